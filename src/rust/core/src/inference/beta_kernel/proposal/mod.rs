//! A proposal for beta that is adapted to its posterior.

pub mod angular;
pub mod component;
mod graded;
pub mod mixture;
mod response;
pub mod student;

use super::target::Target;
use crate::Result;
use crate::control::Control;
use crate::numerics::monte_carlo::Estimate;
use crate::numerics::random::Rng;
use crate::numerics::special::log_sum_exp;
use mixture::{ImportanceSample, Mixture};

/// When to stop adapting a proposal.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The standard error to aim at.
    error: f64,
    least_draws: usize,
    /// Rounds after the pilots. Each may have twice the draws of the one before.
    rounds: usize,
}

impl Effort {
    pub const EVIDENCE: Self = Self {
        error: 0.045,
        least_draws: 768,
        rounds: 5,
    };
    pub const PROPOSAL: Self = Self {
        error: 0.08,
        least_draws: 512,
        rounds: 4,
    };
}

/// An adapted proposal.
pub struct AdaptedProposal {
    pub mixture: Mixture,
    /// Draws from it that played no part in the adaptation.
    pub sample: ImportanceSample,
    /// The log of the prior mean of the kernel.
    pub estimate: Estimate,
}

pub fn fit(
    target: &Target,
    effort: Effort,
    rng: &mut Rng,
    control: &Control,
) -> Result<AdaptedProposal> {
    const PILOTS: usize = 2;
    /// Numbers that one sample may hold.
    const MEMORY: usize = 8_000_000;
    let mut work = target.work();
    let mut mixture = Mixture::new(target, &mut work, rng, control)?;
    let pilot = 32 * (mixture.parts.len() + target.dimension());
    let most = MEMORY / work.first.len();
    let (mut draws, mut round, mut previous) = (pilot.min(most), 0, None);
    loop {
        let sample = mixture.sample(target, draws, &mut work, rng, control)?;
        let latest = (sample.size(), sample.estimate());
        // Two rounds count, or one that happened to miss the heavy draws would end the search.
        let estimate = pool(&Vec::from_iter(previous.into_iter().chain([latest])));
        round += 1;
        if round > PILOTS && (estimate.error < effort.error || round == PILOTS + effort.rounds) {
            return Ok(AdaptedProposal {
                mixture,
                sample,
                estimate,
            });
        }
        mixture.adapt(target, &sample, round > PILOTS, &mut work);
        if round >= PILOTS {
            let needed = 1.5 * latest.0 as f64 * (latest.1.error / effort.error).powi(2);
            let allowed = pilot.max(effort.least_draws) << (round + 1 - PILOTS);
            draws = (needed as usize)
                .clamp(effort.least_draws, allowed)
                .min(most);
        }
        previous = Some(latest);
    }
}

/// The log of one mean from the logs of several, each with its number of draws.
pub fn pool(parts: &[(usize, Estimate)]) -> Estimate {
    let log_sums = (parts.iter()).map(|&(draws, part)| part.value + (draws as f64).ln());
    let total = log_sum_exp(log_sums.clone());
    let errors = (log_sums.zip(parts)).map(|(sum, (_, part))| (sum - total).exp() * part.error);
    let draws: usize = parts.iter().map(|part| part.0).sum();
    Estimate {
        value: total - (draws as f64).ln(),
        error: errors.fold(0.0, f64::hypot),
    }
}
