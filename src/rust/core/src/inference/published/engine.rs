//! Which estimator and sampler answer for which prior.

use super::affine::{Affine, is_identified};
use super::averages::Run;
use super::chart::{Chart, MarginalGibbs};
use super::conditional::Conditional;
use super::expanded::ExpandedGibbs;
use super::expanded_evidence::{self, Direction};
use super::gibbs::{Gibbs, ShortRun};
use super::ordinates::{chib, savage_dickey};
use super::reduced::{in_relations, square_twin};
use crate::control::Control;
use crate::inference::api::{Engine, Evidence, Method, Sampler, SystemDraw, Workspace};
use crate::inference::beta_kernel::{self, Options};
use crate::inference::exact::ManifoldSampler;
use crate::inference::select::Exact;
use crate::linalg::Mat;
use crate::model::design::Layout;
use crate::model::system::{Posterior, System};
use crate::numerics::monte_carlo::Estimate;
use crate::numerics::random::{Rng, Seed};
use crate::{Error, Result};

/// The prior of `Pi = beta alpha'`, given its metric `P`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// The loadings' space is uniform and beta is normal: the default prior.
    UniformLoadings,
    /// beta's space is uniform and alpha is normal given it: Strachan and van Dijk (2004), Warne.
    UniformRelations,
    /// Both are normal, alpha with the covariance `Sigma / precision`: Strachan and van Dijk (2008).
    BothNormal { precision: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Estimator {
    Auto,
    Exact,
    Laplace,
    Importance,
    GelfandDey,
    SavageDickey,
    Chib,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Auto,
    Metropolis,
    Importance,
    ExpandedGibbs,
    FullGibbs,
    MarginalGibbs,
    OveridentifiedGibbs,
}

/// An engine for any prior, estimator and sampler. It refuses a model for which the estimator or the
/// sampler would answer for another prior.
#[derive(Clone, Debug)]
pub struct Published {
    pub form: Form,
    pub estimator: Estimator,
    pub scheme: Scheme,
    /// The draws behind each simulated evidence, and the burn-in of every chain.
    pub options: Options,
    pub layout: Layout,
    /// Combinations of the rows of beta. Rank `r` is normalised on the first `r`, if they suit it.
    pub normaliser: Option<Mat>,
}

impl Published {
    /// The form that holds in one system. Restrictions that differ by relation always have
    /// [`Form::UniformRelations`], and the default prior is the same as it in a square system.
    pub(super) fn form_in(&self, system: &System) -> Form {
        let square = self.form == Form::UniformLoadings && system.long == system.equations;
        match square || !system.blocks.is_empty() {
            true => Form::UniformRelations,
            false => self.form,
        }
    }

    /// Refuses a model that the sampler cannot serve.
    fn check_scheme(&self, system: &System, rank: usize) -> Result<()> {
        let free = system.blocks.is_empty();
        let reason = match (self.form_in(system), self.scheme) {
            _ if rank == 0 => return Ok(()),
            (_, Scheme::Auto) | (Form::BothNormal { .. }, Scheme::ExpandedGibbs) => return Ok(()),
            (Form::BothNormal { .. }, _) | (_, Scheme::ExpandedGibbs) => ONLY_FOR_2008,
            (Form::UniformLoadings, _) => NOT_FOR_DEFAULT,
            (_, Scheme::Metropolis | Scheme::Importance) => return Ok(()),
            (_, Scheme::MarginalGibbs) if !free => NOT_IDENTIFIED,
            _ if free || is_identified(system, rank) => return Ok(()),
            _ => NOT_IDENTIFIED,
        };
        Err(refusal(reason))
    }

    fn chart(&self, posterior: &Posterior<'_>, rank: usize) -> Result<Chart> {
        let system = posterior.system;
        let normaliser = (self.normaliser.as_ref())
            .filter(|columns| columns.ncols() >= rank && system.known == 0)
            .map(|columns| in_relations(system, columns.subcols(0, rank)));
        Chart::new(posterior, rank, normaliser.as_ref())
    }

    /// The evidence of one rank above 0.
    fn estimate(
        &self,
        posterior: &Posterior<'_>,
        rank: usize,
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
    ) -> Result<Evidence> {
        let (system, rng) = (posterior.system, &mut seed.stream(rank));
        let rank_zero = workspace.log_evidence_rank_zero(posterior)?;
        let expanded = |precision, direction| {
            let model = (rank, precision);
            expanded_evidence::evidence(posterior, model, direction, self.options, seed, control)
        };
        let mut given = match (self.form_in(system), self.estimator) {
            (Form::UniformLoadings, _) => {
                return self.estimate_by_twin(posterior, rank, seed, workspace, control);
            }
            (Form::BothNormal { precision }, Estimator::Auto | Estimator::GelfandDey) => {
                return expanded(precision, Direction::GelfandDey);
            }
            (Form::BothNormal { precision }, Estimator::Importance) => {
                // With fewer columns than equations, the importance weights are unbounded near alpha = 0.
                return match system.long < system.equations {
                    true => expanded(precision, Direction::GelfandDey),
                    false => expanded(precision, Direction::Importance),
                };
            }
            (Form::BothNormal { precision }, Estimator::SavageDickey) => {
                Conditional::with_precision(posterior, rank, precision)?
            }
            (Form::BothNormal { .. }, _) => return Err(refusal(NOT_FOR_2008)),
            (_, Estimator::Laplace) => return beta_kernel::laplace(posterior, rank, control),
            (_, Estimator::Importance) => {
                return beta_kernel::importance(posterior, rank, self.options, rng, control);
            }
            (_, Estimator::GelfandDey) => {
                return beta_kernel::gelfand_dey(posterior, rank, self.options, rng, control);
            }
            _ if !system.blocks.is_empty() => return Err(refusal(NO_ORDINATE)),
            _ if rank == system.long => return beta_kernel::laplace(posterior, rank, control),
            _ => Conditional::new(posterior, rank)?,
        };
        let mut sampler = self.sampler(posterior, rank, rng, control)?;
        let run = &mut Run {
            sampler: sampler.as_mut(),
            draw: SystemDraw::new(system, rank),
            rng,
            control,
        };
        let draws = self.options.draws;
        let (name, gain) = match self.estimator {
            Estimator::Chib => (
                "chib",
                chib(posterior, &self.chart(posterior, rank)?, run, draws)?,
            ),
            _ => ("savage_dickey", savage_dickey(&mut given, run, draws)?),
        };
        let value = rank_zero + gain.value;
        Ok(Evidence::estimated(name, Estimate { value, ..gain }))
    }

    /// Under the default prior only the integral over frames needs estimating, and a square system
    /// with the same eigenvalues has the same integral.
    fn estimate_by_twin(
        &self,
        posterior: &Posterior<'_>,
        rank: usize,
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
    ) -> Result<Evidence> {
        let mut mu = Vec::new();
        posterior.spectrum(&mut mu, &mut [Mat::new(), Mat::new()])?;
        let system = square_twin(&mu, posterior.nu());
        let twin = Posterior::new(&system, (0, 0));
        let mut outside_integral = |posterior: &Posterior<'_>| -> Result<f64> {
            let shrinkage = posterior.log_shrinkage();
            Ok(workspace.log_evidence_rank_zero(posterior)? + rank as f64 / 2.0 * shrinkage)
        };
        let shift = outside_integral(posterior)? - outside_integral(&twin)?;
        let plain = Self {
            normaliser: None,
            ..self.clone()
        };
        let mut found = plain.estimate(&twin, rank, seed, workspace, control)?;
        found.value += shift;
        Ok(found)
    }

    /// One of Warne's samplers, not yet burnt in.
    fn gibbs(
        &self,
        posterior: &Posterior<'_>,
        rank: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Box<dyn Sampler>> {
        let system = posterior.system;
        let (set, mode) = if system.blocks.is_empty() {
            let chart = self.chart(posterior, rank)?;
            if self.scheme == Scheme::MarginalGibbs {
                return Ok(Box::new(MarginalGibbs::new(posterior, chart, rng)?));
            }
            let (fixed, free) = chart.basis.as_ref().split_at_col(rank);
            (Affine::around(fixed, free), chart.mode)
        } else {
            let (set, mode) = (
                Affine::of_blocks(system, rank),
                beta_kernel::mode(posterior, rank, control)?,
            );
            let mode = set.nearest(posterior.levels_root(), mode.as_ref())?;
            (set, mode)
        };
        let short_run = match self.scheme {
            Scheme::FullGibbs => ShortRun::Conditioned {
                terms: self.leading_terms(system),
            },
            _ => ShortRun::IntegratedOut,
        };
        Ok(Box::new(Gibbs::new(posterior, &set, mode, short_run, rng)?))
    }

    /// How many of the first columns of `Z2` are deterministic or exogenous.
    fn leading_terms(&self, system: &System) -> usize {
        let terms = self.layout.constant()..self.layout.exog().end;
        let is_term = |&j: &usize| {
            let mut weights = system.regressors.col(j).iter().enumerate();
            weights.all(|(row, &weight)| weight == 0.0 || terms.contains(&row))
        };
        (0..system.short - system.known).take_while(is_term).count()
    }
}

impl Engine for Published {
    fn evidence(
        &self,
        posterior: &Posterior<'_>,
        ranks: &[usize],
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
        out: &mut [Evidence],
    ) -> Result<()> {
        for &rank in ranks {
            self.check_scheme(posterior.system, rank)?;
        }
        let automatic = matches!(self.estimator, Estimator::Auto | Estimator::Exact);
        match self.form_in(posterior.system) {
            Form::UniformLoadings if automatic => {
                return Exact.evidence(posterior, ranks, seed, workspace, control, out);
            }
            Form::UniformRelations if automatic => {
                beta_kernel::evidence(posterior, ranks, seed, workspace, control, out)?;
                let estimated = |found: &Evidence| found.method > Method::Simulation;
                return match self.estimator == Estimator::Exact && out.iter().any(estimated) {
                    true => Err(refusal(NOT_EXACT)),
                    false => Ok(()),
                };
            }
            _ => {}
        }
        for (slot, &rank) in out.iter_mut().zip(ranks) {
            *slot = match rank {
                0 => Evidence {
                    value: workspace.log_evidence_rank_zero(posterior)?,
                    ..Evidence::default()
                },
                _ => self.estimate(posterior, rank, seed, workspace, control)?,
            };
        }
        Ok(())
    }

    fn sampler<'a>(
        &self,
        posterior: &'a Posterior<'a>,
        rank: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Box<dyn Sampler + 'a>> {
        let system = posterior.system;
        self.check_scheme(system, rank)?;
        let mut sampler: Box<dyn Sampler> = match (self.form_in(system), self.scheme) {
            _ if rank == 0 => return Ok(Box::new(ManifoldSampler::new(posterior, 0, rng)?)),
            (Form::UniformLoadings, _) => return Exact.sampler(posterior, rank, rng, control),
            (Form::BothNormal { precision }, _) => {
                Box::new(ExpandedGibbs::new(posterior, rank, precision, rng)?)
            }
            (_, scheme)
                if scheme == Scheme::Auto || (rank == system.long && system.blocks.is_empty()) =>
            {
                return beta_kernel::sampler(posterior, rank, rng, control);
            }
            (_, Scheme::Metropolis) => {
                return beta_kernel::metropolis_sampler(
                    posterior,
                    rank,
                    self.options,
                    rng,
                    control,
                );
            }
            (_, Scheme::Importance) => {
                return beta_kernel::importance_sampler(
                    posterior,
                    rank,
                    self.options,
                    rng,
                    control,
                );
            }
            _ => self.gibbs(posterior, rank, rng, control)?,
        };
        let mut run = Run {
            sampler: sampler.as_mut(),
            draw: SystemDraw::new(system, rank),
            rng,
            control,
        };
        run.collect(self.options.burn_in, |_, _| Ok(()))?;
        Ok(sampler)
    }

    fn run_length(&self) -> usize {
        // A chain that may mix slowly must run unbroken, or its diagnostics would flatter it.
        match (self.form, self.scheme) {
            (Form::UniformLoadings | Form::UniformRelations, Scheme::Auto) => Exact.run_length(),
            _ => usize::MAX,
        }
    }
}

