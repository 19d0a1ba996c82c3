//! The restrictions in one draw, as linear constraints on each shock's direction.

use super::{Diagnosis, Effect, ShockRestrictions};
use crate::Result;
use crate::dynamics::responses::{GramSchmidt, RegimeVar, Trends, inner};
use crate::dynamics::var::{Propagation, Transition};
use crate::linalg::Mat;
use crate::numerics::random::{Rng, normal};

/// Below this, an effect in standard deviations, or the part of a constraint that others do not
/// imply, is a zero that rounding has blurred.
pub(super) const TOLERANCE: f64 = 1e-9;

/// Holds one draw after another.
pub(super) struct DrawConstraints<'a> {
    pub n: usize,
    pub restrictions: &'a ShockRestrictions,
    pub pivots: Vec<Vec<Effect>>,
    pub trends: Trends,
    /// For each shock, a basis of what its direction must be orthogonal to.
    pub zeros: Vec<GramSchmidt>,
    listed_zeros: Vec<Vec<Effect>>,
    /// For each shock, vectors with which its direction must have a positive inner product.
    signs: Vec<Vec<f64>>,
    /// The shocks, from the most restricted.
    order: Vec<usize>,
    /// The directions drawn so far, in that order.
    rotation: GramSchmidt,
    row: Vec<f64>,
}

/// One attempt at a rotation.
pub(super) struct Attempt {
    /// Its importance weight, if it was drawn to the end.
    pub weight: f64,
    pub accepted: bool,
}

impl<'a> DrawConstraints<'a> {
    pub fn new(restrictions: &'a ShockRestrictions, n: usize) -> Self {
        Self {
            n,
            restrictions,
            pivots: restrictions.pivots(n),
            trends: Trends::new(n),
            zeros: vec![GramSchmidt::new(n); n],
            listed_zeros: (0..n).map(|shock| restrictions.zeros_of(shock)).collect(),
            signs: vec![Vec::new(); n],
            order: (0..n).collect(),
            rotation: GramSchmidt::new(n),
            row: vec![0.0; n],
        }
    }

    pub fn load(&mut self, regime: RegimeVar<'_>) -> Result<()> {
        let ShockRestrictions { zeros, signs } = self.restrictions;
        let mut effects = zeros.iter().chain(signs.iter().map(|(effect, _)| effect));
        match effects.any(|effect| effect.horizon.is_none()) {
            true => self.trends.load_lasting(regime)?,
            false => self.trends.load_errors(regime.var.covariance)?,
        }
        (0..self.n).for_each(|shock| self.load_zeros(shock));
        self.load_signs(regime);
        let key = |&shock: &usize| {
            (
                self.n - self.zeros[shock].len(),
                self.signs[shock].is_empty(),
                shock,
            )
        };
        self.order.sort_unstable_by_key(key);
        Ok(())
    }

    /// What, times a direction, gives an effect on impact or in the long run.
    pub fn zero_row(&mut self, effect: Effect) -> &[f64] {
        match effect.horizon {
            None => self.trends.long_run_row(effect.series, &mut self.row),
            Some(_) => self
                .row
                .copy_from_slice(self.trends.impact_row(effect.series)),
        }
        &self.row
    }

    fn load_zeros(&mut self, shock: usize) {
        self.zeros[shock].truncate(0);
        for k in 0..self.listed_zeros[shock].len() {
            let zero = self.listed_zeros[shock][k];
            self.zero_row(zero);
            let (basis, trends) = (&mut self.zeros[shock], self.trends.trends());
            basis.push(|i| self.row[i], TOLERANCE);
            // The shock is transitory. Saying so exactly keeps rounding from passing for a zero more.
            if zero.horizon.is_none() && basis.len() >= trends {
                basis.truncate(0);
                for k in 0..trends {
                    basis.push(|i| self.trends.permanent(k)[i], 0.0);
                }
            }
        }
    }

