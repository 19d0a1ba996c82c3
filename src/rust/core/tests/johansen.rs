//! The size of the maximum likelihood tests, in simulated data for which their hypotheses hold.

use cointbma_core::classical::johansen::{Bootstrap, Johansen, RankTest, Specification};
use cointbma_core::control::Control;
use cointbma_core::linalg::Mat;
use cointbma_core::model::Deterministic;
use cointbma_core::model::design::{Data, Layout, Moments};
use cointbma_core::numerics::random::{Rng, Seed, normal};

struct Sample {
    y: Mat,
    terms: Mat,
}

impl Sample {
    /// Random walks whose changes have the mean `drift(row)`. The first series closes the share
    /// `pull` of its gap to the second in each period.
    fn new(shape: (usize, usize), pull: f64, drift: impl Fn(f64) -> f64, rng: &mut Rng) -> Self {
        let (rows, n) = shape;
        let mut y = Mat::zeros(rows, n);
        for row in 1..rows {
            for i in 0..n {
                y[(row, i)] = y[(row - 1, i)] + drift(row as f64) + normal(rng);
            }
            y[(row, 0)] -= pull * (y[(row - 1, 0)] - y[(row - 1, 1 % n)]);
        }
        let terms = Mat::from_fn(
            rows,
            2,
            |row, j| if j == 0 { 1.0 } else { row as f64 + 1.0 },
        );
        Self { y, terms }
    }

    fn data(&self, lags: usize) -> Data<'_> {
        Data {
            y: self.y.as_ref(),
            terms: self.terms.as_ref(),
            layout: Layout {
                series: self.y.ncols(),
                lags,
                terms: 2,
                long_run_exog: 0,
            },
            weights: None,
        }
    }

    fn fit(&self, specification: &Specification) -> Johansen {
        let data = self.data(specification.lags);
        let moments = Moments::new(&data, &Control::default()).unwrap();
        Johansen::new(&data, &moments, specification).unwrap()
    }
}

/// The shares at or below 5% and 50% are within four standard errors of those figures.
fn assert_uniform(p_values: &[f64], label: &str) {
    let count = p_values.len() as f64;
    for size in [0.05, 0.5] {
        let share = p_values.iter().filter(|&&p| p <= size).count() as f64 / count;
        let error = (size * (1.0 - size) / count).sqrt();
        assert!(
            (share - size).abs() < 4.0 * error,
            "{label}: {share} at {size}"
        );
    }
}

#[test]
fn asymptotic_p_values_are_uniform_in_long_samples() {
    let mut rng = Seed(1).stream(0);
    for case in Deterministic::ALL {
        let drift = |row: f64| [0.0, 1.0, 0.1 * row][case.unrestricted_terms()];
        for n in [1, 2, 3, 5] {
            let fit =
                |_| Sample::new((600, n), 0.0, drift, &mut rng).fit(&Specification::free(1, case));
            let fits: Vec<Johansen> = (0..1000).map(fit).collect();
            for test in RankTest::ALL {
                let p_values: Vec<f64> = fits
                    .iter()
                    .map(|fit| fit.asymptotic_p_value(test, 0))
                    .collect();
                assert_uniform(&p_values, &format!("{case:?}, {n} series, {test:?}"));
            }
        }
    }
}

#[test]
fn bootstrap_p_values_are_uniform_in_short_samples() {
    let (mut rng, control) = (Seed(2).stream(0), Control::default());
    let free = Specification::free(2, Deterministic::RestrictedConstant);
    let weak = Specification {
        adjusting: Some(Mat::identity(3, 1)),
        ..free.clone()
    };
    for wild in [false, true] {
        let mut p_values: [Vec<f64>; 3] = Default::default();
        for trial in 0..600 {
            let sample = Sample::new((50, 3), 0.7, |_| 0.0, &mut rng);
            let bootstrap = Bootstrap {
                data: sample.data(2),
                replications: 19,
                wild,
                seed: Seed(trial),
            };
            let fit = sample.fit(&free);
            let [trace, max] = bootstrap.rank_p_values(&fit, &control).unwrap()[1];
            let restriction = bootstrap.restriction_p_value(&sample.fit(&weak), &fit, 1, &control);
            for (all, p) in p_values.iter_mut().zip([trace, max, restriction.unwrap()]) {
                all.push(p);
            }
        }
        for (all, label) in p_values.iter().zip(["trace", "maximum", "loadings"]) {
            assert_uniform(all, &format!("{label}, wild {wild}"));
        }
    }
}

#[test]
fn the_trace_test_usually_selects_the_true_rank() {
    let mut rng = Seed(3).stream(0);
    let model = Specification::free(1, Deterministic::Constant);
    let selects_one = |_: &i32| {
        let sample = Sample::new((300, 3), 0.5, |_| 0.5, &mut rng);
        sample.fit(&model).select_rank(0.05) == Ok(1)
    };
    let right = (0..500).filter(selects_one).count();
    assert!((455..=490).contains(&right), "{right} of 500");
}
