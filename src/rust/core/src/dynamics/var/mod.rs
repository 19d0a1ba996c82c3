//! What follows from draws of a VAR. Nothing here knows which prior or sampler made them.

mod forecast;
mod propagate;
mod shocks;
mod store;

pub use forecast::{Forecaster, PathBatch};
pub use propagate::{Propagation, Transition};
pub use shocks::{ConstantVolatility, ShockModel, Shocks};
pub use store::{Draws, DrawsMut, Shape, Slot, Var, VarMut};
