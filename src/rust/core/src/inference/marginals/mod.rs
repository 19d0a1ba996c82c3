//! Rao-Blackwellised marginal densities and moments (Warne 2006, section 4.6): averages, over the
//! draws, of a parameter's density given some of the others.

mod mixture;

pub use mixture::MarginalDensity;

use super::select::{Form, Selection};
use crate::control::Control;
use crate::inference::api::{Sampling, SystemDraw};
use crate::inference::beta_kernel::affine::{Affine, FreeParameters, PriorFactor, is_identified};
use crate::inference::beta_kernel::conditional::GivenBeta;
use crate::inference::beta_kernel::derived::in_relations;
use crate::inference::driver::chain_of;
use crate::inference::samplers::run::ChainRun;
use crate::linalg::{
    Mat, MatRef, Scale, complement, invert, mul, orthonormal_basis, selection, solve, solve_lower,
    solve_upper,
};
use crate::model::Model;
use crate::model::system::{Posterior, Problem, Regression, Regressions};
use crate::numerics::random::Seed;
use crate::{Error, Result};
use mixture::{ConditionalLaw, Term, average};
use rayon::prelude::*;

/// One number, by its row and column in a stored draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Coefficient { equation: usize, regressor: usize },
    Loading { equation: usize, relation: usize },
    Relation { row: usize, relation: usize },
    Variance { equation: usize },
}

/// What to estimate, in one model.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub model: Model,
    /// The point of the prior's grid for each draw.
    pub points: &'a [usize],
    pub chains: usize,
    /// beta is normalised so that this matrix's transpose times it is the identity, unless its
    /// restrictions identify it.
    pub normaliser: MatRef<'a>,
    pub quantities: &'a [Quantity],
    /// How many values each density has.
    pub resolution: usize,
}

pub fn marginal_posteriors(
    problem: &Problem<'_>,
    engine: &Selection,
    request: &Request<'_>,
    seed: Seed,
    control: &Control,
) -> Result<Vec<MarginalDensity>> {
    let model = request.model;
    let regression = Regressions::new(problem, &[model], control)?.of(&model.family)?;
    let (system, rank) = (&regression.system, model.rank - regression.system.known);
    let mut terms: Vec<Vec<Term>> = vec![Vec::new(); request.points.len()];
    let (size, count) = (problem.prior.grid_size(), request.points.len());
    for task in 0..size * request.chains {
        let (point, chain) = (task % size, task / size);
        let is_own =
            |i: usize| request.points[i] == point && chain_of(i, count, request.chains) == chain;
        let slots: Vec<_> = terms
            .iter_mut()
            .enumerate()
            .filter(|slot| is_own(slot.0))
            .collect();
        if slots.is_empty() {
            continue;
        }
        let posterior = Posterior::new(system, problem.prior.grid_point(point));
        let mut laws = Laws::new(&regression, &posterior, engine.form_in(system), request)?;
        let rng = &mut seed.derive("marginals").stream(task);
        let sampler = engine.sampler(&posterior, rank, rng, control)?;
        let mut run = ChainRun::new(sampler, system, rank, rng, control);
        let found = run.collect(slots.len(), |draw, _| laws.at(draw))?;
        (slots.into_iter().zip(found)).for_each(|(slot, found)| *slot.1 = found);
    }
    control.expect(request.quantities.len());
    let one = |(k, quantity): (usize, &Quantity)| {
        let own: Vec<&Term> = terms.iter().map(|draw| &draw[k]).collect();
        let has_moments = !matches!(quantity, Quantity::Relation { .. });
        average(&own, has_moments, request.resolution, control)
    };
    request.quantities.par_iter().enumerate().map(one).collect()
}

/// The conditional laws at one point of the prior's grid.
struct Laws<'a> {
    regression: &'a Regression,
    posterior: &'a Posterior<'a>,
    request: &'a Request<'a>,
    /// Where alpha is normal given beta, the laws are given beta. Elsewhere beta is normal given
    /// alpha, and they are given alpha and the covariance.
    given_beta: Option<GivenBeta>,
    prior: Option<PriorFactor>,
    /// The restrictions, if they identify beta.
    identified: Option<Affine>,
}

