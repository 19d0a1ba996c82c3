//! Given beta, the model is a conjugate multivariate regression.

use crate::Result;
use crate::inference::api::{ShortRunSampler, SystemDraw};
use crate::inference::beta_kernel::conjugate::Conjugate;
use crate::linalg::{Mat, set_product};
use crate::model::system::Posterior;
use crate::numerics::random::Rng;

/// Draws `Sigma`, `alpha` and `Phi` given beta, without allocating.
#[derive(Clone, Debug)]
pub struct GivenBeta {
    levels_root: Mat,
    cross: Mat,
    residual_root: Mat,
    /// Of `Z0` on `Z1 beta`.
    regression: Conjugate,
    short_run: ShortRunSampler,
}

impl GivenBeta {
    pub fn new(posterior: &Posterior<'_>, rank: usize) -> Result<Self> {
        let (m, n) = posterior.cross().shape();
        Ok(Self {
            levels_root: posterior.levels_root().to_owned(),
            cross: posterior.cross().to_owned(),
            residual_root: posterior.residual_root().to_owned(),
            regression: Conjugate::new(m, rank, n, posterior.nu())?,
            short_run: ShortRunSampler::new(posterior),
        })
    }

    /// Fills every other field of `draw` from `draw.beta`, which may be in any basis.
    pub fn complete(&mut self, draw: &mut SystemDraw, rng: &mut Rng) {
        let (relations, mut differences) = self.regression.data();
        set_product(relations, self.levels_root.as_ref(), draw.beta.as_ref());
        differences.copy_from(&self.cross);
        self.regression.fit(0.0, self.residual_root.as_ref());
        self.regression.draw(draw, rng);
        self.short_run.complete(draw, rng);
    }
}
