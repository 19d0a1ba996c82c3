//! The data, the order of the regressors, and their moments.

mod layout;
mod moments;

pub use layout::{Data, Layout};
pub use moments::{Moments, factor_in_blocks};
