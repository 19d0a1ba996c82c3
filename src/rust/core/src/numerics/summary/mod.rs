//! Moments, quantiles, densities and highest-density regions of samples of draws.

mod density;
mod regions;
mod report;

pub use density::{Profile, profile};
pub use regions::highest_density_regions;
pub use report::{BATCH, BatchWriter, Cell, Describer, Report};

use crate::{Error, Result};

/// What is reported of one quantity.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub mean: f64,
    /// NaN for a single draw.
    pub sd: f64,
    pub quantiles: Vec<f64>,
}

/// Summarises a sample, which is reordered. Quantiles are R's default (type 7).
pub fn summarise(sample: &mut [f64], probabilities: &[f64]) -> Result<Summary> {
    super::vectorised(
        #[inline(always)]
        || summarise_on_vectors(sample, probabilities),
    )
}

#[inline(always)]
fn summarise_on_vectors(sample: &mut [f64], probabilities: &[f64]) -> Result<Summary> {
    let count = sample.len() as f64;
    // Measuring from one of the values keeps the digits of a narrow sample far from zero.
    let anchor = sample.first().copied().unwrap_or(f64::NAN);
    let mean = anchor + sum_of(sample, |x| x - anchor) / count;
    let squares = sum_of(sample, |x| (x - mean).powi(2));
    if !(mean.is_finite() && squares.is_finite()) {
        return Err(Error::Numerical(
            "Some draws grow beyond the range of numbers, because their models are explosive. \
             Use a shorter horizon, or transform the series, for example to logarithms."
                .into(),
        ));
    }
    let sd = (squares / (count - 1.0)).sqrt();
    Ok(Summary {
        mean,
        sd,
        quantiles: finite_quantiles(sample, probabilities),
    })
}

/// Eight running sums, so that the compiler may use vector instructions.
#[inline(always)]
fn sum_of(sample: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let blocks = sample.chunks_exact(8);
    let rest = blocks.remainder();
    let sums = blocks.fold([0.0; 8], |sums, block| {
        std::array::from_fn(|lane| sums[lane] + term(block[lane]))
    });
    sums.into_iter().chain(rest.iter().map(|&x| term(x))).sum()
}

/// As [`quantiles`], but faster: a histogram finds the few values that the quantiles lie among.
#[inline(always)]
fn finite_quantiles(sample: &mut [f64], probabilities: &[f64]) -> Vec<f64> {
    const BINS: usize = 256;
    let count = sample.len();
    if count < 4 * BINS || probabilities.is_empty() {
        return quantiles(sample, probabilities);
    }
    // Any range gives the right answer. That of a few draws seldom includes an outlier.
    let few = sample.iter().step_by(count / 64);
    let low = few.clone().fold(f64::INFINITY, |a, &b| a.min(b));
    let high = few.fold(f64::NEG_INFINITY, |a, &b| a.max(b));
    let scale = ((BINS - 2) as f64 / (high - low)).min(f64::MAX);
    // Adding 2^52 leaves a rounded number in the lowest bits, which is quicker than a cast.
    let bin = |x: &f64| {
        (((x - low) * scale + 1.0).clamp(0.0, 255.0) + (1_u64 << 52) as f64).to_bits() as u8
    };
    let mut bins = vec![0; count];
    for (slot, x) in bins.iter_mut().zip(&*sample) {
        *slot = bin(x);
    }
    let mut sizes = [0; BINS];
    for &bin in &bins {
        sizes[usize::from(bin)] += 1;
    }
    let mut ends = sizes;
    for bin in 1..BINS {
        ends[bin] += ends[bin - 1];
    }
    let bin_of = |place: usize| ends.partition_point(|&end| end <= place.min(count - 1));
    let mut positions: Vec<f64> = probabilities
        .iter()
        .map(|p| p * (count - 1) as f64)
        .collect();
    let mut needed = [false; BINS];
    for &position in &positions {
        needed[bin_of(position as usize)] = true;
        needed[bin_of(position as usize + 1)] = true;
    }
    for position in &mut positions {
        let passed = (0..bin_of(*position as usize)).filter(|&bin| !needed[bin]);
        *position -= passed.map(|bin| sizes[bin]).sum::<usize>() as f64;
    }
    // A mask for many draws at once saves a branch for each, which would be hard to predict.
    let mut kept = 0;
    for (first, chunk) in (0..).step_by(64).zip(bins.chunks(64)) {
        let is_needed = |bin: &u8| u64::from(needed[usize::from(*bin)]);
        let mut mask = chunk
            .iter()
            .rev()
            .fold(0, |mask, bin| 2 * mask + is_needed(bin));
        while mask != 0 {
            sample.swap(kept, first + mask.trailing_zeros() as usize);
            kept += 1;
            mask &= mask - 1;
        }
    }
    order_statistics(&mut sample[..kept], &positions)
}

/// Type 7 quantiles of a non-empty sample, which is reordered, at probabilities in any order.
pub fn quantiles(sample: &mut [f64], probabilities: &[f64]) -> Vec<f64> {
    let last = (sample.len() - 1) as f64;
    let positions: Vec<f64> = probabilities.iter().map(|p| p * last).collect();
    order_statistics(sample, &positions)
}

/// The values that a sorted sample would have at `positions`, which may lie between two draws.
fn order_statistics(sample: &mut [f64], positions: &[f64]) -> Vec<f64> {
    let last = sample.len() - 1;
    // Positions that already hold their sorted value; each narrows the later searches.
    let mut placed: Vec<usize> = Vec::with_capacity(positions.len());
    let quantile = |&position: &f64| {
        let below = (position as usize).min(last);
        let slot = placed.partition_point(|&p| p <= below);
        let start = slot
            .checked_sub(1)
            .map_or(0, |previous| placed[previous] + 1);
        let end = placed.get(slot).copied().unwrap_or(last + 1);
        if start <= below {
            sample[start..end].select_nth_unstable_by(below - start, f64::total_cmp);
            placed.insert(slot, below);
        }
        let low = sample[below];
        let share = position - below as f64;
        if share == 0.0 {
            return low;
        }
        let high = sample[below + 1..=end.min(last)]
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min);
        low + share * (high - low)
    };
    positions.iter().map(quantile).collect()
}
