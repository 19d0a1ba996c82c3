//! BasisMoments along a contour, in a basis of polynomials that suits it.
//!
//! Any basis gives the same Pfaffian up to a known factor, but a poor one loses every digit at high
//! rank. This one has a root in each real interval. The polynomials for the arc have all those roots
//! and are orthogonal on the arc (Arnoldi's process). The polynomial for an interval has every root
//! but its own, as in Lagrange's form, or Newton's where roots are nearly tied.

use super::contour::{Arc, ContourLayout, Interval};
use crate::linalg::{add_scaled, dot};
use crate::numerics::elementary::{LogProduct, complex_product, scale};

/// Roots count as tied if the weight changes by less than this share between them.
const TIED: f64 = 0.02;

/// The factor `gain (z - point - offset)`. The offset may be too small to add to the point.
#[derive(Clone, Copy)]
struct Factor {
    point: f64,
    offset: f64,
    gain: f64,
    /// The first factor after this one that is not tied to it.
    next: usize,
}

impl Factor {
    /// The value at `origin + offset`.
    #[inline(always)]
    fn at(&self, origin: f64, offset: f64) -> f64 {
        (origin - self.point - self.offset + offset) * self.gain
    }
}

/// The moments of `rank` polynomials: first one for each interval, then those for the arc.
#[derive(Default)]
pub struct BasisMoments {
    /// By interval and then polynomial: the sums over all nodes and over every second node.
    pub on_intervals: Vec<[f64; 2]>,
    /// By polynomial: the real parts of the weighted values at the nodes, then the imaginary parts.
    pub on_arc: Vec<f64>,
    pub arc_nodes: usize,
    /// The logarithm of a factor left out of each interval, and lastly out of the arc.
    pub log_scales: Vec<f64>,
    /// The logarithm of the determinant of the basis, relative to the powers of `z`.
    pub log_determinant: f64,
    /// The relative size of the ends that the intervals' rules leave out.
    pub truncation: f64,
    arc: Arc,
    interval: Interval,
    factors: Vec<Factor>,
    /// For each step of Arnoldi's process: the overlaps removed, then the rescaling.
    recurrence: Vec<f64>,
    values: Vec<f64>,
}

impl BasisMoments {
    /// Returns `false` if the arc needs too many nodes.
    #[inline(always)]
    pub fn compute(&mut self, layout: ContourLayout<'_>) -> bool {
        if !self.arc.trace(layout) {
            return false;
        }
        self.place_roots(layout);
        self.fill_arc(layout);
        self.on_intervals.clear();
        self.log_scales.clear();
        self.truncation = 0.0;
        for j in 0..layout.split {
            self.interval.trace(layout, j, self.arc.vertex);
            self.truncation = self.truncation.max(self.interval.truncation);
            self.add_interval(layout, j);
        }
        self.log_scales.push(self.arc.log_scale);
        self.log_determinant = self.log_determinant(layout);
        true
    }

    #[inline(always)]
    fn place_roots(&mut self, layout: ContourLayout<'_>) {
        self.factors.clear();
        for j in 0..layout.split {
            let (point, offset) = (layout.points[j], layout.typical_offset(j));
            let gain = 1.0 / (self.arc.vertex - point - offset);
            self.factors.push(Factor {
                point,
                offset,
                gain,
                next: j + 1,
            });
        }
        for j in (1..layout.split).rev() {
            let (factor, later) = (self.factors[j - 1], self.factors[j]);
            let distance = later.point - factor.point + later.offset - factor.offset;
            if layout.kappa * distance < TIED * later.point {
                self.factors[j - 1].next = later.next;
            }
        }
    }

    #[inline(always)]
    fn fill_arc(&mut self, layout: ContourLayout<'_>) {
        let (arc, split) = (&self.arc, layout.split);
        let count = arc.offsets.len();
        let (offsets, heights) = (&arc.offsets[..count], &arc.heights[..count]);
        self.arc_nodes = count;
        self.on_arc.clear();
        self.on_arc
            .resize((split + orthogonal_count(layout)) * 2 * count, 0.0);
        let (for_intervals, orthogonal) = self.on_arc.split_at_mut(split * 2 * count);
        orthogonal[..count].copy_from_slice(&arc.real);
        orthogonal[count..2 * count].copy_from_slice(&arc.imaginary);
        for factor in &self.factors {
            multiply(orthogonal, count, |l| {
                (factor.at(arc.vertex, offsets[l]), factor.gain * heights[l])
            });
        }

        self.recurrence.clear();
        let square = dot(&orthogonal[..2 * count], orthogonal);
        for degree in 1..orthogonal_count(layout) {
            let (lower, rest) = orthogonal.split_at_mut(degree * 2 * count);
            let column = &mut rest[..2 * count];
            column.copy_from_slice(&lower[(degree - 1) * 2 * count..]);
            multiply(column, count, |l| (offsets[l], heights[l]));
            for other in lower.chunks_exact(2 * count) {
                let overlap = dot(column, other) / square;
                add_scaled(column, -overlap, other);
                self.recurrence.push(overlap);
            }
            let rescaling = (square / dot(column, column)).sqrt();
            scale(column, rescaling);
            self.recurrence.push(rescaling);
        }

        let highest = &orthogonal[orthogonal.len() - 2 * count..];
        for (k, factor) in self.factors.iter().enumerate().rev() {
            let (column, later) = for_intervals[k * 2 * count..].split_at_mut(2 * count);
            column.copy_from_slice(if factor.next == k + 1 {
                highest
            } else {
                &later[..2 * count]
            });
            multiply(column, count, |l| {
                let (x, y) = (factor.at(arc.vertex, offsets[l]), factor.gain * heights[l]);
                let inverse_square = 1.0 / (x * x + y * y);
                (x * inverse_square, -y * inverse_square)
            });
        }
    }

