//! A model's likelihood at given states, estimated without bias by importance sampling.

use super::chain::{VolatilityChain, orthonormalise};
use super::collapsed::Setting;
use super::states::States;
use crate::Result;
use crate::control::Control;
use crate::linalg::{Mat, Scale, add_product, cholesky, log_det_of_factor, mul, solve_lower};
use crate::numerics::random::{Rng, fill_normal, pick};
use crate::numerics::special::log_sum_exp;
use rand::RngExt;

const THRESHOLD_BINS: usize = 25;

/// A chain, with a distribution of settings fitted to its early draws.
pub(super) struct LikelihoodEstimator {
    pub chain: VolatilityChain,
    points: Histogram,
    thresholds: Histogram,
    /// The lower root of the parameter of a matrix angular central Gaussian.
    frame_root: Mat,
}

impl LikelihoodEstimator {
    /// Learns from `sweeps` further sweeps, of which there must be some.
    pub fn new(
        mut chain: VolatilityChain,
        sweeps: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Self> {
        let mut seen = Vec::with_capacity(sweeps);
        for _ in 0..sweeps {
            chain.run(1, rng, control)?;
            seen.push(chain.setting.clone());
        }
        let bin = |setting: &Setting| threshold_bin(setting.threshold);
        Ok(Self {
            points: Histogram::new(chain.equations.grid_size(), seen.iter().map(|s| s.point)),
            thresholds: Histogram::new(THRESHOLD_BINS, seen.iter().map(bin)),
            frame_root: fit_frames(&seen, chain.equations.width())?,
            chain,
        })
    }

    /// The log of an estimate of the likelihood at `states`.
    ///
    /// A bridge needs the estimate's distribution to be weighted by its value when the states come
    /// from this model's own posterior. Putting the setting drawn with them, `own`, among the
    /// others does just that (Andrieu and Roberts, 2009).
    pub fn log_likelihood(
        &mut self,
        states: &States,
        mut own: Option<&Setting>,
        rng: &mut Rng,
    ) -> Result<f64> {
        let VolatilityChain {
            equations,
            prior,
            collapser,
            ..
        } = &mut self.chain;
        let has_threshold = equations.transition.is_some();
        let thresholds = if has_threshold { 3 } else { 1 };
        let each = (6 + 5 * equations.frame_dimension()).div_ceil(thresholds);
        let mut log_weights = Vec::with_capacity(thresholds * each);
        for _ in 0..thresholds {
            let fresh =
                (self.thresholds.draw(rng) as f64 + rng.random::<f64>()) / THRESHOLD_BINS as f64;
            let threshold = own.map_or(fresh, |own| own.threshold);
            let log_ratio =
                f64::from(has_threshold) * self.thresholds.log_ratio(threshold_bin(threshold));
            let mut collapsed = collapser.collapse(equations, prior, states, threshold);
            for _ in 0..each {
                let (point, frame) = match own.take() {
                    Some(own) => (own.point, own.frame.clone()),
                    None => (
                        self.points.draw(rng),
                        draw_frame(&self.frame_root, equations.rank, rng)?,
                    ),
                };
                let value = collapser
                    .given_frame(equations, &mut collapsed, point, frame.as_ref())?
                    .0;
                let log_frame = log_frame_density(&self.frame_root, frame)?;
                log_weights.push(value - log_ratio - self.points.log_ratio(point) - log_frame);
            }
        }
        Ok(log_sum_exp(log_weights.iter().copied()) - (log_weights.len() as f64).ln())
    }
}

fn threshold_bin(threshold: f64) -> usize {
    ((threshold * THRESHOLD_BINS as f64) as usize).min(THRESHOLD_BINS - 1)
}

/// Observed shares, mixed with equal ones so that nothing is left out.
struct Histogram(Vec<f64>);

impl Histogram {
    fn new(bins: usize, seen: impl ExactSizeIterator<Item = usize>) -> Self {
        const EVEN: f64 = 0.15;
        let (mut shares, count) = (vec![EVEN / bins as f64; bins], seen.len() as f64);
        seen.for_each(|bin| shares[bin] += (1.0 - EVEN) / count);
        Self(shares)
    }

    fn draw(&self, rng: &mut Rng) -> usize {
        pick(self.0.iter().copied(), rng).unwrap_or(self.0.len() - 1)
    }

    /// The log of a bin's share over an equal share.
    fn log_ratio(&self, bin: usize) -> f64 {
        (self.0[bin] * self.0.len() as f64).ln()
    }
}

/// Tyler's fixed-point iteration for the maximum likelihood estimate, with the identity counted
/// as one more draw in the current metric.
fn fit_frames(seen: &[Setting], size: usize) -> Result<Mat> {
    let (mut root, rank) = (Mat::identity(size, size), seen[0].frame.ncols());
    if rank == 0 || rank == size {
        return Ok(root);
    }
    for _ in 0..6 {
        let mut sum = Mat::identity(size, size);
        for setting in seen {
            let mut whitened = setting.frame.clone();
            solve_lower(root.as_ref(), whitened.as_mut());
            let frame = orthonormalise(whitened.as_ref())?.0;
            add_product(sum.as_mut(), 1.0, frame.as_ref(), frame.transpose());
        }
        root = mul(root.as_ref(), cholesky(sum.as_ref())?.as_ref());
        root *= Scale(root.norm_max().recip());
    }
    Ok(root)
}

fn draw_frame(root: &Mat, rank: usize, rng: &mut Rng) -> Result<Mat> {
    if rank == 0 || rank == root.nrows() {
        return Ok(Mat::identity(root.nrows(), rank));
    }
    let mut noise = Mat::zeros(root.nrows(), rank);
    fill_normal(noise.as_mut(), rng);
    Ok(orthonormalise(mul(root.as_ref(), noise.as_ref()).as_ref())?.0)
}

/// Relative to the uniform distribution.
fn log_frame_density(root: &Mat, mut frame: Mat) -> Result<f64> {
    let (size, rank) = frame.shape();
    if rank == 0 || rank == size {
        return Ok(0.0);
    }
    solve_lower(root.as_ref(), frame.as_mut());
    let lengths = cholesky(mul(frame.transpose(), frame.as_ref()).as_ref())?;
    let log_dets = [root, &lengths].map(|factor| log_det_of_factor(factor.as_ref()));
    Ok(-0.5 * (rank as f64 * log_dets[0] + size as f64 * log_dets[1]))
}
