//! The probability that a series will stay below a threshold for some periods running.

use super::paths::{FutureVolatility, Paths};
use crate::control::Control;
use crate::dynamics::var::{ConstantVolatility, Draws, Forecaster, ShockModel};
use crate::linalg::MatRef;
use crate::model::design::Data;
use crate::model::volatility::ScaleProcess;
use crate::numerics::random::Seed;
use crate::{Error, Result};
use rayon::prelude::*;

/// A liquidity trap, and the model that forecasts it.
#[derive(Clone, Copy, Debug)]
pub struct Trap<'a> {
    pub draws: Draws<'a>,
    pub data: Data<'a>,
    /// The states of stochastic volatility, if there is any.
    pub paths: Option<Paths<'a>>,
    /// Under weights, the process of the errors' size.
    pub scale: Option<ScaleProcess>,
    /// If that moves, its scale in each row of the sample and the next.
    pub scales: Option<&'a [f64]>,
    /// The terms of the data's rows, and of `horizon` more.
    pub terms: MatRef<'a>,
    pub series: usize,
    /// The series must be below the threshold in `periods` running of the next `horizon`.
    pub periods: usize,
    pub horizon: usize,
    pub seed: Seed,
}

impl Trap<'_> {
    /// For each origin, the probability at each threshold. An origin counts the rows of the data
    /// that are known, which must include the initial ones.
    pub fn probabilities(
        &self,
        origins: &[usize],
        thresholds: &[f64],
        control: &Control,
    ) -> Result<Vec<Vec<f64>>> {
        control.expect(origins.len() * self.draws.len());
        let of_origin = |&origin: &usize| {
            let mut ceilings = self.lowest_ceilings(origin, control)?;
            ceilings.sort_unstable_by(f64::total_cmp);
            let below = |threshold: &f64| ceilings.partition_point(|x| x < threshold) as f64;
            Ok(thresholds
                .iter()
                .map(|x| below(x) / ceilings.len() as f64)
                .collect())
        };
        origins.par_iter().map(of_origin).collect()
    }

    /// For one path from each draw, the level above which any threshold makes it a trap.
    fn lowest_ceilings(&self, origin: usize, control: &Control) -> Result<Vec<f64>> {
        let layout = self.data.layout;
        // The initial rows have no states of their own, and borrow the first.
        let period = (origin - layout.lags).saturating_sub(1);
        let walking = self.paths.map(|paths| FutureVolatility { paths, period });
        let scaled = self.scale.map(|process| ScaleProcess {
            log_scale: (self.scales).map_or(process.log_scale, |h| h[origin - layout.lags].ln()),
            ..process
        });
        let forecaster = Forecaster {
            draws: self.draws,
            data: Data::new(
                self.data.y.subrows(0, origin),
                self.terms.subrows(0, origin),
                layout,
            ),
            future: self.terms.subrows(origin, self.horizon),
            shocks: match (&walking, &scaled) {
                (Some(states), _) => states as &dyn ShockModel,
                (None, Some(process)) => process,
                (None, None) => &ConstantVolatility,
            },
            seed: self.seed,
        };
        let mut ceilings = Vec::with_capacity(self.draws.len());
        for index in 0..forecaster.batch_count() {
            let mut batch = forecaster.batch(index)?;
            let count = batch.run().len();
            let mut levels = vec![0.0; layout.series * count];
            let mut rates = vec![0.0; count * self.horizon];
            for step in 0..self.horizon {
                batch.step(&mut levels);
                let own = &levels[self.series * count..][..count];
                (rates[step..].iter_mut().step_by(self.horizon).zip(own))
                    .for_each(|(r, x)| *r = *x);
                control.check()?;
            }
            if rates.iter().any(|rate| rate.is_nan()) {
                return Err(Error::Numerical(
                    "Some paths grow beyond the range of numbers. Use a shorter `horizon`.".into(),
                ));
            }
            let highest = |run: &[f64]| run.iter().copied().fold(f64::MIN, f64::max);
            let lowest = |path: &[f64]| {
                path.windows(self.periods)
                    .map(highest)
                    .fold(f64::MAX, f64::min)
            };
            ceilings.extend(rates.chunks_exact(self.horizon).map(lowest));
            control.advance(count)?;
        }
        Ok(ceilings)
    }
}
