//! The hierarchical Minnesota VAR of Giannone, Lenza and Primiceri (2015).
//!
//! The whole prior is written as dummy observations of the error-correction form, in which a random
//! walk has zero coefficients. The three tightnesses move by Metropolis steps on their marginal
//! likelihood, and the VAR's parameters are conjugate given them.

use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{DrawsMut, VarMut};
use crate::linalg::{
    Mat, ReborrowMut, Singular, absorb_rows, add_product, log_det_of_factor, selection,
    set_product, solve_lower, solve_upper, triangular_factor,
};
use crate::model::design::{Data, Moments};
use crate::numerics::random::{Bartlett, Rng, Seed, accept, fill_normal, normal};

/// The paper's gamma hyperpriors, as modes and standard deviations: of the Minnesota prior's
/// tightness, and of that of the sum of coefficients and of the initial observation.
const HYPERPRIORS: [(f64, f64); 3] = [(0.2, 0.4), (1.0, 1.0), (1.0, 1.0)];
/// Standard deviations of the steps in their logarithms.
const STEPS: [f64; 3] = [0.2, 0.7, 0.7];
const BURN_IN: usize = 300;
/// The prior precision of the constant, which the paper leaves all but flat.
const DIFFUSE: f64 = 1e-7;

/// The data of a VAR in levels with a constant and the terms after the trend.
pub struct HierarchicalVar {
    /// The regressors' positions in the layout: the terms, the levels, then the lagged differences.
    columns: Vec<usize>,
    /// The triangular factor of the regressors and then the differences.
    data: Mat,
    observations: usize,
    lags: usize,
    /// The standard errors of the series' own autoregressions.
    scales: Vec<f64>,
    /// The mean of the observations that serve as initial conditions.
    initial: Vec<f64>,
    /// The root mean square of each term.
    term_sizes: Vec<f64>,
}

/// The posterior at one set of tightnesses.
struct Conditional {
    log_tightness: [f64; 3],
    log_density: f64,
    root: Mat,
}

impl HierarchicalVar {
    pub fn new(data: &Data<'_>, moments: &Moments) -> Result<Self> {
        let layout = data.layout;
        let pick = |columns: &[usize]| {
            let map = selection(layout.differences().end, columns);
            triangular_factor(moments.combine(data, map.as_ref()).as_ref())
        };
        let (n, lags, observations) = (layout.series, layout.lags, data.observations());
        let terms: Vec<usize> = [layout.constant()]
            .into_iter()
            .chain(layout.exog())
            .collect();
        let own_lags = |i: usize| (1..lags).map(move |lag| layout.lagged(lag).start + i);
        let scale = |i: usize| {
            let own = [i].into_iter().chain(own_lags(i));
            let mut columns: Vec<usize> = terms.iter().copied().chain(own).collect();
            let count = columns.len();
            columns.push(layout.differences().start + i);
            let root = pick(&columns);
            root[(count, count)] / (observations as f64 - count as f64).sqrt()
        };
        let scales: Vec<f64> = (0..n).map(scale).collect();
        if !scales.iter().all(|scale| scale.is_normal()) {
            return Err(Singular.into());
        }
        let size = |&j: &usize| pick(&[j])[(0, 0)] / (observations as f64).sqrt();
        let term_sizes = terms.iter().map(size).collect();
        let lagged = layout.regressors_for(1)..layout.regressors();
        let columns: Vec<usize> = terms.into_iter().chain(0..n).chain(lagged).collect();
        let all: Vec<usize> = (columns.iter().copied().chain(layout.differences())).collect();
        let initial = |i: usize| data.y.col(i).subrows(0, lags).sum() / lags as f64;
        Ok(Self {
            data: pick(&all),
            initial: (0..n).map(initial).collect(),
            columns,
            observations,
            lags,
            scales,
            term_sizes,
        })
    }

    /// Fills `out`, which must be zero, with posterior draws.
    pub fn draw(&self, seed: Seed, control: &Control, out: &mut DrawsMut<'_>) -> Result<()> {
        let rng = &mut seed.derive("hierarchical").stream(0);
        let wishart = Bartlett::new(
            self.scales.len(),
            self.prior_df() + self.observations as f64,
        )?;
        let mut current = self.conditional(HYPERPRIORS.map(|(mode, _)| mode.ln()));
        for _ in 0..BURN_IN {
            self.update(&mut current, rng);
            control.check()?;
        }
        for mut slot in out.slots() {
            self.update(&mut current, rng);
            self.write(&current.root, &wishart, rng, slot.view());
            control.check()?;
        }
        Ok(())
    }

