//! The core's results as R's lists.

use crate::convert::{known, values_mut, zeros};
use cointbma_core::classical::pic::{Levels, Normal, PicSelection};
use cointbma_core::linalg::MatRef;
use extendr_api::prelude::{Robj, RobjItertools as _, list};

/// Square matrices as an array whose last index is the matrix.
fn stack<'a>(matrices: impl ExactSizeIterator<Item = MatRef<'a>> + Clone) -> Robj {
    let n = matrices.clone().next().map_or(0, |matrix| matrix.nrows());
    let mut array = zeros(&[n, n, matrices.len()]);
    let entries = matrices.flat_map(|matrix| (0..n * n).map(move |k| matrix[(k % n, k / n)]));
    for (slot, value) in values_mut(&mut array).iter_mut().zip(entries) {
        *slot = value;
    }
    array
}

/// A list of `mean`, series within period, and `covariance`, an array whose last index is the period.
pub fn normals_to_r<'a>(periods: impl ExactSizeIterator<Item = &'a Normal> + Clone) -> Robj {
    let means: Vec<f64> = periods.clone().flat_map(|p| p.mean.clone()).collect();
    let covariance = stack(periods.map(|period| period.covariance.as_ref()));
    list!(mean = means, covariance = covariance).into()
}

pub fn selections_to_r<'a>(all: impl ExactSizeIterator<Item = &'a PicSelection> + Clone) -> Robj {
    let equations: Vec<_> = all.clone().flat_map(|s| &s.equations).collect();
    let each = || equations.iter();
    let form = |selection: &PicSelection| match selection.levels {
        Levels::Diagonal => "diagonal",
        Levels::Comotion => "comotion",
        Levels::Free => "free",
        Levels::Rank(_) => "reduced rank",
    };
    let rank = |selection: &PicSelection| match selection.levels {
        Levels::Rank(rank) => Some(rank as i32),
        _ => None,
    };
    let noncausal: Vec<f64> = (all.clone())
        .flat_map(|s| s.noncausal_log_odds.clone())
        .collect();
    let levels = |s: &'a PicSelection| s.model.coefficients.subcols(0, s.equations.len());
    list!(
        lags = each().map(|e| e.order.lags as i32).collect_robj(),
        trend = each().map(|e| e.order.powers as i32 - 1).collect_robj(),
        parameters = each().map(|e| e.parameters as i32).collect_robj(),
        unit_root = each().map(|e| e.unit_root).collect_robj(),
        long_run = each().map(|e| e.long_run).collect_robj(),
        log_odds = each().map(|e| known(e.log_odds)).collect_robj(),
        form = all.clone().map(form).collect_robj(),
        rank = all.clone().map(rank).collect_robj(),
        comotion = all
            .clone()
            .map(|s| known(s.comotion_log_odds))
            .collect_robj(),
        noncausal = noncausal.into_iter().map(known).collect_robj(),
        levels = stack(all.map(levels))
    )
    .into()
}
