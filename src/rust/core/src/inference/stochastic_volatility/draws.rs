//! Posterior draws, in the user's units.

use super::chain::VolatilityChain;
use super::equations::StochasticVolatility;
use super::states::covariance_root;
use crate::Result;
use crate::control::Control;
use crate::inference::api::{Sampler, Sampling, SystemDraw};
use crate::linalg::{Mat, MatMut, cholesky, invert_positive, mul, set_product};
use crate::model::system::{Posterior, System};
use crate::numerics::random::Rng;

/// Sweeps after a move to another point of the prior's grid, on which the states barely depend.
const SETTLING: usize = 4;

/// Draws whose covariance is that of the last row. They have three extras:
///
/// - the states, period by period;
/// - the lower root of each block's step covariance;
/// - with a transition, its threshold and its equation's coefficient on each regressor of the design.
#[derive(Clone, Copy)]
pub struct VolatilitySampling<'a> {
    pub engine: &'a StochasticVolatility<'a>,
    pub burn_in: usize,
    /// Sweeps for each draw.
    pub thin: usize,
}

impl Sampling for VolatilitySampling<'_> {
    fn sampler<'a>(
        &'a self,
        posterior: &'a Posterior<'a>,
        rank: usize,
        rng: &mut Rng,
        control: &'a Control,
    ) -> Result<Box<dyn Sampler + 'a>> {
        let (engine, system) = (self.engine, posterior.system);
        let (equations, basis) = engine.equations_of(system, rank, engine.transition.is_some())?;
        control.expect(self.burn_in);
        let chain = VolatilityChain::start(equations, &engine.prior, self.burn_in, rng, control)?;
        Ok(Box::new(VolatilitySampler {
            chain,
            sampling: *self,
            system,
            basis,
            control,
        }))
    }

    fn run_length(&self) -> usize {
        usize::MAX
    }

    fn spans_grid(&self) -> bool {
        true
    }
}

struct VolatilitySampler<'a> {
    chain: VolatilityChain,
    sampling: VolatilitySampling<'a>,
    system: &'a System,
    /// The chain's regressors as combinations of the system's.
    basis: Mat,
    control: &'a Control,
}

impl Sampler for VolatilitySampler<'_> {
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()> {
        (0..self.sampling.thin).try_for_each(|_| self.chain.sweep(rng, self.control))?;
        let (chain, system, basis) = (&self.chain, self.system, self.basis.as_ref());
        let (n, units) = (system.equations, self.sampling.engine.units.transpose());
        let coefficients = mul(basis, chain.coefficients.subcols(0, n));
        set_product(draw.coefficients.as_mut(), coefficients.as_ref(), units);
        let relations =
            basis.submatrix(system.short, system.short, system.long, chain.beta.nrows());
        set_product(draw.beta.as_mut(), relations, chain.beta.as_ref());
        let loadings = chain.loadings.subrows(0, n).transpose();
        set_product(draw.loadings.as_mut(), loadings, units);
        let last: Vec<f64> = chain
            .states
            .paths
            .row(system.rows - 1)
            .iter()
            .copied()
            .collect();
        let mut root = Mat::zeros(n, n);
        covariance_root(&last, root.as_mut());
        set_product(draw.covariance_root.as_mut(), root.transpose(), units);
        Ok(())
    }

    fn move_to(&mut self, point: usize, rng: &mut Rng) -> Result<()> {
        self.chain.hold_point(point, rng, self.control)?;
        (0..SETTLING).try_for_each(|_| self.chain.sweep(rng, self.control))
    }

    fn write_extras(&self, out: &mut [&mut [f64]]) -> Result<()> {
        let (chain, paths) = (&self.chain, self.chain.states.paths.transpose());
        MatMut::from_column_major_slice_mut(out[0], paths.nrows(), paths.ncols()).copy_from(paths);
        let mut steps = out[1].iter_mut();
        for precision in &chain.states.step_precisions {
            let root = cholesky(invert_positive(precision.as_ref())?.as_ref())?;
            let values = (0..root.ncols()).flat_map(|j| root.col_as_slice(j));
            (values.zip(&mut steps)).for_each(|(value, slot)| *slot = *value);
        }
        if let Some((threshold, terms)) = out[2].split_first_mut() {
            *threshold = chain.setting.threshold;
            let (count, own) = (
                terms.len(),
                chain.coefficients.subcols(self.system.equations, 1),
            );
            let (added, map) = (
                mul(self.basis.as_ref(), own),
                self.system.regressors.subrows(0, count),
            );
            let terms = MatMut::from_column_major_slice_mut(terms, count, 1);
            set_product(terms, map, added.as_ref());
        }
        Ok(())
    }
}
