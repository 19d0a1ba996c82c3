//! A Gibbs sampler for the span of an orthonormal frame with density `|U' diag(mu) U|^(-nu/2)`.
//!
//! Rotating two rows of the frame changes the determinant by a quadratic form in the cosine and
//! sine of the angle, so the angle can be drawn exactly. One sweep rotates every pair of rows.
//! Where the density is concentrated these angles are nearly independent coordinates, and where it
//! is flat they are uniform, so successive sweeps are close to independent in both cases.

use super::check_density;
use crate::Result;
use crate::linalg::{MatRef, add_scaled, dot};
use crate::numerics::elementary::scale;
use crate::numerics::random::Rng;
use crate::numerics::vectorised;
use rand::Rng as _;

const BURN_IN_SWEEPS: usize = 4;
/// Smaller ratios of the `mu` would overflow, and move no frame by more than rounding.
const SMALLEST_RATIO: f64 = 1e-100;
/// A rotation that stretches the basis by more than this is followed by a fresh start.
const LARGEST_STRETCH: f64 = 16.0;

/// A Markov chain on `n` by `rank` orthonormal frames.
///
/// The span has the stated law. The basis within it is not random: it is the one that keeps
/// `U' diag(mu) U` well conditioned after scaling, however small some `mu` are.
#[derive(Clone, Debug)]
pub struct FrameSampler {
    mu: Vec<f64>,
    power: f64,
    rank: usize,
    /// Column-major.
    frame: Vec<f64>,
    /// A row-major basis `X` of the span.
    rows: Vec<f64>,
    /// `(X' diag(mu) X)^-1`.
    inverse: Vec<f64>,
    /// `inverse` times each of the two rows being rotated.
    images: Vec<f64>,
}

impl FrameSampler {
    /// Starts at the leading axes. `mu` must be positive and ascending, and `nu` above its length.
    pub fn new(mu: &[f64], nu: f64, rank: usize) -> Result<Self> {
        check_density(mu, nu / 2.0, rank)?;
        let n = mu.len();
        let mut frame = vec![0.0; n * rank];
        for k in 0..rank {
            frame[k * n + k] = 1.0;
        }
        let relative = |value: &f64| (value / mu[n - 1]).max(SMALLEST_RATIO);
        // At rank 0 or `n` there is one span only, and no working space.
        let width = if rank < n { rank } else { 0 };
        Ok(Self {
            mu: mu.iter().map(relative).collect(),
            power: nu / 2.0,
            rank,
            frame,
            rows: vec![0.0; n * width],
            inverse: vec![0.0; width * width],
            images: vec![0.0; 2 * width],
        })
    }

    /// Takes enough steps to forget the start.
    pub fn burn_in(&mut self, rng: &mut Rng) {
        for _ in 0..BURN_IN_SWEEPS {
            self.advance(rng);
        }
    }

    /// Moves to a frame that is nearly independent of the present one.
    pub fn advance(&mut self, rng: &mut Rng) {
        // Constant ranks let the compiler unroll the inner loops.
        match self.rank {
            _ if self.rows.is_empty() => {}
            1 => self.sweep(1, rng),
            2 => self.sweep(2, rng),
            3 => self.sweep(3, rng),
            4 => self.sweep(4, rng),
            rank => vectorised(
                #[inline(always)]
                || self.sweep(rank, rng),
            ),
        }
    }

