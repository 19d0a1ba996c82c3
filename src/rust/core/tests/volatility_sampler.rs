//! Geweke's (2004) joint-distribution test of the sampler with stochastic volatility.
//!
//! Draws from the prior, made here without the sampler's code, must match a chain that takes turns
//! to sweep and to simulate new data.

use cointbma_core::control::Control;
use cointbma_core::inference::stochastic_volatility::{
    Anchor, SmoothTransition, StepPrior, VolatilityChain, VolatilityEquations, VolatilityPrior,
    state_count,
};
use cointbma_core::linalg::{Mat, Scale, cholesky, hstack, mul, orthonormal_basis, solve, vstack};
use cointbma_core::numerics::monte_carlo::bridge;
use cointbma_core::numerics::random::{Rng, Seed, normal};
use rand::RngExt;

const ROWS: usize = 6;
const DRAWS: usize = 12_000;

fn noise(rows: usize, columns: usize, rng: &mut Rng) -> Mat {
    Mat::from_fn(rows, columns, |_, _| normal(rng))
}

fn inverse(a: &Mat) -> Mat {
    solve(a.as_ref(), Mat::identity(a.nrows(), a.nrows()).as_ref()).unwrap()
}

fn product(a: &Mat, b: &Mat) -> Mat {
    mul(a.as_ref(), b.as_ref())
}

fn lower_root(a: &Mat) -> Mat {
    cholesky(a.as_ref()).unwrap()
}

/// For a whole number of degrees of freedom.
fn inverse_wishart(scale: &Mat, df: f64, rng: &mut Rng) -> Mat {
    let columns = product(
        &lower_root(&inverse(scale)),
        &noise(scale.nrows(), df as usize, rng),
    );
    inverse(&mul(columns.as_ref(), columns.transpose()))
}

fn below_diagonal(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(|i| (0..i).map(move |j| (i, j)))
}

fn root_of_state(n: usize, state: &[f64]) -> Mat {
    let mut slopes = Mat::identity(n, n);
    below_diagonal(n)
        .zip(&state[n..])
        .for_each(|(cell, &value)| slopes[cell] = value);
    product(
        &inverse(&slopes),
        &Mat::from_fn(n, n, |i, j| f64::from(i == j) * state[i].exp()),
    )
}

fn state_of_root(root: &Mat) -> Vec<f64> {
    let (n, turned) = (root.nrows(), inverse(root));
    let slopes = below_diagonal(n).map(|(i, j)| turned[(i, j)] * root[(i, i)]);
    (0..n).map(|i| root[(i, i)].ln()).chain(slopes).collect()
}

struct Parameters {
    paths: Mat,
    step_covariances: Vec<Mat>,
    coefficients: Mat,
    point: usize,
    threshold: f64,
}

fn from_prior(
    equations: &VolatilityEquations,
    prior: &VolatilityPrior,
    rng: &mut Rng,
) -> Parameters {
    let n = equations.response.ncols();
    let (anchor, scale_root) = match &prior.anchor {
        Anchor::Average { df } => {
            let root = lower_root(&inverse_wishart(&Mat::identity(n, n), *df, rng));
            (state_of_root(&root), root)
        }
        Anchor::First {
            mean,
            sd,
            coefficient_root,
        } => {
            let state = mean
                .iter()
                .zip(sd)
                .map(|(mean, sd)| mean + sd * normal(rng));
            (state.collect(), coefficient_root.clone())
        }
    };
    let step_covariances: Vec<Mat> = (prior.steps.iter())
        .map(|steps| inverse_wishart(&steps.scale, steps.df, rng))
        .collect();
    let steps: Vec<Mat> = (step_covariances.iter())
        .map(|covariance| {
            product(
                &lower_root(covariance),
                &noise(covariance.nrows(), ROWS, rng),
            )
        })
        .collect();
    let steps = vstack(&steps.iter().map(Mat::as_ref).collect::<Vec<_>>());
    let walks = Mat::from_fn(ROWS, state_count(n), |t, j| {
        (0..t).map(|s| steps[(j, s)]).sum()
    });
    let averaged = f64::from(matches!(prior.anchor, Anchor::Average { .. }));
    let paths = Mat::from_fn(ROWS, state_count(n), |t, j| {
        anchor[j] + walks[(t, j)] - averaged * walks.col(j).sum() / ROWS as f64
    });

    let width = n + usize::from(equations.transition.is_some());
    let point = rng.random_range(0..4);
    let (short, long) = (
        &equations.short_roots[point / 2],
        &equations.long_roots[point % 2],
    );
    let own = product(&inverse(short), &noise(2, n, rng));
    let added = product(
        &inverse(&equations.short_roots[0]),
        &noise(2, width - n, rng),
    );
    let phi = hstack(&[own.as_ref(), added.as_ref()]);
    let relations = product(&inverse(long), &noise(long.nrows(), equations.rank, rng));
    let frame = orthonormal_basis(noise(width, equations.rank, rng).as_ref());
    let stacked = vstack(&[
        phi.as_ref(),
        mul(relations.as_ref(), frame.transpose()).as_ref(),
    ]);
    let mut scale = Mat::identity(width, width);
    scale.submatrix_mut(0, 0, n, n).copy_from(&scale_root);
    Parameters {
        paths,
        step_covariances,
        coefficients: mul(stacked.as_ref(), scale.transpose()),
        point,
        threshold: rng.random(),
    }
}

