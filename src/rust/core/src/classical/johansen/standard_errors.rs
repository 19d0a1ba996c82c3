//! Asymptotic standard errors (Johansen 1995, chapter 13).

use super::identification::cannot_normalise;
use super::{Johansen, LinearFamily};
use crate::Result;
use crate::linalg::{
    Mat, MatRef, Scale, add_product, cholesky, complement, dot, mul, orthonormal_basis,
    pick_columns, singular_values, solve_lower, solve_right, triangular_factor,
};

/// A matrix of estimates, and one of their standard errors.
#[derive(Clone, Debug)]
pub struct StandardErrors {
    pub estimate: Mat,
    pub error: Mat,
}

/// The relations and loadings once beta is normalised.
#[derive(Clone, Debug)]
pub struct IdentifiedRelations {
    pub beta: StandardErrors,
    pub alpha: StandardErrors,
}

impl Johansen {
    /// The standard errors of the estimate's coefficients, given beta.
    pub fn coefficient_errors(&self, rank: usize) -> Result<Mat> {
        let (n, covariance) = (self.layout.series, self.coefficient_covariance(rank)?);
        let error = |i, j| covariance(j * n + i, j * n + i).sqrt();
        Ok(Mat::from_fn(n, self.layout.regressors(), error))
    }

    /// The covariance, given beta, of any two coefficients. They are counted column by column.
    pub fn coefficient_covariance(
        &self,
        rank: usize,
    ) -> Result<impl Fn(usize, usize) -> f64 + use<>> {
        let (short, long, regressors) = (self.short, self.long, self.layout.regressors());
        let (n, covariance) = (self.layout.series, self.estimate(rank)?.covariance);
        let of_loadings = self.loading_covariance(covariance.as_ref())?;
        // Each regressor's coefficient as a combination of independent errors.
        let mut direct = (self.columns.submatrix(0, 0, regressors, short).transpose()).to_owned();
        let short_root = self.factor.submatrix(0, 0, short, short);
        solve_lower(short_root.transpose(), direct.as_mut());
        let mut by_levels = (self.columns.submatrix(0, short, regressors, long)).to_owned();
        let overlap = self.factor.submatrix(0, short, short, long);
        add_product(by_levels.as_mut(), -1.0, direct.transpose(), overlap);
        let relations = self.relations(rank)?.0;
        let by_relations = mul(by_levels.as_ref(), relations.as_ref());
        let through = standardised(self.relation_root(&relations), by_relations.transpose());
        // The part of an error that the exogenous series explain meets only their regressors.
        let kept = self.marginal_regressors();
        let marginal = standardised(
            triangular_factor(pick_columns(short_root, &kept).as_ref()),
            pick_columns(self.columns.subrows(0, regressors), &kept).transpose(),
        );
        Ok(move |a: usize, b: usize| {
            let (i, k) = (a % n, b % n);
            let product = |x: &Mat| dot(x.col_as_slice(a / n), x.col_as_slice(b / n));
            let explained = covariance[(i, k)] - of_loadings[(i, k)];
            let explained = if i == k {
                explained.max(0.0)
            } else {
                explained
            };
            of_loadings[(i, k)] * (product(&direct) + product(&through))
                + explained * product(&marginal)
        })
    }

    /// Makes the rows `on` of beta the identity matrix, so that the rank is the length of `on`.
    /// Restrictions that differ by relation keep their own normalisation instead.
    pub fn normalise(&self, on: &[usize]) -> Result<IdentifiedRelations> {
        let each = self
            .specification
            .by_relation
            .as_ref()
            .map(|each| &each.identified);
        let rank = each.map_or(on.len(), |each| each.on.len());
        let (estimate, mut relations) = (self.estimate(rank)?, self.relations(rank)?.0);
        let mut alpha = estimate.alpha;
        if each.is_none() {
            let pivot = Mat::from_fn(rank, rank, |i, j| estimate.beta[(on[i], j)]);
            let solved = solve_right(relations.as_ref(), pivot.as_ref());
            relations = solved.map_err(|_| cannot_normalise())?;
            alpha = mul(alpha.as_ref(), pivot.transpose());
        }
        let information = whitened_root(estimate.covariance.as_ref(), alpha.as_ref())?;
        let beta = match each {
            Some(each) => self.beta_in_family(&each.family, &relations, information),
            None => self.beta_with_identity(on, &relations, information)?,
        };
        let identity = Mat::identity(rank, rank);
        let by_relation = quadratic_forms(self.relation_root(&relations), identity.as_ref());
        let by_equation = self.loading_covariance(estimate.covariance.as_ref())?;
        let error = Mat::from_fn(alpha.nrows(), rank, |i, j| {
            (by_equation[(i, i)] * by_relation[j]).sqrt()
        });
        Ok(IdentifiedRelations {
            beta,
            alpha: StandardErrors {
                estimate: alpha,
                error,
            },
        })
    }

