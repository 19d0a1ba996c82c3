//! A law for a space that holds both sharp and vague relations.
//!
//! On axes that run from the strongest direction to the weakest, the space has one unit lower
//! triangular basis, up to adding later columns to earlier ones. Each column has a Student law of
//! its own, modulo the later columns. By Bartlett's decomposition, angular Gaussian laws are the
//! case of one common scale matrix.

use super::student::Axes;
use crate::Result;
use crate::inference::beta_kernel::target::{Batch, LaneBuffers, SpaceFactor, Target, Weighted};
use crate::linalg::{
    Mat, Scale, hstack, mul, solve_upper, svd, symmetric_eigen, triangular_factor,
};
use crate::numerics::lanes::{Lane, Scatter, log_product, orthonormalise};
use crate::numerics::random::Rng;
use crate::numerics::student::Student;

/// A likelihood-ratio statistic above which a column's tails need not be as heavy as the prior's.
const SHARP: f64 = 40.0;

#[derive(Clone, Debug)]
pub struct Graded {
    axes: Axes,
    columns: Vec<Student>,
}

impl Graded {
    /// `chart` is the factor's basis in a chart that is orthonormal in `C`. The last `vague`
    /// columns start from the prior, and the others from the likelihood.
    pub fn new(target: &Target, factor: &SpaceFactor, chart: &Mat, vague: usize) -> Result<Self> {
        let (given, room) = (factor.given, factor.size - factor.given);
        let free = chart.subcols(given, room);
        let relations = target.relations_of(factor, free);
        let image = mul(target.residual_root.matrix.as_ref(), relations.as_ref());
        let (ratios, turn) = symmetric_eigen(mul(image.transpose(), image.as_ref()).as_ref())?;
        let canonical = mul(free, turn.as_ref());
        let sharp = factor.rank - vague;
        let shear = shear(&canonical, if vague > 0 { sharp } else { 0 })?;
        let axes = mul(canonical.as_ref(), shear.as_ref());
        let column = |i: usize| {
            let (size, mut df) = (room - i - 1, (factor.rank - i) as f64);
            let gap = |l: usize| target.nu * (ratios[l] / ratios[i].max(1e-15) - 1.0).max(0.0);
            // The axes, in the metric of an angular law for this column.
            let mut image = axes.clone();
            if i < sharp {
                df += if gap(factor.rank) > SHARP { 3.0 } else { 0.0 };
                image = Mat::from_fn(room, room, |l, j| {
                    shear[(l, j)] * (1.0 + gap(l) / df).sqrt()
                });
            }
            let both = hstack(&[image.subcols(i + 1, size), image.subcols(i, 1)]);
            let both = triangular_factor(both.as_ref());
            let root = both.submatrix(0, 0, size, size);
            let mut slopes = both.submatrix(0, size, size, 1).to_owned();
            solve_upper(root, slopes.as_mut());
            let mean = slopes.col(0).iter().map(|x| -x).collect();
            let root = root * Scale(df.sqrt() / both[(size, size)]);
            Student::new(mean, root, df, factor.spare())
        };
        let basis = hstack(&[chart.subcols(0, given), axes.as_ref()]);
        Ok(Self {
            columns: (0..factor.rank).map(column).collect(),
            axes: Axes::new(factor, basis)?,
        })
    }

    pub fn transformed(&self, factor: &SpaceFactor, forward: &Mat) -> Result<Self> {
        Ok(Self {
            axes: self.axes.transformed(factor, forward)?,
            columns: self.columns.clone(),
        })
    }

    pub fn draw(
        &self,
        factor: &SpaceFactor,
        batch: &mut Batch,
        work: &mut LaneBuffers,
        rng: &mut Rng,
    ) {
        let columns = &mut work.first[..factor.own().len()];
        for (i, law) in self.columns.iter().enumerate() {
            let column = &mut columns[i * factor.size..][..factor.size];
            let (top, free) = column.split_at_mut(factor.given + i + 1);
            top.fill(Lane::ZERO);
            top[factor.given + i] = Lane::splat(1.0);
            law.draw_lanes(free, &mut work.second, rng);
        }
        (self.axes.basis).apply(columns, &mut batch.frames[factor.own()]);
    }

