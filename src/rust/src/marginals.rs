//! Bindings for the posterior mode and marginal densities.

use crate::convert::*;
use crate::objects::draws_to_r;
use crate::structure::Models;
use cointbma_core::Result;
use cointbma_core::dynamics::var::Shape;
use cointbma_core::inference::marginals::{self, MarginalDensity, Quantity, Request};
use cointbma_core::inference::{mode, select::Selection};
use cointbma_core::linalg::MatRef;
use cointbma_core::model::{Model, system::Problem};
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::{List, RobjItertools as _, list};

input! { Model, |models: Inline<Models>| *models.0.0.first().ok_or_else(|| damaged("rank"))? }

/// The mode as `arrays` of one draw, and whether beta is `identified`.
fn posterior_mode(problem: Problem, model: Model, point: Index, control: Runner) -> Result<List> {
    let mut identified = false;
    let arrays = draws_to_r(Shape::of(problem.data.layout, &[model]), 1, |out| {
        let mut slot = out.slots().next().ok_or_else(|| damaged("mode"))?;
        identified =
            control.run(|c| mode::posterior_mode(&problem, &model, point.0, c, slot.view()))?;
        Ok(())
    })?;
    Ok(list!(arrays = arrays, identified = identified))
}

input! {
    struct MarginalRequest<'a> {
        model: Model, points: Indices, chains: usize, normaliser: MatRef<'a>, resolution: usize,
        kind: Indices, row: Indices, column: Indices,
    }
}

fn marginal_posteriors(
    engine: Selection,
    problem: Problem,
    given: MarginalRequest,
    seed: Seed,
    control: Runner,
) -> Result<List> {
    let quantity = |((kind, &equation), &relation)| match (kind, equation, relation) {
        (&0, row, _) => Quantity::Relation { row, relation },
        (&1, ..) => Quantity::Loading { equation, relation },
        (&2, _, regressor) => Quantity::Coefficient {
            equation,
            regressor,
        },
        _ => Quantity::Variance { equation },
    };
    let cells = given.kind.0.iter().zip(&given.row.0).zip(&given.column.0);
    let request = Request {
        model: given.model,
        points: &given.points.0,
        chains: given.chains,
        normaliser: given.normaliser,
        quantities: &Vec::from_iter(cells.map(quantity)),
        resolution: given.resolution,
    };
    let found =
        control.run(|c| marginals::marginal_posteriors(&problem, &engine, &request, seed, c))?;
    let numbers =
        |of: fn(&MarginalDensity) -> f64| found.iter().map(|x| known(of(x))).collect_robj();
    let vectors = |of: fn(&MarginalDensity) -> &[f64]| List::from_values(found.iter().map(of));
    Ok(list!(
        mean = numbers(|x| x.mean),
        sd = numbers(|x| x.sd),
        error = numbers(|x| x.error),
        draws = vectors(|x| &x.draws),
        values = vectors(|x| &x.values),
        density = vectors(|x| &x.density)
    ))
}

export! {
    marginals;
    posterior_mode(problem, model, point, control),
    marginal_posteriors(engine, problem, request, seed, control),
}
