//! Bindings for responses and variance shares.

pub mod cells;
mod structural;

use crate::convert::*;
use crate::estimates::relations;
use crate::objects::StoredFit;
use cells::cells_to_r;
use cointbma_core::Result;
use cointbma_core::control::Control;
use cointbma_core::dynamics::estimates::Regime;
use cointbma_core::dynamics::responses::{
    Group, Identification, Responses, Transform, largest_roots, measure_draws,
};
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::numerics::summary::{Cell, Report};
use extendr_api::Robj;
use structural::*;

input! {
    /// The shocks that R's `identify_shocks()` describes.
    pub struct ChosenShocks<'a> {
        identify: String,
        order: Indices,
        /// Columns of the impact matrix. The three after its last are the permanent, transitory and
        /// unidentified groups.
        chosen: Indices,
        /// Each draw's impact matrix under restrictions, and how many of its shocks are identified.
        impacts: Option<&'a [f64]>,
        identified: Option<usize>,
        /// What changes in `exog` add to the terms.
        changes: Option<Vec<Mat>>,
    }
}

impl ChosenShocks<'_> {
    pub fn identification(&self) -> Result<Identification<'_>> {
        let order = &self.order.0;
        let grouped = self.chosen.0.iter().all(|&shock| shock >= order.len());
        Ok(match self.identify.as_str() {
            "unit" => Identification::Unit,
            "cholesky" => Identification::Cholesky(order),
            "generalised" => Identification::Generalised,
            "permanent" if grouped => Identification::PermanentGroups,
            "permanent" => Identification::Permanent(order),
            "restrictions" => Identification::Given(self.impacts.ok_or(damaged("impacts"))?),
            _ => return Err(damaged("identify").into()),
        })
    }

    pub fn groups(&self) -> Vec<Group> {
        let group = |&shock: &usize| match shock.checked_sub(self.order.0.len()) {
            None => Group::Shock(shock),
            Some(0) => Group::Permanent,
            Some(1) => Group::Transitory,
            Some(_) => Group::From(self.identified.unwrap_or(0)),
        };
        self.chosen.0.iter().map(group).collect()
    }
}

input! { Transform: "level" => Level, "difference" => Difference, "cumulative" => Cumulative }

input! { struct ChosenRelations { rank: usize, variables: Indices } }

input! {
    /// A list made by R's `response_request()`. Each of the last three serves one binding.
    struct ResponseRequest<'a> {
        shocks: ChosenShocks<'a>,
        transform: Transform,
        row: Index,
        periods: Indices,
        weights: MatRef<'a>,
        report: Report<'a>,
        rescale: Option<bool>,
        frequencies: Option<&'a [f64]>,
        relations: Option<ChosenRelations>,
    }
}

impl ResponseRequest<'_> {
    fn run(
        &self,
        fit: StoredFit,
        control: Runner,
        work: &(dyn Fn(&Responses<'_>) -> Result<Vec<Cell>> + Sync),
    ) -> Result<Robj> {
        let cells = control.run(|control| {
            work(&Responses {
                draws: fit.draws,
                row: self.row.0,
                identification: self.shocks.identification()?,
                weights: self.weights,
                transform: self.transform,
                horizons: &self.periods.0,
                report: self.report,
                control,
            })
        })?;
        Ok(cells_to_r(cells))
    }
}

fn impulse_responses(fit: StoredFit, request: ResponseRequest, control: Runner) -> Result<Robj> {
    request.run(fit, control, &|all| match &request.shocks.changes {
        Some(changes) => all.exogenous(changes),
        None => all.impulse(&request.shocks.chosen.0),
    })
}

fn variance_shares(fit: StoredFit, request: ResponseRequest, control: Runner) -> Result<Robj> {
    let (groups, rescale) = (request.shocks.groups(), request.rescale == Some(true));
    request.run(fit, control, &|all| all.variance_shares(&groups, rescale))
}

fn long_run_impacts(fit: StoredFit, request: ResponseRequest, control: Runner) -> Result<Robj> {
    request.run(fit, control, &|all| all.long_run(&request.shocks.chosen.0))
}

fn spectral_shares(fit: StoredFit, request: ResponseRequest, control: Runner) -> Result<Robj> {
    let Some(&[low, high]) = request.frequencies else {
        return Err(damaged("frequencies").into());
    };
    request.run(fit, control, &|all| all.spectral_share(low..high))
}

fn persistence_profiles(fit: StoredFit, request: ResponseRequest, control: Runner) -> Result<Robj> {
    let chosen = request.relations.as_ref().ok_or(damaged("relations"))?;
    request.run(fit, control, &|responses| {
        let beta = chosen.vectors(fit, responses.row, responses.control)?;
        responses.persistence(chosen.rank, &|position| beta[position].as_ref())
    })
}

impl ChosenRelations {
    /// Beta in each draw of the rank, on the side of any break where `row` lies.
    fn vectors(&self, fit: StoredFit, row: usize, control: &Control) -> Result<Vec<Mat>> {
        let relations = relations(fit, self.rank, &self.variables.0)?;
        let before: Vec<bool> = (fit.draws.of_rank(self.rank).into_iter())
            .map(|index| fit.draws.break_at[index] > row as i32)
            .collect();
        let normalise = |regime| relations.normalise(regime, &self.variables.0, control);
        let early = before.contains(&true).then(|| normalise(Regime::Before));
        let (early, late) = (early.transpose()?, normalise(Regime::After)?);
        let side = |position: usize| early.as_ref().filter(|_| before[position]).unwrap_or(&late);
        Ok((0..before.len())
            .map(|position| side(position).draw(position).to_owned())
            .collect())
    }
}

input! { struct HalfLifeRequest { relations: ChosenRelations, row: Index, profile: f64 } }

fn half_lives(fit: StoredFit, request: HalfLifeRequest, control: Runner) -> Result<Vec<f64>> {
    let (chosen, row) = (&request.relations, request.row.0);
    control.run(|control| {
        let beta = chosen.vectors(fit, row, control)?;
        measure_draws(fit.draws, chosen.rank, row, control, &|position, var| {
            var.half_lives(beta[position].as_ref(), request.profile)
        })
    })
}

input! { struct RootRequest { row: Index } }

fn draw_roots(fit: StoredFit, request: RootRequest, control: Runner) -> Result<Vec<f64>> {
    control.run(|control| largest_roots(fit.draws, request.row.0, control))
}

export! { responses;
    impulse_responses(fit, request, control),
    variance_shares(fit, request, control),
    long_run_impacts(fit, request, control),
    spectral_shares(fit, request, control),
    persistence_profiles(fit, request, control),
    half_lives(fit, request, control),
    draw_roots(fit, request, control),
    diagnose_shocks(fit, request, control),
    identify_shocks(fit, request, control),
    discovery_shares(fit, control),
    causal_probabilities(fit, question, control),
    causal_tests(fit, question, control),
    lag_augmented_test(design, question, control),
}
