//! Marginal likelihoods and posterior draws.
//!
//! Each module uses only those before it in the list `api`, `exact`, `beta_kernel`, `samplers`,
//! `estimators`, `driver`, `select`. The rest build on these.

pub mod api;
pub mod beta_kernel;
pub mod driver;
pub mod estimators;
pub mod exact;
pub mod marginals;
pub mod mode;
pub mod samplers;
pub mod select;
pub mod stochastic_volatility;
