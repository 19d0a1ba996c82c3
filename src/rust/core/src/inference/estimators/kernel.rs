//! Estimators of the log prior mean of the kernel that can be asked for by name.

use super::log_mean;
use crate::Result;
use crate::control::Control;
use crate::inference::beta_kernel::chains::PosteriorChains;
use crate::inference::beta_kernel::modes::{Chart, Metric, damped_root, highest};
use crate::inference::beta_kernel::proposal::student::ChartStudent;
use crate::inference::beta_kernel::proposal::{fit, pool};
use crate::inference::beta_kernel::target::{Batch, Target, Weighted, powers};
use crate::inference::samplers::Options;
use crate::linalg::Singular;
use crate::numerics::lanes::{LANES, Lane};
use crate::numerics::monte_carlo::{Estimate, StandardError};
use crate::numerics::random::Rng;
use crate::numerics::special::log_sum_exp;
use statrs::function::gamma::gamma_lr;
use std::f64::consts::PI;

/// Laplace's approximation, for beta linearly normalised on its mode in the prior's metric.
pub fn laplace(target: &Target, control: &Control) -> Result<Estimate> {
    let powers = powers(target.nu, target.equations);
    let point = highest(target, powers, control)?.chart.point(target, None);
    let chart = Chart::new(target, &point, Metric::Prior);
    let (_, mut curvature) = chart.derivatives(target, powers);
    // In this chart the prior is a matrix Cauchy law, whose own curvature is the room it has.
    let room = (target.factors.iter())
        .flat_map(|f| std::iter::repeat_n(f.size - f.given, f.rank * f.spare()));
    for (i, room) in room.enumerate() {
        curvature[(i, i)] += room as f64;
    }
    let root = damped_root(&curvature, &mut 1e-12).ok_or(Singular)?;
    let work = &mut target.work();
    let centre = target.batch_at(&point, work);
    let scaled = ChartStudent::new(target, &chart, root.transpose().to_owned())?;
    let (_, log_prior) = scaled.locate(target, &centre, work);
    let volume = target.dimension() as f64 / 2.0 * (2.0 * PI).ln();
    Ok(Estimate {
        value: (centre.log_kernel + log_prior).0[0] + volume,
        error: f64::NAN,
    })
}

/// Importance sampling with `options.draws` draws from a proposal adapted beforehand.
pub fn importance(
    target: &Target,
    options: Options,
    rng: &mut Rng,
    control: &Control,
) -> Result<Estimate> {
    /// Draws held in memory at once.
    const PIECE: usize = 8192;
    let mut mixture = fit(target, rng, control)?.0;
    let (pieces, mut work) = (options.draws.div_ceil(PIECE).max(1), target.work());
    let piece = |_| {
        let sample = mixture.sample(target, options.draws / pieces, &mut work, rng, control)?;
        Ok((sample.size(), sample.estimate()))
    };
    Ok(pool(&(0..pieces).map(piece).collect::<Result<Vec<_>>>()?))
}

/// Gelfand and Dey's (1994) estimator on `options.draws` draws of beta.
///
/// The weight is a truncated normal density in a chart, fitted to `options.burn_in` earlier draws
/// (and at least a few hundred). The standard error is from batch means.
pub fn gelfand_dey(
    target: &Target,
    options: Options,
    rng: &mut Rng,
    control: &Control,
) -> Result<Estimate> {
    const MOST_FOR_FITTING: usize = 20_000;
    let (size, work) = (target.dimension() as f64, &mut target.work());
    let mut chains = PosteriorChains::new(target, rng, control)?;
    let mut next = || -> Result<Batch> {
        control.check()?;
        chains.advance(target, rng);
        Ok(chains.chains.state.clone())
    };
    let early = (options.burn_in.min(MOST_FOR_FITTING)).max(400 + 40 * target.dimension());
    let early: Vec<Batch> = (0..early / LANES).map(|_| next()).collect::<Result<_>>()?;
    let weight = fitted_to(target, &early)?;

    // Cut at the mean distance: further out, the posterior's tails are too far from normal.
    let log_constant = -size / 2.0 * (2.0 * PI).ln() - gamma_lr(size / 2.0, size / 2.0).ln();
    let rounds = options.draws.div_ceil(LANES).max(16);
    let groups = rounds.isqrt();
    let mut means = vec![f64::NEG_INFINITY; groups];
    for round in 0..rounds {
        let batch = next()?;
        let (distance, log_prior) = weight.locate(target, &batch, work);
        let ratio = distance * -0.5 + log_constant - log_prior - batch.log_kernel;
        let inside = (0..LANES)
            .filter(|&i| distance.0[i] < size)
            .map(|i| ratio.0[i]);
        let mean = &mut means[round * groups / rounds];
        *mean = log_sum_exp(inside.chain([*mean]));
    }
    let Estimate { value, error } = log_mean(&means, StandardError::Independent)?;
    let value = ((rounds * LANES) as f64 / groups as f64).ln() - value;
    Ok(Estimate { value, error })
}

/// A Student law fitted to equally weighted draws, in a chart at the likelihood's maximum.
fn fitted_to(target: &Target, draws: &[Batch]) -> Result<ChartStudent> {
    let peak = highest(target, powers(target.nu, 0), &Control::default())?;
    let root = damped_root(&peak.curvature, &mut 1.0).ok_or(Singular)?;
    let mut law = ChartStudent::new(target, &peak.chart, root.transpose().to_owned())?;
    let draws = Weighted::new(draws, vec![Lane::splat(1.0); draws.len()]);
    let work = &mut target.work();
    for _ in 0..10 {
        law.refit(target, &draws, work)?;
    }
    Ok(law)
}
