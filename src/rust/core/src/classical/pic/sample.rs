//! The data as a triangular factor that grows by rows, and regressions on it.

use super::Order;
use crate::linalg::{
    Mat, MatRef, Singular, absorb_rows, add_product, cholesky, hstack, log_det_of_factor, mul,
    pick_columns, solve_lower, solve_upper, triangular_factor,
};
use crate::model::design::{Data, Layout};
use crate::{Error, Result};
use std::f64::consts::TAU;

/// A column counts as explained by those before it when less than this share of it is left.
const NEGLIGIBLE: f64 = 1e-11;

/// What divides the residuals' cross products in an estimate of the errors' covariance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Divisor {
    DegreesOfFreedom,
    Rows,
}

/// The data, and how its terms are read.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a> {
    pub data: Data<'a>,
    /// How many leading terms are the powers of time, from the constant up. The rest are in every
    /// model.
    pub powers: usize,
    pub divisor: Divisor,
}

impl<'a> Series<'a> {
    /// The sample that ends just before row `end`.
    pub fn until(self, end: usize) -> Sample<'a> {
        let rows = self.data.columns(self.data.layout.lags..end);
        Sample {
            series: self,
            factor: triangular_factor(rows.as_ref()),
            end,
        }
    }

    pub fn whole(self) -> Sample<'a> {
        self.until(self.data.y.nrows())
    }
}

/// The cross products of the regressors and differences in some leading rows of the data.
#[derive(Clone, Debug)]
pub struct Sample<'a> {
    pub series: Series<'a>,
    factor: Mat,
    end: usize,
}

impl Sample<'_> {
    /// Takes in the next row.
    pub(super) fn extend(&mut self) {
        let mut row = self.series.data.columns(self.end..self.end + 1);
        absorb_rows(self.factor.as_mut(), row.as_mut());
        self.end += 1;
    }

    /// The first row that is not in the sample.
    pub fn end(&self) -> usize {
        self.end
    }

    pub(super) fn rows(&self) -> usize {
        self.end.saturating_sub(self.layout().lags)
    }

    pub fn layout(&self) -> Layout {
        self.series.data.layout
    }

    pub(crate) fn all_series(&self) -> Vec<usize> {
        (0..self.layout().series).collect()
    }

    /// The largest model that the regressors allow.
    pub fn largest_order(&self) -> Order {
        Order {
            lags: self.layout().lags,
            powers: self.series.powers,
        }
    }

    /// The fewest leading rows that identify the largest model, but for dummies that are still zero.
    pub fn shortest(&self) -> Self {
        let (series, top) = (self.all_series(), self.largest_order());
        let fewest = top.lags * (1 + series.len()) + top.powers;
        let mut first = self.series.until(fewest.min(self.end));
        let identified = |rows: &Self| rows.regress(&rows.regressors(&series, top), &series);
        while first.end < self.end && identified(&first).is_err() {
            first.extend();
        }
        first
    }

    /// The terms of a model: `powers` of time, and the others but for dummies that are still zero.
    pub(crate) fn terms(&self, powers: usize) -> Vec<usize> {
        let Layout { series, terms, .. } = self.layout();
        let others = (series + self.series.powers..series + terms)
            .filter(|&column| self.factor.col(column).iter().any(|&value| value != 0.0));
        (series..series + powers).chain(others).collect()
    }

    /// The regressors of a VAR in some of the series: its terms, then lag after lag.
    pub(crate) fn regressors(&self, series: &[usize], order: Order) -> Vec<usize> {
        let mut columns = self.terms(order.powers);
        for lag in 0..order.lags {
            let first = match lag {
                0 => 0,
                _ => self.layout().lagged(lag).start,
            };
            columns.extend(series.iter().map(|i| first + i));
        }
        columns
    }

    /// Columns with the same cross products as those of the data.
    pub(crate) fn pick(&self, columns: &[usize]) -> Mat {
        pick_columns(self.factor.as_ref(), columns)
    }

    /// Likewise for combinations of the regressors, one in each column of `weights`.
    pub(crate) fn combine(&self, weights: MatRef<'_>) -> Mat {
        mul(self.factor.subcols(0, weights.nrows()), weights)
    }

    /// Likewise for the differences of some series.
    pub(crate) fn differences(&self, series: &[usize]) -> Mat {
        let first = self.layout().regressors();
        self.pick(&series.iter().map(|i| first + i).collect::<Vec<_>>())
    }

    /// Likewise for the residuals of every equation.
    pub(crate) fn residuals(&self, coefficients: MatRef<'_>) -> Mat {
        let (regressors, differences) = self.factor.split_at_col(self.layout().regressors());
        let mut residuals = differences.to_owned();
        let weights = coefficients.transpose();
        add_product(residuals.as_mut(), -1.0, regressors, weights);
        residuals
    }

    /// The covariance of the `residuals` of some series, whose equations spent `parameters` each.
    pub(crate) fn noise(
        &self,
        residuals: MatRef<'_>,
        series: &[usize],
        parameters: &[f64],
    ) -> Result<Noise> {
        let rows = self.rows() as f64;
        let mut root = triangular_factor(residuals).transpose().to_owned();
        for (j, (i, spent)) in series.iter().zip(parameters).enumerate() {
            if rows - spent < 1.0 {
                return Err(too_few_rows());
            }
            let size = self.factor.col(self.layout().regressors() + i).norm_l2();
            if !(root[(j, j)] > 100.0 * NEGLIGIBLE * size && size.is_finite()) {
                return Err(Singular.into());
            }
            let divisor = match self.series.divisor {
                Divisor::DegreesOfFreedom => rows - spent,
                Divisor::Rows => rows,
            };
            for k in 0..=j {
                root[(j, k)] /= divisor.sqrt();
            }
        }
        Ok(Noise { root })
    }

    /// The covariance of the residuals of a regression of the differences of some series.
    pub(crate) fn noise_of(&self, regression: &LeastSquares, series: &[usize]) -> Result<Noise> {
        let parameters = vec![regression.width as f64; series.len()];
        self.noise(regression.residuals(regression.width), series, &parameters)
    }

    /// Least squares of the differences of some series on the given columns.
    pub(crate) fn regress(&self, columns: &[usize], series: &[usize]) -> Result<LeastSquares> {
        if self.rows() < columns.len() {
            return Err(too_few_rows());
        }
        LeastSquares::new(
            self.pick(columns).as_ref(),
            self.differences(series).as_ref(),
        )
    }
}