impl<'a> Laws<'a> {
    fn new(
        regression: &'a Regression,
        posterior: &'a Posterior<'a>,
        form: Form,
        request: &'a Request<'a>,
    ) -> Result<Self> {
        let system = posterior.system;
        let rank = request.model.rank - system.known;
        let (normal_alpha, identified) =
            (form == Form::UniformRelations, is_identified(system, rank));
        let one_space = system.blocks.is_empty() && system.known == 0;
        let obstacle = |quantity: &Quantity| match *quantity {
            _ if matches!(form, Form::BothNormal { .. }) => Some("under `prior_strachan2008()`"),
            Quantity::Relation { .. } if !one_space && !identified => {
                Some("for beta beside `beta_known()` or `beta_blocks()`")
            }
            _ => None,
        };
        if let Some(reason) = request.quantities.iter().find_map(obstacle) {
            return Err(Error::Invalid(format!(
                "There is no conditional density to average {reason}.\n\
                 Use the draws, through `coef()` or `cointegrating_vectors()`."
            )));
        }
        Ok(Self {
            regression,
            posterior,
            request,
            given_beta: normal_alpha
                .then(|| GivenBeta::new(posterior, rank))
                .transpose()?,
            prior: PriorFactor::new(system, posterior.metric_root(), rank).filter(|_| normal_alpha),
            identified: identified.then(|| Affine::of_blocks(system, rank)),
        })
    }

    fn at(&mut self, draw: &SystemDraw) -> Result<Vec<Term>> {
        let (posterior, system) = (self.posterior, self.posterior.system);
        let mut draw = draw.clone();
        // Weights on the regressors that turn `Pi` into the normalised loadings.
        let rows = self.request.normaliser.nrows();
        let mut to_loadings = mul(
            system.regressors.subrows(0, rows).transpose(),
            self.request.normaliser,
        );
        if let Some(set) = &self.identified {
            draw.beta = set.nearest(posterior.levels_root(), draw.beta.as_ref())?;
            let whitened = mul(posterior.levels_root(), draw.beta.as_ref());
            let weighted = mul(whitened.transpose(), posterior.levels_root());
            let inverse = solve(
                mul(whitened.transpose(), whitened.as_ref()).as_ref(),
                weighted.as_ref(),
            )?;
            to_loadings.as_mut().fill(0.0);
            (to_loadings.subrows_mut(system.short, system.long)).copy_from(inverse.transpose());
            draw.loadings = mul(to_loadings.transpose(), draw.coefficients.as_ref());
        }
        if let Some(given) = &mut self.given_beta {
            given.condition_on(draw.beta.as_ref());
        }
        let whitened = |x: MatRef<'_>| solve(draw.covariance_root.transpose(), x.transpose());
        let (alpha, cross) = (
            whitened(draw.loadings.as_ref())?,
            whitened(posterior.cross())?,
        );
        let mut prior = self.prior.clone();
        if let Some((prior, centre)) = prior.as_mut().zip(posterior.centre()) {
            prior.centre = Some(whitened(centre)?.transpose().to_owned());
        }
        let mut relations = None;
        let mut term = |quantity: &Quantity| -> Result<Term> {
            let (weights, equation) = match *quantity {
                Quantity::Coefficient {
                    equation,
                    regressor,
                } => (
                    system.regressors.subrows(regressor, 1).transpose(),
                    equation,
                ),
                Quantity::Loading { equation, relation } => {
                    (to_loadings.subcols(relation, 1), equation)
                }
                Quantity::Variance { equation } => return self.variance(&draw, equation, &alpha),
                Quantity::Relation { row, relation } => {
                    let law = match &mut relations {
                        Some(law) => law,
                        none => none.insert(self.relations(&draw, &alpha, &cross)?),
                    };
                    let weights = system
                        .regressors
                        .submatrix(row, system.short, 1, system.long);
                    return Ok(law.term(weights, relation, &draw.beta, &prior));
                }
            };
            self.coefficient(&draw, weights, equation, (&alpha, &cross))
        };
        self.request.quantities.iter().map(&mut term).collect()
    }

