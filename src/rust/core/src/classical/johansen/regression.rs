//! The reduced-rank regression, from the data's triangular factor.

use super::identification::cannot_normalise;
use super::{RankTest, Specification, VecmEstimate};
use crate::control::Control;
use crate::inference::beta_kernel::modes::highest_relations;
use crate::inference::beta_kernel::target::{Forms, Target, powers};
use crate::linalg::{
    Mat, MatRef, Scale, Singular, add_product, complement, hstack, log_gram, mul, pick_columns,
    solve_lower, solve_upper, triangular_factor, vstack,
};
use crate::model::design::{Data, Layout, Moments};
use crate::model::{ReducedRank, Span};
use crate::{Error, Result};
use std::f64::consts::TAU;

/// The solution of `Z0 = Z2 Phi + Z1 beta alpha' + E` for every rank.
#[derive(Clone, Debug)]
pub struct Johansen {
    pub(super) layout: Layout,
    pub(super) specification: Specification,
    pub(super) rows: usize,
    /// Columns of `Z2` and of `Z1`.
    pub(super) short: usize,
    pub(super) long: usize,
    /// `Z2`, `Z1` and `Z0` as combinations of the columns of [`Moments`], in the user's origin.
    pub(super) columns: Mat,
    /// The upper triangular root of their cross products.
    pub(super) factor: Mat,
    /// The root of `Z1` and the equations that adjust, given `Z2` and those that do not.
    pub(super) adjusting: Mat,
    /// `-log(1 - eigenvalue)`, descending. Restrictions that differ by relation play no part.
    gains: Vec<f64>,
    /// Under such restrictions, a basis of the best space.
    space: Option<Mat>,
}

impl Johansen {
    pub fn new(data: &Data<'_>, moments: &Moments, specification: &Specification) -> Result<Self> {
        let (layout, rows) = (data.layout, data.observations());
        if !(1..=layout.lags).contains(&specification.lags) {
            return Err(Error::Invalid(format!(
                "`lags` must be between 1 and {}.",
                layout.lags
            )));
        }
        let (columns, short) = specification.columns(data);
        let factor = triangular_factor(moments.combine(data, columns.as_ref()).as_ref());
        let size = factor.ncols();
        let independent = |j: usize| factor[(j, j)] > 1e-13 * factor.col(j).norm_l2();
        if rows < size || !(0..size).all(independent) {
            return Err(Singular.into());
        }
        let long = size - short - layout.series;
        let partialled = factor.submatrix(short, short, size - short, size - short);
        let adjusting = match (&specification.adjusting, &specification.exogenous) {
            (_, Some(block)) if block.short_run => {
                let own = block.adjusting(layout.series).into_iter().map(|i| long + i);
                let kept: Vec<usize> = (0..long).chain(own).collect();
                triangular_factor(pick_columns(partialled, &kept).as_ref())
            }
            (Some(basis), _) => condition_on_the_rest(partialled, basis.as_ref()),
            (None, _) => partialled.to_owned(),
        };
        let space = specification.by_relation.as_ref().map(|each| {
            let (spans, shape) = (&each.identified.spans, (long, each.identified.on.len()));
            highest_space(adjusting.as_ref(), shape, rows, spans, &Control::default())
        });
        let mut gains = Vec::new();
        reduced_rank(adjusting.as_ref(), long)
            .squares(&mut gains, &mut [Mat::new(), Mat::new()])?;
        Ok(Self {
            layout,
            specification: specification.clone(),
            rows,
            short,
            long,
            columns,
            factor,
            adjusting,
            space: space.transpose()?,
            gains: gains.into_iter().take(long).map(f64::ln_1p).collect(),
        })
    }

    /// The highest rank that the specification allows.
    pub fn max_rank(&self) -> usize {
        self.gains.len()
    }

    /// The squared canonical correlations, descending.
    pub fn eigenvalues(&self) -> Vec<f64> {
        self.gains.iter().map(|gain| -(-gain).exp_m1()).collect()
    }

    /// The statistic for the hypothesis that the rank is at most `rank`, below [`Self::max_rank`].
    pub fn statistic(&self, test: RankTest, rank: usize) -> f64 {
        let gain = match test {
            RankTest::Trace => self.gains[rank..].iter().sum(),
            RankTest::MaxEigenvalue => self.gains[rank],
        };
        self.rows as f64 * gain
    }

    /// The statistic's p-value in large samples. NaN with restrictions or with exogenous variables
    /// inside the relations, which change the limit distribution.
    pub fn asymptotic_p_value(&self, test: RankTest, rank: usize) -> f64 {
        let model = &self.specification;
        let restricted = model.relations.is_some() || model.adjusting.is_some();
        if self.layout.long_run_exog > 0 || restricted || self.space.is_some() {
            return f64::NAN;
        }
        let trends = self.layout.series - rank;
        test.p_value(self.statistic(test, rank), trends, model.deterministic)
    }

