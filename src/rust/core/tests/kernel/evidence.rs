use crate::support::*;
use cointbma_core::inference::api::{Evidence, Method, Workspace};
use cointbma_core::linalg::{Mat, Scale, hstack, mul};
use cointbma_core::model::Span;
use cointbma_core::model::system::{Posterior, System};
use cointbma_core::numerics::random::Seed;

fn assert_close(name: &str, found: Evidence, (value, error): (f64, f64)) {
    let allowed = 4.0 * found.error.hypot(error) + 1e-9;
    assert!(
        (found.value - value).abs() < allowed,
        "{name}: {found:?} against {value} ({error})"
    );
}

fn rank_zero(posterior: &Posterior<'_>) -> f64 {
    Workspace::default()
        .log_evidence_rank_zero(posterior)
        .unwrap()
}

#[test]
fn matches_the_mean_likelihood_under_the_prior() {
    for (name, long, rank, blocks) in shapes() {
        let rng = &mut Seed(1).stream(0);
        let (_, system) = Design::new(4, long, 0.07).simulate(&blocks, rank, rng);
        let logs: Vec<f64> = (0..40_000)
            .map(|_| log_likelihood(&system, &prior_draw(&system, rank, rng)))
            .collect();
        assert!(log_mean(&logs).1 < 0.05, "{name}: {:?}", log_mean(&logs));
        assert_close(name, evidence(&system, rank, 1), log_mean(&logs));
    }
}

#[test]
fn matches_the_mean_kernel_under_the_prior() {
    for (name, long, rank, blocks) in shapes() {
        let rng = &mut Seed(2).stream(0);
        let (_, system) = Design::new(12, long, 0.3).simulate(&blocks, rank, rng);
        let posterior = Posterior::new(&system, (0, 0));
        let logs: Vec<f64> = (0..20_000)
            .map(|_| prior_beta(&system.long_roots[0], &blocks, rank, rng))
            .map(|beta| log_kernel(&posterior, &beta))
            .collect();
        let (value, error) = log_mean(&logs);
        assert!(error < 0.08, "{name}: {error}");
        assert_close(
            name,
            evidence(&system, rank, 2),
            (value + rank_zero(&posterior), error),
        );
    }
}

/// Blocks that together leave beta free have the exact evidence of the free model.
#[test]
fn matches_the_exact_value_from_weak_to_sharp_posteriors() {
    for (n, rows, truth) in [(2, 60, 1), (3, 100, 0), (4, 2000, 2), (9, 140, 3)] {
        let data = cointegrated(n, rows, truth, 0.3, 3);
        let all = || Mat::identity(n, n);
        for rank in 1..=n.min(5) {
            let exact = evidence(&vecm(&data, false, &[]), rank, 0);
            let blocks = [Span::Shared(1, all()), Span::Rest(all())];
            let found = evidence(&vecm(&data, false, &blocks), rank, 3);
            assert!(found.error < 0.07, "{n} series, rank {rank}: {found:?}");
            assert_eq!(found.method == Method::Exact, rank * (n - rank) <= 1);
            assert_close(
                &format!("{n} series, rank {rank}"),
                found,
                (exact.value, exact.error),
            );
        }
    }
}

