//! Conjugate priors, held as square roots of their precisions.

use crate::linalg::{Mat, MatRef, Scale, cholesky, pick_columns, triangular_factor};
use crate::model::design::{Data, Moments};
use crate::{Error, Result};

/// A prior for every model in a set. Each root `R` stands for the precision `R'R`.
///
/// A model's evidence is its mean over the grid of all pairs of a short-run and a long-run root.
#[derive(Clone, Debug)]
pub struct Prior {
    /// The root of the inverse Wishart scale; zero for the diffuse prior.
    pub covariance_root: Mat,
    pub covariance_df: f64,
    /// Roots over all regressors, for those outside the relations. A zero column is a flat prior.
    pub short_run: Vec<Mat>,
    /// Roots over the rows of beta.
    pub long_run: Vec<Mat>,
    /// Whether levels are measured from their first row in every case but `none`.
    pub centred: bool,
    /// Whether an unrestricted constant or trend also sits in the relations.
    pub repeats_terms: bool,
}

impl Prior {
    /// The points of the grid, which runs through the long-run roots first.
    pub fn grid_size(&self) -> usize {
        self.short_run.len() * self.long_run.len()
    }

    /// The short-run and long-run root of a grid point.
    pub fn grid_point(&self, point: usize) -> (usize, usize) {
        (point / self.long_run.len(), point % self.long_run.len())
    }

    /// The default prior, in units of the innovations. `scale` replaces their estimated covariance.
    pub fn invariant(
        data: &Data<'_>,
        moments: &Moments,
        loading: &[f64],
        short_run: &[f64],
        scale: Option<MatRef<'_>>,
    ) -> Result<Self> {
        let root = match scale {
            Some(scale) => cholesky(scale)?.transpose().to_owned(),
            None => innovation_root(data, moments)?,
        };
        Ok(Self {
            covariance_df: data.layout.series as f64 + 2.0,
            short_run: short_run
                .iter()
                .map(|&tightness| short_run_root(data, moments, root.as_ref(), tightness))
                .collect(),
            long_run: loading
                .iter()
                .map(|&tightness| long_run_root(data, root.as_ref(), tightness))
                .collect(),
            covariance_root: root,
            centred: true,
            repeats_terms: true,
        })
    }
}

fn factor_of(moments: &Moments, columns: &[usize]) -> Mat {
    let chosen = pick_columns(moments.factor.as_ref(), columns);
    triangular_factor(chosen.as_ref())
}

/// The root of the residual covariance of the differences, given all regressors but the trend and
/// the lagged differences.
fn innovation_root(data: &Data<'_>, moments: &Moments) -> Result<Mat> {
    let layout = data.layout;
    let n = layout.series;
    let mut columns: Vec<usize> = (0..layout.exog().end)
        .filter(|&j| j != layout.trend())
        .collect();
    let regressors = columns.len();
    if data.observations() < regressors + n {
        return Err(Error::Invalid(
            "There are too few rows to estimate the prior's scale. Use more rows, or give `scale`."
                .into(),
        ));
    }
    columns.extend(layout.differences());
    let divisor = (data.observations() - regressors) as f64;
    let factor = factor_of(moments, &columns);
    Ok(factor.submatrix(regressors, regressors, n, n) * Scale(divisor.sqrt().recip()))
}

/// The root of the unweighted cross products of the seasonals and unrestricted exogenous variables.
fn exog_root(data: &Data<'_>, moments: &Moments) -> Mat {
    let columns: Vec<usize> = data.layout.exog().collect();
    if data.weights.is_none() {
        return factor_of(moments, &columns);
    }
    let rows: Vec<usize> = data.used_rows().collect();
    let values = Mat::from_fn(rows.len(), columns.len(), |i, j| {
        data.value(rows[i], columns[j])
    });
    triangular_factor(values.as_ref())
}

fn short_run_root(data: &Data<'_>, moments: &Moments, scale: MatRef<'_>, tightness: f64) -> Mat {
    let layout = data.layout;
    let (n, rows, exog) = (layout.series, data.observations() as f64, layout.exog());
    let mut root = Mat::zeros(layout.regressors(), layout.regressors());
    root[(layout.constant(), layout.constant())] = 1.0;
    root[(layout.trend(), layout.trend())] = rows;
    root.submatrix_mut(exog.start, exog.start, exog.len(), exog.len())
        .copy_from(exog_root(data, moments) * Scale((100.0 * rows).sqrt().recip()));
    for lag in 1..layout.lags {
        let start = layout.lagged(lag).start;
        root.submatrix_mut(start, start, n, n)
            .copy_from(scale * Scale(lag as f64 / tightness));
    }
    root
}

fn long_run_root(data: &Data<'_>, scale: MatRef<'_>, tightness: f64) -> Mat {
    let layout = data.layout;
    let n = layout.series;
    let weight = (n as f64).sqrt() / tightness;
    let mut root = Mat::zeros(layout.relation_rows(), layout.relation_rows());
    root.submatrix_mut(0, 0, n, n)
        .copy_from(scale * Scale(weight));
    root[(layout.constant(), layout.constant())] = 1.0;
    root[(layout.trend(), layout.trend())] = weight;
    // An exogenous variable is measured, like the series, in units of its own steps.
    for column in layout.stochastic_rows().skip(n) {
        let steps = data
            .used_rows()
            .skip(1)
            .map(|t| data.value(t, column) - data.value(t - 1, column));
        let mean_square =
            steps.map(|step| step * step).sum::<f64>() / (data.observations() - 1) as f64;
        root[(column, column)] = weight * mean_square.sqrt();
    }
    root
}
