//! The core's main types, read from the lists that R builds.

use crate::convert::{Fields, malformed, matrices_to_r, matrix_to_r, values_mut, zeros};
use cointbma_core::Result;
use cointbma_core::dynamics::var::{Draws, DrawsMut, Shape};
use cointbma_core::model::design::{Data, Layout, Moments};
use cointbma_core::model::prior::Prior;
use cointbma_core::model::system::Problem;
use extendr_api::list;
use extendr_api::prelude::{List, Robj};

/// The names in R of the arrays of [`Shape::dimensions`].
const ARRAYS: [&str; 5] = ["coefficients", "sigma", "alpha", "beta", "early_beta"];

/// Reads the `design` of a fit.
pub fn data<'a>(design: &Fields<'a>) -> Result<Data<'a>> {
    let (y, terms) = (design.matrix("y")?, design.matrix("terms")?);
    let layout = Layout {
        series: y.ncols(),
        lags: design.count("lags")?,
        terms: terms.ncols(),
        long_run_exog: design.count("long_run_exog")?,
    };
    let fits = terms.nrows() == y.nrows()
        && (1..=y.nrows()).contains(&layout.lags)
        && layout.terms >= 2 + layout.long_run_exog;
    fits.then_some(Data { y, terms, layout })
        .ok_or_else(|| malformed("design"))
}

/// Reads the data and moments of a list made by R's `factor_design()`.
pub fn factored<'a>(problem: &Fields<'a>) -> Result<(Data<'a>, Moments)> {
    let factor = problem.matrix("factor")?.to_owned();
    Ok((data(&problem.fields("design")?)?, Moments { factor }))
}

/// Reads a list made by R's `build_problem()`.
pub fn problem(value: &Robj) -> Result<Problem<'_>> {
    let fields = Fields::new(value)?;
    let (data, moments) = factored(&fields)?;
    Ok(Problem {
        data,
        moments,
        prior: prior(&fields.fields("prior")?)?,
        structure: crate::structure::structure(&fields.fields("structure")?)?,
    })
}

pub fn prior(roots: &Fields<'_>) -> Result<Prior> {
    Ok(Prior {
        covariance_root: roots.matrix("covariance_root")?.to_owned(),
        covariance_df: roots.number("covariance_df")?,
        short_run: roots.matrices("short_run")?,
        long_run: roots.matrices("long_run")?,
        centred: roots.flag("centred")?,
        repeats_terms: roots.flag("repeats_terms")?,
    })
}

pub fn prior_to_r(prior: &Prior) -> Robj {
    list!(
        covariance_root = matrix_to_r(prior.covariance_root.as_ref()),
        covariance_df = prior.covariance_df,
        short_run = matrices_to_r(&prior.short_run),
        long_run = matrices_to_r(&prior.long_run),
        centred = prior.centred,
        repeats_terms = prior.repeats_terms
    )
    .into()
}

/// Reads the `draws` of a fit.
pub fn draws<'a>(stored: &Fields<'a>, layout: Layout) -> Result<Draws<'a>> {
    let columns = |name| {
        stored
            .dimensions(name)?
            .get(1)
            .copied()
            .ok_or_else(|| malformed(name))
    };
    let shape = Shape {
        layout,
        max_rank: columns("alpha")?,
        breaks: columns("early_beta")? > 0,
    };
    let rank = stored.integers("rank")?;
    let (lags, break_at) = (stored.integers("lags")?, stored.integers("break_at")?);
    let mut arrays: [&[f64]; 5] = Default::default();
    for ((array, name), (rows, columns)) in arrays.iter_mut().zip(ARRAYS).zip(shape.dimensions()) {
        *array = stored.reals(name)?;
        if array.len() != rows * columns * rank.len() {
            return Err(malformed(name));
        }
    }
    let consistent = !rank.is_empty()
        && lags.len() == rank.len()
        && break_at.len() == rank.len()
        && rank
            .iter()
            .all(|&r| (0..=shape.max_rank as i32).contains(&r))
        && lags.iter().all(|&p| (1..=layout.lags as i32).contains(&p));
    consistent
        .then_some(Draws {
            shape,
            rank,
            lags,
            break_at,
            arrays,
        })
        .ok_or_else(|| malformed("draws"))
}

/// Reads the `design` and `draws` of a fit, or of any list that has them.
pub fn fit(value: &Robj) -> Result<(Data<'_>, Draws<'_>)> {
    let fields = Fields::new(value)?;
    let data = data(&fields.fields("design")?)?;
    Ok((data, draws(&fields.fields("draws")?, data.layout)?))
}

/// Makes R's arrays for `count` draws, lets `fill` write them, and returns them as a named list.
pub fn draws_to_r(
    shape: Shape,
    count: usize,
    fill: impl FnOnce(&mut DrawsMut<'_>) -> Result<()>,
) -> Result<Robj> {
    let mut arrays = shape
        .dimensions()
        .map(|(rows, columns)| zeros(&[rows, columns, count]));
    fill(&mut DrawsMut {
        shape,
        arrays: arrays.each_mut().map(values_mut),
    })?;
    Ok(List::from_pairs(ARRAYS.into_iter().zip(arrays)).into())
}
