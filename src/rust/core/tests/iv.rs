//! The exogeneity analysis against plain simulation from a prior that is written out afresh here.

use cointbma_core::control::Control;
use cointbma_core::iv::{
    CoefficientPrior, ErrorPrior, IvChain, IvEquation, IvHypothesis, IvMethod, IvModel, simulate,
};
use cointbma_core::linalg::{Mat, Scale, cholesky, hstack, log_abs_det, mul, solve};
use cointbma_core::numerics::random::{Rng, Seed, fill_normal, normal};
use cointbma_core::numerics::student::Student;
use std::f64::consts::PI;

const ROWS: usize = 4;
const DF: usize = 12;
/// Two for beta, one for gamma, then one and two in the instrument equations.
const SIZE: usize = 6;
const HYPOTHESES: [&[usize]; 4] = [&[], &[1, 2], &[1], &[2]];

fn inverse(a: &Mat) -> Mat {
    solve(a.as_ref(), Mat::identity(a.nrows(), a.nrows()).as_ref()).unwrap()
}

fn noise(rows: usize, columns: usize, rng: &mut Rng) -> Mat {
    let mut out = Mat::zeros(rows, columns);
    fill_normal(out.as_mut(), rng);
    out
}

/// A small system with an informative prior in which everything is correlated.
struct World {
    expected: Mat,
    mean: Mat,
    /// The Cholesky factor of the coefficients' covariance.
    spread: Mat,
    /// The Cholesky factor of the inverse of the prior's scale.
    wishart: Mat,
    /// The prior means of the recursive variances.
    omega: Vec<f64>,
    x: Mat,
}

#[derive(Clone)]
struct Parameters {
    theta: Mat,
    sigma: Mat,
}

impl World {
    fn new() -> Self {
        let entries = [[4.0, 0.6, -0.15], [0.6, 1.0, 0.2], [-0.15, 0.2, 0.25]];
        let expected = Mat::from_fn(3, 3, |i, j| entries[i][j]);
        let covariance = Mat::from_fn(SIZE, SIZE, |i, j| if i == j { 0.2 } else { 0.08 });
        let scale = &expected * Scale(DF as f64 - 4.0);
        let root = cholesky(scale.as_ref()).unwrap();
        Self {
            mean: Mat::from_fn(SIZE, 1, |i, _| [0.5, -1.0, 0.3, 1.0, -0.4, 0.2][i]),
            spread: cholesky(covariance.as_ref()).unwrap(),
            wishart: cholesky(inverse(&scale).as_ref()).unwrap(),
            omega: (0..3)
                .map(|i| root[(i, i)].powi(2) / (DF - 4 + i) as f64)
                .collect(),
            x: noise(ROWS, 3, &mut Seed(1).stream(0)) * Scale(0.7),
            expected,
        }
    }

    /// A draw given zeros in lambda, weighted by their normal density given the other parameters.
    fn prior_draw(&self, zeros: &[usize], rng: &mut Rng) -> (Parameters, f64) {
        let rows = mul(self.wishart.as_ref(), noise(3, DF, rng).as_ref());
        let mut factor = cholesky(inverse(&mul(rows.as_ref(), rows.transpose())).as_ref()).unwrap();
        let mut weight = 1.0;
        if !zeros.is_empty() {
            let partial = factor.submatrix(1, 1, 2, 2);
            let mut variance = mul(partial, partial.transpose()) * Scale(0.25 / (DF - 4) as f64);
            let mut centre = [1, 2].map(|i| self.expected[(i, 0)] / self.expected[(0, 0)]);
            let mut lambda = [1, 2].map(|i| factor[(i, 0)] / factor[(0, 0)]);
            for k in zeros.iter().map(|i| i - 1) {
                let (own, slope) = (variance[(k, k)], variance[(0, 1)] / variance[(k, k)]);
                weight *= (-centre[k].powi(2) / own / 2.0).exp() / own.sqrt();
                lambda[1 - k] -= slope * lambda[k];
                centre[1 - k] -= slope * centre[k];
                variance[(1 - k, 1 - k)] -= slope * slope * own;
            }
            for i in 1..3 {
                factor[(i, 0)] = if zeros.contains(&i) {
                    0.0
                } else {
                    lambda[i - 1] * factor[(0, 0)]
                };
            }
        }
        let shocks = Mat::from_fn(SIZE, 1, |i, _| {
            let equation = [None, None, Some(0), Some(1), Some(2), Some(2)][i];
            normal(rng) * equation.map_or(1.0, |e: usize| factor[(e, e)] / self.omega[e].sqrt())
        });
        let theta = &self.mean + mul(self.spread.as_ref(), shocks.as_ref());
        let sigma = mul(factor.as_ref(), factor.transpose());
        (Parameters { theta, sigma }, weight)
    }

