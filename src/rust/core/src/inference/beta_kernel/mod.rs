//! Models in which alpha is normal given beta, so that beta's own posterior has a closed form.
//!
//! With `D = C - S10 S00^-1 S10'`, the *kernel* is
//!
//! ```text
//! p(y | beta) / p(y | rank 0) = |b'Pb|^(n/2) |b'Cb|^((nu - n)/2) |b'Db|^(-nu/2)
//! ```
//!
//! and the evidence is its mean over the prior, under which each block's space is uniform in the
//! metric `P`. Throughout, a rank leaves out the system's known relations.

pub mod affine;
mod blocks;
pub mod centre;
pub mod chains;
pub mod conditional;
pub mod conjugate;
pub mod derived;
pub mod likelihood;
pub mod modes;
pub mod normalisation;
pub mod proposal;
pub mod spaces;
pub mod target;
