//! Bindings for summaries of the parameters.

use crate::convert::*;
use crate::objects::StoredFit;
use cointbma_core::Result;
use cointbma_core::dynamics::estimates::{
    Regime, Relations, summarise_parameters, summarise_residuals,
};
use cointbma_core::linalg::MatRef;
use cointbma_core::numerics::summary::Summary;
use extendr_api::prelude::{List, Robj, RobjItertools as _, list};

input! {
    /// An array of draws, and the positions wanted within one draw.
    struct ParameterRequest<'a> { values: Array<'a>, positions: Indices }
}

fn parameter_summaries(request: ParameterRequest, probs: &[f64], control: Runner) -> Result<List> {
    let (Array(values, dimensions), Indices(positions)) = (request.values, request.positions);
    let size: usize = dimensions.iter().take(2).product();
    require(
        !values.is_empty() && positions.iter().all(|&i| i < size),
        "draws",
    )?;
    let found = control.run(|c| summarise_parameters(values, size, &positions, probs, c))?;
    let (inclusion, summaries): (Vec<f64>, Vec<Summary>) =
        found.into_iter().map(|p| (p.inclusion, p.summary)).unzip();
    let summaries = summaries_to_r(&summaries);
    Ok(list!(summaries = summaries, inclusion = inclusion))
}

fn residual_summaries(fit: StoredFit, probabilities: &[f64], control: Runner) -> Result<Robj> {
    let found = control.run(|c| summarise_residuals(fit.data, fit.draws, probabilities, c))?;
    Ok(summaries_to_r(&found))
}

input! {
    struct RelationRequest<'a> {
        rank: usize,
        /// The variables to normalise on, if any.
        variables: Indices,
        before: Option<bool>,
        /// One for each draw of the rank that has the term in its relations.
        r#const: Option<&'a [i32]>,
        trend: Option<&'a [i32]>,
    }
}

impl RelationRequest<'_> {
    fn regime(&self) -> Regime {
        match self.before {
            Some(true) => Regime::Before,
            _ => Regime::After,
        }
    }
}

/// The draws of a fit that have this rank, to be normalised `on` some variables or none.
pub fn relations<'a>(fit: StoredFit<'a>, rank: usize, on: &[usize]) -> Result<Relations<'a>> {
    let relations = Relations::new(fit.data, fit.draws, rank).ok_or_else(|| damaged("draws"))?;
    let known = on.iter().all(|&i| i < relations.variables());
    require(known && [0, rank].contains(&on.len()), "variables")?;
    Ok(relations)
}

/// The request's variables, or without any the earliest that serve. None if they do not serve.
fn normalising_variables(
    fit: StoredFit,
    request: RelationRequest,
    control: Runner,
) -> Result<Vec<i32>> {
    let variables = request.variables.0;
    let relations = relations(fit, request.rank, &variables)?;
    let found = control.run(|control| {
        if variables.is_empty() {
            return relations.first_normalisation(control);
        }
        let serve = relations.can_normalise(&variables, control)?;
        Ok(serve.then_some(variables))
    })?;
    Ok(found.into_iter().flatten().map(|i| i as i32 + 1).collect())
}

/// The quantiles, by relation by row, of the normalised draws, and how many draws each row has.
fn relation_quantiles(
    fit: StoredFit,
    request: RelationRequest,
    probabilities: &[f64],
    control: Runner,
) -> Result<List> {
    let (layout, variables) = (fit.data.layout, &request.variables.0);
    let relations = relations(fit, request.rank, variables)?;
    let has =
        |term: Option<&[i32]>, position: usize| term.and_then(|t| t.get(position)) == Some(&1);
    let first_shift = layout.relation_rows() + layout.series;
    let (mut values, mut counts) = (Vec::new(), Vec::new());
    control.run(|control| {
        let normalised = relations.normalise(request.regime(), variables, control)?;
        for row in 0..first_shift + 2 {
            control.check()?;
            let keep = |position: usize, draw: MatRef<'_>| match row {
                _ if row == layout.constant() => has(request.r#const, position),
                _ if row == layout.trend() => has(request.trend, position),
                _ => row < first_shift || draw.row(0).iter().any(|&shift| shift != 0.0),
            };
            let (found, count) = normalised.quantiles(row, &keep, probabilities);
            values.extend(found);
            counts.push(count as i32);
        }
        Ok(())
    })?;
    let quantiles = values.into_iter().map(known).collect_robj();
    Ok(list!(quantiles = quantiles, draws = counts))
}

fn relation_space(fit: StoredFit, request: RelationRequest, control: Runner) -> Result<List> {
    let relations = relations(fit, request.rank, &request.variables.0)?;
    let space = control.run(|c| relations.space(request.regime(), &request.variables.0, c))?;
    let basis = matrix_to_r(space.basis.as_ref());
    Ok(list!(basis = basis, variation = space.variation))
}

input! { struct LinearRestrictions<'a> { rank: usize, fixed: &'a [f64], directions: MatRef<'a> } }

/// The arrays `alpha`, `beta` and `early_beta`, with one rank's draws in the restrictions' basis.
fn identified_relations(fit: StoredFit, given: LinearRestrictions) -> Result<List> {
    let (relations, draws) = (relations(fit, given.rank, &[])?, fit.draws);
    let size = fit.data.layout.relation_rows() * given.rank;
    require(
        given.fixed.len() == size && given.directions.nrows() == size,
        "fixed",
    )?;
    let mut arrays = [2, 3, 4].map(|i| {
        let (rows, columns) = draws.shape.dimensions()[i];
        let mut array = zeros(&[rows, columns, draws.len()]);
        values_mut(&mut array).copy_from_slice(draws.arrays[i]);
        array
    });
    relations.identify(
        given.fixed,
        given.directions,
        arrays.each_mut().map(values_mut),
    );
    let [alpha, beta, early_beta] = arrays;
    Ok(list!(alpha = alpha, beta = beta, early_beta = early_beta))
}

export! { estimates;
    identified_relations(fit, restrictions),
    parameter_summaries(request, probabilities, control),
    residual_summaries(fit, probabilities, control),
    normalising_variables(fit, request, control),
    relation_quantiles(fit, request, probabilities, control),
    relation_space(fit, request, control),
}
