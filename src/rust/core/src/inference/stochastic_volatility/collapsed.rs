//! The regression given the states, with its coefficients integrated out.
//!
//! Coefficients are measured by the root `F` of their prior's scale, so that the equations are
//! independent in the prior, and are stacked equation by equation: first `Phi`, then `B U'`.

use super::elimination::CrossProducts;
use super::equations::VolatilityEquations;
use super::prior::{Anchor, VolatilityPrior};
use super::states::{States, add_products, block, covariance_root, set_exp, total};
use crate::Result;
use crate::control::Control;
use crate::linalg::{Mat, add_scaled, dot, log_det_of_factor, mul, set_product};
use std::f64::consts::PI;

/// The parameters that, with the states, leave the model linear and normal.
#[derive(Clone, Debug)]
pub struct Setting {
    /// A point of the prior's grid.
    pub point: usize,
    /// `U`: orthonormal columns, with a row for each equation.
    pub frame: Mat,
    /// A transition's threshold, between 0 and 1.
    pub threshold: f64,
}

/// Weighted cross products of the data at some states and threshold.
pub(super) struct Collapsed {
    /// `F`.
    pub scale_root: Mat,
    /// Pairs of regressors by pairs of equations.
    sums: Mat,
    /// Regressors by equations.
    crosses: Mat,
    /// The log likelihood when every coefficient is zero.
    pub log_empty: f64,
    /// One for each short-run tightness, made when first needed.
    reduced: Vec<Option<Reduced>>,
}

/// What remains once `Phi` is integrated out.
#[derive(Clone)]
struct Reduced {
    products: CrossProducts,
    /// The log likelihood at rank zero, less that with no coefficients.
    log_gain: f64,
}

/// What does not depend on the states, and room to work.
pub(super) struct Collapser {
    /// The product of each pair of regressors, by periods.
    products: Mat,
    /// The equation and the regressor of each coefficient.
    cells: Vec<(usize, usize)>,
    short_precisions: Vec<Mat>,
    long_precisions: Vec<Mat>,
    /// Half the log determinant of each precision: the short-run ones, then the long-run ones.
    log_priors: [Vec<f64>; 2],
    loosest: usize,
    /// Periods by equations: the effect of each, and of the response, on one standardised shock.
    effects: Mat,
    weights: Mat,
    weighted_response: Mat,
}

