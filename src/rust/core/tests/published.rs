//! The papers' samplers and estimators against simulation from their priors.

use cointbma_core::control::Control;
use cointbma_core::inference::api::{Engine, Evidence, Sampling, SystemDraw, Workspace};
use cointbma_core::inference::samplers::Options;
use cointbma_core::inference::select::{Estimator, Form, Scheme, Selection};
use cointbma_core::linalg::{
    Mat, MatRef, Scale, log_abs_det, mul, orthonormal_basis, solve, solve_lower, solve_upper,
    triangular_factor, vstack,
};
use cointbma_core::model::design::{Data, Layout, Moments};
use cointbma_core::model::prior::Prior;
use cointbma_core::model::system::{Posterior, Problem, Regressions, System};
use cointbma_core::model::{Block, Deterministic, Family, Model, Restriction, Span, Structure};
use cointbma_core::numerics::random::{Bartlett, Rng, Seed, fill_normal};

const SERIES: usize = 3;
const ROWS: usize = 9;
/// One lagged difference and one exogenous variable.
const LAYOUT: Layout = Layout {
    series: SERIES,
    lags: 2,
    terms: 3,
    long_run_exog: 0,
};
const BOTH_NORMAL: Form = Form::BothNormal { precision: 3.0 };

#[derive(Clone)]
struct Case {
    form: Form,
    rank: usize,
    deterministic: Deterministic,
    blocks: Vec<Span>,
}

fn case(form: Form, rank: usize) -> Case {
    Case {
        form,
        rank,
        deterministic: Deterministic::RestrictedConstant,
        blocks: Vec::new(),
    }
}

/// `y1 + a y3` and `y2 + a y3`, each with its own constant.
fn linked() -> Case {
    let basis = Mat::from_fn(10, 2, |i, j| f64::from([[0, 6], [2, 7]][j].contains(&i)));
    Case {
        blocks: vec![Span::Affine(2, basis)],
        ..case(Form::UniformRelations, 2)
    }
}

/// A span made of `y1 - y2` and `y3`, with any constant free.
fn restricted(span: fn(Mat) -> Span, case: Case) -> Case {
    let basis = Mat::from_fn(5, 2, |i, j| {
        [[1.0, -1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0, 0.0]][j][i]
    });
    Case {
        blocks: vec![span(basis)],
        ..case
    }
}

fn normals(rows: usize, columns: usize, rng: &mut Rng) -> Mat {
    let mut values = Mat::zeros(rows, columns);
    fill_normal(values.as_mut(), rng);
    values
}

fn terms() -> Mat {
    Mat::from_fn(ROWS, 3, |i, j| [1.0, i as f64 + 1.0, (i as f64).sin()][j])
}

impl Case {
    fn system(&self, y: &Mat) -> System {
        let (terms, control) = (terms(), Control::default());
        let data = Data::new(y.as_ref(), terms.subrows(0, y.nrows()), LAYOUT);
        let diagonal = |size, first: f64| {
            Mat::from_fn(size, size, |i, j| {
                f64::from(i == j) * (first + 0.3 * i as f64)
            })
        };
        let mut structure = Structure::free(LAYOUT);
        if !self.blocks.is_empty() {
            let block = |span: &Span| Block {
                span: span.clone(),
                free_terms: [true; 2],
            };
            let blocks: Vec<Block> = self.blocks.iter().map(block).collect();
            structure.restrictions = vec![Restriction(std::array::from_fn(|_| blocks.clone()))];
        }
        let problem = Problem {
            data,
            moments: Moments::new(&data, &control).unwrap(),
            prior: Prior {
                covariance_root: diagonal(SERIES, 2.5),
                covariance_df: 12.0,
                short_run: vec![diagonal(LAYOUT.regressors(), 2.0)],
                long_run: vec![diagonal(LAYOUT.relation_rows(), 3.0)],
                centre: None,
                origin_rows: 0,
                repeats_terms: true,
            },
            structure,
        };
        let family = Family::plain(2, self.deterministic);
        let models = [Model {
            family,
            rank: self.rank,
        }];
        let regressions = Regressions::new(&problem, &models, &control).unwrap();
        regressions.of(&family).unwrap().system
    }

