//! Bindings for the papers' estimators and samplers, the posterior mode and marginal densities.

use crate::convert::{self, Fields, known, malformed, respond, run};
use crate::fit::{draws_with, evidence_with};
use crate::{objects, structure};
use cointbma_core::dynamics::var::Shape;
use cointbma_core::inference::beta_kernel::Options;
use cointbma_core::inference::published::{
    self, Criterion, Estimator, Form, Marginal, Published, Quantity, Request, Scheme,
};
use extendr_api::prelude::*;

/// Reads a list made by R's `published_engine()`.
fn engine(settings: &Robj, problem: &Robj) -> cointbma_core::Result<Published> {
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
        // A criterion leaves the weights of the prior's grid to the evidence proper.
        "auto" | "bic" | "draper" | "fractional" => Estimator::Auto,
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
    Ok(Published {
        form,
        estimator,
        scheme,
        options: Options {
            draws: fields.count("evidence_draws")?,
            burn_in: fields.count("burn_in")?,
        },
        layout,
        normaliser: normaliser.map(|columns| columns.to_owned()),
    })
}

#[extendr]
fn published_evidence(
    settings: Robj,
    problem: Robj,
    models: Robj,
    seed: i32,
    control: Robj,
) -> Robj {
    respond(|| {
        evidence_with(
            &engine(&settings, &problem)?,
            &problem,
            &models,
            seed,
            &control,
        )
    })
}

#[extendr]
fn published_draws(settings: Robj, problem: Robj, plan: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        draws_with(
            &engine(&settings, &problem)?,
            &problem,
            &plan,
            seed,
            &control,
        )
    })
}

#[extendr]
fn criterion_evidence(name: &str, problem: Robj, models: Robj, control: Robj) -> Robj {
    respond(|| {
        let criterion = match name {
            "bic" => Criterion::Bic,
            "draper" => Criterion::Draper,
            "fractional" => Criterion::Fractional,
            _ => return Err(malformed("method")),
        };
        let (problem, models) = (objects::problem(&problem)?, structure::models(&models)?);
        let found = run(&control, |control| {
            published::weigh_by_criterion(&problem, &models, criterion, control)
        })?;
        Ok(found.into())
    })
}

/// The mode as `arrays` of one draw, and whether beta is `identified`. `point` counts from 1.
#[extendr]
fn posterior_mode(problem: Robj, model: Robj, point: i32, control: Robj) -> Robj {
    respond(|| {
        let (problem, model) = (objects::problem(&problem)?, structure::models(&model)?[0]);
        let shape = Shape::of(problem.data.layout, &[model]);
        let mut identified = false;
        let arrays = objects::draws_to_r(shape, 1, |out| {
            let mut slot = out.slots().next().ok_or_else(|| malformed("mode"))?;
            identified = run(&control, |control| {
                published::posterior_mode(
                    &problem,
                    &model,
                    point as usize - 1,
                    control,
                    slot.view(),
                )
            })?;
            Ok(())
        })?;
        Ok(list!(arrays = arrays, identified = identified).into())
    })
}

/// `request` has `model`, `points`, `normaliser`, `resolution`, and each quantity's `kind`, `row`
/// and `column`.
#[extendr]
fn marginal_posteriors(
    settings: Robj,
    problem: Robj,
    request: Robj,
    seed: i32,
    control: Robj,
) -> Robj {
    respond(|| {
        let (engine, fields) = (engine(&settings, &problem)?, Fields::new(&request)?);
        let cells = fields
            .indices("row")?
            .into_iter()
            .zip(fields.indices("column")?);
        let quantity = |(kind, (row, column))| match kind {
            0 => Quantity::Relation {
                row,
                relation: column,
            },
            1 => Quantity::Loading {
                equation: row,
                relation: column,
            },
            2 => Quantity::Coefficient {
                equation: row,
                regressor: column,
            },
            _ => Quantity::Variance { equation: row },
        };
        let quantities: Vec<Quantity> = fields
            .indices("kind")?
            .into_iter()
            .zip(cells)
            .map(quantity)
            .collect();
        let request = Request {
            model: structure::models(&fields.get("model")?)?[0],
            points: &fields.indices("points")?,
            normaliser: fields.matrix("normaliser")?,
            quantities: &quantities,
            resolution: fields.count("resolution")?,
        };
        let problem = objects::problem(&problem)?;
        let found = run(&control, |control| {
            published::marginal_posteriors(
                &problem,
                &engine,
                &request,
                convert::seed(seed),
                control,
            )
        })?;
        let numbers =
            |read: fn(&Marginal) -> f64| found.iter().map(|x| known(read(x))).collect_robj();
        let vectors = |read: fn(&Marginal) -> &[f64]| List::from_values(found.iter().map(read));
        Ok(list!(
            mean = numbers(|x| x.mean),
            sd = numbers(|x| x.sd),
            error = numbers(|x| x.error),
            draws = vectors(|x| &x.draws),
            values = vectors(|x| &x.values),
            density = vectors(|x| &x.density)
        )
        .into())
    })
}

extendr_module! {
    mod published;
    fn published_evidence;
    fn published_draws;
    fn criterion_evidence;
    fn posterior_mode;
    fn marginal_posteriors;
}
