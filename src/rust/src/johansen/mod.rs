//! Bindings for maximum likelihood. Each `problem` is a list made by R's `johansen_problem()`.

use crate::convert::{self, Fields, known, malformed, matrix_to_r, respond, run};
use crate::{objects, structure};
use cointbma_core::Result;
use cointbma_core::classical::johansen::{Bootstrap, Johansen, RankTest, Specification};
use cointbma_core::linalg::Mat;
use cointbma_core::model::Deterministic;
use cointbma_core::model::design::Data;
use extendr_api::prelude::*;

fn solve(problem: &Robj) -> Result<(Data<'_>, Johansen)> {
    let fields = Fields::new(problem)?;
    let (data, moments) = objects::factored(&fields)?;
    let case = fields.count("deterministic")?.wrapping_sub(1);
    let deterministic = *Deterministic::ALL
        .get(case)
        .ok_or_else(|| malformed("deterministic"))?;
    let mut specification = Specification::free(fields.count("lags")?, deterministic);
    if fields.has("relations") {
        let mut restriction = structure::restriction(&fields.fields("relations")?)?;
        specification.relations = restriction.0[case].pop();
    }
    if fields.has("adjusting") {
        specification.adjusting = Some(fields.matrix("adjusting")?.to_owned());
    }
    Ok((data, Johansen::new(&data, &moments, &specification)?))
}

fn bootstrap<'a>(data: Data<'a>, settings: &Robj) -> Result<Bootstrap<'a>> {
    let fields = Fields::new(settings)?;
    Ok(Bootstrap {
        data,
        replications: fields.count("replications")?,
        wild: fields.flag("wild")?,
        seed: fields.seed()?,
    })
}

/// A row for each rank below the highest, and a column for each test.
fn by_rank_and_test(fit: &Johansen, value: impl Fn(usize, usize) -> f64) -> Robj {
    matrix_to_r(Mat::from_fn(fit.max_rank(), RankTest::ALL.len(), value).as_ref())
}

#[extendr]
fn johansen_ranks(problem: Robj) -> Robj {
    respond(|| {
        let (_, fit) = solve(&problem)?;
        let each_rank =
            |value: &dyn Fn(usize) -> f64| (0..=fit.max_rank()).map(value).collect_robj();
        let tests = RankTest::ALL;
        Ok(list!(
            eigenvalues = fit.eigenvalues(),
            statistics = by_rank_and_test(&fit, |rank, j| fit.statistic(tests[j], rank)),
            p_values = by_rank_and_test(&fit, |rank, j| fit.asymptotic_p_value(tests[j], rank)),
            log_likelihood = each_rank(&|rank| fit.log_likelihood(rank)),
            parameters = each_rank(&|rank| fit.parameters(rank) as f64)
        )
        .into())
    })
}

#[extendr]
fn johansen_estimate(problem: Robj, rank: i32) -> Robj {
    respond(|| {
        let (data, fit) = solve(&problem)?;
        let estimate = fit.estimate(rank as usize)?;
        let arrays = objects::draws_to_r(estimate.shape(), 1, |out| {
            out.slots().for_each(|mut slot| estimate.write(slot.view()));
            Ok(())
        })?;
        Ok(list!(
            arrays = arrays,
            residuals = matrix_to_r(estimate.residuals(&data).as_ref()),
            errors = matrix_to_r(fit.coefficient_errors(rank as usize)?.as_ref())
        )
        .into())
    })
}

#[extendr]
fn johansen_normalise(problem: Robj, on: &[i32]) -> Robj {
    respond(|| {
        let on: Vec<usize> = on.iter().map(|&row| row as usize - 1).collect();
        let found = solve(&problem)?.1.normalise(&on)?;
        Ok(list!(
            beta = matrix_to_r(found.beta.estimate.as_ref()),
            beta_errors = matrix_to_r(found.beta.error.as_ref()),
            alpha = matrix_to_r(found.alpha.estimate.as_ref()),
            alpha_errors = matrix_to_r(found.alpha.error.as_ref())
        )
        .into())
    })
}

#[extendr]
fn johansen_forecast(problem: Robj, rank: i32, future: Robj) -> Robj {
    respond(|| {
        let (data, fit) = solve(&problem)?;
        let estimate = fit.estimate(rank as usize)?;
        let (mean, sd) = estimate.forecast(&data, convert::matrix(&future)?)?;
        let (mean, sd) = (matrix_to_r(mean.as_ref()), matrix_to_r(sd.as_ref()));
        Ok(list!(mean = mean, sd = sd).into())
    })
}

#[extendr]
fn johansen_bootstrap_ranks(problem: Robj, settings: Robj, control: Robj) -> Robj {
    respond(|| {
        let (data, fit) = solve(&problem)?;
        let bootstrap = bootstrap(data, &settings)?;
        let p_values = run(&control, |control| bootstrap.rank_p_values(&fit, control))?;
        Ok(by_rank_and_test(&fit, |rank, j| p_values[rank][j]))
    })
}

#[extendr]
fn johansen_bootstrap_restriction(
    problem: Robj,
    free: Robj,
    rank: i32,
    settings: Robj,
    control: Robj,
) -> Robj {
    respond(|| {
        let ((data, restricted), (_, free)) = (solve(&problem)?, solve(&free)?);
        let bootstrap = bootstrap(data, &settings)?;
        let p_value = run(&control, |control| {
            bootstrap.restriction_p_value(&restricted, &free, rank as usize, control)
        })?;
        Ok(known(p_value).into())
    })
}

#[extendr]
fn johansen_bootstrap_estimates(problem: Robj, rank: i32, settings: Robj, control: Robj) -> Robj {
    respond(|| {
        let ((data, fit), rank) = (solve(&problem)?, rank as usize);
        let bootstrap = bootstrap(data, &settings)?;
        let shape = fit.estimate(rank)?.shape();
        objects::draws_to_r(shape, bootstrap.replications, |out| {
            run(&control, |control| {
                bootstrap.estimates(&fit, rank, out, control)
            })
        })
    })
}

extendr_module! {
    mod johansen;
    fn johansen_ranks;
    fn johansen_estimate;
    fn johansen_normalise;
    fn johansen_forecast;
    fn johansen_bootstrap_ranks;
    fn johansen_bootstrap_restriction;
    fn johansen_bootstrap_estimates;
}