    #[inline(always)]
    fn add_interval(&mut self, layout: ContourLayout<'_>, j: usize) {
        let (own, split) = (self.factors[j], layout.split);
        let Interval {
            offsets,
            weights,
            log_scale,
            ..
        } = &mut self.interval;
        let count = offsets.len();
        // The interval's own factor may vanish at a node, so it is never divided out.
        let mut sizes = LogProduct::ONE;
        for (_, factor) in self.factors.iter().enumerate().filter(|&(i, _)| i != j) {
            let size = factor.at(own.point, own.offset).abs();
            sizes.multiply(size);
            let inverse_size = 1.0 / size;
            for (weight, &offset) in weights.iter_mut().zip(&*offsets) {
                *weight *= factor.at(own.point, offset) * inverse_size;
            }
        }
        self.log_scales.push(*log_scale + sizes.ln());

        self.values.clear();
        self.values.extend_from_slice(weights);
        extend_by_recurrence(
            &mut self.values,
            &self.recurrence,
            own.point - self.arc.vertex,
            offsets,
        );
        let sums = |values: &[f64], with_own: bool| {
            let mut sums = [0.0; 4];
            for (values, offsets) in values.chunks_exact(4).zip(offsets.chunks_exact(4)) {
                for lane in 0..4 {
                    let factor = if with_own {
                        own.at(own.point, offsets[lane])
                    } else {
                        1.0
                    };
                    sums[lane] += values[lane] * factor;
                }
            }
            let even = sums[0] + sums[2];
            [even + (sums[1] + sums[3]), even]
        };
        self.on_intervals.resize((j + 1) * layout.rank, [0.0; 2]);
        let (for_intervals, for_arc) = self.on_intervals[j * layout.rank..].split_at_mut(split);
        for (moment, values) in for_arc.iter_mut().zip(self.values.chunks_exact(count)) {
            *moment = sums(values, true);
        }
        for (k, factor) in self.factors.iter().enumerate().rev() {
            if factor.next == k + 1 {
                weights.copy_from_slice(&self.values[self.values.len() - count..]);
            }
            if k != j {
                for (weight, &offset) in weights.iter_mut().zip(&*offsets) {
                    *weight /= factor.at(own.point, offset);
                }
            }
            for_intervals[k] = sums(weights, !(k..factor.next).contains(&j));
        }
    }

    /// The arc's polynomials are triangular in the powers of `z`. Modulo them, the intervals'
    /// polynomials are triangular in Newton's basis.
    #[inline(always)]
    fn log_determinant(&mut self, layout: ContourLayout<'_>) -> f64 {
        let mut determinant = LogProduct::ONE;
        let mut end = 0;
        for degree in 1..layout.rank - layout.split {
            end += degree + 1;
            for _ in layout.split + degree..layout.rank {
                determinant.multiply(self.recurrence[end - 1]);
            }
        }
        for (k, factor) in self.factors.iter().enumerate() {
            for _ in k + 1..layout.rank {
                determinant.multiply(factor.gain);
            }
            for later in &self.factors[factor.next..] {
                determinant.multiply(later.at(factor.point, factor.offset).abs());
            }
            self.values.clear();
            self.values.push(1.0);
            let origin = factor.point - self.arc.vertex;
            extend_by_recurrence(&mut self.values, &self.recurrence, origin, &[factor.offset]);
            determinant.multiply(self.values[self.values.len() - 1].abs());
        }
        determinant.ln()
    }
}

/// The intervals' polynomials carry one more orthogonal polynomial than the arc needs. It makes
/// them as large as the arc's own far from the arc, so that eliminating with them is stable.
#[inline(always)]
fn orthogonal_count(layout: ContourLayout<'_>) -> usize {
    layout.rank - layout.split + usize::from(layout.split > 0)
}

/// Multiplies `count` complex numbers, stored as real parts and then imaginary parts.
#[inline(always)]
fn multiply(values: &mut [f64], count: usize, factor: impl Fn(usize) -> (f64, f64)) {
    let (real, imaginary) = values[..2 * count].split_at_mut(count);
    for l in 0..count {
        (real[l], imaginary[l]) = complex_product((real[l], imaginary[l]), factor(l));
    }
}

/// Given weights at real points `origin + offsets` from the vertex, appends their products with
/// each orthogonal polynomial after the constant.
#[inline(always)]
fn extend_by_recurrence(
    values: &mut Vec<f64>,
    mut recurrence: &[f64],
    origin: f64,
    offsets: &[f64],
) {
    let count = offsets.len();
    let mut degree = 1;
    while let Some((step, rest)) = recurrence.split_at_checked(degree + 1) {
        values.extend_from_within((degree - 1) * count..);
        let (lower, column) = values.split_at_mut(degree * count);
        for (value, offset) in column.iter_mut().zip(offsets) {
            *value *= origin + offset;
        }
        for (other, overlap) in lower.chunks_exact(count).zip(step) {
            add_scaled(column, -overlap, other);
        }
        scale(column, step[degree]);
        (recurrence, degree) = (rest, degree + 1);
    }
}
