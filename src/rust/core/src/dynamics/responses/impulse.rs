//! Impulse responses, and the quantities that are built from them.

use super::long_run::Trends;
use super::recursion::{LaneVars, ResponseState, store};
use super::{Group, Identification, RegimeVar};
use crate::Result;
use crate::control::Control;
use crate::dynamics::var::Draws;
use crate::linalg::{Mat, MatMut, MatRef, cholesky_in_place};
use crate::numerics::lanes::{LANES, Lane, dot};
use crate::numerics::summary::{BATCH, BatchWriter, Cell, Describer, Report};
use rayon::prelude::*;
use std::ops::Range;

/// Which form of the series responds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    Level,
    Difference,
    Cumulative,
}

/// A request for responses. Results run by shock, within that by response, and then by horizon.
#[derive(Clone, Copy)]
pub struct Responses<'a> {
    pub draws: Draws<'a>,
    /// The row of the data whose side of any break applies, from 0.
    pub row: usize,
    pub identification: Identification<'a>,
    /// Each column is a combination of the series whose response is wanted.
    pub weights: MatRef<'a>,
    pub transform: Transform,
    /// Periods after the shock, ascending from 0.
    pub horizons: &'a [usize],
    pub report: Report<'a>,
    pub control: &'a Control,
}

/// What is made of the responses to the columns of an impact matrix.
#[derive(Clone, Copy)]
enum Measure<'a> {
    Response,
    /// The groups' sums of squares so far, over that of the last `n` columns.
    Share(&'a [Group]),
    /// The sum of squares in each period.
    Variance,
}

/// The draws that take part, and an impact matrix of `shocks` columns for each.
struct Impacts {
    chosen: Vec<usize>,
    shocks: usize,
    values: Vec<f64>,
}

/// The weight of a series in one response, given the draw's position among those that take part.
type Weight<'a> = &'a (dyn Fn(usize, usize) -> f64 + Sync);

impl<'a> Responses<'a> {
    /// The responses to some of the shocks.
    pub fn impulse(&self, shocks: &[usize]) -> Result<Vec<Cell>> {
        let n = self.series();
        let impacts = self.impacts(self.all(), shocks.len(), &|_, all, mut out| {
            for (k, &shock) in shocks.iter().enumerate() {
                (0..n).for_each(|i| out[(i, k)] = all[(i, shock)]);
            }
            Ok(())
        })?;
        self.of_weights(&impacts, Measure::Response)
    }

    /// Each group's share in the variance of the error of a forecast `horizon + 1` periods ahead.
    ///
    /// Correlated shocks do not add up to that variance. With `rescale`, their sum takes its place.
    pub fn variance_shares(&self, groups: &[Group], rescale: bool) -> Result<Vec<Cell>> {
        let n = self.series();
        let columns = if rescale { n } else { 2 * n };
        let impacts = self.impacts(self.all(), columns, &|regime, all, out| {
            let (mut shocks, mut root) = out.split_at_col_mut(n);
            shocks.copy_from(all);
            if matches!(self.identification, Identification::Unit) {
                (0..n).for_each(|i| shocks[(i, i)] = regime.var.covariance[(i, i)].sqrt());
            }
            if !rescale {
                root.copy_from(regime.var.covariance);
                cholesky_in_place(root)?;
            }
            Ok(())
        })?;
        self.of_weights(&impacts, Measure::Share(groups))
    }

    /// The persistence profiles (Pesaran and Shin, 1996) of the draws of one rank, by relation and
    /// horizon. `beta` gives their vectors by their position among those draws.
    pub fn persistence<'b>(
        &self,
        rank: usize,
        beta: &(dyn Fn(usize) -> MatRef<'b> + Sync),
    ) -> Result<Vec<Cell>> {
        let chosen = self.draws.of_rank(rank);
        let order: Vec<usize> = (0..self.series()).collect();
        let recursive = Responses {
            identification: Identification::Cholesky(&order),
            ..*self
        };
        let impacts = recursive.impacts(chosen, self.series(), &|_, all, mut out| {
            out.copy_from(all);
            Ok(())
        })?;
        let mut describer = self.describer(&impacts, rank);
        let mut cells = Vec::new();
        for relation in 0..rank {
            // Vectors are scaled to a variance of one on impact.
            let scales: Vec<f64> = (0..impacts.chosen.len())
                .map(|position| {
                    let vector = beta(position).submatrix(0, relation, self.series(), 1);
                    crate::linalg::mul(vector.transpose(), impacts.get(position)).norm_l2()
                })
                .collect();
            let weight = |position, series| beta(position)[(series, relation)] / scales[position];
            let start = |run| Ok(self.block(&impacts, Measure::Variance, &weight, run));
            cells.extend(describer.describe(1, &start)?.into_iter().flatten());
        }
        Ok(cells)
    }

