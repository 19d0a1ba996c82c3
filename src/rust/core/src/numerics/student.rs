//! The multivariate Student law, as a proposal that is fitted to weighted draws.

use super::lanes::{Lane, Map, Scatter};
use super::random::{Rng, normal};
use super::special::log_student_constant;
use crate::Result;
use crate::linalg::{Mat, Scale, cholesky, invert_upper, log_det_of_factor, mul};
use rand_distr::{ChiSquared, Distribution};

#[derive(Clone, Debug)]
pub struct Student {
    pub mean: Vec<f64>,
    /// A triangular root of the inverse of the scale matrix, and its own inverse.
    pub whiten: Map,
    pub colour: Map,
    /// The log determinant of `colour`.
    pub log_scale: f64,
    df: f64,
    /// The dimension of the margin whose density is wanted, and that density's constant.
    margin: f64,
    log_constant: f64,
}

impl Student {
    /// `root` is upper triangular.
    pub fn new(mean: Vec<f64>, root: Mat, df: f64, margin: usize) -> Self {
        Self {
            mean,
            colour: Map::new(invert_upper(root.as_ref())),
            log_scale: -log_det_of_factor(root.as_ref()) / 2.0,
            whiten: Map::new(root),
            df,
            margin: margin as f64,
            log_constant: log_student_constant(df, margin),
        }
    }

    /// With the mean of the weighted `points` as its centre, and their covariance as its scale.
    pub fn fit(points: &[Vec<f64>], weights: &[f64], df: f64) -> Result<Self> {
        let (size, total) = (points[0].len(), weights.iter().sum::<f64>());
        let terms = |i: usize| points.iter().zip(weights).map(move |(x, w)| x[i] * w);
        let mean: Vec<f64> = (0..size).map(|i| terms(i).sum::<f64>() / total).collect();
        let spread = Mat::from_fn(size, points.len(), |i, j| {
            (points[j][i] - mean[i]) * (weights[j] / total).sqrt()
        });
        let lower = cholesky(mul(spread.as_ref(), spread.transpose()).as_ref())?;
        let mut law = Self::new(mean, invert_upper(lower.transpose()), df, size);
        law.whiten = Map::new(law.whiten.matrix.transpose().to_owned());
        law.colour = Map::new(lower);
        Ok(law)
    }

    fn radius(&self, rng: &mut Rng) -> f64 {
        let squared = ChiSquared::new(self.df).expect("the degrees of freedom are positive");
        (self.df / squared.sample(rng)).sqrt()
    }

    pub fn draw(&self, rng: &mut Rng) -> Vec<f64> {
        let (radius, mut point) = (self.radius(rng), self.mean.clone());
        for column in self.colour.matrix.col_iter() {
            let step = radius * normal(rng);
            (point.iter_mut().zip(column.iter())).for_each(|(x, root)| *x += step * root);
        }
        point
    }

    pub fn log_density(&self, point: &[f64]) -> f64 {
        let gap = Mat::from_fn(point.len(), 1, |i, _| point[i] - self.mean[i]);
        let distance = mul(self.whiten.matrix.as_ref(), gap.as_ref()).squared_norm_l2();
        let power = (self.df + self.margin) / 2.0;
        self.log_constant - self.log_scale - power * (distance / self.df).ln_1p()
    }

    pub fn draw_lanes(&self, out: &mut [Lane], scratch: &mut [Lane], rng: &mut Rng) {
        let radius = Lane::from_fn(|_| self.radius(rng));
        let standard = &mut scratch[..self.mean.len()];
        standard.fill_with(|| Lane::normal(rng) * radius);
        let deviations = self.colour.apply(standard, out);
        (deviations.iter_mut().zip(&self.mean)).for_each(|(x, &mean)| *x = *x + mean);
    }

    /// The log density of the standardised margin at this squared distance.
    pub fn log_standard_density(&self, distance: Lane) -> Lane {
        let power = (self.df + self.margin) / 2.0;
        (distance * self.df.recip() + 1.0).ln() * -power + self.log_constant
    }

    /// The weight in an EM step of a draw at this squared distance.
    pub fn em_weight(&self, distance: Lane) -> Lane {
        distance.map(|x| ((self.df + self.margin) / (self.df + x)).max(0.0))
    }

    /// One EM step, given the weighted moments of the standardised draws followed by a one.
    pub fn update(&mut self, scatter: &Scatter, count: f64) -> Result<()> {
        let size = self.mean.len();
        // The present fit counts as some more draws.
        let trust = count / (count + 3.0 * size as f64 + 3.0);
        let moments =
            scatter.total() * Scale(trust) + Mat::identity(size + 1, size + 1) * Scale(1.0 - trust);
        let total = moments[(size, size)];
        let shift = Mat::from_fn(size, 1, |i, _| moments[(i, size)] / total);
        // Reversed, so that its Cholesky factor gives an upper triangular root.
        let last = size - 1;
        let reversed = Mat::from_fn(size, size, |i, j| {
            moments[(last - i, last - j)] / total - shift[(last - i, 0)] * shift[(last - j, 0)]
        });
        let lower = cholesky(reversed.as_ref())?;
        let step = Mat::from_fn(size, size, |i, j| lower[(last - i, last - j)]);
        let moved = mul(self.colour.matrix.as_ref(), shift.as_ref());
        (self.mean.iter_mut().zip(moved.col(0).iter())).for_each(|(mean, step)| *mean += step);
        self.colour = Map::new(mul(self.colour.matrix.as_ref(), step.as_ref()));
        self.whiten = Map::new(invert_upper(self.colour.matrix.as_ref()));
        self.log_scale = log_det_of_factor(self.colour.matrix.as_ref()) / 2.0;
        Ok(())
    }
}
