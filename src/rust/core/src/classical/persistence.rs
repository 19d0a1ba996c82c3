//! Least-squares signs that series are explosive or integrated of order two.

use crate::Result;
use crate::control::Control;
use crate::linalg::{Mat, eigenvalue_moduli, pick_columns, solve_upper, triangular_factor};
use crate::model::design::{Data, Layout, Moments};

/// The triangular factor of these regressors followed by the differences.
fn regression_factor(data: &Data<'_>, mut columns: Vec<usize>, control: &Control) -> Result<Mat> {
    columns.extend(data.layout.differences());
    let moments = Moments::new(data, control)?;
    Ok(triangular_factor(
        pick_columns(moments.factor.as_ref(), &columns).as_ref(),
    ))
}

/// The largest modulus among the roots of the unrestricted VAR of order `lags`.
pub fn largest_root(data: &Data<'_>, lags: usize, trend: bool, control: &Control) -> Result<f64> {
    let (layout, n) = (data.layout, data.layout.series);
    // With the terms first, the rest of the factor has them partialled out.
    let terms = (n..layout.exog().end).filter(|&j| trend || j != layout.trend());
    let first = terms.clone().count();
    let columns = terms
        .chain(0..n)
        .chain(layout.exog().end..layout.regressors_for(lags));
    let factor = regression_factor(data, columns.collect(), control)?;
    let size = n * lags;
    let mut slopes = factor.submatrix(first, first + size, size, n).to_owned();
    solve_upper(factor.submatrix(first, first, size, size), slopes.as_mut());
    // The state is the levels and then the lagged differences.
    let companion = Mat::from_fn(size, size, |i, j| match i / n {
        0 => slopes[(j, i)] + f64::from(i == j),
        1 => slopes[(j, i - n)],
        _ => f64::from(j + n == i),
    });
    Ok(eigenvalue_moduli(companion.as_ref())?[0])
}

/// The sum of the autoregressive coefficients of one series' differences, and the t statistic of
/// its being 1, in the Dickey-Fuller regression with `lags` lagged second differences.
pub fn growth_persistence(
    data: &Data<'_>,
    series: usize,
    lags: usize,
    trend: bool,
    control: &Control,
) -> Result<(f64, f64)> {
    let rows = data.y.nrows() - 1;
    let growth = Mat::from_fn(rows, 1, |t, _| {
        data.y[(t + 1, series)] - data.y[(t, series)]
    });
    let layout = Layout {
        series: 1,
        lags: lags + 1,
        terms: 2,
        long_run_exog: 0,
    };
    // A difference that is left out is no better as a lag.
    let clear = |t: usize| (t.saturating_sub(lags)..=t + 1).all(|row| data.weight(row) > 0.0);
    let weights: Vec<f64> = (0..rows).map(|t| f64::from(clear(t))).collect();
    let terms = data.terms.submatrix(0, 0, rows, 2);
    let sample = Data::new(growth.as_ref(), terms, layout).weighted(&weights);
    // With the level last, its coefficient and standard error are ratios of the factor's entries.
    let others = (1..layout.regressors()).filter(|&j| trend || j != layout.trend());
    let last = others.clone().count();
    let factor = regression_factor(&sample, others.chain([0]).collect(), control)?;
    let freedom = sample.observations() as f64 - (last + 1) as f64;
    let slope = factor[(last, last + 1)] / factor[(last, last)];
    let error = (factor[(last + 1, last + 1)] / factor[(last, last)]).abs() / freedom.sqrt();
    Ok((1.0 + slope, slope / error))
}
