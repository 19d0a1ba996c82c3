//! Historical decompositions: the data as a path without errors, plus the effects of each shock.

use crate::Result;
use crate::control::Control;
use crate::dynamics::responses::{Group, Identification, RegimeVar, Trends, store};
use crate::dynamics::var::Draws;
use crate::linalg::{Mat, column_major, invert};
use crate::model::design::{Data, Layout};
use crate::numerics::lanes::{LANES, Lane, dot};
use crate::numerics::summary::{BatchWriter, Cell, Describer, Report};
use crate::numerics::vectorised;
use std::ops::Range;

/// A request to decompose the rows of the sample from `first_row`, which counts from 0.
#[derive(Clone, Copy)]
pub struct History<'a> {
    pub data: Data<'a>,
    pub draws: Draws<'a>,
    pub identification: Identification<'a>,
    pub first_row: usize,
}

impl History<'_> {
    /// The part of each of `groups` and then the baseline, each by the chosen `series` and by row.
    pub fn decompose(
        &self,
        groups: &[Group],
        series: &[usize],
        report: Report<'_>,
        control: &Control,
    ) -> Result<Vec<Cell>> {
        let columns = self.data.columns(self.first_row..self.data.y.nrows());
        let periods: Vec<usize> = (0..columns.nrows()).collect();
        let rows = column_major(columns.transpose());
        let mut describer = Describer::new(self.draws.len(), &periods, 1, report, control);
        let start = |run| Ok(self.block(groups, series, &rows, run));
        let cells = describer.describe((groups.len() + 1) * series.len(), &start)?;
        Ok(cells.into_iter().flatten().collect())
    }

    /// `rows` holds [`Data::columns`], row by row.
    fn block<'b>(
        &'b self,
        groups: &'b [Group],
        series: &'b [usize],
        rows: &'b [f64],
        run: Range<usize>,
    ) -> BatchWriter<'b> {
        let (layout, count) = (self.data.layout, run.len());
        let (n, size) = (layout.series, (groups.len() + 1) * series.len() * count);
        let mut sets: Vec<LaneParts> = (run.clone().step_by(LANES))
            .map(|first| LaneParts::new(self, groups.len(), first..run.end.min(first + LANES)))
            .collect();
        let (mut done, width, mut trends) = (0, layout.differences().end, Trends::new(n));
        Box::new(move |out| {
            for (first, set) in (0..count).step_by(LANES).zip(&mut sets) {
                for (period, out) in (done..).zip(out.chunks_exact_mut(size)) {
                    let row = self.first_row + period;
                    for (lane, index) in set.draws.clone().enumerate() {
                        if period == 0 || self.draws.break_at[index] == row as i32 {
                            set.load(self, groups, lane, row, &mut trends)?;
                        }
                    }
                    vectorised(
                        #[inline(always)]
                        || {
                            let mut cells = out.chunks_exact_mut(count);
                            set.step(&rows[period * width..][..width]);
                            for state in set.states.chunks_exact(n * set.lags) {
                                for (&i, cell) in series.iter().zip(&mut cells) {
                                    store(state[i], &mut cell[first..]);
                                }
                            }
                        },
                    );
                }
            }
            done += out.len() / size;
            Ok(())
        })
    }
}

/// All parts of the series in a few draws, which advance together on vector instructions. Matrices
/// are stored row by row.
struct LaneParts {
    layout: Layout,
    draws: Range<usize>,
    lags: usize,
    /// The coefficients of the levels and lagged differences, and those of the terms.
    dynamic: Vec<Lane>,
    terms: Vec<Lane>,
    /// The impact matrix transposed, and its inverse.
    impacts: Vec<Lane>,
    inverse: Vec<Lane>,
    /// For each group, the shocks that belong to it in some lane, and 1 or 0 for every shock.
    members: Vec<(Range<usize>, Vec<Lane>)>,
    /// The levels and lagged differences of each group's part, and then of the baseline.
    states: Vec<Lane>,
    /// Room for the terms' effects, the errors, the shocks and a difference.
    work: Vec<Lane>,
}

