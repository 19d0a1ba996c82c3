//! Bindings for the steps of a fit: moments, prior, evidence and draws.

use crate::convert::{self, Fields, known, matrix_to_r, respond, run, values_mut, zeros};
use crate::{objects, structure};
use cointbma_core::dynamics::var::Shape;
use cointbma_core::inference::api::Engine;
use cointbma_core::inference::driver::{Cell, Plan, allocate, draw_models, model_evidence};
use cointbma_core::inference::select::Exact;
use cointbma_core::model::Model;
use cointbma_core::model::design::{Layout, Moments};
use cointbma_core::model::prior::Prior;
use extendr_api::prelude::*;

#[extendr]
fn factor_design(design: Robj, control: Robj) -> Robj {
    respond(|| {
        let data = objects::data(&Fields::new(&design)?)?;
        let moments = run(&control, |control| Moments::new(&data, control))?;
        Ok(matrix_to_r(moments.factor.as_ref()))
    })
}

#[extendr]
fn invariant_prior(problem: Robj, settings: Robj) -> Robj {
    respond(|| {
        let (data, moments) = objects::factored(&Fields::new(&problem)?)?;
        let settings = Fields::new(&settings)?;
        let scale = settings.optional("scale", Fields::matrix)?;
        let (loading, short_run) = (settings.reals("loading")?, settings.reals("short_run")?);
        Ok(objects::prior_to_r(&Prior::invariant(
            &data, &moments, loading, short_run, scale,
        )?))
    })
}

/// The `log_evidence`, `error`, `method` and `grid_weights` of a set of models under any engine.
pub fn evidence_with(
    engine: &dyn Engine,
    problem: &Robj,
    models: &Robj,
    seed: i32,
    control: &Robj,
) -> cointbma_core::Result<Robj> {
    let (problem, models) = (objects::problem(problem)?, structure::models(models)?);
    let mut grid_weights = zeros(&[problem.prior.grid_size(), models.len()]);
    let weights = values_mut(&mut grid_weights);
    let evidence = run(control, |control| {
        model_evidence(
            &problem,
            &models,
            engine,
            convert::seed(seed),
            control,
            weights,
        )
    })?;
    Ok(list!(
        log_evidence = evidence.iter().map(|e| e.value).collect_robj(),
        error = evidence.iter().map(|e| known(e.error)).collect_robj(),
        method = evidence.iter().map(|e| e.method.name()).collect_robj(),
        grid_weights = grid_weights
    )
    .into())
}

/// The contents of a list made by R's `plan_draws()`.
pub struct Planned {
    models: Vec<Model>,
    cells: Vec<Cell>,
    chains: usize,
}

impl Planned {
    pub fn read(fields: &Fields<'_>) -> cointbma_core::Result<Self> {
        let models = structure::models(&fields.get("models")?)?;
        let cells = (fields.indices("model")?.into_iter())
            .zip(fields.indices("point")?)
            .map(|(model, point)| Cell { model, point });
        Ok(Self {
            models,
            cells: cells.collect(),
            chains: fields.count("chains")?,
        })
    }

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

/// The arrays of the draws that `plan` asks of any engine.
pub fn draws_with(
    engine: &dyn Engine,
    problem: &Robj,
    plan: &Robj,
    seed: i32,
    control: &Robj,
) -> cointbma_core::Result<Robj> {
    let problem = objects::problem(problem)?;
    let planned = Planned::read(&Fields::new(plan)?)?;
    let (plan, shape) = (planned.plan(), planned.shape(problem.data.layout));
    objects::draws_to_r(shape, plan.cells.len(), |out| {
        run(control, |control| {
            draw_models(&problem, plan, engine, convert::seed(seed), control, out)
        })
    })
}

#[extendr]
fn exact_evidence(problem: Robj, models: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| evidence_with(&Exact, &problem, &models, seed, &control))
}

#[extendr]
fn exact_draws(problem: Robj, plan: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| draws_with(&Exact, &problem, &plan, seed, &control))
}

#[extendr]
fn allocate_draws(probabilities: &[f64], grid_weights: &[f64], count: i32, seed: i32) -> Robj {
    respond(|| {
        let cells = allocate(
            probabilities,
            grid_weights,
            count as usize,
            convert::seed(seed),
        )?;
        Ok(list!(
            model = cells
                .iter()
                .map(|cell| cell.model as i32 + 1)
                .collect_robj(),
            point = cells
                .iter()
                .map(|cell| cell.point as i32 + 1)
                .collect_robj()
        )
        .into())
    })
}

extendr_module! {
    mod fit;
    fn factor_design;
    fn invariant_prior;
    fn exact_evidence;
    fn exact_draws;
    fn allocate_draws;
}
