//! Scores of the predictive distribution that posterior draws imply.

use super::score::log_joint_normal;
use super::{Scores, score_sample};
use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{Forecaster, Propagation, ScalePath, Shocks};
use crate::inference::stochastic_volatility::FutureVolatility;
use crate::linalg::{
    Mat, MatMut, MatRef, Scale, add_product, cholesky, cholesky_in_place, dot, log_det_of_factor,
    solve_lower,
};
use crate::model::volatility::ScaleProcess;
use crate::numerics::random::{Rng, normal};
use crate::numerics::special::{log_normal, log_student, log_sum_exp};
use rayon::prelude::*;

/// How the covariance of the errors goes on after the sample.
#[derive(Clone, Copy, Debug)]
pub enum FutureCovariance<'a> {
    Constant,
    Scaled(ScaleProcess),
    Stochastic(FutureVolatility<'a>),
}

/// What one batch of draws contributes, period by period.
struct BatchScores {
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
/// from the simulated paths. Under a [`ScaleProcess`] the first period's density is exactly Student.
/// Later ones neglect that a path of the scale says something of the errors that drove it.
pub fn score_draws(
    forecaster: &Forecaster<'_>,
    volatility: FutureCovariance<'_>,
    outcomes: MatRef<'_>,
    level: f64,
    control: &Control,
) -> Result<Vec<Scores>> {
    let (horizon, n) = outcomes.shape();
    let count = forecaster.draws.len() as f64;
    control.expect(forecaster.batch_count());
    let parts: Vec<BatchScores> = (0..forecaster.batch_count())
        .into_par_iter()
        .map(|index| BatchScores::new(forecaster, volatility, index, outcomes, control))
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

impl BatchScores {
    fn new(
        forecaster: &Forecaster<'_>,
        volatility: FutureCovariance<'_>,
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
        let (mut walks, process) = match volatility {
            FutureCovariance::Constant => (None, None),
            FutureCovariance::Scaled(process) => (None, Some(process)),
            FutureCovariance::Stochastic(states) => (Some(states.walks(run.clone())), None),
        };
        let student =
            process.map(|process| (log_student(process.df, 1), log_student(process.df, n)));
        let mut rng = forecaster.seed.derive("volatility paths").stream(index);
        let data = &forecaster.data;
        let mut path = Propagation::new(data, data.y.nrows(), forecaster.future);
        let (mut errors, mut covariance) = (vec![0.0; n], Mat::zeros(n, n));
        let (mut root, mut total) = (covariance.clone(), covariance.clone());
        for (position, draw) in run.enumerate() {
            control.check()?;
            path.restart();
            let (sigma, mut scale) = (forecaster.draws.get(draw).covariance, process.map(uncapped));
            for period in 0..horizon {
                // Under one covariance, later errors do what the first did some periods ago, so
                // only the first are followed and their squares are added up.
                let new_errors = period == 0 || walks.is_some() || scale.is_some();
                if new_errors {
                    match &mut walks {
                        Some(walks) => {
                            walks.add_next(position, &mut rng, &mut errors);
                            walks.last_covariance(position, root.as_mut());
                        }
                        None => root.copy_from(sigma),
                    }
                    if let Some(scale) = &mut scale {
                        root *= Scale(next_variance(scale, n, &mut rng));
                    }
                    cholesky_in_place(root.as_mut())?;
                    total.fill(0.0);
                }
                path.step(
                    forecaster.draws.transition(draw),
                    new_errors.then_some(root.as_ref()),
                );
                let (mean, responses) = (path.mean(), path.responses());
                add_product(total.as_mut(), 1.0, responses, responses.transpose());
                covariance.copy_from(&total);
                let cell = |column| (period * (n + 1) + column) * draws + position;
                for (i, error) in errors.iter_mut().enumerate() {
                    *error = outcomes[(period, i)] - mean[i];
                    part.means[period * n + i] += mean[i];
                    part.densities[cell(i)] = log_normal(*error, covariance[(i, i)]);
                }
                if let (0, Some(process), Some((single, joint))) = (period, process, &student) {
                    let matrix = sigma * Scale(process.log_scale.exp());
                    for (i, error) in errors.iter().enumerate() {
                        let square = matrix[(i, i)];
                        part.densities[cell(i)] =
                            single(error * error / square) - square.ln() / 2.0;
                    }
                    let lower = cholesky(matrix.as_ref())?;
                    solve_lower(
                        lower.as_ref(),
                        MatMut::from_column_major_slice_mut(&mut errors, n, 1),
                    );
                    part.densities[cell(n)] =
                        joint(dot(&errors, &errors)) - log_det_of_factor(lower.as_ref()) / 2.0;
                    continue;
                }
                // A draw too explosive for its covariance to be factored has next to no density.
                part.densities[cell(n)] =
                    log_joint_normal(&mut errors, covariance.as_mut()).unwrap_or(f64::NEG_INFINITY);
            }
        }
        control.advance(1).map(|()| part)
    }
}

/// A density's far tail rests on the rare large variances that a cap would remove.
fn uncapped(process: ScaleProcess) -> ScalePath {
    let mut path = ScalePath::new(process);
    path.cap = f64::INFINITY;
    path
}

/// Simulates one period of the scale, and returns its variance in units of the covariance.
fn next_variance(path: &mut ScalePath, n: usize, rng: &mut Rng) -> f64 {
    let variance = path.variance(path.draw_multiplier(0.0, 0, rng));
    path.advance(
        variance * (0..n).map(|_| normal(rng).powi(2)).sum::<f64>(),
        n,
    );
    variance
}
