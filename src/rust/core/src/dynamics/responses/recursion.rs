//! The moving-average recursion, for several draws at once so that it uses vector instructions.
//!
//! It follows one combination of series, `w' Psi[h]`, through `Psi[h] = sum Psi[h - j] A[j]`. That
//! row gives the combination's response to every shock, which is what a variance share needs, and
//! its state is only `n` numbers for each lag.

use super::{RegimeVar, Transform};
use crate::numerics::lanes::{Lane, dot};

/// The coefficients and impact matrices of up to eight draws, column by column.
pub(super) struct LaneVars {
    n: usize,
    /// Pi, then the coefficients of each lagged difference.
    coefficients: Vec<Lane>,
    impacts: Vec<Lane>,
    change: Vec<Lane>,
}

/// Where up to eight draws stand.
pub(super) struct ResponseState {
    /// The level, then the recent changes from the latest.
    regressors: Vec<Lane>,
    /// The sum of the levels so far.
    total: Vec<Lane>,
}

impl ResponseState {
    /// At impact. `weight(lane, series)` gives the combination.
    pub fn new(n: usize, lags: usize, lanes: usize, weight: impl Fn(usize, usize) -> f64) -> Self {
        let mut regressors = vec![Lane::ZERO; n * lags.max(2)];
        for series in 0..n {
            let start = Lane::from_fn(|lane| weight(lane.min(lanes - 1), series));
            (regressors[series], regressors[n + series]) = (start, start);
        }
        let total = regressors[..n].to_vec();
        Self { regressors, total }
    }
}

impl LaneVars {
    pub fn new(n: usize, lags: usize, shocks: usize) -> Self {
        Self {
            n,
            coefficients: vec![Lane::ZERO; n * n * lags],
            impacts: vec![Lane::ZERO; n * shocks],
            change: vec![Lane::ZERO; n],
        }
    }

    /// `lagged` holds the draw's coefficients of the lagged differences.
    #[inline(always)]
    pub fn load(&mut self, lane: usize, regime: RegimeVar<'_>, lagged: &[f64], impacts: &[f64]) {
        let n = self.n;
        let (levels, differences) = self.coefficients.split_at_mut(n * n);
        for (j, column) in levels.chunks_exact_mut(n).enumerate() {
            for (i, slot) in column.iter_mut().enumerate() {
                slot.0[lane] = regime.long_run(i, j);
            }
        }
        for (slot, value) in differences.iter_mut().zip(lagged) {
            slot.0[lane] = *value;
        }
        for (slot, value) in self.impacts.iter_mut().zip(impacts) {
            slot.0[lane] = *value;
        }
    }

    /// Writes the response to each shock in the current period.
    #[inline(always)]
    pub fn respond(&self, state: &ResponseState, transform: Transform, out: &mut [Lane]) {
        let row = match transform {
            Transform::Level => &state.regressors[..self.n],
            Transform::Difference => &state.regressors[self.n..2 * self.n],
            Transform::Cumulative => &state.total,
        };
        for (response, impact) in out.iter_mut().zip(self.impacts.chunks_exact(self.n)) {
            *response = dot(row, impact);
        }
    }

    /// Moves one period on.
    #[inline(always)]
    pub fn step(&mut self, state: &mut ResponseState) {
        let n = self.n;
        self.change.fill(Lane::ZERO);
        let lags = self.coefficients.chunks_exact(n * n);
        for (matrix, regressors) in lags.zip(state.regressors.chunks_exact(n)) {
            for (change, column) in self.change.iter_mut().zip(matrix.chunks_exact(n)) {
                *change = *change + dot(regressors, column);
            }
        }
        let kept = state.regressors.len() - n;
        state.regressors.copy_within(n..kept, 2 * n);
        for (series, change) in self.change.iter().enumerate() {
            let level = state.regressors[series] + *change;
            (state.regressors[series], state.regressors[n + series]) = (level, *change);
            state.total[series] = state.total[series] + level;
        }
    }
}

/// Writes as many lanes as `out` has room for.
#[inline(always)]
pub(crate) fn store(value: Lane, out: &mut [f64]) {
    match out.first_chunk_mut() {
        Some(all) => *all = value.0,
        None => out.copy_from_slice(&value.0[..out.len()]),
    }
}
