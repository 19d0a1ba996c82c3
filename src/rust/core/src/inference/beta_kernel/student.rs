//! Student laws in a chart, for relations that are well identified and correlated.

use super::lanes::{Lane, Map, Scatter, add_scaled, dot, log_product};
use super::modes::Chart;
use super::spaces::log_volume;
use super::target::{Batch, Factor, Target, Weighted, Work};
use crate::Result;
use crate::linalg::{
    Mat, Scale, cholesky, invert, invert_upper, log_abs_det, log_det_of_factor, mul,
};
use crate::numerics::random::Rng;
use crate::numerics::special::log_student_constant;
use rand_distr::{ChiSquared, Distribution};

/// A multivariate Student law.
#[derive(Clone, Debug)]
pub struct StudentLaw {
    pub mean: Vec<f64>,
    /// The upper triangular root of the inverse of the scale matrix, and its own inverse.
    pub whiten: Map,
    colour: Map,
    /// The log determinant of `colour`.
    pub log_scale: f64,
    df: f64,
    /// The dimension of the margin whose density is wanted, and that density's constant.
    margin: f64,
    log_constant: f64,
}

impl StudentLaw {
    pub fn new(mean: Vec<f64>, root: Mat, df: f64, margin: usize) -> Self {
        Self {
            mean,
            colour: Map::new(invert_upper(root.as_ref())),
            log_scale: -log_det_of_factor(root.as_ref()) / 2.0,
            whiten: Map::new(root),
            df,
            margin: margin as f64,
            log_constant: log_student_constant(df, margin),
        }
    }

    pub fn draw(&self, out: &mut [Lane], scratch: &mut [Lane], rng: &mut Rng) {
        let squared = ChiSquared::new(self.df).expect("the degrees of freedom are positive");
        let radius = Lane::from_fn(|_| (self.df / squared.sample(rng)).sqrt());
        let standard = &mut scratch[..self.mean.len()];
        standard.fill_with(|| Lane::normal(rng) * radius);
        let deviations = self.colour.apply(standard, out);
        (deviations.iter_mut().zip(&self.mean)).for_each(|(x, &mean)| *x = *x + mean);
    }

    /// The log density of the standardised margin at this squared distance.
    pub fn log_density(&self, distance: Lane) -> Lane {
        let power = (self.df + self.margin) / 2.0;
        distance.map(|x| self.log_constant - power * (1.0 + x / self.df).ln())
    }

    /// The weight in an EM step of a draw at this squared distance.
    pub fn pull(&self, distance: Lane) -> Lane {
        distance.map(|x| ((self.df + self.margin) / (self.df + x)).max(0.0))
    }

    /// One EM step, given the weighted moments of the standardised draws followed by a one.
    pub fn update(&mut self, scatter: &Scatter, count: f64) -> Result<()> {
        let size = self.mean.len();
        // The present fit counts as some more draws.
        let trust = count / (count + 3.0 * size as f64 + 3.0);
        let moments =
            scatter.total() * Scale(trust) + Mat::identity(size + 1, size + 1) * Scale(1.0 - trust);
        let total = moments[(size, size)];
        let shift = Mat::from_fn(size, 1, |i, _| moments[(i, size)] / total);
        // Reversed, so that its Cholesky factor gives an upper triangular root.
        let last = size - 1;
        let reversed = Mat::from_fn(size, size, |i, j| {
            moments[(last - i, last - j)] / total - shift[(last - i, 0)] * shift[(last - j, 0)]
        });
        let lower = cholesky(reversed.as_ref())?;
        let step = Mat::from_fn(size, size, |i, j| lower[(last - i, last - j)]);
        let moved = mul(self.colour.matrix.as_ref(), shift.as_ref());
        (self.mean.iter_mut().zip(moved.col(0).iter())).for_each(|(mean, step)| *mean += step);
        self.colour = Map::new(mul(self.colour.matrix.as_ref(), step.as_ref()));
        self.whiten = Map::new(invert_upper(self.colour.matrix.as_ref()));
        self.log_scale = log_det_of_factor(self.colour.matrix.as_ref()) / 2.0;
        Ok(())
    }
}

/// One factor's part of a chart.
#[derive(Clone, Debug)]
pub struct Axes {
    pub basis: Map,
    inverse: Map,
    log_constant: f64,
}

impl Axes {
    pub fn new(factor: &Factor, basis: Mat) -> Result<Self> {
        Ok(Self {
            log_constant: factor.rank as f64 * log_abs_det(basis.as_ref())
                - log_volume(factor.size - factor.given, factor.rank),
            inverse: Map::new(invert(basis.as_ref())?),
            basis: Map::new(basis),
        })
    }

    /// Leaves the frame in `work.first`, on these axes and unit lower triangular. Returns the log
    /// of the prior's density in the chart.
    pub fn triangulate(&self, factor: &Factor, batch: &Batch, work: &mut Work) -> Lane {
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
pub struct Student {
    axes: Vec<Axes>,
    law: StudentLaw,
}

impl Student {
    /// Centred in the chart, with an upper triangular root of its precision.
    pub fn new(target: &Target, chart: &Chart, root: Mat) -> Result<Self> {
        const DEGREES_OF_FREEDOM: f64 = 6.0;
        let axes = (target.factors.iter().zip(&chart.bases)).map(|(f, b)| Axes::new(f, b.clone()));
        let size = root.ncols();
        Ok(Self {
            axes: axes.collect::<Result<_>>()?,
            law: StudentLaw::new(vec![0.0; size], root, DEGREES_OF_FREEDOM, size),
        })
    }

    pub fn scale(&self) -> Mat {
        let root = self.law.colour.matrix.as_ref();
        mul(root, root.transpose())
    }

    pub fn draw(&self, target: &Target, batch: &mut Batch, work: &mut Work, rng: &mut Rng) {
        self.law.draw(&mut work.second, &mut work.first, rng);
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
    pub fn locate(&self, target: &Target, batch: &Batch, work: &mut Work) -> (Lane, Lane) {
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

    pub fn log_density(&self, target: &Target, batch: &Batch, work: &mut Work) -> Lane {
        let (distance, log_prior) = self.locate(target, batch, work);
        self.law.log_density(distance) - log_prior
    }

    pub fn refit(&mut self, target: &Target, draws: &Weighted<'_>, work: &mut Work) -> Result<()> {
        let size = self.law.mean.len();
        let mut scatter = Scatter::new(size + 1);
        for (batch, weight) in draws.iter() {
            let (distance, _) = self.locate(target, batch, work);
            work.first[size] = Lane::splat(1.0);
            scatter.add(&mut work.first[..=size], weight * self.law.pull(distance));
        }
        self.law.update(&scatter, draws.worth)
    }
}
