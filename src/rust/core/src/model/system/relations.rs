//! The columns that enter a family's cointegrating relations.
//!
//! They are chosen in *coordinates*: the rows of beta, measured from the prior's origin. A break in
//! the relation doubles them, early then late; a break in the mean adds a step and a ramp.

use super::Problem;
use crate::linalg::{Mat, MatRef, complement, hstack, mul, selection, triangular_factor};
use crate::model::design::Data;
use crate::model::{Block, BreakKind, Deterministic, Family, Span};
use crate::{Error, Result};

/// The known relations, then the columns of `Z1`.
pub(super) struct RelationColumns {
    /// As combinations of the columns of the moments.
    pub map: Mat,
    /// The root of their prior metric at each tightness.
    pub roots: Vec<Mat>,
    /// Those roots times the prior's centre, with a column for each series. Empty if it is zero.
    pub centres: Vec<Mat>,
    pub known: usize,
    pub blocks: Vec<Span>,
}

impl RelationColumns {
    pub fn none(problem: &Problem<'_>, width: usize) -> Self {
        let (points, n) = (problem.prior.long_run.len(), problem.data.layout.series);
        Self {
            map: Mat::zeros(width, 0),
            roots: vec![Mat::new(); points],
            centres: vec![Mat::zeros(0, n); points * usize::from(problem.prior.centre.is_some())],
            known: 0,
            blocks: Vec::new(),
        }
    }

    pub fn new(problem: &Problem<'_>, family: &Family, width: usize) -> Result<Self> {
        let frame = Coordinates::new(problem, family);
        let cases = |restriction: usize| &problem.structure.restrictions[restriction].0;
        let later = family
            .change
            .map_or(family.restriction, |change| change.restriction);
        let (early, late) = (
            &cases(family.restriction)[frame.early.case as usize],
            &cases(later)[frame.late.case as usize],
        );
        if early.is_empty() || early.len() != late.len() {
            return Err(Error::Invalid(
                "A restriction on beta cannot hold under its deterministic case.".into(),
            ));
        }
        let prior = &problem.prior;
        let roots: Vec<Mat> = prior.long_run.iter().map(|root| frame.root(root)).collect();
        let spans: Vec<Span> = early
            .iter()
            .zip(late)
            .map(|(a, b)| frame.lift(a, b))
            .collect();
        let (mut known, mut blocks) = (0, Vec::new());
        let basis = if let [Span::Rest(basis)] = &spans[..] {
            basis.clone()
        } else if let Some(vectors) = frame.known_vectors(early) {
            known = vectors.ncols();
            with_complement(vectors.as_ref(), &used_rows(&spans, frame.size), &roots[0])
        } else {
            let used = used_rows(&spans, frame.size);
            blocks = spans
                .iter()
                .map(|span| keep_rows(span, &used, frame.size))
                .collect();
            selection(frame.size, &used)
        };
        // Dummy observations outside the chosen columns' span drop out, which projects the centre.
        let (size, mut centres) = (basis.ncols(), Vec::new());
        let on_basis = |(point, root): (usize, &Mat)| {
            let regressors = mul(root.as_ref(), basis.as_ref());
            let Some(centre) = &prior.centre else {
                return triangular_factor(regressors.as_ref());
            };
            let centre = frame.in_each_regime(&centre.long_run[point]);
            let both = triangular_factor(hstack(&[regressors.as_ref(), centre.as_ref()]).as_ref());
            centres.push(both.submatrix(0, size, size, centre.ncols()).to_owned());
            both.submatrix(0, 0, size, size).to_owned()
        };
        let roots = roots.iter().enumerate().map(on_basis).collect();
        Ok(Self {
            map: mul(frame.map(width).as_ref(), basis.as_ref()),
            roots,
            centres,
            known,
            blocks,
        })
    }
}

/// One stretch of the sample.
struct Subsample {
    case: Deterministic,
    /// What is subtracted from each row of beta.
    origin: Vec<f64>,
    /// Its first coordinate.
    start: usize,
    /// Whether an unrestricted term is in the relations too.
    repeats_terms: bool,
}

struct Coordinates {
    rows: usize,
    constant: usize,
    /// Where the moments repeat beta's rows for the first regime.
    early_columns: usize,
    size: usize,
    kind: Option<BreakKind>,
    early: Subsample,
    late: Subsample,
}

