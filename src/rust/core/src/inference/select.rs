//! The one place that chooses a method.

use super::api::{Engine, Evidence, Sampler, Workspace};
use crate::Result;
use crate::control::Control;
use crate::model::system::Posterior;
use crate::numerics::random::{Rng, Seed};

/// The default: exact evidence and draws by way of the manifold, unless the relations have
/// restrictions of their own, which need simulation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exact;

impl Engine for Exact {
    fn evidence(
        &self,
        posterior: &Posterior<'_>,
        ranks: &[usize],
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
        out: &mut [Evidence],
    ) -> Result<()> {
        if !posterior.system.blocks.is_empty() {
            return crate::inference::beta_kernel::evidence(
                posterior, ranks, seed, workspace, control, out,
            );
        }
        super::exact::evidence(posterior, ranks, seed, workspace, control, out)
    }

    fn sampler<'a>(
        &self,
        posterior: &'a Posterior<'a>,
        rank: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Box<dyn Sampler + 'a>> {
        if !posterior.system.blocks.is_empty() {
            return crate::inference::beta_kernel::sampler(posterior, rank, rng, control);
        }
        Ok(Box::new(super::exact::ManifoldSampler::new(
            posterior, rank, rng,
        )?))
    }

    fn run_length(&self) -> usize {
        1024
    }
}
