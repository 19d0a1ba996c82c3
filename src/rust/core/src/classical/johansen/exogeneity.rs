//! Exogeneity beyond zero loadings.
//!
//! The likelihood is that of the adjusting series given the exogenous ones, times that of the
//! exogenous ones. Only the first has beta in it, and only the second loses regressors.

use super::{ExogenousSeries, Johansen};
use crate::linalg::{Mat, hstack, log_gram, mul, pick_columns, solve_upper, triangular_factor};

impl ExogenousSeries {
    /// The other series.
    pub(super) fn adjusting(&self, count: usize) -> Vec<usize> {
        (0..count).filter(|i| !self.series.contains(i)).collect()
    }
}

impl Johansen {
    /// The columns of `Z2` that the exogenous series' equations keep.
    pub(super) fn marginal_regressors(&self) -> Vec<usize> {
        let (n, model) = (self.layout.series, &self.specification);
        let first_lag = self.short - n * (model.lags - 1);
        let kept = |&j: &usize| match &model.exogenous {
            Some(block) if block.strong && j >= first_lag => {
                block.series.contains(&((j - first_lag) % n))
            }
            _ => true,
        };
        (0..self.short).filter(kept).collect()
    }

    /// How many coefficients and covariances are set to zero.
    pub(super) fn exogeneity_zeros(&self) -> usize {
        self.specification.exogenous.as_ref().map_or(0, |block| {
            let others = self.layout.series - block.series.len();
            let dropped = self.short - self.marginal_regressors().len();
            block.series.len() * (dropped + usize::from(block.short_run) * others)
        })
    }

    /// The root of the marginal model's regressors and differences.
    fn marginal_root(&self, block: &ExogenousSeries) -> Mat {
        let mut columns = self.marginal_regressors();
        columns.extend(block.series.iter().map(|i| self.short + self.long + i));
        triangular_factor(pick_columns(self.factor.as_ref(), &columns).as_ref())
    }

    /// The log determinant of the residuals' cross products at rank 0.
    pub(super) fn log_det_without_relations(&self) -> f64 {
        let (n, long) = (self.layout.series, self.long);
        let Some(block) = &self.specification.exogenous else {
            return log_gram((self.factor).submatrix(self.short, self.short + long, long + n, n));
        };
        let (marginal, count) = (self.marginal_root(block), block.series.len());
        let kept = marginal.ncols() - count;
        log_gram(marginal.submatrix(kept, kept, count, count))
            + log_gram(self.adjusting.subcols(long, n - count))
    }

    /// Moves `phi`, the least-squares coefficients of `Z2` given the relations, to the maximum
    /// under strong exogeneity. The rows of `residual_root` give the residuals' cross products.
    pub(super) fn restrict_marginal_model(&self, phi: &mut Mat, residual_root: &Mat) {
        let Some(block) = self
            .specification
            .exogenous
            .as_ref()
            .filter(|block| block.strong)
        else {
            return;
        };
        let (kept, root, count) = (
            self.marginal_regressors(),
            self.marginal_root(block),
            block.series.len(),
        );
        let mut own = root.submatrix(0, kept.len(), kept.len(), count).to_owned();
        solve_upper(root.submatrix(0, 0, kept.len(), kept.len()), own.as_mut());
        let restricted = Mat::from_fn(self.short, count, |j, i| {
            kept.binary_search(&j).map_or(0.0, |at| own[(at, i)])
        });
        if !block.short_run {
            // The conditional model stays as it is, so the other equations follow the change.
            let exogenous = pick_columns(residual_root.as_ref(), &block.series);
            let both =
                triangular_factor(hstack(&[exogenous.as_ref(), residual_root.as_ref()]).as_ref());
            let mut slopes = both.submatrix(0, count, count, phi.ncols()).to_owned();
            solve_upper(both.submatrix(0, 0, count, count), slopes.as_mut());
            let change = &restricted - pick_columns(phi.as_ref(), &block.series);
            *phi += mul(change.as_ref(), slopes.as_ref());
        }
        for (i, &series) in block.series.iter().enumerate() {
            phi.col_mut(series).copy_from(restricted.col(i));
        }
    }
}
