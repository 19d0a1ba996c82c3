//! The evidence of a uniform beta that has more rows (`m`) than there are equations (`n`).
//!
//! That prior is a mixture of priors with a normal beta and a uniform space of loadings: the
//! relations have covariances `w_i P^-1`, where the *scales* `w` are the eigenvalues of a matrix
//! beta variate with parameters `n / 2` and `(m - n) / 2`. Given the scales and a frame `U` of
//! loadings, everything else integrates out. In coordinates where `P = I`, `C = diag(1 + d)` and
//! `R00 = I`, let `k_j` be row `j` of `R10`, and
//!
//! ```text
//! M(w) = I + sum_j k_j k_j' (1 - w) / (1 + d_j w)        s(w) = prod_j (1 + d_j w)^(-1/2)
//! ```
//!
//! With `p_1(w), p_2(w), ...` the pivots of `U'M(w)U`, the Bayes factor against rank 0 is the mean of
//!
//! ```text
//! |M(0)|^(r/2) |U'M(0)U|^((nu - n)/2) prod_i s(w_i) p_i(w_i)^(-(nu - i + 1)/2) prod_(j < i) p_j(w_i)^(-1/2)
//! ```
//!
//! The scales are integrated by quadrature. That leaves a smooth, bounded function of the frame,
//! whose dimension does not grow with `m`, where beta's own posterior has tails on many scales.

mod frames;
mod integrand;

use crate::Result;
use crate::control::Control;
use crate::inference::api::{Evidence, Method};
use crate::linalg::{Mat, mul, solve_lower, svd, symmetric_eigen};
use crate::model::system::Posterior;
use crate::numerics::grassmann::{FrameIntegral, IntegralMethod, LogIntegral};
use crate::numerics::random::{Rng, Seed};
use crate::numerics::special::log_sum_exp;
use statrs::function::gamma::ln_gamma;

/// The work for each frame doubles with each scale.
const MOST_SCALES: usize = 4;

/// The log Bayes factor against rank 0 of a free, uniform beta: exact at rank 1, and simulated
/// above. `None` if the model is not of this kind, or its frames are too hard to sample.
pub fn integrate(
    posterior: &Posterior<'_>,
    rank: usize,
    rng: &mut Rng,
    control: &Control,
) -> Result<Option<Evidence>> {
    let system = posterior.system;
    let scales = rank.min(system.long.saturating_sub(system.equations));
    if !system.blocks.is_empty() || !(1..=MOST_SCALES).contains(&scales) {
        return Ok(None);
    }
    // With few further rows and many equations, beta is easier to sample than the frame.
    let (n, extra) = (system.equations, system.long - system.equations);
    if rank > 1 && n > 3 && (extra == 1 || n > 7) {
        return Ok(None);
    }
    let mixture = ScaleMixture::new(posterior, rank, scales)?;
    if rank == 1 {
        return mixture.rank_one(control);
    }
    let found = frames::integrate(&mixture, rng, control)?;
    Ok(found.map(|found| Evidence::estimated("importance", found)))
}

struct ScaleMixture {
    /// The rows `k_j`, on axes along which `M(0)` is diagonal and descending.
    cross: Mat,
    /// The diagonal of `M(0) - I`.
    explained: Vec<f64>,
    /// `d`: the data's precision over the prior's.
    precisions: Vec<f64>,
    nu: f64,
    rank: usize,
    /// How many of the scales are below 1. They belong to the last columns of the frame.
    scales: usize,
}

/// A value of one scale.
struct ScaleNode {
    w: f64,
    /// `1 - w`.
    rest: f64,
    /// The log of `s(w)` times the scale's own factor of the density and the rule's weight.
    log_weight: f64,
}

impl ScaleMixture {
    fn new(posterior: &Posterior<'_>, rank: usize, scales: usize) -> Result<Self> {
        let mut relative = posterior.levels_root().transpose().to_owned();
        solve_lower(posterior.metric_root().transpose(), relative.as_mut());
        let levels = svd(relative.as_ref())?;
        let mut whitened = mul(posterior.cross().transpose(), levels.right.as_ref());
        solve_lower(posterior.residual_root().transpose(), whitened.as_mut());
        let axes = svd(whitened.as_ref())?;
        let precision = |value: &f64| (value * value - 1.0).max(0.0);
        Ok(Self {
            cross: mul(whitened.transpose(), axes.left.as_ref()),
            explained: axes.values.iter().map(|value| value * value).collect(),
            precisions: levels.values.iter().map(precision).collect(),
            nu: posterior.nu(),
            rank,
            scales,
        })
    }

