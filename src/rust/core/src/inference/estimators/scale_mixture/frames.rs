//! Importance sampling of the frame, column by column, from angular Gaussian laws.

use super::ScaleMixture;
use super::integrand::FrameIntegrand;
use crate::Result;
use crate::control::Control;
use crate::inference::beta_kernel::proposal::angular::AngularLaw;
use crate::inference::estimators::log_mean;
use crate::linalg::Mat;
use crate::numerics::lanes::{LANES, Lane, Scatter, orthonormalise};
use crate::numerics::monte_carlo::{Estimate, StandardError};
use crate::numerics::random::Rng;

/// The standard error to aim at.
const ERROR: f64 = 0.04;
const LEAST_DRAWS: usize = 192;
const MOST_DRAWS: usize = 12_000;
const MOST_ROUNDS: usize = 12;

/// A law for each column modulo the earlier ones. The last of a square frame needs none.
struct ColumnwiseProposal {
    fitted: Vec<AngularLaw>,
    /// The law that every column starts with. The first lane keeps it, which bounds the weights.
    first: AngularLaw,
    size: usize,
    buffers: [Vec<Lane>; 2],
}

impl ColumnwiseProposal {
    /// Concentrated on the leading axes, with no preference among them.
    fn new(mixture: &ScaleMixture) -> Result<Self> {
        let (explained, rank, size) = (&mixture.explained, mixture.rank, mixture.explained.len());
        let root = |i: usize| {
            let ratio = explained
                .get(rank)
                .map_or(1.0, |x| (1.0 + x) / (1.0 + explained[i]));
            (1.0 + mixture.nu * (1.0 - ratio).max(0.0) / rank as f64).powf(-0.5)
        };
        let first =
            AngularLaw::new(Mat::from_fn(size, size, |i, j| f64::from(i == j) * root(i)).as_ref())?;
        Ok(Self {
            fitted: vec![first.clone(); rank.min(size - 1)],
            first,
            size,
            buffers: [(); 2].map(|()| vec![Lane::ZERO; size * rank]),
        })
    }

    /// Writes an orthonormal frame in each lane, and returns its log density.
    fn draw(&mut self, frame: &mut [Lane], rng: &mut Rng) -> Lane {
        let (size, [work, lengths]) = (self.size, &mut self.buffers);
        frame.fill_with(|| Lane::normal(rng));
        for (law, column) in self.fitted.iter().zip(frame.chunks_mut(size)) {
            let own = law.colour.apply(column, work);
            let defensive = self.first.colour.apply(column, lengths);
            for ((slot, own), defensive) in column.iter_mut().zip(own).zip(defensive) {
                *slot = *own;
                slot.0[0] = defensive.0[0];
            }
        }
        orthonormalise(frame, size, lengths);
        let (mut own, mut defensive) = (Lane::ZERO, Lane::ZERO);
        for (i, law) in self.fitted.iter().enumerate() {
            let columns = &frame[..(i + 1) * size];
            own = own + law.log_density(columns, 1, work, lengths);
            defensive = defensive + self.first.log_density(columns, 1, work, lengths);
        }
        let share = 1.0 / LANES as f64;
        own + ((defensive - own).exp() * share + (1.0 - share)).ln()
    }

    /// Moves towards the best fit to frames with weights that sum to one.
    fn refit(&mut self, frames: &[Lane], weights: &[Lane], effective_size: f64) {
        let (size, [work, lengths]) = (self.size, &mut self.buffers);
        for (i, law) in self.fitted.iter_mut().enumerate() {
            for _ in 0..3 {
                let mut scatter = Scatter::new(size);
                for (frame, &weight) in frames.chunks(work.len()).zip(weights) {
                    law.observe(
                        (&frame[..(i + 1) * size], 1),
                        weight,
                        &mut scatter,
                        work,
                        lengths,
                    );
                }
                // A step that fails leaves a valid law.
                let _ = law.update(&scatter, 1.0 / (size - i) as f64, effective_size);
            }
        }
    }
}

/// The weights to the `power`, summing to one, and their effective number.
fn tempered(logs: &[Lane], power: f64) -> (Vec<Lane>, f64) {
    let top = (logs.iter().flat_map(|lane| lane.0)).fold(f64::NEG_INFINITY, f64::max);
    let mut weights: Vec<Lane> = logs
        .iter()
        .map(|&log| ((log - top) * power).exp())
        .collect();
    let total: f64 = weights.iter().map(|lane| lane.sum()).sum();
    weights.iter_mut().for_each(|w| *w = *w * total.recip());
    let squares: f64 = weights.iter().map(|&w| (w * w).sum()).sum();
    (weights, squares.recip())
}

/// The log of the mean over uniform frames, or `None` if no proposal comes close enough.
pub fn integrate(
    mixture: &ScaleMixture,
    rng: &mut Rng,
    control: &Control,
) -> Result<Option<Estimate>> {
    let (mut proposal, mut integrand) = (
        ColumnwiseProposal::new(mixture)?,
        FrameIntegrand::new(mixture),
    );
    let length = proposal.size * mixture.rank;
    let mut sample = |proposal: &mut ColumnwiseProposal, frame: &mut [Lane]| -> Result<Lane> {
        control.check()?;
        let log_proposal = proposal.draw(frame, rng);
        Ok((integrand.log_value(frame) - log_proposal).max(Lane::splat(f64::NEG_INFINITY)))
    };
    let pilot = 48 + 2 * length * proposal.size;
    let mut frames = vec![Lane::ZERO; pilot.div_ceil(LANES) * length];
    // The weights' squared coefficient of variation in the last round.
    let mut variation = f64::INFINITY;
    for _ in 0..MOST_ROUNDS {
        let one = |frame| sample(&mut proposal, frame);
        let logs: Vec<Lane> = frames.chunks_mut(length).map(one).collect::<Result<_>>()?;
        let (size, before) = ((logs.len() * LANES) as f64, variation);
        let (mut power, (mut weights, mut effective_size)) = (1.0, tempered(&logs, 1.0));
        variation = size / effective_size - 1.0;
        // Flattening the weights keeps a few draws from taking over.
        while effective_size < size / 4.0 && power > 1e-4 {
            power /= 1.5;
            (weights, effective_size) = tempered(&logs, power);
        }
        proposal.refit(&frames, &weights, effective_size);
        if variation < 0.3 || (variation < 3.0 && variation > 0.6 * before) {
            break;
        }
    }
    // No draw is discarded from here on, so the estimate is not biased towards calm samples.
    let (mut logs, mut wanted) = (Vec::new(), 0.6 * variation / (ERROR * ERROR));
    loop {
        let draws = (wanted as usize).clamp(LEAST_DRAWS, MOST_DRAWS);
        while logs.len() < draws {
            logs.extend(sample(&mut proposal, &mut frames[..length])?.0);
        }
        let found = log_mean(&logs, StandardError::Independent).ok();
        let error = found.map_or(0.0, |found| found.error);
        if error <= ERROR || draws == MOST_DRAWS {
            return Ok(found.filter(|found| found.error < 2.0 * ERROR));
        }
        wanted = 1.1 * logs.len() as f64 * (error / ERROR).powi(2);
    }
}
