//! Bindings that weigh and sample models with stochastic volatility.

use crate::convert::{self, Fields, respond, run, values_mut, zeros};
use crate::fit::Planned;
use crate::{objects, structure};
use cointbma_core::Result;
use cointbma_core::control::Control;
use cointbma_core::inference::stochastic_volatility::{
    Anchor, Annealed, Candidate, DrawPlan, ExtrasMut, Lengths, Overlap, Specification, StepPrior,
    Task, Transition, VolatilityPrior, draw_models, state_count, step_count,
};
use cointbma_core::model::system::{Problem, Regressions};
use cointbma_core::numerics::monte_carlo::{Estimate, StandardError, bridge};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};

/// Reads a list made by R's `volatility_problem()`, whose common part is `problem`.
fn specification<'a>(problem: &'a Problem<'a>, value: &Robj) -> Result<Specification<'a>> {
    let fields = Fields::new(value)?.fields("volatility")?;
    let anchor = if fields.has("first_mean") {
        Anchor::First {
            mean: fields.reals("first_mean")?.to_vec(),
            sd: fields.reals("first_sd")?.to_vec(),
            coefficient_root: fields.matrix("coefficient_root")?.to_owned(),
        }
    } else {
        let df = problem.prior.covariance_df;
        Anchor::Average { df }
    };
    let steps = (fields.matrices("step_scales")?.into_iter())
        .zip(fields.reals("step_df")?)
        .map(|(scale, &df)| StepPrior { scale, df });
    let transition = |fields: Fields<'_>| -> Result<Transition> {
        Ok(Transition {
            direction: fields.matrix("direction")?.to_owned(),
            probabilities: fields.matrix("probabilities")?.to_owned(),
        })
    };
    Ok(Specification {
        regressions: Regressions::new(problem, &[], &Control::default())?,
        units: fields.matrix("units")?.to_owned(),
        prior: VolatilityPrior {
            anchor,
            steps: steps.collect(),
            offset: fields.number("offset")?,
        },
        transition: (fields.has("transition"))
            .then(|| transition(fields.fields("transition")?))
            .transpose()?,
    })
}

/// Reads a list made by R's `run_volatility_tasks()`. The reference is not compared with itself.
fn tasks(value: &Robj) -> Result<(Vec<Task>, Lengths)> {
    let fields = Fields::new(value)?;
    let models = structure::models(&fields.get("models")?)?;
    let transitions = fields.integers("transition")?;
    let candidate = |i: usize| Candidate {
        model: models[i],
        transition: transitions[i] == 1,
    };
    let reference = fields.indices("reference")?.first().copied();
    let task = |(i, &stream): (usize, &i32)| Task {
        candidate: candidate(i),
        reference: reference.filter(|&other| other != i).map(candidate),
        stream: stream as usize,
    };
    let tasks = fields.indices("candidate")?.into_iter();
    let lengths = Lengths {
        burn_in: fields.count("burn_in")?,
        sweeps: fields.count("sweeps")?,
    };
    Ok((
        tasks.zip(fields.integers("stream")?).map(task).collect(),
        lengths,
    ))
}

fn overlap_to_r(overlap: Overlap) -> List {
    list!(first = overlap.first, second = overlap.second)
}

#[extendr]
fn volatility_comparisons(problem: Robj, work: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let (common, (tasks, lengths)) = (objects::problem(&problem)?, tasks(&work)?);
        let specification = specification(&common, &problem)?;
        let found = run(&control, |control| {
            specification.compare_all(&tasks, lengths, convert::seed(seed), control)
        })?;
        let each = (found.into_iter()).map(|ratios| {
            list!(
                overlap = overlap_to_r(ratios.overlap),
                visits = ratios.visits
            )
        });
        Ok(List::from_values(each).into())
    })
}

#[extendr]
fn volatility_annealing(problem: Robj, work: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let (common, (tasks, lengths)) = (objects::problem(&problem)?, tasks(&work)?);
        let specification = specification(&common, &problem)?;
        let found = run(&control, |control| {
            specification.anneal_all(&tasks, lengths, convert::seed(seed), control)
        })?;
        let each = found.into_iter().map(
            |Annealed {
                 variation,
                 constant,
             }| {
                list!(
                    variation = overlap_to_r(variation),
                    constant = overlap_to_r(constant)
                )
            },
        );
        Ok(List::from_values(each).into())
    })
}

/// Without draws from the second density, the estimate is one-sided.
#[extendr]
fn volatility_bridge(first: &[f64], second: &[f64]) -> Robj {
    let Estimate { value, error } = if second.is_empty() {
        let negated: Vec<f64> = first.iter().map(|x| -x).collect();
        let reverse = StandardError::InitialSequence.log_mean(&negated);
        Estimate {
            value: -reverse.value,
            ..reverse
        }
    } else {
        bridge(first, second)
    };
    list!(value = value, error = error).into()
}

#[extendr]
fn volatility_draws(problem: Robj, plan: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let (common, fields) = (objects::problem(&problem)?, Fields::new(&plan)?);
        let specification = specification(&common, &problem)?;
        let planned = Planned::read(&fields)?;
        let plan = DrawPlan {
            plan: planned.plan(),
            burn_in: fields.count("burn_in")?,
            thin: fields.count("thin")?,
        };
        let (layout, count) = (common.data.layout, plan.plan.cells.len());
        let added = usize::from(specification.transition.is_some()) * (1 + layout.regressors());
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
                draw_models(
                    &specification,
                    plan,
                    convert::seed(seed),
                    control,
                    out,
                    extras,
                )
            })
        })?;
        Ok(list!(
            arrays = arrays,
            states = states,
            steps = steps,
            transition = transition
        )
        .into())
    })
}

extendr_module! {
    mod fitting;
    fn volatility_comparisons;
    fn volatility_annealing;
    fn volatility_bridge;
    fn volatility_draws;
}
