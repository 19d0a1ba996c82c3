//! The posterior given beta, when alpha's prior is normal given beta.

use super::centre::CentredLoadings;
use super::conjugate::{Conjugate, set_root};
use super::derived::with_scaled_metric;
use crate::Result;
use crate::inference::api::{ShortRunSampler, SystemDraw};
use crate::linalg::{Mat, MatRef, log_det_of_factor, log_gram, set_product, vstack};
use crate::model::system::Posterior;
use crate::numerics::random::Rng;

/// The other parameters given beta, which are those of a conjugate regression. Unless the prior
/// has a centre, nothing allocates after [`Self::new`].
#[derive(Clone, Debug)]
pub struct GivenBeta {
    /// The regression of `Z0` on `Z1 beta`, as of the last [`Self::condition_on`].
    pub regression: Conjugate,
    pub short_run: ShortRunSampler,
    pub levels: Mat,
    pub cross: Mat,
    pub residual: Mat,
    pub metric: Mat,
    pub nu: f64,
    pub centred: Option<CentredLoadings>,
    /// The root of alpha's precision where that is fixed, and 0 where it is `beta'P beta`.
    ridge: f64,
    log_s00: f64,
    measured: Mat,
    measured_root: Mat,
}

impl GivenBeta {
    /// alpha has the precision `beta'P beta`.
    pub fn new(posterior: &Posterior<'_>, rank: usize) -> Result<Self> {
        let (m, n) = posterior.cross().shape();
        let both = vstack(&[posterior.residual_root(), posterior.cross()]);
        let centred = CentredLoadings::of(posterior);
        let rows = centred.as_ref().map_or(m, CentredLoadings::rows);
        Ok(Self {
            regression: Conjugate::new(rows, rank, n, posterior.nu())?,
            short_run: ShortRunSampler::new(posterior),
            levels: posterior.levels_root().to_owned(),
            cross: posterior.cross().to_owned(),
            residual: match centred {
                None => posterior.residual_root().to_owned(),
                Some(_) => Mat::zeros(n, n),
            },
            metric: posterior.metric_root().to_owned(),
            nu: posterior.nu(),
            ridge: 0.0,
            log_s00: (centred.as_ref()).map_or_else(
                || log_gram(both.as_ref()),
                CentredLoadings::log_squares_at_rank_zero,
            ),
            centred,
            measured: Mat::zeros(m, rank),
            measured_root: Mat::zeros(rank, rank),
        })
    }

    /// alpha has the same `precision` whatever beta is.
    pub fn with_precision(posterior: &Posterior<'_>, rank: usize, precision: f64) -> Result<Self> {
        let data_alone = with_scaled_metric(posterior, 0.0);
        Ok(Self {
            metric: posterior.metric_root().to_owned(),
            ridge: precision.sqrt(),
            ..Self::new(&Posterior::new(&data_alone, posterior.point()), rank)?
        })
    }

    pub fn condition_on(&mut self, beta: MatRef<'_>) {
        let (relations, mut differences) = self.regression.data();
        if let Some(centred) = &self.centred {
            centred.write_regression(beta, relations, differences);
        } else {
            set_product(relations, self.levels.as_ref(), beta);
            differences.copy_from(&self.cross);
        }
        self.regression.fit(self.ridge, self.residual.as_ref());
    }

    /// Fills every other field of `draw` from `draw.beta`, which may be in any basis.
    pub fn complete(&mut self, draw: &mut SystemDraw, rng: &mut Rng) {
        self.condition_on(draw.beta.as_ref());
        self.regression.draw(draw, rng);
        self.short_run.complete(draw, rng);
    }

    /// `log |beta'P beta|`.
    pub fn log_size(&mut self, beta: MatRef<'_>) -> f64 {
        set_product(self.measured.as_mut(), self.metric.as_ref(), beta);
        set_root(self.measured_root.as_mut(), self.measured.as_mut());
        log_det_of_factor(self.measured_root.as_ref())
    }

    /// `log p(y | beta) - log p(y | rank 0)`.
    pub fn log_gain(&mut self, beta: MatRef<'_>) -> f64 {
        self.condition_on(beta);
        let log_prior_precision = if self.ridge > 0.0 {
            2.0 * beta.ncols() as f64 * self.ridge.ln()
        } else {
            self.log_size(beta)
        };
        let (precision, _, scale) = self.regression.parts();
        self.cross.ncols() as f64 / 2.0 * (log_prior_precision - log_det_of_factor(precision))
            + self.log_fit(scale)
    }

    /// `nu / 2` times the fall in the log determinant of the squares, from rank 0 to this root.
    pub fn log_fit(&self, root: MatRef<'_>) -> f64 {
        self.nu / 2.0 * (self.log_s00 - log_det_of_factor(root))
    }
}
