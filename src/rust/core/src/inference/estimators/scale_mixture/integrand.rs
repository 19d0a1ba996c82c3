//! The Bayes factor given a frame, with the scales integrated out.

use super::ScaleMixture;
use crate::numerics::elementary;
use crate::numerics::lanes::{Lane, Map, log_product, orthonormalise};
use crate::numerics::vectorised;

/// Nodes of zero on both sides of a function, for the differences in [`accumulate`].
const PADDING: usize = 3;

/// Evaluates one frame in each lane.
pub struct FrameIntegrand<'a> {
    mixture: &'a ScaleMixture,
    cross: Map,
    /// For each node: its log weight, the shares in `M(w)`, and `w^e (1 - w)^(scales - 1 - e)`.
    log_weights: Vec<f64>,
    shares: Vec<f64>,
    powers: Vec<f64>,
    log_constant: f64,
    images: Vec<Lane>,
    /// For each entry of the lower half of `U'M(w)U`, its terms.
    products: Vec<Lane>,
    lower: Vec<Lane>,
    /// Each scale's factor of the integrand at each node.
    factors: Vec<Lane>,
    /// For each set of powers, the integral over the smallest scales up to each node.
    partial: Vec<Lane>,
    density: Vec<Lane>,
}

impl<'a> FrameIntegrand<'a> {
    pub fn new(mixture: &'a ScaleMixture) -> Self {
        let (m, rank, scales) = (mixture.cross.nrows(), mixture.rank, mixture.scales);
        // Where two scales meet, the rule is less exact. This step keeps its bias to about 0.002.
        let nodes = mixture.nodes(if scales > 1 { 1.4 } else { 1.0 }, 8.0);
        let powers = nodes.iter().flat_map(|node| {
            (0..scales as i32).map(|e| node.w.powi(e) * node.rest.powi(scales as i32 - 1 - e))
        });
        let log_volume: f64 = mixture.explained.iter().map(|x| x.ln_1p()).sum();
        let log_shrinkage: f64 = mixture.precisions.iter().map(|d| d.ln_1p()).sum();
        let lanes = |count: usize| vec![Lane::ZERO; count];
        Self {
            cross: Map::new(mixture.cross.clone()),
            log_weights: nodes.iter().map(|node| node.log_weight).collect(),
            shares: nodes.iter().flat_map(|node| mixture.shares(node)).collect(),
            powers: powers.collect(),
            log_constant: mixture.log_constant() + rank as f64 / 2.0 * log_volume
                - (rank - scales) as f64 / 2.0 * log_shrinkage,
            images: lanes(m * rank),
            products: lanes(m * rank * (rank + 1) / 2),
            lower: lanes(rank * (rank + 1) / 2),
            factors: lanes(nodes.len() * scales),
            partial: vec![Lane::splat(1.0); nodes.len() << scales],
            density: lanes(nodes.len() + 2 * PADDING),
            mixture,
        }
    }

    /// The log of the Bayes factor given an orthonormal frame.
    pub fn log_value(&mut self, frame: &[Lane]) -> Lane {
        let ((_, n), rank) = (self.mixture.cross.shape(), self.mixture.rank);
        self.cross.apply(frame, &mut self.images);
        let stretched = &mut self.products[..n * rank];
        let axes = self.mixture.explained.iter().cycle();
        for ((slot, &x), explained) in stretched.iter_mut().zip(frame).zip(axes) {
            *slot = x * (1.0 + explained).sqrt();
        }
        orthonormalise(stretched, n, &mut self.lower);
        let outside = log_product(&self.lower[..rank]) * (self.mixture.nu - n as f64);
        let (scale, integral) = vectorised(
            #[inline(always)]
            || (self.set_factors(), self.ordered_integral()),
        );
        outside + scale + integral.map(|x| x.max(0.0)).ln() + self.log_constant
    }