    /// The present frame: `n` by `rank`, with orthonormal columns.
    pub fn frame(&self) -> MatRef<'_> {
        MatRef::from_column_major_slice(&self.frame, self.mu.len(), self.rank)
    }

    /// The derivative of `log |U' diag(mu) U|` as `log mu` moves along `direction`.
    pub(super) fn log_determinant_slope(&mut self, direction: &[f64]) -> f64 {
        self.whiten(self.rank);
        let rows = self.rows.chunks_exact(self.rank).zip(&self.mu);
        let slope = rows
            .zip(direction)
            .map(|((row, mu), step)| step * mu * dot(row, row))
            .sum();
        self.tidy_frame(self.rank);
        slope
    }

    #[inline(always)]
    fn sweep(&mut self, rank: usize, rng: &mut Rng) {
        self.whiten(rank);
        // In this order a row meets the leading rows last, so none of its old values survive.
        for j in (1..self.mu.len()).rev() {
            for i in (0..j).rev() {
                self.rotate(i, j, rank, rng);
            }
        }
        // Rotations alone cannot change the sign of a single row, but the density is even in each.
        for rows in self.rows.chunks_mut(32 * rank) {
            let signs = rng.next_u32();
            for (i, row) in rows.chunks_exact_mut(rank).enumerate() {
                scale(row, 1.0 - f64::from(2 * (signs >> i & 1)));
            }
        }
        self.tidy_frame(rank);
    }

    /// Draws the rotation of rows `i < j`, given everything else.
    #[inline(always)]
    fn rotate(&mut self, i: usize, j: usize, rank: usize, rng: &mut Rng) {
        let (head, tail) = self.rows.split_at_mut(j * rank);
        let (upper, lower) = (&mut head[i * rank..][..rank], &mut tail[..rank]);
        let (upper_image, lower_image) = self.images[..2 * rank].split_at_mut(rank);
        let inverse = &mut self.inverse[..rank * rank];
        upper_image.fill(0.0);
        lower_image.fill(0.0);
        for k in 0..rank {
            add_scaled(upper_image, upper[k], &inverse[k * rank..][..rank]);
            add_scaled(lower_image, lower[k], &inverse[k * rank..][..rank]);
        }
        let gap = self.mu[j] - self.mu[i];
        let upper_weight = gap * dot(upper, upper_image);
        let lower_weight = gap * dot(lower, lower_image);
        let shear = gap * dot(upper, lower_image);
        let stiffness = (1.0 + upper_weight) * (1.0 - lower_weight).max(self.mu[i] / self.mu[j]);
        let (cos, sin) = draw_rotation(shear, stiffness, self.power, rng);
        for k in 0..rank {
            (upper[k], lower[k]) = (
                cos * upper[k] + sin * lower[k],
                cos * lower[k] - sin * upper[k],
            );
        }

        let square = sin * sin;
        let ratio = (cos - sin * shear).powi(2) + square * stiffness;
        if square * upper_weight > LARGEST_STRETCH || ratio * LARGEST_STRETCH < 1.0 {
            self.tidy_frame(rank);
            self.whiten(rank);
            return;
        }
        // Woodbury's identity for the change of rank two.
        let factor = gap / ratio;
        let on_upper = factor * square * (lower_weight - 1.0);
        let on_lower = factor * square * (1.0 + upper_weight);
        let across = factor * (cos * sin - square * shear);
        for k in 0..rank {
            let from_upper = on_upper * upper_image[k] + across * lower_image[k];
            let from_lower = across * upper_image[k] + on_lower * lower_image[k];
            let row = &mut inverse[k * rank..][..rank];
            for l in 0..rank {
                row[l] += from_upper * upper_image[l] + from_lower * lower_image[l];
            }
        }
    }

    /// Sets `rows` to a basis of the frame with `X' diag(mu) X = I`. It overwrites the frame.
    #[inline(always)]
    fn whiten(&mut self, rank: usize) {
        let (n, mu) = (self.mu.len(), &self.mu);
        orthonormalise(&mut self.frame, n, |x, y| {
            x.iter().zip(y).zip(mu).map(|((x, y), mu)| x * y * mu).sum()
        });
        self.inverse.fill(0.0);
        for k in 0..rank {
            self.inverse[k * rank + k] = 1.0;
            for i in 0..n {
                self.rows[i * rank + k] = self.frame[k * n + i];
            }
        }
    }

    /// Sets the frame to an orthonormal basis of `rows`. The first rows may be vastly larger than
    /// the rest, so they are made triangular before anything is subtracted.
    #[inline(always)]
    fn tidy_frame(&mut self, rank: usize) {
        let n = self.mu.len();
        for k in 0..rank {
            for i in 0..n {
                self.frame[k * n + i] = self.rows[i * rank + k];
            }
        }
        for k in 0..rank - 1 {
            let (column, later) = self.frame[k * n..].split_at_mut(n);
            for other in later.chunks_exact_mut(n) {
                let length = (column[k] * column[k] + other[k] * other[k]).sqrt();
                if length > 0.0 {
                    let (cos, sin) = (column[k] / length, other[k] / length);
                    for (x, y) in column[k..].iter_mut().zip(&mut other[k..]) {
                        (*x, *y) = (cos * *x + sin * *y, cos * *y - sin * *x);
                    }
                    other[k] = 0.0;
                }
            }
        }
        orthonormalise(&mut self.frame, n, dot);
    }
}

