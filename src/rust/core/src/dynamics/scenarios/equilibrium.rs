//! The cointegrating relations over time.

use crate::Result;
use crate::control::Control;
use crate::dynamics::estimates::Normalised;
use crate::dynamics::var::Draws;
use crate::linalg::MatRef;
use crate::numerics::summary::{Cell, Describer, Report};

/// A request for the equilibrium errors of the draws of one rank.
pub struct Equilibrium<'a> {
    pub draws: Draws<'a>,
    pub rank: usize,
    /// The relations before and after any break.
    pub regimes: [&'a Normalised; 2],
    /// The variables that beta's rows multiply, one row for each period.
    pub levels: MatRef<'a>,
    /// Whether to remove each regime's mean, and its trend where that is unrestricted.
    pub centre: bool,
}

/// One relation in one regime, less a line in the row number.
struct Relation {
    weights: Vec<f64>,
    intercept: f64,
    slope: f64,
}

impl Relation {
    fn value(&self, levels: MatRef<'_>, row: usize) -> f64 {
        let terms = self.weights.iter().zip(levels.row(row).iter());
        terms.map(|(w, x)| w * x).sum::<f64>() - self.intercept - self.slope * row as f64
    }
}

impl Equilibrium<'_> {
    /// The errors by relation and row.
    pub fn errors(&self, report: Report<'_>, control: &Control) -> Result<Vec<Cell>> {
        let chosen = self.draws.of_rank(self.rank);
        let periods: Vec<usize> = (0..self.levels.nrows()).collect();
        let mut describer = Describer::new(chosen.len(), &periods, self.rank, report, control);
        let mut cells = Vec::new();
        for relation in 0..self.rank {
            let found = describer.describe(1, &|run| {
                let count = run.len();
                let relations: Vec<(usize, [Relation; 2])> = run
                    .map(|position| self.relation(chosen[position], position, relation))
                    .collect();
                let mut row = 0;
                Ok(Box::new(move |out| {
                    for values in out.chunks_exact_mut(count) {
                        for (value, (early_rows, regimes)) in values.iter_mut().zip(&relations) {
                            *value =
                                regimes[usize::from(row >= *early_rows)].value(self.levels, row);
                        }
                        row += 1;
                    }
                    Ok(())
                }))
            })?;
            cells.extend(found.into_iter().flatten());
        }
        Ok(cells)
    }

    /// How many rows precede a draw's break, and the relation on each side.
    fn relation(&self, index: usize, position: usize, relation: usize) -> (usize, [Relation; 2]) {
        let var = self.draws.get(index);
        let trend = var.layout.trend();
        let free_trend =
            var.beta.row(trend).norm_max() == 0.0 && var.coefficients.col(trend).norm_max() > 0.0;
        let early_rows = var.early.map_or(0, |(rows, _)| rows);
        let spans = [0..early_rows, early_rows..self.levels.nrows()];
        let side = |regime: usize| {
            let beta = self.regimes[regime].draw(position).col(relation);
            let mut found = Relation {
                weights: beta.iter().copied().take(self.levels.ncols()).collect(),
                intercept: 0.0,
                slope: 0.0,
            };
            let rows = spans[regime].clone();
            if self.centre && !rows.is_empty() {
                let (count, middle) = (rows.len() as f64, (rows.start + rows.end - 1) as f64 / 2.0);
                let (sum, tilt) = rows.fold((0.0, 0.0), |(sum, tilt), row| {
                    let value = found.value(self.levels, row);
                    (sum + value, tilt + value * (row as f64 - middle))
                });
                if free_trend && count > 1.0 {
                    found.slope = 12.0 * tilt / (count * (count * count - 1.0));
                }
                found.intercept = sum / count - found.slope * middle;
            }
            found
        };
        (early_rows, [side(0), side(1)])
    }
}
