//! Bayes factors against rank 0 from the height of alpha's posterior density at one point.

use super::{chain_log_mean, log_mean};
use crate::Result;
use crate::inference::beta_kernel::conditional::GivenBeta;
use crate::inference::beta_kernel::conjugate::set_root;
use crate::inference::beta_kernel::normalisation::{Normalisation, PsiGivenAlpha};
use crate::inference::beta_kernel::spaces::log_volume;
use crate::inference::samplers::run::ChainRun;
use crate::linalg::{Mat, ReborrowMut, add_product, log_det_of_factor, solve_upper};
use crate::model::system::Posterior;
use crate::numerics::monte_carlo::{Estimate, StandardError::Independent};
use crate::numerics::random::fill_normal;

/// Chib's (1995) estimator at the joint mode, as in section 4.2 of Warne (2006): the log Bayes
/// factor and its standard error.
///
/// `p(alpha, y)` has a closed form but for the factor `|beta'P beta|^((n - m) / 2)`. Dividing each
/// conditional ordinate by that factor makes up for leaving it out. The constant of the matrix t
/// density is in both parts and cancels.
pub fn chib(
    posterior: &Posterior<'_>,
    chart: &Normalisation,
    run: &mut ChainRun<'_>,
    draws: usize,
) -> Result<Estimate> {
    let ((m, n), rank, nu) = (
        posterior.cross().shape(),
        chart.mode.ncols(),
        posterior.nu(),
    );
    let mut given = GivenBeta::new(posterior, rank)?;
    given.condition_on(chart.mode.as_ref());
    let point = given.regression.mean();
    let mut relations = PsiGivenAlpha::new(posterior, chart.clone())?;
    relations.condition_on(point.as_ref());
    let joint = rank as f64 / 2.0 * posterior.log_shrinkage() - log_volume(m, rank)
        + relations.log_integral();

    let (mut rows, mut root) = (Mat::zeros(rank + n, n), Mat::zeros(n, n));
    let ordinates = run.collect(draws, |draw, _| {
        let beta = chart.normalised(draw.beta.as_ref())?;
        let factor = match m == n {
            true => 0.0,
            false => (n as f64 - m as f64) / 2.0 * given.log_size(beta.as_ref()),
        };
        given.condition_on(beta.as_ref());
        let (precision, mean, scale) = given.regression.parts();
        let (mut misfit, mut least) = rows.as_mut().split_at_row_mut(rank);
        misfit.copy_from(mean);
        add_product(misfit.rb_mut(), -1.0, precision, point.as_ref());
        least.copy_from(scale);
        set_root(root.as_mut(), rows.as_mut());
        Ok(n as f64 / 2.0 * log_det_of_factor(precision)
            - given.log_fit(scale)
            - (nu + rank as f64) / 2.0 * log_det_of_factor(root.as_ref())
            - factor)
    })?;
    let ordinate = chain_log_mean(&ordinates)?;
    Ok(Estimate {
        value: joint - ordinate.value,
        ..ordinate
    })
}

/// The Savage-Dickey ratio at `alpha = 0`: the log Bayes factor and its standard error.
///
/// Each term is `p(y | rank 0) / p(y | beta)`, so this is a harmonic mean, and the draws' own spread
/// misses the rare terms that dominate it. Its true relative variance is the Bayes factor times the
/// terms' mean under the prior, less one. The larger of the two errors is reported.
pub fn savage_dickey(
    given: &mut GivenBeta,
    run: &mut ChainRun<'_>,
    draws: usize,
) -> Result<Estimate> {
    const PRIOR_DRAWS: usize = 2000;
    let terms = run.collect(draws, |draw, _| Ok(-given.log_gain(draw.beta.as_ref())))?;
    let mean = chain_log_mean(&terms)?;
    let mut beta = run.draw.beta.clone();
    let under_prior = (0..PRIOR_DRAWS).map(|_| {
        fill_normal(beta.as_mut(), run.rng);
        solve_upper(given.metric.as_ref(), beta.as_mut());
        -given.log_gain(beta.as_ref())
    });
    let second_moment =
        (log_mean(&Vec::from_iter(under_prior), Independent)?.value - mean.value).max(1e-300);
    let log_variance = second_moment + (-(-second_moment).exp_m1()).ln() - (draws as f64).ln();
    // log(1 + relative error), which stays of the size of the bias when the estimate has failed.
    let half = log_variance / 2.0;
    Ok(Estimate {
        value: -mean.value,
        error: mean.error.max(half.max(0.0) + (-half.abs()).exp().ln_1p()),
    })
}
