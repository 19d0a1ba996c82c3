//! Permanent and transitory shocks (King, Plosser, Stock and Watson, 1991).
//!
//! Let `LL'` be the errors' covariance. The errors of `L^-1 y` are independent with variance one,
//! so shocks are orthonormal directions among them. Effects on a series are measured in standard
//! deviations of its error, so units do not matter.
//!
//! The matrices are tiny and there are thousands of draws, so this works in place on slices.

use super::RegimeVar;
use super::frame::{GramSchmidt, inner};
use crate::linalg::{Mat, MatMut, MatRef, Singular, add_scaled};
use crate::{Error, Result};

/// Below this share of its scale, an effect is a zero that rounding has blurred.
pub(crate) const NEGLIGIBLE: f64 = 1e-11;

/// The split of one draw's errors into those that move the common trends and the rest.
pub(crate) struct Trends {
    n: usize,
    rank: usize,
    scales: Vec<f64>,
    /// The Cholesky factor of the errors' correlations, row by row.
    root: Vec<f64>,
    /// The transitory directions, which span alpha, and then the permanent ones.
    directions: GramSchmidt,
    /// The long-run effects of the permanent directions, series by series.
    lasting: Vec<f64>,
    basis: GramSchmidt,
    system: Vec<f64>,
    vector: Vec<f64>,
}

impl Trends {
    /// Room for draws of `n` series.
    pub fn new(n: usize) -> Self {
        Self {
            n,
            rank: 0,
            scales: vec![0.0; n],
            root: vec![0.0; n * n],
            directions: GramSchmidt::new(n),
            lasting: vec![0.0; n * n],
            basis: GramSchmidt::new(n),
            system: vec![0.0; 2 * n * n],
            vector: vec![0.0; n],
        }
    }

    /// Factors a draw's covariance.
    pub fn load_errors(&mut self, covariance: MatRef<'_>) -> Result<()> {
        let n = self.n;
        for i in 0..n {
            self.scales[i] = covariance[(i, i)].sqrt();
            let (above, rest) = self.root.split_at_mut(i * n);
            let row = &mut rest[..=i];
            for j in 0..i {
                let (other, scale) = (&above[j * n..][..=j], self.scales[i] * self.scales[j]);
                row[j] =
                    (covariance[(i, j)] - scale * inner(&row[..j], other)) / (scale * other[j]);
            }
            row[i] = (1.0 - inner(&row[..i], &row[..i])).sqrt();
            if row[i] == 0.0 || !(row[i] / self.scales[i]).is_finite() {
                return Err(Singular.into());
            }
        }
        Ok(())
    }

    /// As [`Self::load_errors`], and finds the two groups of directions.
    pub fn load_groups(&mut self, regime: RegimeVar<'_>) -> Result<()> {
        self.load_errors(regime.var.covariance)?;
        self.rank = regime.rank();
        self.directions.truncate(0);
        for loadings in regime.var.alpha.col_iter() {
            self.whiten(|i| loadings[i]);
            self.directions.push(|i| self.vector[i], 0.0);
        }
        self.directions.complete();
        Ok(())
    }

    /// As [`Self::load_groups`], and finds the long-run effects `X` of the permanent directions
    /// `P`. By Granger's representation theorem, `beta' X = 0` and `P' L^-1 Gamma X = I`.
    pub fn load_lasting(&mut self, regime: RegimeVar<'_>) -> Result<()> {
        self.load_groups(regime)?;
        let (n, trends) = (self.n, self.trends());
        if trends == 0 {
            return Ok(());
        }
        let width = n + trends;
        self.basis.reset(n);
        for relation in regime.beta().col_iter() {
            (0..n).for_each(|i| self.vector[i] = relation[i] * self.scales[i]);
            let floor = NEGLIGIBLE * inner(&self.vector, &self.vector).sqrt();
            self.basis.push(|i| self.vector[i], floor).ok_or_else(|| {
                Error::Invalid(
                    "In some draws a cointegrating relation involves none of the series, so \
                     long-run effects are not defined. Leave out the restriction that causes this."
                        .into(),
                )
            })?;
        }
        let system = &mut self.system[..n * width];
        system.fill(0.0);
        for k in 0..self.rank {
            system[(trends + k) * width..][..n].copy_from_slice(self.basis.axis(k));
        }
        for k in 0..trends {
            let weights = &mut self.vector;
            weights.copy_from_slice(self.directions.axis(self.rank + k));
            unwhiten(&self.root, &self.scales, weights);
            let row = &mut system[k * width..][..width];
            row[..n].copy_from_slice(weights);
            for lag in 1..regime.var.lags {
                for (total, column) in row.iter_mut().zip(regime.var.gamma(lag).col_iter()) {
                    *total -= (0..n).fold(0.0, |sum, i| sum + weights[i] * column[i]);
                }
            }
            (row.iter_mut().zip(&self.scales)).for_each(|(x, scale)| *x *= scale);
            row[n + k] = 1.0;
        }
        eliminate(system, n, width)?;
        for i in 0..n {
            self.lasting[i * trends..][..trends]
                .copy_from_slice(&system[i * width + n..][..trends]);
        }
        Ok(())
    }

    /// How many common trends there are.
    pub fn trends(&self) -> usize {
        self.n - self.rank
    }

    pub fn permanent(&self, k: usize) -> &[f64] {
        self.directions.axis(self.rank + k)
    }

    /// The standard deviation of a series' error.
    pub fn scale(&self, series: usize) -> f64 {
        self.scales[series]
    }

    /// Times a direction, this gives its effect on a series on impact.
    pub fn impact_row(&self, series: usize) -> &[f64] {
        &self.root[series * self.n..][..self.n]
    }

