//! The prior mean of the kernel, by the cheapest method that can vouch for its result.

use super::circle;
use crate::Result;
use crate::control::Control;
use crate::inference::api::Evidence;
use crate::inference::beta_kernel::chains::Chains;
use crate::inference::beta_kernel::proposal::mixture::Mixture;
use crate::inference::beta_kernel::proposal::{Effort, fit};
use crate::inference::beta_kernel::target::Target;
use crate::numerics::lanes::{LANES, Lane};
use crate::numerics::monte_carlo::StandardError;
use crate::numerics::random::Rng;

/// Importance sampling stands, at the end of its budget, if its standard error is below this.
const LARGEST_ERROR: f64 = 0.12;

/// The log of the prior mean of the kernel of a target that has a free parameter.
pub fn integrate(target: &Target, rng: &mut Rng, control: &Control) -> Result<Evidence> {
    let quadrature = (target.dimension() == 1).then(|| circle::integrate(target, control));
    if let Some(found) = quadrature.transpose()?.flatten() {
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
                    chains.independence_step(target, power, rng);
                } else {
                    chains.random_walk_step(target, power, rng);
                }
            }
            logs.extend(total.0);
        }
        let found = super::log_mean(&logs, StandardError::Independent)?;
        if found.error < LARGEST_ERROR || steps == longest {
            return Ok(Evidence::estimated("annealing", found));
        }
        steps = (4 * steps).min(longest);
    }
}