    /// The information on the parameters is `D' (alpha' Sigma^-1 alpha (x) S11) D`, where `D` has
    /// their directions. `loadings` is the root of the first factor.
    fn beta_in_family(
        &self,
        family: &LinearFamily,
        relations: &Mat,
        loadings: Mat,
    ) -> StandardErrors {
        let (rank, long, map) = (family.rank(), self.long, self.relation_map());
        let mut stacked = Mat::zeros(rank * long, family.parameters());
        for j in 0..rank {
            let whitened = mul(self.levels_root(), family.directions(j));
            for k in 0..=j {
                let mut part = stacked.subrows_mut(k * long, long);
                part += &whitened * Scale(loadings[(k, j)]);
            }
        }
        let root = triangular_factor(stacked.as_ref());
        let variances: Vec<Vec<f64>> = (0..rank)
            .map(|j| {
                quadratic_forms(
                    root.clone(),
                    mul(map.as_ref(), family.directions(j)).transpose(),
                )
            })
            .collect();
        StandardErrors {
            estimate: mul(map.as_ref(), relations.as_ref()),
            error: Mat::from_fn(map.nrows(), rank, |i, j| variances[j][i].sqrt()),
        }
    }

    /// The closed form of [`Self::beta_in_family`] when the rows `on` are the identity matrix.
    fn beta_with_identity(
        &self,
        on: &[usize],
        relations: &Mat,
        loadings: Mat,
    ) -> Result<StandardErrors> {
        let rank = on.len();
        let map = self.relation_map();
        // Column i is row i of beta, in coordinates where the levels are orthonormal.
        let mut rows = map.transpose().to_owned();
        solve_lower(self.levels_root().transpose(), rows.as_mut());
        let fixed = Mat::from_fn(self.long, rank, |i, j| {
            rows[(i, on[j])] / rows.col(on[j]).norm_l2()
        });
        let whitened = mul(self.levels_root(), relations.as_ref());
        let span = orthonormal_basis(whitened.as_ref());
        let overlap = singular_values(mul(fixed.transpose(), span.as_ref()).as_ref());
        if !overlap.is_ok_and(|values| values.iter().all(|&value| value > 1e-10)) {
            return Err(cannot_normalise());
        }
        let by_loadings = quadratic_forms(loadings, Mat::identity(rank, rank).as_ref());
        let free = mul(complement(fixed.as_ref()).transpose(), rows.as_ref());
        let mut estimate = mul(map.as_ref(), relations.as_ref());
        let mut error = Mat::zeros(estimate.nrows(), rank);
        for (i, j) in (0..estimate.nrows()).flat_map(|i| (0..rank).map(move |j| (i, j))) {
            let (size, negligible) = (free.col(i).norm_l2(), 1e-10 * rows.col(i).norm_l2());
            if on.contains(&i) {
                estimate[(i, j)] = f64::from(on[j] == i);
            } else if size > negligible {
                error[(i, j)] = size * by_loadings[j].sqrt();
            } else if estimate[(i, j)].abs() <= negligible * whitened.col(j).norm_l2() {
                // The restrictions make it zero, and the rest is rounding error.
                estimate[(i, j)] = 0.0;
            }
        }
        Ok(StandardErrors { estimate, error })
    }

    pub(super) fn levels_root(&self) -> MatRef<'_> {
        (self.factor).submatrix(self.short, self.short, self.long, self.long)
    }

    /// The root of the cross products of the equilibrium errors, given `Z2`.
    fn relation_root(&self, relations: &Mat) -> Mat {
        triangular_factor(mul(self.levels_root(), relations.as_ref()).as_ref())
    }

    /// `A (A' Sigma^-1 A)^-1 A'`, which is `Sigma` for free loadings.
    fn loading_covariance(&self, covariance: MatRef<'_>) -> Result<Mat> {
        let Some(basis) = &self.specification.adjusting else {
            return Ok(covariance.to_owned());
        };
        let root = standardised(
            whitened_root(covariance, basis.as_ref())?,
            basis.transpose(),
        );
        Ok(mul(root.transpose(), root.as_ref()))
    }
}

/// The upper triangular root of `x' covariance^-1 x`.
fn whitened_root(covariance: MatRef<'_>, x: MatRef<'_>) -> Result<Mat> {
    let mut whitened = x.to_owned();
    solve_lower(cholesky(covariance)?.as_ref(), whitened.as_mut());
    Ok(triangular_factor(whitened.as_ref()))
}

/// `root'^-1 vectors`.
fn standardised(root: Mat, vectors: MatRef<'_>) -> Mat {
    let mut solved = vectors.to_owned();
    solve_lower(root.transpose(), solved.as_mut());
    solved
}

/// `x' (root' root)^-1 x` for each column `x` of `vectors`.
fn quadratic_forms(root: Mat, vectors: MatRef<'_>) -> Vec<f64> {
    standardised(root, vectors)
        .col_iter()
        .map(|x| x.squared_norm_l2())
        .collect()
}
