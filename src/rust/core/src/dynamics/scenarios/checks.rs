//! Posterior predictive checks of the errors (Gelman, Meng and Stern, 1996).
//!
//! Data simulated from a draw have, at that draw, residuals that are exactly its normal errors, so
//! only those are simulated. Each row counts times the root of its weight. A row that is left out
//! stays in place as zeros, so that no lag reaches across it.

use crate::Result;
use crate::control::Control;
use crate::dynamics::estimates::residuals;
use crate::dynamics::var::Draws;
use crate::linalg::{Mat, Singular, cholesky_in_place};
use crate::model::design::Data;
use crate::numerics::lanes::{LANES, Lane, add_scaled, dot};
use crate::numerics::random::{Seed, normal};
use crate::numerics::summary::BATCH;
use crate::numerics::vectorised;
use rayon::prelude::*;

/// Autocorrelation, normality, and autocorrelation of the squares.
pub const CHECKS: usize = 3;
/// Lags whose products are summed in one pass over the rows.
const LAG_BLOCK: usize = 4;

/// Statistics draw by draw; within that by check; and within that for the system, then each series.
#[derive(Clone, Debug)]
pub struct Discrepancies {
    pub observed: Vec<f64>,
    pub replicated: Vec<f64>,
}

/// The statistics of each draw's residuals and of a replicate. `lags` must be below the sample size.
pub fn residual_checks(
    data: Data<'_>,
    draws: Draws<'_>,
    lags: usize,
    seed: Seed,
    control: &Control,
) -> Result<Discrepancies> {
    let (n, sample) = (data.layout.series, data.sample());
    let (columns, size) = (data.columns(sample.clone()), CHECKS * (n + 1));
    let roots: Vec<f64> = sample.clone().map(|row| data.weight(row).sqrt()).collect();
    let rows = CheckedRows::new(&roots, lags);
    let mut observed = vec![0.0; size * draws.len()];
    let mut replicated = observed.clone();
    let seed = seed.derive("checks");
    control.expect(draws.len());
    let batches = observed
        .par_chunks_mut(size * BATCH)
        .zip(replicated.par_chunks_mut(size * BATCH));
    batches
        .enumerate()
        .try_for_each(|(batch, (observed, replicated))| {
            let (mut rng, mut errors) = (seed.stream(batch), Mat::zeros(sample.len(), n));
            let (mut found, mut simulated) = (LaneErrors::new(n, &rows), LaneErrors::new(n, &rows));
            let (mut root, mut lane_roots) = (Mat::zeros(n, n), vec![Lane::ZERO; n * n]);
            let sets = observed
                .chunks_mut(size * LANES)
                .zip(replicated.chunks_mut(size * LANES));
            for (first, (observed, replicated)) in (batch * BATCH..).step_by(LANES).zip(sets) {
                for lane in 0..observed.len() / size {
                    let var = draws.get(first + lane);
                    residuals(&var, columns.as_ref(), sample.start, errors.as_mut());
                    root.copy_from(var.covariance);
                    cholesky_in_place(root.as_mut())?;
                    for j in 0..n {
                        let weighted = errors.col_as_slice(j).iter().zip(&roots);
                        (found.series(j).iter_mut().zip(weighted))
                            .for_each(|(x, (e, w))| x.0[lane] = e * w);
                        (simulated.series(j).iter_mut()).for_each(|x| x.0[lane] = normal(&mut rng));
                        (0..=j).for_each(|k| lane_roots[j * n + k].0[lane] = root[(j, k)]);
                    }
                }
                vectorised(
                    #[inline(always)]
                    || {
                        // The joint statistic of the squares depends on the errors' correlations.
                        simulated.correlate(&lane_roots);
                        for (errors, out) in [(&mut found, observed), (&mut simulated, replicated)]
                        {
                            errors.statistics(out)?;
                            control.check()?;
                        }
                        Result::Ok(())
                    },
                )?;
                control.advance(LANES.min(draws.len() - first))?;
            }
            Result::Ok(())
        })?;
    Ok(Discrepancies {
        observed,
        replicated,
    })
}

/// Which rows of the sample are in use.
struct CheckedRows {
    /// 1 or 0 for each row.
    used: Vec<f64>,
    /// How many pairs of used rows there are at each lag, from 0.
    pairs: Vec<f64>,
}

impl CheckedRows {
    fn new(weights: &[f64], lags: usize) -> Self {
        let used: Vec<f64> = weights
            .iter()
            .map(|&weight| f64::from(weight > 0.0))
            .collect();
        let pairs = (0..=lags)
            .map(|lag| crate::linalg::dot(&used[lag..], &used).max(1.0))
            .collect();
        Self { used, pairs }
    }
}

/// The errors of several draws, whose statistics are found together on vector instructions.
struct LaneErrors<'a> {
    n: usize,
    rows: &'a CheckedRows,
    /// Series by series, each followed by [`LAG_BLOCK`] zeros.
    errors: Vec<Lane>,
    /// The same made orthonormal, and each series' coordinates in those.
    basis: Vec<Lane>,
    coordinates: Vec<Lane>,
    /// The basis's products with its lags, lag by lag.
    products: Vec<Lane>,
}

impl<'a> LaneErrors<'a> {
    fn new(n: usize, rows: &'a CheckedRows) -> Self {
        let errors = vec![Lane::ZERO; n * (rows.used.len() + LAG_BLOCK)];
        Self {
            n,
            rows,
            basis: errors.clone(),
            errors,
            coordinates: vec![Lane::ZERO; n * n],
            products: vec![Lane::ZERO; LAG_BLOCK * n * n],
        }
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.rows.used.len() + LAG_BLOCK
    }

