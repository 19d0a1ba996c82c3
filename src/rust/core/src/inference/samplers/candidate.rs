//! The samplers of Strachan and van Dijk (2004, section 3.3 and Appendix III).
//!
//! Their candidate is the span of `(HH' + tau H_perp H_perp') Z`, where `H` is the posterior mode,
//! `Z` is standard normal and `tau` is normal with mean zero. Here `tau` takes the quantiles of its
//! law, so that the candidate's density is a finite sum. The paper leaves the standard deviation of
//! `tau` open: it is set by a pilot run.

use super::Options;
use super::collapsed::BetaStep;
use crate::control::Control;
use crate::inference::beta_kernel::chains::PosteriorChains;
use crate::inference::beta_kernel::modes::{Chart, Metric, highest};
use crate::inference::beta_kernel::proposal::angular::Angular;
use crate::inference::beta_kernel::proposal::component::ProposalLaw;
use crate::inference::beta_kernel::proposal::mixture::{Mixture, MixturePart};
use crate::inference::beta_kernel::target::{Batch, Target, powers};
use crate::linalg::{Mat, MatMut};
use crate::numerics::lanes::{LANES, Lane};
use crate::numerics::random::{Rng, accept, normal};
use crate::{Error, Result};
use statrs::function::erf::erf_inv;
use std::f64::consts::SQRT_2;

const QUANTILES: usize = 12;

fn with_spread(target: &Target, chart: &Chart, spread: f64) -> Result<Mixture> {
    let part = |quantile: usize| {
        let tau = spread * SQRT_2 * erf_inv((quantile as f64 + 0.5) / QUANTILES as f64);
        let law = Angular::new(target, |index, factor| {
            Ok(Mat::from_fn(factor.size, factor.size, |i, j| {
                chart.bases[index][(j, i)] / if i < factor.width() { 1.0 } else { tau }
            }))
        })?;
        Ok(MixturePart {
            component: ProposalLaw::Angular(law),
            share: 1.0 / QUANTILES as f64,
            adapts: false,
        })
    };
    let parts = (0..QUANTILES).map(part).collect::<Result<_>>()?;
    Ok(Mixture { parts })
}

/// The candidate whose spread, among the powers of two, best fits a pilot run from the posterior.
fn candidate(target: &Target, rng: &mut Rng, control: &Control) -> Result<Mixture> {
    const PILOT_BATCHES: usize = 16;
    let peak = highest(target, powers(target.nu, target.equations), control)?;
    let chart = Chart::new(target, &peak.chart.point(target, None), Metric::Prior);
    let mut chains = PosteriorChains::new(target, rng, control)?;
    let next = |_| {
        chains.advance(target, rng);
        chains.chains.state.clone()
    };
    let mut pilot: Vec<Batch> = (0..PILOT_BATCHES).map(next).collect();
    let (work, parts) = (&mut target.work(), &mut [Lane::ZERO; QUANTILES]);
    let mut best: Option<(f64, Mixture)> = None;
    for halvings in -1..40 {
        let mixture = with_spread(target, &chart, 0.5_f64.powi(halvings))?;
        let mut fit = 0.0;
        for batch in &mut pilot {
            mixture.set_log_density(target, batch, work, parts);
            fit += batch.log_proposal.sum();
        }
        if best.as_ref().is_some_and(|best| fit < best.0) {
            break;
        }
        best = Some((fit, mixture));
    }
    Ok(best.expect("the first spread is kept").1)
}

/// The independence Metropolis-Hastings sampler, after `options.burn_in` steps. Each draw is one step.
pub fn metropolis(
    target: &Target,
    options: Options,
    rng: &mut Rng,
    control: &Control,
) -> Result<BetaStep> {
    let (mixture, mut work) = (candidate(target, rng, control)?, target.work());
    // The chain is in the first lane of `state`.
    let [mut state, mut candidates, mut source] = [(); 3].map(|()| target.batch());
    state.log_kernel = Lane::splat(f64::NEG_INFINITY);
    let mut used = LANES;
    let mut step = move |target: &Target, beta: Option<MatMut<'_>>, rng: &mut Rng| {
        if used == LANES {
            // Each candidate needs a `tau` of its own.
            for lane in 0..LANES {
                if let ProposalLaw::Angular(law) = &mixture.parts[mixture.pick(rng)].component {
                    law.place(target, &mut source, &mut work, |columns| {
                        columns.fill_with(|| Lane::splat(normal(rng)));
                    });
                }
                candidates.copy_lane(lane, &source, 0);
            }
            target.evaluate(&mut candidates, &mut work);
            let parts = &mut [Lane::ZERO; QUANTILES];
            mixture.set_log_density(target, &mut candidates, &mut work, parts);
            used = 0;
        }
        let gain = candidates.log_weight().0[used] - state.log_weight().0[0];
        if accept(gain, rng) {
            state.copy_lane(0, &candidates, used);
        }
        used += 1;
        if let Some(beta) = beta {
            target.write_beta(&state, 0, beta);
        }
    };
    for _ in 0..options.burn_in.max(LANES) {
        control.check()?;
        step(target, None, rng);
    }
    Ok(Box::new(move |target, beta, rng| {
        step(target, Some(beta), rng)
    }))
}

/// The importance sampler: beta is resampled by weight from a pool of candidates.
///
/// The pool starts at `options.draws` and grows until it is worth as many equal draws, or fills its
/// memory. Resampled draws look independent whatever the weights, so a poor pool is an error.
pub fn resampler(
    target: &Target,
    options: Options,
    rng: &mut Rng,
    control: &Control,
) -> Result<BetaStep> {
    /// Numbers that the pool may hold.
    const MEMORY: usize = 4_000_000;
    const LEAST_EFFECTIVE: f64 = 100.0;
    let (mut mixture, mut work) = (candidate(target, rng, control)?, target.work());
    let most = MEMORY / (work.first.len() + QUANTILES);
    let wanted = (options.draws as f64).max(2.0 * LEAST_EFFECTIVE);
    let mut size = (wanted as usize).min(most);
    loop {
        let pool = mixture.sample(target, size, &mut work, rng, control)?;
        let cumulative = pool.cumulative();
        let squares: f64 = pool.weights.iter().map(|&w| (w * w).sum()).sum();
        let effective = cumulative[cumulative.len() - 1].powi(2) / squares;
        if size == most && effective < LEAST_EFFECTIVE {
            return Err(Error::Numerical(format!(
                "The importance sampler's {size} candidates are worth only {effective:.0} draws, \
                 because the posterior of beta is far from spherical. Use another sampler."
            )));
        }
        if size == most || effective >= wanted {
            return Ok(Box::new(move |target, beta, rng| {
                let (batch, lane) = pool.resample(&cumulative, rng);
                target.write_beta(batch, lane, beta);
            }));
        }
        size = ((size as f64 * (1.3 * wanted / effective).max(2.0)) as usize).min(most);
    }
}
