//! The joint posterior mode (Warne 2006, Proposition 4).
//!
//! It is Johansen's estimator on moments that include the prior's. Under restrictions that differ by
//! relation, it is found by switching between beta and the other parameters.

use crate::control::Control;
use crate::dynamics::var::VarMut;
use crate::inference::api::SystemDraw;
use crate::inference::beta_kernel::affine::{Affine, FreeParameters, is_identified};
use crate::inference::beta_kernel::conditional::GivenBeta;
use crate::inference::beta_kernel::derived::conditioned_on;
use crate::inference::beta_kernel::modes::mode;
use crate::inference::beta_kernel::normalisation::Normalisation;
use crate::inference::driver::Assembler;
use crate::inference::exact;
use crate::linalg::{Mat, MatRef, Scale, log_det_of_factor, mul, solve, solve_lower};
use crate::model::Model;
use crate::model::system::{Posterior, Problem, Regressions};
use crate::{Error, Result};

/// Writes the mode of one model at one point of the prior's grid. Returns whether the model's
/// restrictions fix the basis of beta.
pub fn posterior_mode(
    problem: &Problem<'_>,
    model: &Model,
    point: usize,
    control: &Control,
    out: VarMut<'_>,
) -> Result<bool> {
    let regression = Regressions::new(problem, &[*model], control)?.of(&model.family)?;
    let (system, point) = (&regression.system, problem.prior.grid_point(point));
    let (posterior, rank) = (Posterior::new(system, point), model.rank - system.known);
    // The power of |Sigma| in the joint density: T + q + n + 1, and one for each proper regressor.
    let proper = system.short - system.flat - conditioned_on(&regression) + rank;
    let count = system.rows + proper + problem.data.layout.series + 1;
    let divisor = count as f64 + problem.prior.covariance_df;
    let marginal = (regression.marginal.as_ref())
        .map(|part| exact::mode(&Posterior::new(&part.system, point), 0, divisor))
        .transpose()?;
    let main = if rank == 0 || system.blocks.is_empty() {
        exact::mode(&posterior, rank, divisor)?
    } else {
        given_beta(
            &posterior,
            restricted_mode(&posterior, rank, control)?,
            divisor,
        )?
    };
    Assembler::new(problem.data.layout, model, &regression).write(&main, marginal.as_ref(), out);
    Ok(is_identified(system, rank))
}

/// The mode of the other parameters.
fn given_beta(posterior: &Posterior<'_>, beta: Mat, divisor: f64) -> Result<SystemDraw> {
    let (system, rank) = (posterior.system, beta.ncols());
    let mut given = GivenBeta::new(posterior, rank)?;
    given.condition_on(beta.as_ref());
    let mut mode = SystemDraw::new(system, rank);
    mode.loadings = given.regression.mean();
    mode.covariance_root = given.regression.parts().2 * Scale(divisor.sqrt().recip());
    mode.beta = beta;
    given.short_run.complete_with_mean(&mut mode);
    Ok(mode)
}

/// The better of the maxima reached from the mode of beta's marginal posterior and, for identified
/// relations, from those nearest to the unrestricted mode.
fn restricted_mode(posterior: &Posterior<'_>, rank: usize, control: &Control) -> Result<Mat> {
    let set = Affine::of_blocks(posterior.system, rank);
    let mut starts = vec![mode(posterior, rank, control)?];
    if is_identified(posterior.system, rank) {
        starts.push(Normalisation::new(posterior, rank, None)?.mode);
        for start in &mut starts {
            *start = set.nearest(posterior.levels_root(), start.as_ref())?;
        }
    }
    let found = starts
        .into_iter()
        .filter_map(|start| switch(posterior, &set, start, control));
    let best = found.min_by(|a, b| a.0.total_cmp(&b.0));
    control.check()?;
    best.map(|best| best.1).ok_or_else(|| {
        Error::Numerical(
            "The switching algorithm did not converge, so the restrictions barely identify beta in \
             these data. Normalise on other variables, or use `cointegrating_vectors()`."
                .into(),
        )
    })
}

/// The log determinant of the squares at a local minimum, and beta there.
fn switch(
    posterior: &Posterior<'_>,
    set: &Affine,
    mut beta: Mat,
    control: &Control,
) -> Option<(f64, Mat)> {
    const MOST_STEPS: usize = 50_000;
    const TOLERANCE: f64 = 1e-12;
    let mut given = GivenBeta::new(posterior, beta.ncols()).ok()?;
    let mut free = FreeParameters::new(set, posterior.levels_root()).ok()?;
    let (mut moved, mut level, mut damping) = (f64::INFINITY, f64::INFINITY, 1.0);
    for _ in 0..MOST_STEPS {
        control.check().ok()?;
        given.condition_on(beta.as_ref());
        let root = given.regression.parts().2;
        let whitened = |x: MatRef<'_>| {
            let mut turned = x.transpose().to_owned();
            solve_lower(root.transpose(), turned.as_mut());
            turned
        };
        let (alpha, mut cross) = (
            whitened(given.regression.mean().as_ref()),
            whitened(posterior.cross()),
        );
        if let Some(centred) = &given.centred {
            // The prior mean of alpha moves with beta. That term is linearised, which can overshoot.
            let mut slope = centred.gradient(beta.as_ref(), root);
            solve_lower(posterior.levels_root().transpose(), slope.as_mut());
            let squares = mul(alpha.transpose(), alpha.as_ref());
            cross -= mul(
                alpha.as_ref(),
                solve(squares.as_ref(), slope.transpose()).ok()?.as_ref(),
            );
            let previous = std::mem::replace(&mut level, log_det_of_factor(root));
            if level > previous + TOLERANCE {
                damping /= 2.0;
            }
        }
        free.condition_on(alpha.transpose(), cross.transpose())
            .ok()?;
        let next = free.mean();
        let change = mul(posterior.levels_root(), (&next - &beta).as_ref());
        moved = mul(change.as_ref(), alpha.transpose()).norm_l2() / cross.norm_l2();
        beta = &next + (&beta - &next) * Scale(1.0 - damping);
        if moved < TOLERANCE {
            break;
        }
    }
    // Rounding can keep a step from falling below the tolerance.
    (moved < 1e4 * TOLERANCE).then(|| (log_det_of_factor(given.regression.parts().2), beta))
}
