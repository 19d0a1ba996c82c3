//! A proposal that adapts to the posterior by population Monte Carlo (Cappé et al., 2008).
//!
//! It always keeps a share of the prior, which bounds the weights because the kernel is bounded.

use super::angular::Angular;
use super::component::ProposalLaw;
use crate::Result;
use crate::control::Control;
use crate::inference::beta_kernel::target::{Batch, LaneBuffers, Target, Weighted};
use crate::linalg::Singular;
use crate::numerics::lanes::{LANES, Lane};
use crate::numerics::monte_carlo::Estimate;
use crate::numerics::random::{Rng, pick};
use rand::RngExt;

/// The least share of each component that does not adapt.
const DEFENSIVE_SHARE: f64 = 0.03;
/// A component with less of the posterior is dropped.
const SMALLEST_SHARE: f64 = 0.004;

#[derive(Clone, Debug)]
pub struct MixturePart {
    pub component: ProposalLaw,
    pub share: f64,
    pub adapts: bool,
}

impl MixturePart {
    fn new(component: ProposalLaw, adapts: bool) -> Self {
        Self {
            component,
            share: 1.0,
            adapts,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Mixture {
    pub parts: Vec<MixturePart>,
}

/// Draws from a mixture, component by component.
pub struct ImportanceSample {
    pub batches: Vec<Batch>,
    /// Relative to the largest, whose logarithm is `log_scale`.
    pub weights: Vec<Lane>,
    log_scale: f64,
    /// The batches of each component.
    counts: Vec<usize>,
    /// For each batch, each component's part of the density.
    responsibilities: Vec<Lane>,
}

impl Mixture {
    /// The proposal before any adaptation.
    pub fn new(
        target: &Target,
        work: &mut LaneBuffers,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Self> {
        let mut parts = Self::defensive(target)?;
        let candidates = ProposalLaw::candidates(target, work, rng, control)?;
        parts.extend(
            candidates
                .into_iter()
                .map(|law| MixturePart::new(law, true)),
        );
        let mut mixture = Self { parts };
        mixture.normalise();
        Ok(mixture)
    }

    /// The parts that come first, and do not adapt.
    pub fn defensive(target: &Target) -> Result<Vec<MixturePart>> {
        let laws = [Angular::prior(target)?, Angular::levels(target)?];
        Ok(laws
            .map(|law| MixturePart::new(ProposalLaw::Angular(law), false))
            .into())
    }

    /// Adds laws for the tails that lie between the prior and the levels' own metric.
    pub fn widen(&mut self, target: &Target) -> Result<()> {
        let share = self.parts[0].share;
        let part = |law| MixturePart {
            share,
            ..MixturePart::new(ProposalLaw::Angular(law), true)
        };
        self.parts
            .extend(Angular::intermediate(target)?.into_iter().map(part));
        self.normalise();
        Ok(())
    }

    pub fn normalise(&mut self) {
        let total: f64 = self.parts.iter().map(|part| part.share).sum();
        self.parts.iter_mut().for_each(|part| part.share /= total);
    }

    /// A component, at random by share.
    pub fn pick(&self, rng: &mut Rng) -> usize {
        pick(self.parts.iter().map(|part| part.share), rng).unwrap_or(0)
    }

    /// Sets a batch's `log_proposal`, and writes each component's part of it.
    pub fn set_log_density(
        &self,
        target: &Target,
        batch: &mut Batch,
        work: &mut LaneBuffers,
        out: &mut [Lane],
    ) {
        let mut top = Lane::splat(f64::NEG_INFINITY);
        for (part, slot) in self.parts.iter().zip(out.iter_mut()) {
            *slot = part.component.log_density(target, batch, work);
            top = slot.max(top);
        }
        let mut total = Lane::ZERO;
        for (part, slot) in self.parts.iter().zip(out.iter_mut()) {
            *slot = (*slot - top).exp() * part.share;
            total = total + *slot;
        }
        let inverse = total.map(|x| if x > 0.0 { x.recip() } else { 0.0 });
        out.iter_mut().for_each(|slot| *slot = *slot * inverse);
        batch.log_proposal = top + total.ln();
    }

    /// About `draws` draws. The shares are first rounded to whole batches.
    pub fn sample(
        &mut self,
        target: &Target,
        draws: usize,
        work: &mut LaneBuffers,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<ImportanceSample> {
        let whole = |part: &mut MixturePart| {
            part.share = (part.share * draws as f64 / LANES as f64).round().max(1.0);
            part.share as usize
        };
        let counts: Vec<usize> = self.parts.iter_mut().map(whole).collect();
        self.normalise();
        let total = counts.iter().sum();
        let mut batches = vec![target.batch(); total];
        let mut responsibilities = vec![Lane::ZERO; total * counts.len()];
        let sources = (counts.iter().enumerate()).flat_map(|(i, &n)| std::iter::repeat_n(i, n));
        let slots = batches
            .iter_mut()
            .zip(responsibilities.chunks_mut(counts.len()));
        for (part, (batch, out)) in sources.zip(slots) {
            control.check()?;
            self.parts[part].component.draw(target, batch, work, rng);
            self.set_log_density(target, batch, work, out);
        }
        let (weights, log_scale) =
            relative_weights(batches.iter().map(Batch::log_weight).collect())?;
        Ok(ImportanceSample {
            batches,
            weights,
            log_scale,
            counts,
            responsibilities,
        })
    }

    /// One EM step on a sample from this mixture. With `grow`, it gains components where the
    /// weights are largest.
    pub fn adapt(
        &mut self,
        target: &Target,
        sample: &ImportanceSample,
        grow: bool,
        work: &mut LaneBuffers,
    ) {
        let size = sample.size() as f64;
        // Capping a few weights keeps one draw from taking over.
        let cap = sample.ranked_weight((0.5 * size.sqrt()) as usize);
        let capped: Vec<Lane> = (sample.weights.iter())
            .map(|lane| lane.map(|w| (w / cap).min(1.0)))
            .collect();
        let total: f64 = capped.iter().map(|lane| lane.sum()).sum();
        let extra = if grow {
            self.new_components(target, sample, work)
        } else {
            Vec::new()
        };
        let count = self.parts.len();
        for (index, part) in self.parts.iter_mut().enumerate() {
            let draws = sample.responsible_for(index, &capped);
            part.share = draws.mass / total;
            if part.adapts && part.share >= SMALLEST_SHARE {
                // A step that fails leaves a valid component.
                let _ = part.component.refit(target, &draws, work);
            }
        }
        for index in 0..count {
            // A Student component's tails are light, so the one before it stays to cover them.
            let floor = match self.parts.get(index + 1) {
                _ if !self.parts[index].adapts => DEFENSIVE_SHARE,
                Some(next) if matches!(next.component, ProposalLaw::Student(_)) => next.share / 3.0,
                _ => 0.0,
            };
            self.parts[index].share = self.parts[index].share.max(floor);
        }
        self.parts.retain(|part| part.share >= SMALLEST_SHARE);
        self.parts.extend(extra);
        self.normalise();
    }

    /// Copies of the components behind the heaviest draws, fitted to those draws.
    fn new_components(
        &self,
        target: &Target,
        sample: &ImportanceSample,
        work: &mut LaneBuffers,
    ) -> Vec<MixturePart> {
        const LEAST_HEAVY_SHARE: f64 = 0.15;
        let least = sample.ranked_weight((sample.size() as f64).sqrt() as usize);
        let excess = |lane: &Lane| lane.map(|w| if w > least { w / least } else { 0.0 });
        let heavy: Vec<Lane> = sample.weights.iter().map(excess).collect();
        let total: f64 = heavy.iter().map(|lane| lane.sum()).sum();
        let evened: Vec<Lane> = heavy.iter().map(|lane| lane.map(f64::sqrt)).collect();
        let new_component = |(index, part): (usize, &MixturePart)| {
            let heavy_share = sample.responsible_for(index, &heavy).mass / total;
            if heavy_share.is_nan() || heavy_share < LEAST_HEAVY_SHARE {
                return None;
            }
            let (mut component, draws) = (
                part.component.clone(),
                sample.responsible_for(index, &evened),
            );
            for _ in 0..4 {
                component.refit(target, &draws, work).ok()?;
            }
            Some(MixturePart {
                component,
                share: 0.3 * heavy_share,
                adapts: true,
            })
        };
        self.parts
            .iter()
            .enumerate()
            .filter_map(new_component)
            .collect()
    }
}

impl ImportanceSample {
    pub fn size(&self) -> usize {
        self.batches.len() * LANES
    }

    /// The draws with these weights times one component's part of the density.
    fn responsible_for(&self, part: usize, weights: &[Lane]) -> Weighted<'_> {
        let own = self.responsibilities[part..]
            .iter()
            .step_by(self.counts.len());
        Weighted::new(
            &self.batches,
            weights.iter().zip(own).map(|(&w, &r)| w * r).collect(),
        )
    }

    /// The weight that `above` others exceed.
    fn ranked_weight(&self, above: usize) -> f64 {
        let mut all: Vec<f64> = self.weights.iter().flat_map(|lane| lane.0).collect();
        let (_, weight, _) = all.select_nth_unstable_by(above, |a, b| b.total_cmp(a));
        weight.max(1e-200)
    }

    /// The log of the mean weight, and its standard error given the components' fixed counts.
    pub fn estimate(&self) -> Estimate {
        self.log_mean(&self.weights, self.log_scale)
    }

    /// The same with other log weights for the draws.
    pub fn estimate_with(&self, logs: Vec<Lane>) -> Result<Estimate> {
        let (weights, log_scale) = relative_weights(logs)?;
        Ok(self.log_mean(&weights, log_scale))
    }

    /// The weights' squared coefficient of variation.
    pub fn variation(&self) -> f64 {
        self.estimate().error.powi(2) * self.size() as f64
    }

    fn log_mean(&self, mut rest: &[Lane], log_scale: f64) -> Estimate {
        let (mut total, mut variance) = (0.0, 0.0);
        for &count in &self.counts {
            let own;
            (own, rest) = rest.split_at(count);
            let size = (count * LANES) as f64;
            let sum: f64 = own.iter().map(|lane| lane.sum()).sum();
            let squares = own.iter().map(|&w| (w - sum / size).map(|x| x * x).sum());
            variance += squares.sum::<f64>() * size / (size - 1.0);
            total += sum;
        }
        let value = log_scale + (total / self.size() as f64).ln();
        Estimate {
            value,
            error: variance.sqrt() / total,
        }
    }

    /// Running totals of the weights, for [`Self::resample`].
    pub fn cumulative(&self) -> Vec<f64> {
        let add = |total: &mut f64, weight: f64| {
            *total += weight;
            Some(*total)
        };
        (self.weights.iter().flat_map(|lane| lane.0))
            .scan(0.0, add)
            .collect()
    }

    /// A batch and a lane, at random by weight.
    pub fn resample(&self, cumulative: &[f64], rng: &mut Rng) -> (&Batch, usize) {
        let level = rng.random::<f64>() * cumulative[cumulative.len() - 1];
        let index = cumulative.partition_point(|&total| total <= level);
        let index = index.min(cumulative.len() - 1);
        (&self.batches[index / LANES], index % LANES)
    }
}

/// Weights relative to the largest, from their logs, and the log of the largest.
pub fn relative_weights(mut logs: Vec<Lane>) -> Result<(Vec<Lane>, f64)> {
    let top = (logs.iter().flat_map(|lane| lane.0)).fold(f64::NEG_INFINITY, f64::max);
    logs.iter_mut().for_each(|lane| *lane = (*lane - top).exp());
    top.is_finite()
        .then_some((logs, top))
        .ok_or(Singular.into())
}
