//! Special functions beyond those of statrs.

use crate::linalg::{MatMut, MatRef, dot, log_det_of_factor, solve_lower};
use statrs::function::gamma::ln_gamma;
use std::f64::consts::{PI, TAU};

/// The logarithm of the multivariate gamma function of order `order` at `x`.
pub fn ln_multivariate_gamma(x: f64, order: usize) -> f64 {
    let p = order as f64;
    let terms: f64 = (0..order).map(|i| ln_gamma(x - i as f64 / 2.0)).sum();
    p * (p - 1.0) / 4.0 * PI.ln() + terms
}

/// `log(sum(exp(values)))` without overflow.
pub fn log_sum_exp(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = values.clone().fold(f64::NEG_INFINITY, f64::max);
    if top.is_infinite() {
        return top;
    }
    top + values.map(|value| (value - top).exp()).sum::<f64>().ln()
}

/// The log density of a normal variate that lies `error` from its mean.
#[inline]
pub(crate) fn log_normal(error: f64, variance: f64) -> f64 {
    -((TAU * variance).ln() + error * error / variance) / 2.0
}

/// The log density, without its power of `2 pi`, of normal `errors` whose covariance has the `lower`
/// triangular root. The errors are left standardised.
pub(crate) fn log_normal_kernel(errors: &mut [f64], lower: MatRef<'_>) -> f64 {
    let size = errors.len();
    solve_lower(lower, MatMut::from_column_major_slice_mut(errors, size, 1));
    -(log_det_of_factor(lower) + dot(errors, errors)) / 2.0
}

/// The log density at its centre of a standard Student variate with `size` elements.
pub(crate) fn log_student_constant(df: f64, size: usize) -> f64 {
    let size = size as f64;
    ln_gamma((df + size) / 2.0) - ln_gamma(df / 2.0) - size / 2.0 * (df * PI).ln()
}

/// The log density of a standard Student variate with `size` elements, as a function of its squared
/// length. With infinite `df` the variate is normal.
pub(crate) fn log_student(df: f64, size: usize) -> impl Fn(f64) -> f64 {
    let constant = match df.is_finite() {
        true => log_student_constant(df, size),
        false => -(size as f64) / 2.0 * TAU.ln(),
    };
    move |square| match df.is_finite() {
        true => constant - (df + size as f64) / 2.0 * (1.0 + square / df).ln(),
        false => constant - square / 2.0,
    }
}
