//! One model's evidence outright, by a bridge to a normalised approximation of the states' posterior.
//!
//! The covariances of the steps are independent normals in Bartlett's coordinates. Given them, each
//! block of paths is a random walk with normal pseudo-observations, whose natural parameters are
//! the posterior means of the likelihood's. Those of a row of `A` follow its shock's volatility.

use super::chain::VolatilityChain;
use super::comparison::Overlap;
use super::hamiltonian::FISHER_INFORMATION;
use super::interweaving::precision_of;
use super::likelihood::LikelihoodEstimator;
use super::path::{PathSampler, Quadratic};
use super::prior::VolatilityPrior;
use super::states::{States, block, set_exp};
use crate::Result;
use crate::control::Control;
use crate::linalg::{Mat, Scale, add_scaled, cholesky, invert_positive, log_det_of_factor, mul};
use crate::numerics::monte_carlo::mean;
use crate::numerics::random::{Rng, normal};
use crate::numerics::special::log_normal;
use std::f64::consts::LN_2;

/// Sweeps between evaluations, each of which costs about two.
pub(super) const SPACING: usize = 3;

/// Learns an approximation from `pilot` sweeps, and compares the posterior with it `count` times.
pub(super) fn against_approximation(
    estimator: &mut LikelihoodEstimator,
    (pilot, count): (usize, usize),
    rng: &mut Rng,
    control: &Control,
) -> Result<Overlap> {
    let mut approximation = StateApproximation::fit(&mut estimator.chain, pilot, rng, control)?;
    let (mut overlap, prior) = (Overlap::default(), estimator.chain.prior.clone());
    for _ in 0..count {
        estimator.chain.run(SPACING, rng, control)?;
        let mut states = estimator.chain.states.clone();
        let ratio = approximation.log_prior_ratio(&mut states, &prior, false, rng, control)?;
        overlap
            .first
            .push(ratio + estimator.at_own_states(rng, control)?);
        let ratio = approximation.log_prior_ratio(&mut states, &prior, true, rng, control)?;
        overlap
            .second
            .push(ratio + estimator.at_states(&states, rng, control)?);
    }
    Ok(overlap)
}

struct StateApproximation(Vec<BlockApproximation>);

struct BlockApproximation {
    steps: StepApproximation,
    sampler: PathSampler,
    means: PseudoObservations,
}

/// Posterior means for one block, with each period's numbers laid out as in a [`PathSampler`].
struct PseudoObservations {
    precisions: Vec<f64>,
    information: Vec<f64>,
    /// For a row of `A`, the inverse variances of its shock.
    weights: Vec<f64>,
    /// The prior's factor in the anchor.
    tilt: Quadratic,
}

impl PseudoObservations {
    /// Adds a `share` of the chain's current values.
    fn add(&mut self, chain: &VolatilityChain, index: usize, share: f64) {
        let (sampler, n) = (&chain.state_sampler, chain.states.series());
        self.tilt.precision += &sampler.tilts[index].precision * Scale(share);
        self.tilt.information += &sampler.tilts[index].information * Scale(share);
        if index > 0 {
            let slopes = &sampler.slopes[index - 1];
            add_scaled(&mut self.precisions, share, &slopes.precisions);
            add_scaled(&mut self.information, share, &slopes.information);
            return add_scaled(
                &mut self.weights,
                share,
                sampler.weights.col_as_slice(index),
            );
        }
        for i in 0..n {
            let path = chain.states.paths.col_as_slice(i);
            set_exp(&mut self.weights, -2.0, path);
            for (t, square) in sampler.squares.col_as_slice(i).iter().enumerate() {
                let standardised = square * self.weights[t];
                let precision = FISHER_INFORMATION * standardised;
                self.precisions[(t * n + i) * n + i] += share * precision;
                self.information[t * n + i] += share * (standardised - 1.0 + precision * path[t]);
            }
        }
    }
}

