//! The loops over models: their evidence, and draws averaged over them.

mod allocate;
mod assemble;
mod draws;
mod evidence;

pub use allocate::{GridCell, allocate};
pub use assemble::Assembler;
pub use draws::{Plan, chain_of, draw_models, draw_with_extras};
pub use evidence::model_evidence;
