//! Hamiltonian Monte Carlo for the whole paths of the log standard deviations.
//!
//! The mass matrix is the paths' prior precision plus their Fisher information, which is constant.
//! Along the principal axes of the steps that is one tridiagonal matrix for each series. The
//! integrator is exact for a normal posterior with that precision, so a few steps give a nearly
//! independent path.

use super::states::{States, set_exp, total};
use crate::Result;
use crate::linalg::{Mat, MatMut, MatRef, dot, set_product, symmetric_eigen};
use crate::numerics::random::{Rng, accept, normal};
use rand::RngExt;
use std::f64::consts::FRAC_PI_2;

/// What one normal observation says of its log standard deviation.
pub(super) const FISHER_INFORMATION: f64 = 2.0;

/// The prior's factor in the anchor of the log standard deviations.
pub(super) trait AnchorFactor {
    /// The derivative of the log of a smooth approximation to it, in one series' anchor.
    fn slope(&self, series: usize, level: f64) -> f64;
    fn log_value(&self, levels: &[f64]) -> Result<f64>;
}

/// Room to work. Every vector runs through the series first, and then the periods.
pub(super) struct HamiltonianSampler {
    /// Leapfrog steps in a quarter of a turn.
    steps: f64,
    anchor_weights: Vec<f64>,
    mass: MassMatrix,
    squares: Vec<f64>,
    path: Vec<f64>,
    levels: Vec<f64>,
    /// The squared shocks over their variances.
    standardised: Vec<f64>,
    gradient: Vec<f64>,
    /// These three are along the principal axes.
    position: Vec<f64>,
    velocity: Vec<f64>,
    force: Vec<f64>,
}

impl HamiltonianSampler {
    pub fn new(series: usize, anchor_weights: Vec<f64>) -> Self {
        let zeros = vec![0.0; series * anchor_weights.len()];
        Self {
            steps: 4.0,
            anchor_weights,
            mass: MassMatrix {
                precisions: Vec::new(),
                gains: zeros.clone(),
                variances: zeros.clone(),
            },
            levels: vec![0.0; series],
            squares: zeros.clone(),
            path: zeros.clone(),
            standardised: zeros.clone(),
            gradient: zeros.clone(),
            position: zeros.clone(),
            velocity: zeros.clone(),
            force: zeros,
        }
    }

    /// Updates the paths given the squared shocks, periods by series. While `tuning`, the step
    /// size moves towards an acceptance rate of 0.85.
    pub fn update(
        &mut self,
        states: &mut States,
        squares: &Mat,
        factor: &impl AnchorFactor,
        tuning: bool,
        rng: &mut Rng,
    ) -> Result<()> {
        let n = states.series();
        let (precisions, axes) = symmetric_eigen(states.step_precisions[0].as_ref())?;
        self.mass.factor(precisions);
        for i in 0..n {
            let values = squares
                .col_as_slice(i)
                .iter()
                .zip(states.paths.col_as_slice(i));
            for (t, (square, h)) in values.enumerate() {
                (self.squares[t * n + i], self.path[t * n + i]) = (*square, *h);
            }
        }
        rotate(&mut self.position, axes.transpose(), &self.path);
        // Rotated noise makes the draw continuous in the covariance, even where its axes are not.
        self.gradient.fill_with(|| normal(rng));
        rotate(&mut self.velocity, axes.transpose(), &self.gradient);
        self.mass.correlate(&mut self.velocity);
        self.set_force(&axes, factor);
        let before = self.energy(factor)?;

        // An occasional short trajectory gets away from where an outlier makes the posterior stiff.
        let shortening = if rng.random_bool(0.05) { 0.2 } else { 1.0 };
        let angle = shortening * rng.random_range(0.85..1.15) * FRAC_PI_2 / self.steps;
        let (kick, drift) = ((0.5 * angle).tan(), angle.sin());
        for _ in 0..self.steps.round() as usize {
            for ((v, x), force) in self
                .velocity
                .iter_mut()
                .zip(&mut self.position)
                .zip(&self.force)
            {
                *v += kick * (force - *x);
                *x += drift * *v;
            }
            rotate(&mut self.path, axes.as_ref(), &self.position);
            self.set_force(&axes, factor);
            for ((v, x), force) in self
                .velocity
                .iter_mut()
                .zip(&self.position)
                .zip(&self.force)
            {
                *v += kick * (force - x);
            }
        }
        let gain = self.energy(factor).map_or(f64::NAN, |after| before - after);
        if accept(gain, rng) {
            for i in 0..n {
                let own = self.path[i..].iter().step_by(n);
                (states.paths.col_as_slice_mut(i).iter_mut().zip(own)).for_each(|(h, x)| *h = *x);
            }
        }
        if tuning {
            let rate = if gain.is_nan() {
                0.0
            } else {
                gain.min(0.0).exp()
            };
            self.steps = (self.steps * (0.25 * (0.85 - rate)).exp()).clamp(2.0, 100.0);
        }
        Ok(())
    }

