//! From restrictions on beta to the parameters that the likelihood can tell apart.
//!
//! A uniform space is the span of standard normal vectors. So blocks with the same span merge, and
//! whatever a block shares with fixed relations drops out, without changing the prior of the whole.

use crate::linalg::{
    Mat, MatRef, complement, hstack, invert_upper, mul, svd, triangular_factor, vstack,
};
use crate::model::Span;
use crate::{Error, Result};

/// A direction is in a span if the sine of their angle, in the prior's metric, is below this.
const TOLERANCE: f64 = 1e-9;

/// Relations that are `basis` times a standard normal matrix.
#[derive(Clone, Debug)]
pub struct FreeBlock {
    /// If relations share parameters, their bases are stacked and the matrix has one column.
    pub basis: Mat,
    /// The columns of beta that it fills.
    pub columns: Vec<usize>,
    /// The earlier blocks that lie within its span. It matters only modulo their relations.
    pub contains: Vec<usize>,
}

/// Beta as fixed relations and free blocks.
pub struct Blocks {
    pub fixed: Mat,
    pub fixed_columns: Vec<usize>,
    pub free: Vec<FreeBlock>,
}

impl Blocks {
    pub fn new(spans: &[Span], rank: usize, metric_root: MatRef<'_>) -> Result<Self> {
        let rows = metric_root.ncols();
        let mut blocks = Self {
            fixed: Mat::zeros(rows, 0),
            fixed_columns: Vec::new(),
            free: Vec::new(),
        };
        let everything = [Span::Rest(Mat::identity(rows, rows))];
        let mut taken = 0;
        for span in if spans.is_empty() { &everything } else { spans } {
            let count = match *span {
                Span::Rest(_) => rank.saturating_sub(taken),
                Span::Shared(count, _) | Span::Affine(count, _) => count,
            };
            if count > 0 {
                blocks.add(span.basis(), (taken..taken + count).collect(), metric_root)?;
            }
            taken += count;
        }
        if taken != rank || rank > rows {
            return Err(impossible());
        }
        while blocks.fix_one(metric_root)? {}
        Ok(blocks)
    }

    fn add(&mut self, basis: &Mat, columns: Vec<usize>, metric_root: MatRef<'_>) -> Result<()> {
        let rows = metric_root.ncols();
        let root = triangular_factor(each_relation(metric_root, basis.as_ref()).as_ref());
        let basis = mul(basis.as_ref(), invert_upper(root.as_ref()).as_ref());
        if !basis.is_all_finite() {
            return Err(impossible());
        }
        let same_span = |other: &&mut FreeBlock| {
            basis.nrows() == rows
                && other.basis.shape() == basis.shape()
                && spans(metric_root, &other.basis, &basis)
        };
        match self.free.iter_mut().find(same_span) {
            Some(other) => other.columns.extend(columns),
            None => self.free.push(FreeBlock {
                basis,
                columns,
                contains: Vec::new(),
            }),
        }
        Ok(())
    }

    /// Orders and nests the free blocks, and fixes the first that leaves no choice, if there is one.
    fn fix_one(&mut self, metric_root: MatRef<'_>) -> Result<bool> {
        let rows = metric_root.ncols();
        let mut beyond = metric_root.to_owned();
        if self.fixed.ncols() > 0 {
            let others = complement(mul(metric_root, self.fixed.as_ref()).as_ref());
            beyond = mul(others.transpose(), metric_root);
            for block in &mut self.free {
                block.drop_idle_parameters(beyond.as_ref())?;
            }
        }
        self.free
            .sort_by_key(|block| (block.basis.nrows() == rows, block.basis.ncols()));
        for i in 0..self.free.len() {
            let (earlier, block) = (&self.free[..i], &self.free[i]);
            let linked = block.basis.nrows() > rows;
            let contains: Vec<usize> = (0..i)
                .filter(|&e| !linked && spans(beyond.as_ref(), &block.basis, &earlier[e].basis))
                .collect();
            let mut columns: Vec<usize> = (contains.iter().map(|&e| &earlier[e]).chain([block]))
                .flat_map(|part| part.columns.iter().copied())
                .collect();
            let needed = if linked { 1 } else { columns.len() };
            if block.basis.ncols() < needed {
                return Err(impossible());
            }
            if block.basis.ncols() == needed {
                let relations = side_by_side(block.basis.as_ref(), rows);
                let lost = mul(beyond.as_ref(), relations.as_ref());
                let root = triangular_factor(lost.as_ref());
                if (0..root.ncols()).any(|j| root[(j, j)] <= TOLERANCE * lost.col(j).norm_l2()) {
                    return Err(impossible());
                }
                self.fixed = hstack(&[self.fixed.as_ref(), relations.as_ref()]);
                self.free.retain(|part| !columns.contains(&part.columns[0]));
                self.fixed_columns.append(&mut columns);
                return Ok(true);
            }
            self.free[i].contains = contains;
        }
        Ok(false)
    }
}

impl FreeBlock {
    /// Keeps the parameters that move the relations where `beyond` can see it.
    fn drop_idle_parameters(&mut self, beyond: MatRef<'_>) -> Result<()> {
        if self.basis.ncols() == 0 {
            return Err(impossible());
        }
        let parts = svd(each_relation(beyond, self.basis.as_ref()).as_ref())?;
        let kept = parts.values.iter().filter(|&&x| x > TOLERANCE).count();
        if kept < self.basis.ncols() {
            self.basis = mul(self.basis.as_ref(), parts.right.subcols(0, kept));
        }
        Ok(())
    }
}

fn impossible() -> Error {
    Error::Invalid(
        "The restrictions on beta do not give as many independent relations as the rank. Change \
         the rank, or drop a relation that the others imply."
            .into(),
    )
}

/// Whether the span of `outer` holds all relations of `inner`, as far as `view` can see.
fn spans(view: MatRef<'_>, outer: &Mat, inner: &Mat) -> bool {
    let inner = side_by_side(inner.as_ref(), view.ncols());
    let both = mul(view, hstack(&[outer.as_ref(), inner.as_ref()]).as_ref());
    beyond_first(both.as_ref(), outer.ncols()).norm_max() < TOLERANCE
}

/// The triangular root of the cross products of the later columns, given the `first` ones.
pub fn beyond_first(columns: MatRef<'_>, first: usize) -> Mat {
    let later = columns.ncols() - first;
    triangular_factor(columns)
        .submatrix(first, first, later, later)
        .to_owned()
}

/// `map` times each of the stacked bases, stacked again.
pub fn each_relation(map: MatRef<'_>, stacked: MatRef<'_>) -> Mat {
    let rows = map.ncols();
    if stacked.nrows() == rows {
        return mul(map, stacked);
    }
    let images: Vec<Mat> = (0..stacked.nrows() / rows)
        .map(|i| mul(map, stacked.subrows(i * rows, rows)))
        .collect();
    vstack(&images.iter().map(Mat::as_ref).collect::<Vec<_>>())
}

/// Stacked matrices of `rows` rows, one after another.
pub fn side_by_side(stacked: MatRef<'_>, rows: usize) -> Mat {
    let width = stacked.ncols();
    Mat::from_fn(rows, stacked.nrows() / rows * width, |i, j| {
        stacked[(j / width * rows + i, j % width)]
    })
}
