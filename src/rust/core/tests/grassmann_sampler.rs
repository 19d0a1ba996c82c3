//! The frame sampler, against brute force and the exact integral.

use cointbma_core::control::Control;
use cointbma_core::linalg::{Mat, MatRef, log_abs_det, mul, orthonormal_basis, triangular_factor};
use cointbma_core::numerics::grassmann::{FrameIntegral, FrameSampler, LogIntegral};
use cointbma_core::numerics::random::{Seed, fill_normal};

/// `log |U' diag(mu) U|`.
fn log_determinant(frame: MatRef<'_>, mu: &[f64]) -> f64 {
    let scaled = Mat::from_fn(frame.nrows(), frame.ncols(), |i, k| {
        mu[i].sqrt() * frame[(i, k)]
    });
    2.0 * log_abs_det(triangular_factor(scaled.as_ref()).as_ref())
}

/// The entries of the projection, their squares, and a product that depends on the rows' signs.
fn features(frame: MatRef<'_>) -> Vec<f64> {
    let p = mul(frame, frame.transpose());
    let mut out = vec![p[(0, 1)] * p[(1, 2)] * p[(2, 0)]];
    for i in 0..p.nrows() {
        for j in 0..=i {
            out.extend([p[(i, j)], p[(i, j)].powi(2)]);
        }
    }
    out
}

/// The mean and its standard error, for independent values.
fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count * (count - 1.0))).sqrt())
}

/// The mean of a chain and its standard error, from batch means.
fn chain_mean(values: &[f64]) -> (f64, f64) {
    let batches: Vec<f64> = values
        .chunks_exact(20)
        .map(|batch| batch.iter().sum::<f64>() / 20.0)
        .collect();
    mean_and_error(&batches)
}

