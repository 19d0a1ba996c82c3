//! The errors of future periods.

use super::Draws;
use crate::Result;
use crate::linalg::{MatMut, ReborrowMut, add_scaled, cholesky_in_place};
use crate::model::volatility::ScaleProcess;
use crate::numerics::random::{Rng, normal};
use rand_distr::{ChiSquared, Distribution};
use std::ops::Range;

/// How the errors behave after the sample ends.
pub trait ShockModel: Sync {
    /// The error processes of a run of draws, at the end of the sample.
    fn start(&self, draws: &Draws<'_>, run: Range<usize>) -> Result<Box<dyn Shocks + '_>>;
}

/// The error processes of a run of draws.
pub trait Shocks: Send {
    /// Moves the process at `position` in the run one period on, and adds its error to `change`.
    fn add_next(&mut self, position: usize, rng: &mut Rng, change: &mut [f64]);
}

/// Normal errors with each draw's covariance.
#[derive(Clone, Copy, Debug)]
pub struct ConstantVolatility;

impl ShockModel for ConstantVolatility {
    fn start(&self, draws: &Draws<'_>, run: Range<usize>) -> Result<Box<dyn Shocks + '_>> {
        Ok(Box::new(CholeskyFactors::new(draws, run)?))
    }
}

struct CholeskyFactors(Vec<f64>);

impl CholeskyFactors {
    fn new(draws: &Draws<'_>, run: Range<usize>) -> Result<Self> {
        let n = draws.shape.layout.series;
        let mut factors = vec![0.0; run.len() * n * n];
        for (index, factor) in run.zip(factors.chunks_mut(n * n)) {
            let mut factor = MatMut::from_column_major_slice_mut(factor, n, n);
            factor.copy_from(draws.get(index).covariance);
            cholesky_in_place(factor.rb_mut())?;
        }
        Ok(Self(factors))
    }

    /// Adds a normal error with `sd^2` times the covariance, and returns its squared length under
    /// the covariance itself.
    #[inline]
    fn add_error(&self, position: usize, sd: f64, rng: &mut Rng, change: &mut [f64]) -> f64 {
        let (n, mut square) = (change.len(), 0.0);
        for column in self.0[position * n * n..][..n * n].chunks_exact(n) {
            let shock = sd * normal(rng);
            add_scaled(change, shock, column);
            square += shock * shock;
        }
        square
    }
}

impl Shocks for CholeskyFactors {
    fn add_next(&mut self, position: usize, rng: &mut Rng, change: &mut [f64]) {
        self.add_error(position, 1.0, rng, change);
    }
}

/// One simulated future of a [`ScaleProcess`]. A Student error is a normal one whose variance is
/// `h` times a random multiplier.
#[derive(Clone, Copy, Debug)]
pub struct ScalePath {
    pub process: ScaleProcess,
    /// The process if every error were of typical size.
    expected: ScaleProcess,
    /// The most that a variance may be, as a multiple of the expected scale.
    pub cap: f64,
}

impl ScalePath {
    /// With a cap of five times in standard deviations. Without one the errors can have no fourth
    /// moment, and then a single path decides a forecast's standard deviation.
    pub fn new(process: ScaleProcess) -> Self {
        Self {
            process,
            expected: process,
            cap: 25.0,
        }
    }

    /// A multiplier from its law given `n` normal variates whose squares sum to `square`, in units
    /// of the covariance. With none, that is its own law.
    pub fn draw_multiplier(&self, square: f64, n: usize, rng: &mut Rng) -> f64 {
        let ScaleProcess { df, log_scale, .. } = self.process;
        if df.is_infinite() {
            return 1.0;
        }
        let law = ChiSquared::new(df + n as f64).expect("positive degrees of freedom");
        (df + square * (-log_scale).exp()) / law.sample(rng)
    }

    /// The variance of the coming error, in units of the covariance.
    pub fn variance(&self, multiplier: f64) -> f64 {
        (multiplier * self.process.log_scale.exp()).min(self.cap * self.expected.log_scale.exp())
    }

    /// Moves on past an error of `n` series, whose squared length under the covariance is `square`.
    pub fn advance(&mut self, square: f64, n: usize) {
        let size = square * (-self.process.log_scale).exp();
        self.process.update(size, n as f64);
        self.expected.step(0.0);
    }
}

impl ShockModel for ScaleProcess {
    fn start(&self, draws: &Draws<'_>, run: Range<usize>) -> Result<Box<dyn Shocks + '_>> {
        let processes = vec![*self; run.len()];
        Ok(Box::new(ScaledShocks::new(draws, run, &processes)?))
    }
}

/// Errors whose size follows a [`ScaleProcess`] in each draw of a run.
pub(crate) struct ScaledShocks {
    factors: CholeskyFactors,
    paths: Vec<ScalePath>,
}

impl ScaledShocks {
    pub fn new(draws: &Draws<'_>, run: Range<usize>, processes: &[ScaleProcess]) -> Result<Self> {
        Ok(Self {
            factors: CholeskyFactors::new(draws, run)?,
            paths: processes.iter().copied().map(ScalePath::new).collect(),
        })
    }
}

impl Shocks for ScaledShocks {
    fn add_next(&mut self, position: usize, rng: &mut Rng, change: &mut [f64]) {
        let path = &mut self.paths[position];
        let sd = path.variance(path.draw_multiplier(0.0, 0, rng)).sqrt();
        let square = self.factors.add_error(position, sd, rng, change);
        path.advance(square, change.len());
    }
}