    /// Writes what, times a direction, gives its long-run effect on a series over the largest such.
    pub fn long_run_row(&self, series: usize, out: &mut [f64]) {
        let (trends, scale) = (self.trends(), self.largest_lasting());
        out.fill(0.0);
        for k in 0..trends {
            add_scaled(
                out,
                self.lasting[series * trends + k] / scale,
                self.permanent(k),
            );
        }
    }

    /// The effect of a direction on a series on impact, in the series' units.
    #[inline]
    pub fn impact(&self, series: usize, direction: &[f64]) -> f64 {
        self.scales[series] * inner(self.impact_row(series), direction)
    }

    /// The weights of the errors in the shock that has this direction.
    pub fn error_weights(&self, direction: &[f64]) -> Vec<f64> {
        let mut weights = direction.to_vec();
        unwhiten(&self.root, &self.scales, &mut weights);
        weights
    }

    /// The impact of the permanent shocks, then the transitory ones, each group in any basis.
    pub fn group_impacts(&self, mut out: MatMut<'_>) {
        for shock in 0..self.n {
            let direction = self.directions.axis((self.rank + shock) % self.n);
            (0..self.n).for_each(|i| out[(i, shock)] = self.impact(i, direction));
        }
    }

    /// As [`Self::group_impacts`], in the bases that are recursive in `order` with a positive
    /// diagonal: in the long run for permanent shocks, and on impact for transitory ones. A series
    /// on which the remaining shocks have no effect is passed over.
    pub fn recursive_impacts(&mut self, order: &[usize], mut out: MatMut<'_>) -> Result<()> {
        let (n, rank, trends) = (self.n, self.rank, self.trends());
        for permanent in [true, false] {
            let (count, first_axis, first_shock, scale) = match permanent {
                true => (trends, rank, 0, self.largest_lasting()),
                false => (rank, 0, trends, 1.0),
            };
            self.basis.reset(count);
            for &i in order {
                let effect = |k| match permanent {
                    true => self.lasting[i * trends + k],
                    false => inner(&self.root[i * n..], self.directions.axis(k)),
                };
                self.basis.push(effect, 100.0 * NEGLIGIBLE * scale);
            }
            if self.basis.len() < count {
                return Err(Singular.into());
            }
            for shock in 0..count {
                self.vector.fill(0.0);
                for (k, &weight) in self.basis.axis(shock).iter().enumerate() {
                    add_scaled(
                        &mut self.vector,
                        weight,
                        self.directions.axis(first_axis + k),
                    );
                }
                (0..n).for_each(|i| out[(i, first_shock + shock)] = self.impact(i, &self.vector));
            }
        }
        Ok(())
    }

    /// The long-run effect on each combination of series in `weights` of shocks with these impacts.
    pub fn long_run(&mut self, weights: MatRef<'_>, impacts: MatRef<'_>) -> Mat {
        let (n, trends) = (self.n, self.trends());
        let mut effects = Mat::zeros(weights.ncols(), impacts.ncols());
        for (shock, impact) in impacts.col_iter().enumerate() {
            self.whiten(|i| impact[i]);
            let floor =
                NEGLIGIBLE * self.largest_lasting() * inner(&self.vector, &self.vector).sqrt();
            let moved: Vec<f64> = (0..trends)
                .map(|k| inner(self.permanent(k), &self.vector))
                .collect();
            for (response, weights) in weights.col_iter().enumerate() {
                let (mut effect, mut size) = (0.0, 0.0);
                for i in (0..n).filter(|&i| weights[i] != 0.0) {
                    let weight = weights[i] * self.scales[i];
                    effect += weight * inner(&moved, &self.lasting[i * trends..]);
                    size += weight.abs();
                }
                if effect.abs() > floor * size {
                    effects[(response, shock)] = effect;
                }
            }
        }
        effects
    }

    fn largest_lasting(&self) -> f64 {
        let effects = self.lasting[..self.n * self.trends()].iter();
        effects.fold(0.0, |largest, x| x.abs().max(largest))
    }

    /// Leaves in `vector` the direction that has this impact.
    #[inline]
    fn whiten(&mut self, impact: impl Fn(usize) -> f64) {
        for i in 0..self.n {
            let row = &self.root[i * self.n..][..=i];
            self.vector[i] = (impact(i) / self.scales[i] - inner(&row[..i], &self.vector)) / row[i];
        }
    }
}

/// Multiplies a direction by the inverse of `L'`.
#[inline]
fn unwhiten(root: &[f64], scales: &[f64], direction: &mut [f64]) {
    let n = scales.len();
    for i in (0..n).rev() {
        let weight = direction[i] / root[i * n + i];
        add_scaled(direction, -weight, &root[i * n..][..i]);
        direction[i] = weight / scales[i];
    }
}

/// Gauss-Jordan elimination with row pivots on `n` rows of `width` numbers. What follows the
/// leading square matrix becomes the solution.
fn eliminate(system: &mut [f64], n: usize, width: usize) -> Result<()> {
    for k in 0..n {
        let size = |i: usize| system[i * width + k].abs();
        let pivot = (k + 1..n).fold(k, |best, i| if size(i) > size(best) { i } else { best });
        let scale = system[pivot * width + k].recip();
        if !scale.is_finite() {
            return Err(Singular.into());
        }
        for j in k..width {
            system.swap(k * width + j, pivot * width + j);
            system[k * width + j] *= scale;
        }
        for i in (0..n).filter(|&i| i != k) {
            let factor = system[i * width + k];
            (k + 1..width).for_each(|j| system[i * width + j] -= factor * system[k * width + j]);
        }
    }
    Ok(())
}
