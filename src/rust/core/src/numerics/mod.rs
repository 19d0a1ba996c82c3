//! Mathematics that knows nothing of time series.

pub mod elementary;
pub mod grassmann;
pub mod lanes;
pub mod monte_carlo;
pub mod projection;
pub mod random;
pub mod special;
pub mod student;
pub mod summary;

/// Runs an `#[inline(always)]` closure with the processor's widest vector instructions. Given to
/// `dispatch` directly, a closure is called through a shim that may be compiled without them.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
