//! Marginal likelihoods and posterior draws.

pub mod api;
pub mod beta_kernel;
pub mod driver;
pub mod exact;
pub mod published;
pub mod select;
pub mod stochastic_volatility;
