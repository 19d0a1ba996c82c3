//! Profile-likelihood intervals for beta, as in Table 4 of Warne (2006).

use super::Johansen;
use super::regression::{gain_of, highest_space};
use crate::Result;
use crate::control::Control;
use crate::linalg::Mat;
use crate::model::design::{Data, Moments};
use rayon::prelude::*;

impl Johansen {
    /// For each coefficient of [`Self::normalise`], the nearest values below and above the estimate
    /// at which the root of the likelihood ratio reaches `critical`. They are infinite if it never
    /// does.
    pub fn profile_limits(
        &self,
        (data, moments): (&Data<'_>, &Moments),
        on: &[usize],
        critical: f64,
        control: &Control,
    ) -> Result<[Mat; 2]> {
        let (wald, mut model) = (self.normalise(on)?.beta, self.specification.clone());
        let (rows, rank) = wald.estimate.shape();
        if model.by_relation.is_none() {
            model.restrict_each(&[model.common_span(self.layout)], self.layout, rank, on)?;
        }
        let fit = Self::new(data, moments, &model)?;
        let family = model.by_relation.map(|each| each.identified.family);
        let (map, best) = (fit.relation_map(), fit.gain(rank));
        let limit = |task: usize| {
            let (side, i, j) = ([-1.0, 1.0][task % 2], task / 2 % rows, task / 2 / rows);
            let (centre, step) = (wald.estimate[(i, j)], side * wald.error[(i, j)]);
            let excess = |distance: f64| {
                let fix = |family: &super::LinearFamily| {
                    family.with_fixed(j, map.subrows(i, 1), centre + distance * step)
                };
                let Some(fixed) = family.as_ref().and_then(fix) else {
                    return Ok(f64::INFINITY);
                };
                let root = fit.adjusting.as_ref();
                let space =
                    highest_space(root, (fit.long, rank), fit.rows, &fixed.spans(), control)?;
                let ratio = fit.rows as f64 * (best - gain_of(root, space.as_ref()));
                Ok(ratio.max(0.0).sqrt() - critical)
            };
            let distance = if step == 0.0 {
                0.0
            } else {
                first_crossing(excess, critical)?
            };
            control.advance(1)?;
            Ok(centre + distance * step)
        };
        control.expect(2 * rows * rank);
        let limits: Vec<f64> = (0..2 * rows * rank)
            .into_par_iter()
            .map(limit)
            .collect::<Result<_>>()?;
        Ok([0, 1].map(|side| Mat::from_fn(rows, rank, |i, j| limits[2 * (j * rows + i) + side])))
    }
}

/// Where `excess`, which is `-critical` at 0 and rises with a slope near 1, first reaches zero.
fn first_crossing(excess: impl Fn(f64) -> Result<f64>, critical: f64) -> Result<f64> {
    // A million standard errors away, the likelihood has reached its limit.
    const FARTHEST: f64 = 1e6;
    let (mut inside, mut outside) = ((0.0, -critical), (critical, excess(critical)?));
    while outside.1 < 0.0 {
        if outside.0 > FARTHEST {
            return Ok(f64::INFINITY);
        }
        let further = outside.0 * if outside.0 < 100.0 { 1.25 } else { 4.0 };
        (inside, outside) = (outside, (further, excess(further)?));
    }
    // The Illinois form of false position.
    let (mut old, mut new) = (inside, outside);
    for _ in 0..100 {
        if new.1.abs() < 1e-8 || !new.1.is_finite() {
            break;
        }
        let between = new.0 - new.1 * (new.0 - old.0) / (new.1 - old.1);
        let found = (between, excess(between)?);
        old = if found.1 * new.1 < 0.0 {
            new
        } else {
            (old.0, old.1 / 2.0)
        };
        new = found;
    }
    Ok(new.0)
}
