use crate::support::*;
use cointbma_core::control::Control;
use cointbma_core::inference::api::{Evidence, Method};
use cointbma_core::inference::beta_kernel::{likelihood::maximum_likelihood, modes::mode};
use cointbma_core::inference::beta_kernel::{proposal::mixture::Mixture, target::Target};
use cointbma_core::inference::select::{Estimator, Selection};
use cointbma_core::inference::{estimators::adaptive::anneal, samplers::Options};
use cointbma_core::linalg::{Mat, Scale, hstack, log_abs_det, mul, solve};
use cointbma_core::model::Span;
use cointbma_core::model::system::{Posterior, System};
use cointbma_core::numerics::random::Seed;
use std::f64::consts::TAU;

#[test]
fn simulated_estimators_match_the_exact_value_with_honest_errors() {
    let system = vecm(&cointegrated(4, 55, 1, 0.1, 21), false, &[]);
    let options = Options {
        draws: 1000,
        burn_in: 200,
    };
    for estimator in [Estimator::Importance, Estimator::GelfandDey] {
        for rank in 0..=4 {
            let engine = Selection {
                estimator,
                options,
                ..uniform()
            };
            let run = |seed| evidence_by(&engine, &system, rank, seed);
            let runs: Vec<Evidence> = (0..20).map(run).collect();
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
    let (target, control) = (Target::of(&posterior, 4).unwrap(), Control::default());
    let unadapted = Mixture::new(&target, &mut target.work(), rng, &control).unwrap();
    let mut found = anneal(&target, unadapted, rng, &control).unwrap();
    found.value += evidence(&system, 0, 0).value;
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
        let engine = Selection {
            estimator: Estimator::Laplace,
            ..uniform()
        };
        let (found, expected) = (evidence_by(&engine, &system, 2, 0), evidence(&system, 2, 0));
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
        let height = |beta: &Mat| log_kernel(&posterior, beta);
        let mode = mode(&posterior, rank, &Control::default()).unwrap();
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
fn the_maximum_likelihood_matches_least_squares() {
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
        let best = maximum_likelihood(&system, rank, &control).unwrap();
        assert!((best.log_likelihood - expected).abs() < 1e-5, "rank {rank}");
        assert_eq!(best.parameters as f64, parameters);
    }
}

/// Series far from zero whose relations, with a constant, may change after `at` rows.
fn with_break(n: usize, rows: usize, truth: usize, at: usize, seed: u64) -> System {
    let (levels, changes) = cointegrated(n, rows, truth, 0.3, seed);
    let z1 = Mat::from_fn(rows, 2 * n + 2, |t, j| {
        let value = if j / 2 < n {
            50.0 + levels[(t, j / 2)]
        } else {
            1.0
        };
        value * f64::from((t < at) == (j % 2 == 0))
    });
    let metric = Mat::identity(2 * n + 2, 2 * n + 2) * Scale(0.7);
    system(&Mat::zeros(rows, 0), &z1, &changes, metric, &[])
}

#[test]
fn the_scale_mixture_matches_sampling_beta_and_has_honest_errors() {
    const RUNS: u64 = 30;
    let options = Options {
        draws: 40_000,
        burn_in: 0,
    };
    let of_beta = Selection {
        estimator: Estimator::Importance,
        options,
        ..uniform()
    };
    let mut ratios = Vec::new();
    for (system, truth) in [
        (with_break(2, 60, 1, 25, 31), 1),
        (with_break(3, 100, 1, 70, 32), 1),
        (with_break(3, 2000, 2, 700, 33), 2),
        (vecm(&cointegrated(3, 80, 2, 0.3, 34), true, &[]), 2),
    ] {
        for rank in 1..=system.equations {
            let runs: Vec<Evidence> = (0..RUNS)
                .map(|seed| evidence(&system, rank, seed))
                .collect();
            let (mean, spread) = moments(&Vec::from_iter(runs.iter().map(|run| run.value)));
            let (error, _) = moments(&Vec::from_iter(runs.iter().map(|run| run.error)));
            let expected = evidence_by(&of_beta, &system, rank, 1);
            let allowed = 4.0 * expected.error.hypot(error / (RUNS as f64).sqrt());
            let label = format!(
                "{} rows, rank {rank}: {mean} ({error}), {expected:?}",
                system.rows
            );
            // In a long sample a surplus relation gives beta's weights very heavy tails. Sampling beta
            // then misses part of the integral, so it is a lower bound and no more.
            let is_bound = system.rows >= 2000 && rank > truth;
            assert!(expected.value - mean < allowed, "{label}");
            assert!(is_bound || mean - expected.value < allowed, "{label}");
            assert_eq!(
                runs[0].method == Method::Exact && error < 1e-5,
                rank == 1,
                "{label}"
            );
            ratios.extend((rank > 1).then(|| (spread / error).powi(2)));
        }
    }
    let ratio = moments(&ratios).0.sqrt();
    assert!((1.0 / 1.3..1.3).contains(&ratio), "{ratio}");
}