    fn prior_draw(&self, system: &System, rng: &mut Rng) -> SystemDraw {
        let (m, metric) = (system.long, system.long_roots[0].as_ref());
        let mut triangle = Mat::zeros(SERIES, SERIES);
        let wishart = Bartlett::new(SERIES, system.covariance_df).unwrap();
        wishart.draw(triangle.as_mut(), rng);
        let mut root = system.covariance_root.clone();
        solve_lower(triangle.as_ref(), root.as_mut());
        let with_precision = |precision: MatRef<'_>, columns, rng: &mut Rng| {
            let mut values = normals(precision.ncols(), columns, rng);
            solve_upper(triangular_factor(precision).as_ref(), values.as_mut());
            values
        };
        let mut beta = with_precision(metric, self.rank, rng);
        if let [Span::Affine(count, basis)] = &system.blocks[..] {
            let parts: Vec<Mat> = (0..*count)
                .map(|j| mul(metric, basis.subrows(j * m, m)))
                .collect();
            let measured = vstack(&parts.iter().map(Mat::as_ref).collect::<Vec<_>>());
            let stacked = mul(
                basis.as_ref(),
                with_precision(measured.as_ref(), 1, rng).as_ref(),
            );
            beta = Mat::from_fn(m, self.rank, |i, j| stacked[(j * m + i, 0)]);
        }
        let whitened = match self.form {
            Form::BothNormal { precision } => {
                normals(self.rank, SERIES, rng) * Scale(precision.sqrt().recip())
            }
            Form::UniformRelations => {
                with_precision(mul(metric, beta.as_ref()).as_ref(), SERIES, rng)
            }
            Form::UniformLoadings => orthonormal_basis(normals(SERIES, self.rank, rng).as_ref())
                .transpose()
                .to_owned(),
        };
        let loadings = mul(whitened.as_ref(), root.as_ref());
        let phi = with_precision(system.short_roots[0].as_ref(), SERIES, rng);
        let (phi, pi) = (
            mul(phi.as_ref(), root.as_ref()),
            mul(beta.as_ref(), loadings.as_ref()),
        );
        SystemDraw {
            coefficients: vstack(&[phi.as_ref(), pi.as_ref()]),
            covariance_root: root,
            beta,
            loadings,
        }
    }

    fn engine(&self, estimator: Estimator, scheme: Scheme, options: Options) -> Selection {
        Selection {
            form: self.form,
            estimator,
            scheme,
            options,
            terms: LAYOUT.constant()..LAYOUT.exog().end,
            normaliser: None,
        }
    }
}

fn start() -> Mat {
    Mat::from_fn(ROWS, SERIES, |i, j| {
        (1.0 + (i * i + 2 * j) as f64).cos() * 2.0
    })
}

/// Series that follow the model from fixed first rows.
fn simulate(system: &System, truth: &SystemDraw, rng: &mut Rng) -> Mat {
    let (mut y, terms) = (start(), terms());
    let coefficients = mul(system.regressors.as_ref(), truth.coefficients.as_ref());
    for row in LAYOUT.lags..ROWS {
        let data = Data::new(y.as_ref(), terms.as_ref(), LAYOUT);
        let change = mul(data.columns(row..row + 1).as_ref(), coefficients.as_ref())
            + mul(
                normals(1, SERIES, rng).as_ref(),
                truth.covariance_root.as_ref(),
            );
        (0..SERIES).for_each(|j| y[(row, j)] = y[(row - 1, j)] + change[(0, j)]);
    }
    y
}

