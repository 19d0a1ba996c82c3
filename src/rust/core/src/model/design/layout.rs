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
    /// Row `t` has errors of covariance `Sigma / weights[t]`, and zero leaves it out. `None` for 1.
    pub weights: Option<&'a [f64]>,
}

impl<'a> Data<'a> {
    /// With every weight 1.
    pub fn new(y: MatRef<'a>, terms: MatRef<'a>, layout: Layout) -> Self {
        Self {
            y,
            terms,
            layout,
            weights: None,
        }
    }

    /// The same data with other weights, one for each row.
    pub fn weighted(&self, weights: &'a [f64]) -> Self {
        Self {
            weights: Some(weights),
            ..*self
        }
    }

    #[inline]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// The rows of the sample that are not left out.
    pub fn used_rows(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let data = *self;
        self.sample().filter(move |&row| data.weight(row) > 0.0)
    }

    /// The sample size `T`: how many rows are used.
    pub fn observations(&self) -> usize {
        self.used_rows().count()
    }

    /// What one equation's log density gains because its rows are weighted.
    pub fn log_weight_jacobian(&self) -> f64 {
        self.used_rows()
            .map(|row| self.weight(row).ln())
            .sum::<f64>()
            / 2.0
    }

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

    /// The origin in the first row that is used.
    pub fn first_origin(&self) -> Vec<f64> {
        self.origin(self.used_rows().next().unwrap_or(self.layout.lags))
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
