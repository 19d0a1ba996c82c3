//! Recursive eigenvalues and tests of constancy (Hansen and Johansen 1999).

use super::bootstrap::used_rows;
use super::regression::reduced_rank;
use super::{Bootstrap, Johansen};
use crate::control::Control;
use crate::linalg::{Mat, MatRef, absorb_rows, add_product, hstack, mul, solve_lower, solve_upper};
use crate::model::design::Data;
use crate::{Error, Result};

/// Which samples to compare with the whole.
#[derive(Clone, Copy, Debug)]
pub struct RecursiveSamples {
    pub rank: usize,
    /// The observations in the shortest.
    pub shortest: usize,
    /// Whether the eigenvalues estimate the short run anew in each. Otherwise it is the whole
    /// sample's.
    pub short_run: bool,
}

/// Statistics with a row for each sample, from the shortest to the whole.
#[derive(Clone, Debug)]
pub struct Constancy {
    /// The `rank` largest eigenvalues.
    pub eigenvalues: Mat,
    /// The standard errors of `log(eigenvalue / (1 - eigenvalue))`.
    pub errors: Mat,
    /// The fluctuation statistic of each eigenvalue, and then Nyblom's statistic for beta.
    pub statistics: Mat,
}

impl Constancy {
    /// The largest value of each statistic, and then the mean of Nyblom's.
    pub fn summaries(&self) -> Vec<f64> {
        let (samples, count) = self.statistics.shape();
        let largest = self.statistics.col_iter().map(|path| path.norm_max());
        largest
            .chain([self.statistics.col(count - 1).sum() / samples as f64])
            .collect()
    }
}

impl Johansen {
    /// The recursive statistics of a model without restrictions.
    pub fn constancy(&self, data: &Data<'_>, samples: RecursiveSamples) -> Result<Constancy> {
        let (rows, short, long, rank) = (self.rows, self.short, self.long, samples.rank);
        let needed = long + self.layout.series + if samples.short_run { short } else { 0 };
        if !(needed..rows).contains(&samples.shortest) || !(1..=self.max_rank()).contains(&rank) {
            return Err(too_short());
        }
        let all = mul(data.columns(data.sample()).as_ref(), self.columns.as_ref());
        let columns = used_rows(data, all.as_ref());
        let (short_run, rest) = columns.split_at_col(short);
        let mut slopes = self
            .factor
            .submatrix(0, short, short, rest.ncols())
            .to_owned();
        solve_upper(self.factor.submatrix(0, 0, short, short), slopes.as_mut());
        let mut corrected = rest.to_owned();
        add_product(corrected.as_mut(), -1.0, short_run, slopes.as_ref());

        let used = if samples.short_run {
            &columns
        } else {
            &corrected
        };
        let odds = self.recursive_odds(used.as_ref(), samples)?;
        let (variances, nyblom) = self.scores(corrected, rank)?;
        let (count, length) = (odds.nrows(), |t: usize| (samples.shortest + t) as f64);
        let fluctuations = Mat::from_fn(count, rank, |t, i| {
            let gap = (odds[(t, i)] / odds[(count - 1, i)]).ln().abs();
            length(t) * gap / (rows as f64 * variances[i]).sqrt()
        });
        Ok(Constancy {
            eigenvalues: Mat::from_fn(count, rank, |t, i| odds[(t, i)] / (1.0 + odds[(t, i)])),
            errors: Mat::from_fn(count, rank, |t, i| (variances[i] / length(t)).sqrt()),
            statistics: hstack(&[fluctuations.as_ref(), nyblom.subrows(rows - count, count)]),
        })
    }

