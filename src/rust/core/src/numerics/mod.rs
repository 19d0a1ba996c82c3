//! Mathematics that knows nothing of time series.

pub mod grassmann;
pub mod monte_carlo;
pub mod random;
pub mod special;
pub mod summary;
