//! The prior of the states.

use super::states::{block, total};
use crate::Result;
use crate::linalg::{Mat, cholesky, dot, log_det_of_factor};
use crate::numerics::special::{ln_multivariate_gamma, log_normal};

use statrs::function::gamma::ln_gamma;
use std::f64::consts::LN_2;

/// The prior of the states, for errors measured in the working units of a model.
#[derive(Clone, Debug)]
pub struct VolatilityPrior {
    pub anchor: Anchor,
    /// For the log standard deviations, then for each row of `A` after the first.
    pub steps: Vec<StepPrior>,
    /// Added to each squared shock, which keeps volatility from vanishing where a series stands
    /// still.
    pub offset: f64,
}

/// What fixes the level of the random walks.
#[derive(Clone, Debug)]
pub enum Anchor {
    /// The covariance at the states' average over time is inverse Wishart with identity scale. It
    /// also scales the coefficients' prior, so paths that stand still give the conjugate model.
    Average { df: f64 },
    /// The first states are independent normals, and the coefficients' prior has a fixed scale:
    /// the lower triangular root of a covariance.
    First {
        mean: Vec<f64>,
        sd: Vec<f64>,
        coefficient_root: Mat,
    },
}

impl Anchor {
    /// The weight of one of `rows` rows in the anchor.
    pub(super) fn weight(&self, row: usize, rows: usize) -> f64 {
        match self {
            Self::Average { .. } => 1.0 / rows as f64,
            Self::First { .. } => f64::from(row == 0),
        }
    }

    pub(super) fn of_path(&self, path: &[f64]) -> f64 {
        match self {
            Self::Average { .. } => total(path) / path.len() as f64,
            Self::First { .. } => path[0],
        }
    }

    /// The log of the part of a state's prior that depends on its first value, given its average.
    pub(super) fn log_first(&self, state: usize, first: f64) -> f64 {
        match self {
            Self::Average { .. } => 0.0,
            Self::First { mean, sd, .. } => -0.5 * ((first - mean[state]) / sd[state]).powi(2),
        }
    }

    pub(super) fn log_density(&self, series: usize, state: &[f64]) -> f64 {
        match self {
            Self::First { mean, sd, .. } => (state.iter().zip(mean).zip(sd))
                .map(|((&x, &mean), &sd)| log_normal(x - mean, sd * sd))
                .sum(),
            Self::Average { df } => (0..series)
                .map(|i| {
                    let (half_df, h) = ((df - (series - 1 - i) as f64) / 2.0, state[i]);
                    let half_precision = (-2.0 * h).exp() / 2.0;
                    let slopes = if i == 0 { 0..0 } else { block(series, i) };
                    let slopes = slopes.map(|j| log_normal(state[j], (2.0 * h).exp()));
                    LN_2 + half_df * half_precision.ln() - half_precision - ln_gamma(half_df)
                        + slopes.sum::<f64>()
                })
                .sum(),
        }
    }
}

/// An inverse Wishart prior for the covariance of one block's steps.
#[derive(Clone, Debug)]
pub struct StepPrior {
    pub scale: Mat,
    pub df: f64,
}

impl StepPrior {
    /// The log density of the covariance whose inverse is `precision`.
    pub(super) fn log_density(&self, precision: &Mat) -> Result<f64> {
        let size = precision.nrows();
        let log_det = |a| cholesky(a).map(|root| log_det_of_factor(root.as_ref()));
        let trace: f64 = (0..size)
            .map(|j| dot(self.scale.col_as_slice(j), precision.col_as_slice(j)))
            .sum();
        let d = size as f64;
        let kernel = self.df * (log_det(self.scale.as_ref())? - d * LN_2)
            + (self.df + d + 1.0) * log_det(precision.as_ref())?
            - trace;
        Ok(kernel / 2.0 - ln_multivariate_gamma(self.df / 2.0, size))
    }
}