    /// The limits of the levels' responses to some of the shocks. Horizons play no part.
    pub fn long_run(&self, shocks: &[usize]) -> Result<Vec<Cell>> {
        let (n, responses) = (self.series(), self.weights.ncols());
        let mut describer = Describer::new(self.draws.len(), &[0], 1, self.report, self.control);
        let cells = describer.describe(responses * shocks.len(), &|run| {
            Ok(Box::new(move |out| {
                let (mut impacts, mut trends) = (Mat::zeros(n, n), Trends::new(n));
                for (position, index) in run.clone().enumerate() {
                    let regime = self.regime(index);
                    self.identification
                        .impacts(index, regime, &mut trends, impacts.as_mut())?;
                    trends.load_lasting(regime)?;
                    let effects = trends.long_run(self.weights, impacts.as_ref());
                    for (cell, values) in out.chunks_exact_mut(run.len()).enumerate() {
                        values[position] = effects[(cell % responses, shocks[cell / responses])];
                    }
                }
                Ok(())
            }))
        })?;
        Ok(cells.into_iter().flatten().collect())
    }

    fn series(&self) -> usize {
        self.draws.shape.layout.series
    }

    fn all(&self) -> Vec<usize> {
        (0..self.draws.len()).collect()
    }

    #[inline]
    pub(super) fn regime(&self, index: usize) -> RegimeVar<'a> {
        RegimeVar::new(self.draws.get(index), self.row)
    }

    fn describer(&self, impacts: &Impacts, passes: usize) -> Describer<'a> {
        let count = impacts.chosen.len();
        Describer::new(count, self.horizons, passes, self.report, self.control)
    }

    /// `write` gets a draw, the impacts of all its shocks, and the place of those to keep.
    fn impacts(
        &self,
        chosen: Vec<usize>,
        shocks: usize,
        write: &WriteImpacts<'_>,
    ) -> Result<Impacts> {
        let n = self.series();
        let mut values = vec![0.0; chosen.len() * n * shocks];
        let batches = values.par_chunks_mut(BATCH * n * shocks);
        batches
            .zip(chosen.par_chunks(BATCH))
            .try_for_each(|(values, indices)| {
                let (mut all, mut trends) = (Mat::zeros(n, n), Trends::new(n));
                for (out, &index) in values.chunks_exact_mut(n * shocks).zip(indices) {
                    let out = MatMut::from_column_major_slice_mut(out, n, shocks);
                    let regime = self.regime(index);
                    self.identification
                        .impacts(index, regime, &mut trends, all.as_mut())?;
                    write(regime, all.as_ref(), out)?;
                }
                self.control.check()
            })?;
        Ok(Impacts {
            chosen,
            shocks,
            values,
        })
    }

    fn of_weights(&self, impacts: &Impacts, measure: Measure<'_>) -> Result<Vec<Cell>> {
        let width = measure.width(impacts.shocks);
        let mut describer = self.describer(impacts, self.weights.ncols());
        let mut by_shock = vec![Vec::new(); width];
        for combination in self.weights.col_iter() {
            let weight = |_, series: usize| combination[series];
            let start = |run| Ok(self.block(impacts, measure, &weight, run));
            for (cells, found) in by_shock.iter_mut().zip(describer.describe(width, &start)?) {
                cells.extend(found);
            }
        }
        Ok(by_shock.into_iter().flatten().collect())
    }

    fn block<'b>(
        &'b self,
        impacts: &'b Impacts,
        measure: Measure<'b>,
        weight: Weight<'_>,
        run: Range<usize>,
    ) -> BatchWriter<'b> {
        let lags = impacts.chosen[run.clone()]
            .iter()
            .map(|&index| self.draws.lags[index] as usize)
            .fold(1, usize::max);
        let states = run.clone().step_by(LANES).map(|first| {
            let lanes = LANES.min(run.end - first);
            let weight = |lane, series| weight(first + lane, series);
            let squares = vec![Lane::ZERO; impacts.shocks];
            (
                ResponseState::new(self.series(), lags, lanes, weight),
                squares,
            )
        });
        let mut states: Vec<(ResponseState, Vec<Lane>)> = states.collect();
        Box::new(move |out| {
            pulp::Arch::new().dispatch(Advance {
                request: self,
                impacts,
                measure,
                run: run.clone(),
                lags,
                states: &mut states,
                out,
            });
            Ok(())
        })
    }
}

