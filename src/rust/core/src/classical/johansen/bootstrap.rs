//! The recursive bootstrap from a model estimated under the hypothesis (Cavaliere, Rahbek and
//! Taylor 2012).

use super::{Johansen, RankTest, Specification, VecmEstimate};
use crate::control::Control;
use crate::dynamics::var::DrawsMut;
use crate::linalg::{Mat, MatRef};
use crate::model::design::{Data, Moments};
use crate::numerics::random::Seed;
use crate::numerics::summary::quantiles;
use crate::{Error, Result};
use rand::RngExt;
use rayon::prelude::*;

/// How samples are made. Each starts from the data's first rows and has the data's terms.
#[derive(Clone, Copy, Debug)]
pub struct Bootstrap<'a> {
    pub data: Data<'a>,
    pub replications: usize,
    /// Whether each residual keeps its row and gets a random sign, which allows for changing
    /// variance. Otherwise rows of residuals are drawn with replacement.
    pub wild: bool,
    pub seed: Seed,
}

/// An estimate with its centred residuals.
struct Resampler<'a> {
    bootstrap: Bootstrap<'a>,
    estimate: VecmEstimate,
    residuals: Mat,
}

impl<'a> Bootstrap<'a> {
    /// The p-values of [`RankTest::ALL`] for each rank below the highest. They are NaN where the
    /// estimate is so explosive that its samples cannot be fitted.
    pub fn rank_p_values(&self, fit: &Johansen, control: &Control) -> Result<Vec<[f64; 2]>> {
        control.expect(fit.max_rank() * self.replications);
        let at_rank = |rank: usize| {
            let statistics = |fit: &Johansen| RankTest::ALL.map(|test| fit.statistic(test, rank));
            let source = self.source(fit, rank)?;
            source.p_values(statistics(fit), control, |data, moments| {
                Johansen::new(data, moments, &fit.specification).map(|fit| statistics(&fit))
            })
        };
        (0..fit.max_rank()).map(at_rank).collect()
    }

    /// The p-value of the restrictions' likelihood ratio, or NaN as in [`Self::rank_p_values`].
    pub fn restriction_p_value(
        &self,
        restricted: &Johansen,
        free: &Johansen,
        rank: usize,
        control: &Control,
    ) -> Result<f64> {
        control.expect(self.replications);
        let observed = [restricted.likelihood_ratio(free, rank)];
        let source = self.source(restricted, rank)?;
        let [p_value] = source.p_values(observed, control, |data, moments| {
            let refit = |model: &Specification| Johansen::new(data, moments, model);
            let free = refit(&free.specification)?;
            Ok([refit(&restricted.specification)?.likelihood_ratio(&free, rank)])
        })?;
        Ok(p_value)
    }

    /// Fills `out` with the estimates from samples of the model at this rank, one in each place.
    pub fn estimates(
        &self,
        fit: &Johansen,
        rank: usize,
        out: &mut DrawsMut<'_>,
        control: &Control,
    ) -> Result<()> {
        let source = self.source(fit, rank)?;
        let mut slots: Vec<_> = out.slots().collect();
        control.expect(slots.len());
        slots.par_iter_mut().enumerate().try_for_each(|(i, slot)| {
            let estimate = source.replicate(i, control, |data, moments| {
                Johansen::new(data, moments, &fit.specification)?.estimate(rank)
            })?;
            estimate.write(slot.view());
            Ok(())
        })
    }

