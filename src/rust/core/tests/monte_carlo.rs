use cointbma_core::numerics::monte_carlo::StandardError::{
    BatchMeans, Independent, InitialSequence, NeweyWest,
};
use cointbma_core::numerics::monte_carlo::{bridge, paired_bridge};
use cointbma_core::numerics::random::{Seed, accept, normal};

/// Log ratios of `exp(constant) N(0, 1)` to `N(shift, 1)`, at draws from each.
fn log_ratios(constant: f64, shift: f64, count: usize, task: usize) -> [Vec<f64>; 2] {
    let rng = &mut Seed(3).stream(task);
    let ratio = |x: f64| constant + shift * (0.5 * shift - x);
    [0.0, shift].map(|mean| (0..count).map(|_| ratio(mean + normal(rng))).collect())
}

#[test]
fn errors_of_a_mean_match_those_of_an_autoregression() {
    let (count, rng) = (200_000, &mut Seed(1).stream(0));
    let step = |x: &mut f64, _| {
        *x = 0.8 * *x + normal(rng);
        Some(1e6 + *x)
    };
    let chain: Vec<f64> = (0..count).scan(0.0, step).collect();
    for (method, long_run_sd) in [
        (Independent, 1.0 / 0.6),
        (BatchMeans, 5.0),
        (InitialSequence, 5.0),
        (NeweyWest, 5.0),
    ] {
        let found = method.mean(&chain);
        let ratio = found.error * f64::from(count).sqrt() / long_run_sd;
        assert!((ratio - 1.0).abs() < 0.08, "{method:?}: {ratio}");
        assert!((found.value - 1e6).abs() < 0.04);
        let constant = method.mean(&[0.1; 50]);
        assert_eq!((constant.value, constant.error), (0.1, 0.0));
    }
}

#[test]
fn log_mean_does_not_overflow() {
    let found = Independent.log_mean(&[1000.0, 1000.0 + 3_f64.ln()]);
    assert!((found.value - 1000.0 - 2_f64.ln()).abs() < 1e-12);
    assert!((found.error - 0.5).abs() < 1e-12);
}

#[test]
fn bridges_find_a_known_constant_within_their_errors() {
    for method in [bridge, paired_bridge] {
        let squared_score = |task| {
            let [first, second] = log_ratios(-5000.0, 2.0, 1000, task);
            let found = method(&first, &second);
            ((found.value + 5000.0) / found.error).powi(2)
        };
        let mean_square = (0..300).map(squared_score).sum::<f64>() / 300.0;
        assert!((0.75..1.3).contains(&mean_square), "{mean_square}");
    }
}

#[test]
fn bridge_balances_samples_that_do_not_overlap() {
    let [first, second] = log_ratios(7.0, 60.0, 200, 0);
    let found = bridge(&first, &second);
    // So far apart, the logistic function is the exponential.
    let negated: Vec<f64> = first.iter().map(|x| -x).collect();
    let [down, up] = [&negated, &second].map(|logs| Independent.log_mean(logs).value);
    assert!((found.value - (up - down) / 2.0).abs() < 1e-8);
    assert!(found.error > (found.value - 7.0).abs());
    assert_eq!(bridge(&[-900.0], &[1100.0]).value, 100.0);
}

#[test]
fn bridge_allows_proposals_outside_the_support() {
    let proposed = [2.0, f64::NEG_INFINITY].repeat(50);
    let found = paired_bridge(&[2.0; 100], &proposed);
    assert!((found.value - 2.0 + 2_f64.ln()).abs() < 1e-8);
}

#[test]
fn metropolis_rule_accepts_at_the_given_rate() {
    let rng = &mut Seed(2).stream(0);
    let mut moves = |log_ratio| (0..10_000).filter(|_| accept(log_ratio, rng)).count();
    assert!(moves(0.3_f64.ln()).abs_diff(3000) < 150);
    assert_eq!(
        [0.0, f64::NEG_INFINITY, f64::NAN].map(moves),
        [10_000, 0, 0]
    );
}
