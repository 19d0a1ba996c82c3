//! Bayes models: predictive distributions that carry the uncertainty of the coefficients.

use super::restriction::SparseVector;
use super::sample::LeastSquares;
use super::{AffineRestriction, Fit, Noise, Sample};
use crate::dynamics::var::{Propagation, Transition};
use crate::linalg::{Mat, MatRef, add_product, column_major, mul, selection, solve_lower};
use crate::model::design::{Data, Layout};
use crate::{Error, Result};

/// Parameters whose estimates are independent of those of other blocks.
#[derive(Clone, Debug)]
pub(crate) struct ParameterBlock {
    /// How each parameter moves the coefficients.
    pub directions: Vec<SparseVector>,
    /// The upper triangular root of their precision.
    pub root: Mat,
}

/// A VAR with normal errors and a normal posterior for its coefficients.
#[derive(Clone, Debug)]
pub struct BayesModel {
    pub layout: Layout,
    /// Equations by regressors.
    pub coefficients: Mat,
    pub noise: Noise,
    pub(crate) blocks: Vec<ParameterBlock>,
}

/// The predictive distribution of the levels in one period.
#[derive(Clone, Debug)]
pub struct Normal {
    pub mean: Vec<f64>,
    pub covariance: Mat,
}

impl BayesModel {
    /// Every equation regressed on the same combinations of the regressors, one in each column of
    /// `weights`. Without `noise`, the residuals give it.
    pub(crate) fn shared(
        sample: &Sample<'_>,
        weights: MatRef<'_>,
        noise: Option<&Noise>,
    ) -> Result<Self> {
        let series = sample.all_series();
        let n = series.len();
        let regression = LeastSquares::new(
            sample.combine(weights).as_ref(),
            sample.differences(&series).as_ref(),
        )?;
        let own = sample.noise_of(&regression, &series)?;
        let noise = noise.cloned().unwrap_or(own);
        // The covariance is a Kronecker product, so each orthogonal error has a block of its own.
        let direction = |error: usize, combination: usize| -> SparseVector {
            let regressors = (0..weights.nrows()).filter(|&k| weights[(k, combination)] != 0.0);
            let root = &noise.root;
            regressors
                .flat_map(|k| {
                    (error..n)
                        .map(move |i| (k * n + i, root[(i, error)] * weights[(k, combination)]))
                })
                .collect()
        };
        let block = |error| ParameterBlock {
            directions: (0..weights.ncols()).map(|j| direction(error, j)).collect(),
            root: regression.root(regression.width).to_owned(),
        };
        Ok(Self {
            layout: sample.layout(),
            coefficients: mul(regression.coefficients().transpose(), weights.transpose()),
            blocks: (0..n).map(block).collect(),
            noise,
        })
    }

    /// The fixed format with every lag and term: one VAR or, if `separate`, an autoregression for
    /// each series. Without `noise`, the residuals give it.
    pub fn fixed(sample: &Sample<'_>, separate: bool, noise: Option<&Noise>) -> Result<Self> {
        let (layout, order) = (sample.layout(), sample.largest_order());
        if !separate {
            let columns = sample.regressors(&sample.all_series(), order);
            return Self::shared(
                sample,
                selection(layout.regressors(), &columns).as_ref(),
                noise,
            );
        }
        let mut free = vec![false; layout.series * layout.regressors()];
        for i in 0..layout.series {
            for column in sample.regressors(&[i], order) {
                free[column * layout.series + i] = true;
            }
        }
        let restriction = AffineRestriction::of_cells(&free, vec![0.0; free.len()]);
        Self::separate(sample, restriction, noise)
    }

    /// Equations estimated one by one, whose errors may still be correlated.
    pub(crate) fn separate(
        sample: &Sample<'_>,
        restriction: AffineRestriction,
        noise: Option<&Noise>,
    ) -> Result<Self> {
        let own = Fit::least_squares(sample, restriction.clone())?.residual_noise(sample)?;
        let noise = noise.cloned().unwrap_or(own);
        let fit = Fit::new(sample, restriction, &noise.uncorrelated(), None)?;
        Ok(fit.into_model(sample, noise))
    }

    /// The periods from row `end` of the data on, whose terms are the rows of `future`.
    ///
    /// The first is (20) and (21). Later ones are linearised in the coefficients.
    pub fn forecast(&self, data: &Data<'_>, end: usize, future: MatRef<'_>) -> Result<Vec<Normal>> {
        let (layout, n) = (self.layout, self.layout.series);
        let var = Transition {
            layout,
            lags: layout.lags,
            coefficients: &column_major(self.coefficients.as_ref()),
        };
        let (mut path, units) = (Propagation::new(data, end, future), Mat::identity(n, n));
        let (mut states, mut responses) = (Vec::new(), Vec::new());
        let mut from_errors = Mat::zeros(n, n);
        let mut periods = Vec::with_capacity(future.nrows());
        for period in 0..future.nrows() {
            states.push(path.regressors().to_vec());
            path.step(var, (period == 0).then_some(units.as_ref()));
            let response = path.responses().to_owned();
            let spread = mul(response.as_ref(), self.noise.root.as_ref());
            add_product(
                from_errors.as_mut(),
                1.0,
                spread.as_ref(),
                spread.transpose(),
            );
            responses.push(response);
            let covariance = &from_errors + self.estimation_covariance(&states, &responses);
            if !covariance.is_all_finite() {
                return Err(Error::Numerical(
                    "The forecast grows beyond the range of numbers, because the model is \
                     explosive. Use a shorter horizon."
                        .into(),
                ));
            }
            periods.push(Normal {
                mean: path.mean().to_vec(),
                covariance,
            });
        }
        Ok(periods)
    }

    /// What the coefficients add to the covariance of the last period. A change in them acts in
    /// each period like an error, in proportion to that period's regressors.
    fn estimation_covariance(&self, states: &[Vec<f64>], responses: &[Mat]) -> Mat {
        let (n, width) = (self.layout.series, self.layout.regressors());
        let mut slopes = Mat::zeros(n, n * width);
        for (state, response) in states.iter().zip(responses.iter().rev()) {
            for cell in 0..n * width {
                for i in 0..n {
                    slopes[(i, cell)] += response[(i, cell % n)] * state[cell / n];
                }
            }
        }
        let mut covariance = Mat::zeros(n, n);
        for ParameterBlock { directions, root } in &self.blocks {
            let mut spread = Mat::from_fn(directions.len(), n, |j, i| {
                let parts = directions[j].iter();
                parts
                    .map(|&(cell, weight)| weight * slopes[(i, cell)])
                    .sum()
            });
            solve_lower(root.transpose(), spread.as_mut());
            add_product(
                covariance.as_mut(),
                1.0,
                spread.transpose(),
                spread.as_ref(),
            );
        }
        covariance
    }
}
