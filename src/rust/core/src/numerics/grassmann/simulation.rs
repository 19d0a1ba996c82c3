//! `log F` by path sampling (Gelman and Meng, 1998), for spectra that defeat quadrature.
//!
//! Along the path `mu^t`, `log F` starts at 0, and its slope is a mean over the frame sampler.

use super::{FrameSampler, IntegralMethod, LogIntegral};
use crate::Result;
use crate::control::Control;
use crate::numerics::monte_carlo::StandardError;
use crate::numerics::random::Rng;

/// Independent passes along the path. Their spread gives the standard error.
const PASSES: usize = 16;
/// Intervals of Simpson's rule along the path.
const INTERVALS: usize = 32;
/// Roughly the arithmetic spent at each point of each pass.
const EFFORT: usize = 1_000_000;

/// For `0 < rank < n` and `mu` that are not all equal.
pub fn log_integral(
    mu: &[f64],
    a: f64,
    rank: usize,
    rng: &mut Rng,
    control: &Control,
) -> Result<LogIntegral> {
    let n = mu.len();
    let mut logs: Vec<f64> = mu.iter().map(|value| value.ln()).collect();
    let mut known = 0.0;
    // The complement is cheaper to sample when it is the smaller frame.
    let rank = if 2 * rank > n {
        known -= a * logs.iter().sum::<f64>();
        logs = logs.iter().rev().map(|log| -log).collect();
        n - rank
    } else {
        rank
    };
    // The slope tends to this value, and what is left of it falls like 1 / t.
    let limit: f64 = logs[..rank].iter().sum();
    known -= a * limit;
    let concentration = a * (logs[n - 1] - logs[0]) / n as f64;
    let step = concentration.ln_1p() / INTERVALS as f64;
    let sweeps = (EFFORT / (n * n * (rank * rank + 40))).clamp(4, 200);

    let mut estimates = [0.0; PASSES];
    let mut spectrum = vec![1.0; n];
    for estimate in &mut estimates {
        for point in 0..=INTERVALS {
            let t = (point as f64 * step).exp_m1() / concentration;
            for (value, log) in spectrum.iter_mut().zip(&logs) {
                *value = (t * (log - logs[n - 1])).exp().max(f64::MIN_POSITIVE);
            }
            // A chain carried over from a flatter density would start far out in the tails.
            let mut sampler = FrameSampler::new(&spectrum, 2.0 * a, rank)?;
            sampler.burn_in(rng);
            let mut total = 0.0;
            for _ in 0..sweeps {
                control.check()?;
                sampler.advance(rng);
                total += sampler.log_determinant_slope(&logs) - limit;
            }
            let simpson = match point {
                0 | INTERVALS => 1.0,
                _ if point % 2 == 1 => 4.0,
                _ => 2.0,
            };
            let weight = simpson * step / 3.0 * (t + 1.0 / concentration);
            *estimate -= a * weight * total / sweeps as f64;
        }
    }
    let found = StandardError::Independent.mean(&estimates);
    Ok(LogIntegral {
        value: known + found.value,
        error: found.error,
        method: IntegralMethod::Simulation,
    })
}
