//! Small matrices, several at a time, so that their arithmetic compiles to vector code.
//!
//! A slice of [`Lane`]s holds one column-major matrix in each lane.

use super::{elementary, vectorised};
use crate::linalg::{Mat, MatRef};
use crate::numerics::random::{Rng, normal};
use std::ops::{Add, Div, Mul, Range, Sub};

pub const LANES: usize = 8;

/// One number for each of several independent problems.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Lane(pub [f64; LANES]);

impl Lane {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = [0.0; LANES];
        for (lane, slot) in lanes.iter_mut().enumerate() {
            *slot = value(lane);
        }
        Self(lanes)
    }

    pub fn normal(rng: &mut Rng) -> Self {
        Self::from_fn(|_| normal(rng))
    }

    #[inline(always)]
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| change(self.0[lane]),
        )
    }

    /// The larger in each lane, or `other` where this is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        let larger = |x: f64, y: f64| if x > y { x } else { y };
        Self::from_fn(|lane| larger(self.0[lane], other.0[lane]))
    }

    /// It is zero below -300, where products would soon underflow, and for NaN.
    #[inline]
    pub fn exp(self) -> Self {
        vectorised(
            #[inline(always)]
            || {
                let values = self.max(Self::splat(-300.0)).map(elementary::exp);
                values * self.map(|x| if x > -300.0 { 1.0 } else { 0.0 })
            },
        )
    }

    #[inline]
    pub fn ln(self) -> Self {
        vectorised(
            #[inline(always)]
            || {
                let usual = |all: bool, &x: &f64| all & (x > 1e-307) & (x < 1e307);
                match self.0.iter().fold(true, usual) {
                    true => self.map(elementary::ln),
                    false => self.map(f64::ln),
                }
            },
        )
    }

    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }
}

macro_rules! elementwise {
    ($name:ident, $method:ident) => {
        impl $name for Lane {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }

        impl $name<f64> for Lane {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    };
}

elementwise!(Add, add);
elementwise!(Sub, sub);
elementwise!(Mul, mul);
elementwise!(Div, div);

/// A matrix that multiplies every lane, and skips the zeros at both ends of its rows.
#[derive(Clone, Debug)]
pub struct Map {
    pub matrix: Mat,
    rows: Vec<(Range<usize>, usize)>,
    values: Vec<f64>,
}

impl Map {
    pub fn new(matrix: Mat) -> Self {
        let mut values = Vec::with_capacity(matrix.nrows() * matrix.ncols());
        let rows = (0..matrix.nrows())
            .map(|i| {
                let used = |j: &usize| matrix[(i, *j)] != 0.0;
                let end = (0..matrix.ncols()).rfind(used).map_or(0, |j| j + 1);
                let (start, offset) = ((0..end).find(used).unwrap_or(0), values.len());
                values.extend((start..end).map(|j| matrix[(i, j)]));
                (start..end, offset)
            })
            .collect();
        Self {
            matrix,
            rows,
            values,
        }
    }

    /// Writes the images of `columns` to the start of `out`, and returns that part of it.
    pub fn apply<'a>(&self, columns: &[Lane], out: &'a mut [Lane]) -> &'a mut [Lane] {
        let (height, width) = self.matrix.shape();
        let out = &mut out[..columns.len() / width * height];
        vectorised(
            #[inline(always)]
            || {
                for (column, image) in columns.chunks_exact(width).zip(out.chunks_mut(height)) {
                    for (slot, (used, offset)) in image.iter_mut().zip(&self.rows) {
                        let mut sum = Lane::ZERO;
                        for (&x, &weight) in
                            column[used.clone()].iter().zip(&self.values[*offset..])
                        {
                            sum = sum + x * weight;
                        }
                        *slot = sum;
                    }
                }
            },
        );
        out
    }
}

#[inline(always)]
pub fn dot(a: &[Lane], b: &[Lane]) -> Lane {
    let mut sum = Lane::ZERO;
    for (&x, &y) in a.iter().zip(b) {
        sum = sum + x * y;
    }
    sum
}

#[inline(always)]
pub fn add_scaled(target: &mut [Lane], weight: Lane, source: &[Lane]) {
    for (slot, &x) in target.iter_mut().zip(source) {
        *slot = *slot + x * weight;
    }
}

/// Gram-Schmidt. `lengths` receives the length of each column beyond the earlier ones.
pub fn orthonormalise(columns: &mut [Lane], height: usize, lengths: &mut [Lane]) {
    vectorised(
        #[inline(always)]
        || {
            for j in 0..columns.len() / height {
                let (column, later) = columns[j * height..].split_at_mut(height);
                lengths[j] = dot(column, column).map(f64::sqrt);
                let inverse = lengths[j].map(f64::recip);
                for x in column.iter_mut() {
                    *x = *x * inverse;
                }
                for other in later.chunks_exact_mut(height) {
                    add_scaled(other, dot(column, other) * -1.0, column);
                }
            }
        },
    );
}

/// The logarithm of the absolute value of a product.
pub fn log_product(factors: &[Lane]) -> Lane {
    // Logarithms are slow, and this many factors cannot overflow.
    factors.chunks(8).fold(Lane::ZERO, |total, chunk| {
        let product = chunk.iter().fold(Lane::splat(1.0), |a, &b| a * b);
        total + product.map(f64::abs).ln()
    })
}

/// A weighted sum of outer products.
pub struct Scatter {
    size: usize,
    lower: Vec<Lane>,
}

impl Scatter {
    pub fn new(size: usize) -> Self {
        let lower = vec![Lane::ZERO; size * (size + 1) / 2];
        Self { size, lower }
    }

    /// Lanes of no weight are skipped, whatever they hold.
    pub fn add(&mut self, vector: &mut [Lane], weight: Lane) {
        vectorised(
            #[inline(always)]
            || {
                for x in vector.iter_mut() {
                    *x = Lane::from_fn(|i| if weight.0[i] > 0.0 { x.0[i] } else { 0.0 });
                }
                for i in 0..self.size {
                    let row = &mut self.lower[i * (i + 1) / 2..][..=i];
                    add_scaled(row, vector[i] * weight, vector);
                }
            },
        );
    }

    pub fn total(&self) -> Mat {
        Mat::from_fn(self.size, self.size, |i, j| {
            let (row, column) = (i.max(j), i.min(j));
            self.lower[row * (row + 1) / 2 + column].sum()
        })
    }
}

/// Puts the same matrix in every lane.
pub fn broadcast(matrix: MatRef<'_>, out: &mut [Lane]) {
    let entries = matrix.col_iter().flat_map(|column| column.iter());
    for (slot, &value) in out.iter_mut().zip(entries) {
        *slot = Lane::splat(value);
    }
}
