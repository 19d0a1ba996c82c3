//! Relations of the form `vec(beta) = h + H psi`, and `psi` given alpha and the covariance.

use super::conjugate::{Conjugate, set_root};
use crate::Result;
use crate::linalg::{
    Mat, MatMut, MatRef, ReborrowMut, cholesky_in_place, complement, log_det_of_factor, mul,
    set_product, solve_lower,
};
use crate::model::Span;
use crate::model::system::System;
use crate::numerics::random::{Rng, accept};
use std::ops::Range;

/// A set of matrices: `fixed` plus any combination of `directions`.
#[derive(Clone, Debug)]
pub struct Affine {
    pub fixed: Mat,
    pub directions: Vec<Mat>,
}

impl Affine {
    /// Each column of `fixed` plus any combination of the columns of `free`.
    pub fn around(fixed: MatRef<'_>, free: MatRef<'_>) -> Self {
        let mut set = Self {
            fixed: fixed.to_owned(),
            directions: Vec::new(),
        };
        (0..fixed.ncols()).for_each(|relation| set.add(free, relation));
        set
    }

    /// All that the system's blocks allow. Only affine blocks are normalised.
    pub fn of_blocks(system: &System, rank: usize) -> Self {
        let mut set = Self {
            fixed: Mat::zeros(system.long, rank),
            directions: Vec::new(),
        };
        for (span, relations) in block_columns(system, rank) {
            let Span::Affine(_, basis) = span else {
                relations.for_each(|relation| set.add(span.basis().as_ref(), relation));
                continue;
            };
            let start = set.directions.len();
            set.add(basis.as_ref(), relations.start);
            set.fixed += set.directions.remove(start);
        }
        set
    }

    /// Adds a direction for each column of `stacked`, which holds the relations from `first` on.
    fn add(&mut self, stacked: MatRef<'_>, first: usize) {
        let (rows, rank) = self.fixed.shape();
        for column in stacked.col_iter() {
            let mut direction = Mat::zeros(rows, rank);
            for (i, &value) in column.iter().enumerate() {
                direction[(i % rows, first + i / rows)] = value;
            }
            self.directions.push(direction);
        }
    }

    /// The member whose image under `root` is nearest to the span of `root beta`.
    pub fn nearest(&self, root: MatRef<'_>, beta: MatRef<'_>) -> Result<Mat> {
        let outside = mul(complement(mul(root, beta).as_ref()).transpose(), root);
        let rank = beta.ncols();
        let mut free = FreeParameters::new(self, outside.as_ref())?;
        let (identity, zero): (Mat, _) =
            (Mat::identity(rank, rank), Mat::zeros(outside.nrows(), rank));
        free.condition_on(identity.as_ref(), zero.as_ref())?;
        Ok(free.mean())
    }
}

/// Each block that has relations at this rank, with its columns of beta.
fn block_columns(system: &System, rank: usize) -> Vec<(&Span, Range<usize>)> {
    let mut taken = 0;
    let columns = |span: &Span| {
        let start = taken;
        taken = match *span {
            Span::Rest(_) => rank,
            Span::Shared(count, _) | Span::Affine(count, _) => start + count,
        };
        start..taken
    };
    let placed = system.blocks.iter().zip(system.blocks.iter().map(columns));
    placed.filter(|(_, columns)| !columns.is_empty()).collect()
}

/// Whether the system's blocks fix the basis of beta.
pub fn is_identified(system: &System, rank: usize) -> bool {
    let blocks = block_columns(system, rank);
    !blocks.is_empty() && (blocks.iter()).all(|(span, _)| matches!(span, Span::Affine(..)))
}

/// The normal law of `psi` that the likelihood and the exponent of alpha's prior give.
pub struct FreeParameters {
    set: Affine,
    /// `levels` times each direction and then the fixed part, one above another.
    images: Mat,
    scaled: Mat,
    gram: Mat,
    target: Mat,
    regression: Conjugate,
    psi: Mat,
    unit: Mat,
}

impl FreeParameters {
    /// `levels` is a root of the cross products of `Z1`.
    pub fn new(set: &Affine, levels: MatRef<'_>) -> Result<Self> {
        let (rows, rank, count) = (levels.nrows(), set.fixed.ncols(), set.directions.len());
        let mut images = Mat::zeros(rows * (count + 1), rank);
        for (k, part) in set.directions.iter().chain([&set.fixed]).enumerate() {
            set_product(images.subrows_mut(k * rows, rows), levels, part.as_ref());
        }
        Ok(Self {
            set: set.clone(),
            scaled: images.clone(),
            images,
            gram: Mat::zeros(rank, rank),
            target: Mat::zeros(rank, rows),
            regression: Conjugate::new(rows * rank, count, 1, 1.0)?,
            psi: Mat::zeros(count, 1),
            unit: Mat::identity(1, 1),
        })
    }

