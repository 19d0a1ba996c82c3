//! Stored draws of the states: the covariances they imply, and their future.

use super::states::{block, covariance_root, state_count, step_count};
use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{Draws, ShockModel, Shocks};
use crate::linalg::{Mat, MatMut, MatRef};
use crate::numerics::random::{Rng, normal};
use crate::numerics::summary::{Summary, summarise};
use rayon::prelude::*;
use std::ops::Range;

/// The extras of [`super::VolatilitySampling`], with their units.
#[derive(Clone, Copy, Debug)]
pub struct Paths<'a> {
    pub units: MatRef<'a>,
    pub periods: usize,
    pub states: &'a [f64],
    pub steps: &'a [f64],
}

impl Paths<'_> {
    fn series(&self) -> usize {
        self.units.nrows()
    }

    fn draws(&self) -> usize {
        self.steps.len() / step_count(self.series())
    }

    fn state(&self, draw: usize, period: usize) -> &[f64] {
        let size = state_count(self.series());
        &self.states[(draw * self.periods + period) * size..][..size]
    }

    /// Writes every draw of the errors' covariance in one period of the sample.
    pub fn covariances(&self, period: usize, out: &mut [f64]) {
        let n = self.series();
        let mut root = Mat::zeros(n, n);
        for (draw, covariance) in out.chunks_exact_mut(n * n).enumerate() {
            let covariance = MatMut::from_column_major_slice_mut(covariance, n, n);
            write_covariance(self.units, self.state(draw, period), &mut root, covariance);
        }
    }

    /// Period by period, a summary for each pair of series: of the correlation, or of the standard
    /// deviation where the two are the same.
    pub fn summarise(
        &self,
        pairs: &[(usize, usize)],
        probabilities: &[f64],
        control: &Control,
    ) -> Result<Vec<Summary>> {
        let n = self.series();
        control.expect(self.periods);
        let of_period = |covariances: &mut Vec<f64>, period| -> Result<Vec<Summary>> {
            self.covariances(period, covariances);
            control.advance(1)?;
            let of_pair = |&(i, j): &(usize, usize)| {
                let value = |draw: &[f64]| {
                    let sd = |k: usize| draw[k * n + k].sqrt();
                    if i == j {
                        sd(i)
                    } else {
                        draw[j * n + i] / (sd(i) * sd(j))
                    }
                };
                let mut sample: Vec<f64> = covariances.chunks_exact(n * n).map(value).collect();
                summarise(&mut sample, probabilities)
            };
            pairs.iter().map(of_pair).collect()
        };
        let found: Result<Vec<_>> = (0..self.periods)
            .into_par_iter()
            .map_init(|| vec![0.0; n * n * self.draws()], of_period)
            .collect();
        Ok(found?.concat())
    }
}

/// Errors whose states walk on from one period of the sample.
#[derive(Clone, Copy, Debug)]
pub struct FutureVolatility<'a> {
    pub paths: Paths<'a>,
    pub period: usize,
}

impl<'a> FutureVolatility<'a> {
    /// The error processes of a run of draws.
    pub fn walks(&self, run: Range<usize>) -> Walks<'a> {
        let (paths, size) = (self.paths, step_count(self.paths.series()));
        let states = run
            .clone()
            .flat_map(|draw| self.paths.state(draw, self.period));
        Walks {
            units: paths.units,
            steps: &paths.steps[run.start * size..run.end * size],
            states: states.copied().collect(),
            root: vec![0.0; paths.series().pow(2)],
        }
    }
}

impl ShockModel for FutureVolatility<'_> {
    fn start(&self, _: &Draws<'_>, run: Range<usize>) -> Result<Box<dyn Shocks + '_>> {
        Ok(Box::new(self.walks(run)))
    }
}

/// The current states of a run of draws.
#[derive(Clone, Debug)]
pub struct Walks<'a> {
    units: MatRef<'a>,
    steps: &'a [f64],
    states: Vec<f64>,
    root: Vec<f64>,
}

impl Walks<'_> {
    /// Writes the covariance of the latest error of the process at `position` in the run.
    pub fn last_covariance(&self, position: usize, out: MatMut<'_>) {
        let n = out.nrows();
        let state = &self.states[position * state_count(n)..][..state_count(n)];
        write_covariance(self.units, state, &mut Mat::zeros(n, n), out);
    }
}

/// Writes a state's covariance in the user's units. `root` is room to work.
fn write_covariance(units: MatRef<'_>, state: &[f64], root: &mut Mat, mut out: MatMut<'_>) {
    let n = units.nrows();
    covariance_root(state, root.as_mut());
    for i in (0..n).rev() {
        for j in 0..=i {
            root[(i, j)] = (j..=i).map(|k| units[(i, k)] * root[(k, j)]).sum();
        }
    }
    for i in 0..n {
        for j in 0..=i {
            let value = (0..=j).map(|k| root[(i, k)] * root[(j, k)]).sum();
            (out[(i, j)], out[(j, i)]) = (value, value);
        }
    }
}

impl Shocks for Walks<'_> {
    fn add_next(&mut self, position: usize, rng: &mut Rng, change: &mut [f64]) {
        let n = change.len();
        let state = &mut self.states[position * state_count(n)..][..state_count(n)];
        let mut steps = &self.steps[position * step_count(n)..];
        for members in (0..n).map(|index| block(n, index)) {
            for _ in members.clone() {
                let noise = normal(rng);
                (state[members.clone()].iter_mut().zip(steps)).for_each(|(x, w)| *x += w * noise);
                steps = &steps[members.len()..];
            }
        }
        covariance_root(
            state,
            MatMut::from_column_major_slice_mut(&mut self.root, n, n),
        );
        for (j, column) in self.root.chunks_exact(n).enumerate() {
            let shock = normal(rng);
            for (i, total) in change.iter_mut().enumerate().skip(j) {
                *total += shock * (j..=i).map(|k| self.units[(i, k)] * column[k]).sum::<f64>();
            }
        }
    }
}