fn refusal(text: &str) -> Error {
    Error::Invalid(format!(
        "{text} `?cointbma_methods` lists the combinations."
    ))
}

const NOT_EXACT: &str = "Some of the models have no exact evidence under this prior.\n\
    Use `method = \"auto\"`, which simulates theirs.";
const NOT_FOR_2008: &str = "Under `prior_strachan2008()` the evidence has no exact, Laplace or Chib \
    form, because alpha's prior does not follow the scale of beta.\n\
    Use `method = \"auto\"`.";
const NO_ORDINATE: &str = "The methods \"chib\" and \"savage_dickey\" need one uniform space, but \
    some relations have restrictions of their own.\n\
    Use `method = \"auto\"`, \"importance\" or \"gelfand_dey\".";
const NOT_FOR_DEFAULT: &str = "The papers' samplers take alpha to be normal given beta. Under \
    `prior_invariant()` that holds only if beta has one row for each series that adjusts, as in the \
    case \"none\".\n\
    Use `sampler = \"auto\"`, or a paper's prior.";
const ONLY_FOR_2008: &str = "The sampler \"expanded_gibbs\" and `prior_strachan2008()` go only \
    with each other, and not with relations that have restrictions of their own.\n\
    Use `sampler = \"auto\"`.";
const NOT_IDENTIFIED: &str = "Warne's samplers need a free beta or, except for \"marginal_gibbs\", \
    one that `beta_linear()` identifies.\n\
    Use `sampler = \"auto\"`.";
