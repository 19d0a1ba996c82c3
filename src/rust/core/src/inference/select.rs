//! The one place that chooses a method: which estimator and sampler answer for which prior.

use super::api::{Engine, Evidence, Method, Sampler, Sampling, SystemDraw, Workspace};
use super::beta_kernel::affine::{Affine, is_identified};
use super::beta_kernel::conditional::GivenBeta;
use super::beta_kernel::derived::{in_relations, square_system};
use super::beta_kernel::{modes, normalisation::Normalisation, target::Target};
use super::estimators::criteria::{self, InformationCriterion};
use super::estimators::expanded::{self, Reweighting};
use super::estimators::ordinates::{chib, savage_dickey};
use super::estimators::{adaptive, kernel, over_beta, scale_mixture};
use super::samplers::collapsed::{self, CollapsedSampler};
use super::samplers::gibbs::{Gibbs, ShortRun};
use super::samplers::{Options, candidate, expanded::ExpandedGibbs};
use super::samplers::{marginal_gibbs::MarginalGibbs, run::ChainRun};
use super::{driver, exact};
use crate::control::Control;
use crate::linalg::Mat;
use crate::model::Model;
use crate::model::system::{Posterior, Problem, System};
use crate::numerics::random::{Rng, Seed};
use crate::{Error, Result};
use std::ops::Range;

