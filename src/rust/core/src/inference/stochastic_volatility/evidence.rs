//! The evidence of a set of models: which comparisons to run, and how to pool them.

use super::annealing::anneal;
use super::comparison::{ChainLengths, Overlap, TaskOutcome, against_empty, compare};
use super::equations::{StochasticVolatility, Variant};
use crate::Result;
use crate::control::Control;
use crate::numerics::monte_carlo::{Estimate, StandardError, bridge, effective_size, mean};
use crate::numerics::random::Seed;
use crate::numerics::special::log_sum_exp;
use rayon::prelude::*;

/// The default length of a chain, by which the tolerances are set.
const USUAL_SWEEPS: f64 = 900.0;

/// How models are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// Rough bridges from short chains, to the largest model.
    Pilot,
    Bridge,
    SavageDickey,
}

/// A set of models, and the effort to spend on it.
#[derive(Clone, Debug)]
pub struct ModelSet<'a> {
    pub variants: Vec<Variant>,
    pub prior: &'a [f64],
    pub comparison: Comparison,
    pub lengths: ChainLengths,
    /// Whether Bayes factors are enough.
    pub relative: bool,
}

/// Each model's log evidence is its Bayes factor plus `level`.
#[derive(Clone, Debug)]
pub struct SetEvidence {
    /// Logarithms, against the model at `reference`. An error that cannot be trusted is NaN.
    pub bayes_factors: Vec<Estimate>,
    pub reference: usize,
    pub level: Estimate,
    /// The posterior of the prior's grid, model by model.
    pub grid_weights: Vec<f64>,
}

/// One piece of work. Its outcome does not depend on what other tasks run, or where.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    variant: Variant,
    goal: Goal,
    lengths: ChainLengths,
    /// Its random stream, which no other task of the same model may share.
    stream: usize,
}

#[derive(Clone, Copy, Debug)]
enum Goal {
    Bridge(Variant),
    SavageDickey,
    Anneal,
}

/// Runs the tasks of one stage: on threads, or in other processes.
pub type Executor<'a> = dyn FnMut(&[Task]) -> Result<Vec<TaskOutcome>> + 'a;

impl StochasticVolatility<'_> {
    /// Runs tasks on this process's threads.
    pub fn run(&self, tasks: &[Task], seed: Seed, control: &Control) -> Result<Vec<TaskOutcome>> {
        let work = |task: &Task| match task.goal {
            Goal::Bridge(_) => 2 * task.lengths.work(),
            Goal::SavageDickey => task.lengths.work(),
            Goal::Anneal => task.lengths.annealing_work(),
        };
        control.expect(tasks.iter().map(work).sum());
        let run = |task: &Task| {
            let (variant, lengths) = (task.variant, task.lengths);
            let annealing = matches!(task.goal, Goal::Anneal);
            let seed = seed.derive(["comparisons", "annealing"][usize::from(annealing)]);
            let rng = &mut seed.keyed(&self.content(variant)).stream(task.stream);
            match task.goal {
                Goal::Bridge(other) => compare(self, [variant, other], lengths, rng, control),
                Goal::SavageDickey => against_empty(self, variant, lengths, rng, control),
                Goal::Anneal => anneal(self, variant, lengths, rng, control),
            }
        };
        tasks.par_iter().with_max_len(1).map(run).collect()
    }

    fn content(&self, Variant { model, transition }: Variant) -> Vec<f64> {
        let mut content = self.regressions.problem.structure.content(&model.family);
        content.extend([model.rank as f64, f64::from(transition)]);
        content
    }

    /// The evidence of every model in a set.
    pub fn evidence(&self, set: &ModelSet<'_>, execute: &mut Executor<'_>) -> Result<SetEvidence> {
        let mut found = match set.comparison {
            Comparison::Pilot => set.pilot(self.largest(set)?, execute)?,
            Comparison::SavageDickey => set.savage_dickey(execute)?,
            Comparison::Bridge if set.variants.len() == 1 => set.bridges(0, execute)?,
            Comparison::Bridge => {
                let rough = set.pilot(self.largest(set)?, execute)?;
                set.bridges(most_probable(&set.posterior(&rough)), execute)?
            }
        };
        if !set.relative {
            found.level = set.annealed(set.variants[found.reference], execute)?;
        }
        Ok(found)
    }

    /// The largest model, whose errors are like those of any model that fits.
    fn largest(&self, set: &ModelSet<'_>) -> Result<usize> {
        let mut sizes = Vec::new();
        for (i, &variant) in set.variants.iter().enumerate() {
            let (rank, family) = (variant.model.rank, variant.model.family);
            let rows = self.regressions.of(&family)?.system.long;
            let content: Vec<u64> = self.content(variant).iter().map(|x| x.to_bits()).collect();
            let order = (variant.transition, rank, family.lags, family.deterministic);
            sizes.push((order, rows, content, i));
        }
        Ok(sizes.into_iter().max().map_or(0, |size| size.3))
    }
}

