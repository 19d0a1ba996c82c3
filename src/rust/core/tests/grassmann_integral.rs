//! The integral over frames, against exact figures, identities and simulation.

use cointbma_core::Error;
use cointbma_core::control::{Control, supervise};
use cointbma_core::linalg::{Mat, log_abs_det, mul};
use cointbma_core::numerics::grassmann::{FrameIntegral, IntegralMethod, LogIntegral};
use cointbma_core::numerics::random::{Rng, Seed, fill_normal};
use cointbma_core::numerics::special::log_sum_exp;
use rand::RngExt;

/// `a`, `lambda`, and pairs of rank and `log F`.
type Figures = (f64, &'static [f64], &'static [(usize, f64)]);

/// From 40-digit arithmetic, the scalar hypergeometric function and closed forms.
#[rustfmt::skip]
const FIGURES: &[Figures] = &[
    (22.0, &[0.254968, 0.106757], &[(1, 5.268488384)]),
    (32.5, &[0.119847, 0.0847501, 0.0295543], &[(1, 2.962015193), (2, 5.661189725)]),
    (122.5, &[0.0982095, 0.046406, 0.00896603], &[(1, 9.826050595), (2, 15.86702862)]),
    (30.5, &[0.275715, 0.194822, 0.139408, 0.0528483], &[(1, 6.946995341), (2, 12.935725292), (3, 18.231339145)]),
    (2503.0, &[0.200553, 0.167982, 0.0025295, 3.75043e-06], &[(1, 550.942355228), (2, 1007.219777629), (3, 1019.125416779)]),
    (53.5, &[0.3489, 0.252409, 0.198107, 0.0693524, 0.0256952], &[(1, 17.319920333), (2, 30.6960191), (3, 42.083629036), (4, 49.435223471)]),
    (54.0, &[0.283694, 0.209674, 0.186489, 0.0721288, 0.05337, 0.0141747], &[(1, 12.232447887), (2, 22.44241479), (3, 31.588643859), (4, 38.372765944), (5, 44.346452977)]),
    (504.0, &[0.0431583, 0.0345784, 0.0281473, 0.0211874, 0.0123554, 0.00179365], &[(1, 16.615292986), (2, 31.29967717), (3, 44.46640326), (4, 55.997328725), (5, 65.448415801)]),
    (75.5, &[0.323176, 0.216483, 0.200608, 0.177531, 0.139803, 0.0970861, 0.0507389, 0.0331922, 0.00980878], &[(1, 19.334252674), (2, 33.739864079), (4, 59.657845596), (7, 90.068357425), (8, 98.277780108)]),
    (206.0, &[0.178967, 0.157477, 0.119086, 0.105735, 0.0783778, 0.0464691, 0.0246221, 0.0146513, 0.00896786, 0.00279493], &[(1, 28.973487157), (2, 55.013802769), (5, 111.419662625), (8, 144.769295179), (9, 153.824026191)]),
    (107.0, &[0.315448, 0.225555, 0.214485, 0.185323, 0.123033, 0.106126, 0.0952608, 0.0602414, 0.0520617, 0.0410891, 0.0336465, 0.00100921], &[(1, 26.218824498), (2, 45.895088592), (6, 108.517536362), (10, 153.89575947), (11, 163.794035887)]),
    (50.0, &[0.2, 0.0, 0.0], &[(1, 8.006183549), (2, 9.781078631)]),
    (31.5, &[0.45, 0.0, 0.0, 0.0, 0.0, 0.0], &[(1, 11.033586683), (2, 13.124236836), (5, 17.597179231)]),
    (400.0, &[0.03, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], &[(1, 4.26190915), (2, 5.852354007), (8, 11.474776731)]),
    (80.0, &[0.001, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], &[(1, 0.00670251), (2, 0.013399046), (11, 0.073402186)]),
    (50.0, &[0.0, 0.0, 0.0, 0.0], &[(2, 0.0)]),
    (60.0, &[0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3], &[(3, 64.201489909)]),
    (200.0, &[0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1], &[(5, 105.360515658)]),
];

fn all_ranks(mu: &[f64], a: f64) -> Vec<LogIntegral> {
    let ranks: Vec<usize> = (0..=mu.len()).collect();
    let mut out = vec![LogIntegral::default(); ranks.len()];
    FrameIntegral::default()
        .evaluate(mu, a, &ranks, Seed(1), &Control::default(), &mut out)
        .unwrap();
    out
}

#[test]
fn matches_exact_figures() {
    for &(a, lambda, figures) in FIGURES {
        let mu: Vec<f64> = lambda.iter().map(|value| 1.0 - value).collect();
        let found = all_ranks(&mu, a);
        for &(rank, expected) in figures {
            let LogIntegral {
                value,
                error,
                method,
            } = found[rank];
            assert!(
                (value - expected).abs() < 1e-8,
                "{a} {rank}: {value} is not {expected}"
            );
            assert!(error < 1e-6);
            assert_eq!(method, IntegralMethod::Quadrature);
        }
    }
}

