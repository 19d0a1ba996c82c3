//! Futures in which some series take given values.
//!
//! In one draw the given values are `mean + R u`, where `u` holds the standardised errors of the
//! periods up to the last condition. So they have a normal density, and `u` given them is normal
//! too (Waggoner and Zha, 1999). Under adaptive volatility that holds given each period's variance,
//! so a short Markov chain in each draw alternates between the errors and their variances.

use crate::control::Control;
use crate::dynamics::var::{Draws, Propagation, ScalePath, ScaledShocks, ShockModel, Shocks};
use crate::linalg::{
    Mat, MatMut, MatRef, add_product, cholesky, dot, log_det_of_factor, mul, set_product,
    solve_lower, solve_upper, triangular_factor,
};
use crate::model::design::Data;
use crate::model::volatility::ScaleProcess;
use crate::numerics::random::{Rng, Seed, accept, fill_normal};
use crate::{Error, Result};
use rayon::prelude::*;
use std::ops::Range;

/// A squared surprise beyond this would spread the variances further than doubles can hold apart.
const LARGEST_SURPRISE: f64 = 1e18;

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
    /// The size of the errors, from the first future period.
    pub scale: ScaleProcess,
    pub seed: Seed,
    pub control: &'a Control,
}

/// The conditions in one draw.
struct ConditionEffects {
    root: Mat,
    /// `R'`: standardised errors, period by period, by conditions.
    effects: Mat,
    /// The given values less their means.
    surprises: Mat,
}

/// The law of the standardised errors given the conditions, and a variance for each period.
struct ConditionedErrors<'a> {
    surprises: &'a Mat,
    variances: Vec<f64>,
    /// `R'` for errors of variance 1.
    effects: Mat,
    /// Upper triangular, with `factor' factor = R R'`.
    factor: Mat,
}

/// Standardised errors that meet the conditions, and what they imply.
struct ErrorPath {
    errors: Vec<f64>,
    variances: Vec<f64>,
    /// The process after the last period.
    end: ScaleProcess,
}

impl Scenario<'_> {
    /// The log density of the given values in each draw, up to a common constant.
    ///
    /// As in the sample, the periods' variances are estimated first and then taken as given.
    pub fn log_densities(&self, draws: &Draws<'_>) -> Result<Vec<f64>> {
        self.control.expect(draws.len());
        let variances = self.pooled_variances(draws)?;
        let density = |index| {
            self.control.advance(1)?;
            let effects = self.effects(draws, index)?;
            Ok(effects.given(variances.clone())?.log_density())
        };
        (0..draws.len()).into_par_iter().map(density).collect()
    }

    /// The exact means and standard deviations in one draw, periods by series, if the errors are
    /// normal with its covariance.
    pub fn moments(&self, draws: &Draws<'_>, index: usize) -> Result<(Mat, Mat)> {
        let (layout, var) = (self.data.layout, draws.transition(index));
        let (n, horizon) = (layout.series, self.future.nrows());
        let effects = self.effects(draws, index)?;
        let given = effects.given(vec![1.0; self.periods()])?;
        // Each row becomes an orthonormal direction of the errors, which one surprise fixes.
        let (mut fixed, mut surprises) = (
            given.effects.transpose().to_owned(),
            given.surprises.clone(),
        );
        solve_lower(given.factor.transpose(), fixed.as_mut());
        solve_lower(given.factor.transpose(), surprises.as_mut());

        let mut path = Propagation::new(&self.data, self.data.y.nrows(), self.future);
        let mut states = vec![vec![0.0; layout.regressors()]; fixed.nrows()];
        let (mut mean, mut sd) = (Mat::zeros(horizon, n), Mat::zeros(horizon, n));
        let mut free = vec![0.0; n];
        for period in 0..horizon {
            path.step(var, (period == 0).then_some(effects.root.as_ref()));
            for (k, state) in states.iter_mut().enumerate() {
                let mut change = Mat::zeros(n, 1);
                if period < self.periods() {
                    let shocks = fixed.submatrix(k, period * n, 1, n);
                    set_product(change.as_mut(), effects.root.as_ref(), shocks.transpose());
                }
                var.advance(state, change.col_as_slice_mut(0));
            }
            for (i, variance) in free.iter_mut().enumerate() {
                *variance += path.responses().row(i).squared_norm_l2();
                let parts: Vec<f64> = states.iter().map(|state| state[i]).collect();
                mean[(period, i)] = path.mean()[i] + dot(&parts, surprises.col_as_slice(0));
                sd[(period, i)] = (*variance - dot(&parts, &parts)).max(0.0).sqrt();
            }
        }
        if !mean.is_all_finite() || !sd.is_all_finite() {
            return Err(Error::Numerical(
                "The forecasts grow beyond the range of numbers. Use a shorter horizon.".into(),
            ));
        }
        Ok((mean, sd))
    }

    /// The inverse of each period's mean precision given the conditions, over evenly spaced draws.
    fn pooled_variances(&self, draws: &Draws<'_>) -> Result<Vec<f64>> {
        const POOLED: usize = 256;
        if self.scale.is_constant() {
            return Ok(vec![self.scale.log_scale.exp(); self.periods()]);
        }
        let seed = self.seed.derive("variances");
        let sample = |k| {
            self.control.check()?;
            let effects = self.effects(draws, k * draws.len() / POOLED)?;
            effects.sample(self.scale, &mut seed.stream(k))
        };
        let paths: Vec<_> = (0..POOLED)
            .into_par_iter()
            .map(sample)
            .collect::<Result<_>>()?;
        let precision = |t: usize| {
            paths
                .iter()
                .map(|path| path.variances[t].recip())
                .sum::<f64>()
        };
        Ok((0..self.periods())
            .map(|t| POOLED as f64 / precision(t))
            .collect())
    }

    fn periods(&self) -> usize {
        let ends = self.conditions.iter().map(|condition| condition.period + 1);
        ends.max().unwrap_or(0)
    }

    fn effects(&self, draws: &Draws<'_>, index: usize) -> Result<ConditionEffects> {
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
        Ok(ConditionEffects {
            root,
            effects,
            surprises,
        })
    }
}

