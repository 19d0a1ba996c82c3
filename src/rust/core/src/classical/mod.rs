//! Maximum likelihood, tests of residuals, and the posterior information criterion.

pub mod diagnostics;
pub mod johansen;
pub mod persistence;
pub mod pic;
