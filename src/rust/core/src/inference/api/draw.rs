//! One draw of a system's parameters, and the step that every conjugate sampler ends with.

use crate::linalg::{Mat, MatRef, ReborrowMut, add_product, mul, set_product, solve_upper};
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
    /// What that gains at rank 0, where the long-run prior's dummy observations reach `Z2`.
    gain_at_rank_zero: Option<Mat>,
    noise: Mat,
    scaled_noise: Mat,
}

impl ShortRunSampler {
    pub fn new(posterior: &Posterior<'_>) -> Self {
        let (short, n) = (posterior.system.short, posterior.system.equations);
        let solve = |factor: MatRef<'_>| {
            let mut solved = factor.subrows(0, short).to_owned();
            solved
                .subcols_mut(0, short)
                .copy_from(Mat::identity(short, short));
            solve_upper(factor.submatrix(0, 0, short, short), solved.as_mut());
            solved
        };
        let solved = solve(posterior.factor());
        Self {
            gain_at_rank_zero: (posterior.system.centred_differences() > 0)
                .then(|| solve(posterior.rank_zero_factor()) - &solved),
            solved,
            noise: Mat::zeros(short, n),
            scaled_noise: Mat::zeros(short, n),
        }
    }

    /// Fills `draw.coefficients` from the other fields of `draw`.
    pub fn complete(&mut self, draw: &mut SystemDraw, rng: &mut Rng) {
        fill_normal(self.noise.as_mut(), rng);
        self.write(draw);
    }

    /// The same with `Phi` at its conditional mean.
    pub fn complete_with_mean(&mut self, draw: &mut SystemDraw) {
        self.noise.as_mut().fill(0.0);
        self.write(draw);
    }

    fn write(&mut self, draw: &mut SystemDraw) {
        let (short, n) = self.noise.shape();
        let (mut phi, mut pi) = draw.coefficients.as_mut().split_at_row_mut(short);
        let long = pi.nrows();
        set_product(pi.rb_mut(), draw.beta.as_ref(), draw.loadings.as_ref());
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

    /// Gives the completed draw's `Phi` the law of rank 0 in the directions that do not adjust.
    ///
    /// `errors` are the combinations of the equations that have the identity for their loadings and
    /// are independent of the rest. The first rows of the covariance's root must be theirs.
    pub fn correct_unadjusting(&self, draw: &mut SystemDraw, errors: impl FnOnce() -> Mat) {
        let Some(gain) = &self.gain_at_rank_zero else {
            return;
        };
        let ((short, n), rank) = (self.noise.shape(), draw.loadings.nrows());
        let others = Mat::identity(n, n) - mul(errors().as_ref(), draw.loadings.as_ref());
        let noise = mul(
            self.noise.subcols(rank, n - rank),
            draw.covariance_root.subrows(rank, n - rank),
        );
        let mut phi = draw.coefficients.subrows_mut(0, short);
        add_product(
            phi.rb_mut(),
            1.0,
            gain.subcols(gain.ncols() - n, n),
            others.as_ref(),
        );
        add_product(phi, 1.0, gain.subcols(0, short), noise.as_ref());
    }
}