    /// What each equation explains in row `t`.
    fn fitted(&self, theta: &Mat, y: &Mat, t: usize) -> [f64; 3] {
        let (x, c) = (self.x.row(t), theta.col(0));
        [
            c[0] * y[(t, 1)] + c[1] * y[(t, 2)] + c[2] * x[0],
            c[3] * x[1],
            c[4] * x[0] + c[5] * x[2],
        ]
    }

    fn data(&self, truth: &Parameters, rng: &mut Rng) -> Mat {
        let factor = cholesky(truth.sigma.as_ref()).unwrap();
        let mut y = mul(noise(ROWS, 3, rng).as_ref(), factor.transpose());
        for t in 0..ROWS {
            for i in (0..3).rev() {
                y[(t, i)] += self.fitted(&truth.theta, &y, t)[i];
            }
        }
        y
    }

    fn likelihood(&self, at: &Parameters, y: &Mat) -> f64 {
        let errors = Mat::from_fn(3, ROWS, |i, t| y[(t, i)] - self.fitted(&at.theta, y, t)[i]);
        let scaled = solve(at.sigma.as_ref(), errors.as_ref()).unwrap();
        let squares: f64 = (0..ROWS)
            .map(|t| errors.col(t).transpose() * scaled.col(t))
            .sum();
        let log_det = log_abs_det(at.sigma.as_ref()) + 3.0 * (2.0 * PI).ln();
        (-(squares + ROWS as f64 * log_det) / 2.0).exp()
    }

    fn model(&self, y: &Mat) -> IvModel {
        let x = |j: usize| self.x.subcols(j, 1);
        let regressors = [
            hstack(&[y.subcols(1, 2), x(0)]),
            x(1).to_owned(),
            hstack(&[x(0), x(2)]),
        ];
        let equations = [0, 1, 2].map(|i| IvEquation {
            response: y.subcols(i, 1),
            regressors: regressors[i].as_ref(),
        });
        let root = inverse(&self.spread);
        let target = mul(root.as_ref(), self.mean.as_ref());
        let prior = CoefficientPrior::Recursive {
            root: root.as_ref(),
            target: target.as_ref(),
        };
        let errors = ErrorPrior::new(self.expected.as_ref(), DF as f64).unwrap();
        IvModel::new(&equations, 2, prior, errors).unwrap()
    }
}

impl Parameters {
    /// In the order of a simulation's results.
    fn reported(&self) -> Vec<f64> {
        let (s, sd) = (&self.sigma, |i: usize| self.sigma[(i, i)].sqrt());
        let mut values = self.theta.col_as_slice(0).to_vec();
        values.extend([
            s[(1, 0)] / s[(0, 0)],
            s[(2, 0)] / s[(0, 0)],
            sd(0),
            sd(1),
            sd(2),
        ]);
        values.extend([(1, 0), (2, 0), (2, 1)].map(|(i, j)| s[(i, j)] / sd(i) / sd(j)));
        values
    }

    /// Those, their squares, and products that tie the coefficients to the covariance.
    fn statistics(&self) -> Vec<f64> {
        let mut values = self.reported();
        values.extend(values.clone().iter().map(|x| x * x));
        let v = values.clone();
        values.extend([
            v[0] * v[6],
            v[1] * v[7],
            v[2] * v[3],
            v[2] * v[2] * v[8].ln(),
        ]);
        values
    }
}

