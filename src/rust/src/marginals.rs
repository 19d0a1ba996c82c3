//! Bindings for the posterior mode and marginal densities.

use crate::convert::{self, Fields, known, malformed, respond, run};
use crate::fit::selection;
use crate::{objects, structure};
use cointbma_core::dynamics::var::Shape;
use cointbma_core::inference::marginals::{self, MarginalDensity, Quantity, Request};
use cointbma_core::inference::mode;
use extendr_api::prelude::*;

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
                mode::posterior_mode(&problem, &model, point as usize - 1, control, slot.view())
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
        let (engine, fields) = (selection(&settings, &problem)?, Fields::new(&request)?);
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
            marginals::marginal_posteriors(
                &problem,
                &engine,
                &request,
                convert::seed(seed),
                control,
            )
        })?;
        let numbers =
            |read: fn(&MarginalDensity) -> f64| found.iter().map(|x| known(read(x))).collect_robj();
        let vectors =
            |read: fn(&MarginalDensity) -> &[f64]| List::from_values(found.iter().map(read));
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
    mod marginals;
    fn posterior_mode;
    fn marginal_posteriors;
}
