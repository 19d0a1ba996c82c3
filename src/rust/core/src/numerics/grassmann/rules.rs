//! Tables for the quadrature rules, built once.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// How many times a rule's step can be halved.
pub const FINEST_LEVEL: usize = 3;
/// The most nodes that the complex part of a contour may have.
pub const MAX_ARC_NODES: usize = 1024;

/// A tanh-sinh rule on (0, 1). It is symmetric but for the first node: `1 - nodes[k]` is
/// `nodes[count - k]`.
pub struct TanhSinh {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl TanhSinh {
    /// The count is a multiple of four, and every second node makes a rule of twice the step.
    fn new(count: usize, step: f64) -> Self {
        let logistic = |t: f64| 1.0 / (1.0 + (-PI * t.sinh()).exp());
        let (nodes, weights) = (0..count)
            .map(|k| (k as f64 - (count / 2) as f64) * step)
            .map(|t| {
                let node = logistic(t);
                (node, step * PI * t.cosh() * node * logistic(-t))
            })
            .unzip();
        Self { nodes, weights }
    }
}

/// The rule of each level. Finer ones also reach closer to the ends, where near ties may lie.
pub static TANH_SINH: LazyLock<[TanhSinh; FINEST_LEVEL + 1]> = LazyLock::new(|| {
    [(64, 0.114), (128, 0.064), (256, 0.034), (512, 0.017)]
        .map(|(count, step)| TanhSinh::new(count, step))
});

/// `Si(pi k) / pi`, the integral of the sinc function from 0 to `k`, at index `MAX_ARC_NODES + k`
/// for `k` from `-MAX_ARC_NODES` to `2 MAX_ARC_NODES`.
pub static SINC_INTEGRALS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let rule = &TANH_SINH[0];
    let arch: Vec<f64> = (rule.nodes.iter().zip(&rule.weights))
        .map(|(x, weight)| weight * (PI * x).sin() / PI)
        .collect();
    let mut table = vec![0.0; 3 * MAX_ARC_NODES + 1];
    for k in 0..2 * MAX_ARC_NODES {
        let area: f64 = (arch.iter().zip(&rule.nodes))
            .map(|(height, x)| height / (x + k as f64))
            .sum();
        let at = MAX_ARC_NODES + k;
        table[at + 1] = table[at] + if k % 2 == 0 { area } else { -area };
    }
    for k in 1..=MAX_ARC_NODES {
        table[MAX_ARC_NODES - k] = -table[MAX_ARC_NODES + k];
    }
    table
});
