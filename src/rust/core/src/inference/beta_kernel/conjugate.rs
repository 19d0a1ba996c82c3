//! A small conjugate regression, whose coefficients are matrix t.

use crate::Result;
use crate::inference::api::SystemDraw;
use crate::linalg::{
    Mat, MatMut, MatRef, ReborrowMut, absorb_rows, add_product, solve_lower, solve_upper,
};
use crate::numerics::random::{Bartlett, Rng, fill_normal};

/// `Y = X B + E`, with an inverse Wishart covariance. Nothing allocates after [`Self::new`].
#[derive(Clone, Debug)]
pub struct Conjugate {
    regressors: usize,
    rows: Mat,
    factor: Mat,
    bartlett: Bartlett,
    triangle: Mat,
    noise: Mat,
}

impl Conjugate {
    /// `df` is that of the covariance once the coefficients are integrated out.
    pub fn new(rows: usize, regressors: usize, responses: usize, df: f64) -> Result<Self> {
        let width = regressors + responses;
        Ok(Self {
            regressors,
            rows: Mat::zeros(rows, width),
            factor: Mat::zeros(width, width),
            bartlett: Bartlett::new(responses, df)?,
            triangle: Mat::zeros(responses, responses),
            noise: Mat::zeros(regressors, responses),
        })
    }

    /// `X` and `Y`, to be filled before each [`Self::fit`].
    pub fn data(&mut self) -> (MatMut<'_>, MatMut<'_>) {
        self.rows.as_mut().split_at_col_mut(self.regressors)
    }

    /// `ridge` is the root of each coefficient's prior precision, and `base` that of the squares
    /// which `Y` does not hold.
    pub fn fit(&mut self, ridge: f64, base: MatRef<'_>) {
        self.factor.as_mut().fill(0.0);
        let (precision, _, _, mut scale) =
            (self.factor.as_mut()).split_at_mut(self.regressors, self.regressors);
        precision.diagonal_mut().column_vector_mut().fill(ridge);
        scale.copy_from(base);
        absorb_rows(self.factor.as_mut(), self.rows.as_mut());
    }

    /// The root `G` of the coefficients' precision, `G` times their mean, and the root of the
    /// covariance's scale.
    pub fn parts(&self) -> (MatRef<'_>, MatRef<'_>, MatRef<'_>) {
        let (precision, mean, _, scale) =
            (self.factor.as_ref()).split_at(self.regressors, self.regressors);
        (precision, mean, scale)
    }

    pub fn mean(&self) -> Mat {
        let (precision, scaled, _) = self.parts();
        let mut mean = scaled.to_owned();
        solve_upper(precision, mean.as_mut());
        mean
    }

    /// Draws the covariance and then the coefficients, which become the loadings.
    pub fn draw(&mut self, draw: &mut SystemDraw, rng: &mut Rng) {
        let root = &mut draw.covariance_root;
        self.draw_covariance(root.as_mut(), rng);
        self.draw_coefficients(root.as_ref(), draw.loadings.as_mut(), rng);
    }

    /// Draws a root `F` of the covariance `F'F`.
    pub fn draw_covariance(&mut self, mut root: MatMut<'_>, rng: &mut Rng) {
        self.bartlett.draw(self.triangle.as_mut(), rng);
        root.copy_from(self.parts().2);
        solve_lower(self.triangle.as_ref(), root);
    }

    /// Writes `x F^-1`, for the last `F` of [`Self::draw_covariance`]. `work` is `x` transposed.
    pub fn whiten(&self, x: MatRef<'_>, mut work: MatMut<'_>, mut out: MatMut<'_>) {
        work.copy_from(x.transpose());
        solve_lower(self.parts().2.transpose(), work.rb_mut());
        out.fill(0.0);
        add_product(out, 1.0, work.as_ref().transpose(), self.triangle.as_ref());
    }

    /// Draws the coefficients given a root of the covariance.
    pub fn draw_coefficients(&mut self, root: MatRef<'_>, mut out: MatMut<'_>, rng: &mut Rng) {
        fill_normal(self.noise.as_mut(), rng);
        let (precision, mean, _) = self.parts();
        out.copy_from(mean);
        add_product(out.rb_mut(), 1.0, self.noise.as_ref(), root);
        solve_upper(precision, out);
    }
}

/// Writes the triangular root of `rows' rows`, and destroys `rows`.
pub fn set_root(mut root: MatMut<'_>, rows: MatMut<'_>) {
    root.fill(0.0);
    absorb_rows(root, rows);
}