/// `tr(Sigma^-1 x'x)`.
fn squares(x: MatRef<'_>, draw: &SystemDraw) -> f64 {
    let whitened = solve(draw.covariance_root.transpose(), x.transpose());
    whitened.unwrap().squared_norm_l2()
}

fn log_likelihood(system: &System, draw: &SystemDraw) -> f64 {
    let (regressors, differences) = system
        .data
        .as_ref()
        .split_at_col(system.short + system.long);
    let errors = differences - mul(regressors, draw.coefficients.as_ref());
    let rows = system.rows as f64;
    -squares(errors.as_ref(), draw) / 2.0
        - rows * log_abs_det(draw.covariance_root.as_ref())
        - rows * SERIES as f64 / 2.0 * std::f64::consts::TAU.ln()
}

/// Functions of the parameters and the data that do not depend on the basis of beta.
fn statistics(system: &System, draw: &SystemDraw) -> Vec<f64> {
    let (phi, pi) = draw.coefficients.as_ref().split_at_row(system.short);
    let space = orthonormal_basis(draw.beta.as_ref());
    let mut all = vec![
        log_likelihood(system, draw),
        log_abs_det(draw.covariance_root.as_ref()),
        squares(mul(system.short_roots[0].as_ref(), phi).as_ref(), draw),
        squares(mul(system.long_roots[0].as_ref(), pi).as_ref(), draw).ln(),
        pi[(0, 1)] * system.data[(system.short, system.short + system.long + 1)].atan(),
    ];
    all.extend(space.row_iter().map(|row| row.squared_norm_l2()));
    all.extend(draw.coefficients.col(0).iter().map(|x| x.abs()));
    all
}

/// Parameters from the prior and from the posterior have the same joint distribution with the
/// data. This is the largest z-score of the difference, for data from `case`.
fn largest_discrepancy(case: &Case, engine: &Selection, replications: usize) -> f64 {
    const KEPT: usize = 4;
    let (template, rng) = (case.system(&start()), &mut Seed(7).stream(0));
    let mut sums: Vec<(f64, f64)> = Vec::new();
    for _ in 0..replications {
        let truth = case.prior_draw(&template, rng);
        let system = case.system(&simulate(&template, &truth, rng));
        let posterior = Posterior::new(&system, (0, 0));
        let control = Control::default();
        let mut sampler = (engine.sampler(&posterior, case.rank, rng, &control)).unwrap();
        let (mut gaps, mut draw) = (statistics(&system, &truth), truth);
        for _ in 0..KEPT {
            (0..3).for_each(|_| sampler.next(&mut draw, rng).unwrap());
            let found = statistics(&system, &draw);
            (gaps.iter_mut().zip(found)).for_each(|(gap, x)| *gap -= x / KEPT as f64);
        }
        sums.resize(gaps.len(), (0.0, 0.0));
        for (sum, gap) in sums.iter_mut().zip(gaps) {
            *sum = (sum.0 + gap, sum.1 + gap * gap);
        }
    }
    let scores = sums
        .iter()
        .filter(|sum| sum.1 > 1e-12)
        .map(|sum| sum.0.abs() / sum.1.sqrt());
    scores.fold(0.0, f64::max)
}

const BURN_IN: Options = Options {
    draws: 0,
    burn_in: 40,
};
const REPLICATIONS: usize = 1500;

fn assert_calibrated(case: Case, scheme: Scheme) {
    let engine = case.engine(Estimator::Auto, scheme, BURN_IN);
    let score = largest_discrepancy(&case, &engine, REPLICATIONS);
    println!("{scheme:?} at rank {}: {score:.2}", case.rank);
    assert!(score < 3.8, "{scheme:?} at rank {}: {score}", case.rank);
}

#[test]
fn full_gibbs_has_the_joint_distribution() {
    assert_calibrated(case(Form::UniformRelations, 2), Scheme::FullGibbs);
    assert_calibrated(linked(), Scheme::FullGibbs);
}

#[test]
fn marginal_gibbs_has_the_joint_distribution() {
    assert_calibrated(case(Form::UniformRelations, 2), Scheme::MarginalGibbs);
}

