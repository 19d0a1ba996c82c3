//! The data's moments plus the prior's, at one point of the prior's grid.

use super::System;
use crate::Result;
use crate::linalg::{Mat, MatRef, ReborrowMut, absorb_rows, log_det_of_factor};
use crate::model::ReducedRank;
use crate::numerics::special::ln_multivariate_gamma;
use std::f64::consts::PI;

/// The upper triangular root of `M = [Z2 Z1 Z0]'[Z2 Z1 Z0] + blockdiag(Q, P, A)`.
///
/// With `Z2` partialled out, its blocks give `C = R1'R1`, `S10 = R1'R10` and
/// `S00 = R10'R10 + R00'R00`.
#[derive(Clone, Debug)]
pub struct Posterior<'a> {
    pub system: &'a System,
    point: Option<(usize, usize)>,
    factor: Mat,
    /// The root before `P` is added, which the long-run tightness does not change.
    without_long_run: Mat,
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
        if self.point.map(|old| old.0) != Some(point.0) {
            self.add_short_run(point.0);
        }
        let start = self.system.short - self.system.known;
        let size = self.factor.ncols() - start;
        self.factor
            .submatrix_mut(start, start, size, size)
            .copy_from(self.without_long_run.submatrix(start, start, size, size));
        add_prior(
            &mut self.factor,
            &mut self.scratch,
            start,
            &self.system.long_roots[point.1],
        );
        self.point = Some(point);
    }

    fn add_short_run(&mut self, tightness: usize) {
        let system = self.system;
        let prior_root = &system.short_roots[tightness];
        let (factor, columns) = (&mut self.without_long_run, prior_root.ncols());
        factor.copy_from(&system.data);
        add_prior(factor, &mut self.scratch, 0, prior_root);
        add_prior(
            factor,
            &mut self.scratch,
            system.short + system.long,
            &system.covariance_root,
        );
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
        log_det_of_factor(self.metric_root()) - log_det_of_factor(self.levels_root())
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

    /// Writes one minus each eigenvalue, ascending. `work` is reused between calls.
    pub fn spectrum(&self, mu: &mut Vec<f64>, work: &mut [Mat; 2]) -> Result<()> {
        self.reduced_rank().squares(mu, work)?;
        mu.iter_mut().for_each(|slot| *slot = 1.0 / (1.0 + *slot));
        Ok(())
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
            .factor
            .submatrix(short - known, short - known, known, known);
        let shrinkage = log_det_of_factor(prior_root) - log_det_of_factor(root);
        let log_s00 =
            log_det_of_factor(self.residual_root()) - mu.iter().map(|m| m.ln()).sum::<f64>();
        self.log_evidence_rank_zero + equations as f64 / 2.0 * shrinkage - self.nu() / 2.0 * log_s00
    }
}

/// Adds `root'root` to the diagonal block of the factored matrix that starts at `start`.
fn add_prior(factor: &mut Mat, scratch: &mut Mat, start: usize, root: &Mat) {
    let width = factor.ncols() - start;
    let mut rows = scratch.submatrix_mut(0, 0, root.nrows(), width);
    rows.fill(0.0);
    rows.rb_mut().subcols_mut(0, root.ncols()).copy_from(root);
    absorb_rows(factor.submatrix_mut(start, start, width, width), rows);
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
