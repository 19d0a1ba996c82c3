//! The reduced-rank regression, from the data's triangular factor.

use super::{Estimate, RankTest};
use crate::linalg::{
    Mat, MatRef, Scale, Singular, add_product, complement, hstack, log_gram, mul, selection,
    solve_lower, solve_upper, triangular_factor, vstack,
};
use crate::model::design::{Data, Layout, Moments};
use crate::model::{Block, Deterministic, ReducedRank, Restriction};
use crate::{Error, Result};
use std::f64::consts::TAU;

/// Everything about a model but its rank.
#[derive(Clone, Debug)]
pub struct Specification {
    /// The order of the VAR in levels. The sample is that of the data's layout, whose order may be
    /// higher.
    pub lags: usize,
    pub deterministic: Deterministic,
    /// The span in which every relation lies, if it is restricted.
    pub relations: Option<Block>,
    /// A basis of the space in which the loadings lie, if it is restricted.
    pub adjusting: Option<Mat>,
}

impl Specification {
    /// With nothing restricted.
    pub fn free(lags: usize, deterministic: Deterministic) -> Self {
        Self {
            lags,
            deterministic,
            relations: None,
            adjusting: None,
        }
    }

    /// `Z2`, `Z1` and `Z0` as combinations of the columns of [`Moments`], and the width of `Z2`.
    fn columns(&self, data: &Data<'_>) -> (Mat, usize) {
        let (layout, case) = (data.layout, self.deterministic);
        let (constant, width) = (layout.constant(), layout.differences().end);
        let pick = |chosen: Vec<usize>| selection(width, &chosen);
        let short = pick(
            (constant..constant + case.unrestricted_terms())
                .chain(layout.exog().start..layout.regressors_for(self.lags))
                .collect(),
        );
        let block = self.relations.clone().unwrap_or_else(|| {
            Restriction::free(layout.relation_rows(), constant).0[case as usize].remove(0)
        });
        let basis = block.span.basis();
        let mut wandering = Mat::zeros(width, basis.ncols());
        wandering.subrows_mut(0, basis.nrows()).copy_from(basis);
        if case.unrestricted_terms() > 0 || (case.terms() > 0 && block.free_terms[0]) {
            // A free constant absorbs the origin, so that large levels cost no digits.
            let origin = data.origin(data.sample().start);
            for j in 0..basis.ncols() {
                let offset: f64 = (origin.iter().zip(basis.col(j).iter()))
                    .map(|(origin, weight)| origin * weight)
                    .sum();
                wandering[(constant, j)] = -offset;
            }
        }
        let restricted_terms = pick(
            (case.unrestricted_terms()..case.terms())
                .filter(|&term| block.free_terms[term])
                .map(|term| constant + term)
                .collect(),
        );
        let differences = pick(layout.differences().collect());
        let blocks = [&short, &restricted_terms, &wandering, &differences];
        (hstack(&blocks.map(Mat::as_ref)), short.ncols())
    }
}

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
    adjusting: Mat,
    /// `-log(1 - eigenvalue)`, descending.
    gains: Vec<f64>,
}

impl Johansen {
    pub fn new(data: &Data<'_>, moments: &Moments, specification: &Specification) -> Result<Self> {
        let (layout, rows) = (data.layout, data.sample().len());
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
        let adjusting = match &specification.adjusting {
            Some(basis) => condition_on_the_rest(partialled, basis.as_ref()),
            None => partialled.to_owned(),
        };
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
        if self.layout.long_run_exog > 0 || model.relations.is_some() || model.adjusting.is_some() {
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

    /// The maximised Gaussian log likelihood, for a rank up to [`Self::max_rank`].
    pub fn log_likelihood(&self, rank: usize) -> f64 {
        let (n, rows) = (self.layout.series, self.rows as f64);
        let differences =
            (self.factor).submatrix(self.short, self.short + self.long, self.long + n, n);
        let log_det = log_gram(differences) - self.gain(rank);
        -rows / 2.0 * (n as f64 * (1.0 + (TAU / rows).ln()) + log_det)
    }

    /// The free parameters of the mean, which leaves out the covariance.
    pub fn parameters(&self, rank: usize) -> usize {
        let equations = self.adjusting.ncols() - self.long;
        self.layout.series * self.short + rank * (self.long + equations - rank)
    }

    /// Twice the log likelihood that the restrictions cost, against the same model without them.
    pub(super) fn likelihood_ratio(&self, free: &Self, rank: usize) -> f64 {
        (self.rows as f64 * (free.gain(rank) - self.gain(rank))).max(0.0)
    }

    fn gain(&self, rank: usize) -> f64 {
        self.gains[..rank].iter().sum()
    }

    /// The estimate at one rank. Its relations are Johansen's eigenvectors, strongest first.
    pub fn estimate(&self, rank: usize) -> Result<Estimate> {
        let (layout, short, long) = (self.layout, self.short, self.long);
        let (n, regressors) = (layout.series, short + long);
        let (relations, loadings) = self.relations(rank)?;
        let pi = mul(relations.as_ref(), loadings.as_ref());
        let mut unexplained = self.factor.subcols(regressors, n).to_owned();
        let levels = self.factor.subcols(short, long);
        add_product(unexplained.as_mut(), -1.0, levels, pi.as_ref());
        let (mut phi, residual_root) = unexplained.as_mut().split_at_row_mut(short);
        solve_upper(self.factor.submatrix(0, 0, short, short), phi.as_mut());
        let stacked = vstack(&[phi.as_ref(), pi.as_ref()]);
        let map = (self.columns).submatrix(0, 0, layout.regressors(), regressors);
        let squares = mul(residual_root.as_ref().transpose(), residual_root.as_ref());
        Ok(Estimate {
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
        if rank > self.max_rank() {
            return Err(Error::Invalid(format!(
                "The rank can be at most {}, not {rank}.",
                self.max_rank()
            )));
        }
        let (root, long) = (self.adjusting.as_ref(), self.long);
        let vectors = reduced_rank(root, long).decompose()?.right;
        let (vectors, scale) = (vectors.subcols(0, rank), (self.rows as f64).sqrt());
        let cross = root.submatrix(0, long, long, root.ncols() - long);
        let mut loadings = mul(vectors.transpose(), cross) * Scale(1.0 / scale);
        if let Some(basis) = &self.specification.adjusting {
            loadings = mul(loadings.as_ref(), basis.transpose());
        }
        let mut relations = vectors * Scale(scale);
        solve_upper(root.submatrix(0, 0, long, long), relations.as_mut());
        Ok((relations, loadings))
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

fn reduced_rank(root: MatRef<'_>, long: usize) -> ReducedRank<'_> {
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
