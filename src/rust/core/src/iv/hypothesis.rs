//! The posterior of the covariance when some elements of lambda, perhaps none, are zero.
//!
//! The prior under a hypothesis is the unrestricted prior conditional on those zeros.
//!
//! Simulation uses free coordinates. Order the errors as exogenous, other suspects, structural. The
//! coordinates are the coefficients `delta` of `u` on the other suspects' errors, then the Cholesky
//! factor of the covariance of `v` with logarithms on its diagonal, then the log standard deviation
//! of `u` given `v`. Weak instruments leave a ridge in the posterior, along which only `delta` moves.

use super::coefficients::sums_of_squares;
use super::model::IvModel;
use crate::Result;
use crate::linalg::{Mat, MatRef, Singular, cholesky, mul, solve, solve_upper};
use crate::numerics::random::{Rng, normal};
use rand_distr::{ChiSquared, Distribution};
use std::f64::consts::LN_2;

/// A model in which the given suspects are exogenous.
#[derive(Clone, Debug)]
pub struct IvHypothesis<'a> {
    pub(super) model: &'a IvModel,
    /// The equations, in the order of the coordinates.
    order: Vec<usize>,
    exogenous: usize,
    log_prior_at_zero: f64,
    /// For each `omega^2`, given the coefficients and lambda.
    chi_squared: Vec<ChiSquared<f64>>,
}

impl<'a> IvHypothesis<'a> {
    /// `exogenous` are distinct instrument equations, of which the first is number 1.
    pub fn new(model: &'a IvModel, exogenous: &[usize]) -> Result<Self> {
        let n = model.spans.len();
        let others = (1..n).filter(|i| !exogenous.contains(i));
        let chi_squared = (0..n).map(|i| {
            // Lambda's normal density gives one degree of freedom to each later equation.
            let count = model.rows + model.scaled_span(i).len() + i.min(1);
            ChiSquared::new(model.errors.recursive_df(i) + count as f64).map_err(|_| Singular)
        });
        Ok(Self {
            model,
            order: exogenous.iter().copied().chain(others).chain([0]).collect(),
            exogenous: exogenous.len(),
            log_prior_at_zero: model.errors.log_density_at_zero(exogenous)?,
            chi_squared: chi_squared.collect::<std::result::Result<_, _>>()?,
        })
    }

    fn suspects(&self) -> usize {
        self.order.len() - 1
    }

    /// The number of elements of `delta`.
    pub(super) fn free(&self) -> usize {
        self.suspects() - self.exogenous
    }

    /// The number of coordinates.
    pub(super) fn dimension(&self) -> usize {
        self.free() + self.suspects() * (self.suspects() + 1) / 2 + 1
    }

    /// The coordinates of a covariance that satisfies the hypothesis.
    pub(super) fn point(&self, factor: MatRef<'_>) -> Result<Vec<f64>> {
        let (m, first, free) = (self.suspects(), self.exogenous, self.free());
        let rows = Mat::from_fn(m + 1, m + 1, |i, j| factor[(self.order[i], j)]);
        let forward = cholesky(mul(rows.as_ref(), rows.transpose()).as_ref())?;
        let mut delta = forward.submatrix(m, first, 1, free).transpose().to_owned();
        let others = forward.submatrix(first, first, free, free);
        solve_upper(others.transpose(), delta.as_mut());
        let mut point = delta.col_as_slice(0).to_vec();
        for j in 0..m {
            point.push(forward[(j, j)].ln());
            point.extend((j + 1..m).map(|i| forward[(i, j)]));
        }
        point.push(forward[(m, m)].ln());
        Ok(point)
    }

