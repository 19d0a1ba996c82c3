//! Draws of a random walk from normal observations, in time linear in its length.
//!
//! This is forward filtering and backward sampling in information form, which takes a flat start
//! and steps of any size. A prior on the anchor, a weighted sum of the path, is added afterwards.

use super::prior::Anchor;
use crate::Result;
use crate::linalg::{
    Mat, MatMut, MatRef, Singular, cholesky, dot, invert_positive, log_det_of_factor, solve_lower,
    solve_upper,
};
use crate::numerics::random::{Rng, normal};
use std::f64::consts::TAU;

/// A normal density, or a factor of one: `exp(information'x - x' precision x / 2)`.
#[derive(Clone, Debug)]
pub(super) struct Quadratic {
    pub precision: Mat,
    pub information: Mat,
}

impl Quadratic {
    pub fn zero(size: usize) -> Self {
        Self {
            precision: Mat::zeros(size, size),
            information: Mat::zeros(size, 1),
        }
    }

    pub fn log_value(&self, x: &[f64]) -> f64 {
        let curved =
            (x.iter().enumerate()).map(|(j, y)| y * dot(self.precision.col_as_slice(j), x));
        dot(self.information.col_as_slice(0), x) - 0.5 * curved.sum::<f64>()
    }

    pub fn times(&self, other: &Self) -> Self {
        Self {
            precision: &self.precision + &other.precision,
            information: &self.information + &other.information,
        }
    }

    /// The lower root of the precision, and its inverse times the information.
    fn whitened(&self) -> Result<(Mat, Mat)> {
        let (root, mut x) = (cholesky(self.precision.as_ref())?, self.information.clone());
        solve_lower(root.as_ref(), x.as_mut());
        Ok((root, x))
    }

    pub fn draw(&self, rng: &mut Rng) -> Result<Vec<f64>> {
        let (root, mut x) = self.whitened()?;
        (x.col_as_slice_mut(0).iter_mut()).for_each(|value| *value += normal(rng));
        solve_upper(root.transpose(), x.as_mut());
        Ok(x.col_as_slice(0).to_vec())
    }

    /// The log of its integral, less a constant that depends on its size.
    pub fn log_integral(&self) -> Result<f64> {
        let (root, x) = self.whitened()?;
        Ok(0.5 * (x.squared_norm_l2() - log_det_of_factor(root.as_ref())))
    }
}

/// The sampler of one block. All its small matrices are row-major, period after period.
#[derive(Clone, Debug)]
pub(super) struct PathSampler {
    size: usize,
    /// What each period's observation says of its state. The caller fills both.
    pub precisions: Vec<f64>,
    pub information: Vec<f64>,
    anchor_weights: Vec<f64>,
    /// The slope of each state on the next.
    gains: Vec<f64>,
    /// For each state: its covariance with the anchor, its mean, and a draw around zero.
    smoothed: Vec<f64>,
    /// The anchor of the drawn path, and its inverse covariance.
    drawn_anchor: Vec<f64>,
    anchor_precision: Mat,
    /// Each state's standard deviation given those after it.
    spreads: Vec<f64>,
}

impl PathSampler {
    pub fn new(size: usize, rows: usize, anchor: &Anchor) -> Self {
        Self {
            size,
            precisions: vec![0.0; rows * size * size],
            information: vec![0.0; rows * size],
            anchor_weights: (0..rows).map(|row| anchor.weight(row, rows)).collect(),
            gains: vec![0.0; rows * size * size],
            smoothed: vec![0.0; rows * size * (size + 2)],
            drawn_anchor: vec![0.0; size],
            anchor_precision: Mat::new(),
            spreads: vec![0.0; rows * size],
        }
    }

    /// Draws a path under a flat prior on the anchor, and returns the anchor's distribution.
    pub fn draw(&mut self, step_precision: &Mat, rng: &mut Rng) -> Result<Quadratic> {
        let d = self.size;
        let step: Vec<f64> = (0..d * d).map(|k| step_precision[(k / d, k % d)]).collect();
        // A size known when compiling unrolls the small loops.
        match d {
            1 => self.smooth::<1>(&step, rng),
            2 => self.smooth::<2>(&step, rng),
            3 => self.smooth::<3>(&step, rng),
            4 => self.smooth::<4>(&step, rng),
            _ => self.smooth::<0>(&step, rng),
        }
        let sum = |k: usize| -> f64 {
            let own = self.smoothed[k..].iter().step_by(d * (d + 2));
            own.zip(&self.anchor_weights).map(|(x, w)| x * w).sum()
        };
        let sums: Vec<f64> = (0..d * (d + 2)).map(sum).collect();
        if !sums.iter().all(|x| x.is_finite()) {
            return Err(Singular.into());
        }
        let at = |i: usize, j: usize| sums[i * (d + 2) + j];
        self.anchor_precision = invert_positive(Mat::from_fn(d, d, at).as_ref())?;
        let mean: Vec<f64> = (0..d).map(|i| at(i, d)).collect();
        self.drawn_anchor = (0..d).map(|i| mean[i] + at(i, d + 1)).collect();
        let precision = self.anchor_precision.clone();
        Ok(Quadratic {
            information: Mat::from_fn(d, 1, |i, _| dot(precision.col_as_slice(i), &mean)),
            precision,
        })
    }