    /// The combination of the system's equations that is a series' own, as far as `Pi` goes.
    fn equation(&self, series: usize) -> Mat {
        match &self.regression.marginal {
            Some(part) => part.from_main.subcols(series, 1).to_owned(),
            None => selection(self.posterior.system.equations, &[series]),
        }
    }

    fn df(&self) -> f64 {
        self.posterior.nu() - self.posterior.system.equations as f64 + 1.0
    }

    /// The law of one variance: given beta, or else given the loadings' space and the covariance up to
    /// its scale. `alpha` is `Sigma^-1/2 alpha`.
    fn variance(&self, draw: &SystemDraw, equation: usize, alpha: &Mat) -> Result<Term> {
        let value = draw.covariance_root.col(equation).squared_norm_l2();
        let (df, scale) = match &self.given_beta {
            Some(given) => (
                self.df(),
                given.regression.parts().2.col(equation).squared_norm_l2(),
            ),
            None => {
                let (posterior, system) = (self.posterior, self.posterior.system);
                let (short, long, n) = (system.short, system.long, system.equations);
                let whitening = invert(draw.covariance_root.as_ref())?;
                let adjusting = mul(
                    whitening.as_ref(),
                    orthonormal_basis(alpha.as_ref()).as_ref(),
                );
                let at_rank_zero =
                    posterior
                        .rank_zero_factor()
                        .submatrix(short, short + long, long + n, n);
                let squares =
                    |root: MatRef<'_>, axes: &Mat| mul(root, axes.as_ref()).squared_norm_l2();
                let total = squares(at_rank_zero, &whitening) - squares(at_rank_zero, &adjusting)
                    + squares(posterior.residual_root(), &adjusting);
                (n as f64 * posterior.nu(), value * total)
            }
        };
        Ok(Term {
            value,
            law: ConditionalLaw::InverseChiSquared(df),
            location: 0.0,
            scale,
            line: None,
        })
    }

    /// The law of `weights' [Phi; Pi]` in one equation. The last argument holds `Sigma^-1/2 alpha`
    /// and `Sigma^-1/2 R10'`.
    fn coefficient(
        &self,
        draw: &SystemDraw,
        weights: MatRef<'_>,
        series: usize,
        (alpha, cross): (&Mat, &Mat),
    ) -> Result<Term> {
        let (system, equation) = (self.posterior.system, self.equation(series));
        let size = system.short + system.long;
        let (root, differences) = self.posterior.factor().subrows(0, size).split_at_col(size);
        let form = |left: MatRef<'_>, middle: MatRef<'_>, right: &Mat| {
            mul(left.transpose(), mul(middle, right.as_ref()).as_ref())[(0, 0)]
        };
        let mut solved = weights.to_owned();
        solve_lower(root.transpose(), solved.as_mut());
        let (short, long) = solved.as_ref().split_at_row(system.short);
        let (law, mean, variance) = match &self.given_beta {
            Some(given) => {
                let (precision, mean, scale) = given.regression.parts();
                let mut inside = mul(
                    draw.beta.transpose(),
                    mul(given.levels.transpose(), long).as_ref(),
                );
                solve_lower(precision.transpose(), inside.as_mut());
                let squares = mul(scale, equation.as_ref()).squared_norm_l2();
                let leverage = short.squared_norm_l2() + inside.squared_norm_l2();
                let mean = form(inside.as_ref(), mean, &equation);
                (
                    ConditionalLaw::Student(self.df()),
                    mean,
                    leverage * squares / self.df(),
                )
            }
            None => {
                let (axes, error) = (
                    orthonormal_basis(alpha.as_ref()),
                    mul(draw.covariance_root.as_ref(), equation.as_ref()),
                );
                let inside = mul(
                    axes.as_ref(),
                    mul(axes.transpose(), error.as_ref()).as_ref(),
                );
                // The directions that do not adjust have the law of rank 0.
                let outside = &error - &inside;
                let rank_zero = self.posterior.rank_zero_factor().subrows(0, system.short);
                let mut plain = weights.subrows(0, system.short).to_owned();
                solve_lower(
                    rank_zero.subcols(0, system.short).transpose(),
                    plain.as_mut(),
                );
                let unadjusting = solve(draw.covariance_root.as_ref(), outside.as_ref())?;
                let mean = form(long, cross.transpose(), &inside)
                    + form(
                        plain.as_ref(),
                        rank_zero.subcols(size, system.equations),
                        &unadjusting,
                    )
                    - form(short, differences.subrows(0, system.short), &unadjusting);
                let variance = plain.squared_norm_l2() * outside.squared_norm_l2()
                    + solved.squared_norm_l2() * inside.squared_norm_l2();
                (ConditionalLaw::Normal, mean, variance)
            }
        };
        Ok(Term {
            value: form(weights, draw.coefficients.as_ref(), &equation),
            law,
            location: mean + form(short, differences.subrows(0, system.short), &equation),
            scale: variance.sqrt(),
            line: None,
        })
    }

