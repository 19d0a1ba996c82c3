//! Posterior draws, averaged over models.

use super::chain::VolatilityChain;
use super::equations::{Built, StochasticVolatility, Variant};
use super::states::{covariance_root, state_count, step_count};
use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{DrawsMut, Slot};
use crate::inference::api::SystemDraw;
use crate::inference::driver::{Assembler, Plan};
use crate::linalg::{Mat, MatMut, cholesky, invert_positive, mul, set_product};
use crate::numerics::random::Seed;
use rayon::prelude::*;

/// Sweeps after a move to another point of the prior's grid, on which the states barely depend.
const SETTLING: usize = 10;

/// Which draws to make, and how.
#[derive(Clone, Copy, Debug)]
pub struct DrawPlan<'a> {
    pub plan: Plan<'a>,
    pub burn_in: usize,
    /// Sweeps for each draw.
    pub thin: usize,
}

/// Storage for what a draw has beside its VAR, draw after draw.
#[derive(Debug)]
pub struct ExtrasMut<'a> {
    /// The states, period by period.
    pub states: &'a mut [f64],
    /// The lower root of each block's step covariance.
    pub steps: &'a mut [f64],
    /// The threshold, then the added equation's coefficient on each regressor of the design. Empty
    /// unless the set has a transition.
    pub transition: &'a mut [f64],
}

/// Fills `out`, which must be zero, and `extras`. A draw's covariance is that of the last row.
pub fn draw_models(
    engine: &StochasticVolatility<'_>,
    DrawPlan {
        plan,
        burn_in,
        thin,
    }: DrawPlan<'_>,
    seed: Seed,
    control: &Control,
    out: &mut DrawsMut<'_>,
    mut extras: ExtrasMut<'_>,
) -> Result<()> {
    let data = &engine.regressions.problem.data;
    let (n, count, transition) = (
        data.layout.series,
        plan.cells.len(),
        engine.transition.is_some(),
    );
    let sizes = [
        state_count(n) * data.sample().len(),
        step_count(n),
        usize::from(transition) * (1 + data.layout.regressors()),
    ];
    let mut slots: Vec<_> = (plan.cells.iter().zip(out.slots()).enumerate())
        .map(|(i, (cell, slot))| {
            let own = ExtrasMut {
                states: extras.states.split_off_mut(..sizes[0]).unwrap_or_default(),
                steps: extras.steps.split_off_mut(..sizes[1]).unwrap_or_default(),
                transition: extras
                    .transition
                    .split_off_mut(..sizes[2])
                    .unwrap_or_default(),
            };
            ((cell.model, i * plan.chains / count), cell.point, slot, own)
        })
        .collect();
    slots.sort_by_key(|slot| (slot.0, slot.1));
    let points = slots.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).count();
    let runs: Vec<_> = slots.chunk_by_mut(|a, b| a.0 == b.0).collect();
    control.expect(runs.len() * burn_in + points * SETTLING + count * thin);
    let seed = seed.derive("draws");
    runs.into_par_iter()
        .with_max_len(1)
        .enumerate()
        .try_for_each(|(task, run)| {
            let model = plan.models[run[0].0.0];
            let built = engine.build(Variant { model, transition })?;
            let rng = &mut seed.stream(task);
            let equations = built.equations.clone();
            let mut chain =
                VolatilityChain::start(equations, &engine.prior, burn_in, rng, control)?;
            let mut writer = Writer {
                assembler: Assembler::new(data.layout, &model, &built.regression),
                draw: SystemDraw::new(&built.regression.system, model.rank),
                built: &built,
                units: &engine.units,
            };
            for part in run.chunk_by_mut(|a, b| a.1 == b.1) {
                chain.hold_point(part[0].1, rng)?;
                chain.run(SETTLING, rng, control)?;
                for (_, _, slot, extras) in part {
                    chain.run(thin, rng, control)?;
                    writer.write(&chain, slot, extras)?;
                }
            }
            Ok(())
        })
}

/// Converts draws from working units.
struct Writer<'a> {
    assembler: Assembler<'a>,
    draw: SystemDraw,
    built: &'a Built,
    units: &'a Mat,
}

impl Writer<'_> {
    fn write(
        &mut self,
        chain: &VolatilityChain,
        slot: &mut Slot<'_>,
        extras: &mut ExtrasMut<'_>,
    ) -> Result<()> {
        let (n, (rows, states)) = (self.units.nrows(), chain.states.paths.shape());
        MatMut::from_column_major_slice_mut(extras.states, states, rows)
            .copy_from(chain.states.paths.transpose());
        let mut steps = extras.steps.iter_mut();
        for precision in &chain.states.step_precisions {
            let root = cholesky(invert_positive(precision.as_ref())?.as_ref())?;
            let values = (0..root.ncols()).flat_map(|j| root.col_as_slice(j));
            values
                .zip(&mut steps)
                .for_each(|(value, slot)| *slot = *value);
        }

        let (basis, system) = (&self.built.basis, &self.built.regression.system);
        let (draw, units) = (&mut self.draw, self.units.transpose());
        let coefficients = mul(basis.as_ref(), chain.coefficients.as_ref());
        set_product(
            draw.coefficients.as_mut(),
            coefficients.subcols(0, n),
            units,
        );
        let relations =
            basis.submatrix(system.short, system.short, system.long, chain.beta.nrows());
        set_product(draw.beta.as_mut(), relations, chain.beta.as_ref());
        set_product(
            draw.loadings.as_mut(),
            chain.loadings.subrows(0, n).transpose(),
            units,
        );
        let mut root = Mat::zeros(n, n);
        covariance_root(&extras.states[(rows - 1) * states..], root.as_mut());
        set_product(draw.covariance_root.as_mut(), root.transpose(), units);
        self.assembler.write(draw, None, slot.view());

        if let Some((threshold, terms)) = extras.transition.split_first_mut() {
            *threshold = chain.setting.threshold;
            let (count, added) = (terms.len(), coefficients.subcols(n, 1));
            let terms = MatMut::from_column_major_slice_mut(terms, count, 1);
            set_product(terms, system.regressors.subrows(0, count), added);
        }
        Ok(())
    }
}
