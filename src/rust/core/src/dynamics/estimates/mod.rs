//! Summaries of the parameters and of the fit to the sample.

mod causality;
mod parameters;
mod relations;
mod residuals;
mod scale;

pub use causality::{Causality, Wald};
pub use parameters::{ParameterSummary, summarise_parameters};
pub use relations::{Normalised, Regime, Relations, SpaceEstimate};
pub use residuals::{residuals, summarise_residuals};
pub use scale::scale_after;
