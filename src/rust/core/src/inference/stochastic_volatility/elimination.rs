//! Normal posteriors by Cholesky elimination of a matrix of cross products.

use crate::Result;
use crate::control::Control;
use crate::linalg::{
    Mat, MatMut, ReborrowMut, Singular, add_product, add_scaled, cholesky_in_place, dot,
    solve_lower,
};
use crate::numerics::elementary::LogProduct;
use crate::numerics::random::{Rng, normal};

/// The precision of some coefficients, bordered by their cross products with the response.
///
/// Only the lower triangle counts. The corner starts at zero.
#[derive(Clone, Debug)]
pub(super) struct CrossProducts {
    size: usize,
    values: Vec<f64>,
    /// How many leading coefficients have been integrated out.
    eliminated: usize,
}

impl CrossProducts {
    pub fn zeros(coefficients: usize) -> Self {
        let size = coefficients + 1;
        Self {
            size,
            values: vec![0.0; size * size],
            eliminated: 0,
        }
    }

    fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.size..][..self.size]
    }

    pub fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[j * self.size..][..self.size]
    }

    /// Adds the prior precision of the coefficients from `start`.
    pub fn add_precision(&mut self, start: usize, precision: &Mat) {
        for j in 0..precision.ncols() {
            add_scaled(
                &mut self.column_mut(start + j)[start..],
                1.0,
                precision.col_as_slice(j),
            );
        }
    }

    /// Integrates out the first `count` coefficients. Returns the log of the factor by which that
    /// changes the likelihood, but for the determinant of their prior precision.
    pub fn eliminate(&mut self, count: usize, control: &Control) -> Result<f64> {
        const SMALL: usize = 64;
        if self.size <= SMALL {
            self.eliminate_by_columns(count)?;
        } else {
            self.eliminate_by_panels(count, control)?;
        }
        let (size, mut pivots) = (self.size, LogProduct::ONE);
        (0..count).for_each(|j| pivots.multiply(self.values[j * size + j]));
        // `restricted` reads whole columns of what remains.
        for j in count..size {
            (j + 1..size).for_each(|i| self.values[i * size + j] = self.values[j * size + i]);
        }
        self.eliminated = count;
        Ok(-0.5 * self.values[size * size - 1] - pivots.ln())
    }

    fn eliminate_by_columns(&mut self, count: usize) -> Result<()> {
        for j in 0..self.size {
            let (earlier, rest) = self.values.split_at_mut(j * self.size);
            let own = &mut rest[j..self.size];
            for column in earlier.chunks_exact(self.size).take(count) {
                add_scaled(own, -column[j], &column[j..]);
            }
            if j < count {
                let by = own[0].sqrt().recip();
                if !by.is_finite() {
                    return Err(Singular.into());
                }
                own.iter_mut().for_each(|x| *x *= by);
            }
        }
        Ok(())
    }

    /// With dozens of series this takes seconds, so it stops between panels if asked to.
    fn eliminate_by_panels(&mut self, count: usize, control: &Control) -> Result<()> {
        const PANEL: usize = 64;
        let (size, mut start) = (self.size, 0);
        let mut all = MatMut::from_column_major_slice_mut(&mut self.values, size, size);
        while start < size {
            control.check()?;
            let width = PANEL.min(if start < count { count } else { size } - start);
            let (earlier, rest) = all
                .rb_mut()
                .subrows_mut(start, size - start)
                .split_at_col_mut(start);
            let (earlier, mut panel) = (
                earlier.as_ref().subcols(0, start.min(count)),
                rest.subcols_mut(0, width),
            );
            add_product(
                panel.rb_mut(),
                -1.0,
                earlier,
                earlier.subrows(0, width).transpose(),
            );
            if start < count {
                let (mut root, below) = panel.split_at_row_mut(width);
                cholesky_in_place(root.rb_mut())?;
                solve_lower(root.as_ref(), below.transpose_mut());
            }
            start += width;
        }
        Ok(())
    }

    /// The cross products of `count` combinations of the remaining coefficients. Each has its
    /// weights at evenly spaced positions: `combination` gives the first, the spacing and the weights.
    pub fn restricted<'a>(
        &self,
        count: usize,
        combination: impl Fn(usize) -> (usize, usize, &'a [f64]),
    ) -> Self {
        let (mut out, mut half) = (Self::zeros(count), vec![0.0; self.size - self.eliminated]);
        for j in 0..count {
            let (first, spacing, weights) = combination(j);
            half.fill(0.0);
            for (k, weight) in weights.iter().enumerate() {
                let column = self.column(self.eliminated + first + k * spacing);
                add_scaled(&mut half, *weight, &column[self.eliminated..]);
            }
            let column = out.column_mut(j);
            for (i, slot) in column[..count].iter_mut().enumerate().skip(j) {
                let (first, spacing, weights) = combination(i);
                *slot = (weights.iter().enumerate())
                    .map(|(k, w)| w * half[first + k * spacing])
                    .sum();
            }
            column[count] = half[half.len() - 1];
        }
        out
    }

    /// A draw of the eliminated coefficients, in the given shape, `given` the remaining ones.
    pub fn draw(&self, (rows, columns): (usize, usize), given: &[f64], rng: &mut Rng) -> Mat {
        let noise = (0..self.eliminated).map(|_| normal(rng));
        let mut x: Vec<f64> = noise.chain(given.iter().copied()).chain([-1.0]).collect();
        for j in (0..self.eliminated).rev() {
            let column = self.column(j);
            x[j] = (x[j] - dot(&column[j + 1..], &x[j + 1..])) / column[j];
        }
        Mat::from_fn(rows, columns, |i, j| x[j * rows + i])
    }
}
