//! Summaries of arrays that are stored draw by draw.

use crate::Result;
use crate::control::Control;
use crate::numerics::summary::{Summary, summarise};
use rayon::prelude::*;

/// What is reported of a parameter that some models set to zero.
#[derive(Clone, Debug, PartialEq)]
pub struct ParameterSummary {
    pub summary: Summary,
    /// The share of draws in which it is not zero.
    pub inclusion: f64,
}

/// Summarises the given positions of `values`, which holds `size` numbers for each draw.
pub fn summarise_parameters(
    values: &[f64],
    size: usize,
    positions: &[usize],
    probabilities: &[f64],
    control: &Control,
) -> Result<Vec<ParameterSummary>> {
    control.expect(positions.len());
    positions
        .par_iter()
        .map_init(Vec::new, |sample: &mut Vec<f64>, &position| {
            control.advance(1)?;
            sample.clear();
            sample.extend(values[position..].iter().step_by(size));
            let included = sample.iter().filter(|&&value| value != 0.0).count();
            Ok(ParameterSummary {
                inclusion: included as f64 / sample.len() as f64,
                summary: summarise(sample, probabilities)?,
            })
        })
        .collect()
}
