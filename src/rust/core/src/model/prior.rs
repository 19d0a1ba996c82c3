//! Conjugate priors, held as dummy observations: square roots of their precisions, and those roots
//! times their means.

use crate::linalg::{Mat, MatRef, Scale, cholesky, mul, pick_columns, triangular_factor};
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
    /// None if all coefficients are centred on zero.
    pub centre: Option<Centre>,
    /// Levels are measured from their mean over this many first rows, in every case but `none`.
    /// With 0 they keep the user's origin.
    pub origin_rows: usize,
    /// Whether an unrestricted constant or trend also sits in the relations.
    pub repeats_terms: bool,
}

/// Each root of a prior times the centre of its coefficients, with a column for each equation.
///
/// At full rank the long-run centre `B0` is the mean of `Pi`. At a lower rank the mean is `B0` times
/// the projection on the loadings, at right angles in the errors' own metric.
#[derive(Clone, Debug)]
pub struct Centre {
    pub short_run: Vec<Mat>,
    pub long_run: Vec<Mat>,
}

/// The settings that [`Prior::reverting`] averages over, of which the earlier vary faster.
#[derive(Clone, Copy, Debug)]
pub struct RevertingGrid<'a> {
    /// The share of its gap that a relation closes each period.
    pub loading: &'a [f64],
    /// The size of `Pi` around its centre, as a multiple of the loading.
    pub spread: &'a [f64],
    pub short_run: &'a [f64],
    /// The mean of each series' coefficient on its own first lagged difference.
    pub persistence: &'a [f64],
}

/// The prior standard deviations of a relation's coefficients, in units of the innovations.
#[derive(Clone, Copy)]
struct RelationSpread {
    levels: f64,
    constant: f64,
    trend: f64,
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

    /// The prior centred on zero. `scale` replaces the innovations' estimated covariance.
    pub fn invariant(
        data: &Data<'_>,
        moments: &Moments,
        loading: &[f64],
        short_run: &[f64],
        scale: Option<MatRef<'_>>,
    ) -> Result<Self> {
        let spreads = loading.iter().map(|&loading| {
            let levels = loading / (data.layout.series as f64).sqrt();
            RelationSpread {
                levels,
                constant: 1.0,
                trend: levels,
            }
        });
        Self::in_innovation_units(data, moments, spreads, short_run, scale)
    }

    /// The prior centred on relations that revert. `season` is 1 if there are no seasonal dummies.
    pub fn reverting(
        data: &Data<'_>,
        moments: &Moments,
        grid: RevertingGrid<'_>,
        season: usize,
        scale: Option<MatRef<'_>>,
    ) -> Result<Self> {
        let (layout, n) = (data.layout, data.layout.series);
        let pairs = |fast: &[f64], slow: &[f64]| -> Vec<(f64, f64)> {
            let with = |&slow: &f64| fast.iter().map(move |&fast| (fast, slow));
            slow.iter().flat_map(with).collect()
        };
        let long_run = pairs(grid.loading, grid.spread);
        let (tightness, persistence): (Vec<f64>, Vec<f64>) =
            pairs(grid.short_run, grid.persistence).into_iter().unzip();
        // A relation's gap has a standard deviation of about 1 / sqrt(2 loading), and the constant
        // is the loading times the gap in the first row.
        let spreads = long_run.iter().map(|&(loading, spread)| RelationSpread {
            levels: spread * loading / (n as f64).sqrt(),
            constant: (2.0 * loading).sqrt(),
            trend: loading,
        });
        let mut prior = Self::in_innovation_units(data, moments, spreads, &tightness, scale)?;

        // A root times a mean that is `value` times the identity in the rows from `first`.
        let times_identity = |root: &Mat, first: usize, value: f64| {
            let mean = Mat::from_fn(root.ncols(), n, |i, j| value * f64::from(i == first + j));
            mul(root.as_ref(), mean.as_ref())
        };
        prior.centre = Some(Centre {
            short_run: (prior.short_run.iter().zip(persistence))
                .map(|(root, own)| times_identity(root, layout.lagged(1).start, own))
                .collect(),
            long_run: (prior.long_run.iter().zip(long_run))
                .map(|(root, (loading, _))| times_identity(root, 0, -loading))
                .collect(),
        });
        prior.origin_rows = season;
        Ok(prior)
    }

    /// The family that is unchanged when the series are linearly recombined, with its centre at zero.
    fn in_innovation_units(
        data: &Data<'_>,
        moments: &Moments,
        spreads: impl Iterator<Item = RelationSpread>,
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
            long_run: spreads
                .map(|spread| long_run_root(data, root.as_ref(), spread))
                .collect(),
            covariance_root: root,
            centre: None,
            origin_rows: 1,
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
            "There are too few observations to estimate the prior's scale. Give `scale`.".into(),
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

fn long_run_root(data: &Data<'_>, scale: MatRef<'_>, spread: RelationSpread) -> Mat {
    let layout = data.layout;
    let n = layout.series;
    let weight = spread.levels.recip();
    let mut root = Mat::zeros(layout.relation_rows(), layout.relation_rows());
    root.submatrix_mut(0, 0, n, n)
        .copy_from(scale * Scale(weight));
    root[(layout.constant(), layout.constant())] = spread.constant.recip();
    root[(layout.trend(), layout.trend())] = spread.trend.recip();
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
