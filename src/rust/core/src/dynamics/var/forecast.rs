//! Forecast paths: one for each draw, with fresh errors.

use super::{Draws, ShockModel, Shocks};
use crate::Result;
use crate::control::Control;
use crate::linalg::MatRef;
use crate::model::design::Data;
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
            (draws.transition(self.run.start + position)).advance(state, &mut self.change);
            for (i, level) in state[..n].iter().enumerate() {
                out[i * paths + position] = *level;
            }
        }
        self.period += 1;
    }
}
