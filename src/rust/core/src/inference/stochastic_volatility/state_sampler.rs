//! The update of the states, given the errors.
//!
//! The mixture's components are drawn just before the volatilities and forgotten just after, as
//! Del Negro and Primiceri (2015) require, and a Metropolis step removes the mixture's error.

use super::mixture::{MixtureComponent, log_correction};
use super::path::{PathSampler, Quadratic};
use super::prior::{Anchor, StepPrior, VolatilityPrior};
use super::reshaping::{reshape_volatilities, stretch_slopes};
use super::states::{States, block, covariance_root};
use crate::Result;
use crate::linalg::{
    Mat, add_product, cholesky, dot, log_det_of_factor, mul, solve_lower, solve_upper,
};
use crate::numerics::random::{Bartlett, Rng, accept};

/// What the coefficients say of the covariance that scales their prior, when it has the lower root
/// `F`: `|F|^-count exp(-tr(F^-1 squares F^-T) / 2) |a'a|^power`, with `a = F^-1 loadings`.
pub(super) struct CoefficientFactor<'a> {
    pub squares: Mat,
    pub count: f64,
    /// A row past the series, for a transition, is not scaled.
    pub loadings: &'a Mat,
    pub power: f64,
}

impl CoefficientFactor<'_> {
    fn log_determinant_factor(&self, anchor: &[f64]) -> Result<f64> {
        if self.power == 0.0 || self.loadings.ncols() == 0 {
            return Ok(0.0);
        }
        let n = self.squares.nrows();
        let (mut root, mut scaled) = (Mat::zeros(n, n), self.loadings.clone());
        covariance_root(anchor, root.as_mut());
        solve_lower(root.as_ref(), scaled.subrows_mut(0, n));
        let gram = cholesky(mul(scaled.transpose(), scaled.as_ref()).as_ref())?;
        Ok(self.power * log_det_of_factor(gram.as_ref()))
    }

    /// `c` in the factor `exp(-c exp(-2h) / 2)` of one of the anchor's log standard deviations.
    fn squared_shock(&self, equation: usize, anchor: &[f64]) -> f64 {
        let slopes = &anchor[block(self.squares.nrows(), equation)][..equation];
        let row = [slopes, &[1.0]].concat();
        let terms = row.iter().enumerate();
        (terms.map(|(j, x)| x * dot(&row, self.squares.col_as_slice(j)))).sum::<f64>()
            + dot(&row, &row)
    }
}

pub(super) struct StateSampler {
    /// Series by series.
    components: Vec<MixtureComponent>,
    samplers: Vec<PathSampler>,
    /// Periods by series: each squared shock plus the offset, and its logarithm.
    squares: Mat,
    log_squares: Mat,
    proposed: Mat,
    weights: Vec<f64>,
    /// Whether the mixture's error is corrected. Far from the posterior that could stall a chain.
    pub exact: bool,
}

/// What one update is given.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    pub prior: &'a VolatilityPrior,
    pub errors: &'a Mat,
    pub coefficients: &'a CoefficientFactor<'a>,
}

impl StateSampler {
    pub fn new(series: usize, rows: usize, anchor: &Anchor) -> Self {
        let sampler = |index| PathSampler::new(block(series, index).len(), rows, anchor);
        Self {
            components: vec![MixtureComponent::default(); rows * series],
            samplers: (0..series).map(sampler).collect(),
            squares: Mat::zeros(rows, series),
            log_squares: Mat::zeros(rows, series),
            proposed: Mat::zeros(rows, series),
            weights: vec![0.0; rows],
            exact: true,
        }
    }