/// Weighted means of vectors, with standard errors from equal batches.
struct Tally {
    batches: Vec<(f64, Vec<f64>)>,
    count: usize,
}

impl Tally {
    const BATCHES: usize = 40;

    fn of(count: usize, mut next: impl FnMut() -> (Vec<f64>, f64)) -> Self {
        let mut batch = || {
            let (mut total, mut sums) = (0.0, Vec::new());
            for _ in 0..count / Self::BATCHES {
                let (values, weight) = next();
                sums.resize(values.len(), 0.0);
                sums.iter_mut()
                    .zip(values)
                    .for_each(|(sum, x)| *sum += weight * x);
                total += weight;
            }
            (total, sums)
        };
        let batches = (0..Self::BATCHES).map(|_| batch()).collect();
        Self { batches, count }
    }

    /// The ratio of two sums over the batches.
    fn ratio(&self, top: usize, bottom: Option<usize>) -> (f64, f64) {
        let pairs =
            || (self.batches.iter()).map(|(w, sums)| (sums[top], bottom.map_or(*w, |j| sums[j])));
        let total: f64 = pairs().map(|pair| pair.1).sum();
        let mean = pairs().map(|pair| pair.0).sum::<f64>() / total;
        let squares: f64 = pairs().map(|(x, w)| (x - mean * w).powi(2)).sum();
        (mean, squares.sqrt() / total)
    }
}

fn assert_agree(what: &str, (a, a_error): (f64, f64), (b, b_error): (f64, f64)) {
    let allowed = 4.0 * a_error.hypot(b_error) + 1e-12;
    assert!(
        (a - b).abs() <= allowed,
        "{what}: {a} and {b} differ by over {allowed}"
    );
}

#[test]
fn chain_keeps_the_joint_distribution() {
    let world = World::new();
    for (task, zeros) in HYPOTHESES.into_iter().enumerate() {
        let rng = &mut Seed(2).stream(task);
        let direct = Tally::of(40_000, || {
            let (draw, weight) = world.prior_draw(zeros, rng);
            (draw.statistics(), weight)
        });
        let mut current = world.prior_draw(zeros, rng).0;
        // Any fixed proposal is valid. One fitted to the prior has many of its moves accepted.
        let model = world.model(&world.data(&current, rng));
        let hypothesis = IvHypothesis::new(&model, zeros).unwrap();
        let point = |_| {
            let sigma = world.prior_draw(zeros, rng).0.sigma;
            IvChain::new(&hypothesis, sigma.as_ref())
                .unwrap()
                .point()
                .to_vec()
        };
        let proposal =
            Student::fit(&(0..200).map(point).collect::<Vec<_>>(), &[1.0; 200], 7.0).unwrap();
        let (mut jumps, mut slides) = (0, 0);
        let successive = Tally::of(40_000, || {
            let model = world.model(&world.data(&current, rng));
            let hypothesis = IvHypothesis::new(&model, zeros).unwrap();
            let mut chain = IvChain::new(&hypothesis, current.sigma.as_ref()).unwrap();
            let start = chain.covariance();
            chain.jump(&proposal, rng);
            let jumped = chain.covariance();
            chain.slide(rng);
            jumps += usize::from(start != jumped);
            slides += usize::from(jumped != chain.covariance());
            chain.gibbs(rng).unwrap();
            current = Parameters {
                theta: chain.coefficients(),
                sigma: chain.covariance(),
            };
            (current.statistics(), 1.0)
        });
        assert!(jumps > successive.count / 10, "only {jumps} jumps");
        assert!(
            zeros.len() == 2 || slides > successive.count / 10,
            "only {slides} slides"
        );
        for i in 0..current.statistics().len() {
            let what = format!("statistic {i} with zeros {zeros:?}");
            assert_agree(&what, direct.ratio(i, None), successive.ratio(i, None));
        }
    }
}

