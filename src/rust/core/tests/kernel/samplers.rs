use crate::support::*;
use cointbma_core::inference::api::{Sampler, Sampling, SystemDraw};
use cointbma_core::inference::samplers::Options;
use cointbma_core::inference::select::{Scheme, Selection};
use cointbma_core::linalg::{Mat, log_abs_det};
use cointbma_core::model::Span;
use cointbma_core::model::system::{Posterior, System};
use cointbma_core::numerics::random::{Rng, Seed};

fn start<'a>(
    scheme: Scheme,
    posterior: &'a Posterior<'a>,
    rank: usize,
    rng: &mut Rng,
) -> Box<dyn Sampler + 'a> {
    let options = Options {
        draws: 200,
        burn_in: 200,
    };
    let engine = Box::leak(Box::new(Selection {
        scheme,
        options,
        ..uniform()
    }));
    engine
        .sampler(posterior, rank, rng, Box::leak(Box::default()))
        .unwrap()
}

/// Functions of the parameters and the data that do not depend on the basis of beta.
fn statistics(system: &System, draw: &SystemDraw) -> Vec<f64> {
    let (space, last) = (projection(draw.beta.as_ref()), system.long - 1);
    let posterior = Posterior::new(system, (0, 0));
    vec![
        log_likelihood(system, draw),
        log_kernel(&posterior, &draw.beta),
        log_abs_det(draw.covariance_root.as_ref()),
        draw.coefficients.subrows(1, system.long).norm_l2().ln(),
        draw.coefficients[(0, 0)].abs(),
        space[(0, 0)],
        space[(0, last)],
        space[(last, last)],
    ]
}

/// A draw from the posterior has the same joint law with the data as the parameters behind them.
fn check_joint_distribution(scheme: Scheme, names: &[&str], replications: usize) {
    const DRAWS: usize = 16;
    for (name, long, rank, blocks) in shapes().into_iter().filter(|s| names.contains(&s.0)) {
        let design = Design::new(10, long, 0.3);
        let mut gaps = vec![Vec::new(); 8];
        for replication in 0..replications {
            let rng = &mut Seed(11).stream(replication);
            let (truth, system) = design.simulate(&blocks, rank, rng);
            let posterior = Posterior::new(&system, (0, 0));
            let (mut sampler, mut draw) = (start(scheme, &posterior, rank, rng), truth.clone());
            let mut gap = statistics(&system, &truth);
            for _ in 0..DRAWS {
                sampler.next(&mut draw, rng).unwrap();
                for (slot, value) in gap.iter_mut().zip(statistics(&system, &draw)) {
                    *slot -= value / DRAWS as f64;
                }
            }
            gaps.iter_mut().zip(gap).for_each(|(all, x)| all.push(x));
        }
        for (i, gap) in gaps.iter().enumerate() {
            let (mean, sd) = moments(gap);
            let allowed = 4.0 * sd / (replications as f64).sqrt() + 1e-9;
            assert!(
                mean.abs() < allowed,
                "{name}, statistic {i}: {mean}, not within {allowed}"
            );
        }
    }
}

#[test]
fn the_default_sampler_has_the_right_joint_distribution() {
    let names: Vec<&str> = shapes().iter().map(|shape| shape.0).collect();
    check_joint_distribution(Scheme::Auto, &names, 300);
}

#[test]
fn the_published_samplers_have_the_right_joint_distribution() {
    for scheme in [Scheme::Metropolis, Scheme::Importance] {
        check_joint_distribution(scheme, &["square", "tall", "affine and rest"], 150);
    }
}

fn projections(system: &System, rank: usize, scheme: Scheme, count: usize) -> Vec<Mat> {
    let (posterior, rng) = (Posterior::new(system, (0, 0)), &mut Seed(12).stream(0));
    let (mut sampler, mut draw) = (
        start(scheme, &posterior, rank, rng),
        SystemDraw::new(system, rank),
    );
    let next = |_| {
        sampler.next(&mut draw, rng).unwrap();
        projection(draw.beta.as_ref())
    };
    (0..count).map(next).collect()
}

/// The mean of one entry and its standard error, from batch means.
fn entry(draws: &[Mat], at: (usize, usize)) -> (f64, f64) {
    let mean = |batch: &[Mat]| batch.iter().map(|x| x[at]).sum::<f64>() / batch.len() as f64;
    let (mean, sd) = moments(&draws.chunks(draws.len() / 50).map(mean).collect::<Vec<_>>());
    (mean, sd / 50_f64.sqrt())
}

#[test]
fn long_runs_match_weighted_draws_from_the_prior() {
    for (name, long, rank, blocks) in shapes() {
        let rng = &mut Seed(13).stream(0);
        let (_, system) = Design::new(10, long, 0.3).simulate(&blocks, rank, rng);
        let posterior = Posterior::new(&system, (0, 0));
        let weighted: Vec<(f64, Mat)> = (0..20_000)
            .map(|_| prior_beta(&system.long_roots[0], &blocks, rank, rng))
            .map(|b| (log_kernel(&posterior, &b).exp(), projection(b.as_ref())))
            .collect();
        let total: f64 = weighted.iter().map(|x| x.0).sum();
        for scheme in [Scheme::Auto, Scheme::Metropolis] {
            let draws = projections(&system, rank, scheme, 10_000);
            for at in [(0, 0), (0, 1), (long - 1, long - 1)] {
                let expected: f64 = weighted.iter().map(|(w, x)| w / total * x[at]).sum();
                let term = |(w, x): &(f64, Mat)| (w / total * (x[at] - expected)).powi(2);
                let variance: f64 = weighted.iter().map(term).sum();
                let (mean, error) = entry(&draws, at);
                let allowed = 4.0 * error.hypot(variance.sqrt()) + 1e-9;
                assert!(
                    (mean - expected).abs() < allowed,
                    "{name} {at:?}: {mean}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn draws_are_nearly_independent_and_match_the_exact_sampler() {
    const COUNT: usize = 2000;
    for (n, rows, truth, rank) in [(4, 2000, 1, 2), (9, 140, 3, 5)] {
        let data = cointegrated(n, rows, truth, 0.2, 14);
        let exact = projections(&vecm(&data, false, &[]), rank, Scheme::Auto, COUNT);
        let blocks = [Span::Rest(Mat::identity(n, n))];
        let draws = projections(&vecm(&data, false, &blocks), rank, Scheme::Auto, COUNT);
        for at in (0..n).map(|i| (i, i)) {
            let ((mean, error), (expected, noise)) = (entry(&draws, at), entry(&exact, at));
            assert!(
                (mean - expected).abs() < 4.0 * error.hypot(noise),
                "{n} series, {at:?}"
            );
            let values: Vec<f64> = draws.iter().map(|x| x[at] - mean).collect();
            let product = |lag: usize| {
                values
                    .iter()
                    .zip(&values[lag..])
                    .map(|(a, b)| a * b)
                    .sum::<f64>()
            };
            let worst = (1..=16)
                .map(|lag| product(lag) / product(0))
                .fold(0.0, f64::max);
            assert!(worst < 0.2, "{n} series, {at:?}: autocorrelation {worst}");
        }
    }
}
