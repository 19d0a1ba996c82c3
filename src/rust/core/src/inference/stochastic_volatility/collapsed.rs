//! The regression given the states, with its coefficients integrated out.
//!
//! Coefficients are measured by the root `F` of their prior's scale, so that the equations are
//! independent in the prior, and are stacked equation by equation: first `Phi`, then `B U'`.

use super::equations::VolatilityEquations;
use super::prior::{Anchor, VolatilityPrior};
use super::states::{States, add_products, block, covariance_root};
use crate::Result;
use crate::linalg::{
    Mat, MatMut, MatRef, add_product, add_scaled, cholesky_in_place, log_det_of_factor, mul,
    set_product, solve_lower, solve_upper,
};
use crate::numerics::random::{Rng, fill_normal};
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
#[derive(Clone)]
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
    /// The lower root of the posterior precision of `Phi`.
    root: Mat,
    /// The root's inverse times the cross products with the long-run regressors and the response.
    cross: Mat,
    /// Their remaining cross products. The last column is the response's.
    rest: Mat,
    /// The log likelihood at rank zero, less that with no coefficients.
    log_gain: f64,
}

/// A normal posterior, by the lower root `L` of its precision and `L'` times its mean.
pub(super) struct NormalPosterior {
    root: Mat,
    centre: Mat,
}

impl NormalPosterior {
    /// A draw, as a matrix with the given shape.
    pub fn draw(&self, rows: usize, columns: usize, rng: &mut Rng) -> Mat {
        let mut x = Mat::zeros(rows * columns, 1);
        fill_normal(x.as_mut(), rng);
        x += &self.centre;
        solve_upper(self.root.transpose(), x.as_mut());
        Mat::from_fn(rows, columns, |i, j| x[(j * rows + i, 0)])
    }

    fn log_gain(&self) -> f64 {
        0.5 * (self.centre.squared_norm_l2() - log_det_of_factor(self.root.as_ref()))
    }
}

/// What does not depend on the states, and room to work.
pub(super) struct Collapser {
    /// The product of each pair of regressors, by periods.
    products: Mat,
    short_precisions: Vec<Mat>,
    long_precisions: Vec<Mat>,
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
        let precision = |root: &Mat| mul(root.transpose(), root.as_ref());
        Self {
            products: Mat::from_fn(pairs.len(), rows, |k, t| {
                z[(t, pairs[k].0)] * z[(t, pairs[k].1)]
            }),
            short_precisions: equations.short_roots.iter().map(precision).collect(),
            long_precisions: equations.long_roots.iter().map(precision).collect(),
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
    ) -> Collapsed {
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
            let periods = states
                .paths
                .col_as_slice(i)
                .iter()
                .zip(effects.col_as_slice(width));
            for (slot, (h, shock)) in inverse_sd.iter_mut().zip(periods) {
                *slot = (-h).exp();
                log_empty -= h + 0.5 * (shock * shock + prior.offset) * *slot * *slot;
            }
            for e in reaching().chain([width]) {
                let effect = effects.col_as_slice_mut(e);
                effect
                    .iter_mut()
                    .zip(&inverse_sd)
                    .for_each(|(x, w)| *x *= w);
            }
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
        Collapsed {
            scale_root,
            sums: mul(self.products.as_ref(), self.weights.as_ref()),
            crosses: mul(
                equations.regressors.transpose(),
                self.weighted_response.as_ref(),
            ),
            log_empty,
            reduced: vec![None; equations.short_roots.len()],
        }
    }

    /// The log likelihood of the states and a setting, and the posterior of `B` given them.
    pub fn given_frame(
        &self,
        equations: &VolatilityEquations,
        collapsed: &mut Collapsed,
        point: usize,
        frame: MatRef<'_>,
    ) -> Result<(f64, NormalPosterior)> {
        let (short, long) = equations.tightness(point);
        let (log_empty, m, rank) = (collapsed.log_empty, equations.long(), equations.rank);
        let reduced = self.reduced(equations, collapsed, short)?;
        let mut map = Mat::zeros(equations.width() * m, rank * m);
        for (e, j) in (0..equations.width()).flat_map(|e| (0..rank).map(move |j| (e, j))) {
            (0..m).for_each(|i| map[(e * m + i, j * m + i)] = frame[(e, j)]);
        }
        let normal = reduced.restrict(map.as_ref(), &self.long_precisions[long])?;
        let log_prior = 0.5 * rank as f64 * log_det_of_factor(equations.long_roots[long].as_ref());
        Ok((
            log_empty + reduced.log_gain + log_prior + normal.log_gain(),
            normal,
        ))
    }

    /// The posterior of the loadings on `beta`, relations by equations, were their prior standard
    /// normal.
    pub fn given_relations(
        &self,
        equations: &VolatilityEquations,
        collapsed: &mut Collapsed,
        point: usize,
        beta: MatRef<'_>,
    ) -> Result<NormalPosterior> {
        let (m, rank, width) = (equations.long(), equations.rank, equations.width());
        let mut map = Mat::zeros(width * m, width * rank);
        (0..width).for_each(|e| map.submatrix_mut(e * m, e * rank, m, rank).copy_from(beta));
        let reduced = self.reduced(equations, collapsed, equations.tightness(point).0)?;
        reduced.restrict(map.as_ref(), &Mat::identity(rank, rank))
    }