#[test]
fn overidentified_gibbs_has_the_joint_distribution() {
    let one = restricted(
        |basis| Span::Affine(1, basis),
        case(Form::UniformRelations, 1),
    );
    assert_calibrated(one, Scheme::OveridentifiedGibbs);
    assert_calibrated(linked(), Scheme::OveridentifiedGibbs);
}

#[test]
fn expanded_gibbs_has_the_joint_distribution() {
    assert_calibrated(case(BOTH_NORMAL, 1), Scheme::ExpandedGibbs);
    assert_calibrated(case(BOTH_NORMAL, 3), Scheme::ExpandedGibbs);
}

#[test]
fn the_joint_distribution_tells_the_priors_apart() {
    // These two differ by just the determinant that the Metropolis step corrects for.
    let engine = case(Form::UniformLoadings, 2).engine(Estimator::Auto, Scheme::Auto, BURN_IN);
    assert!(largest_discrepancy(&case(Form::UniformRelations, 2), &engine, REPLICATIONS) > 6.0);
}

/// The mean of the likelihood over draws of every parameter from the prior, and its relative error.
fn plain_simulation(case: &Case, system: &System) -> (f64, f64) {
    const DRAWS: usize = 100_000;
    let rng = &mut Seed(3).stream(0);
    let (mut sum, mut sum_of_squares) = (0.0, 0.0);
    for _ in 0..DRAWS {
        let likelihood = log_likelihood(system, &case.prior_draw(system, rng)).exp();
        sum += likelihood;
        sum_of_squares += likelihood * likelihood;
    }
    ((sum / DRAWS as f64).ln(), sum_of_squares.sqrt() / sum)
}

fn assert_matches_plain_simulation(case: Case, estimators: &[Estimator]) {
    let (template, rng) = (case.system(&start()), &mut Seed(11).stream(0));
    let y = simulate(&template, &case.prior_draw(&template, rng), rng);
    // With more rows, too few draws of the prior would have any likelihood.
    let system = case.system(&y.subrows(0, 4).to_owned());
    let (expected, error) = plain_simulation(&case, &system);
    assert!(error < 0.05, "{error}");
    let options = Options {
        draws: 5000,
        burn_in: 200,
    };
    for &estimator in estimators {
        let (engine, mut found) = (
            case.engine(estimator, Scheme::Auto, options),
            [Evidence::default()],
        );
        let (posterior, work) = (Posterior::new(&system, (0, 0)), &mut Workspace::default());
        (engine.evidence(
            &posterior,
            &[case.rank],
            Seed(1),
            work,
            &Control::default(),
            &mut found,
        ))
        .unwrap();
        let [found] = found;
        println!(
            "{estimator:?} {}: {found:?} against {expected} ({error})",
            case.rank
        );
        assert!(
            found.error < 0.15 && (found.value - expected).abs() < 4.0 * found.error.hypot(error)
        );
    }
}

#[test]
fn the_evidence_of_2008_matches_plain_simulation() {
    let estimators = [
        Estimator::GelfandDey,
        Estimator::Importance,
        Estimator::SavageDickey,
    ];
    assert_matches_plain_simulation(case(BOTH_NORMAL, 1), &estimators);
    assert_matches_plain_simulation(case(BOTH_NORMAL, 3), &estimators);
    let narrow = Case {
        deterministic: Deterministic::None,
        ..restricted(Span::Rest, case(BOTH_NORMAL, 2))
    };
    assert_matches_plain_simulation(narrow, &estimators);
}

#[test]
fn ordinates_match_plain_simulation_with_a_restricted_constant() {
    let estimators = [Estimator::Chib, Estimator::SavageDickey];
    assert_matches_plain_simulation(case(Form::UniformRelations, 2), &estimators);
    assert_matches_plain_simulation(case(Form::UniformLoadings, 2), &estimators);
}
