//! Updates of the covariance of a block's steps.
//!
//! A path all but fixes that covariance, so drawing the two in turn moves slowly. Holding the
//! standardised steps instead (Yu and Meng, 2011) is as slow where the data fix the path's shape.
//! So the second update holds the path at some knots, and its standardised detours between them.
//! Series often share most of their volatility, so each principal axis has knots of its own.

use super::prior::{StepPrior, VolatilityPrior};
use super::states::{States, block, total};
use crate::Result;
use crate::linalg::{
    Mat, Scale, Singular, add_scaled, cholesky, dot, invert_positive, mul, solve_upper,
    symmetric_eigen,
};
use crate::numerics::random::{Bartlett, Rng, accept, normal};
use rand::RngExt;
use rand_distr::{ChiSquared, Distribution};

/// The posterior of the covariance given the paths at every `spacing`th row from `first`.
fn given_knots(
    states: &States,
    index: usize,
    prior: &StepPrior,
    (first, spacing): (usize, usize),
) -> StepPrior {
    let (members, mut posterior) = (block(states.series(), index), prior.clone());
    let count = (states.paths.nrows() - 1 - first) / spacing;
    let mut changes = Vec::with_capacity(count * members.len());
    for (j, state) in members.enumerate() {
        let path = &states.paths.col_as_slice(state)[first..];
        changes.extend((0..count).map(|k| path[(k + 1) * spacing] - path[k * spacing]));
        for i in 0..=j {
            let product = dot(&changes[j * count..], &changes[i * count..]);
            posterior.scale[(j, i)] += product / spacing as f64;
            posterior.scale[(i, j)] = posterior.scale[(j, i)];
        }
    }
    posterior.df += count as f64;
    posterior
}

/// The inverse covariance whose Bartlett factor is `factor`, when its scale has the lower `root`.
pub(super) fn precision_of(root: &Mat, mut factor: Mat) -> Mat {
    solve_upper(root.transpose(), factor.as_mut());
    mul(factor.as_ref(), factor.transpose())
}

/// Draws the covariance given the paths.
pub(super) fn draw_given_paths(
    states: &mut States,
    index: usize,
    prior: &StepPrior,
    rng: &mut Rng,
) -> Result<()> {
    let StepPrior { scale, df } = given_knots(states, index, prior, (0, 1));
    let mut factor = Mat::zeros(scale.nrows(), scale.nrows());
    Bartlett::new(scale.nrows(), df)?.draw(factor.as_mut(), rng);
    states.step_precisions[index] = precision_of(&cholesky(scale.as_ref())?, factor);
    Ok(())
}

/// The moves of one block's covariance and paths together, which hold the paths' averages.
pub(super) struct Interweaver {
    index: usize,
    /// A running mean of the covariance, and its axes from the weakest to the strongest.
    typical: Option<Mat>,
    axes: Mat,
    /// For each axis, the periods over which a path moves by as much as the data can tell.
    resolutions: Vec<f64>,
}

impl Interweaver {
    pub fn new(index: usize) -> Self {
        Self {
            index,
            typical: None,
            axes: Mat::new(),
            resolutions: Vec::new(),
        }
    }

    /// Adapts to the current covariance. `information` is what an average period says of its state.
    pub fn tune(&mut self, states: &States, information: &Mat) -> Result<()> {
        let current = invert_positive(states.step_precisions[self.index].as_ref())?;
        let typical = match self.typical.take() {
            Some(old) => old * Scale(0.9) + current * Scale(0.1),
            None => current,
        };
        let variances;
        (variances, self.axes) = symmetric_eigen(typical.as_ref())?;
        let resolution = |(k, variance): (usize, &f64)| {
            let axis = self.axes.col_as_slice(k);
            (variance * dot(axis, &times(information, axis)))
                .max(1e-12)
                .sqrt()
                .recip()
        };
        self.resolutions = variances.iter().enumerate().map(resolution).collect();
        self.typical = Some(typical);
        Ok(())
    }

    /// That of the strongest axis, once it is known.
    pub fn resolution(&self) -> f64 {
        self.resolutions.last().copied().unwrap_or(f64::INFINITY)
    }

