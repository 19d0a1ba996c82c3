//! Posterior draws for the models whose evidence is exact.
//!
//! In canonical coordinates a frame on the manifold is the one non-standard parameter. Given it,
//! the rest are normal and inverse Wishart.

use crate::Result;
use crate::inference::api::{Sampler, ShortRunSampler, SystemDraw};
use crate::linalg::{
    Mat, Reborrow, ReborrowMut, absorb_rows, add_product, invert_upper, mul, rotate_to_frame,
    set_product, solve_lower, solve_upper,
};
use crate::model::system::{CanonicalForm, Posterior};
use crate::numerics::grassmann::FrameSampler;
use crate::numerics::random::{Bartlett, Rng, fill_normal};

pub struct ManifoldSampler {
    frames: FrameSampler,
    short_run: ShortRunSampler,
    root_mu: Vec<f64>,
    canonical: CanonicalForm,
    /// `R1^-1`.
    levels_inverse: Mat,
    within: Bartlett,
    outside: Bartlett,
    work: FrameBuffers,
}

struct FrameBuffers {
    frame: Mat,
    rotated: Mat,
    within_factor: Mat,
    within_root: Mat,
    outside_factor: Mat,
    mixing: Mat,
    noise: Mat,
    whitened_beta: Mat,
}

impl ManifoldSampler {
    pub fn new(posterior: &Posterior<'_>, rank: usize, rng: &mut Rng) -> Result<Self> {
        let (m, n) = posterior.cross().shape();
        let nu = posterior.nu();
        let canonical = posterior.canonical_form()?;
        let mut frames = FrameSampler::new(&canonical.mu, nu, rank)?;
        frames.burn_in(rng);
        Ok(Self {
            frames,
            short_run: ShortRunSampler::new(posterior),
            root_mu: canonical.mu.iter().map(|mu| mu.sqrt()).collect(),
            canonical,
            levels_inverse: invert_upper(posterior.levels_root()),
            within: Bartlett::new(rank, nu)?,
            outside: Bartlett::new(n - rank, nu - rank as f64)?,
            work: FrameBuffers {
                frame: Mat::zeros(n, rank),
                rotated: Mat::zeros(n, n),
                within_factor: Mat::zeros(rank, rank),
                within_root: Mat::zeros(rank, rank),
                outside_factor: Mat::zeros(n - rank, n - rank),
                mixing: Mat::zeros(rank, n - rank),
                noise: Mat::zeros(m, rank),
                whitened_beta: Mat::zeros(m, rank),
            },
        })
    }
}

impl Sampler for ManifoldSampler {
    fn next(&mut self, draw: &mut SystemDraw, rng: &mut Rng) -> Result<()> {
        self.frames.advance(rng);
        let (frame, work) = (self.frames.frame(), &mut self.work);
        let (n, rank) = frame.shape();
        let (within_rows, mut outside_rows) = draw.covariance_root.as_mut().split_at_row_mut(rank);

        // The covariance outside the frame.
        work.frame.copy_from(frame);
        work.rotated.copy_from(&self.canonical.inverse);
        rotate_to_frame(work.frame.as_mut(), work.rotated.as_mut());
        outside_rows.copy_from(work.rotated.subrows(rank, n - rank));
        self.outside.draw(work.outside_factor.as_mut(), rng);
        solve_lower(work.outside_factor.as_ref(), outside_rows.rb_mut());

        // The loadings.
        fill_normal(work.mixing.as_mut(), rng);
        set_product(
            draw.loadings.as_mut(),
            frame.transpose(),
            self.canonical.inverse.as_ref(),
        );
        add_product(
            draw.loadings.as_mut(),
            1.0,
            work.mixing.as_ref(),
            outside_rows.rb(),
        );

        // The covariance within the frame.
        for j in 0..rank {
            for (i, root_mu) in self.root_mu.iter().enumerate() {
                work.frame[(i, j)] = root_mu * frame[(i, j)];
            }
        }
        work.within_root.as_mut().fill(0.0);
        absorb_rows(work.within_root.as_mut(), work.frame.as_mut());
        self.within.draw(work.within_factor.as_mut(), rng);
        solve_lower(work.within_factor.as_ref(), work.within_root.as_mut());
        set_product(
            within_rows,
            work.within_root.as_ref(),
            draw.loadings.as_ref(),
        );

        // The relations.
        fill_normal(work.noise.as_mut(), rng);
        set_product(
            work.whitened_beta.as_mut(),
            self.canonical.cross.as_ref(),
            frame,
        );
        add_product(
            work.whitened_beta.as_mut(),
            1.0,
            work.noise.as_ref(),
            work.within_root.as_ref(),
        );
        set_product(
            draw.beta.as_mut(),
            self.levels_inverse.as_ref(),
            work.whitened_beta.as_ref(),
        );

        self.short_run.complete(draw, rng);
        (self.short_run).correct_unadjusting(draw, || mul(self.canonical.vectors.as_ref(), frame));
        Ok(())
    }
}

/// The joint mode of a free beta and the other parameters: Johansen's estimator on moments that
/// include the prior's. The density has the determinant of the covariance to the power `-divisor / 2`.
pub fn mode(posterior: &Posterior<'_>, rank: usize, divisor: f64) -> Result<SystemDraw> {
    let canonical = posterior.canonical_form()?;
    let mut mode = SystemDraw::new(posterior.system, rank);
    mode.beta.copy_from(canonical.cross.subcols(0, rank));
    solve_upper(posterior.levels_root(), mode.beta.as_mut());
    mode.loadings.copy_from(canonical.inverse.subrows(0, rank));
    let n = canonical.mu.len();
    mode.covariance_root = Mat::from_fn(n, n, |i, j| {
        let squares = if i < rank { canonical.mu[i] } else { 1.0 };
        canonical.inverse[(i, j)] * (squares / divisor).sqrt()
    });
    let mut short_run = ShortRunSampler::new(posterior);
    short_run.complete_with_mean(&mut mode);
    short_run.correct_unadjusting(&mut mode, || canonical.vectors.subcols(0, rank).to_owned());
    Ok(mode)
}
