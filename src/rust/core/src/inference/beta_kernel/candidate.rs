//! The samplers of Strachan and van Dijk (2004, section 3.3 and Appendix III).
//!
//! Their candidate is the span of `(HH' + tau H_perp H_perp') Z`, where `H` is the posterior mode,
//! `Z` is standard normal and `tau` is normal with mean zero. Here `tau` takes the quantiles of its
//! law, so that the candidate's density is a finite sum. The paper leaves the standard deviation of
//! `tau` open: it is set by a pilot run.

use super::Options;
use super::angular::Angular;
use super::chains::{KernelSampler, PosteriorChains};
use super::component::Component;
use super::conditional::GivenBeta;
use super::lanes::{LANES, Lane};
use super::mixture::{Mixture, Part, Sample};
use super::modes::{Chart, Metric, highest};
use super::target::{Batch, Target, Work, powers};
use crate::control::Control;
use crate::inference::api::{Sampler, SystemDraw};
use crate::linalg::Mat;
use crate::model::system::Posterior;
use crate::numerics::random::{Rng, accept};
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
        Ok(Part {
            component: Component::Angular(law),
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
            mixture.weigh(target, batch, work, parts);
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
pub fn metropolis_sampler(
    posterior: &Posterior<'_>,
    rank: usize,
    options: Options,
    rng: &mut Rng,
    control: &Control,
) -> Result<Box<dyn Sampler>> {
    let (target, rest) = (
        Target::of(posterior, rank)?,
        GivenBeta::new(posterior, rank)?,
    );
    if target.dimension() == 0 {
        return Ok(Box::new(KernelSampler::new(target, rest, rng, control)?));
    }
    let mut chain = Metropolis {
        mixture: candidate(&target, rng, control)?,
        state: target.batch(),
        candidates: target.batch(),
        source: target.batch(),
        used: LANES,
        work: target.work(),
        target,
        rest,
    };
    chain.state.log_kernel = Lane::splat(f64::NEG_INFINITY);
    for _ in 0..options.burn_in.max(LANES) {
        control.check()?;
        chain.step(rng);
    }
    Ok(Box::new(chain))
}

struct Metropolis {
    target: Target,
    mixture: Mixture,
    /// The chain is in the first lane.
    state: Batch,
    candidates: Batch,
    source: Batch,
    used: usize,
    work: Work,
    rest: GivenBeta,
}

impl Metropolis {
    fn step(&mut self, rng: &mut Rng) {
        let (target, mixture, work) = (&self.target, &self.mixture, &mut self.work);
        if self.used == LANES {
            // Each candidate needs a `tau` of its own.
            for lane in 0..LANES {
                if let Component::Angular(law) = &mixture.parts[mixture.pick(rng)].component {
                    law.place(target, &mut self.source, work, |columns| {
                        columns.fill_with(|| Lane::splat(crate::numerics::random::normal(rng)));
                    });
                }
                self.candidates.copy_lane(lane, &self.source, 0);
            }
            target.evaluate(&mut self.candidates, work);
            mixture.weigh(
                target,
                &mut self.candidates,
                work,
                &mut [Lane::ZERO; QUANTILES],
            );
            self.used = 0;
        }
        let gain = self.candidates.log_weight().0[self.used] - self.state.log_weight().0[0];
        if accept(gain, rng) {
            self.state.copy_lane(0, &self.candidates, self.used);
        }
        self.used += 1;
    }
}

impl Sampler for Metropolis {
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()> {
        self.step(rng);
        self.target.write_beta(&self.state, 0, draw.beta.as_mut());
        self.rest.complete(draw, rng);
        Ok(())
    }
}

/// The importance sampler: beta is resampled by weight from a pool of candidates.
///
/// The pool starts at `options.draws` and grows until it is worth as many equal draws, or fills its
/// memory. Resampled draws look independent whatever the weights, so a poor pool is an error.
pub fn importance_sampler(
    posterior: &Posterior<'_>,
    rank: usize,
    options: Options,
    rng: &mut Rng,
    control: &Control,
) -> Result<Box<dyn Sampler>> {
    /// Numbers that the pool may hold.
    const MEMORY: usize = 4_000_000;
    const LEAST_WORTH: f64 = 100.0;
    let (target, rest) = (
        Target::of(posterior, rank)?,
        GivenBeta::new(posterior, rank)?,
    );
    if target.dimension() == 0 {
        return Ok(Box::new(KernelSampler::new(target, rest, rng, control)?));
    }
    let (mut mixture, mut work) = (candidate(&target, rng, control)?, target.work());
    let most = MEMORY / (work.first.len() + QUANTILES);
    let wanted = (options.draws as f64).max(2.0 * LEAST_WORTH);
    let mut size = (wanted as usize).min(most);
    loop {
        let pool = mixture.sample(&target, size, &mut work, rng, control)?;
        let cumulative = pool.cumulative();
        let squares: f64 = pool.weights.iter().map(|&w| (w * w).sum()).sum();
        let worth = cumulative[cumulative.len() - 1].powi(2) / squares;
        if size == most && worth < LEAST_WORTH {
            return Err(Error::Numerical(format!(
                "The importance sampler's {size} candidates are worth only {worth:.0} draws, \
                 because the posterior of beta is far from spherical. Use another sampler."
            )));
        }
        if size == most || worth >= wanted {
            return Ok(Box::new(Resampler {
                target,
                pool,
                cumulative,
                rest,
            }));
        }
        size = ((size as f64 * (1.3 * wanted / worth).max(2.0)) as usize).min(most);
    }
}

struct Resampler {
    target: Target,
    pool: Sample,
    cumulative: Vec<f64>,
    rest: GivenBeta,
}

impl Sampler for Resampler {
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()> {
        let (batch, lane) = self.pool.resample(&self.cumulative, rng);
        self.target.write_beta(batch, lane, draw.beta.as_mut());
        self.rest.complete(draw, rng);
        Ok(())
    }
}
