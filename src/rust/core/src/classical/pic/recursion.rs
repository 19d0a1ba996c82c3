//! Tests and model choice, repeated as each row arrives.

use super::{BayesModel, Constraints, Normal, PicSelection, Sample, Search, Series, Variant};
use crate::Result;
use crate::control::Control;
use rayon::prelude::*;
use std::ops::Range;

/// Samples held at once.
const CHUNK: usize = 64;

/// Applies `work` to the samples of each of `series` that end before each row in `ends`. Every
/// sample is the one before it, updated by a row.
fn recursively<const N: usize, T: Send>(
    series: [Series<'_>; N],
    ends: Range<usize>,
    control: &Control,
    work: impl Fn(&[Sample<'_>; N]) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    control.expect(ends.len());
    let mut samples = series.map(|series| series.until(ends.start));
    let mut results = Vec::with_capacity(ends.len());
    for first in ends.clone().step_by(CHUNK) {
        let mut chunk = Vec::with_capacity(CHUNK);
        for end in first..ends.end.min(first + CHUNK) {
            if end > ends.start {
                samples.iter_mut().for_each(Sample::extend);
            }
            chunk.push(samples.clone());
        }
        let done: Result<Vec<T>> = (chunk.par_iter())
            .map(|samples| control.advance(1).and_then(|()| work(samples)))
            .collect();
        results.extend(done?);
    }
    Ok(results)
}

/// [`Sample::log_odds`] on the first `rows` rows of the data, and again after each later row.
pub fn log_odds_path(
    series: Series<'_>,
    hypotheses: &[Constraints],
    rows: usize,
    control: &Control,
) -> Result<Vec<Vec<f64>>> {
    let ends = rows..series.data.y.nrows() + 1;
    recursively([series], ends, control, |[sample]| {
        sample.log_odds(hypotheses)
    })
}

/// One period of an evolving model, chosen and estimated on the rows before it.
#[derive(Clone, Debug)]
pub struct Period {
    pub selection: PicSelection,
    pub forecast: Normal,
    /// The fixed format's forecast, with the evolving model's error covariance, as in (36).
    pub fixed: Normal,
}

/// The sequence (35) from row `first` on, beside the fixed format with all of `fixed`'s regressors.
pub fn evolve(
    series: Series<'_>,
    search: &Search,
    fixed: Series<'_>,
    first: usize,
    control: &Control,
) -> Result<Vec<Period>> {
    let next = |model: &BayesModel, sample: &Sample<'_>| {
        let (data, end) = (sample.series.data, sample.end());
        let periods = model.forecast(&data, end, data.terms.subrows(end, 1));
        periods.map(|mut periods| periods.remove(0))
    };
    let separate = search.variant == Variant::Univariate;
    let ends = first..series.data.y.nrows();
    recursively([series, fixed], ends, control, |[sample, fixed]| {
        let mut selection = search.select(sample)?;
        let rival = BayesModel::fixed(fixed, separate, Some(&selection.model.noise))?;
        let forecast = next(&selection.model, sample)?;
        // The coefficients' covariance is large, and has served.
        selection.model.blocks = Vec::new();
        Ok(Period {
            fixed: next(&rival, fixed)?,
            forecast,
            selection,
        })
    })
}
