//! Bindings for the core module of the same name.

mod read;
mod write;

pub use read::checked_search;
pub use write::normals_to_r;

use crate::convert::{Runner, export, input, matrix_to_r, require};
use cointbma_core::Result;
use cointbma_core::classical::pic::{
    Criterion, Fit, Hypothesis, Noise, NormalPrior, Sample, Search, Series, evolve, log_odds_path,
    order_scores, rank_scores,
};
use cointbma_core::linalg::{Mat, MatRef};
use extendr_api::prelude::{List, Robj, RobjItertools as _, list};
use read::{checked_hypothesis, square};

fn pic_scores(design: Series, predictive: bool, rank: bool) -> Result<List> {
    let scores = match (rank, predictive) {
        (true, _) => rank_scores(&design.whole()),
        (false, true) => order_scores(&design.whole(), Criterion::Picf),
        (false, false) => order_scores(&design.whole(), Criterion::Pic),
    }?;
    let each = || scores.iter();
    Ok(list!(
        lags = each().map(|s| s.order.lags as i32).collect_robj(),
        trend = each().map(|s| s.order.powers as i32 - 1).collect_robj(),
        rank = each().map(|s| s.rank.map(|r| r as i32)).collect_robj(),
        log_pic = each().map(|s| s.log_pic).collect_robj()
    ))
}

/// How many leading rows PICF conditions on.
fn pic_start_up(design: Series) -> Result<i32> {
    Ok(design.whole().shortest().end() as i32)
}

input! {
    /// The model that R's `pic_model()` describes.
    struct PicSettings<'a> {
        hypothesis: Hypothesis, sigma: Option<&'a [f64]>, prior: Option<PriorMoments<'a>>
    }
}

input! { struct PriorMoments<'a> { mean: &'a [f64], variance: &'a [f64] } }

fn restricted_fit(sample: &Sample<'_>, settings: PicSettings) -> Result<(Fit, Noise)> {
    let size = sample.layout().series * sample.layout().regressors();
    let restriction = checked_hypothesis(settings.hypothesis, size)?.restriction(size)?;
    let noise = match settings.sigma {
        Some(sigma) => Noise::new(square(sigma, sample.layout().series, "sigma")?)?,
        None => sample.estimate_noise(&restriction)?,
    };
    let prior = settings.prior.map(|PriorMoments { mean, variance }| {
        require(mean.len() == restriction.parameters(), "mean")?;
        NormalPrior::new(mean.to_vec(), square(variance, mean.len(), "variance")?)
    });
    let fit = Fit::new(sample, restriction, &noise, prior.transpose()?.as_ref())?;
    Ok((fit, noise))
}

fn pic_fit(design: Series, settings: PicSettings) -> Result<List> {
    let (fit, noise) = restricted_fit(&design.whole(), settings)?;
    Ok(list!(
        coefficients = matrix_to_r(fit.coefficients.as_ref()),
        covariance = matrix_to_r(fit.coefficient_covariance().as_ref()),
        sigma = matrix_to_r(noise.covariance().as_ref()),
        parameters = fit.estimate.len() as i32,
        log_measure = fit.log_measure
    ))
}

fn pic_fit_forecast(design: Series, settings: PicSettings, future: MatRef) -> Result<Robj> {
    let sample = design.whole();
    let (fit, noise) = restricted_fit(&sample, settings)?;
    let model = fit.into_model(&sample, noise);
    let periods = model.forecast(&sample.series.data, sample.end(), future)?;
    Ok(normals_to_r(periods.iter()))
}

input! { struct OddsRequest { hypotheses: Vec<Hypothesis>, rows: usize } }

fn pic_odds(design: Series, test: OddsRequest, control: Runner) -> Result<List> {
    let size = design.data.layout.series * design.data.layout.regressors();
    let hypotheses = (test.hypotheses.into_iter())
        .map(|hypothesis| checked_hypothesis(hypothesis, size)?.constraints(size))
        .collect::<Result<Vec<_>>>()?;
    let path = control.run(|control| log_odds_path(design, &hypotheses, test.rows, control))?;
    let log_odds = Mat::from_fn(path.len(), hypotheses.len(), |t, j| path[t][j]);
    Ok(list!(
        log_odds = matrix_to_r(log_odds.as_ref()),
        restrictions = hypotheses.iter().map(|h| h.count() as i32).collect_robj()
    ))
}

fn pic_evolve(
    design: Series,
    settings: Search,
    fixed: Series,
    rows: usize,
    control: Runner,
) -> Result<List> {
    let search = checked_search(settings, design.data.layout.series)?;
    let periods = control.run(|control| evolve(design, &search, fixed, rows, control))?;
    Ok(list!(
        models = write::selections_to_r(periods.iter().map(|period| &period.selection)),
        forecast = normals_to_r(periods.iter().map(|period| &period.forecast)),
        fixed = normals_to_r(periods.iter().map(|period| &period.fixed))
    ))
}

export! { pic;
    pic_scores(design, predictive, rank),
    pic_start_up(design),
    pic_fit(design, settings),
    pic_fit_forecast(design, settings, future),
    pic_odds(design, test, control),
    pic_evolve(design, settings, fixed, rows, control),
}
