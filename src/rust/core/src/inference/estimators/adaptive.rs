//! The prior mean of the kernel, by the cheapest method that can vouch for its result.

use super::circle;
use crate::Result;
use crate::control::Control;
use crate::inference::api::{Evidence, Workspace};
use crate::inference::beta_kernel::chains::Chains;
use crate::inference::beta_kernel::proposal::mixture::{ImportanceSample, Mixture};
use crate::inference::beta_kernel::proposal::transfer::Transfer;
use crate::inference::beta_kernel::proposal::{pilot_draws, pool};
use crate::inference::beta_kernel::target::Target;
use crate::model::system::Posterior;
use crate::numerics::lanes::{LANES, Lane};
use crate::numerics::monte_carlo::{Estimate, StandardError};
use crate::numerics::random::Rng;
use crate::numerics::special::log_sum_exp;

/// The standard error to aim at for one target, and for the mean over a grid, where it comes cheaper.
const ERROR: f64 = 0.035;
const GRID_ERROR: f64 = 0.018;
/// Importance sampling stands, at the end of its budget, if its standard error is below this.
const LARGEST_ERROR: f64 = 0.12;

/// The log of the prior mean of the kernel of a target that has a free parameter.
pub fn integrate(target: &Target, rng: &mut Rng, control: &Control) -> Result<Evidence> {
    let quadrature = (target.dimension() == 1).then(|| circle::integrate(target, control));
    if let Some(found) = quadrature.transpose()?.flatten() {
        return Ok(found);
    }
    let (mut mixture, pilot) = adapted(target, ERROR, rng, control)?;
    let found = simulate(target, &mut mixture, pilot.variation(), ERROR, rng, control)?;
    if found.error > LARGEST_ERROR {
        return anneal(target, mixture, rng, control);
    }
    Ok(Evidence::estimated("importance", found))
}