    /// Standardises the later columns and then column `i` of a triangular frame in `work.first`,
    /// and leaves them orthonormal in `work.third`. Returns how many later ones there are.
    fn standardise(factor: &SpaceFactor, i: usize, law: &Student, work: &mut LaneBuffers) -> usize {
        let later = factor.rank - i - 1;
        let size = law.mean.len();
        let gathered = &mut work.second[..(later + 1) * size];
        for (slot, j) in gathered.chunks_mut(size).zip((i..factor.rank).rev()) {
            let end = (factor.given + j + 1) * factor.size;
            slot.copy_from_slice(&work.first[end - size..end]);
        }
        (gathered[later * size..].iter_mut().zip(&law.mean)).for_each(|(x, &mean)| *x = *x - mean);
        let standard = law.whiten.apply(gathered, &mut work.third);
        orthonormalise(standard, size, &mut work.lengths);
        later
    }

    pub fn log_density(&self, factor: &SpaceFactor, batch: &Batch, work: &mut LaneBuffers) -> Lane {
        let mut total = self.axes.triangulate(factor, batch, work) * -1.0;
        for (i, law) in self.columns.iter().enumerate() {
            let later = Self::standardise(factor, i, law, work);
            let length = work.lengths[later];
            total = total + law.log_standard_density(length * length)
                - log_product(&work.lengths[..later])
                - law.log_scale;
        }
        total
    }

    pub fn refit(
        &mut self,
        factor: &SpaceFactor,
        draws: &Weighted<'_>,
        work: &mut LaneBuffers,
    ) -> Result<()> {
        let scatter = |law: &Student| Scatter::new(law.mean.len() + 1);
        let mut scatters: Vec<Scatter> = self.columns.iter().map(scatter).collect();
        for (batch, weight) in draws.iter() {
            self.axes.triangulate(factor, batch, work);
            for (i, (law, scatter)) in self.columns.iter().zip(&mut scatters).enumerate() {
                let (size, later) = (law.mean.len(), Self::standardise(factor, i, law, work));
                let vector = &mut work.second[..=size];
                // Along a later column nothing is seen, so the present scale stands in.
                for (j, column) in work.third.chunks(size).take(later + 1).enumerate() {
                    let length = if j < later {
                        Lane::splat(1.0)
                    } else {
                        work.lengths[j]
                    };
                    (vector.iter_mut().zip(column)).for_each(|(slot, &x)| *slot = x * length);
                    vector[size] = Lane::splat(f64::from(j == later));
                    let em_weight = if j < later {
                        length
                    } else {
                        law.em_weight(length * length)
                    };
                    scatter.add(vector, weight * em_weight);
                }
            }
        }
        (self.columns.iter_mut().zip(&scatters))
            .try_for_each(|(law, scatter)| law.update(scatter, draws.effective_size))
    }
}

/// Tilts the axes after the first `sharp` ones until they span the trending directions, where `C`
/// is largest against `P`. A column from the prior lies in these, whatever the sharp ones do.
fn shear(axes: &Mat, sharp: usize) -> Result<Mat> {
    let room = axes.ncols();
    let mut shear = Mat::identity(room, room);
    if sharp > 0 {
        let parts = svd(axes.as_ref())?;
        let middle = parts.values[(room - 1) / 2];
        let steady = Mat::from_fn(room, room, |i, j| {
            parts.right[(j, i)] * parts.values[i] / parts.values[i].hypot(middle)
        });
        let root = triangular_factor(steady.as_ref());
        let mut tilt = root.submatrix(0, sharp, sharp, room - sharp) * Scale(-1.0);
        solve_upper(root.submatrix(0, 0, sharp, sharp), tilt.as_mut());
        shear
            .submatrix_mut(0, sharp, sharp, room - sharp)
            .copy_from(tilt);
    }
    Ok(shear)
}