/// Gram-Schmidt on columns of length `n`, repeated for any column that loses most of its length.
#[inline(always)]
fn orthonormalise(columns: &mut [f64], n: usize, inner: impl Fn(&[f64], &[f64]) -> f64) {
    for start in (0..columns.len()).step_by(n) {
        let (finished, rest) = columns.split_at_mut(start);
        let column = &mut rest[..n];
        for _ in 0..2 {
            let mut removed = 0.0;
            for other in finished.chunks_exact(n) {
                let overlap = inner(column, other);
                add_scaled(column, -overlap, other);
                removed += overlap * overlap;
            }
            let left = inner(column, column);
            scale(column, 1.0 / left.sqrt());
            if removed < 100.0 * left {
                break;
            }
        }
    }
}

/// The cosine and sine of an angle with density `((cos - shear sin)^2 + stiffness sin^2)^-power`.
#[inline(always)]
fn draw_rotation(shear: f64, stiffness: f64, power: f64, rng: &mut Rng) -> (f64, f64) {
    // Measured from its mode, the angle has density `(1 + excess sin^2)^-power`.
    let tilt = 0.5 * (shear * shear + stiffness - 1.0);
    let radius = (tilt * tilt + shear * shear).sqrt();
    let excess = radius * (1.0 + shear * shear + stiffness + 2.0 * radius) / stiffness;
    let mode = if radius == 0.0 {
        (1.0, 0.0)
    } else if tilt >= 0.0 {
        (tilt + radius, shear)
    } else {
        (shear, radius - tilt)
    };
    // By Bernoulli's inequality `1 / (1 + power excess sin^2)` lies above that. It is the law of
    // the direction of a point in a squeezed disc, whose squared radius is a spare uniform variate.
    let squeeze = 1.0 / (1.0 + power * excess).sqrt();
    loop {
        let bits = rng.next_u64();
        let centred = |half: u64| (f64::from(half as u32 as i32) + 0.5) / f64::from(1_u32 << 31);
        let (x, y) = (centred(bits), centred(bits >> 32));
        let uniform = x * x + y * y;
        if uniform >= 1.0 {
            continue;
        }
        let y = y * squeeze;
        let rise = excess * y * y / (x * x + y * y);
        let fall = power * rise;
        // Accept if `(1 + rise)^power` is within the bound. Series settle most cases.
        let bound = 1.0 + fall;
        let second = 0.5 * fall * (fall - rise);
        if power >= 3.0 && uniform * (bound + second * (1.0 + (fall - 2.0 * rise) / 3.0)) > bound {
            continue;
        }
        let surely = uniform < bound * (1.0 - fall * (1.0 - fall * (0.5 - fall / 6.0)));
        // Written so that a value that is not a number ends the loop.
        let rejected = !surely && uniform * (1.0 + rise).powf(power) > bound;
        if !rejected {
            let (cos, sin) = (mode.0 * x - mode.1 * y, mode.1 * x + mode.0 * y);
            let inverse_length = 1.0 / (cos * cos + sin * sin).sqrt();
            return (cos * inverse_length, sin * inverse_length);
        }
    }
}
