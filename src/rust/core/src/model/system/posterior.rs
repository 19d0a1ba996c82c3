//! The data's moments plus the prior's, at one point of the prior's grid.

use super::System;
use crate::Result;
use crate::linalg::{Mat, MatRef, ReborrowMut, absorb_rows, log_det_of_factor, mul, solve_upper};
use crate::model::ReducedRank;
use crate::numerics::special::ln_multivariate_gamma;
use std::f64::consts::PI;
use std::ops::Range;

/// The upper triangular root of `M = [Z2 Z1 Z0]'[Z2 Z1 Z0] + blockdiag(Q, P, A)`.
///
/// With `Z2` partialled out, its blocks give `C = R1'R1`, `S10 = R1'R10` and
/// `S00 = R10'R10 + R00'R00`.
///
/// If the prior has a centre, `M` includes its dummy observations of `Z0`. Those of the long run
/// belong only to the directions in which the series adjust. The other directions, and rank 0, have
/// the moments `G` of [`Self::rank_zero_factor`].
#[derive(Clone, Debug)]
pub struct Posterior<'a> {
    pub system: &'a System,
    point: Option<(usize, usize)>,
    factor: Mat,
    /// The root before `P` is added, which the long-run tightness does not change.
    without_long_run: Mat,
    /// That root with the prior of the known relations, if there are any and it has a centre.
    with_known: Mat,
    /// The root of `G00`, if the prior has a centre.
    differences_root: Mat,
    /// The part of the evidence at rank 0 that the long-run tightness does not change.
    log_evidence_rank_zero: f64,
    log_constant: f64,
    scratch: Mat,
}

impl<'a> Posterior<'a> {
    /// The posterior at the given short-run and long-run tightness.
    pub fn new(system: &'a System, point: (usize, usize)) -> Self {
        let size = system.data.ncols();
        let mut posterior = Self {
            system,
            point: None,
            without_long_run: Mat::zeros(size, size),
            factor: Mat::zeros(size, size),
            with_known: Mat::new(),
            differences_root: Mat::new(),
            log_evidence_rank_zero: 0.0,
            log_constant: log_constant(system),
            scratch: Mat::zeros(size, size),
        };
        posterior.move_to(point);
        posterior
    }

    /// Changes the tightness, without allocating. A change of the long run alone is cheapest.
    pub fn move_to(&mut self, point: (usize, usize)) {
        if self.point == Some(point) {
            return;
        }
        let system = self.system;
        let short_run_moves = self.point.map(|old| old.0) != Some(point.0);
        if short_run_moves {
            self.add_short_run(point.0);
        }
        let start = self.long_run_columns().start;
        for j in start..self.factor.ncols() {
            let from = &self.without_long_run.col_as_slice(j)[start..=j];
            self.factor.col_as_slice_mut(j)[start..=j].copy_from_slice(from);
        }
        if system.centre.is_some() && system.known > 0 {
            self.add_long_run(point.1, 0..system.known);
            self.with_known.clone_from(&self.factor);
            self.add_long_run(point.1, system.known..system.known + system.long);
        } else {
            self.add_long_run(point.1, 0..system.known + system.long);
        }
        if system.centre.is_some() && (short_run_moves || system.known > 0) {
            self.factor_differences();
        }
        self.point = Some(point);
    }

    /// The regressors whose posterior the long-run prior changes.
    fn long_run_columns(&self) -> Range<usize> {
        let System {
            short, known, long, ..
        } = *self.system;
        short - known - self.system.centred_differences()..short + long
    }

    /// Adds some of the long-run prior's dummy observations to the root.
    fn add_long_run(&mut self, tightness: usize, observations: Range<usize>) {
        let (system, start) = (self.system, self.long_run_columns().start);
        let (first, count) = (observations.start, observations.len());
        let (width, given) = (self.factor.ncols() - start, system.centred_differences());
        let (root, centre) = (&system.long_roots[tightness], system.centre.as_ref());
        let centre = centre.map(|centre| &centre.long_run[tightness]);
        for j in 0..width {
            let from = match (j.checked_sub(given), centre) {
                (Some(j), _) if j < root.ncols() => Some(root.col_as_slice(j)),
                (Some(_), Some(centre)) => Some(centre.col_as_slice(j - root.ncols())),
                (None, Some(centre)) => Some(centre.col_as_slice(j)),
                (_, None) => None,
            };
            let to = &mut self.scratch.col_as_slice_mut(j)[..count];
            match from {
                Some(from) => to.copy_from_slice(&from[first..][..count]),
                None => to.fill(0.0),
            }
        }
        let rows = self.scratch.submatrix_mut(0, 0, count, width);
        absorb_rows(self.factor.submatrix_mut(start, start, width, width), rows);
    }

