//! Random spaces, their densities, and the angles between two spaces.

use crate::linalg::{
    Mat, MatMut, MatRef, cholesky, log_det_of_factor, log_gram, mul, singular_values,
};
use crate::linalg::{solve_lower, triangular_factor};
use crate::numerics::random::{Rng, fill_normal};
use crate::numerics::special::ln_multivariate_gamma;
use crate::{Error, Result};
use std::f64::consts::{FRAC_PI_2, PI};

/// The matrix angular central Gaussian law (Chikuse, 1990): the span of independent normal columns.
/// With a spherical covariance it is uniform.
#[derive(Clone, Debug)]
pub struct AngularGaussian {
    /// The lower triangular root of the covariance.
    root: Mat,
}

impl AngularGaussian {
    pub fn new(covariance: MatRef<'_>) -> Result<Self> {
        Ok(Self {
            root: cholesky(covariance)?,
        })
    }

    /// Writes an orthonormal basis of a random space. The basis is uniform within the space.
    pub fn draw(&self, mut out: MatMut<'_>, rng: &mut Rng) {
        fill_normal(out.as_mut(), rng);
        let columns = mul(self.root.as_ref(), out.as_ref());
        let basis = orthonormal(orthonormal(columns));
        // Gram-Schmidt favours the long axes in its first columns, so the basis is turned.
        let mut turn = Mat::zeros(out.ncols(), out.ncols());
        fill_normal(turn.as_mut(), rng);
        out.copy_from(mul(basis.as_ref(), orthonormal(orthonormal(turn)).as_ref()));
    }

    /// The log density of the span of `basis`, relative to the uniform law.
    pub fn log_density(&self, basis: MatRef<'_>) -> Result<f64> {
        let (size, rank) = (basis.nrows() as f64, basis.ncols() as f64);
        let mut whitened = checked_basis(basis)?;
        solve_lower(self.root.as_ref(), whitened.as_mut());
        let log_covariance = log_det_of_factor(self.root.as_ref());
        Ok(-(rank * log_covariance + size * log_gram(whitened.as_ref())) / 2.0)
    }
}

/// The log volume of the manifold of spaces of dimension `rank` in one of dimension `size`.
pub fn log_volume(size: usize, rank: usize) -> f64 {
    (rank * (size - rank)) as f64 / 2.0 * PI.ln() + ln_multivariate_gamma(rank as f64 / 2.0, rank)
        - ln_multivariate_gamma(size as f64 / 2.0, rank)
}

/// The principal angles between two spans, ascending. Each dimension that one has more than the
/// other adds a right angle.
pub fn principal_angles(a: MatRef<'_>, b: MatRef<'_>) -> Result<Vec<f64>> {
    let (small, large) = if a.ncols() < b.ncols() {
        (a, b)
    } else {
        (b, a)
    };
    let (small, large) = (checked_basis(small)?, checked_basis(large)?);
    let inside = mul(large.transpose(), small.as_ref());
    let outside = &small - mul(large.as_ref(), inside.as_ref());
    // Cosines alone would lose small angles, and sines alone large ones.
    let (cosines, sines) = (
        singular_values(inside.as_ref())?,
        singular_values(outside.as_ref())?,
    );
    let mut angles: Vec<f64> = (sines.iter().rev().zip(cosines))
        .map(|(sin, cos)| sin.atan2(cos))
        .collect();
    angles.resize(large.ncols(), FRAC_PI_2);
    Ok(angles)
}

/// Gram-Schmidt, whose signs, unlike a Householder QR's, keep a uniform law uniform. A second pass
/// restores the digits that the first loses.
fn orthonormal(mut columns: Mat) -> Mat {
    let root = triangular_factor(columns.as_ref());
    solve_lower(root.transpose(), columns.as_mut().transpose_mut());
    columns
}

fn checked_basis(basis: MatRef<'_>) -> Result<Mat> {
    const COLLINEAR: f64 = 1e-12;
    let sizes: Vec<f64> = basis.col_iter().map(|column| column.norm_max()).collect();
    let scaled = Mat::from_fn(basis.nrows(), basis.ncols(), |i, j| {
        basis[(i, j)] / sizes[j]
    });
    let root = triangular_factor(scaled.as_ref());
    if !(0..root.ncols()).all(|j| root[(j, j)] > COLLINEAR) {
        return Err(Error::Invalid(
            "The columns of a basis are not independent. Drop those that are zero or are \
             combinations of the others."
                .into(),
        ));
    }
    Ok(orthonormal(orthonormal(scaled)))
}
