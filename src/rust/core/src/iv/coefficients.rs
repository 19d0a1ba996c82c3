//! The normal posterior of the coefficients given the covariance, and their integral.

use super::model::IvModel;
use crate::linalg::{
    Mat, MatRef, cholesky_in_place, invert_factored, log_det_of_factor, mul, solve_upper,
};
use crate::numerics::random::{Rng, fill_normal};

/// What one covariance implies.
#[derive(Clone, Debug)]
pub(super) struct GivenErrors {
    /// The Cholesky factor of the quadratic form in `(z, 1)` that is the posterior's exponent.
    form: Mat,
}

impl GivenErrors {
    pub fn new(model: &IvModel) -> Self {
        Self {
            form: Mat::zeros(model.size() + 1, model.size() + 1),
        }
    }

    /// Moves to the covariance with Cholesky factor `factor`, and returns the log of its joint
    /// density with the data, which is `None` where that is too small to compute.
    pub fn update(&mut self, model: &IvModel, factor: MatRef<'_>) -> Option<f64> {
        let (size, n) = (model.size(), model.spans.len());
        let weights = invert_factored(factor);
        let mut constant = 0.0;
        for (j, span) in model.spans.iter().enumerate() {
            for column in span.clone() {
                let moments = model.moments.col_as_slice(column);
                let form = self.form.col_as_slice_mut(column);
                for (i, rows) in model.spans.iter().enumerate().skip(j) {
                    let weight = weights[(i, j)];
                    for (entry, moment) in form[rows.clone()].iter_mut().zip(&moments[rows.clone()])
                    {
                        *entry = weight * moment;
                    }
                }
                form[size] = -(0..n)
                    .map(|i| weights[(i, j)] * moments[size + i])
                    .sum::<f64>();
            }
            for i in 0..n {
                constant += weights[(i, j)] * model.moments[(size + i, size + j)];
            }
        }
        self.form[(size, size)] = constant;
        for block in &model.prior {
            let weight = block.equation.map_or(1.0, |i| factor[(i, i)].powi(-2));
            for column in (0..block.reach).chain([size]) {
                let moments = block.moments.col_as_slice(column);
                let form = &mut self.form.col_as_slice_mut(column)[column..];
                for (entry, moment) in form.iter_mut().zip(&moments[column..]) {
                    *entry += weight * moment;
                }
            }
        }
        cholesky_in_place(self.form.as_mut()).ok()?;

        let power = (model.rows + n + 1) as f64 + model.errors.df;
        let log_scales: f64 = (0..n)
            .map(|i| (power + model.scaled_span(i).len() as f64) * factor[(i, i)].ln())
            .sum();
        let log_precision = log_det_of_factor(self.form.submatrix(0, 0, size, size));
        let squares = self.form[(size, size)].powi(2);
        let value = model.log_constant - log_scales - (log_precision + squares) / 2.0;
        value.is_finite().then_some(value)
    }

    /// The mean of `z`.
    pub fn mean(&self) -> Mat {
        self.colour(Mat::zeros(self.form.nrows() - 1, 1))
    }

    /// A draw of `z`.
    pub fn draw(&self, rng: &mut Rng) -> Mat {
        let mut noise = Mat::zeros(self.form.nrows() - 1, 1);
        fill_normal(noise.as_mut(), rng);
        self.colour(noise)
    }

    fn colour(&self, mut noise: Mat) -> Mat {
        let size = noise.nrows();
        noise -= self.form.submatrix(size, 0, 1, size).transpose();
        let root = self.form.submatrix(0, 0, size, size);
        solve_upper(root.transpose(), noise.as_mut());
        noise
    }
}

/// What the coefficients `z` say about the covariance: the errors' cross products plus the prior's
/// scale, and for each equation the sum of squares that its coefficients' prior adds to `omega^2`.
pub(super) fn sums_of_squares(model: &IvModel, z: MatRef<'_>) -> (Mat, Vec<f64>) {
    let (size, n) = (model.size(), model.spans.len());
    let mut errors = Mat::zeros(size + n, n);
    for (i, span) in model.spans.iter().enumerate() {
        span.clone().for_each(|row| errors[(row, i)] = -z[(row, 0)]);
        errors[(size + i, i)] = 1.0;
    }
    let half = mul(model.moments.as_ref(), errors.as_ref());
    let point = Mat::from_fn(size + 1, 1, |i, _| if i < size { z[(i, 0)] } else { 1.0 });
    let mut from_prior = vec![0.0; n];
    for block in &model.prior {
        if let Some(i) = block.equation {
            from_prior[i] = mul(block.rows.as_ref(), point.as_ref()).squared_norm_l2();
        }
    }
    (mul(errors.transpose(), half.as_ref()), from_prior)
}
