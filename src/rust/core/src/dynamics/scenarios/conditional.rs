//! Futures in which some series take given values.
//!
//! In one draw the given values are `mean + R u`, where `u` holds the standardised errors of the
//! periods up to the last condition. So they have a normal density, and `u` given them is normal
//! too (Waggoner and Zha, 1999).

use crate::control::Control;
use crate::dynamics::var::{ConstantVolatility, Draws, Propagation, ShockModel, Shocks};
use crate::linalg::{
    Mat, MatMut, MatRef, add_product, cholesky, mul, set_product, solve_lower, solve_upper,
    triangular_factor,
};
use crate::model::design::Data;
use crate::numerics::random::{Rng, Seed, fill_normal};
use crate::numerics::special::log_normal_kernel;
use crate::{Error, Result};
use rayon::prelude::*;
use std::ops::Range;

/// The level of one series in one future period, from 0.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub period: usize,
    pub series: usize,
    pub value: f64,
}

/// Conditions on the future. As a [`ShockModel`], it gives the errors that meet them.
pub struct Scenario<'a> {
    pub data: Data<'a>,
    /// The terms of each future period, up to the last condition at least.
    pub future: MatRef<'a>,
    /// No two may name the same series and period.
    pub conditions: &'a [Condition],
    pub seed: Seed,
    pub control: &'a Control,
}

/// The conditions in one draw.
struct ConditionedErrors {
    root: Mat,
    /// `R'`: standardised errors, period by period, by conditions.
    effects: Mat,
    /// Upper triangular, with `factor' factor = R R'`.
    factor: Mat,
    /// The given values less their means.
    surprises: Mat,
}

impl Scenario<'_> {
    /// The log density of the given values in each draw, up to a common constant.
    pub fn log_densities(&self, draws: &Draws<'_>) -> Result<Vec<f64>> {
        self.control.expect(draws.len());
        let density = |index| {
            self.control.advance(1)?;
            let mut given = self.restrictions(draws, index)?;
            let surprises = given.surprises.col_as_slice_mut(0);
            Ok(log_normal_kernel(surprises, given.factor.transpose()))
        };
        (0..draws.len()).into_par_iter().map(density).collect()
    }

    fn periods(&self) -> usize {
        let ends = self.conditions.iter().map(|condition| condition.period + 1);
        ends.max().unwrap_or(0)
    }

    fn restrictions(&self, draws: &Draws<'_>, index: usize) -> Result<ConditionedErrors> {
        let (n, periods) = (self.data.layout.series, self.periods());
        let root = cholesky(draws.get(index).covariance)?;
        let mut path = Propagation::new(&self.data, self.data.y.nrows(), self.future);
        let mut effects = Mat::zeros(n * periods, self.conditions.len());
        let mut surprises = Mat::zeros(self.conditions.len(), 1);
        for lag in 0..periods {
            path.step(draws.transition(index), (lag == 0).then_some(root.as_ref()));
            for (k, condition) in self.conditions.iter().enumerate() {
                let Some(period) = condition.period.checked_sub(lag) else {
                    continue;
                };
                let responses = path.responses().row(condition.series);
                (0..n).for_each(|shock| effects[(period * n + shock, k)] = responses[shock]);
                if period == 0 {
                    surprises[(k, 0)] = condition.value - path.mean()[condition.series];
                }
            }
        }
        let factor = triangular_factor(effects.as_ref());
        // Explosive growth makes a late value all but a multiple of an earlier one.
        let distinct = |k: usize| factor[(k, k)] > 1e-11 * factor.col(k).norm_l2();
        if !(0..factor.ncols()).all(distinct) {
            return Err(Error::Numerical(
                "Some draws are too explosive to be conditioned on so long a path. Give fewer \
                 periods, or leave out the explosive models with `subset()`."
                    .into(),
            ));
        }
        Ok(ConditionedErrors {
            root,
            effects,
            factor,
            surprises,
        })
    }
}

impl ConditionedErrors {
    /// Writes errors that meet the conditions: series by periods.
    fn draw(&self, rng: &mut Rng, out: MatMut<'_>) {
        let mut errors = Mat::zeros(self.effects.nrows(), 1);
        fill_normal(errors.as_mut(), rng);
        // The second round restores the digits that solving with `R R'` loses.
        for _ in 0..2 {
            let reached = mul(self.effects.transpose(), errors.as_ref());
            let mut missed = &self.surprises - reached;
            solve_lower(self.factor.transpose(), missed.as_mut());
            solve_upper(self.factor.as_ref(), missed.as_mut());
            add_product(errors.as_mut(), 1.0, self.effects.as_ref(), missed.as_ref());
        }
        let errors =
            MatRef::from_column_major_slice(errors.col_as_slice(0), out.nrows(), out.ncols());
        set_product(out, self.root.as_ref(), errors);
    }
}

impl ShockModel for Scenario<'_> {
    fn start(&self, draws: &Draws<'_>, run: Range<usize>) -> Result<Box<dyn Shocks + '_>> {
        let (n, periods) = (self.data.layout.series, self.periods());
        let mut rng = self.seed.derive("conditions").stream(run.start);
        let mut errors = vec![0.0; run.len() * n * periods];
        for (index, out) in run.clone().zip(errors.chunks_exact_mut(n * periods)) {
            self.control.check()?;
            let out = MatMut::from_column_major_slice_mut(out, n, periods);
            self.restrictions(draws, index)?.draw(&mut rng, out);
        }
        Ok(Box::new(Scripted {
            periods,
            errors,
            elapsed: vec![0; run.len()],
            later: ConstantVolatility.start(draws, run)?,
        }))
    }
}

/// Errors that are drawn already, and free ones after them.
struct Scripted {
    periods: usize,
    errors: Vec<f64>,
    elapsed: Vec<usize>,
    later: Box<dyn Shocks>,
}

impl Shocks for Scripted {
    fn add_next(&mut self, position: usize, rng: &mut Rng, change: &mut [f64]) {
        let period = self.elapsed[position];
        if period == self.periods {
            return self.later.add_next(position, rng, change);
        }
        self.elapsed[position] += 1;
        let errors = &self.errors[(position * self.periods + period) * change.len()..];
        for (total, error) in change.iter_mut().zip(errors) {
            *total += error;
        }
    }
}
