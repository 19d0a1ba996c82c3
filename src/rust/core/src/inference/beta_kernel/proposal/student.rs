//! Student laws in a chart, for relations that are well identified and correlated.

use crate::Result;
use crate::inference::beta_kernel::modes::Chart;
use crate::inference::beta_kernel::spaces::log_volume;
use crate::inference::beta_kernel::target::{Batch, LaneBuffers, SpaceFactor, Target, Weighted};
use crate::linalg::{Mat, invert, log_abs_det, mul};
use crate::numerics::lanes::{Lane, Map, Scatter, add_scaled, dot, log_product};
use crate::numerics::random::Rng;
use crate::numerics::student::Student;

/// One factor's part of a chart.
#[derive(Clone, Debug)]
pub struct Axes {
    pub basis: Map,
    inverse: Map,
    log_constant: f64,
}

impl Axes {
    pub fn new(factor: &SpaceFactor, basis: Mat) -> Result<Self> {
        Ok(Self {
            log_constant: factor.rank as f64 * log_abs_det(basis.as_ref())
                - log_volume(factor.size - factor.given, factor.rank),
            inverse: Map::new(invert(basis.as_ref())?),
            basis: Map::new(basis),
        })
    }

    /// The same axes in new parameters, to which `forward` maps the old ones.
    pub fn transformed(&self, factor: &SpaceFactor, forward: &Mat) -> Result<Self> {
        Self::new(factor, mul(forward.as_ref(), self.basis.matrix.as_ref()))
    }

    /// Leaves the frame in `work.first`, on these axes and unit lower triangular. Returns the log
    /// of the prior's density in the chart.
    pub fn triangulate(&self, factor: &SpaceFactor, batch: &Batch, work: &mut LaneBuffers) -> Lane {
        let size = factor.size;
        let frame = (self.inverse).apply(&batch.frames[factor.frame()], &mut work.first);
        for j in 0..factor.width() {
            let (column, later) = frame[j * size..].split_at_mut(size);
            work.lengths[j] = column[j];
            let inverse = column[j].map(f64::recip);
            column[j..].iter_mut().for_each(|x| *x = *x * inverse);
            for other in later.chunks_mut(size) {
                let weight = other[j] * -1.0;
                add_scaled(&mut other[j..], weight, &column[j..]);
            }
        }
        let (given, own) = work.lengths[..factor.width()].split_at(factor.given);
        log_product(given) * factor.rank as f64
            + log_product(own) * (size - factor.given) as f64
            + self.log_constant
    }
}

/// One Student law for all the coordinates of a chart.
#[derive(Clone, Debug)]
pub struct ChartStudent {
    axes: Vec<Axes>,
    law: Student,
}

impl ChartStudent {
    /// Centred in the chart, with an upper triangular root of its precision.
    pub fn new(target: &Target, chart: &Chart, root: Mat) -> Result<Self> {
        const DEGREES_OF_FREEDOM: f64 = 6.0;
        let axes = (target.factors.iter().zip(&chart.bases)).map(|(f, b)| Axes::new(f, b.clone()));
        let size = root.ncols();
        Ok(Self {
            axes: axes.collect::<Result<_>>()?,
            law: Student::new(vec![0.0; size], root, DEGREES_OF_FREEDOM, size),
        })
    }

    pub fn transformed(&self, target: &Target, forward: &[Mat]) -> Result<Self> {
        let factors = self.axes.iter().zip(&target.factors).zip(forward);
        let axes = factors.map(|((axes, factor), map)| axes.transformed(factor, map));
        Ok(Self {
            axes: axes.collect::<Result<_>>()?,
            law: self.law.clone(),
        })
    }

    pub fn scale(&self) -> Mat {
        let root = self.law.colour.matrix.as_ref();
        mul(root, root.transpose())
    }

    pub fn draw(&self, target: &Target, batch: &mut Batch, work: &mut LaneBuffers, rng: &mut Rng) {
        self.law.draw_lanes(&mut work.second, &mut work.first, rng);
        let mut coordinates = work.second.iter().copied();
        for (factor, axes) in target.factors.iter().zip(&self.axes) {
            let columns = &mut work.first[..factor.own().len()];
            for (j, column) in columns.chunks_mut(factor.size).enumerate() {
                let (top, spare) = column.split_at_mut(factor.width());
                top.fill(Lane::ZERO);
                top[factor.given + j] = Lane::splat(1.0);
                spare.fill_with(|| coordinates.next().unwrap_or_default());
            }
            axes.basis.apply(columns, &mut batch.frames[factor.own()]);
        }
    }

    /// The squared standardised distance from the mean, and the log of the prior's density in
    /// standardised coordinates, which are left in `work.first`.
    pub fn locate(&self, target: &Target, batch: &Batch, work: &mut LaneBuffers) -> (Lane, Lane) {
        let (mut log_prior, mut filled) = (Lane::splat(self.law.log_scale), 0);
        for (factor, axes) in target.factors.iter().zip(&self.axes) {
            let (size, width) = (factor.size, factor.width());
            log_prior = log_prior + axes.triangulate(factor, batch, work);
            for j in factor.given..width {
                let (column, later) = work.first[j * size..width * size].split_at_mut(size);
                for (pivot, other) in (j + 1..).zip(later.chunks(size)) {
                    let weight = column[pivot] * -1.0;
                    add_scaled(&mut column[pivot..], weight, &other[pivot..]);
                }
                for &x in &column[width..] {
                    work.second[filled] = x - self.law.mean[filled];
                    filled += 1;
                }
            }
        }
        let standard = (self.law.whiten).apply(&work.second[..filled], &mut work.first);
        (dot(standard, standard), log_prior)
    }

    pub fn log_density(&self, target: &Target, batch: &Batch, work: &mut LaneBuffers) -> Lane {
        let (distance, log_prior) = self.locate(target, batch, work);
        self.law.log_standard_density(distance) - log_prior
    }

    pub fn refit(
        &mut self,
        target: &Target,
        draws: &Weighted<'_>,
        work: &mut LaneBuffers,
    ) -> Result<()> {
        let size = self.law.mean.len();
        let mut scatter = Scatter::new(size + 1);
        for (batch, weight) in draws.iter() {
            let (distance, _) = self.locate(target, batch, work);
            work.first[size] = Lane::splat(1.0);
            scatter.add(
                &mut work.first[..=size],
                weight * self.law.em_weight(distance),
            );
        }
        self.law.update(&scatter, draws.effective_size)
    }
}
