//! Least squares on regressors that may be collinear.

use crate::linalg::{Mat, MatRef, add_product, mul, solve_upper};

/// The projection on the span of some columns.
#[derive(Clone, Debug)]
pub struct Projection {
    /// Orthonormal columns, one for each of those that were `kept`.
    basis: Mat,
    regressors: Mat,
    kept: Vec<usize>,
}

impl Projection {
    /// Drops each column of which the earlier ones leave less than the share `tolerance`.
    pub fn new(regressors: MatRef<'_>, tolerance: f64) -> Self {
        let mut projection = Self {
            basis: Mat::zeros(regressors.nrows(), 0),
            regressors: regressors.to_owned(),
            kept: Vec::new(),
        };
        for j in 0..regressors.ncols() {
            let rest = projection.residuals(regressors.subcols(j, 1));
            let (length, rows, rank) = (rest.norm_l2(), rest.nrows(), projection.rank());
            if length > tolerance * regressors.col(j).norm_l2() && rank < rows {
                (projection.basis).resize_with(rows, rank + 1, |i, _| rest[(i, 0)] / length);
                projection.kept.push(j);
            }
        }
        projection
    }

    pub fn rank(&self) -> usize {
        self.kept.len()
    }

    pub fn residuals(&self, responses: MatRef<'_>) -> Mat {
        let (basis, mut rest) = (self.basis.as_ref(), responses.to_owned());
        // The second pass removes what rounding left of the first.
        for _ in 0..2 {
            let explained = mul(basis.transpose(), rest.as_ref());
            add_product(rest.as_mut(), -1.0, basis, explained.as_ref());
        }
        rest
    }

    /// The coefficients, which are zero for the columns that were dropped.
    pub fn coefficients(&self, responses: MatRef<'_>) -> Mat {
        let rotated = mul(self.basis.transpose(), self.regressors.as_ref());
        let upper = Mat::from_fn(self.rank(), self.rank(), |i, j| rotated[(i, self.kept[j])]);
        let mut found = mul(self.basis.transpose(), responses);
        solve_upper(upper.as_ref(), found.as_mut());
        Mat::from_fn(self.regressors.ncols(), responses.ncols(), |i, j| {
            self.kept.binary_search(&i).map_or(0.0, |k| found[(k, j)])
        })
    }
}
