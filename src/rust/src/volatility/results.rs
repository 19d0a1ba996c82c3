//! Bindings that read a fit's draws of the states.

use crate::convert::{
    self, Fields, malformed, matrix_to_r, respond, run, summaries_to_r, values_mut, zeros,
};
use crate::objects;
use cointbma_core::Result;
use cointbma_core::inference::stochastic_volatility::{Paths, Trap, state_count, step_count};
use cointbma_core::linalg::Mat;
use extendr_api::prelude::{Robj, extendr, extendr_module};

/// The draws of the states of a fit, unless its covariance is constant.
pub fn stored_paths(fit: &Robj) -> Result<Option<Paths<'_>>> {
    let draws = Fields::new(fit)?.fields("draws")?;
    if !draws.has("volatility") {
        return Ok(None);
    }
    let (stored, count) = (draws.fields("volatility")?, draws.integers("rank")?.len());
    let data = objects::data(&Fields::new(fit)?.fields("design")?)?;
    let paths = Paths {
        units: stored.matrix("units")?,
        periods: data.sample().len(),
        states: stored.reals("states")?,
        steps: stored.reals("steps")?,
    };
    let n = data.layout.series;
    let consistent = paths.units.shape() == (n, n)
        && paths.periods > 0
        && paths.states.len() == state_count(n) * paths.periods * count
        && paths.steps.len() == step_count(n) * count;
    consistent
        .then_some(Some(paths))
        .ok_or_else(|| malformed("volatility"))
}

fn required_paths(fit: &Robj) -> Result<Paths<'_>> {
    stored_paths(fit)?.ok_or_else(|| malformed("volatility"))
}

#[extendr]
fn volatility_covariances(fit: Robj, period: i32) -> Robj {
    respond(|| {
        let (paths, count) = (required_paths(&fit)?, objects::fit(&fit)?.1.len());
        let mut out = zeros(&[paths.units.nrows(), paths.units.nrows(), count]);
        paths.covariances(period as usize - 1, values_mut(&mut out));
        Ok(out)
    })
}

#[extendr]
fn volatility_summaries(fit: Robj, pairs: Robj, probabilities: &[f64], control: Robj) -> Robj {
    respond(|| {
        let (paths, fields) = (required_paths(&fit)?, Fields::new(&pairs)?);
        let firsts = fields.indices("first")?.into_iter();
        let pairs: Vec<_> = firsts.zip(fields.indices("second")?).collect();
        let found = run(&control, |control| {
            paths.summarise(&pairs, probabilities, control)
        })?;
        Ok(summaries_to_r(&found))
    })
}

#[extendr]
fn trap_probabilities(fit: Robj, event: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let ((data, draws), fields) = (objects::fit(&fit)?, Fields::new(&event)?);
        let trap = Trap {
            draws,
            data,
            paths: stored_paths(&fit)?,
            terms: fields.matrix("terms")?,
            series: fields.indices("series")?[0],
            periods: fields.count("periods")?,
            horizon: fields.count("horizon")?,
            seed: convert::seed(seed),
        };
        let origins: Vec<usize> = fields.indices("rows")?.iter().map(|row| row + 1).collect();
        let thresholds = fields.reals("thresholds")?;
        let found = run(&control, |control| {
            trap.probabilities(&origins, thresholds, control)
        })?;
        let table = Mat::from_fn(origins.len(), thresholds.len(), |i, j| found[i][j]);
        Ok(matrix_to_r(table.as_ref()))
    })
}

extendr_module! {
    mod results;
    fn volatility_covariances;
    fn volatility_summaries;
    fn trap_probabilities;
}