    fn factor_differences(&mut self) {
        let System {
            short,
            long,
            equations: n,
            known,
            ..
        } = *self.system;
        let factor = if known > 0 {
            &self.with_known
        } else {
            &self.without_long_run
        };
        let (cross, residual) = factor
            .submatrix(short, short + long, long + n, n)
            .split_at_row(long);
        self.differences_root.resize_with(n, n, |_, _| 0.0);
        self.differences_root.copy_from(residual);
        let mut rows = self.scratch.submatrix_mut(0, 0, long, n);
        rows.copy_from(cross);
        absorb_rows(self.differences_root.as_mut(), rows);
    }

    fn add_short_run(&mut self, tightness: usize) {
        let system = self.system;
        let prior_root = &system.short_roots[tightness];
        let (factor, columns) = (&mut self.without_long_run, prior_root.ncols());
        let (first, n) = (system.short + system.long, system.equations);
        factor.copy_from(&system.data);
        let mut rows = self.scratch.subrows_mut(0, columns);
        rows.fill(0.0);
        rows.rb_mut().subcols_mut(0, columns).copy_from(prior_root);
        if let Some(centre) = &system.centre {
            rows.rb_mut()
                .subcols_mut(first, n)
                .copy_from(&centre.short_run[tightness]);
        }
        absorb_rows(factor.as_mut(), rows);
        let mut rows = self.scratch.submatrix_mut(0, 0, n, n);
        rows.copy_from(&system.covariance_root);
        absorb_rows(factor.submatrix_mut(first, first, n, n), rows);
        self.factor
            .subrows_mut(0, columns)
            .copy_from(factor.subrows(0, columns));

        let log_prior_precision: f64 = (0..columns)
            .map(|j| prior_root[(j, j)])
            .filter(|&pivot| pivot > 0.0)
            .map(|pivot| 2.0 * pivot.ln())
            .sum();
        let log_precision = log_det_of_factor(factor.submatrix(0, 0, columns, columns));
        self.log_evidence_rank_zero = self.log_constant
            + system.equations as f64 / 2.0 * (log_prior_precision - log_precision);
    }

    /// The short-run and long-run tightness.
    pub fn point(&self) -> (usize, usize) {
        self.point.unwrap_or_default()
    }

    /// The posterior degrees of freedom of the covariance.
    pub fn nu(&self) -> f64 {
        (self.system.rows - self.system.flat) as f64 + self.system.covariance_df
    }

