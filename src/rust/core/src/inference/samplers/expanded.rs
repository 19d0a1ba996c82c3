//! The parameter-expanded Gibbs sampler of Strachan and van Dijk (2008).
//!
//! The columns of beta are `N(0, P^-1)` and those of alpha `N(0, Sigma / precision)`. The short run
//! is integrated out of every step, and a further step redraws the basis that beta and alpha share.
//! Neither changes the posterior; without them the chain barely moves when levels are far from 0.

use super::scale_density::LogScale;
use crate::Result;
use crate::inference::api::{Sampler, SystemDraw};
use crate::inference::beta_kernel::conditional::GivenBeta;
use crate::linalg::{
    Mat, dot, mul, set_product, solve_lower, solve_upper, svd, symmetric_eigen_into,
};
use crate::model::system::Posterior;
use crate::numerics::random::{Rng, accept, fill_normal, normal};

/// The state is beta in coordinates where `P = I` and the data's cross products are diagonal.
pub struct ExpandedGibbs {
    loadings: GivenBeta,
    precision: f64,
    /// From those coordinates to the columns of `Z1`.
    basis: Mat,
    squares: Vec<f64>,
    /// `S10` in those coordinates.
    cross: Mat,
    state: Mat,
    work: ExpandedBuffers,
}

struct ExpandedBuffers {
    /// `alpha'` above `S10`; the same transposed; the same in units of the errors.
    stacked: Mat,
    turned: Mat,
    whitened: Mat,
    /// `Sigma^-1/2 alpha`.
    alpha: Mat,
    rotated_alpha: Mat,
    rotated_beta: Mat,
    gram: Mat,
    values: Vec<f64>,
    axes: Mat,
}

impl ExpandedGibbs {
    /// Starts from a draw of the prior.
    pub fn new(
        posterior: &Posterior<'_>,
        rank: usize,
        precision: f64,
        rng: &mut Rng,
    ) -> Result<Self> {
        let (m, n) = posterior.cross().shape();
        let loadings = GivenBeta::with_precision(posterior, rank, precision)?;
        let mut relative = loadings.levels.transpose().to_owned();
        solve_lower(loadings.metric.transpose(), relative.as_mut());
        let parts = svd(relative.as_ref())?;
        let mut basis = parts.left;
        solve_upper(loadings.metric.as_ref(), basis.as_mut());
        let levels = mul(loadings.levels.as_ref(), basis.as_ref());
        let mut state = Mat::zeros(m, rank);
        fill_normal(state.as_mut(), rng);
        Ok(Self {
            precision,
            squares: parts.values.iter().map(|value| value * value).collect(),
            cross: mul(levels.transpose(), loadings.cross.as_ref()),
            basis,
            loadings,
            state,
            work: ExpandedBuffers {
                stacked: Mat::zeros(rank + m, n),
                turned: Mat::zeros(n, rank + m),
                whitened: Mat::zeros(rank + m, n),
                alpha: Mat::zeros(n, rank),
                rotated_alpha: Mat::zeros(n, rank),
                rotated_beta: Mat::zeros(m, rank),
                gram: Mat::zeros(rank, rank),
                values: vec![0.0; rank],
                axes: Mat::zeros(rank, rank),
            },
        })
    }

    /// Draws beta given alpha and the covariance. Along the axes of `alpha' Sigma^-1 alpha` its
    /// elements are independent.
    fn draw_relations(&mut self, draw: &SystemDraw, rng: &mut Rng) -> Result<()> {
        let (work, (m, rank)) = (&mut self.work, self.state.shape());
        work.stacked.subrows_mut(0, rank).copy_from(&draw.loadings);
        work.stacked.subrows_mut(rank, m).copy_from(&self.cross);
        self.loadings.regression.whiten(
            work.stacked.as_ref(),
            work.turned.as_mut(),
            work.whitened.as_mut(),
        );
        let (loadings, cross) = work.whitened.as_ref().split_at_row(rank);
        work.alpha.copy_from(loadings.transpose());
        set_product(work.gram.as_mut(), loadings, work.alpha.as_ref());
        symmetric_eigen_into(
            work.gram.as_ref(),
            &mut work.values,
            Some(work.axes.as_mut()),
        )?;
        set_product(
            work.rotated_alpha.as_mut(),
            work.alpha.as_ref(),
            work.axes.as_ref(),
        );
        set_product(
            work.rotated_beta.as_mut(),
            cross,
            work.rotated_alpha.as_ref(),
        );
        for (j, value) in work.values.iter().enumerate() {
            for (slot, square) in work
                .rotated_beta
                .col_as_slice_mut(j)
                .iter_mut()
                .zip(&self.squares)
            {
                let precision = 1.0 + square * value.max(0.0);
                *slot = (*slot + precision.sqrt() * normal(rng)) / precision;
            }
        }
        set_product(
            self.state.as_mut(),
            work.rotated_beta.as_ref(),
            work.axes.transpose(),
        );
        Ok(())
    }

    /// Shears and stretches the columns of beta, and those of alpha so that `Pi` stays as it is.
    fn redraw_basis(&mut self, rng: &mut Rng) {
        let (beta, alpha) = (&mut self.state, &mut self.work.alpha);
        let ((m, rank), n) = (beta.shape(), alpha.nrows());
        let inner = |x: &Mat, i: usize, j: usize| dot(x.col_as_slice(i), x.col_as_slice(j));
        for j in 0..rank {
            for i in (0..rank).filter(|&i| i != j) {
                let precision = inner(beta, i, i) + self.precision * inner(alpha, j, j);
                let linear = self.precision * inner(alpha, i, j) - inner(beta, i, j);
                let step = (linear + precision.sqrt() * normal(rng)) / precision;
                (0..m).for_each(|row| beta[(row, j)] += step * beta[(row, i)]);
                (0..n).for_each(|row| alpha[(row, i)] -= step * alpha[(row, j)]);
            }
            let size = inner(beta, j, j);
            let target = LogScale {
                power: (m as f64 - n as f64) / 2.0,
                b: self.precision * size * inner(alpha, j, j),
                others: &[],
            };
            let chords = target.chords();
            let weight = |x: f64| target.log_density(x) - chords.log_density(x);
            let (old, new) = (size.ln(), chords.draw(rng));
            if accept(weight(new) - weight(old), rng) {
                let stretch = ((new - old) / 2.0).exp();
                (0..m).for_each(|row| beta[(row, j)] *= stretch);
                (0..n).for_each(|row| alpha[(row, j)] /= stretch);
            }
        }
    }
}

impl Sampler for ExpandedGibbs {
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()> {
        set_product(draw.beta.as_mut(), self.basis.as_ref(), self.state.as_ref());
        self.loadings.complete(draw, rng);
        self.draw_relations(draw, rng)?;
        self.redraw_basis(rng);
        Ok(())
    }
}
