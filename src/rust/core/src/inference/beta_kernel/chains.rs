//! Markov chains on beta, one in each lane.

use super::proposal::component::ProposalLaw;
use super::proposal::fit;
use super::proposal::mixture::Mixture;
use super::target::{Batch, LaneBuffers, Target};
use crate::Result;
use crate::control::Control;
use crate::numerics::lanes::{LANES, Lane};
use crate::numerics::random::{Rng, accept};
use rand::RngExt;
use std::f64::consts::FRAC_PI_2;

/// Chains whose law is the proposal times a power of the weight: the posterior, at power one.
pub struct Chains {
    pub state: Batch,
    mixture: Mixture,
    candidate: Batch,
    responsibilities: Vec<Lane>,
    work: LaneBuffers,
}

impl Chains {
    pub fn new(target: &Target, mixture: Mixture) -> Self {
        Self {
            state: target.batch(),
            candidate: target.batch(),
            responsibilities: vec![Lane::ZERO; mixture.parts.len()],
            work: target.work(),
            mixture,
        }
    }

    /// Starts every chain at its own independent draw from the proposal.
    pub fn restart(&mut self, target: &Target, rng: &mut Rng) {
        for lane in 0..LANES {
            self.propose(target, rng);
            self.state.copy_lane(lane, &self.candidate, lane);
        }
    }

    fn propose(&mut self, target: &Target, rng: &mut Rng) {
        let (mixture, batch) = (&self.mixture, &mut self.candidate);
        (mixture.parts[mixture.pick(rng)].component).draw(target, batch, &mut self.work, rng);
        mixture.set_log_density(target, batch, &mut self.work, &mut self.responsibilities);
    }

    /// An independence step, which can cross between modes. Returns how many chains moved.
    pub fn independence_step(&mut self, target: &Target, power: f64, rng: &mut Rng) -> usize {
        self.propose(target, rng);
        let gain = self.candidate.log_weight() - self.state.log_weight();
        self.accept(gain * power, rng)
    }

    /// A random-walk step of random length, in the metric of a random component.
    pub fn random_walk_step(&mut self, target: &Target, power: f64, rng: &mut Rng) {
        let law = loop {
            if let ProposalLaw::Angular(law) = &self.mixture.parts[self.mixture.pick(rng)].component
            {
                break law;
            }
        };
        // One factor moves, or all of them.
        let chosen = rng.random_range(0..=target.factors.len());
        let moving = target.factors.get(chosen);
        let dimension = moving.map_or(target.dimension(), |f| f.rank * f.spare());
        let length = (1.0 - 2.0 * rng.random::<f64>()).exp() * 1.2 / (dimension as f64).sqrt();
        let angle = |factor: usize| match moving {
            Some(_) if factor != chosen => 0.0,
            _ => length.min(FRAC_PI_2),
        };
        let (state, batch, work) = (&self.state, &mut self.candidate, &mut self.work);
        law.crank_nicolson(target, (state, batch), angle, work, rng);
        target.evaluate(batch, work);
        (self.mixture).set_log_density(target, batch, work, &mut self.responsibilities);
        let mut level =
            |x: &Batch| x.log_proposal + x.log_weight() * power - law.log_density(target, x, work);
        let gain = level(batch) - level(state);
        self.accept(gain, rng);
    }

    fn accept(&mut self, gain: Lane, rng: &mut Rng) -> usize {
        let mut moved = 0;
        for lane in 0..LANES {
            if accept(gain.0[lane], rng) {
                self.state.copy_lane(lane, &self.candidate, lane);
                moved += 1;
            }
        }
        moved
    }
}

/// Chains on the posterior, with enough steps between draws to make them nearly independent.
pub struct PosteriorChains {
    pub chains: Chains,
    jumps: usize,
    walks: usize,
}

impl PosteriorChains {
    /// The target must have a free parameter.
    pub fn new(target: &Target, rng: &mut Rng, control: &Control) -> Result<Self> {
        const TRIAL_STEPS: usize = 24;
        let (mixture, sample) = fit(target, rng, control)?;
        let mut chains = Chains::new(target, mixture);
        let cumulative = sample.cumulative();
        for lane in 0..LANES {
            let (batch, source) = sample.resample(&cumulative, rng);
            chains.state.copy_lane(lane, batch, source);
        }
        let mut moved = 0;
        for _ in 0..TRIAL_STEPS {
            moved += chains.independence_step(target, 1.0, rng);
            chains.random_walk_step(target, 1.0, rng);
        }
        // Chains leave heavy draws more slowly than the mean rate suggests.
        let rate = (moved + 1) as f64 / (TRIAL_STEPS * LANES + 1) as f64;
        let wanted = (2.0 / rate.powf(1.5)).ceil() as usize;
        let walks = (wanted / 2).min(10 * target.dimension() + 20);
        let jumps = wanted.min(60);
        let mut ready = Self {
            chains,
            jumps,
            walks,
        };
        for _ in 0..4 {
            control.check()?;
            ready.advance(target, rng);
        }
        Ok(ready)
    }

    pub fn advance(&mut self, target: &Target, rng: &mut Rng) {
        for step in 0..self.jumps.max(self.walks) {
            if step < self.jumps {
                self.chains.independence_step(target, 1.0, rng);
            }
            if step < self.walks {
                self.chains.random_walk_step(target, 1.0, rng);
            }
        }
    }
}
