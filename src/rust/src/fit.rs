//! Bindings for the steps of a fit: moments, prior, evidence and draws.

use crate::convert::*;
use crate::objects::draws_to_r;
use crate::structure::Models;
use cointbma_core::Result;
use cointbma_core::dynamics::var::Shape;
use cointbma_core::inference::driver::{GridCell, Plan, allocate, chain_of, draw_models};
use cointbma_core::inference::estimators::criteria::InformationCriterion;
use cointbma_core::inference::samplers::Options;
use cointbma_core::inference::select::{Estimator, Form, Scheme, Selection};
use cointbma_core::model::Model;
use cointbma_core::model::design::{Data, Layout, Moments};
use cointbma_core::model::system::Problem;
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::{List, Robj, RobjItertools as _, list};

fn factor_design(design: Data, control: Runner) -> Result<Robj> {
    let moments = control.run(|control| Moments::new(&design, control))?;
    Ok(matrix_to_r(moments.factor.as_ref()))
}

input! { Scheme:
    "auto" => Auto, "metropolis" => Metropolis, "importance" => Importance,
    "expanded_gibbs" => ExpandedGibbs, "full_gibbs" => FullGibbs, "marginal_gibbs" => MarginalGibbs,
    "overidentified_gibbs" => OveridentifiedGibbs,
}

// A list made by R's `engine_settings()`.
input! { Selection, |
    prior: String, method: String, sampler: Scheme, evidence_draws: usize, burn_in: usize,
    normaliser: _, design: Data<'a>,
| {
    let layout = design.layout;
    let form = match prior.as_str() {
        "reverting" | "invariant" => Form::UniformLoadings,
        "warne" | "strachan2004" => Form::UniformRelations,
        "strachan2008" => Form::BothNormal { precision: layout.series as f64 },
        _ => return Err(damaged("prior")),
    };
    let estimator = match method.as_str() {
        "auto" => Estimator::Auto,
        "exact" => Estimator::Exact,
        "laplace" => Estimator::Laplace,
        "importance" => Estimator::Importance,
        "gelfand_dey" => Estimator::GelfandDey,
        "savage_dickey" => Estimator::SavageDickey,
        "chib" => Estimator::Chib,
        "bic" => Estimator::Criterion(InformationCriterion::Bic),
        "draper" => Estimator::Criterion(InformationCriterion::Draper),
        "fractional" => Estimator::Criterion(InformationCriterion::Fractional),
        _ => return Err(damaged("method")),
    };
    let options = Options { draws: evidence_draws, burn_in };
    let terms = layout.constant()..layout.exog().end;
    Self { form, estimator, scheme: sampler, options, terms, normaliser }
}}

fn model_evidence(
    engine: Selection,
    problem: Problem,
    Models(models): Models,
    seed: Seed,
    control: Runner,
) -> Result<List> {
    let mut grid_weights = zeros(&[problem.prior.grid_size(), models.len()]);
    let weights = values_mut(&mut grid_weights);
    let found = control.run(|c| engine.model_evidence(&problem, &models, seed, c, weights))?;
    Ok(list!(
        log_evidence = found.iter().map(|e| e.value).collect_robj(),
        error = found.iter().map(|e| known(e.error)).collect_robj(),
        method = found.iter().map(|e| e.method.name()).collect_robj(),
        grid_weights = grid_weights
    ))
}

/// A list made by R's `plan_draws()`.
pub struct Planned {
    models: Vec<Model>,
    cells: Vec<GridCell>,
    chains: usize,
}

input! { Planned, |models: Models, model: Indices, point: Indices, chains: usize| {
    require(model.0.iter().all(|&i| i < models.0.len()), "model")?;
    let cells = model.0.into_iter().zip(point.0).map(|(model, point)| GridCell { model, point });
    Self { models: models.0, cells: cells.collect(), chains }
}}

impl Planned {
    pub fn plan(&self) -> Plan<'_> {
        Plan {
            models: &self.models,
            cells: &self.cells,
            chains: self.chains,
        }
    }

    pub fn shape(&self, layout: Layout) -> Shape {
        Shape::of(layout, &self.models)
    }
}

fn model_draws(
    engine: Selection,
    problem: Problem,
    plan: Planned,
    seed: Seed,
    control: Runner,
) -> Result<Robj> {
    draws_to_r(plan.shape(problem.data.layout), plan.cells.len(), |out| {
        control.run(|c| draw_models(&problem, plan.plan(), &engine, seed, c, out))
    })
}

/// The `model`, grid `point` and `chain` of each draw.
fn allocate_draws(
    posterior: &[f64],
    grid_weights: &[f64],
    count: usize,
    chains: usize,
    seed: Seed,
) -> Result<List> {
    let cells = allocate(posterior, grid_weights, count, seed)?;
    let from_one =
        |of: &dyn Fn(usize) -> usize| (0..count).map(|i| of(i) as i32 + 1).collect_robj();
    let (model, point) = (from_one(&|i| cells[i].model), from_one(&|i| cells[i].point));
    let chain = from_one(&|i| chain_of(i, count, chains));
    Ok(list!(model = model, point = point, chain = chain))
}

export! {
    fit;
    factor_design(design, control),
    model_evidence(engine, problem, models, seed, control),
    model_draws(engine, problem, plan, seed, control),
    allocate_draws(posterior, grid_weights, count, chains, seed),
}
