//! Maximum likelihood, and the posterior information criterion.

pub mod johansen;
pub mod pic;
