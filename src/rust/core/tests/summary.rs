//! Quantiles, highest-density regions and densities, against sorting and closed forms.

use cointbma_core::control::Control;
use cointbma_core::numerics::random::{Seed, normal};
use cointbma_core::numerics::summary::{
    Describer, Report, highest_density_regions, profile, summarise,
};

fn sample(count: usize, task: usize, shape: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let mut rng = Seed(1).stream(task);
    (0..count).map(|i| shape(i, normal(&mut rng))).collect()
}

fn share_inside(sample: &[f64], pieces: &[(f64, f64)]) -> f64 {
    let inside = |x: &&f64| pieces.iter().any(|piece| (piece.0..=piece.1).contains(*x));
    sample.iter().filter(inside).count() as f64 / sample.len() as f64
}

fn assert_pieces(found: &[(f64, f64)], expected: &[(f64, f64)], tolerance: f64) {
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (a, b) in found.iter().zip(expected) {
        assert!(
            (a.0 - b.0).abs().max((a.1 - b.1).abs()) < tolerance,
            "{found:?}"
        );
    }
}

#[test]
fn quantiles_equal_those_of_the_sorted_sample() {
    let shapes: [fn(usize, f64) -> f64; 6] = [
        |_, z| z,
        |_, z| 1e9 + z,
        |_, z| (20.0 * z).exp(),
        |_, z| z.round(),
        |i, z| if i % 97 == 1 { z } else { 0.0 },
        |i, _| -(i as f64),
    ];
    let probabilities = [0.5, 0.0, 1.0, 0.05, 0.95, 0.001, 0.9999, 0.5, 0.3333];
    for (task, shape) in shapes.into_iter().enumerate() {
        for count in [1, 2, 77, 1024, 4001, 30_000] {
            let mut values = sample(count, task, shape);
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            let expected = probabilities.map(|p| {
                let position = p * (count - 1) as f64;
                let (low, high) = (sorted[position as usize], sorted[position.ceil() as usize]);
                low + position.fract() * (high - low)
            });
            assert_eq!(
                summarise(&mut values, &probabilities).unwrap().quantiles,
                expected
            );
            values.sort_by(f64::total_cmp);
            assert_eq!(values, sorted);
        }
    }
}

#[test]
fn one_mode_gives_nested_intervals_with_the_right_mass() {
    let shapes: [fn(usize, f64) -> f64; 7] = [
        |_, z| z,
        |_, z| z * z,
        |_, z| z.exp(),
        |_, z| z.powi(5),
        |_, z| (z / 2.0).tanh(),
        |_, z| (1e3 * z).rem_euclid(1.0),
        |_, z| (1e3 * z).tan(),
    ];
    let levels = [0.2, 0.4, 0.6, 0.8, 0.95];
    for task in 0..280 {
        let mut values = sample([100, 1000, 4000, 4000][task % 4], task, shapes[task % 7]);
        let regions = highest_density_regions(&mut values, &levels);
        for (pieces, level) in regions.iter().zip(levels) {
            assert_eq!(pieces.len(), 1, "task {task}: {pieces:?}");
            assert!((share_inside(&values, pieces) - level).abs() < 1e-9);
        }
        for pair in regions.windows(2) {
            assert!(pair[1][0].0 <= pair[0][0].0 && pair[0][0].1 <= pair[1][0].1);
        }
    }
}

#[test]
fn regions_match_closed_forms() {
    let region = |shape: fn(usize, f64) -> f64, level: f64| {
        highest_density_regions(&mut sample(100_000, 0, shape), &[level]).remove(0)
    };
    assert_pieces(&region(|_, z| z, 0.9), &[(-1.645, 1.645)], 0.04);
    assert_pieces(&region(|_, z| z.abs(), 0.9), &[(0.0, 1.645)], 0.02);
    // A lognormal's ends have equal density: their logarithms are -1 - d and -1 + d.
    assert_pieces(&region(|_, z| z.exp(), 0.5), &[(0.1287, 1.0518)], 0.03);
    let twins = |i: usize, z: f64| z + if i % 2 == 0 { 4.0 } else { -4.0 };
    assert_pieces(
        &region(twins, 0.8),
        &[(-4.0 - 1.282, -4.0 + 1.282), (4.0 - 1.282, 4.0 + 1.282)],
        0.05,
    );
    // With weights 0.8 and 0.2, the lower mode enters only once the region holds 72%.
    let uneven = |i: usize, z: f64| z + if i % 5 == 0 { 10.0 } else { 0.0 };
    assert_pieces(&region(uneven, 0.6), &[(-1.150, 1.150)], 0.04);
    assert_pieces(
        &region(uneven, 0.9),
        &[(-1.961, 1.961), (8.964, 11.036)],
        0.06,
    );
}

