//! The regressors of the largest model in a set, and their order.

use crate::linalg::{Mat, MatRef};
use std::ops::Range;

/// Where each regressor of the error-correction form sits.
///
/// The order is: levels at `t - 1`; the terms (constant, trend, exogenous variables inside the
/// relations, then seasonals and other exogenous variables); the lagged differences, lag by lag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub series: usize,
    /// The largest order of the VAR in levels.
    pub lags: usize,
    /// All terms, the constant and trend included.
    pub terms: usize,
    /// Exogenous variables that enter through the relations alone.
    pub long_run_exog: usize,
}

impl Layout {
    pub fn constant(&self) -> usize {
        self.series
    }

    pub fn trend(&self) -> usize {
        self.series + 1
    }

    /// How many leading regressors can enter a cointegrating relation: the rows of beta.
    pub fn relation_rows(&self) -> usize {
        self.series + 2 + self.long_run_exog
    }

    /// The regressors that wander: the levels and the exogenous variables inside the relations.
    pub fn stochastic_rows(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        (0..self.series).chain(self.series + 2..self.relation_rows())
    }

    /// The seasonals and unrestricted exogenous variables.
    pub fn exog(&self) -> Range<usize> {
        self.relation_rows()..self.series + self.terms
    }

    /// The differences at `t - lag`, for `lag` from 1.
    pub fn lagged(&self, lag: usize) -> Range<usize> {
        self.regressors_for(lag)..self.regressors_for(lag + 1)
    }

    /// How many leading regressors a VAR of order `lags` uses.
    pub fn regressors_for(&self, lags: usize) -> usize {
        self.series * lags + self.terms
    }

    pub fn regressors(&self) -> usize {
        self.regressors_for(self.lags)
    }

    /// The columns of the differences at `t`, which follow the regressors in [`super::Moments`].
    pub fn differences(&self) -> Range<usize> {
        self.regressors()..self.regressors() + self.series
    }
}

/// The series and the terms, one row per period. The trend is the row number, from 1.
#[derive(Clone, Copy, Debug)]
pub struct Data<'a> {
    pub y: MatRef<'a>,
    pub terms: MatRef<'a>,
    pub layout: Layout,
}

impl Data<'_> {
    /// The rows that every model explains: those after the first `lags`.
    pub fn sample(&self) -> Range<usize> {
        self.layout.lags..self.y.nrows()
    }

    /// The value in row `row` of a regressor, or of one of [`Layout::differences`].
    pub fn value(&self, row: usize, column: usize) -> f64 {
        let Layout { series, terms, .. } = self.layout;
        if column < series {
            return self.y[(row - 1, column)];
        }
        if column < series + terms {
            return self.terms[(row, column - series)];
        }
        let position = column - terms;
        let (lag, variable) = (position / series % self.layout.lags, position % series);
        self.y[(row - lag, variable)] - self.y[(row - lag - 1, variable)]
    }

    /// The regressors, then the differences, in the given rows.
    pub fn columns(&self, rows: Range<usize>) -> Mat {
        Mat::from_fn(rows.len(), self.layout.differences().end, |i, j| {
            self.value(rows.start + i, j)
        })
    }

    /// What to subtract from beta's rows so that levels start at 0, and the trend at 1, in `row`.
    pub fn origin(&self, row: usize) -> Vec<f64> {
        let mut origin = vec![0.0; self.layout.relation_rows()];
        for column in self.layout.stochastic_rows() {
            origin[column] = self.value(row, column);
        }
        origin[self.layout.trend()] = row as f64;
        origin
    }
}
