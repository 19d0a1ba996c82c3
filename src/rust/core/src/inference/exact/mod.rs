//! Exact evidence and nearly independent draws, where the loadings' space is uniform.

mod evidence;
mod sampler;

pub use evidence::{evidence, grid_evidence};
pub use sampler::{ManifoldSampler, mode};
