//! `F(a, r) = E |U' diag(mu) U|^-a`, for `U` uniform over `n` by `r` orthonormal frames.
//!
//! `F` is an `r`-fold contour integral, and so a Pfaffian of one-dimensional ones. The contour may
//! leave the real axis in any gap between the `mu`, and `F` at rank `r` follows from `F` at rank
//! `n - r` for `1 / mu`. All these routes are exact, but they lose different numbers of digits.
//! They are tried in order of promise until one agrees with its own nested coarser rule.

use super::basis::BasisMoments;
use super::contour::ContourLayout;
use super::pfaffian::Pfaffian;
use super::rules::FINEST_LEVEL;
use super::{check_density, simulation};
use crate::Result;
use crate::control::Control;
use crate::numerics::random::Seed;
use crate::numerics::special::ln_multivariate_gamma;
use crate::numerics::vectorised;
use std::f64::consts::PI;

/// The search for a better route ends at this error.
const TARGET_ERROR: f64 = 5e-7;
/// A value with a larger error is simulated too. Quadrature then stands only if it agrees with the
/// simulation and is the more precise.
const LARGEST_ERROR: f64 = 1e-3;
/// After this many routes, any error below `LARGEST_ERROR` will do.
const PATIENCE: usize = 6;

/// How a value was computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntegralMethod {
    /// A closed form or quadrature. The error is the distance to a coarser rule, plus rounding.
    Quadrature,
    /// Path sampling. The error is a standard error.
    Simulation,
}

/// `log F`, with an estimate of its absolute error.
#[derive(Clone, Copy, Debug)]
pub struct LogIntegral {
    pub value: f64,
    pub error: f64,
    pub method: IntegralMethod,
}

impl Default for LogIntegral {
    /// The value at rank 0.
    fn default() -> Self {
        Self::quadrature(0.0, 0.0)
    }
}

