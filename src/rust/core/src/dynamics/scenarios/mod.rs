//! What the draws say about the past, and about futures that are partly given.

mod checks;
mod conditional;
mod equilibrium;
mod history;

pub use checks::{CHECKS, Discrepancies, residual_checks};
pub use conditional::{Condition, Scenario};
pub use equilibrium::Equilibrium;
pub use history::History;
