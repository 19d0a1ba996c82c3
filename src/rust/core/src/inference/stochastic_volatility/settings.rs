//! From the user's settings to the prior of the states.

use super::prior::{Anchor, StepPrior, VolatilityPrior};
use crate::linalg::{
    Mat, Scale, hstack, invert_factored, invert_lower, pick_columns, triangular_factor,
};
use crate::model::design::Data;
use crate::model::prior::Prior;
use crate::numerics::projection::Projection;
use crate::{Error, Result};

/// The two priors of the volatility.
#[derive(Clone, Copy, Debug)]
pub enum VolatilitySettings {
    /// Typical steps, worth `df` periods, for errors standardised by the coefficients' prior.
    Invariant {
        sd_step: f64,
        slope_step: f64,
        df: f64,
        offset: f64,
    },
    /// Centred on the first `training` share of the sample. `scaled` says whether the coefficients'
    /// prior is in units of the innovations.
    Strachan2008 {
        training: f64,
        scaled: bool,
        offset: f64,
    },
}

impl VolatilitySettings {
    /// The working units of the errors, and the prior of the states in them.
    pub(super) fn resolve(self, data: &Data<'_>, prior: &Prior) -> Result<(Mat, VolatilityPrior)> {
        let (n, scale_root) = (data.layout.series, prior.covariance_root.transpose());
        let identity = |size| Mat::identity(size, size);
        let (Self::Invariant { offset, .. } | Self::Strachan2008 { offset, .. }) = self;
        let (units, anchor, steps) = match self {
            Self::Invariant {
                sd_step,
                slope_step,
                df,
                ..
            } => {
                let steps = |size: usize, step: f64| StepPrior {
                    scale: identity(size) * Scale(df * step.powi(2)),
                    df: df + size as f64 - 1.0,
                };
                let slopes = (1..n).map(|size| steps(size, slope_step));
                let steps = [steps(n, sd_step)].into_iter().chain(slopes).collect();
                let df = prior.covariance_df;
                (scale_root.to_owned(), Anchor::Average { df }, steps)
            }
            Self::Strachan2008 {
                training, scaled, ..
            } => {
                let (root, spare) = training_root(data, training)?;
                let (inverse, sd) = (invert_lower(root.as_ref()), |i: usize| root[(i, i)]);
                let steps = |covariance: Mat, step: f64| StepPrior {
                    df: covariance.nrows() as f64 + 1.0,
                    scale: Scale(step.powi(2) * (covariance.nrows() + 1) as f64) * covariance,
                };
                let mut mean: Vec<f64> = (0..n).map(|i| sd(i).ln()).collect();
                let mut all = vec![steps(identity(n), 0.01)];
                for i in 1..n {
                    mean.extend((0..i).map(|j| sd(i) * inverse[(i, j)]));
                    let earlier = invert_factored(root.submatrix(0, 0, i, i));
                    all.push(steps(earlier * Scale(sd(i).powi(2) / spare), 0.1));
                }
                let variance = |j| if j < n { 1.0_f64 } else { 0.004 };
                let anchor = Anchor::First {
                    sd: (0..mean.len()).map(|j| variance(j).sqrt()).collect(),
                    mean,
                    coefficient_root: if scaled {
                        scale_root.to_owned()
                    } else {
                        identity(n)
                    },
                };
                (identity(n), anchor, all)
            }
        };
        Ok((
            units,
            VolatilityPrior {
                anchor,
                steps,
                offset,
            },
        ))
    }
}

/// The lower root of the residual covariance in the first `share` of the sample, and its degrees of
/// freedom. The regressors are the levels and the terms, without the trend.
pub fn training_root(data: &Data<'_>, share: f64) -> Result<(Mat, f64)> {
    const COLLINEAR: f64 = 1e-7;
    let (layout, n, start) = (data.layout, data.layout.series, data.sample().start);
    let rows = (share * data.sample().len() as f64).round_ties_even() as usize;
    let columns = data.columns(start..start + rows);
    let terms: Vec<usize> = (n..layout.exog().end)
        .filter(|&j| j != layout.trend())
        .collect();
    let levels = Mat::from_fn(rows, n, |t, j| columns[(t, j)] - columns[(0, j)]);
    let regressors = hstack(&[
        pick_columns(columns.as_ref(), &terms).as_ref(),
        levels.as_ref(),
    ]);
    let fit = Projection::new(regressors.as_ref(), COLLINEAR);
    let residuals = fit.residuals(columns.subcols(layout.regressors(), n));
    let spare = rows - fit.rank();
    if spare <= n || Projection::new(residuals.as_ref(), COLLINEAR).rank() < n {
        return Err(Error::Invalid(format!(
            "The {rows} training rows are too few, or too still, to centre the prior. Raise \
             `training`, or use `volatility_stochastic()`, which needs none."
        )));
    }
    let (root, spare) = (triangular_factor(residuals.as_ref()), spare as f64);
    Ok((root.transpose() * Scale(spare.sqrt().recip()), spare))
}