type WriteImpacts<'a> = dyn Fn(RegimeVar<'_>, MatRef<'_>, MatMut<'_>) -> Result<()> + Sync + 'a;

impl Impacts {
    fn slice(&self, position: usize) -> &[f64] {
        let size = self.values.len() / self.chosen.len();
        &self.values[position * size..][..size]
    }

    fn get(&self, position: usize) -> MatRef<'_> {
        let values = self.slice(position);
        MatRef::from_column_major_slice(values, values.len() / self.shocks, self.shocks)
    }
}

impl Measure<'_> {
    fn width(self, shocks: usize) -> usize {
        match self {
            Self::Response => shocks,
            Self::Share(groups) => groups.len(),
            Self::Variance => 1,
        }
    }
}

/// One call of a [`BatchWriter`].
struct Advance<'a> {
    request: &'a Responses<'a>,
    impacts: &'a Impacts,
    measure: Measure<'a>,
    run: Range<usize>,
    lags: usize,
    /// For each set of lanes, its state and each shock's sum of squared responses.
    states: &'a mut [(ResponseState, Vec<Lane>)],
    out: &'a mut [f64],
}

impl pulp::WithSimd for Advance<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _simd: S) {
        let (draws, shocks) = (self.request.draws, self.impacts.shocks);
        let (layout, count) = (draws.shape.layout, self.run.len());
        let (n, width) = (layout.series, self.measure.width(shocks));
        let mut models = LaneVars::new(n, self.lags, shocks);
        let mut responses = vec![Lane::ZERO; shocks];
        let mut measured = vec![Lane::ZERO; width];
        for (first, (state, squares)) in (0..count).step_by(LANES).zip(self.states) {
            let lanes = LANES.min(count - first);
            let mut ranks = [0; LANES];
            for (lane, rank) in ranks.iter_mut().enumerate().take(lanes) {
                let position = self.run.start + first + lane;
                let index = self.impacts.chosen[position];
                let lagged = &draws.coefficients(index)[n * layout.exog().end..];
                let regime = self.request.regime(index);
                models.load(lane, regime, lagged, self.impacts.slice(position));
                *rank = regime.rank();
            }
            for period in self.out.chunks_exact_mut(width * count) {
                models.respond(state, self.request.transform, &mut responses);
                models.step(state);
                let values = match self.measure {
                    Measure::Response => &responses,
                    Measure::Variance => {
                        measured[0] = dot(&responses, &responses);
                        &measured
                    }
                    Measure::Share(groups) => {
                        for (sum, response) in squares.iter_mut().zip(&responses) {
                            *sum = *sum + *response * *response;
                        }
                        shares(groups, squares, n, &ranks, &mut measured);
                        &measured
                    }
                };
                for (cell, value) in period.chunks_exact_mut(count).zip(values) {
                    store(*value, &mut cell[first..]);
                }
            }
        }
    }
}

#[inline(always)]
fn shares(groups: &[Group], squares: &[Lane], n: usize, ranks: &[usize; LANES], out: &mut [Lane]) {
    let sum = |columns: Range<usize>, lane: usize| {
        squares[columns].iter().fold(0.0, |sum, x| sum + x.0[lane])
    };
    let total = Lane::from_fn(|lane| sum(squares.len() - n..squares.len(), lane));
    for (group, share) in groups.iter().zip(out) {
        *share = Lane::from_fn(|lane| sum(group.columns(n, ranks[lane]), lane) / total.0[lane]);
    }
}
