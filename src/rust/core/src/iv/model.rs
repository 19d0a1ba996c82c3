//! The data and the prior, reduced to moments whose size does not depend on the sample's.
//!
//! Each equation is measured in units of its prior standard deviation, and its coefficients as
//! standardised distances `z` from least squares. Its errors are then `e - Q z` with orthonormal
//! `Q`, so the units and levels of the data cost no digits.

use super::errors::ErrorPrior;
use crate::linalg::{
    Mat, MatRef, Scale, add_product, hstack, log_det_of_factor, log_gram, mul, solve_lower,
    solve_upper, triangular_factor, vstack,
};
use crate::{Error, Result};
use std::f64::consts::PI;
use std::ops::Range;

/// Past this many standard errors, the squares of a prior's terms swamp those of the data.
const TIGHTEST_PRIOR: f64 = 1e5;

/// One regression. The first is the structural equation, whose leading regressors are the suspects.
#[derive(Clone, Copy, Debug)]
pub struct IvEquation<'a> {
    /// One column.
    pub response: MatRef<'a>,
    pub regressors: MatRef<'a>,
}

/// The prior of the coefficients `theta` of all equations in turn, given the covariance.
#[derive(Clone, Copy, Debug)]
pub enum CoefficientPrior<'a> {
    /// The mean and covariance are those of the density `exp(-|root theta - target|^2 / 2)`. Beta
    /// has that density's marginal. Each equation's other coefficients have its conditional, given
    /// all earlier ones, with the covariance multiplied by `omega_i^2 / E(omega_i^2)`.
    Recursive {
        root: MatRef<'a>,
        target: MatRef<'a>,
    },
    /// For equal regressors in all equations: the rows of `root Pi - targets` are like errors.
    Conjugate {
        root: MatRef<'a>,
        targets: MatRef<'a>,
    },
}

/// Rows `(L, -t)` of the recursive prior, such that `L z - t` is normal with a common variance.
#[derive(Clone, Debug)]
pub(super) struct PriorBlock {
    /// Whose `omega^2` that variance is. For beta it is 1.
    pub equation: Option<usize>,
    pub rows: Mat,
    /// `rows' rows`.
    pub moments: Mat,
    /// The coefficients after these have zeros in `rows`.
    pub reach: usize,
}

/// A system of equations with its prior.
#[derive(Clone, Debug)]
pub struct IvModel {
    pub(super) errors: ErrorPrior,
    /// Where each equation's coefficients lie.
    pub(super) spans: Vec<Range<usize>>,
    /// How many elements of beta are unknown.
    pub(super) suspects: usize,
    pub(super) rows: usize,
    /// The cross products of `[Q_1, ..., Q_n, e_1, ..., e_n]`, with the prior's scale added to `e'e`.
    pub(super) moments: Mat,
    pub(super) prior: Vec<PriorBlock>,
    /// What the log density of the data and the covariance has apart from its kernel.
    pub(super) log_constant: f64,
    fits: Vec<EquationFit>,
}

#[derive(Clone, Debug)]
struct EquationFit {
    estimates: Mat,
    /// Lower triangular: `z = root (theta - estimates)`.
    root: Mat,
}