impl StateApproximation {
    fn fit(
        chain: &mut VolatilityChain,
        sweeps: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Self> {
        let (n, rows) = (chain.states.series(), chain.states.paths.nrows());
        let zeros = |d: usize| PseudoObservations {
            precisions: vec![0.0; rows * d * d],
            information: vec![0.0; rows * d],
            weights: vec![0.0; rows],
            tilt: Quadratic::zero(d),
        };
        let mut blocks: Vec<_> = (0..n)
            .map(|index| (zeros(block(n, index).len()), Vec::new()))
            .collect();
        for _ in 0..sweeps {
            chain.run(1, rng, control)?;
            for (index, (means, seen)) in blocks.iter_mut().enumerate() {
                means.add(chain, index, (sweeps as f64).recip());
                seen.push(chain.states.step_precisions[index].clone());
            }
        }
        let finish = |(means, seen): (PseudoObservations, Vec<Mat>)| {
            let mut sampler = PathSampler::new(seen[0].nrows(), rows, &chain.prior.anchor);
            sampler.precisions.copy_from_slice(&means.precisions);
            sampler.information.copy_from_slice(&means.information);
            Ok(BlockApproximation {
                steps: StepApproximation::fit(&seen)?,
                sampler,
                means,
            })
        };
        blocks
            .into_iter()
            .map(finish)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// The log of the states' prior density over this one. With `fresh`, they are first drawn anew.
    fn log_prior_ratio(
        &mut self,
        states: &mut States,
        prior: &VolatilityPrior,
        fresh: bool,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<f64> {
        let (n, mut total) = (states.series(), 0.0);
        for (index, own) in self.0.iter_mut().enumerate() {
            control.check()?;
            if fresh {
                states.step_precisions[index] = own.steps.draw(rng);
            }
            if index > 0 {
                own.follow_volatility(states.paths.col_as_slice(index));
            }
            let (members, precision, tilt) = (
                block(n, index),
                &states.step_precisions[index],
                &own.means.tilt,
            );
            total +=
                prior.steps[index].log_density(precision)? - own.steps.log_density(precision)?;
            let flat = own.sampler.draw(precision, rng)?;
            if fresh {
                let paths = states.paths.subcols_mut(members.start, members.len());
                own.sampler.write(&flat.times(tilt).draw(rng)?, paths);
            }
            // The random walk's density is in both, and cancels.
            let paths = states.paths.subcols(members.start, members.len());
            total += own.sampler.log_integral(precision)? - own.sampler.log_observed(paths);
            let anchor: Vec<f64> = members
                .map(|j| prior.anchor.of_path(states.paths.col_as_slice(j)))
                .collect();
            total +=
                flat.times(tilt).log_integral()? - flat.log_integral()? - tilt.log_value(&anchor);
        }
        Ok(total + prior.anchor.log_density(n, &states.anchor(&prior.anchor)))
    }
}

impl BlockApproximation {
    fn follow_volatility(&mut self, log_sd: &[f64]) {
        let (means, mut scales) = (&self.means, vec![0.0; log_sd.len()]);
        set_exp(&mut scales, -2.0, log_sd);
        (scales.iter_mut().zip(&means.weights)).for_each(|(scale, weight)| *scale /= weight);
        let sampler = &mut self.sampler;
        for (out, own) in [
            (&mut sampler.precisions, &means.precisions),
            (&mut sampler.information, &means.information),
        ] {
            let size = own.len() / scales.len();
            for ((out, own), scale) in out
                .chunks_exact_mut(size)
                .zip(own.chunks_exact(size))
                .zip(&scales)
            {
                out.iter_mut().zip(own).for_each(|(x, y)| *x = scale * y);
            }
        }
    }
}

/// A distribution of one block's step covariance.
struct StepApproximation {
    /// The lower root of a typical covariance.
    root: Mat,
    /// Each element of the Bartlett factor with its mean and standard deviation, which on the
    /// diagonal are those of its logarithm.
    elements: Vec<((usize, usize), f64, f64)>,
}

/// The reverse of [`precision_of`].
fn bartlett_factor(root: &Mat, precision: &Mat) -> Result<Mat> {
    let half = mul(root.transpose(), precision.as_ref());
    Ok(cholesky(mul(half.as_ref(), root.as_ref()).as_ref())?)
}

fn coordinate(factor: &Mat, (i, j): (usize, usize)) -> f64 {
    if i == j {
        factor[(i, j)].ln()
    } else {
        factor[(i, j)]
    }
}

impl StepApproximation {
    fn fit(precisions: &[Mat]) -> Result<Self> {
        let (d, share) = (
            precisions[0].nrows(),
            Scale((precisions.len() as f64).recip()),
        );
        let typical = (precisions.iter()).fold(Mat::zeros(d, d), |sum, own| sum + own * share);
        let root = cholesky(invert_positive(typical.as_ref())?.as_ref())?;
        let factors = precisions.iter().map(|own| bartlett_factor(&root, own));
        let factors = factors.collect::<Result<Vec<Mat>>>()?;
        let moments = |cell| {
            let values: Vec<f64> = factors.iter().map(|own| coordinate(own, cell)).collect();
            let centre = mean(&values);
            let squares: Vec<f64> = values.iter().map(|x| (x - centre).powi(2)).collect();
            (cell, centre, mean(&squares).sqrt())
        };
        let cells = (0..d).flat_map(|i| (0..=i).map(move |j| (i, j)));
        Ok(Self {
            root,
            elements: cells.map(moments).collect(),
        })
    }

    fn draw(&self, rng: &mut Rng) -> Mat {
        let mut factor = Mat::zeros(self.root.nrows(), self.root.nrows());
        for &((i, j), centre, sd) in &self.elements {
            let value = centre + sd * normal(rng);
            factor[(i, j)] = if i == j { value.exp() } else { value };
        }
        precision_of(&self.root, factor)
    }

    /// The log density of the covariance whose inverse is `precision`.
    fn log_density(&self, precision: &Mat) -> Result<f64> {
        let (d, factor) = (self.root.nrows(), bartlett_factor(&self.root, precision)?);
        let term = |&(cell, centre, sd): &(_, f64, f64)| {
            log_normal(coordinate(&factor, cell) - centre, sd * sd)
        };
        let diagonal: f64 = (0..d)
            .map(|i| (d + 1 + i) as f64 * factor[(i, i)].ln())
            .sum();
        let log_jacobian = d as f64 * LN_2
            + 0.5 * (d + 1) as f64 * log_det_of_factor(self.root.as_ref())
            - diagonal;
        Ok(self.elements.iter().map(term).sum::<f64>() - log_jacobian)
    }
}
