//! Independent matrix angular central Gaussian laws (Chikuse, 1990), one for each factor.
//!
//! Their tails are like Cauchy's, as are the posterior's where a relation is weakly identified.

use crate::Result;
use crate::inference::beta_kernel::modes::{Chart, canonical};
use crate::inference::beta_kernel::target::{Batch, LaneBuffers, SpaceFactor, Target, Weighted};
use crate::linalg::{
    Mat, MatRef, Scale, Singular, cholesky, invert, invert_positive, invert_upper,
    log_det_of_factor, mul, singular_values, triangular_factor, vstack,
};
use crate::numerics::lanes::{Lane, Map, Scatter, add_scaled, log_product, orthonormalise};
use crate::numerics::random::Rng;
use rand_distr::{ChiSquared, Distribution};

/// The span of normal columns whose precision has the triangular root `whiten`.
#[derive(Clone, Debug)]
pub struct AngularLaw {
    whiten: Map,
    pub colour: Map,
    log_det: f64,
}

impl AngularLaw {
    /// From any root of the precision.
    pub fn new(root: MatRef<'_>) -> Result<Self> {
        let root = triangular_factor(root);
        let log_det = log_det_of_factor(root.as_ref()) / 2.0;
        if !log_det.is_finite() {
            return Err(Singular.into());
        }
        Ok(Self {
            colour: Map::new(invert_upper(root.as_ref())),
            whiten: Map::new(root),
            log_det,
        })
    }

    /// A frame, made orthonormal in this law's metric.
    fn frame<'a>(
        &self,
        frame: &[Lane],
        out: &'a mut [Lane],
        lengths: &mut [Lane],
    ) -> &'a mut [Lane] {
        let frame = self.whiten.apply(frame, out);
        orthonormalise(frame, self.whiten.matrix.nrows(), lengths);
        frame
    }

    /// The log density of the last `rank` columns of an orthonormal frame, modulo the others.
    pub fn log_density(
        &self,
        frame: &[Lane],
        rank: usize,
        out: &mut [Lane],
        lengths: &mut [Lane],
    ) -> Lane {
        let size = self.whiten.matrix.nrows();
        let width = self.frame(frame, out, lengths).len() / size;
        let (given, own) = lengths[..width].split_at(width - rank);
        (log_product(given) - self.log_det) * -(rank as f64)
            - log_product(own) * (size - given.len()) as f64
    }

    /// Adds the projection on the last `rank` columns of a frame, in this law's metric. Nothing is
    /// seen along the other columns, so there it adds the mean.
    pub fn observe(
        &self,
        (frame, rank): (&[Lane], usize),
        weight: Lane,
        scatter: &mut Scatter,
        out: &mut [Lane],
        lengths: &mut [Lane],
    ) {
        let size = self.whiten.matrix.nrows();
        let given = frame.len() / size - rank;
        let level = rank as f64 / (size - given) as f64;
        for (j, column) in self.frame(frame, out, lengths).chunks_mut(size).enumerate() {
            scatter.add(column, weight * if j < given { level } else { 1.0 });
        }
    }

    /// One step towards the maximum likelihood fit, at which the mean projection is `level` times
    /// the identity. The draws in `scatter` are worth `count` equal ones.
    pub fn update(&mut self, scatter: &Scatter, level: f64, count: f64) -> Result<()> {
        let size = self.whiten.matrix.nrows();
        // Less than a full step is taken, because a concentrated posterior would overshoot.
        let trust = 0.8 * count / (count + 2.0 / (level * (1.0 - level)));
        let identity = Mat::identity(size, size);
        let mean = scatter.total() * Scale(trust) + &identity * Scale((1.0 - trust) * level);

        let odds = (invert_positive(mean.as_ref())? - identity) * Scale(level / (1.0 - level));
        let step = cholesky(odds.as_ref())?;
        *self = Self::new(mul(step.transpose(), self.whiten.matrix.as_ref()).as_ref())?;
        Ok(())
    }
}

/// The laws, each with the position of its factor.
#[derive(Clone, Debug)]
pub struct Angular(Vec<(usize, AngularLaw)>);

