//! Kernel density estimates of samples that may hold point masses.

use crate::linalg::dot;

/// How many bandwidths the normal kernel reaches.
pub(super) const REACH: f64 = 4.0;
/// The points on a profile's curve.
const POINTS: usize = 256;
/// The share of draws that a profile always leaves out in each tail.
const TAIL: f64 = 0.002;

/// The distribution of one quantity.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile {
    /// Evenly spaced values and the density there. Its area leaves out the point masses.
    pub curve: Vec<(f64, f64)>,
    /// Values that many draws take exactly, and their probabilities.
    pub masses: Vec<(f64, f64)>,
}

/// A sample split into the values that a restriction repeats, and the rest.
pub(super) struct Split {
    /// The lowest and highest value of each point mass, which differ by rounding, and its draws.
    pub masses: Vec<(f64, f64, usize)>,
    /// Ascending.
    pub rest: Vec<f64>,
}

impl Split {
    /// The sample is sorted in passing.
    pub fn new(sample: &mut [f64]) -> Self {
        sample.sort_unstable_by(f64::total_cmp);
        let count = sample.len();
        let size = sample[count / 100]
            .abs()
            .max(sample[count - 1 - count / 100].abs());
        // A Metropolis chain repeats values too, but never this often.
        let fewest = (count / 100).max(10).min(count);
        let (mut masses, mut rest) = (Vec::new(), Vec::with_capacity(count));
        for run in sample.chunk_by(|low, high| high - low <= 1e-14 * size) {
            if run.len() >= fewest {
                masses.push((run[0], run[run.len() - 1], run.len()));
            } else {
                rest.extend_from_slice(run);
            }
        }
        Self { masses, rest }
    }
}

/// The length of the shortest interval that holds `share` of a sorted sample.
pub(super) fn shortest_span(sorted: &[f64], share: f64) -> f64 {
    let gaps = ((share * sorted.len() as f64).ceil() as usize).max(8);
    let spans = sorted.windows(sorted.len().min(gaps + 1));
    let shortest = spans.map(|run| run[run.len() - 1] - run[0]);
    shortest.fold(f64::INFINITY, f64::min)
}

/// The sum of the draws' kernels at the points 0, 1, ..., where one kernel has area 1. Positions and
/// `bandwidth` are in those units. Kernels are reflected at both ends.
pub(super) fn smooth(positions: &[f64], points: usize, bandwidth: f64) -> Vec<f64> {
    let mut counts = vec![0.0; points];
    for position in positions {
        let below = (*position as usize).min(points - 2);
        counts[below + 1] += position - below as f64;
        counts[below] += 1.0 - (position - below as f64);
    }
    // An end point gathers draws from one side only.
    counts[0] *= 2.0;
    counts[points - 1] *= 2.0;
    let reach = (REACH * bandwidth).ceil() as usize;
    let kernel: Vec<f64> = (0..=2 * reach)
        .map(|i| (-0.5 * ((i as f64 - reach as f64) / bandwidth).powi(2)).exp())
        .collect();
    let area: f64 = kernel.iter().sum();
    let cycle = 2 * (points - 1);
    let padded: Vec<f64> = (0..points + 2 * reach)
        .map(|i| {
            let folded = i.abs_diff(reach) % cycle;
            counts[folded.min(cycle - folded)]
        })
        .collect();
    let weigh = |near: &[f64]| dot(near, &kernel) / area;
    padded.windows(kernel.len()).map(weigh).collect()
}

/// The part of a sorted sample that one grid can cover without losing the shape of its bulk.
fn without_far_tails(sorted: &[f64]) -> &[f64] {
    let trimmed = |share: f64| {
        let skipped = (share * sorted.len() as f64) as usize;
        &sorted[skipped..sorted.len() - skipped]
    };
    let (shown, &[low, .., high]) = (trimmed(TAIL), trimmed(0.05)) else {
        return sorted;
    };
    let reach = 2.0 * (high - low);
    let start = shown.partition_point(|&x| x < low - reach);
    &shown[start..shown.partition_point(|&x| x <= high + reach)]
}

/// The density of a sample, which is reordered, over all but its far tails.
pub fn profile(sample: &mut [f64]) -> Profile {
    let total = sample.len() as f64;
    let Split { masses, rest } = Split::new(sample);
    let masses = masses
        .iter()
        .map(|&(low, high, draws)| (f64::midpoint(low, high), draws as f64 / total))
        .collect();
    let shown = without_far_tails(&rest);
    let (from, step) = match shown {
        [from, .., to] if to > from => (*from, (to - from) / (POINTS - 1) as f64),
        _ => {
            let curve = Vec::new();
            return Profile { curve, masses };
        }
    };
    // The normal reference rule, with a scale that neither tails nor a second mode inflate.
    let bandwidth = 1.06 * shortest_span(&rest, 0.5) / 1.349 * (rest.len() as f64).powf(-0.2);
    let positions: Vec<f64> = shown.iter().map(|x| (x - from) / step).collect();
    let curve = smooth(&positions, POINTS, (bandwidth / step).max(0.5))
        .iter()
        .enumerate()
        .map(|(i, height)| (from + i as f64 * step, height / (total * step)))
        .collect();
    Profile { curve, masses }
}
