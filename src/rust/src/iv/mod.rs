//! Bindings for the core module of the same name.

use crate::convert::*;
use cointbma_core::Result;
use cointbma_core::iv::{
    CoefficientPrior, ErrorPrior, IvEquation, IvMethod, IvModel, IvPriorChoice, IvPriorKind,
    Simulation, first_stages, forecast_tests, simulate,
};
use cointbma_core::linalg::MatRef;
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::{List, RobjItertools, list};

/// Enough for two digits of the prior moments of a correlation.
const PRIOR_DRAWS: usize = 20_000;

input! { IvEquation<'a>, |y: MatRef<'a>, x: MatRef<'a>| {
    require(y.shape() == (x.nrows(), 1), "y")?;
    Self { response: y, regressors: x }
}}

input! { struct IvSample<'a> { equations: Vec<IvEquation<'a>>, series: MatRef<'a> } }

fn iv_first_stages(sample: IvSample, included: MatRef, all: MatRef) -> Result<List> {
    let position = |j: usize| j as i32 + 1;
    let found = first_stages(&sample.equations, sample.series, included, all);
    Ok(match found {
        Ok(found) => list!(
            instruments = found.iter().map(|x| x.instruments as f64).collect_robj(),
            f = found.iter().map(|x| x.f).collect_robj(),
            p_omitted = found.iter().map(|x| Some(x.omitted?.0)).collect_robj(),
            omitted = (found.iter().map(|x| Some(position(x.omitted?.1)))).collect_robj()
        ),
        Err(lacking) => list!(
            unidentified = position(lacking.suspect),
            rivals = lacking.rivals.into_iter().map(position).collect_robj()
        ),
    })
}

fn iv_forecast_tests(equation: IvEquation, periods: usize) -> Result<List> {
    let (rows, columns) = equation.regressors.shape();
    require(periods + columns < rows, "periods")?;
    let found = forecast_tests(&equation, periods);
    let df = found.df.map(|df| df as i32).to_vec();
    Ok(list!(
        forecast = known(found.forecast),
        chow = known(found.chow),
        df = df
    ))
}

input! { IvPriorKind:
    "invariant" => Invariant, "baseline" => Baseline, "weak_exogeneity" => WeakExogeneity
}
input! { IvPriorChoice<'a>, |
    kind: _, errors: _, beta: _, stated: Indices, mean: MatRef<'a>, covariance: MatRef<'a>,
| {
    require(covariance.shape() == (stated.0.len(), mean.nrows()), "covariance")?;
    Self { kind, errors, beta, stated: stated.0, mean, covariance }
}}

fn iv_resolve(sample: IvSample, choice: IvPriorChoice) -> Result<List> {
    let prior = choice.resolve(&sample.equations, sample.series)?;
    Ok(list!(
        root = matrix_to_r(prior.root.as_ref()),
        target = matrix_to_r(prior.target.as_ref()),
        conjugate = prior.conjugate,
        errors = matrix_to_r(prior.errors.as_ref()),
        mean = prior.mean,
        sd = prior.sd,
        linked = prior.linked
    ))
}

input! { IvMethod: "gibbs" => Gibbs, "importance" => Importance }
input! { CoefficientPrior<'a>, |conjugate: bool, root: _, target: _| match conjugate {
    true => Self::Conjugate { root, targets: target },
    false => Self::Recursive { root, target },
}}
input! {
    struct ResolvedPrior<'a> {
        coefficients: Inline<CoefficientPrior<'a>>, errors: MatRef<'a>, nu0: f64
    }
}
input! { struct ExogenousGroup { exogenous: Indices, draws: usize } }
input! {
    struct IvJob<'a> {
        equations: Vec<IvEquation<'a>>, suspects: usize, prior: ResolvedPrior<'a>,
        hypotheses: Vec<ExogenousGroup>, method: IvMethod,
    }
}

fn iv_simulate(job: IvJob, seed: Seed, control: Runner) -> Result<List> {
    let errors = ErrorPrior::new(job.prior.errors, job.prior.nu0)?;
    let hypotheses: Vec<_> =
        (job.hypotheses.into_iter().map(|x| (x.exogenous.0, x.draws))).collect();
    let (moments, simulations) = control.run(|c| {
        let moments = errors.moments(PRIOR_DRAWS, &mut seed.derive("prior").stream(0))?;
        let model = IvModel::new(
            &job.equations,
            job.suspects,
            job.prior.coefficients.0,
            errors,
        )?;
        Ok((moments, simulate(&model, &hypotheses, job.method, seed, c)?))
    })?;
    Ok(list!(
        prior_mean = moments.iter().map(|moment| moment.0).collect_robj(),
        prior_sd = moments.iter().map(|moment| moment.1).collect_robj(),
        simulations = List::from_values(simulations.iter().map(simulation_to_r))
    ))
}

fn simulation_to_r(found: &Simulation) -> List {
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
}

export! { iv;
    iv_first_stages(sample, included, all),
    iv_forecast_tests(equation, periods),
    iv_resolve(sample, choice),
    iv_simulate(job, seed, control),
}
