//! The evidence and the draws of every kind of model, against plain simulation from the prior.

mod plain;

use cointbma_core::control::Control;
use cointbma_core::dynamics::var::{Draws, DrawsMut, Shape, Var};
use cointbma_core::inference::driver::{GridCell, Plan, draw_models, model_evidence};
use cointbma_core::inference::select::Selection;
use cointbma_core::linalg::*;
use cointbma_core::model::Deterministic::{self, *};
use cointbma_core::model::design::{Data, Layout, Moments};
use cointbma_core::model::prior::{Prior, RevertingGrid};
use cointbma_core::model::system::Problem;
use cointbma_core::model::{
    Block, Break, BreakKind, Exogeneity, Family, Model, Restriction, Span, Structure,
};
use cointbma_core::numerics::random::Seed;
use plain::*;

const LAYOUT: Layout = Layout {
    series: N,
    lags: LAGS,
    terms: 2,
    long_run_exog: 0,
};

fn model(case: Deterministic, rank: usize) -> Plain {
    Plain {
        family: Family::plain(LAGS, case),
        rank,
        rows: 0,
        within: Mat::identity(N, N),
        known: Option::None,
        blocks: Vec::new(),
        exogeneity: Exogeneity::None,
        reverting: false,
    }
}

fn with_break(mut plain: Plain, kind: BreakKind, deterministic: Deterministic) -> Plain {
    plain.family.change = Some(Break {
        restriction: 0,
        at: 4,
        kind,
        deterministic,
    });
    plain
}

fn exogenous(plain: Plain, series: &[usize], strong: bool, short_run: bool) -> Plain {
    Plain {
        exogeneity: Exogeneity::Series {
            exogenous: series.to_vec(),
            strong,
            short_run,
        },
        ..plain
    }
}

fn within(plain: Plain) -> Plain {
    Plain {
        within: matrix(&[[1.0, 0.0], [-1.0, 0.5], [0.0, 2.0]]),
        ..plain
    }
}

fn known(plain: Plain) -> Plain {
    Plain {
        known: Some(matrix(&[[1.0], [-1.0], [0.5]])),
        ..plain
    }
}

fn blocks(plain: Plain) -> Plain {
    let spans = [
        matrix(&[[1.0, 0.0], [-1.0, 0.5], [0.0, 2.0]]),
        matrix(&[[1.0], [0.0], [-1.0]]),
    ];
    Plain {
        blocks: spans[..plain.rank].to_vec(),
        ..plain
    }
}

fn terms(rows: usize) -> Mat {
    Mat::from_fn(rows, 2, |t, j| if j == 0 { 1.0 } else { t as f64 + 1.0 })
}

fn problem<'a>(plain: &Plain, y: &'a Mat, terms: &'a Mat) -> Problem<'a> {
    let data = Data::new(y.as_ref(), terms.as_ref(), LAYOUT);
    let moments = Moments::new(&data, &Control::default()).unwrap();
    let grid = RevertingGrid {
        loading: &[LOADING],
        spread: &[SPREAD],
        short_run: &[SHORT_RUN],
        persistence: &[PERSISTENCE],
    };
    let scale = scale();
    let prior = match plain.reverting {
        true => Prior::reverting(&data, &moments, grid, 1, Some(scale.as_ref())),
        false => Prior::invariant(
            &data,
            &moments,
            grid.loading,
            grid.short_run,
            Some(scale.as_ref()),
        ),
    };
    let padded = |levels: &Mat| vstack(&[levels.as_ref(), Mat::zeros(2, levels.ncols()).as_ref()]);
    let spans = plain.known.iter().map(|b| Span::Affine(1, padded(b)));
    let own = plain
        .blocks
        .iter()
        .map(|basis| Span::Shared(1, padded(basis)));
    let rest = plain
        .blocks
        .is_empty()
        .then(|| Span::Rest(padded(&plain.within)));
    let blocks: Vec<Block> = (spans.chain(own).chain(rest))
        .map(|span| Block {
            span,
            free_terms: [true; 2],
        })
        .collect();
    let structure = Structure {
        restrictions: vec![Restriction(std::array::from_fn(|_| blocks.clone()))],
        exogeneity: vec![plain.exogeneity.clone()],
    };
    Problem {
        data,
        moments,
        prior: prior.unwrap(),
        structure,
    }
}

fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (
        mean,
        values
            .iter()
            .map(|x| (x - mean).powi(2))
            .sum::<f64>()
            .sqrt()
            / count,
    )
}

fn check_evidence(plain: Plain) {
    let y = matrix(&[
        [0.2, -1.0, 0.9],
        [1.0, -0.4, 0.5],
        [1.5, 0.5, 0.7],
        [1.1, 1.1, 1.1],
        [1.4, 0.6, 0.8],
    ]);
    let plain = Plain {
        rows: y.nrows(),
        ..plain
    };
    let (terms, control) = (terms(y.nrows()), Control::default());
    let models = [Model {
        family: plain.family,
        rank: plain.rank,
    }];
    let found = model_evidence(
        &problem(&plain, &y, &terms),
        &models,
        &Selection::default(),
        Seed(1),
        &control,
        &mut [0.0],
    );
    let found = found.unwrap()[0];
    let exact = found.value;
    let mut rng = Seed(2).stream(0);
    let mut ratio = || (plain.log_likelihood(&plain.draw(&mut rng), &y) - exact).exp();
    let mut ratios: Vec<f64> = (0..30_000).map(|_| ratio()).collect();
    // The more parameters a model has, the more draws it takes to reach the same error.
    while mean_and_error(&ratios).1 >= 0.04 && ratios.len() < 600_000 {
        ratios.extend((0..30_000).map(|_| ratio()));
    }
    let (ratio, error) = mean_and_error(&ratios);
    assert!(
        error < 0.05 && (ratio - 1.0).abs() < 4.0 * error.hypot(found.error),
        "ratio {ratio} +- {error}"
    );
}

/// The expected change in row `t` under a stored draw.
fn fitted(var: &Var<'_>, data: &Data<'_>, t: usize) -> [f64; N] {
    let mut coefficients = var.coefficients.to_owned();
    if let Some((_, early)) = var.early.filter(|(rows, _)| t < *rows) {
        let change = early - var.beta;
        add_product(
            coefficients.subcols_mut(0, N + 2),
            1.0,
            var.alpha,
            change.transpose(),
        );
    }
    std::array::from_fn(|i| {
        (0..LAYOUT.regressors())
            .map(|j| coefficients[(i, j)] * data.value(t, j))
            .sum()
    })
}

/// Bounded functions of the parameters and the data together.
fn features(sigma: MatRef<'_>, y: &Mat, mean: impl Fn(usize) -> [f64; N]) -> Vec<f64> {
    let mut out = Vec::new();
    for i in 0..N {
        let j = (i + 1) % N;
        out.push(sigma[(i, i)].ln());
        out.push(sigma[(i, j)] / (sigma[(i, i)] * sigma[(j, j)]).sqrt());
    }
    for t in [LAGS, LAGS + 1, y.nrows() - 2, y.nrows() - 1] {
        let mean = mean(t);
        let error = |i: usize| (y[(t, i)] - y[(t - 1, i)] - mean[i]) / sigma[(i, i)].sqrt();
        for (i, expected) in mean.iter().enumerate() {
            let products = [
                1.0,
                error(i),
                error((i + 1) % N),
                expected.tanh(),
                y[(t - 1, i)].tanh(),
            ];
            out.extend(products.map(|other| (error(i) * other / 2.0).tanh()));
            out.push(expected.tanh().powi(2));
        }
    }
    out
}

