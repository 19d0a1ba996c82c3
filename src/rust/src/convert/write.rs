//! Results as R's values.

use super::jump::{allocate_doubles, check_interrupt};
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::numerics::summary::Summary;
use extendr_api::list;
use extendr_api::prelude::{Attributes, List, Robj, RobjItertools as _};

/// An R array of zeros. Fill it through [`values_mut`], so that large results are not copied.
pub fn zeros(dimensions: &[usize]) -> Robj {
    let mut array = allocate_doubles(dimensions.iter().product());
    for (i, part) in values_mut(&mut array).chunks_mut(1 << 22).enumerate() {
        if i > 0 {
            check_interrupt();
        }
        part.fill(0.0);
    }
    let sizes: Vec<i32> = dimensions.iter().map(|&size| size as i32).collect();
    let _ = array.set_attrib("dim", sizes);
    array
}

/// The numbers of an array made by [`zeros`].
pub fn values_mut(array: &mut Robj) -> &mut [f64] {
    array.as_real_slice_mut().unwrap_or_default()
}

pub fn matrix_to_r(matrix: MatRef<'_>) -> Robj {
    let mut array = zeros(&[matrix.nrows(), matrix.ncols()]);
    let entries = matrix.col_iter().flat_map(|column| column.iter());
    for (slot, value) in values_mut(&mut array).iter_mut().zip(entries) {
        *slot = *value;
    }
    array
}

pub fn matrices_to_r(matrices: &[Mat]) -> Robj {
    List::from_values(matrices.iter().map(|matrix| matrix_to_r(matrix.as_ref()))).into()
}

/// A number for R, where NaN, the core's mark of an unknown value, becomes `NA`.
pub fn known(value: f64) -> Option<f64> {
    (!value.is_nan()).then_some(value)
}

/// A list of `mean`, `sd` and `quantiles`, a matrix with one row for each summary.
pub fn summaries_to_r(summaries: &[Summary]) -> Robj {
    let columns = summaries
        .first()
        .map_or(0, |summary| summary.quantiles.len());
    let quantiles = Mat::from_fn(summaries.len(), columns, |i, j| summaries[i].quantiles[j]);
    list!(
        mean = summaries.iter().map(|summary| summary.mean).collect_robj(),
        sd = summaries
            .iter()
            .map(|summary| known(summary.sd))
            .collect_robj(),
        quantiles = matrix_to_r(quantiles.as_ref())
    )
    .into()
}
