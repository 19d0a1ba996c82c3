//! What is asked of the shocks, whether that identifies them, and which way each one points.

use super::constraints::{DrawConstraints, TOLERANCE};
use crate::Result;
use crate::control::Control;
use crate::dynamics::responses::{RegimeVar, inner};
use crate::dynamics::var::Draws;
use crate::linalg::{Mat, MatRef, add_product, symmetric_eigen};
use crate::numerics::random::Seed;
use rayon::prelude::*;

/// The response of one series to one shock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effect {
    pub series: usize,
    pub shock: usize,
    /// Periods after the shock; `None` for the long run.
    pub horizon: Option<usize>,
}

/// Effects that are zero, on impact or in the long run, and effects that have a sign.
#[derive(Clone, Debug)]
pub struct ShockRestrictions {
    pub zeros: Vec<Effect>,
    /// Each with 1 or -1.
    pub signs: Vec<(Effect, f64)>,
}

/// Draws of a VAR, and restrictions on their shocks.
#[derive(Clone, Copy)]
pub struct StructuralVar<'a> {
    pub draws: Draws<'a>,
    /// The row of the data whose side of any break applies, from 0.
    pub row: usize,
    pub restrictions: &'a ShockRestrictions,
    /// Directions that those of the draws should resemble, such as an estimate's.
    pub reference: Option<MatRef<'a>>,
    pub seed: Seed,
    pub control: &'a Control,
}

/// How far the zeros go towards identifying one draw's shocks.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    /// Each shock's independent zeros.
    pub zeros: Vec<usize>,
    /// Whether the zeros can be met one shock after another, whatever the covariance.
    pub feasible: bool,
    /// Whether the zeros leave each shock one direction, up to its sign.
    pub determined: Vec<bool>,
    /// How many more zeros would determine all the shocks, if those given can be met.
    pub missing: usize,
}

/// Draws of the structural model.
#[derive(Clone, Debug, Default)]
pub struct StructuralDraws {
    /// The draw of the VAR behind each.
    pub source: Vec<usize>,
    /// Series by shocks, draw by draw.
    pub impacts: Vec<f64>,
    pub directions: Vec<f64>,
    /// For each draw of the VAR, the estimated probability that a rotation meets the signs.
    pub acceptance: Vec<f64>,
    /// For each, `-2 / T` times the log likelihood that over-identifying zeros cost.
    pub deviance: Vec<f64>,
}

impl<'a> StructuralVar<'a> {
    pub(super) fn series(&self) -> usize {
        self.draws.shape.layout.series
    }

