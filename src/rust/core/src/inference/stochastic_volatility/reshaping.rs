//! Metropolis moves of a path and the covariance of its steps together.
//!
//! A path all but fixes that covariance, so drawing the two in turn moves slowly. These moves hold
//! the standardised steps and the path's average instead (Yu and Meng, 2011).

use super::prior::VolatilityPrior;
use super::states::{States, block};
use crate::linalg::{Mat, dot};
use crate::numerics::monte_carlo::mean;
use crate::numerics::random::{Rng, accept, normal};
use rand::RngExt;

/// Stretches each path in one row of `A`. `weights` are the inverse variances of its shocks.
pub(super) fn stretch_slopes(
    equation: usize,
    states: &mut States,
    prior: &VolatilityPrior,
    errors: &Mat,
    weights: &[f64],
    rng: &mut Rng,
) {
    let mut shocks = vec![0.0; weights.len()];
    for (member, state) in block(states.series(), equation).enumerate() {
        states.apply_row(equation, errors, &mut shocks);
        let path = states.paths.col_as_slice(state);
        let (centre, mut cross, mut square) = (mean(path), 0.0, 0.0);
        for (t, error) in errors.col_as_slice(member).iter().enumerate() {
            let drift = (path[t] - centre) * error;
            cross += weights[t] * drift * shocks[t];
            square += weights[t] * drift * drift;
        }
        let log_likelihood = |by: f64| -(by - 1.0) * (cross + 0.5 * (by - 1.0) * square);
        let (by, _) = stretch_factor(states, prior, (equation, member), 4, log_likelihood, rng);
        states.stretch(equation, member, by);
    }
}

/// Stretches each log standard deviation, and mixes another into it, given the squared shocks.
pub(super) fn reshape_volatilities(
    states: &mut States,
    prior: &VolatilityPrior,
    squares: &Mat,
    rng: &mut Rng,
) {
    let n = states.series();
    for i in 0..n {
        let (path, squares) = (states.paths.col_as_slice(i), squares.col_as_slice(i));
        let centre = mean(path);
        let stretched =
            |by: f64| log_likelihood(path.iter().map(|h| centre + by * (h - centre)), squares);
        let (by, value) = stretch_factor(states, prior, (0, i), 2, stretched, rng);
        states.stretch(0, i, by);
        if n > 1 {
            let other = (i + rng.random_range(1..n)) % n;
            shear(states, prior, (i, other), squares, value, rng);
        }
    }
}

/// Of a path of log standard deviations, given its average.
fn log_likelihood(path: impl Iterator<Item = f64>, squares: &[f64]) -> f64 {
    -0.5 * path
        .zip(squares)
        .map(|(h, square)| square * (-2.0 * h).exp())
        .sum::<f64>()
}

/// By how much to stretch one member of a block after `tries` steps, and the log likelihood then.
fn stretch_factor(
    states: &States,
    prior: &VolatilityPrior,
    (index, member): (usize, usize),
    tries: usize,
    log_likelihood: impl Fn(f64) -> f64,
    rng: &mut Rng,
) -> (f64, f64) {
    let (steps, precision) = (&prior.steps[index], &states.step_precisions[index]);
    let own = steps.scale[(member, member)] * precision[(member, member)];
    let others = dot(
        steps.scale.col_as_slice(member),
        precision.col_as_slice(member),
    ) - own;
    let state = block(states.series(), index).start + member;
    let log_prior = |by: f64| {
        let log_anchor = (prior.anchor).log_stretch(state, states.paths.col_as_slice(state), by);
        log_anchor - steps.df * by.ln() - (0.5 * own / by + others) / by
    };
    let (mut by, mut value) = (1.0, log_likelihood(1.0));
    for attempt in 0..tries {
        let width = [1.3, 0.5][attempt % 2] / steps.df.sqrt();
        let proposed = by * (width * normal(rng)).exp();
        let proposed_value = log_likelihood(proposed);
        if accept(
            proposed_value + log_prior(proposed) - value - log_prior(by),
            rng,
        ) {
            (by, value) = (proposed, proposed_value);
        }
    }
    (by, value)
}

/// Adds a multiple of path `j` to path `i`, whose log likelihood is `value`. That changes the
/// correlation of their steps.
fn shear(
    states: &mut States,
    prior: &VolatilityPrior,
    (i, j): (usize, usize),
    squares: &[f64],
    value: f64,
    rng: &mut Rng,
) {
    let (scale, precision) = (&prior.steps[0].scale, &mut states.step_precisions[0]);
    let (path, other) = (states.paths.col_as_slice(i), states.paths.col_as_slice(j));
    // The move leaves both factors of its width as they are, so it is symmetric.
    let steps: f64 = other
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).powi(2))
        .sum();
    let variance = (steps + scale[(j, j)]) / other.len() as f64;
    let by = 1.3 * normal(rng) / (prior.steps[0].df * precision[(i, i)] * variance).sqrt();
    let centre = mean(other);
    let moved: Vec<f64> = path
        .iter()
        .zip(other)
        .map(|(h, g)| h + by * (g - centre))
        .collect();
    let cross = dot(scale.col_as_slice(j), precision.col_as_slice(i));
    let log_prior = by * (cross - 0.5 * by * scale[(j, j)] * precision[(i, i)])
        + prior.anchor.log_shift(i, path[0], moved[0] - path[0]);
    if accept(
        log_likelihood(moved.iter().copied(), squares) - value + log_prior,
        rng,
    ) {
        states.paths.col_as_slice_mut(i).copy_from_slice(&moved);
        let size = precision.nrows();
        (0..size).for_each(|k| precision[(k, j)] -= by * precision[(k, i)]);
        (0..size).for_each(|k| precision[(j, k)] -= by * precision[(i, k)]);
    }
}
