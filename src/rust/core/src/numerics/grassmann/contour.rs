//! Nodes and weights for `w(z) = z^-kappa prod (x_i - z)^(-1/2)`, on a contour above the points `x`.
//!
//! The contour follows the real axis past the first `split` points, where each interval gives one
//! row of real moments. It leaves the axis near a saddle point, and passes all other points, tied
//! or not, on an arc of a hyperbola. The arc meets the axis at a right angle, so its reflection
//! continues it smoothly and the trapezoidal rule converges geometrically.

use super::rules::{MAX_ARC_NODES, TANH_SINH};
use crate::numerics::elementary::{
    LogProduct, absolute_sum, complex_product, complex_sqrt, cos_sin, exp, exp_m1, ln_1p, scale,
    upper_argument,
};
use std::f64::consts::FRAC_1_SQRT_2;

/// The arc's nodes are computed in blocks of this many.
const LANES: usize = 16;

/// A hyperbola with asymptotes at 45 degrees has its vertex this share of the way from its focus
/// to its centre.
const VERTEX_SHARE: f64 = 1.0 - FRAC_1_SQRT_2;

/// One way to compute the integral of one rank.
#[derive(Clone, Copy)]
pub struct ContourLayout<'a> {
    /// The branch points, ascending, with `points[split] = 1` and no ties up to there.
    pub points: &'a [f64],
    pub kappa: f64,
    pub rank: usize,
    pub split: usize,
    /// How many times the steps are halved.
    pub level: usize,
}

impl ContourLayout<'_> {
    /// Roughly how far beyond `points[j]` the weight of interval `j` is centred.
    #[inline(always)]
    pub fn typical_offset(&self, j: usize) -> f64 {
        0.5 * (self.points[j + 1] - self.points[j]).min(self.points[j] / self.kappa)
    }
}

/// A rule for `|w|` on the real axis, from one branch point to the next or to the arc.
#[derive(Default)]
pub struct Interval {
    /// The nodes' distances from the start.
    pub offsets: Vec<f64>,
    pub weights: Vec<f64>,
    /// The logarithm of a factor left out of the weights.
    pub log_scale: f64,
    /// The relative size of the ends that the rule leaves out.
    pub truncation: f64,
    to_top: Vec<f64>,
}

/// A rule for `w`, divided by its phase on the axis, along the arc.
#[derive(Default)]
pub struct Arc {
    /// Where the arc leaves the axis.
    pub vertex: f64,
    /// The real and imaginary parts of the nodes, less the vertex.
    pub offsets: Vec<f64>,
    pub heights: Vec<f64>,
    /// The real and imaginary parts of the weights.
    pub real: Vec<f64>,
    pub imaginary: Vec<f64>,
    /// The logarithm of a factor left out of the weights.
    pub log_scale: f64,
    closeness: Vec<f64>,
}

/// `z(t) = 1 - back + bend (cosh t - 1) + i rise sinh t`, with its focus at 1.
struct Hyperbola {
    back: f64,
    bend: f64,
    rise: f64,
    step: f64,
}

impl Hyperbola {
    #[inline(always)]
    fn new(layout: ContourLayout<'_>) -> Self {
        let ContourLayout {
            points,
            rank,
            split,
            ..
        } = layout;
        // Near the saddle point, the branch points act as one pole at 1 of this order. Those within
        // the rank count less, as the polynomials vanish there. One more keeps the arc clear.
        let decay = layout.kappa - split as f64 / 2.0;
        let mut order = 1.5;
        for _ in 0..3 + rank.min(points.len() / 4) {
            let back = order / (decay + order);
            order = 1.0;
            for (i, point) in points.iter().enumerate().skip(split) {
                let power = if i < rank { 0.14 } else { 0.5 };
                order += power * back / (point - 1.0 + back);
            }
        }
        let mut back = order / (decay + order);
        if split > 0 {
            back = back.min(VERTEX_SHARE * (1.0 - points[split - 1]));
        }
        // The vertex must be exact, since the last interval ends there.
        back = 1.0 - (1.0 - back);
        // The other focus goes no further than the singularity at 0.
        let radius = (back / VERTEX_SHARE).min(0.5);
        let sine = 1.0 - back / radius;
        // Leaving the axis after an interval calls for a one-sided integral, which converges slower.
        let base = if split > 0 { 0.06 } else { 0.12 };
        let width = 1.0 + 0.3 * (order - 1.0) + 0.25 * (rank - split).saturating_sub(1) as f64;
        Self {
            back,
            bend: radius * sine,
            rise: radius * (1.0 - sine * sine).sqrt(),
            step: base / width.sqrt() / (1 << layout.level) as f64,
        }
    }
}

