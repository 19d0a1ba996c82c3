//! Means and normalising constants from simulations, with their numerical standard errors.

use crate::linalg::dot;

/// A simulated number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// The numerical standard error.
    pub error: f64,
}

/// How the standard error of a mean allows for dependence between draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StandardError {
    /// Not at all.
    Independent,
    /// Overlapping batch means. They take one pass, which suits long chains of many quantities.
    BatchMeans,
    /// Geyer's (1992) initial positive sequence, and no less than for independent draws. It has no
    /// fixed window, which suits short chains that mix slowly.
    InitialSequence,
    /// Newey and West (1987), as the published methods prescribe, with Andrews's (1991) bandwidth
    /// for a first-order autoregression.
    NeweyWest,
}

impl StandardError {
    /// The mean of some draws.
    pub fn mean(self, values: &[f64]) -> Estimate {
        // Measuring from one of the values keeps the digits of a narrow sample far from zero.
        let anchor = values.first().copied().unwrap_or(f64::NAN);
        let mut centred: Vec<f64> = values.iter().map(|x| x - anchor).collect();
        let offset = mean(&centred);
        centred.iter_mut().for_each(|x| *x -= offset);
        let count = values.len() as f64;
        let variance = match self {
            Self::Independent => dot(&centred, &centred) / (count * (count - 1.0)),
            Self::BatchMeans => batch_means(&centred),
            Self::InitialSequence => initial_sequence(&centred),
            Self::NeweyWest => newey_west(&centred),
        };
        Estimate {
            value: anchor + offset,
            error: variance.sqrt(),
        }
    }

    /// The log of the mean of `exp(logs)`, with its error by the delta method. The value is NaN
    /// unless the largest of `logs` is finite.
    pub fn log_mean(self, logs: &[f64]) -> Estimate {
        let top = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let scaled: Vec<f64> = logs.iter().map(|log| (log - top).exp()).collect();
        let Estimate { value, error } = self.mean(&scaled);
        Estimate {
            value: top + value.ln(),
            error: error / value,
        }
    }
}

fn lagged_products(centred: &[f64], lag: usize) -> f64 {
    dot(&centred[lag..], centred)
}

fn batch_means(centred: &[f64]) -> f64 {
    let (count, batch) = (centred.len(), centred.len().isqrt());
    let mut window: f64 = centred[..batch].iter().sum();
    let mut squares = window * window;
    for (entering, leaving) in centred[batch..].iter().zip(centred) {
        window += entering - leaving;
        squares += window * window;
    }
    squares / (batch as f64 * (count - batch) as f64 * (count - batch + 1) as f64)
}

fn initial_sequence(centred: &[f64]) -> f64 {
    let (count, products) = (centred.len(), |lag| lagged_products(centred, lag));
    let pairs = (0..count / 2).map(|k| products(2 * k) + products(2 * k + 1));
    let long_run = 2.0 * pairs.take_while(|&pair| pair > 0.0).sum::<f64>() - products(0);
    long_run.max(products(0)) / (count * (count.max(2) - 1)) as f64
}

