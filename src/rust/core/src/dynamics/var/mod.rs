//! What follows from draws of a VAR. Nothing here knows which prior or sampler made them.

mod forecast;
mod propagate;
mod shocks;
mod store;

pub use forecast::{Forecaster, PathBatch};
pub use propagate::{Propagation, Transition};
pub(crate) use shocks::ScaledShocks;
pub use shocks::{ConstantVolatility, ScalePath, ShockModel, Shocks};
pub use store::{Draws, DrawsMut, Shape, Slot, Var, VarMut};
