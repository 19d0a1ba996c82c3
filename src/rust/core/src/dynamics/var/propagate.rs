//! A VAR moved through time: one period of any path, and its mean and responses together.

use super::{Draws, Var};
use crate::linalg::MatRef;
use crate::model::design::{Data, Layout};

/// The difference equation of one VAR, after any break.
#[derive(Clone, Copy)]
pub struct Transition<'a> {
    pub layout: Layout,
    pub lags: usize,
    /// Equations by regressors, column-major.
    pub coefficients: &'a [f64],
}

impl<'a> Draws<'a> {
    #[inline]
    pub fn transition(&self, index: usize) -> Transition<'a> {
        Transition {
            layout: self.shape.layout,
            lags: self.lags[index] as usize,
            coefficients: self.coefficients(index),
        }
    }
}

impl<'a> Transition<'a> {
    /// With the layout and order of `var`.
    pub fn of(var: &Var<'_>, coefficients: &'a [f64]) -> Self {
        Self {
            layout: var.layout,
            lags: var.lags,
            coefficients,
        }
    }

    /// Moves the regressors `state` one period on. The terms stay as they are. `change` brings the
    /// period's error, and leaves as its difference.
    #[inline]
    pub fn advance(&self, state: &mut [f64], change: &mut [f64]) {
        let (n, first_lag) = (self.layout.series, self.layout.exog().end);
        let used = self.layout.regressors_for(self.lags);
        let coefficients = &self.coefficients[..n * used];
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

/// A VAR's path without errors, and its responses to shocks, which advance together.
pub struct Propagation<'a> {
    /// The terms of each period.
    future: MatRef<'a>,
    period: usize,
    start: Vec<f64>,
    /// The regressors of the path without errors, then those of each response.
    states: Vec<f64>,
    change: Vec<f64>,
}

impl<'a> Propagation<'a> {
    /// Before row `row` of the data, which may be the one after their last.
    pub fn new(data: &Data<'_>, row: usize, future: MatRef<'a>) -> Self {
        Self::from_state(data.layout, data.state(row), future)
    }

    /// From zero, so that the path without errors is the effect of the terms in `future`.
    pub fn at_rest(layout: Layout, future: MatRef<'a>) -> Self {
        Self::from_state(layout, vec![0.0; layout.regressors()], future)
    }

    /// For the responses alone, over any number of periods.
    pub fn of_shocks(layout: Layout) -> Self {
        Self::at_rest(
            layout,
            MatRef::from_repeated_ref(&0.0, i32::MAX as usize, 0),
        )
    }

    fn from_state(layout: Layout, start: Vec<f64>, future: MatRef<'a>) -> Self {
        Self {
            future,
            period: 0,
            states: start.clone(),
            start,
            change: vec![0.0; layout.series],
        }
    }

    /// Goes back to the start, and forgets the shocks.
    pub fn restart(&mut self) {
        self.period = 0;
        self.states.clone_from(&self.start);
    }

    /// The regressors of the coming period on the path without errors.
    pub fn regressors(&mut self) -> &[f64] {
        let terms = self.future.row(self.period).iter();
        (self.states[self.change.len()..].iter_mut().zip(terms)).for_each(|(x, term)| *x = *term);
        &self.states[..self.start.len()]
    }

    /// Moves one period on. Each column of `impacts` is a shock in it, and starts a new response.
    pub fn step(&mut self, var: Transition<'_>, impacts: Option<MatRef<'_>>) {
        let width = self.regressors().len();
        for state in self.states.chunks_exact_mut(width) {
            self.change.fill(0.0);
            var.advance(state, &mut self.change);
        }
        for impact in impacts.iter().flat_map(|impacts| impacts.col_iter()) {
            let first = self.states.len();
            self.states.resize(first + width, 0.0);
            (self.change.iter_mut().zip(impact.iter())).for_each(|(x, effect)| *x = *effect);
            var.advance(&mut self.states[first..], &mut self.change);
        }
        self.period += 1;
    }

    /// The levels that the path without errors has reached.
    pub fn mean(&self) -> &[f64] {
        &self.states[..self.change.len()]
    }

    /// The levels' responses to the shocks so far, one in each column.
    pub fn responses(&self) -> MatRef<'_> {
        let width = self.start.len();
        MatRef::from_column_major_slice(&self.states[width..], width, self.states.len() / width - 1)
            .subrows(0, self.change.len())
    }
}
