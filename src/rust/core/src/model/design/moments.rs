//! The data, factored once so that no model's cost depends on the number of rows.

use super::Data;
use crate::Result;
use crate::control::Control;
use crate::linalg::{Mat, MatRef, absorb_rows, hstack, mul};
use std::ops::Range;

/// An upper triangular square root of the cross products of the regressors and the differences.
///
/// Each row counts with its weight. Levels are measured from their first row, so that large levels
/// cost no digits.
#[derive(Clone, Debug)]
pub struct Moments {
    pub factor: Mat,
}

impl Moments {
    pub fn new(data: &Data<'_>, control: &Control) -> Result<Self> {
        let width = data.layout.differences().end;
        let mut factor = Mat::zeros(width, width);
        absorb(data, data.sample(), &mut factor, control)?;
        Ok(Self { factor })
    }

    /// The moments for a break after each of the ascending `dates`, which count rows of the data.
    ///
    /// They have further columns: the rows of beta again, but zero after the break. Each regime's
    /// factor is carried from date to date, so the data are read twice in all.
    pub fn at_breaks(data: &Data<'_>, dates: &[usize], control: &Control) -> Result<Vec<Self>> {
        let (width, extra) = (data.layout.differences().end, data.layout.relation_rows());
        let mut all = vec![
            Self {
                factor: Mat::zeros(width + extra, width + extra)
            };
            dates.len()
        ];
        let (mut late, mut end) = (Mat::zeros(width, width), data.sample().end);
        for (moments, &date) in all.iter_mut().zip(dates).rev() {
            absorb(data, date..end, &mut late, control)?;
            moments
                .factor
                .submatrix_mut(0, 0, width, width)
                .copy_from(&late);
            end = date;
        }
        let (mut early, mut start) = (Mat::zeros(width, width), data.sample().start);
        for (moments, &date) in all.iter_mut().zip(dates) {
            absorb(data, start..date, &mut early, control)?;
            let mut rows = hstack(&[early.as_ref(), early.subcols(0, extra)]);
            absorb_rows(moments.factor.as_mut(), rows.as_mut());
            start = date;
        }
        Ok(all)
    }

    /// A square root of the cross products of the combinations of columns that `map` holds, one in
    /// each of its columns. `map` is in the units and origin of the user's data.
    pub fn combine(&self, data: &Data<'_>, map: MatRef<'_>) -> Mat {
        let origin = data.first_origin();
        let mut shifted = map.to_owned();
        for start in (0..map.nrows()).step_by(data.layout.differences().end) {
            for j in 0..map.ncols() {
                let offset: f64 = (origin.iter().zip(start..))
                    .map(|(o, i)| o * map[(i, j)])
                    .sum();
                shifted[(start + data.layout.constant(), j)] += offset;
            }
        }
        mul(self.factor.as_ref(), shifted.as_ref())
    }
}

/// How many rows to absorb between checks for an interrupt.
fn block_rows(width: usize) -> usize {
    (100_000_000 / (width * width).max(1)).clamp(8, 128)
}

/// An upper triangular `R` with `R'R = x'x`, by steps that can be interrupted.
pub fn factor_in_blocks(x: MatRef<'_>, control: &Control) -> Result<Mat> {
    let (mut factor, size) = (Mat::zeros(x.ncols(), x.ncols()), block_rows(x.ncols()));
    for start in (0..x.nrows()).step_by(size) {
        control.check()?;
        let mut block = x.subrows(start, size.min(x.nrows() - start)).to_owned();
        absorb_rows(factor.as_mut(), block.as_mut());
    }
    Ok(factor)
}

/// Adds rows of the data to a factor.
fn absorb(data: &Data<'_>, rows: Range<usize>, factor: &mut Mat, control: &Control) -> Result<()> {
    let size = block_rows(factor.ncols());
    let origin = data.first_origin();
    for start in rows.clone().step_by(size) {
        control.check()?;
        let mut block = data.columns(start..rows.end.min(start + size));
        for (j, offset) in origin.iter().enumerate() {
            block.col_mut(j).iter_mut().for_each(|x| *x -= offset);
        }
        if let Some(weights) = data.weights {
            let roots: Vec<f64> = weights[start..][..block.nrows()]
                .iter()
                .map(|w| w.sqrt())
                .collect();
            for j in 0..block.ncols() {
                (block.col_as_slice_mut(j).iter_mut().zip(&roots)).for_each(|(x, root)| *x *= root);
            }
        }
        absorb_rows(factor.as_mut(), block.as_mut());
    }
    Ok(())
}
