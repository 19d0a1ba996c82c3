//! Adaptive volatility carried through observations that came after the estimates.

use super::residuals;
use crate::Result;
use crate::control::Control;
use crate::dynamics::var::Draws;
use crate::linalg::{Mat, cholesky, solve_lower};
use crate::model::design::Data;
use crate::model::volatility::ScaleProcess;
use std::ops::Range;

/// The evenly spaced draws whose errors are averaged.
const DRAWS: usize = 200;

/// Moves `process` past some rows of the data, by their errors' mean squared length.
pub fn scale_after(
    mut process: ScaleProcess,
    (data, draws): (Data<'_>, Draws<'_>),
    rows: Range<usize>,
    control: &Control,
) -> Result<ScaleProcess> {
    let (n, count, columns) = (
        data.layout.series,
        DRAWS.min(draws.len()),
        data.columns(rows.clone()),
    );
    let (mut errors, mut sizes) = (Mat::zeros(rows.len(), n), vec![0.0; rows.len()]);
    for var in (0..count).map(|k| draws.get(k * draws.len() / count)) {
        control.check()?;
        residuals(&var, columns.as_ref(), rows.start, errors.as_mut());
        solve_lower(cholesky(var.covariance)?.as_ref(), errors.transpose_mut());
        for (size, error) in sizes.iter_mut().zip(errors.row_iter()) {
            *size += error.squared_norm_l2() / count as f64;
        }
    }
    for (row, size) in rows.zip(sizes) {
        match data.weight(row) > 0.0 {
            true => process.update(size / process.log_scale.exp(), n as f64),
            false => process.step(0.0),
        }
    }
    Ok(process)
}
