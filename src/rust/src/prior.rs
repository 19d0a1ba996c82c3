//! Bindings for the priors that are measured in units of the innovations.

use crate::convert::*;
use crate::objects::Factored;
use cointbma_core::Result;
use cointbma_core::linalg::MatRef;
use cointbma_core::model::prior::{Centre, Prior, RevertingGrid};
use extendr_api::prelude::{List, Robj, list};

input! { Centre { short_run, long_run } }

// A list made by R's `prior_roots()`.
input! { Prior {
    covariance_root, covariance_df, short_run, long_run, centre, origin_rows, repeats_terms
} }

input! { RevertingGrid<'a> { loading, spread, short_run, persistence } }

input! {
    struct InvariantSettings<'a> { loading: &'a [f64], short_run: &'a [f64], scale: Option<MatRef<'a>> }
}

input! {
    struct RevertingSettings<'a> {
        grid: Inline<RevertingGrid<'a>>,
        season: usize,
        scale: Option<MatRef<'a>>,
    }
}

fn invariant_prior(Factored(data, moments): Factored, given: InvariantSettings) -> Result<List> {
    let prior = Prior::invariant(&data, &moments, given.loading, given.short_run, given.scale)?;
    Ok(prior_to_r(&prior))
}

fn reverting_prior(Factored(data, moments): Factored, given: RevertingSettings) -> Result<List> {
    let prior = Prior::reverting(&data, &moments, given.grid.0, given.season, given.scale)?;
    Ok(prior_to_r(&prior))
}

fn prior_to_r(prior: &Prior) -> List {
    let centre = prior.centre.as_ref().map(|centre| {
        let (short_run, long_run) = (&centre.short_run, &centre.long_run);
        Robj::from(list!(
            short_run = matrices_to_r(short_run),
            long_run = matrices_to_r(long_run)
        ))
    });
    list!(
        covariance_root = matrix_to_r(prior.covariance_root.as_ref()),
        covariance_df = prior.covariance_df,
        short_run = matrices_to_r(&prior.short_run),
        long_run = matrices_to_r(&prior.long_run),
        centre = centre.unwrap_or_default(),
        origin_rows = prior.origin_rows as i32,
        repeats_terms = prior.repeats_terms
    )
}

export! { prior; invariant_prior(problem, settings), reverting_prior(problem, settings) }
