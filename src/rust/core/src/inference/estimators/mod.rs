//! Estimators of the evidence, for models that have no exact value or where one is asked for.

pub mod adaptive;
mod circle;
pub mod criteria;
pub mod expanded;
pub mod kernel;
pub mod ordinates;

use crate::inference::api::Evidence;
use crate::inference::beta_kernel::target::Target;
use crate::model::system::Posterior;
use crate::numerics::monte_carlo::{Estimate, StandardError};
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
