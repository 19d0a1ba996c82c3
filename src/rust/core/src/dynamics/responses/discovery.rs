//! Each series' share in the one common trend.

use super::RegimeVar;
use super::long_run::{NEGLIGIBLE, Trends};
use crate::Result;

impl RegimeVar<'_> {
    /// For a draw with one common trend, four measures of each series in turn: the component share
    /// of Gonzalo and Granger (1995); then the midpoint, the least and the greatest of Hasbrouck's
    /// (1995) information shares in all orders of the series.
    pub fn discovery_shares(&self) -> Result<Vec<f64>> {
        let n = self.series();
        let mut trends = Trends::new(n);
        trends.load_groups(*self)?;
        let trend = trends.permanent(0);
        let mut weights = trends.error_weights(trend);
        for (i, weight) in weights.iter_mut().enumerate() {
            if weight.abs() * trends.scale(i) <= NEGLIGIBLE {
                *weight = 0.0;
            }
        }
        // The correlations of the errors and, last, the shock to the trend; then room for each depth.
        let size = n + 1;
        let direction = |i: usize| if i < n { trends.impact_row(i) } else { trend };
        let mut stack = vec![0.0; size * size * size];
        for (k, value) in stack[..size * size].iter_mut().enumerate() {
            *value = super::inner(direction(k / size), direction(k % size));
        }
        let mut bounds = vec![(f64::INFINITY, 0.0); n];
        visit_predecessors(&mut stack, 0, 0, &mut bounds);
        let total: f64 = weights.iter().sum();
        let shares = weights.iter().zip(bounds);
        Ok(shares
            .flat_map(|(weight, (low, high))| [weight / total, (low + high) / 2.0, low, high])
            .collect())
    }
}

/// A series' share depends only on the set of those before it. `stack` starts with the covariances
/// given the set `before`, a bit mask, to which series from `first` on are added in turn.
fn visit_predecessors(stack: &mut [f64], before: u64, first: usize, bounds: &mut [(f64, f64)]) {
    let (n, size) = (bounds.len(), bounds.len() + 1);
    let (given, deeper) = stack.split_at_mut(size * size);
    for j in (0..n).filter(|j| before >> j & 1 == 0) {
        let (row, variance) = (&given[j * size..][..size], given[j * size + j]);
        let share = match row[n].abs() > NEGLIGIBLE {
            true => (row[n].powi(2) / variance).min(1.0),
            false => 0.0,
        };
        bounds[j] = (bounds[j].0.min(share), bounds[j].1.max(share));
        if j >= first {
            for (i, new) in deeper[..size * size].chunks_exact_mut(size).enumerate() {
                let slope = row[i] / variance;
                (0..size).for_each(|k| new[k] = given[i * size + k] - slope * row[k]);
            }
            visit_predecessors(deeper, before | 1 << j, j + 1, bounds);
        }
    }
}
