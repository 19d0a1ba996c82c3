//! The Pfaffian that de Bruijn's identity makes of the moments along a contour.
//!
//! With `W_j` the running integral of the `j`th polynomial times the weight, the skew matrix has
//! entries `integral of (Im W_j d Re W_k - Im W_k d Re W_j)`. An odd order is bordered by `Im W`.

use super::basis::BasisMoments;
use super::contour::ContourLayout;
use super::rules::{MAX_ARC_NODES, SINC_INTEGRALS};
use crate::linalg::{add_scaled, dot};
use crate::numerics::elementary::{LogProduct, absolute_sum, scale};

/// The logarithm of a Pfaffian's modulus, and how far rounding may have moved it.
pub struct LogPfaffian {
    pub value: f64,
    pub rounding: f64,
}

/// Reusable space for one Pfaffian.
#[derive(Default)]
pub struct Pfaffian {
    /// For each polynomial: its interval moments, then the real and imaginary parts on the arc.
    columns: Vec<f64>,
    skew: Vec<f64>,
    running: Vec<f64>,
    /// For each polynomial: `Im W` so far, and the integrals of the two parts on the arc.
    totals: Vec<[f64; 3]>,
    split: usize,
    nodes: usize,
}

impl Pfaffian {
    /// Uses every node (`STRIDE` 1) or the nested rule of every second node (`STRIDE` 2).
    #[inline(always)]
    pub fn evaluate<const STRIDE: usize>(
        &mut self,
        moments: &BasisMoments,
        layout: ContourLayout<'_>,
    ) -> LogPfaffian {
        let rank = layout.rank;
        self.gather::<STRIDE>(moments, layout);
        let log_scale = self.eliminate_intervals(&moments.log_scales, rank);
        let mut size = LogProduct::ONE;
        let height = self.height();
        for column in self.columns.chunks_exact_mut(height) {
            let length = absolute_sum(column);
            scale(column, 1.0 / length);
            size.multiply(length * STRIDE as f64);
        }
        self.form_skew(rank);
        let log_determinant = self.invert(rank.next_multiple_of(2));
        // No entry exceeded 1, and an error in one moves the result in proportion to the inverse.
        let entry_error = 16.0 * f64::EPSILON + moments.truncation;
        LogPfaffian {
            value: log_scale + size.ln() + log_determinant / 2.0 - moments.log_determinant,
            rounding: entry_error * absolute_sum(&self.skew),
        }
    }

    #[inline(always)]
    fn height(&self) -> usize {
        self.split + 2 * self.nodes
    }

    #[inline(always)]
    fn gather<const STRIDE: usize>(&mut self, moments: &BasisMoments, layout: ContourLayout<'_>) {
        let count = moments.arc_nodes;
        (self.split, self.nodes) = (layout.split, count / STRIDE);
        self.columns.clear();
        for (k, on_arc) in moments
            .on_arc
            .chunks_exact(2 * count)
            .take(layout.rank)
            .enumerate()
        {
            for j in 0..layout.split {
                self.columns
                    .push(moments.on_intervals[j * layout.rank + k][STRIDE - 1]);
            }
            self.columns
                .extend(on_arc.chunks_exact(STRIDE).map(|group| group[0]));
        }
    }

    /// Makes the interval moments exactly triangular, so that early intervals, which may be vastly
    /// heavier, cannot swamp later ones. Then gives each column the scale of its first entry, and
    /// returns the logarithm of the product of those scales.
    #[inline(always)]
    fn eliminate_intervals(&mut self, log_scales: &[f64], rank: usize) -> f64 {
        let (split, height) = (self.split, self.height());
        let mut total = (rank - split) as f64 * log_scales[split];
        for j in 0..split {
            let (column, later) = self.columns[j * height..].split_at_mut(height);
            for other in later.chunks_exact_mut(height) {
                add_scaled(other, -other[j] / column[j], column);
                other[j] = 0.0;
            }
            for i in j + 1..split {
                column[i] *= (log_scales[i] - log_scales[j]).exp();
            }
            let arc_scale = log_scales[split] - log_scales[j];
            // A subnormal factor would only slow the arithmetic down.
            scale(
                &mut column[split..],
                if arc_scale < -600.0 {
                    0.0
                } else {
                    arc_scale.exp()
                },
            );
            total += log_scales[j];
        }
        total
    }

