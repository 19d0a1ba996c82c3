//! Times the integral over frames and the frame sampler, and reports their accuracy.
//!
//! Run with `cargo run --release -p cointbma-core --example grassmann_timing`.

use cointbma_core::control::Control;
use cointbma_core::linalg::{Mat, mul, singular_values};
use cointbma_core::numerics::grassmann::{
    FrameIntegral, FrameSampler, IntegralMethod, LogIntegral,
};
use cointbma_core::numerics::random::{Rng, Seed, fill_normal};
use rand::RngExt;
use std::time::Instant;

/// One minus squared canonical correlations: noise, a few real relations, and a prior's shrinkage.
fn spectrum(n: usize, rows: usize, rng: &mut Rng) -> Vec<f64> {
    let mut normal = Mat::zeros(n + 1, n);
    fill_normal(normal.as_mut(), rng);
    let relations = rng.random_range(0..=n / 2);
    let strength = rng.random_range(-4.0..1.5_f64).exp() / rows as f64;
    let scaled = Mat::from_fn(n + 1, n, |i, j| {
        let signal = if i == j && i < relations {
            0.6 / (1.0 + i as f64).sqrt()
        } else {
            0.0
        };
        (signal + strength.sqrt() * normal[(i, j)]) / (1.0 + i as f64 / 4.0).sqrt()
    });
    let values = singular_values(scaled.as_ref()).expect("finite");
    values
        .iter()
        .map(|value| 1.0 / (1.0 + value * value))
        .collect()
}

/// The least time of several runs, in microseconds, since other work can only add to it.
fn least_time(runs: usize, mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64() * 1e6
    };
    (0..runs).map(once).fold(f64::INFINITY, f64::min)
}

fn time_integral(n: usize, rows: usize, spectra: usize) {
    let rng = &mut Seed(1).stream(n);
    let ranks: Vec<usize> = (0..=n).collect();
    let mut out = vec![LogIntegral::default(); n + 1];
    let (mut integral, control) = (FrameIntegral::default(), Control::default());
    let (mut time, mut worst, mut simulated) = (0.0, 0.0_f64, 0);
    for _ in 0..spectra {
        let mu = spectrum(n, rows, rng);
        let a = (rows + n + 2) as f64 / 2.0;
        time += least_time(2, || {
            integral
                .evaluate(&mu, a, &ranks, Seed(1), &control, &mut out)
                .expect("valid");
        });
        worst = out
            .iter()
            .fold(worst, |worst, found| worst.max(found.error));
        simulated += out
            .iter()
            .filter(|found| found.method == IntegralMethod::Simulation)
            .count();
    }
    let time = time / spectra as f64;
    println!(
        "n = {n:2}, T = {rows:4}: {time:8.1} us, largest error {worst:.0e}, {simulated} simulated"
    );
}

fn time_sampler(n: usize, rows: usize, rank: usize) {
    const DRAWS: usize = 4000;
    let rng = &mut Seed(2).stream(n);
    let (mut time, mut worst) = (f64::INFINITY, 0.0_f64);
    for _ in 0..10 {
        let mu = spectrum(n, rows, rng);
        let mut sampler = FrameSampler::new(&mu, (rows + n + 2) as f64, rank).expect("valid");
        time = time.min(least_time(3, || (0..100).for_each(|_| sampler.advance(rng))) / 100.0);
        let mut series = Mat::zeros(DRAWS, n * n);
        for draw in 0..DRAWS {
            sampler.advance(rng);
            let projection = mul(sampler.frame(), sampler.frame().transpose());
            for k in 0..n * n {
                series[(draw, k)] = projection[(k / n, k % n)];
            }
        }
        for k in 0..n * n {
            let values = series.col_as_slice(k);
            let mean = values.iter().sum::<f64>() / DRAWS as f64;
            let covariance = |lag: usize| -> f64 {
                values
                    .iter()
                    .zip(&values[lag..])
                    .map(|(x, y)| (x - mean) * (y - mean))
                    .sum()
            };
            worst = worst.max(covariance(1) / covariance(0));
        }
    }
    println!("n = {n:2}, rank {rank:2}: {time:6.2} us, largest autocorrelation {worst:.2}");
}

fn main() {
    println!("The integral, per call for all ranks");
    for n in [2, 3, 4, 5, 6, 10, 20, 30, 50] {
        for rows in [200, 2000] {
            time_integral(n, rows, if n > 30 { 3 } else { 40_000 / (n * n).max(100) });
        }
    }
    println!("The sampler, per draw");
    for (n, rows, rank) in [
        (3, 200, 2),
        (4, 55, 1),
        (6, 1000, 2),
        (9, 140, 3),
        (20, 300, 10),
    ] {
        time_sampler(n, rows, rank);
    }
}
