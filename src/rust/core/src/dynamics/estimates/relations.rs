//! The cointegrating relations of draws that share a rank.

use crate::Result;
use crate::control::Control;
use crate::dynamics::var::{Draws, Var};
use crate::linalg::{
    Mat, MatRef, add_product, mul, orthonormal_basis, solve_right, solve_upper, symmetric_eigen,
    triangular_factor, vstack,
};
use crate::model::design::Data;
use crate::numerics::summary::quantiles;
use rayon::prelude::*;

/// Below this, a part of a vector of length one is a zero that rounding has blurred.
const NEGLIGIBLE: f64 = 1e-11;
/// Draws whose projections are added up in one task. Fixed, so that sums ignore the thread count.
const BATCH: usize = 256;
/// The rows for a break in the constant and trend.
const SHIFTS: usize = 2;

/// Which side of a break. A draw without one is the same on both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    Before,
    After,
}

impl Regime {
    fn beta<'a>(self, var: &Var<'a>) -> MatRef<'a> {
        match (self, var.early) {
            (Self::Before, Some((_, early))) => early,
            _ => var.beta,
        }
    }
}

/// The draws of one rank, of at least 1.
///
/// A *variable* is a position among [`crate::model::design::Layout::stochastic_rows`].
pub struct Relations<'a> {
    draws: Draws<'a>,
    rank: usize,
    chosen: Vec<usize>,
    /// The row of beta of each variable.
    rows: Vec<usize>,
    /// Upper triangular `R`, where `R'R` is proportional to the covariance of the variables' changes.
    metric: Mat,
    /// The lengths of the metric's columns.
    scales: Vec<f64>,
}

/// Draws of beta and alpha in the basis where some variables' rows of beta are the identity.
///
/// The rows are those of beta, then alpha's, then the jump in the relations and the change in their
/// trend at a break that leaves the variables' rows alone (zero otherwise).
pub struct Normalised {
    stacked: Vec<Mat>,
}

/// A point estimate of the cointegrating space, over the variables.
#[derive(Clone, Debug)]
pub struct SpaceEstimate {
    pub basis: Mat,
    /// 0 if every draw is this space, and 1 if the draws are uniform over all spaces.
    pub variation: f64,
}

impl<'a> Relations<'a> {
    /// `None` unless some draw has that rank, and it is at least 1.
    pub fn new(data: Data<'_>, draws: Draws<'a>, rank: usize) -> Option<Self> {
        let chosen = draws.of_rank(rank);
        let rows: Vec<usize> = data.layout.stochastic_rows().collect();
        let metric = change_metric(data, &rows);
        let scales = metric.col_iter().map(|column| column.norm_l2()).collect();
        (rank > 0 && !chosen.is_empty()).then_some(Self {
            draws,
            rank,
            chosen,
            rows,
            metric,
            scales,
        })
    }

    /// How many variables there are.
    pub fn variables(&self) -> usize {
        self.rows.len()
    }

    fn variable_rows(&self, beta: MatRef<'_>) -> Mat {
        Mat::from_fn(self.rows.len(), self.rank, |i, j| beta[(self.rows[i], j)])
    }

    /// Whether `vectors`, over the variables, can be solved for those named, in whatever units.
    fn determines(&self, vectors: MatRef<'_>, variables: &[usize]) -> bool {
        let scaled = Mat::from_fn(vectors.nrows(), self.rank, |i, j| {
            vectors[(i, j)] * self.scales[i]
        });
        let frame = orthonormal_basis(scaled.as_ref());
        let picked = Mat::from_fn(self.rank, variables.len(), |j, k| frame[(variables[k], j)]);
        let factor = triangular_factor(picked.as_ref());
        (0..variables.len()).all(|k| factor[(k, k)].abs() > NEGLIGIBLE)
    }

    /// Whether every draw can be normalised on `variables`, on both sides of any break.
    pub fn can_normalise(&self, variables: &[usize], control: &Control) -> Result<bool> {
        let allows = |beta| self.determines(self.variable_rows(beta).as_ref(), variables);
        let all = self.chosen.par_iter().all(|&index| {
            let var = self.draws.get(index);
            control.check().is_ok()
                && allows(var.beta)
                && var.early.is_none_or(|(_, early)| allows(early))
        });
        control.check().map(|()| all)
    }

    /// The earliest variables on which every draw can be normalised, if a forward search finds any.
    pub fn first_normalisation(&self, control: &Control) -> Result<Option<Vec<usize>>> {
        let mut variables: Vec<usize> = (0..self.rank).collect();
        if self.can_normalise(&variables, control)? {
            return Ok(Some(variables));
        }
        variables.clear();
        for candidate in 0..self.variables() {
            variables.push(candidate);
            if !self.can_normalise(&variables, control)? {
                variables.pop();
            } else if variables.len() == self.rank {
                return Ok(Some(variables));
            }
        }
        Ok(None)
    }

