//! The states and the covariance that they imply.
//!
//! A period's state lists the log standard deviations, then the free elements of `A` row by row.

use super::prior::Anchor;
use crate::linalg::{Mat, MatMut};
use crate::numerics::elementary::exp;
use crate::numerics::monte_carlo::mean;
use std::ops::Range;

pub fn state_count(series: usize) -> usize {
    series * (series + 1) / 2
}

/// The elements of all blocks' step covariances.
pub fn step_count(series: usize) -> usize {
    (0..series).map(|i| block(series, i).len().pow(2)).sum()
}

/// The states that step together: the log standard deviations at 0, and otherwise a row of `A`.
pub(super) fn block(series: usize, index: usize) -> Range<usize> {
    if index == 0 {
        return 0..series;
    }
    let start = series + index * (index - 1) / 2;
    start..start + index
}

/// The paths of the states in the sample.
#[derive(Clone, Debug)]
pub struct States {
    /// Periods by states.
    pub paths: Mat,
    /// The inverse covariance of each block's steps.
    pub step_precisions: Vec<Mat>,
}

impl States {
    pub(super) fn series(&self) -> usize {
        self.step_precisions.len()
    }

    pub(super) fn anchor(&self, anchor: &Anchor) -> Vec<f64> {
        (0..self.paths.ncols())
            .map(|j| anchor.of_path(self.paths.col_as_slice(j)))
            .collect()
    }

    /// Writes element `equation` of `A[t] x[t]` for each row `x[t]` of `x`.
    pub(super) fn apply_row(&self, equation: usize, x: &Mat, out: &mut [f64]) {
        out.copy_from_slice(x.col_as_slice(equation));
        let slopes = block(self.series(), equation);
        for (j, state) in slopes.take(equation).enumerate() {
            add_products(out, self.paths.col_as_slice(state), x.col_as_slice(j));
        }
    }

    /// Moves a path away from its average by `factor`, and its steps' covariance with it.
    pub(super) fn stretch(&mut self, index: usize, member: usize, factor: f64) {
        let state = block(self.series(), index).start + member;
        let path = self.paths.col_as_slice_mut(state);
        let centre = mean(path);
        for x in path {
            *x = centre + factor * (*x - centre);
        }
        let precision = &mut self.step_precisions[index];
        for other in 0..precision.nrows() {
            precision[(member, other)] /= factor;
            precision[(other, member)] /= factor;
        }
    }

    /// The log density of errors, up to a constant.
    pub(super) fn log_likelihood(&self, errors: &Mat, offset: f64) -> f64 {
        let mut shocks = vec![0.0; errors.nrows()];
        let mut total = 0.0;
        for i in 0..self.series() {
            self.apply_row(i, errors, &mut shocks);
            total -= (shocks.iter().zip(self.paths.col_as_slice(i)))
                .map(|(e, h)| h + 0.5 * (e * e + offset) * (-2.0 * h).exp())
                .sum::<f64>();
        }
        total
    }
}

/// Writes `A^-1 diag(exp(h))`, the lower triangular root of a state's covariance.
pub(super) fn covariance_root(state: &[f64], mut out: MatMut<'_>) {
    let series = out.nrows();
    for j in 0..series {
        (0..j).for_each(|i| out[(i, j)] = 0.0);
        out[(j, j)] = state[j].exp();
        for i in j + 1..series {
            let slopes = &state[block(series, i)];
            out[(i, j)] = -(j..i).map(|k| slopes[k] * out[(k, j)]).sum::<f64>();
        }
    }
}

/// `out += a b`, element by element.
pub(super) fn add_products(out: &mut [f64], a: &[f64], b: &[f64]) {
    for ((total, x), y) in out.iter_mut().zip(a).zip(b) {
        *total += x * y;
    }
}

/// `out = exp(scale values)`, element by element.
pub(super) fn set_exp(out: &mut [f64], scale: f64, values: &[f64]) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (slot, value) in out.iter_mut().zip(values) {
                *slot = exp(scale * value);
            }
        },
    );
}

/// The sum, by partial sums that do not wait for each other.
pub(super) fn total(values: &[f64]) -> f64 {
    let (blocks, mut sums) = (values.chunks_exact(8), [0.0; 8]);
    let rest = blocks.remainder();
    for block in blocks {
        sums.iter_mut().zip(block).for_each(|(sum, x)| *sum += x);
    }
    sums.iter().chain(rest).sum()
}
