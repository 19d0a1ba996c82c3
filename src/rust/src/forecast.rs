//! Bindings for forecasts. Each takes a request made by R's `forecast_request()`.

use crate::convert::{Fields, malformed, respond, run};
use crate::objects;
use crate::responses::cells::{cells_to_r, report};
use crate::shocks::shock_model;
use cointbma_core::Result;
use cointbma_core::dynamics::scenarios::{Condition, Scenario};
use cointbma_core::dynamics::var::Forecaster;
use extendr_api::prelude::*;

fn conditions(request: &Fields<'_>) -> Result<Vec<Condition>> {
    if !request.has("given") {
        return Ok(Vec::new());
    }
    let given = request.fields("given")?;
    let cells = given
        .indices("period")?
        .into_iter()
        .zip(given.indices("series")?);
    let condition = |((period, series), &value)| Condition {
        period,
        series,
        value,
    };
    Ok(cells.zip(given.reals("value")?).map(condition).collect())
}

/// Runs `work` on the request's forecaster and scenario, which may have no conditions.
fn with_forecaster<T: Send>(
    fit: &Robj,
    request: &Fields<'_>,
    control: &Robj,
    work: impl FnOnce(Forecaster<'_>, &Scenario<'_>) -> Result<T> + Send,
) -> Result<T> {
    let ((data, draws), free) = (objects::fit(fit)?, shock_model(fit)?);
    let (future, conditions) = (request.matrix("future")?, conditions(request)?);
    let (free, seed) = (&*free, request.seed()?);
    run(control, |control| {
        let scenario = Scenario {
            data,
            future,
            conditions: &conditions,
            seed,
            control,
        };
        let shocks = if conditions.is_empty() {
            free
        } else {
            &scenario
        };
        work(
            Forecaster {
                draws,
                data,
                future,
                shocks,
                seed,
            },
            &scenario,
        )
    })
}

#[extendr]
fn forecast(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let (periods, report) = (request.indices("periods")?, report(&request)?);
        let cells = with_forecaster(&fit, &request, &control, |forecaster, scenario| {
            forecaster.describe(&periods, report, scenario.control)
        })?;
        Ok(cells_to_r(cells.into_iter().flatten().collect()))
    })
}

/// The paths of the draws `first` to `last`, by period, draw and series.
#[extendr]
fn forecast_paths(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let draws = request.count("first")? - 1..request.count("last")?;
        let periods = request.count("horizon")?;
        let paths = with_forecaster(&fit, &request, &control, |forecaster, scenario| {
            if draws.end > forecaster.draws.len() {
                return Err(malformed("draws"));
            }
            forecaster.paths(draws, periods, scenario.control)
        })?;
        Ok(paths.into())
    })
}

#[extendr]
fn given_log_densities(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let densities = with_forecaster(&fit, &request, &control, |forecaster, scenario| {
            scenario.log_densities(&forecaster.draws)
        })?;
        Ok(densities.into())
    })
}

extendr_module! {
    mod forecast;
    fn forecast;
    fn forecast_paths;
    fn given_log_densities;
}
