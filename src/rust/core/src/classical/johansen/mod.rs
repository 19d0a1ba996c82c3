//! Maximum likelihood (Johansen 1995).
//!
//! [`Johansen`] solves the reduced-rank regression of one [`Specification`] for every rank at once.
//! An [`Estimate`] is its VAR at one rank, and [`Bootstrap`] resamples from that.

mod bootstrap;
mod estimate;
mod limit;
mod regression;
mod standard_errors;

pub use bootstrap::Bootstrap;
pub use estimate::Estimate;
pub use limit::RankTest;
pub use regression::{Johansen, Specification};
pub use standard_errors::{IdentifiedRelations, StandardErrors};