fn simulate(equations: &VolatilityEquations, parameters: &Parameters, rng: &mut Rng) -> Mat {
    let n = equations.response.ncols();
    let means = product(&equations.regressors, &parameters.coefficients);
    let mut response = means.subcols(0, n).to_owned();
    for t in 0..ROWS {
        let state: Vec<f64> = parameters.paths.row(t).iter().copied().collect();
        let error = product(&root_of_state(n, &state), &noise(n, 1, rng));
        for i in 0..n {
            response[(t, i)] += error[(i, 0)];
            if let Some(transition) = &equations.transition {
                let probability = transition.at(parameters.threshold).nth(t).unwrap();
                response[(t, i)] += probability * means[(t, n)] * transition.direction[(i, 0)];
            }
        }
    }
    response
}

/// Bounded functions of the parameters and the data, with their squares.
fn statistics(
    equations: &VolatilityEquations,
    parameters: &Parameters,
    response: &Mat,
) -> Vec<f64> {
    let Parameters {
        paths,
        coefficients,
        ..
    } = parameters;
    let mut values = vec![parameters.point as f64 - 1.5];
    if equations.transition.is_some() {
        values.push(parameters.threshold);
        values.push(parameters.threshold * response[(1, 0)].abs());
    }
    for j in 0..paths.ncols() {
        values.extend([
            paths[(0, j)],
            paths[(ROWS - 1, j)],
            3.0 * (paths[(3, j)] - paths[(2, j)]),
        ]);
    }
    for covariance in &parameters.step_covariances {
        let last = covariance.nrows() - 1;
        values.push(0.5 * (10.0 * covariance[(last, last)]).ln());
        values.push(10.0 * covariance[(last, 0)]);
    }
    let (first, last) = (
        coefficients.row(0),
        coefficients.row(coefficients.nrows() - 1),
    );
    values.extend(first.iter().chain(last.iter()));
    values.push(last[0] * last[last.ncols() - 1]);
    values.push(coefficients.norm_l2().ln() - paths[(0, 0)]);
    values.extend((0..response.ncols()).map(|i| response[(2, i)] * (-paths[(2, i)]).exp() / 2.0));
    values
        .iter()
        .flat_map(|x| [x.tanh(), x.tanh().powi(2)])
        .collect()
}

/// The mean of each statistic and its variance, from batches.
fn moments(count: usize, mut next: impl FnMut() -> Vec<f64>) -> Vec<(f64, f64)> {
    const BATCHES: usize = 50;
    let mut batch = || {
        let sum = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(x, y)| x + y).collect();
        (0..count / BATCHES).map(|_| next()).reduce(sum).unwrap()
    };
    let sums: Vec<Vec<f64>> = (0..BATCHES).map(|_| batch()).collect();
    let of = |j: usize| {
        let mean = sums.iter().map(|sum| sum[j]).sum::<f64>() / BATCHES as f64;
        let squares: f64 = sums.iter().map(|sum| (sum[j] - mean).powi(2)).sum();
        let size = (count / BATCHES) as f64;
        (
            mean / size,
            squares / ((BATCHES - 1) * BATCHES) as f64 / (size * size),
        )
    };
    (0..sums[0].len()).map(of).collect()
}

struct Case {
    series: usize,
    long: usize,
    rank: usize,
    first: bool,
    transition: bool,
}

fn model(case: &Case, rng: &mut Rng) -> (VolatilityEquations, VolatilityPrior) {
    let n = case.series;
    let root = |size, by: f64| {
        Mat::from_fn(size, size, |i, j| {
            by * [0.0, 1.0, 0.3][(j + 1).saturating_sub(i).min(2)]
        })
    };
    let equations = VolatilityEquations {
        regressors: noise(ROWS, 2 + case.long, rng) * Scale(0.6),
        response: noise(ROWS, n, rng),
        short: 2,
        rank: case.rank,
        short_roots: vec![root(2, 1.0), root(2, 2.0)],
        long_roots: vec![root(case.long, 1.0), root(case.long, 2.5)],
        transition: case.transition.then(|| SmoothTransition {
            direction: Mat::from_fn(n, 1, |i, _| 1.5 - i as f64),
            probabilities: Mat::from_fn(ROWS, 5, |t, j| (j as f64 / 4.0).powi(t as i32)),
        }),
        log_jacobian: 0.0,
    };
    let steps = |size: usize| StepPrior {
        scale: Mat::from_fn(size, size, |i, j| 0.1 + 0.3 * f64::from(i == j)),
        df: size as f64 + 4.0,
    };
    let anchor = if case.first {
        Anchor::First {
            mean: vec![0.2; state_count(n)],
            sd: vec![0.5; state_count(n)],
            coefficient_root: root(n, 0.8).transpose().to_owned(),
        }
    } else {
        Anchor::Average { df: n as f64 + 2.0 }
    };
    let prior = VolatilityPrior {
        anchor,
        steps: [n].into_iter().chain(1..n).map(steps).collect(),
        offset: 1e-12,
    };
    (equations, prior)
}

