//! Bindings for the checks of an estimate: its residuals, and its constancy.

use super::{JohansenProblem, Resampling, bootstrap};
use crate::convert::*;
use cointbma_core::Result;
use cointbma_core::classical::diagnostics::{arch, breusch_godfrey, jarque_bera, portmanteau};
use cointbma_core::classical::johansen::RecursiveSamples;
use cointbma_core::linalg::{Mat, MatRef};
use extendr_api::prelude::{List, Robj, list};

input! { pub(super) struct TestLags { portmanteau: usize, lm: usize, arch: usize } }

input! { RecursiveSamples { rank, shortest, short_run } }

pub(super) fn residual_statistics(
    residuals: MatRef,
    regressors: MatRef,
    lags: TestLags,
) -> Result<Vec<f64>> {
    require(
        residuals.ncols() > 0 && residuals.nrows() == regressors.nrows(),
        "residuals",
    )?;
    Ok(vec![
        portmanteau(residuals, lags.portmanteau),
        breusch_godfrey(residuals, regressors, lags.lm),
        jarque_bera(residuals),
        arch(residuals, lags.arch),
    ])
}

pub(super) fn johansen_constancy(
    problem: JohansenProblem,
    samples: RecursiveSamples,
) -> Result<List> {
    let (data, fit) = problem.solve()?;
    let found = fit.constancy(&data, samples)?;
    Ok(list!(
        eigenvalues = matrix_to_r(found.eigenvalues.as_ref()),
        errors = matrix_to_r(found.errors.as_ref()),
        statistics = matrix_to_r(found.statistics.as_ref()),
        summaries = found.summaries()
    ))
}

/// A column for each sample.
pub(super) fn johansen_bootstrap_constancy(
    problem: JohansenProblem,
    samples: RecursiveSamples,
    settings: Resampling,
    control: Runner,
) -> Result<Robj> {
    let (data, fit) = problem.solve()?;
    let found = control.run(|c| bootstrap(data, settings).constancy(&fit, samples, c))?;
    Ok(matrix_to_r(
        Mat::from_fn(samples.rank + 2, found.len(), |i, j| found[j][i]).as_ref(),
    ))
}
