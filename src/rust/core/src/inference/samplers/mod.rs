//! Markov chains for models whose posterior cannot be drawn from directly.

pub mod candidate;
pub mod collapsed;
pub mod expanded;
pub mod gibbs;
pub mod marginal_gibbs;
pub mod run;
pub mod scale_density;
mod tails;

/// The length of a simulation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub draws: usize,
    pub burn_in: usize,
}

/// Chains start further apart than draws are, so that R-hat can tell whether they have met.
const START_SPREAD: f64 = 3.0;