    /// Normalises every draw on as many `variables` as the rank. `alpha beta'` is unchanged. With
    /// no variables, the relations stay as they are stored.
    pub fn normalise(
        &self,
        regime: Regime,
        variables: &[usize],
        control: &Control,
    ) -> Result<Normalised> {
        control.expect(self.chosen.len());
        let normalise_draw = |&index: &usize| {
            control.advance(1)?;
            let var = self.draws.get(index);
            let with_shifts = vstack(&[regime.beta(&var), self.shifts(&var).as_ref()]);
            let (vectors, block) = match variables {
                [] => (with_shifts, Mat::identity(self.rank, self.rank)),
                _ => self.solve_for(with_shifts.as_ref(), &self.rows, variables)?,
            };
            let loadings = mul(var.alpha, block.transpose());
            let (beta, shifts) = vectors.as_ref().split_at_row(vectors.nrows() - SHIFTS);
            Ok(vstack(&[beta, loadings.as_ref(), shifts]))
        };
        let stacked: Result<Vec<Mat>> = self.chosen.par_iter().map(normalise_draw).collect();
        Ok(Normalised { stacked: stacked? })
    }

    /// Rewrites the draws of this rank in copies of the arrays `alpha`, `beta` and `early_beta`, in
    /// the basis where the stacked relations are `fixed` plus a combination of `directions`.
    pub fn identify(&self, fixed: &[f64], directions: MatRef<'_>, mut out: [&mut [f64]; 3]) {
        let (rank, rows, free) = (self.rank, fixed.len() / self.rank, directions.ncols());
        let last = free + rank * rank;
        // The relations in that basis, built from their parameters to keep the restrictions exact.
        let identified = |beta: MatRef<'_>| {
            let entry = |i: usize, j: usize| match j.checked_sub(free) {
                None => -directions[(i, j)],
                Some(_) if j == last => fixed[i],
                Some(k) => f64::from(k / rank == i / rows) * beta[(i % rows, k % rank)],
            };
            let root = triangular_factor(Mat::from_fn(fixed.len(), last + 1, entry).as_ref());
            let mut solution = root.submatrix(0, last, last, 1).to_owned();
            solve_upper(root.submatrix(0, 0, last, last), solution.as_mut());
            let moved = mul(directions, solution.subrows(0, free));
            let rotation = Mat::from_fn(rank, rank, |i, j| solution[(free + j * rank + i, 0)]);
            let stacked = |i: usize, j: usize| fixed[j * rows + i] + moved[(j * rows + i, 0)];
            (Mat::from_fn(rows, rank, stacked), rotation)
        };
        for &index in &self.chosen {
            let var = self.draws.get(index);
            let (beta, rotation) = identified(var.beta);
            let alpha = solve_right(var.alpha, rotation.transpose());
            // Rows that a break leaves alone must stay equal to the last digit.
            let early = var.early.map(|(_, old)| {
                let own = identified(old).0;
                let pick = |i: usize| {
                    if old.row(i) == var.beta.row(i) {
                        &beta
                    } else {
                        &own
                    }
                };
                Mat::from_fn(rows, rank, |i, j| pick(i)[(i, j)])
            });
            for (array, matrix) in out.iter_mut().zip([alpha.ok(), Some(beta), early]) {
                let start = index * array.len() / self.draws.len();
                let entries = matrix
                    .iter()
                    .flat_map(|x| x.col_iter().flat_map(|column| column.iter()));
                array[start..]
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(slot, x)| *slot = *x);
            }
        }
    }

    /// Unlike the constant and trend themselves, their changes are known even where the same terms
    /// are unrestricted.
    fn shifts(&self, var: &Var<'_>) -> Mat {
        let early = Regime::Before.beta(var);
        let same_slopes = self.rows.iter().all(|&i| early.row(i) == var.beta.row(i));
        let break_at = var.early.map_or(0.0, |(row, _)| row as f64);
        let change =
            |i: usize, j: usize| f64::from(same_slopes) * (var.beta[(i, j)] - early[(i, j)]);
        Mat::from_fn(SHIFTS, self.rank, |row, j| {
            let slope = change(var.layout.trend(), j);
            if row == 0 {
                change(var.layout.constant(), j) + slope * break_at
            } else {
                slope
            }
        })
    }

    /// `vectors block^-1` and `block`, the rows of `variables`. Variable `i` is in row `rows[i]`.
    fn solve_for(
        &self,
        vectors: MatRef<'_>,
        rows: &[usize],
        variables: &[usize],
    ) -> Result<(Mat, Mat)> {
        let block = Mat::from_fn(self.rank, self.rank, |i, j| {
            vectors[(rows[variables[i]], j)]
        });
        let mut solved = solve_right(vectors, block.as_ref())?;
        for (relation, &own) in variables.iter().enumerate() {
            for (&row, scale) in rows.iter().zip(&self.scales) {
                if solved[(row, relation)].abs() * scale < NEGLIGIBLE * self.scales[own] {
                    solved[(row, relation)] = 0.0;
                }
            }
            for &variable in variables {
                solved[(rows[variable], relation)] = f64::from(variable == own);
            }
        }
        Ok((solved, block))
    }

    /// The space spanned by the leading eigenvectors of the draws' mean projection, normalised on
    /// `variables`. Angles are measured in the covariance of the variables' changes, so the estimate
    /// follows the series through any linear recombination.
    pub fn space(
        &self,
        regime: Regime,
        variables: &[usize],
        control: &Control,
    ) -> Result<SpaceEstimate> {
        let (size, rank) = (self.variables(), self.rank);
        let weight = 1.0 / self.chosen.len() as f64;
        control.expect(self.chosen.len());
        let sum_batch = |batch: &[usize]| {
            let mut sum = Mat::zeros(size, size);
            for &index in batch {
                let vectors = self.variable_rows(regime.beta(&self.draws.get(index)));
                let frame = orthonormal_basis(mul(self.metric.as_ref(), vectors.as_ref()).as_ref());
                add_product(sum.as_mut(), weight, frame.as_ref(), frame.transpose());
            }
            control.advance(batch.len()).map(|()| sum)
        };
        let sums: Result<Vec<Mat>> = self.chosen.par_chunks(BATCH).map(sum_batch).collect();
        let sums = sums?;
        let mean = Mat::from_fn(size, size, |i, j| sums.iter().map(|sum| sum[(i, j)]).sum());

        let (values, vectors) = symmetric_eigen(mean.as_ref())?;
        let mut basis = vectors.subcols(size - rank, rank).to_owned();
        solve_upper(self.metric.as_ref(), basis.as_mut());
        let rows: Vec<usize> = (0..size).collect();
        let outside: f64 = values[..size - rank].iter().sum();
        let outside_if_uniform = (rank * (size - rank)) as f64 / size as f64;
        Ok(SpaceEstimate {
            basis: self.solve_for(basis.as_ref(), &rows, variables)?.0,
            variation: if rank < size {
                (outside / outside_if_uniform).clamp(0.0, 1.0)
            } else {
                0.0
            },
        })
    }
}

