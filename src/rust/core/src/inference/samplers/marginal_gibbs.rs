//! Warne's (2006) sampler of Proposition 2.

use super::START_SPREAD;
use crate::Result;
use crate::inference::api::{Sampler, SystemDraw};
use crate::inference::beta_kernel::affine::PriorFactor;
use crate::inference::beta_kernel::conditional::GivenBeta;
use crate::inference::beta_kernel::normalisation::{Normalisation, PsiGivenAlpha};
use crate::linalg::Mat;
use crate::model::system::Posterior;
use crate::numerics::random::Rng;

/// The marginal Gibbs sampler, which alternates between alpha and `Psi`.
pub struct MarginalGibbs {
    loadings: GivenBeta,
    relations: PsiGivenAlpha,
    prior: Option<PriorFactor>,
    beta: Mat,
    proposal: Mat,
}

impl MarginalGibbs {
    pub fn new(posterior: &Posterior<'_>, chart: Normalisation, rng: &mut Rng) -> Result<Self> {
        let mut beta = chart.mode.clone();
        let mut loadings = GivenBeta::new(posterior, beta.ncols())?;
        let mut relations = PsiGivenAlpha::new(posterior, chart)?;
        loadings.condition_on(beta.as_ref());
        relations.condition_on(loadings.regression.mean().as_ref());
        relations.draw(START_SPREAD, beta.as_mut(), rng);
        Ok(Self {
            loadings,
            relations,
            prior: PriorFactor::new(posterior.system, posterior.metric_root(), beta.ncols()),
            proposal: beta.clone(),
            beta,
        })
    }
}

impl Sampler for MarginalGibbs {
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()> {
        draw.beta.copy_from(&self.beta);
        self.loadings.complete(draw, rng);

        self.relations.condition_on(draw.loadings.as_ref());
        self.relations.draw(1.0, self.proposal.as_mut(), rng);
        if PriorFactor::accepts(&mut self.prior, &self.beta, &self.proposal, rng) {
            std::mem::swap(&mut self.beta, &mut self.proposal);
        }
        Ok(())
    }
}