    /// `log_likelihood` takes the block's paths, one after another.
    pub fn update(
        &self,
        states: &mut States,
        prior: &VolatilityPrior,
        mut log_likelihood: impl FnMut(&[f64]) -> f64,
        rng: &mut Rng,
    ) -> Result<()> {
        let (members, rows) = (block(states.series(), self.index), states.paths.nrows());
        let mut log_target = |paths: &[f64]| {
            let first = |(j, state): (usize, usize)| prior.anchor.log_first(state, paths[j * rows]);
            log_likelihood(paths) + members.clone().enumerate().map(first).sum::<f64>()
        };
        let mut paths = Vec::with_capacity(members.len() * rows);
        (members.clone())
            .for_each(|state| paths.extend_from_slice(states.paths.col_as_slice(state)));
        let (mut detours, mut trial, mut change) = (paths.clone(), paths.clone(), vec![0.0; rows]);
        let mut current = log_target(&paths);
        for (k, resolution) in self.resolutions.iter().enumerate() {
            let spacing = (resolution * rng.random_range(2.5..6.0)).min(rows as f64 / 2.0);
            let spacing = (spacing as usize).max(2);
            let knots = (rng.random_range(0..spacing.min(rows)), spacing);
            let posterior = given_knots(states, self.index, &prior.steps[self.index], knots);
            for (detours, path) in detours.chunks_exact_mut(rows).zip(paths.chunks_exact(rows)) {
                write_detours(detours, path, knots);
            }
            // A step times `start` is the standardised step along the axis, given those across it.
            let axis = self.axes.col_as_slice(k);
            let mut start = times(&states.step_precisions[self.index], axis);
            let length = dot(axis, &start).sqrt();
            start.iter_mut().for_each(|x| *x /= length);
            let mut weights = start.clone();
            for source in self.sources(k, rng) {
                let proposed = self.redraw(&weights, (k, source), &posterior, rng)?;
                let own = dot(axis, &proposed);
                change.fill(0.0);
                for (j, detours) in detours.chunks_exact(rows).enumerate() {
                    add_scaled(&mut change, (start[j] - proposed[j]) / own, detours);
                }
                for ((path, state), by) in
                    trial.chunks_exact_mut(rows).zip(members.clone()).zip(axis)
                {
                    path.copy_from_slice(states.paths.col_as_slice(state));
                    add_scaled(path, *by, &change);
                }
                let value = log_target(&trial);
                if accept(value - current, rng) {
                    (current, weights) = (value, proposed);
                    std::mem::swap(&mut paths, &mut trial);
                }
            }
            let precision = &mut states.step_precisions[self.index];
            for (j, (state, path)) in members.clone().zip(paths.chunks_exact(rows)).enumerate() {
                states.paths.col_as_slice_mut(state).copy_from_slice(path);
                for (i, slot) in precision.col_as_slice_mut(j).iter_mut().enumerate() {
                    *slot += weights[i] * weights[j] - start[i] * start[j];
                }
            }
        }
        Ok(())
    }

    /// The axis itself, the strongest, and one between them.
    fn sources(&self, k: usize, rng: &mut Rng) -> impl Iterator<Item = usize> + use<> {
        let last = self.resolutions.len() - 1;
        let between = (k + 1 < last).then(|| rng.random_range(k + 1..last));
        [Some(k), (k < last).then_some(last), between]
            .into_iter()
            .flatten()
    }

    /// Draws afresh the size of the steps along axis `k`, or their slope on those along `source`.
    ///
    /// The density of the weights `q` is `(axis'q)^(df - 1) exp(-q' scale q / 2)`.
    fn redraw(
        &self,
        weights: &[f64],
        (k, source): (usize, usize),
        StepPrior { scale, df }: &StepPrior,
        rng: &mut Rng,
    ) -> Result<Vec<f64>> {
        let (axis, mut moved) = (self.axes.col_as_slice(source), weights.to_vec());
        if source == k {
            let direction = times(&invert_positive(scale.as_ref())?, axis);
            let size = dot(axis, &direction);
            let square = ChiSquared::new(*df).map_err(|_| Singular)?.sample(rng);
            add_scaled(
                &mut moved,
                ((square * size).sqrt() - dot(axis, weights)) / size,
                &direction,
            );
        } else {
            let slopes = times(scale, axis);
            let size = dot(axis, &slopes);
            add_scaled(
                &mut moved,
                (normal(rng) * size.sqrt() - dot(&slopes, weights)) / size,
                axis,
            );
        }
        Ok(moved)
    }
}

/// A symmetric matrix times a vector.
fn times(matrix: &Mat, x: &[f64]) -> Vec<f64> {
    (0..x.len())
        .map(|j| dot(x, matrix.col_as_slice(j)))
        .collect()
}

/// Writes the gaps between a path and the line through its knots, less their mean.
fn write_detours(detours: &mut [f64], path: &[f64], (first, spacing): (usize, usize)) {
    (detours.iter_mut().zip(&path[..first])).for_each(|(gap, x)| *gap = x - path[first]);
    for start in (first..path.len()).step_by(spacing) {
        let end = path.get(start + spacing).unwrap_or(&path[start]);
        let (mut line, slope) = (path[start], (end - path[start]) / spacing as f64);
        for (gap, x) in detours[start..]
            .iter_mut()
            .zip(&path[start..])
            .take(spacing)
        {
            *gap = x - line;
            line += slope;
        }
    }
    let centre = total(detours) / path.len() as f64;
    detours.iter_mut().for_each(|x| *x -= centre);
}
