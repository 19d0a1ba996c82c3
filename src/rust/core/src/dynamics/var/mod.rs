//! What follows from draws of a VAR. Nothing here knows which prior or sampler made them.

mod forecast;
mod shocks;
mod store;

pub use forecast::{Forecaster, PathBatch};
pub use shocks::{ConstantVolatility, ShockModel, Shocks};
pub use store::{Draws, DrawsMut, Shape, Slot, Var, VarMut};