fn one_rank(mu: &[f64], a: f64, rank: usize, seed: u64) -> Result<LogIntegral, Error> {
    let mut out = [LogIntegral::default()];
    FrameIntegral::default().evaluate(mu, a, &[rank], Seed(seed), &Control::default(), &mut out)?;
    Ok(out[0])
}

/// Spectra that are spread, crowded towards 1, tied at 1, or explosive.
fn spectrum(n: usize, a: f64, rng: &mut Rng) -> Vec<f64> {
    let strength = rng.random_range(-5.0..4.0_f64).exp() * n as f64 / a;
    let (kind, leading) = (rng.random_range(0..4), rng.random_range(1..=n));
    let mut mu: Vec<f64> = (0..n)
        .map(|i| {
            let u: f64 = rng.random();
            match kind {
                1 => 1.0 / (1.0 + strength * u.powi(4)),
                2 if i >= leading => 1.0 - f64::EPSILON * u,
                3 if i < leading.min(3) => 1e-25_f64.powf(u),
                _ => 1.0 / (1.0 + strength * u),
            }
        })
        .collect();
    mu.sort_by(f64::total_cmp);
    mu
}

#[test]
fn equal_eigenvalues_give_a_power() {
    for n in [1, 2, 7, 50] {
        // The second spectrum is equal only up to rounding, so it has no closed form.
        for first in [1.0, 1.0 - f64::EPSILON / 2.0] {
            let mut mu = vec![1.0; n];
            mu[0] = first;
            for found in all_ranks(&mu, 300.0) {
                assert!(found.value.abs() < 1e-9, "{n}: {found:?}");
            }
        }
    }
}

/// `log 2F1(a, b; c; x)` from its series, for `0 < x < 1`.
fn log_hypergeometric(a: f64, b: f64, c: f64, x: f64) -> f64 {
    let terms = (0..4000).map(f64::from).scan(0.0, |log_term, k| {
        let present = *log_term;
        *log_term += ((a + k) * (b + k) * x / ((c + k) * (k + 1.0))).ln();
        Some(present)
    });
    log_sum_exp(terms)
}

#[test]
fn one_eigenvalue_gives_the_scalar_hypergeometric_function() {
    for (n, a, lambda) in [
        (2, 3.0, 0.9),
        (5, 4.5, 0.7),
        (20, 12.0, 0.5),
        (20, 1e6, 3e-5),
        (35, 150.0, 0.6),
        (50, 500.0, 0.05),
    ] {
        let mut mu = vec![1.0; n];
        mu[0] -= lambda;
        for (rank, found) in all_ranks(&mu, a).iter().enumerate().skip(1) {
            let expected = log_hypergeometric(a, rank as f64 / 2.0, n as f64 / 2.0, lambda);
            let miss = (found.value - expected).abs();
            assert!(
                miss < found.error + 1e-9 && found.error < 1e-6,
                "{n} {rank}: {found:?} {expected}"
            );
        }
    }
}

/// At `a = n/2 + 1` the density is an angular Gaussian one times the inverse determinant, whose
/// mean is an elementary symmetric function of `1 / mu`. This tests any spectrum exactly.
#[test]
fn errors_are_honest_where_there_is_a_closed_form() {
    let rng = &mut Seed(4).stream(0);
    for n in (2..=24).flat_map(|n| [n; 6]) {
        let a = n as f64 / 2.0 + 1.0;
        let mu = spectrum(n, a, rng);
        let mut symmetric = vec![0.0; n + 1];
        symmetric[0] = 1.0;
        for (i, value) in mu.iter().enumerate() {
            for k in (1..=i + 1).rev() {
                symmetric[k] += symmetric[k - 1] / value;
            }
        }
        let log_product: f64 = mu.iter().map(|value| value.ln()).sum();
        let mut subsets = 1.0;
        for (rank, found) in all_ranks(&mu, a).iter().enumerate().skip(1) {
            subsets *= (n + 1 - rank) as f64 / rank as f64;
            let expected = (symmetric[rank] / subsets).ln() - rank as f64 / 2.0 * log_product;
            let miss = (found.value - expected).abs();
            assert!(
                miss < found.error + 1e-10 && miss < 1e-7,
                "{mu:?} {rank}: {found:?} {expected}"
            );
        }
    }
}

#[test]
fn obeys_duality_and_ignores_rounding() {
    let rng = &mut Seed(5).stream(0);
    for n in (1..=12).flat_map(|n| [n; 40]).chain([20, 20, 30]) {
        let least = (n as f64 + 4.0) / 2.0;
        let a = rng
            .random_range(least.ln() - 1.0..1e6_f64.ln())
            .exp()
            .max(least);
        let mu = spectrum(n, a, rng);
        // Scaling by the least value also rounds every entry afresh.
        let inverted: Vec<f64> = mu.iter().rev().map(|value| mu[0] / value).collect();
        let log_product: f64 = mu.iter().map(|value| value.ln()).sum();
        let (direct, dual) = (all_ranks(&mu, a), all_ranks(&inverted, a));
        for (rank, found) in direct.iter().enumerate() {
            let expected =
                dual[n - rank].value + a * ((n - rank) as f64 * mu[0].ln() - log_product);
            let last_digits = 4.0 * f64::EPSILON * a * n as f64 * -mu[0].ln();
            assert!(
                (found.value - expected).abs() < 1e-7 + last_digits,
                "{mu:?} {a} {rank}"
            );
            assert!(
                found.error < 1e-6 + last_digits,
                "{mu:?} {a} {rank}: {found:?}"
            );
            assert_eq!(found.method, IntegralMethod::Quadrature);
        }
    }
}

