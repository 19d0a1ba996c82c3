//! Exogeneity as a change of variables: combinations of the series that adjust, and the rest.

use crate::Result;
use crate::linalg::{
    Mat, MatRef, complement, hstack, invert, log_abs_det, mul, selection, solve_upper,
    triangular_factor,
};
use crate::model::Exogeneity;

/// A split of the differences `Z0` into `Z0 adjusting` and `Z0 exogenous`, which are uncorrelated
/// under the prior scale unless the errors are independent anyway.
pub(super) struct ExogeneitySplit {
    pub adjusting: Mat,
    pub exogenous: Mat,
    /// The two row blocks of `[adjusting exogenous]^-1`.
    pub from_adjusting: Mat,
    pub from_exogenous: Mat,
    pub log_jacobian: f64,
    /// Whether the adjusting equations condition on the exogenous differences.
    pub conditional: bool,
    /// The series whose lags the exogenous equations have.
    pub lagged_series: Vec<usize>,
}

impl ExogeneitySplit {
    /// `scale_root` is the prior's root, and `unit` a typical change of each series.
    pub fn new(form: &Exogeneity, scale_root: MatRef<'_>, unit: &[f64]) -> Result<Option<Self>> {
        let n = unit.len();
        let mut lagged_series: Vec<usize> = (0..n).collect();
        let mut conditional = true;
        // To start with, any `adjusting` and `from_exogenous` that complete the inverse pair.
        let (mut adjusting, exogenous, from_adjusting, mut from_exogenous, log_jacobian) =
            match form {
                Exogeneity::None => return Ok(None),
                Exogeneity::Series {
                    exogenous,
                    strong,
                    short_run,
                } => {
                    let others: Vec<usize> = (0..n).filter(|i| !exogenous.contains(i)).collect();
                    if *strong {
                        lagged_series.clone_from(exogenous);
                    }
                    conditional = !short_run;
                    let (own, given) = (selection(n, &others), selection(n, exogenous));
                    let (from_own, from_given) =
                        (own.transpose().to_owned(), given.transpose().to_owned());
                    (own, given, from_own, from_given, 0.0)
                }
                Exogeneity::Loadings(basis) => {
                    let scaled = Mat::from_fn(n, basis.ncols(), |i, j| basis[(i, j)] / unit[i]);
                    let outside = complement(scaled.as_ref());
                    let both = hstack(&[scaled.as_ref(), outside.as_ref()]);
                    let inverse = invert(both.transpose())?;
                    let size = basis.ncols();
                    (
                        Mat::from_fn(n, size, |i, j| inverse[(i, j)] / unit[i]),
                        Mat::from_fn(n, n - size, |i, j| outside[(i, j)] / unit[i]),
                        basis.transpose().to_owned(),
                        Mat::from_fn(n - size, n, |i, j| outside[(j, i)] * unit[j]),
                        -log_abs_det(both.as_ref()) - unit.iter().map(|u| u.ln()).sum::<f64>(),
                    )
                }
            };
        if conditional && scale_root.norm_max() > 0.0 {
            // Take out the prior mean of the regression on the exogenous differences.
            let (given, own) = (exogenous.ncols(), adjusting.ncols());
            let both = hstack(&[exogenous.as_ref(), adjusting.as_ref()]);
            let factor = triangular_factor(mul(scale_root, both.as_ref()).as_ref());
            let mut mean = factor.submatrix(0, given, given, own).to_owned();
            solve_upper(factor.submatrix(0, 0, given, given), mean.as_mut());
            adjusting -= mul(exogenous.as_ref(), mean.as_ref());
            from_exogenous += mul(mean.as_ref(), from_adjusting.as_ref());
        }
        Ok(Some(Self {
            adjusting,
            exogenous,
            from_adjusting,
            from_exogenous,
            log_jacobian,
            conditional,
            lagged_series,
        }))
    }
}
