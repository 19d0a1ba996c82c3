//! Draws from the posterior, averaged over models.

use super::{Assembler, Cell};
use crate::Result;
use crate::control::Control;
use crate::dynamics::var::DrawsMut;
use crate::inference::api::{Sampler, Sampling, SystemDraw};
use crate::inference::exact::ManifoldSampler;
use crate::model::Model;
use crate::model::system::{Posterior, Problem, Regressions};
use crate::numerics::random::Seed;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Which draws to make.
#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    pub models: &'a [Model],
    /// The source of each draw.
    pub cells: &'a [Cell],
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
    let runs: Vec<_> = chains
        .values_mut()
        .flat_map(|chain| chain.chunks_mut(engine.run_length()))
        .collect();
    let seed = seed.derive("draws");
    runs.into_par_iter()
        .with_max_len(1)
        .enumerate()
        .try_for_each(|(task, run)| {
            let (model, point, ..) = run[0];
            let model = plan.models[model];
            let mut rng = seed.stream(task);
            let regression = regressions.of(&model.family)?;
            let (system, point) = (&regression.system, problem.prior.grid_point(point));
            let rank = model.rank - system.known;
            let posterior = Posterior::new(system, point);
            let mut sampler = engine.sampler(&posterior, rank, &mut rng, control)?;
            let mut draw = SystemDraw::new(system, rank);
            let mut marginal = None;
            if let Some(part) = &regression.marginal {
                let sampler =
                    ManifoldSampler::new(&Posterior::new(&part.system, point), 0, &mut rng)?;
                marginal = Some((sampler, SystemDraw::new(&part.system, 0)));
            }
            let mut assembler = Assembler::new(problem.data.layout, &model, &regression);
            for part in run.chunk_by_mut(|a, b| a.1 == b.1) {
                sampler.move_to(part[0].1, &mut rng)?;
                for batch in part.chunks_mut(16) {
                    for (_, _, slot, extras) in batch.iter_mut() {
                        sampler.next(&mut draw, &mut rng)?;
                        sampler.write_extras(extras)?;
                        if let Some((sampler, draw)) = &mut marginal {
                            sampler.next(draw, &mut rng)?;
                        }
                        assembler.write(&draw, marginal.as_ref().map(|part| &part.1), slot.view());
                    }
                    control.advance(batch.len())?;
                }
            }
            Ok(())
        })
}