    /// The Cholesky factor of the covariance at `point`, and the log of what turns the covariance's
    /// unrestricted density into the density of the coordinates under the hypothesis.
    pub(super) fn covariance(&self, point: &[f64]) -> Option<(Mat, f64)> {
        let (m, first) = (self.suspects(), self.exogenous);
        let (delta, mut rest) = point.split_at(self.free());
        let mut rows = Mat::zeros(m + 1, m + 1);
        let mut log_volume = (m + 1) as f64 * LN_2 - self.log_prior_at_zero;
        for j in 0..m {
            let column;
            (column, rest) = rest.split_at(m - j);
            rows[(self.order[j], j)] = column[0].exp();
            (j + 1..m).for_each(|i| rows[(self.order[i], j)] = column[i - j]);
            log_volume += (m - j + 1) as f64 * column[0];
            if j >= first {
                rows[(0, j)] = (j..m)
                    .map(|i| delta[i - first] * rows[(self.order[i], j)])
                    .sum();
                log_volume += 2.0 * column[0];
            }
        }
        rows[(0, m)] = rest[0].exp();
        let factor = cholesky(mul(rows.as_ref(), rows.transpose()).as_ref()).ok()?;
        // The condition is on lambda, which is the covariance with `u` divided by `sigma^2`.
        log_volume += 2.0 * (rest[0] + first as f64 * factor[(0, 0)].ln());
        Some((factor, log_volume))
    }

    /// A natural step for element `index` of `delta`, which does not depend on `delta`.
    pub(super) fn ridge_unit(&self, point: &[f64], factor: MatRef<'_>, index: usize) -> f64 {
        let equation = self.order[self.exogenous + index];
        point[point.len() - 1].exp() / factor.row(equation).norm_l2()
    }

    /// A Gibbs update of the covariance's factor given the coefficients `z`: sigma, then lambda,
    /// then the covariance of `v` given `u`.
    pub(super) fn update(&self, factor: &mut Mat, z: MatRef<'_>, rng: &mut Rng) -> Result<()> {
        let m = self.suspects();
        let (squares, from_prior) = sums_of_squares(self.model, z);
        let omega = |i: usize, square: f64, rng: &mut Rng| {
            ((square + from_prior[i]) / self.chi_squared[i].sample(rng)).sqrt()
        };
        let sigma = omega(0, squares[(0, 0)], rng);
        let lambda = self.draw_lambda(&squares, factor.submatrix(1, 1, m, m), rng)?;

        let partial = Mat::from_fn(m, m, |i, j| {
            let (left, right) = (lambda[(i, 0)], lambda[(j, 0)]);
            squares[(i + 1, j + 1)] - left * squares[(j + 1, 0)] - right * squares[(i + 1, 0)]
                + left * right * squares[(0, 0)]
        });
        let root = cholesky(partial.as_ref())?;
        // Bartlett's decomposition, with the coefficients' prior added on the diagonal.
        let mut bartlett = Mat::zeros(m, m);
        for i in 0..m {
            (0..i).for_each(|j| bartlett[(i, j)] = normal(rng));
            bartlett[(i, i)] = root[(i, i)] / omega(i + 1, root[(i, i)].powi(2), rng);
        }
        let mut turned = root.transpose().to_owned();
        solve_upper(bartlett.transpose(), turned.as_mut());
        factor[(0, 0)] = sigma;
        (0..m).for_each(|i| factor[(i + 1, 0)] = sigma * lambda[(i, 0)]);
        (factor.as_mut().submatrix_mut(1, 1, m, m)).copy_from(turned.transpose());
        Ok(())
    }

    /// `root` is the Cholesky factor of the covariance of `v` given `u`.
    fn draw_lambda(&self, squares: &Mat, root: MatRef<'_>, rng: &mut Rng) -> Result<Mat> {
        let (m, total) = (self.suspects(), squares[(0, 0)]);
        if self.free() == 0 {
            return Ok(Mat::zeros(m, 1));
        }
        let noise = Mat::from_fn(m, 1, |_, _| normal(rng) / total.sqrt());
        let mut lambda = mul(root, noise.as_ref());
        (0..m).for_each(|i| lambda[(i, 0)] += squares[(i + 1, 0)] / total);
        if self.exogenous > 0 {
            let zeros = &self.order[..self.exogenous];
            let rows = Mat::from_fn(zeros.len(), m, |i, j| root[(zeros[i] - 1, j)]);
            let excess = Mat::from_fn(zeros.len(), 1, |i, _| lambda[(zeros[i] - 1, 0)]);
            let multipliers = solve(
                mul(rows.as_ref(), rows.transpose()).as_ref(),
                excess.as_ref(),
            )?;
            lambda -= mul(mul(root, rows.transpose()).as_ref(), multipliers.as_ref());
            zeros.iter().for_each(|&i| lambda[(i - 1, 0)] = 0.0);
        }
        Ok(lambda)
    }
}
