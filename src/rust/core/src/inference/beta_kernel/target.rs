//! The kernel as a function on a product of Grassmann manifolds.
//!
//! Fixed relations are partialled out. What is left of beta is held in coordinates where `C = I`
//! and `D` is diagonal. Every density in this module is relative to the prior.

use super::blocks::{Blocks, beyond_first, each_relation, side_by_side};
use super::centre::{CentredLoadings, SquaresUpdate};
use crate::Result;
use crate::linalg::{
    Mat, MatMut, MatRef, Singular, complement, hstack, invert_upper, log_gram, mul, solve_upper,
    svd, triangular_factor,
};
use crate::model::Span;
use crate::model::system::{Posterior, System};
use crate::numerics::lanes::{Lane, Map, broadcast, log_product, orthonormalise};
use std::ops::Range;

/// Square roots of the three quadratic forms of the kernel, and their powers.
pub struct Forms {
    /// The roots of `P`, `C` and `D`.
    pub roots: [Mat; 3],
    pub nu: f64,
    pub equations: usize,
    /// If the loadings' prior has a centre, it gives the kernel, which the forms only approximate.
    pub centred: Option<CentredLoadings>,
}

impl Forms {
    pub fn of(posterior: &Posterior<'_>) -> Self {
        let System { short, long, .. } = *posterior.system;
        let size = posterior.factor().ncols() - short;
        let root = posterior.factor().submatrix(short, short, size, size);
        Self {
            centred: CentredLoadings::of(posterior),
            ..Self::new(posterior.metric_root(), root, long, posterior.nu())
        }
    }

    /// `root` is the triangular root of the moments of `Z1`, which has `long` columns, and `Z0`.
    pub fn new(metric_root: MatRef<'_>, root: MatRef<'_>, long: usize, nu: f64) -> Self {
        let equations = root.ncols() - long;
        let swapped = hstack(&[root.subcols(long, equations), root.subcols(0, long)]);
        Self {
            roots: [
                metric_root.to_owned(),
                root.submatrix(0, 0, long, long).to_owned(),
                beyond_first(swapped.as_ref(), equations),
            ],
            nu,
            equations,
            centred: None,
        }
    }

    pub fn log_kernel(&self, beta: MatRef<'_>) -> f64 {
        if let Some(centred) = &self.centred {
            return centred.log_kernel(beta, self.nu);
        }
        (self.roots.iter().zip(powers(self.nu, self.equations)))
            .map(|(root, power)| power * log_gram(mul(root.as_ref(), beta).as_ref()))
            .sum()
    }
}

/// The powers of `|b'Pb|`, `|b'Cb|` and `|b'Db|`. With no equations they give the likelihood's.
pub fn powers(nu: f64, equations: usize) -> [f64; 3] {
    let n = equations as f64;
    [n / 2.0, (nu - n) / 2.0, -nu / 2.0]
}

/// One free block: a space of dimension `rank` among `size` parameters, uniform under the prior.
///
/// Its *frame* has orthonormal columns: the `given` relations of the blocks it contains, then its own.
#[derive(Clone, Debug)]
pub struct SpaceFactor {
    pub size: usize,
    pub given: usize,
    pub rank: usize,
    /// From parameters to relations, stacked if they share the parameters.
    pub map: Map,
    /// The triangular root of `C` on the parameters.
    pub levels_root: Mat,
    /// Its place among the free relations.
    pub relations: Range<usize>,
    /// The given relations, and the map from one to its parameters.
    pub contained: Vec<usize>,
    pub to_parameters: Map,
    /// Where its frame starts in a batch.
    start: usize,
    /// Its relations over the columns of `Z1`, and their columns in beta.
    pub basis: Mat,
    columns: Vec<usize>,
}

impl SpaceFactor {
    pub fn width(&self) -> usize {
        self.given + self.rank
    }

    /// The directions in which each of its own columns can move.
    pub fn spare(&self) -> usize {
        self.size - self.width()
    }

