//! Linear restrictions on the coefficients, in the paper's two forms.
//!
//! A cell is a position in the column-major matrix of equations by regressors.

use crate::linalg::{
    Mat, MatRef, complement, log_gram, mul, solve_lower, svd, triangular_factor, vstack,
};
use crate::{Error, Result};
use std::collections::BTreeMap;

const TOLERANCE: f64 = 1e-9;

/// A sparse vector: cells and their weights.
pub(crate) type SparseVector = Vec<(usize, f64)>;

/// `vec(B) = basis a + offset`, with a basis of full column rank.
#[derive(Clone, Debug)]
pub struct Space {
    pub basis: Mat,
    pub offset: Vec<f64>,
}

/// Statements about the coefficients that all hold.
#[derive(Clone, Debug, Default)]
pub struct Hypothesis {
    pub cells: Vec<(usize, f64)>,
    pub spaces: Vec<Space>,
}

/// The form `vec(B) = S a + s` of (2).
#[derive(Clone, Debug)]
pub struct AffineRestriction {
    pub(crate) directions: Vec<SparseVector>,
    pub(crate) offset: Vec<f64>,
    /// `log |S'S|`, which takes the flat prior to an orthonormal basis, as Lemma 4.2 needs.
    pub(crate) log_volume: f64,
}

/// The form `S_perp' vec(B) = s_perp`, with orthonormal `S_perp`.
#[derive(Clone, Debug)]
pub struct Constraints {
    pub(crate) directions: Vec<SparseVector>,
    pub(crate) values: Vec<f64>,
}

impl AffineRestriction {
    /// Leaves the marked cells free, and holds the others at `offset`.
    pub(crate) fn of_cells(free: &[bool], offset: Vec<f64>) -> Self {
        let cells = (0..free.len()).filter(|&cell| free[cell]);
        Self {
            directions: cells.map(|cell| vec![(cell, 1.0)]).collect(),
            offset,
            log_volume: 0.0,
        }
    }

    pub fn parameters(&self) -> usize {
        self.directions.len()
    }

    /// Each of `n` equations' share of the parameters: its part of the trace of the projection
    /// onto the span of `S`.
    pub(crate) fn parameters_by_equation(&self, n: usize) -> Vec<f64> {
        let mut shares = vec![0.0; n];
        if self.directions.iter().all(|entries| entries.len() == 1) {
            for entries in &self.directions {
                shares[entries[0].0 % n] += 1.0;
            }
            return shares;
        }
        let mut basis = dense(&self.directions, self.offset.len());
        let root = triangular_factor(basis.as_ref());
        solve_lower(root.transpose(), basis.as_mut().transpose_mut());
        for (cell, row) in basis.row_iter().enumerate() {
            shares[cell % n] += row.squared_norm_l2();
        }
        shares
    }
}

impl Constraints {
    pub fn count(&self) -> usize {
        self.values.len()
    }
}

impl Hypothesis {
    /// For `size` coefficients. The parameters are the free cells, or those of a lone space.
    pub fn restriction(&self, size: usize) -> Result<AffineRestriction> {
        match (&self.spaces[..], self.cells.is_empty()) {
            ([], _) => {
                let (mut free, mut offset) = (vec![true; size], vec![0.0; size]);
                for (cell, value) in self.distinct_cells()? {
                    (free[cell], offset[cell]) = (false, value);
                }
                Ok(AffineRestriction::of_cells(&free, offset))
            }
            ([space], true) => Ok(AffineRestriction {
                directions: sparse(space.basis.as_ref()),
                offset: space.offset.clone(),
                log_volume: log_gram(space.basis.as_ref()),
            }),
            _ => {
                let Constraints { directions, values } = self.constraints(size)?;
                let normals = dense(&directions, size);
                let offset = mul(normals.as_ref(), column(&values));
                Ok(AffineRestriction {
                    directions: sparse(complement(normals.as_ref()).as_ref()),
                    offset: offset.col(0).iter().copied().collect(),
                    log_volume: 0.0,
                })
            }
        }
    }

    /// For `size` coefficients. Statements that repeat each other count once.
    pub fn constraints(&self, size: usize) -> Result<Constraints> {
        let (directions, mut values): (Vec<SparseVector>, Vec<f64>) = (self.distinct_cells()?)
            .into_iter()
            .map(|(cell, value)| (vec![(cell, 1.0)], value))
            .unzip();
        if self.spaces.is_empty() {
            return Ok(Constraints { directions, values });
        }
        let mut rows = dense(&directions, size).transpose().to_owned();
        for space in &self.spaces {
            let normals = complement(space.basis.as_ref());
            let targets = mul(normals.transpose(), column(&space.offset));
            values.extend(targets.col(0).iter());
            rows = vstack(&[rows.as_ref(), normals.transpose()]);
        }
        if values.is_empty() {
            return Ok(Constraints { directions, values });
        }
        let parts = svd(rows.as_ref())?;
        let rank = parts.values.partition_point(|&value| value > TOLERANCE);
        let rotated = mul(parts.left.transpose(), column(&values));
        let unmet = rotated.subrows(rank, values.len() - rank).norm_l2();
        if unmet > TOLERANCE * (1.0 + rotated.norm_l2()) {
            return Err(contradiction());
        }
        Ok(Constraints {
            directions: sparse(parts.right.subcols(0, rank)),
            values: (0..rank)
                .map(|i| rotated[(i, 0)] / parts.values[i])
                .collect(),
        })
    }

    fn distinct_cells(&self) -> Result<BTreeMap<usize, f64>> {
        let mut cells = BTreeMap::new();
        for &(cell, value) in &self.cells {
            if cells.insert(cell, value).is_some_and(|old| old != value) {
                return Err(contradiction());
            }
        }
        Ok(cells)
    }
}

fn contradiction() -> Error {
    Error::Invalid(
        "The restrictions contradict each other: no coefficients meet them all. Leave one out."
            .into(),
    )
}

pub(crate) fn column(values: &[f64]) -> MatRef<'_> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

fn sparse(columns: MatRef<'_>) -> Vec<SparseVector> {
    let entries = |j| {
        let all = columns.col(j).iter().copied().enumerate();
        all.filter(|&(_, weight)| weight != 0.0).collect()
    };
    (0..columns.ncols()).map(entries).collect()
}

pub(crate) fn dense(directions: &[SparseVector], size: usize) -> Mat {
    let mut columns = Mat::zeros(size, directions.len());
    for (j, entries) in directions.iter().enumerate() {
        for &(cell, weight) in entries {
            columns[(cell, j)] = weight;
        }
    }
    columns
}
