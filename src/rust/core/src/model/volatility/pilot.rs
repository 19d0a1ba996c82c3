//! How large each period's errors are, as squared Mahalanobis lengths.
//!
//! Each row of the sample has one, unless it is left out or no series moves in it. Stale values
//! would drive the scale to zero.

use crate::Result;
use crate::control::Control;
use crate::linalg::{Mat, absorb_rows, pick_columns, solve_lower, triangular_factor};
use crate::model::design::{Data, Moments};
use crate::model::prior::Prior;

/// The pilot's `loading` and `short_run`.
const TIGHTNESS: f64 = 0.2;
const BLOCK: usize = 256;

/// The lengths of the differences from their mean, which no regression has yet bent to outliers.
pub(super) fn difference_distances(data: &Data<'_>) -> Result<Vec<Option<f64>>> {
    let (rows, n) = (data.used_rows().collect::<Vec<_>>(), data.layout.series);
    let first = data.layout.differences().start;
    let columns = Mat::from_fn(rows.len(), n + 1, |i, j| match j {
        0 => 1.0,
        _ => data.value(rows[i], first + j - 1),
    });
    let mut whitened = columns.transpose().to_owned();
    let factor = triangular_factor(columns.as_ref());
    solve_lower(factor.transpose(), whitened.as_mut());
    let mut distances = vec![None; data.sample().len()];
    for (&row, column) in rows.iter().zip(whitened.col_iter()) {
        let length = column.subrows(1, n).squared_norm_l2();
        distances[row - data.sample().start] = informative(data, row, length)?;
    }
    Ok(distances)
}

/// The lengths of the leave-one-out residuals of a weighted ridge regression with full rank, every
/// lag and no trend, each divided by its own variance factor.
pub(super) fn residual_distances(data: &Data<'_>, control: &Control) -> Result<Vec<Option<f64>>> {
    let (layout, sample) = (data.layout, data.sample());
    let kept: Vec<usize> = (0..layout.differences().end)
        .filter(|&j| j != layout.trend())
        .collect();
    let factor = posterior_factor(data, &kept, control)?;
    let (regressors, origin) = (kept.len() - layout.series, data.first_origin());
    let mut distances = vec![None; sample.len()];
    for rows in data.used_rows().collect::<Vec<_>>().chunks(BLOCK) {
        control.check()?;
        let mut whitened = Mat::from_fn(kept.len(), rows.len(), |j, i| {
            data.value(rows[i], kept[j]) - origin.get(kept[j]).unwrap_or(&0.0)
        });
        // This leaves the whitened regressors above the whitened residuals.
        solve_lower(factor.transpose(), whitened.as_mut());
        for (&row, column) in rows.iter().zip(whitened.col_iter()) {
            let (regressors, residuals) = column.split_at_row(regressors);
            let leverage = data.weight(row) * regressors.squared_norm_l2();
            let length = residuals.squared_norm_l2() / (1.0 - leverage).max(f64::EPSILON);
            distances[row - sample.start] = informative(data, row, length)?;
        }
    }
    Ok(distances)
}

/// The upper triangular root of the `kept` columns' cross products plus the prior's precisions.
fn posterior_factor(data: &Data<'_>, kept: &[usize], control: &Control) -> Result<Mat> {
    let layout = data.layout;
    let moments = Moments::new(data, control)?;
    let prior = Prior::invariant(data, &moments, &[TIGHTNESS], &[TIGHTNESS], None)?;
    let (n, k) = (layout.series, layout.regressors());
    let mut root = Mat::zeros(k + n, k + n);
    let mut block = |start: usize, values: &Mat| {
        let size = values.ncols();
        root.submatrix_mut(start, start, size, size)
            .copy_from(values);
    };
    block(0, &prior.short_run[0]);
    block(0, &prior.long_run[0]);
    block(k, &prior.covariance_root);
    let mut factor = triangular_factor(pick_columns(moments.factor.as_ref(), kept).as_ref());
    absorb_rows(factor.as_mut(), pick_columns(root.as_ref(), kept).as_mut());
    Ok(factor)
}

fn informative(data: &Data<'_>, row: usize, length: f64) -> Result<Option<f64>> {
    if !length.is_finite() {
        return Err(crate::linalg::Singular.into());
    }
    let moves = (data.layout.differences()).any(|j| data.value(row, j) != 0.0);
    Ok((moves && length > 0.0).then_some(length))
}
