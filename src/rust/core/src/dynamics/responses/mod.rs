//! How shocks spread through the series: responses, variance shares and long-run effects.

mod dynamics;
mod identify;
mod impulse;
mod long_run;
mod recursion;
mod spectrum;

pub use dynamics::{RegimeVar, largest_roots};
pub use identify::{Group, Identification};
pub use impulse::{Responses, Transform};
