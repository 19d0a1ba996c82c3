//! From a family of models to its one or two systems.

use super::equations::ExogeneitySplit;
use super::relations::{RelationColumns, mean_origin};
use super::{Problem, System};
use crate::control::Control;
use crate::linalg::{Mat, MatRef, hstack, mul, pick_columns, selection, triangular_factor};
use crate::model::design::Moments;
use crate::model::prior::Centre;
use crate::model::{Family, Model};
use crate::{Error, Result};
use std::f64::consts::PI;

/// The systems of one family, whose evidence is the product of theirs.
#[derive(Clone, Debug)]
pub struct Regression {
    /// The equations that adjust to the relations.
    pub system: System,
    pub marginal: Option<MarginalSystem>,
}

/// The equations of the exogenous series, which have no relations.
#[derive(Clone, Debug)]
pub struct MarginalSystem {
    pub system: System,
    /// The differences are the main system's `Z0` times `from_main` plus this one's times `from_own`.
    pub from_main: Mat,
    pub from_own: Mat,
    /// Whether this system's `Z0` ends the main system's `Z2`, known relations apart.
    pub conditions_main: bool,
}

/// Builds the regression of any family in a set of models.
pub struct Regressions<'a> {
    pub problem: &'a Problem<'a>,
    dates: Vec<usize>,
    at_dates: Vec<Moments>,
    observations: usize,
    log_weight_jacobian: f64,
}

/// The equations of one system.
struct EquationBlock<'a> {
    /// Combinations of the differences: those explained, and those conditioned on.
    explained: MatRef<'a>,
    given: MatRef<'a>,
    lagged_series: &'a [usize],
    covariance_df: f64,
}

impl<'a> Regressions<'a> {
    pub fn new(problem: &'a Problem<'a>, models: &[Model], control: &Control) -> Result<Self> {
        let mut dates: Vec<usize> = models
            .iter()
            .filter_map(|m| Some(m.family.change?.at))
            .collect();
        dates.sort_unstable();
        dates.dedup();
        let sample = problem.data.sample();
        if dates
            .iter()
            .any(|&date| date <= sample.start || date >= sample.end)
        {
            return Err(Error::Invalid(
                "A break must leave some observations in each regime.".into(),
            ));
        }
        let at_dates = Moments::at_breaks(&problem.data, &dates, control)?;
        Ok(Self {
            problem,
            dates,
            at_dates,
            observations: problem.data.observations(),
            log_weight_jacobian: problem.data.log_weight_jacobian(),
        })
    }

    /// The regression of a family that is in the set.
    pub fn of(&self, family: &Family) -> Result<Regression> {
        let Problem {
            data,
            prior,
            structure,
            ..
        } = self.problem;
        let (n, df) = (data.layout.series, prior.covariance_df);
        let moments = match family.change {
            Some(change) => &self.at_dates[self.dates.partition_point(|&date| date < change.at)],
            None => &self.problem.moments,
        };
        let relations = RelationColumns::new(self.problem, family, moments.factor.ncols())?;
        let unit: Vec<f64> = (data.layout.differences())
            .map(|j| self.problem.moments.factor.col(j).norm_l2())
            .collect();
        let form = &structure.exogeneity[family.exogeneity];
        let (all, identity) = ((0..n).collect::<Vec<_>>(), Mat::identity(n, n));
        let whole = EquationBlock {
            explained: identity.as_ref(),
            given: identity.subcols(0, 0),
            lagged_series: &all,
            covariance_df: df,
        };
        let Some(split) = ExogeneitySplit::new(form, prior.covariance_root.as_ref(), &unit)? else {
            let system = self.system(family, moments, relations, &whole);
            return Ok(Regression {
                system,
                marginal: None,
            });
        };

        let (own, others) = (
            split.adjusting.ncols() as f64,
            split.exogenous.ncols() as f64,
        );
        let explained = split.adjusting.as_ref();
        let main = if split.conditional {
            EquationBlock {
                explained,
                given: split.exogenous.as_ref(),
                ..whole
            }
        } else {
            EquationBlock {
                explained,
                covariance_df: df - others,
                ..whole
            }
        };
        let mut system = self.system(family, moments, relations, &main);
        system.log_offset += (system.rows - system.flat) as f64 * split.log_jacobian;
        if split.conditional && prior.covariance_root.norm_max() == 0.0 {
            // The part of the multivariate gamma function that a proper prior's constant cancels.
            system.log_offset += own * others / 2.0 * PI.ln();
        }
        let marginal = EquationBlock {
            explained: split.exogenous.as_ref(),
            lagged_series: &split.lagged_series,
            covariance_df: df - own,
            ..whole
        };
        let moments = &self.problem.moments;
        let none = RelationColumns::none(self.problem, moments.factor.ncols());
        let marginal = MarginalSystem {
            system: self.system(family, moments, none, &marginal),
            from_main: split.from_adjusting,
            from_own: split.from_exogenous,
            conditions_main: split.conditional,
        };
        Ok(Regression {
            system,
            marginal: Some(marginal),
        })
    }

