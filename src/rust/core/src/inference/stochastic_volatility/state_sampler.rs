//! The update of the states, given the errors.

use super::hamiltonian::{AnchorFactor, FISHER_INFORMATION, HamiltonianSampler};
use super::interweaving::{Interweaver, draw_given_paths};
use super::path::{PathSampler, Quadratic};
use super::prior::{Anchor, VolatilityPrior};
use super::states::{States, add_products, block, covariance_root, set_exp};
use crate::Result;
use crate::control::Control;
use crate::linalg::{Mat, cholesky, dot, log_det_of_factor, mul, solve_lower};
use crate::numerics::random::{Rng, accept};

/// Volatility is fast if the data can tell that it has moved within this many periods.
const FAST: f64 = 5.0;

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
    /// For each row of `A` after the first.
    pub slopes: Vec<PathSampler>,
    volatilities: HamiltonianSampler,
    /// Periods by series: each squared shock plus the offset, and the inverse variance with which
    /// its row of `A` was last drawn.
    pub squares: Mat,
    pub weights: Mat,
    /// For each block, the latest normal approximation to the prior's factor in its anchor.
    pub tilts: Vec<Quadratic>,
    interweavers: Vec<Interweaver>,
    /// Whether step sizes and knots are being tuned, which only the burn-in may do.
    pub tuning: bool,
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
        let anchor_weights = (0..rows).map(|row| anchor.weight(row, rows)).collect();
        Self {
            slopes: (1..series)
                .map(|size| PathSampler::new(size, rows, anchor))
                .collect(),
            volatilities: HamiltonianSampler::new(series, anchor_weights),
            squares: Mat::zeros(rows, series),
            weights: Mat::zeros(rows, series),
            tilts: (0..series)
                .map(|index| Quadratic::zero(block(series, index).len()))
                .collect(),
            interweavers: (0..series).map(Interweaver::new).collect(),
            tuning: true,
        }
    }

    pub fn update(
        &mut self,
        states: &mut States,
        given: Given<'_>,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<()> {
        let (n, rows, prior, errors) = (
            states.series(),
            states.paths.nrows(),
            given.prior,
            given.errors,
        );
        let mut work = vec![0.0; rows];
        for equation in 1..n {
            control.check()?;
            set_exp(
                self.weights.col_as_slice_mut(equation),
                -2.0,
                states.paths.col_as_slice(equation),
            );
            self.draw_slopes(equation, states, given, rng)?;
            draw_given_paths(states, equation, &prior.steps[equation], rng)?;
            self.tune(equation, states)?;
            let log_likelihood = |paths: &[f64]| {
                work.copy_from_slice(errors.col_as_slice(equation));
                for (j, path) in paths.chunks_exact(rows).enumerate() {
                    add_products(&mut work, path, errors.col_as_slice(j));
                }
                work.iter_mut().for_each(|shock| *shock *= *shock);
                -0.5 * dot(&work, self.weights.col_as_slice(equation))
            };
            self.interweavers[equation].update(states, prior, log_likelihood, rng)?;
        }
        for i in 0..n {
            let squares = self.squares.col_as_slice_mut(i);
            states.apply_row(i, errors, squares);
            squares.iter_mut().for_each(|x| *x = *x * *x + prior.offset);
        }
        // Volatility that moves fast mixes slowly, and gets a second update.
        for _ in 0..1 + usize::from(self.interweavers[0].resolution() < FAST) {
            self.update_volatilities(states, given, rng)?;
        }
        Ok(())
    }

    fn update_volatilities(
        &mut self,
        states: &mut States,
        given: Given<'_>,
        rng: &mut Rng,
    ) -> Result<()> {
        let (rows, prior) = (states.paths.nrows(), given.prior);
        let mut work = vec![0.0; rows];
        let factor = LevelFactor::new(given, states.anchor(&prior.anchor));
        factor.expand(&mut self.tilts[0]);
        (self.volatilities).update(states, &self.squares, &factor, self.tuning, rng)?;
        draw_given_paths(states, 0, &prior.steps[0], rng)?;
        self.tune(0, states)?;
        // The paths' sums do not change.
        let log_likelihood = |paths: &[f64]| {
            let term = |(i, path)| {
                set_exp(&mut work, -2.0, path);
                -0.5 * dot(&work, self.squares.col_as_slice(i))
            };
            paths.chunks_exact(rows).enumerate().map(term).sum()
        };
        self.interweavers[0].update(states, prior, log_likelihood, rng)
    }

    fn tune(&mut self, index: usize, states: &States) -> Result<()> {
        if !self.tuning {
            return Ok(());
        }
        let (d, rows) = (block(states.series(), index).len(), states.paths.nrows());
        let information = Mat::from_fn(d, d, |i, j| match index.checked_sub(1) {
            None => FISHER_INFORMATION * f64::from(i == j),
            Some(row) => {
                let own = self.slopes[row].precisions[i * d + j..].iter();
                own.step_by(d * d).sum::<f64>() / rows as f64
            }
        });
        self.interweavers[index].tune(states, &information)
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
        let sampler = &mut self.slopes[equation - 1];
        let weights = self.weights.col_as_slice(equation);
        for i in 0..d {
            for j in 0..=d {
                let (left, right) = (errors.col_as_slice(i), errors.col_as_slice(j));
                let products = (weights.iter().zip(left).zip(right)).map(|((w, x), y)| w * x * y);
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
        new[columns.clone()].copy_from_slice(&likelihood.times(&tilt).draw(rng)?);
        self.tilts[equation] = tilt;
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
}

/// The prior's factor in the anchor of the log standard deviations, given everything else.
struct LevelFactor<'a> {
    given: Given<'a>,
    /// The anchor of all the states.
    anchor: Vec<f64>,
    squares: Vec<f64>,
}

impl<'a> LevelFactor<'a> {
    fn new(given: Given<'a>, anchor: Vec<f64>) -> Self {
        let square = |i| given.coefficients.squared_shock(i, &anchor);
        Self {
            squares: (0..given.errors.ncols()).map(square).collect(),
            given,
            anchor,
        }
    }

    /// The log of one series' part, its slope, and minus its curvature. The determinant is left out.
    fn at(&self, i: usize, h: f64) -> [f64; 3] {
        match &self.given.prior.anchor {
            Anchor::First { mean, sd, .. } => {
                let (gap, precision) = (h - mean[i], sd[i].powi(-2));
                [-0.5 * precision * gap * gap, -precision * gap, precision]
            }
            Anchor::Average { df } => {
                let own = df - self.squares.len() as f64 + (2 * i + 1) as f64;
                let (count, scaled) = (
                    own + self.given.coefficients.count,
                    self.squares[i] * (-2.0 * h).exp(),
                );
                [-count * h - 0.5 * scaled, scaled - count, 2.0 * scaled]
            }
        }
    }

    /// Writes its expansion at the current anchor.
    fn expand(&self, out: &mut Quadratic) {
        for (i, &h) in self.anchor[..self.squares.len()].iter().enumerate() {
            let [_, slope, precision] = self.at(i, h);
            (out.precision[(i, i)], out.information[(i, 0)]) = (precision, slope + precision * h);
        }
    }
}

impl AnchorFactor for LevelFactor<'_> {
    fn slope(&self, series: usize, level: f64) -> f64 {
        self.at(series, level)[1]
    }

    fn log_value(&self, levels: &[f64]) -> Result<f64> {
        let anchor = [levels, &self.anchor[levels.len()..]].concat();
        let own: f64 = (levels.iter().enumerate())
            .map(|(i, &h)| self.at(i, h)[0])
            .sum();
        Ok(own + self.given.coefficients.log_determinant_factor(&anchor)?)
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
