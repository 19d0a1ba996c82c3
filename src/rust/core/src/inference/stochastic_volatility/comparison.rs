//! Ratios of two models' likelihoods at the same states.
//!
//! The states have the same prior in every model, and much the same posterior in all models that
//! fit. So with the coefficients integrated out, these ratios vary little however large they are.

use super::chain::VolatilityChain;
use super::equations::{StochasticVolatility, Variant};
use super::likelihood::LikelihoodEstimator;
use crate::Result;
use crate::control::Control;
use crate::numerics::random::Rng;

/// Sweeps between evaluations of the likelihoods, each of which costs about as much as a sweep.
pub(super) const SPACING: usize = 3;

/// The sweeps of one chain.
#[derive(Clone, Copy, Debug)]
pub struct ChainLengths {
    pub burn_in: usize,
    pub sweeps: usize,
}

impl ChainLengths {
    /// The end of the burn-in, from which a [`LikelihoodEstimator`] learns.
    pub(super) fn pilot(self) -> usize {
        (self.burn_in / 2).max(30)
    }

    pub(super) fn evaluations(self) -> usize {
        self.sweeps.div_ceil(SPACING)
    }

    /// The units of work of one chain.
    pub(super) fn work(self) -> usize {
        self.burn_in / 2 + self.pilot() + SPACING * self.evaluations()
    }
}

/// Log ratios of a first density to a second, at draws from each.
#[derive(Clone, Debug, Default)]
pub struct Overlap {
    pub first: Vec<f64>,
    pub second: Vec<f64>,
}

/// What one task found.
#[derive(Clone, Debug)]
pub struct TaskOutcome {
    /// Of a model to another or, after annealing, to itself with a constant covariance.
    pub overlap: Overlap,
    /// After annealing: of the model with a constant covariance to a normalised density.
    pub constant: Overlap,
    /// How often the first model's chain was at each point of the prior's grid.
    pub visits: Vec<f64>,
}

impl StochasticVolatility<'_> {
    pub(super) fn estimator(
        &self,
        variant: Variant,
        lengths: ChainLengths,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<LikelihoodEstimator> {
        let equations = self.equations(variant)?;
        let chain =
            VolatilityChain::start(equations, &self.prior, lengths.burn_in / 2, rng, control)?;
        LikelihoodEstimator::new(chain, lengths.pilot(), rng, control)
    }
}

/// Runs a chain for each of two models. The result is independent of any other comparison.
pub(super) fn compare(
    engine: &StochasticVolatility<'_>,
    [first, second]: [Variant; 2],
    lengths: ChainLengths,
    rng: &mut Rng,
    control: &Control,
) -> Result<TaskOutcome> {
    let mut first = engine.estimator(first, lengths, rng, control)?;
    let mut second = engine.estimator(second, lengths, rng, control)?;
    let mut visits = vec![0.0; first.chain.equations.grid_size()];
    let mut overlap = Overlap::default();
    for _ in 0..lengths.evaluations() {
        overlap
            .first
            .push(advantage(&mut first, &mut second, rng, control)?);
        overlap
            .second
            .push(-advantage(&mut second, &mut first, rng, control)?);
        visits[first.chain.setting.point] += 1.0;
    }
    Ok(TaskOutcome {
        overlap,
        constant: Overlap::default(),
        visits,
    })
}

/// The log ratio of one model's likelihood to another's, at the next states of its own chain.
fn advantage(
    own: &mut LikelihoodEstimator,
    other: &mut LikelihoodEstimator,
    rng: &mut Rng,
    control: &Control,
) -> Result<f64> {
    own.chain.run(SPACING, rng, control)?;
    let (states, setting) = (own.chain.states.clone(), own.chain.setting.clone());
    Ok(own.log_likelihood(&states, Some(&setting), rng)?
        - other.log_likelihood(&states, None, rng)?)
}

/// The terms of the Savage-Dickey ratio: the log of the coefficients' prior density at zero over
/// their conditional posterior density there. The model with no coefficients is never sampled.
pub(super) fn against_empty(
    engine: &StochasticVolatility<'_>,
    variant: Variant,
    lengths: ChainLengths,
    rng: &mut Rng,
    control: &Control,
) -> Result<TaskOutcome> {
    let mut chain = engine.estimator(variant, lengths, rng, control)?.chain;
    let mut visits = vec![0.0; chain.equations.grid_size()];
    let mut overlap = Overlap::default();
    for _ in 0..lengths.evaluations() {
        chain.run(SPACING, rng, control)?;
        let VolatilityChain {
            equations,
            prior,
            states,
            setting,
            collapser,
            ..
        } = &mut chain;
        let mut collapsed = collapser.collapse(equations, prior, states, setting.threshold);
        let (point, frame) = (setting.point, setting.frame.as_ref());
        let value = collapser
            .given_frame(equations, &mut collapsed, point, frame)?
            .0;
        overlap.first.push(value - collapsed.log_empty);
        visits[point] += 1.0;
    }
    Ok(TaskOutcome {
        overlap,
        constant: Overlap::default(),
        visits,
    })
}