#[test]
fn evidence_and_means_match_plain_simulation_from_the_prior() {
    let world = World::new();
    let rng = &mut Seed(3).stream(0);
    // Plain simulation is precise only for data that the prior finds unsurprising.
    let centre = Parameters {
        theta: world.mean.clone(),
        sigma: &world.expected * Scale(0.5),
    };
    let y = world.data(&centre, rng);
    let model = world.model(&y);
    let jobs = HYPOTHESES.map(|zeros| (zeros.to_vec(), 10_000));
    let found = [IvMethod::Gibbs, IvMethod::Importance]
        .map(|method| simulate(&model, &jobs, method, Seed(4), &Control::default()).unwrap());
    for (h, zeros) in HYPOTHESES.into_iter().enumerate() {
        let plain = Tally::of(160_000, || {
            let (draw, weight) = world.prior_draw(zeros, rng);
            let likelihood = world.likelihood(&draw, &y);
            let values = [1.0].into_iter().chain(draw.reported());
            (values.map(|x| x * likelihood).collect(), weight)
        });
        let (evidence, error) = plain.ratio(0, None);
        assert!(
            error < 0.02 * evidence,
            "the reference is too noisy: {}",
            error / evidence
        );
        for simulation in found.iter().map(|all| &all[h]) {
            let ours = (simulation.log_evidence.value, simulation.log_evidence.error);
            println!(
                "{zeros:?}: {ours:?}, plain {} ({})",
                evidence.ln(),
                error / evidence
            );
            assert_agree("log evidence", ours, (evidence.ln(), error / evidence));
            for (i, mean) in simulation.means.iter().enumerate() {
                let what = format!("mean {i} with zeros {zeros:?}");
                assert_agree(&what, (mean.value, mean.error), plain.ratio(i + 1, Some(0)));
            }
        }
    }
}

#[test]
fn prior_has_the_stated_moments() {
    let world = World::new();
    let rng = &mut Seed(5).stream(0);
    let errors = ErrorPrior::new(world.expected.as_ref(), DF as f64).unwrap();
    let variances = mul(world.spread.as_ref(), world.spread.transpose());
    let mut stated: Vec<(f64, f64)> = (0..SIZE)
        .map(|i| (world.mean[(i, 0)], variances[(i, i)].sqrt()))
        .collect();
    stated.extend(errors.moments(400_000, rng).unwrap());
    let direct = Tally::of(40_000, || (world.prior_draw(&[], rng).0.statistics(), 1.0));
    for (i, (mean, sd)) in stated.iter().enumerate() {
        assert_agree(&format!("mean {i}"), (*mean, 0.0), direct.ratio(i, None));
        let square = direct.ratio(i + stated.len(), None);
        assert_agree(&format!("square {i}"), (mean * mean + sd * sd, 0.0), square);
    }
}

#[test]
fn numerical_errors_match_the_spread_over_seeds() {
    let world = World::new();
    let rng = &mut Seed(6).stream(0);
    let model = world.model(&world.data(&world.prior_draw(&[], rng).0, rng));
    let jobs = vec![(Vec::new(), 1000); 60];
    for method in [IvMethod::Gibbs, IvMethod::Importance] {
        let runs = simulate(&model, &jobs, method, Seed(7), &Control::default()).unwrap();
        let evidence: Vec<_> = runs.iter().map(|run| run.log_evidence).collect();
        let lambda: Vec<_> = runs.iter().map(|run| run.means[SIZE]).collect();
        for estimates in [evidence, lambda] {
            let mean = estimates.iter().map(|e| e.value).sum::<f64>() / 60.0;
            let seen: f64 = estimates.iter().map(|e| (e.value - mean).powi(2)).sum();
            let claimed: f64 = estimates.iter().map(|e| e.error.powi(2)).sum();
            let ratio = (seen / claimed).sqrt();
            assert!((0.7..1.35).contains(&ratio), "{method:?}: {ratio}");
        }
    }
}
