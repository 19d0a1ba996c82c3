//! Lag order, trend degree and cointegrating rank by PIC.

use super::{BayesModel, LeastSquares, Noise, Sample};
use crate::Result;
use crate::linalg::{Mat, hstack, log_det_of_factor, log_gram, mul, selection, solve_upper};
use crate::model::ReducedRank;

/// The paper's VAR(p) + Tr(r) has `lags` = p and `powers` = r + 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    pub lags: usize,
    pub powers: usize,
}

/// Which rows the compared densities cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    /// All of them: (23).
    Pic,
    /// Those after the fewest that identify the largest model: (27).
    Picf,
}

/// One model's log odds against it, relative to the largest model. The smallest is best.
#[derive(Clone, Copy, Debug)]
pub struct OrderScore {
    pub order: Order,
    /// `None` where the levels are unrestricted.
    pub rank: Option<usize>,
    pub log_pic: f64,
}

/// The VARs in some series with one trend degree, from no lags up.
struct NestedOrders {
    regression: LeastSquares,
    series: usize,
    terms: usize,
    rows: usize,
}

impl NestedOrders {
    fn new(sample: &Sample<'_>, series: &[usize], top: Order) -> Result<Self> {
        let lags = top.lags.max(1);
        let columns = sample.regressors(series, Order { lags, ..top });
        Ok(Self {
            regression: sample.regress(&columns, series)?,
            series: series.len(),
            terms: columns.len() - lags * series.len(),
            rows: sample.rows(),
        })
    }

    fn width(&self, lags: usize) -> usize {
        self.terms + lags * self.series
    }

    fn residuals(&self, lags: usize) -> Mat {
        let (regressors, differences) = self.regression.partialled(self.width(lags));
        match lags {
            // Without lags the response is the level: the difference plus the level before.
            0 => differences + regressors.subcols(0, self.series),
            _ => differences.to_owned(),
        }
    }

    fn noise(&self, sample: &Sample<'_>, series: &[usize], lags: usize) -> Result<Noise> {
        let parameters = vec![self.width(lags) as f64; self.series];
        sample.noise(self.residuals(lags).as_ref(), series, &parameters)
    }

    /// The log of (16), in which `A` is a Kronecker product.
    fn log_measure(&self, lags: usize, noise: &Noise) -> f64 {
        let width = self.width(lags);
        let log_det = self.series as f64 * log_det_of_factor(self.regression.root(width))
            - width as f64 * noise.log_det();
        noise.log_likelihood(self.residuals(lags).as_ref(), self.rows) - log_det / 2.0
    }
}

fn scores_against_last(
    sample: &Sample<'_>,
    series: &[usize],
    top: Order,
    noise: &Noise,
) -> Result<Vec<OrderScore>> {
    let mut scores = Vec::new();
    for powers in 0..=top.powers {
        let ladder = NestedOrders::new(sample, series, Order { powers, ..top })?;
        scores.extend((0..=top.lags).map(|lags| OrderScore {
            order: Order { lags, powers },
            rank: None,
            log_pic: -ladder.log_measure(lags, noise),
        }));
    }
    let reference = scores[scores.len() - 1].log_pic;
    scores
        .iter_mut()
        .for_each(|score| score.log_pic -= reference);
    Ok(scores)
}

fn reference_noise(sample: &Sample<'_>, series: &[usize], top: Order) -> Result<Noise> {
    NestedOrders::new(sample, series, top)?.noise(sample, series, top.lags)
}

/// Every lag order and trend degree, against the largest, whose residuals give the covariance.
pub fn order_scores(sample: &Sample<'_>, criterion: Criterion) -> Result<Vec<OrderScore>> {
    let (series, top) = (sample.all_series(), sample.largest_order());
    let noise = reference_noise(sample, &series, top)?;
    let mut scores = scores_against_last(sample, &series, top, &noise)?;
    if criterion == Criterion::Picf {
        // The predictive densities (19) are ratios of successive measures, so their product is the
        // last measure over the first. The row in which a later dummy starts adds the same to all.
        let spent = scores_against_last(&sample.shortest(), &series, top, &noise)?;
        for (score, spent) in scores.iter_mut().zip(spent) {
            score.log_pic -= spent.log_pic;
        }
    }
    Ok(scores)
}

pub(crate) fn best(scores: &[OrderScore]) -> OrderScore {
    let smaller = |a: &&OrderScore, b: &&OrderScore| a.log_pic.total_cmp(&b.log_pic);
    *scores.iter().min_by(smaller).expect("at least one model")
}

