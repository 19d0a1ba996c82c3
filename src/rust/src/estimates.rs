//! Bindings for summaries of the parameters.

use crate::convert::{Fields, known, malformed, matrix_to_r, respond, run, summaries_to_r};
use crate::objects;
use cointbma_core::dynamics::estimates::{
    Regime, Relations, summarise_parameters, summarise_residuals,
};
use cointbma_core::linalg::MatRef;
use cointbma_core::model::design::Layout;
use cointbma_core::numerics::summary::Summary;
use extendr_api::prelude::*;

/// `request` holds an array of draws, `values`, and the `positions` wanted within one draw.
#[extendr]
fn parameter_summaries(request: Robj, probabilities: &[f64], control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let (values, positions) = (request.reals("values")?, request.indices("positions")?);
        let size: usize = request.dimensions("values")?.iter().take(2).product();
        if values.is_empty() || positions.iter().any(|&position| position >= size) {
            return Err(malformed("draws"));
        }
        let found = run(&control, |control| {
            summarise_parameters(values, size, &positions, probabilities, control)
        })?;
        let (inclusion, summaries): (Vec<f64>, Vec<Summary>) = found
            .into_iter()
            .map(|parameter| (parameter.inclusion, parameter.summary))
            .unzip();
        let summaries = summaries_to_r(&summaries);
        Ok(list!(summaries = summaries, inclusion = inclusion).into())
    })
}

#[extendr]
fn residual_summaries(fit: Robj, probabilities: &[f64], control: Robj) -> Robj {
    respond(|| {
        let (data, draws) = objects::fit(&fit)?;
        let summaries = run(&control, |control| {
            summarise_residuals(data, draws, probabilities, control)
        })?;
        Ok(summaries_to_r(&summaries))
    })
}

/// The draws of a fit that have the request's `rank`, and the request's `variables`, if any.
fn relations<'a>(
    fit: &'a Robj,
    request: &Fields<'_>,
) -> cointbma_core::Result<(Layout, Relations<'a>, Vec<usize>)> {
    let (data, draws) = objects::fit(fit)?;
    let rank = request.count("rank")?;
    let relations = Relations::new(data, draws, rank).ok_or_else(|| malformed("draws"))?;
    let variables = request.indices("variables")?;
    let valid = [0, rank].contains(&variables.len())
        && variables.iter().all(|&i| i < relations.variables());
    valid
        .then_some((data.layout, relations, variables))
        .ok_or_else(|| malformed("variables"))
}

fn regime(request: &Fields<'_>) -> cointbma_core::Result<Regime> {
    Ok(if request.flag("before")? {
        Regime::Before
    } else {
        Regime::After
    })
}

/// The request's variables, or without any the earliest that serve. None if they do not serve.
#[extendr]
fn normalising_variables(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let (_, relations, variables) = relations(&fit, &Fields::new(&request)?)?;
        let found = run(&control, |control| {
            if variables.is_empty() {
                return relations.first_normalisation(control);
            }
            let serve = relations.can_normalise(&variables, control)?;
            Ok(serve.then_some(variables))
        })?;
        let from_one = found.into_iter().flatten().map(|i| i as i32 + 1);
        Ok(from_one.collect::<Vec<i32>>().into())
    })
}

/// The quantiles, by relation by row, of the normalised draws, and how many draws each row has. The
/// request's `const` and `trend` are 1 for each draw of the rank with that term in its relations.
#[extendr]
fn relation_quantiles(fit: Robj, request: Robj, probabilities: &[f64], control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let (layout, relations, variables) = relations(&fit, &request)?;
        let regime = regime(&request)?;
        let (constant, trend) = (request.integers("const")?, request.integers("trend")?);
        let first_shift = layout.relation_rows() + layout.series;
        let (values, counts) = run(&control, |control| {
            let normalised = relations.normalise(regime, &variables, control)?;
            let (mut values, mut counts) = (Vec::new(), Vec::new());
            for row in 0..first_shift + 2 {
                control.check()?;
                let keep = |position: usize, draw: MatRef<'_>| match row {
                    _ if row == layout.constant() => constant.get(position) == Some(&1),
                    _ if row == layout.trend() => trend.get(position) == Some(&1),
                    _ => row < first_shift || draw.row(0).iter().any(|&shift| shift != 0.0),
                };
                let (found, count) = normalised.quantiles(row, &keep, probabilities);
                values.extend(found);
                counts.push(count as i32);
            }
            Ok((values, counts))
        })?;
        let quantiles = values.into_iter().map(known).collect_robj();
        Ok(list!(quantiles = quantiles, draws = counts).into())
    })
}

#[extendr]
fn relation_space(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let (_, relations, variables) = relations(&fit, &request)?;
        let regime = regime(&request)?;
        let space = run(&control, |control| {
            relations.space(regime, &variables, control)
        })?;
        let basis = matrix_to_r(space.basis.as_ref());
        Ok(list!(basis = basis, variation = space.variation).into())
    })
}

extendr_module! {
    mod estimates;
    fn parameter_summaries;
    fn residual_summaries;
    fn normalising_variables;
    fn relation_quantiles;
    fn relation_space;
}
