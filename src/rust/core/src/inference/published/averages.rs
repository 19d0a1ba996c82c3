//! Averages along a Markov chain, with their numerical errors.

use crate::control::Control;
use crate::inference::api::{Sampler, SystemDraw};
use crate::numerics::monte_carlo::{Estimate, StandardError};
use crate::numerics::random::Rng;
use crate::{Error, Result};

/// A sampler with a place for its draws.
pub(super) struct Run<'a> {
    pub sampler: &'a mut dyn Sampler,
    pub draw: SystemDraw,
    pub rng: &'a mut Rng,
    pub control: &'a Control,
}

impl Run<'_> {
    /// The value of `term` at each of the next `count` draws.
    pub fn collect<T>(
        &mut self,
        count: usize,
        mut term: impl FnMut(&SystemDraw, &mut Rng) -> Result<T>,
    ) -> Result<Vec<T>> {
        let one = |_| {
            self.control.check()?;
            self.sampler.next(&mut self.draw, self.rng)?;
            term(&self.draw, self.rng)
        };
        (0..count).map(one).collect()
    }
}

/// The log of the mean of `exp(logs)`, with the standard error that the papers report.
pub(super) fn log_mean(logs: &[f64]) -> Result<Estimate> {
    let found = StandardError::NeweyWest.log_mean(logs);
    if found.value.is_nan() {
        return Err(Error::Numerical(
            "No draw gave a usable term for the evidence. Raise `evidence_draws`, or use another \
             `method`."
                .into(),
        ));
    }
    Ok(found)
}
