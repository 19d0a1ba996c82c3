//! Systems derived from another: with a different metric, or with the same eigenvalues.

use crate::linalg::{Mat, MatRef, Scale, mul};
use crate::model::system::{Posterior, Regression, System};

/// The system of `posterior` with the root of its metric on `Z1` multiplied by `factor`, at the
/// same point of the grid. Its evidence at rank 0 is unchanged.
pub fn with_scaled_metric(posterior: &Posterior<'_>, factor: f64) -> System {
    let mut system = posterior.system.clone();
    let (known, long) = (system.known, system.long);
    let root = &mut system.long_roots[posterior.point().1];
    let mut own = root.submatrix_mut(known, known, long, long);
    own *= Scale(factor);
    system
}

/// A system with as many columns of `Z1` as equations and with the given spectrum, in which
/// `p(y | beta)` is proportional to the default prior's density of the frame. Any estimator for a
/// uniform beta therefore estimates that prior's integral over frames.
pub fn square_system(mu: &[f64], nu: f64) -> System {
    let n = mu.len();
    // C = I and S00 = I. The metric may be any multiple of C that leaves the data's moments positive.
    let metric = mu[0] / 2.0;
    let mut data = Mat::zeros(2 * n, 2 * n);
    for (i, &value) in mu.iter().enumerate() {
        data[(i, i)] = (1.0 - metric).sqrt();
        data[(i, n + i)] = ((1.0 - value) / (1.0 - metric)).sqrt();
        data[(n + i, n + i)] = ((value - metric) / (1.0 - metric)).sqrt();
    }
    let identity: Mat = Mat::identity(n, n);
    System {
        data,
        rows: 0,
        short: 0,
        flat: 0,
        known: 0,
        long: n,
        equations: n,
        blocks: Vec::new(),
        short_roots: vec![Mat::new()],
        long_roots: vec![identity * Scale(metric.sqrt())],
        centre: None,
        covariance_root: Mat::zeros(n, n),
        covariance_df: nu,
        log_offset: 0.0,
        regressors: Mat::zeros(0, n),
    }
}

/// The columns of `Z1` weighted by each column of `combinations`, which has the rows of beta.
pub fn in_relations(system: &System, combinations: MatRef<'_>) -> Mat {
    let map = (system.regressors).submatrix(0, system.short, combinations.nrows(), system.long);
    mul(map.transpose(), combinations)
}

/// How many columns of the main system's `Z2` are the exogenous series' current differences.
pub fn conditioned_on(regression: &Regression) -> usize {
    let part = regression
        .marginal
        .as_ref()
        .filter(|part| part.conditions_main);
    part.map_or(0, |part| part.system.equations)
}
