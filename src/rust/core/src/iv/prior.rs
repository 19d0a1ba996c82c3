//! From the user's choice of prior to the numbers of one system of equations.
//!
//! The coefficients' moments are held as dummy observations `[root, target]`, with density
//! `exp(-|root theta - target|^2 / 2)`. Covariances would square the condition number of
//! regressors in levels.

use super::model::IvEquation;
use crate::Result;
use crate::linalg::{
    Mat, MatRef, Scale, cholesky, hstack, invert_lower, invert_upper, mul, pick_columns,
    triangular_factor,
};
use crate::numerics::projection::Projection;

/// The default prior, and the two of Steel and Richard (1989).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IvPriorKind {
    Invariant,
    Baseline,
    WeakExogeneity,
}

/// What the user asked for. Coefficients are counted over all equations, the suspects' first.
#[derive(Clone, Debug)]
pub struct IvPriorChoice<'a> {
    pub kind: IvPriorKind,
    /// The expected covariance of the errors, if it is given.
    pub errors: Option<MatRef<'a>>,
    /// The value of each suspect's coefficient; NaN where it is unknown.
    pub beta: &'a [f64],
    /// The coefficients whose `mean`, a column, and `covariance` are given.
    pub stated: Vec<usize>,
    pub mean: MatRef<'a>,
    pub covariance: MatRef<'a>,
}

/// The prior of the unknown coefficients.
#[derive(Clone, Debug)]
pub struct IvPrior {
    /// The parts of a [`super::CoefficientPrior`], and which of the two it is.
    pub root: Mat,
    pub target: Mat,
    pub conjugate: bool,
    pub errors: Mat,
    pub mean: Vec<f64>,
    pub sd: Vec<f64>,
    /// Whether the structural coefficients are correlated with the others.
    pub linked: bool,
}

