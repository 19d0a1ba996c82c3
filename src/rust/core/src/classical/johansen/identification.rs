//! Restrictions that differ by relation: what they identify, and how to normalise the rest.
//!
//! Everything here is over the columns of `Z1`, and none of it depends on the data. A property
//! that holds at one random point of a linear family holds almost everywhere in it (Johansen 1995,
//! chapter 5), so ranks are found at such a point.

use crate::linalg::{
    Mat, MatRef, Scale, complement, hstack, mul, pick_columns, singular_values, solve_upper,
    triangular_factor, vstack,
};
use crate::model::Span;
use crate::numerics::random::{Seed, fill_normal};
use crate::{Error, Result};

/// Unit vectors count as dependent below this singular value.
const TOLERANCE: f64 = 1e-9;

/// The relations that, stacked, are the first column of `basis` plus any mix of the others.
#[derive(Clone, Debug)]
pub struct LinearFamily {
    basis: Mat,
    /// The length of one relation.
    rows: usize,
}

impl LinearFamily {
    /// The spans must say how many relations they have.
    fn new(spans: &[Span], rows: usize, rank: usize) -> Self {
        let (mut offset, mut directions) = (Mat::zeros(rows * rank, 1), Vec::new());
        let mut start = 0;
        let mut place = |start: usize, part: MatRef<'_>| {
            let mut placed = Mat::zeros(rows * rank, part.ncols());
            placed.subrows_mut(start, part.nrows()).copy_from(part);
            directions.push(placed);
        };
        for span in spans {
            let basis = span.basis();
            if let Span::Shared(count, _) = span {
                (0..*count).for_each(|j| place(start + j * rows, basis.as_ref()));
                start += count * rows;
            } else {
                let (fixed, free) = basis.split_at_col(1);
                offset.subrows_mut(start, basis.nrows()).copy_from(fixed);
                place(start, free);
                start += basis.nrows();
            }
        }
        let columns: Vec<_> = [&offset]
            .into_iter()
            .chain(&directions)
            .map(Mat::as_ref)
            .collect();
        Self {
            basis: hstack(&columns),
            rows,
        }
    }

    pub fn rank(&self) -> usize {
        self.basis.nrows() / self.rows
    }

    pub fn parameters(&self) -> usize {
        self.basis.ncols() - 1
    }

    /// How relation `j` moves with each parameter.
    pub fn directions(&self, j: usize) -> MatRef<'_> {
        (self.basis).submatrix(j * self.rows, 1, self.rows, self.parameters())
    }

    /// `map` times the basis of each relation, stacked again.
    fn image(&self, map: MatRef<'_>) -> Mat {
        let image = |j: usize| mul(map, self.basis.subrows(j * self.rows, self.rows));
        let images: Vec<Mat> = (0..self.rank()).map(image).collect();
        vstack(&images.iter().map(Mat::as_ref).collect::<Vec<_>>())
    }

    fn at(&self, parameters: MatRef<'_>) -> Mat {
        let (offset, directions) = self.basis.split_at_col(1);
        let stacked = offset + mul(directions, parameters);
        Mat::from_fn(self.rows, self.rank(), |i, j| {
            stacked[(j * self.rows + i, 0)]
        })
    }

    /// Relations that are special in no way.
    fn generic(&self) -> Mat {
        let mut parameters = Mat::zeros(self.parameters(), 1);
        fill_normal(parameters.as_mut(), &mut Seed(0).stream(0));
        (0..self.parameters()).for_each(|k| parameters[(k, 0)] /= self.basis.col(k + 1).norm_l2());
        self.at(parameters.as_ref())
    }

    /// The dimension of the set of spaces that the relations span. `None` if they are dependent.
    fn dimension(&self) -> Option<usize> {
        let beta = self.generic();
        if matrix_rank(beta.as_ref(), beta.as_ref()) < self.rank() {
            return None;
        }
        let moves = self.image(complement(beta.as_ref()).transpose());
        Some(matrix_rank(
            moves.split_at_col(1).1,
            self.basis.split_at_col(1).1,
        ))
    }

    /// The members in which `weights` times relation `j` is `value`. `None` if it cannot vary.
    pub fn with_fixed(&self, j: usize, weights: MatRef<'_>, value: f64) -> Option<Self> {
        let mut gaps = mul(weights, self.basis.subrows(j * self.rows, self.rows));
        gaps[(0, 0)] -= value;
        let size = |k: usize| gaps[(0, k)].abs() / self.basis.col(k).norm_l2();
        let pivot = (1..gaps.ncols()).max_by(|&a, &b| size(a).total_cmp(&size(b)))?;
        if size(pivot) == 0.0 {
            return None;
        }
        let reduced = Mat::from_fn(self.basis.nrows(), gaps.ncols() - 1, |i, k| {
            let k = k + usize::from(k >= pivot);
            let old = self.basis[(i, k)];
            let new = old - self.basis[(i, pivot)] / gaps[(0, pivot)] * gaps[(0, k)];
            // What cancels must be exactly zero, or it would pass for a free coefficient.
            if new.abs() < 1e-12 * old.abs() {
                0.0
            } else {
                new
            }
        });
        Some(Self {
            basis: reduced,
            rows: self.rows,
        })
    }

    /// One span for each group of relations that share parameters.
    pub fn spans(&self) -> Vec<Span> {
        let moves = |j: usize, k: usize| self.directions(j).col(k).norm_max() > 0.0;
        let mut groups: Vec<usize> = (0..self.rank()).collect();
        for k in 0..self.parameters() {
            let linked: Vec<usize> = (0..self.rank())
                .filter(|&j| moves(j, k))
                .map(|j| groups[j])
                .collect();
            (groups.iter_mut().filter(|group| linked.contains(group)))
                .for_each(|group| *group = linked[0]);
        }
        let span = |label: usize| {
            let members: Vec<usize> = (0..self.rank()).filter(|&j| groups[j] == label).collect();
            let own = |&k: &usize| k == 0 || members.iter().any(|&j| moves(j, k - 1));
            let columns: Vec<usize> = (0..=self.parameters()).filter(own).collect();
            let basis = pick_columns(self.basis.as_ref(), &columns);
            let parts: Vec<_> = (members.iter())
                .map(|j| basis.subrows(j * self.rows, self.rows))
                .collect();
            (!members.is_empty()).then(|| Span::Affine(members.len(), vstack(&parts)))
        };
        (0..self.rank()).filter_map(span).collect()
    }

    /// The member whose relations lie in the span of `space`, if there is exactly one. Angles are
    /// measured with `levels_root`, so that units play no part.
    pub fn member_in(&self, space: MatRef<'_>, levels_root: MatRef<'_>) -> Option<Mat> {
        let outside = complement(mul(levels_root, space).as_ref());
        let outside = mul(outside.transpose(), levels_root);
        let gaps = self.image(outside.as_ref());
        let (offset, directions) = gaps.split_at_col(1);
        let (root, count) = (
            triangular_factor(hstack(&[directions, offset]).as_ref()),
            self.parameters(),
        );
        let mut parameters = root.submatrix(0, count, count, 1) * Scale(-1.0);
        solve_upper(root.submatrix(0, 0, count, count), parameters.as_mut());
        let beta = self.at(parameters.as_ref());
        let whitened = mul(levels_root, beta.as_ref());
        let missed = mul(outside.as_ref(), beta.as_ref());
        let inside = |j: usize| missed.col(j).norm_l2() < 1e-6 * whitened.col(j).norm_l2();
        let independent = matrix_rank(whitened.as_ref(), whitened.as_ref()) == self.rank();
        (independent && (0..self.rank()).all(inside)).then_some(beta)
    }
}