/// The prior of `Pi = beta alpha'`, given its metric `P`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Form {
    /// The loadings' space is uniform and beta is normal: the reverting and the invariant prior.
    #[default]
    UniformLoadings,
    /// beta's space is uniform and alpha is normal given it: Strachan and van Dijk (2004), Warne.
    UniformRelations,
    /// Both are normal, alpha with the covariance `Sigma / precision`: Strachan and van Dijk (2008).
    BothNormal { precision: f64 },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Estimator {
    #[default]
    Auto,
    Exact,
    Laplace,
    Importance,
    GelfandDey,
    SavageDickey,
    Chib,
    Criterion(InformationCriterion),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheme {
    #[default]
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
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub form: Form,
    pub estimator: Estimator,
    pub scheme: Scheme,
    /// The draws behind each simulated evidence, and the burn-in of every chain.
    pub options: Options,
    /// The deterministic and exogenous columns of the moments.
    pub terms: Range<usize>,
    /// Combinations of the rows of beta. Rank `r` is normalised on the first `r`, if they suit it.
    pub normaliser: Option<Mat>,
}

impl Selection {
    /// The evidence of each model. `grid_weights` receives the posterior of the prior's grid given
    /// each model, model by model.
    pub fn model_evidence(
        &self,
        problem: &Problem<'_>,
        models: &[Model],
        seed: Seed,
        control: &Control,
        grid_weights: &mut [f64],
    ) -> Result<Vec<Evidence>> {
        let Estimator::Criterion(criterion) = self.estimator else {
            return driver::model_evidence(problem, models, self, seed, control, grid_weights);
        };
        // A criterion says nothing of the prior's grid, whose posterior the draws still need.
        grid_weights.fill(1.0);
        if problem.prior.grid_size() > 1 {
            driver::model_evidence(problem, models, self, seed, control, grid_weights)?;
        }
        criteria::evidence(problem, models, criterion, control)
    }

    /// The form that holds in one system. Restrictions that differ by relation always have
    /// [`Form::UniformRelations`], and so has a square system under the prior centred on zero.
    pub(super) fn form_in(&self, system: &System) -> Form {
        let square = self.form == Form::UniformLoadings
            && system.long == system.equations
            && system.centre.is_none();
        match square || !system.blocks.is_empty() {
            true => Form::UniformRelations,
            false => self.form,
        }
    }

    /// Whether the loadings' space is uniform and beta normal, which gives exact evidence and draws.
    fn is_exact(&self, system: &System) -> bool {
        match self.form_in(system) {
            Form::UniformLoadings => true,
            Form::UniformRelations => system.blocks.is_empty() && system.long == system.equations,
            Form::BothNormal { .. } => false,
        }
    }

    fn is_automatic(&self) -> bool {
        use Estimator::{Auto, Criterion, Exact};
        matches!(self.estimator, Auto | Exact | Criterion(_))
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

    fn chart(&self, posterior: &Posterior<'_>, rank: usize) -> Result<Normalisation> {
        let system = posterior.system;
        let normaliser = (self.normaliser.as_ref())
            .filter(|columns| columns.ncols() >= rank && system.known == 0)
            .map(|columns| in_relations(system, columns.subcols(0, rank)));
        Normalisation::new(posterior, rank, normaliser.as_ref())
    }

    /// The evidence of one rank, by simulation or approximation.
    fn estimate(
        &self,
        posterior: &Posterior<'_>,
        rank: usize,
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
    ) -> Result<Evidence> {
        use Estimator::{Auto, Criterion, GelfandDey, Importance, Laplace, SavageDickey};
        let (system, options, rng) = (posterior.system, self.options, &mut seed.stream(rank));
        let on_kernel = |target: &Target, rng: &mut Rng| {
            let (name, found) = match self.estimator {
                Laplace => ("laplace", kernel::laplace(target, control)),
                Importance => (
                    "importance",
                    kernel::importance(target, options, rng, control),
                ),
                GelfandDey => (
                    "gelfand_dey",
                    kernel::gelfand_dey(target, options, rng, control),
                ),
                _ => return adaptive::integrate(target, rng, control),
            };
            Ok(Evidence::estimated(name, found?))
        };
        let is_ordinate = matches!(self.estimator, SavageDickey | Estimator::Chib);
        let mut found = match (self.form_in(system), self.estimator) {
            (Form::BothNormal { .. } | Form::UniformLoadings, _) if rank == 0 => {
                Evidence::default()
            }
            (Form::UniformLoadings, _) => {
                return self.estimate_in_square(posterior, rank, seed, workspace, control);
            }
            (Form::BothNormal { precision }, Auto | Criterion(_) | GelfandDey | Importance) => {
                // With fewer columns than equations, the importance weights are unbounded near alpha = 0.
                let way = match self.estimator == Importance && system.long >= system.equations {
                    true => Reweighting::Importance,
                    false => Reweighting::GelfandDey,
                };
                let reference = Self {
                    form: Form::UniformRelations,
                    ..Self::default()
                };
                let model = (rank, precision);
                return expanded::evidence(
                    posterior,
                    model,
                    way,
                    (&reference, options),
                    seed,
                    control,
                );
            }
            (Form::BothNormal { precision }, SavageDickey) => {
                let given = GivenBeta::with_precision(posterior, rank, precision)?;
                self.ordinate(posterior, rank, given, rng, control)?
            }
            (Form::BothNormal { .. }, _) => return Err(refusal(NOT_FOR_2008)),
            _ if is_ordinate && rank > 0 && !system.blocks.is_empty() => {
                return Err(refusal(NO_ORDINATE));
            }
            _ if is_ordinate && (1..system.long).contains(&rank) => {
                let given = GivenBeta::new(posterior, rank)?;
                self.ordinate(posterior, rank, given, rng, control)?
            }
            _ => {
                let by_scales = (self.is_automatic())
                    .then(|| scale_mixture::integrate(posterior, rank, rng, control));
                match by_scales.transpose()?.flatten() {
                    Some(found) => found,
                    None => over_beta(posterior, rank, |target| on_kernel(target, rng))?,
                }
            }
        };
        if self.estimator == Estimator::Exact && found.method > Method::Simulation {
            return Err(refusal(NOT_EXACT));
        }
        found.value += workspace.log_evidence_rank_zero(posterior)?;
        Ok(found)
    }

    /// The log Bayes factor against rank 0, from an average along the sampler's chain.
    fn ordinate(
        &self,
        posterior: &Posterior<'_>,
        rank: usize,
        mut given: GivenBeta,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Evidence> {
        let (sampler, draws) = (
            self.sampler(posterior, rank, rng, control)?,
            self.options.draws,
        );
        let run = &mut ChainRun::new(sampler, posterior.system, rank, rng, control);
        if self.estimator == Estimator::Chib {
            let found = chib(posterior, &self.chart(posterior, rank)?, run, draws)?;
            return Ok(Evidence::estimated("chib", found));
        }
        let found = savage_dickey(&mut given, run, draws)?;
        Ok(Evidence::estimated("savage_dickey", found))
    }

    /// With uniform loadings only the integral over frames needs estimating, and a square system
    /// with the same eigenvalues has the same integral.
    fn estimate_in_square(
        &self,
        posterior: &Posterior<'_>,
        rank: usize,
        seed: Seed,
        workspace: &mut Workspace,
        control: &Control,
    ) -> Result<Evidence> {
        let mut mu = Vec::new();
        posterior.spectrum(&mut mu, &mut [Mat::new(), Mat::new()])?;
        // The integral is homogeneous in `mu`, which a square system needs to be at most 1.
        let largest = mu[mu.len() - 1].max(1.0);
        mu.iter_mut().for_each(|value| *value /= largest);
        let system = square_system(&mu, posterior.nu());
        let square = Posterior::new(&system, (0, 0));
        let mut outside_integral = |posterior: &Posterior<'_>| -> Result<f64> {
            let shrinkage = posterior.log_shrinkage();
            Ok(workspace.log_evidence_rank_zero(posterior)? + rank as f64 / 2.0 * shrinkage)
        };
        let shift = outside_integral(posterior)? - outside_integral(&square)?;
        let plain = Self {
            normaliser: None,
            ..self.clone()
        };
        let mut found = plain.estimate(&square, rank, seed, workspace, control)?;
        found.value += shift - posterior.nu() / 2.0 * rank as f64 * largest.ln();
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
                modes::mode(posterior, rank, control)?,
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
        let is_term = |&j: &usize| {
            let mut weights = system.regressors.col(j).iter().enumerate();
            weights.all(|(row, &weight)| weight == 0.0 || self.terms.contains(&row))
        };
        (0..system.short - system.known).take_while(is_term).count()
    }
}

impl Engine for Selection {
    fn has_exact_evidence(&self, system: &System) -> bool {
        // Any other sampler is checked against each model first.
        self.scheme == Scheme::Auto && self.is_automatic() && self.is_exact(system)
    }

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
        if self.is_automatic() && self.is_exact(posterior.system) {
            return exact::evidence(posterior, ranks, seed, workspace, control, out);
        }
        for (slot, &rank) in out.iter_mut().zip(ranks) {
            *slot = self.estimate(posterior, rank, seed, workspace, control)?;
        }
        Ok(())
    }

    fn shares_grid(&self, system: &System) -> bool {
        self.is_automatic() && self.estimator != Estimator::Exact && !system.blocks.is_empty()
    }

    fn grid_evidence(
        &self,
        posteriors: &[Posterior<'_>],
        log_offsets: &[f64],
        rank: usize,
        seed: Seed,
        control: &Control,
    ) -> Result<Vec<Evidence>> {
        self.check_scheme(posteriors[0].system, rank)?;
        adaptive::over_grid(
            posteriors,
            log_offsets,
            rank,
            &mut seed.stream(rank),
            control,
        )
    }
}

impl Sampling for Selection {
    fn sampler<'a>(
        &self,
        posterior: &'a Posterior<'a>,
        rank: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Box<dyn Sampler + 'a>> {
        let system = posterior.system;
        self.check_scheme(system, rank)?;
        // With beta free and of full rank, the papers' samplers have nothing to do.
        let is_full = rank == system.long && system.blocks.is_empty();
        let (scheme, options) = (
            if is_full { Scheme::Auto } else { self.scheme },
            self.options,
        );
        if rank == 0 || (scheme == Scheme::Auto && self.is_exact(system)) {
            return Ok(Box::new(exact::ManifoldSampler::new(posterior, rank, rng)?));
        }
        let mut sampler: Box<dyn Sampler> = match (self.form_in(system), scheme) {
            (Form::BothNormal { precision }, _) => {
                Box::new(ExpandedGibbs::new(posterior, rank, precision, rng)?)
            }
            (_, Scheme::Auto | Scheme::Metropolis | Scheme::Importance) => {
                let start = |target: &Target| match scheme {
                    Scheme::Metropolis => candidate::metropolis(target, options, rng, control),
                    Scheme::Importance => candidate::resampler(target, options, rng, control),
                    _ => collapsed::adaptive(target, rng, control),
                };
                return Ok(Box::new(CollapsedSampler::new(posterior, rank, start)?));
            }
            _ => self.gibbs(posterior, rank, rng, control)?,
        };
        let mut draw = SystemDraw::new(system, rank);
        for _ in 0..options.burn_in {
            control.check()?;
            sampler.next(&mut draw, rng)?;
        }
        Ok(sampler)
    }

    fn run_length(&self) -> usize {
        // A chain that may mix slowly must run unbroken, or its diagnostics would flatter it.
        match (self.form, self.scheme) {
            (Form::UniformLoadings | Form::UniformRelations, Scheme::Auto) => 1024,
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
