//! The dynamics that a draw has in one row of the data.

use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{Draws, Var};
use crate::linalg::{Mat, MatRef, add_product, eigenvalue_moduli};
use rayon::prelude::*;

/// One draw, on the side of its break where some row lies.
#[derive(Clone, Copy, Debug)]
pub struct RegimeVar<'a> {
    pub var: Var<'a>,
    /// Beta before the break, if the row lies there.
    early: Option<MatRef<'a>>,
}

impl<'a> RegimeVar<'a> {
    /// `row` counts from 0.
    #[inline]
    pub fn new(var: Var<'a>, row: usize) -> Self {
        let early = var.early.filter(|&(rows, _)| row < rows);
        Self {
            var,
            early: early.map(|(_, beta)| beta),
        }
    }

    pub(super) fn series(&self) -> usize {
        self.var.layout.series
    }

    pub fn rank(&self) -> usize {
        self.var.alpha.ncols()
    }

    /// The rows of beta that belong to the series.
    pub(super) fn beta(&self) -> MatRef<'a> {
        self.early
            .unwrap_or(self.var.beta)
            .subrows(0, self.series())
    }

    /// The coefficient in one equation of a regressor that can enter the relations.
    #[inline]
    pub(super) fn long_run(&self, equation: usize, regressor: usize) -> f64 {
        let Var { alpha, beta, .. } = self.var;
        let late = self.var.coefficients[(equation, regressor)];
        self.early.map_or(late, |early| {
            let change = |k| alpha[(equation, k)] * (early[(regressor, k)] - beta[(regressor, k)]);
            late + (0..self.rank()).map(change).sum::<f64>()
        })
    }

    /// The coefficients of this regime, column by column.
    pub(crate) fn coefficients(&self) -> Vec<f64> {
        let (n, layout) = (self.series(), self.var.layout);
        let mut all = Vec::with_capacity(n * layout.regressors());
        for (j, column) in self.var.coefficients.col_iter().enumerate() {
            match j < layout.relation_rows() {
                true => all.extend((0..n).map(|i| self.long_run(i, j))),
                false => all.extend(column.iter()),
            }
        }
        all
    }

    /// The standard deviation of each series' error.
    pub(super) fn scales(&self) -> Vec<f64> {
        (0..self.series())
            .map(|i| self.var.covariance[(i, i)].sqrt())
            .collect()
    }

    /// The largest modulus among the roots that the rank does not set to one; 0 if there are none.
    fn largest_root(&self) -> Result<f64> {
        let (n, rank, var) = (self.series(), self.rank(), self.var);
        let size = rank + n * (var.lags - 1);
        if size == 0 {
            return Ok(0.0);
        }
        // The state is the relations and the recent differences, all in units of the errors.
        let (scales, beta) = (self.scales(), self.beta());
        let mut relations = Mat::from_fn(rank, n, |k, i| beta[(i, k)] * scales[i]);
        let lengths: Vec<f64> = relations
            .row_iter()
            .map(|relation| relation.norm_l2().max(f64::MIN_POSITIVE))
            .collect();
        for (relation, length) in relations.row_iter_mut().zip(&lengths) {
            relation.iter_mut().for_each(|weight| *weight /= length);
        }
        let change = Mat::from_fn(n, size, |i, j| match j.checked_sub(rank) {
            None => var.alpha[(i, j)] * lengths[j] / scales[i],
            Some(k) => var.gamma(k / n + 1)[(i, k % n)] * scales[k % n] / scales[i],
        });
        let mut companion = Mat::from_fn(size, size, |i, j| match i.checked_sub(rank) {
            None => f64::from(i == j),
            Some(series) if series < n => change[(series, j)],
            Some(_) => f64::from(i == j + n),
        });
        let top = companion.subrows_mut(0, rank);
        add_product(top, 1.0, relations.as_ref(), change.as_ref());
        Ok(eigenvalue_moduli(companion.as_ref())?[0])
    }
}

/// For each draw in one row, the largest modulus among the roots that its rank does not set to one.
pub fn largest_roots(draws: Draws<'_>, row: usize, control: &Control) -> Result<Vec<f64>> {
    control.expect(draws.len());
    let root = |index| {
        control.advance(1)?;
        RegimeVar::new(draws.get(index), row).largest_root()
    };
    (0..draws.len()).into_par_iter().map(root).collect()
}

/// What `measure` makes of each draw of one rank, in one row, given its position among them.
pub fn measure_draws(
    draws: Draws<'_>,
    rank: usize,
    row: usize,
    control: &Control,
    measure: &(dyn Fn(usize, RegimeVar<'_>) -> Result<Vec<f64>> + Sync),
) -> Result<Vec<f64>> {
    let chosen = draws.of_rank(rank);
    control.expect(chosen.len());
    let one = |(position, &index): (usize, &usize)| {
        control.advance(1)?;
        measure(position, RegimeVar::new(draws.get(index), row))
    };
    Ok(chosen
        .par_iter()
        .enumerate()
        .map(one)
        .collect::<Result<Vec<_>>>()?
        .concat())
}