    /// The lowest rank that the asymptotic trace test does not reject at `size`, such as 0.05.
    pub fn select_rank(&self, size: f64) -> Result<usize> {
        for rank in 0..self.max_rank() {
            let p_value = self.asymptotic_p_value(RankTest::Trace, rank);
            if p_value.is_nan() {
                return Err(Error::Invalid(
                    "The trace test has no asymptotic p-value with restrictions or \
                     `long_run_exog`. Give the rank."
                        .into(),
                ));
            }
            if p_value > size {
                return Ok(rank);
            }
        }
        Ok(self.max_rank())
    }

    /// The maximised Gaussian log likelihood, for a rank up to [`Self::max_rank`]. NaN at a
    /// rank for which the restrictions are not meant.
    pub fn log_likelihood(&self, rank: usize) -> f64 {
        let (n, rows) = (self.layout.series, self.rows as f64);
        let log_det = self.log_det_without_relations() - self.gain(rank);
        -rows / 2.0 * (n as f64 * (1.0 + (TAU / rows).ln()) + log_det)
    }

    /// The free parameters, less the `n (n + 1) / 2` of a free covariance.
    pub fn parameters(&self, rank: usize) -> f64 {
        let in_beta = match &self.specification.by_relation {
            Some(each) => each.identified.family.parameters(),
            None => rank * (self.long - rank),
        };
        let in_alpha = rank * (self.adjusting.ncols() - self.long);
        (self.layout.series * self.short + in_alpha + in_beta) as f64
            - self.exogeneity_zeros() as f64
    }

    /// Twice the log likelihood that the restrictions cost, against the same model without them.
    pub(super) fn likelihood_ratio(&self, free: &Self, rank: usize) -> f64 {
        (2.0 * (free.log_likelihood(rank) - self.log_likelihood(rank))).max(0.0)
    }

    /// By how much the relations lower the log determinant of the errors' covariance.
    pub(super) fn gain(&self, rank: usize) -> f64 {
        match &self.space {
            Some(space) if space.ncols() == rank => {
                gain_of(self.adjusting.as_ref(), space.as_ref())
            }
            Some(_) => f64::NAN,
            None => self.gains[..rank].iter().sum(),
        }
    }

    /// Whether the restrictions on beta allow the space of `beta`, which has the rows of beta.
    pub fn allows(&self, data: &Data<'_>, moments: &Moments, beta: MatRef<'_>) -> Result<bool> {
        let mut model = self.specification.clone();
        if model.by_relation.is_none() {
            model.restrict_each(
                &[model.common_span(self.layout)],
                self.layout,
                beta.ncols(),
                &[],
            )?;
        }
        let fit = Self::new(data, moments, &model)?;
        Ok(model.by_relation.is_some_and(|each| {
            let used = |x: MatRef<'_>| {
                pick_columns(x.transpose(), &each.rows)
                    .transpose()
                    .to_owned()
            };
            let mut space = used(beta);
            solve_upper(used(fit.relation_map().as_ref()).as_ref(), space.as_mut());
            (each.identified.family)
                .member_in(space.as_ref(), fit.levels_root())
                .is_some()
        }))
    }

    /// The estimate at one rank. Its relations are Johansen's eigenvectors, strongest first,
    /// unless restrictions tell them apart.
    pub fn estimate(&self, rank: usize) -> Result<VecmEstimate> {
        let (layout, short, long) = (self.layout, self.short, self.long);
        let (n, regressors) = (layout.series, short + long);
        let (relations, loadings) = self.relations(rank)?;
        let pi = mul(relations.as_ref(), loadings.as_ref());
        let mut unexplained = self.factor.subcols(regressors, n).to_owned();
        let levels = self.factor.subcols(short, long);
        add_product(unexplained.as_mut(), -1.0, levels, pi.as_ref());
        let mut phi = unexplained.subrows(0, short).to_owned();
        let short_root = self.factor.submatrix(0, 0, short, short);
        solve_upper(short_root, phi.as_mut());
        self.restrict_marginal_model(&mut phi, &unexplained.subrows(short, long + n).to_owned());
        add_product(
            unexplained.subrows_mut(0, short),
            -1.0,
            short_root,
            phi.as_ref(),
        );
        // Least squares leaves nothing but rounding error in the rows of `Z2`.
        let exogenous = self.specification.exogenous.as_ref();
        let first = if exogenous.is_some() { 0 } else { short };
        let residual_root = unexplained.split_at_row(first).1;
        let stacked = vstack(&[phi.as_ref(), pi.as_ref()]);
        let map = (self.columns).submatrix(0, 0, layout.regressors(), regressors);
        let mut squares = mul(residual_root.transpose(), residual_root);
        if let Some(block) = exogenous.filter(|block| block.short_run) {
            let together = |i, j| block.series.contains(&i) == block.series.contains(&j);
            squares = Mat::from_fn(
                n,
                n,
                |i, j| if together(i, j) { squares[(i, j)] } else { 0.0 },
            );
        }
        Ok(VecmEstimate {
            layout,
            lags: self.specification.lags,
            coefficients: mul(stacked.transpose(), map.transpose()),
            covariance: squares * Scale(1.0 / self.rows as f64),
            alpha: loadings.transpose().to_owned(),
            beta: mul(self.relation_map().as_ref(), relations.as_ref()),
        })
    }

    /// `beta` over the columns of `Z1`, and `alpha'`.
    pub(super) fn relations(&self, rank: usize) -> Result<(Mat, Mat)> {
        if rank > self.max_rank() || self.gain(rank).is_nan() {
            return Err(Error::Invalid(format!(
                "The model cannot have rank {rank} under its restrictions. Change the rank."
            )));
        }
        let (root, long) = (self.adjusting.as_ref(), self.long);
        let (levels_root, cross, ..) = root.split_at(long, long);
        let (relations, loadings) = match (&self.space, &self.specification.by_relation) {
            (Some(space), Some(each)) => {
                let found = (each.identified.family).member_in(space.as_ref(), levels_root);
                let relations = found.ok_or_else(cannot_normalise)?;
                let both = given_relations(root, relations.as_ref());
                let (own, cross, ..) = both.split_at(rank, rank);
                let mut loadings = cross.to_owned();
                solve_upper(own, loadings.as_mut());
                (relations, loadings)
            }
            _ => {
                let vectors = reduced_rank(root, long).decompose()?.right;
                let (vectors, scale) = (vectors.subcols(0, rank), (self.rows as f64).sqrt());
                let mut relations = vectors * Scale(scale);
                solve_upper(levels_root, relations.as_mut());
                (
                    relations,
                    mul(vectors.transpose(), cross) * Scale(1.0 / scale),
                )
            }
        };
        Ok(match &self.specification.adjusting {
            Some(basis) => (relations, mul(loadings.as_ref(), basis.transpose())),
            None => (relations, loadings),
        })
    }

    /// The columns of `Z1` as rows of beta, in which an unrestricted term is zero.
    pub(super) fn relation_map(&self) -> Mat {
        let (layout, case) = (self.layout, self.specification.deterministic);
        let mut map = (self.columns)
            .submatrix(0, self.short, layout.relation_rows(), self.long)
            .to_owned();
        map.subrows_mut(layout.constant(), case.unrestricted_terms())
            .fill(0.0);
        map
    }
}

