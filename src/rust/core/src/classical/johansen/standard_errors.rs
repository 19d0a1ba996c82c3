//! Asymptotic standard errors (Johansen 1995, chapter 13).

use super::Johansen;
use crate::linalg::{
    Mat, MatRef, add_product, cholesky, complement, mul, orthonormal_basis, singular_values,
    solve_lower, solve_right, triangular_factor,
};
use crate::{Error, Result};

/// A matrix of estimates, and one of their standard errors.
#[derive(Clone, Debug)]
pub struct StandardErrors {
    pub estimate: Mat,
    pub error: Mat,
}

/// The relations and loadings once some rows of beta are the identity matrix.
#[derive(Clone, Debug)]
pub struct IdentifiedRelations {
    pub beta: StandardErrors,
    pub alpha: StandardErrors,
}

impl Johansen {
    /// The standard errors of the estimate's coefficients, given beta.
    pub fn coefficient_errors(&self, rank: usize) -> Result<Mat> {
        let (short, long, regressors) = (self.short, self.long, self.layout.regressors());
        let covariance = self.estimate(rank)?.covariance;
        let of_loadings = self.loading_variances(covariance.as_ref())?;
        // Each regressor's coefficient as a combination of independent errors.
        let mut direct = (self.columns.submatrix(0, 0, regressors, short).transpose()).to_owned();
        let short_root = self.factor.submatrix(0, 0, short, short);
        solve_lower(short_root.transpose(), direct.as_mut());
        let mut by_levels = (self.columns.submatrix(0, short, regressors, long)).to_owned();
        let overlap = self.factor.submatrix(0, short, short, long);
        add_product(by_levels.as_mut(), -1.0, direct.transpose(), overlap);
        let relations = self.relations(rank)?.0;
        let by_relations = mul(by_levels.as_ref(), relations.as_ref());
        let through = quadratic_forms(self.relation_root(&relations), by_relations.transpose());
        Ok(Mat::from_fn(self.layout.series, regressors, |i, j| {
            let own = covariance[(i, i)] * direct.col(j).squared_norm_l2();
            (own + of_loadings[i] * through[j]).sqrt()
        }))
    }

    /// Normalises relation `j` on row `on[j]` of beta; the rank is the length of `on`.
    pub fn normalise(&self, on: &[usize]) -> Result<IdentifiedRelations> {
        let rank = on.len();
        let (estimate, relations) = (self.estimate(rank)?, self.relations(rank)?.0);
        let map = self.relation_map();
        // Column i is row i of beta, in coordinates where the levels are orthonormal.
        let mut rows = map.transpose().to_owned();
        solve_lower(self.levels_root().transpose(), rows.as_mut());
        let fixed = Mat::from_fn(self.long, rank, |i, j| {
            rows[(i, on[j])] / rows.col(on[j]).norm_l2()
        });
        let span = orthonormal_basis(mul(self.levels_root(), relations.as_ref()).as_ref());
        let overlap = singular_values(mul(fixed.transpose(), span.as_ref()).as_ref());
        if !overlap.is_ok_and(|values| values.iter().all(|&value| value > 1e-10)) {
            return Err(Error::Invalid(
                "The relations cannot be normalised on these series, because the restrictions \
                 leave one out or tie two together. Name others in `normalize`."
                    .into(),
            ));
        }
        let pivot = Mat::from_fn(rank, rank, |i, j| estimate.beta[(on[i], j)]);
        let relations = solve_right(relations.as_ref(), pivot.as_ref())?;
        let alpha = mul(estimate.alpha.as_ref(), pivot.transpose());
        let mut beta = mul(map.as_ref(), relations.as_ref());
        for (j, &row) in on.iter().enumerate() {
            beta.row_mut(row).fill(0.0);
            beta[(row, j)] = 1.0;
        }

        let identity = Mat::identity(rank, rank);
        let by_relation = quadratic_forms(self.relation_root(&relations), identity.as_ref());
        let by_equation = self.loading_variances(estimate.covariance.as_ref())?;
        let information = whitened_root(estimate.covariance.as_ref(), alpha.as_ref())?;
        let by_loadings = quadratic_forms(information, identity.as_ref());
        let free = mul(complement(fixed.as_ref()).transpose(), rows.as_ref());
        let beta_error = |i: usize, j: usize| match free.col(i).norm_l2() {
            size if size <= 1e-10 * rows.col(i).norm_l2() => 0.0,
            size => size * by_loadings[j].sqrt(),
        };
        Ok(IdentifiedRelations {
            beta: StandardErrors {
                error: Mat::from_fn(beta.nrows(), rank, beta_error),
                estimate: beta,
            },
            alpha: StandardErrors {
                error: Mat::from_fn(alpha.nrows(), rank, |i, j| {
                    (by_equation[i] * by_relation[j]).sqrt()
                }),
                estimate: alpha,
            },
        })
    }

    fn levels_root(&self) -> MatRef<'_> {
        (self.factor).submatrix(self.short, self.short, self.long, self.long)
    }

    /// The root of the cross products of the equilibrium errors, given `Z2`.
    fn relation_root(&self, relations: &Mat) -> Mat {
        triangular_factor(mul(self.levels_root(), relations.as_ref()).as_ref())
    }

    /// The diagonal of `A (A' Sigma^-1 A)^-1 A'`, which is that of `Sigma` for free loadings.
    fn loading_variances(&self, covariance: MatRef<'_>) -> Result<Vec<f64>> {
        let Some(basis) = &self.specification.adjusting else {
            return Ok(covariance
                .diagonal()
                .column_vector()
                .iter()
                .copied()
                .collect());
        };
        let root = whitened_root(covariance, basis.as_ref())?;
        Ok(quadratic_forms(root, basis.transpose()))
    }
}

/// The upper triangular root of `x' covariance^-1 x`.
fn whitened_root(covariance: MatRef<'_>, x: MatRef<'_>) -> Result<Mat> {
    let mut whitened = x.to_owned();
    solve_lower(cholesky(covariance)?.as_ref(), whitened.as_mut());
    Ok(triangular_factor(whitened.as_ref()))
}

/// `x' (root' root)^-1 x` for each column `x` of `vectors`.
fn quadratic_forms(root: Mat, vectors: MatRef<'_>) -> Vec<f64> {
    let mut solved = vectors.to_owned();
    solve_lower(root.transpose(), solved.as_mut());
    solved.col_iter().map(|x| x.squared_norm_l2()).collect()
}
