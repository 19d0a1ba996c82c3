//! Running a Markov chain.

use crate::Result;
use crate::control::Control;
use crate::inference::api::{Sampler, SystemDraw};
use crate::model::system::System;
use crate::numerics::random::Rng;

/// A sampler with a place for its draws.
pub struct ChainRun<'a> {
    pub sampler: Box<dyn Sampler + 'a>,
    pub draw: SystemDraw,
    pub rng: &'a mut Rng,
    pub control: &'a Control,
}

impl<'a> ChainRun<'a> {
    pub fn new(
        sampler: Box<dyn Sampler + 'a>,
        system: &System,
        rank: usize,
        rng: &'a mut Rng,
        control: &'a Control,
    ) -> Self {
        let draw = SystemDraw::new(system, rank);
        Self {
            sampler,
            draw,
            rng,
            control,
        }
    }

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
