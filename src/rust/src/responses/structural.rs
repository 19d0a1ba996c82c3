//! Bindings for restricted shocks, price discovery and Granger causality.

use crate::convert::*;
use crate::objects::StoredFit;
use cointbma_core::Result;
use cointbma_core::control::Control;
use cointbma_core::dynamics::estimates::{Causality, Wald};
use cointbma_core::dynamics::responses::measure_draws;
use cointbma_core::dynamics::structural::{Diagnosis, Effect, ShockRestrictions, StructuralVar};
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::model::design::Data;
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::{List, Robj, RobjItertools as _, list};

// The columns of R's `restriction_table()`.
input! { ShockRestrictions, |series: Indices, shock: Indices, horizon: &'a [f64], sign: &'a [f64]| {
    require([shock.0.len(), horizon.len(), sign.len()] == [series.0.len(); 3], "sign")?;
    let effect = |k: usize| Effect {
        series: series.0[k],
        shock: shock.0[k],
        horizon: horizon[k].is_finite().then_some(horizon[k] as usize),
    };
    let (zeros, signs): (Vec<usize>, _) = (0..sign.len()).partition(|&k| sign[k] == 0.0);
    Self {
        zeros: zeros.into_iter().map(effect).collect(),
        signs: signs.into_iter().map(|k| (effect(k), sign[k])).collect(),
    }
}}

input! {
    pub(super) struct StructuralRequest<'a> {
        restrictions: Inline<ShockRestrictions>,
        row: Index,
        seed: Seed,
        by_likelihood: Option<bool>,
        reference: Option<MatRef<'a>>,
        /// The draws to diagnose.
        chosen: Option<Indices>,
        /// The rotations to keep.
        wanted: Option<usize>,
    }
}

impl StructuralRequest<'_> {
    fn on<'b>(&'b self, fit: StoredFit<'b>, control: &'b Control) -> StructuralVar<'b> {
        StructuralVar {
            draws: fit.draws,
            row: self.row.0,
            restrictions: &self.restrictions.0,
            reference: self.reference,
            seed: self.seed.derive("rotations"),
            control,
        }
    }
}

/// `zeros` and `determined` run by shock within each chosen draw.
pub(super) fn diagnose_shocks(
    fit: StoredFit,
    request: StructuralRequest,
    control: Runner,
) -> Result<List> {
    let Indices(chosen) = request.chosen.as_ref().ok_or(damaged("chosen"))?;
    let by_likelihood = request.by_likelihood == Some(true);
    let all = control.run(|control| request.on(fit, control).diagnose(chosen, by_likelihood))?;
    let zeros: Vec<i32> = all
        .iter()
        .flat_map(|one| &one.zeros)
        .map(|&z| z as i32)
        .collect();
    let determined: Vec<bool> = all.iter().flat_map(|one| one.determined.clone()).collect();
    Ok(list!(
        zeros = zeros,
        determined = determined,
        feasible = all
            .iter()
            .map(|one: &Diagnosis| one.feasible)
            .collect_robj(),
        missing = all.iter().map(|one| one.missing as i32).collect_robj()
    ))
}

/// `directions` are those of the first draw.
pub(super) fn identify_shocks(
    fit: StoredFit,
    request: StructuralRequest,
    control: Runner,
) -> Result<List> {
    let found = control.run(|control| match request.by_likelihood {
        Some(true) => request.on(fit, control).most_likely(),
        _ => (request.on(fit, control)).rotate(request.wanted.ok_or(damaged("wanted"))?),
    })?;
    let (n, count) = (fit.data.layout.series, found.source.len());
    let mut impacts = zeros(&[n, n, count]);
    values_mut(&mut impacts).copy_from_slice(&found.impacts);
    let columns = n * count.min(1);
    let first = MatRef::from_column_major_slice(&found.directions[..n * columns], n, columns);
    Ok(list!(
        source = found
            .source
            .iter()
            .map(|&index| index as i32 + 1)
            .collect_robj(),
        impacts = impacts,
        directions = matrix_to_r(first),
        acceptance = found.acceptance,
        deviance = found.deviance
    ))
}

pub(super) fn discovery_shares(fit: StoredFit, control: Runner) -> Result<Vec<f64>> {
    let (rank, row) = (fit.data.layout.series - 1, fit.data.y.nrows());
    control.run(|control| {
        measure_draws(fit.draws, rank, row, control, &|_, var| {
            var.discovery_shares()
        })
    })
}

input! {
    pub(super) struct CausalQuestion { causes: Indices, effects: Indices, constant: Option<bool>, trend: Option<bool> }
}

impl CausalQuestion {
    fn of<'a>(&'a self, data: Data<'a>) -> Causality<'a> {
        Causality {
            data,
            causes: &self.causes.0,
            effects: &self.effects.0,
        }
    }
}

pub(super) fn causal_probabilities(
    fit: StoredFit,
    question: CausalQuestion,
    control: Runner,
) -> Result<Vec<f64>> {
    Ok(control
        .run(|control| question.of(fit.data).probabilities(fit.draws, control))?
        .concat())
}

/// A column for each test, with its statistic and degrees of freedom.
fn tests_to_r(tests: &[Wald]) -> Robj {
    let element = |i: usize, j: usize| [tests[j].statistic, tests[j].df as f64][i];
    matrix_to_r(Mat::from_fn(2, tests.len(), element).as_ref())
}

pub(super) fn causal_tests(
    fit: StoredFit,
    question: CausalQuestion,
    control: Runner,
) -> Result<Robj> {
    let tests =
        control.run(|control| question.of(fit.data).wald_tests(&fit.draws.get(0), control))?;
    Ok(tests_to_r(&tests))
}

pub(super) fn lag_augmented_test(
    design: Data,
    question: CausalQuestion,
    control: Runner,
) -> Result<Robj> {
    let terms = [question.constant, question.trend].map(|term| term == Some(true));
    let test = control.run(|control| question.of(design).lag_augmented(terms, control))?;
    Ok(tests_to_r(&[test]))
}