    /// The whole root.
    pub fn factor(&self) -> MatRef<'_> {
        self.factor.as_ref()
    }

    /// A root whose rows for `Z2` are those of the posterior at rank 0. If the prior has a centre, it
    /// is the root of `G`.
    pub fn rank_zero_factor(&self) -> MatRef<'_> {
        match self.system.centre {
            None => self.factor.as_ref(),
            Some(_) if self.system.known > 0 => self.with_known.as_ref(),
            Some(_) => self.without_long_run.as_ref(),
        }
    }

    /// [`Self::metric_root`] times the centre of `Pi`, unless that is zero.
    pub fn centre(&self) -> Option<MatRef<'_>> {
        let System {
            known,
            long,
            equations,
            ..
        } = *self.system;
        let centre = &self.system.centre.as_ref()?.long_run[self.point().1];
        Some(centre.submatrix(known, centre.ncols() - equations, long, equations))
    }

    /// The root of the prior metric `P` on the columns of `Z1`.
    pub fn metric_root(&self) -> MatRef<'_> {
        let System { known, long, .. } = *self.system;
        self.system.long_roots[self.point().1].submatrix(known, known, long, long)
    }

    /// `R1`, the root of `C`.
    pub fn levels_root(&self) -> MatRef<'_> {
        let System { short, long, .. } = *self.system;
        self.factor.submatrix(short, short, long, long)
    }

    /// `log |P| - log |C|`.
    pub fn log_shrinkage(&self) -> f64 {
        let shrinkage =
            log_det_of_factor(self.metric_root()) - log_det_of_factor(self.levels_root());
        if self.system.centred_differences() == 0 {
            return shrinkage;
        }
        // The dummy observations also add to the precision of the last columns of `Z2`.
        let start = self.long_run_columns().start;
        let size = self.system.short - start;
        let log_precision =
            |factor: MatRef<'_>| log_det_of_factor(factor.submatrix(start, start, size, size));
        shrinkage + log_precision(self.rank_zero_factor()) - log_precision(self.factor())
    }

    /// `R10 = R1^-T S10`.
    pub fn cross(&self) -> MatRef<'_> {
        let System {
            short,
            long,
            equations,
            ..
        } = *self.system;
        self.factor.submatrix(short, short + long, long, equations)
    }

    /// `R00`, the root of `S00 - S10' C^-1 S10`.
    pub fn residual_root(&self) -> MatRef<'_> {
        let System {
            short,
            long,
            equations,
            ..
        } = *self.system;
        self.factor
            .submatrix(short + long, short + long, equations, equations)
    }

    /// The regression whose eigenvalues are Johansen's, shrunk by the prior.
    pub fn reduced_rank(&self) -> ReducedRank<'_> {
        ReducedRank {
            cross: self.cross(),
            residual_root: self.residual_root(),
        }
    }

    /// The root of `G00` against that of the residuals, whose `s^2` are the reciprocals of `mu`.
    fn centred_reduced_rank(&self) -> Option<ReducedRank<'_>> {
        self.system.centre.as_ref().map(|_| ReducedRank {
            cross: self.differences_root.as_ref(),
            residual_root: self.residual_root(),
        })
    }

    /// Writes `mu`, ascending: the share of the squares at rank 0 that is left in each canonical
    /// direction. Without a centre it is one minus Johansen's eigenvalue; with one it may exceed 1.
    /// `work` is reused between calls.
    pub fn spectrum(&self, mu: &mut Vec<f64>, work: &mut [Mat; 2]) -> Result<()> {
        let (regression, offset) =
            (self.centred_reduced_rank()).map_or((self.reduced_rank(), 1.0), |found| (found, 0.0));
        regression.squares(mu, work)?;
        mu.iter_mut()
            .for_each(|slot| *slot = 1.0 / (offset + *slot));
        Ok(())
    }

    /// The [`Self::spectrum`] with its directions.
    pub fn canonical_form(&self) -> Result<CanonicalForm> {
        let (m, n) = self.cross().shape();
        let (mut mu, mut axes) = (vec![1.0; n], Mat::identity(n, n));
        if m > 0 {
            let (regression, offset) = (self.centred_reduced_rank())
                .map_or((self.reduced_rank(), 1.0), |found| (found, 0.0));
            let parts = regression.decompose()?;
            for (slot, value) in mu.iter_mut().zip(parts.values) {
                *slot = 1.0 / (offset + value * value);
            }
            axes = parts.left;
        }
        let mut vectors = Mat::from_fn(n, n, |i, j| axes[(i, j)] * mu[j].sqrt());
        solve_upper(self.residual_root(), vectors.as_mut());
        let scaled_axes = Mat::from_fn(n, n, |i, j| axes[(j, i)] / mu[i].sqrt());
        Ok(CanonicalForm {
            inverse: mul(scaled_axes.as_ref(), self.residual_root()),
            cross: mul(self.cross(), vectors.as_ref()),
            vectors,
            mu,
        })
    }

    /// The log evidence with no relations but the known ones, given the [`Self::spectrum`].
    pub fn log_evidence_rank_zero(&self, mu: &[f64]) -> f64 {
        let System {
            short,
            known,
            equations,
            ..
        } = *self.system;
        let prior_root = self.system.long_roots[self.point().1].submatrix(0, 0, known, known);
        let root = self
            .rank_zero_factor()
            .submatrix(short - known, short - known, known, known);
        let shrinkage = log_det_of_factor(prior_root) - log_det_of_factor(root);
        let log_s00 =
            log_det_of_factor(self.residual_root()) - mu.iter().map(|m| m.ln()).sum::<f64>();
        self.log_evidence_rank_zero + equations as f64 / 2.0 * shrinkage - self.nu() / 2.0 * log_s00
    }
}

/// Combinations `V` of the equations whose squares are `I` at rank 0 and `diag(mu)` at full rank.
#[derive(Clone, Debug)]
pub struct CanonicalForm {
    pub mu: Vec<f64>,
    pub vectors: Mat,
    /// `V^-1`.
    pub inverse: Mat,
    /// `R10 V`.
    pub cross: Mat,
}

fn log_constant(system: &System) -> f64 {
    let (n, df) = (system.equations, system.covariance_df);
    let rows = (system.rows - system.flat) as f64;
    let constant = system.log_offset + ln_multivariate_gamma((rows + df) / 2.0, n)
        - rows * n as f64 / 2.0 * PI.ln();
    // The diffuse prior has no normalising constant.
    if system.covariance_root.norm_max() == 0.0 {
        return constant;
    }
    constant + df / 2.0 * log_det_of_factor(system.covariance_root.as_ref())
        - ln_multivariate_gamma(df / 2.0, n)
}
