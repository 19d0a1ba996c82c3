//! Bindings for the steps of a fit: moments, prior, evidence and draws.

use crate::convert::{
    self, Fields, known, malformed, matrix_to_r, respond, run, values_mut, zeros,
};
use crate::{objects, structure};
use cointbma_core::dynamics::var::Shape;
use cointbma_core::inference::driver::{Cell, Plan, allocate, chain_of, draw_models};
use cointbma_core::inference::estimators::criteria::InformationCriterion;
use cointbma_core::inference::samplers::Options;
use cointbma_core::inference::select::{Estimator, Form, Scheme, Selection};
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

/// Reads a list made by R's `constant_engine()`.
pub fn selection(settings: &Robj, problem: &Robj) -> cointbma_core::Result<Selection> {
    let fields = Fields::new(settings)?;
    let layout = objects::data(&Fields::new(problem)?.fields("design")?)?.layout;
    let form = match fields.text("prior")?.as_str() {
        "invariant" => Form::UniformLoadings,
        "warne" | "strachan2004" => Form::UniformRelations,
        "strachan2008" => Form::BothNormal {
            precision: layout.series as f64,
        },
        _ => return Err(malformed("prior")),
    };
    let estimator = match fields.text("method")?.as_str() {
        "auto" => Estimator::Auto,
        "bic" => Estimator::Criterion(InformationCriterion::Bic),
        "draper" => Estimator::Criterion(InformationCriterion::Draper),
        "fractional" => Estimator::Criterion(InformationCriterion::Fractional),
        "exact" => Estimator::Exact,
        "laplace" => Estimator::Laplace,
        "importance" => Estimator::Importance,
        "gelfand_dey" => Estimator::GelfandDey,
        "savage_dickey" => Estimator::SavageDickey,
        "chib" => Estimator::Chib,
        _ => return Err(malformed("method")),
    };
    let scheme = match fields.text("sampler")?.as_str() {
        "auto" => Scheme::Auto,
        "metropolis" => Scheme::Metropolis,
        "importance" => Scheme::Importance,
        "expanded_gibbs" => Scheme::ExpandedGibbs,
        "full_gibbs" => Scheme::FullGibbs,
        "marginal_gibbs" => Scheme::MarginalGibbs,
        "overidentified_gibbs" => Scheme::OveridentifiedGibbs,
        _ => return Err(malformed("sampler")),
    };
    let normaliser = fields.optional("normaliser", Fields::matrix)?;
    Ok(Selection {
        form,
        estimator,
        scheme,
        options: Options {
            draws: fields.count("evidence_draws")?,
            burn_in: fields.count("burn_in")?,
        },
        terms: layout.constant()..layout.exog().end,
        normaliser: normaliser.map(|columns| columns.to_owned()),
    })
}

/// The `log_evidence`, `error`, `method` and `grid_weights` of a set of models.
#[extendr]
fn model_evidence(settings: Robj, problem: Robj, models: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let engine = selection(&settings, &problem)?;
        let (problem, models) = (objects::problem(&problem)?, structure::models(&models)?);
        let mut grid_weights = zeros(&[problem.prior.grid_size(), models.len()]);
        let weights = values_mut(&mut grid_weights);
        let evidence = run(&control, |control| {
            engine.model_evidence(&problem, &models, convert::seed(seed), control, weights)
        })?;
        Ok(list!(
            log_evidence = evidence.iter().map(|e| e.value).collect_robj(),
            error = evidence.iter().map(|e| known(e.error)).collect_robj(),
            method = evidence.iter().map(|e| e.method.name()).collect_robj(),
            grid_weights = grid_weights
        )
        .into())
    })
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

/// The arrays of the draws that `plan` asks for.
#[extendr]
fn model_draws(settings: Robj, problem: Robj, plan: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let (engine, problem) = (selection(&settings, &problem)?, objects::problem(&problem)?);
        let planned = Planned::read(&Fields::new(&plan)?)?;
        let (plan, shape) = (planned.plan(), planned.shape(problem.data.layout));
        objects::draws_to_r(shape, plan.cells.len(), |out| {
            run(&control, |control| {
                draw_models(&problem, plan, &engine, convert::seed(seed), control, out)
            })
        })
    })
}

/// The `model`, grid `point` and `chain` of each draw.
#[extendr]
fn allocate_draws(
    probabilities: &[f64],
    grid_weights: &[f64],
    count: i32,
    chains: i32,
    seed: i32,
) -> Robj {
    respond(|| {
        let (count, chains) = (count as usize, chains as usize);
        let cells = allocate(probabilities, grid_weights, count, convert::seed(seed))?;
        let from_one =
            |of: &dyn Fn(usize) -> usize| (0..count).map(|i| of(i) as i32 + 1).collect_robj();
        let (model, point) = (from_one(&|i| cells[i].model), from_one(&|i| cells[i].point));
        let chain = from_one(&|i| chain_of(i, count, chains));
        Ok(list!(model = model, point = point, chain = chain).into())
    })
}

extendr_module! {
    mod fit;
    fn factor_design;
    fn invariant_prior;
    fn model_evidence;
    fn model_draws;
    fn allocate_draws;
}
