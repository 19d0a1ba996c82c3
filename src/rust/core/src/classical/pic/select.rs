//! The best Bayes model of one period: the algorithms of sections 5(b) and 5(c).

use super::fit::log_odds_of_zero;
use super::order::{best, choose_order, reduced_rank};
use super::{AffineRestriction, BayesModel, Fit, Noise, Order, Sample, rank_scores};
use crate::Result;
use crate::linalg::{Mat, pick_columns};

/// Unit roots are searched exhaustively among this many series at a time.
const EXHAUSTIVE: usize = 8;

/// Which models compete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// Step 4 in full: free levels, co-motion and no co-motion.
    Best,
    /// B(i), and B(iv) when no non-causality is tested.
    NoComotion,
    /// B(ii).
    Comotion,
    /// B(iii).
    Switching,
    /// B(v).
    Diagonal,
    /// Section 5(b), for each series.
    Univariate,
    /// Cointegrating rank, lag order and trend degree together.
    Rank,
}

/// The form of the levels' coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Levels {
    Diagonal,
    Comotion,
    Free,
    Rank(usize),
}

/// How each period's model is chosen. Pairs are an equation and a series that enters it.
#[derive(Clone, Debug)]
pub struct Search {
    pub variant: Variant,
    /// The levels that co-motion adds. Their equations also gain a constant.
    pub comotion: Vec<(usize, usize)>,
    /// Hypotheses of non-causality, each tested given the outcomes of those before it.
    pub noncausal: Vec<Vec<(usize, usize)>>,
    /// For each unit root and each hypothesis of non-causality.
    pub log_prior_odds: f64,
    /// Whether lags and trend are chosen in one search and not in turn.
    pub joint: bool,
}

/// One equation of a chosen model.
#[derive(Clone, Copy, Debug)]
pub struct ChosenEquation {
    pub order: Order,
    pub parameters: usize,
    pub unit_root: bool,
    /// The coefficient of the series' own level, before unit roots are imposed.
    pub long_run: f64,
    /// For a unit root, given the other equations' choices. NaN if none was considered.
    pub log_odds: f64,
}

/// A chosen model, and the odds behind it.
#[derive(Clone, Debug)]
pub struct PicSelection {
    pub model: BayesModel,
    pub levels: Levels,
    pub equations: Vec<ChosenEquation>,
    /// For the best model with co-motion against the best without. NaN if none was named.
    pub comotion_log_odds: f64,
    /// For each hypothesis of non-causality. NaN if the model had no such effect to begin with.
    pub noncausal_log_odds: Vec<f64>,
}

/// Which coefficients are free. The others are those of the trend model or of a random walk.
#[derive(Clone, Debug)]
struct Pattern {
    free: Vec<bool>,
    orders: Vec<Order>,
}

impl Pattern {
    /// Step 3: the `system`'s VAR, plus any further own lags and trend that a series needs alone.
    fn base(sample: &Sample<'_>, system: Order, own: &[Order], cross_effects: bool) -> Self {
        let (n, all) = (own.len(), sample.all_series());
        let widest = |own: &Order| Order {
            lags: own.lags.max(system.lags),
            powers: own.powers.max(system.powers),
        };
        let orders: Vec<Order> = own.iter().map(widest).collect();
        let mut free = vec![false; n * sample.layout().regressors()];
        let shared = sample.regressors(if cross_effects { &all } else { &[] }, system);
        for (i, &order) in orders.iter().enumerate() {
            for column in sample.regressors(&[i], order).iter().chain(&shared) {
                free[column * n + i] = true;
            }
        }
        Self { free, orders }
    }

    fn cell(&self, equation: usize, column: usize) -> usize {
        column * self.orders.len() + equation
    }

    fn set(&mut self, equation: usize, column: usize, free: bool) {
        let cell = self.cell(equation, column);
        self.free[cell] = free;
    }

    fn without_cross_levels(&self) -> Self {
        let (n, mut pattern) = (self.orders.len(), self.clone());
        for cell in (0..n * n).filter(|cell| cell % n != cell / n) {
            pattern.free[cell] = false;
        }
        pattern
    }

    fn with_comotion(&self, sample: &Sample<'_>, pairs: &[(usize, usize)]) -> Self {
        let mut pattern = self.clone();
        for &(equation, series) in pairs {
            pattern.set(equation, series, true);
            pattern.set(equation, equation, true);
            let order = &mut pattern.orders[equation];
            order.lags = order.lags.max(1);
            if sample.series.powers > 0 {
                order.powers = order.powers.max(1);
                pattern.set(equation, sample.layout().constant(), true);
            }
        }
        pattern
    }

