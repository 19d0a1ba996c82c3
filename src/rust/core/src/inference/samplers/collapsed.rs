//! Samplers that draw beta from its own posterior, and the other parameters given it.

use crate::Result;
use crate::control::Control;
use crate::inference::api::{Sampler, SystemDraw};
use crate::inference::beta_kernel::chains::PosteriorChains;
use crate::inference::beta_kernel::conditional::GivenBeta;
use crate::inference::beta_kernel::target::Target;
use crate::linalg::MatMut;
use crate::model::system::Posterior;
use crate::numerics::lanes::LANES;
use crate::numerics::random::Rng;

/// Writes the next draw of beta.
pub type BetaStep = Box<dyn FnMut(&Target, MatMut<'_>, &mut Rng)>;

pub struct CollapsedSampler {
    target: Target,
    step: BetaStep,
    rest: GivenBeta,
}

impl CollapsedSampler {
    /// `start` is called if beta has a free parameter.
    pub fn new(
        posterior: &Posterior<'_>,
        rank: usize,
        start: impl FnOnce(&Target) -> Result<BetaStep>,
    ) -> Result<Self> {
        let target = Target::of(posterior, rank)?;
        let step: BetaStep = match target.dimension() {
            0 => Box::new(|target, beta, _| target.write_beta(&target.batch(), 0, beta)),
            _ => start(&target)?,
        };
        let rest = GivenBeta::new(posterior, rank)?;
        Ok(Self { target, step, rest })
    }
}

impl Sampler for CollapsedSampler {
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()> {
        (self.step)(&self.target, draw.beta.as_mut(), rng);
        self.rest.complete(draw, rng);
        Ok(())
    }
}

/// Nearly independent draws, taken in turn from chains with an adapted proposal.
pub fn adaptive(target: &Target, rng: &mut Rng, control: &Control) -> Result<BetaStep> {
    let (mut chains, mut lane) = (PosteriorChains::new(target, rng, control)?, 0);
    Ok(Box::new(move |target, beta, rng| {
        if lane == LANES {
            chains.advance(target, rng);
            lane = 0;
        }
        target.write_beta(&chains.chains.state, lane, beta);
        lane += 1;
    }))
}
