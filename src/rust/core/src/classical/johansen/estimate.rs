//! One estimated VAR, and the paths that it generates.

use crate::dynamics::estimates::residuals;
use crate::dynamics::var::{Propagation, Shape, Transition, Var, VarMut};
use crate::linalg::{Mat, MatRef, cholesky, column_major};
use crate::model::design::{Data, Layout};
use crate::{Error, Result};

/// A VAR that owns its matrices, which are those of [`Var`].
#[derive(Clone, Debug)]
pub struct VecmEstimate {
    pub layout: Layout,
    pub lags: usize,
    pub coefficients: Mat,
    /// The residuals' cross products over the number of rows.
    pub covariance: Mat,
    pub alpha: Mat,
    pub beta: Mat,
}

impl VecmEstimate {
    fn var(&self) -> Var<'_> {
        Var {
            layout: self.layout,
            lags: self.lags,
            coefficients: self.coefficients.as_ref(),
            covariance: self.covariance.as_ref(),
            alpha: self.alpha.as_ref(),
            beta: self.beta.as_ref(),
            early: None,
        }
    }

    fn rank(&self) -> usize {
        self.alpha.ncols()
    }

    /// The smallest shape that stores this estimate as a draw.
    pub fn shape(&self) -> Shape {
        Shape {
            layout: self.layout,
            max_rank: self.rank(),
            breaks: false,
        }
    }

    /// Stores the estimate as a draw. The relations of `out` past its rank must be zero already.
    pub fn write(&self, mut out: VarMut<'_>) {
        out.coefficients.copy_from(&self.coefficients);
        out.covariance.copy_from(&self.covariance);
        out.alpha.subcols_mut(0, self.rank()).copy_from(&self.alpha);
        out.beta.subcols_mut(0, self.rank()).copy_from(&self.beta);
    }

    /// A row for each row of the sample.
    pub fn residuals(&self, data: &Data<'_>) -> Mat {
        let sample = data.sample();
        let mut out = Mat::zeros(sample.len(), self.layout.series);
        let columns = data.columns(sample.clone());
        residuals(&self.var(), columns.as_ref(), sample.start, out.as_mut());
        out
    }

    /// The means and standard deviations of the periods after the data, whose terms are the rows of
    /// `future`, if the estimate is the truth. Both are periods by series.
    pub fn forecast(&self, data: &Data<'_>, future: MatRef<'_>) -> Result<(Mat, Mat)> {
        let (n, horizon) = (self.layout.series, future.nrows());
        let root = cholesky(self.covariance.as_ref())?;
        let coefficients = column_major(self.coefficients.as_ref());
        let mut path = Propagation::new(data, data.y.nrows(), future);
        let (mut mean, mut sd) = (Mat::zeros(horizon, n), Mat::zeros(horizon, n));
        let mut variances = vec![0.0; n];
        for period in 0..horizon {
            path.step(
                self.transition(&coefficients),
                (period == 0).then_some(root.as_ref()),
            );
            for (i, variance) in variances.iter_mut().enumerate() {
                *variance += path.responses().row(i).squared_norm_l2();
                (mean[(period, i)], sd[(period, i)]) = (path.mean()[i], variance.sqrt());
            }
        }
        if !(mean.is_all_finite() && sd.is_all_finite()) {
            return Err(Error::Numerical(
                "The forecasts grow beyond the range of numbers, because the estimate is \
                 explosive. Use a shorter horizon, or transform the series."
                    .into(),
            ));
        }
        Ok((mean, sd))
    }

    fn transition<'a>(&self, coefficients: &'a [f64]) -> Transition<'a> {
        Transition {
            layout: self.layout,
            lags: self.lags,
            coefficients,
        }
    }

    /// Turns errors into levels. The first `layout.lags` rows of `path` are its starting levels.
    pub(super) fn propagate(&self, path: &mut Mat, terms: MatRef<'_>) {
        let layout = self.layout;
        let (n, first_lag) = (layout.series, layout.exog().end);
        let start = Data::new(path.as_ref(), terms, layout);
        let mut state = start.state(layout.lags);
        let coefficients = column_major(self.coefficients.as_ref());
        let mut change = vec![0.0; n];
        for row in layout.lags..path.nrows() {
            for (term, slot) in state[n..first_lag].iter_mut().enumerate() {
                *slot = terms[(row, term)];
            }
            (0..n).for_each(|i| change[i] = path[(row, i)]);
            self.transition(&coefficients)
                .advance(&mut state, &mut change);
            (0..n).for_each(|i| path[(row, i)] = state[i]);
        }
    }
}
