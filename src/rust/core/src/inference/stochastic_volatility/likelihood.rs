//! A model's likelihood at given states, estimated without bias by importance sampling.

use super::chain::{VolatilityChain, orthonormalise};
use super::collapsed::Setting;
use super::states::States;
use crate::Result;
use crate::control::Control;
use crate::linalg::{
    Mat, Scale, add_product, add_scaled, cholesky, column_major, dot, log_det_of_factor, mul,
    solve_lower,
};
use crate::numerics::elementary::LogProduct;
use crate::numerics::random::{Rng, normal, pick};
use crate::numerics::special::log_sum_exp;
use rand::RngExt;

/// The least number of settings behind an estimate.
const SETTINGS: usize = 10;
const THRESHOLD_BINS: usize = 25;

/// A chain, with a distribution of settings fitted to its early draws.
pub(super) struct LikelihoodEstimator {
    pub chain: VolatilityChain,
    points: Histogram,
    thresholds: Histogram,
    /// The lower root of the parameter of a matrix angular central Gaussian.
    frame_root: Mat,
    /// The posterior weight seen so far at each point of the prior's grid.
    pub visits: Vec<f64>,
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
            visits: vec![0.0; chain.equations.grid_size()],
            chain,
        })
    }

    /// The log of an estimate of the likelihood at `states`.
    pub fn at_states(&mut self, states: &States, rng: &mut Rng, control: &Control) -> Result<f64> {
        Ok(log_mean(&self.log_weights(Some(states), rng, control)?))
    }

    /// The same at the chain's own states.
    ///
    /// A bridge needs the estimate's distribution to be weighted by its value when the states come
    /// from this model's own posterior. Putting the setting drawn with them among the others does
    /// just that (Andrieu and Roberts, 2009).
    pub fn at_own_states(&mut self, rng: &mut Rng, control: &Control) -> Result<f64> {
        let weights = self.log_weights(None, rng, control)?;
        let value = log_mean(&weights);
        (weights.iter()).for_each(|&(point, log)| self.visits[point] += (log - value).exp());
        Ok(value)
    }

    /// The point of the grid and the log importance weight of each of some settings.
    fn log_weights(
        &mut self,
        states: Option<&States>,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Vec<(usize, f64)>> {
        let VolatilityChain {
            equations,
            prior,
            collapser,
            setting,
            states: own_states,
            ..
        } = &mut self.chain;
        let mut own = states.is_none().then_some(&*setting);
        let states = states.unwrap_or(own_states);
        let has_threshold = equations.transition.is_some();
        let thresholds = if has_threshold { 3 } else { 1 };
        let each = (SETTINGS + 5 * equations.frame_dimension()).div_ceil(thresholds);
        let mut log_weights = Vec::with_capacity(thresholds * each);
        let mut frames = FrameProposal::new(&self.frame_root, equations.rank);
        for _ in 0..thresholds {
            let fresh =
                (self.thresholds.draw(rng) as f64 + rng.random::<f64>()) / THRESHOLD_BINS as f64;
            let threshold = own.map_or(fresh, |own| own.threshold);
            let log_ratio =
                f64::from(has_threshold) * self.thresholds.log_ratio(threshold_bin(threshold));
            let mut collapsed = collapser.collapse(equations, prior, states, threshold, control)?;
            for _ in 0..each {
                control.check()?;
                let (point, log_frame) = match own.take() {
                    Some(own) => (own.point, frames.set(&own.frame)),
                    None => (self.points.draw(rng), frames.draw(rng)),
                };
                let (value, _) = collapser.given_frame(
                    equations,
                    &mut collapsed,
                    point,
                    &frames.frame,
                    control,
                )?;
                log_weights.push((
                    point,
                    value - log_ratio - self.points.log_ratio(point) - log_frame,
                ));
            }
        }
        Ok(log_weights)
    }
}

fn log_mean(weights: &[(usize, f64)]) -> f64 {
    log_sum_exp(weights.iter().map(|weight| weight.1)) - (weights.len() as f64).ln()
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

/// Frames from a matrix angular central Gaussian, column by column. Both ways to get one return
/// its log density relative to the uniform distribution.
struct FrameProposal<'a> {
    root: &'a Mat,
    log_constant: f64,
    noise: Vec<f64>,
    frame: Vec<f64>,
}

impl<'a> FrameProposal<'a> {
    fn new(root: &'a Mat, rank: usize) -> Self {
        let frame = column_major(Mat::identity(root.nrows(), rank).as_ref());
        let log_constant = -0.5 * rank as f64 * log_det_of_factor(root.as_ref());
        Self {
            root,
            log_constant,
            noise: frame.clone(),
            frame,
        }
    }

    fn set(&mut self, frame: &Mat) -> f64 {
        let mut noise = frame.clone();
        solve_lower(self.root.as_ref(), noise.as_mut());
        self.noise = column_major(noise.as_ref());
        self.finish()
    }

    fn draw(&mut self, rng: &mut Rng) -> f64 {
        // At full rank every frame has the same span.
        if self.frame.len() == self.root.nrows().pow(2) {
            return 0.0;
        }
        self.noise.fill_with(|| normal(rng));
        self.finish()
    }

    fn finish(&mut self) -> f64 {
        let size = self.root.nrows();
        self.frame.fill(0.0);
        for (column, noise) in self
            .frame
            .chunks_exact_mut(size)
            .zip(self.noise.chunks_exact(size))
        {
            (noise.iter().enumerate())
                .for_each(|(k, x)| add_scaled(column, *x, self.root.col_as_slice(k)));
        }
        let stretch = gram_schmidt(&mut self.frame, size) - gram_schmidt(&mut self.noise, size);
        self.log_constant + size as f64 * stretch
    }
}

/// Makes columns of length `size` orthonormal, and returns the log of the volume that they spanned.
fn gram_schmidt(columns: &mut [f64], size: usize) -> f64 {
    let mut volume = LogProduct::ONE;
    for start in (0..columns.len()).step_by(size) {
        let (earlier, own) = columns[..start + size].split_at_mut(start);
        (earlier.chunks_exact(size)).for_each(|other| {
            let share = dot(own, other);
            add_scaled(own, -share, other);
        });
        let length = dot(own, own).sqrt();
        own.iter_mut().for_each(|x| *x /= length);
        volume.multiply(length);
    }
    volume.ln()
}
