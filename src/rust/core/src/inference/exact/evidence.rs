//! The evidence of every rank from one eigendecomposition.

use crate::Result;
use crate::control::Control;
use crate::inference::api::{Evidence, Method, Workspace};
use crate::model::system::{Posterior, Regression, System};
use crate::numerics::grassmann::{IntegralMethod, LogIntegral};
use crate::numerics::random::Seed;

/// The points of the grid that are skipped hold at most this share of a model's evidence.
const SKIPPED_SHARE: f64 = 1e-8;

/// The evidence of the ascending `ranks` when the loadings' space is uniform and beta Gaussian.
pub fn evidence(
    posterior: &Posterior<'_>,
    ranks: &[usize],
    seed: Seed,
    workspace: &mut Workspace,
    control: &Control,
    out: &mut [Evidence],
) -> Result<()> {
    let mut spectra = Spectra::new(posterior, 1);
    spectra.push(posterior, 0.0, workspace)?;
    for (slot, &rank) in out.iter_mut().zip(ranks) {
        *slot = spectra.evidence(0, rank, seed, workspace, control)?;
    }
    Ok(())
}

/// The same for a whole family at each point of the prior's grid in turn.
///
/// A point that cannot matter to the mean over the grid gets no evidence, and a bound on what is
/// lost joins the error.
pub fn grid_evidence(
    regression: &Regression,
    ranks: &[usize],
    seed: Seed,
    workspace: &mut Workspace,
    control: &Control,
    out: &mut [Evidence],
) -> Result<()> {
    let system = &regression.system;
    let others = regression.marginal.as_ref().map(|part| &part.system);
    // Without lagged differences the short-run settings are all one prior.
    let is_one_prior = [system].into_iter().chain(others).all(has_one_short_run);
    let short_runs = if is_one_prior {
        1
    } else {
        system.short_roots.len()
    };
    let points = short_runs * system.long_roots.len();

    let mut posterior = Posterior::new(system, (0, 0));
    let mut marginal = others.map(|system| Posterior::new(system, (0, 0)));
    let mut spectra = Spectra::new(&posterior, points);
    for short_run in 0..short_runs {
        let mut offset = 0.0;
        if let Some(marginal) = &mut marginal {
            marginal.move_to((short_run, 0));
            offset = workspace.log_evidence_rank_zero(marginal)?;
        }
        for long_run in 0..system.long_roots.len() {
            control.check()?;
            posterior.move_to((short_run, long_run));
            spectra.push(&posterior, offset, workspace)?;
        }
    }
    let mut found = vec![Evidence::default(); points];
    for (i, &rank) in ranks.iter().enumerate() {
        spectra.evidence_where_it_matters(rank, seed, workspace, control, &mut found)?;
        let slots = out[i..].iter_mut().step_by(ranks.len());
        slots
            .zip(found.iter().cycle())
            .for_each(|(slot, point)| *slot = *point);
    }
    Ok(())
}

fn has_one_short_run(system: &System) -> bool {
    let centres = system.centre.as_ref().map(|centre| &centre.short_run);
    let mut lists = [&system.short_roots].into_iter().chain(centres);
    lists.all(|list| list.iter().all(|matrix| *matrix == list[0]))
}

/// All that the evidence of any rank needs from some points of the grid.
struct Spectra {
    equations: usize,
    /// Half the degrees of freedom.
    power: f64,
    rank_zero: Vec<f64>,
    shrinkage: Vec<f64>,
    /// Each point's `mu` in turn, and their logarithms.
    mu: Vec<f64>,
    log_mu: Vec<f64>,
}

impl Spectra {
    fn new(posterior: &Posterior<'_>, points: usize) -> Self {
        let equations = posterior.system.equations;
        Self {
            equations,
            power: posterior.nu() / 2.0,
            rank_zero: Vec::with_capacity(points),
            shrinkage: Vec::with_capacity(points),
            mu: Vec::with_capacity(points * equations),
            log_mu: Vec::with_capacity(points * equations),
        }
    }

