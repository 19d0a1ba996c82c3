//! Responses to a change in the path of an exogenous variable.

use super::{Responses, Transform};
use crate::Result;
use crate::dynamics::var::{Propagation, Transition};
use crate::linalg::{Mat, MatRef};
use crate::numerics::summary::{BatchWriter, Cell, Describer};
use std::ops::Range;

impl Responses<'_> {
    /// The responses to each of `changes`, which holds what the terms gain in each period.
    pub fn exogenous(&self, changes: &[Mat]) -> Result<Vec<Cell>> {
        let count = self.draws.len();
        let mut describer = Describer::new(
            count,
            self.horizons,
            changes.len(),
            self.report,
            self.control,
        );
        let mut cells = Vec::new();
        for change in changes {
            let start = |run| Ok(self.multipliers(change.as_ref(), run));
            cells.extend(
                describer
                    .describe(self.weights.ncols(), &start)?
                    .into_iter()
                    .flatten(),
            );
        }
        Ok(cells)
    }

    fn multipliers<'b>(&'b self, change: MatRef<'b>, run: Range<usize>) -> BatchWriter<'b> {
        let (count, width) = (run.len(), self.weights.ncols());
        let layout = self.draws.shape.layout;
        let mut paths: Vec<_> = run
            .clone()
            .map(|_| Propagation::at_rest(layout, change))
            .collect();
        // The last level for differences, and the sum so far for running sums.
        let mut memory = vec![0.0; count * width];
        Box::new(move |out| {
            for (position, path) in paths.iter_mut().enumerate() {
                let regime = self.regime(run.start + position);
                let coefficients = regime.coefficients();
                for period in out.chunks_exact_mut(width * count) {
                    path.step(Transition::of(&regime.var, &coefficients), None);
                    for (k, weights) in self.weights.col_iter().enumerate() {
                        let level: f64 = weights.iter().zip(path.mean()).map(|(w, y)| w * y).sum();
                        let kept = &mut memory[position * width + k];
                        period[k * count + position] = match self.transform {
                            Transform::Level => level,
                            Transform::Difference => level - std::mem::replace(kept, level),
                            Transform::Cumulative => {
                                *kept += level;
                                *kept
                            }
                        };
                    }
                }
            }
            Ok(())
        })
    }
}
