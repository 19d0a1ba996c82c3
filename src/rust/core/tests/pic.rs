//! Identities between the forms of Phillips's measures, on random systems.

use cointbma_core::classical::pic::{
    BayesModel, Divisor, Fit, Hypothesis, Search, Series, Space, Variant, evolve,
};
use cointbma_core::control::Control;
use cointbma_core::linalg::Mat;
use cointbma_core::model::design::{Data, Layout};
use cointbma_core::numerics::random::{Seed, fill_normal, normal};

const ROWS: usize = 150;

/// Correlated series far from zero, every other one integrated, and a constant and a trend.
fn simulate(n: usize, seed: u64) -> (Mat, Mat) {
    let mut rng = Seed(seed).stream(0);
    let mut y = Mat::zeros(ROWS, n);
    for t in 1..ROWS {
        let common = normal(&mut rng);
        for i in 0..n {
            let root = if i % 2 == 0 { 1.0 } else { 0.5 };
            y[(t, i)] = root * y[(t - 1, i)] + 0.5 * common + normal(&mut rng);
        }
    }
    let y = Mat::from_fn(ROWS, n, |t, i| y[(t, i)] + 100.0);
    (
        y,
        Mat::from_fn(ROWS, 2, |t, j| (t as f64 + 1.0).powi(j as i32)),
    )
}

fn series<'a>(y: &'a Mat, terms: &'a Mat, lags: usize) -> Series<'a> {
    let layout = Layout {
        series: y.ncols(),
        lags,
        terms: 2,
        long_run_exog: 0,
    };
    Series {
        data: Data::new(y.as_ref(), terms.as_ref(), layout),
        powers: 2,
        divisor: Divisor::DegreesOfFreedom,
    }
}

fn search(variant: Variant) -> Search {
    Search {
        variant,
        comotion: vec![(0, 1)],
        noncausal: vec![vec![(1, 2)]],
        log_prior_odds: 0.0,
        joint: false,
    }
}

#[test]
fn equation_29_is_the_difference_of_two_measures() {
    for seed in 0..20 {
        let n = 1 + seed as usize % 3;
        let (y, terms) = simulate(n, seed);
        let sample = series(&y, &terms, 2).whole();
        let size = n * sample.layout().regressors();
        let mut rng = Seed(seed).stream(1);
        let mut basis = Mat::zeros(size, size - 2);
        fill_normal(basis.as_mut(), &mut rng);
        let space = Space {
            basis,
            offset: (0..size).map(|_| 0.01 * normal(&mut rng)).collect(),
        };
        let cells = vec![(0, 0.0), (size - 1, 0.1)];
        let free = Hypothesis::default().restriction(size).unwrap();
        let noise = sample.estimate_noise(&free).unwrap();
        let measure = |restriction| {
            Fit::new(&sample, restriction, &noise, None)
                .unwrap()
                .log_measure
        };
        for (cells, spaces) in [
            (cells.clone(), vec![]),
            (vec![], vec![space.clone()]),
            (cells[..1].to_vec(), vec![space]),
        ] {
            let hypothesis = Hypothesis { cells, spaces };
            let direct = sample
                .log_odds(&[hypothesis.constraints(size).unwrap()])
                .unwrap()[0];
            let ratio = measure(hypothesis.restriction(size).unwrap()) - measure(free.clone());
            assert!(
                (direct - ratio).abs() < 1e-8 * (1.0 + ratio.abs()),
                "{direct} {ratio}"
            );
        }
    }
}

#[test]
fn recursive_updates_equal_fresh_fits() {
    let (y, terms) = simulate(3, 1);
    let (evolving, fixed) = (series(&y, &terms, 3), series(&y, &terms, 2));
    for variant in [Variant::Best, Variant::Comotion, Variant::Rank] {
        let (search, first) = (search(variant), 60);
        let periods = evolve(evolving, &search, fixed, first, &Control::default()).unwrap();
        assert_eq!(periods.len(), ROWS - first);
        for (end, period) in (first..).zip(periods) {
            let chosen = search.select(&evolving.until(end)).unwrap().model;
            let rival = BayesModel::fixed(&fixed.until(end), false, Some(&chosen.noise)).unwrap();
            let future = terms.subrows(end, 1);
            for (model, data, updated) in [
                (chosen, evolving.data, period.forecast),
                (rival, fixed.data, period.fixed),
            ] {
                let fresh = model.forecast(&data, end, future).unwrap().remove(0);
                assert!((fresh.covariance - updated.covariance).norm_max() < 1e-8);
                let mut means = fresh.mean.iter().zip(updated.mean);
                assert!(means.all(|(fresh, updated)| (fresh - updated).abs() < 1e-8));
            }
        }
    }
}

#[test]
fn unit_roots_are_found_among_more_series_than_one_search_takes() {
    let (y, terms) = simulate(11, 2);
    let search = Search {
        comotion: Vec::new(),
        log_prior_odds: 3.0,
        ..search(Variant::Diagonal)
    };
    let chosen = search.select(&series(&y, &terms, 2).whole()).unwrap();
    for (i, equation) in chosen.equations.iter().enumerate() {
        assert_eq!(equation.unit_root, i % 2 == 0, "series {i}");
        assert_eq!(equation.unit_root, equation.log_odds > 0.0);
    }
}
