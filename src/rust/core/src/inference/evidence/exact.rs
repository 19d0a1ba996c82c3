//! The evidence of every rank from one eigendecomposition.

use super::{Evidence, Method};
use crate::Result;
use crate::control::Control;
use crate::linalg::Mat;
use crate::model::system::Posterior;
use crate::numerics::grassmann::{FrameIntegral, IntegralMethod, LogIntegral};
use crate::numerics::random::Seed;

/// Buffers that one thread reuses from model to model.
pub struct Workspace {
    integral: FrameIntegral,
    integrals: Vec<LogIntegral>,
    mu: Vec<f64>,
    matrices: [Mat; 2],
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            integral: FrameIntegral::default(),
            integrals: Vec::new(),
            mu: Vec::new(),
            matrices: [Mat::new(), Mat::new()],
        }
    }
}

impl Workspace {
    /// The log evidence with no relations to estimate.
    pub fn log_evidence_rank_zero(&mut self, posterior: &Posterior<'_>) -> Result<f64> {
        posterior.spectrum(&mut self.mu, &mut self.matrices)?;
        Ok(posterior.log_evidence_rank_zero(&self.mu))
    }

    /// The evidence of the ascending `ranks` when the loadings' space is uniform and beta Gaussian.
    pub fn exact_evidence(
        &mut self,
        posterior: &Posterior<'_>,
        ranks: &[usize],
        seed: Seed,
        control: &Control,
        out: &mut [Evidence],
    ) -> Result<()> {
        let rank_zero = self.log_evidence_rank_zero(posterior)?;
        let shrinkage = posterior.log_shrinkage();
        self.integrals.resize(ranks.len(), LogIntegral::default());
        let power = posterior.nu() / 2.0;
        self.integral
            .evaluate(&self.mu, power, ranks, seed, control, &mut self.integrals)?;
        for ((slot, integral), &rank) in out.iter_mut().zip(&self.integrals).zip(ranks) {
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
}
