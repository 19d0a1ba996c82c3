//! The posterior and the evidence under each hypothesis, by a chain or by importance sampling.

use super::chain::{IvChain, IvState};
use super::hypothesis::IvHypothesis;
use super::model::IvModel;
use crate::control::Control;
use crate::linalg::Mat;
use crate::numerics::monte_carlo::{
    Estimate, StandardError, effective_size, paired_bridge, weighted_mean,
};
use crate::numerics::random::{Rng, Seed};
use crate::numerics::special::log_sum_exp;
use crate::numerics::student::Student;
use crate::{Error, Result};
use rand_distr::{Distribution, StandardUniform};
use rayon::prelude::*;

/// The degrees of freedom of the importance function, which also proposes moves of the chain.
const PROPOSAL_DF: f64 = 7.0;

const MOST_REFINEMENTS: usize = 8;

/// How a posterior is simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IvMethod {
    Gibbs,
    Importance,
}

/// The posterior of the coefficients, then lambda, the errors' standard deviations and their
/// correlations below the diagonal, by columns.
#[derive(Clone, Debug)]
pub struct Simulation {
    /// One equally weighted draw in each row. Importance draws have been resampled.
    pub draws: Mat,
    pub means: Vec<Estimate>,
    pub sds: Vec<f64>,
    pub log_evidence: Estimate,
    /// How often the importance function was refitted to its own weighted draws.
    pub refinements: usize,
    /// The effective size of the importance sample, or the smallest over the chain's means.
    pub effective_size: f64,
}

/// Simulates each hypothesis, given as its exogenous equations and its number of draws.
pub fn simulate(
    model: &IvModel,
    hypotheses: &[(Vec<usize>, usize)],
    method: IvMethod,
    seed: Seed,
    control: &Control,
) -> Result<Vec<Simulation>> {
    control.expect(hypotheses.iter().map(|(_, draws)| draws).sum());
    let one = |(task, (exogenous, draws)): (usize, &(Vec<usize>, usize))| {
        let mut run = IvRun {
            hypothesis: &IvHypothesis::new(model, exogenous)?,
            rng: seed.stream(task),
            control,
        };
        let (chain, proposal) = run.warm_up()?;
        let found = match method {
            IvMethod::Gibbs => run.sample_chain(chain, &proposal, *draws)?,
            IvMethod::Importance => run.sample_importance(proposal, *draws)?,
        };
        let valid = found.draws.is_all_finite() && found.log_evidence.error.is_finite();
        valid.then_some(found).ok_or_else(failed)
    };
    hypotheses.par_iter().enumerate().map(one).collect()
}

fn failed() -> Error {
    Error::Numerical(
        "The simulation did not find the posterior. Look for a prior that contradicts the data, \
         and for regressors that are nearly collinear."
            .into(),
    )
}

struct IvRun<'a> {
    hypothesis: &'a IvHypothesis<'a>,
    rng: Rng,
    control: &'a Control,
}

impl<'a> IvRun<'a> {
    fn pilot_size(&self) -> usize {
        150 + 25 * self.hypothesis.dimension()
    }

    /// Runs the chain in rounds, each with a proposal fitted to the round before.
    fn warm_up(&mut self) -> Result<(IvChain<'a>, Student)> {
        let units = &self.hypothesis.model.errors.units;
        let start = Mat::from_fn(units.len(), units.len(), |i, j| {
            if i == j { units[i] * units[i] } else { 0.0 }
        });
        let mut chain = IvChain::new(self.hypothesis, start.as_ref())?;
        let mut proposal = None;
        let size = self.pilot_size();
        for steps in [size / 2, size / 2, size] {
            let mut points = Vec::with_capacity(steps);
            for _ in 0..steps {
                self.control.check()?;
                if let Some(proposal) = &proposal {
                    chain.jump(proposal, &mut self.rng);
                }
                chain.slide(&mut self.rng);
                chain.gibbs(&mut self.rng)?;
                points.push(chain.point().to_vec());
            }
            proposal = Some(Student::fit(&points, &vec![1.0; steps], PROPOSAL_DF)?);
        }
        Ok((chain, proposal.ok_or_else(failed)?))
    }

    fn sample_chain(
        &mut self,
        mut chain: IvChain<'_>,
        proposal: &Student,
        draws: usize,
    ) -> Result<Simulation> {
        let (mut values, mut states, mut proposed) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..draws {
            self.control.advance(1)?;
            proposed.push(chain.jump(proposal, &mut self.rng));
            chain.slide(&mut self.rng);
            chain.gibbs(&mut self.rng)?;
            states.push(chain.log_weight(proposal));
            self.record(&chain.z, &chain.state, &mut values);
        }
        let sample = self.restore(&values, draws);
        let means: Vec<Estimate> = columns(&sample)
            .map(|column| StandardError::BatchMeans.mean(column))
            .collect();
        let sds = deviations(&sample, &means, &vec![1.0 / draws as f64; draws]);
        // Parameters that the hypothesis fixes give NaN, which `min` passes over.
        let sizes = (sds.iter().zip(&means)).map(|(sd, mean)| (sd / mean.error).powi(2));
        Ok(Simulation {
            effective_size: sizes.fold(draws as f64, f64::min),
            log_evidence: paired_bridge(&states, &proposed),
            refinements: 0,
            draws: sample,
            means,
            sds,
        })
    }

