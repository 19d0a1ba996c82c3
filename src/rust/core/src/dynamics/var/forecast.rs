//! Forecast paths: one for each draw, with fresh errors.

use super::{Draws, ShockModel, Shocks};
use crate::Result;
use crate::control::Control;
use crate::linalg::MatRef;
use crate::model::design::{Data, Layout};
use crate::numerics::random::{Rng, Seed};
use crate::numerics::summary::{BATCH, Cell, Describer, Report};
use rayon::prelude::*;
use std::ops::Range;

/// Simulates the periods after the data.
#[derive(Clone, Copy)]
pub struct Forecaster<'a> {
    pub draws: Draws<'a>,
    pub data: Data<'a>,
    /// The terms of each future period.
    pub future: MatRef<'a>,
    pub shocks: &'a dyn ShockModel,
    pub seed: Seed,
}

/// The paths of a run of draws, which advance together one period at a time.
pub struct PathBatch<'a> {
    forecaster: Forecaster<'a>,
    run: Range<usize>,
    period: usize,
    /// The regressors of the next period, path by path.
    states: Vec<f64>,
    change: Vec<f64>,
    shocks: Box<dyn Shocks + 'a>,
    rng: Rng,
}

impl<'a> Forecaster<'a> {
    pub fn batch_count(&self) -> usize {
        self.draws.len().div_ceil(BATCH)
    }

    /// Batch number `index`, at the end of the data.
    pub fn batch(&self, index: usize) -> Result<PathBatch<'a>> {
        let layout = self.data.layout;
        let run = index * BATCH..self.draws.len().min((index + 1) * BATCH);
        let state = self.data.state(self.data.y.nrows());
        Ok(PathBatch {
            forecaster: *self,
            period: 0,
            states: state.repeat(run.len()),
            change: vec![0.0; layout.series],
            shocks: self.shocks.start(&self.draws, run.clone())?,
            rng: self.seed.derive("forecast").stream(index),
            run,
        })
    }

    /// Describes each series in some future `periods`, which ascend from 0.
    pub fn describe(
        &self,
        periods: &[usize],
        report: Report<'_>,
        control: &Control,
    ) -> Result<Vec<Vec<Cell>>> {
        let n = self.data.layout.series;
        let mut describer = Describer::new(self.draws.len(), periods, 1, report, control);
        describer.describe(n, &|run| {
            let mut batch = self.batch(run.start / BATCH)?;
            Ok(Box::new(move |out| {
                out.chunks_mut(n * run.len())
                    .for_each(|period| batch.step(period));
                Ok(())
            }))
        })
    }

    /// The paths of a run of draws over the first `periods`: by series, draw, and then period.
    pub fn paths(&self, run: Range<usize>, periods: usize, control: &Control) -> Result<Vec<f64>> {
        let n = self.data.layout.series;
        let simulate = |index| {
            let mut batch = self.batch(index)?;
            let size = n * batch.run.len();
            let mut values = vec![0.0; periods * size];
            for period in values.chunks_mut(size) {
                control.check()?;
                batch.step(period);
            }
            Ok((batch.run, values))
        };
        let batches = (run.start / BATCH..run.end.div_ceil(BATCH)).into_par_iter();
        let batches: Vec<(Range<usize>, Vec<f64>)> =
            batches.map(simulate).collect::<Result<_>>()?;
        let mut paths = Vec::with_capacity(n * run.len() * periods);
        for series in 0..n {
            for (own, values) in &batches {
                for index in own.start.max(run.start)..own.end.min(run.end) {
                    let path = &values[series * own.len() + index - own.start..];
                    paths.extend(path.iter().step_by(n * own.len()));
                }
            }
        }
        Ok(paths)
    }
}

impl PathBatch<'_> {
    /// The draws that these paths belong to.
    pub fn run(&self) -> Range<usize> {
        self.run.clone()
    }

    /// Simulates the next period and writes its levels as a column-major matrix, paths by series.
    pub fn step(&mut self, out: &mut [f64]) {
        let Forecaster {
            draws,
            data,
            future,
            ..
        } = self.forecaster;
        let layout = data.layout;
        let (n, width, paths) = (layout.series, layout.regressors(), self.run.len());
        let terms: Vec<f64> = future.row(self.period).iter().copied().collect();
        for (position, state) in self.states.chunks_exact_mut(width).enumerate() {
            state[n..layout.exog().end].copy_from_slice(&terms);
            self.change.fill(0.0);
            self.shocks
                .add_next(position, &mut self.rng, &mut self.change);
            draws.advance(self.run.start + position, state, &mut self.change);
            for (i, level) in state[..n].iter().enumerate() {
                out[i * paths + position] = *level;
            }
        }
        self.period += 1;
    }
}

impl Data<'_> {
    /// The regressors of a row, which may be the one after the data, with its terms left at zero.
    pub fn state(&self, row: usize) -> Vec<f64> {
        let terms = self.layout.constant()..self.layout.exog().end;
        let value = |j| match terms.contains(&j) {
            true => 0.0,
            false => self.value(row, j),
        };
        (0..self.layout.regressors()).map(value).collect()
    }
}

impl Draws<'_> {
    /// Moves the regressors `state` one period on under one draw, after any break. The terms stay as
    /// they are. `change` brings the period's error, and leaves as its difference.
    #[inline]
    pub fn advance(&self, index: usize, state: &mut [f64], change: &mut [f64]) {
        let layout = self.shape.layout;
        let coefficients = &self.arrays[0][index * layout.series * layout.regressors()..];
        layout.advance(coefficients, self.lags[index] as usize, state, change);
    }
}

impl Layout {
    /// [`Draws::advance`] for a VAR of order `lags`, whose `coefficients` are column-major.
    #[inline]
    pub(crate) fn advance(
        &self,
        coefficients: &[f64],
        lags: usize,
        state: &mut [f64],
        change: &mut [f64],
    ) {
        let (n, first_lag, used) = (self.series, self.exog().end, self.regressors_for(lags));
        let coefficients = &coefficients[..n * used];
        // Sums for a fixed number of equations stay in registers.
        let mut first = 0;
        while first < n {
            let rows = (&coefficients[first..], n);
            first += match n - first {
                1 => add_equations::<1>(rows, &state[..used], &mut change[first..]),
                2 => add_equations::<2>(rows, &state[..used], &mut change[first..]),
                3 => add_equations::<3>(rows, &state[..used], &mut change[first..]),
                _ => add_equations::<4>(rows, &state[..used], &mut change[first..]),
            };
        }
        if used > first_lag {
            state.copy_within(first_lag..used - n, first_lag + n);
            state[first_lag..][..n].copy_from_slice(change);
        }
        for (level, change) in state.iter_mut().zip(change) {
            *level += *change;
        }
    }
}

/// Adds the first `N` rows of a matrix, whose columns are `stride` apart, times `state`. Returns `N`.
#[inline(always)]
fn add_equations<const N: usize>(
    (coefficients, stride): (&[f64], usize),
    state: &[f64],
    change: &mut [f64],
) -> usize {
    let mut sums = [0.0; N];
    for (j, value) in state.iter().enumerate() {
        let column = &coefficients[j * stride..][..N];
        sums = std::array::from_fn(|i| sums[i] + column[i] * value);
    }
    for (total, sum) in change.iter_mut().zip(sums) {
        *total += sum;
    }
    N
}