    /// `eigenvalue / (1 - eigenvalue)` in each sample. The last `columns` are `Z1` and `Z0`.
    fn recursive_odds(&self, columns: MatRef<'_>, samples: RecursiveSamples) -> Result<Mat> {
        let width = columns.ncols();
        let first = width - self.long - self.layout.series;
        let mut odds = Mat::zeros(self.rows - samples.shortest + 1, samples.rank);
        let (mut root, mut row) = (Mat::zeros(width, width), Mat::zeros(1, width));
        let (mut squares, mut work) = (Vec::new(), [Mat::new(), Mat::new()]);
        for end in 1..=self.rows {
            row.copy_from(columns.subrows(end - 1, 1));
            absorb_rows(root.as_mut(), row.as_mut());
            let Some(t) = end.checked_sub(samples.shortest) else {
                continue;
            };
            // A dummy that is still zero does no harm.
            let collinear = |j: usize| root[(j, j)] < 1e-11 * root.col(j).norm_l2();
            if t == 0 && (0..width).any(collinear) {
                return Err(too_short());
            }
            reduced_rank(root.split_at(first, first).3, self.long)
                .squares(&mut squares, &mut work)?;
            (0..samples.rank).for_each(|i| odds[(t, i)] = squares[i]);
        }
        Ok(odds)
    }

    /// From the rows of `Z1` and `Z0` given `Z2`: the long-run variance of each eigenvalue's log
    /// odds, and Nyblom's statistic in the score form of Bruggeman, Donati and Warne (2003).
    fn scores(&self, mut corrected: Mat, rank: usize) -> Result<(Vec<f64>, Mat)> {
        let (rows, long) = (self.rows, self.long);
        let parts = reduced_rank(self.adjusting.as_ref(), long).decompose()?;
        solve_lower(
            self.adjusting.transpose(),
            corrected.as_mut().transpose_mut(),
        );
        // Both have orthonormal columns, and column i of the differences' canonical variates is
        // proportional to `values[i] * levels + errors`.
        let levels = mul(corrected.subcols(0, long), parts.right.as_ref());
        let errors = mul(corrected.split_at_col(long).1, parts.left.subcols(0, rank));

        let variance = |i: usize| {
            let s = parts.values[i];
            let influence = |t: usize| {
                let (u, e) = (levels[(t, i)], errors[(t, i)]);
                rows as f64 * (u * u - e * e + 2.0 * u * e / s)
            };
            long_run_variance(&(0..rows).map(influence).collect::<Vec<_>>())
        };
        let (mut score, mut nyblom) = (Mat::zeros(long - rank, rank), Mat::zeros(rows, 1));
        for t in 0..rows {
            let trends = levels.submatrix(t, rank, 1, long - rank);
            add_product(
                score.as_mut(),
                1.0,
                trends.transpose(),
                errors.subrows(t, 1),
            );
            nyblom[(t, 0)] = rows as f64 * score.squared_norm_l2();
        }
        Ok(((0..rank).map(variance).collect(), nyblom))
    }
}

/// Bartlett's estimate for a series of mean zero, with Andrews's (1991) bandwidth.
fn long_run_variance(series: &[f64]) -> f64 {
    let count = series.len();
    let covariance =
        |lag: usize| crate::linalg::dot(&series[lag..], &series[..count - lag]) / count as f64;
    let root = (covariance(1) / covariance(0)).clamp(-0.97, 0.97);
    let bandwidth = 1.1447 * ((2.0 * root / (1.0 - root * root)).powi(2) * count as f64).cbrt();
    let weighted = |lag: usize| 2.0 * (1.0 - lag as f64 / bandwidth) * covariance(lag);
    covariance(0)
        + (1..count.min(bandwidth.ceil() as usize))
            .map(weighted)
            .sum::<f64>()
}

fn too_short() -> Error {
    Error::Invalid(
        "The first sample of the recursion is too short, or its regressors are collinear. Give a \
         later `from`."
            .into(),
    )
}

impl Bootstrap<'_> {
    /// The [`Constancy::summaries`] of each sample from a model with constant parameters.
    pub fn constancy(
        &self,
        fit: &Johansen,
        samples: RecursiveSamples,
        control: &Control,
    ) -> Result<Vec<Vec<f64>>> {
        self.measure(fit, samples.rank, control, |data, refit| {
            Ok(refit.constancy(data, samples)?.summaries())
        })
    }
}
