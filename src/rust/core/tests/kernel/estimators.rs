use crate::support::*;
use cointbma_core::control::Control;
use cointbma_core::inference::api::{Evidence, Method};
use cointbma_core::inference::beta_kernel::{self, Options};
use cointbma_core::linalg::{Mat, Scale, hstack, log_abs_det, mul, solve};
use cointbma_core::model::Span;
use cointbma_core::model::system::Posterior;
use cointbma_core::numerics::random::Seed;
use std::f64::consts::TAU;

#[test]
fn simulated_estimators_match_the_exact_value_with_honest_errors() {
    let system = vecm(&cointegrated(4, 55, 1, 0.1, 21), false, &[]);
    let (posterior, control) = (Posterior::new(&system, (0, 0)), Control::default());
    let options = Options {
        draws: 1000,
        burn_in: 200,
    };
    for estimator in [beta_kernel::importance, beta_kernel::gelfand_dey] {
        for rank in 0..=4 {
            let run = |seed| {
                estimator(
                    &posterior,
                    rank,
                    options,
                    &mut Seed(seed).stream(0),
                    &control,
                )
            };
            let runs: Vec<Evidence> = (0..20).map(|seed| run(seed).unwrap()).collect();
            let exact = evidence(&system, rank, 0).value;
            let (mean, spread) = moments(&runs.iter().map(|run| run.value).collect::<Vec<_>>());
            let (error, _) = moments(&runs.iter().map(|run| run.error).collect::<Vec<_>>());
            let label = format!("{:?} at rank {rank}: {mean} ({spread}), {exact}", runs[0]);
            assert!(
                (mean - exact).abs() < 4.0 * error / 20_f64.sqrt() + 1e-9,
                "{label}"
            );
            assert_eq!(runs[0].method == Method::Exact, rank % 4 == 0);
            assert!(
                rank % 4 == 0 || (0.5..2.0).contains(&(spread / error)),
                "{label}"
            );
        }
    }
}

#[test]
fn annealing_matches_the_exact_value() {
    let data = cointegrated(6, 200, 2, 0.3, 25);
    let exact = evidence(&vecm(&data, false, &[]), 4, 0).value;
    let system = vecm(&data, false, &[Span::Rest(Mat::identity(6, 6))]);
    let (posterior, rng) = (Posterior::new(&system, (0, 0)), &mut Seed(1).stream(0));
    let found = beta_kernel::annealing(&posterior, 4, rng, &Control::default()).unwrap();
    assert!(found.error < 0.12, "{found:?}");
    assert!(
        (found.value - exact).abs() < 4.0 * found.error,
        "{found:?} against {exact}"
    );
}

#[test]
fn laplace_converges_as_the_sample_grows() {
    let one = |chosen: &[usize]| Span::Shared(1, axes(4, chosen));
    for blocks in [
        vec![],
        vec![one(&[0, 1, 3]), one(&[1, 2, 3])],
        shapes().remove(6).3,
    ] {
        let system = vecm(&cointegrated(3, 5000, 2, 0.0, 22), true, &blocks);
        let found = beta_kernel::laplace(&Posterior::new(&system, (0, 0)), 2, &Control::default());
        let (found, expected) = (found.unwrap(), evidence(&system, 2, 0));
        assert!(found.error.is_nan());
        assert!(
            (found.value - expected.value).abs() < 4.0 * expected.error,
            "{found:?} {expected:?}"
        );
    }
}

#[test]
fn nothing_near_or_far_beats_the_mode() {
    for (name, long, rank, blocks) in shapes() {
        let rng = &mut Seed(23).stream(0);
        let (_, system) = Design::new(20, long, 0.3).simulate(&blocks, rank, rng);
        let posterior = Posterior::new(&system, (0, 0));
        let height = |beta: &Mat| beta_kernel::log_kernel(&posterior, beta.as_ref()).unwrap();
        let mode = beta_kernel::mode(&posterior, rank, &Control::default()).unwrap();
        let top = height(&mode);
        for step in 0..3000 {
            let size = Scale(100.0 * 0.1_f64.powi(step % 6));
            let other = &mode + prior_beta(&system.long_roots[0], &blocks, rank, rng) * size;
            assert!(
                height(&other) <= top + 1e-9,
                "{name}: {} against {top}",
                height(&other)
            );
        }
    }
}

#[test]
fn criteria_match_least_squares() {
    const ROWS: f64 = 90.0;
    let (data, control) = (cointegrated(3, 90, 1, 0.2, 24), Control::default());
    let (levels, changes) = &data;
    let ones = Mat::from_fn(90, 1, |_, _| 1.0);
    let log_likelihood = |beta: &Mat| {
        let x = hstack(&[ones.as_ref(), mul(levels.as_ref(), beta.as_ref()).as_ref()]);
        let (gram, cross) = (
            mul(x.transpose(), x.as_ref()),
            mul(x.transpose(), changes.as_ref()),
        );
        let errors = changes
            - mul(
                x.as_ref(),
                solve(gram.as_ref(), cross.as_ref()).unwrap().as_ref(),
            );
        let covariance = mul(errors.transpose(), errors.as_ref()) * Scale(1.0 / ROWS);
        -ROWS / 2.0 * (3.0 * (1.0 + TAU.ln()) + log_abs_det(covariance.as_ref()))
    };
    let slope = |i: usize| log_likelihood(&columns(&[&[1.0, -1.2 + i as f64 * 1e-4, 0.0]]));
    let searched = (0..4000).map(slope).fold(f64::MIN, f64::max);
    for (rank, chosen, expected, parameters) in [
        (0, &[0, 1, 2][..], log_likelihood(&Mat::zeros(3, 0)), 9.0),
        (3, &[0, 1, 2], log_likelihood(&Mat::identity(3, 3)), 18.0),
        (1, &[0, 1], searched, 13.0),
    ] {
        // A constant that is both inside and outside the relations counts once.
        let blocks = [Span::Rest(axes(4, &[chosen, &[3]].concat()))];
        let z1 = hstack(&[levels.as_ref(), ones.as_ref()]);
        let system = system(&ones, &z1, changes, Mat::identity(4, 4), &blocks);
        let posterior = Posterior::new(&system, (0, 0));
        let bic = beta_kernel::bic(&posterior, rank, &control).unwrap().value;
        let draper = beta_kernel::draper(&posterior, rank, &control)
            .unwrap()
            .value;
        assert!(
            (bic - expected + parameters / 2.0 * ROWS.ln()).abs() < 1e-5,
            "rank {rank}"
        );
        assert!((draper - bic - parameters / 2.0 * TAU.ln()).abs() < 1e-9);
    }
}