    /// The model is `cross = levels beta loadings` plus standard normal errors.
    pub fn condition_on(&mut self, loadings: MatRef<'_>, cross: MatRef<'_>) -> Result<()> {
        let ((rank, rows), count) = (self.target.shape(), self.psi.nrows());
        set_product(self.gram.as_mut(), loadings, loadings.transpose());
        cholesky_in_place(self.gram.as_mut())?;
        set_product(self.target.as_mut(), loadings, cross.transpose());
        solve_lower(self.gram.as_ref(), self.target.as_mut());
        set_product(
            self.scaled.as_mut(),
            self.images.as_ref(),
            self.gram.as_ref(),
        );
        let (mut design, mut response) = self.regression.data();
        for j in 0..rank {
            let mut images = self.scaled.col_as_slice(j).chunks(rows.max(1));
            for (k, image) in images.by_ref().take(count).enumerate() {
                (0..rows).for_each(|i| design[(j * rows + i, k)] = image[i]);
            }
            for (i, fixed) in images.flatten().enumerate() {
                response[(j * rows + i, 0)] = self.target[(j, i)] - fixed;
            }
        }
        self.regression.fit(0.0, self.unit.as_ref());
        Ok(())
    }

    /// The root of the precision of `psi`.
    pub fn precision_root(&self) -> MatRef<'_> {
        self.regression.parts().0
    }

    /// The conditional mean of beta.
    pub fn mean(&self) -> Mat {
        let mut beta = self.set.fixed.clone();
        self.add_directions(self.regression.mean().as_ref(), beta.as_mut());
        beta
    }

    /// Draws beta, with its distance from the conditional mean multiplied by `spread`.
    pub fn draw(&mut self, spread: f64, mut beta: MatMut<'_>, rng: &mut Rng) {
        let root = [spread];
        let root = MatRef::from_column_major_slice(&root, 1, 1);
        (self.regression).draw_coefficients(root, self.psi.as_mut(), rng);
        beta.copy_from(&self.set.fixed);
        self.add_directions(self.psi.as_ref(), beta);
    }

    pub fn add_directions(&self, psi: MatRef<'_>, mut beta: MatMut<'_>) {
        for (direction, weight) in self.set.directions.iter().zip(psi.col(0).iter()) {
            for j in 0..direction.ncols() {
                let column = beta.rb_mut().col_mut(j).iter_mut();
                (column.zip(direction.col_as_slice(j))).for_each(|(slot, x)| *slot += weight * x);
            }
        }
    }
}

/// The rest of the density of `psi`: its prior times the constant of alpha's, `|beta'P beta|^(n/2)`.
///
/// A uniform space has the density `|beta'P beta|^(-m/2)`. An affine block is uniform as one long
/// vector, so its parameters are Cauchy.
#[derive(Clone, Debug)]
pub struct PriorFactor {
    metric: Mat,
    power: f64,
    /// Each block's columns of beta, and how many parameters it has with its scale.
    blocks: Vec<(Range<usize>, f64)>,
    /// The prior's dummy observations of `Z0`, whitened by the covariance. The normal law counts
    /// them all, but only the part that beta explains belongs to the prior.
    pub centre: Option<Mat>,
    measured: Mat,
    root: Mat,
}

impl PriorFactor {
    /// `None` where the factor is constant.
    pub fn new(system: &System, metric: MatRef<'_>, rank: usize) -> Option<Self> {
        let blocks: Vec<_> = (block_columns(system, rank).into_iter())
            .map(|(span, columns)| (columns, span.basis().ncols() as f64))
            .collect();
        let spread = if blocks.is_empty() { system.long } else { 0 };
        (spread != system.equations).then(|| Self {
            metric: metric.to_owned(),
            power: (system.equations as f64 - spread as f64) / 2.0,
            blocks,
            centre: None,
            measured: Mat::zeros(system.long, rank),
            root: Mat::zeros(rank, rank),
        })
    }

    pub fn log(&mut self, beta: MatRef<'_>) -> f64 {
        set_product(self.measured.as_mut(), self.metric.as_ref(), beta);
        let cauchy = |(columns, size): &(Range<usize>, f64)| {
            let own = self.measured.subcols(columns.start, columns.len());
            -size / 2.0 * own.squared_norm_l2().ln()
        };
        let blocks: f64 = self.blocks.iter().map(cauchy).sum();
        let cross =
            (self.centre.as_ref()).map(|centre| mul(self.measured.transpose(), centre.as_ref()));
        set_root(self.root.as_mut(), self.measured.as_mut());
        let explained = cross.map_or(0.0, |mut cross| {
            solve_lower(self.root.transpose(), cross.as_mut());
            cross.squared_norm_l2()
        });
        blocks + self.power * log_det_of_factor(self.root.as_ref()) - explained / 2.0
    }

    /// Whether a Metropolis step from `beta` accepts a draw from the normal law.
    pub fn accepts(factor: &mut Option<Self>, beta: &Mat, proposal: &Mat, rng: &mut Rng) -> bool {
        factor.as_mut().is_none_or(|factor| {
            accept(
                factor.log(proposal.as_ref()) - factor.log(beta.as_ref()),
                rng,
            )
        })
    }
}
