//! Arithmetic without branches or library calls, so that loops over nodes compile to vector code.
//!
//! Nothing here fuses or reorders operations, so results are the same at every vector width. The
//! elementary functions are Taylor series on a reduced range, good to a few units of rounding.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

/// Adding this rounds to a whole number and leaves that number in the lowest bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// `sign^k / (first + stride k)!` for each `k`.
const fn inverse_factorials<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut k, mut order, mut factorial) = (0, 0, 1.0);
    while k < N {
        while order < first + stride * k {
            order += 1;
            factorial *= order as f64;
        }
        terms[k] = 1.0 / factorial;
        factorial *= sign;
        k += 1;
    }
    terms
}

/// `1 / (2 k + 1)` for each `k`: the series of `atanh(x) / x` in `x^2`.
const fn inverse_odd_numbers<const N: usize>() -> [f64; N] {
    let mut terms = [0.0; N];
    let mut k = 0;
    while k < N {
        terms[k] = 1.0 / (2 * k + 1) as f64;
        k += 1;
    }
    terms
}

/// A polynomial with an even number of terms, lowest first.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, terms: [f64; N]) -> f64 {
    let square = x * x;
    let mut sum = terms[N - 2] + x * terms[N - 1];
    for k in (0..N / 2 - 1).rev() {
        sum = sum * square + (terms[2 * k] + x * terms[2 * k + 1]);
    }
    sum
}

/// A power of two and a fraction such that `exp(x) = power (1 + fraction)`.
#[inline(always)]
fn exp_parts(x: f64) -> (f64, f64) {
    const LN_2_HEAD: f64 = 0.693_147_180_369_123_8;
    const LN_2_REST: f64 = 1.908_214_929_270_587_7e-10;
    let x = x.clamp(-708.0, 709.0);
    let shifted = x * LOG2_E + ROUNDER;
    let whole = shifted - ROUNDER;
    let rest = (x - whole * LN_2_HEAD) - whole * LN_2_REST;
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let series = polynomial(rest, const { inverse_factorials::<14>(1, 1, 1.0) });
    (power, rest * series)
}

/// `exp(x)`, held within the range of normal numbers.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (power, fraction) = exp_parts(x);
    power + power * fraction
}

/// `exp(x) - 1`.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (power, fraction) = exp_parts(x);
    (power - 1.0) + power * fraction
}

/// `log(1 + x)` for finite `x > -1`.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let exponent = ((1.0 + x) * SQRT_2).to_bits() >> 52;
    let whole = f64::from_bits(ROUNDER.to_bits() + exponent) - (ROUNDER + 1023.0);
    let power = f64::from_bits(exponent << 52);
    let ratio = (x + (1.0 - power)) / (x + (1.0 + power));
    whole * LN_2 + 2.0 * ratio * polynomial(ratio * ratio, const { inverse_odd_numbers::<10>() })
}

/// `log(x)` for a positive normal number below `1e307`.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let exponent = (x * SQRT_2).to_bits() >> 52;
    let whole = f64::from_bits(ROUNDER.to_bits() + exponent) - (ROUNDER + 1023.0);
    let power = f64::from_bits(exponent << 52);
    let ratio = (x - power) / (x + power);
    whole * LN_2 + 2.0 * ratio * polynomial(ratio * ratio, const { inverse_odd_numbers::<10>() })
}

/// The argument of `x + iy`, for `y >= 0`.
#[inline(always)]
pub fn upper_argument(x: f64, y: f64) -> f64 {
    const TAN_PI_16: f64 = 0.198_912_367_379_658;
    const TAN_3_PI_16: f64 = 0.668_178_637_919_298_9;
    let steep = y > x.abs();
    let (low, high) = if steep { (x.abs(), y) } else { (y, x.abs()) };
    let (tangent, base) = if low > TAN_3_PI_16 * high {
        (1.0, FRAC_PI_4)
    } else if low > TAN_PI_16 * high {
        (0.414_213_562_373_095_03, PI / 8.0)
    } else {
        (0.0, 0.0)
    };
    let rest = (low - tangent * high) / (high + tangent * low);
    let angle = base + rest * polynomial(-rest * rest, const { inverse_odd_numbers::<12>() });
    let angle = if steep { FRAC_PI_2 - angle } else { angle };
    if x < 0.0 { PI - angle } else { angle }
}

/// The cosine and sine of a moderate angle.
#[inline(always)]
pub fn cos_sin(angle: f64) -> (f64, f64) {
    const PI_HEAD: f64 = 3.141_592_653_468_251_2;
    const PI_REST: f64 = 1.215_420_101_301_238_4e-10;
    let shifted = angle * (1.0 / PI) + ROUNDER;
    let whole = shifted - ROUNDER;
    let rest = (angle - whole * PI_HEAD) - whole * PI_REST;
    let sign = f64::from_bits(1.0_f64.to_bits() | shifted.to_bits() << 63);
    let cos = polynomial(rest * rest, const { inverse_factorials::<12>(0, 2, -1.0) });
    let sin = polynomial(rest * rest, const { inverse_factorials::<10>(1, 2, -1.0) });
    (sign * cos, sign * rest * sin)
}

/// The principal square root of `x + iy`.
#[inline(always)]
pub fn complex_sqrt(x: f64, y: f64) -> (f64, f64) {
    let large = (0.5 * ((x * x + y * y).sqrt() + x.abs())).sqrt();
    let small = 0.5 * y / large;
    if x >= 0.0 {
        (large, small)
    } else {
        (small.abs(), large.copysign(y))
    }
}

/// The product of two complex numbers.
#[inline(always)]
pub fn complex_product(a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
    (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}

/// The sum of the moduli.
#[inline(always)]
pub fn absolute_sum(values: &[f64]) -> f64 {
    let blocks = values.chunks_exact(4);
    let (mut sums, rest) = ([0.0; 4], blocks.remainder());
    for block in blocks {
        for lane in 0..4 {
            sums[lane] += block[lane].abs();
        }
    }
    sums.iter().chain(rest).map(|value| value.abs()).sum()
}

/// `values *= factor`.
#[inline(always)]
pub fn scale(values: &mut [f64], factor: f64) {
    for value in values {
        *value *= factor;
    }
}

/// A product of positive numbers that cannot overflow, and seldom needs a logarithm.
pub struct LogProduct {
    log: f64,
    pending: f64,
}

impl LogProduct {
    pub const ONE: Self = Self {
        log: 0.0,
        pending: 1.0,
    };

    #[inline(always)]
    pub fn multiply(&mut self, factor: f64) {
        let product = self.pending * factor;
        if (1e-200..1e200).contains(&product) {
            self.pending = product;
        } else {
            self.log += factor.ln();
        }
    }

    #[inline(always)]
    pub fn ln(&self) -> f64 {
        self.log + self.pending.ln()
    }
}