fn pair(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

impl Collapser {
    pub fn new(equations: &VolatilityEquations) -> Self {
        let (z, width) = (&equations.regressors, equations.width());
        let (rows, columns) = z.shape();
        let pairs: Vec<_> = (0..columns)
            .flat_map(|i| (0..=i).map(move |j| (i, j)))
            .collect();
        let cells = [0..equations.short, equations.short..columns]
            .into_iter()
            .flat_map(|part| (0..width).flat_map(move |e| part.clone().map(move |i| (e, i))));
        let precision = |root: &Mat| mul(root.transpose(), root.as_ref());
        Self {
            products: Mat::from_fn(pairs.len(), rows, |k, t| {
                z[(t, pairs[k].0)] * z[(t, pairs[k].1)]
            }),
            cells: cells.collect(),
            short_precisions: equations.short_roots.iter().map(precision).collect(),
            long_precisions: equations.long_roots.iter().map(precision).collect(),
            log_priors: [&equations.short_roots, &equations.long_roots].map(|roots| {
                roots
                    .iter()
                    .map(|root| 0.5 * log_det_of_factor(root.as_ref()))
                    .collect()
            }),
            loosest: equations.loosest(),
            effects: Mat::zeros(rows, width + 1),
            weights: Mat::zeros(rows, pair(width, 0)),
            weighted_response: Mat::zeros(rows, width),
        }
    }

    pub fn collapse(
        &mut self,
        equations: &VolatilityEquations,
        prior: &VolatilityPrior,
        states: &States,
        threshold: f64,
        control: &Control,
    ) -> Result<Collapsed> {
        let (n, width, rows) = (equations.series(), equations.width(), states.paths.nrows());
        let mut scale_root = Mat::zeros(n, n);
        match &prior.anchor {
            Anchor::First {
                coefficient_root, ..
            } => scale_root.copy_from(coefficient_root),
            anchor => covariance_root(&states.anchor(anchor), scale_root.as_mut()),
        }
        let mut log_empty = equations.log_jacobian - 0.5 * (rows * n) as f64 * (2.0 * PI).ln();
        self.weights.fill(0.0);
        self.weighted_response.fill(0.0);
        let mut inverse_sd = vec![0.0; rows];
        for i in 0..n {
            let effects = &mut self.effects;
            // `F` is triangular, so later equations do not reach this shock.
            let reaching = || (0..=i).chain(n..width);
            for e in 0..=i {
                apply_to_vector(
                    states,
                    i,
                    scale_root.col_as_slice(e),
                    effects.col_as_slice_mut(e),
                );
            }
            if let Some(transition) = &equations.transition {
                let effect = effects.col_as_slice_mut(n);
                apply_to_vector(states, i, transition.direction.col_as_slice(0), effect);
                (effect.iter_mut().zip(transition.at(threshold))).for_each(|(x, p)| *x *= p);
            }
            states.apply_row(i, &equations.response, effects.col_as_slice_mut(width));
            let log_sd = states.paths.col_as_slice(i);
            set_exp(&mut inverse_sd, -1.0, log_sd);
            for e in reaching().chain([width]) {
                let effect = effects.col_as_slice_mut(e);
                effect
                    .iter_mut()
                    .zip(&inverse_sd)
                    .for_each(|(x, w)| *x *= w);
            }
            let shocks = effects.col_as_slice(width);
            let squares = dot(shocks, shocks) + prior.offset * dot(&inverse_sd, &inverse_sd);
            log_empty -= total(log_sd) + 0.5 * squares;
            for e in reaching() {
                let effect = effects.col_as_slice(e);
                for f in reaching().filter(|&f| f <= e) {
                    let weights = self.weights.col_as_slice_mut(pair(e, f));
                    add_products(weights, effect, effects.col_as_slice(f));
                }
                let weighted = self.weighted_response.col_as_slice_mut(e);
                add_products(weighted, effect, effects.col_as_slice(width));
            }
        }
        // In parts, between which a large model can stop.
        let mut sums = Mat::zeros(self.products.nrows(), self.weights.ncols());
        for start in (0..sums.ncols()).step_by(64) {
            control.check()?;
            let count = (sums.ncols() - start).min(64);
            set_product(
                sums.subcols_mut(start, count),
                self.products.as_ref(),
                self.weights.subcols(start, count),
            );
        }
        let (z, weighted) = (&equations.regressors, &self.weighted_response);
        Ok(Collapsed {
            scale_root,
            sums,
            crosses: Mat::from_fn(z.ncols(), width, |i, e| {
                dot(z.col_as_slice(i), weighted.col_as_slice(e))
            }),
            log_empty,
            reduced: vec![None; equations.short_roots.len()],
        })
    }

    /// The log likelihood of the states and a setting, and the posterior of `B` given them. The
    /// frame is given column by column.
    pub fn given_frame(
        &self,
        equations: &VolatilityEquations,
        collapsed: &mut Collapsed,
        point: usize,
        frame: &[f64],
        control: &Control,
    ) -> Result<(f64, CrossProducts)> {
        let ((short, long), log_empty) = (equations.tightness(point), collapsed.log_empty);
        let (m, rank, width) = (equations.long(), equations.rank, equations.width());
        let reduced = self.reduced(equations, collapsed, short, control)?;
        let combination = |k: usize| (k % m, m, &frame[k / m * width..][..width]);
        let mut own = reduced.products.restricted(rank * m, combination);
        (0..rank).for_each(|j| own.add_precision(j * m, &self.long_precisions[long]));
        let log_gain = rank as f64 * self.log_priors[1][long] + own.eliminate(rank * m, control)?;
        Ok((log_empty + reduced.log_gain + log_gain, own))
    }

    /// The posterior of the loadings on `beta`, relations by equations, were their prior standard
    /// normal.
    pub fn given_relations(
        &self,
        equations: &VolatilityEquations,
        collapsed: &mut Collapsed,
        point: usize,
        beta: &Mat,
        control: &Control,
    ) -> Result<CrossProducts> {
        let (m, rank, width) = (equations.long(), equations.rank, equations.width());
        let products = self.short_run(equations, collapsed, point, control)?;
        let combination = |k: usize| (k / rank * m, 1, beta.col_as_slice(k % rank));
        let mut own = products.restricted(width * rank, combination);
        (0..width * rank).for_each(|k| own.column_mut(k)[k] += 1.0);
        own.eliminate(width * rank, control)?;
        Ok(own)
    }

    /// The posterior of `Phi` given the long-run coefficients, regressors by equations.
    pub fn short_run<'a>(
        &self,
        equations: &VolatilityEquations,
        collapsed: &'a mut Collapsed,
        point: usize,
        control: &Control,
    ) -> Result<&'a CrossProducts> {
        Ok(&self
            .reduced(equations, collapsed, equations.tightness(point).0, control)?
            .products)
    }

    fn reduced<'a>(
        &self,
        equations: &VolatilityEquations,
        collapsed: &'a mut Collapsed,
        tightness: usize,
        control: &Control,
    ) -> Result<&'a Reduced> {
        let reduced = match collapsed.reduced[tightness].take() {
            Some(reduced) => reduced,
            None => self.reduce(equations, collapsed, tightness, control)?,
        };
        Ok(collapsed.reduced[tightness].insert(reduced))
    }

    fn reduce(
        &self,
        equations: &VolatilityEquations,
        at: &Collapsed,
        tightness: usize,
        control: &Control,
    ) -> Result<Reduced> {
        let (s, width, size) = (equations.short, equations.width(), self.cells.len());
        let mut products = CrossProducts::zeros(size);
        for (j, &(equation, regressor)) in self.cells.iter().enumerate() {
            control.check()?;
            let column = products.column_mut(j);
            for (slot, &(e, i)) in column[j..].iter_mut().zip(&self.cells[j..]) {
                *slot = at.sums[(pair(i, regressor), pair(e, equation))];
            }
            column[size] = at.crosses[(regressor, equation)];
        }
        let mut log_gain = 0.0;
        for e in 0..width {
            let own = if e < equations.series() {
                tightness
            } else {
                self.loosest
            };
            products.add_precision(e * s, &self.short_precisions[own]);
            log_gain += self.log_priors[0][own];
        }
        log_gain += products.eliminate(width * s, control)?;
        Ok(Reduced { products, log_gain })
    }
}

/// Writes element `equation` of `A[t] x` for each period.
fn apply_to_vector(states: &States, equation: usize, x: &[f64], out: &mut [f64]) {
    out.fill(x[equation]);
    for (state, weight) in block(states.series(), equation).zip(&x[..equation]) {
        add_scaled(out, *weight, states.paths.col_as_slice(state));
    }
}