impl Interval {
    /// Integrates from `points[j]` in `log z`, forming distances without cancellation.
    #[inline(always)]
    pub fn trace(&mut self, layout: ContourLayout<'_>, j: usize, vertex: f64) {
        let ContourLayout { points, kappa, .. } = layout;
        let rule = &TANH_SINH[layout.level];
        let count = rule.nodes.len();
        let start = points[j];
        let (length, top) = Self::extent(layout, j, vertex);

        for buffer in [&mut self.offsets, &mut self.to_top, &mut self.weights] {
            buffer.clear();
            buffer.resize(count, 1.0);
        }
        for (growth, node) in self.offsets.iter_mut().zip(&rule.nodes) {
            *growth = exp_m1(length * node);
        }
        self.to_top[0] = top - start;
        for (distance, growth) in self.to_top[1..].iter_mut().zip(self.offsets.iter().rev()) {
            *distance = top * growth / (1.0 + growth);
        }
        scale(&mut self.offsets, start);

        let mut typical_distances = LogProduct::ONE;
        let typical_offset = layout.typical_offset(j);
        for (i, point) in points.iter().enumerate() {
            let (beyond, within) = if i <= j {
                (start - point, &self.offsets)
            } else {
                (point - top, &self.to_top)
            };
            let typical = (start - point + typical_offset).abs();
            typical_distances.multiply(typical);
            let inverse = 1.0 / typical;
            for (product, distance) in self.weights.iter_mut().zip(within) {
                *product *= (beyond + distance) * inverse;
            }
        }
        for ((weight, node), share) in self.weights.iter_mut().zip(&rule.nodes).zip(&rule.weights) {
            *weight = exp((1.0 - kappa) * length * node) * length * share / weight.sqrt();
        }
        self.log_scale = (1.0 - kappa) * start.ln() - typical_distances.ln() / 2.0;
        let end_weight = self.weights[0].max(self.weights[count - 1]);
        self.truncation = end_weight / absolute_sum(&self.weights);
    }

    /// The length in `log z` that matters, and where it ends.
    #[inline(always)]
    fn extent(layout: ContourLayout<'_>, j: usize, vertex: f64) -> (f64, f64) {
        let ContourLayout { points, split, .. } = layout;
        let start = points[j];
        let end = if j + 1 < split { points[j + 1] } else { vertex };
        let whole = ((end - start) / start).ln_1p();
        let needed = (32 + 4 * layout.level + 2 * j) as f64;
        let mut fall = whole * (layout.kappa - (j + 1) as f64 / 2.0);
        if fall > needed {
            // The points under the arc lift the weight, by a convex function that this bounds.
            let mut lift = LogProduct::ONE;
            for point in &points[split..] {
                lift.multiply((point - start) / (point - end));
            }
            fall -= lift.ln() / 2.0;
        }
        if fall > needed {
            let length = whole * needed / fall;
            (length, (start * length.exp()).min(end))
        } else {
            (whole, end)
        }
    }
}