    /// What `measure` makes of each sample of the model at this rank, and of its fit.
    pub(super) fn measure<T: Send>(
        &self,
        fit: &Johansen,
        rank: usize,
        control: &Control,
        measure: impl Fn(&Data<'_>, &Johansen) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let source = self.source(fit, rank)?;
        control.expect(self.replications);
        let one = |index| {
            source.replicate(index, control, |data, moments| {
                measure(data, &Johansen::new(data, moments, &fit.specification)?)
            })
        };
        (0..self.replications).into_par_iter().map(one).collect()
    }

    /// The lower and upper percentile-t limits of each coefficient of [`Johansen::normalise`].
    pub fn percentile_t_limits(
        &self,
        fit: &Johansen,
        on: &[usize],
        level: f64,
        control: &Control,
    ) -> Result<[Mat; 2]> {
        let found = fit.normalise(on)?.beta;
        let (rows, rank) = found.estimate.shape();
        let samples = self.measure(fit, rank, control, |_, refit| Ok(refit.normalise(on)?.beta))?;
        let limit = |i: usize, j: usize, probability: f64| {
            let (centre, error) = (found.estimate[(i, j)], found.error[(i, j)]);
            if error == 0.0 {
                return centre;
            }
            let mut ratios: Vec<f64> = (samples.iter())
                .map(|sample| (sample.estimate[(i, j)] - centre) / sample.error[(i, j)])
                .collect();
            // The order statistic number `(B + 1) p`, at which a pivot's interval is exact.
            let count = ratios.len() as f64;
            let position = ((count + 1.0) * probability - 1.0) / (count - 1.0);
            centre - error * quantiles(&mut ratios, &[position.clamp(0.0, 1.0)])[0]
        };
        Ok([1.0 + level, 1.0 - level]
            .map(|twice| Mat::from_fn(rows, rank, |i, j| limit(i, j, twice / 2.0))))
    }

    fn source(&self, fit: &Johansen, rank: usize) -> Result<Resampler<'a>> {
        let estimate = fit.estimate(rank)?;
        let mut residuals = used_rows(&self.data, estimate.residuals(&self.data).as_ref());
        for column in residuals.col_iter_mut() {
            let mean = column.as_ref().sum() / column.nrows() as f64;
            column.iter_mut().for_each(|residual| *residual -= mean);
        }
        Ok(Resampler {
            bootstrap: *self,
            estimate,
            residuals,
        })
    }
}

/// The rows of `values`, one for each row of the sample, that are not left out.
pub(super) fn used_rows(data: &Data<'_>, values: MatRef<'_>) -> Mat {
    let rows: Vec<usize> = data.used_rows().collect();
    Mat::from_fn(rows.len(), values.ncols(), |i, j| {
        values[(rows[i] - data.sample().start, j)]
    })
}

impl Resampler<'_> {
    /// What `measure` makes of sample number `index`.
    fn replicate<T>(
        &self,
        index: usize,
        control: &Control,
        measure: impl Fn(&Data<'_>, &Moments) -> Result<T>,
    ) -> Result<T> {
        let Bootstrap {
            data, wild, seed, ..
        } = self.bootstrap;
        let (mut rng, mut y) = (seed.derive("bootstrap").stream(index), data.y.to_owned());
        let mut own = 0..;
        for row in data.sample() {
            // A row that was left out has no residual of its own, and borrows one.
            let position = (wild && data.weight(row) > 0.0)
                .then(|| own.next())
                .flatten();
            let (from, sign) = if let Some(position) = position {
                (position, if rng.random() { 1.0 } else { -1.0 })
            } else {
                (rng.random_range(0..self.residuals.nrows()), 1.0)
            };
            for i in 0..y.ncols() {
                y[(row, i)] = sign * self.residuals[(from, i)];
            }
        }
        self.estimate.propagate(&mut y, data.terms);
        let sample = Data {
            y: y.as_ref(),
            ..data
        };
        control.advance(1)?;
        measure(&sample, &Moments::new(&sample, control)?)
    }

    /// The share of samples, the data among them, whose statistics reach the observed ones.
    fn p_values<const N: usize>(
        &self,
        observed: [f64; N],
        control: &Control,
        statistics: impl Fn(&Data<'_>, &Moments) -> Result<[f64; N]> + Sync,
    ) -> Result<[f64; N]> {
        let replications = self.bootstrap.replications;
        let counts = (0..replications)
            .into_par_iter()
            .map(|index| {
                let found = self.replicate(index, control, &statistics)?;
                Ok(std::array::from_fn(|i| {
                    usize::from(found[i] >= observed[i])
                }))
            })
            .try_reduce(|| [0; N], |a, b| Ok(std::array::from_fn(|i| a[i] + b[i])));
        match counts {
            Ok(counts) => Ok(counts.map(|count| (count + 1) as f64 / (replications + 1) as f64)),
            Err(Error::Numerical(_)) => Ok([f64::NAN; N]),
            Err(error) => Err(error),
        }
    }
}
