//! The evidence (marginal likelihood) of every model in a set.

use crate::Result;
use crate::control::Control;
use crate::inference::api::{Engine, Evidence, Method, Workspace};
use crate::inference::exact;
use crate::linalg::Singular;
use crate::model::Model;
use crate::model::system::{Posterior, Problem, Regressions};
use crate::numerics::random::Seed;
use crate::numerics::special::log_sum_exp;
use rayon::prelude::*;

/// The evidence of each model, averaged over the prior's grid.
///
/// `grid_weights` receives the posterior of the grid given each model, model by model.
pub fn model_evidence(
    problem: &Problem<'_>,
    models: &[Model],
    engine: &dyn Engine,
    seed: Seed,
    control: &Control,
    grid_weights: &mut [f64],
) -> Result<Vec<Evidence>> {
    let regressions = Regressions::new(problem, models, control)?;
    let mut evidence = vec![Evidence::default(); models.len()];
    let weights = grid_weights.chunks_mut(problem.prior.grid_size());
    let mut slots: Vec<ModelSlot<'_>> = (models.iter().zip(&mut evidence).zip(weights))
        .map(|((model, evidence), weights)| ModelSlot {
            model,
            evidence,
            weights,
        })
        .collect();
    slots.par_sort_by_key(|slot| *slot.model);
    let families: Vec<&mut [ModelSlot<'_>]> = slots
        .chunk_by_mut(|a, b| a.model.family == b.model.family)
        .collect();
    control.expect(families.len() * problem.prior.grid_size());
    families
        .into_par_iter()
        .with_max_len(4)
        .try_for_each_init(Workspace::default, |workspace, family| {
            family_evidence(&regressions, family, engine, seed, workspace, control)
        })?;
    Ok(evidence)
}

struct ModelSlot<'a> {
    model: &'a Model,
    evidence: &'a mut Evidence,
    weights: &'a mut [f64],
}

fn family_evidence(
    regressions: &Regressions<'_>,
    slots: &mut [ModelSlot<'_>],
    engine: &dyn Engine,
    seed: Seed,
    workspace: &mut Workspace,
    control: &Control,
) -> Result<()> {
    let family = slots[0].model.family;
    let prior = &regressions.problem.prior;
    let regression = regressions.of(&family)?;
    let system = &regression.system;
    let ranks: Vec<usize> = slots
        .iter()
        .map(|slot| slot.model.rank - system.known)
        .collect();
    // A seed of its own gives a model the same value whatever else is in the set.
    let seed = seed.keyed(&regressions.problem.structure.content(&family));
    let mut found = vec![Evidence::default(); prior.grid_size() * ranks.len()];
    if engine.has_exact_evidence(system) {
        exact::grid_evidence(&regression, &ranks, seed, workspace, control, &mut found)?;
        control.advance(prior.grid_size())?;
        return average_each(slots, &found);
    }
    let mut posterior = Posterior::new(system, (0, 0));
    let mut marginal =
        (regression.marginal.as_ref()).map(|part| Posterior::new(&part.system, (0, 0)));
    let shares_grid = prior.grid_size() > 1 && engine.shares_grid(system);
    let (mut posteriors, mut offsets) = (Vec::new(), Vec::new());
    for (point, out) in found.chunks_mut(ranks.len()).enumerate() {
        posterior.move_to(prior.grid_point(point));
        let mut offset = 0.0;
        if let Some(marginal) = &mut marginal {
            marginal.move_to(prior.grid_point(point));
            offset = workspace.log_evidence_rank_zero(marginal)?;
        }
        if shares_grid {
            posteriors.push(posterior.clone());
            offsets.push(offset);
            continue;
        }
        let seed = Seed(seed.0.wrapping_add(point as u64));
        engine.evidence(&posterior, &ranks, seed, workspace, control, out)?;
        out.iter_mut().for_each(|evidence| evidence.value += offset);
        control.advance(1)?;
    }
    if shares_grid {
        for (i, &rank) in ranks.iter().enumerate() {
            let points = engine.grid_evidence(&posteriors, &offsets, rank, seed, control)?;
            let slots = found[i..].iter_mut().step_by(ranks.len());
            slots.zip(points).for_each(|(slot, point)| *slot = point);
        }
        control.advance(prior.grid_size())?;
    }
    average_each(slots, &found)
}

/// `found` holds the evidence of every model at each point of the grid in turn.
fn average_each(slots: &mut [ModelSlot<'_>], found: &[Evidence]) -> Result<()> {
    let models = slots.len();
    for (i, slot) in slots.iter_mut().enumerate() {
        *slot.evidence = average(found[i..].iter().step_by(models), slot.weights)?;
    }
    Ok(())
}

/// The mean evidence over a grid. `weights` receives each point's share.
fn average<'a>(
    points: impl Iterator<Item = &'a Evidence> + Clone,
    weights: &mut [f64],
) -> Result<Evidence> {
    let total = log_sum_exp(points.clone().map(|point| point.value));
    if !total.is_finite() {
        return Err(Singular.into());
    }
    let (mut bound, mut variance, mut method) = (0.0, 0.0, Method::Exact);
    for (point, weight) in points.zip(weights.iter_mut()) {
        *weight = (point.value - total).exp();
        if point.method < Method::Simulation {
            bound += *weight * point.error;
        } else {
            variance += (*weight * point.error).powi(2);
        }
        method = method.max(point.method);
    }
    let value = total - (weights.len() as f64).ln();
    Ok(Evidence {
        value,
        error: bound + variance.sqrt(),
        method,
    })
}
