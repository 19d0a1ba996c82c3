//! The normal mixture of Omori, Chib, Shephard and Nakajima (2007) for the log of a squared
//! standard normal variate.
//!
//! The true density falls so much faster on the right than any mixture that one outlier would stall
//! a Metropolis correction. There, overlapping windows take over, each with its own expansion.

use crate::numerics::random::{Rng, pick};
use rand::RngExt;
use std::array::from_fn;
use std::sync::LazyLock;

const COMPONENTS: usize = 10;
const WEIGHTS: [f64; COMPONENTS] = [
    0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115,
];
const MEANS: [f64; COMPONENTS] = [
    1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65,
];
const VARIANCES: [f64; COMPONENTS] = [
    0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342,
];

/// The components' probabilities are tabulated from this value on, with this many to the unit.
const LOWEST: f64 = -30.0;
const PER_UNIT: f64 = 32.0;
const KNOTS: usize = 36 * 32;

/// Each component's probability given a value, interpolated from a table.
///
/// Any rule for picking components is exact once the Metropolis ratio allows for it, and this one
/// spares ten exponentials for each observation.
static SHARES: LazyLock<Vec<[f64; COMPONENTS]>> = LazyLock::new(|| {
    let at = |knot: usize| {
        let z = LOWEST + knot as f64 / PER_UNIT;
        let densities: [f64; COMPONENTS] = from_fn(|k| {
            WEIGHTS[k] / VARIANCES[k].sqrt() * MixtureComponent::of_mixture(k).log_kernel(z).exp()
        });
        let total: f64 = densities.iter().sum();
        densities.map(|density| density / total)
    };
    (0..KNOTS).map(at).collect()
});

/// The table's rows on either side of `z`, and the weight of the second.
#[inline]
fn neighbours(z: f64) -> (&'static [[f64; COMPONENTS]], f64) {
    let position = ((z - LOWEST) * PER_UNIT).clamp(0.0, (KNOTS - 2) as f64);
    let below = position as u32;
    (&SHARES[below as usize..][..2], position - f64::from(below))
}

/// No window reaches below this.
const TAIL: f64 = 2.0;
const FIRST_WINDOW: f64 = 3.2;
const WINDOW_SPACING: f64 = 0.4;
const WINDOW_PRECISION: f64 = 16.0;

/// The windows nearest to `z`, with their probabilities. Those numbered below zero stand for the
/// mixture.
fn windows(z: f64) -> [(i32, f64); 7] {
    let position = (z.min(50.0) - FIRST_WINDOW) / WINDOW_SPACING;
    let heights: [(i32, f64); 7] = from_fn(|i| {
        let window = position.round() as i32 + i as i32 - 3;
        let distance = (position - f64::from(window)) * WINDOW_SPACING;
        (
            window,
            (-0.5 * WINDOW_PRECISION * distance * distance).exp(),
        )
    });
    let total: f64 = heights.iter().map(|window| window.1).sum();
    heights.map(|(window, height)| (window, height / total))
}

/// A normal density that stands in for the true one: a part of the mixture, or a window.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MixtureComponent {
    /// The mixture's parts come first.
    index: usize,
    pub mean: f64,
    pub precision: f64,
}

impl MixtureComponent {
    fn of_mixture(index: usize) -> Self {
        Self {
            index,
            mean: MEANS[index],
            precision: VARIANCES[index].recip(),
        }
    }

    fn of_window(window: usize) -> Self {
        let centre = FIRST_WINDOW + window as f64 * WINDOW_SPACING;
        let precision = 0.5 * centre.exp() + WINDOW_PRECISION;
        Self {
            index: COMPONENTS + window,
            mean: centre + 0.5 * (1.0 - centre.exp()) / precision,
            precision,
        }
    }

    /// A component, by its probability given `z`.
    #[inline]
    pub fn pick(z: f64, rng: &mut Rng) -> Self {
        if z > TAIL {
            let near = windows(z);
            let found = pick(near.map(|window| window.1), rng).map(|i| near[i]);
            if let Some((window @ 0.., _)) = found {
                return Self::of_window(window as usize);
            }
        }
        let (rows, weight) = neighbours(z);
        let (mut left, mut passed) = (rng.random::<f64>(), 0);
        for (low, high) in rows[0].iter().zip(&rows[1]).take(COMPONENTS - 1) {
            left -= low + weight * (high - low);
            passed += usize::from(left >= 0.0);
        }
        Self::of_mixture(passed)
    }

    #[inline]
    fn probability(&self, z: f64) -> f64 {
        let own = self.index.checked_sub(COMPONENTS);
        let mut share = f64::from(own.is_none());
        if z > TAIL {
            let is_own = |window: &(i32, f64)| usize::try_from(window.0).ok() == own;
            share = windows(z)
                .into_iter()
                .filter(is_own)
                .map(|window| window.1)
                .sum();
        }
        if own.is_some() {
            return share;
        }
        let (rows, weight) = neighbours(z);
        let [low, high] = [0, 1].map(|row| rows[row][self.index]);
        share * (low + weight * (high - low))
    }

    fn log_kernel(&self, z: f64) -> f64 {
        -0.5 * self.precision * (z - self.mean).powi(2)
    }
}

/// The log of the true joint density of values and their components over the normal density that
/// stands in for it, up to a constant. The values are `log_squares - 2 path`.
pub(super) fn log_correction(
    components: &[MixtureComponent],
    log_squares: &[f64],
    path: &[f64],
) -> f64 {
    let (mut total, mut product) = (0.0, 1.0_f64);
    for ((component, log), h) in components.iter().zip(log_squares).zip(path) {
        let z = log - 2.0 * h;
        product *= component.probability(z);
        total += 0.5 * (z - z.exp()) - component.log_kernel(z);
        if product < 1e-100 {
            total += std::mem::replace(&mut product, 1.0).ln();
        }
    }
    total + product.ln()
}
