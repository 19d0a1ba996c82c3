//! A Markov chain on the coefficients and the covariance.
//!
//! Gibbs steps alone crawl when instruments are weak, as beta and lambda then pin each other down.
//! Metropolis steps on the covariance, with the coefficients integrated out, free them.

use super::coefficients::GivenErrors;
use super::hypothesis::IvHypothesis;
use crate::Result;
use crate::linalg::{Mat, MatRef, Singular, cholesky, mul};
use crate::numerics::random::{Rng, accept, normal};
use crate::numerics::student::Student;
use rand_distr::{Distribution, StandardUniform};

/// A covariance with all that it implies.
#[derive(Clone, Debug)]
pub(super) struct IvState {
    pub point: Vec<f64>,
    pub factor: Mat,
    pub given: GivenErrors,
    /// The joint density of the data and `point`.
    pub log_density: f64,
}

impl IvState {
    pub fn new(hypothesis: &IvHypothesis<'_>) -> Self {
        Self {
            point: Vec::new(),
            factor: Mat::new(),
            given: GivenErrors::new(hypothesis.model),
            log_density: f64::NEG_INFINITY,
        }
    }

    /// Where the density is too small to compute it is zero, and the other fields mean nothing.
    pub fn move_to(&mut self, hypothesis: &IvHypothesis<'_>, point: Vec<f64>) {
        self.log_density = f64::NEG_INFINITY;
        if let Some((factor, log_volume)) = hypothesis.covariance(&point) {
            if let Some(log_density) = self.given.update(hypothesis.model, factor.as_ref()) {
                self.log_density = log_density + log_volume;
                self.factor = factor;
            }
        }
        self.point = point;
    }

    fn move_to_factor(&mut self, hypothesis: &IvHypothesis<'_>, factor: MatRef<'_>) -> Result<()> {
        self.move_to(hypothesis, hypothesis.point(factor)?);
        Ok(self.log_density.is_finite().then_some(()).ok_or(Singular)?)
    }
}

/// A chain whose stationary distribution is the posterior under a hypothesis.
#[derive(Clone, Debug)]
pub struct IvChain<'a> {
    hypothesis: &'a IvHypothesis<'a>,
    pub(super) state: IvState,
    candidate: IvState,
    pub(super) z: Mat,
}

impl<'a> IvChain<'a> {
    /// Starts at a covariance that satisfies the hypothesis.
    pub fn new(hypothesis: &'a IvHypothesis<'a>, covariance: MatRef<'_>) -> Result<Self> {
        let units = &hypothesis.model.errors.units;
        let scaled = Mat::from_fn(units.len(), units.len(), |i, j| {
            covariance[(i, j)] / units[i] / units[j]
        });
        let mut state = IvState::new(hypothesis);
        state.move_to_factor(hypothesis, cholesky(scaled.as_ref())?.as_ref())?;
        Ok(Self {
            hypothesis,
            z: state.given.mean(),
            candidate: state.clone(),
            state,
        })
    }

    /// An independence step. Returns the log importance weight of the point that was proposed.
    pub fn jump(&mut self, proposal: &Student, rng: &mut Rng) -> f64 {
        self.candidate.move_to(self.hypothesis, proposal.draw(rng));
        let proposed = self.candidate.log_density - proposal.log_density(&self.candidate.point);
        self.settle(proposed - self.log_weight(proposal), rng);
        proposed
    }

    /// A random walk step along the ridge, if there is one.
    pub fn slide(&mut self, rng: &mut Rng) {
        let (model, free) = (self.hypothesis.model, self.hypothesis.free());
        if model.suspects == 0 || free == 0 {
            return;
        }
        let (which, size): (f64, f64) = (StandardUniform.sample(rng), StandardUniform.sample(rng));
        let index = (which * free as f64) as usize;
        // From the length that suits perfect instruments to that which suits useless ones.
        let length = 3.0 * (model.rows as f64).powf(-size / 2.0);
        let mut point = self.state.point.clone();
        let unit = (self.hypothesis).ridge_unit(&point, self.state.factor.as_ref(), index);
        point[index] += length * unit * normal(rng);
        self.candidate.move_to(self.hypothesis, point);
        self.settle(self.candidate.log_density - self.state.log_density, rng);
    }

    /// Draws the coefficients given the covariance, and then the covariance given them.
    pub fn gibbs(&mut self, rng: &mut Rng) -> Result<()> {
        self.z = self.state.given.draw(rng);
        let mut factor = self.state.factor.clone();
        self.hypothesis.update(&mut factor, self.z.as_ref(), rng)?;
        self.state.move_to_factor(self.hypothesis, factor.as_ref())
    }

    fn settle(&mut self, log_ratio: f64, rng: &mut Rng) {
        if accept(log_ratio, rng) {
            std::mem::swap(&mut self.state, &mut self.candidate);
        }
    }

    pub(super) fn log_weight(&self, proposal: &Student) -> f64 {
        self.state.log_density - proposal.log_density(&self.state.point)
    }

    /// The coefficients of the last Gibbs step, as one column.
    pub fn coefficients(&self) -> Mat {
        let mut coefficients = self.z.clone();
        self.hypothesis.model.restore(&mut coefficients);
        coefficients
    }

    /// The current coordinates, to which a proposal can be fitted.
    pub fn point(&self) -> &[f64] {
        &self.state.point
    }

    /// The current covariance.
    pub fn covariance(&self) -> Mat {
        let (units, factor) = (&self.hypothesis.model.errors.units, &self.state.factor);
        let rows = Mat::from_fn(units.len(), units.len(), |i, j| units[i] * factor[(i, j)]);
        mul(rows.as_ref(), rows.transpose())
    }
}
