use cointbma_core::numerics::monte_carlo::StandardError::{
    BatchMeans, Independent, InitialSequence, NeweyWest,
};
use cointbma_core::numerics::monte_carlo::{bridge, paired_bridge};
use cointbma_core::numerics::random::{Seed, accept, normal};
use cointbma_core::numerics::{elementary, lanes::Lane};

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

/// Evenly spaced points, and points of every magnitude and either sign, within a range.
fn points_within(low: f64, high: f64) -> impl Iterator<Item = f64> {
    let even = (0..=200_000).map(move |i| low + (high - low) * f64::from(i) / 200_000.0);
    let sizes = (-30_000..30_800).map(|i| 10_f64.powf(f64::from(i) / 100.0));
    let all = even.chain(sizes.flat_map(|x| [x, -x]));
    all.filter(move |x| (low..=high).contains(x))
}

fn assert_close(name: &str, x: f64, found: f64, expected: f64, scale: f64) {
    let gap = (found - expected).abs();
    assert!(
        gap <= 4.0 * f64::EPSILON * scale.abs(),
        "{name}({x:e}) = {found:e}, not {expected:e}"
    );
}

#[test]
fn the_vector_exponentials_match_the_standard_library() {
    for x in points_within(-708.0, 709.0) {
        assert_close("exp", x, elementary::exp(x), x.exp(), x.exp());
        assert_close("exp_m1", x, elementary::exp_m1(x), x.exp_m1(), x.exp_m1());
    }
    for (beyond, end) in [
        (-1e300, -708.0),
        (f64::NEG_INFINITY, -708.0),
        (710.0, 709.0),
    ] {
        assert_eq!(elementary::exp(beyond), elementary::exp(end));
    }
}

#[test]
fn the_vector_logarithm_matches_the_standard_library() {
    let near_minus_one = (1..53).map(|k| 0.5_f64.powi(k) - 1.0);
    for x in points_within(-0.999_999, 10.0)
        .chain(points_within(0.0, 1e300))
        .chain(near_minus_one)
    {
        assert_close("ln_1p", x, elementary::ln_1p(x), x.ln_1p(), x.ln_1p());
    }
}

#[test]
fn the_logarithm_and_exponential_of_a_lane_match_the_standard_library() {
    for x in points_within(0.0, 4.0)
        .chain(points_within(1e-300, 1e308))
        .filter(|&x| x > 0.0)
    {
        assert_close("ln", x, Lane::splat(x).ln().0[3], x.ln(), x.ln());
    }
    let odd = [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-320, 1.0, -400.0, 2.0];
    assert_eq!(
        format!("{:?}", Lane(odd).ln().0),
        format!("{:?}", odd.map(f64::ln))
    );
    let found = Lane(odd).exp().0;
    assert_eq!([found[0], found[2], found[6]], [1.0, 0.0, 0.0]);
}

#[test]
fn the_vector_angles_match_the_standard_library() {
    for x in points_within(-1e6, 1e6).chain(points_within(-7.0, 7.0)) {
        let (cos, sin) = elementary::cos_sin(x);
        assert_close("cos", x, cos, x.cos(), 1.0);
        assert_close("sin", x, sin, x.sin(), x.abs().min(1.0));
        let angle = 1_f64.atan2(x);
        assert_close(
            "argument",
            x,
            elementary::upper_argument(x, 1.0),
            angle,
            angle,
        );
    }
}