fn newey_west(centred: &[f64]) -> f64 {
    const MOST_LAGS: usize = 1000;
    let count = centred.len() as f64;
    let covariance = |lag| lagged_products(centred, lag) / count;
    let variance = covariance(0);
    if variance == 0.0 {
        return 0.0;
    }
    let rho = covariance(1) / variance;
    let bandwidth = 1.1447 * (count * (2.0 * rho / (1.0 - rho * rho)).powi(2)).cbrt();
    // A slow component can hide behind a small first autocorrelation.
    let lags = (bandwidth.max(count.sqrt()) as usize).min(MOST_LAGS.min(centred.len() / 4));
    let weighted = |lag: usize| (1.0 - lag as f64 / (lags + 1) as f64) * covariance(lag);
    let long_run = variance + 2.0 * (1..=lags).map(weighted).sum::<f64>();
    long_run.max(0.0) / count
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The mean of independent draws whose weights sum to one. The error is by the delta method.
pub(crate) fn weighted_mean(values: &[f64], weights: &[f64]) -> Estimate {
    let pairs = || values.iter().zip(weights);
    let value = values[0] + pairs().map(|(x, w)| w * (x - values[0])).sum::<f64>();
    let variance: f64 = pairs().map(|(x, w)| (w * (x - value)).powi(2)).sum();
    Estimate {
        value,
        error: variance.sqrt(),
    }
}

/// How many equally weighted draws are worth as much as these, whose weights sum to one.
pub(crate) fn effective_size(weights: &[f64]) -> f64 {
    dot(weights, weights).recip()
}

/// The log ratio of two normalising constants by the optimal bridge (Bennett, 1976; Meng and Wong,
/// 1996), from the log ratio of the densities at equally many draws from the first and the second.
/// The two samples must be independent of each other.
pub fn bridge(first: &[f64], second: &[f64]) -> Estimate {
    let (value, sides) = balance(first, second);
    let [above, below] =
        (sides.each_ref()).map(|side| StandardError::InitialSequence.mean(&side.relative).error);
    // Samples that barely overlap cannot show their own error. Bennett's formula can, and the
    // truth lies between their means.
    let shared: f64 = sides
        .iter()
        .map(|side| side.log_mean.exp() * side.slope)
        .sum();
    let bennett = ((shared.recip() - 2.0) / first.len() as f64)
        .max(0.0)
        .sqrt();
    let gap = 0.5 * (mean(first) - mean(second)).abs();
    Estimate {
        value,
        error: above.hypot(below).max(bennett.min(gap)),
    }
}

/// [`bridge`] between a chain's states and the independent proposal made at each of its steps.
/// Accepted proposals become states, so the two samples err together.
pub fn paired_bridge(states: &[f64], proposed: &[f64]) -> Estimate {
    let (value, [first, second]) = balance(states, proposed);
    let pairs = first.relative.iter().zip(&second.relative);
    let terms: Vec<f64> = pairs.map(|(a, b)| a - b).collect();
    Estimate {
        value,
        error: StandardError::BatchMeans.mean(&terms).error,
    }
}

/// The probabilities that the draws from one density belong to the other.
struct Crossing {
    log_mean: f64,
    /// Each probability over their mean.
    relative: Vec<f64>,
    /// How fast `log_mean` grows with the log odds.
    slope: f64,
}

impl Crossing {
    fn new(log_odds: impl Iterator<Item = f64> + Clone) -> Self {
        // Probabilities are divided by `scale`, or they might all underflow.
        let top = log_odds.clone().fold(f64::NEG_INFINITY, f64::max).min(0.0);
        let scale = top.exp();
        let mut relative: Vec<f64> = log_odds.map(|x| 1.0 / (scale + (top - x).exp())).collect();
        let average = mean(&relative);
        relative.iter_mut().for_each(|x| *x /= average);
        let mean_square = dot(&relative, &relative) / relative.len() as f64;
        Self {
            log_mean: top + average.ln(),
            slope: (1.0 - scale * average * mean_square).max(0.0),
            relative,
        }
    }
}

/// The log ratio of the constants at which draws cross equally often each way, by Newton's method
/// within a shrinking bracket.
fn balance(first: &[f64], second: &[f64]) -> (f64, [Crossing; 2]) {
    const MOST_STEPS: usize = 200;
    let finite = || {
        first
            .iter()
            .chain(second)
            .copied()
            .filter(|x| x.is_finite())
    };
    let margin = (2.0 * first.len() as f64).ln();
    let mut low = finite().fold(f64::MAX, f64::min) - margin;
    let mut high = finite().fold(f64::MIN, f64::max) + margin;
    let sides_at = |value: f64| {
        [
            Crossing::new(first.iter().map(|ratio| value - ratio)),
            Crossing::new(second.iter().map(|ratio| ratio - value)),
        ]
    };
    let mut value = finite().sum::<f64>() / finite().count() as f64;
    let mut sides = sides_at(value);
    for _ in 0..MOST_STEPS {
        let excess = sides[0].log_mean - sides[1].log_mean;
        let step = excess / (sides[0].slope + sides[1].slope);
        if excess == 0.0 || step.abs().min(high - low) < 1e-9 {
            break;
        }
        *(if excess < 0.0 { &mut low } else { &mut high }) = value;
        value -= step;
        if !(low < value && value < high) {
            value = low.midpoint(high);
        }
        sides = sides_at(value);
    }
    (value, sides)
}
