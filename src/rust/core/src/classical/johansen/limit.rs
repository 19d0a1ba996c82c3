//! The limit distributions of the rank tests, by Doornik's (1998) gamma approximation.

use crate::model::Deterministic;
use statrs::function::gamma::gamma_ur;

/// A likelihood-ratio test of the rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankTest {
    /// Against full rank.
    Trace,
    /// Against one more relation.
    MaxEigenvalue,
}

/// For each deterministic case, the weights of `k^2`, `k`, `sqrt(k)`, 1, `k == 1` and `k == 2`,
/// where `k` counts the common trends.
type Surface = [[f64; 6]; 5];

const TRACE_MEAN: Surface = [
    [2.0, -1.0, 0.0, 0.07, 0.07, 0.0],
    [2.0, 2.01, 0.0, 0.0, 0.06, 0.05],
    [2.0, 1.05, 0.0, -1.55, -0.5, -0.23],
    [2.0, 4.05, 0.0, 0.5, -0.23, -0.07],
    [2.0, 2.85, 1.35, -5.1, -0.1, -0.06],
];
const TRACE_VARIANCE: Surface = [
    [3.0, -0.33, 0.0, -0.55, 0.0, 0.0],
    [3.0, 3.6, 0.0, 0.75, -0.4, -0.3],
    [3.0, 1.8, 0.0, 0.0, -2.8, -1.1],
    [3.0, 5.7, 0.0, 3.2, -1.3, -0.5],
    [3.0, 4.0, 0.0, 0.8, -5.8, -2.66],
];
const MAX_MEAN: Surface = [
    [0.0, 6.0019, -2.7764, -2.7558, 0.67185, 0.1149],
    [0.0, 5.9498, -2.3669, 0.43402, 0.04836, 0.018198],
    [0.0, 5.8271, -1.5666, -1.6487, -1.6118, -0.25949],
    [0.0, 5.8658, -1.7552, 2.5595, -0.34443, -0.077991],
    [0.0, 5.6364, -0.21447, -0.90531, -3.5166, -0.47966],
];
const MAX_VARIANCE: Surface = [
    [0.0, 1.8806, 14.714, -15.499, 1.1136, 0.070508],
    [0.0, 2.2231, 12.058, -7.9064, 0.58592, -0.034324],
    [0.0, 2.0785, 13.074, -9.7846, -3.368, -0.24528],
    [0.0, 1.9955, 12.841, -5.5428, 1.2425, 0.41949],
    [0.0, 2.0899, 12.393, -5.3303, -7.1523, -0.2526],
];

impl RankTest {
    pub const ALL: [Self; 2] = [Self::Trace, Self::MaxEigenvalue];

    /// The chance of a larger statistic in the limit, when there are `trends` common trends.
    pub(super) fn p_value(self, statistic: f64, trends: usize, case: Deterministic) -> f64 {
        if statistic <= 0.0 {
            return 1.0;
        }
        // With one trend the two statistics are the same.
        let surfaces = if self == Self::Trace || trends == 1 {
            [TRACE_MEAN, TRACE_VARIANCE]
        } else {
            [MAX_MEAN, MAX_VARIANCE]
        };
        let k = trends as f64;
        let (one, two) = (f64::from(trends == 1), f64::from(trends == 2));
        let terms = [k * k, k, k.sqrt(), 1.0, one, two];
        let [mean, variance]: [f64; 2] = surfaces.map(|surface| {
            let weights = surface[case as usize];
            weights.iter().zip(terms).map(|(w, term)| w * term).sum()
        });
        gamma_ur(mean * mean / variance, statistic * mean / variance)
    }
}
