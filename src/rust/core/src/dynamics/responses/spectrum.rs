//! The share of permanent shocks in a band of frequencies (Centoni and Cubadda, 2003).

use super::long_run::Trends;
use super::{RegimeVar, Responses, Transform};
use crate::linalg::{Mat, MatRef, add_scaled};
use crate::numerics::summary::{Cell, Describer};
use crate::{Error, Result};
use std::ops::Range;

/// The 15-point Kronrod rule on (-1, 1) from the outside in: each node, its weight, and its weight in
/// the 7-point Gauss rule. The centre has half its weights, as it too is visited from both sides.
const KRONROD: [(f64, f64, f64); 8] = [
    (0.991_455_371_120_812_6, 0.022_935_322_010_529_22, 0.0),
    (
        0.949_107_912_342_758_5,
        0.063_092_092_629_978_55,
        0.129_484_966_168_869_7,
    ),
    (0.864_864_423_359_769_1, 0.104_790_010_322_250_2, 0.0),
    (
        0.741_531_185_599_394_4,
        0.140_653_259_715_525_9,
        0.279_705_391_489_276_7,
    ),
    (0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0),
    (
        0.405_845_151_377_397_2,
        0.190_350_578_064_785_4,
        0.381_830_050_505_118_9,
    ),
    (0.207_784_955_007_898_5, 0.204_432_940_075_298_9, 0.0),
    (
        0.0,
        0.209_482_141_084_727_8 / 2.0,
        0.417_959_183_673_469_4 / 2.0,
    ),
];
/// How far the two rules may differ. The finer is then right to many more digits.
const TOLERANCE: f64 = 1e-6;
const MOST_INTERVALS: usize = 2000;

impl Responses<'_> {
    /// For each combination, the share of permanent shocks in its spectrum over these frequencies,
    /// in radians. Horizons and the identification play no part.
    pub fn spectral_share(&self, frequencies: Range<f64>) -> Result<Vec<Cell>> {
        let mut describer = Describer::new(self.draws.len(), &[0], 1, self.report, self.control);
        let logs = (frequencies.start.ln(), frequencies.end.ln());
        let cells = describer.describe(self.weights.ncols(), &|run| {
            Ok(Box::new(move |out| {
                for (position, index) in run.clone().enumerate() {
                    self.control.check()?;
                    let mut spectrum = Spectrum::new(self.regime(index), self)?;
                    let powers = spectrum.integrate(logs)?;
                    for (values, power) in out.chunks_exact_mut(run.len()).zip(powers) {
                        values[position] = power[0] / (power[0] + power[1]);
                    }
                }
                Ok(())
            }))
        })?;
        Ok(cells.into_iter().flatten().collect())
    }
}

/// Real and imaginary parts.
type Complex = [f64; 2];
/// Permanent and transitory parts.
type Power = [f64; 2];

fn times(a: Complex, b: Complex) -> Complex {
    [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
}

fn norm(a: Complex) -> f64 {
    a[0] * a[0] + a[1] * a[1]
}

/// One draw's spectrum. Series are in units of their errors, so that pivots can be compared.
struct Spectrum<'a> {
    n: usize,
    trends: usize,
    /// Pi, then the coefficients of each lagged difference, each row by row.
    coefficients: Vec<f64>,
    impacts: Mat,
    scales: Vec<f64>,
    weights: MatRef<'a>,
    transform: Transform,
    /// The lag polynomial beside the impacts, row by row.
    system: Vec<Complex>,
}

impl<'a> Spectrum<'a> {
    fn new(regime: RegimeVar<'_>, request: &Responses<'a>) -> Result<Self> {
        let (n, scales) = (regime.series(), regime.scales());
        let coefficient = |k: usize| {
            let (i, j) = (k / n % n, k % n);
            let value = match k / (n * n) {
                0 => regime.long_run(i, j),
                lag => regime.var.gamma(lag)[(i, j)],
            };
            value * scales[j] / scales[i]
        };
        let (mut trends, mut impacts) = (Trends::new(n), Mat::zeros(n, n));
        trends.load_groups(regime)?;
        trends.group_impacts(impacts.as_mut());
        Ok(Self {
            n,
            trends: n - regime.rank(),
            coefficients: (0..n * n * regime.var.lags).map(coefficient).collect(),
            impacts: Mat::from_fn(n, n, |i, j| impacts[(i, j)] / scales[i]),
            scales,
            weights: request.weights,
            transform: request.transform,
            system: vec![[0.0; 2]; 2 * n * n],
        })
    }