    pub fn frame(&self) -> Range<usize> {
        self.start..self.start + self.size * self.width()
    }

    pub fn own(&self) -> Range<usize> {
        self.start + self.size * self.given..self.frame().end
    }

    /// Whether its relations share parameters.
    pub fn linked(&self) -> bool {
        self.relations.len() > self.rank
    }
}

/// One value of beta in each lane.
#[derive(Clone, Debug)]
pub struct Batch {
    pub frames: Vec<Lane>,
    pub log_kernel: Lane,
    pub log_proposal: Lane,
}

impl Batch {
    pub fn log_weight(&self) -> Lane {
        // `max` turns the NaN of a degenerate draw into no weight.
        (self.log_kernel - self.log_proposal).map(|x| x.max(f64::NEG_INFINITY))
    }

    pub fn copy_lane(&mut self, lane: usize, source: &Self, source_lane: usize) {
        for (slot, value) in self.frames.iter_mut().zip(&source.frames) {
            slot.0[lane] = value.0[source_lane];
        }
        self.log_kernel.0[lane] = source.log_kernel.0[source_lane];
        self.log_proposal.0[lane] = source.log_proposal.0[source_lane];
    }
}

/// Draws with weights that sum to one.
pub struct Weighted<'a> {
    batches: &'a [Batch],
    pub weights: Vec<Lane>,
    /// The sum of the weights as given.
    pub mass: f64,
    /// How many equally weighted draws they are worth.
    pub effective_size: f64,
}

impl<'a> Weighted<'a> {
    pub fn new(batches: &'a [Batch], mut weights: Vec<Lane>) -> Self {
        let mass: f64 = weights.iter().map(|lane| lane.sum()).sum();
        (weights.iter_mut()).for_each(|lane| *lane = *lane * mass.recip());
        let squares: f64 = weights.iter().map(|&lane| (lane * lane).sum()).sum();
        Self {
            batches,
            weights,
            mass,
            effective_size: squares.recip(),
        }
    }

    /// The batches that have weight enough to matter.
    pub fn iter(&self) -> impl Iterator<Item = (&Batch, Lane)> {
        let all = self.batches.iter().zip(self.weights.iter().copied());
        all.filter(|(_, weight)| weight.sum() * self.effective_size > 0.01)
    }
}

/// Scratch space for any operation on a batch.
pub struct LaneBuffers {
    pub first: Vec<Lane>,
    pub second: Vec<Lane>,
    pub third: Vec<Lane>,
    pub lengths: Vec<Lane>,
    update: Vec<Lane>,
    pub squares: [Vec<Lane>; 5],
}

pub struct Target {
    pub factors: Vec<SpaceFactor>,
    /// The rows and columns of the free part of beta.
    pub rows: usize,
    pub relations: usize,
    /// The roots of `P` and `D`.
    pub metric_root: Map,
    pub residual_root: Map,
    pub nu: f64,
    pub equations: usize,
    /// The log kernel of the fixed relations, which all other values here leave out.
    pub log_fixed: f64,
    centred: Option<SquaresUpdate>,
    pub fixed: Mat,
    fixed_columns: Vec<usize>,
}

impl Target {
    pub fn of(posterior: &Posterior<'_>, rank: usize) -> Result<Self> {
        Self::new(&Forms::of(posterior), &posterior.system.blocks, rank)
    }