    /// The point to which a step of Fisher scoring leads from `path`.
    fn set_force(&mut self, axes: &Mat, factor: &impl AnchorFactor) {
        let n = self.levels.len();
        set_exp(&mut self.standardised, -2.0, &self.path);
        let values = self
            .standardised
            .iter_mut()
            .zip(&self.squares)
            .zip(&self.path);
        for (gradient, ((z, square), h)) in self.gradient.iter_mut().zip(values) {
            *z *= square;
            *gradient = *z - 1.0 + FISHER_INFORMATION * h;
        }
        for (i, level) in self.levels.iter_mut().enumerate() {
            let weights = || self.anchor_weights.iter().enumerate();
            *level = weights().map(|(t, w)| w * self.path[t * n + i]).sum();
            let slope = factor.slope(i, *level);
            weights().for_each(|(t, w)| self.gradient[t * n + i] += w * slope);
        }
        rotate(&mut self.force, axes.transpose(), &self.gradient);
        self.mass.solve(&mut self.force);
    }

    fn energy(&self, factor: &impl AnchorFactor) -> Result<f64> {
        let (mass, v) = (&self.mass, &self.velocity);
        let squares = mass.roughness(&self.position)
            + mass.roughness(v)
            + FISHER_INFORMATION * dot(v, v)
            + total(&self.standardised);
        Ok(0.5 * squares + total(&self.path) - factor.log_value(&self.levels)?)
    }
}

/// Multiplies each period's values by `axes`.
fn rotate(out: &mut [f64], axes: MatRef<'_>, values: &[f64]) {
    let (n, rows) = (axes.nrows(), values.len() / axes.nrows());
    let out = MatMut::from_column_major_slice_mut(out, n, rows);
    set_product(out, axes, MatRef::from_column_major_slice(values, n, rows));
}

/// The posterior precision of independent random walks, each observed with [`FISHER_INFORMATION`].
struct MassMatrix {
    /// Of each walk's steps.
    precisions: Vec<f64>,
    /// The slope of each value on the next, and its variance given the next.
    gains: Vec<f64>,
    variances: Vec<f64>,
}

impl MassMatrix {
    fn factor(&mut self, precisions: Vec<f64>) {
        let (n, size) = (precisions.len(), self.gains.len());
        let mut known = vec![FISHER_INFORMATION; n];
        for start in (0..size).step_by(n) {
            let linked = f64::from(start + n < size);
            for (i, (known, precision)) in known.iter_mut().zip(&precisions).enumerate() {
                let variance = (*known + linked * precision).recip();
                (self.variances[start + i], self.gains[start + i]) =
                    (variance, precision * variance);
                *known = FISHER_INFORMATION + *known * precision * variance;
            }
        }
        self.precisions = precisions;
    }

    fn solve(&self, x: &mut [f64]) {
        let (n, gains) = (self.precisions.len(), &self.gains[..x.len()]);
        (n..x.len()).for_each(|k| x[k] += gains[k - n] * x[k - n]);
        x.iter_mut().zip(&self.variances).for_each(|(x, v)| *x *= v);
        self.smooth(x);
    }

    /// Gives standard normal noise the inverse as its covariance.
    fn correlate(&self, x: &mut [f64]) {
        (x.iter_mut().zip(&self.variances)).for_each(|(x, v)| *x *= v.sqrt());
        self.smooth(x);
    }

    fn smooth(&self, x: &mut [f64]) {
        let (n, gains) = (self.precisions.len(), &self.gains[..x.len()]);
        (n..x.len())
            .rev()
            .for_each(|k| x[k - n] += gains[k - n] * x[k]);
    }

    /// The sum of the squared standardised steps.
    fn roughness(&self, x: &[f64]) -> f64 {
        let steps = x
            .iter()
            .zip(&x[self.precisions.len()..])
            .map(|(a, b)| b - a);
        (steps.zip(self.precisions.iter().cycle()))
            .map(|(step, p)| p * step * step)
            .sum()
    }
}
