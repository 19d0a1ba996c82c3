//! The prior mean of the kernel, by the cheapest method that can vouch for its result.

use super::chains::Chains;
use super::circle;
use super::lanes::{LANES, Lane};
use super::mixture::{Mixture, Sample};
use super::target::Target;
use crate::Result;
use crate::control::Control;
use crate::inference::api::Evidence;
use crate::linalg::Singular;
use crate::numerics::monte_carlo::{Estimate, StandardError};
use crate::numerics::random::Rng;
use crate::numerics::special::log_sum_exp;

/// Importance sampling stands, at the end of its budget, if its standard error is below this.
const LARGEST_ERROR: f64 = 0.12;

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
    const EVIDENCE: Self = Self {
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
pub struct Fit {
    pub mixture: Mixture,
    /// Draws from it that played no part in the adaptation.
    pub sample: Sample,
    /// The log of the prior mean of the kernel.
    estimate: Estimate,
}

pub fn fit(target: &Target, effort: Effort, rng: &mut Rng, control: &Control) -> Result<Fit> {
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
            return Ok(Fit {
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

/// The log of the prior mean of the kernel of a target that has a free parameter.
pub fn integrate(target: &Target, rng: &mut Rng, control: &Control) -> Result<Evidence> {
    if target.dimension() == 1
        && let Some(found) = circle::integrate(target, control)?
    {
        return Ok(found);
    }
    let found = fit(target, Effort::EVIDENCE, rng, control)?;
    if found.estimate.error > LARGEST_ERROR {
        return anneal(target, found.mixture, rng, control);
    }
    Ok(Evidence::estimated("importance", found.estimate))
}

/// Annealed importance sampling (Neal, 2001) from the proposal to the posterior. The runs are
/// independent, and are made longer until their weights are even.
pub fn anneal(
    target: &Target,
    mixture: Mixture,
    rng: &mut Rng,
    control: &Control,
) -> Result<Evidence> {
    const RUNS: usize = 256;
    /// Roughly the arithmetic after which a larger error is accepted, and reported.
    const BUDGET: usize = 2_000_000_000;
    let step_cost = (mixture.parts.len() + 4) * target.rows * target.rows * target.relations;
    let longest = (BUDGET / (RUNS * step_cost)).clamp(64, 1024);
    let mut chains = Chains::new(target, mixture);
    let mut steps = (8 * target.dimension()).max(64).min(longest);
    loop {
        let mut logs = Vec::with_capacity(RUNS);
        for _ in 0..RUNS / LANES {
            chains.restart(target, rng);
            let (mut total, mut reached) = (Lane::ZERO, 0.0);
            for step in 1..=steps {
                control.check()?;
                let power = (step as f64 / steps as f64).powi(2);
                total = total + chains.state.log_weight() * (power - reached);
                reached = power;
                if step % 4 == 1 {
                    chains.jump(target, power, rng);
                } else {
                    chains.walk(target, power, rng);
                }
            }
            logs.extend(total.0);
        }
        let found = log_mean(&logs)?;
        if found.error < LARGEST_ERROR || steps == longest {
            return Ok(Evidence::estimated("annealing", found));
        }
        steps = (4 * steps).min(longest);
    }
}

/// The log of the mean of independent values, given as logs. It must be finite.
pub fn log_mean(logs: &[f64]) -> Result<Estimate> {
    let found = StandardError::Independent.log_mean(logs);
    found
        .value
        .is_finite()
        .then_some(found)
        .ok_or(Singular.into())
}