/// Each block can take the one true relation, so there are two narrow ridges, far apart.
#[test]
fn finds_both_modes_when_two_blocks_compete() {
    let blocks = [
        Span::Shared(1, columns(&[&[1., -1., 0.], &[0., 1., 0.]])),
        Span::Shared(1, columns(&[&[1., -1., 0.], &[0., 0., 1.]])),
    ];
    let system = vecm(&cointegrated(3, 400, 1, 0.0, 4), false, &blocks);
    let posterior = Posterior::new(&system, (0, 0));
    // A product rule in the prior's own angles, crowded towards the true relation.
    const NODES: usize = 240;
    let nodes = |other: [f64; 3]| -> Vec<(Mat, f64)> {
        let node = |i: usize| {
            let u = 18.0 * ((i as f64 + 0.5) / NODES as f64 - 0.5);
            let (slope, rate) = (0.003 * (1.5 * u).sinh(), 0.0045 * (1.5 * u).cosh());
            let vector = |k: usize| [1.0, -1.0, 0.0][k] / 2_f64.sqrt() + slope * other[k];
            let weight = rate / (1.0 + slope * slope) * 18.0 / NODES as f64 / std::f64::consts::PI;
            (Mat::from_fn(3, 1, |k, _| vector(k)), weight.ln())
        };
        (0..NODES).map(node).collect()
    };
    let half = 0.5_f64.sqrt();
    let (first, second) = (nodes([half, half, 0.0]), nodes([0.0, 0.0, 1.0]));
    let mut logs = Vec::new();
    for ((a, u), (b, v)) in first
        .iter()
        .flat_map(|a| second.iter().map(move |b| (a, b)))
    {
        let beta = hstack(&[a.as_ref(), b.as_ref()]);
        logs.push(log_kernel(&posterior, &beta) + u + v);
    }
    let expected = log_mean(&logs).0 + (logs.len() as f64).ln() + rank_zero(&posterior);
    for seed in 0..10 {
        assert_close("two modes", evidence(&system, 2, seed), (expected, 0.002));
    }
}

#[test]
fn reported_errors_match_the_spread_across_seeds() {
    let data = cointegrated(3, 200, 1, 0.1, 5);
    for (name, _, rank, blocks) in shapes().into_iter().filter(|shape| shape.1 == 4) {
        let system = vecm(&data, true, &blocks);
        let runs: Vec<Evidence> = (0..60).map(|seed| evidence(&system, rank, seed)).collect();
        let (_, spread) = moments(&runs.iter().map(|run| run.value).collect::<Vec<_>>());
        let (error, _) = moments(&runs.iter().map(|run| run.error).collect::<Vec<_>>());
        assert!(error < 0.05, "{name}: {error}");
        assert!(
            (0.67..1.5).contains(&(spread / error)),
            "{name}: {spread} against {error}"
        );
    }
}

#[test]
fn does_not_depend_on_the_units_of_the_regressors() {
    let data = cointegrated(3, 150, 1, 0.1, 6);
    let units = [1e8, 1e-6, 1.0, 1e3];
    for (name, _, rank, blocks) in shapes().into_iter().filter(|shape| shape.1 == 4) {
        let system = vecm(&data, true, &blocks);
        let mut rescaled: System = system.clone();
        for (j, unit) in units.into_iter().enumerate() {
            let column = system.data.col(j) * Scale(unit);
            rescaled.data.col_mut(j).copy_from(column);
            rescaled.long_roots[0][(j, j)] *= unit;
        }
        for span in &mut rescaled.blocks {
            let old = span.basis();
            let basis = Mat::from_fn(old.nrows(), old.ncols(), |i, j| old[(i, j)] / units[i % 4]);
            *span = span.with_basis(basis);
        }
        let expected = evidence(&system, rank, 1);
        assert_close(
            name,
            evidence(&rescaled, rank, 1),
            (expected.value, expected.error),
        );
    }
}

#[test]
fn is_exact_when_the_restrictions_leave_no_choice() {
    let data = cointegrated(3, 80, 2, 0.0, 7);
    let plane = columns(&[&[1., -1., 0., 0.], &[0., 1., -1., 0.]]);
    let mixed = mul(plane.as_ref(), columns(&[&[2., 1.], &[1., -3.]]).as_ref());
    let line = |j: usize| Span::Affine(1, plane.subcols(j, 1).to_owned());
    for blocks in [
        vec![line(0), line(1), Span::Rest(Mat::identity(4, 4))],
        vec![
            Span::Shared(1, plane.clone()),
            Span::Shared(1, mixed.clone()),
        ],
        vec![Span::Shared(1, mixed), line(1)],
    ] {
        let system = vecm(&data, true, &blocks);
        let posterior = Posterior::new(&system, (0, 0));
        let expected = rank_zero(&posterior) + log_kernel(&posterior, &plane);
        let found = evidence(&system, 2, 0);
        assert_eq!((found.method, found.error), (Method::Exact, 0.0));
        assert_close("fixed", found, (expected, 0.0));
    }
}