    /// Accumulates the integrals of `Im W_j d Re W_k`, and then takes their skew part.
    #[inline(always)]
    fn form_skew(&mut self, rank: usize) {
        let (split, nodes, height) = (self.split, self.nodes, self.height());
        let order = rank.next_multiple_of(2);
        let sinc = &SINC_INTEGRALS[..];
        self.skew.clear();
        self.skew.resize(order * order, 0.0);
        self.totals.clear();
        for column in self.columns.chunks_exact(height) {
            let (real, imaginary) = column[split..].split_at(nodes);
            // The real part is odd in the arc's parameter, so it is integrated as a sinc series.
            let real_total = 2.0 * dot(real, &sinc[MAX_ARC_NODES..]);
            self.totals.push([0.0, real_total, imaginary.iter().sum()]);
        }
        // After `passed` branch points the weight's phase is `i^passed`.
        let sign = |passed: usize| if passed % 4 < 2 { 1.0 } else { -1.0 };
        for (j, column) in self.columns.chunks_exact(height).enumerate() {
            let row = &mut self.skew[j * order..][..order];
            let [mut so_far, real_total, imaginary_total] = self.totals[j];
            for i in 0..split {
                if i % 2 == 0 {
                    so_far += sign(i + 1) * column[i];
                } else {
                    for (entry, other) in row.iter_mut().zip(self.columns.chunks_exact(height)) {
                        *entry += so_far * sign(i + 1) * other[i];
                    }
                }
            }
            let even = split % 2 == 0;
            let at_infinity =
                so_far + sign(split) * if even { imaginary_total } else { real_total };
            if rank < order {
                row[rank] = at_infinity;
            }
            if rank == 1 {
                break;
            }
            running_integral(&column[split + nodes..], sinc, &mut self.running);
            for (k, other) in self.columns.chunks_exact(height).enumerate() {
                let within = dot(&self.running, &other[split..]);
                // An odd phase swaps the two parts. Integration by parts swaps them back.
                row[k] += if even {
                    so_far * sign(split) * self.totals[k][1] + within
                } else {
                    -at_infinity * sign(split) * self.totals[k][2] - within
                };
            }
        }
        for j in 0..order {
            for k in 0..=j {
                let entry = self.skew[j * order + k] - self.skew[k * order + j];
                self.skew[k * order + j] = -entry;
                self.skew[j * order + k] = entry;
            }
        }
    }

    /// Inverts the skew matrix, up to the order of the columns, by Gauss-Jordan elimination.
    /// Returns the logarithm of the modulus of its determinant.
    #[inline(always)]
    fn invert(&mut self, order: usize) -> f64 {
        let mut determinant = LogProduct::ONE;
        for j in 0..order {
            let (earlier, rest) = self.skew.split_at_mut(j * order);
            let (row, later) = rest.split_at_mut(order);
            for other in later.chunks_exact_mut(order) {
                if other[j].abs() > row[j].abs() {
                    row.swap_with_slice(other);
                }
            }
            let pivot = std::mem::replace(&mut row[j], 1.0);
            determinant.multiply(pivot.abs());
            scale(row, 1.0 / pivot);
            for other in earlier
                .chunks_exact_mut(order)
                .chain(later.chunks_exact_mut(order))
            {
                let multiple = std::mem::take(&mut other[j]);
                add_scaled(other, -multiple, row);
            }
        }
        determinant.ln()
    }
}

/// The integral from 0 to each node of the sinc series of an even function.
#[inline(always)]
fn running_integral(values: &[f64], sinc: &[f64], out: &mut Vec<f64>) {
    let count = values.len();
    out.clear();
    out.resize(count, 0.0);
    for (k, value) in values.iter().enumerate() {
        let direct = &sinc[MAX_ARC_NODES - k..][..count];
        let reflected = &sinc[MAX_ARC_NODES + k..][..count];
        for ((out, direct), reflected) in out.iter_mut().zip(direct).zip(reflected) {
            *out += value * (direct + reflected);
        }
    }
}
