//! The usual rivals, each as a normal predictive model.

use crate::Result;
use crate::classical::johansen::{Johansen, Specification};
use crate::classical::pic::{BayesModel, LeastSquares, ParameterBlock, Sample};
use crate::linalg::{Mat, hstack, selection, solve_lower, vstack};
use crate::model::Deterministic;
use crate::model::design::Moments;

/// Every series walks on from its last value, and drifts by the sample's terms if it has any.
pub fn random_walk(sample: &Sample<'_>) -> Result<BayesModel> {
    let terms = sample.terms(sample.series.powers);
    BayesModel::shared(
        sample,
        selection(sample.layout().regressors(), &terms).as_ref(),
        None,
    )
}

/// The maximum likelihood model of `rank`, or else of the rank that the trace test picks at `size`,
/// with that rank. Its relations count as known. The terms must start with a constant and a trend.
pub fn after_trace_test(
    sample: &Sample<'_>,
    moments: &Moments,
    deterministic: Deterministic,
    rank: Option<usize>,
    size: f64,
) -> Result<(BayesModel, usize)> {
    let (data, layout) = (sample.series.data, sample.layout());
    let johansen = Johansen::new(
        &data,
        moments,
        &Specification::free(layout.lags, deterministic),
    )?;
    let rank = rank.map_or_else(|| johansen.select_rank(size), Ok)?;
    let beta = johansen.estimate(rank)?.beta;
    let mut relations = Mat::zeros(layout.regressors(), rank);
    relations.subrows_mut(0, beta.nrows()).copy_from(&beta);
    let mut columns = sample.terms(deterministic.unrestricted_terms());
    columns.extend(layout.regressors_for(1)..layout.regressors());
    let weights = hstack(&[
        selection(layout.regressors(), &columns).as_ref(),
        relations.as_ref(),
    ]);
    Ok((BayesModel::shared(sample, weights.as_ref(), None)?, rank))
}

/// Independent normal priors for a VAR in levels, centred on random walks, and flat for its terms.
///
/// Lag `l` of series `j` in equation `i` has the standard deviation
/// `tightness * cross * s[i] / (s[j] * l^decay)`, without `cross` when `i = j`. `s` holds the
/// standard errors of the series' own autoregressions.
#[derive(Clone, Copy, Debug)]
pub struct Minnesota {
    pub tightness: f64,
    pub cross: f64,
    pub decay: f64,
}

impl Minnesota {
    /// Equation by equation, each with its `s` taken as the errors' known standard deviation.
    pub fn model(&self, sample: &Sample<'_>) -> Result<BayesModel> {
        let (layout, order, series) =
            (sample.layout(), sample.largest_order(), sample.all_series());
        let n = layout.series;
        // The prior would hide series that move in lockstep, which have no joint density.
        random_walk(sample)?;
        let scale = |&i: &usize| {
            let own = sample.regress(&sample.regressors(&[i], order), &[i])?;
            Ok(sample.noise_of(&own, &[i])?.root[(0, 0)])
        };
        let scales: Vec<f64> = series.iter().map(scale).collect::<Result<_>>()?;
        let columns = sample.regressors(&series, order);
        let (width, regressors) = (columns.len(), sample.pick(&columns));
        let mut coefficients = Mat::zeros(n, layout.regressors());
        let (mut blocks, mut parameters) = (Vec::new(), Vec::new());
        for i in 0..n {
            let prior = self.prior_rows(i, &scales, order.lags, width);
            let zeros = Mat::zeros(prior.nrows(), 1);
            let regression = LeastSquares::new(
                vstack(&[regressors.as_ref(), prior.as_ref()]).as_ref(),
                vstack(&[sample.differences(&[i]).as_ref(), zeros.as_ref()]).as_ref(),
            )?;
            let (estimate, root) = (regression.coefficients(), regression.root(width));
            for (j, &column) in columns.iter().enumerate() {
                coefficients[(i, column)] = estimate[(j, 0)];
            }
            // The trace of the hat matrix counts the parameters that the data determine.
            let mut hat_root = regressors.transpose().to_owned();
            solve_lower(root.transpose(), hat_root.as_mut());
            parameters.push(hat_root.squared_norm_l2());
            let direction = |column: &usize| vec![(column * n + i, scales[i])];
            blocks.push(ParameterBlock {
                directions: columns.iter().map(direction).collect(),
                root: root.to_owned(),
            });
        }
        let residuals = sample.residuals(coefficients.as_ref());
        Ok(BayesModel {
            noise: sample.noise(residuals.as_ref(), &series, &parameters)?,
            layout,
            coefficients,
            blocks,
        })
    }

    /// One equation's prior as observations of zero, over `width` regressors that end with the
    /// levels and the lagged differences.
    fn prior_rows(&self, equation: usize, scales: &[f64], lags: usize, width: usize) -> Mat {
        let n = scales.len();
        let first = width - n * lags;
        let mut rows = Mat::zeros(n * lags, width);
        for row in 0..n * lags {
            let (lag, j) = (row / n, row % n);
            let spread = self.tightness * if j == equation { 1.0 } else { self.cross };
            let weight = scales[j] * (lag as f64 + 1.0).powf(self.decay) / spread;
            // In levels, the coefficients are I + H + Phi[1], Phi[2] - Phi[1], ..., -Phi[p - 1].
            rows[(row, first + row)] = if lag == 0 { weight } else { -weight };
            if lag + 1 < lags {
                rows[(row, first + row + n)] = weight;
            }
        }
        rows
    }
}