    fn restriction(&self) -> AffineRestriction {
        let mut offset = vec![0.0; self.free.len()];
        for (i, order) in self.orders.iter().enumerate() {
            if order.lags == 0 {
                offset[self.cell(i, i)] = -1.0;
            }
        }
        AffineRestriction::of_cells(&self.free, offset)
    }

    fn fit(&self, sample: &Sample<'_>, noise: &Noise) -> Result<Fit> {
        Fit::new(sample, self.restriction(), noise, None)
    }

    /// Whether the series' own level is in its equation, and no other.
    fn could_have_unit_root(&self, i: usize) -> bool {
        (0..self.orders.len()).all(|j| self.free[self.cell(i, j)] == (i == j))
    }
}

/// One form of the levels, with its best set of unit roots.
struct LevelsCandidate {
    levels: Levels,
    pattern: Pattern,
    equations: Vec<ChosenEquation>,
    log_weight: f64,
}

impl Search {
    pub fn select(&self, sample: &Sample<'_>) -> Result<PicSelection> {
        if self.variant == Variant::Rank {
            return select_rank(sample);
        }
        let base = self.base_pattern(sample)?;
        let separate = self.variant == Variant::Univariate;
        let mut noise = Fit::least_squares(sample, base.restriction())?.residual_noise(sample)?;
        if separate {
            noise = noise.uncorrelated();
        }
        let (mut chosen, comotion_log_odds) = self.choose_levels(sample, base, &noise)?;
        let noncausal_log_odds = self.drop_causes(sample, &mut chosen, &noise)?;
        let restriction = chosen.pattern.restriction();
        let counts = restriction.parameters_by_equation(chosen.equations.len());
        for (equation, count) in chosen.equations.iter_mut().zip(counts) {
            equation.parameters = count as usize;
        }
        let model = if separate {
            BayesModel::separate(sample, restriction, None)?
        } else {
            let own = chosen.pattern.fit(sample, &noise)?.residual_noise(sample)?;
            chosen.pattern.fit(sample, &own)?.into_model(sample, own)
        };
        Ok(PicSelection {
            model,
            levels: chosen.levels,
            equations: chosen.equations,
            comotion_log_odds,
            noncausal_log_odds,
        })
    }

    /// Steps 2 and 3.
    fn base_pattern(&self, sample: &Sample<'_>) -> Result<Pattern> {
        let series = sample.all_series();
        let own: Vec<Order> = (series.iter())
            .map(|&i| choose_order(sample, &[i], self.joint))
            .collect::<Result<_>>()?;
        let system = match self.variant {
            Variant::Univariate => Order { lags: 0, powers: 0 },
            _ => choose_order(sample, &series, self.joint)?,
        };
        let cross_effects = !matches!(self.variant, Variant::Univariate | Variant::Diagonal);
        Ok(Pattern::base(sample, system, &own, cross_effects))
    }

    /// Step 4. Also returns the log odds for co-motion.
    fn choose_levels(
        &self,
        sample: &Sample<'_>,
        base: Pattern,
        noise: &Noise,
    ) -> Result<(LevelsCandidate, f64)> {
        let diagonal = base.without_cross_levels();
        let mut others = Vec::new();
        if !self.comotion.is_empty() {
            others.push((
                Levels::Comotion,
                diagonal.with_comotion(sample, &self.comotion),
            ));
        }
        if self.variant == Variant::Best && base.free != diagonal.free {
            others.push((Levels::Free, base));
        }
        let mut chosen = self.with_unit_roots(sample, Levels::Diagonal, diagonal, noise)?;
        let (alone, without) = (chosen.equations.clone(), chosen.log_weight);
        let mut comotion_log_odds = f64::NAN;
        for (levels, pattern) in others {
            let rival = self.with_unit_roots(sample, levels, pattern, noise)?;
            if levels == Levels::Comotion {
                comotion_log_odds = rival.log_weight - without;
            }
            let wins = match self.variant {
                Variant::Comotion => true,
                Variant::Best | Variant::Switching => rival.log_weight > chosen.log_weight,
                _ => false,
            };
            if wins {
                chosen = rival;
            }
        }
        // An equation with other levels in it keeps the odds that it had without them.
        for (equation, alone) in chosen.equations.iter_mut().zip(alone) {
            if equation.log_odds.is_nan() {
                equation.log_odds = alone.log_odds;
            }
        }
        Ok((chosen, comotion_log_odds))
    }

