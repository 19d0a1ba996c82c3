//! Approximations to the evidence that use the maximum of the likelihood and no prior.

use crate::control::Control;
use crate::inference::api::Evidence;
use crate::inference::beta_kernel::derived::conditioned_on;
use crate::inference::beta_kernel::likelihood::{Maximum, maximum_likelihood};
use crate::linalg::Mat;
use crate::model::Model;
use crate::model::system::{Problem, Regressions};
use crate::numerics::monte_carlo::Estimate;
use crate::numerics::special::ln_multivariate_gamma;
use crate::{Error, Result};
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InformationCriterion {
    /// Schwarz (1978).
    Bic,
    /// Draper (1995).
    Draper,
    /// Corander and Villani (2004).
    Fractional,
}

/// The approximate log evidence of each model. Its error is unknown. It is NaN for a model
/// with a break whose likelihood has no unique maximum.
pub fn evidence(
    problem: &Problem<'_>,
    models: &[Model],
    criterion: InformationCriterion,
    control: &Control,
) -> Result<Vec<Evidence>> {
    let problem = with_plain_columns(problem);
    let regressions = Regressions::new(&problem, models, control)?;
    control.expect(models.len());
    // The maximum over a model's one or two systems, and each equation's regressors at full rank.
    let maximise = |model: &Model| -> Result<(Maximum, usize)> {
        control.advance(1)?;
        let regression = regressions.of(&model.family)?;
        let system = &regression.system;
        let mut best = maximum_likelihood(system, model.rank - system.known, control)?;
        if let Some(part) = &regression.marginal {
            let other = maximum_likelihood(&part.system, 0, control)?;
            best.log_likelihood += other.log_likelihood;
            best.parameters += other.parameters;
        }
        Ok((
            best,
            system.short + system.long - conditioned_on(&regression),
        ))
    };
    let allowing_breaks = |model: &Model| match maximise(model) {
        Err(Error::Invalid(_) | Error::Numerical(_)) if model.family.change.is_some() => {
            let (log_likelihood, parameters) = (f64::NAN, 0);
            Ok((
                Maximum {
                    log_likelihood,
                    parameters,
                },
                0,
            ))
        }
        found => found,
    };
    let maxima: Vec<_> = models
        .par_iter()
        .map(allowing_breaks)
        .collect::<Result<_>>()?;
    let (series, rows) = (problem.data.layout.series, problem.data.observations());
    let training = series + maxima.iter().map(|maximum| maximum.1).max().unwrap_or(0);
    if criterion == InformationCriterion::Fractional && rows <= training {
        return Err(Error::Invalid(format!(
            "The method \"fractional\" spends {training} rows on its prior, and there are only \
             {rows}. Use fewer lags, or another `method`."
        )));
    }
    let evidence = |(best, _): (Maximum, usize)| {
        let less = |penalty: f64| best.log_likelihood - best.parameters as f64 / 2.0 * penalty;
        let (name, value) = match criterion {
            InformationCriterion::Bic => ("bic", less((rows as f64).ln())),
            InformationCriterion::Draper => ("draper", less((rows as f64 / TAU).ln())),
            InformationCriterion::Fractional => {
                ("fractional", fractional(best, series, rows, training))
            }
        };
        let error = f64::NAN;
        Evidence::estimated(name, Estimate { value, error })
    };
    Ok(maxima.into_iter().map(evidence).collect())
}

/// O'Hagan's (1995) fractional marginal likelihood of a regression whose equations share the model's
/// parameters equally. It is Warne's (2006) equation (40) with its constants restored, so that lags
/// and cases can be compared too.
fn fractional(best: Maximum, series: usize, rows: usize, training: usize) -> f64 {
    let (n, rows, training) = (series as f64, rows as f64, training as f64);
    let log_squares = -2.0 * best.log_likelihood / rows - n * (1.0 + (TAU / rows).ln());
    let each = best.parameters as f64 / n - (n + 1.0) / 2.0;
    ln_multivariate_gamma((rows - each) / 2.0, series)
        - ln_multivariate_gamma((training - each) / 2.0, series)
        + n * training / 2.0 * (training / rows).ln()
        - (rows - training) / 2.0 * (n * PI.ln() + log_squares)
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
