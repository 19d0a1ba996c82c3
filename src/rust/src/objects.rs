//! The core's main types, read from the lists that R builds.

use crate::convert::*;
use cointbma_core::Result;
use cointbma_core::control::require_memory;
use cointbma_core::dynamics::var::{Draws, DrawsMut, Shape};
use cointbma_core::inference::stochastic_volatility::{Paths, state_count, step_count};
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::model::Structure;
use cointbma_core::model::design::{Data, Layout, Moments};
use cointbma_core::model::prior::Prior;
use cointbma_core::model::system::Problem;
use cointbma_core::model::volatility::ScaleProcess;
use extendr_api::prelude::{List, Robj};

/// The names in R of the arrays of [`Shape::dimensions`].
const ARRAYS: [&str; 5] = ["coefficients", "sigma", "alpha", "beta", "early_beta"];

// The `design` of a fit.
input! { Data<'a>, |
    y: MatRef<'a>, terms: MatRef<'a>, lags: usize, long_run_exog: usize, weights: Option<&'a [f64]>
| {
    require(y.ncols() > 0 && y.is_all_finite(), "y")?;
    require(terms.nrows() == y.nrows() && terms.is_all_finite(), "terms")?;
    require((1..=y.nrows()).contains(&lags), "lags")?;
    require(terms.ncols() >= 2 + long_run_exog, "long_run_exog")?;
    let layout = Layout { series: y.ncols(), lags, terms: terms.ncols(), long_run_exog };
    let sound = |w: &[f64]| w.len() == y.nrows() && finite(w) && w.iter().all(|&w| w >= 0.0);
    require(weights.is_none_or(sound), "weights")?;
    Data { y, terms, layout, weights }
}}

/// A list made by R's `factor_design()`.
pub struct Factored<'a>(pub Data<'a>, pub Moments);

input! { Factored<'a>, |design: Data<'a>, factor: Mat| {
    require(factor.ncols() == design.layout.differences().end, "factor")?;
    Self(design, Moments { factor })
}}

// A list made by R's `build_problem()`.
input! { Problem<'a>, |factored: Inline<Factored<'a>>, prior: Prior, structure: Structure| {
    let Factored(data, moments) = factored.0;
    crate::structure::check_structure(&structure, data.layout)?;
    Problem { data, moments, prior, structure }
}}

input! {
    struct StoredDraws<'a> {
        rank: &'a [i32],
        lags: &'a [i32],
        break_at: &'a [i32],
        coefficients: Array<'a>,
        sigma: Array<'a>,
        alpha: Array<'a>,
        beta: Array<'a>,
        early_beta: Array<'a>,
        volatility: Option<StoredPaths<'a>>,
    }
}

input! { struct StoredPaths<'a> { units: MatRef<'a>, states: &'a [f64], steps: &'a [f64] } }

/// The `design` and `draws` of a fit, or of any list that has them.
#[derive(Clone, Copy)]
pub struct StoredFit<'a> {
    pub data: Data<'a>,
    pub draws: Draws<'a>,
    /// The draws of the states, under stochastic volatility.
    pub volatility: Option<Paths<'a>>,
    /// The size of future errors, under weights.
    pub scale: Option<ScaleProcess>,
}

input! { StoredFit<'a>, |
    design: Data<'a>, draws: StoredDraws<'a>, future_scale: Option<ScaleProcess>
| {
    let paths = draws.volatility.as_ref().map(|paths| paths.check(design, draws.rank.len()));
    let (draws, volatility) = (draws.check(design)?, paths.transpose()?);
    Self { data: design, draws, volatility, scale: future_scale }
}}

impl<'a> StoredDraws<'a> {
    fn check(&self, data: Data<'_>) -> Checked<Draws<'a>> {
        let (rank, lags, break_at) = (self.rank, self.lags, self.break_at);
        let size = |array: &Array<'_>, axis: usize| array.1.get(axis).copied().unwrap_or(0);
        let (max_rank, breaks) = (size(&self.alpha, 1), size(&self.early_beta, 1) > 0);
        let shape = Shape {
            layout: data.layout,
            max_rank,
            breaks,
        };
        let stored = [
            &self.coefficients,
            &self.sigma,
            &self.alpha,
            &self.beta,
            &self.early_beta,
        ];
        let count = rank.len();
        for ((array, name), (rows, columns)) in stored.iter().zip(ARRAYS).zip(shape.dimensions()) {
            let sound = count > 0 && array.1 == [rows, columns, count] && finite(array.0);
            require(sound, &format!("draws${name}"))?;
        }
        let within = |values: &[i32], least: i32, most: usize| {
            values.len() == count && values.iter().all(|v| (least..=most as i32).contains(v))
        };
        require(within(rank, 0, max_rank), "draws$rank")?;
        require(within(lags, 1, data.layout.lags), "draws$lags")?;
        // NA, the least integer, marks a draw without a break.
        let last = if breaks { data.y.nrows() } else { 0 };
        require(within(break_at, i32::MIN, last), "draws$break_at")?;
        let arrays = stored.map(|array| array.0);
        Ok(Draws {
            shape,
            rank,
            lags,
            break_at,
            arrays,
        })
    }
}

impl<'a> StoredPaths<'a> {
    fn check(&self, data: Data<'_>, count: usize) -> Checked<Paths<'a>> {
        let (units, states, steps) = (self.units, self.states, self.steps);
        let (n, periods) = (data.layout.series, data.sample().len());
        let sound = |values: &[f64], each: usize| values.len() == each * count && finite(values);
        let sized = periods > 0 && units.shape() == (n, n) && units.is_all_finite();
        let filled = sound(states, state_count(n) * periods) && sound(steps, step_count(n));
        require(sized && filled, "draws$volatility")?;
        Ok(Paths {
            units,
            periods,
            states,
            steps,
        })
    }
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
    // Room for the lists that tell each thread where its draws go.
    require_memory(400 * count)?;
    fill(&mut DrawsMut {
        shape,
        arrays: arrays.each_mut().map(values_mut),
    })?;
    Ok(List::from_pairs(ARRAYS.into_iter().zip(arrays)).into())
}
