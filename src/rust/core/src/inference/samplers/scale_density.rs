//! The density of the scale that beta and alpha share under the prior of 2008.
//!
//! Given their product, `K = beta'P beta` is matrix generalised inverse Gaussian: its density is
//! proportional to `|K|^(lambda - (r + 1) / 2) exp(-tr(K + K^-1 b) / 2)`.

use crate::Result;
use crate::linalg::{Mat, MatRef, cholesky, mul, symmetric_eigen};
use crate::numerics::random::{Rng, normal};
use rand::RngExt;
use std::f64::consts::TAU;

/// The density of a logarithm `x`, proportional to
/// `exp(power x - (e^x + b e^-x) / 2) prod(1 + b e^-x / others)^(-1/2)`. It is log-concave.
pub struct LogScale<'a> {
    pub power: f64,
    pub b: f64,
    pub others: &'a [f64],
}

impl LogScale<'_> {
    pub fn log_density(&self, x: f64) -> f64 {
        let scale = x.exp();
        let inverse = self.b / scale;
        let product: f64 = self.others.iter().map(|k| 1.0 + inverse / k).product();
        self.power * x - (scale + inverse + product.ln()) / 2.0
    }

    fn mode(&self) -> f64 {
        let without_others = |power: f64| {
            let radius = (power * power + self.b).sqrt();
            match power >= 0.0 {
                true => (power + radius).ln(),
                false => (self.b / (radius - power)).ln(),
            }
        };
        let mut low = without_others(self.power);
        if self.others.is_empty() {
            return low;
        }
        let mut high = without_others(self.power + self.others.len() as f64 / 2.0);
        for _ in 0..6 {
            let middle = (low + high) / 2.0;
            let scale = middle.exp();
            let inverse = self.b / scale;
            let slope: f64 = self.others.iter().map(|k| inverse / (inverse + k)).sum();
            match 2.0 * self.power + inverse + slope > scale {
                true => low = middle,
                false => high = middle,
            }
        }
        (low + high) / 2.0
    }

    /// The two-sided exponential density along the chords from the mode to where the log density
    /// has fallen by 2 to 4. By concavity its tails are the heavier.
    pub fn chords(&self) -> Chords {
        let centre = self.mode();
        let top = self.log_density(centre);
        let first = 2.4 / (1.0 + self.power * self.power + self.b).sqrt().sqrt();
        let side = |sign: f64| {
            let (mut near, mut far, mut reach, mut fall) = (0.0, f64::INFINITY, first, 0.0);
            for _ in 0..60 {
                fall = top - self.log_density(centre + sign * reach);
                match fall {
                    ..2.0 => near = reach,
                    2.0..=4.0 => break,
                    _ => far = reach,
                }
                reach = (2.0 * near).max(reach).min((near + far) / 2.0);
            }
            (reach, reach / fall)
        };
        let (left, right) = (side(-1.0), side(1.0));
        Chords {
            centre,
            reach: [left.0, right.0],
            width: [left.1, right.1],
        }
    }
}

pub struct Chords {
    centre: f64,
    reach: [f64; 2],
    width: [f64; 2],
}

impl Chords {
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        let distance = -(1.0 - rng.random::<f64>()).ln();
        let [left, right] = self.width;
        match rng.random::<f64>() * (left + right) < left {
            true => self.centre - left * distance,
            false => self.centre + right * distance,
        }
    }

    pub fn log_density(&self, x: f64) -> f64 {
        let width = self.width[usize::from(x > self.centre)];
        -(x - self.centre).abs() / width - (self.width[0] + self.width[1]).ln()
    }

    /// The same density cut off at the ends of the chords, so that its tails are the lighter.
    fn log_truncated_density(&self, x: f64) -> f64 {
        if (x - self.centre).abs() > self.reach[usize::from(x > self.centre)] {
            return f64::NEG_INFINITY;
        }
        let mass =
            |side: usize| -self.width[side] * (-self.reach[side] / self.width[side]).exp_m1();
        self.log_density(x) + ((self.width[0] + self.width[1]) / (mass(0) + mass(1))).ln()
    }
}

/// Where `K` comes from.
pub enum ScaleSource<'a> {
    /// A proposal with heavy tails. The weight's mean is the integral of the density.
    Proposal(&'a mut Rng),
    /// The density itself. The mean of one over the weight is one over its integral.
    Given(MatRef<'a>),
}

/// The log of the unnormalised density of `K` over that of an approximation to it, for a diagonal,
/// ascending `b`.
///
/// `K = LL'` is built from the last column of `L` to the first. Given the later columns, the part
/// of a column below the diagonal is normal, and what is left is a [`LogScale`].
pub fn log_weight(lambda: f64, b: &[f64], mut source: ScaleSource<'_>) -> Result<f64> {
    let rank = b.len();
    let mut root = match source {
        ScaleSource::Proposal(_) => Mat::zeros(rank, rank),
        ScaleSource::Given(scale) => cholesky(scale)?,
    };
    let mut total = (rank * (rank - 1)) as f64 / 4.0 * TAU.ln();
    for j in (0..rank).rev() {
        let size = rank - j - 1;
        let later = root.submatrix(j + 1, j + 1, size, size);
        let (mut others, axes) = match size {
            0 => (Vec::new(), Mat::new()),
            1 => (vec![later[(0, 0)].powi(2)], Mat::identity(1, 1)),
            _ => symmetric_eigen(mul(later, later.transpose()).as_ref())?,
        };
        let floor = f64::EPSILON * others.last().unwrap_or(&0.0);
        others.iter_mut().for_each(|k| *k = k.max(floor));
        let target = LogScale {
            power: lambda - j as f64 / 2.0,
            b: b[j],
            others: &others,
        };
        let chords = target.chords();
        let ScaleSource::Proposal(rng) = &mut source else {
            let x = 2.0 * root[(j, j)].ln();
            total += target.log_density(x) - chords.log_truncated_density(x);
            continue;
        };
        let x = chords.draw(rng);
        total += target.log_density(x) - chords.log_density(x);
        let scale = x.exp();
        root[(j, j)] = scale.sqrt();
        for (axis, k) in axes.col_iter().zip(&others) {
            let step = normal(rng) / (1.0 + b[j] / (scale * k)).sqrt();
            (0..size).for_each(|i| root[(j + 1 + i, j)] += step * axis[i]);
        }
    }
    Ok(total)
}