    /// `offset` is the log evidence of the other equations at this point.
    fn push(
        &mut self,
        posterior: &Posterior<'_>,
        offset: f64,
        workspace: &mut Workspace,
    ) -> Result<()> {
        (self.rank_zero).push(offset + workspace.log_evidence_rank_zero(posterior)?);
        self.shrinkage.push(posterior.log_shrinkage());
        self.mu.extend(&workspace.mu);
        self.log_mu.extend(workspace.mu.iter().map(|mu| mu.ln()));
        Ok(())
    }

    fn log_mu(&self, point: usize) -> &[f64] {
        &self.log_mu[point * self.equations..][..self.equations]
    }

    /// The log evidence without its integral over frames.
    fn outside_integral(&self, point: usize, rank: usize) -> f64 {
        self.rank_zero[point] + rank as f64 / 2.0 * self.shrinkage[point]
    }

    fn evidence(
        &self,
        point: usize,
        rank: usize,
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
    ) -> Result<Evidence> {
        let (mu, mut integral) = (
            &self.mu[point * self.equations..][..self.equations],
            [LogIntegral::default()],
        );
        let seed = Seed(seed.0.wrapping_add(point as u64));
        (workspace.integral).evaluate(mu, self.power, &[rank], seed, control, &mut integral)?;
        Ok(Evidence {
            value: self.outside_integral(point, rank) + integral[0].value,
            error: integral[0].error,
            method: match integral[0].method {
                IntegralMethod::Quadrature => Method::Exact,
                IntegralMethod::Simulation => Method::Simulation,
            },
        })
    }

    /// An upper bound on the log integral at a point, less that at a point with `log_mu` equal to
    /// `reference`. By interlacing, `|U' diag(mu) U|` falls by no more than the product of the `rank`
    /// smallest ratios of the `mu`. Against a reference of zeros, whose integral is 1, it is absolute.
    fn largest_gain(
        &self,
        point: usize,
        reference: &[f64],
        rank: usize,
        work: &mut Vec<f64>,
    ) -> f64 {
        work.clear();
        work.extend((self.log_mu(point).iter().zip(reference)).map(|(own, other)| own - other));
        work.sort_unstable_by(f64::total_cmp);
        -self.power * work[..rank].iter().sum::<f64>()
    }

    /// Takes the points from the most promising on, and skips those that the best so far rules out.
    fn evidence_where_it_matters(
        &self,
        rank: usize,
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
        out: &mut [Evidence],
    ) -> Result<()> {
        // The first and the last rank have no integral to save.
        if rank == 0 || rank == self.equations {
            for (point, slot) in out.iter_mut().enumerate() {
                *slot = self.evidence(point, rank, seed, workspace, control)?;
            }
            return Ok(());
        }
        let (zeros, work) = (vec![0.0; self.equations], &mut Vec::new());
        let mut bounds: Vec<(usize, f64)> = (0..out.len())
            .map(|point| {
                (
                    point,
                    self.outside_integral(point, rank)
                        + self.largest_gain(point, &zeros, rank, work),
                )
            })
            .collect();
        bounds.sort_by(|a, b| b.1.total_cmp(&a.1));
        let negligible = (SKIPPED_SHARE / out.len() as f64).ln();
        let (mut best, mut lost) = (bounds[0].0, 0.0);
        out[best] = self.evidence(best, rank, seed, workspace, control)?;
        for &(point, bound) in &bounds[1..] {
            let from_best = self.outside_integral(point, rank) - self.outside_integral(best, rank)
                + self.largest_gain(point, self.log_mu(best), rank, work);
            let log_share = from_best.min(bound - out[best].value);
            if log_share < negligible {
                out[point] = Evidence {
                    value: f64::NEG_INFINITY,
                    ..Evidence::default()
                };
                lost += log_share.exp();
                continue;
            }
            out[point] = self.evidence(point, rank, seed, workspace, control)?;
            if out[point].value > out[best].value {
                best = point;
            }
        }
        out[best].error += lost;
        Ok(())
    }
}