    /// Integrates between two logarithms of frequencies, halving intervals around any sharp peak.
    fn integrate(&mut self, logs: (f64, f64)) -> Result<Vec<Power>> {
        let zeros = vec![[0.0; 2]; self.weights.ncols()];
        let (mut totals, mut powers) = (zeros.clone(), zeros.clone());
        let mut waiting = vec![logs];
        for _ in 0..MOST_INTERVALS {
            let Some((from, to)) = waiting.pop() else {
                return Ok(totals);
            };
            let (centre, half) = (f64::midpoint(from, to), (to - from) / 2.0);
            let (mut fine, mut coarse) = (zeros.clone(), zeros.clone());
            for (node, kronrod, gauss) in KRONROD {
                for frequency in [centre - half * node, centre + half * node].map(f64::exp) {
                    self.evaluate(frequency, &mut powers);
                    add_scaled(
                        fine.as_flattened_mut(),
                        half * frequency * kronrod,
                        powers.as_flattened(),
                    );
                    add_scaled(
                        coarse.as_flattened_mut(),
                        half * frequency * gauss,
                        powers.as_flattened(),
                    );
                }
            }
            let agree = |(a, b): (&Power, &Power)| {
                (a[0] - b[0]).abs() + (a[1] - b[1]).abs() <= TOLERANCE * (a[0] + a[1])
            };
            if fine.iter().zip(&coarse).all(agree) {
                add_scaled(totals.as_flattened_mut(), 1.0, fine.as_flattened());
            } else {
                waiting.extend([(from, centre), (centre, to)]);
            }
        }
        Err(Error::Numerical(
            "The spectrum of some draws cannot be integrated over these `periods`, because it has \
             a unit root among them or next to them. Choose a narrower band."
                .into(),
        ))
    }

    fn evaluate(&mut self, frequency: f64, powers: &mut [Power]) {
        let n = self.n;
        let (sine, cosine) = (frequency / 2.0).sin_cos();
        // 1 - z, from half the angle so that it keeps its digits at low frequencies.
        let difference = [2.0 * sine * sine, 2.0 * sine * cosine];
        let lag = [1.0 - difference[0], -difference[1]];
        for (i, row) in self.system.chunks_exact_mut(2 * n).enumerate() {
            for j in 0..n {
                row[j] = if i == j { difference } else { [0.0; 2] };
                row[n + j] = [self.impacts[(i, j)], 0.0];
            }
        }
        let mut factor = lag;
        for (order, matrix) in self.coefficients.chunks_exact(n * n).enumerate() {
            for (row, values) in self
                .system
                .chunks_exact_mut(2 * n)
                .zip(matrix.chunks_exact(n))
            {
                for (entry, value) in row.iter_mut().zip(values) {
                    *entry = [entry[0] - value * factor[0], entry[1] - value * factor[1]];
                }
            }
            factor = times(factor, if order == 0 { difference } else { lag });
        }
        eliminate(&mut self.system, n);
        let gain = match self.transform {
            Transform::Level => 1.0,
            Transform::Difference => norm(difference),
            Transform::Cumulative => 1.0 / norm(difference),
        };
        for (power, weights) in powers.iter_mut().zip(self.weights.col_iter()) {
            *power = [0.0; 2];
            for shock in 0..n {
                let transfer = (0..n).fold([0.0; 2], |sum, i| {
                    let (weight, entry) = (
                        weights[i] * self.scales[i],
                        self.system[2 * n * i + n + shock],
                    );
                    [sum[0] + weight * entry[0], sum[1] + weight * entry[1]]
                });
                power[usize::from(shock >= self.trends)] += gain * norm(transfer);
            }
        }
    }
}

/// Gauss-Jordan elimination with pivoting: the right half of `[A B]` becomes `A^-1 B`.
fn eliminate(system: &mut [Complex], n: usize) {
    let width = 2 * n;
    for k in 0..n {
        let size = |row: usize| norm(system[row * width + k]);
        let best = (k..n).fold(
            k,
            |best, row| if size(row) > size(best) { row } else { best },
        );
        let pivot = system[best * width + k];
        let inverse = [pivot[0] / norm(pivot), -pivot[1] / norm(pivot)];
        for j in k..width {
            system.swap(k * width + j, best * width + j);
            system[k * width + j] = times(system[k * width + j], inverse);
        }
        for row in (0..n).filter(|&row| row != k) {
            let multiple = system[row * width + k];
            for j in k + 1..width {
                let part = times(multiple, system[k * width + j]);
                let entry = &mut system[row * width + j];
                *entry = [entry[0] - part[0], entry[1] - part[1]];
            }
        }
    }
}
