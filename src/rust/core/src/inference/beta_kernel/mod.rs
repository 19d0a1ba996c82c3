//! Models in which alpha is normal given beta, so that beta's own posterior has a closed form.
//!
//! With `D = C - S10 S00^-1 S10'`, the *kernel* is
//!
//! ```text
//! p(y | beta) / p(y | rank 0) = |b'Pb|^(n/2) |b'Cb|^((nu - n)/2) |b'Db|^(-nu/2)
//! ```
//!
//! and the evidence is its mean over the prior, under which each block's space is uniform in the
//! metric `P`. Throughout, a rank leaves out the system's known relations.

mod angular;
mod blocks;
mod candidate;
mod chains;
mod circle;
mod component;
mod conditional;
pub(crate) mod conjugate;
mod estimators;
mod graded;
mod integral;
mod lanes;
mod likelihood;
mod mixture;
mod modes;
mod response;
pub mod spaces;
mod student;
mod target;

pub use candidate::{importance_sampler, metropolis_sampler};
pub use conditional::GivenBeta;
pub use estimators::{annealing, gelfand_dey, importance, laplace, mode};
pub use likelihood::{Maximum, bic, draper, maximum_likelihood};

use crate::Result;
use crate::control::Control;
use crate::inference::api::{Evidence, Sampler, Workspace};
use crate::inference::exact::ManifoldSampler;
use crate::linalg::{MatRef, Singular};
use crate::model::system::{Posterior, System};
use crate::numerics::random::{Rng, Seed};
use target::{Forms, Target};

/// The length of a simulation.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub draws: usize,
    pub burn_in: usize,
}

/// `log p(y | beta) - log p(y | rank 0)`, which depends on the span of `beta` alone.
pub fn log_kernel(posterior: &Posterior<'_>, beta: MatRef<'_>) -> Result<f64> {
    let value = Forms::of(posterior).log_kernel(beta);
    value.is_finite().then_some(value).ok_or(Singular.into())
}

/// Whether the prior is the one under which the loadings' space is uniform and beta normal.
fn is_square(system: &System) -> bool {
    system.blocks.is_empty() && system.long == system.equations
}

/// The evidence of each of the ascending `ranks`.
///
/// It is exact if beta is free and square, or has at most one free parameter. Otherwise it comes
/// from adaptive importance sampling or, where the weights stay poor, from annealing.
pub fn evidence(
    posterior: &Posterior<'_>,
    ranks: &[usize],
    seed: Seed,
    workspace: &mut Workspace,
    control: &Control,
    out: &mut [Evidence],
) -> Result<()> {
    if is_square(posterior.system) {
        return crate::inference::exact::evidence(posterior, ranks, seed, workspace, control, out);
    }
    let rank_zero = workspace.log_evidence_rank_zero(posterior)?;
    for (&rank, slot) in ranks.iter().zip(out) {
        *slot = with_integral(posterior, rank, rank_zero, |target| {
            integral::integrate(target, &mut seed.stream(rank), control)
        })?;
    }
    Ok(())
}

/// The evidence, given a way to integrate over the free parameters if there are any.
fn with_integral(
    posterior: &Posterior<'_>,
    rank: usize,
    rank_zero: f64,
    integral: impl FnOnce(&Target) -> Result<Evidence>,
) -> Result<Evidence> {
    let target = Target::of(posterior, rank)?;
    let mut found = match target.dimension() {
        0 => Evidence::default(),
        _ => integral(&target)?,
    };
    found.value += rank_zero + target.log_fixed;
    Ok(found)
}

/// A sampler that has already forgotten its start, and whose draws are nearly independent.
pub fn sampler<'a>(
    posterior: &'a Posterior<'a>,
    rank: usize,
    rng: &mut Rng,
    control: &Control,
) -> Result<Box<dyn Sampler + 'a>> {
    if is_square(posterior.system) {
        return Ok(Box::new(ManifoldSampler::new(posterior, rank, rng)?));
    }
    let (target, rest) = (
        Target::of(posterior, rank)?,
        GivenBeta::new(posterior, rank)?,
    );
    Ok(Box::new(chains::KernelSampler::new(
        target, rest, rng, control,
    )?))
}
