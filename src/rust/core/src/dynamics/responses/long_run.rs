//! Permanent and transitory shocks (King, Plosser, Stock and Watson, 1991).
//!
//! All of it is worked out for `L^-1 y`, where `LL'` is the errors' covariance. There the errors are
//! independent with variance one, so units do not matter and shocks are orthonormal directions.

use super::RegimeVar;
use crate::linalg::{
    ColRef, Mat, MatRef, add_product, add_scaled, cholesky, complement, dot, hstack, mul,
    orthonormal_basis, solve_lower, solve_right, triangular_factor,
};
use crate::{Error, Result};

/// Below this share of its scale, an effect is a zero that rounding has blurred.
const NEGLIGIBLE: f64 = 1e-11;

/// The split of one draw's errors into those that move the common trends and the rest.
pub(super) struct Trends<'a> {
    regime: RegimeVar<'a>,
    root: Mat,
    /// Orthonormal directions orthogonal to alpha, and those that span it.
    permanent: Mat,
    transitory: Mat,
}

impl<'a> Trends<'a> {
    pub fn new(regime: RegimeVar<'a>) -> Result<Self> {
        let root = cholesky(regime.var.covariance)?;
        let mut alpha = regime.var.alpha.to_owned();
        solve_lower(root.as_ref(), alpha.as_mut());
        Ok(Self {
            regime,
            root,
            permanent: complement(alpha.as_ref()),
            transitory: match regime.rank() {
                0 => alpha,
                _ => orthonormal_basis(alpha.as_ref()),
            },
        })
    }

    /// The impact of the permanent shocks, then the transitory ones, each group in any basis.
    pub fn group_impacts(&self) -> Mat {
        let directions = hstack(&[self.permanent.as_ref(), self.transitory.as_ref()]);
        mul(self.root.as_ref(), directions.as_ref())
    }

    /// As [`Self::group_impacts`], in the bases that are recursive in `order`: in the long run for
    /// permanent shocks, and on impact for transitory ones.
    pub fn recursive_impacts(&self, order: &[usize]) -> Result<Mat> {
        let rotate = |directions: &Mat, effects: &Mat| -> Result<Mat> {
            let rotation = self.recursive_rotation(effects.as_ref(), order)?;
            Ok(mul(directions.as_ref(), rotation.as_ref()))
        };
        let permanent = rotate(&self.permanent, &self.lasting_effects()?)?;
        let transitory = rotate(&self.transitory, &self.transitory)?;
        let directions = hstack(&[permanent.as_ref(), transitory.as_ref()]);
        Ok(mul(self.root.as_ref(), directions.as_ref()))
    }

    /// The long-run effect on each combination of series in `weights` of shocks with these impacts.
    pub fn long_run(&self, weights: MatRef<'_>, impacts: MatRef<'_>) -> Result<Mat> {
        let mut shocks = impacts.to_owned();
        solve_lower(self.root.as_ref(), shocks.as_mut());
        let lasting = self.lasting_effects()?;
        let combinations = mul(weights.transpose(), self.root.as_ref());
        let moved = mul(self.permanent.transpose(), shocks.as_ref());
        let reach = mul(combinations.as_ref(), lasting.as_ref());
        let effects = mul(reach.as_ref(), moved.as_ref());
        let floor = NEGLIGIBLE * lasting.norm_max();
        Ok(Mat::from_fn(effects.nrows(), effects.ncols(), |i, j| {
            let blur = floor * combinations.row(i).norm_l2() * shocks.col(j).norm_l2();
            if effects[(i, j)].abs() > blur {
                effects[(i, j)]
            } else {
                0.0
            }
        }))
    }

    /// The long-run effects of the permanent directions, by Granger's representation theorem.
    fn lasting_effects(&self) -> Result<Mat> {
        let (n, rank, var) = (self.regime.series(), self.regime.rank(), self.regime.var);
        if rank == n {
            return Ok(Mat::zeros(n, 0));
        }
        let relations = mul(self.root.transpose(), self.regime.beta());
        let factor = triangular_factor(relations.as_ref());
        if (0..rank).any(|k| factor[(k, k)] <= NEGLIGIBLE * factor.col(k).norm_l2()) {
            return Err(Error::Invalid(
                "In some draws a cointegrating relation involves none of the series, so long-run \
                 effects are not defined. Leave out the restriction that causes this."
                    .into(),
            ));
        }
        let free = complement(relations.as_ref());
        let levels = mul(self.root.as_ref(), free.as_ref());
        let mut damped = levels.clone();
        for lag in 1..var.lags {
            add_product(damped.as_mut(), -1.0, var.gamma(lag), levels.as_ref());
        }
        solve_lower(self.root.as_ref(), damped.as_mut());
        let core = mul(damped.transpose(), self.permanent.as_ref());
        Ok(solve_right(free.as_ref(), core.transpose())?)
    }

    /// The orthogonal matrix that makes `effects` on the series lower triangular in `order`, with a
    /// positive diagonal. A series on which the remaining shocks have no effect is passed over.
    fn recursive_rotation(&self, effects: MatRef<'_>, order: &[usize]) -> Result<Mat> {
        let count = effects.ncols();
        let on_series = mul(effects.transpose(), self.root.transpose());
        let floor = 100.0 * NEGLIGIBLE * effects.norm_max();
        let mut rotation = Mat::zeros(count, count);
        let mut found = 0;
        for &series in order {
            if found == count {
                break;
            }
            let mut rest: Vec<f64> = on_series.col(series).iter().copied().collect();
            // Gram-Schmidt needs a second pass when little is left after the first.
            for earlier in (0..found).chain(0..found) {
                let axis = rotation.col_as_slice(earlier);
                let along = dot(axis, &rest);
                add_scaled(&mut rest, -along, axis);
            }
            let length = ColRef::from_slice(&rest).norm_l2();
            if length > floor * self.root.row(series).norm_l2() {
                for (k, x) in rest.iter().enumerate() {
                    rotation[(k, found)] = x / length;
                }
                found += 1;
            }
        }
        if found < count {
            return Err(crate::linalg::Singular.into());
        }
        Ok(rotation)
    }
}
