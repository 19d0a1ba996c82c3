//! Ratios of two models' likelihoods at the same states.
//!
//! The states have the same prior in every model, and much the same posterior in all models that
//! fit. So with the coefficients integrated out, these ratios vary little however large they are.

use super::approximation::{SPACING, against_approximation};
use super::chain::VolatilityChain;
use super::equations::{ModelVariant, StochasticVolatility};
use super::likelihood::LikelihoodEstimator;
use crate::Result;
use crate::control::Control;
use crate::linalg::column_major;
use crate::numerics::random::Rng;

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

    /// The sweeps from which an approximation of the posterior is learnt, and the comparisons with it.
    pub(super) fn approximation(self) -> (usize, usize) {
        (
            (self.sweeps / 3).max(30),
            self.sweeps.div_ceil(SPACING).max(20),
        )
    }

    /// The units of work of one chain, and those of a comparison with an approximation.
    pub(super) fn work(self) -> [usize; 2] {
        let (start, (pilot, count)) = (self.burn_in / 2 + self.pilot(), self.approximation());
        [start + self.sweeps, start + pilot + SPACING * count]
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
    /// Of a model to another, to an approximation of its posterior or, after annealing, to itself
    /// with a constant covariance.
    pub overlap: Overlap,
    /// After annealing: of the model with a constant covariance to an approximation.
    pub constant: Overlap,
    /// In proportion to the first model's posterior of the prior's grid.
    pub visits: Vec<f64>,
}

impl StochasticVolatility<'_> {
    pub(super) fn estimator(
        &self,
        variant: ModelVariant,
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
    [first, second]: [ModelVariant; 2],
    lengths: ChainLengths,
    rng: &mut Rng,
    control: &Control,
) -> Result<TaskOutcome> {
    let mut first = engine.estimator(first, lengths, rng, control)?;
    let mut second = engine.estimator(second, lengths, rng, control)?;
    let mut overlap = Overlap::default();
    for _ in 0..lengths.sweeps {
        overlap
            .first
            .push(advantage(&mut first, &mut second, rng, control)?);
        overlap
            .second
            .push(-advantage(&mut second, &mut first, rng, control)?);
    }
    let visits = first.visits;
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
    own.chain.run(1, rng, control)?;
    Ok(own.at_own_states(rng, control)? - other.at_states(&own.chain.states, rng, control)?)
}

/// Compares a model's posterior with an approximation, whose integral is one.
pub(super) fn outright(
    engine: &StochasticVolatility<'_>,
    variant: ModelVariant,
    lengths: ChainLengths,
    rng: &mut Rng,
    control: &Control,
) -> Result<TaskOutcome> {
    let mut estimator = engine.estimator(variant, lengths, rng, control)?;
    let overlap = against_approximation(&mut estimator, lengths.approximation(), rng, control)?;
    Ok(TaskOutcome {
        overlap,
        constant: Overlap::default(),
        visits: estimator.visits,
    })
}

/// The terms of the Savage-Dickey ratio: the log of the coefficients' prior density at zero over
/// their conditional posterior density there. The model with no coefficients is never sampled.
pub(super) fn against_empty(
    engine: &StochasticVolatility<'_>,
    variant: ModelVariant,
    lengths: ChainLengths,
    rng: &mut Rng,
    control: &Control,
) -> Result<TaskOutcome> {
    let mut chain = engine.estimator(variant, lengths, rng, control)?.chain;
    let mut visits = vec![0.0; chain.equations.grid_size()];
    let mut overlap = Overlap::default();
    for _ in 0..lengths.sweeps {
        chain.run(1, rng, control)?;
        let mut collapsed = chain.collapse(chain.setting.threshold, control)?;
        let (point, frame) = (
            chain.setting.point,
            column_major(chain.setting.frame.as_ref()),
        );
        let (value, _) = chain.collapser.given_frame(
            &chain.equations,
            &mut collapsed,
            point,
            &frame,
            control,
        )?;
        overlap.first.push(value - collapsed.log_empty);
        visits[point] += 1.0;
    }
    Ok(TaskOutcome {
        overlap,
        constant: Overlap::default(),
        visits,
    })
}
