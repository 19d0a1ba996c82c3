//! Independent pieces of the evidence, spread over threads.

use super::annealing::{Annealed, anneal};
use super::comparison::{Lengths, Ratios, against_empty, compare};
use super::equations::{Candidate, Specification};
use crate::Result;
use crate::control::Control;
use crate::numerics::random::{Rng, Seed};
use rayon::prelude::*;

/// One piece of work. Its result does not depend on what other tasks run, or where.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub candidate: Candidate,
    /// The model to compare with; `None` for the one with no coefficients.
    pub reference: Option<Candidate>,
    /// Its random stream, which no other task of the same model may share.
    pub stream: usize,
}

impl Specification<'_> {
    fn generator(&self, task: &Task, seed: Seed) -> Rng {
        let Candidate { model, transition } = task.candidate;
        let mut content = self.regressions.problem.structure.content(&model.family);
        content.extend([model.rank as f64, f64::from(transition)]);
        seed.keyed(&content).stream(task.stream)
    }

    pub fn compare_all(
        &self,
        tasks: &[Task],
        lengths: Lengths,
        seed: Seed,
        control: &Control,
    ) -> Result<Vec<Ratios>> {
        let chains = tasks
            .iter()
            .map(|task| 1 + usize::from(task.reference.is_some()));
        control.expect(chains.sum::<usize>() * lengths.work());
        let seed = seed.derive("comparisons");
        let run = |task: &Task| {
            let rng = &mut self.generator(task, seed);
            match task.reference {
                Some(reference) => {
                    compare(self, [task.candidate, reference], lengths, rng, control)
                }
                None => against_empty(self, task.candidate, lengths, rng, control),
            }
        };
        tasks.par_iter().with_max_len(1).map(run).collect()
    }

    pub fn anneal_all(
        &self,
        tasks: &[Task],
        lengths: Lengths,
        seed: Seed,
        control: &Control,
    ) -> Result<Vec<Annealed>> {
        control.expect(tasks.len() * Annealed::work(lengths));
        let seed = seed.derive("annealing");
        let run = |task: &Task| {
            anneal(
                self,
                task.candidate,
                lengths,
                &mut self.generator(task, seed),
                control,
            )
        };
        tasks.par_iter().with_max_len(1).map(run).collect()
    }
}