impl Coordinates {
    fn new(problem: &Problem<'_>, family: &Family) -> Self {
        let (data, layout) = (&problem.data, problem.data.layout);
        let rows = layout.relation_rows();
        let kind = family.change.map(|change| change.kind);
        let regime = |case, first_row, start, repeats_terms| {
            // A step and a ramp start at the break itself.
            let mut origin = if start > 0 && kind == Some(BreakKind::Mean) {
                data.origin(first_row)
            } else {
                mean_origin(data, first_row, problem.prior.origin_rows)
            };
            if problem.prior.origin_rows == 0 || case == Deterministic::None {
                layout.stochastic_rows().for_each(|row| origin[row] = 0.0);
            }
            Subsample {
                case,
                origin,
                start,
                repeats_terms,
            }
        };
        let whole = || {
            regime(
                family.deterministic,
                layout.lags,
                0,
                problem.prior.repeats_terms,
            )
        };
        Self {
            rows,
            constant: layout.constant(),
            early_columns: layout.differences().end,
            size: match kind {
                None => rows,
                Some(BreakKind::Relation) => 2 * rows,
                Some(BreakKind::Mean) => rows + 2,
            },
            kind,
            early: whole(),
            // A term's change at the break is identified even where the term is unrestricted.
            late: (family.change).map_or_else(whole, |c| regime(c.deterministic, c.at, rows, true)),
        }
    }

    /// The coordinates as combinations of the `width` columns of the moments.
    fn map(&self, width: usize) -> Mat {
        let (rows, constant, early) = (self.rows, self.constant, self.early_columns);
        let mut map = Mat::zeros(width, self.size);
        let mut add =
            |coordinate: usize, row: usize, regime: &Subsample, block: usize, sign: f64| {
                map[(block + row, coordinate)] += sign;
                map[(block + constant, coordinate)] -= sign * regime.origin[row];
            };
        let first_block = if self.kind == Some(BreakKind::Relation) {
            early
        } else {
            0
        };
        (0..rows).for_each(|row| add(row, row, &self.early, first_block, 1.0));
        let mut add_late = |coordinate: usize, row: usize, sign: f64| {
            add(coordinate, row, &self.late, 0, sign);
            add(coordinate, row, &self.late, early, -sign);
        };
        match self.kind {
            None => {}
            Some(BreakKind::Relation) => (0..rows).for_each(|row| add_late(rows + row, row, 1.0)),
            Some(BreakKind::Mean) => {
                (0..2).for_each(|term| add_late(rows + term, constant + term, 1.0));
                if self.late.case.terms() < 2 {
                    // The trend stops at the break.
                    add_late(constant + 1, constant + 1, -1.0);
                }
            }
        }
        map
    }

    /// The root of the prior metric, given its root over the rows of beta.
    fn root(&self, root: &Mat) -> Mat {
        let (rows, extra) = (self.rows, self.size - self.rows);
        let mut whole = Mat::zeros(self.size, self.size);
        whole.submatrix_mut(0, 0, rows, rows).copy_from(root);
        let mut late = whole.submatrix_mut(rows, rows, extra, extra);
        match self.kind {
            None => {}
            Some(BreakKind::Relation) => late.copy_from(root),
            Some(BreakKind::Mean) => {
                late.copy_from(triangular_factor(root.subcols(self.constant, extra)));
            }
        }
        whole
    }

    /// The dummy observations that go with [`Self::root`]. A step and a ramp are centred on zero.
    fn in_each_regime(&self, centre: &Mat) -> Mat {
        let mut whole = Mat::zeros(self.size, centre.ncols());
        whole.subrows_mut(0, self.rows).copy_from(centre);
        if self.kind == Some(BreakKind::Relation) {
            whole.subrows_mut(self.rows, self.rows).copy_from(centre);
        }
        whole
    }

    /// A block's own basis in one regime's coordinates.
    fn place(&self, block: &Block, regime: &Subsample) -> Mat {
        let basis = block.span.basis();
        let stacked = basis.nrows() / self.rows;
        let mut placed = Mat::zeros(stacked * self.size, basis.ncols());
        for relation in 0..stacked {
            let own = basis.subrows(relation * self.rows, self.rows);
            let start = relation * self.size + regime.start;
            placed.subrows_mut(start, self.rows).copy_from(own);
            // A free constant takes up the change of origin; a restricted one must follow it.
            if !block.free_terms[0] && regime.case.unrestricted_terms() == 0 {
                for j in 0..basis.ncols() {
                    let offsets = regime
                        .origin
                        .iter()
                        .zip(own.col(j).iter())
                        .map(|(o, b)| o * b);
                    placed[(start + self.constant, j)] += offsets.sum::<f64>();
                }
            }
        }
        placed
    }

    /// The coordinates of the terms that a block leaves free in one regime.
    fn free_terms(&self, block: &Block, regime: &Subsample) -> Vec<usize> {
        let first = if regime.repeats_terms {
            0
        } else {
            regime.case.unrestricted_terms()
        };
        (first..regime.case.terms())
            .filter(|&term| block.free_terms[term])
            .map(|term| regime.start + self.constant + term)
            .collect()
    }

