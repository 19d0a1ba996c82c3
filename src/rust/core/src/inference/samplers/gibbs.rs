//! Warne's (2006) Gibbs samplers of Propositions 1 and 5, for `vec(beta) = h + H psi`.

use super::START_SPREAD;
use super::tails::TailMove;
use crate::Result;
use crate::inference::api::{Sampler, ShortRunSampler, SystemDraw};
use crate::inference::beta_kernel::affine::{Affine, FreeParameters, PriorFactor};
use crate::inference::beta_kernel::conditional::GivenBeta;
use crate::inference::beta_kernel::conjugate::Conjugate;
use crate::linalg::{Mat, ReborrowMut, add_product, set_product};
use crate::model::system::Posterior;
use crate::numerics::random::Rng;

/// What the steps for the covariance, alpha and `psi` do with the coefficients of `Z2`.
#[derive(Clone, Copy, Debug)]
pub enum ShortRun {
    /// Proposition 5.
    IntegratedOut,
    /// Proposition 1. The other regressors are measured from their fit on the leading `terms`
    /// columns; otherwise levels far from 0 would tie alpha to the constant and stall the chain.
    Conditioned { terms: usize },
}

pub struct Gibbs {
    /// The rows of the posterior's root for `Z2` and `Z1`.
    factor: Mat,
    residual: Mat,
    short: usize,
    /// The first of those rows that the covariance's step uses, and the first for the other two.
    first: (usize, usize),
    covariance: Conjugate,
    loadings: Conjugate,
    relations: FreeParameters,
    prior: Option<PriorFactor>,
    short_run: ShortRunSampler,
    tails: Option<TailMove>,
    state: SystemDraw,
    proposal: Mat,
    /// The loadings above what the relations must explain; the same transposed; the same in units
    /// of the errors.
    stacked: Mat,
    turned: Mat,
    whitened: Mat,
}

impl Gibbs {
    /// `mode` is a member of `set` with a high posterior density.
    pub fn new(
        posterior: &Posterior<'_>,
        set: &Affine,
        mode: Mat,
        short_run: ShortRun,
        rng: &mut Rng,
    ) -> Result<Self> {
        let (system, rank) = (posterior.system, mode.ncols());
        let (short, n, size) = (system.short, system.equations, system.short + system.long);
        let first = match short_run {
            ShortRun::IntegratedOut => (short, short),
            ShortRun::Conditioned { terms } => (0, terms),
        };
        let (factor, rows) = (posterior.factor().subrows(0, size), size - first.1);
        let df = posterior.nu() + (rank + short - first.0) as f64;
        let levels = factor.submatrix(first.1, short, rows, system.long);
        let mut chain = Self {
            factor: factor.to_owned(),
            residual: posterior.residual_root().to_owned(),
            short,
            first,
            covariance: Conjugate::new(size - first.0, 0, n, df)?,
            loadings: Conjugate::new(rows, rank, n, df)?,
            relations: FreeParameters::new(set, levels)?,
            prior: PriorFactor::new(system, posterior.metric_root(), rank),
            short_run: ShortRunSampler::new(posterior),
            tails: TailMove::new(posterior, &mode)?,
            state: SystemDraw::new(system, rank),
            proposal: mode,
            stacked: Mat::zeros(rank + rows, n),
            turned: Mat::zeros(n, rank + rows),
            whitened: Mat::zeros(rank + rows, n),
        };
        let mut given_beta = GivenBeta::new(posterior, rank)?;
        for _ in 0..2 {
            chain.state.beta.copy_from(&chain.proposal);
            given_beta.complete(&mut chain.state, rng);
            chain.propose(START_SPREAD, rng)?;
            chain.short_run.complete(&mut chain.state, rng);
        }
        Ok(chain)
    }

    /// Draws the covariance and then alpha, and proposes a beta.
    fn propose(&mut self, spread: f64, rng: &mut Rng) -> Result<()> {
        let state = &mut self.state;
        let (size, (long, rank)) = (self.factor.nrows(), state.beta.shape());
        let (regressors, differences) = self.factor.as_ref().split_at_col(size);

        let (mut errors, rows) = (self.covariance.data().1, size - self.first.0);
        errors.copy_from(differences.subrows(self.first.0, rows));
        add_product(
            errors,
            -1.0,
            regressors.submatrix(self.first.0, self.first.0, rows, rows),
            state.coefficients.subrows(self.first.0, rows),
        );
        self.covariance.fit(0.0, self.residual.as_ref());
        (self.covariance).draw_covariance(state.covariance_root.as_mut(), rng);

        let (first, rows) = (self.first.1, size - self.first.1);
        let (mut loadings, mut cross) = self.stacked.as_mut().split_at_row_mut(rank);
        cross.copy_from(differences.subrows(first, rows));
        add_product(
            cross.rb_mut(),
            -1.0,
            regressors.submatrix(first, first, rows, self.short - first),
            state.coefficients.subrows(first, self.short - first),
        );
        let (relations, mut explained) = self.loadings.data();
        let levels = regressors.submatrix(first, self.short, rows, long);
        set_product(relations, levels, state.beta.as_ref());
        explained.copy_from(cross);
        self.loadings.fit(0.0, self.residual.as_ref());
        let root = state.covariance_root.as_ref();
        (self.loadings).draw_coefficients(root, state.loadings.as_mut(), rng);

        loadings.copy_from(&state.loadings);
        self.covariance.whiten(
            self.stacked.as_ref(),
            self.turned.as_mut(),
            self.whitened.as_mut(),
        );
        let (loadings, cross) = self.whitened.as_ref().split_at_row(rank);
        self.relations.condition_on(loadings, cross)?;
        self.relations.draw(spread, self.proposal.as_mut(), rng);
        Ok(())
    }
}

impl Sampler for Gibbs {
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()> {
        self.propose(1.0, rng)?;
        let state = &mut self.state;
        if PriorFactor::accepts(&mut self.prior, &state.beta, &self.proposal, rng) {
            std::mem::swap(&mut state.beta, &mut self.proposal);
        }
        self.short_run.complete(state, rng);
        if let Some(tails) = &mut self.tails {
            tails.step(state, rng);
        }
        draw.coefficients.copy_from(&state.coefficients);
        draw.covariance_root.copy_from(&state.covariance_root);
        draw.beta.copy_from(&state.beta);
        draw.loadings.copy_from(&state.loadings);
        Ok(())
    }
}