#[test]
fn modes_are_found_at_any_scale_and_depth() {
    for task in 0..20 {
        let pieces = |shape: fn(usize, f64) -> f64, level: f64| {
            highest_density_regions(&mut sample(4000, task, shape), &[level]).remove(0)
        };
        // The spike is so high that all of it belongs to the region.
        let spike = pieces(|i, z| if i % 2 == 0 { 1e-4 * z } else { 5.0 + z }, 0.9);
        assert_pieces(&spike, &[(0.0, 0.0), (3.718, 6.282)], 0.3);
        let shallow = pieces(|i, z| z + if i % 2 == 0 { 1.75 } else { -1.75 }, 0.5);
        assert_eq!(shallow.len(), 2);
        let three = pieces(|i, z| z + 8.0 * (i % 3) as f64, 0.8);
        assert_pieces(&three, &[(-1.28, 1.28), (6.72, 9.28), (14.72, 17.28)], 0.3);
        let blocks = pieces(
            |i, z| 9.0 * (i % 2) as f64 + (1e3 * z).rem_euclid(1.0),
            0.9999,
        );
        assert_pieces(&blocks, &[(0.0, 1.0), (9.0, 10.0)], 0.01);
    }
}

#[test]
fn point_masses_enter_first() {
    let mut values = sample(10_000, 0, |i, z| if i % 4 == 0 { 0.0 } else { 10.0 + z });
    let regions = highest_density_regions(&mut values, &[0.2, 0.85]);
    assert_eq!(regions[0], [(0.0, 0.0)]);
    assert_pieces(&regions[1], &[(0.0, 0.0), (8.718, 11.282)], 0.1);
    assert_eq!(profile(&mut values).masses, [(0.0, 0.25)]);
    for count in [1, 2, 5000] {
        assert_eq!(
            highest_density_regions(&mut vec![3.0; count], &[0.9]),
            [[(3.0, 3.0)]]
        );
        assert!(profile(&mut vec![3.0; count]).curve.is_empty());
    }
}

#[test]
fn a_profile_shows_the_bulk_despite_wild_draws() {
    let mut values = sample(200_000, 0, |i, z| if i % 50 == 0 { 1e12 * z } else { z });
    let curve = profile(&mut values).curve;
    assert!(curve[0].0 < -3.0 && curve[curve.len() - 1].0 > 3.0);
    for (x, density) in curve {
        let expected = 0.98 * (-x * x / 2.0).exp() / std::f64::consts::TAU.sqrt();
        assert!((density - expected).abs() < 0.01, "{x}: {density}");
    }
}

#[test]
fn cells_keep_their_place_across_blocks_and_strides() {
    let (control, periods, count) = (Control::default(), [0, 255, 256, 700], 600);
    let report = Report {
        draws: true,
        ..Report::default()
    };
    let label = |period: usize, quantity: usize, draw: usize| {
        (10_000 * period + 1000 * quantity + draw) as f64
    };
    let cells = Describer::new(count, &periods, 1, report, &control).describe(2, &|run| {
        let mut done = 0;
        Ok(Box::new(move |out| {
            for values in out.chunks_mut(run.len()) {
                for (value, draw) in values.iter_mut().zip(run.clone()) {
                    *value = label(done / 2, done % 2, draw);
                }
                done += 1;
            }
            Ok(())
        }))
    });
    for (quantity, cells) in cells.unwrap().iter().enumerate() {
        assert_eq!(cells.len(), periods.len());
        for (cell, period) in cells.iter().zip(periods) {
            assert!(
                cell.draws
                    .iter()
                    .copied()
                    .eq((0..count).map(|draw| label(period, quantity, draw)))
            );
        }
    }
}
