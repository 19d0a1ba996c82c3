//! Highest-density regions, which may have several pieces.
//!
//! A region is the draws at which an estimate of the density is highest (Hyndman, 1996). So it holds
//! the share of draws asked for, and regions nest. Noise in the estimate would cut the region of a
//! single mode into pieces, so the sample is first split at the dips that noise cannot explain, and
//! each part gets an estimate with one mode and a bandwidth of its own.

use super::density::{REACH, Split, shortest_span, smooth};

/// Grid points in one bandwidth.
const RESOLUTION: f64 = 3.0;
/// The fewest draws that say anything of the density around them.
const NEIGHBOURS: usize = 12;

/// The pieces, from the left, of the region for each of `levels`. The sample is reordered.
pub fn highest_density_regions(sample: &mut [f64], levels: &[f64]) -> Vec<Vec<(f64, f64)>> {
    let total = sample.len() as f64;
    let Split { mut masses, rest } = Split::new(sample);
    masses.sort_by_key(|&(_, _, draws)| std::cmp::Reverse(draws));
    let entry = entry_order(&rest);
    let region = |level: &f64| {
        let mut missing = ((level * total - 1e-9).ceil() as usize).max(1);
        let mut pieces = Vec::new();
        for &(low, high, draws) in &masses {
            if missing > 0 {
                pieces.push((low, high));
                missing = missing.saturating_sub(draws);
            }
        }
        let mut start = 0;
        for run in entry.chunk_by(|a, b| (a.place < missing) == (b.place < missing) && !b.apart) {
            if run[0].place < missing {
                pieces.push((rest[start], rest[start + run.len() - 1]));
            }
            start += run.len();
        }
        pieces.sort_by(|a, b| a.0.total_cmp(&b.0));
        pieces.dedup_by(|next, piece| {
            let overlaps = next.0 <= piece.1;
            if overlaps {
                piece.1 = piece.1.max(next.1);
            }
            overlaps
        });
        pieces
    };
    levels.iter().map(region).collect()
}

/// When a draw joins a growing region.
#[derive(Clone, Copy, Default)]
struct Entry {
    place: usize,
    /// Whether empty space lies between this draw's mode and the draw before it.
    apart: bool,
}

/// The entry of each draw of a sorted sample.
fn entry_order(sorted: &[f64]) -> Vec<Entry> {
    let count = sorted.len();
    let mut entry = vec![Entry::default(); count];
    let mut order: Vec<(f64, usize, usize)> = Vec::with_capacity(count);
    let mut start = 0;
    while start < count {
        let mut mode = &sorted[start..];
        while let Some(cut) = find_dip(mode, NEIGHBOURS.max(count / 50)) {
            mode = &mode[..cut];
        }
        let mut heights = densities(mode);
        let peak = make_unimodal(&mut heights);
        if let Some(&(before, ..)) = order.last() {
            let expected = (mode[0] - sorted[start - 1]) * before.min(heights[0]);
            entry[start].apart = expected > NEIGHBOURS as f64;
        }
        order.extend((0..mode.len()).map(|i| (heights[i], i.abs_diff(peak), start + i)));
        start += mode.len();
    }
    // This sort merges the few runs that are in order already.
    order.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    for (place, &(_, _, draw)) in order.iter().enumerate() {
        entry[draw].place = place;
    }
    entry
}

/// How many draws of a sorted sample precede its first significant dip, if it has one.
///
/// A dip is a run of `size` draws that spans much more than a run on each side of it. The logarithm
/// of a span has variance `1 / size` whatever the density, so heavy tails raise no false alarms.
fn find_dip(sorted: &[f64], smallest: usize) -> Option<usize> {
    let sizes = (2..usize::BITS).map(|halvings| sorted.len() >> halvings);
    sizes.take_while(|&size| size >= smallest).find_map(|size| {
        // Noise reaches about this many standard deviations to each side somewhere in the sample.
        let extreme = (2.0 * (sorted.len() as f64 / size as f64).ln()).sqrt() + 1.0;
        let ratio = (2.0 * extreme / (size as f64).sqrt()).exp();
        let (mut narrowest, mut widest) = (f64::INFINITY, None::<(usize, f64)>);
        for (first, run) in sorted.windows(size + 1).enumerate() {
            let span = run[size] - run[0];
            match widest {
                Some((dip, wide)) if wide > ratio * span => {
                    let gap = |&i: &usize| sorted[i] - sorted[i - 1];
                    return (dip + 1..=dip + size).max_by(|a, b| gap(a).total_cmp(&gap(b)));
                }
                Some((_, wide)) if span > wide => widest = Some((first, span)),
                None if span > ratio * narrowest => widest = Some((first, span)),
                _ => narrowest = narrowest.min(span),
            }
        }
        None
    })
}

/// The draws per unit of length at each draw of a sorted sample.
fn densities(sorted: &[f64]) -> Vec<f64> {
    let count = sorted.len();
    // The narrowest quarter of a normal sample spans 0.637 standard deviations. Unlike the standard
    // deviation, it is the scale of a sharp peak.
    let bandwidth = 1.3 * shortest_span(sorted, 0.25) / 0.637 * (count as f64).powf(-0.2);
    let step = (bandwidth / RESOLUTION).max(1e-290);
    // Gaps that no kernel spans are shortened, so that outliers cost few grid points.
    let mut positions = vec![0.0; count];
    for i in 1..count {
        let gap = (sorted[i] - sorted[i - 1]) / step;
        positions[i] = positions[i - 1] + gap.min(2.0 * REACH * RESOLUTION);
    }
    let points = (positions[count - 1].round() as usize + 1).max(2);
    let grid = smooth(&positions, points, RESOLUTION);
    let density = |(i, position): (usize, &f64)| {
        let below = (*position as usize).min(points - 2);
        let height = grid[below] + (position - below as f64) * (grid[below + 1] - grid[below]);
        if height * 2.0 * RESOLUTION >= NEIGHBOURS as f64 {
            return height / step;
        }
        // Where the kernel covers few draws, their spacing says more.
        let (low, high) = (
            i.saturating_sub(NEIGHBOURS),
            (i + NEIGHBOURS).min(count - 1),
        );
        (height / step).min((high - low) as f64 / (sorted[high] - sorted[low]))
    };
    positions.iter().enumerate().map(density).collect()
}

/// Makes the heights fall on both sides of the highest, whose position it returns.
fn make_unimodal(heights: &mut [f64]) -> usize {
    let highest = (0..heights.len()).max_by(|&a, &b| heights[a].total_cmp(&heights[b]));
    let peak = highest.unwrap_or(0);
    make_rising(&mut heights[..=peak]);
    let right = &mut heights[peak..];
    right.reverse();
    make_rising(right);
    right.reverse();
    peak
}

/// Isotonic regression, by pooling adjacent violators.
fn make_rising(values: &mut [f64]) {
    let mut pools: Vec<(f64, usize)> = Vec::with_capacity(values.len());
    for &value in values.iter() {
        let (mut mean, mut size) = (value, 1);
        while let Some((earlier, more)) = pools.last().copied().filter(|pool| pool.0 > mean) {
            pools.pop();
            size += more;
            mean += (earlier - mean) * more as f64 / size as f64;
        }
        pools.push((mean, size));
    }
    let fitted = pools
        .into_iter()
        .flat_map(|(mean, size)| std::iter::repeat_n(mean, size));
    for (value, mean) in values.iter_mut().zip(fitted) {
        *value = mean;
    }
}
