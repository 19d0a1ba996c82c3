//! The errors of future periods.

use super::Draws;
use crate::Result;
use crate::linalg::{MatMut, ReborrowMut, add_scaled, cholesky_in_place};
use crate::numerics::random::{Rng, normal};
use std::ops::Range;

/// How the errors behave after the sample ends.
pub trait ShockModel: Sync {
    /// The error processes of a run of draws, at the end of the sample.
    fn start(&self, draws: &Draws<'_>, run: Range<usize>) -> Result<Box<dyn Shocks + '_>>;
}

/// The error processes of a run of draws.
pub trait Shocks: Send {
    /// Moves the process at `position` in the run one period on, and adds its error to `change`.
    fn add_next(&mut self, position: usize, rng: &mut Rng, change: &mut [f64]);
}

/// Normal errors with each draw's covariance.
#[derive(Clone, Copy, Debug)]
pub struct ConstantVolatility;

impl ShockModel for ConstantVolatility {
    fn start(&self, draws: &Draws<'_>, run: Range<usize>) -> Result<Box<dyn Shocks + '_>> {
        let n = draws.shape.layout.series;
        let mut factors = vec![0.0; run.len() * n * n];
        for (index, factor) in run.zip(factors.chunks_mut(n * n)) {
            let mut factor = MatMut::from_column_major_slice_mut(factor, n, n);
            factor.copy_from(draws.get(index).covariance);
            cholesky_in_place(factor.rb_mut())?;
        }
        Ok(Box::new(CholeskyFactors(factors)))
    }
}

struct CholeskyFactors(Vec<f64>);

impl Shocks for CholeskyFactors {
    fn add_next(&mut self, position: usize, rng: &mut Rng, change: &mut [f64]) {
        let n = change.len();
        for column in self.0[position * n * n..][..n * n].chunks_exact(n) {
            add_scaled(change, normal(rng), column);
        }
    }
}