/// The log evidence of one model at all points of the prior's grid, plus `log_offsets`.
pub fn over_grid(
    posteriors: &[Posterior<'_>],
    log_offsets: &[f64],
    rank: usize,
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<Evidence>> {
    let (mut targets, mut logs, mut workspace) = (Vec::new(), Vec::new(), Workspace::default());
    for (posterior, offset) in posteriors.iter().zip(log_offsets) {
        let target = Target::of(posterior, rank)?;
        logs.push(offset + workspace.log_evidence_rank_zero(posterior)? + target.log_fixed);
        targets.push(target);
    }
    let mut found = match targets[0].dimension() {
        0 => vec![Evidence::default(); targets.len()],
        1 => {
            (targets.iter().map(|target| integrate(target, rng, control))).collect::<Result<_>>()?
        }
        _ => integrate_grid(&targets, &logs, rng, control)?,
    };
    (found.iter_mut().zip(logs)).for_each(|(point, log)| point.value += log);
    Ok(found)
}

/// [`integrate`] for each target, with one proposal that all share. The draws go where they do most
/// for the mean of the values times `exp(log_factors)`.
fn integrate_grid(
    targets: &[Target],
    log_factors: &[f64],
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<Evidence>> {
    let top = log_factors.iter().copied().fold(f64::MIN, f64::max);
    let likely: Vec<usize> = (0..targets.len())
        .filter(|&i| log_factors[i] > top - 0.5)
        .collect();
    let mut source = &targets[likely[likely.len() / 2]];
    let (mut proposal, pilot) = adapted(source, GRID_ERROR, rng, control)?;
    let rough = |target| match Transfer::new(source, target).and_then(|t| t.reweighted(&pilot)) {
        Ok(found) => Ok(Evidence::estimated("importance", found)),
        Err(_) => integrate(target, rng, control),
    };
    let mut found: Vec<Evidence> = targets.iter().map(rough).collect::<Result<_>>()?;
    let logs = found
        .iter()
        .zip(log_factors)
        .map(|(x, factor)| x.value + factor);
    let total = log_sum_exp(logs.clone());
    let mut shares: Vec<(usize, f64)> = logs.map(|log| (log - total).exp()).enumerate().collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));

    // The rough values share their draws, so their errors add. A few heavy weights can hide much.
    let doubt =
        |&(i, share): &(usize, f64)| share * found[i].error * (8.0 * found[i].error.powi(2)).exp();
    let mut left: f64 = shares.iter().map(doubt).sum();
    let matters = |point: &(usize, f64)| {
        let before = left;
        left -= doubt(point);
        before > GRID_ERROR / 3.0
    };
    let count = shares
        .iter()
        .map(matters)
        .take_while(|&matters| matters)
        .count();
    let mut variation = pilot.variation();
    for (position, &(i, share)) in shares[..count.max(1)].iter().enumerate() {
        let (target, error) = (&targets[i], (GRID_ERROR / share.sqrt()).min(0.2));
        let Ok(mut mixture) = Transfer::new(source, target).and_then(|t| t.mixture(&proposal))
        else {
            found[i] = integrate(target, rng, control)?;
            continue;
        };
        let own = simulate(target, &mut mixture, variation, error, rng, control)?;
        found[i] = match own.error > LARGEST_ERROR.max(2.0 * error) {
            true => integrate(target, rng, control)?,
            false => Evidence::estimated("importance", own),
        };
        if position == 0 {
            (source, proposal, variation) = (target, mixture, variation.min(4.0));
        }
    }
    Ok(found)
}

/// A proposal that is adapted until more of that would cost more than it saves in reaching `error`,
/// and the last pilot sample.
fn adapted(
    target: &Target,
    error: f64,
    rng: &mut Rng,
    control: &Control,
) -> Result<(Mixture, ImportanceSample)> {
    const MOST_ROUNDS: usize = 7;
    let mut work = target.work();
    let mut mixture = Mixture::new(target, &mut work, rng, control)?;
    mixture.widen(target)?;
    let (least, most) = pilot_draws(target, &mixture);
    let (mut draws, mut before, mut round) = (least, f64::INFINITY, 0);
    loop {
        let sample = mixture.sample(target, draws, &mut work, rng, control)?;
        let (variation, size) = (sample.variation(), sample.size() as f64);
        let needed = variation / (error * error);
        mixture.adapt(target, &sample, round > 1, &mut work);
        round += 1;
        let stalled = round > 3 && variation > 0.8 * before && variation < 4.0;
        if round > 1 && (needed < 4.0 * size || stalled || round == MOST_ROUNDS) {
            return Ok((mixture, sample));
        }
        if round > 1 {
            draws = ((needed / 6.0) as usize).clamp(least, 2 * draws).min(most);
        }
        before = variation;
    }
}

/// Samples until the standard error is below `error`, or the budget is spent. `variation` is the
/// squared coefficient of variation to expect of the weights. Every draw counts: to discard a round
/// for its heavy weights would bias the estimate, and its error, downwards.
fn simulate(
    target: &Target,
    mixture: &mut Mixture,
    variation: f64,
    error: f64,
    rng: &mut Rng,
    control: &Control,
) -> Result<Estimate> {
    const BUDGET: usize = 40_000;
    /// Draws, times the square of the error aimed at, below which rare heavy weights go unseen.
    const LEAST_DRAWS: f64 = 0.5;
    let ((pilot, most), mut work) = (pilot_draws(target, mixture), target.work());
    let (mut wanted, mut rounds) = (
        (0.7 * variation).max(LEAST_DRAWS) / (error * error),
        Vec::new(),
    );
    loop {
        let made: usize = rounds.iter().map(|round: &(usize, Estimate)| round.0).sum();
        let draws = (wanted as usize)
            .clamp(64, 4 * (pilot + made))
            .min(most)
            .min(BUDGET - made);
        let sample = mixture.sample(target, draws, &mut work, rng, control)?;
        rounds.push((sample.size(), sample.estimate()));
        let (found, made) = (pool(&rounds), (made + sample.size()) as f64);
        wanted = (made * (found.error / error).powi(2)).max(LEAST_DRAWS / (error * error)) - made;
        if wanted < 0.15 * made || made >= BUDGET as f64 {
            return Ok(found);
        }
        if wanted > 2.0 * sample.size() as f64 && sample.size() >= pilot / 2 {
            mixture.adapt(target, &sample, true, &mut work);
        }
    }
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
