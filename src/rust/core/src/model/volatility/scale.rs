//! A score-driven scale for Student errors (Harvey, 2013), and its maximum likelihood on a grid.

use super::median;
use crate::numerics::special::log_student;
use std::collections::BTreeMap;

/// Errors that are Student with `df` degrees of freedom and scale matrix `h Sigma`, where `log h`
/// reverts to a level and reacts to the size of the last error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScaleProcess {
    /// Infinite for normal errors.
    pub df: f64,
    pub reaction: f64,
    pub persistence: f64,
    /// The value that `log h` reverts to.
    pub level: f64,
    /// `log h` in the coming period.
    pub log_scale: f64,
}

/// One error moves the scale by at most this many times the reaction.
const LARGEST_SCORE: f64 = 6.0;

impl ScaleProcess {
    /// Normal errors with covariance `Sigma`.
    pub const CONSTANT: Self = Self {
        df: f64::INFINITY,
        reaction: 0.0,
        persistence: 0.0,
        level: 0.0,
        log_scale: 0.0,
    };

    /// Whether the errors are normal with one variance.
    pub fn is_constant(&self) -> bool {
        self.df.is_infinite() && self.reaction == 0.0
    }

    /// Moves on past an error of `n` series, whose squared length under `h Sigma` is `size`.
    #[inline]
    pub fn update(&mut self, size: f64, n: f64) {
        self.step((self.damping(size, n) * size / n - 1.0).min(LARGEST_SCORE));
    }

    /// Moves on past an error with this score. A typical or unobserved one has score zero.
    #[inline]
    pub fn step(&mut self, score: f64) {
        let reverted = self.level + self.persistence * (self.log_scale - self.level);
        self.log_scale = reverted + self.reaction * score;
    }

    /// `(df + n) / (df + size)`: the expected precision of an error of that size.
    #[inline]
    fn damping(&self, size: f64, n: f64) -> f64 {
        (1.0 + n / self.df) / (1.0 + size / self.df)
    }

    /// The same errors, relative to `unit Sigma`.
    pub(super) fn in_units_of(mut self, unit: f64) -> Self {
        self.level -= unit.ln();
        self.log_scale -= unit.ln();
        self
    }
}

/// A process at the end of the sample, and its `h` in each row and the one after them.
pub(super) struct FittedScale {
    pub process: ScaleProcess,
    pub scales: Vec<f64>,
}

/// Normal errors come first. The others all have a variance.
const DFS: [f64; 9] = [f64::INFINITY, 30.0, 15.0, 10.0, 7.0, 5.5, 4.5, 3.7, 3.0];
/// A constant scale comes first.
const REACTIONS: [f64; 10] = [0.0, 0.01, 0.02, 0.04, 0.07, 0.11, 0.16, 0.23, 0.32, 0.45];
const PERSISTENCES: [f64; 7] = [0.5, 0.7, 0.82, 0.9, 0.95, 0.98, 0.995];

/// Positions in the three grids.
type GridPoint = [usize; 3];

/// Fits the process to one set of squared lengths after another, each from where the last ended.
pub(super) struct ScaleSearch {
    series: usize,
    start: GridPoint,
}

impl ScaleSearch {
    pub fn new(series: usize) -> Self {
        Self {
            series,
            start: [3, 4, 4],
        }
    }

    /// `None` unless fat tails or a moving scale gain enough in likelihood.
    pub fn fit(&mut self, distances: &[Option<f64>]) -> Option<FittedScale> {
        let count = distances.iter().flatten().count();
        if count == 0 {
            return None;
        }
        let mut profile = ProfileLikelihood {
            distances,
            series: self.series,
            level: (median(distances.iter().flatten().copied()) / self.series as f64).ln(),
            known: BTreeMap::new(),
        };
        let fat = profile.climb([self.start[0], 0, 0]);
        // Slow drift and short bursts can each have a peak of their own.
        let start = profile.best([self.start, [fat[0], 3, 5], [fat[0], 6, 2]]);
        self.start = profile.climb(start);
        let moving = profile.climb([0, self.start[1], self.start[2]]);

        // Schwarz's price for a parameter keeps false findings rare however long the sample.
        let price = ((count as f64).ln() / 2.0).max(2.0);
        let mut net = |point: GridPoint| {
            let features = f64::from(point[0] > 0) + f64::from(point[1] > 0);
            (profile.at(point).0 - price * features, point)
        };
        let candidates = [[0; 3], fat, moving, self.start].map(&mut net);
        let (_, chosen) = candidates.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        (chosen != [0; 3]).then(|| profile.filter(chosen))
    }
}