    /// Refits the importance function until its weights stop becoming more even.
    fn refine(&mut self, mut proposal: Student) -> Result<(Student, usize)> {
        let mut state = IvState::new(self.hypothesis);
        let mut best = 0.0;
        for refinements in 0..MOST_REFINEMENTS {
            let (mut points, mut log_weights) = (Vec::new(), Vec::new());
            for _ in 0..3 * self.pilot_size() {
                self.control.check()?;
                log_weights.push(self.propose(&proposal, &mut state));
                points.push(state.point.clone());
            }
            let (weights, _) = normalise(&log_weights);
            let size = effective_size(&weights);
            // Too few effective draws would give a worse fit than the present one.
            if size > 1.05 * best && size > 10.0 * self.hypothesis.dimension() as f64 {
                proposal = Student::fit(&points, &weights, PROPOSAL_DF)?;
                best = size;
            } else {
                return Ok((proposal, refinements));
            }
        }
        Ok((proposal, MOST_REFINEMENTS))
    }

    fn sample_importance(&mut self, proposal: Student, draws: usize) -> Result<Simulation> {
        let (proposal, refinements) = self.refine(proposal)?;
        let mut state = IvState::new(self.hypothesis);
        let (mut values, mut centres, mut log_weights) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..draws {
            self.control.advance(1)?;
            let log_weight = self.propose(&proposal, &mut state);
            if log_weight.is_finite() {
                log_weights.push(log_weight);
                let z = state.given.draw(&mut self.rng);
                self.record(&z, &state, &mut values);
                self.record(&state.given.mean(), &state, &mut centres);
            }
        }
        if log_weights.is_empty() {
            return Err(failed());
        }
        let (weights, log_total) = normalise(&log_weights);
        let sample = self.restore(&values, weights.len());
        // The coefficients' means given the covariance are known, and less noisy than draws.
        let means: Vec<Estimate> = columns(&self.restore(&centres, weights.len()))
            .map(|column| weighted_mean(column, &weights))
            .collect();
        let picks = resample(&weights, draws, &mut self.rng);
        let effective_size = effective_size(&weights);
        Ok(Simulation {
            draws: Mat::from_fn(draws, sample.ncols(), |i, j| sample[(picks[i], j)]),
            sds: deviations(&sample, &means, &weights),
            log_evidence: Estimate {
                value: log_total - (draws as f64).ln(),
                error: (1.0 / effective_size - 1.0 / draws as f64).max(0.0).sqrt(),
            },
            means,
            refinements,
            effective_size,
        })
    }

    /// Moves `state` to a draw from `proposal`, and returns its log weight.
    fn propose(&mut self, proposal: &Student, state: &mut IvState) -> f64 {
        state.move_to(self.hypothesis, proposal.draw(&mut self.rng));
        state.log_density - proposal.log_density(&state.point)
    }

    fn record(&self, z: &Mat, state: &IvState, out: &mut Vec<f64>) {
        out.extend_from_slice(z.col_as_slice(0));
        (self.hypothesis.model.errors).describe(state.factor.as_ref(), out);
    }

    /// The `count` records in `values` as rows, in the units of the data.
    fn restore(&self, values: &[f64], count: usize) -> Mat {
        let size = values.len() / count;
        let mut records = Mat::from_fn(size, count, |i, j| values[j * size + i]);
        self.hypothesis.model.restore(&mut records);
        records.transpose().to_owned()
    }
}

fn columns(sample: &Mat) -> impl Iterator<Item = &[f64]> {
    (0..sample.ncols()).map(|j| sample.col_as_slice(j))
}

fn deviations(sample: &Mat, means: &[Estimate], weights: &[f64]) -> Vec<f64> {
    let deviation = |(column, mean): (&[f64], &Estimate)| {
        let square = |(x, weight): (&f64, &f64)| weight * (x - mean.value).powi(2);
        column.iter().zip(weights).map(square).sum::<f64>().sqrt()
    };
    columns(sample).zip(means).map(deviation).collect()
}

/// Weights that sum to one, and the log of their sum before.
fn normalise(log_weights: &[f64]) -> (Vec<f64>, f64) {
    let total = log_sum_exp(log_weights.iter().copied());
    let weights = log_weights.iter().map(|w| (w - total).exp()).collect();
    (weights, total)
}

/// Systematic resampling. Copies stay side by side, so that diagnostics for chains see them.
fn resample(weights: &[f64], count: usize, rng: &mut Rng) -> Vec<usize> {
    let offset: f64 = StandardUniform.sample(rng);
    let (mut index, mut reached) = (0, weights[0]);
    let pick = |i: usize| {
        while reached < (i as f64 + offset) / count as f64 && index + 1 < weights.len() {
            index += 1;
            reached += weights[index];
        }
        index
    };
    (0..count).map(pick).collect()
}
