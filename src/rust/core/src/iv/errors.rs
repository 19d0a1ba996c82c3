//! The covariance of the errors: its inverse Wishart prior, and the functions of it that are shown.
//!
//! A covariance is held as its lower Cholesky factor, with the structural equation first. The
//! diagonal is then the recursive standard deviations `omega`, and the first column is
//! `sigma (1, lambda)`.

use crate::Result;
use crate::linalg::{Mat, MatRef, cholesky, log_det_of_factor, mul, solve_lower};
use crate::numerics::random::{Bartlett, Rng};
use crate::numerics::special::ln_multivariate_gamma;
use statrs::function::gamma::ln_gamma;
use std::f64::consts::{LN_2, PI};

/// An inverse Wishart distribution.
#[derive(Clone, Debug)]
pub struct ErrorPrior {
    /// The standard deviations of the expected covariance, which are the units of `scale`.
    pub(super) units: Vec<f64>,
    pub(super) scale: Mat,
    root: Mat,
    pub(super) df: f64,
}

impl ErrorPrior {
    /// With mean `expected`, of order `n`, and `df > n + 1` degrees of freedom.
    pub fn new(expected: MatRef<'_>, df: f64) -> Result<Self> {
        let n = expected.nrows();
        let units: Vec<f64> = (0..n).map(|i| expected[(i, i)].sqrt()).collect();
        let weight = df - n as f64 - 1.0;
        let scale = Mat::from_fn(n, n, |i, j| weight * expected[(i, j)] / units[i] / units[j]);
        Ok(Self {
            root: cholesky(scale.as_ref())?,
            units,
            scale,
            df,
        })
    }

    fn size(&self) -> usize {
        self.units.len()
    }

    /// The degrees of freedom of `omega_i^2`.
    pub(super) fn recursive_df(&self, i: usize) -> f64 {
        self.df + (i + 1) as f64 - self.size() as f64
    }

    /// The square root of the mean of `omega_i^2`.
    pub(super) fn recursive_sd(&self, i: usize) -> f64 {
        self.root[(i, i)] / (self.recursive_df(i) - 2.0).sqrt()
    }

    pub(super) fn log_constant(&self) -> f64 {
        let half = self.df / 2.0;
        half * (log_det_of_factor(self.root.as_ref()) - self.size() as f64 * LN_2)
            - ln_multivariate_gamma(half, self.size())
    }

    /// The log density at zero of lambda in the given instrument equations, which is multivariate t.
    pub(super) fn log_density_at_zero(&self, equations: &[usize]) -> Result<f64> {
        let kept: Vec<usize> = [0].iter().chain(equations).copied().collect();
        let part = |rows: &[usize]| -> Result<f64> {
            let block = Mat::from_fn(rows.len(), rows.len(), |i, j| {
                self.scale[(rows[i], rows[j])]
            });
            Ok(log_det_of_factor(cholesky(block.as_ref())?.as_ref()))
        };
        let (count, df) = (equations.len() as f64, self.recursive_df(1));
        let log_first = self.scale[(0, 0)].ln();
        let (log_marginal, log_partial) = (part(equations)?, part(&kept)? - log_first);
        Ok(
            ln_gamma((df + count) / 2.0) - ln_gamma(df / 2.0) + count / 2.0 * (log_first - PI.ln())
                - log_partial / 2.0
                - (df + count) / 2.0 * (log_marginal - log_partial),
        )
    }

    /// Appends lambda, the standard deviations, and the correlations below the diagonal by columns.
    pub(super) fn describe(&self, factor: MatRef<'_>, out: &mut Vec<f64>) {
        let (n, units) = (self.size(), &self.units);
        let sigma = mul(factor, factor.transpose());
        out.extend((1..n).map(|i| sigma[(i, 0)] / sigma[(0, 0)] * units[i] / units[0]));
        out.extend((0..n).map(|i| sigma[(i, i)].sqrt() * units[i]));
        for j in 0..n {
            out.extend((j + 1..n).map(|i| sigma[(i, j)] / (sigma[(i, i)] * sigma[(j, j)]).sqrt()));
        }
    }

    /// The prior mean and standard deviation of lambda, of the standard deviations and of the
    /// correlations. The first two are exact, and the correlations' are from `draws` draws.
    pub fn moments(&self, draws: usize, rng: &mut Rng) -> Result<Vec<(f64, f64)>> {
        let (n, df, scale) = (self.size(), self.recursive_df(0), &self.scale);
        let lambda = (1..n).map(|i| {
            let mean = scale[(i, 0)] / scale[(0, 0)];
            let variance = (scale[(i, i)] / scale[(0, 0)] - mean * mean) / (df - 1.0);
            let unit = self.units[i] / self.units[0];
            (mean * unit, variance.sqrt() * unit)
        });
        let share = (df / 2.0 - 1.0).sqrt() * (ln_gamma(df / 2.0 - 0.5) - ln_gamma(df / 2.0)).exp();
        let spread = (1.0 - share * share).max(0.0).sqrt();
        let deviations = self.units.iter().map(|unit| (unit * share, unit * spread));
        let mut moments: Vec<(f64, f64)> = lambda.chain(deviations).collect();

        let bartlett = Bartlett::new(n, self.df)?;
        let (mut wishart, mut values) = (Mat::zeros(n, n), Vec::new());
        let mut sums = vec![(0.0, 0.0); n * (n - 1) / 2];
        for _ in 0..draws {
            bartlett.draw(wishart.as_mut(), rng);
            let mut factor = self.root.transpose().to_owned();
            solve_lower(wishart.as_ref(), factor.as_mut());
            values.clear();
            self.describe(factor.transpose(), &mut values);
            for (sum, rho) in sums.iter_mut().zip(&values[moments.len()..]) {
                *sum = (sum.0 + rho / draws as f64, sum.1 + rho * rho / draws as f64);
            }
        }
        // With a structural error uncorrelated on average, its correlations are symmetric about 0.
        if (1..n).all(|i| scale[(i, 0)] == 0.0) {
            sums[..n - 1].iter_mut().for_each(|sum| sum.0 = 0.0);
        }
        let correlations = sums.iter().map(|&(mean, square)| {
            let variance: f64 = square - mean * mean;
            (mean, variance.max(0.0).sqrt())
        });
        moments.extend(correlations);
        Ok(moments)
    }
}
