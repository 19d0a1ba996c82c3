//! Posterior predictive checks of the errors (Gelman, Meng and Stern, 1996).
//!
//! Data simulated from a draw have, at that draw, residuals that are exactly its normal errors, so
//! only those are simulated. Each row counts times the root of its weight. A row that is left out
//! stays in place as zeros, so that no lag reaches across it.

use crate::Result;
use crate::control::Control;
use crate::dynamics::estimates::residuals;
use crate::dynamics::var::Draws;
use crate::linalg::{Mat, cholesky, dot, mul, set_product, solve_lower};
use crate::model::design::Data;
use crate::numerics::random::{Seed, fill_normal};
use crate::numerics::summary::BATCH;
use rayon::prelude::*;

/// Autocorrelation, normality, and autocorrelation of the squares.
pub const CHECKS: usize = 3;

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
            let mut standard = errors.clone();
            let pairs = observed.chunks_mut(size).zip(replicated.chunks_mut(size));
            for (index, (observed, replicated)) in (batch * BATCH..).zip(pairs) {
                let var = draws.get(index);
                residuals(&var, columns.as_ref(), sample.start, errors.as_mut());
                for j in 0..n {
                    (errors.col_as_slice_mut(j).iter_mut().zip(&roots))
                        .for_each(|(e, root)| *e *= root);
                }
                statistics(&mut errors, &rows, observed)?;
                // The joint statistic of the squares depends on the errors' correlations.
                let root = cholesky(var.covariance)?;
                fill_normal(standard.as_mut(), &mut rng);
                set_product(errors.as_mut(), standard.as_ref(), root.transpose());
                statistics(&mut errors, &rows, replicated)?;
                control.advance(1)?;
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
            .map(|lag| dot(&used[lag..], &used).max(1.0))
            .collect();
        Self { used, pairs }
    }
}

/// Overwrites `errors`.
fn statistics(errors: &mut Mat, rows: &CheckedRows, out: &mut [f64]) -> Result<()> {
    let n = errors.ncols();
    let (autocorrelation, rest) = out.split_at_mut(n + 1);
    let (normality, squares) = rest.split_at_mut(n + 1);
    let whitened = portmanteau(errors, rows, autocorrelation)?;
    normality[0] = (0..n)
        .map(|j| jarque_bera(whitened.col_as_slice(j), rows.pairs[0]))
        .sum();
    for j in 0..n {
        normality[j + 1] = jarque_bera(errors.col_as_slice(j), rows.pairs[0]);
        errors.col_as_slice_mut(j).iter_mut().for_each(|x| *x *= *x);
    }
    portmanteau(errors, rows, squares).map(|_| ())
}

/// Writes Hosking's (1980) statistic for the system and for each series. Standardises the columns
/// of `errors`, and returns them made uncorrelated too.
fn portmanteau(errors: &mut Mat, checked: &CheckedRows, out: &mut [f64]) -> Result<Mat> {
    let (rows, n) = errors.shape();
    let count = checked.pairs[0];
    for j in 0..n {
        let column = errors.col_as_slice_mut(j);
        let mean = dot(column, &checked.used) / count;
        (column.iter_mut().zip(&checked.used)).for_each(|(x, used)| *x = (*x - mean) * used);
        let scale = (count / dot(column, column)).sqrt();
        column.iter_mut().for_each(|x| *x *= scale);
    }
    let mut root = Mat::identity(n, n);
    let factor = cholesky(mul(errors.transpose(), errors.as_ref()).as_ref())?;
    root.diagonal_mut().fill(count.sqrt());
    solve_lower(factor.as_ref(), root.as_mut());
    let mut products = Mat::zeros(n, n);
    out.fill(0.0);
    for (lag, pairs) in checked.pairs.iter().enumerate().skip(1) {
        let (late, early) = (
            errors.subrows(lag, rows - lag),
            errors.subrows(0, rows - lag),
        );
        set_product(products.as_mut(), late.transpose(), early);
        let whitened = mul(
            mul(root.as_ref(), products.as_ref()).as_ref(),
            root.transpose(),
        );
        out[0] += whitened.squared_norm_l2() / pairs;
        (0..n).for_each(|j| out[j + 1] += products[(j, j)].powi(2) / pairs);
    }
    Ok(mul(errors.as_ref(), root.transpose()))
}

/// For `count` values with mean 0 and variance 1, among zeros.
fn jarque_bera(values: &[f64], count: f64) -> f64 {
    let (cubes, fourths) = values.iter().fold((0.0, 0.0), |(cubes, fourths), x| {
        (cubes + x * x * x, fourths + (x * x).powi(2))
    });
    count * ((cubes / count).powi(2) / 6.0 + (fourths / count - 3.0).powi(2) / 24.0)
}
