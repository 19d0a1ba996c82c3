//! The errors that draws imply for the sample.

use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{Draws, Var};
use crate::linalg::{MatMut, MatRef, ReborrowMut, add_product};
use crate::model::design::Data;
use crate::numerics::summary::{Summary, summarise};
use rayon::prelude::*;

/// The most residuals that a thread holds at once, unless one row needs more.
const BUFFER: usize = 1 << 19;
/// The most rows in one task.
const BLOCK: usize = 32;

/// Writes one draw's residuals to `out`, rows by series.
///
/// `columns` is [`Data::columns`] for consecutive rows from `first_row`, which places any break.
pub fn residuals(var: &Var<'_>, columns: MatRef<'_>, first_row: usize, mut out: MatMut<'_>) {
    let layout = var.layout;
    let used = layout.regressors_for(var.lags);
    out.copy_from(columns.subcols(layout.differences().start, layout.series));
    add_product(
        out.rb_mut(),
        -1.0,
        columns.subcols(0, used),
        var.coefficients.subcols(0, used).transpose(),
    );
    let Some((break_at, early_beta)) = var.early else {
        return;
    };
    for row in 0..break_at.saturating_sub(first_row).min(columns.nrows()) {
        for relation in 0..var.beta.ncols() {
            let change: f64 = (0..layout.relation_rows())
                .map(|j| columns[(row, j)] * (early_beta[(j, relation)] - var.beta[(j, relation)]))
                .sum();
            for series in 0..layout.series {
                out[(row, series)] -= var.alpha[(series, relation)] * change;
            }
        }
    }
}

/// A summary over the draws of each series' residual in each row of the sample, row by row.
pub fn summarise_residuals(
    data: Data<'_>,
    draws: Draws<'_>,
    probabilities: &[f64],
    control: &Control,
) -> Result<Vec<Summary>> {
    let (n, count, sample) = (data.layout.series, draws.len(), data.sample());
    let block = (BUFFER / (n * count)).clamp(1, BLOCK);
    let starts: Vec<usize> = sample.clone().step_by(block).collect();
    control.expect(sample.len() * n);
    let summarise_block = |values: &mut Vec<f64>, &start: &usize| {
        let rows = block.min(sample.end - start);
        let columns = data.columns(start..start + rows);
        let mut one = vec![0.0; rows * n];
        // Each cell's draws lie together, ready to be sorted.
        values.resize(rows * n * count, 0.0);
        for index in 0..count {
            control.check()?;
            let out = MatMut::from_column_major_slice_mut(&mut one, rows, n);
            residuals(&draws.get(index), columns.as_ref(), start, out);
            for (cell, value) in one.iter().enumerate() {
                values[cell * count + index] = *value;
            }
        }
        (0..rows * n)
            .map(|position| {
                control.advance(1)?;
                let cell = position % n * rows + position / n;
                summarise(&mut values[cell * count..][..count], probabilities)
            })
            .collect::<Result<Vec<Summary>>>()
    };
    let blocks: Vec<Vec<Summary>> = starts
        .par_iter()
        .map_init(Vec::new, summarise_block)
        .collect::<Result<_>>()?;
    Ok(blocks.into_iter().flatten().collect())
}