    pub fn update(&mut self, states: &mut States, given: Given<'_>, rng: &mut Rng) -> Result<()> {
        let (n, prior) = (states.series(), given.prior);
        for equation in 1..n {
            for (weight, h) in (self.weights.iter_mut()).zip(states.paths.col_as_slice(equation)) {
                *weight = (-2.0 * h).exp();
            }
            self.draw_slopes(equation, states, given, rng)?;
            draw_step_precision(equation, states, &prior.steps[equation], rng)?;
            stretch_slopes(equation, states, prior, given.errors, &self.weights, rng);
        }
        for i in 0..n {
            let squares = self.squares.col_as_slice_mut(i);
            states.apply_row(i, given.errors, squares);
            for (square, log) in squares.iter_mut().zip(self.log_squares.col_as_slice_mut(i)) {
                *square = *square * *square + prior.offset;
                *log = square.ln();
            }
        }
        self.draw_volatilities(states, given, rng)?;
        draw_step_precision(0, states, &prior.steps[0], rng)?;
        reshape_volatilities(states, prior, &self.squares, rng);
        Ok(())
    }

    /// One row of `A`: a regression of one error on the earlier ones, with drifting slopes.
    fn draw_slopes(
        &mut self,
        equation: usize,
        states: &mut States,
        Given {
            prior,
            errors,
            coefficients,
        }: Given<'_>,
        rng: &mut Rng,
    ) -> Result<()> {
        let (d, columns) = (equation, block(states.series(), equation));
        let sampler = &mut self.samplers[equation];
        for i in 0..d {
            for j in 0..=d {
                let (left, right) = (errors.col_as_slice(i), errors.col_as_slice(j));
                let products =
                    (self.weights.iter().zip(left).zip(right)).map(|((w, x), y)| w * x * y);
                let (slots, stride, sign) = if j < d {
                    (&mut sampler.precisions[i * d + j..], d * d, 1.0)
                } else {
                    (&mut sampler.information[i..], d, -1.0)
                };
                (slots.iter_mut().step_by(stride).zip(products)).for_each(|(s, x)| *s = sign * x);
            }
        }
        let likelihood = sampler.draw(&states.step_precisions[equation], rng)?;
        let old = states.anchor(&prior.anchor);
        let tilt = match &prior.anchor {
            Anchor::First { mean, sd, .. } => {
                independent(&mean[columns.clone()], &sd[columns.clone()])
            }
            Anchor::Average { .. } => {
                let weight = (-2.0 * old[equation]).exp();
                let at = |i: usize, j: usize| {
                    weight * (coefficients.squares[(i, j)] + f64::from(i == j))
                };
                Quadratic {
                    precision: Mat::from_fn(d, d, at),
                    information: Mat::from_fn(d, 1, |i, _| -at(i, d)),
                }
            }
        };
        let mut new = old.clone();
        new[columns.clone()].copy_from_slice(&likelihood.with(&tilt, Some(rng))?);
        let gain = coefficients.log_determinant_factor(&new)?
            - coefficients.log_determinant_factor(&old)?;
        if accept(gain, rng) {
            sampler.write(
                &new[columns.clone()],
                states.paths.subcols_mut(columns.start, d),
            );
        }
        Ok(())
    }

    fn draw_volatilities(
        &mut self,
        states: &mut States,
        Given {
            prior,
            coefficients,
            ..
        }: Given<'_>,
        rng: &mut Rng,
    ) -> Result<()> {
        let (n, sampler) = (states.series(), &mut self.samplers[0]);
        let (rows, mut gain) = (states.paths.nrows(), 0.0);
        for (i, components) in self.components.chunks_exact_mut(rows).enumerate() {
            let (logs, path) = (
                self.log_squares.col_as_slice(i),
                states.paths.col_as_slice(i),
            );
            for (t, (log, h)) in logs.iter().zip(path).enumerate() {
                let component = MixtureComponent::pick(log - 2.0 * h, rng);
                let precision = component.precision;
                sampler.precisions[(t * n + i) * n + i] = 4.0 * precision;
                sampler.information[t * n + i] = 2.0 * precision * (log - component.mean);
                components[t] = component;
            }
            gain -= log_correction(components, logs, path);
        }
        let likelihood = sampler.draw(&states.step_precisions[0], rng)?;
        let old = states.anchor(&prior.anchor);
        let mut new = old.clone();
        match &prior.anchor {
            Anchor::First { mean, sd, .. } => {
                let tilt = independent(&mean[..n], &sd[..n]);
                new[..n].copy_from_slice(&likelihood.with(&tilt, Some(rng))?);
            }
            Anchor::Average { df } => {
                let factor = LevelFactor::new(*df, coefficients, &old);
                let tilt = factor.near_mode(&likelihood)?;
                new[..n].copy_from_slice(&likelihood.with(&tilt, Some(rng))?);
                for (anchor, sign) in [(&new, 1.0), (&old, -1.0)] {
                    let rest = factor.log_value(&anchor[..n]) - tilt.log_value(&anchor[..n]);
                    gain += sign * (rest + coefficients.log_determinant_factor(anchor)?);
                }
            }
        }
        sampler.write(&new[..n], self.proposed.as_mut());
        for (i, components) in self.components.chunks_exact(rows).enumerate() {
            let logs = self.log_squares.col_as_slice(i);
            gain += log_correction(components, logs, self.proposed.col_as_slice(i));
        }
        if !self.exact || accept(gain, rng) {
            states.paths.subcols_mut(0, n).copy_from(&self.proposed);
        }
        Ok(())
    }
}

