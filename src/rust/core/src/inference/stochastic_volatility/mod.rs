//! The error-correction model with Primiceri's (2005) time-varying covariance, its smooth
//! transition, and the risk of a liquidity trap (Strachan and van Dijk, 2008, section 5).
//!
//! The errors satisfy `A[t] error[t] = exp(h[t]) u[t]`, with `A` unit lower triangular and `u`
//! standard normal. The *states*, `h` and the free elements of `A`, follow random walks.
//!
//! The long-run matrix is `B U'`, with `B` normal and `U` a uniform frame. Given the states and a
//! `Setting`, which holds `U`, every coefficient integrates out. A [`VolatilityChain`] uses that to
//! sample one model, and a comparison to set two models' likelihoods side by side at the same
//! states. A [`bridge`](crate::numerics::monte_carlo::bridge) turns those into a Bayes factor, and
//! another, to an approximation of the posterior, gives one model's evidence outright.

mod annealing;
mod approximation;
mod chain;
mod collapsed;
mod comparison;
mod draws;
mod elimination;
mod equations;
mod evidence;
mod hamiltonian;
mod interweaving;
mod likelihood;
mod path;
mod paths;
mod prior;
mod settings;
mod state_sampler;
mod states;
mod trap;

pub use chain::VolatilityChain;
pub use comparison::{ChainLengths, Overlap, TaskOutcome};
pub use draws::VolatilitySampling;
pub use equations::{ModelVariant, SmoothTransition, StochasticVolatility, VolatilityEquations};
pub use evidence::{Comparison, ModelSet, SetEvidence, Task};
pub use paths::{FutureVolatility, Paths, Walks};
pub use prior::{Anchor, StepPrior, VolatilityPrior};
pub use settings::{VolatilitySettings, training_root};
pub use states::{States, state_count, step_count};
pub use trap::Trap;