    pub fn new(forms: &Forms, spans: &[Span], rank: usize) -> Result<Self> {
        let [metric, levels, residual] = forms.roots.each_ref().map(Mat::as_ref);
        let blocks = Blocks::new(spans, rank, metric)?;
        let known = blocks.fixed.ncols();
        let mut target = Self {
            factors: Vec::new(),
            rows: levels.ncols() - known,
            relations: 0,
            metric_root: Map::new(Mat::new()),
            residual_root: Map::new(Mat::new()),
            nu: forms.nu,
            equations: forms.equations,
            log_fixed: forms.log_kernel(blocks.fixed.as_ref()),
            centred: None,
            fixed: blocks.fixed,
            fixed_columns: blocks.fixed_columns,
        };
        if !target.log_fixed.is_finite() {
            return Err(Singular.into());
        }
        if blocks.free.is_empty() {
            return Ok(target);
        }

        let others = complement(mul(levels, target.fixed.as_ref()).as_ref());
        let given_fixed = |root: MatRef<'_>, axes: &Mat| {
            let mut free = axes.clone();
            solve_upper(levels, free.as_mut());
            let both = hstack(&[target.fixed.as_ref(), free.as_ref()]);
            beyond_first(mul(root, both.as_ref()).as_ref(), known)
        };
        let parts = svd(given_fixed(residual, &others).as_ref())?;
        let axes = mul(others.as_ref(), parts.right.as_ref());
        let metric_root = given_fixed(metric, &axes);
        target.centred = forms.centred.as_ref().map(|centred| {
            let mut free = axes.clone();
            solve_upper(levels, free.as_mut());
            centred.beyond(target.fixed.as_ref(), free.as_ref())
        });
        let to_axes = mul(axes.transpose(), levels);
        let diagonal = |i: usize, j: usize| if i == j { parts.values[i] } else { 0.0 };
        target.residual_root = Map::new(Mat::from_fn(target.rows, target.rows, diagonal));