impl Arc {
    /// Adds nodes until the integrands of the lowest and highest degree have died away. Returns
    /// `false` if that takes too many.
    #[inline(always)]
    pub fn trace(&mut self, layout: ContourLayout<'_>) -> bool {
        let ContourLayout {
            points,
            kappa,
            rank,
            ..
        } = layout;
        let shape = Hyperbola::new(layout);
        self.vertex = 1.0 - shape.back;
        let mut distances = LogProduct::ONE;
        self.closeness.clear();
        for point in points {
            distances.multiply((point - self.vertex).abs());
            self.closeness.push(1.0 / (self.vertex - point));
        }
        self.log_scale = -kappa * self.vertex.ln() - distances.ln() / 2.0;
        for buffer in [
            &mut self.offsets,
            &mut self.heights,
            &mut self.real,
            &mut self.imaginary,
        ] {
            buffer.clear();
        }

        // These are squared moduli. Orthogonal polynomials peak lower than the product used here.
        let negligible = 1e-24 * 0.2_f64.powi((rank - layout.split + 6 * layout.level) as i32);
        let first = (shape.rise * shape.step).powi(2);
        let mut peak = first;
        for start in (0..MAX_ARC_NODES).step_by(LANES) {
            let block = ArcBlock::new(&shape, start, kappa, &self.closeness);
            for half in [0..LANES / 2, LANES / 2..LANES] {
                let last = half.end - 1;
                self.offsets.extend_from_slice(&block.offset[half.clone()]);
                self.heights.extend_from_slice(&block.height[half.clone()]);
                self.real.extend_from_slice(&block.real[half.clone()]);
                self.imaginary.extend_from_slice(&block.imaginary[half]);

                let lowest = block.real[last].powi(2) + block.imaginary[last].powi(2);
                let highest = self.closeness[..rank - 1]
                    .iter()
                    .fold(lowest, |size, inverse| {
                        size * ((1.0 + inverse * block.offset[last]).powi(2)
                            + (inverse * block.height[last]).powi(2))
                    });
                peak = peak.max(highest);
                if lowest <= negligible * first && highest <= negligible * peak {
                    // The vertex is shared with the reflected arc.
                    self.imaginary[0] /= 2.0;
                    return true;
                }
            }
        }
        false
    }
}

/// Consecutive nodes of the arc, relative to its vertex, and `w dz / w(vertex)` at each.
struct ArcBlock {
    offset: [f64; LANES],
    height: [f64; LANES],
    real: [f64; LANES],
    imaginary: [f64; LANES],
}

impl ArcBlock {
    /// `closeness` holds `1 / (vertex - point)` for each branch point.
    #[inline(always)]
    fn new(arc: &Hyperbola, start: usize, kappa: f64, closeness: &[f64]) -> Self {
        let [mut offset, mut height, mut real, mut imaginary] = [[0.0; LANES]; 4];
        for l in 0..LANES {
            let growth = exp_m1((start as f64 + l as f64) * arc.step);
            let half_fall = 0.5 * growth / (1.0 + growth);
            let (cosh_m1, sinh) = (growth * half_fall, 0.5 * growth + half_fall);
            (offset[l], height[l]) = (arc.bend * cosh_m1, arc.rise * sinh);
            real[l] = arc.step * arc.bend * sinh;
            imaginary[l] = arc.step * arc.rise * (1.0 + cosh_m1);
        }
        let (mut root_real, mut root_imaginary) = ([1.0; LANES], [0.0; LANES]);
        for inverse in closeness {
            for l in 0..LANES {
                let root = complex_sqrt(1.0 + inverse * offset[l], inverse * height[l]);
                (root_real[l], root_imaginary[l]) =
                    complex_product((root_real[l], root_imaginary[l]), root);
            }
        }
        let inverse_vertex = 1.0 / (1.0 - arc.back);
        let (mut size, mut phase) = ([0.0; LANES], [0.0; LANES]);
        for l in 0..LANES {
            let (x, y) = (offset[l] * inverse_vertex, height[l] * inverse_vertex);
            size[l] = -0.5 * kappa * ln_1p(x * (2.0 + x) + y * y);
            phase[l] = -kappa * upper_argument(1.0 + x, y);
        }
        for l in 0..LANES {
            size[l] = exp(size[l]) / (root_real[l].powi(2) + root_imaginary[l].powi(2));
        }
        for l in 0..LANES {
            let inverse_root = (size[l] * root_real[l], -size[l] * root_imaginary[l]);
            let weight = complex_product(cos_sin(phase[l]), inverse_root);
            (real[l], imaginary[l]) = complex_product((real[l], imaginary[l]), weight);
        }
        Self {
            offset,
            height,
            real,
            imaginary,
        }
    }
}
