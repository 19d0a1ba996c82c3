//! Whether the instruments identify the coefficients of the suspect regressors, and how well.

use super::model::IvEquation;
use crate::linalg::{Mat, MatRef, hstack, mul, pick_columns};
use crate::numerics::projection::Projection;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

/// The share of a column that others may leave unexplained and still count as collinear.
pub(super) const COLLINEAR: f64 = 1e-10;

/// The first stage of one suspect.
#[derive(Clone, Copy, Debug)]
pub struct FirstStage {
    pub instruments: usize,
    /// The F statistic, conditional on the other suspects (Sanderson and Windmeijer, 2016).
    pub f: f64,
    /// The p-value of adding the other equations' regressors, and the one that helps most.
    pub omitted: Option<(f64, usize)>,
}

/// A suspect whose instruments add nothing to the structural regressors or to those of its `rivals`.
#[derive(Clone, Debug)]
pub struct Unidentified {
    pub suspect: usize,
    pub rivals: Vec<usize>,
}

/// `stages` are the equations of the suspects whose coefficients are unknown, and `series` their
/// values. `included` are the structural equation's other regressors, and `all` every equation's.
pub fn first_stages(
    stages: &[IvEquation<'_>],
    series: MatRef<'_>,
    included: MatRef<'_>,
    all: MatRef<'_>,
) -> Result<Vec<FirstStage>, Unidentified> {
    let structural = project(&[included]);
    let errors_of = |fits: &[Projection]| {
        let mut errors = Mat::zeros(series.nrows(), stages.len());
        for (j, (fit, stage)) in fits.iter().zip(stages).enumerate() {
            (errors.subcols_mut(j, 1)).copy_from(fit.residuals(stage.response));
        }
        errors
    };
    let own: Vec<_> = stages.iter().map(|x| project(&[x.regressors])).collect();
    check_identified(&structural, series, &errors_of(&own))?;

    // Without them in the first stage, an instrument that stands in for one would look strong.
    let fits: Vec<_> = (stages.iter().map(|x| widest(x.regressors, &[included]))).collect();
    let errors = errors_of(&fits);
    let fitted = series - &errors;
    let partial = structural.residuals(fitted.as_ref());
    let first_stage = |(j, stage): (usize, &IvEquation<'_>)| {
        let (explained, slopes) = on_others(&partial, j);
        let known = hstack(&[included, others(&fitted, j).as_ref()]);
        let rank = project(&[known.as_ref(), stage.regressors]).rank();
        let instruments = rank.saturating_sub(known.ncols()).max(1);
        let left = errors.subcols(j, 1) - mul(others(&errors, j).as_ref(), slopes.as_ref());
        let variance = left.squared_norm_l2() / (series.nrows() - fits[j].rank()) as f64;
        FirstStage {
            instruments,
            f: explained / instruments as f64 / variance,
            omitted: omitted(stage, &own[j], [all, included]),
        }
    };
    Ok(stages.iter().enumerate().map(first_stage).collect())
}

fn project(blocks: &[MatRef<'_>]) -> Projection {
    Projection::new(hstack(blocks).as_ref(), COLLINEAR)
}

/// The projection on `own` and the first of `additions` that leaves some degrees of freedom.
fn widest(own: MatRef<'_>, additions: &[MatRef<'_>]) -> Projection {
    let mut wider = additions.iter().map(|&added| project(&[own, added]));
    let found = wider.find(|fit| fit.rank() + 3 <= own.nrows());
    found.unwrap_or_else(|| project(&[own]))
}

fn others(columns: &Mat, j: usize) -> Mat {
    let chosen: Vec<usize> = (0..columns.ncols()).filter(|&k| k != j).collect();
    pick_columns(columns.as_ref(), &chosen)
}

/// The residual sum of squares and the slopes of one column on the others.
fn on_others(columns: &Mat, j: usize) -> (f64, Mat) {
    let (fit, own) = (
        project(&[others(columns, j).as_ref()]),
        columns.subcols(j, 1),
    );
    (fit.residuals(own).squared_norm_l2(), fit.coefficients(own))
}

fn check_identified(
    structural: &Projection,
    series: MatRef<'_>,
    errors: &Mat,
) -> Result<(), Unidentified> {
    let fitted = series - errors;
    let partial = structural.residuals(fitted.as_ref());
    let size = |columns: &Mat, j: usize| columns.col(j).norm_l2();
    // A suspect with no instrument at all is named before any that merely share one.
    let share = |&j: &usize| size(&partial, j) / size(errors, j);
    let mut order: Vec<usize> = (0..series.ncols()).collect();
    order.sort_by(|a, b| share(a).total_cmp(&share(b)));
    for suspect in order {
        let (explained, slopes) = on_others(&partial, suspect);
        let (left, own) = (explained.sqrt(), size(&partial, suspect));
        if left <= (1e-7 * size(errors, suspect)).max(COLLINEAR * size(&fitted, suspect)) {
            let rivals = (0..series.ncols()).filter(|&k| k != suspect);
            let rivals = (rivals.zip(slopes.col(0).iter()))
                .filter(|&(k, b)| own > 1e3 * left && b.abs() * size(&partial, k) > 1e-6 * own);
            let rivals = rivals.map(|(k, _)| k).collect();
            return Err(Unidentified { suspect, rivals });
        }
    }
    Ok(())
}

fn omitted(
    stage: &IvEquation<'_>,
    own: &Projection,
    additions: [MatRef<'_>; 2],
) -> Option<(f64, usize)> {
    let (wider, added) = (widest(stage.regressors, &additions), additions[0]);
    let count = wider.rank().checked_sub(own.rank())? as f64;
    let spare = (added.nrows() - wider.rank()) as f64;
    let law = FisherSnedecor::new(count, spare).ok()?;
    let (errors, partial) = (own.residuals(stage.response), own.residuals(added));
    let ratio = errors.squared_norm_l2() / wider.residuals(stage.response).squared_norm_l2();
    let crosses = mul(partial.transpose(), errors.as_ref());
    let gain = |&j: &usize| crosses[(j, 0)].abs() / partial.col(j).norm_l2();
    let is_new = |&j: &usize| partial.col(j).norm_l2() > COLLINEAR * added.col(j).norm_l2();
    let best = ((0..added.ncols()).rev().filter(is_new)).max_by(|a, b| gain(a).total_cmp(&gain(b)));
    Some((law.sf((ratio - 1.0).max(0.0) * spare / count), best?))
}
