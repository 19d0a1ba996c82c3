//! Bindings for maximum likelihood.

mod checks;

use crate::convert::*;
use crate::objects::{Factored, draws_to_r};
use checks::{johansen_bootstrap_constancy, johansen_constancy, residual_statistics};
use cointbma_core::Result;
use cointbma_core::classical::johansen::{
    Bootstrap, ExogenousSeries, Johansen, RankTest, Specification,
};
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::model::design::{Data, Moments};
use cointbma_core::model::{Deterministic, Restriction, Span};
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::{List, Robj, RobjItertools as _, list};

input! {
    /// A list made by R's `johansen_problem()`.
    struct JohansenProblem<'a> {
        factored: Inline<Factored<'a>>,
        deterministic: Index,
        lags: usize,
        relations: Option<Restriction>,
        by_relation: Option<RelationCount>,
        adjusting: Option<Mat>,
        exogenous: Option<ExogenousSeries>,
    }
}

input! { struct RelationCount { rank: usize, on: Indices } }

input! { ExogenousSeries, |series: Indices, strong: bool, short_run: bool| {
    Self { series: series.0, strong, short_run }
}}

impl<'a> JohansenProblem<'a> {
    fn read(self) -> Result<(Data<'a>, Moments, Specification)> {
        let (Factored(data, moments), Index(case)) = (self.factored.0, self.deterministic);
        let (n, rows) = (data.layout.series, data.layout.relation_rows());
        require(case < Deterministic::ALL.len(), "deterministic")?;
        require((1..=data.layout.lags).contains(&self.lags), "lags")?;
        let mut model = Specification::free(self.lags, Deterministic::ALL[case]);
        let blocks = (self.relations.as_ref()).map_or(&[][..], |all| &all.0[case]);
        let sized = blocks.iter().all(|block| match &block.span {
            Span::Affine(relations, basis) => basis.nrows() == relations * rows,
            span => span.basis().nrows() == rows,
        });
        require(sized, "relations")?;
        match self.by_relation {
            Some(each) => model.restrict_each(blocks, data.layout, each.rank, &each.on.0)?,
            None => model.relations = blocks.last().cloned(),
        }
        let adjusting = self
            .adjusting
            .as_ref()
            .map_or((n, n), |basis| basis.shape());
        require(adjusting.0 == n && adjusting.1 <= n, "adjusting")?;
        let agrees = |block: &ExogenousSeries| {
            block.series.len() + adjusting.1 == n && block.series.iter().all(|&i| i < n)
        };
        require(self.exogenous.as_ref().is_none_or(agrees), "exogenous")?;
        (model.adjusting, model.exogenous) = (self.adjusting, self.exogenous);
        Ok((data, moments, model))
    }

    fn solve(self) -> Result<(Data<'a>, Johansen)> {
        let (data, moments, model) = self.read()?;
        Ok((data, Johansen::new(&data, &moments, &model)?))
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
        parameters = each_rank(&|rank| fit.parameters(rank))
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

/// For each relation, the row of beta that it is normalised `on`, and its `missing` restrictions.
fn johansen_identification(problem: JohansenProblem) -> Result<List> {
    let each = problem
        .read()?
        .2
        .by_relation
        .ok_or(damaged("by_relation"))?;
    let (on, missing) = (each.identified.on.iter(), each.identified.missing.iter());
    Ok(list!(
        on = on
            .map(|&column| each.rows[column] as i32 + 1)
            .collect_robj(),
        missing = missing.map(|&count| count as i32).collect_robj()
    ))
}

fn johansen_covariance(problem: JohansenProblem, rank: usize, cells: Indices) -> Result<Robj> {
    let (covariance, cells) = (problem.solve()?.1.coefficient_covariance(rank)?, cells.0);
    let chosen = Mat::from_fn(cells.len(), cells.len(), |i, j| {
        covariance(cells[i], cells[j])
    });
    Ok(matrix_to_r(chosen.as_ref()))
}

fn johansen_allows(problem: JohansenProblem, beta: MatRef) -> Result<bool> {
    let (data, moments, model) = problem.read()?;
    require(beta.nrows() == data.layout.relation_rows(), "beta")?;
    Johansen::new(&data, &moments, &model)?.allows(&data, &moments, beta)
}

fn limits_to_r([lower, upper]: [Mat; 2]) -> List {
    list!(
        lower = matrix_to_r(lower.as_ref()),
        upper = matrix_to_r(upper.as_ref())
    )
}

fn johansen_profile_limits(
    problem: JohansenProblem,
    on: Indices,
    critical: f64,
    control: Runner,
) -> Result<List> {
    let (data, moments, model) = problem.read()?;
    let fit = Johansen::new(&data, &moments, &model)?;
    let limits = control.run(|c| fit.profile_limits((&data, &moments), &on.0, critical, c));
    limits.map(limits_to_r)
}

fn johansen_percentile_t_limits(
    problem: JohansenProblem,
    on: Indices,
    level: f64,
    settings: Resampling,
    control: Runner,
) -> Result<List> {
    let (data, fit) = problem.solve()?;
    let limits =
        control.run(|c| bootstrap(data, settings).percentile_t_limits(&fit, &on.0, level, c));
    limits.map(limits_to_r)
}

/// From the end of `design`, which may run past the data of the estimate.
fn johansen_forecast(
    problem: JohansenProblem,
    rank: usize,
    design: Data,
    future: MatRef,
) -> Result<List> {
    let (mean, sd) = problem
        .solve()?
        .1
        .estimate(rank)?
        .forecast(&design, future)?;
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
    johansen_identification(problem),
    johansen_covariance(problem, rank, cells),
    johansen_allows(problem, beta),
    johansen_profile_limits(problem, on, critical, control),
    johansen_percentile_t_limits(problem, on, level, settings, control),
    johansen_forecast(problem, rank, design, future),
    johansen_bootstrap_ranks(problem, settings, control),
    johansen_bootstrap_restriction(problem, free, rank, settings, control),
    johansen_bootstrap_estimates(problem, rank, settings, control),
    residual_statistics(residuals, regressors, lags),
    johansen_constancy(problem, samples),
    johansen_bootstrap_constancy(problem, samples, settings, control),
}
