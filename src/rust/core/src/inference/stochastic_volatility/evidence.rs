//! The evidence of a set of models: which comparisons to run, and how to pool them.

use super::annealing::anneal;
use super::comparison::{ChainLengths, Overlap, TaskOutcome, against_empty, compare, outright};
use super::equations::{ModelVariant, StochasticVolatility};
use crate::Result;
use crate::control::Control;
use crate::numerics::monte_carlo::{Estimate, StandardError, bridge, effective_size, mean};
use crate::numerics::random::Seed;
use crate::numerics::special::log_sum_exp;
use rayon::prelude::*;

/// The default length of a chain, by which the tolerances are set.
const USUAL_SWEEPS: f64 = 300.0;
/// The errors aimed at with chains of that length: of a probability, and of the common level.
const PROBABILITY_ERROR: f64 = 0.01;
const LEVEL_ERROR: f64 = 0.25;
/// A model this improbable in the pilot run starts with a shorter chain.
const NEGLIGIBLE: f64 = 1e-3;
/// The runs that the best model has to itself.
const OWN_RUNS: usize = 2;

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
    pub variants: Vec<ModelVariant>,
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
    variant: ModelVariant,
    goal: Goal,
    lengths: ChainLengths,
    /// Its random stream, which no other task of the same model may share.
    stream: usize,
}

#[derive(Clone, Copy, Debug)]
enum Goal {
    Bridge(ModelVariant),
    SavageDickey,
    Outright,
    Anneal,
}

/// Runs the tasks of one stage: on threads, or in other processes.
pub type Executor<'a> = dyn FnMut(&[Task]) -> Result<Vec<TaskOutcome>> + 'a;

