//! Rival forecasters, and scores for any forecast.

mod hierarchical;
mod mixture;
mod rivals;
mod score;

pub use hierarchical::HierarchicalVar;
pub use mixture::{FutureCovariance, score_draws};
pub use rivals::{Minnesota, after_trace_test, random_walk};
pub use score::{Marginal, Scores, score_normal, score_sample};
