//! Approximations to the evidence that use the maximum of the likelihood and no prior.

use super::reduced::conditioned_on;
use crate::control::Control;
use crate::inference::beta_kernel;
use crate::linalg::Mat;
use crate::model::Model;
use crate::model::system::{Posterior, Problem, Regression, Regressions, System};
use crate::numerics::special::ln_multivariate_gamma;
use crate::{Error, Result};
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    /// Schwarz (1978).
    Bic,
    /// Draper (1995).
    Draper,
    /// Corander and Villani (2004).
    Fractional,
}

/// The approximate log evidence of each model.
pub fn weigh_by_criterion(
    problem: &Problem<'_>,
    models: &[Model],
    criterion: Criterion,
    control: &Control,
) -> Result<Vec<f64>> {
    let problem = with_plain_columns(problem);
    let regressions = Regressions::new(&problem, models, control)?;
    control.expect(models.len());
    let penalised = match criterion {
        Criterion::Bic => beta_kernel::bic,
        Criterion::Draper => beta_kernel::draper,
        Criterion::Fractional => return fractional(&regressions, models, control),
    };
    let weigh = |model: &Model| {
        control.advance(1)?;
        let regression = regressions.of(&model.family)?;
        let value =
            |(system, rank)| Ok(penalised(&Posterior::new(system, (0, 0)), rank, control)?.value);
        systems(&regression, model).map(value).sum()
    };
    models.par_iter().map(weigh).collect()
}

/// A model's one or two systems, with their ranks.
fn systems<'a>(
    regression: &'a Regression,
    model: &Model,
) -> impl Iterator<Item = (&'a System, usize)> + use<'a> {
    let main = (&regression.system, model.rank - regression.system.known);
    std::iter::once(main).chain(regression.marginal.iter().map(|part| (&part.system, 0)))
}

/// O'Hagan's (1995) fractional marginal likelihood of a regression whose equations share the model's
/// parameters equally. It is Warne's (2006) equation (40) with its constants restored, so that lags
/// and cases can be compared too.
fn fractional(
    regressions: &Regressions<'_>,
    models: &[Model],
    control: &Control,
) -> Result<Vec<f64>> {
    let data = regressions.problem.data;
    let (series, rows) = (data.layout.series, data.sample().len());
    // The log likelihood, the parameters, and each equation's regressors at full rank.
    let maximise = |model: &Model| -> Result<(f64, usize, usize)> {
        control.advance(1)?;
        let regression = regressions.of(&model.family)?;
        let (mut likelihood, mut parameters) = (0.0, 0);
        for (system, rank) in systems(&regression, model) {
            let best = beta_kernel::maximum_likelihood(system, rank, control)?;
            likelihood += best.log_likelihood;
            parameters += best.mean_parameters + system.equations * (system.equations + 1) / 2;
        }
        let regressors = regression.system.short + regression.system.long;
        Ok((
            likelihood,
            parameters,
            regressors - conditioned_on(&regression),
        ))
    };
    let maxima: Vec<_> = models.par_iter().map(maximise).collect::<Result<_>>()?;
    let training = series + maxima.iter().map(|maximum| maximum.2).max().unwrap_or(0);
    if rows <= training {
        return Err(Error::Invalid(format!(
            "The method \"fractional\" spends {training} rows on its prior, and there are only \
             {rows}. Use fewer lags, or another `method`."
        )));
    }
    let (n, rows, training) = (series as f64, rows as f64, training as f64);
    let evidence = |(likelihood, parameters, _): (f64, usize, usize)| {
        let log_squares = -2.0 * likelihood / rows - n * (1.0 + (TAU / rows).ln());
        let each = parameters as f64 / n - (n + 1.0) / 2.0;
        ln_multivariate_gamma((rows - each) / 2.0, series)
            - ln_multivariate_gamma((training - each) / 2.0, series)
            + n * training / 2.0 * (training / rows).ln()
            - (rows - training) / 2.0 * (n * PI.ln() + log_squares)
    };
    Ok(maxima.into_iter().map(evidence).collect())
}

/// The problem with no flat, diffuse or repeated part, each of which would change a system's
/// columns or constants.
fn with_plain_columns<'a>(problem: &Problem<'a>) -> Problem<'a> {
    let (mut plain, layout) = (problem.clone(), problem.data.layout);
    let typical = |i: usize| {
        problem
            .moments
            .factor
            .col(layout.regressors() + i)
            .norm_l2()
    };
    let prior = &mut plain.prior;
    prior.covariance_root = Mat::from_fn(layout.series, layout.series, |i, j| {
        f64::from(i == j) * typical(i)
    });
    prior.covariance_df = layout.series as f64;
    prior.short_run = vec![Mat::identity(layout.regressors(), layout.regressors())];
    prior.long_run.truncate(1);
    prior.repeats_terms = false;
    plain
}
