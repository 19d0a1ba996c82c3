//! Estimators of the evidence, for models that have no exact value or where one is asked for.

pub mod adaptive;
mod circle;
pub mod criteria;
pub mod expanded;
pub mod kernel;
pub mod ordinates;
pub mod scale_mixture;

use crate::inference::api::Evidence;
use crate::inference::beta_kernel::target::Target;
use crate::model::system::Posterior;
use crate::numerics::monte_carlo::{Estimate, StandardError};
use crate::numerics::special::log_sum_exp;
use crate::{Error, Result};

/// The log Bayes factor against rank 0, given a way to integrate the kernel over the free
/// parameters of beta if there are any.
pub fn over_beta(
    posterior: &Posterior<'_>,
    rank: usize,
    integral: impl FnOnce(&Target) -> Result<Evidence>,
) -> Result<Evidence> {
    let target = Target::of(posterior, rank)?;
    let mut found = match target.dimension() {
        0 => Evidence::default(),
        _ => integral(&target)?,
    };
    found.value += target.log_fixed;
    Ok(found)
}

/// The log of the mean of `exp(logs)`.
fn log_mean(logs: &[f64], error: StandardError) -> Result<Estimate> {
    let found = error.log_mean(logs);
    if !found.value.is_finite() {
        return Err(Error::Numerical(
            "No draw gave a usable term for the marginal likelihood. Raise `evidence_draws`, or use \
             another `method`."
                .into(),
        ));
    }
    Ok(found)
}

/// [`log_mean`] along a Markov chain, with Newey and West's error. That misses slow movements, so
/// if the chain's quarters disagree far beyond it, their own spread gives the error.
fn chain_log_mean(logs: &[f64]) -> Result<Estimate> {
    const DISAGREEMENT: f64 = 2.5;
    let mut found = log_mean(logs, StandardError::NeweyWest)?;
    let quarters = logs.chunks_exact((logs.len() / 4).max(1));
    let quarters: Vec<f64> = quarters
        .map(|part| log_sum_exp(part.iter().copied()))
        .collect();
    let between = log_mean(&quarters, StandardError::Independent)?.error;
    if between > DISAGREEMENT * found.error {
        found.error = between;
    }
    Ok(found)
}
