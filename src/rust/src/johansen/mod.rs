//! Bindings for maximum likelihood.

use crate::convert::*;
use crate::objects::{Factored, draws_to_r};
use cointbma_core::Result;
use cointbma_core::classical::johansen::{Bootstrap, Johansen, RankTest, Specification};
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::model::design::Data;
use cointbma_core::model::{Deterministic, Restriction};
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::{List, Robj, RobjItertools as _, list};

input! {
    /// A list made by R's `johansen_problem()`.
    struct JohansenProblem<'a> {
        factored: Inline<Factored<'a>>,
        deterministic: Index,
        lags: usize,
        relations: Option<Restriction>,
        adjusting: Option<Mat>,
    }
}

impl<'a> JohansenProblem<'a> {
    fn solve(self) -> Result<(Data<'a>, Johansen)> {
        let (Factored(data, moments), Index(case)) = (self.factored.0, self.deterministic);
        require(case < Deterministic::ALL.len(), "deterministic")?;
        require((1..=data.layout.lags).contains(&self.lags), "lags")?;
        let mut specification = Specification::free(self.lags, Deterministic::ALL[case]);
        specification.relations = self.relations.and_then(|mut all| all.0[case].pop());
        specification.adjusting = self.adjusting;
        Ok((data, Johansen::new(&data, &moments, &specification)?))
    }
}

input! { struct Resampling { replications: usize, wild: bool, seed: Seed } }

fn bootstrap(data: Data<'_>, settings: Resampling) -> Bootstrap<'_> {
    Bootstrap {
        data,
        replications: settings.replications,
        wild: settings.wild,
        seed: settings.seed,
    }
}

/// A row for each rank below the highest, and a column for each test.
fn by_rank_and_test(fit: &Johansen, value: impl Fn(usize, usize) -> f64) -> Robj {
    matrix_to_r(Mat::from_fn(fit.max_rank(), RankTest::ALL.len(), value).as_ref())
}

fn johansen_ranks(problem: JohansenProblem) -> Result<List> {
    let ((_, fit), tests) = (problem.solve()?, RankTest::ALL);
    let each_rank = |value: &dyn Fn(usize) -> f64| (0..=fit.max_rank()).map(value).collect_robj();
    Ok(list!(
        eigenvalues = fit.eigenvalues(),
        statistics = by_rank_and_test(&fit, |rank, j| fit.statistic(tests[j], rank)),
        p_values = by_rank_and_test(&fit, |rank, j| fit.asymptotic_p_value(tests[j], rank)),
        log_likelihood = each_rank(&|rank| fit.log_likelihood(rank)),
        parameters = each_rank(&|rank| fit.parameters(rank) as f64)
    ))
}

fn johansen_estimate(problem: JohansenProblem, rank: usize) -> Result<List> {
    let (data, fit) = problem.solve()?;
    let estimate = fit.estimate(rank)?;
    let arrays = draws_to_r(estimate.shape(), 1, |out| {
        out.slots().for_each(|mut slot| estimate.write(slot.view()));
        Ok(())
    })?;
    Ok(list!(
        arrays = arrays,
        residuals = matrix_to_r(estimate.residuals(&data).as_ref()),
        errors = matrix_to_r(fit.coefficient_errors(rank)?.as_ref())
    ))
}

fn johansen_normalise(problem: JohansenProblem, on: Indices) -> Result<List> {
    let found = problem.solve()?.1.normalise(&on.0)?;
    Ok(list!(
        beta = matrix_to_r(found.beta.estimate.as_ref()),
        beta_errors = matrix_to_r(found.beta.error.as_ref()),
        alpha = matrix_to_r(found.alpha.estimate.as_ref()),
        alpha_errors = matrix_to_r(found.alpha.error.as_ref())
    ))
}

fn johansen_forecast(problem: JohansenProblem, rank: usize, future: MatRef) -> Result<List> {
    let (data, fit) = problem.solve()?;
    let (mean, sd) = fit.estimate(rank)?.forecast(&data, future)?;
    let (mean, sd) = (matrix_to_r(mean.as_ref()), matrix_to_r(sd.as_ref()));
    Ok(list!(mean = mean, sd = sd))
}

fn johansen_bootstrap_ranks(
    problem: JohansenProblem,
    settings: Resampling,
    control: Runner,
) -> Result<Robj> {
    let (data, fit) = problem.solve()?;
    let p_values = control.run(|c| bootstrap(data, settings).rank_p_values(&fit, c))?;
    Ok(by_rank_and_test(&fit, |rank, j| p_values[rank][j]))
}

fn johansen_bootstrap_restriction(
    problem: JohansenProblem,
    free: JohansenProblem,
    rank: usize,
    settings: Resampling,
    control: Runner,
) -> Result<Option<f64>> {
    let ((data, restricted), (_, free)) = (problem.solve()?, free.solve()?);
    let bootstrap = bootstrap(data, settings);
    let p_value = control.run(|c| bootstrap.restriction_p_value(&restricted, &free, rank, c))?;
    Ok(known(p_value))
}

fn johansen_bootstrap_estimates(
    problem: JohansenProblem,
    rank: usize,
    settings: Resampling,
    control: Runner,
) -> Result<Robj> {
    let (data, fit) = problem.solve()?;
    draws_to_r(fit.estimate(rank)?.shape(), settings.replications, |out| {
        control.run(|c| bootstrap(data, settings).estimates(&fit, rank, out, c))
    })
}

export! { johansen;
    johansen_ranks(problem),
    johansen_estimate(problem, rank),
    johansen_normalise(problem, on),
    johansen_forecast(problem, rank, future),
    johansen_bootstrap_ranks(problem, settings, control),
    johansen_bootstrap_restriction(problem, free, rank, settings, control),
    johansen_bootstrap_estimates(problem, rank, settings, control),
}
