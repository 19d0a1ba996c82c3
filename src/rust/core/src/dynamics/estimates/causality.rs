//! Granger causality: whether some series enter the equations of others.
//!
//! They can do so through the lagged differences, or through `Pi[effect, cause]`, which is
//! `alpha[effect] beta[cause]'`. That product is zero if the effects do not adjust to the relations
//! that hold the causes, or if the causes are not in the relations that the effects adjust to. Each
//! of these is a linear hypothesis given the other factor (Toda and Phillips, 1994).

use crate::Result;
use crate::control::Control;
use crate::dynamics::responses::{GramSchmidt, NEGLIGIBLE, RegimeVar, Trends, inner};
use crate::dynamics::var::{Draws, Var};
use crate::linalg::{
    Mat, MatRef, Scale, add_product, add_scaled, cholesky, invert_lower, invert_upper,
    log_det_of_factor, mul, solve_lower, triangular_factor,
};
use crate::model::design::{Data, Moments};
use crate::numerics::special::log_sum_exp;
use rayon::prelude::*;

/// The prior standard deviation of the effect of a cause's first lagged difference, in standard
/// deviations of the errors. At lag `i` it is this over `i`.
const LAG_EFFECT: f64 = 0.5;
/// Below this share of its length, what is left of a regressor is rounding.
const COLLINEAR: f64 = 1e-9;

/// The question whether the series `causes` help to predict the other series `effects`.
#[derive(Clone, Copy)]
pub struct Causality<'a> {
    pub data: Data<'a>,
    pub causes: &'a [usize],
    pub effects: &'a [usize],
}

/// A statistic with a chi-squared limit. Without degrees of freedom, the model imposes the hypothesis.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wald {
    pub statistic: f64,
    pub df: usize,
}

/// A regression's tested coefficients `B`, given the rest: `estimates` is `root B` plus independent
/// standard normal errors.
struct TestedBlock {
    root: Mat,
    estimates: Mat,
}

/// One draw's regressions.
struct Channels {
    /// Given beta: the causes' lagged differences, and then the relations that hold the causes.
    given_beta: TestedBlock,
    lagged: usize,
    /// That the causes are not in the relations, given alpha.
    exclusion: Wald,
}

