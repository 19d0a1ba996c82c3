//! The linear normalisation `beta = c + c_perp Psi`.
//!
//! In coordinates where `C = I` and beta is `[I; Psi]`, the posterior of `A = alpha'` and `Psi` is
//! proportional to `|S|^(-(nu + r) / 2) |beta'P beta|^((n - m) / 2)`, where
//! `S = R00'R00 + (W1 - A)'(W1 - A) + (W2 - Psi A)'(W2 - Psi A)`. Without the second factor, which
//! is 1 in the paper, each of `A` and `Psi` is matrix t given the other.

use super::conjugate::Conjugate;
use crate::Result;
use crate::linalg::{
    Mat, MatMut, MatRef, ReborrowMut, Scale, absorb_rows, add_product, complement, hstack,
    log_det_of_factor, mul, orthonormal_basis, singular_values, solve_lower, solve_right,
    solve_upper, triangular_factor,
};
use crate::model::system::Posterior;
use crate::numerics::random::Rng;
use crate::numerics::special::ln_multivariate_gamma;
use std::f64::consts::PI;

/// Coordinates on the spaces of one rank.
#[derive(Clone, Debug)]
pub struct Normalisation {
    /// beta is this times `[I; Psi]`.
    pub basis: Mat,
    /// `basis^-1`.
    inverse: Mat,
    /// `[W1; W2]`.
    cross: Mat,
    /// beta at the joint mode of alpha and `Psi`.
    pub mode: Mat,
}

impl Normalisation {
    /// Holds `normaliser' beta` fixed. Without a usable one, `Psi` is zero at the mode.
    pub fn new(posterior: &Posterior<'_>, rank: usize, normaliser: Option<&Mat>) -> Result<Self> {
        let levels = posterior.levels_root();
        let axes = posterior.reduced_rank().decompose()?.right;
        let leading = axes.subcols(0, rank);
        let rotation = normaliser
            .and_then(|normaliser| rotation_to(normaliser, levels, leading))
            .unwrap_or_else(|| axes.clone());
        let mut basis = rotation.clone();
        solve_upper(levels, basis.as_mut());
        let mut chart = Self {
            basis,
            inverse: mul(rotation.transpose(), levels),
            cross: mul(rotation.transpose(), posterior.cross()),
            mode: leading.to_owned(),
        };
        solve_upper(levels, chart.mode.as_mut());
        chart.mode = chart.normalised(chart.mode.as_ref())?;
        Ok(chart)
    }

    /// The basis of beta's space that has the form `basis [I; Psi]`.
    pub fn normalised(&self, beta: MatRef<'_>) -> Result<Mat> {
        let top = mul(self.inverse.subrows(0, beta.ncols()), beta);
        Ok(solve_right(beta, top.as_ref())?)
    }
}

/// An orthogonal matrix whose leading columns span the whitened `normaliser`, if that is
/// independent and does not rule out the `mode`.
fn rotation_to(normaliser: &Mat, levels: MatRef<'_>, mode: MatRef<'_>) -> Option<Mat> {
    const TOLERANCE: f64 = 1e-9;
    let mut fixed = normaliser.clone();
    solve_lower(levels.transpose(), fixed.as_mut());
    let root = triangular_factor(fixed.as_ref());
    if !(0..fixed.ncols()).all(|j| root[(j, j)] > TOLERANCE * fixed.col(j).norm_l2()) {
        return None;
    }
    let fixed = orthonormal_basis(fixed.as_ref());
    let cosines = singular_values(mul(fixed.transpose(), mode).as_ref()).ok()?;
    (*cosines.last()? > TOLERANCE)
        .then(|| hstack(&[fixed.as_ref(), complement(fixed.as_ref()).as_ref()]))
}

/// `Psi` given `A`, which is the regression of `(W2 R^-1)'` on `(A R^-1)'` for the root `R` of the
/// part of `S` that `Psi` does not change.
pub struct PsiGivenAlpha {
    chart: Normalisation,
    regression: Conjugate,
    residual: Mat,
    nu: f64,
    root: Mat,
    misfit: Mat,
    identity: Mat,
    covariance_root: Mat,
    psi: Mat,
}

impl PsiGivenAlpha {
    pub fn new(posterior: &Posterior<'_>, chart: Normalisation) -> Result<Self> {
        let ((m, rank), n) = (chart.mode.shape(), posterior.system.equations);
        let free = m - rank;
        Ok(Self {
            chart,
            regression: Conjugate::new(n, rank, free, posterior.nu())?,
            residual: posterior.residual_root().to_owned(),
            nu: posterior.nu(),
            root: Mat::zeros(n, n),
            misfit: Mat::zeros(rank, n),
            identity: Mat::identity(free, free),
            covariance_root: Mat::zeros(free, free),
            psi: Mat::zeros(rank, free),
        })
    }

    pub fn condition_on(&mut self, loadings: MatRef<'_>) {
        let (top, rest) = self.chart.cross.as_ref().split_at_row(loadings.nrows());
        self.misfit.copy_from(top);
        self.misfit -= loadings;
        self.root.copy_from(&self.residual);
        absorb_rows(self.root.as_mut(), self.misfit.as_mut());
        let (regressors, responses) = self.regression.data();
        for (mut slot, values) in [(regressors, loadings), (responses, rest)] {
            slot.copy_from(values.transpose());
            solve_lower(self.root.transpose(), slot);
        }
        self.regression.fit(0.0, self.identity.as_ref());
    }

    /// The log of the integral of `|S|^(-(nu + r) / 2)` over `Psi`.
    pub fn log_integral(&self) -> f64 {
        let (rank, free) = self.psi.shape();
        let (precision, _, scale) = self.regression.parts();
        let power = (self.nu + rank as f64) / 2.0;
        (rank * free) as f64 / 2.0 * PI.ln() + ln_multivariate_gamma(self.nu / 2.0, free)
            - ln_multivariate_gamma(power, free)
            - power * log_det_of_factor(self.root.as_ref())
            - self.nu / 2.0 * log_det_of_factor(scale)
            - free as f64 / 2.0 * log_det_of_factor(precision)
    }

    /// Draws beta, with its distance from the conditional mean multiplied by `spread`.
    pub fn draw(&mut self, spread: f64, mut beta: MatMut<'_>, rng: &mut Rng) {
        (self.regression).draw_covariance(self.covariance_root.as_mut(), rng);
        self.covariance_root *= Scale(spread);
        (self.regression).draw_coefficients(self.covariance_root.as_ref(), self.psi.as_mut(), rng);
        let (fixed, free) = self.chart.basis.as_ref().split_at_col(self.psi.nrows());
        beta.copy_from(fixed);
        add_product(beta.rb_mut(), 1.0, free, self.psi.transpose());
    }
}
