//! Maximum likelihood (Johansen 1995).
//!
//! [`Johansen`] solves the reduced-rank regression of one [`Specification`], for every rank at once
//! unless its restrictions differ by relation. A [`VecmEstimate`] is its VAR at one rank, and
//! [`Bootstrap`] resamples from that.

mod bootstrap;
mod constancy;
mod estimate;
mod exogeneity;
mod identification;
mod intervals;
mod limit;
mod regression;
mod specification;
mod standard_errors;

pub use bootstrap::Bootstrap;
pub use constancy::{Constancy, RecursiveSamples};
pub use estimate::VecmEstimate;
pub use identification::{IdentifyingRestrictions, LinearFamily};
pub use limit::RankTest;
pub use regression::Johansen;
pub use specification::{ExogenousSeries, RelationRestrictions, Specification};
pub use standard_errors::{IdentifiedRelations, StandardErrors};