impl StochasticVolatility<'_> {
    /// Runs tasks on this process's threads.
    pub fn run(&self, tasks: &[Task], seed: Seed, control: &Control) -> Result<Vec<TaskOutcome>> {
        let work = |task: &Task| match task.goal {
            Goal::Bridge(_) => 2 * task.lengths.work()[0],
            Goal::Outright => task.lengths.work()[1],
            Goal::SavageDickey => task.lengths.work()[0],
            Goal::Anneal => task.lengths.annealing_work(),
        };
        control.expect(tasks.iter().map(work).sum());
        let run = |task: &Task| {
            let (variant, lengths) = (task.variant, task.lengths);
            let seed = seed.derive("comparisons");
            let rng = &mut seed.keyed(&self.content(variant)).stream(task.stream);
            match task.goal {
                Goal::Bridge(other) => compare(self, [variant, other], lengths, rng, control),
                Goal::SavageDickey => against_empty(self, variant, lengths, rng, control),
                Goal::Outright => outright(self, variant, lengths, rng, control),
                Goal::Anneal => anneal(self, variant, lengths, rng, control),
            }
        };
        tasks.par_iter().with_max_len(1).map(run).collect()
    }

    fn content(&self, ModelVariant { model, transition }: ModelVariant) -> Vec<f64> {
        let mut content = self.regressions.problem.structure.content(&model.family);
        content.extend([model.rank as f64, f64::from(transition)]);
        content
    }

    /// The evidence of every model in a set.
    pub fn evidence(&self, set: &ModelSet<'_>, execute: &mut Executor<'_>) -> Result<SetEvidence> {
        let mut runs = vec![Vec::new(); set.variants.len()];
        let mut found = match set.comparison {
            Comparison::Pilot => set.pilot(self.largest(set)?, execute)?,
            Comparison::SavageDickey => set.savage_dickey(execute)?,
            Comparison::Bridge if runs.len() == 1 => set.bridges(0, &[1.0], &mut runs, execute)?,
            Comparison::Bridge => {
                let rough = set.pilot(self.largest(set)?, execute)?;
                let best = most_probable(&set.posterior(&rough));
                set.bridges(best, &set.upper_weights(&rough, 2.0), &mut runs, execute)?
            }
        };
        if !set.relative {
            let own = runs.swap_remove(found.reference);
            found.level = set.level(set.variants[found.reference], own, execute)?;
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
    /// Adds to each model's `runs` those that `plan` gives it: their goal, lengths and number.
    fn run_stage(
        &self,
        stage: usize,
        plan: impl Fn(usize) -> (Goal, ChainLengths, usize),
        runs: &mut [Vec<TaskOutcome>],
        execute: &mut Executor<'_>,
    ) -> Result<()> {
        let tasks = self.variants.iter().enumerate().flat_map(|(i, &variant)| {
            let (goal, lengths, count) = plan(i);
            repeated(variant, goal, lengths, stage, count)
        });
        let mut outcomes = execute(&tasks.collect::<Vec<_>>())?.into_iter();
        for (i, own) in runs.iter_mut().enumerate() {
            own.extend(outcomes.by_ref().take(plan(i).2));
        }
        Ok(())
    }

    /// By how much errors exceed those of chains of the usual length.
    fn slack(&self) -> f64 {
        (USUAL_SWEEPS / self.lengths.sweeps as f64).sqrt()
    }

    fn shortened(&self, burn_in: usize, sweeps: usize) -> ChainLengths {
        ChainLengths {
            burn_in: self.lengths.burn_in / burn_in,
            sweeps: (self.lengths.sweeps / sweeps).max(20),
        }
    }

    fn pilot(&self, reference: usize, execute: &mut Executor<'_>) -> Result<SetEvidence> {
        // The reference's own run gives the posterior of its tightness.
        let goals = [Goal::Bridge(self.variants[reference]), Goal::SavageDickey];
        let plan = |i: usize| (goals[usize::from(i == reference)], self.shortened(3, 15), 1);
        let mut runs = vec![Vec::new(); self.variants.len()];
        self.run_stage(0, plan, &mut runs, execute)?;
        Ok(pool_bridges(&runs, reference))
    }

    /// Compares each model with the best, then repeats the comparisons that add most to the error
    /// of the probabilities. `weights` are those of the pilot run.
    fn bridges(
        &self,
        best: usize,
        weights: &[f64],
        runs: &mut [Vec<TaskOutcome>],
        execute: &mut Executor<'_>,
    ) -> Result<SetEvidence> {
        let bridge = Goal::Bridge(self.variants[best]);
        let first = |i: usize| match i == best {
            true if self.relative => (Goal::SavageDickey, self.lengths, OWN_RUNS),
            true => (Goal::Outright, self.lengths, OWN_RUNS),
            false if weights[i] < NEGLIGIBLE => (bridge, self.shortened(1, 4), 1),
            false => (bridge, self.lengths, 1),
        };
        self.run_stage(1, first, runs, execute)?;
        for stage in 2..4 {
            let counts = self.further_runs(&pool_bridges(runs, best), runs);
            if counts.iter().all(|&count| count == 0) {
                break;
            }
            self.run_stage(stage, |i| (bridge, self.lengths, counts[i]), runs, execute)?;
        }
        Ok(pool_bridges(runs, best))
    }

    /// Probabilities that give each model the benefit of so many standard `errors`.
    fn upper_weights(&self, found: &SetEvidence, errors: f64) -> Vec<f64> {
        let pairs = self.posterior(found).into_iter().zip(&found.bayes_factors);
        pairs
            .map(|(p, x)| (p * (errors * x.error).min(20.0).exp()).min(0.5))
            .collect()
    }

    /// How often to run each model again: Neyman's allocation, within a budget.
    fn further_runs(&self, found: &SetEvidence, runs: &[Vec<TaskOutcome>]) -> Vec<usize> {
        let tolerance = PROBABILITY_ERROR * self.slack();
        let effects: Vec<f64> = (self
            .upper_weights(found, 1.0)
            .iter()
            .zip(&found.bayes_factors))
        .map(|(weight, x)| weight * (1.0 - weight) * x.error / tolerance)
        .collect();
        if effects.iter().map(|x| x * x).sum::<f64>() <= 1.0 {
            return vec![0; runs.len()];
        }
        let done = |own: &Vec<TaskOutcome>| {
            let sweeps: usize = own.iter().map(|run| run.overlap.first.len()).sum();
            sweeps as f64 / self.lengths.sweeps as f64
        };
        let pairs = || effects.iter().zip(runs.iter().map(done));
        let total: f64 = pairs().map(|(effect, done)| effect * done.sqrt()).sum();
        let wanted = pairs().map(|(effect, done)| (effect * done.sqrt() * total - done).max(0.0));
        let budget = (runs.len() as f64 / 2.0).max(24.0);
        let share = (budget / wanted.clone().sum::<f64>()).min(1.0);
        wanted.map(|x| (x * share).round() as usize).collect()
    }

    fn savage_dickey(&self, execute: &mut Executor<'_>) -> Result<SetEvidence> {
        let mut runs = vec![Vec::new(); self.variants.len()];
        self.run_stage(
            1,
            |_| (Goal::SavageDickey, self.lengths, 1),
            &mut runs,
            execute,
        )?;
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

    /// One model's log evidence, from the `runs` that it has had to itself and any more it needs.
    fn level(
        &self,
        variant: ModelVariant,
        mut runs: Vec<TaskOutcome>,
        execute: &mut Executor<'_>,
    ) -> Result<Estimate> {
        let mut more = |stage, count| {
            execute(&repeated(
                variant,
                Goal::Outright,
                self.lengths,
                stage,
                count,
            ))
        };
        if runs.is_empty() {
            runs = more(4, OWN_RUNS)?;
        }
        let pooled = |runs: &[TaskOutcome]| pool(runs.iter().map(|run| &run.overlap));
        let tolerance = LEVEL_ERROR * self.slack();
        let excess = pooled(&runs).error / tolerance;
        if (1.1..10.0).contains(&excess) {
            let wanted = (excess * excess - 1.0).min(4.0) * OWN_RUNS as f64;
            runs.extend(more(5, wanted.round() as usize)?);
        }
        let direct = pooled(&runs);
        // Annealing costs ten times as much, and pays only where the bridge fails.
        if direct.error < 5.0 * tolerance {
            return Ok(direct);
        }
        self.annealed(variant, execute)
    }

    fn annealed(&self, variant: ModelVariant, execute: &mut Executor<'_>) -> Result<Estimate> {
        let mut lengths = self.lengths;
        let mut trips = execute(&repeated(variant, Goal::Anneal, lengths, 6, 6))?;
        // The two directions differ by a gap that falls as the trips lengthen.
        let gap = |trip: &TaskOutcome| trip.overlap.first[0] - trip.overlap.second[0];
        let gap = mean(&trips.iter().map(gap).collect::<Vec<_>>());
        let lengthening = (gap / 4.0 * lengths.sweeps as f64 / USUAL_SWEEPS).min(6.0);
        if lengthening > 2.0 {
            lengths.sweeps = (lengths.sweeps as f64 * lengthening).round() as usize;
            trips = execute(&repeated(variant, Goal::Anneal, lengths, 7, 6))?;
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
    variant: ModelVariant,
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
