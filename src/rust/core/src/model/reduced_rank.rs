//! The reduced-rank regression of differences on levels (Johansen 1995, chapter 6).

use crate::Result;
use crate::linalg::{
    Mat, MatRef, Svd, set_product, singular_values, solve_lower, svd, symmetric_eigen_into,
};

/// Two blocks of the upper triangular root `[R1 R10; 0 R00]` of the levels and differences.
///
/// The singular values `s` of `(R10 R00^-1)'` give Johansen's eigenvalues as `s^2 / (1 + s^2)`.
#[derive(Clone, Copy, Debug)]
pub struct ReducedRank<'a> {
    /// `R10`.
    pub cross: MatRef<'a>,
    /// `R00`, or the root of a covariance that is taken as known.
    pub residual_root: MatRef<'a>,
}

impl ReducedRank<'_> {
    /// The left vectors are axes of the whitened equations. The right ones are `R1 beta`.
    pub fn decompose(&self) -> Result<Svd> {
        let mut whitened = Mat::new();
        self.whiten(&mut whitened);
        Ok(svd(whitened.as_ref())?)
    }

    /// Writes `s^2` for each equation, descending. `work` is reused between calls.
    pub fn squares(&self, out: &mut Vec<f64>, work: &mut [Mat; 2]) -> Result<()> {
        // Squaring is faster, but beside a huge singular value it would lose the small ones.
        const LARGEST_FOR_SQUARING: f64 = 1e3;
        let ([whitened, square], (levels, n)) = (work, self.cross.shape());
        self.whiten(whitened);
        out.resize(n, 0.0);
        if whitened.squared_norm_l2() < LARGEST_FOR_SQUARING {
            square.resize_with(n, n, |_, _| 0.0);
            set_product(square.as_mut(), whitened.as_ref(), whitened.transpose());
            symmetric_eigen_into(square.as_ref(), out, None)?;
            out.reverse();
            out.iter_mut().for_each(|value| *value = value.max(0.0));
        } else {
            for (slot, value) in out.iter_mut().zip(singular_values(whitened.as_ref())?) {
                *slot = value * value;
            }
        }
        out[levels.min(n)..].fill(0.0);
        Ok(())
    }

    /// Writes `(R10 R00^-1)'`.
    fn whiten(&self, out: &mut Mat) {
        out.resize_with(self.cross.ncols(), self.cross.nrows(), |_, _| 0.0);
        out.copy_from(self.cross.transpose());
        solve_lower(self.residual_root.transpose(), out.as_mut());
    }
}
