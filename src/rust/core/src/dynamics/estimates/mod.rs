//! Summaries of the parameters and of the fit to the sample.

mod parameters;
mod relations;
mod residuals;

pub use parameters::{ParameterSummary, summarise_parameters};
pub use relations::{Normalised, Regime, Relations, SpaceEstimate};
pub use residuals::{residuals, summarise_residuals};