impl Angular {
    /// `root` gives any root of the precision of the factor with this position.
    pub fn new(target: &Target, root: impl Fn(usize, &SpaceFactor) -> Result<Mat>) -> Result<Self> {
        let law = |(i, factor)| Ok((i, AngularLaw::new(root(i, factor)?.as_ref())?));
        let laws: Result<_> = target.factors.iter().enumerate().map(law).collect();
        Ok(Self(laws?))
    }

    /// The same laws in new parameters, which `backward` maps to the old ones of each factor.
    pub fn transformed(&self, backward: &[Mat]) -> Result<Self> {
        let law = |(i, law): &(usize, AngularLaw)| {
            let root = mul(law.whiten.matrix.as_ref(), backward[*i].as_ref());
            Ok((*i, AngularLaw::new(root.as_ref())?))
        };
        Ok(Self(self.0.iter().map(law).collect::<Result<_>>()?))
    }

    /// The laws of all factors but one.
    pub fn without(&self, factor: usize) -> Self {
        Self(
            self.0
                .iter()
                .filter(|law| law.0 != factor)
                .cloned()
                .collect(),
        )
    }

    fn laws<'a>(
        &'a self,
        target: &'a Target,
    ) -> impl Iterator<Item = (usize, &'a SpaceFactor, &'a AngularLaw)> {
        self.0.iter().map(|(i, law)| (*i, &target.factors[*i], law))
    }

    pub fn prior(target: &Target) -> Result<Self> {
        Self::new(target, |_, f| Ok(Mat::identity(f.size, f.size)))
    }

    /// Uniform in the metric `C`: about the posterior when there is no cointegration.
    pub fn levels(target: &Target) -> Result<Self> {
        Self::new(target, |_, factor| Ok(factor.levels_root.clone()))
    }

    /// The laws of a relation that the data say nothing about, but for its length. Its precision
    /// is `C` plus a multiple of `P`, which ranges over as many scales as their ratio does.
    pub fn intermediate(target: &Target) -> Result<Vec<Self>> {
        const MOST: f64 = 5.0;
        const SPACING: f64 = 8.0;
        let widest = target
            .factors
            .iter()
            .max_by_key(|factor| factor.size)
            .ok_or(Singular)?;
        let values = singular_values(widest.levels_root.as_ref())?;
        let (least, range) = (values[widest.size - 1], values[0] / values[widest.size - 1]);
        let count = (range.ln() / SPACING.ln()).min(MOST) as usize;
        let law = |rung: usize| {
            let scale = least * range.powf(rung as f64 / count as f64);
            Self::new(target, |_, f| {
                let prior = Mat::identity(f.size, f.size) * Scale(scale);
                Ok(vstack(&[f.levels_root.as_ref(), prior.as_ref()]))
            })
        };
        (1..count).map(law).collect()
    }

    /// Each factor leans towards the directions that it would choose if it were alone.
    pub fn canonical(target: &Target) -> Result<Self> {
        Self::new(target, |_, factor| {
            let (ratios, axes) = canonical(target, factor, Mat::zeros(target.rows, 0).as_ref())?;
            let stretched = Mat::from_fn(factor.size, factor.size, |i, j| {
                let gap = (ratios[factor.width()] / ratios[j].max(1e-15) - 1.0).max(0.0);
                axes[(i, j)] * (1.0 + target.nu * gap / factor.rank as f64).sqrt()
            });
            Ok(invert(stretched.as_ref())?)
        })
    }

    /// About as wide as a normal law with this `covariance` in the chart.
    pub fn around(target: &Target, chart: &Chart, covariance: MatRef<'_>) -> Result<Self> {
        Self::new(target, |index, factor| {
            let earlier = target.factors[..index].iter();
            let start: usize = earlier.map(|f| f.rank * f.spare()).sum();
            let (rank, spare) = (factor.rank, factor.spare());
            let part = |i: usize, j: usize| {
                covariance.submatrix(start + i * spare, start + j * spare, spare, spare)
            };
            // The nearest Kronecker product, by one step of the flip-flop algorithm.
            let across = (0..rank).fold(Mat::zeros(spare, spare), |sum, i| sum + part(i, i));
            let whiten = invert_upper(cholesky(across.as_ref())?.transpose());
            let precision = mul(whiten.as_ref(), whiten.transpose());
            let within = Mat::from_fn(rank, rank, |i, j| {
                let trace: f64 = (0..spare)
                    .map(|l| precision.row(l) * part(i, j).col(l))
                    .sum();
                trace * rank as f64 / spare as f64
            });
            let mut root = Mat::identity(factor.size, factor.size);
            root.submatrix_mut(factor.given, factor.given, rank, rank)
                .copy_from(cholesky(within.as_ref())?.transpose());
            root.submatrix_mut(factor.width(), factor.width(), spare, spare)
                .copy_from(whiten.transpose());
            Ok(mul(
                root.as_ref(),
                invert(chart.bases[index].as_ref())?.as_ref(),
            ))
        })
    }

    /// Sets each factor's own columns from standard ones, which `fill` writes.
    pub fn place(
        &self,
        target: &Target,
        batch: &mut Batch,
        work: &mut LaneBuffers,
        mut fill: impl FnMut(&mut [Lane]),
    ) {
        for (_, factor, law) in self.laws(target) {
            let standard = &mut work.first[..factor.own().len()];
            fill(standard);
            law.colour.apply(standard, &mut batch.frames[factor.own()]);
        }
    }

    pub fn draw(&self, target: &Target, batch: &mut Batch, work: &mut LaneBuffers, rng: &mut Rng) {
        self.place(target, batch, work, |x| x.fill_with(|| Lane::normal(rng)));
    }

    pub fn log_density(&self, target: &Target, batch: &Batch, work: &mut LaneBuffers) -> Lane {
        let mut total = Lane::ZERO;
        for (_, factor, law) in self.laws(target) {
            let frame = &batch.frames[factor.frame()];
            total = total + law.log_density(frame, factor.rank, &mut work.first, &mut work.lengths);
        }
        total
    }

    /// A step that is reversible under this law: the normal columns behind each factor are drawn
    /// given its space, and then turned by `angle(factor)` towards fresh ones.
    pub fn crank_nicolson(
        &self,
        target: &Target,
        (from, to): (&Batch, &mut Batch),
        angle: impl Fn(usize) -> f64,
        work: &mut LaneBuffers,
        rng: &mut Rng,
    ) {
        for (index, factor, law) in self.laws(target) {
            let (size, (sin, cos)) = (factor.size, angle(index).sin_cos());
            let frame = law.frame(
                &from.frames[factor.frame()],
                &mut work.first,
                &mut work.lengths,
            );
            let columns = &mut work.second[..size * factor.rank];
            for (j, column) in columns.chunks_mut(size).enumerate() {
                column.fill_with(|| match sin {
                    0.0 => Lane::ZERO,
                    _ => Lane::normal(rng) * sin,
                });
                let pivot = factor.given + j;
                let squared = ChiSquared::new((size - pivot) as f64).expect("a factor has room");
                for (i, axis) in frame.chunks(size).enumerate() {
                    if i == pivot {
                        let length = Lane::from_fn(|_| squared.sample(rng).sqrt());
                        add_scaled(column, length * cos, axis);
                    } else if i < factor.given || i > pivot {
                        add_scaled(column, Lane::normal(rng) * cos, axis);
                    }
                }
            }
            law.colour.apply(columns, &mut to.frames[factor.own()]);
        }
    }

    pub fn refit(
        &mut self,
        target: &Target,
        draws: &Weighted<'_>,
        work: &mut LaneBuffers,
    ) -> Result<()> {
        for (index, law) in &mut self.0 {
            let factor = &target.factors[*index];
            let mut scatter = Scatter::new(factor.size);
            for (batch, weight) in draws.iter() {
                let frame = (&batch.frames[factor.frame()], factor.rank);
                law.observe(
                    frame,
                    weight,
                    &mut scatter,
                    &mut work.first,
                    &mut work.lengths,
                );
            }
            let level = factor.rank as f64 / (factor.size - factor.given) as f64;
            law.update(&scatter, level, draws.effective_size)?;
        }
        Ok(())
    }
}
