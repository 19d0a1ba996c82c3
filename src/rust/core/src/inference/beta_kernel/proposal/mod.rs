//! A proposal for beta that is adapted to its posterior.

pub mod angular;
pub mod component;
mod graded;
pub mod mixture;
mod response;
pub mod student;
pub mod transfer;

use super::target::Target;
use crate::Result;
use crate::control::Control;
use crate::numerics::monte_carlo::Estimate;
use crate::numerics::random::Rng;
use crate::numerics::special::log_sum_exp;
use mixture::{ImportanceSample, Mixture};

/// The size of a pilot sample, and the most draws that one sample may hold in memory.
pub fn pilot_draws(target: &Target, mixture: &Mixture) -> (usize, usize) {
    const MEMORY: usize = 8_000_000;
    let most = MEMORY
        / (target
            .batch()
            .frames
            .len()
            .max(target.rows * target.relations)
            + 1);
    (
        (32 * (mixture.parts.len() + target.dimension())).min(most),
        most,
    )
}

/// A proposal that is good enough for a Markov chain, and draws from it that played no part in
/// adapting it.
pub fn fit(
    target: &Target,
    rng: &mut Rng,
    control: &Control,
) -> Result<(Mixture, ImportanceSample)> {
    const PILOTS: usize = 2;
    const MOST_ROUNDS: usize = 6;
    const ERROR: f64 = 0.08;
    const LEAST_DRAWS: usize = 512;
    let mut work = target.work();
    let mut mixture = Mixture::new(target, &mut work, rng, control)?;
    let (pilot, most) = pilot_draws(target, &mixture);
    let (mut draws, mut round, mut previous) = (pilot, 0, None);
    loop {
        let sample = mixture.sample(target, draws, &mut work, rng, control)?;
        let latest = (sample.size(), sample.estimate());
        // Two rounds count, or one that happened to miss the heavy draws would end the search.
        let estimate = pool(&Vec::from_iter(previous.into_iter().chain([latest])));
        round += 1;
        if round > PILOTS && (estimate.error < ERROR || round == MOST_ROUNDS) {
            return Ok((mixture, sample));
        }
        mixture.adapt(target, &sample, round > PILOTS, &mut work);
        if round >= PILOTS {
            let needed = 1.5 * sample.variation() / (ERROR * ERROR);
            let allowed = pilot.max(LEAST_DRAWS) << (round + 1 - PILOTS);
            draws = (needed as usize).clamp(LEAST_DRAWS, allowed).min(most);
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
