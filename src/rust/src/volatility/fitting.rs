//! Bindings for the evidence and the draws of models with stochastic volatility.

use crate::convert::{
    self, Fields, known, malformed, matrix_to_r, respond, run, values_mut, zeros,
};
use crate::fit::Planned;
use crate::{objects, structure};
use cointbma_core::control::Control;
use cointbma_core::inference::stochastic_volatility::{
    ChainLengths, Comparison, DrawPlan, ExtrasMut, ModelSet, Overlap, SetEvidence,
    StochasticVolatility, Task, TaskOutcome, Transition, Variant, VolatilitySettings, draw_models,
    state_count, step_count, training_root,
};
use cointbma_core::model::system::{Problem, Regressions};
use cointbma_core::{Error, Result};
use extendr_api::prelude::{List, Robj, RobjItertools, extendr, extendr_module, list};

/// Reads a list made by R's `volatility_problem()`, whose common part is `problem`.
fn engine<'a>(problem: &'a Problem<'a>, value: &Robj) -> Result<StochasticVolatility<'a>> {
    let fields = Fields::new(value)?.fields("volatility")?;
    let settings = match fields.optional("training", Fields::number)? {
        Some(training) => VolatilitySettings::Strachan2008 {
            training,
            scaled: fields.flag("scaled")?,
        },
        None => VolatilitySettings::Invariant {
            sd_step: fields.number("sd_step")?,
            slope_step: fields.number("slope_step")?,
            df: fields.number("df")?,
        },
    };
    let (units, prior) =
        settings.resolve(&problem.data, &problem.prior, fields.number("offset")?)?;
    let transition = |fields: Fields<'_>| -> Result<Transition> {
        Ok(Transition {
            direction: fields.matrix("direction")?.to_owned(),
            probabilities: fields.matrix("probabilities")?.to_owned(),
        })
    };
    Ok(StochasticVolatility {
        regressions: Regressions::new(problem, &[], &Control::default())?,
        units,
        prior,
        transition: fields
            .optional("transition", Fields::fields)?
            .map(transition)
            .transpose()?,
    })
}

/// Reads a list made by R's `volatility_evidence()`.
fn model_set<'a>(job: &Fields<'a>) -> Result<ModelSet<'a>> {
    let models = structure::models(&job.get("models")?)?;
    let variants =
        (models.into_iter().zip(job.integers("transition")?)).map(|(model, &flag)| Variant {
            model,
            transition: flag == 1,
        });
    Ok(ModelSet {
        variants: variants.collect(),
        prior: job.reals("prior")?,
        comparison: match job.text("method")?.as_str() {
            "pilot" => Comparison::Pilot,
            "bridge" => Comparison::Bridge,
            "savage_dickey" => Comparison::SavageDickey,
            _ => return Err(malformed("method")),
        },
        lengths: ChainLengths {
            burn_in: job.count("burn_in")?,
            sweeps: job.count("sweeps")?,
        },
        relative: job.flag("relative")?,
    })
}

fn outcome_to_r(
    TaskOutcome {
        overlap,
        constant,
        visits,
    }: TaskOutcome,
) -> List {
    let to_r = |overlap: Overlap| list!(first = overlap.first, second = overlap.second);
    list!(
        overlap = to_r(overlap),
        constant = to_r(constant),
        visits = visits
    )
}

fn outcome(fields: &Fields<'_>) -> Result<TaskOutcome> {
    let overlap = |name| -> Result<Overlap> {
        let side = |which| fields.fields(name)?.reals(which).map(<[f64]>::to_vec);
        Ok(Overlap {
            first: side("first")?,
            second: side("second")?,
        })
    };
    Ok(TaskOutcome {
        overlap: overlap("overlap")?,
        constant: overlap("constant")?,
        visits: fields.reals("visits")?.to_vec(),
    })
}

fn evidence_to_r(found: SetEvidence) -> Robj {
    let factors = found.bayes_factors;
    list!(
        log_evidence = (factors.iter().map(|x| x.value + found.level.value)).collect_robj(),
        error = factors.iter().map(|x| known(x.error)).collect_robj(),
        shared_error = found.level.error,
        grid_weights = found.grid_weights
    )
    .into()
}

/// A job with outcomes that are `done` is spread over processes. It stops at the first stage that
/// they do not cover, and gives the number of its tasks or the outcomes of its own `share` of them.
#[extendr]
fn volatility_evidence(problem: Robj, job: Robj, control: Robj) -> Robj {
    respond(|| {
        let (common, job) = (objects::problem(&problem)?, Fields::new(&job)?);
        let (engine, set, seed) = (engine(&common, &problem)?, model_set(&job)?, job.seed()?);
        let Some(done) = job.optional("done", Fields::records)? else {
            let work = |control: &Control| {
                engine.evidence(&set, &mut |tasks| engine.run(tasks, seed, control))
            };
            return run(&control, work).map(evidence_to_r);
        };
        let (mut done, mut waiting) = (done.as_slice(), Vec::new());
        let found = engine.evidence(&set, &mut |tasks| {
            waiting = tasks.to_vec();
            let stage = done.split_off(..tasks.len()).ok_or(Error::Interrupted)?;
            stage.iter().map(outcome).collect()
        });
        if !matches!(found, Err(Error::Interrupted)) {
            return found.map(evidence_to_r);
        }
        let Some(share) = job.optional("share", Fields::indices)? else {
            return Ok(list!(waiting = waiting.len() as i32).into());
        };
        let tasks: Vec<Task> = share.iter().map(|&i| waiting[i]).collect();
        let outcomes = run(&control, |control| engine.run(&tasks, seed, control))?;
        Ok(List::from_values(outcomes.into_iter().map(outcome_to_r)).into())
    })
}

/// The variance of each shock in the training rows.
#[extendr]
fn volatility_training(design: Robj, share: f64) -> Robj {
    respond(|| {
        let root = training_root(&objects::data(&Fields::new(&design)?)?, share)?.0;
        Ok((0..root.nrows())
            .map(|i| root[(i, i)].powi(2))
            .collect_robj())
    })
}

#[extendr]
fn volatility_draws(problem: Robj, plan: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let (common, fields) = (objects::problem(&problem)?, Fields::new(&plan)?);
        let engine = engine(&common, &problem)?;
        let planned = Planned::read(&fields)?;
        let plan = DrawPlan {
            plan: planned.plan(),
            burn_in: fields.count("burn_in")?,
            thin: fields.count("thin")?,
        };
        let (layout, count) = (common.data.layout, plan.plan.cells.len());
        let added = usize::from(engine.transition.is_some()) * (1 + layout.regressors());
        let mut states = zeros(&[
            state_count(layout.series),
            common.data.sample().len(),
            count,
        ]);
        let mut steps = zeros(&[step_count(layout.series), count]);
        let mut transition = zeros(&[added, count]);
        let extras = ExtrasMut {
            states: values_mut(&mut states),
            steps: values_mut(&mut steps),
            transition: values_mut(&mut transition),
        };
        let arrays = objects::draws_to_r(planned.shape(layout), count, |out| {
            run(&control, |control| {
                draw_models(&engine, plan, convert::seed(seed), control, out, extras)
            })
        })?;
        Ok(list!(
            arrays = arrays,
            states = states,
            steps = steps,
            units = matrix_to_r(engine.units.as_ref()),
            transition = transition
        )
        .into())
    })
}

extendr_module! {
    mod fitting;
    fn volatility_evidence;
    fn volatility_training;
    fn volatility_draws;
}