/// A posterior draw given simulated data has the same joint law with them as the truth.
fn check_joint_distribution(plain: Plain) {
    // Blocks fit a proposal to each sample, which takes far longer than a draw.
    let repeats = if plain.blocks.is_empty() { 4000 } else { 500 };
    let plain = Plain { rows: 8, ..plain };
    let (terms, control) = (terms(plain.rows), Control::default());
    let models = [Model {
        family: plain.family,
        rank: plain.rank,
    }];
    let plan = Plan {
        models: &models,
        cells: &[GridCell { model: 0, point: 0 }; 3],
        chains: 1,
    };
    let shape = Shape {
        layout: LAYOUT,
        max_rank: plain.rank,
        breaks: true,
    };
    let break_at = [plain.family.change.map_or(0, |change| change.at as i32); 3];
    let (rank, lags) = ([plain.rank as i32; 3], [LAGS as i32; 3]);
    let mut rng = Seed(3).stream(0);
    let mut gaps: Vec<Vec<f64>> = Vec::new();
    for repeat in 0..repeats {
        let truth = plain.draw(&mut rng);
        let y = plain.simulate(&truth, &mut rng);
        let problem = problem(&plain, &y, &terms);
        let mut arrays = shape
            .dimensions()
            .map(|(rows, columns)| vec![0.0; 3 * rows * columns]);
        let mut out = DrawsMut {
            shape,
            arrays: arrays.each_mut().map(|a| &mut a[..]),
        };
        draw_models(
            &problem,
            plan,
            &Selection::default(),
            Seed(repeat),
            &control,
            &mut out,
        )
        .unwrap();
        let arrays = arrays.each_ref().map(|a| &a[..]);
        let var = Draws {
            shape,
            rank: &rank,
            lags: &lags,
            break_at: &break_at,
            arrays,
        }
        .get(2);
        assert!((mul(var.alpha, var.beta.subrows(0, N).transpose()) - var.pi()).norm_max() < 1e-9);
        let expected = features(truth.sigma.as_ref(), &y, |t| plain.mean(&truth, &y, t));
        let found = features(var.covariance, &y, |t| fitted(&var, &problem.data, t));
        gaps.push(found.iter().zip(expected).map(|(a, b)| a - b).collect());
    }
    for feature in 0..gaps[0].len() {
        let (gap, error) = mean_and_error(&gaps.iter().map(|g| g[feature]).collect::<Vec<_>>());
        assert!(
            gap.abs() <= 4.2 * error,
            "feature {feature}: {gap} +- {error}"
        );
    }
}

/// A centre of zero changes only how the canonical form is found, so a few shapes cover it.
#[test]
fn invariant_joint_distribution() {
    check_joint_distribution(model(RestrictedTrend, 1));
    check_joint_distribution(within(model(None, 1)));
    check_joint_distribution(exogenous(known(model(Constant, 2)), &[2], true, false));
}

macro_rules! against_the_prior {
    ($($name:ident: $model:expr,)*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn evidence() {
                check_evidence($model);
            }

            #[test]
            fn reverting_evidence() {
                check_evidence(Plain { reverting: true, ..$model });
            }

            #[test]
            fn reverting_joint_distribution() {
                check_joint_distribution(Plain { reverting: true, ..$model });
            }
        }
    )*};
}

against_the_prior! {
    as_many_rows_as_series: model(None, 2),
    more_rows_than_series: model(RestrictedTrend, 1),
    fewer_rows_than_series: within(model(None, 1)),
    rank_zero: model(Constant, 0),
    full_rank: model(Trend, 3),
    weak: exogenous(model(RestrictedConstant, 1), &[1], false, false),
    strong: exogenous(model(Constant, 1), &[0, 2], true, false),
    weak_in_the_short_run: exogenous(model(None, 1), &[0], false, true),
    strong_in_the_short_run: exogenous(model(Constant, 2), &[1], true, true),
    loadings: Plain {
        exogeneity: Exogeneity::Loadings(matrix(&[[2.0, 0.0], [1.0, 1.0], [0.0, -3.0]])),
        ..model(RestrictedConstant, 1)
    },
    known_and_free: known(model(Constant, 2)),
    known_and_weak: exogenous(known(model(Trend, 1)), &[2], false, false),
    known_free_and_weak: exogenous(known(model(Constant, 2)), &[2], false, false),
    two_blocks: blocks(model(RestrictedConstant, 2)),
    a_block_and_weak: exogenous(blocks(model(None, 1)), &[0], false, false),
    break_in_the_relation: with_break(within(model(Constant, 1)), BreakKind::Relation, RestrictedTrend),
    break_from_no_constant: with_break(model(None, 2), BreakKind::Relation, RestrictedConstant),
    break_in_mean_and_trend: with_break(model(RestrictedTrend, 1), BreakKind::Mean, RestrictedTrend),
    break_that_ends_a_trend: exogenous(
        with_break(model(RestrictedTrend, 1), BreakKind::Mean, Constant), &[1], true, false
    ),
}
