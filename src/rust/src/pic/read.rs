//! The core's types, read from the lists that R builds.

use crate::convert::{Fields, malformed};
use cointbma_core::Result;
use cointbma_core::classical::pic::{Divisor, Hypothesis, Search, Series, Space, Variant};
use cointbma_core::linalg::MatRef;
use cointbma_core::model::design::{Data, Layout};

/// Reads a list made by R's `pic_design()`.
pub fn series<'a>(design: &Fields<'a>) -> Result<Series<'a>> {
    let (y, terms) = (design.matrix("y")?, design.matrix("terms")?);
    let layout = Layout {
        series: y.ncols(),
        lags: design.count("lags")?,
        terms: terms.ncols(),
        long_run_exog: 0,
    };
    let powers = design.count("powers")?;
    let fits = terms.nrows() == y.nrows()
        && (1..y.nrows()).contains(&layout.lags)
        && powers <= layout.terms;
    let series = Series {
        data: Data { y, terms, layout },
        powers,
        divisor: match design.text("divisor")?.as_str() {
            "rows" => Divisor::Rows,
            _ => Divisor::DegreesOfFreedom,
        },
    };
    fits.then_some(series).ok_or_else(|| malformed("design"))
}

pub fn sized<'a>(fields: &Fields<'a>, name: &str, size: usize) -> Result<&'a [f64]> {
    let values = fields.reals(name)?;
    (values.len() == size)
        .then_some(values)
        .ok_or_else(|| malformed(name))
}

pub fn square<'a>(fields: &Fields<'a>, name: &str, size: usize) -> Result<MatRef<'a>> {
    let values = sized(fields, name, size * size)?;
    Ok(MatRef::from_column_major_slice(values, size, size))
}

fn indices_below(fields: &Fields<'_>, name: &str, end: usize) -> Result<Vec<usize>> {
    let indices = fields.indices(name)?;
    (indices.iter().all(|&index| index < end))
        .then_some(indices)
        .ok_or_else(|| malformed(name))
}

/// Reads a list made by R's `resolve_hypothesis()`, for `size` coefficients.
pub fn hypothesis(fields: &Fields<'_>, size: usize) -> Result<Hypothesis> {
    let cells = indices_below(fields, "cells", size)?;
    let values = sized(fields, "values", cells.len())?;
    let space = |space: &Fields<'_>| {
        Ok(Space {
            basis: space.matrix("basis")?.to_owned(),
            offset: sized(space, "offset", size)?.to_vec(),
        })
    };
    Ok(Hypothesis {
        cells: cells.into_iter().zip(values.iter().copied()).collect(),
        spaces: (fields.records("spaces")?.iter())
            .map(space)
            .collect::<Result<_>>()?,
    })
}

/// Reads a list made by R's `resolve_search()`, for `n` series.
pub fn search(fields: &Fields<'_>, n: usize) -> Result<Search> {
    let pairs = |pairs: &Fields<'_>| {
        let equations = indices_below(pairs, "equation", n)?.into_iter();
        Ok(equations.zip(indices_below(pairs, "series", n)?).collect())
    };
    Ok(Search {
        variant: match fields.text("variant")?.as_str() {
            "best" => Variant::Best,
            "no_comotion" | "causal" => Variant::NoComotion,
            "comotion" => Variant::Comotion,
            "switching" => Variant::Switching,
            "diagonal" => Variant::Diagonal,
            "univariate" => Variant::Univariate,
            "rank" => Variant::Rank,
            _ => return Err(malformed("variant")),
        },
        comotion: pairs(&fields.fields("comotion")?)?,
        noncausal: (fields.records("noncausal")?.iter())
            .map(pairs)
            .collect::<Result<_>>()?,
        log_prior_odds: fields.number("prior_odds")?.ln(),
        joint: fields.flag("joint")?,
    })
}