    fn update(&self, current: &mut Conditional, rng: &mut Rng) {
        let moved = std::array::from_fn(|i| current.log_tightness[i] + STEPS[i] * normal(rng));
        let candidate = self.conditional(moved);
        if accept(candidate.log_density - current.log_density, rng) {
            *current = candidate;
        }
    }

    /// The inverse Wishart's `n + 2`, and one for each of the `n + 1` dummy observations.
    fn prior_df(&self) -> f64 {
        2.0 * self.scales.len() as f64 + 3.0
    }

    fn conditional(&self, log_tightness: [f64; 3]) -> Conditional {
        let (n, k) = (self.scales.len(), self.columns.len());
        let log_normaliser = |root: &Mat, df: f64| {
            let precision = log_det_of_factor(root.submatrix(0, 0, k, k));
            (n as f64 * precision + df * log_det_of_factor(root.submatrix(k, k, n, n))) / 2.0
        };
        let mut root = self.prior_root(log_tightness.map(f64::exp));
        let mut log_density = log_normaliser(&root, self.prior_df());
        absorb_rows(root.as_mut(), self.data.clone().as_mut());
        log_density -= log_normaliser(&root, self.prior_df() + self.observations as f64);
        for ((mode, sd), value) in HYPERPRIORS.into_iter().zip(log_tightness) {
            let scale = ((mode * mode + 4.0 * sd * sd).sqrt() - mode) / 2.0;
            log_density += (1.0 + mode / scale) * value - value.exp() / scale;
        }
        Conditional {
            log_tightness,
            log_density,
            root,
        }
    }

    /// The triangular factor of the prior's dummy observations.
    fn prior_root(&self, [minnesota, sum_of_coefficients, initial]: [f64; 3]) -> Mat {
        let (n, k, levels) = (self.scales.len(), self.columns.len(), self.term_sizes.len());
        let mut root = Mat::zeros(k + n, k + n);
        for (j, size) in self.term_sizes.iter().enumerate() {
            root[(j, j)] = size * DIFFUSE.sqrt();
        }
        let mut dummies = Mat::zeros(n + 1, k + n);
        dummies[(0, 0)] = 1.0 / initial;
        for (i, scale) in self.scales.iter().enumerate() {
            // In levels, the coefficients are I + Pi + Gamma[1], Gamma[2] - Gamma[1], and so on.
            for lag in 0..self.lags {
                let (j, weight) = (levels + lag * n + i, scale * (lag + 1) as f64 / minnesota);
                root[(j, j)] = weight;
                if lag + 1 < self.lags {
                    root[(j, j + n)] = if lag == 0 { weight } else { -weight };
                }
            }
            root[(k + i, k + i)] = *scale;
            dummies[(0, levels + i)] = self.initial[i] / initial;
            dummies[(i + 1, levels + i)] = self.initial[i] / sum_of_coefficients;
        }
        absorb_rows(root.as_mut(), dummies.as_mut());
        root
    }

    fn write(&self, root: &Mat, wishart: &Bartlett, rng: &mut Rng, mut out: VarMut<'_>) {
        let (n, k) = (self.scales.len(), self.columns.len());
        let (mut bartlett, mut noise) = (Mat::zeros(n, n), Mat::zeros(k, n));
        wishart.draw(bartlett.as_mut(), rng);
        let mut errors = root.submatrix(k, k, n, n).to_owned();
        solve_lower(bartlett.as_ref(), errors.as_mut());
        set_product(out.covariance, errors.transpose(), errors.as_ref());
        fill_normal(noise.as_mut(), rng);
        let mut coefficients = root.submatrix(0, k, k, n).to_owned();
        add_product(coefficients.as_mut(), 1.0, noise.as_ref(), errors.as_ref());
        solve_upper(root.submatrix(0, 0, k, k), coefficients.as_mut());
        for (row, &column) in coefficients.row_iter().zip(&self.columns) {
            (out.coefficients.rb_mut().col_mut(column)).copy_from(row.transpose());
        }
    }
}
