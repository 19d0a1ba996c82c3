//! Loadings whose prior mean follows beta.
//!
//! Given beta, `alpha'` has the mean `(b'Pb)^-1 b'P B0`: the prior's dummy observations count only as
//! far as beta explains them. The kernel is then
//!
//! ```text
//! |b'Pb|^(n/2) |b'Cb|^(-n/2) (|S(b)| / |G00|)^(-nu/2)
//! ```
//!
//! with `S(b)` the residual squares. The three forms that count all dummy observations differ from
//! it by a smooth and bounded factor, so they still serve to find modes and to shape proposals.

use crate::linalg::{
    Mat, MatMut, MatRef, hstack, log_det_of_factor, log_gram, mul, set_product, solve_lower,
    solve_upper, triangular_factor,
};
use crate::model::system::{Posterior, System};
use crate::numerics::lanes::{Lane, Map, add_scaled, log_product};
use crate::numerics::vectorised;

/// The data and the prior of `Pi`, kept apart.
#[derive(Clone, Debug)]
pub struct CentredLoadings {
    /// The root of `G`, over `Z1` and `Z0`.
    data: Mat,
    metric: Mat,
    /// `metric` times `B0`.
    centre: Mat,
}

impl CentredLoadings {
    /// None if the prior is centred on zero.
    pub fn of(posterior: &Posterior<'_>) -> Option<Self> {
        let System {
            short,
            long,
            equations,
            ..
        } = *posterior.system;
        let size = long + equations;
        posterior.centre().map(|centre| Self {
            data: (posterior
                .rank_zero_factor()
                .submatrix(short, short, size, size))
            .to_owned(),
            metric: posterior.metric_root().to_owned(),
            centre: centre.to_owned(),
        })
    }

    /// How many rows [`Self::write_regression`] fills.
    pub fn rows(&self) -> usize {
        self.data.nrows() + self.metric.nrows()
    }

    /// The root of the metric times beta, and the prior mean of `alpha'`.
    fn prior_given(&self, beta: MatRef<'_>) -> (Mat, Mat) {
        let (measured, rank) = (mul(self.metric.as_ref(), beta), beta.ncols());
        let root = triangular_factor(hstack(&[measured.as_ref(), self.centre.as_ref()]).as_ref());
        let (own, cross) = root.subrows(0, rank).split_at_col(rank);
        let mut mean = cross.to_owned();
        solve_upper(own, mean.as_mut());
        (measured, mean)
    }

    /// Writes the regression of `Z0` on `Z1 beta`: the data's rows, then the prior's.
    pub fn write_regression(
        &self,
        beta: MatRef<'_>,
        relations: MatMut<'_>,
        differences: MatMut<'_>,
    ) {
        let (levels, observed) = self.data.as_ref().split_at_col(beta.nrows());
        let (measured, mean) = self.prior_given(beta);
        let (data_rows, mut prior_rows) = relations.split_at_row_mut(levels.nrows());
        set_product(data_rows, levels, beta);
        prior_rows.copy_from(&measured);
        let (mut data_rows, prior_rows) = differences.split_at_row_mut(levels.nrows());
        data_rows.copy_from(observed);
        set_product(prior_rows, measured.as_ref(), mean.as_ref());
    }

    /// The roots of `b'Cb` and of `S(b)`.
    fn roots(&self, beta: MatRef<'_>) -> (Mat, Mat) {
        let (rank, n) = (beta.ncols(), self.centre.ncols());
        let mut rows = Mat::zeros(self.rows(), rank + n);
        let (relations, differences) = rows.as_mut().split_at_col_mut(rank);
        self.write_regression(beta, relations, differences);
        let root = triangular_factor(rows.as_ref());
        let (precision, _, _, squares) = root.as_ref().split_at(rank, rank);
        (precision.to_owned(), squares.to_owned())
    }

    /// `log |G00|`.
    pub fn log_squares_at_rank_zero(&self) -> f64 {
        log_gram(self.data.subcols(self.metric.ncols(), self.centre.ncols()))
    }