/// The best space among those that the spans allow, by Newton's method from several starts. `root`
/// is that of `Z1` and the differences, in `rows` observations.
pub(super) fn highest_space(
    root: MatRef<'_>,
    (long, rank): (usize, usize),
    rows: usize,
    spans: &[Span],
    control: &Control,
) -> Result<Mat> {
    // With the levels' cross products as its metric, the kernel is the concentrated likelihood.
    let forms = Forms::new(root.submatrix(0, 0, long, long), root, long, rows as f64);
    let target = Target::new(&forms, spans, rank)?;
    highest_relations(&target, powers(rows as f64, 0), (long, rank), control)
}

/// From the root of `Z1` and the differences to that of these relations and the differences.
fn given_relations(root: MatRef<'_>, relations: MatRef<'_>) -> Mat {
    let (levels, differences) = root.split_at_col(relations.nrows());
    triangular_factor(hstack(&[mul(levels, relations).as_ref(), differences]).as_ref())
}

/// By how much these relations lower the log determinant of the errors' covariance.
pub(super) fn gain_of(root: MatRef<'_>, relations: MatRef<'_>) -> f64 {
    let (long, rank) = relations.shape();
    log_gram(root.split_at_col(long).1)
        - log_gram(given_relations(root, relations).split_at(rank, rank).3)
}

pub(super) fn reduced_rank(root: MatRef<'_>, long: usize) -> ReducedRank<'_> {
    let (_, cross, _, residual_root) = root.split_at(long, long);
    ReducedRank {
        cross,
        residual_root,
    }
}

/// From the root of `Z1` and `Z0` to that of `Z1` and the combinations of `Z0` that adjust with
/// loadings `psi`, where `alpha = basis psi`, given the combinations that do not adjust.
fn condition_on_the_rest(root: MatRef<'_>, basis: MatRef<'_>) -> Mat {
    let (n, adjusting) = basis.shape();
    let (levels, differences) = root.split_at_col(root.ncols() - n);
    // Orthogonality is judged in comparable units, whatever those of the series.
    let unit: Vec<f64> = differences.col_iter().map(|x| x.norm_l2()).collect();
    let differences = Mat::from_fn(root.nrows(), n, |i, j| differences[(i, j)] / unit[j]);
    let basis = Mat::from_fn(n, adjusting, |i, j| basis[(i, j)] / unit[i]);
    let (basis_root, mut inverse) = (
        triangular_factor(basis.as_ref()),
        basis.transpose().to_owned(),
    );
    solve_lower(basis_root.transpose(), inverse.as_mut());
    solve_upper(basis_root.as_ref(), inverse.as_mut());
    let given = mul(differences.as_ref(), complement(basis.as_ref()).as_ref());
    let explained = mul(differences.as_ref(), inverse.transpose());
    let whole = triangular_factor(hstack(&[given.as_ref(), levels, explained.as_ref()]).as_ref());
    whole.split_at(n - adjusting, n - adjusting).3.to_owned()
}
