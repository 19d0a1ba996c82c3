//! What follows from draws of a VAR, whichever prior or sampler made them.

pub mod estimates;
pub mod responses;
pub mod scenarios;
pub mod structural;
pub mod var;
