//! The reduced-rank regression of differences on levels (Johansen 1995, chapter 6).

use crate::Result;
use crate::linalg::{
    Mat, MatRef, Svd, set_product, singular_values, solve_lower, svd, symmetric_eigen_into,
};

/// Squaring is faster, but beside a huge singular value it would lose the small ones.
const LARGEST_FOR_SQUARING: f64 = 1e3;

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
        let ([whitened, square], (levels, n)) = (work, self.cross.shape());
        out.resize(n, 0.0);
        let is_done = match n {
            1 => self.small_squares::<1>(out),
            2 => self.small_squares::<2>(out),
            3 => self.small_squares::<3>(out),
            4 => self.small_squares::<4>(out),
            _ => false,
        };
        if is_done {
            out[levels.min(n)..].fill(0.0);
            return Ok(());
        }
        self.whiten(whitened);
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

    /// The squares for a few equations, where the general routines spend most of their time on
    /// dispatch. Returns `false` if squaring is not safe.
    fn small_squares<const N: usize>(&self, out: &mut [f64]) -> bool {
        let root = self.residual_root;
        let inverse: [f64; N] = std::array::from_fn(|j| root[(j, j)].recip());
        let mut square = [[0.0; N]; N];
        for level in 0..self.cross.nrows() {
            let mut row = [0.0; N];
            for j in 0..N {
                let explained: f64 = (0..j).map(|k| row[k] * root[(k, j)]).sum();
                row[j] = (self.cross[(level, j)] - explained) * inverse[j];
            }
            for (sums, x) in square.iter_mut().zip(row) {
                sums.iter_mut().zip(row).for_each(|(sum, y)| *sum += x * y);
            }
        }
        let trace: f64 = (0..N).map(|j| square[j][j]).sum();
        let is_safe = trace < LARGEST_FOR_SQUARING;
        if is_safe {
            out.copy_from_slice(&jacobi_eigenvalues(square, trace).map(|value| value.max(0.0)));
            out.sort_unstable_by(|a, b| b.total_cmp(a));
        }
        is_safe
    }

    /// Writes `(R10 R00^-1)'`.
    fn whiten(&self, out: &mut Mat) {
        out.resize_with(self.cross.ncols(), self.cross.nrows(), |_, _| 0.0);
        out.copy_from(self.cross.transpose());
        solve_lower(self.residual_root.transpose(), out.as_mut());
    }
}

/// The eigenvalues of a positive semidefinite matrix with this trace, by Jacobi's rotations.
fn jacobi_eigenvalues<const N: usize>(mut a: [[f64; N]; N], trace: f64) -> [f64; N] {
    let (negligible, mut moved) = (f64::EPSILON * trace, true);
    while std::mem::take(&mut moved) {
        for (p, q) in (0..N).flat_map(|q| (0..q).map(move |p| (p, q))) {
            let (across, half_gap) = (a[p][q], 0.5 * (a[q][q] - a[p][p]));
            // Either way the rotation would move no eigenvalue by more than rounding.
            if across.abs() <= negligible || across * across <= negligible * half_gap.abs() {
                continue;
            }
            let radius = (half_gap * half_gap + across * across).sqrt();
            let tan = across / (half_gap + radius.copysign(half_gap));
            let cos = (1.0 + tan * tan).sqrt().recip();
            (a[p][p], a[q][q]) = (a[p][p] - tan * across, a[q][q] + tan * across);
            (a[p][q], a[q][p]) = (0.0, 0.0);
            for k in (0..N).filter(|&k| k != p && k != q) {
                let (x, y) = (a[k][p], a[k][q]);
                (a[k][p], a[k][q]) = (cos * (x - tan * y), cos * (y + tan * x));
                (a[p][k], a[q][k]) = (a[k][p], a[k][q]);
            }
            moved = true;
        }
    }
    std::array::from_fn(|j| a[j][j])
}