    /// The scales have the density `prod w^(a - 1) (1 - w)^(b - 1)` times their differences.
    fn shapes(&self) -> (f64, f64) {
        let ((m, n), rank) = (self.cross.shape(), self.rank);
        let (a, b) = (n - rank + 1, (m - n).abs_diff(rank) + 1);
        (a as f64 / 2.0, b as f64 / 2.0)
    }

    /// The log of the constant that the density of the ordered scales lacks, by Selberg's integral.
    fn log_constant(&self) -> f64 {
        let ((a, b), count) = (self.shapes(), self.scales as f64);
        let term = |j: f64| {
            ln_gamma(a + b + (count + j - 1.0) / 2.0) + ln_gamma(0.5)
                - ln_gamma(a + j / 2.0)
                - ln_gamma(b + j / 2.0)
                - ln_gamma((j + 1.0) / 2.0)
        };
        (0..self.scales).map(|j| term(j as f64)).sum()
    }

    /// The trapezoidal rule in the logit of a scale, ascending, with its step divided by `fineness`.
    /// The steps widen in the tails, which are cut where they have fallen by `exp(-depth)`.
    fn nodes(&self, fineness: f64, depth: f64) -> Vec<ScaleNode> {
        let ((a, b), m) = (self.shapes(), self.precisions.len() as f64);
        let slope = |(j, d): (usize, &f64)| self.cross.row(j).squared_norm_l2() / (1.0 + d);
        let slope: f64 = self.precisions.iter().enumerate().map(slope).sum();
        // Between these the integrand can bend, with a curvature of at most about `m / 2`.
        let (low, high) = (
            -self.precisions[0].ln_1p() - 1.0,
            (m + self.nu * slope).ln(),
        );
        let (first, last) = (low - (depth / a).ln(), high + (depth / b).ln());
        let step = (3.0 / m).sqrt().min(0.7) / fineness;
        let node = |i: usize| {
            let t = first + step * i as f64;
            let (below, above) = ((low - t).exp(), (t - high).exp());
            let odds = (t + above - below).exp();
            let (w, rest) = (odds / (1.0 + odds), (1.0 + odds).recip());
            let shrinkage: f64 = self.precisions.iter().map(|d| (d * w).ln_1p()).sum();
            let width = step * (1.0 + above + below);
            let log_weight = a * w.ln() + b * rest.ln() + width.ln() - shrinkage / 2.0;
            ScaleNode {
                w,
                rest,
                log_weight,
            }
        };
        (0..=((last - first) / step) as usize).map(node).collect()
    }

    /// The weight of each `k_j k_j'` in `M(w)`.
    fn shares<'a>(&'a self, node: &'a ScaleNode) -> impl Iterator<Item = f64> + 'a {
        (self.precisions.iter()).map(|d| node.rest / (1.0 + d * node.w))
    }

    /// At rank 1 the mean over the frame is the exact method's integral. The error is the change
    /// from a rule with twice the step.
    fn rank_one(&self, control: &Control) -> Result<Option<Evidence>> {
        const NEGLIGIBLE: f64 = 22.0;
        let (m, n) = self.cross.shape();
        let (nodes, mut top) = (self.nodes(2.4, NEGLIGIBLE), f64::NEG_INFINITY);
        let (mut integral, mut found) = (FrameIntegral::default(), [LogIntegral::default()]);
        let (mut logs, mut error) = (vec![top; nodes.len()], 0.0);
        let mut largest = f64::INFINITY;
        for (slot, node) in logs.iter_mut().zip(&nodes).rev() {
            // The integral falls with the scale, so the last one found bounds this one.
            if node.log_weight + largest < top - NEGLIGIBLE {
                continue;
            }
            let shares: Vec<f64> = self.shares(node).collect();
            let entry = |i: usize, l: usize| {
                let term = |j: usize| shares[j] * self.cross[(j, i)] * self.cross[(j, l)];
                let scale = (1.0 + self.explained[i]) * (1.0 + self.explained[l]);
                ((0..m).map(term).sum::<f64>() + f64::from(i == l)) / scale.sqrt()
            };
            let (mu, _) = symmetric_eigen(Mat::from_fn(n, n, entry).as_ref())?;
            if mu[0] < 1e-9 {
                return Ok(None);
            }
            integral.evaluate(&mu, self.nu / 2.0, &[1], Seed(0), control, &mut found)?;
            if found[0].method != IntegralMethod::Quadrature {
                return Ok(None);
            }
            (largest, error) = (found[0].value, found[0].error.max(error));
            *slot = node.log_weight + largest;
            top = top.max(*slot);
        }
        let fine = log_sum_exp(logs.iter().copied());
        let coarse = log_sum_exp(logs.iter().copied().step_by(2)) + 2_f64.ln();
        Ok(Some(Evidence {
            value: fine + self.log_constant(),
            error: error + (fine - coarse).abs(),
            method: Method::Exact,
        }))
    }
}