/// The prior's factor `exp(-count h - square exp(-2h) / 2)` for each average log standard deviation.
struct LevelFactor {
    counts: Vec<f64>,
    squares: Vec<f64>,
}

impl LevelFactor {
    fn new(df: f64, coefficients: &CoefficientFactor<'_>, anchor: &[f64]) -> Self {
        let n = coefficients.squares.nrows();
        let count = |i: usize| df - n as f64 + (2 * i + 1) as f64 + coefficients.count;
        Self {
            counts: (0..n).map(count).collect(),
            squares: (0..n)
                .map(|i| coefficients.squared_shock(i, anchor))
                .collect(),
        }
    }

    fn log_value(&self, levels: &[f64]) -> f64 {
        let terms = levels.iter().zip(&self.counts).zip(&self.squares);
        -(terms.map(|((h, count), square)| count * h + 0.5 * square * (-2.0 * h).exp()))
            .sum::<f64>()
    }

    /// Its expansion where its product with `likelihood` peaks, by Newton's method.
    fn near_mode(&self, likelihood: &Quadratic) -> Result<Quadratic> {
        let mut tilt = Quadratic::zero(self.counts.len());
        for _ in 0..3 {
            for (i, h) in likelihood.with(&tilt, None)?.into_iter().enumerate() {
                let scaled = self.squares[i] * (-2.0 * h).exp();
                tilt.precision[(i, i)] = 2.0 * scaled;
                tilt.information[(i, 0)] = scaled * (1.0 + 2.0 * h) - self.counts[i];
            }
        }
        Ok(tilt)
    }
}

fn independent(mean: &[f64], sd: &[f64]) -> Quadratic {
    let mut density = Quadratic::zero(mean.len());
    for (i, (mean, sd)) in mean.iter().zip(sd).enumerate() {
        density.precision[(i, i)] = sd.powi(-2);
        density.information[(i, 0)] = mean * sd.powi(-2);
    }
    density
}

fn draw_step_precision(
    index: usize,
    states: &mut States,
    prior: &StepPrior,
    rng: &mut Rng,
) -> Result<()> {
    let (columns, steps) = (block(states.series(), index), states.paths.nrows() - 1);
    let (size, paths) = (
        columns.len(),
        states.paths.subcols(columns.start, columns.len()),
    );
    let changes = paths.subrows(1, steps) - paths.subrows(0, steps);
    let mut scale = prior.scale.clone();
    add_product(scale.as_mut(), 1.0, changes.transpose(), changes.as_ref());
    let mut root = Mat::zeros(size, size);
    Bartlett::new(size, prior.df + steps as f64)?.draw(root.as_mut(), rng);
    solve_upper(cholesky(scale.as_ref())?.transpose(), root.as_mut());
    states.step_precisions[index] = mul(root.as_ref(), root.transpose());
    Ok(())
}
