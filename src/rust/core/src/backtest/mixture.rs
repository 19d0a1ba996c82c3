//! Scores of the predictive distribution that posterior draws imply.

use super::score::log_joint_normal;
use super::{Scores, score_sample};
use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{Draws, Forecaster, Shocks};
use crate::inference::stochastic_volatility::FutureVolatility;
use crate::linalg::{Mat, MatMut, MatRef, ReborrowMut, add_product, cholesky_in_place};
use crate::numerics::special::{log_normal, log_sum_exp};
use rayon::prelude::*;

/// What one batch of draws contributes, period by period.
struct Part {
    draws: usize,
    /// By period, series and draw.
    paths: Vec<f64>,
    /// The draws' conditional means, summed, by period and series.
    means: Vec<f64>,
    /// Their conditional log densities, by period, series (then all jointly) and draw.
    densities: Vec<f64>,
}

/// Scores the `outcomes`, one period in each row.
///
/// Given a draw, and a path of any changing `volatility`, the future is normal. So the density is
/// the average of the draws' normal densities, and the mean that of their means. The rest comes
/// from the simulated paths.
pub fn score_draws(
    forecaster: &Forecaster<'_>,
    volatility: Option<&FutureVolatility<'_>>,
    outcomes: MatRef<'_>,
    level: f64,
    control: &Control,
) -> Result<Vec<Scores>> {
    let (horizon, n) = outcomes.shape();
    let count = forecaster.draws.len() as f64;
    control.expect(forecaster.batch_count());
    let parts: Vec<Part> = (0..forecaster.batch_count())
        .into_par_iter()
        .map(|index| Part::new(forecaster, volatility, index, outcomes, control))
        .collect::<Result<_>>()?;
    let log_density = |period: usize, column: usize| {
        let cell = period * (n + 1) + column;
        let each =
            (parts.iter()).flat_map(|part| &part.densities[cell * part.draws..][..part.draws]);
        log_sum_exp(each.copied()) - count.ln()
    };
    let marginal = |period: usize, i: usize| {
        let cell = period * n + i;
        let mut sample: Vec<f64> = (parts.iter())
            .flat_map(|part| &part.paths[cell * part.draws..][..part.draws])
            .copied()
            .collect();
        let mut marginal = score_sample(&mut sample, outcomes[(period, i)], level)?;
        marginal.mean = parts.iter().map(|part| part.means[cell]).sum::<f64>() / count;
        marginal.log_score = log_density(period, i);
        control.check().map(|()| marginal)
    };
    (0..horizon)
        .into_par_iter()
        .map(|period| {
            Ok(Scores {
                marginals: (0..n).map(|i| marginal(period, i)).collect::<Result<_>>()?,
                log_score: log_density(period, n),
            })
        })
        .collect()
}

impl Part {
    fn new(
        forecaster: &Forecaster<'_>,
        volatility: Option<&FutureVolatility<'_>>,
        index: usize,
        outcomes: MatRef<'_>,
        control: &Control,
    ) -> Result<Self> {
        let (horizon, n) = outcomes.shape();
        let mut batch = forecaster.batch(index)?;
        let run = batch.run();
        let draws = run.len();
        let mut part = Self {
            draws,
            paths: vec![0.0; horizon * n * draws],
            means: vec![0.0; horizon * n],
            densities: vec![0.0; horizon * (n + 1) * draws],
        };
        for period in part.paths.chunks_mut(n * draws) {
            batch.step(period);
        }
        let mut walks = volatility.map(|volatility| volatility.walks(run.clone()));
        let mut rng = forecaster.seed.derive("volatility paths").stream(index);
        let start = forecaster.data.state(forecaster.data.y.nrows());
        let mut state = start.clone();
        let mut spread = Spread::new(n, start.len());
        let (mut errors, mut covariance) = (vec![0.0; n], Mat::zeros(n, n));
        for (position, draw) in run.enumerate() {
            control.check()?;
            state.copy_from_slice(&start);
            spread.clear();
            for period in 0..horizon {
                match &mut walks {
                    Some(walks) => {
                        walks.add_next(position, &mut rng, &mut errors);
                        walks.last_covariance(position, covariance.as_mut());
                        spread.step_with(&forecaster.draws, draw, covariance.as_mut())?;
                    }
                    None if period == 0 => {
                        covariance.copy_from(forecaster.draws.get(draw).covariance);
                        spread.step_with(&forecaster.draws, draw, covariance.as_mut())?;
                    }
                    None => spread.step_alike(&forecaster.draws, draw),
                }
                let terms = forecaster.future.row(period);
                for (slot, term) in state[n..].iter_mut().zip(terms.iter()) {
                    *slot = *term;
                }
                errors.fill(0.0);
                forecaster.draws.advance(draw, &mut state, &mut errors);
                covariance.copy_from(&spread.covariance);
                let cell = |column| (period * (n + 1) + column) * draws + position;
                for (i, error) in errors.iter_mut().enumerate() {
                    *error = outcomes[(period, i)] - state[i];
                    part.means[period * n + i] += state[i];
                    part.densities[cell(i)] = log_normal(*error, covariance[(i, i)]);
                }
                // A draw too explosive for its covariance to be factored has next to no density.
                part.densities[cell(n)] =
                    log_joint_normal(&mut errors, covariance.as_mut()).unwrap_or(f64::NEG_INFINITY);
            }
        }
        control.advance(1).map(|()| part)
    }
}

/// The covariance of one draw's levels, as the errors of period after period add to it.
struct Spread {
    covariance: Mat,
    /// The regressors' responses to each orthogonal error so far, one after another.
    responses: Vec<f64>,
    width: usize,
    change: Vec<f64>,
}

impl Spread {
    fn new(n: usize, width: usize) -> Self {
        Self {
            covariance: Mat::zeros(n, n),
            responses: Vec::new(),
            width,
            change: vec![0.0; n],
        }
    }

    fn clear(&mut self) {
        self.responses.clear();
    }

    /// Adds a period whose errors have a covariance of their own, which is destroyed.
    fn step_with(&mut self, draws: &Draws<'_>, draw: usize, mut errors: MatMut<'_>) -> Result<()> {
        self.advance(draws, draw);
        cholesky_in_place(errors.rb_mut())?;
        for shock in errors.as_ref().col_iter() {
            let first = self.responses.len();
            self.responses.resize(first + self.width, 0.0);
            self.change.clear();
            self.change.extend(shock.iter());
            draws.advance(draw, &mut self.responses[first..], &mut self.change);
        }
        self.covariance.fill(0.0);
        self.add_responses();
        Ok(())
    }

    /// Adds a period whose errors are like all before it. The later errors then do what the first
    /// did a period ago, so only the first need be followed.
    fn step_alike(&mut self, draws: &Draws<'_>, draw: usize) {
        self.advance(draws, draw);
        self.add_responses();
    }

    fn advance(&mut self, draws: &Draws<'_>, draw: usize) {
        for response in self.responses.chunks_exact_mut(self.width) {
            self.change.fill(0.0);
            draws.advance(draw, response, &mut self.change);
        }
    }

    fn add_responses(&mut self) {
        let count = self.responses.len() / self.width;
        let all = MatRef::from_column_major_slice(&self.responses, self.width, count);
        let levels = all.subrows(0, self.change.len());
        add_product(self.covariance.as_mut(), 1.0, levels, levels.transpose());
    }
}
