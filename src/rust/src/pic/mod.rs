//! Bindings for the core module of the same name.

mod read;
mod write;

pub use read::{search, series};
pub use write::normals_to_r;

use crate::convert::{self, Fields, matrix_to_r, respond, run};
use cointbma_core::Result;
use cointbma_core::classical::pic::{
    Criterion, Fit, Noise, NormalPrior, Sample, evolve, log_odds_path, order_scores, rank_scores,
};
use cointbma_core::linalg::Mat;
use extendr_api::prelude::{Robj, RobjItertools as _, extendr, extendr_module, list};

#[extendr]
fn pic_scores(design: Robj, predictive: bool, rank: bool) -> Robj {
    respond(|| {
        let sample = series(&Fields::new(&design)?)?.whole();
        let scores = match (rank, predictive) {
            (true, _) => rank_scores(&sample),
            (false, true) => order_scores(&sample, Criterion::Picf),
            (false, false) => order_scores(&sample, Criterion::Pic),
        }?;
        let each = || scores.iter();
        Ok(list!(
            lags = each().map(|s| s.order.lags as i32).collect_robj(),
            trend = each().map(|s| s.order.powers as i32 - 1).collect_robj(),
            rank = each().map(|s| s.rank.map(|r| r as i32)).collect_robj(),
            log_pic = each().map(|s| s.log_pic).collect_robj()
        )
        .into())
    })
}

/// How many leading rows PICF conditions on.
#[extendr]
fn pic_start_up(design: Robj) -> Robj {
    respond(|| {
        let first = series(&Fields::new(&design)?)?.whole().shortest();
        Ok((first.end() as i32).into())
    })
}

/// The model that R's `pic_model()` describes in `settings`.
fn restricted_fit(sample: &Sample<'_>, settings: &Fields<'_>) -> Result<(Fit, Noise)> {
    let size = sample.layout().series * sample.layout().regressors();
    let restriction = read::hypothesis(&settings.fields("hypothesis")?, size)?.restriction(size)?;
    let noise = match settings.has("sigma") {
        true => Noise::new(read::square(settings, "sigma", sample.layout().series)?)?,
        false => sample.estimate_noise(&restriction)?,
    };
    let prior = match settings.has("prior") {
        true => {
            let prior = settings.fields("prior")?;
            let mean = read::sized(&prior, "mean", restriction.parameters())?;
            let variance = read::square(&prior, "variance", mean.len())?;
            Some(NormalPrior::new(mean.to_vec(), variance)?)
        }
        false => None,
    };
    let fit = Fit::new(sample, restriction, &noise, prior.as_ref())?;
    Ok((fit, noise))
}

#[extendr]
fn pic_fit(design: Robj, settings: Robj) -> Robj {
    respond(|| {
        let sample = series(&Fields::new(&design)?)?.whole();
        let (fit, noise) = restricted_fit(&sample, &Fields::new(&settings)?)?;
        Ok(list!(
            coefficients = matrix_to_r(fit.coefficients.as_ref()),
            covariance = matrix_to_r(fit.coefficient_covariance().as_ref()),
            sigma = matrix_to_r(noise.covariance().as_ref()),
            parameters = fit.estimate.len() as i32,
            log_measure = fit.log_measure
        )
        .into())
    })
}

#[extendr]
fn pic_fit_forecast(design: Robj, settings: Robj, future: Robj) -> Robj {
    respond(|| {
        let sample = series(&Fields::new(&design)?)?.whole();
        let (fit, noise) = restricted_fit(&sample, &Fields::new(&settings)?)?;
        let model = fit.into_model(&sample, noise);
        let future = convert::matrix(&future)?;
        let periods = model.forecast(&sample.series.data, sample.end(), future)?;
        Ok(normals_to_r(periods.iter()))
    })
}

#[extendr]
fn pic_odds(design: Robj, test: Robj, control: Robj) -> Robj {
    respond(|| {
        let (series, test) = (series(&Fields::new(&design)?)?, Fields::new(&test)?);
        let size = series.data.layout.series * series.data.layout.regressors();
        let hypotheses = (test.records("hypotheses")?.iter())
            .map(|fields| read::hypothesis(fields, size)?.constraints(size))
            .collect::<Result<Vec<_>>>()?;
        let rows = test.count("rows")?;
        let path = run(&control, |control| {
            log_odds_path(series, &hypotheses, rows, control)
        })?;
        let log_odds = Mat::from_fn(path.len(), hypotheses.len(), |t, j| path[t][j]);
        Ok(list!(
            log_odds = matrix_to_r(log_odds.as_ref()),
            restrictions = hypotheses.iter().map(|h| h.count() as i32).collect_robj()
        )
        .into())
    })
}

#[extendr]
fn pic_evolve(design: Robj, settings: Robj, fixed: Robj, rows: i32, control: Robj) -> Robj {
    respond(|| {
        let evolving = series(&Fields::new(&design)?)?;
        let fixed = series(&Fields::new(&fixed)?)?;
        let search = search(&Fields::new(&settings)?, evolving.data.layout.series)?;
        let periods = run(&control, |control| {
            evolve(evolving, &search, fixed, rows as usize, control)
        })?;
        Ok(list!(
            models = write::selections_to_r(periods.iter().map(|period| &period.selection)),
            forecast = normals_to_r(periods.iter().map(|period| &period.forecast)),
            fixed = normals_to_r(periods.iter().map(|period| &period.fixed))
        )
        .into())
    })
}

extendr_module! {
    mod pic;
    fn pic_scores;
    fn pic_start_up;
    fn pic_fit;
    fn pic_fit_forecast;
    fn pic_odds;
    fn pic_evolve;
}
