//! One model's evidence by way of the same model with a constant covariance, for samples so large
//! that no approximation of the states' posterior is close enough to bridge to.
//!
//! The prior of the steps is changed bit by bit, first to a tight one and then to one with no steps
//! at all, and back again (annealed importance sampling; Neal, 2001). Tightening first matters: a
//! prior with heavy tails, merely shrunk, would hold the chain at large steps and then let it fall.

use super::approximation::against_approximation;
use super::chain::VolatilityChain;
use super::comparison::{ChainLengths, Overlap, TaskOutcome};
use super::equations::{ModelVariant, StochasticVolatility};
use super::likelihood::LikelihoodEstimator;
use super::prior::StepPrior;
use super::states::block;
use crate::Result;
use crate::control::Control;
use crate::linalg::{Mat, Scale, invert_positive};
use crate::numerics::random::Rng;

impl ChainLengths {
    /// The units of work of a round trip.
    pub(super) fn annealing_work(self) -> usize {
        self.work()[1] + self.burn_in / 2 + self.pilot() + 2 * AnnealingPath::rungs(self)
    }
}

/// One round trip. The log evidence is the sum of the bridges over both of its overlaps.
pub(super) fn anneal(
    engine: &StochasticVolatility<'_>,
    variant: ModelVariant,
    lengths: ChainLengths,
    rng: &mut Rng,
    control: &Control,
) -> Result<TaskOutcome> {
    let (equations, prior) = (engine.equations(variant)?, &engine.prior);
    let mut chain = VolatilityChain::start(equations, prior, lengths.burn_in, rng, control)?;
    let schedule = AnnealingPath::new(&mut chain, lengths, rng, control)?;
    let last = schedule.tightening + schedule.shrinking;
    let mut down = 0.0;
    for rung in 0..last {
        down += schedule.step(&mut chain, rung, rung + 1, rng, control)?;
    }
    let mut estimator = LikelihoodEstimator::new(chain, lengths.pilot(), rng, control)?;
    let constant = against_approximation(&mut estimator, lengths.approximation(), rng, control)?;
    let mut up = 0.0;
    for rung in (0..last).rev() {
        up += schedule.step(&mut estimator.chain, rung + 1, rung, rng, control)?;
    }
    let overlap = Overlap {
        first: vec![-down],
        second: vec![up],
    };
    Ok(TaskOutcome {
        overlap,
        visits: Vec::new(),
        constant,
    })
}

/// Priors for the steps, from the model's own at rung 0 to one that all but forbids them.
struct AnnealingPath {
    own: Vec<StepPrior>,
    /// Where tightening leads: a typical posterior covariance, with this many observations' weight.
    typical: Vec<Mat>,
    weight: f64,
    tightening: usize,
    shrinking: usize,
}

impl AnnealingPath {
    fn rungs(lengths: ChainLengths) -> usize {
        lengths.sweeps.max(150)
    }

    fn new(
        chain: &mut VolatilityChain,
        lengths: ChainLengths,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Self> {
        let own = chain.prior.steps.clone();
        let mut sums: Vec<Mat> = own.iter().map(|prior| &prior.scale * Scale(0.0)).collect();
        for _ in 0..lengths.pilot() {
            chain.run(1, rng, control)?;
            for (sum, precision) in sums.iter_mut().zip(&chain.states.step_precisions) {
                *sum += precision * Scale((lengths.pilot() as f64).recip());
            }
        }
        let rungs = Self::rungs(lengths);
        Ok(Self {
            own,
            typical: sums
                .iter()
                .map(|sum| invert_positive(sum.as_ref()))
                .collect::<std::result::Result<_, _>>()?,
            weight: chain.states.paths.nrows().max(100) as f64,
            tightening: rungs / 3,
            shrinking: rungs - rungs / 3,
        })
    }

    /// The size of the steps at a rung. Squaring spaces the rungs about evenly in distribution.
    fn size(&self, rung: usize) -> f64 {
        let done = rung.saturating_sub(self.tightening) as f64;
        (1.0 - done / (self.shrinking as f64 + 0.25)).powi(2)
    }

    fn priors(&self, rung: usize) -> Vec<StepPrior> {
        let done = rung.min(self.tightening) as f64 / self.tightening as f64;
        let prior = |(own, typical): (&StepPrior, &Mat)| {
            let added = own.df * ((1.0 + self.weight / own.df).powf(done * done) - 1.0);
            StepPrior {
                scale: (&own.scale + typical * Scale(added)) * Scale(self.size(rung).powi(2)),
                df: own.df + added,
            }
        };
        self.own.iter().zip(&self.typical).map(prior).collect()
    }

    /// Moves to a neighbouring rung, sweeps, and returns the log importance weight of the move.
    fn step(
        &self,
        chain: &mut VolatilityChain,
        from: usize,
        to: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<f64> {
        let (priors, states) = (self.priors(to), &chain.states);
        let mut gain = 0.0;
        if from.max(to) <= self.tightening {
            for ((new, old), precision) in
                (priors.iter().zip(&chain.prior.steps)).zip(&states.step_precisions)
            {
                gain += new.log_density(precision)? - old.log_density(precision)?;
            }
        } else {
            // The paths stretch with the steps' prior, whose density therefore stays as it is.
            let (errors, n) = (chain.errors(), states.series());
            gain -= states.log_likelihood(&errors, chain.prior.offset);
            let factor = self.size(to) / self.size(from);
            for (index, member) in (0..n).flat_map(|i| (0..block(n, i).len()).map(move |j| (i, j)))
            {
                let state = block(n, index).start + member;
                gain -= chain
                    .prior
                    .anchor
                    .log_first(state, chain.states.paths[(0, state)]);
                chain.states.stretch(index, member, factor);
                gain += chain
                    .prior
                    .anchor
                    .log_first(state, chain.states.paths[(0, state)]);
            }
            gain += chain.states.log_likelihood(&errors, chain.prior.offset);
        }
        chain.prior.steps = priors;
        chain.run(1, rng, control)?;
        Ok(gain)
    }
}