    fn relations(&self, draw: &SystemDraw, alpha: &Mat, cross: &Mat) -> Result<RelationLaw> {
        let rank = draw.beta.ncols();
        let (set, to_normalised) = match &self.identified {
            Some(set) => (set.clone(), Mat::identity(rank, rank)),
            None => {
                let held = in_relations(self.posterior.system, self.request.normaliser);
                let top = mul(held.transpose(), draw.beta.as_ref());
                let set = Affine::around(draw.beta.as_ref(), complement(held.as_ref()).as_ref());
                (set, invert(top.as_ref())?)
            }
        };
        let mut free = FreeParameters::new(&set, self.posterior.levels_root())?;
        free.condition_on(alpha.transpose(), cross.transpose())?;
        Ok(RelationLaw {
            mean: free.mean(),
            set,
            free,
            to_normalised,
        })
    }
}

/// beta given alpha, the covariance and its own normalisation.
struct RelationLaw {
    set: Affine,
    free: FreeParameters,
    mean: Mat,
    to_normalised: Mat,
}

impl RelationLaw {
    fn term(
        &self,
        row: MatRef<'_>,
        relation: usize,
        beta: &Mat,
        prior: &Option<PriorFactor>,
    ) -> Term {
        let column = self.to_normalised.subcols(relation, 1);
        let read = |beta: &Mat| mul(mul(row, beta.as_ref()).as_ref(), column)[(0, 0)];
        let is_fixed = |direction: &Mat| {
            mul(row, direction.as_ref()).norm_l2() <= 1e-12 * row.norm_l2() * direction.norm_l2()
        };
        let mut slopes = Mat::from_fn(self.set.directions.len(), 1, |k, _| {
            let direction = &self.set.directions[k];
            if is_fixed(direction) {
                0.0
            } else {
                read(direction)
            }
        });
        solve_lower(self.free.precision_root().transpose(), slopes.as_mut());
        let variance = slopes.squared_norm_l2();
        let line = prior.clone().filter(|_| variance > 0.0).map(|prior| {
            solve_upper(self.free.precision_root(), slopes.as_mut());
            let mut step = Mat::zeros(beta.nrows(), beta.ncols());
            self.free
                .add_directions((&slopes * Scale(variance.recip())).as_ref(), step.as_mut());
            (prior, beta.clone(), step)
        });
        Term {
            value: read(beta),
            law: ConditionalLaw::Normal,
            location: read(&self.mean),
            scale: variance.sqrt(),
            line,
        }
    }
}