impl LaneParts {
    fn new(history: &History<'_>, groups: usize, draws: Range<usize>) -> Self {
        let layout = history.data.layout;
        let n = layout.series;
        let lags = draws
            .clone()
            .map(|index| history.draws.lags[index] as usize)
            .fold(1, usize::max);
        let zeros = |count: usize| vec![Lane::ZERO; count];
        let mut states = zeros(groups * n * lags);
        let start = dynamic_columns(layout, lags).map(|j| history.data.value(history.first_row, j));
        states.extend(start.map(Lane::splat));
        Self {
            layout,
            draws,
            lags,
            dynamic: zeros(n * n * lags),
            terms: zeros(n * layout.terms),
            impacts: zeros(n * n),
            inverse: zeros(n * n),
            members: vec![(n..0, zeros(n)); groups],
            states,
            work: zeros(4 * n),
        }
    }

    /// Gives one lane the coefficients and shocks of its draw in a row.
    fn load(
        &mut self,
        history: &History<'_>,
        groups: &[Group],
        lane: usize,
        row: usize,
        trends: &mut Trends,
    ) -> Result<()> {
        let (layout, index) = (self.layout, self.draws.start + lane);
        let (n, regime) = (layout.series, RegimeVar::new(history.draws.get(index), row));
        let (coefficients, mut impacts) = (regime.coefficients(), Mat::zeros(n, n));
        (history.identification).impacts(index, regime, trends, impacts.as_mut())?;
        let inverse = invert(impacts.as_ref())?;
        for i in 0..n {
            for (slot, j) in self.dynamic[i * n * self.lags..]
                .iter_mut()
                .zip(dynamic_columns(layout, self.lags))
            {
                slot.0[lane] = coefficients[j * n + i];
            }
            for term in 0..layout.terms {
                self.terms[i * layout.terms + term].0[lane] = coefficients[(n + term) * n + i];
            }
            for j in 0..n {
                self.impacts[i * n + j].0[lane] = impacts[(j, i)];
                self.inverse[i * n + j].0[lane] = inverse[(i, j)];
            }
        }
        for (group, (shocks, belongs)) in groups.iter().zip(&mut self.members) {
            let own = group.columns(n, regime.rank());
            *shocks = shocks.start.min(own.start)..shocks.end.max(own.end);
            own.for_each(|shock| belongs[shock].0[lane] = 1.0);
        }
        Ok(())
    }

    /// Moves every part on by the period whose regressors and differences are `row`.
    #[inline(always)]
    fn step(&mut self, row: &[f64]) {
        let layout = self.layout;
        let (n, width) = (layout.series, layout.series * self.lags);
        let (from_terms, rest) = self.work.split_at_mut(n);
        let (errors, rest) = rest.split_at_mut(n);
        let (shocks, change) = rest.split_at_mut(n);
        for i in 0..n {
            let dynamic = &self.dynamic[i * width..][..width];
            from_terms[i] = weighted(&self.terms[i * layout.terms..][..layout.terms], &row[n..]);
            let fitted =
                weighted(&dynamic[..n], row) + weighted(&dynamic[n..], &row[layout.exog().end..]);
            errors[i] = Lane::splat(row[layout.regressors() + i]) - from_terms[i] - fitted;
        }
        for (i, shock) in shocks.iter_mut().enumerate() {
            *shock = dot(errors, &self.inverse[i * n..]);
        }
        for part in 0..=self.members.len() {
            let state = &mut self.states[part * width..][..width];
            for (i, change) in change.iter_mut().enumerate() {
                *change = dot(state, &self.dynamic[i * width..]);
                let Some((own, belongs)) = self.members.get(part) else {
                    *change = *change + from_terms[i];
                    continue;
                };
                for j in own.clone() {
                    *change = *change + self.impacts[j * n + i] * (shocks[j] * belongs[j]);
                }
            }
            // Each difference moves one lag back.
            for (i, &change) in change.iter().enumerate() {
                state[i] = state[i] + change;
                let mut carried = change;
                for lag in 1..self.lags {
                    carried = std::mem::replace(&mut state[lag * n + i], carried);
                }
            }
        }
    }
}

fn dynamic_columns(layout: Layout, lags: usize) -> impl Iterator<Item = usize> {
    (0..layout.series).chain(layout.exog().end..layout.regressors_for(lags))
}

#[inline(always)]
fn weighted(lanes: &[Lane], weights: &[f64]) -> Lane {
    let mut sum = Lane::ZERO;
    for (&lane, &weight) in lanes.iter().zip(weights) {
        sum = sum + lane * weight;
    }
    sum
}
