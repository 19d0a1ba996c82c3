//! Bindings for the core module of the same name.

use crate::convert::{self, Fields, known, malformed, respond, run};
use crate::objects;
use crate::pic::{normals_to_r, search, series};
use crate::shocks::{future_volatility, shock_model};
use cointbma_core::Result;
use cointbma_core::backtest::{
    Marginal, Minnesota, Scores, after_trace_test, random_walk, score_draws, score_normal,
    score_sample,
};
use cointbma_core::classical::pic::{BayesModel, Levels, Normal, Sample};
use cointbma_core::control::Control;
use cointbma_core::dynamics::var::Forecaster;
use cointbma_core::linalg::MatRef;
use cointbma_core::model::Deterministic;
use cointbma_core::model::design::Moments;
use extendr_api::prelude::{Robj, RobjItertools as _, extendr, extendr_module, list};

/// The model that `spec` describes, and its cointegrating rank if it has one.
fn normal_model(sample: &Sample<'_>, spec: &Fields<'_>) -> Result<(BayesModel, Option<usize>)> {
    let model = match spec.text("kind")?.as_str() {
        "var" => BayesModel::fixed(sample, spec.flag("univariate")?, None)?,
        "random_walk" => random_walk(sample)?,
        "minnesota" => Minnesota {
            tightness: spec.number("tightness")?,
            cross: spec.number("cross")?,
            decay: spec.number("decay")?,
        }
        .model(sample)?,
        "pic" => {
            let chosen = search(spec, sample.layout().series)?.select(sample)?;
            if let Levels::Rank(rank) = chosen.levels {
                return Ok((chosen.model, Some(rank)));
            }
            chosen.model
        }
        "johansen" => {
            let moments = Moments::new(&sample.series.data, &Control::default())?;
            let case = *(Deterministic::ALL.get(spec.count("case")?)).ok_or(malformed("case"))?;
            let rank = spec.optional("rank", Fields::count)?;
            let (model, rank) =
                after_trace_test(sample, &moments, case, rank, spec.number("size")?)?;
            return Ok((model, Some(rank)));
        }
        _ => return Err(malformed("kind")),
    };
    Ok((model, None))
}

#[extendr]
fn normal_forecast(design: Robj, spec: Robj, future: Robj) -> Robj {
    respond(|| {
        let sample = series(&Fields::new(&design)?)?.whole();
        let (model, rank) = normal_model(&sample, &Fields::new(&spec)?)?;
        let future = convert::matrix(&future)?;
        let periods = model.forecast(&sample.series.data, sample.end(), future)?;
        let rank = rank.map(|rank| rank as i32);
        Ok(list!(normals = normals_to_r(periods.iter()), rank = rank).into())
    })
}

/// `cells` has one value for each series within each period, and `joint` one for each period.
fn scores_to_r(periods: &[Scores]) -> Robj {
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
    list!(cells = cells, joint = joint).into()
}

/// `normals` is laid out as [`normals_to_r`] leaves it, and `outcomes` has a row for each period.
#[extendr]
fn score_normals(normals: Robj, outcomes: Robj, level: f64) -> Robj {
    respond(|| {
        let (normals, outcomes) = (Fields::new(&normals)?, convert::matrix(&outcomes)?);
        let n = outcomes.ncols();
        let means = normals.reals("mean")?.chunks_exact(n);
        let covariances = normals.reals("covariance")?.chunks_exact(n * n);
        let score = |((mean, covariance), outcome): ((&[f64], &[f64]), Vec<f64>)| {
            let forecast = Normal {
                mean: mean.to_vec(),
                covariance: MatRef::from_column_major_slice(covariance, n, n).to_owned(),
            };
            score_normal(&forecast, &outcome, level)
        };
        let rows = outcomes.row_iter().map(|row| row.iter().copied().collect());
        let periods: Result<Vec<Scores>> = means.zip(covariances).zip(rows).map(score).collect();
        Ok(scores_to_r(&periods?))
    })
}

/// `paths` is an array of draws by periods by series.
#[extendr]
fn score_paths(paths: &[f64], outcomes: Robj, level: f64) -> Robj {
    respond(|| {
        let outcomes = convert::matrix(&outcomes)?;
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
    })
}

#[extendr]
fn score_fit(
    fit: Robj,
    future: Robj,
    outcomes: Robj,
    level: f64,
    seed: i32,
    control: Robj,
) -> Robj {
    respond(|| {
        let (data, draws) = objects::fit(&fit)?;
        let shocks = shock_model(&fit)?;
        let forecaster = Forecaster {
            draws,
            data,
            future: convert::matrix(&future)?,
            shocks: &*shocks,
            seed: convert::seed(seed),
        };
        let outcomes = convert::matrix(&outcomes)?;
        let volatility = future_volatility(&fit)?;
        let periods = run(&control, |control| {
            score_draws(&forecaster, volatility.as_ref(), outcomes, level, control)
        })?;
        Ok(scores_to_r(&periods))
    })
}

extendr_module! {
    mod backtest;
    fn normal_forecast;
    fn score_normals;
    fn score_paths;
    fn score_fit;
}