/// The rank of `columns`, each divided by the length of the same column of `sizes`.
fn matrix_rank(columns: MatRef<'_>, sizes: MatRef<'_>) -> usize {
    let (rows, count) = columns.shape();
    if rows == 0 || count == 0 {
        return 0;
    }
    let lengths: Vec<f64> = sizes.col_iter().map(|x| x.norm_l2()).collect();
    let scaled = Mat::from_fn(rows, count, |i, j| columns[(i, j)] / lengths[j]);
    singular_values(scaled.as_ref()).map_or(0, |all| all.iter().filter(|&&x| x > TOLERANCE).count())
}

/// Restrictions on the relations, with the normalisations that make them identify beta.
#[derive(Clone, Debug)]
pub struct IdentifyingRestrictions {
    /// The restrictions as given.
    pub spans: Vec<Span>,
    /// The same spaces, each with one basis.
    pub family: LinearFamily,
    /// For each relation, the column of `Z1` that it is normalised on.
    pub on: Vec<usize>,
    /// For each relation, how many zeros it needed beyond the restrictions to be identified.
    pub missing: Vec<usize>,
}

impl IdentifyingRestrictions {
    /// `Z1` has `rows` columns, of which the first `terms` are deterministic. With `on` empty, a
    /// relation whose scale is free is normalised on its first variable that no other has taken.
    pub(super) fn new(
        spans: Vec<Span>,
        shape: (usize, usize),
        terms: usize,
        on: &[usize],
    ) -> Result<Self> {
        let (rows, rank) = shape;
        // A chosen normalisation replaces the scale of a relation that stands alone.
        let rescaled = |span: &Span| match span {
            Span::Affine(1, basis) if !on.is_empty() => Span::Shared(1, basis.clone()),
            _ => span.clone(),
        };
        let mut family =
            LinearFamily::new(&spans.iter().map(rescaled).collect::<Vec<_>>(), rows, rank);
        let dimension = family.dimension().ok_or_else(|| {
            Error::Invalid(
                "The restrictions on beta do not give as many independent relations as the rank. \
                 Change the rank, or drop a relation that the others imply."
                    .into(),
            )
        })?;
        let chosen = !on.is_empty();
        let on = if chosen {
            on.to_vec()
        } else {
            normalising_variables(&family, terms)
        };
        // A normalisation removes a parameter but no space.
        let normalise = |family: &mut LinearFamily, row: usize, j: usize, value: f64| {
            let unit = Mat::from_fn(1, rows, |_, i| f64::from(i == row));
            let narrower = (family.parameters() > dimension)
                .then(|| family.with_fixed(j, unit.as_ref(), value))
                .flatten()
                .filter(|narrower| narrower.dimension() == Some(dimension));
            narrower.map(|narrower| *family = narrower).is_some()
        };
        for (j, &row) in on.iter().enumerate() {
            normalise(&mut family, row, j, 1.0);
        }
        let mut missing = vec![0; rank];
        for row in on.iter().copied().chain(terms..rows) {
            for j in (0..rank).filter(|&j| on[j] != row) {
                missing[j] += usize::from(normalise(&mut family, row, j, 0.0));
            }
        }
        let beta = family.generic();
        let scaled = (0..rank).all(|j| (beta[(on[j], j)] - 1.0).abs() < 1e-12);
        if family.parameters() > dimension || (chosen && !scaled) {
            return Err(cannot_normalise());
        }
        Ok(Self {
            spans,
            family,
            on,
            missing,
        })
    }
}

