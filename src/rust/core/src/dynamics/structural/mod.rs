//! Shocks that are identified by zeros and signs among their effects.
//!
//! With `LL'` the errors' covariance, the impact matrix is `L Q`. Each effect of shock `j` is
//! linear in column `j` of `Q`, its *direction*, which is orthogonal unless zeros over-identify it.

mod constraints;
mod likelihood;
mod rotations;
mod scheme;

pub use scheme::{Diagnosis, Effect, ShockRestrictions, StructuralDraws, StructuralVar};
