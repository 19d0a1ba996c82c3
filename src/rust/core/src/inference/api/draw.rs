//! One draw of a system's parameters, and the step that every conjugate sampler ends with.

use crate::linalg::{Mat, ReborrowMut, add_product, set_product, solve_upper};
use crate::model::system::{Posterior, System};
use crate::numerics::random::{Rng, fill_normal};

/// The parameters of a [`System`], in its own columns.
#[derive(Clone, Debug)]
pub struct SystemDraw {
    /// `Phi` above `beta alpha'`: a row for each regressor and a column for each equation.
    pub coefficients: Mat,
    /// Any square `F` with `F'F = Sigma`.
    pub covariance_root: Mat,
    /// A row for each column of `Z1`, in any basis of the cointegrating space.
    pub beta: Mat,
    /// `alpha'`, in the same basis.
    pub loadings: Mat,
}

impl SystemDraw {
    pub fn new(system: &System, rank: usize) -> Self {
        let n = system.equations;
        Self {
            coefficients: Mat::zeros(system.short + system.long, n),
            covariance_root: Mat::zeros(n, n),
            beta: Mat::zeros(system.long, rank),
            loadings: Mat::zeros(rank, n),
        }
    }
}

/// Draws `Phi` given `beta`, `alpha` and `Sigma`.
#[derive(Clone, Debug)]
pub struct ShortRunSampler {
    /// `R2^-1 [I R21 R20]`.
    solved: Mat,
    noise: Mat,
    scaled_noise: Mat,
}

impl ShortRunSampler {
    pub fn new(posterior: &Posterior<'_>) -> Self {
        let rows = posterior.factor().subrows(0, posterior.system.short);
        let (short, n) = (rows.nrows(), posterior.system.equations);
        let mut solved = rows.to_owned();
        solved
            .subcols_mut(0, short)
            .copy_from(Mat::identity(short, short));
        solve_upper(rows.subcols(0, short), solved.as_mut());
        Self {
            solved,
            noise: Mat::zeros(short, n),
            scaled_noise: Mat::zeros(short, n),
        }
    }

    /// Fills `draw.coefficients` from the other fields of `draw`.
    pub fn complete(&mut self, draw: &mut SystemDraw, rng: &mut Rng) {
        let (short, n) = self.noise.shape();
        let (mut phi, mut pi) = draw.coefficients.as_mut().split_at_row_mut(short);
        let long = pi.nrows();
        set_product(pi.rb_mut(), draw.beta.as_ref(), draw.loadings.as_ref());
        fill_normal(self.noise.as_mut(), rng);
        set_product(
            self.scaled_noise.as_mut(),
            self.noise.as_ref(),
            draw.covariance_root.as_ref(),
        );
        phi.copy_from(self.solved.subcols(short + long, n));
        add_product(
            phi.rb_mut(),
            -1.0,
            self.solved.subcols(short, long),
            pi.as_ref(),
        );
        add_product(
            phi,
            1.0,
            self.solved.subcols(0, short),
            self.scaled_noise.as_ref(),
        );
    }
}
