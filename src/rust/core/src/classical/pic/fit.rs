//! The Bayes measure of a restricted model, and the odds of further restrictions.

use super::restriction::{column, dense};
use super::sample::LeastSquares;
use super::{AffineRestriction, BayesModel, Constraints, Noise, ParameterBlock, Sample};
use crate::Result;
use crate::linalg::{
    Mat, MatRef, cholesky, hstack, invert_lower, log_det_of_factor, mul, selection, solve_lower,
    triangular_factor, vstack,
};
use crate::numerics::special::log_normal_kernel;

/// A normal prior for the parameters `a` of a [`AffineRestriction`].
#[derive(Clone, Debug)]
pub struct NormalPrior {
    mean: Vec<f64>,
    /// The inverse of the covariance's lower Cholesky factor.
    whitener: Mat,
}

impl NormalPrior {
    pub fn new(mean: Vec<f64>, covariance: MatRef<'_>) -> Result<Self> {
        let whitener = invert_lower(cholesky(covariance)?.as_ref());
        Ok(Self { mean, whitener })
    }
}

/// The normal posterior of a restricted model's parameters, given the errors' covariance.
#[derive(Clone, Debug)]
pub struct Fit {
    pub restriction: AffineRestriction,
    pub estimate: Vec<f64>,
    /// The upper triangular root of the posterior precision, which is (11) under the flat prior.
    pub root: Mat,
    /// Equations by regressors.
    pub coefficients: Mat,
    /// The log of the data density (16), with the flat prior of Theorem 3.1 or the normal one.
    pub log_measure: f64,
}

impl Fit {
    pub fn new(
        sample: &Sample<'_>,
        restriction: AffineRestriction,
        noise: &Noise,
        prior: Option<&NormalPrior>,
    ) -> Result<Self> {
        let (n, width) = (sample.layout().series, sample.layout().regressors());
        let count = restriction.parameters();
        let (mut design, mut response, unexplained) = stacked(sample, &restriction, noise);
        let mut log_prior_scale = restriction.log_volume;
        if let Some(NormalPrior { mean, whitener }) = prior {
            let targets = mul(whitener.as_ref(), column(mean));
            design = vstack(&[design.as_ref(), whitener.as_ref()]);
            response = vstack(&[response.as_ref(), targets.as_ref()]);
            log_prior_scale = log_det_of_factor(whitener.as_ref());
        }
        let solved = LeastSquares::new(design.as_ref(), response.as_ref())?;
        let estimate: Vec<f64> = solved.coefficients().col(0).iter().copied().collect();
        let mut cells = restriction.offset.clone();
        for (entries, value) in restriction.directions.iter().zip(&estimate) {
            for &(cell, weight) in entries {
                cells[cell] += weight * value;
            }
        }
        let root = solved.root(count);
        let misfit = solved.residuals(count).squared_norm_l2();
        Ok(Self {
            log_measure: noise.log_likelihood(unexplained.as_ref(), sample.rows())
                + (log_prior_scale - misfit - log_det_of_factor(root)) / 2.0,
            coefficients: MatRef::from_column_major_slice(&cells, n, width).to_owned(),
            root: root.to_owned(),
            estimate,
            restriction,
        })
    }

    /// Least squares, which takes no account of correlated errors.
    pub(crate) fn least_squares(
        sample: &Sample<'_>,
        restriction: AffineRestriction,
    ) -> Result<Self> {
        // Weights matter only where a parameter enters several equations: they remove the units.
        let sizes = sample.differences(&sample.all_series());
        let mut noise = Noise::unit(sizes.ncols());
        for (i, changes) in sizes.col_iter().enumerate() {
            noise.root[(i, i)] = changes.norm_l2();
        }
        Self::new(sample, restriction, &noise, None)
    }

    /// The covariance of this fit's residuals.
    pub(crate) fn residual_noise(&self, sample: &Sample<'_>) -> Result<Noise> {
        let series = sample.all_series();
        sample.noise(
            sample.residuals(self.coefficients.as_ref()).as_ref(),
            &series,
            &self.restriction.parameters_by_equation(series.len()),
        )
    }

    /// The posterior covariance of the coefficients, cell by cell.
    pub fn coefficient_covariance(&self) -> Mat {
        let AffineRestriction {
            directions, offset, ..
        } = &self.restriction;
        let mut root = dense(directions, offset.len()).transpose().to_owned();
        solve_lower(self.root.transpose(), root.as_mut());
        mul(root.transpose(), root.as_ref())
    }

