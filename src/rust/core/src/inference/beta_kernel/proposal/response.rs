//! A law for one relation that responds to the others.
//!
//! When a cointegrating vector is a combination of several blocks, the posterior is a curved ridge
//! that no product of laws can follow. Here the relation has an angular Gaussian law around its
//! best choice given the others, which is worked out afresh for every draw.

use crate::inference::beta_kernel::target::{Batch, LaneBuffers, SpaceFactor, Target};
use crate::linalg::{Mat, invert_upper, mul};
use crate::numerics::lanes::{Lane, Map, add_scaled, broadcast, dot, log_product, orthonormalise};
use crate::numerics::random::Rng;
use crate::numerics::vectorised;

/// Keeps the forms positive definite where the other relations span some of this one's directions.
const RIDGE: f64 = 1e-8;
const SQUARINGS: usize = 4;

/// All matrices are on parameters that are orthonormal in `C`.
#[derive(Clone, Debug)]
pub struct Response {
    /// The factors that it responds to.
    others: Vec<usize>,
    whiten: Map,
    colour: Map,
    log_det: f64,
    /// Inner products with relations, in `C` and after the root of `D`.
    against_levels: Map,
    against_residuals: Map,
    /// `D`, `C - D` and the prior's precision.
    forms: [Mat; 3],
}

impl Response {
    /// None if the factor is not a single relation, or has nothing to respond to.
    pub fn new(target: &Target, index: usize) -> Option<Self> {
        let factor = &target.factors[index];
        // A factor that contains this one has no relations of its own until this one is known.
        let apart = |&i: &usize| {
            i != index
                && !target.factors[i]
                    .contained
                    .contains(&factor.relations.start)
        };
        let others: Vec<usize> = (0..target.factors.len()).filter(apart).collect();
        if factor.relations.len() > 1 || others.is_empty() {
            return None;
        }
        let colour = invert_upper(factor.levels_root.as_ref());
        let axes = mul(factor.map.matrix.as_ref(), colour.as_ref());
        let image = mul(target.residual_root.matrix.as_ref(), axes.as_ref());
        let residual = mul(image.transpose(), image.as_ref());
        let identity = Mat::identity(factor.size, factor.size);
        Some(Self {
            others,
            log_det: crate::linalg::log_det_of_factor(factor.levels_root.as_ref()) / 2.0,
            whiten: Map::new(factor.levels_root.clone()),
            against_levels: Map::new(axes.transpose().to_owned()),
            against_residuals: Map::new(image.transpose().to_owned()),
            forms: [
                &residual + &identity * crate::linalg::Scale(RIDGE),
                identity - residual,
                mul(colour.transpose(), colour.as_ref()),
            ],
            colour: Map::new(colour),
        })
    }

    /// Leaves, as the first two of `work.squares`, lower triangular `L` and `M` such that the
    /// precision is `L M M' L'`.
    fn prepare(&self, target: &Target, size: usize, batch: &Batch, work: &mut LaneBuffers) {
        let (rows, mut filled) = (target.rows, 0);
        for factor in self.others.iter().map(|&i| &target.factors[i]) {
            let own = &batch.frames[factor.own()];
            filled += factor.map.apply(own, &mut work.first[filled..]).len();
        }
        let relations = &mut work.first[..filled];
        orthonormalise(relations, rows, &mut work.lengths);
        let images = target.residual_root.apply(relations, &mut work.second);
        orthonormalise(images, rows, &mut work.lengths);
        let in_residuals = self.against_residuals.apply(images, &mut work.third);
        let in_levels = self.against_levels.apply(relations, &mut work.second);
        let [residual, explained, prior, power, spare] =
            (work.squares.each_mut()).map(|square| &mut square[..size * size]);
        vectorised(
            #[inline(always)]
            || {
                for (form, out) in self.forms.iter().zip([&mut *residual, explained, prior]) {
                    broadcast(form.as_ref(), out);
                }
                for (c, d) in in_levels.chunks(size).zip(in_residuals.chunks(size)) {
                    for j in 0..size {
                        add_scaled(&mut residual[j * size..], d[j] * -1.0, d);
                        add_scaled(&mut explained[j * size..], d[j], d);
                        add_scaled(&mut explained[j * size..], c[j] * -1.0, c);
                    }
                }
                cholesky(residual, size);
                for form in [&mut *explained, prior] {
                    solve_on_both_sides(residual, form, size);
                }
                let top = largest_eigenvalue(explained, size, power, spare);
                // The prior bounds the spread in any direction by the length of the best relation.
                let bound = (top + 1.0) * (dot(prior, power) * 2.0).map(f64::recip);
                for (x, &p) in explained.iter_mut().zip(prior.iter()) {
                    *x = *x * (1.0 - target.nu) + p * bound;
                }
                for j in 0..size {
                    explained[j * (size + 1)] = explained[j * (size + 1)] + top * target.nu + 1.0;
                }
                cholesky(explained, size);
            },
        );
    }

