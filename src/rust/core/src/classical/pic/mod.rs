//! The posterior information criterion and Bayes models of Phillips (1992).
//!
//! Every model is `y[t] - y[t-1] = B x[t] + e[t]` with the regressors of a
//! [`Layout`](crate::model::design::Layout), so the leading block of `B` is the paper's `H = K - I`.
//! Equation numbers are the paper's.

mod fit;
mod model;
mod order;
mod recursion;
mod restriction;
mod sample;
mod select;

pub use fit::{Fit, NormalPrior};
pub use model::{BayesModel, Normal};
pub use order::{Criterion, Order, OrderScore, order_scores, rank_scores};
pub use recursion::{Period, evolve, log_odds_path};
pub use restriction::{AffineRestriction, Constraints, Hypothesis, Space};
pub use sample::{Divisor, Noise, Sample, Series};
pub use select::{ChosenEquation, Levels, PicSelection, Search, Variant};

pub(crate) use model::ParameterBlock;
pub(crate) use sample::LeastSquares;