    /// Fills `factors`, each relative to its largest value. Returns the log of those values' product.
    #[inline(always)]
    fn set_factors(&mut self) -> Lane {
        let ScaleMixture {
            rank, nu, scales, ..
        } = *self.mixture;
        let (m, count) = (self.mixture.cross.nrows(), self.log_weights.len());
        let mut products = self.products.chunks_exact_mut(m);
        for (i, left) in self.images.chunks_exact(m).enumerate() {
            for (right, terms) in self.images.chunks_exact(m).take(i + 1).zip(&mut products) {
                for ((slot, &a), &b) in terms.iter_mut().zip(left).zip(right) {
                    *slot = a * b;
                }
            }
        }
        let at = |i: usize, j: usize| i * (i + 1) / 2 + j;
        for (node, shares) in self.shares.chunks_exact(m).enumerate() {
            let lower = &mut self.lower[..];
            for (slot, terms) in lower.iter_mut().zip(self.products.chunks_exact(m)) {
                let mut sum = Lane::ZERO;
                for (&term, &share) in terms.iter().zip(shares) {
                    sum = sum + term * share;
                }
                *slot = sum;
            }
            // Gaussian elimination, with the identity left out so that small pivots keep their digits.
            let mut common = Lane::splat(self.log_weights[node]);
            for j in 0..rank {
                let excess = lower[at(j, j)].map(|x| if x > 0.0 { x } else { 0.0 });
                let log_pivot = excess.map(elementary::ln_1p);
                if let Some(scale) = (j + scales).checked_sub(rank) {
                    self.factors[scale * count + node] =
                        common - log_pivot * ((nu - j as f64) / 2.0);
                }
                common = common - log_pivot * 0.5;
                for i in j + 1..rank {
                    let slope = lower[at(i, j)] / (excess + 1.0);
                    for l in j + 1..=i {
                        lower[at(i, l)] = lower[at(i, l)] - slope * lower[at(l, j)];
                    }
                }
            }
        }
        let mut scale = Lane::ZERO;
        for factor in self.factors.chunks_exact_mut(count) {
            let mut top = factor[0];
            for &log in factor.iter() {
                top = top.max(log);
            }
            for slot in factor {
                *slot = (*slot - top).max(Lane::splat(-150.0)).map(elementary::exp);
            }
            scale = scale + top;
        }
        scale
    }

    /// The integral over descending scales of their factors times the product of their differences.
    /// That product is the determinant of `powers`, which is expanded from the smallest scale up.
    #[inline(always)]
    fn ordered_integral(&mut self) -> Lane {
        let (count, scales) = (self.log_weights.len(), self.mixture.scales);
        let mut total = Lane::ZERO;
        for set in 1_usize..1 << scales {
            let factor = &self.factors[(scales - set.count_ones() as usize) * count..][..count];
            let density = &mut self.density[PADDING..][..count];
            density.fill(Lane::ZERO);
            for power in (0..scales).filter(|power| set >> power & 1 == 1) {
                let sign = [1.0, -1.0][(set >> power >> 1).count_ones() as usize % 2];
                let inner = &self.partial[(set ^ 1 << power) * count..][..count];
                for (node, (slot, &inner)) in density.iter_mut().zip(inner).enumerate() {
                    *slot = *slot + inner * (sign * self.powers[node * scales + power]);
                }
            }
            for (slot, &factor) in density.iter_mut().zip(factor) {
                *slot = *slot * factor;
            }
            total = accumulate(&self.density, &mut self.partial[set * count..][..count]);
        }
        total
    }
}

/// Writes the integral up to each node, by the Euler-Maclaurin formula, and returns the whole.
#[inline(always)]
fn accumulate(padded: &[Lane], out: &mut [Lane]) -> Lane {
    let mut sum = Lane::ZERO;
    for (slot, f) in out.iter_mut().zip(padded.windows(2 * PADDING + 1)) {
        let correction = (f[5] - f[1]) * (1688.0 / 120_960.0)
            - (f[4] - f[2]) * (7843.0 / 120_960.0)
            - (f[6] - f[0]) * (191.0 / 120_960.0);
        *slot = sum + f[3] * 0.5 + correction;
        sum = sum + f[3];
    }
    sum
}