    /// The other factors' columns must be set already.
    pub fn draw(
        &self,
        target: &Target,
        factor: &SpaceFactor,
        batch: &mut Batch,
        work: &mut LaneBuffers,
        rng: &mut Rng,
    ) {
        let size = factor.size;
        self.prepare(target, size, batch, work);
        let column = &mut work.first[..size];
        column.fill_with(|| Lane::normal(rng));
        for lower in work.squares[..2].iter().rev() {
            for j in (0..size).rev() {
                let known = dot(&lower[j * size + j + 1..], &column[j + 1..]);
                column[j] = (column[j] - known) * lower[j * (size + 1)].map(f64::recip);
            }
        }
        self.colour.apply(column, &mut batch.frames[factor.own()]);
    }

    pub fn log_density(
        &self,
        target: &Target,
        factor: &SpaceFactor,
        batch: &Batch,
        work: &mut LaneBuffers,
    ) -> Lane {
        let size = factor.size;
        self.prepare(target, size, batch, work);
        let frame = (self.whiten).apply(&batch.frames[factor.frame()], &mut work.first);
        for column in frame.chunks_mut(size) {
            for lower in &work.squares[..2] {
                for j in 0..size {
                    column[j] = dot(&lower[j * (size + 1)..], &column[j..]);
                }
            }
        }
        orthonormalise(frame, size, &mut work.lengths);
        let [first, second, ..] = &work.squares;
        let pivots = &mut work.second[..size];
        for (j, pivot) in pivots.iter_mut().enumerate() {
            *pivot = first[j * (size + 1)] * second[j * (size + 1)];
        }
        let (given, own) = work.lengths[..factor.width()].split_at(factor.given);
        log_product(pivots) + self.log_det
            - log_product(given)
            - log_product(own) * (size - factor.given) as f64
    }
}

/// Overwrites the lower half with the Cholesky factor. Pivots are kept positive, so the result is
/// always the root of some precision.
#[inline(always)]
fn cholesky(matrix: &mut [Lane], size: usize) {
    for j in 0..size {
        let (column, later) = matrix[j * size..].split_at_mut(size);
        let pivot = column[j].map(|x| x.max(RIDGE * RIDGE).sqrt());
        let inverse = pivot.map(f64::recip);
        column[j] = pivot;
        column[j + 1..].iter_mut().for_each(|x| *x = *x * inverse);
        for (i, other) in (j + 1..).zip(later.chunks_mut(size)) {
            add_scaled(&mut other[i..], column[i] * -1.0, &column[i..]);
        }
    }
}

/// `form = lower^-1 form lower^-T`, for a symmetric form.
#[inline(always)]
fn solve_on_both_sides(lower: &[Lane], form: &mut [Lane], size: usize) {
    for _ in 0..2 {
        for j in 0..size {
            let (column, later) = form[j * size..].split_at_mut(size);
            let inverse = lower[j * (size + 1)].map(f64::recip);
            column.iter_mut().for_each(|x| *x = *x * inverse);
            for (i, other) in (j + 1..).zip(later.chunks_mut(size)) {
                add_scaled(other, lower[j * size + i] * -1.0, column);
            }
        }
        for j in 0..size {
            (0..j).for_each(|i| form.swap(j * size + i, i * size + j));
        }
    }
}

/// A close upper bound, by repeated squaring. `power` is left near the projection on the leading
/// eigenvector.
#[inline(always)]
fn largest_eigenvalue(form: &[Lane], size: usize, power: &mut [Lane], spare: &mut [Lane]) -> Lane {
    let norm = dot(form, form).map(|x| x.sqrt().max(RIDGE));
    let inverse = norm.map(f64::recip);
    (power.iter_mut().zip(form)).for_each(|(slot, &x)| *slot = x * inverse);
    for _ in 0..SQUARINGS {
        spare.copy_from_slice(power);
        for j in 0..size {
            for i in 0..=j {
                let entry = dot(&spare[i * size..][..size], &spare[j * size..]);
                (power[j * size + i], power[i * size + j]) = (entry, entry);
            }
        }
    }
    let mut top = dot(power, power).map(|x| x.sqrt().max(1e-100));
    let inverse = top.map(f64::recip);
    power.iter_mut().for_each(|x| *x = *x * inverse);
    (0..SQUARINGS).for_each(|_| top = top.map(f64::sqrt));
    top * norm
}