/// The order of a VAR in some series: by steps 2 and 3 of section 5(b), or in one search.
pub(crate) fn choose_order(sample: &Sample<'_>, series: &[usize], joint: bool) -> Result<Order> {
    let top = sample.largest_order();
    let ladder = NestedOrders::new(sample, series, top)?;
    let noise = ladder.noise(sample, series, top.lags)?;
    if joint {
        return Ok(best(&scores_against_last(sample, series, top, &noise)?).order);
    }
    let by_lag: Vec<OrderScore> = (0..=top.lags)
        .map(|lags| OrderScore {
            order: Order { lags, ..top },
            rank: None,
            log_pic: -ladder.log_measure(lags, &noise),
        })
        .collect();
    let chosen = best(&by_lag).order;
    let noise = ladder.noise(sample, series, chosen.lags)?;
    let mut by_trend = scores_against_last(sample, series, chosen, &noise)?;
    by_trend.retain(|score| score.order.lags == chosen.lags);
    Ok(best(&by_trend).order)
}

/// The levels' coefficients of one VAR, split into orthogonal parts of rank one.
///
/// With the series in units of their errors, let `R'R` be the levels' cross products given the
/// other regressors, and `R H' = U D V'`. The best fit of rank `r` keeps the first `r` values.
struct LevelsSvd {
    /// `R`.
    root: Mat,
    /// `U`.
    vectors: Mat,
    /// `D`.
    values: Vec<f64>,
}

impl LevelsSvd {
    fn new(sample: &Sample<'_>, order: Order, noise: &Noise) -> Result<Self> {
        let series = sample.all_series();
        let (n, mut columns) = (series.len(), short_run(sample, order));
        let others = columns.len();
        columns.extend(&series);
        let regression = sample.regress(&columns, &series)?;
        let (levels, differences) = regression.partialled(others);
        let regression = ReducedRank {
            cross: differences.subrows(0, n),
            residual_root: noise.root.transpose(),
        };
        let parts = regression.decompose()?;
        Ok(Self {
            root: noise.whiten(levels.subrows(0, n)),
            vectors: parts.right,
            values: parts.values,
        })
    }

    /// The log of (29) for the plane that touches the matrices of this rank at their best fit.
    ///
    /// Its normals are `alpha_perp (x) beta_perp`, and `beta_perp` spans `R' U_perp`. For
    /// orthonormal bases the determinant in (29) is then `|U_perp' R R' U_perp|^-(n - r)`.
    fn log_odds_against(&self, rank: usize) -> f64 {
        let trends = self.values.len() - rank;
        let normals = mul(self.root.transpose(), self.vectors.subcols(rank, trends));
        let information = log_gram(normals.as_ref());
        let wald: f64 = self.values[rank..].iter().map(|value| value * value).sum();
        (wald - trends as f64 * information) / 2.0
    }
}

/// The regressors of a VAR other than its levels.
fn short_run(sample: &Sample<'_>, order: Order) -> Vec<usize> {
    let mut columns = sample.regressors(&sample.all_series(), order);
    columns.retain(|&column| column >= sample.layout().series);
    columns
}

/// Every rank with every order of one lag or more, against the largest model.
pub fn rank_scores(sample: &Sample<'_>) -> Result<Vec<OrderScore>> {
    let (series, top) = (sample.all_series(), sample.largest_order());
    let noise = reference_noise(sample, &series, top)?;
    let mut scores = Vec::new();
    for full in scores_against_last(sample, &series, top, &noise)? {
        if full.order.lags > 0 {
            let spectrum = LevelsSvd::new(sample, full.order, &noise)?;
            scores.extend((0..=series.len()).map(|rank| OrderScore {
                order: full.order,
                rank: Some(rank),
                log_pic: full.log_pic + spectrum.log_odds_against(rank),
            }));
        }
    }
    Ok(scores)
}

/// The model of one order and rank, which takes its estimated relations as known.
pub(crate) fn reduced_rank(sample: &Sample<'_>, order: Order, rank: usize) -> Result<BayesModel> {
    let (layout, series) = (sample.layout(), sample.all_series());
    let noise = reference_noise(sample, &series, order)?;
    let spectrum = LevelsSvd::new(sample, order, &noise)?;
    let mut relations = Mat::zeros(layout.regressors(), rank);
    let mut beta = spectrum.vectors.subcols(0, rank).to_owned();
    // The root is triangular again in the data's units, which are also those of beta.
    let unwhitened = mul(spectrum.root.as_ref(), noise.root.transpose());
    solve_upper(unwhitened.as_ref(), beta.as_mut());
    relations.subrows_mut(0, layout.series).copy_from(&beta);
    let others = selection(layout.regressors(), &short_run(sample, order));
    let weights = hstack(&[others.as_ref(), relations.as_ref()]);
    BayesModel::shared(sample, weights.as_ref(), None)
}
