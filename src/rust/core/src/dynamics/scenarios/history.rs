//! Historical decompositions: the data as a path without errors, plus the effects of each shock.

use crate::Result;
use crate::control::Control;
use crate::dynamics::estimates::residuals;
use crate::dynamics::responses::{Group, Identification, RegimeVar};
use crate::dynamics::var::Draws;
use crate::linalg::{Mat, MatRef, mul, solve};
use crate::model::design::Data;
use crate::numerics::summary::{Block, Cell, Describer, Report};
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
        let mut describer = Describer::new(
            self.draws.len(),
            &periods,
            groups.len() + 1,
            report,
            control,
        );
        let mut cells = Vec::new();
        for group in groups.iter().copied().map(Some).chain([None]) {
            let start = |run| Ok(self.block(group, series, columns.as_ref(), run));
            cells.extend(
                describer
                    .describe(series.len(), &start)?
                    .into_iter()
                    .flatten(),
            );
        }
        Ok(cells)
    }

    /// The part of one group of shocks, or without one the baseline.
    fn block<'b>(
        &'b self,
        group: Option<Group>,
        series: &'b [usize],
        columns: MatRef<'b>,
        run: Range<usize>,
    ) -> Block<'b> {
        let layout = self.data.layout;
        let (n, count) = (layout.series, run.len());
        let mut states = match group {
            Some(_) => vec![0.0; layout.regressors() * count],
            None => self.data.state(self.first_row).repeat(count),
        };
        let (mut done, mut change) = (0, vec![0.0; n]);
        Box::new(move |out| {
            let periods = out.len() / (series.len() * count);
            let (columns, first) = (columns.subrows(done, periods), self.first_row + done);
            let mut errors = Mat::zeros(periods, n);
            for (position, state) in states.chunks_exact_mut(layout.regressors()).enumerate() {
                let index = run.start + position;
                if let Some(group) = group {
                    self.errors_of(group, index, columns, first, &mut errors)?;
                }
                let var = self.draws.get(index);
                let early_rows = var.early.map_or(0, |(rows, _)| rows);
                for period in 0..periods {
                    if group.is_none() {
                        (n..layout.exog().end).for_each(|j| state[j] = columns[(period, j)]);
                    }
                    (0..n).for_each(|i| change[i] = errors[(period, i)]);
                    if first + period < early_rows {
                        RegimeVar::new(var, first + period).add_break(state, &mut change);
                    }
                    self.draws.transition(index).advance(state, &mut change);
                    for (k, &i) in series.iter().enumerate() {
                        out[(period * series.len() + k) * count + position] = state[i];
                    }
                }
            }
            done += periods;
            Ok(())
        })
    }

    /// Writes the part of one draw's residuals that is due to a group, for the rows from `first`.
    fn errors_of(
        &self,
        group: Group,
        index: usize,
        columns: MatRef<'_>,
        first: usize,
        errors: &mut Mat,
    ) -> Result<()> {
        let (var, (periods, n)) = (self.draws.get(index), errors.shape());
        residuals(&var, columns, first, errors.as_mut());
        let early = var
            .early
            .map_or(0, |(rows, _)| rows.saturating_sub(first).min(periods));
        let mut impacts = Mat::zeros(n, n);
        for rows in [0..early, early..periods]
            .into_iter()
            .filter(|rows| !rows.is_empty())
        {
            let regime = RegimeVar::new(var, first + rows.start);
            self.identification.impacts(regime, impacts.as_mut())?;
            let own = group.columns(n, regime.rank());
            let kept = Mat::from_fn(n, n, |shock, i| match own.contains(&shock) {
                true => impacts[(i, shock)],
                false => 0.0,
            });
            let projection = solve(impacts.transpose(), kept.as_ref())?;
            let part = mul(errors.subrows(rows.start, rows.len()), projection.as_ref());
            errors.subrows_mut(rows.start, rows.len()).copy_from(part);
        }
        Ok(())
    }
}
