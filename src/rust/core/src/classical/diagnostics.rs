//! Statistics that test residuals, of one equation or of a system (Lütkepohl 2005, chapter 4).
//!
//! Residuals have a row for each period, which is NaN if the period was left out. A statistic is
//! NaN if the periods are too few for it.

use crate::linalg::{Mat, MatRef, hstack, mul, solve_lower, triangular_factor};

/// The portmanteau statistic for autocorrelation up to `lags`, with Hosking's (1980) adjustment.
pub fn portmanteau(residuals: MatRef<'_>, lags: usize) -> f64 {
    let Some(unit) = standardised(residuals, false).filter(|unit| lags < unit.nrows()) else {
        return f64::NAN;
    };
    let at_lag = |lag: usize| {
        let span = unit.nrows() - lag;
        let pairs =
            (0..span).filter(|&row| is_used(residuals, row) && is_used(residuals, row + lag));
        let correlations = mul(unit.subrows(lag, span).transpose(), unit.subrows(0, span));
        correlations.squared_norm_l2() / pairs.count() as f64
    };
    (complete_rows(residuals, 0).len() as f64).powi(2) * (1..=lags).map(at_lag).sum::<f64>()
}

/// The Breusch-Godfrey statistic for autocorrelation up to `lags`. Lagged residuals that are not
/// there count as zero.
pub fn breusch_godfrey(residuals: MatRef<'_>, regressors: MatRef<'_>, lags: usize) -> f64 {
    let (rows, n, width) = (
        complete_rows(residuals, 0),
        residuals.ncols(),
        regressors.ncols(),
    );
    let enough = |_: &Mat| width + n * (lags + 1) <= rows.len();
    let Some(unit) = standardised(residuals, false).filter(enough) else {
        return f64::NAN;
    };
    let shifted = Mat::from_fn(rows.len(), n * (lags + 1), |i, j| {
        (rows[i].checked_sub(j / n)).map_or(0.0, |row| unit[(row, j % n)])
    });
    let (current, lagged) = shifted.split_at_col(n);
    let given = Mat::from_fn(rows.len(), width, |i, j| regressors[(rows[i], j)]);
    score_statistic(given.as_ref(), lagged, current)
}

/// The Jarque-Bera statistic. A system's residuals are made uncorrelated by their Cholesky factor,
/// so that it depends on their order.
pub fn jarque_bera(residuals: MatRef<'_>) -> f64 {
    let rows = complete_rows(residuals, 0).len() as f64;
    let Some(unit) = standardised(residuals, true) else {
        return f64::NAN;
    };
    let of_column = |j: usize| {
        let moment = |power| unit.col(j).iter().map(|x| x.powi(power)).sum::<f64>();
        let (skewness, kurtosis) = (moment(3) * rows.sqrt(), moment(4) * rows);
        skewness.powi(2) / 6.0 + (kurtosis - 3.0).powi(2) / 24.0
    };
    rows * (0..unit.ncols()).map(of_column).sum::<f64>()
}

/// Engle's statistic for ARCH: the residuals' squares and cross products on `lags` of their own.
pub fn arch(residuals: MatRef<'_>, lags: usize) -> f64 {
    let (rows, n) = (complete_rows(residuals, lags), residuals.ncols());
    let pairs: Vec<(usize, usize)> = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    let enough = |_: &Mat| pairs.len() * (lags + 1) < rows.len();
    let Some(unit) = standardised(residuals, true).filter(enough) else {
        return f64::NAN;
    };
    let products = Mat::from_fn(rows.len(), pairs.len() * (lags + 1), |at, column| {
        let (row, (i, j)) = (rows[at] - column / pairs.len(), pairs[column % pairs.len()]);
        unit[(row, i)] * unit[(row, j)]
    });
    let (current, lagged) = products.split_at_col(pairs.len());
    score_statistic(Mat::ones(rows.len(), 1).as_ref(), lagged, current)
}

/// The rows times the sum of the squared canonical correlations of `added` and `responses`, once
/// both are corrected for `given`.
fn score_statistic(given: MatRef<'_>, added: MatRef<'_>, responses: MatRef<'_>) -> f64 {
    let root = triangular_factor(hstack(&[given, added, responses]).as_ref());
    let (first, width, n) = (given.ncols(), added.ncols(), responses.ncols());
    let corrected = root.submatrix(first, first + width, width + n, n);
    match orthonormal(corrected.to_owned()) {
        Some(unit) if has_full_rank(&root, first + width) => {
            responses.nrows() as f64 * unit.subrows(0, width).squared_norm_l2()
        }
        _ => f64::NAN,
    }
}

fn is_used(residuals: MatRef<'_>, row: usize) -> bool {
    !residuals[(row, 0)].is_nan()
}

/// The rows that have residuals, as do the `lags` rows before them.
fn complete_rows(residuals: MatRef<'_>, lags: usize) -> Vec<usize> {
    let complete = |&row: &usize| (row - lags..=row).all(|row| is_used(residuals, row));
    (lags..residuals.nrows()).filter(complete).collect()
}

/// The residuals as orthonormal columns, with zeros in the periods that were left out.
fn standardised(residuals: MatRef<'_>, centre: bool) -> Option<Mat> {
    let rows = complete_rows(residuals, 0);
    let mut columns = Mat::zeros(residuals.nrows(), residuals.ncols());
    for j in 0..residuals.ncols() {
        let total: f64 = rows.iter().map(|&row| residuals[(row, j)]).sum();
        let mean = if centre {
            total / rows.len() as f64
        } else {
            0.0
        };
        (rows.iter()).for_each(|&row| columns[(row, j)] = residuals[(row, j)] - mean);
    }
    orthonormal(columns)
}

/// The columns made orthonormal in turn, each keeping its sign. `None` if they are collinear.
fn orthonormal(mut columns: Mat) -> Option<Mat> {
    let root = triangular_factor(columns.as_ref());
    solve_lower(root.transpose(), columns.as_mut().transpose_mut());
    has_full_rank(&root, root.ncols()).then_some(columns)
}

fn has_full_rank(root: &Mat, columns: usize) -> bool {
    (0..columns).all(|j| root[(j, j)] > 1e-13 * root.col(j).norm_l2())
}
