//! What a method of inference must supply: evidence for one system, and draws from it.

mod draw;
mod evidence;

pub use draw::{ShortRunSampler, SystemDraw};
pub use evidence::{Evidence, Method, Workspace};

use crate::Result;
use crate::control::Control;
use crate::model::system::{Posterior, System};
use crate::numerics::random::{Rng, Seed};

/// A method that also finds the evidence of a model's reduced-rank regression.
pub trait Engine: Sampling {
    /// Whether this system's evidence is the exact one, which is quicker found for a whole grid.
    fn has_exact_evidence(&self, system: &System) -> bool;

    /// Writes the log evidence of each of the ascending `ranks` to `out`. Here and below, a rank
    /// leaves out the system's known relations.
    fn evidence(
        &self,
        posterior: &Posterior<'_>,
        ranks: &[usize],
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
        out: &mut [Evidence],
    ) -> Result<()>;

    /// Whether [`Self::grid_evidence`] should be used for this system, in place of one call a point.
    fn shares_grid(&self, system: &System) -> bool;

    /// The log evidence of one rank at every point of the prior's grid, with the effort spread to
    /// suit their mean. `log_offsets` are what other systems add to each.
    fn grid_evidence(
        &self,
        posteriors: &[Posterior<'_>],
        log_offsets: &[f64],
        rank: usize,
        seed: Seed,
        control: &Control,
    ) -> Result<Vec<Evidence>>;
}

/// A way to draw from the posterior of a model.
pub trait Sampling: Sync {
    /// A sampler that has already forgotten its start.
    fn sampler<'a>(
        &'a self,
        posterior: &'a Posterior<'a>,
        rank: usize,
        rng: &mut Rng,
        control: &'a Control,
    ) -> Result<Box<dyn Sampler + 'a>>;

    /// The most draws to take from one sampler. Short runs spread over threads; each pays a burn-in.
    fn run_length(&self) -> usize;

    /// Whether one sampler serves every point of the prior's grid, by [`Sampler::move_to`].
    fn spans_grid(&self) -> bool {
        false
    }
}

/// A Markov chain on the parameters of one system.
pub trait Sampler {
    /// Moves on and fills every field of `draw`.
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()>;

    /// Prepares for the draws at a point of the prior's grid.
    fn move_to(&mut self, _point: usize, _rng: &mut Rng) -> Result<()> {
        Ok(())
    }

    /// Writes what the last draw has beside its VAR, to its part of each array.
    fn write_extras(&self, _out: &mut [&mut [f64]]) -> Result<()> {
        Ok(())
    }
}