    pub fn log_kernel(&self, beta: MatRef<'_>, nu: f64) -> f64 {
        let (precision, squares) = self.roots(beta);
        let shrinkage = log_gram(mul(self.metric.as_ref(), beta).as_ref())
            - log_det_of_factor(precision.as_ref());
        let fit = self.log_squares_at_rank_zero() - log_det_of_factor(squares.as_ref());
        (self.centre.ncols() as f64 * shrinkage + nu * fit) / 2.0
    }

    /// The gradient, in beta, of half the squares of the dummy observations that beta explains,
    /// weighted by the inverse of `root'root`.
    pub fn gradient(&self, beta: MatRef<'_>, root: MatRef<'_>) -> Mat {
        let (measured, mean) = self.prior_given(beta);
        let unexplained = &self.centre - mul(measured.as_ref(), mean.as_ref());
        let mut weighted = mean.transpose().to_owned();
        solve_lower(root.transpose(), weighted.as_mut());
        solve_upper(root, weighted.as_mut());
        mul(
            self.metric.transpose(),
            mul(unexplained.as_ref(), weighted.as_ref()).as_ref(),
        )
    }

    /// How the relations `free x` change the squares that the `fixed` ones leave. The columns of
    /// `free` must be orthonormal in `C`, and orthogonal to the fixed ones.
    pub fn beyond(&self, fixed: MatRef<'_>, free: MatRef<'_>) -> SquaresUpdate {
        let ((m, known), n) = (fixed.shape(), self.centre.ncols());
        let squares = self.roots(fixed).1;
        let whitened = |rows: MatRef<'_>| {
            let mut turned = rows.transpose().to_owned();
            solve_lower(squares.transpose(), turned.as_mut());
            Map::new(turned)
        };
        let (levels, observed) = self.data.as_ref().split_at_col(m);
        let measured = mul(self.metric.as_ref(), hstack(&[fixed, free]).as_ref());
        let cross = mul(mul(levels, free).transpose(), observed)
            + mul(
                measured.subcols(known, m - known).transpose(),
                self.centre.as_ref(),
            );
        let prior = triangular_factor(hstack(&[measured.as_ref(), self.centre.as_ref()]).as_ref());
        SquaresUpdate {
            explained: whitened(cross.as_ref()),
            added: whitened(prior.submatrix(known, m, m - known, n)),
        }
    }
}

/// `S(b)` relative to that of the fixed relations: the identity, plus what the dummy observations
/// add, less what the free relations explain.
#[derive(Clone, Debug)]
pub struct SquaresUpdate {
    explained: Map,
    added: Map,
}

impl SquaresUpdate {
    /// Its log determinant in each lane. `beta` is orthonormal in `C`, and `measured` is its image
    /// under the root of `P`, made orthonormal. `work` must hold `n` by `n + rank` numbers.
    pub fn log_determinant(&self, beta: &[Lane], measured: &[Lane], work: &mut [Lane]) -> Lane {
        let n = self.added.matrix.nrows();
        let (squares, images) = work.split_at_mut(n * n);
        squares.fill(Lane::ZERO);
        squares
            .iter_mut()
            .step_by(n + 1)
            .for_each(|x| *x = Lane::splat(1.0));
        for (map, columns, sign) in [(&self.added, measured, 1.0), (&self.explained, beta, -1.0)] {
            let images = map.apply(columns, images);
            vectorised(
                #[inline(always)]
                || {
                    for image in images.chunks_exact(n) {
                        for (j, column) in squares.chunks_exact_mut(n).enumerate() {
                            add_scaled(&mut column[j..], image[j] * sign, &image[j..]);
                        }
                    }
                },
            );
        }
        // Gaussian elimination on the lower triangle. A pivot lost to rounding gives no weight.
        for j in 0..n {
            let (column, later) = squares[j * n..].split_at_mut(n);
            images[j] = column[j].map(|pivot| if pivot > 0.0 { pivot } else { f64::NAN });
            let inverse = images[j].map(|pivot| -pivot.recip());
            for (k, other) in (j + 1..).zip(later.chunks_exact_mut(n)) {
                add_scaled(&mut other[k..], column[k] * inverse, &column[k..]);
            }
        }
        log_product(&images[..n])
    }
}