    fn system(
        &self,
        family: &Family,
        moments: &Moments,
        relations: RelationColumns,
        equations: &EquationBlock<'_>,
    ) -> System {
        let Problem { data, prior, .. } = self.problem;
        let (layout, width) = (data.layout, moments.factor.ncols());
        let terms = family.deterministic.unrestricted_terms();
        let lagged = (1..family.lags).flat_map(|lag| {
            equations
                .lagged_series
                .iter()
                .map(move |i| layout.lagged(lag).start + i)
        });
        let chosen: Vec<usize> = (layout.constant()..layout.constant() + terms)
            .chain(layout.exog())
            .chain(lagged)
            .collect();
        let mut short = selection(width, &chosen);
        if terms == 2 {
            // The trend has the same origin as in the relations.
            let origin = mean_origin(data, layout.lags, prior.origin_rows);
            short[(layout.constant(), 1)] = -origin[layout.trend()];
        }
        let in_moments = |combinations: MatRef<'_>| {
            let mut map = Mat::zeros(width, combinations.ncols());
            map.subrows_mut(layout.regressors(), layout.series)
                .copy_from(combinations);
            map
        };
        let given = in_moments(equations.given);
        let regressors = hstack(&[short.as_ref(), given.as_ref(), relations.map.as_ref()]);
        let map = hstack(&[
            regressors.as_ref(),
            in_moments(equations.explained).as_ref(),
        ]);

        let scale_of = |combinations: MatRef<'_>| {
            triangular_factor(mul(prior.covariance_root.as_ref(), combinations).as_ref())
        };
        let (given_root, own, extra) = (scale_of(equations.given), chosen.len(), given.ncols());
        let differences = hstack(&[equations.given, equations.explained]);
        let mut short_centres = Vec::new();
        let short_root = |(point, root): (usize, &Mat)| {
            let mut whole = Mat::zeros(own + extra, own + extra);
            whole
                .submatrix_mut(own, own, extra, extra)
                .copy_from(&given_root);
            let Some(centre) = &prior.centre else {
                // `on_columns` rounds otherwise, which would change some seeded draws.
                let kept = triangular_factor(pick_columns(root.as_ref(), &chosen).as_ref());
                whole.submatrix_mut(0, 0, own, own).copy_from(kept);
                return whole;
            };
            // The dummy observations of all differences are split as the data's are.
            let observed = mul(centre.short_run[point].as_ref(), differences.as_ref());
            let both = on_columns(root, &chosen, observed.as_ref());
            let (regressors, explained) = both.as_ref().split_at_col(own + extra);
            whole.subrows_mut(0, own).copy_from(regressors);
            let mut centre = Mat::zeros(own + extra, explained.ncols());
            centre.subrows_mut(0, own).copy_from(explained);
            short_centres.push(centre);
            whole
        };
        let short_roots = prior.short_run.iter().enumerate().map(short_root).collect();
        // Where alpha is normal given beta, its mean takes the regression on the exogenous
        // differences at its prior mean, which is zero here.
        let uniform_loadings =
            relations.blocks.is_empty() && relations.map.ncols() > relations.known;
        let long_centre = |centre: &Mat| {
            if !uniform_loadings {
                return mul(centre.as_ref(), equations.explained);
            }
            let mut observed = mul(centre.as_ref(), differences.as_ref());
            (observed.submatrix_mut(0, 0, relations.known, extra)).fill(0.0);
            observed
        };
        let centre = prior.centre.as_ref().map(|_| Centre {
            short_run: short_centres,
            long_run: relations.centres.iter().map(long_centre).collect(),
        });
        System {
            data: triangular_factor(moments.combine(data, map.as_ref()).as_ref()),
            rows: self.observations,
            short: own + extra + relations.known,
            flat: chosen
                .iter()
                .filter(|&&j| prior.short_run[0].col(j).norm_max() == 0.0)
                .count(),
            known: relations.known,
            long: relations.map.ncols() - relations.known,
            equations: equations.explained.ncols(),
            blocks: relations.blocks,
            short_roots,
            long_roots: relations.roots,
            centre,
            covariance_root: scale_of(equations.explained),
            covariance_df: equations.covariance_df,
            log_offset: equations.explained.ncols() as f64 * self.log_weight_jacobian,
            regressors,
        }
    }
}

/// The dummy observations that the `chosen` columns of `root` span: their triangular root, and
/// beside it what goes with it of `observed`.
fn on_columns(root: &Mat, chosen: &[usize], observed: MatRef<'_>) -> Mat {
    let own = chosen.len();
    let mut kept = Mat::zeros(own, own + observed.ncols());
    // Whole blocks of a block diagonal root are triangular already.
    let mut is_triangular = true;
    for (j, &column) in chosen.iter().enumerate() {
        let (from, to) = (root.col_as_slice(column), kept.col_as_slice_mut(j));
        (to.iter_mut().zip(&chosen[..=j])).for_each(|(slot, &row)| *slot = from[row]);
        let count = |values: &[f64]| values.iter().filter(|&&x| x != 0.0).count();
        is_triangular &= count(from) == count(to) && to[j] >= 0.0;
    }
    if is_triangular {
        for (j, from) in observed.col_iter().enumerate() {
            let to = kept.col_as_slice_mut(own + j);
            (to.iter_mut().zip(chosen)).for_each(|(slot, &row)| *slot = from[row]);
        }
        return kept;
    }
    let both = hstack(&[pick_columns(root.as_ref(), chosen).as_ref(), observed]);
    triangular_factor(both.as_ref()).subrows(0, own).to_owned()
}