/// Narrow relations choose first. Each prefers a coefficient that is fixed at 1, and then the
/// first variable in its basis on which it can be solved once the earlier relations are.
fn normalising_variables(family: &LinearFamily, terms: usize) -> Vec<usize> {
    let (beta, rank) = (family.generic(), family.rank());
    let mut order: Vec<usize> = (0..rank).collect();
    order.sort_by_key(|&j| {
        family
            .directions(j)
            .col_iter()
            .filter(|x| x.norm_max() > 0.0)
            .count()
    });
    let mut on = vec![terms; rank];
    for (done, &j) in order.iter().enumerate() {
        let preference = |&row: &usize| {
            let fixed = family.directions(j).row(row).norm_max() == 0.0;
            let minor = Mat::from_fn(done + 1, done + 1, |a, b| {
                beta[(if a == done { row } else { on[order[a]] }, order[b])]
            });
            let solvable = matrix_rank(minor.as_ref(), minor.as_ref()) > done;
            let entries = family.basis.row(j * family.rows + row);
            let first_named = entries.iter().position(|&x| x != 0.0);
            (!(fixed && beta[(row, j)] == 1.0), !solvable, first_named)
        };
        let present = (terms..family.rows).filter(|&row| beta[(row, j)] != 0.0);
        on[j] = present.min_by_key(preference).unwrap_or(terms);
    }
    on
}

pub(super) fn cannot_normalise() -> Error {
    Error::Invalid(
        "The relations cannot be normalised on these series, because the restrictions leave one \
         out or tie two together. Name others in `normalize`."
            .into(),
    )
}
