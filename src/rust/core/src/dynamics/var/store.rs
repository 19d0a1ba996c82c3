//! Draws as flat column-major arrays, which a caller can own without copying.

use crate::linalg::{MatMut, MatRef};
use crate::model::Model;
use crate::model::design::Layout;

/// The sizes of one stored draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub layout: Layout,
    /// Columns of alpha and beta; those past a draw's rank are zero.
    pub max_rank: usize,
    /// Whether beta before a break is stored.
    pub breaks: bool,
}

impl Shape {
    /// The smallest shape that stores a draw of any of the models.
    pub fn of(layout: Layout, models: &[Model]) -> Self {
        Self {
            layout,
            max_rank: models.iter().map(|model| model.rank).max().unwrap_or(0),
            breaks: models.iter().any(|model| model.family.change.is_some()),
        }
    }

    /// Rows and columns of the coefficients, the covariance, alpha, beta, and beta before a break.
    pub fn dimensions(&self) -> [(usize, usize); 5] {
        let (n, rows) = (self.layout.series, self.layout.relation_rows());
        [
            (n, self.layout.regressors()),
            (n, n),
            (n, self.max_rank),
            (rows, self.max_rank),
            (rows, if self.breaks { self.max_rank } else { 0 }),
        ]
    }
}

/// One VAR in error-correction form: `y[t] - y[t-1] = coefficients * regressors[t] + error[t]`.
#[derive(Clone, Copy, Debug)]
pub struct Var<'a> {
    pub layout: Layout,
    /// This draw's order; the coefficients of later lags are zero.
    pub lags: usize,
    /// Equations by regressors, after any break.
    pub coefficients: MatRef<'a>,
    pub covariance: MatRef<'a>,
    /// As many columns as this draw's rank.
    pub alpha: MatRef<'a>,
    /// In no particular basis. An unrestricted term has a zero row.
    pub beta: MatRef<'a>,
    /// How many leading rows of the data precede a break, and beta in them. There the leading
    /// coefficients gain `alpha (early beta - beta)'`.
    pub early: Option<(usize, MatRef<'a>)>,
}

impl<'a> Var<'a> {
    /// The coefficients of the levels.
    pub fn pi(&self) -> MatRef<'a> {
        self.coefficients.subcols(0, self.layout.series)
    }

    /// The coefficients of the differences at `t - lag`.
    pub fn gamma(&self, lag: usize) -> MatRef<'a> {
        self.coefficients
            .subcols(self.layout.lagged(lag).start, self.layout.series)
    }
}

/// Stored draws.
#[derive(Clone, Copy, Debug)]
pub struct Draws<'a> {
    pub shape: Shape,
    pub rank: &'a [i32],
    pub lags: &'a [i32],
    /// Rows before the break; zero or less without one.
    pub break_at: &'a [i32],
    /// The arrays that [`Shape::dimensions`] describes, draw by draw.
    pub arrays: [&'a [f64]; 5],
}

impl<'a> Draws<'a> {
    pub fn len(&self) -> usize {
        self.rank.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rank.is_empty()
    }

    /// The positions of the draws that have this rank.
    pub fn of_rank(&self, rank: usize) -> Vec<usize> {
        (0..self.len())
            .filter(|&index| self.rank[index] as usize == rank)
            .collect()
    }

    /// One draw's coefficients, column by column.
    #[inline]
    pub fn coefficients(&self, index: usize) -> &'a [f64] {
        let [coefficients, ..] = self.arrays;
        let size = self.shape.layout.series * self.shape.layout.regressors();
        &coefficients[index * size..][..size]
    }

    #[inline]
    pub fn get(&self, index: usize) -> Var<'a> {
        let dimensions = self.shape.dimensions();
        let [coefficients, covariance, alpha, beta, early_beta] = std::array::from_fn(|part| {
            let (rows, columns) = dimensions[part];
            let values = &self.arrays[part][index * rows * columns..][..rows * columns];
            MatRef::from_column_major_slice(values, rows, columns)
        });
        let (rank, break_at) = (self.rank[index] as usize, self.break_at[index]);
        Var {
            layout: self.shape.layout,
            lags: self.lags[index] as usize,
            coefficients,
            covariance,
            alpha: alpha.subcols(0, rank),
            beta: beta.subcols(0, rank),
            early: (break_at > 0).then(|| (break_at as usize, early_beta.subcols(0, rank))),
        }
    }
}

/// Storage for draws that are being made.
#[derive(Debug)]
pub struct DrawsMut<'a> {
    pub shape: Shape,
    pub arrays: [&'a mut [f64]; 5],
}

impl DrawsMut<'_> {
    /// The place of each draw, in order.
    pub fn slots(&mut self) -> impl Iterator<Item = Slot<'_>> {
        let shape = &self.shape;
        let sizes = shape.dimensions().map(|(rows, columns)| rows * columns);
        let [_, covariances, ..] = &self.arrays;
        let count = covariances.len() / shape.layout.series.pow(2);
        let mut rest = self.arrays.each_mut().map(|array| &mut **array);
        (0..count).map(move |_| Slot {
            shape,
            arrays: std::array::from_fn(|part| {
                let (own, later) = std::mem::take(&mut rest[part]).split_at_mut(sizes[part]);
                rest[part] = later;
                own
            }),
        })
    }
}

/// The place of one draw.
#[derive(Debug)]
pub struct Slot<'a> {
    shape: &'a Shape,
    arrays: [&'a mut [f64]; 5],
}

/// The matrices of a [`Slot`], as in [`Var`] but with all `max_rank` columns.
#[derive(Debug)]
pub struct VarMut<'a> {
    pub coefficients: MatMut<'a>,
    pub covariance: MatMut<'a>,
    pub alpha: MatMut<'a>,
    pub beta: MatMut<'a>,
    pub early_beta: MatMut<'a>,
}

impl Slot<'_> {
    pub fn view(&mut self) -> VarMut<'_> {
        let mut dimensions = self.shape.dimensions().into_iter();
        let [coefficients, covariance, alpha, beta, early_beta] = self.arrays.each_mut().map(|a| {
            let (rows, columns) = dimensions.next().unwrap_or_default();
            MatMut::from_column_major_slice_mut(a, rows, columns)
        });
        VarMut {
            coefficients,
            covariance,
            alpha,
            beta,
            early_beta,
        }
    }
}