impl ConditionEffects {
    fn given(&self, variances: Vec<f64>) -> Result<ConditionedErrors<'_>> {
        let (n, mut effects) = (self.root.nrows(), self.effects.clone());
        for k in 0..effects.ncols() {
            for (period, variance) in effects.col_as_slice_mut(k).chunks_mut(n).zip(&variances) {
                let sd = variance.sqrt();
                period.iter_mut().for_each(|x| *x *= sd);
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
            surprises: &self.surprises,
            variances,
            effects,
            factor,
        })
    }

    /// One draw of the errors given the conditions.
    fn sample(&self, process: ScaleProcess, rng: &mut Rng) -> Result<ErrorPath> {
        let (n, conditions) = (self.root.nrows(), self.effects.ncols());
        let mut multipliers = vec![1.0; self.effects.nrows() / n];
        let mut expected = process;
        let typical = multipliers.iter().map(|_| {
            let scale = expected.log_scale.exp();
            expected.step(0.0);
            scale
        });
        let first = self.given(typical.collect())?;
        let mut errors = first.draw(rng);
        let mut start = ScalePath::new(process);
        // The cap must leave room for errors as large as the conditions ask for.
        start.cap = start.cap.max(first.squared_surprise());
        if start.cap > LARGEST_SURPRISE && !process.is_constant() {
            return Err(Error::Invalid(
                "A given or published value is too far from every forecast. Check its units."
                    .into(),
            ));
        }

        // Many conditions cost more, but they pin the errors down and so need fewer sweeps.
        let sweeps = match process.is_constant() {
            true => 0,
            false => (240 / conditions).clamp(6, 20),
        };
        for sweep in 0..sweeps {
            let mut path = start;
            for (multiplier, error) in multipliers.iter_mut().zip(errors.chunks(n)) {
                *multiplier = path.draw_multiplier(dot(error, error), n, rng);
                path.advance(dot(error, error), n);
            }
            let now = self.given(follow(start, &multipliers, &errors).0)?;
            let proposed = now.draw(rng);
            // New errors move the later variances, which the proposal ignores. The first half of
            // the sweeps skips the correction for that, so that the chain cannot stick at its start.
            if process.reaction > 0.0 && 2 * sweep >= sweeps {
                let then = self.given(follow(start, &multipliers, &proposed).0)?;
                let balance = |law: &ConditionedErrors<'_>| {
                    law.log_prior(&errors) + law.log_prior(&proposed) - law.log_density()
                };
                if !accept(balance(&then) - balance(&now), rng) {
                    continue;
                }
            }
            errors = proposed;
        }
        let (variances, end) = follow(start, &multipliers, &errors);
        Ok(ErrorPath {
            errors,
            variances,
            end,
        })
    }
}

