//! Draws from the posterior, averaged over models.

use super::{Assembler, GridCell};
use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{DrawsMut, Slot};
use crate::inference::api::{Sampler, Sampling, SystemDraw};
use crate::inference::exact::ManifoldSampler;
use crate::model::Model;
use crate::model::system::{Posterior, Problem, Regressions};
use crate::numerics::random::{Rng, Seed};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Which draws to make.
#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    pub models: &'a [Model],
    /// The source of each draw.
    pub cells: &'a [GridCell],
    /// How many Markov chains share the draws: see [`chain_of`].
    pub chains: usize,
}

/// The chain of a draw. Each chain makes an equal, consecutive part of the `count` draws.
pub fn chain_of(draw: usize, count: usize, chains: usize) -> usize {
    draw * chains / count
}

/// Fills `out`, which must be zero, with one draw for each cell of the plan.
pub fn draw_models(
    problem: &Problem<'_>,
    plan: Plan<'_>,
    engine: &dyn Sampling,
    seed: Seed,
    control: &Control,
    out: &mut DrawsMut<'_>,
) -> Result<()> {
    draw_with_extras(problem, plan, engine, seed, control, out, &mut [])
}

/// The same for a sampler that fills further arrays, of which each draw has an equal part.
pub fn draw_with_extras(
    problem: &Problem<'_>,
    plan: Plan<'_>,
    engine: &dyn Sampling,
    seed: Seed,
    control: &Control,
    out: &mut DrawsMut<'_>,
    extras: &mut [&mut [f64]],
) -> Result<()> {
    let regressions = Regressions::new(problem, plan.models, control)?;
    let count = plan.cells.len();
    control.expect(count);
    // Dealt into chains one by one, because a sort of millions could not be interrupted.
    let mut chains: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (i, (cell, slot)) in plan.cells.iter().zip(out.slots()).enumerate() {
        control.check()?;
        let own = extras.iter_mut().map(|rest| {
            let size = rest.len() / (count - i);
            let own;
            (own, *rest) = std::mem::take(rest).split_at_mut(size);
            own
        });
        let point = (!engine.spans_grid()).then_some(cell.point);
        let chain = (cell.model, point, chain_of(i, count, plan.chains));
        let draw = (cell.model, cell.point, slot, own.collect::<Vec<_>>());
        chains.entry(chain).or_default().push(draw);
    }
    if engine.spans_grid() {
        (chains.values_mut()).for_each(|chain| chain.sort_by_key(|draw| draw.1));
    }
    // A run's position picks its random numbers, whichever family or thread it goes with.
    let mut families: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let runs = (chains.values_mut()).flat_map(|chain| chain.chunks_mut(engine.run_length()));
    for (task, run) in runs.enumerate() {
        let family = plan.models[run[0].0].family;
        families.entry(family).or_default().push((task, run));
    }
    let seed = seed.derive("draws");
    let families: Vec<_> = families.into_iter().collect();
    (families.into_par_iter().with_max_len(1)).try_for_each(|(family, mut runs)| {
        let regression = regressions.of(&family)?;
        // Neighbouring points of the grid share most of their factorisation.
        runs.sort_by_key(|(_, run)| run[0].1);
        let together = (runs.len() / 8).max(1);
        runs.par_chunks_mut(together)
            .with_max_len(1)
            .try_for_each(|runs| {
                let point_of = |run: &[DrawSlot<'_, '_>]| problem.prior.grid_point(run[0].1);
                let first = point_of(runs[0].1);
                let mut main = Posterior::new(&regression.system, first);
                let mut marginal =
                    (regression.marginal.as_ref()).map(|part| Posterior::new(&part.system, first));
                for (task, run) in runs {
                    main.move_to(point_of(run));
                    marginal
                        .iter_mut()
                        .for_each(|part| part.move_to(point_of(run)));
                    let model = &plan.models[run[0].0];
                    let assembler = Assembler::new(problem.data.layout, model, &regression);
                    let (posteriors, rng) = ((&main, marginal.as_ref()), &mut seed.stream(*task));
                    draw_run(engine, posteriors, model.rank, assembler, run, rng, control)?;
                }
                Ok(())
            })
    })
}

/// A draw's model and grid point, its place among the VARs, and its part of any further arrays.
type DrawSlot<'a, 'b> = (usize, usize, Slot<'a>, Vec<&'b mut [f64]>);

/// Makes the draws of one sampler, given the posteriors of the adjusting and any exogenous equations.
fn draw_run(
    engine: &dyn Sampling,
    (main, marginal): (&Posterior<'_>, Option<&Posterior<'_>>),
    rank: usize,
    mut assembler: Assembler<'_>,
    run: &mut [DrawSlot<'_, '_>],
    rng: &mut Rng,
    control: &Control,
) -> Result<()> {
    let rank = rank - main.system.known;
    let mut sampler = engine.sampler(main, rank, rng, control)?;
    let mut draw = SystemDraw::new(main.system, rank);
    let mut marginal = match marginal {
        Some(part) => Some((
            ManifoldSampler::new(part, 0, rng)?,
            SystemDraw::new(part.system, 0),
        )),
        None => None,
    };
    for part in run.chunk_by_mut(|a, b| a.1 == b.1) {
        sampler.move_to(part[0].1, rng)?;
        for batch in part.chunks_mut(16) {
            for (_, _, slot, extras) in batch.iter_mut() {
                sampler.next(&mut draw, rng)?;
                sampler.write_extras(extras)?;
                if let Some((sampler, draw)) = &mut marginal {
                    sampler.next(draw, rng)?;
                }
                assembler.write(&draw, marginal.as_ref().map(|part| &part.1), slot.view());
            }
            control.advance(batch.len())?;
        }
    }
    Ok(())
}
