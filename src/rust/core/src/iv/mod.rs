//! Exogeneity in one structural equation (Steel and Richard 1989).
//!
//! ```text
//! y = Y beta + X gamma + u,   Y_j = W_j p_j + v_j,   rows of (u, v) ~ N(0, Sigma)
//! ```
//!
//! The suspect regressors `Y` are exogenous when `lambda = Cov(v, u) / Var(u)` is zero. The system
//! is triangular, so given `Sigma` all coefficients, `beta` included, are jointly normal and
//! integrate out. What is left to simulate is the posterior of `Sigma`.

mod chain;
mod coefficients;
mod errors;
mod forecast_tests;
mod hypothesis;
mod model;
mod prior;
mod simulate;
mod strength;

pub use chain::IvChain;
pub use errors::ErrorPrior;
pub use forecast_tests::{ForecastTests, forecast_tests};
pub use hypothesis::IvHypothesis;
pub use model::{CoefficientPrior, IvEquation, IvModel};
pub use prior::{IvPrior, IvPriorChoice, IvPriorKind};
pub use simulate::{IvMethod, Simulation, simulate};
pub use strength::{FirstStage, Unidentified, first_stages};
