//! The samplers and estimators of Strachan and van Dijk (2004, 2008) and Warne (2006).
//!
//! [`Published`] pairs them, and those of [`crate::inference::beta_kernel`], with the priors for which they are
//! right. Throughout, a rank leaves out the system's known relations, and `Z1` has `m` columns.

mod affine;
mod averages;
mod chart;
mod conditional;
mod criteria;
mod engine;
mod expanded;
mod expanded_evidence;
mod gibbs;
mod marginals;
mod mixture;
mod mode;
mod ordinates;
mod reduced;
mod scale_density;

pub use criteria::{Criterion, weigh_by_criterion};
pub use engine::{Estimator, Form, Published, Scheme};
pub use marginals::{Quantity, Request, marginal_posteriors};
pub use mixture::Marginal;
pub use mode::posterior_mode;

/// Chains start further apart than draws are, so that R-hat can tell whether they have met.
const START_SPREAD: f64 = 3.0;