        let mut start = 0;
        for block in blocks.free {
            let map = each_relation(to_axes.as_ref(), block.basis.as_ref());
            let contained: Vec<usize> = (block.contains.iter())
                .flat_map(|&earlier| target.factors[earlier].relations.clone())
                .collect();
            let count = block.columns.len();
            let factor = SpaceFactor {
                size: map.ncols(),
                given: contained.len(),
                rank: count / (map.nrows() / target.rows),
                levels_root: triangular_factor(map.as_ref()),
                relations: target.relations..target.relations + count,
                to_parameters: Map::new(match contained.len() {
                    0 => Mat::new(),
                    _ => left_inverse(map.as_ref(), metric_root.as_ref()),
                }),
                map: Map::new(map),
                contained,
                start,
                basis: block.basis,
                columns: block.columns,
            };
            (start, target.relations) = (factor.frame().end, factor.relations.end);
            target.factors.push(factor);
        }
        target.metric_root = Map::new(metric_root);
        Ok(target)
    }

    /// For each factor, the map to its parameters from those of the same restrictions in another
    /// metric. `None` if rounding gave the two different shapes.
    pub fn parameters_from(&self, other: &Self) -> Option<Vec<Mat>> {
        let (rows, known) = self.fixed.shape();
        let map = |(own, old): (&SpaceFactor, &SpaceFactor)| {
            let stacked = own.basis.nrows() / rows;
            // The bases agree up to multiples of the fixed relations.
            let fixed = Mat::from_fn(stacked * rows, stacked * known, |i, j| {
                f64::from(i / rows == j / known) * self.fixed[(i % rows, j % known)]
            });
            let same = (&own.columns, own.frame()) == (&old.columns, old.frame());
            same.then(|| {
                let all = hstack(&[fixed.as_ref(), own.basis.as_ref(), old.basis.as_ref()]);
                let root = beyond_first(all.as_ref(), fixed.ncols());
                let mut map = root.submatrix(0, own.size, own.size, own.size).to_owned();
                solve_upper(root.submatrix(0, 0, own.size, own.size), map.as_mut());
                map
            })
        };
        let maps = self.factors.iter().zip(&other.factors).map(map);
        (self.factors.len() == other.factors.len()).then(|| maps.collect())?
    }

    /// The number of free parameters.
    pub fn dimension(&self) -> usize {
        self.factors.iter().map(|f| f.rank * f.spare()).sum()
    }

    pub fn batch(&self) -> Batch {
        Batch {
            frames: vec![Lane::ZERO; self.factors.last().map_or(0, |f| f.frame().end)],
            log_kernel: Lane::ZERO,
            log_proposal: Lane::ZERO,
        }
    }

    pub fn work(&self) -> LaneBuffers {
        let frames = self.factors.last().map_or(0, |f| f.frame().end);
        let buffer = vec![Lane::ZERO; frames.max(self.rows * self.relations) + 1];
        LaneBuffers {
            first: buffer.clone(),
            second: buffer.clone(),
            third: buffer,
            squares: std::array::from_fn(|_| vec![Lane::ZERO; self.rows * self.rows]),
            lengths: vec![Lane::ZERO; self.relations],
            update: vec![Lane::ZERO; self.equations * (self.equations + self.relations)],
        }
    }

    /// Completes a batch in which only each factor's own columns are set, in any basis.
    pub fn evaluate(&self, batch: &mut Batch, work: &mut LaneBuffers) {
        let rows = self.rows;
        let beta = &mut work.first[..rows * self.relations];
        for factor in &self.factors {
            let frame = &mut batch.frames[factor.frame()];
            for (column, &relation) in frame.chunks_mut(factor.size).zip(&factor.contained) {
                (factor.to_parameters).apply(&beta[relation * rows..][..rows], column);
            }
            orthonormalise(frame, factor.size, &mut work.lengths);
            let relations = &mut beta[factor.relations.start * rows..];
            factor.map.apply(&batch.frames[factor.own()], relations);
        }
        orthonormalise(beta, rows, &mut work.lengths);
        let mut log_volume = |root: &Map| {
            orthonormalise(root.apply(beta, &mut work.second), rows, &mut work.lengths);
            log_product(&work.lengths)
        };
        let shrinkage = log_volume(&self.metric_root);
        let fit = match &self.centred {
            None => log_volume(&self.residual_root),
            Some(update) => {
                update.log_determinant(beta, &work.second[..beta.len()], &mut work.update) * 0.5
            }
        };
        batch.log_kernel = shrinkage * self.equations as f64 - fit * self.nu;
    }

    /// A batch with one point, given as each factor's own columns, in every lane.
    pub fn batch_at(&self, point: &[Mat], work: &mut LaneBuffers) -> Batch {
        let mut batch = self.batch();
        for (factor, own) in self.factors.iter().zip(point) {
            broadcast(own.as_ref(), &mut batch.frames[factor.own()]);
        }
        self.evaluate(&mut batch, work);
        batch
    }

    /// The relations of one factor.
    pub fn relations_of(&self, factor: &SpaceFactor, own: MatRef<'_>) -> Mat {
        side_by_side(mul(factor.map.matrix.as_ref(), own).as_ref(), self.rows)
    }

    /// Writes the whole of beta in one lane, over the columns of `Z1`.
    pub fn write_beta(&self, batch: &Batch, lane: usize, mut beta: MatMut<'_>) {
        let rows = beta.nrows();
        for (relation, &column) in self.fixed.col_iter().zip(&self.fixed_columns) {
            beta.as_mut().col_mut(column).copy_from(relation);
        }
        for factor in &self.factors {
            let own = &batch.frames[factor.own()];
            for (j, &column) in factor.columns.iter().enumerate() {
                let weights = &own[j % factor.rank * factor.size..][..factor.size];
                let basis = factor.basis.subrows(j / factor.rank * rows, rows);
                for i in 0..rows {
                    let terms = basis.row(i).iter().zip(weights);
                    beta[(i, column)] = terms.map(|(b, w)| b * w.0[lane]).sum();
                }
            }
        }
    }
}

/// The least-squares inverse of `map` in the metric with this root.
fn left_inverse(map: MatRef<'_>, metric_root: MatRef<'_>) -> Mat {
    let (rows, size) = map.shape();
    let both = triangular_factor(hstack(&[mul(metric_root, map).as_ref(), metric_root]).as_ref());
    let inverse = invert_upper(both.submatrix(0, 0, size, size));
    mul(inverse.as_ref(), both.submatrix(0, size, size, rows))
}