impl IvPriorChoice<'_> {
    /// `series` holds the response and the suspects, before any offset is taken off.
    pub fn resolve(&self, equations: &[IvEquation<'_>], series: MatRef<'_>) -> Result<IvPrior> {
        let mut rows = match self.kind {
            IvPriorKind::Invariant => invariant_rows(equations),
            _ => self.published_rows(equations)?,
        };
        let fixed = |j: usize| self.beta.get(j).copied().filter(|value| !value.is_nan());
        // A fixed coefficient bears on the stated ones only through the stated covariance.
        let kept: Vec<usize> = (0..rows.ncols() - 1)
            .filter(|&j| fixed(j).is_none() || self.stated.contains(&j))
            .collect();
        rows = given(&rows, |j| fixed(j).filter(|_| !kept.contains(&j)));
        if !self.stated.is_empty() {
            rows = self.with_stated_marginal(&rows, &kept)?;
        }
        rows = given(&rows, |j| fixed(kept[j]));

        let size = rows.ncols() - 1;
        let factor = triangular_factor(rows.as_ref());
        let spread = invert_upper(factor.submatrix(0, 0, size, size));
        let centre = mul(spread.as_ref(), factor.submatrix(0, size, size, 1));
        let sd: Vec<f64> = spread.row_iter().map(|row| row.norm_l2()).collect();
        let standard = Mat::from_fn(size, size, |i, j| spread[(i, j)] / sd[i]);
        let known = (0..self.beta.len()).filter_map(fixed).count();
        let (structural, rest) = standard.split_at_row(equations[0].regressors.ncols() - known);
        let errors = self.expected_errors(equations, series);
        let conjugate = self.conjugate(equations, &errors)?;
        let is_conjugate = conjugate.is_some();
        let recursive = [rows.subcols(0, size), rows.subcols(size, 1)].map(|part| part.to_owned());
        let [root, target] = conjugate.unwrap_or(recursive);
        let rounded = |(&x, sd): (&f64, &f64)| if x.abs() > 1e-12 * sd { x } else { 0.0 };
        Ok(IvPrior {
            root,
            target,
            conjugate: is_conjugate,
            errors,
            mean: centre.col(0).iter().zip(&sd).map(rounded).collect(),
            sd,
            linked: mul(structural, rest.transpose()).norm_max() > 1e-8,
        })
    }

    fn expected_errors(&self, equations: &[IvEquation<'_>], series: MatRef<'_>) -> Mat {
        if let Some(errors) = self.errors {
            return errors.to_owned();
        }
        let (rows, n) = series.shape();
        let (ones, mut scaled) = (Mat::ones(rows, 1), Mat::zeros(rows, n));
        for (i, equation) in equations.iter().enumerate() {
            let (regressors, response, share) = match self.kind {
                IvPriorKind::Invariant => (equation.regressors, equation.response, 1.0),
                _ => (ones.as_ref(), series.subcols(i, 1), 0.6),
            };
            let by = Scale((share / (rows - regressors.ncols()) as f64).sqrt());
            let residuals = Projection::new(regressors, 0.0).residuals(response);
            scaled.subcols_mut(i, 1).copy_from(residuals * by);
        }
        let full = mul(scaled.transpose(), scaled.as_ref());
        let stays = |i, j| self.kind == IvPriorKind::Baseline || (i == 0) == (j == 0);
        Mat::from_fn(n, n, |i, j| if stays(i, j) { full[(i, j)] } else { 0.0 })
    }

    /// Variances of 100, and correlations of one half within a group.
    fn published_rows(&self, equations: &[IvEquation<'_>]) -> Result<Mat> {
        let size = equations.iter().map(|x| x.regressors.ncols()).sum();
        let (baseline, structural) = (IvPriorKind::Baseline, equations[0].regressors.ncols());
        let group = |j| (j >= self.beta.len()).then_some(self.kind == baseline || j < structural);
        let together = |i, j| i == j || group(i).is_some() && group(i) == group(j);
        let covariance = |i, j| 50.0 * (f64::from(together(i, j)) + f64::from(i == j));
        let root = precision_root(Mat::from_fn(size, size, covariance).as_ref())?;
        Ok(hstack(&[root.as_ref(), Mat::zeros(size, 1).as_ref()]))
    }

    /// With the stated coefficients last, the last rows of a triangular root are their marginal.
    fn with_stated_marginal(&self, rows: &Mat, kept: &[usize]) -> Result<Mat> {
        let (size, count) = (kept.len(), self.stated.len());
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by_key(|&j| self.stated.iter().position(|&k| k == kept[j]));
        order.push(size);
        let mut factor = triangular_factor(pick_columns(rows.as_ref(), &order).as_ref());
        let root = precision_root(self.covariance)?;
        let marginal = hstack(&[root.as_ref(), mul(root.as_ref(), self.mean).as_ref()]);
        (factor.submatrix_mut(size - count, size - count, count, count + 1)).copy_from(marginal);
        Ok(pick_columns(factor.subrows(0, size), &ascending(&order)))
    }

    /// The natural conjugate prior's root and targets, if the stated moments are its own.
    fn conjugate(&self, equations: &[IvEquation<'_>], errors: &Mat) -> Result<Option<[Mat; 2]>> {
        let (suspects, n) = (self.beta.len(), equations.len());
        let shared = equations[0].regressors.split_at_col(suspects).1;
        let (size, order) = (shared.ncols(), ascending(&self.stated));
        let is_shared = |x: &IvEquation<'_>| x.regressors.ncols() == size && x.regressors == shared;
        if size == 0
            || !equations[1..].iter().all(is_shared)
            || !(order.iter().map(|&k| self.stated[k])).eq(suspects..suspects + n * size)
            || self.beta.iter().any(|value| value.is_nan())
        {
            return Ok(None);
        }
        let at = |i: usize, j: usize| self.covariance[(order[i], order[j])];
        let common = Mat::from_fn(size, size, |i, j| at(i, j) / errors[(0, 0)]);
        let gap = |i: usize, j: usize| {
            let product = errors[(i / size, j / size)] * common[(i % size, j % size)];
            (at(i, j) - product) / (at(i, i) * at(j, j)).sqrt()
        };
        if Mat::from_fn(n * size, n * size, gap).norm_max() > 1e-10 {
            return Ok(None);
        }
        let root = precision_root(common.as_ref())?;
        let means = Mat::from_fn(size, n, |i, j| self.mean[(order[j * size + i], 0)]);
        let targets = mul(root.as_ref(), means.as_ref());
        Ok(Some([root, targets]))
    }
}

/// Each equation's fitted values are centred on the response's mean, if a constant can fit it, and
/// may be ten times as spread out as the response.
fn invariant_rows(equations: &[IvEquation<'_>]) -> Mat {
    let size = equations.iter().map(|x| x.regressors.ncols()).sum();
    let (mut rows, mut start) = (Mat::zeros(size, size + 1), 0);
    for equation in equations {
        let (periods, own) = equation.regressors.shape();
        let ones = Mat::ones(periods, 1);
        let factor = triangular_factor(hstack(&[equation.regressors, ones.as_ref()]).as_ref());
        let has_constant = factor[(own, own)] < 1e-8 * (periods as f64).sqrt();
        let centre = f64::from(has_constant) * equation.response.sum() / periods as f64;
        let spread = 10.0 * (equation.response - ones * Scale(centre)).norm_l2();
        (rows.submatrix_mut(start, start, own, own))
            .copy_from(factor.submatrix(0, 0, own, own) * Scale(spread.recip()));
        (rows.submatrix_mut(start, size, own, 1))
            .copy_from(factor.submatrix(0, own, own, 1) * Scale(centre / spread));
        start += own;
    }
    rows
}

/// The dummy observations of the coefficients that have no `value`, given those that have one.
fn given(rows: &Mat, value: impl Fn(usize) -> Option<f64>) -> Mat {
    let size = rows.ncols() - 1;
    let free: Vec<usize> = (0..size).filter(|&j| value(j).is_none()).collect();
    let values = Mat::from_fn(size, 1, |j, _| value(j).unwrap_or(0.0));
    let target = rows.subcols(size, 1) - mul(rows.subcols(0, size), values.as_ref());
    hstack(&[pick_columns(rows.as_ref(), &free).as_ref(), target.as_ref()])
}

fn precision_root(covariance: MatRef<'_>) -> Result<Mat> {
    Ok(invert_lower(cholesky(covariance)?.as_ref()))
}

/// The positions of `values`, from that of the smallest.
fn ascending(values: &[usize]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by_key(|&i| values[i]);
    order
}