/// Each period's variance along a path of standardised errors, and the process at its end.
fn follow(mut path: ScalePath, multipliers: &[f64], errors: &[f64]) -> (Vec<f64>, ScaleProcess) {
    let n = errors.len() / multipliers.len();
    let step = |(&multiplier, error): (&f64, &[f64])| {
        let variance = path.variance(multiplier);
        path.advance(dot(error, error), n);
        variance
    };
    let variances = multipliers.iter().zip(errors.chunks(n)).map(step).collect();
    (variances, path.process)
}

impl ConditionedErrors<'_> {
    fn series(&self) -> usize {
        self.effects.nrows() / self.variances.len()
    }

    /// The squared Mahalanobis length of the surprises.
    fn squared_surprise(&self) -> f64 {
        let mut standardised = self.surprises.clone();
        solve_lower(self.factor.transpose(), standardised.as_mut());
        standardised.squared_norm_l2()
    }

    /// Of the given values, up to a constant.
    fn log_density(&self) -> f64 {
        -(log_det_of_factor(self.factor.as_ref()) + self.squared_surprise()) / 2.0
    }

    /// The log density of errors without the conditions, up to a constant.
    fn log_prior(&self, errors: &[f64]) -> f64 {
        let n = self.series();
        let periods = errors.chunks(n).zip(&self.variances);
        periods
            .map(|(e, v)| -(n as f64 * v.ln() + dot(e, e) / v) / 2.0)
            .sum()
    }

    /// Standardised errors that meet the conditions, period by period.
    fn draw(&self, rng: &mut Rng) -> Vec<f64> {
        let mut errors = Mat::zeros(self.effects.nrows(), 1);
        fill_normal(errors.as_mut(), rng);
        // The second round restores the digits that solving with `R R'` loses.
        for _ in 0..2 {
            let reached = mul(self.effects.transpose(), errors.as_ref());
            let mut missed = self.surprises - reached;
            solve_lower(self.factor.transpose(), missed.as_mut());
            solve_upper(self.factor.as_ref(), missed.as_mut());
            add_product(errors.as_mut(), 1.0, self.effects.as_ref(), missed.as_ref());
        }
        let periods = errors
            .col_as_slice(0)
            .chunks(self.series())
            .zip(&self.variances);
        periods
            .flat_map(|(error, v)| error.iter().map(|e| e * v.sqrt()))
            .collect()
    }
}

impl ShockModel for Scenario<'_> {
    fn start(&self, draws: &Draws<'_>, run: Range<usize>) -> Result<Box<dyn Shocks + '_>> {
        let (n, periods) = (self.data.layout.series, self.periods());
        let mut rng = self.seed.derive("conditions").stream(run.start);
        let (mut errors, mut ends) = (vec![0.0; run.len() * n * periods], Vec::new());
        for (index, out) in run.clone().zip(errors.chunks_exact_mut(n * periods)) {
            self.control.check()?;
            let effects = self.effects(draws, index)?;
            let path = effects.sample(self.scale, &mut rng)?;
            set_product(
                MatMut::from_column_major_slice_mut(out, n, periods),
                effects.root.as_ref(),
                MatRef::from_column_major_slice(&path.errors, n, periods),
            );
            ends.push(path.end);
        }
        Ok(Box::new(Scripted {
            periods,
            errors,
            elapsed: vec![0; run.len()],
            later: ScaledShocks::new(draws, run, &ends)?,
        }))
    }
}

/// Errors that are drawn already, and free ones after them.
struct Scripted {
    periods: usize,
    errors: Vec<f64>,
    elapsed: Vec<usize>,
    later: ScaledShocks,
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