impl Normalised {
    /// Beta above alpha in the draw at this position among those of the rank.
    pub fn draw(&self, position: usize) -> MatRef<'_> {
        let draw = &self.stacked[position];
        draw.subrows(0, draw.nrows() - SHIFTS)
    }

    /// Quantiles of one row, relation by relation, and the number of draws behind them: those that
    /// `keep` accepts by their position and the row's values. Normalised draws have no moments.
    /// Without draws the quantiles are NaN.
    pub fn quantiles(
        &self,
        row: usize,
        keep: &dyn Fn(usize, MatRef<'_>) -> bool,
        probabilities: &[f64],
    ) -> (Vec<f64>, usize) {
        let kept: Vec<&Mat> = (self.stacked.iter().enumerate())
            .filter(|(position, draw)| keep(*position, draw.subrows(row, 1)))
            .map(|(_, draw)| draw)
            .collect();
        let of_relation = |relation: usize| {
            if kept.is_empty() {
                return vec![f64::NAN; probabilities.len()];
            }
            let mut sample: Vec<f64> = kept.iter().map(|draw| draw[(row, relation)]).collect();
            quantiles(&mut sample, probabilities)
        };
        let relations = 0..self.stacked.first().map_or(0, Mat::ncols);
        (relations.flat_map(of_relation).collect(), kept.len())
    }
}

/// The triangular factor of the centred changes of the variables in `rows` of beta.
fn change_metric(data: Data<'_>, rows: &[usize]) -> Mat {
    // These are the levels one period back, as the relations hold them.
    let level = |t: usize, j: usize| data.value(t + 1, rows[j]);
    let steps = data.y.nrows() - 2;
    let changes = Mat::from_fn(steps, rows.len(), |t, j| {
        let drift = (level(steps, j) - level(0, j)) / steps as f64;
        level(t + 1, j) - level(t, j) - drift
    });
    triangular_factor(changes.as_ref())
}
