//! Marginal likelihoods and posterior draws.

pub mod beta_kernel;
pub mod draws;
pub mod engine;
pub mod evidence;
pub mod published;
pub mod stochastic_volatility;
