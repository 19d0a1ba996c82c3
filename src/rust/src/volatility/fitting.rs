//! Bindings for the evidence and the draws of models with stochastic volatility.

use crate::convert::*;
use crate::fit::Planned;
use crate::objects::draws_to_r;
use crate::structure::Models;
use cointbma_core::inference::driver::draw_with_extras;
use cointbma_core::inference::stochastic_volatility::{
    ChainLengths, Comparison, ModelSet, ModelVariant, Overlap, SetEvidence, SmoothTransition,
    StochasticVolatility, Task, TaskOutcome, VolatilitySampling, VolatilitySettings, state_count,
    step_count, training_root,
};
use cointbma_core::model::design::Data;
use cointbma_core::model::system::Problem;
use cointbma_core::numerics::random::Seed;
use cointbma_core::{Error, Result};
use extendr_api::prelude::{List, RobjItertools, list};

input! { VolatilitySettings, |
    training: Option<f64>, scaled: bool, sd_step: Option<f64>, slope_step: Option<f64>,
    df: Option<f64>, offset: f64,
| match (training, sd_step, slope_step, df) {
    (Some(training), ..) => Self::Strachan2008 { training, scaled, offset },
    (_, Some(sd_step), Some(slope_step), Some(df)) => {
        Self::Invariant { sd_step, slope_step, df, offset }
    }
    _ => return Err(damaged("sd_step")),
}}

input! { SmoothTransition { direction, probabilities } }

input! {
    /// A list made by R's `volatility_problem()`.
    struct VolatilityProblem<'a> {
        common: Inline<Problem<'a>>,
        volatility: VolatilitySettings,
        transition: Option<SmoothTransition>,
    }
}

impl VolatilityProblem<'_> {
    fn engine(&self) -> Result<StochasticVolatility<'_>> {
        StochasticVolatility::new(&self.common.0, self.volatility, self.transition.clone())
    }
}

input! { Comparison: "pilot" => Pilot, "bridge" => Bridge, "savage_dickey" => SavageDickey }
input! { ChainLengths { burn_in, sweeps } }
input! { ModelSet<'a>, |
    models: Models, transition: &[i32], prior: &'a [f64], method: Comparison,
    lengths: Inline<ChainLengths>, relative: bool,
| {
    require(prior.len() == models.0.len() && transition.len() == prior.len(), "prior")?;
    let variant = |(model, &flag)| ModelVariant { model, transition: flag == 1 };
    let variants = models.0.into_iter().zip(transition).map(variant).collect();
    Self { variants, prior, comparison: method, lengths: lengths.0, relative }
}}

input! { Overlap, |first: &[f64], second: &[f64]| Self { first: first.into(), second: second.into() } }
input! { TaskOutcome, |overlap: Overlap, constant: Overlap, visits: &[f64]| {
    Self { overlap, constant, visits: visits.into() }
}}

input! {
    /// A job with outcomes that are `done` is spread over processes. It stops at the first stage
    /// that they do not cover, and gives the number of its tasks or the outcomes of its `share`.
    struct EvidenceJob<'a> {
        set: Inline<ModelSet<'a>>, seed: Seed, done: Option<Vec<TaskOutcome>>, share: Option<Indices>
    }
}

fn outcome_to_r(outcome: TaskOutcome) -> List {
    let to_r = |overlap: Overlap| list!(first = overlap.first, second = overlap.second);
    let (overlap, constant) = (to_r(outcome.overlap), to_r(outcome.constant));
    list!(
        overlap = overlap,
        constant = constant,
        visits = outcome.visits
    )
}

fn evidence_to_r(found: SetEvidence) -> List {
    let factors = found.bayes_factors;
    list!(
        log_evidence = (factors.iter().map(|x| x.value + found.level.value)).collect_robj(),
        error = factors.iter().map(|x| known(x.error)).collect_robj(),
        shared_error = found.level.error,
        grid_weights = found.grid_weights
    )
}

fn volatility_evidence(
    problem: VolatilityProblem,
    job: EvidenceJob,
    control: Runner,
) -> Result<List> {
    let (engine, set, seed) = (problem.engine()?, &job.set.0, job.seed);
    let Some(mut done) = job.done.as_deref() else {
        let found = control.run(|c| engine.evidence(set, &mut |tasks| engine.run(tasks, seed, c)));
        return found.map(evidence_to_r);
    };
    let mut waiting = Vec::new();
    let found = engine.evidence(set, &mut |tasks| {
        waiting = tasks.to_vec();
        let (stage, rest) = done
            .split_at_checked(tasks.len())
            .ok_or(Error::Interrupted)?;
        done = rest;
        Ok(stage.to_vec())
    });
    match (found, job.share) {
        (Err(Error::Interrupted), None) => Ok(list!(waiting = waiting.len() as i32)),
        (Err(Error::Interrupted), Some(Indices(share))) => {
            let tasks: Vec<Task> = share.iter().map(|&i| waiting[i]).collect();
            let outcomes = control.run(|c| engine.run(&tasks, seed, c))?;
            Ok(List::from_values(outcomes.into_iter().map(outcome_to_r)))
        }
        (found, _) => found.map(evidence_to_r),
    }
}

/// The variance of each shock in the training rows.
fn volatility_training(design: Data, share: f64) -> Result<Vec<f64>> {
    let root = training_root(&design, share)?.0;
    Ok((0..root.nrows()).map(|i| root[(i, i)].powi(2)).collect())
}

input! { struct VolatilityPlan { planned: Inline<Planned>, burn_in: usize, thin: usize } }

fn volatility_draws(
    problem: VolatilityProblem,
    plan: VolatilityPlan,
    seed: Seed,
    control: Runner,
) -> Result<List> {
    let (engine, common, planned) = (&problem.engine()?, &problem.common.0, &plan.planned.0);
    let sampling = VolatilitySampling {
        engine,
        burn_in: plan.burn_in,
        thin: plan.thin,
    };
    let (layout, plan) = (common.data.layout, planned.plan());
    let (n, count) = (layout.series, plan.cells.len());
    let added = usize::from(engine.transition.is_some()) * (1 + layout.regressors());
    let mut states = zeros(&[state_count(n), common.data.sample().len(), count]);
    let [mut steps, mut transition] = [step_count(n), added].map(|size| zeros(&[size, count]));
    let extras = &mut [&mut states, &mut steps, &mut transition].map(values_mut);
    let arrays = draws_to_r(planned.shape(layout), count, |out| {
        control.run(|c| draw_with_extras(common, plan, &sampling, seed, c, out, extras))
    })?;
    let units = matrix_to_r(engine.units.as_ref());
    let volatility = list!(states = states, steps = steps, units = units);
    Ok(list!(
        arrays = arrays,
        volatility = volatility,
        transition = transition
    ))
}

export! { fitting;
    volatility_evidence(problem, job, control),
    volatility_training(design, share),
    volatility_draws(problem, plan, seed, control),
}