/// The largest standardised gap when the sampler is given `alter`'s version of the prior.
fn largest_gap(case: &Case, draws: usize, alter: impl Fn(&mut VolatilityPrior)) -> f64 {
    let (rng, control) = (&mut Seed(7).stream(case.series), &Control::default());
    let (equations, mut prior) = model(case, rng);
    let independent = moments(draws / 2, || {
        let parameters = from_prior(&equations, &prior, rng);
        statistics(
            &equations,
            &parameters,
            &simulate(&equations, &parameters, rng),
        )
    });
    alter(&mut prior);
    let mut chain = VolatilityChain::start(equations.clone(), &prior, 50, rng, control).unwrap();
    let chained = moments(draws, || {
        chain.run(1, rng, control).unwrap();
        let parameters = Parameters {
            paths: chain.states.paths.clone(),
            step_covariances: chain.states.step_precisions.iter().map(inverse).collect(),
            coefficients: chain.coefficients.clone(),
            point: chain.setting.point,
            threshold: chain.setting.threshold,
        };
        chain.equations.response = simulate(&equations, &parameters, rng);
        statistics(&equations, &parameters, &chain.equations.response)
    });
    let gaps = independent
        .iter()
        .zip(chained)
        .map(|(a, b)| (a.0 - b.0).abs() / (a.1 + b.1).sqrt());
    gaps.fold(0.0, f64::max)
}

fn assert_matches(case: &Case) {
    let gap = largest_gap(case, DRAWS, |_| {});
    assert!(
        gap < 4.2,
        "a moment is {gap} standard errors from the prior's"
    );
}

const TALL: Case = Case {
    series: 3,
    long: 5,
    rank: 2,
    first: false,
    transition: false,
};

#[test]
fn more_relation_rows_than_series() {
    assert_matches(&TALL);
}

#[test]
fn fewer_relation_rows_than_series() {
    assert_matches(&Case {
        long: 2,
        rank: 1,
        ..TALL
    });
}

#[test]
fn one_series_at_full_rank() {
    assert_matches(&Case {
        series: 1,
        long: 2,
        rank: 1,
        ..TALL
    });
}

#[test]
fn prior_on_the_first_states() {
    assert_matches(&Case {
        series: 2,
        long: 3,
        rank: 1,
        first: true,
        ..TALL
    });
}

#[test]
fn smooth_transition() {
    assert_matches(&Case {
        series: 2,
        long: 2,
        rank: 1,
        transition: true,
        ..TALL
    });
}

#[test]
fn five_series() {
    assert!(largest_gap(&Case { series: 5, ..TALL }, 6000, |_| {}) < 4.5);
}

#[test]
fn a_wrong_prior_is_noticed() {
    let case = Case { series: 2, ..TALL };
    assert!(largest_gap(&case, 6000, |prior| prior.steps[0].df += 1.0) > 5.0);
}

#[test]
fn the_bridge_between_chains_has_an_error_that_matches_its_spread() {
    let rng = &mut Seed(5).stream(0);
    let mut chain = |mean: f64| -> Vec<f64> {
        let mut state = normal(rng);
        let next = |_| {
            state = 0.7 * state + 0.51_f64.sqrt() * normal(rng);
            mean + 2.0 * state
        };
        (0..300).map(next).collect()
    };
    // Log ratios of variance 4 have means 2 above and 2 below the log ratio of the constants.
    let found: Vec<_> = (0..200)
        .map(|_| bridge(&chain(702.0), &chain(698.0)))
        .collect();
    let [gap, square, error] = found
        .iter()
        .fold([0.0; 3], |[a, b, c], x| {
            [
                a + x.value - 700.0,
                b + (x.value - 700.0).powi(2),
                c + x.error,
            ]
        })
        .map(|sum| sum / 200.0);
    assert!(gap.abs() < 0.05);
    assert!((error / square.sqrt() - 1.0).abs() < 0.15);
    assert!(bridge(&chain(60.0), &chain(-60.0)).error > 30.0);
}
