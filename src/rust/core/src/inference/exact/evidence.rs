//! The evidence of every rank from one eigendecomposition.

use crate::Result;
use crate::control::Control;
use crate::inference::api::{Evidence, Method, Workspace};
use crate::model::system::Posterior;
use crate::numerics::grassmann::{IntegralMethod, LogIntegral};
use crate::numerics::random::Seed;

/// The evidence of the ascending `ranks` when the loadings' space is uniform and beta Gaussian.
pub fn evidence(
    posterior: &Posterior<'_>,
    ranks: &[usize],
    seed: Seed,
    workspace: &mut Workspace,
    control: &Control,
    out: &mut [Evidence],
) -> Result<()> {
    let rank_zero = workspace.log_evidence_rank_zero(posterior)?;
    let shrinkage = posterior.log_shrinkage();
    workspace
        .integrals
        .resize(ranks.len(), LogIntegral::default());
    let power = posterior.nu() / 2.0;
    workspace.integral.evaluate(
        &workspace.mu,
        power,
        ranks,
        seed,
        control,
        &mut workspace.integrals,
    )?;
    for ((slot, integral), &rank) in out.iter_mut().zip(&workspace.integrals).zip(ranks) {
        *slot = Evidence {
            value: rank_zero + rank as f64 / 2.0 * shrinkage + integral.value,
            error: integral.error,
            method: match integral.method {
                IntegralMethod::Quadrature => Method::Exact,
                IntegralMethod::Simulation => Method::Simulation,
            },
        };
    }
    Ok(())
}
