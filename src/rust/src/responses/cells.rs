//! What R asks to know of each quantity, and the answer.

use crate::convert::{input, summaries_to_r, values_mut, zeros};
use cointbma_core::numerics::summary::{Cell, Report, Summary};
use extendr_api::prelude::*;

// A list made by R's `new_report()`.
input!(Report<'a>, |probabilities: Option<_>,
                    regions: Option<_>,
                    profile: _,
                    draws: _| Self {
    probabilities: probabilities.unwrap_or_default(),
    regions: regions.unwrap_or_default(),
    profile,
    draws,
});

/// The cells' `summaries`; their `draws`, one cell in each column; and the tables `regions`, `curves`
/// and `masses`, which number cells and levels from 1.
pub fn cells_to_r(cells: Vec<Cell>) -> Robj {
    let summaries: Vec<Summary> = cells.iter().map(|cell| cell.summary.clone()).collect();
    let count = cells.first().map_or(0, |cell| cell.draws.len());
    let mut draws = zeros(&[count, cells.len()]);
    let (mut regions, mut curves, mut masses) =
        (Pairs::default(), Pairs::default(), Pairs::default());
    let mut levels: Vec<i32> = Vec::new();
    for (position, cell) in cells.into_iter().enumerate() {
        if count > 0 {
            values_mut(&mut draws)[position * count..][..count].copy_from_slice(&cell.draws);
        }
        for (level, pieces) in (1..).zip(&cell.regions) {
            regions.add(position, pieces);
            levels.extend(pieces.iter().map(|_| level));
        }
        curves.add(position, &cell.profile.curve);
        masses.add(position, &cell.profile.masses);
    }
    list!(
        summaries = summaries_to_r(&summaries),
        draws = draws,
        regions = list!(
            cell = regions.cell,
            level = levels,
            lower = regions.x,
            upper = regions.y
        ),
        curves = list!(cell = curves.cell, value = curves.x, density = curves.y),
        masses = list!(cell = masses.cell, value = masses.x, probability = masses.y)
    )
    .into()
}

/// Pairs of numbers, each with its cell.
#[derive(Default)]
struct Pairs {
    cell: Vec<i32>,
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Pairs {
    fn add(&mut self, position: usize, pairs: &[(f64, f64)]) {
        for &(x, y) in pairs {
            self.cell.push(position as i32 + 1);
            self.x.push(x);
            self.y.push(y);
        }
    }
}