/// The log likelihood at points of the grid, each at its best level.
struct ProfileLikelihood<'a> {
    distances: &'a [Option<f64>],
    series: usize,
    /// Where the search for a level starts.
    level: f64,
    known: BTreeMap<GridPoint, (f64, f64)>,
}

impl ProfileLikelihood<'_> {
    /// Climbs to a peak. Normal errors stay normal, and a constant scale constant.
    fn climb(&mut self, mut point: GridPoint) -> GridPoint {
        const STEPS: [[isize; 3]; 4] = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, -1]];
        let ranges = [
            1..if point[0] > 0 { DFS.len() } else { 0 },
            1..if point[1] > 0 { REACTIONS.len() } else { 0 },
            0..if point[1] > 0 { PERSISTENCES.len() } else { 0 },
        ];
        loop {
            let start = point;
            self.level = self.at(point).1;
            for step in STEPS.into_iter().flat_map(|step| [step, step.map(|x| -x)]) {
                let next = std::array::from_fn(|i| point[i].wrapping_add_signed(step[i]));
                if (0..3).all(|i| step[i] == 0 || ranges[i].contains(&next[i])) {
                    point = self.best([next, point]);
                }
            }
            if point == start {
                return point;
            }
        }
    }

    /// Of equally good points, the last.
    fn best<const N: usize>(&mut self, points: [GridPoint; N]) -> GridPoint {
        let values = points.map(|point| (self.at(point).0, point));
        let best = values.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(points[0], |(_, point)| point)
    }

    /// The log likelihood and the level, by Fisher's scoring.
    fn at(&mut self, point: GridPoint) -> (f64, f64) {
        if let Some(&found) = self.known.get(&point) {
            return found;
        }
        let (mut best, mut step) = ((f64::NEG_INFINITY, self.level), 0.0);
        for _ in 0..20 {
            let level = best.1 + step;
            let (value, slope, information) = self.likelihood(process_at(point, level));
            if value > best.0 {
                (best, step) = ((value, level), (slope / information).clamp(-2.0, 2.0));
            } else {
                step /= 2.0;
            }
            if step * step * information < 0.01 {
                break;
            }
        }
        self.known.insert(point, best);
        best
    }

    /// The log likelihood, and its slope and information in the level.
    fn likelihood(&self, mut process: ScaleProcess) -> (f64, f64, f64) {
        let (n, df) = (self.series as f64, process.df);
        let density = log_student(df, self.series);
        // `effect` is the derivative of `log h` in the level.
        let (mut value, mut slope, mut squares, mut effect) = (0.0, 0.0, 0.0, 1.0);
        for distance in self.distances {
            let (mut score, mut feedback) = (0.0, 0.0);
            if let Some(distance) = distance {
                let size = distance * (-process.log_scale).exp();
                let damped = process.damping(size, n) * size;
                value += density(size) - n / 2.0 * process.log_scale;
                slope += effect * (damped - n) / 2.0;
                squares += effect * effect;
                score = (damped / n - 1.0).min(LARGEST_SCORE);
                if score < LARGEST_SCORE {
                    feedback = process.reaction * damped / n / (1.0 + size / df);
                }
            }
            process.step(score);
            effect = 1.0 - process.persistence + (process.persistence - feedback) * effect;
        }
        (value, slope, squares * n / 2.0 / (1.0 + (n + 2.0) / df))
    }

    fn filter(&mut self, point: GridPoint) -> FittedScale {
        let mut process = process_at(point, self.at(point).1);
        let advance = |distance: &Option<f64>| {
            let scale = process.log_scale.exp();
            match distance {
                Some(distance) => process.update(distance / scale, self.series as f64),
                None => process.step(0.0),
            }
            scale
        };
        let mut scales: Vec<f64> = self.distances.iter().map(advance).collect();
        scales.push(process.log_scale.exp());
        FittedScale { process, scales }
    }
}

fn process_at(point: GridPoint, level: f64) -> ScaleProcess {
    ScaleProcess {
        df: DFS[point[0]],
        reaction: REACTIONS[point[1]],
        persistence: if point[1] > 0 {
            PERSISTENCES[point[2]]
        } else {
            0.0
        },
        level,
        log_scale: level,
    }
}
