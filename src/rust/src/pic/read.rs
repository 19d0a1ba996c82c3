//! The core's types, read from the lists that R builds.

use crate::convert::*;
use cointbma_core::classical::pic::{Divisor, Hypothesis, Search, Series, Space, Variant};
use cointbma_core::linalg::MatRef;
use cointbma_core::model::design::{Data, Layout};

// A list made by R's `pic_design()`.
input! { Series<'a>, |y: MatRef<'a>, terms: MatRef<'a>, lags: usize, powers: usize, divisor: String| {
    require(terms.nrows() == y.nrows() && powers <= terms.ncols(), "terms")?;
    require((1..y.nrows()).contains(&lags), "lags")?;
    let layout = Layout { series: y.ncols(), lags, terms: terms.ncols(), long_run_exog: 0 };
    let divisor = if divisor == "rows" { Divisor::Rows } else { Divisor::DegreesOfFreedom };
    Self { data: Data::new(y, terms, layout), powers, divisor }
}}

pub fn square<'a>(values: &'a [f64], size: usize, name: &str) -> Checked<MatRef<'a>> {
    require(values.len() == size * size, name)?;
    Ok(MatRef::from_column_major_slice(values, size, size))
}

input! { Space, |basis: _, offset: &[f64]| Self { basis, offset: offset.to_vec() } }

// A list made by R's `resolve_hypothesis()`.
input! { Hypothesis, |cells: Indices, values: &[f64], spaces: _| {
    require(values.len() == cells.0.len(), "values")?;
    Self { cells: cells.0.into_iter().zip(values.iter().copied()).collect(), spaces }
}}

/// The hypothesis, if it is about `size` coefficients.
pub fn checked_hypothesis(hypothesis: Hypothesis, size: usize) -> Checked<Hypothesis> {
    let Hypothesis { cells, spaces } = &hypothesis;
    require(cells.iter().all(|cell| cell.0 < size), "cells")?;
    require(spaces.iter().all(|s| s.offset.len() == size), "offset")?;
    Ok(hypothesis)
}

struct Effects(Vec<(usize, usize)>);

input! { Effects, |equation: Indices, series: Indices| {
    Self(equation.0.into_iter().zip(series.0).collect())
}}

input! { Variant:
    "best" => Best, "no_comotion" | "causal" => NoComotion, "comotion" => Comotion,
    "switching" => Switching, "diagonal" => Diagonal, "univariate" => Univariate, "rank" => Rank,
}

// A list made by R's `resolve_search()`.
input! { Search, |variant: _, comotion: Effects, noncausal: Vec<Effects>, prior_odds: f64, joint: _| {
    let noncausal = noncausal.into_iter().map(|effects| effects.0).collect();
    Self { variant, comotion: comotion.0, noncausal, log_prior_odds: prior_odds.ln(), joint }
}}

/// The search, if it is about `n` series.
pub fn checked_search(search: Search, n: usize) -> Checked<Search> {
    let mut pairs = search.noncausal.iter().flatten().chain(&search.comotion);
    require(pairs.all(|&(i, j)| i < n && j < n), "series")?;
    Ok(search)
}