    /// Writes the drawn path, moved so that it is a draw given that its anchor is `anchor`.
    pub fn write(&self, anchor: &[f64], out: MatMut<'_>) {
        let d = self.size;
        let gap: Vec<f64> = (anchor.iter().zip(&self.drawn_anchor))
            .map(|(wanted, drawn)| wanted - drawn)
            .collect();
        let mut weights = vec![1.0; d + 2];
        for (i, weight) in weights[..d].iter_mut().enumerate() {
            *weight = dot(self.anchor_precision.col_as_slice(i), &gap);
        }
        for (i, column) in out.col_iter_mut().enumerate() {
            for (slot, period) in column
                .iter_mut()
                .zip(self.smoothed.chunks_exact(d * (d + 2)))
            {
                *slot = (period[i * (d + 2)..].iter().zip(&weights))
                    .map(|(x, w)| x * w)
                    .sum();
            }
        }
    }

    /// The log of the observations' factor at some paths, periods by states.
    pub fn log_observed(&self, paths: MatRef<'_>) -> f64 {
        let (d, mut total) = (self.size, 0.0);
        for (k, (row, information)) in self
            .precisions
            .chunks_exact(d)
            .zip(&self.information)
            .enumerate()
        {
            let curved: f64 = (row.iter().enumerate())
                .map(|(j, x)| x * paths[(k / d, j)])
                .sum();
            total += paths[(k / d, k % d)] * (information - 0.5 * curved);
        }
        total
    }

    /// The log of that factor's mean over random walks with a flat start, after [`Self::draw`].
    pub fn log_integral(&self, step_precision: &Mat) -> Result<f64> {
        let (d, steps) = (self.size, self.anchor_weights.len() as f64 - 1.0);
        let means = self.smoothed[d..].iter().step_by(d + 2);
        let explained: f64 = means.zip(&self.information).map(|(x, y)| x * y).sum();
        let log_det = log_det_of_factor(cholesky(step_precision.as_ref())?.as_ref());
        let log_spread: f64 = self
            .spreads
            .chunks(8)
            .map(|run| run.iter().product::<f64>().ln())
            .sum();
        Ok(log_spread + 0.5 * (d as f64 * TAU.ln() + steps * log_det + explained))
    }

    fn smooth<const SIZE: usize>(&mut self, step: &[f64], rng: &mut Rng) {
        let d = if SIZE == 0 { self.size } else { SIZE };
        let (square, wide, rows) = (d * d, d * (d + 2), self.anchor_weights.len());
        let step = &step[..square];
        let [mut known, mut root, mut covariance, mut work] = [(); 4].map(|()| vec![0.0; square]);
        let [mut sides, mut carried] = [(); 2].map(|()| vec![0.0; wide]);
        let (known, root) = (&mut known[..square], &mut root[..square]);
        let (covariance, work) = (&mut covariance[..square], &mut work[..square]);
        let (sides, carried) = (&mut sides[..wide], &mut carried[..wide]);
        for t in 0..rows {
            let observed = &self.precisions[t * square..][..square];
            let linked = f64::from(t + 1 < rows);
            for k in 0..square {
                known[k] = work[k] + observed[k];
                root[k] = known[k] + linked * step[k];
            }
            sides.copy_from_slice(carried);
            for i in 0..d {
                sides[i * (d + 2) + i] += self.anchor_weights[t];
                sides[i * (d + 2) + d] += self.information[t * d + i];
            }
            invert_root(root, d);
            multiply::<true>(covariance, root, root, d, d);
            let gain = &mut self.gains[t * square..][..square];
            multiply::<false>(gain, covariance, step, d, d);
            multiply::<false>(work, known, gain, d, d);
            multiply::<true>(carried, gain, sides, d, d + 2);
            let out = &mut self.smoothed[t * wide..][..wide];
            multiply::<false>(out, covariance, sides, d, d + 2);
            for k in 0..d {
                let noise = normal(rng);
                self.spreads[t * d + k] = root[k * d + k];
                (0..=k).for_each(|i| out[i * (d + 2) + d + 1] += root[k * d + i] * noise);
            }
        }
        for t in (0..rows - 1).rev() {
            let (out, next) = self.smoothed[t * wide..][..2 * wide].split_at_mut(wide);
            multiply::<false>(sides, &self.gains[t * square..][..square], next, d, d + 2);
            out.iter_mut().zip(&*sides).for_each(|(x, y)| *x += y);
        }
    }
}

/// `out = a b` or `a'b`, for a square `a`.
#[inline(always)]
fn multiply<const TURNED: bool>(out: &mut [f64], a: &[f64], b: &[f64], d: usize, width: usize) {
    for i in 0..d {
        for j in 0..width {
            let term = |k: usize| a[if TURNED { k * d + i } else { i * d + k }] * b[k * width + j];
            out[i * width + j] = (1..d).fold(term(0), |total, k| total + term(k));
        }
    }
}

/// Overwrites a positive definite matrix with the inverse of its lower Cholesky factor.
#[inline(always)]
fn invert_root(a: &mut [f64], d: usize) {
    for j in 0..d {
        let pivot = (0..j).fold(a[j * d + j], |x, k| x - a[j * d + k] * a[j * d + k]);
        a[j * d + j] = pivot.sqrt().recip();
        for i in j + 1..d {
            let rest = (0..j).fold(a[i * d + j], |x, k| x - a[i * d + k] * a[j * d + k]);
            a[i * d + j] = rest * a[j * d + j];
            a[j * d + i] = 0.0;
        }
    }
    for j in 0..d {
        for i in j + 1..d {
            let sum = (j..i).fold(0.0, |x, k| x + a[i * d + k] * a[k * d + j]);
            a[i * d + j] = -sum * a[i * d + i];
        }
    }
}
