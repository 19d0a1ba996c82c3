//! Bindings for what the draws say about the sample.

use crate::convert::*;
use crate::estimates::relations;
use crate::objects::StoredFit;
use crate::responses::ChosenShocks;
use crate::responses::cells::cells_to_r;
use cointbma_core::Result;
use cointbma_core::dynamics::estimates::Regime;
use cointbma_core::dynamics::scenarios::{Equilibrium, History, residual_checks};
use cointbma_core::linalg::MatRef;
use cointbma_core::numerics::random::Seed;
use cointbma_core::numerics::summary::Report;
use extendr_api::prelude::{List, Robj, list};

input! {
    struct HistoryRequest<'a> { shocks: ChosenShocks<'a>, series: Indices, row: Index, report: Report<'a> }
}

fn decompose_history(fit: StoredFit, request: HistoryRequest, control: Runner) -> Result<Robj> {
    let history = History {
        data: fit.data,
        draws: fit.draws,
        identification: request.shocks.identification()?,
        first_row: request.row.0,
    };
    let (groups, series) = (request.shocks.groups(), &request.series.0);
    let cells = control.run(|c| history.decompose(&groups, series, request.report, c))?;
    Ok(cells_to_r(cells))
}

input! {
    struct EquilibriumRequest<'a> {
        rank: usize, variables: Indices, levels: MatRef<'a>, centre: bool, report: Report<'a>
    }
}

fn trace_equilibrium(fit: StoredFit, request: EquilibriumRequest, control: Runner) -> Result<Robj> {
    let (draws, variables) = (fit.draws, &request.variables.0);
    let relations = relations(fit, request.rank, variables)?;
    let cells = control.run(|control| {
        let normalise = |regime| relations.normalise(regime, variables, control);
        let before = draws.shape.breaks.then(|| normalise(Regime::Before));
        let (before, after) = (before.transpose()?, normalise(Regime::After)?);
        let equilibrium = Equilibrium {
            draws,
            rank: request.rank,
            regimes: [before.as_ref().unwrap_or(&after), &after],
            levels: request.levels,
            centre: request.centre,
        };
        equilibrium.errors(request.report, control)
    })?;
    Ok(cells_to_r(cells))
}

fn check_residuals(fit: StoredFit, lags: usize, seed: Seed, control: Runner) -> Result<List> {
    let found = control.run(|c| residual_checks(fit.data, fit.draws, lags, seed, c))?;
    Ok(list!(
        observed = found.observed,
        replicated = found.replicated
    ))
}

export! { scenarios;
    decompose_history(fit, request, control),
    trace_equilibrium(fit, request, control),
    check_residuals(fit, lags, seed, control),
}