#[test]
fn matches_plain_monte_carlo() {
    const DRAWS: usize = 40_000;
    let (mu, a) = ([0.6, 0.75, 0.8, 0.97, 1.0, 1.0], 6.0);
    let rng = &mut Seed(6).stream(0);
    for (rank, found) in all_ranks(&mu, a).iter().enumerate().take(6).skip(1) {
        let mut normal = Mat::zeros(6, rank);
        let (mut sum, mut squares) = (0.0, 0.0);
        for _ in 0..DRAWS {
            fill_normal(normal.as_mut(), rng);
            let weighted = Mat::from_fn(6, rank, |i, k| mu[i] * normal[(i, k)]);
            let log_form =
                |right: &Mat| log_abs_det(mul(normal.transpose(), right.as_ref()).as_ref());
            let ratio = (a * (log_form(&normal) - log_form(&weighted)) - found.value).exp();
            sum += ratio / DRAWS as f64;
            squares += ratio * ratio / DRAWS as f64;
        }
        let z = (sum - 1.0) / ((squares - sum * sum) / DRAWS as f64).sqrt();
        assert!(z.abs() < 4.0, "rank {rank}: z = {z}");
    }
}

#[test]
fn a_value_does_not_depend_on_other_ranks_or_earlier_calls() {
    let rng = &mut Seed(7).stream(0);
    let mut reused = FrameIntegral::default();
    for (n, a) in [(6, 40.0), (3, 40.0), (6, 90.0), (9, 90.0), (6, 40.0)] {
        let mu = spectrum(n, a, rng);
        let ranks: Vec<usize> = (0..=n).collect();
        let mut out = vec![LogIntegral::default(); n + 1];
        reused
            .evaluate(&mu, a, &ranks, Seed(1), &Control::default(), &mut out)
            .unwrap();
        for (rank, found) in out.iter().enumerate() {
            assert_eq!(found.value, one_rank(&mu, a, rank, 2).unwrap().value);
        }
    }
}

/// Three groups of exact ties, which no contour can pass accurately at a rank within the second.
fn three_ties(levels: [f64; 3], size: usize, spread: f64) -> Vec<f64> {
    let offset = |i: usize| spread * ((i % size) as f64 - (size - 1) as f64 / 2.0);
    (0..3 * size)
        .map(|i| levels[i / size] * offset(i).exp())
        .collect()
}

#[test]
fn falls_back_on_simulation_with_a_standard_error() {
    for (levels, a, rank, largest_error) in [
        ([0.2, 0.5, 0.9], 100.0, 7, 0.2),
        ([1e-20, 1e-3, 1.0], 1e5, 8, 6.0),
    ] {
        let at = |spread: f64| one_rank(&three_ties(levels, 5, spread / a), a, rank, 1).unwrap();
        // The logarithm is smooth and even in the spread, so parted ties extrapolate to the truth.
        let (found, near, far) = (at(0.0), at(0.1), at(0.2));
        assert!(near.error < 1e-4 && far.error < 1e-4);
        let expected = (4.0 * near.value - far.value) / 3.0;
        assert_eq!(found.method, IntegralMethod::Simulation);
        assert!(found.error < largest_error, "{found:?}");
        assert!(
            (found.value - expected).abs() < 4.0 * found.error,
            "{found:?} {expected}"
        );
    }
}

#[test]
fn can_be_interrupted() {
    let mu = three_ties([0.2, 0.5, 0.9], 16, 0.0);
    let mut ran_to_the_end = false;
    let outcome = supervise(1, &mut |_| false, |control| {
        let mut out = [LogIntegral::default(); 3];
        FrameIntegral::default().evaluate(&mu, 200.0, &[23, 24, 25], Seed(1), control, &mut out)?;
        ran_to_the_end = true;
        Ok(())
    });
    assert_eq!(outcome, Err(Error::Interrupted));
    assert!(!ran_to_the_end);
}

#[test]
fn refuses_impossible_arguments() {
    for mu in [[0.0, 1.0], [-0.1, 1.0], [f64::NAN, 1.0], [1.0, 0.5]] {
        assert!(matches!(
            one_rank(&mu, 10.0, 1, 1),
            Err(Error::Numerical(_))
        ));
    }
    for (a, rank) in [(10.0, 3), (1.0, 1), (f64::NAN, 1)] {
        assert!(matches!(
            one_rank(&[0.5, 1.0], a, rank, 1),
            Err(Error::Invalid(_))
        ));
    }
    assert_eq!(one_rank(&[], 10.0, 0, 1).unwrap().value, 0.0);
}