    pub(super) fn constraints(&self) -> DrawConstraints<'a> {
        DrawConstraints::new(self.restrictions, self.series())
    }

    pub(super) fn regime(&self, index: usize) -> RegimeVar<'a> {
        RegimeVar::new(self.draws.get(index), self.row)
    }

    /// Diagnoses some of the draws. With `by_likelihood`, zeros that are not feasible are judged
    /// by whether the likelihood has an isolated maximum under them.
    pub fn diagnose(&self, chosen: &[usize], by_likelihood: bool) -> Result<Vec<Diagnosis>> {
        let one = |constraints: &mut DrawConstraints<'_>, &index: &usize| {
            self.control.check()?;
            constraints.load(self.regime(index))?;
            let mut rng = Seed(0).stream(index);
            let mut diagnosis = constraints.diagnose(&mut rng);
            if by_likelihood && !diagnosis.feasible {
                constraints.diagnose_locally(&mut rng, &mut diagnosis)?;
            }
            Ok(diagnosis)
        };
        chosen
            .par_iter()
            .map_init(|| self.constraints(), one)
            .collect()
    }

    /// Turns each shock that has no signs to the side of the same shock in the other draws, unless
    /// the scheme is recursive. A fixed effect would split the draws in two if it were near zero
    /// (Waggoner and Zha, 2003).
    pub(super) fn align(&self, found: &mut StructuralDraws) -> Result<()> {
        let n = self.series();
        if found.source.is_empty() || self.restrictions.recursive_order(n).is_some() {
            return Ok(());
        }
        for shock in (0..n).filter(|&shock| !self.restrictions.has_signs(shock)) {
            let axis: Vec<f64> = match self.reference {
                Some(reference) => reference.col(shock).iter().copied().collect(),
                None => {
                    let all = MatRef::from_column_major_slice(
                        &found.directions,
                        n * n,
                        found.source.len(),
                    );
                    principal_axis(all.subrows(shock * n, n))?
                }
            };
            for first in (shock * n..found.impacts.len()).step_by(n * n) {
                if inner(&found.directions[first..], &axis) < 0.0 {
                    for values in [&mut found.directions, &mut found.impacts] {
                        values[first..][..n].iter_mut().for_each(|x| *x = 0.0 - *x);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The axis that the columns lie closest to, pointing the way that most of them do.
fn principal_axis(directions: MatRef<'_>) -> Result<Vec<f64>> {
    let n = directions.nrows();
    let mut products = Mat::zeros(n, n);
    add_product(products.as_mut(), 1.0, directions, directions.transpose());
    let vectors = symmetric_eigen(products.as_ref())?.1;
    let axis = vectors.col_as_slice(n - 1);
    let sums: Vec<f64> = directions.row_iter().map(|row| row.sum()).collect();
    let side = 1.0_f64.copysign(inner(axis, &sums));
    Ok(axis.iter().map(|x| side * x).collect())
}

impl ShockRestrictions {
    pub(super) fn has_signs(&self, shock: usize) -> bool {
        self.signs.iter().any(|(effect, _)| effect.shock == shock)
    }

    /// One shock's zeros: those of the long run first, and by series.
    pub(super) fn zeros_of(&self, shock: usize) -> Vec<Effect> {
        let mut own: Vec<Effect> = self
            .zeros
            .iter()
            .copied()
            .filter(|zero| zero.shock == shock)
            .collect();
        own.sort_by_key(|zero| (zero.horizon, zero.series));
        own
    }

    /// The order, if there is one, in which each shock has all the zeros of those before it.
    fn recursive_order(&self, n: usize) -> Option<Vec<usize>> {
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|&shock| self.zeros_of(shock).len());
        let inherited = |pair: &[usize]| {
            let passed_on = |zero: &Effect| {
                self.zeros.contains(&Effect {
                    shock: pair[1],
                    ..*zero
                })
            };
            self.zeros_of(pair[0]).iter().all(passed_on)
        };
        order.windows(2).all(inherited).then_some(order)
    }

    /// For each shock, effects of which it is to raise the first that is not zero. In a recursive
    /// scheme that is the diagonal of the triangle, and otherwise that of the impact matrix.
    pub(super) fn pivots(&self, n: usize) -> Vec<Vec<Effect>> {
        let order = self.recursive_order(n);
        let of_shock = |shock: usize| {
            let on_impact = |series| Effect {
                series,
                shock,
                horizon: Some(0),
            };
            let mut effects = match &order {
                Some(order) => {
                    let later = order.iter().skip_while(|&&other| other != shock).skip(1);
                    later.flat_map(|&other| self.zeros_of(other)).collect()
                }
                None => vec![on_impact(shock)],
            };
            let lasting = |zero: &Effect| zero.horizon.is_none();
            if order.is_some() && self.zeros_of(shock).iter().any(lasting) {
                effects.extend((0..n).map(|series| Effect {
                    series,
                    shock,
                    horizon: None,
                }));
            }
            effects.extend((0..n).map(on_impact));
            effects
        };
        (0..n).map(of_shock).collect()
    }
}

impl DrawConstraints<'_> {
    /// Points each of `directions` the way of its signs or its pivot, and writes their impacts.
    pub(super) fn orient(&mut self, directions: &mut [f64], impacts: &mut [f64]) {
        let n = self.n;
        for (shock, direction) in directions.chunks_exact_mut(n).enumerate() {
            let side = match self.restrictions.has_signs(shock) {
                true => self.side(shock, direction),
                false => (0..self.pivots[shock].len()).find_map(|k| {
                    let effect = inner(self.zero_row(self.pivots[shock][k]), direction);
                    (effect.abs() > TOLERANCE).then(|| effect.signum())
                }),
            };
            direction.iter_mut().for_each(|x| *x *= side.unwrap_or(1.0));
            (0..n).for_each(|i| impacts[shock * n + i] = self.trends.impact(i, direction));
        }
        for zero in self
            .restrictions
            .zeros
            .iter()
            .filter(|zero| zero.horizon.is_some())
        {
            impacts[zero.shock * n + zero.series] = 0.0;
        }
    }
}
