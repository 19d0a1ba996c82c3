//! How long a relation's persistence profile takes to fall to a given level.

use super::RegimeVar;
use crate::Result;
use crate::dynamics::var::{Propagation, Transition};
use crate::linalg::{MatRef, cholesky};

/// The longest half-life that counts as finite.
const LONGEST: usize = 10_000;
/// A profile above this belongs to an explosive draw.
const EXPLODED: f64 = 1e12;

impl RegimeVar<'_> {
    /// For each column of `beta`, when its profile first falls to `level`, or infinity. Between
    /// periods the profile is taken to fall geometrically, as it does in an autoregression.
    pub fn half_lives(&self, beta: MatRef<'_>, level: f64) -> Result<Vec<f64>> {
        let (coefficients, root) = (self.coefficients(), cholesky(self.var.covariance)?);
        let var = Transition::of(&self.var, &coefficients);
        let mut path = Propagation::of_shocks(var.layout);
        let variance = |path: &Propagation<'_>, relation: usize| -> f64 {
            let effect = |response: crate::linalg::ColRef<'_, f64>| -> f64 {
                response
                    .iter()
                    .zip(beta.col(relation).iter())
                    .map(|(y, b)| y * b)
                    .sum()
            };
            path.responses()
                .col_iter()
                .map(|response| effect(response).powi(2))
                .sum()
        };
        path.step(var, Some(root.as_ref()));
        let relations = 0..beta.ncols();
        let on_impact: Vec<f64> = relations.clone().map(|k| variance(&path, k)).collect();
        let mut lives = vec![f64::INFINITY; beta.ncols()];
        let mut open: Vec<(usize, f64)> = relations.map(|relation| (relation, 1.0)).collect();
        for period in 0..LONGEST {
            path.step(var, None);
            open.retain_mut(|(relation, last)| {
                let profile = variance(&path, *relation) / on_impact[*relation];
                if profile <= level {
                    lives[*relation] =
                        period as f64 + (level / *last).ln() / (profile / *last).ln();
                }
                *last = profile;
                profile > level && profile < EXPLODED
            });
            if open.is_empty() {
                break;
            }
        }
        Ok(lives)
    }
}
