//! Mathematics that knows nothing of time series.

pub mod elementary;
pub mod grassmann;
pub mod lanes;
pub mod monte_carlo;
pub mod projection;
pub mod random;
pub mod special;
pub mod student;
pub mod summary;