    /// Columns whose cross products are the covariance of some of the parameters.
    pub(crate) fn covariance_root(&self, parameters: &[usize]) -> Mat {
        let mut root = selection(self.root.ncols(), parameters);
        solve_lower(self.root.transpose(), root.as_mut());
        triangular_factor(root.as_ref())
    }

    /// The predictive model (20).
    pub fn into_model(self, sample: &Sample<'_>, noise: Noise) -> BayesModel {
        BayesModel {
            layout: sample.layout(),
            coefficients: self.coefficients,
            noise,
            blocks: vec![ParameterBlock {
                directions: self.restriction.directions,
                root: self.root,
            }],
        }
    }
}

/// The canonical form (9'), shrunk to one row for each equation and regressor in use: its design,
/// its response, and the residuals that no choice of the parameters can change.
fn stacked(sample: &Sample<'_>, restriction: &AffineRestriction, noise: &Noise) -> (Mat, Mat, Mat) {
    let (n, width) = (sample.layout().series, sample.layout().regressors());
    let cells = restriction.directions.iter().flatten();
    let mut used: Vec<usize> = cells.map(|&(cell, _)| cell / n).collect();
    used.sort_unstable();
    used.dedup();
    let offset = MatRef::from_column_major_slice(&restriction.offset, n, width);
    let (regressors, responses) = (sample.pick(&used), sample.residuals(offset));
    let both = hstack(&[regressors.as_ref(), responses.as_ref()]);
    let factor = triangular_factor(both.as_ref());
    let size = used.len();
    let weights = noise.whiten(Mat::identity(n, n).as_ref());
    // Regressor by regressor, so that the zeros of the factor make a staircase.
    let mut design = Mat::zeros(n * size, restriction.parameters());
    for (j, entries) in restriction.directions.iter().enumerate() {
        for &(cell, weight) in entries {
            let (equation, position) = (cell % n, used.partition_point(|&c| c < cell / n));
            for row in 0..=position {
                let value = weight * factor[(row, position)];
                for i in equation..n {
                    design[(row * n + i, j)] += value * weights[(equation, i)];
                }
            }
        }
    }
    let white = noise.whiten(factor.submatrix(0, size, size, n));
    let response = Mat::from_fn(n * size, 1, |row, _| white[(row / n, row % n)]);
    let unexplained = factor.submatrix(size, size, n, n).to_owned();
    (design, response, unexplained)
}

/// The log odds that estimates with covariance `root' root` truly differ by nothing from their
/// targets, which they miss by `gaps`: the reciprocal of (29), as its proof in section 7.3 has it.
pub(crate) fn log_odds_of_zero(root: MatRef<'_>, gaps: &[f64]) -> f64 {
    log_normal_kernel(&mut gaps.to_vec(), triangular_factor(root).transpose())
}

impl Sample<'_> {
    /// The log odds of each set of constraints against the model with every regressor, whose
    /// residuals give the errors' covariance.
    pub fn log_odds(&self, hypotheses: &[Constraints]) -> Result<Vec<f64>> {
        let (series, width) = (self.all_series(), self.layout().regressors());
        let n = series.len();
        let regression = self.regress(&(0..width).collect::<Vec<_>>(), &series)?;
        let noise = self.noise_of(&regression, &series)?;
        let estimate = regression.coefficients();
        let inverse = invert_lower(regression.root(width).transpose());
        let odds = |constraints: &Constraints| {
            let mut root = Mat::zeros(n * width, constraints.count());
            let mut gaps = constraints.values.clone();
            for (j, entries) in constraints.directions.iter().enumerate() {
                for &(cell, weight) in entries {
                    let (equation, regressor) = (cell % n, cell / n);
                    gaps[j] -= weight * estimate[(regressor, equation)];
                    for row in regressor..width {
                        let value = weight * inverse[(row, regressor)];
                        for i in 0..=equation {
                            root[(row * n + i, j)] += value * noise.root[(equation, i)];
                        }
                    }
                }
            }
            log_odds_of_zero(root.as_ref(), &gaps)
        };
        Ok(hypotheses.iter().map(odds).collect())
    }

    /// The covariance of a restricted model's errors, from the residuals of feasible generalised
    /// least squares.
    pub fn estimate_noise(&self, restriction: &AffineRestriction) -> Result<Noise> {
        let first = Fit::least_squares(self, restriction.clone())?.residual_noise(self)?;
        Fit::new(self, restriction.clone(), &first, None)?.residual_noise(self)
    }
}
