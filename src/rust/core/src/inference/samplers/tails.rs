//! A move between the tails of identified relations.
//!
//! Where the variable that a relation is normalised on barely enters it, the free coefficients have
//! Cauchy tails, along which the loadings shrink towards zero. Gibbs steps crawl there, and reach the
//! opposite tail only through the centre. With all other parameters integrated out, a Metropolis
//! step can instead stretch or reflect the coefficients about their mode.

use crate::Result;
use crate::inference::api::SystemDraw;
use crate::inference::beta_kernel::conditional::GivenBeta;
use crate::inference::beta_kernel::target::Forms;
use crate::linalg::{Mat, Scale, mul};
use crate::model::Span;
use crate::model::system::Posterior;
use crate::numerics::random::{Rng, accept, normal};
use rand::RngExt;
use std::ops::Range;

/// The standard deviation of the log of a stretch.
const SPREAD: f64 = 1.5;
const TRIES: usize = 6;

pub struct TailMove {
    forms: Forms,
    rest: GivenBeta,
    mode: Mat,
    /// The columns of beta of each block, and how many free parameters it has.
    blocks: Vec<(Range<usize>, f64)>,
}

impl TailMove {
    /// `None` if no block has a free parameter. `mode` must satisfy the restrictions.
    pub fn new(posterior: &Posterior<'_>, mode: &Mat) -> Result<Option<Self>> {
        let (mut blocks, mut start) = (Vec::new(), 0);
        for span in &posterior.system.blocks {
            if let Span::Affine(count, basis) = span {
                blocks.extend(
                    (basis.ncols() > 1).then(|| (start..start + count, basis.ncols() as f64 - 1.0)),
                );
                start += count;
            }
        }
        let (forms, rest) = (
            Forms::of(posterior),
            GivenBeta::new(posterior, mode.ncols())?,
        );
        Ok((!blocks.is_empty()).then(|| Self {
            forms,
            rest,
            mode: mode.clone(),
            blocks,
        }))
    }

    /// Tries to move each block several times, and redraws the other parameters if any has moved.
    pub fn step(&mut self, state: &mut SystemDraw, rng: &mut Rng) {
        let (mut level, mut moved) = (self.forms.log_kernel(state.beta.as_ref()), false);
        for (columns, free) in std::iter::repeat_n(&self.blocks, TRIES).flatten() {
            let own = |beta: &Mat| beta.subcols(columns.start, columns.len()).to_owned();
            let log_stretch = SPREAD * normal(rng);
            let stretch = log_stretch.exp() * if rng.random() { 1.0 } else { -1.0 };
            let (old, centre, mut beta) = (own(&state.beta), own(&self.mode), state.beta.clone());
            let new = (&old - &centre) * Scale(stretch) + centre;
            beta.subcols_mut(columns.start, columns.len())
                .copy_from(&new);
            // The block is uniform as one long vector, so its parameters are Cauchy.
            let length = |block: &Mat| mul(self.forms.roots[0].as_ref(), block.as_ref()).norm_l2();
            let log_prior = (free + 1.0) * (length(&old) / length(&new)).ln();
            let reached = self.forms.log_kernel(beta.as_ref());
            if accept(reached - level + log_prior + free * log_stretch, rng) {
                (state.beta, level, moved) = (beta, reached, true);
            }
        }
        if moved {
            self.rest.complete(state, rng);
        }
    }
}
