//! Describing quantities that each draw traces through time, without holding all of them at once.

use super::{Profile, Summary, highest_density_regions, profile, summarise};
use crate::Result;
use crate::control::Control;
use rayon::prelude::*;
use std::ops::Range;

/// Draws that advance together, and share a random stream if they need one.
pub const BATCH: usize = 256;
/// The most values held at once, unless one period needs more.
const BUFFER: usize = 1 << 23;
/// The values that are made at once if that is enough for [`FEWEST_PERIODS`]. They stay in cache.
const CACHED: usize = 1 << 17;
const FEWEST_PERIODS: usize = 8;
/// The most periods between two checks for an interrupt.
const STRIDE: usize = 256;

/// What to report of each quantity, beside its mean and standard deviation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Report<'a> {
    pub probabilities: &'a [f64],
    /// The probabilities inside highest-density regions.
    pub regions: &'a [f64],
    pub profile: bool,
    pub draws: bool,
}

/// One quantity, as a [`Report`] asked for it.
#[derive(Clone, Debug)]
pub struct Cell {
    pub summary: Summary,
    /// The pieces of each region, from the left.
    pub regions: Vec<Vec<(f64, f64)>>,
    pub profile: Profile,
    pub draws: Vec<f64>,
}

impl<'a> Report<'a> {
    pub fn quantiles(probabilities: &'a [f64]) -> Self {
        Self {
            probabilities,
            ..Self::default()
        }
    }

    /// Describes a sample, which is reordered.
    pub fn describe(&self, sample: &mut [f64]) -> Result<Cell> {
        let draws = if self.draws {
            sample.to_vec()
        } else {
            Vec::new()
        };
        let mut cell = Cell {
            summary: summarise(sample, self.probabilities)?,
            regions: Vec::new(),
            profile: Profile::default(),
            draws,
        };
        if !self.regions.is_empty() {
            cell.regions = highest_density_regions(sample, self.regions);
        }
        if self.profile {
            cell.profile = profile(sample);
        }
        Ok(cell)
    }
}

/// A run of draws on its way through time. Each call fills its argument with the next periods:
/// period by period, within a period quantity by quantity, and within that draw by draw.
pub type BatchWriter<'a> = Box<dyn FnMut(&mut [f64]) -> Result<()> + Send + 'a>;

/// Runs blocks of draws through time, and describes a few periods before it makes the next.
pub struct Describer<'a> {
    count: usize,
    periods: &'a [usize],
    report: Report<'a>,
    control: &'a Control,
    buffer: Vec<f64>,
}

impl<'a> Describer<'a> {
    /// For `passes` calls of [`Self::describe`] on `count` draws, at `periods` that ascend from 0.
    pub fn new(
        count: usize,
        periods: &'a [usize],
        passes: usize,
        report: Report<'a>,
        control: &'a Control,
    ) -> Self {
        control.expect(passes * periods.last().map_or(0, |last| last + 1));
        Self {
            count,
            periods,
            report,
            control,
            buffer: Vec::new(),
        }
    }

    /// The cells of each of `width` quantities, by period. `start` gets runs of [`BATCH`] draws.
    pub fn describe<'b>(
        &mut self,
        width: usize,
        start: &(dyn Fn(Range<usize>) -> Result<BatchWriter<'b>> + Sync),
    ) -> Result<Vec<Vec<Cell>>> {
        let (count, control, report) = (self.count, self.control, self.report);
        let mut blocks: Vec<BatchWriter<'b>> = (0..count.div_ceil(BATCH))
            .into_par_iter()
            .map(|index| {
                control.check()?;
                start(index * BATCH..count.min((index + 1) * BATCH))
            })
            .collect::<Result<_>>()?;
        let end = self.periods.last().map_or(0, |last| last + 1);
        let stride = (CACHED / (width * count)).clamp(FEWEST_PERIODS, STRIDE);
        let stride = (BUFFER / (width * count)).clamp(1, stride);
        let mut described = vec![Vec::new(); width];
        for first in (0..end).step_by(stride) {
            let length = stride.min(end - first);
            let size = length * width;
            if self.buffer.len() < size * count {
                self.buffer = vec![0.0; size * count];
            }
            let values = &mut self.buffer[..size * count];
            blocks
                .par_iter_mut()
                .zip(values.par_chunks_mut(size * BATCH))
                .try_for_each(|(block, out)| control.check().and_then(|()| block(out)))?;
            let before = |period: usize| self.periods.partition_point(|&other| other < period);
            let wanted = &self.periods[before(first)..before(first + length)];
            let cells: Vec<Cell> = (0..wanted.len() * width)
                .into_par_iter()
                .map_init(Vec::new, |sample, position| {
                    let cell = (wanted[position / width] - first) * width + position % width;
                    sample.clear();
                    for block in values.chunks(size * BATCH) {
                        let draws = block.len() / size;
                        sample.extend_from_slice(&block[cell * draws..][..draws]);
                    }
                    control.check().and_then(|()| report.describe(sample))
                })
                .collect::<Result<_>>()?;
            for (position, cell) in cells.into_iter().enumerate() {
                described[position % width].push(cell);
            }
            control.advance(length)?;
        }
        Ok(described)
    }
}
