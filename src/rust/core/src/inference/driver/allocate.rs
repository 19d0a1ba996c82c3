//! Which model and tightness each draw comes from.

use crate::numerics::random::Seed;
use crate::{Error, Result};
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use std::collections::BTreeMap;

/// A model, by its position in the set, and a point of the prior's grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GridCell {
    pub model: usize,
    pub point: usize,
}

/// Picks `count` cells independently by posterior weight.
///
/// `grid_weights` holds the posterior of the grid given each model, model by model.
pub fn allocate(
    probabilities: &[f64],
    grid_weights: &[f64],
    count: usize,
    seed: Seed,
) -> Result<Vec<GridCell>> {
    let invalid = |_| Error::Invalid("No model has any posterior weight.".into());
    let models = WeightedIndex::new(probabilities).map_err(invalid)?;
    let size = grid_weights.len() / probabilities.len();
    let mut rng = seed.derive("allocation").stream(0);
    let mut grids = BTreeMap::new();
    let pick = |_| {
        let model = models.sample(&mut rng);
        let weights = &grid_weights[model * size..][..size];
        let grid = (grids.entry(model)).or_insert_with(|| WeightedIndex::new(weights));
        let point = grid.as_ref().map_err(|&e| invalid(e))?.sample(&mut rng);
        Ok(GridCell { model, point })
    };
    (0..count).map(pick).collect()
}