impl LogIntegral {
    fn quadrature(value: f64, error: f64) -> Self {
        Self {
            value,
            error,
            method: IntegralMethod::Quadrature,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Route {
    /// Whether to integrate over the orthogonal complement, with `1 / mu`.
    dual: bool,
    /// How many branch points the contour passes on the real axis.
    split: usize,
    /// A rough guess at the logarithm of the factor by which errors grow.
    loss: f64,
}

/// Computes `log F`. It holds working space, so that repeated calls do not allocate.
#[derive(Default)]
pub struct FrameIntegral {
    logs: Vec<f64>,
    points: Vec<f64>,
    routes: Vec<Route>,
    moments: BasisMoments,
    pfaffian: Pfaffian,
    /// The factor before the Pfaffian at each rank, for the `n` and `a` in `constants_for`.
    constants: Vec<Option<f64>>,
    constants_for: (usize, f64),
}

impl FrameIntegral {
    /// Writes `log F` at `ranks[i]` to `out[i]`, for positive ascending `mu` and `a > n / 2`.
    ///
    /// Each value depends on `mu`, `a` and its own rank alone, and on `seed` if it is simulated.
    pub fn evaluate(
        &mut self,
        mu: &[f64],
        a: f64,
        ranks: &[usize],
        seed: Seed,
        control: &Control,
        out: &mut [LogIntegral],
    ) -> Result<()> {
        let n = mu.len();
        check_density(mu, a, ranks.iter().copied().max().unwrap_or(0))?;
        debug_assert!(out.len() >= ranks.len());
        self.logs.clear();
        self.logs.extend(mu.iter().map(|value| value.ln()));
        if self.constants_for != (n, a) {
            self.constants_for = (n, a);
            self.constants.clear();
            self.constants.resize(n, None);
        }
        for (&rank, out) in ranks.iter().zip(out) {
            *out = if rank == 0 {
                LogIntegral::default()
            } else if rank == n || mu[0] == mu[n - 1] {
                LogIntegral::quadrature(-a * self.logs[..rank].iter().sum::<f64>(), 0.0)
            } else {
                self.search(mu, a, rank, control)?
            };
            if out.error > LARGEST_ERROR {
                let check = simulation::log_integral(mu, a, rank, &mut seed.stream(rank), control)?;
                let confirmed = (out.value - check.value).abs() < 4.0 * check.error;
                if !confirmed || check.error < out.error {
                    *out = check;
                }
            }
        }
        Ok(())
    }

    /// The most accurate value that the routes give. Its error is infinite if all of them fail.
    fn search(
        &mut self,
        mu: &[f64],
        a: f64,
        rank: usize,
        control: &Control,
    ) -> Result<LogIntegral> {
        self.list_routes(a, rank);
        let mut best = LogIntegral::quadrature(0.0, f64::INFINITY);
        for tried in 0..self.routes.len() {
            if tried >= PATIENCE && best.error <= LARGEST_ERROR {
                break;
            }
            for level in 0..=FINEST_LEVEL {
                control.check()?;
                let Some((found, rounding)) = self.follow(self.routes[tried], mu, a, rank, level)
                else {
                    break;
                };
                if found.error < best.error {
                    best = found;
                }
                if best.error <= TARGET_ERROR + self.last_digits(a) {
                    return Ok(best);
                }
                // A finer rule cannot mend rounding.
                if found.error < 4.0 * rounding || rounding > best.error.min(1.0) {
                    break;
                }
            }
        }
        Ok(best)
    }

    /// Rounding in the large terms that every route adds to its Pfaffian.
    fn last_digits(&self, a: f64) -> f64 {
        let n = self.logs.len();
        let largest = self.logs[0].abs().max(self.logs[n - 1].abs());
        2.0 * f64::EPSILON * a * n as f64 * (largest + 16.0)
    }

    /// Digits are lost if the arc passes points within the rank that differ much in weight, or if
    /// the axis is followed through narrow gaps, whose moments cancel.
    fn list_routes(&mut self, a: f64, rank: usize) {
        let n = self.logs.len();
        let decay = a - n as f64 / 2.0 + 1.0;
        self.routes.clear();
        for (dual, order) in [(false, rank), (true, n - rank)] {
            let position = |i: usize| {
                decay
                    * if dual {
                        -self.logs[n - 1 - i]
                    } else {
                        self.logs[i]
                    }
            };
            let mut crowding = 0.0;
            for split in 0..=order {
                let spread = (position(order - 1) - position(split)).max(0.0);
                let mut loss = spread + 0.5 * order as f64;
                if split > 0 {
                    let gap = position(split) - position(split - 1);
                    loss += 2.0 + crowding + 3.0 / gap;
                    if gap < 1.0 {
                        crowding -= gap.max(1e-4).ln();
                    }
                    if gap < 0.02 {
                        continue;
                    }
                }
                self.routes.push(Route { dual, split, loss });
            }
        }
        self.routes
            .sort_unstable_by(|x, y| x.loss.total_cmp(&y.loss));
    }

    /// The value by one route and rule, and the part of its error that is due to rounding.
    fn follow(
        &mut self,
        route: Route,
        mu: &[f64],
        a: f64,
        rank: usize,
        level: usize,
    ) -> Option<(LogIntegral, f64)> {
        let Route { dual, split, .. } = route;
        let n = mu.len();
        let order = if dual { n - rank } else { rank };
        self.points.clear();
        let log_factor = if dual {
            let unit = n - 1 - split;
            self.points
                .extend(mu.iter().rev().map(|value| mu[unit] / value));
            a * (order as f64 * self.logs[unit] - self.logs.iter().sum::<f64>())
        } else {
            self.points.extend(mu.iter().map(|value| value / mu[split]));
            -a * order as f64 * self.logs[split]
        };
        // Ties on the axis are parted by no more than rounding could have done.
        for j in (0..split).rev() {
            let just_below = f64::from_bits(self.points[j + 1].to_bits().saturating_sub(1));
            self.points[j] = self.points[j].min(just_below);
        }
        let kappa = a - (n - order - 1) as f64 / 2.0;
        let constant = *self.constants[order].get_or_insert_with(|| {
            let gamma = |x: f64| ln_multivariate_gamma(x, order);
            let half = order as f64 / 2.0;
            (gamma(kappa) - gamma(a)) + gamma(n as f64 / 2.0) - gamma(half) - half * PI.ln()
        });

        let layout = ContourLayout {
            points: &self.points,
            kappa,
            rank: order,
            split,
            level,
        };
        let (moments, pfaffian) = (&mut self.moments, &mut self.pfaffian);
        let (fine, coarse) = vectorised(
            #[inline(always)]
            || {
                if !moments.compute(layout) {
                    return None;
                }
                Some((
                    pfaffian.evaluate::<1>(moments, layout),
                    pfaffian.evaluate::<2>(moments, layout),
                ))
            },
        )?;
        let error = (fine.value - coarse.value).abs() + fine.rounding + self.last_digits(a);
        let found = LogIntegral::quadrature(log_factor + constant + fine.value, error);
        error.is_finite().then_some((found, fine.rounding))
    }
}
