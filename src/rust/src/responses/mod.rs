//! Bindings for responses and variance shares.

pub mod cells;

use crate::convert::{Fields, malformed, respond, run};
use crate::objects;
use cells::{cells_to_r, report};
use cointbma_core::Result;
use cointbma_core::dynamics::estimates::{Regime, Relations};
use cointbma_core::dynamics::responses::{
    Group, Identification, Responses, Transform, largest_roots,
};
use cointbma_core::numerics::summary::Cell;
use extendr_api::prelude::*;

/// The shocks that R's `identify_shocks()` describes.
pub struct Shocks {
    identify: String,
    order: Vec<usize>,
    /// Columns of the impact matrix. The two after its last are the permanent and transitory groups.
    chosen: Vec<usize>,
}

impl Shocks {
    pub fn read(request: &Fields<'_>) -> Result<Self> {
        let fields = request.fields("shocks")?;
        Ok(Self {
            identify: fields.text("identify")?,
            order: fields.indices("order")?,
            chosen: fields.indices("chosen")?,
        })
    }

    pub fn identification(&self) -> Result<Identification<'_>> {
        let grouped = self.chosen.iter().all(|&shock| shock >= self.order.len());
        Ok(match self.identify.as_str() {
            "unit" => Identification::Unit,
            "cholesky" => Identification::Cholesky(&self.order),
            "generalised" => Identification::Generalised,
            "permanent" if grouped => Identification::PermanentGroups,
            "permanent" => Identification::Permanent(&self.order),
            _ => return Err(malformed("identify")),
        })
    }

    pub fn groups(&self) -> Vec<Group> {
        let group = |&shock: &usize| match shock.checked_sub(self.order.len()) {
            None => Group::Shock(shock),
            Some(0) => Group::Permanent,
            Some(_) => Group::Transitory,
        };
        self.chosen.iter().map(group).collect()
    }
}

/// Reads a list made by R's `response_request()`, and runs `work` on it.
fn with_responses(
    fit: &Robj,
    request: &Fields<'_>,
    control: &Robj,
    work: &(dyn Fn(&Responses<'_>, &Shocks) -> Result<Vec<Cell>> + Sync),
) -> Result<Robj> {
    let (_, draws) = objects::fit(fit)?;
    let shocks = Shocks::read(request)?;
    let transform = match request.text("transform")?.as_str() {
        "level" => Transform::Level,
        "difference" => Transform::Difference,
        "cumulative" => Transform::Cumulative,
        _ => return Err(malformed("transform")),
    };
    let (row, horizons) = (request.count("row")? - 1, request.indices("periods")?);
    let (weights, report) = (request.matrix("weights")?, report(request)?);
    let cells = run(control, |control| {
        let responses = Responses {
            draws,
            row,
            identification: shocks.identification()?,
            weights,
            transform,
            horizons: &horizons,
            report,
            control,
        };
        work(&responses, &shocks)
    })?;
    Ok(cells_to_r(cells))
}

#[extendr]
fn impulse_responses(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        with_responses(
            &fit,
            &Fields::new(&request)?,
            &control,
            &|responses, shocks| responses.impulse(&shocks.chosen),
        )
    })
}

#[extendr]
fn variance_shares(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let rescale = request.flag("rescale")?;
        with_responses(&fit, &request, &control, &|responses, shocks| {
            responses.variance_shares(&shocks.groups(), rescale)
        })
    })
}

#[extendr]
fn long_run_impacts(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        with_responses(
            &fit,
            &Fields::new(&request)?,
            &control,
            &|responses, shocks| responses.long_run(&shocks.chosen),
        )
    })
}

#[extendr]
fn spectral_shares(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let &[low, high] = request.reals("frequencies")? else {
            return Err(malformed("frequencies"));
        };
        with_responses(&fit, &request, &control, &|responses, _| {
            responses.spectral_share(low..high)
        })
    })
}

/// The relations of the rank that has one for each of the request's `variables`, and those.
pub fn relations<'a>(fit: &'a Robj, request: &Fields<'_>) -> Result<(Relations<'a>, Vec<usize>)> {
    let ((data, draws), variables) = (objects::fit(fit)?, request.indices("variables")?);
    let relations =
        Relations::new(data, draws, variables.len()).ok_or_else(|| malformed("draws"))?;
    Ok((relations, variables))
}

#[extendr]
fn persistence_profiles(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let request = Fields::new(&request)?;
        let (relations, variables) = relations(&fit, &request)?;
        with_responses(&fit, &request, &control, &|responses, _| {
            let (draws, rank, control) = (responses.draws, variables.len(), responses.control);
            let before: Vec<bool> = (draws.of_rank(rank).into_iter())
                .map(|index| draws.break_at[index] > responses.row as i32)
                .collect();
            let late = relations.normalise(Regime::After, &variables, control)?;
            let early = match before.contains(&true) {
                true => Some(relations.normalise(Regime::Before, &variables, control)?),
                false => None,
            };
            let side =
                |position: usize| early.as_ref().filter(|_| before[position]).unwrap_or(&late);
            responses.persistence(rank, &|position| side(position).draw(position))
        })
    })
}

#[extendr]
fn draw_roots(fit: Robj, request: Robj, control: Robj) -> Robj {
    respond(|| {
        let (_, draws) = objects::fit(&fit)?;
        let row = Fields::new(&request)?.count("row")? - 1;
        Ok(run(&control, |control| largest_roots(draws, row, control))?.into())
    })
}

extendr_module! {
    mod responses;
    fn impulse_responses;
    fn variance_shares;
    fn long_run_impacts;
    fn spectral_shares;
    fn persistence_profiles;
    fn draw_roots;
}