fn too_few_rows() -> Error {
    Error::Invalid("There are too few observations for this model. Use fewer lags.".into())
}

/// A least-squares problem, from which that on any leading regressors can be read.
#[derive(Clone, Debug)]
pub(crate) struct LeastSquares {
    factor: Mat,
    pub width: usize,
}

impl LeastSquares {
    pub fn new(regressors: MatRef<'_>, responses: MatRef<'_>) -> Result<Self> {
        let factor = triangular_factor(hstack(&[regressors, responses]).as_ref());
        let width = regressors.ncols();
        let independent = |j: usize| factor[(j, j)] > NEGLIGIBLE * factor.col(j).norm_l2();
        if !(factor.is_all_finite() && (0..width).all(independent)) {
            return Err(Singular.into());
        }
        Ok(Self { factor, width })
    }

    /// The upper triangular root of the cross products of the first `used` regressors.
    pub fn root(&self, used: usize) -> MatRef<'_> {
        self.factor.submatrix(0, 0, used, used)
    }

    /// The regressors and the responses, with the first `used` regressors partialled out.
    pub fn partialled(&self, used: usize) -> (MatRef<'_>, MatRef<'_>) {
        let size = self.factor.ncols() - used;
        let rest = self.factor.submatrix(used, used, size, size);
        rest.split_at_col(self.width - used)
    }

    pub fn residuals(&self, used: usize) -> MatRef<'_> {
        self.partialled(used).1
    }

    /// Regressors by responses.
    pub fn coefficients(&self) -> Mat {
        let mut coefficients = self.residuals(0).subrows(0, self.width).to_owned();
        solve_upper(self.root(self.width), coefficients.as_mut());
        coefficients
    }
}

/// The covariance of the errors, which the paper's measures take as known.
#[derive(Clone, Debug)]
pub struct Noise {
    /// Lower triangular.
    pub(crate) root: Mat,
}

impl Noise {
    pub fn new(covariance: MatRef<'_>) -> Result<Self> {
        Ok(Self {
            root: cholesky(covariance)?,
        })
    }

    pub(crate) fn unit(size: usize) -> Self {
        Self {
            root: Mat::identity(size, size),
        }
    }

    /// The same variances without the correlations.
    pub(crate) fn uncorrelated(&self) -> Self {
        let size = self.root.nrows();
        let entry = |i, j| f64::from(i == j) * self.root.row(i).norm_l2();
        Self {
            root: Mat::from_fn(size, size, entry),
        }
    }

    pub fn covariance(&self) -> Mat {
        mul(self.root.as_ref(), self.root.transpose())
    }

    pub(crate) fn log_det(&self) -> f64 {
        log_det_of_factor(self.root.as_ref())
    }

    /// Columns, one for each series, recombined so that their errors are standard normal.
    pub(crate) fn whiten(&self, columns: MatRef<'_>) -> Mat {
        let mut white = columns.to_owned();
        solve_lower(self.root.as_ref(), white.as_mut().transpose_mut());
        white
    }

    /// The log likelihood of `rows` errors with the cross products of `residuals`.
    pub(crate) fn log_likelihood(&self, residuals: MatRef<'_>, rows: usize) -> f64 {
        let each = self.root.nrows() as f64 * TAU.ln() + self.log_det();
        -(rows as f64 * each + self.whiten(residuals).squared_norm_l2()) / 2.0
    }
}