    fn load_signs(&mut self, regime: RegimeVar<'_>) {
        let (n, signs) = (self.n, &self.restrictions.signs);
        self.signs.iter_mut().for_each(Vec::clear);
        for &(effect, sign) in signs
            .iter()
            .filter(|(effect, _)| effect.horizon.unwrap_or(0) == 0)
        {
            self.zero_row(effect);
            self.signs[effect.shock].extend(self.row.iter().map(|x| sign * x));
        }
        let horizons = signs.iter().filter_map(|(effect, _)| effect.horizon);
        let Some(last) = horizons.max().filter(|&last| last > 0) else {
            return;
        };
        let (trends, coefficients) = (&self.trends, regime.coefficients());
        let root = Mat::from_fn(n, n, |i, j| trends.scale(i) * trends.impact_row(i)[j]);
        let var = Transition::of(&regime.var, &coefficients);
        let mut path = Propagation::of_shocks(var.layout);
        path.step(var, Some(root.as_ref()));
        for horizon in 1..=last {
            path.step(var, None);
            for &(effect, sign) in signs
                .iter()
                .filter(|(effect, _)| effect.horizon == Some(horizon))
            {
                let scale = sign / trends.scale(effect.series);
                let responses = path.responses().row(effect.series);
                self.signs[effect.shock].extend(responses.iter().map(|x| scale * x));
            }
        }
    }

    /// 1 if the direction meets the shock's signs, and -1 if its opposite does.
    #[inline]
    pub fn side(&self, shock: usize, direction: &[f64]) -> Option<f64> {
        let mut effects = self.signs[shock]
            .chunks_exact(self.n)
            .map(|row| inner(row, direction));
        let Some(first) = effects.next() else {
            return Some(1.0);
        };
        let side = first.signum();
        // A zero that the model imposes must not pass for a sign.
        let meets = |effect: f64| side * effect > TOLERANCE * 1e-3;
        (meets(first) && effects.all(meets)).then_some(side)
    }

    /// Draws the direction of the shock at this place in the order, uniformly among those that
    /// meet its zeros and are orthogonal to the earlier ones. Returns how many dimensions it had,
    /// and the density at zero of its zeros in a uniform rotation, up to a constant.
    #[inline]
    fn draw_direction(&mut self, place: usize, rng: &mut Rng) -> (usize, f64) {
        self.rotation.truncate(place);
        let mut volume = 1.0;
        for zero in self.zeros[self.order[place]].axes() {
            volume *= self.rotation.push(|i| zero[i], TOLERANCE).unwrap_or(1.0);
        }
        let free = self.n - self.rotation.len();
        if free > 0 {
            while self.rotation.push(|_| normal(rng), 1e-6).is_none() {}
            self.rotation.keep_last_after(place);
        }
        (free, volume.recip())
    }

    /// Draws the first `count` shocks in the order (Arias, Rubio-Ramirez and Waggoner, 2018).
    /// Unless `weighted`, it stops at the first that fails its signs.
    #[inline]
    pub fn attempt(&mut self, count: usize, weighted: bool, rng: &mut Rng) -> Attempt {
        let (mut weight, mut accepted) = (1.0, true);
        for place in 0..count {
            let (free, density) = self.draw_direction(place, rng);
            accepted = accepted
                && free > 0
                && self
                    .side(self.order[place], self.rotation.axis(place))
                    .is_some();
            if weighted {
                weight *= density;
            }
            if free == 0 || !(weighted || accepted) {
                break;
            }
        }
        Attempt { weight, accepted }
    }

    /// Writes the directions of a complete attempt, shock by shock.
    pub fn directions(&self, out: &mut [f64]) {
        for (&shock, axis) in self.order.iter().zip(self.rotation.axes()) {
            out[shock * self.n..][..self.n].copy_from_slice(axis);
        }
    }

    /// How many shocks, in the order, it takes to reach all that have zeros or signs.
    pub fn restricted(&self) -> usize {
        let is_restricted =
            |&&shock: &&usize| self.zeros[shock].len() + self.signs[shock].len() > 0;
        self.order.iter().filter(is_restricted).count()
    }

    pub fn diagnose(&mut self, rng: &mut Rng) -> Diagnosis {
        let n = self.n;
        let mut diagnosis = Diagnosis {
            zeros: self.zeros.iter().map(GramSchmidt::len).collect(),
            feasible: false,
            determined: vec![false; n],
            missing: 0,
        };
        for place in 0..n {
            let (free, _) = self.draw_direction(place, rng);
            if free == 0 {
                return Diagnosis {
                    missing: 0,
                    ..diagnosis
                };
            }
            diagnosis.missing += free - 1;
        }
        diagnosis.feasible = true;
        diagnosis.determined.fill(true);
        if diagnosis.missing > 0 {
            // A shock is determined if two random rotations agree on it.
            let first = self.rotation.clone();
            for place in 0..n {
                self.draw_direction(place, rng);
                let (a, b) = (first.axis(place), self.rotation.axis(place));
                let side = inner(a, b).signum();
                diagnosis.determined[self.order[place]] =
                    a.iter().zip(b).all(|(a, b)| (a - side * b).abs() < 1e-7);
            }
        }
        diagnosis
    }
}
