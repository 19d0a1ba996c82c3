//! Bindings for the core module of the same name.

use crate::convert::*;
use crate::objects::{Factored, StoredFit, draws_to_r};
use crate::pic::{checked_search, normals_to_r};
use cointbma_core::Result;
use cointbma_core::backtest::{
    HierarchicalVar, Marginal, Minnesota, Scores, after_trace_test, random_walk, score_draws,
    score_normal, score_sample,
};
use cointbma_core::classical::pic::{BayesModel, Levels, Normal, Sample, Search, Series};
use cointbma_core::control::Control;
use cointbma_core::dynamics::var::{Forecaster, Shape};
use cointbma_core::linalg::MatRef;
use cointbma_core::model::Deterministic;
use cointbma_core::model::design::Moments;
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::{List, Robj, RobjItertools as _, list};

/// A model whose forecasts are normal.
enum Rival {
    Var { univariate: bool },
    RandomWalk,
    Minnesota(Minnesota),
    Pic(Search),
    Johansen(TraceTestRule),
}

input! { Minnesota { tightness, cross, decay } }
input! { struct TraceTestRule { case: usize, rank: Option<usize>, size: f64 } }

impl FromR<'_> for Rival {
    fn from_r(spec: &Robj) -> Checked<Self> {
        Ok(match String::from_element(spec, "kind")?.as_str() {
            "var" => Self::Var {
                univariate: bool::from_element(spec, "univariate")?,
            },
            "random_walk" => Self::RandomWalk,
            "minnesota" => Self::Minnesota(FromR::from_r(spec)?),
            "pic" => Self::Pic(FromR::from_r(spec)?),
            "johansen" => Self::Johansen(FromR::from_r(spec)?),
            _ => return Err(damaged("kind")),
        })
    }
}

/// The fitted model, and its cointegrating rank if it has one.
fn normal_model(sample: &Sample<'_>, spec: Rival) -> Result<(BayesModel, Option<usize>)> {
    Ok(match spec {
        Rival::Var { univariate } => (BayesModel::fixed(sample, univariate, None)?, None),
        Rival::RandomWalk => (random_walk(sample)?, None),
        Rival::Minnesota(prior) => (prior.model(sample)?, None),
        Rival::Pic(search) => {
            let chosen = checked_search(search, sample.layout().series)?.select(sample)?;
            match chosen.levels {
                Levels::Rank(rank) => (chosen.model, Some(rank)),
                _ => (chosen.model, None),
            }
        }
        Rival::Johansen(rule) => {
            let moments = Moments::new(&sample.series.data, &Control::default())?;
            let case = *Deterministic::ALL.get(rule.case).ok_or(damaged("case"))?;
            let (model, rank) = after_trace_test(sample, &moments, case, rule.rank, rule.size)?;
            (model, Some(rank))
        }
    })
}

fn normal_forecast(design: Series, spec: Rival, future: MatRef) -> Result<List> {
    let sample = design.whole();
    let (model, rank) = normal_model(&sample, spec)?;
    let periods = model.forecast(&sample.series.data, sample.end(), future)?;
    let rank = rank.map(|rank| rank as i32);
    Ok(list!(normals = normals_to_r(periods.iter()), rank = rank))
}

fn hierarchical_draws(
    problem: Factored,
    count: usize,
    seed: Seed,
    control: Runner,
) -> Result<Robj> {
    let Factored(data, moments) = problem;
    let model = HierarchicalVar::new(&data, &moments)?;
    draws_to_r(Shape::of(data.layout, &[]), count, |out| {
        control.run(|c| model.draw(seed, c, out))
    })
}

/// `cells` has one value for each series within each period, and `joint` one for each period.
fn scores_to_r(periods: &[Scores]) -> List {
    let all: Vec<&Marginal> = periods.iter().flat_map(|p| &p.marginals).collect();
    let column = |pick: fn(&Marginal) -> f64| all.iter().map(|m| known(pick(m))).collect_robj();
    let cells = list!(
        mean = column(|m| m.mean),
        median = column(|m| m.median),
        sd = column(|m| m.sd),
        lower = column(|m| m.lower),
        upper = column(|m| m.upper),
        pit = column(|m| m.pit),
        crps = column(|m| m.crps),
        log_score = column(|m| m.log_score)
    );
    let joint = periods.iter().map(|p| known(p.log_score)).collect_robj();
    list!(cells = cells, joint = joint)
}

input! {
    /// Forecasts as [`normals_to_r`] leaves them.
    struct StoredNormals<'a> { mean: &'a [f64], covariance: &'a [f64] }
}

/// `outcomes` has a row for each period.
fn score_normals(normals: StoredNormals, outcomes: MatRef, level: f64) -> Result<List> {
    let n = outcomes.ncols();
    let moments = (normals.mean.chunks_exact(n)).zip(normals.covariance.chunks_exact(n * n));
    let score = |((mean, covariance), outcome): ((&[f64], &[f64]), Vec<f64>)| {
        let forecast = Normal {
            mean: mean.to_vec(),
            covariance: MatRef::from_column_major_slice(covariance, n, n).to_owned(),
        };
        score_normal(&forecast, &outcome, level)
    };
    let rows = outcomes.row_iter().map(|row| row.iter().copied().collect());
    let periods: Result<Vec<Scores>> = moments.zip(rows).map(score).collect();
    Ok(scores_to_r(&periods?))
}

/// `paths` is an array of draws by periods by series.
fn score_paths(paths: &[f64], outcomes: MatRef, level: f64) -> Result<List> {
    let (horizon, n) = outcomes.shape();
    let draws = paths.len() / (horizon * n);
    let marginal = |period: usize, i: usize| {
        let mut sample = paths[(i * horizon + period) * draws..][..draws].to_vec();
        score_sample(&mut sample, outcomes[(period, i)], level)
    };
    let score = |period| {
        Ok(Scores {
            marginals: (0..n).map(|i| marginal(period, i)).collect::<Result<_>>()?,
            log_score: f64::NAN,
        })
    };
    let periods: Result<Vec<Scores>> = (0..horizon).map(score).collect();
    Ok(scores_to_r(&periods?))
}

fn score_fit(
    fit: StoredFit,
    future: MatRef,
    outcomes: MatRef,
    level: f64,
    seed: Seed,
    control: Runner,
) -> Result<List> {
    let (data, draws, shocks) = (fit.data, fit.draws, &*fit.shock_model());
    let forecaster = Forecaster {
        draws,
        data,
        future,
        shocks,
        seed,
    };
    let moving = fit.future_covariance();
    let periods = control.run(|c| score_draws(&forecaster, moving, outcomes, level, c))?;
    Ok(scores_to_r(&periods))
}

export! { backtest;
    normal_forecast(design, spec, future),
    hierarchical_draws(problem, count, seed, control),
    score_normals(normals, outcomes, level),
    score_paths(paths, outcomes, level),
    score_fit(fit, future, outcomes, level, seed, control),
}
