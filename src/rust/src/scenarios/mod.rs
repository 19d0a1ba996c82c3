//! Bindings for what the draws say about the sample.

use crate::convert::{self, Fields, respond, run};
use crate::objects;
use crate::responses::cells::{cells_to_r, report};
use crate::responses::{Shocks, relations};
use cointbma_core::dynamics::estimates::Regime;
use cointbma_core::dynamics::scenarios::{Equilibrium, History, residual_checks};
use extendr_api::prelude::*;

#[extendr]
fn decompose_history(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let ((data, draws), request) = (objects::fit(&fit)?, Fields::new(&request)?);
        let (shocks, series) = (Shocks::read(&request)?, request.indices("series")?);
        let (groups, report) = (shocks.groups(), report(&request)?);
        let history = History {
            data,
            draws,
            identification: shocks.identification()?,
            first_row: request.count("row")? - 1,
        };
        let cells = run(&control, |control| {
            history.decompose(&groups, &series, report, control)
        })?;
        Ok(cells_to_r(cells))
    })
}

#[extendr]
fn trace_equilibrium(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let ((_, draws), request) = (objects::fit(&fit)?, Fields::new(&request)?);
        let (relations, variables) = relations(&fit, &request)?;
        let (levels, centre) = (request.matrix("levels")?, request.flag("centre")?);
        let report = report(&request)?;
        let cells = run(&control, |control| {
            let after = relations.normalise(Regime::After, &variables, control)?;
            let before = match draws.shape.breaks {
                true => Some(relations.normalise(Regime::Before, &variables, control)?),
                false => None,
            };
            let equilibrium = Equilibrium {
                draws,
                rank: variables.len(),
                regimes: [before.as_ref().unwrap_or(&after), &after],
                levels,
                centre,
            };
            equilibrium.errors(report, control)
        })?;
        Ok(cells_to_r(cells))
    })
}

#[extendr]
fn check_residuals(fit: Robj, lags: i32, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let (data, draws) = objects::fit(&fit)?;
        let found = run(&control, |control| {
            residual_checks(data, draws, lags as usize, convert::seed(seed), control)
        })?;
        Ok(list!(observed = found.observed, replicated = found.replicated).into())
    })
}

extendr_module! {
    mod scenarios;
    fn decompose_history;
    fn trace_equilibrium;
    fn check_residuals;
}