fn chain<T>(
    mu: &[f64],
    nu: f64,
    rank: usize,
    draws: usize,
    summary: impl Fn(MatRef<'_>) -> T,
) -> Vec<T> {
    let rng = &mut Seed(7).stream(rank);
    let mut sampler = FrameSampler::new(mu, nu, rank).unwrap();
    sampler.burn_in(rng);
    (0..draws)
        .map(|_| {
            sampler.advance(rng);
            summary(sampler.frame())
        })
        .collect()
}

fn column(rows: &[Vec<f64>], k: usize) -> Vec<f64> {
    rows.iter().map(|row| row[k]).collect()
}

/// The exact mean of `log |U' diag(mu) U|`, which is minus the derivative of `log F` in `a`.
fn exact_mean_log_determinant(mu: &[f64], a: f64, rank: usize) -> f64 {
    let log_f = |a: f64| {
        let mut out = [LogIntegral::default()];
        FrameIntegral::default()
            .evaluate(mu, a, &[rank], Seed(1), &Control::default(), &mut out)
            .unwrap();
        out[0].value
    };
    (log_f(0.999 * a) - log_f(1.001 * a)) / (0.002 * a)
}

#[test]
fn matches_weighted_uniform_frames() {
    let cases: [(&[f64], f64, usize); 5] = [
        (&[0.3, 0.7, 1.0], 5.0, 1),
        (&[0.8, 0.9, 1.0], 40.0, 2),
        (&[0.5, 0.7, 0.9, 1.0], 12.0, 2),
        (&[0.6, 0.7, 1.0, 1.0, 1.0], 16.0, 3),
        (&[0.6, 0.7, 0.8, 0.8, 0.9, 0.95, 1.0], 14.0, 5),
    ];
    for (mu, nu, rank) in cases {
        let rng = &mut Seed(3).stream(0);
        let mut normal = Mat::zeros(mu.len(), rank);
        let (uniform, weights): (Vec<_>, Vec<_>) = (0..60_000)
            .map(|_| {
                fill_normal(normal.as_mut(), rng);
                let frame = orthonormal_basis(normal.as_ref());
                (
                    features(frame.as_ref()),
                    (-nu / 2.0 * log_determinant(frame.as_ref(), mu)).exp(),
                )
            })
            .unzip();
        let total: f64 = weights.iter().sum();
        let drawn = chain(mu, nu, rank, 40_000, features);
        for k in 0..drawn[0].len() {
            let pairs = || uniform.iter().map(|row| row[k]).zip(&weights);
            let expected = pairs().map(|(x, w)| x * w).sum::<f64>() / total;
            let variance: f64 = pairs()
                .map(|(x, w)| ((x - expected) * w / total).powi(2))
                .sum();
            let (mean, error) = chain_mean(&column(&drawn, k));
            let z = (mean - expected) / (variance + error * error).sqrt();
            assert!(z.abs() < 4.0, "{mu:?}, rank {rank}, feature {k}: z = {z}");
        }
    }
}

#[test]
fn mean_log_determinant_is_the_slope_of_the_integral() {
    let cases: [(&[f64], f64); 7] = [
        (
            &[
                1e-20,
                1.00001e-20,
                1.00002e-20,
                1e-3,
                1.00001e-3,
                1.00002e-3,
                0.99999,
                1.0,
            ],
            1e5,
        ),
        (&[0.72, 0.81, 0.86, 0.95], 30.5),
        (&[0.8, 0.83, 0.997, 1.0], 2503.0),
        (&[0.5, 0.9, 1.0, 1.0, 1.0, 1.0], 1e6),
        (&[1e-25, 1e-12, 0.6, 0.9, 1.0], 50.0),
        (&[1e-25, 0.01, 0.6, 1.0], 4.0),
        (&[0.68, 0.78, 0.8, 0.82, 0.86, 0.9, 0.95, 0.97, 0.99], 75.5),
    ];
    for (mu, a) in cases {
        for rank in 1..mu.len() {
            let drawn = chain(mu, 2.0 * a, rank, 10_000, |frame| {
                log_determinant(frame, mu)
            });
            let (mean, error) = chain_mean(&drawn);
            let z = (mean - exact_mean_log_determinant(mu, a, rank)) / error;
            assert!(z.abs() < 4.0, "{mu:?}, rank {rank}: z = {z}");
        }
    }
}

/// Ranks and spectra like those of macroeconomic data: weak, moderate and strong relations.
const TYPICAL: [(&[f64], f64, usize); 5] = [
    (&[0.72, 0.81, 0.86, 0.95], 61.0, 1),
    (&[0.9, 0.95, 0.99], 205.0, 2),
    (
        &[0.68, 0.78, 0.8, 0.82, 0.86, 0.9, 0.95, 0.97, 0.99],
        151.0,
        3,
    ),
    (&[0.8, 0.83, 0.99, 0.995, 0.999, 1.0], 1008.0, 2),
    (&[0.5, 1.0, 1.0, 1.0, 1.0, 1.0], 400.0, 1),
];

#[test]
fn draws_are_nearly_independent() {
    for (mu, nu, rank) in TYPICAL {
        let drawn = chain(mu, nu, rank, 40_000, features);
        for k in 0..drawn[0].len() {
            let values = column(&drawn, k);
            let efficiency = (mean_and_error(&values).1 / chain_mean(&values).1).powi(2);
            assert!(efficiency > 0.75, "{mu:?}, feature {k}: {efficiency}");
        }
    }
}

#[test]
fn burn_in_forgets_the_start() {
    let flat: (&[f64], f64, usize) = (&[1.0; 3], 10.0, 1);
    for (mu, nu, rank) in TYPICAL.into_iter().chain([flat]) {
        let rng = &mut Seed(8).stream(0);
        let first: Vec<Vec<f64>> = (0..10_000)
            .map(|_| {
                let mut sampler = FrameSampler::new(mu, nu, rank).unwrap();
                sampler.burn_in(rng);
                features(sampler.frame())
            })
            .collect();
        let settled = chain(mu, nu, rank, 20_000, features);
        for k in 0..first[0].len() {
            let (early, late) = (
                mean_and_error(&column(&first, k)),
                chain_mean(&column(&settled, k)),
            );
            let z = (early.0 - late.0) / early.1.hypot(late.1);
            assert!(z.abs() < 4.0, "{mu:?}, feature {k}: z = {z}");
        }
    }
}

#[test]
fn frames_stay_orthonormal() {
    let wide: Vec<f64> = (0..50).map(|i| 0.5 + f64::from(i) / 100.0).collect();
    let cases: [(&[f64], f64); 5] = [
        (&[0.4], 5.0),
        (&[1e-25, 1e-25, 1e-9, 0.5, 1.0, 1.0], 10.0),
        (&[1e-300, 1e-25, 1.0], 2e6),
        (&[1.0; 4], 8.0),
        (&wide, 300.0),
    ];
    for (mu, nu) in cases {
        let n = mu.len();
        for rank in (0..=n).step_by(1 + n / 7) {
            let misses = chain(mu, nu, rank, 20_000 / (n * n), |frame| {
                assert_eq!(frame.shape(), (n, rank));
                assert!(frame.is_all_finite());
                (mul(frame.transpose(), frame) - Mat::identity(rank, rank)).norm_max()
            });
            assert!(
                misses.iter().all(|&miss| miss < 1e-13),
                "{mu:?}, rank {rank}"
            );
        }
    }
}

#[test]
fn refuses_impossible_arguments() {
    assert!(FrameSampler::new(&[0.0, 1.0], 10.0, 1).is_err());
    assert!(FrameSampler::new(&[0.5, 1.0], 10.0, 3).is_err());
    assert!(FrameSampler::new(&[0.5, 1.0], f64::NAN, 1).is_err());
}

#[test]
fn burn_in_suffices_for_explosive_spectra() {
    let (mu, a) = ([1e-25, 1e-12, 1.1e-12, 0.6, 0.9, 1.0], 500.0);
    let rng = &mut Seed(9).stream(0);
    for rank in 1..mu.len() {
        let first: Vec<f64> = (0..3000)
            .map(|_| {
                let mut sampler = FrameSampler::new(&mu, 2.0 * a, rank).unwrap();
                sampler.burn_in(rng);
                log_determinant(sampler.frame(), &mu)
            })
            .collect();
        let (mean, error) = mean_and_error(&first);
        let z = (mean - exact_mean_log_determinant(&mu, a, rank)) / error;
        assert!(z.abs() < 4.0, "rank {rank}: z = {z}");
    }
}
