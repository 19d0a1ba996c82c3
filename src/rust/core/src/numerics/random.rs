//! Random streams and matrix variates.

use crate::linalg::MatMut;
use crate::{Error, Result};
use rand::{RngExt, SeedableRng};
use rand_distr::{ChiSquared, Distribution, Exp1, StandardNormal};

/// The generator behind every random result.
pub type Rng = rand::rngs::ChaCha8Rng;

/// A seed from which each task takes its own stream, so results do not depend on the threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seed(pub u64);

impl Seed {
    /// The generator of task number `task`.
    pub fn stream(self, task: usize) -> Rng {
        let mut rng = Rng::seed_from_u64(self.0);
        rng.set_stream(task as u64);
        rng
    }

    /// An unrelated seed for the stage of a computation called `purpose`.
    pub fn derive(self, purpose: &str) -> Self {
        self.hashed(purpose.bytes())
    }

    /// An unrelated seed for the thing that these numbers describe.
    pub fn keyed(self, content: &[f64]) -> Self {
        // Adding zero turns -0 into 0.
        let bytes = content.iter().flat_map(|x| (x + 0.0).to_le_bytes());
        self.hashed(bytes)
    }

    fn hashed(self, bytes: impl Iterator<Item = u8>) -> Self {
        const FNV_PRIME: u64 = 0x0100_0000_01b3;
        let start = rand::Rng::next_u64(&mut self.stream(usize::MAX));
        Self(bytes.fold(start, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(FNV_PRIME)
        }))
    }
}

/// One standard normal variate.
#[inline]
pub fn normal(rng: &mut Rng) -> f64 {
    StandardNormal.sample(rng)
}

/// The Metropolis rule: whether a step with this log ratio moves. One of NaN does not.
#[inline]
pub fn accept(log_ratio: f64, rng: &mut Rng) -> bool {
    let slack: f64 = Exp1.sample(rng);
    log_ratio + slack > 0.0
}

/// A position, at random by `shares` that sum to one. `None` if rounding left them short of that.
pub(crate) fn pick(shares: impl IntoIterator<Item = f64>, rng: &mut Rng) -> Option<usize> {
    let mut left: f64 = rng.random();
    shares.into_iter().position(|share| {
        left -= share;
        left < 0.0
    })
}

/// Fills a matrix with independent standard normal variates.
pub fn fill_normal(mut out: MatMut<'_>, rng: &mut Rng) {
    for j in 0..out.ncols() {
        for i in 0..out.nrows() {
            out[(i, j)] = normal(rng);
        }
    }
}

/// Bartlett's triangular factor of a Wishart matrix with identity scale.
#[derive(Clone, Debug)]
pub struct Bartlett {
    diagonal: Vec<ChiSquared<f64>>,
}

impl Bartlett {
    /// For `size` by `size` matrices with `df > size - 1` degrees of freedom.
    pub fn new(size: usize, df: f64) -> Result<Self> {
        let diagonal = (0..size)
            .map(|i| ChiSquared::new(df - i as f64))
            .collect::<std::result::Result<_, _>>()
            .map_err(|_| {
                Error::Invalid(format!(
                    "A covariance of {size} series needs more than {df} degrees of freedom. \
                     Use more rows or fewer regressors."
                ))
            })?;
        Ok(Self { diagonal })
    }

    /// Writes a lower triangular `T` such that `TT'` is Wishart, and so `(TT')^-1` inverse Wishart.
    pub fn draw(&self, mut out: MatMut<'_>, rng: &mut Rng) {
        for (j, chi_squared) in self.diagonal.iter().enumerate() {
            for i in 0..j {
                out[(i, j)] = 0.0;
                out[(j, i)] = normal(rng);
            }
            out[(j, j)] = chi_squared.sample(rng).sqrt();
        }
    }
}