impl IvModel {
    /// The regressors of each equation must have full column rank.
    pub fn new(
        equations: &[IvEquation<'_>],
        suspects: usize,
        coefficients: CoefficientPrior<'_>,
        errors: ErrorPrior,
    ) -> Result<Self> {
        let (n, rows) = (equations.len(), equations[0].response.nrows());
        let (mut fits, mut spans) = (Vec::new(), Vec::<Range<usize>>::new());
        let (mut bases, mut residuals) = (Vec::new(), Vec::new());
        for (i, equation) in equations.iter().enumerate() {
            let mut data = hstack(&[equation.regressors, equation.response]);
            if let CoefficientPrior::Conjugate { root, targets } = coefficients {
                let dummies = hstack(&[root, targets.subcols(i, 1)]);
                data = vstack(&[data.as_ref(), dummies.as_ref()]);
            }
            let (fit, basis, residual) = EquationFit::new(data * Scale(1.0 / errors.units[i]));
            let start = spans.last().map_or(0, |span| span.end);
            spans.push(start..start + basis.ncols());
            fits.push(fit);
            bases.push(basis);
            residuals.push(residual);
        }
        let columns: Vec<MatRef<'_>> = bases.iter().chain(&residuals).map(Mat::as_ref).collect();
        let columns = hstack(&columns);
        let mut moments = mul(columns.transpose(), columns.as_ref());
        let size = spans[n - 1].end;
        let mut corner = moments.as_mut().submatrix_mut(size, size, n, n);
        corner += &errors.scale;

        let log_units: f64 = errors.units.iter().map(|unit| unit.ln()).sum();
        let mut model = Self {
            log_constant: errors.log_constant()
                - rows as f64 * (n as f64 / 2.0 * (2.0 * PI).ln() + log_units),
            prior: Vec::new(),
            errors,
            spans,
            suspects,
            rows,
            moments,
            fits,
        };
        match coefficients {
            CoefficientPrior::Recursive { root, target } => model.add_prior(root, target)?,
            CoefficientPrior::Conjugate { root, .. } => {
                let log_prior = log_gram(root);
                for fit in &model.fits {
                    model.log_constant += (log_prior - log_det_of_factor(fit.root.as_ref())) / 2.0;
                }
                model.log_constant -= root.ncols() as f64 * log_units;
            }
        }
        Ok(model)
    }

    fn add_prior(&mut self, root: MatRef<'_>, target: MatRef<'_>) -> Result<()> {
        let size = self.size();
        let (mut turned, mut target) = (root.transpose().to_owned(), target.to_owned());
        for (span, fit) in self.spans.iter().zip(&self.fits) {
            let own = root.subcols(span.start, span.len());
            add_product(target.as_mut(), -1.0, own, fit.estimates.as_ref());
            let own = turned.as_mut().subrows_mut(span.start, span.len());
            solve_upper(fit.root.transpose(), own);
        }
        let mut rows = lower_factor(hstack(&[turned.transpose(), target.as_ref()]).as_ref());
        if !rows.is_all_finite() || rows.norm_max() > TIGHTEST_PRIOR {
            return Err(Error::Numerical(
                "The prior of the coefficients is far too tight, or too far from the data, to \
                 compute with. Check its units, and fix a known coefficient with `offset()`."
                    .into(),
            ));
        }
        rows.col_mut(size).iter_mut().for_each(|x| *x = -*x);
        let scaled = (0..self.spans.len()).map(|i| (Some(i), self.scaled_span(i)));
        let blocks = [(None, 0..self.suspects)].into_iter().chain(scaled);
        for (equation, span) in blocks.collect::<Vec<_>>() {
            let unit = equation.map_or(1.0, |i| self.errors.recursive_sd(i));
            let rows = rows.subrows(span.start, span.len()) * Scale(unit);
            let diagonal = rows.subcols(span.start, span.len());
            self.log_constant += log_det_of_factor(diagonal) / 2.0;
            self.prior.push(PriorBlock {
                equation,
                moments: mul(rows.transpose(), rows.as_ref()),
                rows,
                reach: span.end,
            });
        }
        Ok(())
    }

    /// The number of coefficients.
    pub(super) fn size(&self) -> usize {
        self.moments.nrows() - self.spans.len()
    }

    /// The coefficients of equation `i` whose prior variance is proportional to `omega_i^2`.
    pub(super) fn scaled_span(&self, i: usize) -> Range<usize> {
        self.spans[i].start.max(self.suspects)..self.spans[i].end
    }

    /// Turns columns whose leading rows are `z` into the coefficients themselves.
    pub(super) fn restore(&self, columns: &mut Mat) {
        for (span, fit) in self.spans.iter().zip(&self.fits) {
            let mut own = columns.as_mut().subrows_mut(span.start, span.len());
            solve_lower(fit.root.as_ref(), own.as_mut());
            for mut column in own.col_iter_mut() {
                column += fit.estimates.col(0);
            }
        }
    }
}

impl EquationFit {
    /// From `[regressors, response]`. Also gives the orthonormal regressors and the residuals.
    fn new(data: Mat) -> (Self, Mat, Mat) {
        let size = data.ncols() - 1;
        let factor = lower_factor(data.as_ref());
        let root = factor.subcols(0, size).to_owned();
        let mut estimates = factor.subcols(size, 1).to_owned();
        solve_lower(root.as_ref(), estimates.as_mut());
        let regressors = data.subcols(0, size);
        let mut residuals = data.subcols(size, 1).to_owned();
        add_product(residuals.as_mut(), -1.0, regressors, estimates.as_ref());
        let mut turned = regressors.transpose().to_owned();
        solve_upper(root.transpose(), turned.as_mut());
        let basis = turned.transpose().to_owned();
        (Self { estimates, root }, basis, residuals)
    }
}

/// For `[A, b]`, the `[L, t]` with lower triangular `L` for which `|A x - b|^2` and `|L x - t|^2`
/// differ by a constant.
fn lower_factor(system: MatRef<'_>) -> Mat {
    let size = system.ncols() - 1;
    let flip = |j: usize| if j == size { j } else { size - 1 - j };
    let reversed = Mat::from_fn(system.nrows(), size + 1, |i, j| system[(i, flip(j))]);
    let upper = triangular_factor(reversed.as_ref());
    Mat::from_fn(size, size + 1, |i, j| upper[(flip(i), flip(j))])
}