    /// The posterior of `Phi` given the long-run coefficients, regressors by equations.
    pub fn given_long_run(
        &self,
        equations: &VolatilityEquations,
        collapsed: &mut Collapsed,
        point: usize,
        long_run: MatRef<'_>,
    ) -> Result<NormalPosterior> {
        let reduced = self.reduced(equations, collapsed, equations.tightness(point).0)?;
        let (m, size) = (equations.long(), reduced.rest.nrows());
        let stacked = |k: usize, _| {
            if k < size {
                -long_run[(k % m, k / m)]
            } else {
                1.0
            }
        };
        Ok(NormalPosterior {
            root: reduced.root.clone(),
            centre: mul(
                reduced.cross.as_ref(),
                Mat::from_fn(size + 1, 1, stacked).as_ref(),
            ),
        })
    }

    fn reduced<'a>(
        &self,
        equations: &VolatilityEquations,
        collapsed: &'a mut Collapsed,
        tightness: usize,
    ) -> Result<&'a Reduced> {
        let reduced = match collapsed.reduced[tightness].take() {
            Some(reduced) => reduced,
            None => self.reduce(equations, collapsed, tightness)?,
        };
        Ok(collapsed.reduced[tightness].insert(reduced))
    }

    fn reduce(
        &self,
        equations: &VolatilityEquations,
        at: &Collapsed,
        tightness: usize,
    ) -> Result<Reduced> {
        let (s, m, width) = (equations.short, equations.long(), equations.width());
        let (short, long) = ((0, s), (s, m));
        let mut root = Mat::zeros(width * s, width * s);
        at.write_block(short, short, &mut root);
        let mut log_prior = 0.0;
        for e in 0..width {
            let own = if e < equations.series() {
                tightness
            } else {
                self.loosest
            };
            add_to_diagonal(
                root.submatrix_mut(e * s, e * s, s, s),
                &self.short_precisions[own],
            );
            log_prior += log_det_of_factor(equations.short_roots[own].as_ref());
        }
        cholesky_in_place(root.as_mut())?;
        let mut cross = Mat::zeros(width * s, width * m + 1);
        at.write_block(short, long, &mut cross);
        solve_lower(root.as_ref(), cross.as_mut());
        let mut rest = Mat::zeros(width * m, width * m + 1);
        at.write_block(long, long, &mut rest);
        add_product(
            rest.as_mut(),
            -1.0,
            cross.subcols(0, width * m).transpose(),
            cross.as_ref(),
        );
        let explained = cross.col(width * m).squared_norm_l2();
        Ok(Reduced {
            log_gain: 0.5 * (log_prior + explained - log_det_of_factor(root.as_ref())),
            root,
            cross,
            rest,
        })
    }
}

impl Collapsed {
    /// Writes the cross products of two runs of regressors, each a start and a length, in all
    /// equations. A further column of `out` takes those with the response.
    fn write_block(&self, down: (usize, usize), across: (usize, usize), out: &mut Mat) {
        let width = self.crosses.ncols();
        if down.1 == 0 {
            return;
        }
        for column in 0..out.ncols() {
            for (e, part) in out
                .col_as_slice_mut(column)
                .chunks_exact_mut(down.1)
                .enumerate()
            {
                if column == width * across.1 {
                    part.copy_from_slice(&self.crosses.col_as_slice(e)[down.0..][..down.1]);
                    continue;
                }
                let sums = self.sums.col_as_slice(pair(e, column / across.1));
                let other = across.0 + column % across.1;
                (part.iter_mut().zip(down.0..)).for_each(|(slot, i)| *slot = sums[pair(i, other)]);
            }
        }
    }
}

impl Reduced {
    /// The posterior of `x` when the long-run coefficients are `map x`, and each run of `x` has
    /// the given prior precision.
    fn restrict(&self, map: MatRef<'_>, precision: &Mat) -> Result<NormalPosterior> {
        let (size, free) = map.shape();
        let mut root = Mat::zeros(free, free);
        if free == 0 {
            let centre = Mat::zeros(0, 1);
            return Ok(NormalPosterior { root, centre });
        }
        let half = mul(map.transpose(), self.rest.as_ref());
        set_product(root.as_mut(), half.subcols(0, size), map);
        add_to_diagonal(root.as_mut(), precision);
        cholesky_in_place(root.as_mut())?;
        let mut centre = half.subcols(size, 1).to_owned();
        solve_lower(root.as_ref(), centre.as_mut());
        Ok(NormalPosterior { root, centre })
    }
}

fn add_to_diagonal(mut out: MatMut<'_>, block: &Mat) {
    let size = block.nrows();
    for j in 0..out.ncols() {
        for (i, value) in block.col_as_slice(j % size).iter().enumerate() {
            out[(j - j % size + i, j)] += value;
        }
    }
}

/// Writes element `equation` of `A[t] x` for each period.
fn apply_to_vector(states: &States, equation: usize, x: &[f64], out: &mut [f64]) {
    out.fill(x[equation]);
    for (state, weight) in block(states.series(), equation).zip(&x[..equation]) {
        add_scaled(out, *weight, states.paths.col_as_slice(state));
    }
}
