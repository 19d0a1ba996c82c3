//! Whether an equation fitted without the last periods still holds in them.

use super::model::IvEquation;
use super::strength::COLLINEAR;
use crate::linalg::mul;
use crate::numerics::projection::Projection;

/// The statistics that Steel and Richard (1989, Appendix B) call eta 1 and eta 2.
#[derive(Clone, Copy, Debug)]
pub struct ForecastTests {
    /// Hendry's (1980) sum of squared forecast errors, over the earlier residual variance. It is
    /// NaN if the earlier periods leave a coefficient undetermined.
    pub forecast: f64,
    /// Chow's (1960) F statistic, and its degrees of freedom.
    pub chow: f64,
    pub df: [usize; 2],
}

/// `periods` must be fewer than the residual degrees of freedom.
pub fn forecast_tests(equation: &IvEquation<'_>, periods: usize) -> ForecastTests {
    let (rows, columns) = equation.regressors.shape();
    let (early, late) = equation.regressors.split_at_row(rows - periods);
    let (known, future) = equation.response.split_at_row(rows - periods);
    let [whole, part] = [equation.regressors, early].map(|x| Projection::new(x, COLLINEAR));
    // A dummy for a late period takes that period out of the test.
    let df = [
        periods + part.rank() - whole.rank(),
        known.nrows() - part.rank(),
    ];
    let squares = part.residuals(known).squared_norm_l2();
    let added = whole.residuals(equation.response).squared_norm_l2() - squares;
    let errors = future - mul(late, part.coefficients(known).as_ref());
    let standardised = |sum: f64, defined: bool| {
        if defined {
            sum * df[1] as f64 / squares
        } else {
            f64::NAN
        }
    };
    ForecastTests {
        forecast: standardised(errors.squared_norm_l2(), part.rank() == columns),
        chow: standardised(added.max(0.0) / df[0] as f64, df[0] > 0),
        df,
    }
}