impl ModelSet<'_> {
    /// Adds `counts` comparisons with `reference` to each model's `runs`.
    fn run_stage(
        &self,
        (stage, lengths): (usize, ChainLengths),
        counts: &[usize],
        reference: Option<usize>,
        runs: &mut [Vec<TaskOutcome>],
        execute: &mut Executor<'_>,
    ) -> Result<()> {
        let mut tasks = Vec::new();
        for (i, (&variant, &count)) in self.variants.iter().zip(counts).enumerate() {
            // The reference's own runs give the posterior of its tightness.
            let other = reference.filter(|&other| other != i);
            let goal = other.map_or(Goal::SavageDickey, |j| Goal::Bridge(self.variants[j]));
            tasks.extend(repeated(variant, goal, lengths, stage, count));
        }
        let mut outcomes = execute(&tasks)?.into_iter();
        (runs.iter_mut().zip(counts)).for_each(|(own, &n)| own.extend(outcomes.by_ref().take(n)));
        Ok(())
    }

    fn pilot(&self, reference: usize, execute: &mut Executor<'_>) -> Result<SetEvidence> {
        let lengths = ChainLengths {
            burn_in: self.lengths.burn_in / 3,
            sweeps: (self.lengths.sweeps / 10).max(30),
        };
        let (once, mut runs) = (vec![1; self.prior.len()], vec![vec![]; self.prior.len()]);
        self.run_stage((0, lengths), &once, Some(reference), &mut runs, execute)?;
        Ok(pool_bridges(&runs, reference))
    }

    /// Compares each model with the best, then repeats the comparisons that add most to the error
    /// of the probabilities.
    fn bridges(&self, best: usize, execute: &mut Executor<'_>) -> Result<SetEvidence> {
        let (mut counts, mut runs) = (vec![1; self.prior.len()], vec![vec![]; self.prior.len()]);
        counts[best] = 3;
        for stage in 1.. {
            self.run_stage(
                (stage, self.lengths),
                &counts,
                Some(best),
                &mut runs,
                execute,
            )?;
            counts = self.further_runs(&pool_bridges(&runs, best), &runs);
            if stage == 3 || counts.iter().all(|&count| count == 0) {
                break;
            }
        }
        Ok(pool_bridges(&runs, best))
    }

    /// How often to run each model again: Neyman's allocation, within a budget.
    fn further_runs(&self, found: &SetEvidence, runs: &[Vec<TaskOutcome>]) -> Vec<usize> {
        let tolerance = 0.01 * (USUAL_SWEEPS / self.lengths.sweeps as f64).sqrt();
        let effects: Vec<f64> = (self.posterior(found).iter().zip(&found.bayes_factors))
            .map(|(probability, Estimate { error, .. })| {
                // A model is given the benefit of the doubt.
                let weight = (probability * error.min(20.0).exp()).min(0.5);
                weight * (1.0 - weight) * error / tolerance
            })
            .collect();
        if effects.iter().map(|x| x * x).sum::<f64>() <= 1.0 {
            return vec![0; runs.len()];
        }
        let pairs = || effects.iter().zip(runs.iter().map(|own| own.len() as f64));
        let total: f64 = pairs().map(|(effect, done)| effect * done.sqrt()).sum();
        let wanted = pairs().map(|(effect, done)| (effect * done.sqrt() * total - done).max(0.0));
        let budget = (runs.len() as f64 / 2.0).max(24.0);
        let share = (budget / wanted.clone().sum::<f64>()).min(1.0);
        wanted.map(|x| (x * share).round() as usize).collect()
    }

    fn savage_dickey(&self, execute: &mut Executor<'_>) -> Result<SetEvidence> {
        let (once, mut runs) = (vec![1; self.prior.len()], vec![vec![]; self.prior.len()]);
        self.run_stage((1, self.lengths), &once, None, &mut runs, execute)?;
        let ratio = |own: &Vec<TaskOutcome>| {
            let terms: Vec<f64> = own[0].overlap.first.iter().map(|x| -x).collect();
            let Estimate { value, error } = StandardError::InitialSequence.log_mean(&terms);
            // An average that a few terms dominate has an unknown error, and is biased.
            let enough = effective_size(&normalised(terms)) >= 25.0;
            Estimate {
                value: -value,
                error: if enough { error } else { f64::NAN },
            }
        };
        let mut found = relative_to(0, runs.iter().map(ratio).collect(), &runs);
        found.reference = most_probable(&self.posterior(&found));
        let best = found.bayes_factors[found.reference].value;
        found.bayes_factors.iter_mut().for_each(|x| x.value -= best);
        Ok(found)
    }

    /// One model's log evidence.
    fn annealed(&self, variant: Variant, execute: &mut Executor<'_>) -> Result<Estimate> {
        let mut lengths = self.lengths;
        let mut trips = execute(&repeated(variant, Goal::Anneal, lengths, 0, 6))?;
        // The two directions differ by a gap that falls as the trips lengthen.
        let gap = |trip: &TaskOutcome| trip.overlap.first[0] - trip.overlap.second[0];
        let gap = mean(&trips.iter().map(gap).collect::<Vec<_>>());
        let lengthening = (gap / 4.0 * lengths.sweeps as f64 / USUAL_SWEEPS).min(6.0);
        if lengthening > 2.0 {
            lengths.sweeps = (lengths.sweeps as f64 * lengthening).round() as usize;
            trips = execute(&repeated(variant, Goal::Anneal, lengths, 1, 6))?;
        }
        let variation = pool(trips.iter().map(|trip| &trip.overlap));
        let constant = pool(trips.iter().map(|trip| &trip.constant));
        Ok(Estimate {
            value: variation.value + constant.value,
            error: variation.error.hypot(constant.error),
        })
    }

    fn posterior(&self, found: &SetEvidence) -> Vec<f64> {
        let pairs = self.prior.iter().zip(&found.bayes_factors);
        normalised(pairs.map(|(prior, x)| prior.ln() + x.value).collect())
    }
}