    #[inline(always)]
    fn series(&mut self, j: usize) -> &mut [Lane] {
        let first = j * self.stride();
        &mut self.errors[first..][..self.rows.used.len()]
    }

    /// Multiplies each row by a lower triangular matrix, given row by row.
    #[inline(always)]
    fn correlate(&mut self, root: &[Lane]) {
        let (n, stride, length) = (self.n, self.stride(), self.rows.used.len());
        for j in (0..n).rev() {
            let (earlier, rest) = self.errors.split_at_mut(j * stride);
            for x in &mut rest[..length] {
                *x = *x * root[j * n + j];
            }
            for (k, other) in earlier.chunks_exact(stride).enumerate() {
                add_scaled(&mut rest[..length], root[j * n + k], other);
            }
        }
    }

    /// Writes the statistics of as many lanes as `out` has room for. Overwrites the errors.
    #[inline(always)]
    fn statistics(&mut self, out: &mut [f64]) -> Result<()> {
        let (n, stride, count) = (self.n, self.stride(), self.rows.pairs[0]);
        let mut all = vec![Lane::ZERO; CHECKS * (n + 1)];
        let (autocorrelation, rest) = all.split_at_mut(n + 1);
        let (normality, squares) = rest.split_at_mut(n + 1);
        self.portmanteau(autocorrelation);
        for j in 0..n {
            normality[0] = normality[0] + jarque_bera(&self.basis[j * stride..][..stride], count);
            normality[j + 1] = jarque_bera(self.series(j), count);
            for x in self.series(j) {
                *x = *x * *x;
            }
        }
        self.portmanteau(squares);
        for (k, value) in out.iter_mut().enumerate() {
            *value = all[k % all.len()].0[k / all.len()];
        }
        match out.iter().all(|value| value.is_finite()) {
            true => Ok(()),
            false => Err(Singular.into()),
        }
    }

    /// Adds Hosking's (1980) statistic for the system and for each series to `out`. Leaves each
    /// series with mean zero and length one.
    #[inline(always)]
    fn portmanteau(&mut self, out: &mut [Lane]) {
        self.orthonormalise();
        let (n, stride, pairs) = (self.n, self.stride(), &self.rows.pairs);
        for first in (1..pairs.len()).step_by(LAG_BLOCK) {
            for cell in 0..n * n {
                let late = &self.basis[cell / n * stride..][first..stride - 1];
                let early = &self.basis[cell % n * stride..];
                let mut sums = [Lane::ZERO; LAG_BLOCK];
                for (window, &x) in late.windows(LAG_BLOCK).zip(early) {
                    for k in 0..LAG_BLOCK {
                        sums[k] = sums[k] + window[k] * x;
                    }
                }
                for (k, sum) in sums.into_iter().enumerate() {
                    self.products[k * n * n + cell] = sum;
                }
            }
            for (products, count) in self.products.chunks_exact(n * n).zip(&pairs[first..]) {
                let weight = pairs[0] * pairs[0] / count;
                out[0] = out[0] + dot(products, products) * weight;
                for j in 0..n {
                    let (own, mut sum) = (&self.coordinates[j * n..][..=j], Lane::ZERO);
                    for (k, &coordinate) in own.iter().enumerate() {
                        sum = sum + dot(own, &products[k * n..]) * coordinate;
                    }
                    out[j + 1] = out[j + 1] + sum * sum * weight;
                }
            }
        }
    }

    #[inline(always)]
    fn orthonormalise(&mut self) {
        let (n, stride, rows) = (self.n, self.stride(), self.rows);
        for j in 0..n {
            let (series, mut sum) = (self.series(j), Lane::ZERO);
            for (&x, &used) in series.iter().zip(&rows.used) {
                sum = sum + x * used;
            }
            let mean = sum * rows.pairs[0].recip();
            for (x, &used) in series.iter_mut().zip(&rows.used) {
                *x = (*x - mean) * used;
            }
            normalise(series);
            let (earlier, rest) = self.basis.split_at_mut(j * stride);
            let own = &mut rest[..rows.used.len()];
            own.copy_from_slice(&self.errors[j * stride..][..rows.used.len()]);
            for (k, axis) in earlier.chunks_exact(stride).enumerate() {
                self.coordinates[j * n + k] = dot(own, axis);
                add_scaled(own, self.coordinates[j * n + k] * -1.0, axis);
            }
            self.coordinates[j * n + j] = normalise(own);
        }
    }
}

/// Scales to length one, and returns the length before.
#[inline(always)]
fn normalise(values: &mut [Lane]) -> Lane {
    let length = dot(values, values).map(f64::sqrt);
    let scale = length.map(f64::recip);
    for x in values {
        *x = *x * scale;
    }
    length
}

/// For `count` values with mean zero and length one, among zeros.
#[inline(always)]
fn jarque_bera(values: &[Lane], count: f64) -> Lane {
    let (mut cubes, mut fourths) = (Lane::ZERO, Lane::ZERO);
    for &x in values {
        let square = x * x;
        (cubes, fourths) = (cubes + square * x, fourths + square * square);
    }
    let excess = fourths * count - 3.0;
    (cubes * cubes * (count / 6.0) + excess * excess * (1.0 / 24.0)) * count
}
