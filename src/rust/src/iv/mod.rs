//! Bindings for the core module of the same name.

use crate::convert::{self, Fields, malformed, matrix_to_r, respond, run};
use cointbma_core::Result;
use cointbma_core::iv::{
    CoefficientPrior, ErrorPrior, IvEquation, IvMethod, IvModel, IvPriorChoice, IvPriorKind,
    Simulation, first_stages, simulate,
};
use extendr_api::prelude::{List, Robj, RobjItertools, extendr, extendr_module, list};

/// Enough for two digits of the prior moments of a correlation.
const PRIOR_DRAWS: usize = 20_000;

fn equations<'a>(job: &Fields<'a>) -> Result<Vec<IvEquation<'a>>> {
    let equation = |fields: &Fields<'a>| {
        Ok(IvEquation {
            response: fields.matrix("y")?,
            regressors: fields.matrix("x")?,
        })
    };
    job.records("equations")?.iter().map(equation).collect()
}

#[extendr]
fn iv_first_stages(job: Robj) -> Robj {
    respond(|| {
        let job = Fields::new(&job)?;
        let (included, all) = (job.matrix("included")?, job.matrix("all")?);
        let position = |j: usize| j as i32 + 1;
        let found = match first_stages(&equations(&job)?, job.matrix("series")?, included, all) {
            Ok(found) => list!(
                instruments = found.iter().map(|x| x.instruments as f64).collect_robj(),
                f = found.iter().map(|x| x.f).collect_robj(),
                p_omitted = found.iter().map(|x| Some(x.omitted?.0)).collect_robj(),
                omitted = found
                    .iter()
                    .map(|x| Some(position(x.omitted?.1)))
                    .collect_robj()
            ),
            Err(lacking) => list!(
                unidentified = position(lacking.suspect),
                rivals = lacking.rivals.into_iter().map(position).collect_robj()
            ),
        };
        Ok(found.into())
    })
}

#[extendr]
fn iv_resolve(job: Robj) -> Robj {
    respond(|| {
        let job = Fields::new(&job)?;
        let choice = IvPriorChoice {
            kind: match job.text("type")?.as_str() {
                "invariant" => IvPriorKind::Invariant,
                "baseline" => IvPriorKind::Baseline,
                "weak_exogeneity" => IvPriorKind::WeakExogeneity,
                _ => return Err(malformed("type")),
            },
            errors: job.optional("errors", Fields::matrix)?,
            beta: job.reals("beta")?,
            stated: job.indices("stated")?,
            mean: job.matrix("mean")?,
            covariance: job.matrix("covariance")?,
        };
        let prior = choice.resolve(&equations(&job)?, job.matrix("series")?)?;
        Ok(list!(
            root = matrix_to_r(prior.root.as_ref()),
            target = matrix_to_r(prior.target.as_ref()),
            conjugate = prior.conjugate,
            errors = matrix_to_r(prior.errors.as_ref()),
            mean = prior.mean,
            sd = prior.sd,
            linked = prior.linked
        )
        .into())
    })
}

#[extendr]
fn iv_simulate(job: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let (job, seed) = (Fields::new(&job)?, convert::seed(seed));
        let equations = equations(&job)?;
        let prior = job.fields("prior")?;
        let (root, target) = (prior.matrix("root")?, prior.matrix("target")?);
        let coefficients = if prior.flag("conjugate")? {
            CoefficientPrior::Conjugate {
                root,
                targets: target,
            }
        } else {
            CoefficientPrior::Recursive { root, target }
        };
        let errors = ErrorPrior::new(prior.matrix("errors")?, prior.number("nu0")?)?;
        let mut hypotheses = Vec::new();
        for fields in job.records("hypotheses")? {
            hypotheses.push((fields.indices("exogenous")?, fields.count("draws")?));
        }
        let method = match job.text("method")?.as_str() {
            "gibbs" => IvMethod::Gibbs,
            "importance" => IvMethod::Importance,
            _ => return Err(malformed("method")),
        };
        let suspects = job.count("suspects")?;
        let (moments, simulations) = run(&control, |control| {
            let moments = errors.moments(PRIOR_DRAWS, &mut seed.derive("prior").stream(0))?;
            let model = IvModel::new(&equations, suspects, coefficients, errors)?;
            Ok((
                moments,
                simulate(&model, &hypotheses, method, seed, control)?,
            ))
        })?;
        Ok(list!(
            prior_mean = moments.iter().map(|moment| moment.0).collect_robj(),
            prior_sd = moments.iter().map(|moment| moment.1).collect_robj(),
            simulations = List::from_values(simulations.iter().map(simulation_to_r))
        )
        .into())
    })
}

fn simulation_to_r(found: &Simulation) -> Robj {
    list!(
        draws = matrix_to_r(found.draws.as_ref()),
        mean = found.means.iter().map(|mean| mean.value).collect_robj(),
        sd = found.sds.iter().copied().collect_robj(),
        error = found.means.iter().map(|mean| mean.error).collect_robj(),
        log_evidence = found.log_evidence.value,
        evidence_error = found.log_evidence.error,
        refinements = found.refinements as i32,
        ess = found.effective_size
    )
    .into()
}

extendr_module! {
    mod iv;
    fn iv_first_stages;
    fn iv_resolve;
    fn iv_simulate;
}
