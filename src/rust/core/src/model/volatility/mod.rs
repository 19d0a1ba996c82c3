//! Adaptive volatility: a weight for each observation, estimated before any model is.
//!
//! An observation with weight `w` has errors of covariance `Sigma / w`. As in the adaptive rank
//! tests of Boswijk and Zu (2022), the weights come from a pilot model and are then taken as given.

mod pilot;
mod scale;

pub use scale::ScaleProcess;

use crate::Result;
use crate::control::Control;
use crate::model::design::Data;
use scale::{FittedScale, ScaleSearch};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// The rounds of reweighting that settle ordinary data.
const USUAL_ROUNDS: usize = 3;
/// A wild value inflates the covariance that it is measured against, so it needs more.
const MOST_ROUNDS: usize = 10;
/// The share of normal errors that are not outliers.
const INLIERS: f64 = 0.999;

/// What was found in errors that are not normal with one variance.
#[derive(Clone, Debug)]
pub struct AdaptiveVolatility {
    /// For each row of the sample, with median 1 over those in use. The data's own multiply them.
    pub weights: Vec<f64>,
    pub outliers: Vec<bool>,
    /// The process's `h` in each row of the sample, and in the one after it.
    pub scales: Vec<f64>,
    /// The process of later errors, relative to the covariance of the weighted ones.
    pub process: ScaleProcess,
}

impl AdaptiveVolatility {
    /// `None` if the errors pass for normal with one variance. Of the data's own weights only the
    /// zeros count here, so that the others are not undone.
    pub fn estimate(data: &Data<'_>, control: &Control) -> Result<Option<Self>> {
        let mut search = ScaleSearch::new(data.layout.series);
        let mut reweight = |distances: &[Option<f64>]| {
            let fitted = search.fit(distances)?;
            Some(Self::from_scale(data, distances, fitted))
        };
        let mut found = reweight(&pilot::difference_distances(data)?);
        for round in 1..=MOST_ROUNDS {
            let weights = row_weights(data, found.as_ref());
            let distances = pilot::residual_distances(&data.weighted(&weights), control)?;
            let before = found.as_ref().map(Self::least_weight);
            found = reweight(&distances);
            let settled = match (before, found.as_ref().map(Self::least_weight)) {
                (None, None) => true,
                (Some(old), Some(new)) => round >= USUAL_ROUNDS && new > old / 1.5,
                _ => false,
            };
            if settled {
                break;
            }
        }
        Ok(found)
    }

    fn from_scale(data: &Data<'_>, distances: &[Option<f64>], fitted: FittedScale) -> Self {
        let n = data.layout.series as f64;
        let law = ChiSquared::new(n).expect("there is a series");
        let limit = law.inverse_cdf(INLIERS);
        let relative = || (distances.iter().zip(&fitted.scales)).map(|(d, h)| d.map(|d| d / h));
        let to_chi_squared = law.inverse_cdf(0.5) / median(relative().flatten());

        let (mut variances, mut outliers, mut carry) = (Vec::new(), Vec::new(), 0.0_f64);
        for (size, scale) in relative().zip(&fitted.scales) {
            let size = size.unwrap_or(0.0) * to_chi_squared;
            variances.push(scale * (size / limit).max(carry).max(1.0));
            outliers.push(size > limit);
            // Without the carry, a dip and its rebound would pass for error correction.
            carry = carry.max(if size > 2.0 * limit { size / n } else { 0.0 }) / 2.0;
        }
        let start = data.sample().start;
        let typical = median(data.used_rows().map(|row| variances[row - start].recip())).recip();
        let weights: Vec<f64> = variances.iter().map(|v| typical / v).collect();

        // The models' covariance will be that of the errors under both kinds of weights.
        let weighted_size = |row: usize| {
            data.weight(row) * weights[row - start] * distances[row - start].unwrap_or(0.0)
        };
        let total: f64 = data.used_rows().map(weighted_size).sum();
        let unit = total / (n * data.observations() as f64);
        Self {
            weights,
            scales: fitted.scales.iter().map(|h| h / unit).collect(),
            outliers,
            process: fitted.process.in_units_of(unit),
        }
    }

    fn least_weight(&self) -> f64 {
        self.weights.iter().copied().fold(f64::INFINITY, f64::min)
    }
}

/// The pilot's weight for each row of the data.
fn row_weights(data: &Data<'_>, found: Option<&AdaptiveVolatility>) -> Vec<f64> {
    let mut weights = vec![0.0; data.y.nrows()];
    for row in data.used_rows() {
        weights[row] = found.map_or(1.0, |found| found.weights[row - data.sample().start]);
    }
    weights
}

/// Of at least one value.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let count = values.len();
    let (below, &mut middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    match count % 2 {
        0 => (below.iter().copied().fold(f64::MIN, f64::max) + middle) / 2.0,
        _ => middle,
    }
}