fn repeated(
    variant: Variant,
    goal: Goal,
    lengths: ChainLengths,
    stage: usize,
    count: usize,
) -> Vec<Task> {
    let task = |repeat| Task {
        variant,
        goal,
        lengths,
        stream: 1_000_000 * stage + repeat,
    };
    (1..=count).map(task).collect()
}

/// The bridge over several runs' overlaps of the same two densities.
fn pool<'a>(overlaps: impl Iterator<Item = &'a Overlap>) -> Estimate {
    let (mut first, mut second) = (Vec::new(), Vec::new());
    for overlap in overlaps {
        first.extend(&overlap.first);
        second.extend(&overlap.second);
    }
    bridge(&first, &second)
}

const ZERO: Estimate = Estimate {
    value: 0.0,
    error: 0.0,
};

fn pool_bridges(runs: &[Vec<TaskOutcome>], reference: usize) -> SetEvidence {
    let factor = |i: usize| (i != reference).then(|| pool(runs[i].iter().map(|run| &run.overlap)));
    let factors = (0..runs.len()).map(|i| factor(i).unwrap_or(ZERO));
    relative_to(reference, factors.collect(), runs)
}

fn relative_to(
    reference: usize,
    bayes_factors: Vec<Estimate>,
    runs: &[Vec<TaskOutcome>],
) -> SetEvidence {
    let shares = |own: &Vec<TaskOutcome>| {
        let visits = |point: usize| own.iter().map(|run| run.visits[point]).sum::<f64>().ln();
        normalised((0..own[0].visits.len()).map(visits).collect())
    };
    SetEvidence {
        bayes_factors,
        reference,
        level: ZERO,
        grid_weights: runs.iter().flat_map(shares).collect(),
    }
}

/// Shares in proportion to `exp(logs)`.
fn normalised(logs: Vec<f64>) -> Vec<f64> {
    let total = log_sum_exp(logs.iter().copied());
    logs.iter().map(|log| (log - total).exp()).collect()
}

fn most_probable(posterior: &[f64]) -> usize {
    let order = |a: &usize, b: &usize| posterior[*a].total_cmp(&posterior[*b]);
    (0..posterior.len()).max_by(order).unwrap_or(0)
}
