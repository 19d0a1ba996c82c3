//! Bindings that read a fit's draws of the states.

use crate::convert::*;
use crate::objects::StoredFit;
use cointbma_core::Result;
use cointbma_core::inference::stochastic_volatility::Trap;
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::Robj;

fn volatility_covariances(fit: StoredFit, period: Index) -> Result<Robj> {
    let paths = fit.volatility.ok_or(damaged("volatility"))?;
    let mut out = zeros(&[paths.units.nrows(), paths.units.nrows(), fit.draws.len()]);
    paths.covariances(period.0, values_mut(&mut out));
    Ok(out)
}

input! { struct SeriesPairs { first: Indices, second: Indices } }

fn volatility_summaries(
    fit: StoredFit,
    pairs: SeriesPairs,
    probabilities: &[f64],
    control: Runner,
) -> Result<Robj> {
    let paths = fit.volatility.ok_or(damaged("volatility"))?;
    let pairs: Vec<_> = pairs.first.0.into_iter().zip(pairs.second.0).collect();
    let found = control.run(|c| paths.summarise(&pairs, probabilities, c))?;
    Ok(summaries_to_r(&found))
}

input! {
    struct TrapEvent<'a> {
        terms: MatRef<'a>, series: Index, periods: usize, horizon: usize, rows: Indices,
        thresholds: &'a [f64], scales: Option<&'a [f64]>,
    }
}

fn trap_probabilities(
    fit: StoredFit,
    event: TrapEvent,
    seed: Seed,
    control: Runner,
) -> Result<Robj> {
    let rows = fit.data.sample().len() + 1;
    require(event.scales.is_none_or(|h| h.len() == rows), "fit$adaptive")?;
    let trap = Trap {
        draws: fit.draws,
        data: fit.data,
        paths: fit.volatility,
        scale: fit.scale,
        scales: event.scales,
        terms: event.terms,
        series: event.series.0,
        periods: event.periods,
        horizon: event.horizon,
        seed,
    };
    let origins: Vec<usize> = event.rows.0.iter().map(|row| row + 1).collect();
    let found = control.run(|c| trap.probabilities(&origins, event.thresholds, c))?;
    let table = Mat::from_fn(origins.len(), event.thresholds.len(), |i, j| found[i][j]);
    Ok(matrix_to_r(table.as_ref()))
}

export! { results;
    volatility_covariances(fit, period),
    volatility_summaries(fit, pairs, probabilities, control),
    trap_probabilities(fit, event, seed, control),
}
