//! How well a predictive distribution met what happened.

use crate::Result;
use crate::classical::pic::Normal;
use crate::linalg::{Mat, MatMut, ReborrowMut, cholesky_in_place};
use crate::numerics::special::{log_normal, log_normal_kernel};
use crate::numerics::summary::summarise;
use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::{PI, SQRT_2, TAU};

/// The forecast of one series in one period, and its scores.
#[derive(Clone, Copy, Debug)]
pub struct Marginal {
    pub mean: f64,
    pub median: f64,
    pub sd: f64,
    pub lower: f64,
    pub upper: f64,
    /// The predictive probability of a value below the outcome.
    pub pit: f64,
    /// The continuous ranked probability score, `E|X - y| - E|X - X'| / 2`.
    pub crps: f64,
    /// The log density at the outcome. NaN if there is no density.
    pub log_score: f64,
}

/// One period's scores.
#[derive(Clone, Debug)]
pub struct Scores {
    pub marginals: Vec<Marginal>,
    /// The joint log density at the outcomes. NaN if there is no density.
    pub log_score: f64,
}

/// Exact scores, with bands of probability `level`.
pub fn score_normal(forecast: &Normal, outcome: &[f64], level: f64) -> Result<Scores> {
    let reach = SQRT_2 * erfc_inv(1.0 - level);
    let marginal = |(i, (&mean, outcome)): (usize, (&f64, &f64))| {
        let variance = forecast.covariance[(i, i)];
        let (sd, error) = (variance.sqrt(), outcome - mean);
        let (pit, log_score) = (
            erfc(-error / sd / SQRT_2) / 2.0,
            log_normal(error, variance),
        );
        Marginal {
            mean,
            median: mean,
            sd,
            lower: mean - reach * sd,
            upper: mean + reach * sd,
            pit,
            crps: error * (2.0 * pit - 1.0) + 2.0 * variance * log_score.exp() - sd / PI.sqrt(),
            log_score,
        }
    };
    let pairs = || forecast.mean.iter().zip(outcome);
    let mut errors: Vec<f64> = pairs().map(|(mean, outcome)| outcome - mean).collect();
    let mut covariance: Mat = forecast.covariance.clone();
    Ok(Scores {
        marginals: pairs().enumerate().map(marginal).collect(),
        log_score: log_joint_normal(&mut errors, covariance.as_mut())?,
    })
}

/// Scores from simulated values, which are sorted. They give no density.
pub fn score_sample(sample: &mut [f64], outcome: f64, level: f64) -> Result<Marginal> {
    let summary = summarise(sample, &[0.5, (1.0 - level) / 2.0, (1.0 + level) / 2.0])?;
    sample.sort_unstable_by(f64::total_cmp);
    let count = sample.len() as f64;
    // Distinct pairs estimate E|X - X'| without bias, so a small sample is not marked down.
    let weight = |i: usize| (2.0 * i as f64 + 1.0 - count) / (count - 1.0);
    let terms = sample.iter().map(|value| value - outcome).enumerate();
    let crps: f64 = terms.map(|(i, gap)| gap.abs() - weight(i) * gap).sum();
    Ok(Marginal {
        mean: summary.mean,
        median: summary.quantiles[0],
        sd: summary.sd,
        lower: summary.quantiles[1],
        upper: summary.quantiles[2],
        pit: sample.partition_point(|&value| value < outcome) as f64 / count,
        crps: crps / count,
        log_score: f64::NAN,
    })
}

/// Destroys both arguments. Only the lower half of `covariance` is read.
pub(super) fn log_joint_normal(errors: &mut [f64], mut covariance: MatMut<'_>) -> Result<f64> {
    cholesky_in_place(covariance.rb_mut())?;
    Ok(log_normal_kernel(errors, covariance.as_ref()) - errors.len() as f64 / 2.0 * TAU.ln())
}
