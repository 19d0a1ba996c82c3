//! A multivariate Student distribution fitted to draws of the covariance's coordinates.

use crate::Result;
use crate::linalg::{Mat, cholesky, log_det_of_factor, mul, solve_lower};
use crate::numerics::random::{Rng, normal};
use crate::numerics::special::log_student_constant;
use rand_distr::{ChiSquared, Distribution};

const DEGREES_OF_FREEDOM: f64 = 7.0;

/// The importance function, which also proposes moves of the chain.
#[derive(Clone, Debug)]
pub struct Proposal {
    centre: Vec<f64>,
    root: Mat,
    log_constant: f64,
    chi_squared: ChiSquared<f64>,
}

impl Proposal {
    /// With the mean of the weighted `points` as its centre, and their covariance as its scale.
    pub fn fit(points: &[Vec<f64>], weights: &[f64]) -> Result<Self> {
        let (size, total) = (points[0].len(), weights.iter().sum::<f64>());
        let mean = |i: usize| {
            points
                .iter()
                .zip(weights)
                .map(|(x, w)| x[i] * w)
                .sum::<f64>()
        };
        let centre: Vec<f64> = (0..size).map(|i| mean(i) / total).collect();
        let spread = Mat::from_fn(size, points.len(), |i, j| {
            (points[j][i] - centre[i]) * (weights[j] / total).sqrt()
        });
        let root = cholesky(mul(spread.as_ref(), spread.transpose()).as_ref())?;
        let df = DEGREES_OF_FREEDOM;
        Ok(Self {
            log_constant: log_student_constant(df, size) - log_det_of_factor(root.as_ref()) / 2.0,
            chi_squared: ChiSquared::new(df).expect("they are positive"),
            centre,
            root,
        })
    }

    pub(super) fn draw(&self, rng: &mut Rng) -> Vec<f64> {
        let radius = (DEGREES_OF_FREEDOM / self.chi_squared.sample(rng)).sqrt();
        let mut point = self.centre.clone();
        for j in 0..point.len() {
            let step = radius * normal(rng);
            (j..point.len()).for_each(|i| point[i] += step * self.root[(i, j)]);
        }
        point
    }

    pub(super) fn log_density(&self, point: &[f64]) -> f64 {
        let mut distance = Mat::from_fn(point.len(), 1, |i, _| point[i] - self.centre[i]);
        solve_lower(self.root.as_ref(), distance.as_mut());
        let power = (DEGREES_OF_FREEDOM + point.len() as f64) / 2.0;
        self.log_constant - power * (distance.squared_norm_l2() / DEGREES_OF_FREEDOM).ln_1p()
    }
}
