//! How shocks spread through the series: responses, variance shares and long-run effects.

mod discovery;
mod dynamics;
mod exogenous;
mod frame;
mod half_life;
mod identify;
mod impulse;
mod long_run;
mod recursion;
mod spectrum;

pub use dynamics::{RegimeVar, largest_roots, measure_draws};
pub use identify::{Group, Identification};
pub use impulse::{Responses, Transform};

pub(crate) use frame::{GramSchmidt, inner};
pub(crate) use long_run::{NEGLIGIBLE, Trends};
pub(crate) use recursion::store;