impl Causality<'_> {
    /// For each draw, the probability of an effect through the lags alone, the relations alone, and
    /// both. Each has prior probability 1/6, unless the draw's model rules a channel out.
    pub fn probabilities(&self, draws: Draws<'_>, control: &Control) -> Result<Vec<[f64; 3]>> {
        let mut dates: Vec<usize> = draws
            .break_at
            .iter()
            .filter(|&&at| at > 0)
            .map(|&at| at as usize)
            .collect();
        dates.sort_unstable();
        dates.dedup();
        let whole = self.regressors(&Moments::new(&self.data, control)?);
        let broken = Moments::at_breaks(&self.data, &dates, control)?;
        let broken: Vec<Mat> = broken
            .iter()
            .map(|moments| self.regressors(moments))
            .collect();
        control.expect(draws.len());
        let one = |index| {
            control.advance(1)?;
            let var = draws.get(index);
            let date = var.early.and_then(|(at, _)| dates.binary_search(&at).ok());
            self.channel_probabilities(
                &var,
                &self.channels(&var, date.map_or(&whole, |k| &broken[k]))?,
            )
        };
        (0..draws.len()).into_par_iter().map(one).collect()
    }

    /// The tests of an estimate: of the lags; of the loadings, given beta; of beta, given the loadings.
    pub fn wald_tests(&self, var: &Var<'_>, control: &Control) -> Result<[Wald; 3]> {
        let found = self.channels(var, &self.regressors(&Moments::new(&self.data, control)?))?;
        let (block, lagged) = (&found.given_beta, found.lagged);
        let relations = block.root.ncols() - lagged;
        // The lags come first, so what the relations explain is taken from their sum of squares.
        let mut reordered = Mat::zeros(lagged + relations, lagged + relations + self.effects.len());
        reordered
            .subcols_mut(0, relations)
            .copy_from(block.root.subcols(lagged, relations));
        reordered
            .subcols_mut(relations, lagged)
            .copy_from(block.root.subcols(0, lagged));
        reordered
            .subcols_mut(lagged + relations, self.effects.len())
            .copy_from(&block.estimates);
        let factor = triangular_factor(reordered.as_ref());
        let lags = factor.submatrix(relations, lagged + relations, lagged, self.effects.len());
        Ok([
            Wald::of(lags),
            Wald::of(block.estimates.subrows(lagged, relations)),
            found.exclusion,
        ])
    }

    /// The test of Toda and Yamamoto (1995), for data with one lag more than the model. `terms`
    /// says whether the model has a constant and a trend.
    pub fn lag_augmented(&self, terms: [bool; 2], control: &Control) -> Result<Wald> {
        let layout = self.data.layout;
        let (n, all) = (
            layout.series,
            self.regressors(&Moments::new(&self.data, control)?),
        );
        let column = |j: usize| all.col_as_slice(j).to_vec();
        let differences = |i: usize| (1..layout.lags).map(move |lag| layout.lagged(lag).start + i);
        let present = |j: &usize| *terms.get(j - n).unwrap_or(&true);
        let mut others: Vec<Vec<f64>> =
            (n..layout.exog().end).filter(present).map(column).collect();
        let mut tested = Vec::new();
        for i in 0..n {
            // With the earliest level free, the later levels are tested through their differences.
            let mut earliest = column(i);
            differences(i).for_each(|j| add_scaled(&mut earliest, -1.0, all.col_as_slice(j)));
            others.push(earliest);
            let target = if self.causes.contains(&i) {
                &mut tested
            } else {
                &mut others
            };
            target.extend(differences(i).map(column));
        }
        let (count, width) = (tested.len(), self.effects.len());
        tested.extend(
            self.effects
                .iter()
                .map(|i| column(layout.differences().start + i)),
        );
        let factor = partial_factor(all.nrows(), &others, &tested);
        let residuals = invert_upper(factor.submatrix(count, count, width, width));
        let mut wald =
            Wald::of(mul(factor.submatrix(0, count, count, width), residuals.as_ref()).as_ref());
        wald.statistic *= self.observations() - (others.len() + count) as f64;
        Ok(wald)
    }

    fn observations(&self) -> f64 {
        self.data.observations() as f64
    }

    /// Columns with the cross products of the regressors, the differences and any early regime.
    fn regressors(&self, moments: &Moments) -> Mat {
        let width = moments.factor.ncols();
        moments.combine(&self.data, Mat::identity(width, width).as_ref())
    }

    fn channels(&self, var: &Var<'_>, all: &Mat) -> Result<Channels> {
        let (layout, n, rank) = (var.layout, var.layout.series, var.alpha.ncols());
        let mut trends = Trends::new(n);
        trends.load_groups(RegimeVar::new(*var, usize::MAX))?;
        let column = |j: usize| all.col_as_slice(j).to_vec();
        let combined = |first: usize, weights: &mut dyn Iterator<Item = f64>| {
            let mut sum = vec![0.0; all.nrows()];
            weights
                .zip(first..)
                .for_each(|(weight, j)| add_scaled(&mut sum, weight, all.col_as_slice(j)));
            sum
        };
        let enters = |block: MatRef<'_>| {
            let size = |e: usize, c: usize| block[(e, c)].abs() * trends.scale(c) / trends.scale(e);
            self.effects
                .iter()
                .any(|&e| self.causes.iter().any(|&c| size(e, c) > NEGLIGIBLE))
        };
        let in_relations =
            |j: usize| j < layout.relation_rows() && var.beta.row(j).norm_max() > 0.0;
        let is_free = |&j: &usize| !in_relations(j) && var.coefficients.col(j).norm_max() > 0.0;
        let mut others: Vec<Vec<f64>> =
            (n..layout.exog().end).filter(is_free).map(column).collect();
        if let Some((_, early)) = var.early {
            // What differs before a break is left free, so the relations tested are the later ones.
            let differs = |&j: &usize| early.row(j) != var.beta.row(j);
            others.extend(
                (0..layout.relation_rows())
                    .filter(differs)
                    .map(|j| column(layout.differences().end + j)),
            );
        }
        let mut tested = Vec::new();
        let has_lags = (1..var.lags).any(|lag| enters(var.gamma(lag)));
        for first in (1..var.lags).map(|lag| layout.lagged(lag).start) {
            others.extend(
                (0..n)
                    .filter(|i| !self.causes.contains(i))
                    .map(|i| column(first + i)),
            );
            tested.extend(
                self.causes
                    .iter()
                    .filter(|_| has_lags)
                    .map(|i| column(first + i)),
            );
        }
        let lagged = tested.len();

        let (mut exclusion, mut holding) = (Wald::default(), GramSchmidt::new(rank));
        if enters(var.pi()) {
            let size = |i: usize| var.beta.row(i).norm_l2() * trends.scale(i);
            let floor = COLLINEAR * (0..n).map(size).fold(0.0, f64::max);
            for &cause in self.causes {
                holding.push(|k| var.beta[(cause, k)] * trends.scale(cause), floor);
            }
            let mut adjusting = GramSchmidt::new(n);
            for &effect in self.effects {
                let mut part = trends.impact_row(effect).to_vec();
                for trend in (0..n - rank).map(|k| trends.permanent(k)) {
                    let along = inner(trend, &part);
                    add_scaled(&mut part, -along, trend);
                }
                adjusting.push(|i| part[i], COLLINEAR);
            }
            let is_level = |&j: &usize| !self.causes.contains(&j) && (j < n || in_relations(j));
            let rest: Vec<Vec<f64>> = (others.iter().chain(&tested).cloned())
                .chain((0..layout.relation_rows()).filter(is_level).map(column))
                .collect();
            let mut levels: Vec<Vec<f64>> = self.causes.iter().copied().map(column).collect();
            for direction in adjusting.axes() {
                let weights = trends.error_weights(direction);
                levels.push(combined(
                    layout.differences().start,
                    &mut weights.into_iter(),
                ));
            }
            let (factor, count) = (
                partial_factor(all.nrows(), &rest, &levels),
                self.causes.len(),
            );
            exclusion = Wald::of(factor.submatrix(0, count, count, adjusting.len()));
        }
        let held = holding.len();
        holding.complete();
        for (k, axis) in holding.axes().enumerate() {
            let mut vector = var
                .beta
                .row_iter()
                .map(|row| row.iter().zip(axis).map(|(b, a)| b * a).sum());
            if k < held { &mut tested } else { &mut others }.push(combined(0, &mut vector));
        }
        let (count, width) = (tested.len(), self.effects.len());
        tested.extend(
            self.effects
                .iter()
                .map(|i| column(layout.differences().start + i)),
        );
        let factor = partial_factor(all.nrows(), &others, &tested);
        let whiten = inverse_root(var.covariance, self.effects)?;
        let given_beta = TestedBlock {
            root: factor.submatrix(0, 0, count, count).to_owned(),
            estimates: mul(factor.submatrix(0, count, count, width), whiten.transpose()),
        };
        Ok(Channels {
            given_beta,
            lagged,
            exclusion,
        })
    }

    fn channel_probabilities(&self, var: &Var<'_>, channels: &Channels) -> Result<[f64; 3]> {
        let (block, lagged) = (&channels.given_beta, channels.lagged);
        let (count, causes, rows) = (block.root.ncols(), self.causes.len(), self.observations());
        let relations = count - lagged;
        // The prior's root. That of the relations has the information of one observation.
        let mut prior = Mat::zeros(count, count);
        let whiten = inverse_root(var.covariance, self.causes)?;
        for (lag, first) in (1..).zip((0..lagged).step_by(causes)) {
            let root = Mat::from_fn(causes, causes, |i, j| {
                whiten[(j, i)] * LAG_EFFECT / f64::from(lag)
            });
            prior
                .submatrix_mut(first, first, causes, causes)
                .copy_from(root);
        }
        let unit = invert_upper(block.root.submatrix(lagged, lagged, relations, relations));
        (prior.submatrix_mut(lagged, lagged, relations, relations))
            .copy_from(unit * Scale(rows.sqrt()));
        let lags_only = block.log_bayes_factor(prior.subcols(0, lagged))?;
        let relations_only = block.log_bayes_factor(prior.subcols(lagged, relations))?;
        let both = block.log_bayes_factor(prior.as_ref())?;
        // The two ways for the relations to have no effect are equally probable.
        let Wald { statistic, df } = channels.exclusion;
        let excluded = (df as f64 * rows.ln_1p() - statistic * rows / (rows + 1.0)) / 2.0;
        let without = |unadjusted: f64, with: f64| {
            log_sum_exp([unadjusted, with + excluded].into_iter()) - 2.0_f64.ln()
        };
        let logs = [
            3.0_f64.ln() + without(0.0, relations_only),
            without(lags_only, both),
            relations_only,
            both,
        ];
        let total = log_sum_exp(logs.into_iter());
        let [_, lags, through, both] = logs.map(|log| (log - total).exp());
        Ok(match (lagged > 0, relations > 0) {
            (true, true) => [lags, through, both],
            (true, false) => [lags + both, 0.0, 0.0],
            (false, true) => [0.0, through + both, 0.0],
            (false, false) => [0.0; 3],
        })
    }
}

