//! Bindings for forecasts.

use crate::convert::*;
use crate::objects::StoredFit;
use crate::responses::cells::cells_to_r;
use cointbma_core::Result;
use cointbma_core::dynamics::estimates::scale_after;
use cointbma_core::dynamics::scenarios::{Condition, Scenario};
use cointbma_core::dynamics::var::Forecaster;
use cointbma_core::linalg::MatRef;
use cointbma_core::model::volatility::ScaleProcess;
use cointbma_core::numerics::random::Seed;
use cointbma_core::numerics::summary::Report;
use extendr_api::{List, Robj, list};

#[derive(Default)]
struct GivenValues(Vec<Condition>);

input! { GivenValues, |period: Indices, series: Indices, value: &[f64]| {
    let cells = period.0.into_iter().zip(series.0).zip(value);
    let condition = |((period, series), &value)| Condition { period, series, value };
    Self(cells.map(condition).collect())
}}

input! {
    /// A list made by R's `forecast_request()`.
    struct ForecastRequest<'a> { future: MatRef<'a>, given: Option<GivenValues>, seed: Seed }
}

impl ForecastRequest<'_> {
    /// Runs `work` on the forecaster and the scenario, which may have no conditions.
    fn run<T: Send>(
        self,
        fit: StoredFit,
        control: Runner,
        work: impl FnOnce(Forecaster<'_>, &Scenario<'_>) -> Result<T> + Send,
    ) -> Result<T> {
        let (data, draws, free) = (fit.data, fit.draws, &*fit.shock_model());
        let (future, seed) = (self.future, self.seed);
        let conditions = &self.given.unwrap_or_default().0;
        require(future.ncols() == data.layout.terms, "fit$data")?;
        control.run(|control| {
            let scenario = Scenario {
                data,
                future,
                conditions,
                scale: fit.scale.unwrap_or(ScaleProcess::CONSTANT),
                seed,
                control,
            };
            let shocks = if conditions.is_empty() {
                free
            } else {
                &scenario
            };
            let forecaster = Forecaster {
                draws,
                data,
                future,
                shocks,
                seed,
            };
            work(forecaster, &scenario)
        })
    }
}

input! {
    struct BandRequest<'a> { all: Inline<ForecastRequest<'a>>, periods: Indices, report: Report<'a> }
}

fn forecast(fit: StoredFit, request: BandRequest, control: Runner) -> Result<Robj> {
    let cells = request.all.0.run(fit, control, |forecaster, scenario| {
        forecaster.describe(&request.periods.0, request.report, scenario.control)
    })?;
    Ok(cells_to_r(cells.into_iter().flatten().collect()))
}

input! {
    struct PathRequest<'a> {
        all: Inline<ForecastRequest<'a>>, first: Index, last: usize, horizon: usize
    }
}

/// The paths of the draws `first` to `last`, by period, draw and series.
fn forecast_paths(fit: StoredFit, request: PathRequest, control: Runner) -> Result<Vec<f64>> {
    require(request.last <= fit.draws.len(), "fit$draws")?;
    let draws = request.first.0..request.last;
    request.all.0.run(fit, control, |forecaster, scenario| {
        forecaster.paths(draws, request.horizon, scenario.control)
    })
}

fn given_log_densities(
    fit: StoredFit,
    request: ForecastRequest,
    control: Runner,
) -> Result<Vec<f64>> {
    request.run(fit, control, |_, given| given.log_densities(&fit.draws))
}

/// The exact `mean` and `sd` in the first draw, periods by series.
fn given_moments(fit: StoredFit, request: ForecastRequest, control: Runner) -> Result<List> {
    let (mean, sd) = request.run(fit, control, |_, given| given.moments(&fit.draws, 0))?;
    Ok(list!(
        mean = matrix_to_r(mean.as_ref()),
        sd = matrix_to_r(sd.as_ref())
    ))
}

/// Describes each column of `draws`.
fn describe_draws(draws: MatRef, report: Report, control: Runner) -> Result<Robj> {
    let cells = control.run(|control| {
        let describe = |j| {
            control.check()?;
            report.describe(&mut draws.col(j).iter().copied().collect::<Vec<_>>())
        };
        (0..draws.ncols()).map(describe).collect()
    })?;
    Ok(cells_to_r(cells))
}

/// The log scale of the errors once the rows `first` to `last` have been seen.
fn later_log_scale(fit: StoredFit, first: Index, last: usize, control: Runner) -> Result<f64> {
    let process = fit.scale.ok_or(damaged("fit$future_scale"))?;
    let later = control.run(|c| scale_after(process, (fit.data, fit.draws), first.0..last, c))?;
    Ok(later.log_scale)
}

export! { forecast;
    describe_draws(draws, report, control),
    later_log_scale(fit, first, last, control),
    given_moments(fit, request, control),
    forecast(fit, request, control),
    forecast_paths(fit, request, control),
    given_log_densities(fit, request, control),
}