    fn with_unit_roots(
        &self,
        sample: &Sample<'_>,
        levels: Levels,
        mut pattern: Pattern,
        noise: &Noise,
    ) -> Result<LevelsCandidate> {
        let fit = pattern.fit(sample, noise)?;
        let mut equations = describe(&pattern.orders, &fit.coefficients);
        let open: Vec<usize> = (0..equations.len())
            .filter(|&i| pattern.could_have_unit_root(i))
            .collect();
        let position = |&i: &usize| {
            let before = &pattern.free[..pattern.cell(i, i)];
            before.iter().filter(|&&free| free).count()
        };
        let root = fit.covariance_root(&open.iter().map(position).collect::<Vec<_>>());
        let log_odds = |roots: &[bool]| {
            let held: Vec<usize> = (0..open.len()).filter(|&j| roots[j]).collect();
            let gaps: Vec<f64> = (held.iter())
                .map(|&j| fit.coefficients[(open[j], open[j])])
                .collect();
            let part = pick_columns(root.as_ref(), &held);
            log_odds_of_zero(part.as_ref(), &gaps) + held.len() as f64 * self.log_prior_odds
        };
        let (roots, gain) = best_subset(open.len(), &log_odds);
        for (j, &i) in open.iter().enumerate() {
            let mut flipped = roots.clone();
            flipped[j] = !roots[j];
            let margin = gain - log_odds(&flipped);
            equations[i].unit_root = roots[j];
            equations[i].log_odds = if roots[j] { margin } else { -margin };
            pattern.set(i, i, !roots[j]);
        }
        Ok(LevelsCandidate {
            levels,
            pattern,
            equations,
            log_weight: fit.log_measure + gain,
        })
    }

    /// Step 5. Levels that co-motion put into an equation stay there, as in (43).
    fn drop_causes(
        &self,
        sample: &Sample<'_>,
        chosen: &mut LevelsCandidate,
        noise: &Noise,
    ) -> Result<Vec<f64>> {
        let layout = sample.layout();
        let test = |pairs: &Vec<(usize, usize)>| {
            let mut without = chosen.pattern.clone();
            for &(effect, cause) in pairs {
                for lag in 1..layout.lags {
                    without.set(effect, layout.lagged(lag).start + cause, false);
                }
                if chosen.levels == Levels::Free {
                    without.set(effect, cause, false);
                }
            }
            if without.free == chosen.pattern.free {
                return Ok(f64::NAN);
            }
            let log_odds = without.fit(sample, noise)?.log_measure
                - chosen.pattern.fit(sample, noise)?.log_measure
                + self.log_prior_odds;
            if log_odds > 0.0 {
                chosen.pattern = without;
            }
            Ok(log_odds)
        };
        self.noncausal.iter().map(test).collect()
    }
}

fn describe(orders: &[Order], coefficients: &Mat) -> Vec<ChosenEquation> {
    let equation = |(i, &order): (usize, &Order)| ChosenEquation {
        order,
        parameters: 0,
        unit_root: false,
        long_run: 1.0 + coefficients[(i, i)],
        log_odds: f64::NAN,
    };
    orders.iter().enumerate().map(equation).collect()
}

/// The subset with the highest score, and that score. Past [`EXHAUSTIVE`] members, groups of them
/// take turns until none can improve it.
fn best_subset(size: usize, score: &dyn Fn(&[bool]) -> f64) -> (Vec<bool>, f64) {
    let mut subset = vec![false; size];
    let mut highest = score(&subset);
    loop {
        let before = highest;
        for first in (0..size).step_by(EXHAUSTIVE) {
            let (group, mut trial) = (EXHAUSTIVE.min(size - first), subset.clone());
            for bits in 0..1_usize << group {
                for j in 0..group {
                    trial[first + j] = bits >> j & 1 == 1;
                }
                let value = score(&trial);
                if value > highest {
                    highest = value;
                    subset.clone_from(&trial);
                }
            }
        }
        if size <= EXHAUSTIVE || highest.total_cmp(&before).is_le() {
            return (subset, highest);
        }
    }
}

fn select_rank(sample: &Sample<'_>) -> Result<PicSelection> {
    let n = sample.layout().series;
    let chosen = best(&rank_scores(sample)?);
    let (order, rank) = (chosen.order, chosen.rank.unwrap_or(n));
    let model = reduced_rank(sample, order, rank)?;
    let mut equations = describe(&vec![order; n], &model.coefficients);
    for equation in &mut equations {
        equation.parameters = sample.regressors(&sample.all_series(), order).len() - n + rank;
        equation.unit_root = rank == 0;
    }
    Ok(PicSelection {
        model,
        levels: Levels::Rank(rank),
        equations,
        comotion_log_odds: f64::NAN,
        noncausal_log_odds: Vec::new(),
    })
}
