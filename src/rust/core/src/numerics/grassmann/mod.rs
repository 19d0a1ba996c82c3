//! Integrals and draws over orthonormal frames. Nothing here knows of time series.

mod basis;
mod contour;
mod integral;
mod pfaffian;
mod rules;
mod sampler;
mod simulation;

pub use integral::{FrameIntegral, IntegralMethod, LogIntegral};
pub use sampler::FrameSampler;

use crate::{Error, Result};

/// Checks what the integral and the sampler both ask of the density `|U' diag(mu) U|^-a`.
fn check_density(mu: &[f64], a: f64, rank: usize) -> Result<()> {
    if !(mu.iter().all(|&value| value.is_normal() && value > 0.0) && mu.is_sorted()) {
        return Err(Error::Numerical(
            "The lagged levels fit the differences exactly, to working precision. Look for series \
             that are deterministic, explosive or nearly collinear, and drop or transform them."
                .into(),
        ));
    }
    let n = mu.len();
    if rank > n {
        return Err(Error::Invalid(format!(
            "Rank {rank} is impossible with {n} series. Use a rank from 0 to {n}."
        )));
    }
    if !(a.is_finite() && 2.0 * a > n as f64) {
        return Err(Error::Invalid(format!(
            "{n} series need more than {} degrees of freedom. Use more data or fewer regressors.",
            2.0 * a
        )));
    }
    Ok(())
}
