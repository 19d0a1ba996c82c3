//! The evidence under the prior of Strachan and van Dijk (2008).
//!
//! Write beta as an orthonormal basis times a square `U`. Then `K = UU'` is Wishart, and the loadings
//! of that basis have the covariance `K / precision` where the other priors have a constant. The
//! posterior under such a prior, fitted to the draws, serves as the weight or the proposal.

use super::chain_log_mean;
use crate::Result;
use crate::control::Control;
use crate::inference::api::{Engine, Evidence, Method, SystemDraw, Workspace};
use crate::inference::beta_kernel::derived::with_scaled_metric;
use crate::inference::samplers::Options;
use crate::inference::samplers::expanded::ExpandedGibbs;
use crate::inference::samplers::run::ChainRun;
use crate::inference::samplers::scale_density::{ScaleSource, log_weight};
use crate::linalg::{Mat, MatRef, mul, solve, symmetric_eigen, triangular_factor};
use crate::model::system::Posterior;
use crate::numerics::random::Seed;
use crate::numerics::special::ln_multivariate_gamma;
use std::f64::consts::LN_2;

/// Which posterior the draws come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reweighting {
    /// The prior's own. The ratio of the priors is bounded in this direction.
    GelfandDey,
    /// The other's.
    Importance,
}

/// The eigenvalues of `alpha' Sigma^-1 alpha` for an orthonormal beta, and `K` along their axes.
fn sizes(metric: MatRef<'_>, draw: &SystemDraw) -> Result<(Vec<f64>, Mat)> {
    let root = triangular_factor(mul(metric, draw.beta.as_ref()).as_ref());
    let loadings = mul(root.as_ref(), draw.loadings.as_ref());
    let alpha = solve(draw.covariance_root.transpose(), loadings.transpose())?;
    let (mut values, axes) = symmetric_eigen(mul(alpha.transpose(), alpha.as_ref()).as_ref())?;
    let floor = f64::EPSILON * values[values.len() - 1];
    values.iter_mut().for_each(|x| *x = x.max(floor));
    let rotated = mul(axes.transpose(), root.as_ref());
    Ok((values, mul(rotated.as_ref(), rotated.transpose())))
}

/// `reference` answers for the prior under which alpha is normal given a uniform beta.
pub fn evidence(
    posterior: &Posterior<'_>,
    (rank, precision): (usize, f64),
    direction: Reweighting,
    (reference, options): (&dyn Engine, Options),
    seed: Seed,
    control: &Control,
) -> Result<Evidence> {
    const PILOT_DRAWS: usize = 200;
    let ((m, n), metric) = (posterior.cross().shape(), posterior.metric_root());
    let rng = &mut seed.derive("expanded").stream(rank);
    let sampler = Box::new(ExpandedGibbs::new(posterior, rank, precision, rng)?);
    let mut run = ChainRun::new(sampler, posterior.system, rank, rng, control);
    run.collect(options.burn_in, |_, _| Ok(()))?;
    let pilot = run.collect(PILOT_DRAWS, |draw, _| {
        Ok(sizes(metric, draw)?.0.iter().sum::<f64>())
    })?;
    let variance = (pilot.iter().sum::<f64>() / (PILOT_DRAWS * n * rank) as f64).max(1.0);

    let system = with_scaled_metric(posterior, variance.sqrt().recip());
    let (other, mut base) = (
        Posterior::new(&system, posterior.point()),
        [Evidence::default()],
    );
    let workspace = &mut Workspace::default();
    reference.evidence(&other, &[rank], seed, workspace, control, &mut base)?;

    let constant = (n * rank) as f64 / 2.0 * (precision * variance).ln()
        - (m * rank) as f64 / 2.0 * LN_2
        - ln_multivariate_gamma(m as f64 / 2.0, rank);
    let log_ratio = |mut values: Vec<f64>, source: ScaleSource<'_>| -> Result<f64> {
        let other_exponent = values.iter().sum::<f64>() / (2.0 * variance);
        values.iter_mut().for_each(|x| *x *= precision);
        Ok(constant + other_exponent + log_weight((m as f64 - n as f64) / 2.0, &values, source)?)
    };
    let (name, sign, terms) = match direction {
        Reweighting::GelfandDey => {
            let terms = run.collect(options.draws, |draw, _| {
                let (values, scale) = sizes(metric, draw)?;
                Ok(-log_ratio(values, ScaleSource::Given(scale.as_ref()))?)
            });
            ("gelfand_dey", -1.0, terms?)
        }
        Reweighting::Importance => {
            let sampler = reference.sampler(&other, rank, run.rng, control)?;
            let mut run = ChainRun::new(sampler, &system, rank, run.rng, control);
            let terms = run.collect(options.draws, |draw, rng| {
                log_ratio(sizes(metric, draw)?.0, ScaleSource::Proposal(rng))
            });
            ("importance", 1.0, terms?)
        }
    };
    let mean = chain_log_mean(&terms)?;
    Ok(Evidence {
        value: base[0].value + sign * mean.value,
        error: mean.error.hypot(base[0].error),
        method: Method::Estimator(name),
    })
}