impl Wald {
    fn of(estimates: MatRef<'_>) -> Self {
        Self {
            statistic: estimates.squared_norm_l2(),
            df: estimates.nrows() * estimates.ncols(),
        }
    }
}

impl TestedBlock {
    /// Of coefficients that are `prior` times standard normal variates, against zeros.
    fn log_bayes_factor(&self, prior: MatRef<'_>) -> Result<f64> {
        let (count, spread) = (self.root.nrows(), mul(self.root.as_ref(), prior));
        let mut covariance = Mat::identity(count, count);
        add_product(
            covariance.as_mut(),
            1.0,
            spread.as_ref(),
            spread.transpose(),
        );
        let (factor, mut whitened) = (cholesky(covariance.as_ref())?, self.estimates.clone());
        solve_lower(factor.as_ref(), whitened.as_mut());
        let fit = self.estimates.squared_norm_l2() - whitened.squared_norm_l2();
        Ok((fit - whitened.ncols() as f64 * log_det_of_factor(factor.as_ref())) / 2.0)
    }
}

/// The inverse of the Cholesky factor of some series' covariance.
fn inverse_root(covariance: MatRef<'_>, series: &[usize]) -> Result<Mat> {
    let block = Mat::from_fn(series.len(), series.len(), |i, j| {
        covariance[(series[i], series[j])]
    });
    Ok(invert_lower(cholesky(block.as_ref())?.as_ref()))
}

/// The triangular factor of what `others`, which may be collinear, leave of `columns`.
fn partial_factor(size: usize, others: &[Vec<f64>], columns: &[Vec<f64>]) -> Mat {
    let mut basis = GramSchmidt::new(size);
    for column in others {
        basis.push(|i| column[i], NEGLIGIBLE * inner(column, column).sqrt());
    }
    let mut rest = Mat::from_fn(size, columns.len(), |i, j| columns[j][i]);
    for j in 0..columns.len() {
        let column = rest.col_as_slice_mut(j);
        for axis in basis.axes() {
            add_scaled(column, -inner(axis, column), axis);
        }
    }
    triangular_factor(rest.as_ref())
}
