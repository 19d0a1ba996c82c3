//! Bayesian model averaging for cointegrated vector autoregressions.
//!
//! Data flows one way: [`model`] -> [`inference`] -> [`dynamics`]. Each module uses only those
//! before it in the list `control`, `numerics`, `model`, `dynamics`, `inference`, `classical`, `iv`,
//! `backtest`.
//!
//! The evidence for and against a unit root in one series:
//!
//! ```
//! use cointbma_core::control::Control;
//! use cointbma_core::model::design::{Data, Layout, Moments};
//! use cointbma_core::linalg::Mat;
//! use cointbma_core::model::{Deterministic, Family, Model, Structure};
//! use cointbma_core::model::{prior::Prior, system::Problem};
//! use cointbma_core::{inference::select::Selection, numerics::random};
//!
//! let mut rng = random::Seed(1).stream(0);
//! let y = Mat::from_fn(100, 1, |_, _| random::normal(&mut rng));
//! let terms = Mat::from_fn(100, 2, |t, j| if j == 0 { 1.0 } else { t as f64 + 1.0 });
//! let layout = Layout { series: 1, lags: 1, terms: 2, long_run_exog: 0 };
//! let (data, control) = (Data::new(y.as_ref(), terms.as_ref(), layout), Control::default());
//!
//! let moments = Moments::new(&data, &control)?;
//! let prior = Prior::invariant(&data, &moments, &[0.4], &[0.15], None)?;
//! let problem = Problem { data, moments, prior, structure: Structure::free(layout) };
//! let models = [0, 1].map(|rank| Model { rank, family: Family::plain(1, Deterministic::Constant) });
//! let seed = random::Seed(2);
//! let found = Selection::default().model_evidence(&problem, &models, seed, &control, &mut [0.0; 2])?;
//! assert!(found[1].value > found[0].value + 10.0);
//! # Ok::<(), cointbma_core::Error>(())
//! ```

pub mod backtest;
pub mod classical;
pub mod control;
pub mod dynamics;
mod error;
pub mod inference;
pub mod iv;
pub mod model;
pub mod numerics;

pub use cointbma_linalg as linalg;
pub use error::{Error, Result};
