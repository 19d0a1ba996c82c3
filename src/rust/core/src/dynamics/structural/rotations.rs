//! Uniform rotations that meet the zeros, kept if they meet the signs.
//!
//! Every draw of the VAR gets equally many attempts, so it is kept in proportion to the probability
//! of the signs in it. Trying each draw until it succeeds would leave the models' weights as they
//! were, which is not the posterior.
//!
//! Drawing the shocks in turn is not uniform among the rotations that meet the zeros, and depends
//! on the order. Importance weights correct that. They are scaled within each draw of the VAR, so
//! zeros alone, which every draw can meet, do not reweight the draws.

use super::constraints::DrawConstraints;
use super::{StructuralDraws, StructuralVar};
use crate::Result;
use crate::numerics::random::Rng;
use rayon::prelude::*;

/// The attempts, over all draws, after which signs that none has met count as impossible.
const HOPELESS: usize = 1 << 20;
/// The most attempts over all draws.
const BUDGET: usize = 1 << 26;
/// The fewest attempts in a draw whose weights vary, since their sum scales them.
const FEWEST_WEIGHTED: usize = 64;

/// The attempts in one draw of the VAR.
#[derive(Clone, Default)]
struct Attempts {
    /// Where its random stream stands.
    position: u128,
    count: usize,
    total_weight: f64,
    /// Whether a shock with signs has more than one direction, so that attempts differ.
    random: bool,
    weighted: bool,
    /// The place in the stream and the weight of each accepted attempt.
    accepted: Vec<(u128, f64)>,
}

impl StructuralVar<'_> {
    /// Up to `wanted` equally weighted draws: fewer if the signs seldom hold.
    pub fn rotate(&self, wanted: usize) -> Result<StructuralDraws> {
        let count = self.draws.len();
        let mut attempts = vec![Attempts::default(); count];
        let (mut each, mut announced) = (1, 0);
        self.control.expect(wanted);
        let accepted = loop {
            (attempts.par_iter_mut().enumerate().with_min_len(64)).try_for_each_init(
                || self.constraints(),
                |constraints, (index, attempts)| self.search(constraints, index, each, attempts),
            )?;
            let accepted: usize = attempts.iter().map(|draw| draw.accepted.len()).sum();
            self.control.advance(accepted.min(wanted) - announced)?;
            announced = accepted.min(wanted);
            let limit = (if accepted == 0 { HOPELESS } else { BUDGET } / count).max(1);
            if accepted >= wanted || each >= limit || !attempts.iter().any(|draw| draw.random) {
                break accepted;
            }
            let growth = (1.05 * wanted as f64 / accepted as f64).min(64.0);
            each = ((each as f64 * growth).ceil() as usize).min(limit);
        };
        let acceptance: Vec<f64> = (attempts.iter())
            .map(|draw| {
                draw.accepted.iter().map(|(_, weight)| weight).sum::<f64>() / draw.total_weight
            })
            .collect();
        let chosen = resample(&attempts, acceptance.iter().sum(), accepted.min(wanted));
        let mut found = self.complete(&chosen)?;
        found.acceptance = acceptance;
        self.align(&mut found)?;
        Ok(found)
    }

    fn stream(&self, index: usize, position: u128) -> Rng {
        let mut rng = self.seed.stream(index);
        rng.set_word_pos(position);
        rng
    }

    /// Brings one draw's attempts up to `each`.
    fn search(
        &self,
        constraints: &mut DrawConstraints<'_>,
        index: usize,
        each: usize,
        attempts: &mut Attempts,
    ) -> Result<()> {
        if attempts.count >= each || (attempts.count > 0 && !attempts.random) {
            return Ok(());
        }
        constraints.load(self.regime(index))?;
        let mut rng = self.stream(index, attempts.position);
        if attempts.count == 0 && !self.restrictions.signs.is_empty() {
            let found = constraints.diagnose(&mut rng);
            let loose = || (0..self.series()).filter(|&shock| !found.determined[shock]);
            attempts.random =
                found.feasible && loose().any(|shock| self.restrictions.has_signs(shock));
            attempts.weighted =
                attempts.random && loose().filter(|&shock| found.zeros[shock] > 0).count() > 1;
        }
        let each = if attempts.weighted {
            each.max(FEWEST_WEIGHTED)
        } else {
            each
        };
        let restricted = constraints.restricted();
        while attempts.count < each {
            if attempts.count % 1024 == 0 {
                self.control.check()?;
            }
            let position = rng.get_word_pos();
            let attempt = constraints.attempt(restricted, attempts.weighted, &mut rng);
            attempts.count += 1;
            attempts.total_weight += attempt.weight;
            if attempt.accepted {
                attempts.accepted.push((position, attempt.weight));
            }
        }
        attempts.position = rng.get_word_pos();
        Ok(())
    }

    /// Repeats the chosen attempts, this time with the shocks that have no restrictions.
    fn complete(&self, chosen: &[(usize, u128)]) -> Result<StructuralDraws> {
        let n = self.series();
        let mut impacts = vec![0.0; n * n * chosen.len()];
        let mut directions = impacts.clone();
        let places = directions
            .par_chunks_mut(n * n)
            .zip(impacts.par_chunks_mut(n * n));
        places.zip(chosen).with_min_len(64).try_for_each_init(
            || (self.constraints(), None),
            |(constraints, loaded), ((directions, impacts), &(index, position))| {
                if loaded.replace(index) != Some(index) {
                    constraints.load(self.regime(index))?;
                }
                constraints.attempt(n, false, &mut self.stream(index, position));
                constraints.directions(directions);
                constraints.orient(directions, impacts);
                self.control.check()
            },
        )?;
        Ok(StructuralDraws {
            source: chosen.iter().map(|&(index, _)| index).collect(),
            impacts,
            directions,
            ..StructuralDraws::default()
        })
    }
}

/// Systematic resampling of the accepted attempts, whose scaled weights sum to `total`. They are
/// random already, so the offset need not be.
fn resample(attempts: &[Attempts], total: f64, count: usize) -> Vec<(usize, u128)> {
    let (mut chosen, mut reached) = (Vec::with_capacity(count), 0.0);
    for (index, draw) in attempts.iter().enumerate() {
        for &(position, weight) in &draw.accepted {
            reached += weight / draw.total_weight * count as f64 / total;
            while chosen.len() < count && chosen.len() as f64 + 0.5 < reached {
                chosen.push((index, position));
            }
        }
    }
    chosen
}