    /// A block in coordinates, given its form before and after any break.
    fn lift(&self, early: &Block, late: &Block) -> Span {
        let mut basis = self.place(early, &self.early);
        let stacked = basis.nrows() / self.size;
        let mut free = self.free_terms(early, &self.early);
        match self.kind {
            None => {}
            Some(BreakKind::Relation) => {
                let later = self.place(late, &self.late);
                // The fixed part of a relation is common to both regimes.
                let fixed = usize::from(matches!(early.span, Span::Affine(..)));
                let common = basis.subcols(0, fixed) + later.subcols(0, fixed);
                basis.subcols_mut(0, fixed).copy_from(common);
                basis = hstack(&[basis.as_ref(), later.subcols(fixed, later.ncols() - fixed)]);
                free.extend(self.free_terms(late, &self.late));
            }
            Some(BreakKind::Mean) => {
                free.push(self.rows);
                let trend_row = |i: usize| late.span.basis().row(i * self.rows + self.constant + 1);
                let trending =
                    late.free_terms[1] || (0..stacked).any(|i| trend_row(i).norm_max() > 0.0);
                if self.late.case.terms() == 2 && trending {
                    free.push(self.rows + 1);
                }
            }
        }
        let free: Vec<usize> = (0..stacked)
            .flat_map(|i| free.iter().map(move |term| i * self.size + term))
            .collect();
        early.span.with_basis(hstack(&[
            basis.as_ref(),
            selection(basis.nrows(), &free).as_ref(),
        ]))
    }

    /// The vectors, if the blocks are fully known ones beside relations that are left free.
    fn known_vectors(&self, blocks: &[Block]) -> Option<Mat> {
        let (rest, fixed) = blocks.split_last()?;
        let case = self.early.case;
        let is_known = |block: &Block| {
            matches!(&block.span, Span::Affine(1, basis) if basis.ncols() == 1)
                && (case.unrestricted_terms()..case.terms()).all(|term| !block.free_terms[term])
        };
        let all_known = matches!(rest.span, Span::Rest(_)) && fixed.iter().all(is_known);
        (all_known && self.kind.is_none()).then(|| {
            let vectors: Vec<Mat> = fixed
                .iter()
                .map(|block| self.place(block, &self.early))
                .collect();
            hstack(&vectors.iter().map(Mat::as_ref).collect::<Vec<_>>())
        })
    }
}

/// What to subtract from beta's rows so that the levels average 0, and the trend 1, over the first
/// row from `first` on that is used in each of `seasons`. A row that is left out may hold anything.
pub(super) fn mean_origin(data: &Data<'_>, first: usize, seasons: usize) -> Vec<f64> {
    let seasons = seasons.max(1);
    let first_used = |start: usize| {
        let mut rows = (start..data.sample().end).step_by(seasons);
        rows.find(|&row| data.weight(row) > 0.0)
    };
    let mut rows = (first..first + seasons).filter_map(first_used);
    let (mut origin, mut count) = (data.origin(rows.next().unwrap_or(first)), 1.0);
    for row in rows {
        (origin.iter_mut().zip(data.origin(row))).for_each(|(sum, value)| *sum += value);
        count += 1.0;
    }
    origin.iter_mut().for_each(|sum| *sum /= count);
    origin
}

/// The coordinates that some relation may use.
fn used_rows(spans: &[Span], size: usize) -> Vec<usize> {
    let uses = |basis: &Mat, row: usize| {
        (row..basis.nrows())
            .step_by(size)
            .any(|i| basis.row(i).norm_max() > 0.0)
    };
    (0..size)
        .filter(|&row| spans.iter().any(|span| uses(span.basis(), row)))
        .collect()
}

fn keep_rows(span: &Span, used: &[usize], size: usize) -> Span {
    let basis = span.basis();
    span.with_basis(Mat::from_fn(
        basis.nrows() / size * used.len(),
        basis.ncols(),
        |i, j| basis[(i / used.len() * size + used[i % used.len()], j)],
    ))
}

/// The vectors, then columns that complete a basis of the `used` coordinates.
///
/// Any complement will do: partialling the vectors out of the prior makes it orthogonal in `P`.
fn with_complement(vectors: MatRef<'_>, used: &[usize], root: &Mat) -> Mat {
    let unit: Vec<f64> = used.iter().map(|&row| root.col(row).norm_l2()).collect();
    let scaled = Mat::from_fn(used.len(), vectors.ncols(), |i, j| {
        vectors[(used[i], j)] * unit[i]
    });
    let others = complement(scaled.as_ref());
    let mut placed = Mat::zeros(vectors.nrows(), others.ncols());
    for (i, &row) in used.iter().enumerate() {
        (0..others.ncols()).for_each(|j| placed[(row, j)] = others[(i, j)] / unit[i]);
    }
    hstack(&[vectors, placed.as_ref()])
}
