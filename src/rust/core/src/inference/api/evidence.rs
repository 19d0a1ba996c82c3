//! A value of the evidence (marginal likelihood), and the buffers for finding it.

use crate::Result;
use crate::linalg::Mat;
use crate::model::system::Posterior;
use crate::numerics::grassmann::FrameIntegral;
use crate::numerics::monte_carlo::Estimate;

/// How a value of the evidence was found, from the most to the least exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    #[default]
    Exact,
    /// The exact formula with its integral simulated.
    Simulation,
    /// An estimator that an engine names.
    Estimator(&'static str),
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Simulation => "simulation",
            Self::Estimator(name) => name,
        }
    }
}

/// A log evidence with its numerical error: a bound for quadrature, a standard error for
/// simulation, NaN for an approximation whose error is unknown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    pub value: f64,
    pub error: f64,
    pub method: Method,
}

impl Evidence {
    /// What the estimator called `name` found.
    pub(crate) fn estimated(name: &'static str, Estimate { value, error }: Estimate) -> Self {
        Self {
            value,
            error,
            method: Method::Estimator(name),
        }
    }
}

/// Buffers that one thread reuses from model to model.
pub struct Workspace {
    pub(crate) integral: FrameIntegral,
    pub(crate) mu: Vec<f64>,
    matrices: [Mat; 2],
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            integral: FrameIntegral::default(),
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
}
