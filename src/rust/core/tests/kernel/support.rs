//! Systems with a known truth, and plain simulation from their prior.

use cointbma_core::control::Control;
use cointbma_core::inference::api::{Engine, Evidence, SystemDraw, Workspace};
use cointbma_core::inference::beta_kernel::target::Forms;
use cointbma_core::inference::select::{Form, Selection};
use cointbma_core::linalg::{
    Mat, MatRef, Scale, hstack, log_abs_det, mul, solve, solve_lower, solve_upper,
    triangular_factor, vstack,
};
use cointbma_core::model::Span;
use cointbma_core::model::system::{Posterior, System};
use cointbma_core::numerics::random::{Bartlett, Rng, Seed, fill_normal, normal};

pub fn normals(rows: usize, columns: usize, rng: &mut Rng) -> Mat {
    let mut out = Mat::zeros(rows, columns);
    fill_normal(out.as_mut(), rng);
    out
}

pub fn columns(all: &[&[f64]]) -> Mat {
    Mat::from_fn(all[0].len(), all.len(), |i, j| all[j][i])
}

pub fn axes(rows: usize, chosen: &[usize]) -> Mat {
    Mat::from_fn(rows, chosen.len(), |i, j| f64::from(i == chosen[j]))
}

/// The regression of `z0` on `z2` and `z1`, with a prior that is spherical but for `metric_root`.
pub fn system(z2: &Mat, z1: &Mat, z0: &Mat, metric_root: Mat, blocks: &[Span]) -> System {
    let n = z0.ncols();
    System {
        data: triangular_factor(hstack(&[z2.as_ref(), z1.as_ref(), z0.as_ref()]).as_ref()),
        rows: z0.nrows(),
        short: z2.ncols(),
        flat: 0,
        known: 0,
        long: z1.ncols(),
        equations: n,
        blocks: blocks.to_vec(),
        short_roots: vec![Mat::identity(z2.ncols(), z2.ncols())],
        long_roots: vec![metric_root],
        covariance_root: Mat::identity(n, n) * Scale(3.0),
        centre: None,
        covariance_df: n as f64 + 9.0,
        log_offset: 0.0,
        regressors: Mat::new(),
    }
}

/// Lagged levels and differences, where each of the first `rank` series follows the next one.
pub fn cointegrated(n: usize, rows: usize, rank: usize, drift: f64, seed: u64) -> (Mat, Mat) {
    let mut rng = Seed(seed).stream(0);
    let (mut levels, mut changes) = (Mat::zeros(rows + 1, n), Mat::zeros(rows, n));
    for t in 0..rows {
        let common = normal(&mut rng);
        for i in 0..n {
            changes[(t, i)] = drift + 0.8 * normal(&mut rng) + 0.6 * common;
            if i < rank {
                changes[(t, i)] -= 0.3 * (levels[(t, i)] - levels[(t, i + 1)]);
            }
            levels[(t + 1, i)] = levels[(t, i)] + changes[(t, i)];
        }
    }
    (levels.subrows(0, rows).to_owned(), changes)
}

/// A model of such series, with a constant among the relations if `restricted`, or else outside.
pub fn vecm(data: &(Mat, Mat), restricted: bool, blocks: &[Span]) -> System {
    let (levels, changes) = data;
    let (rows, n) = levels.shape();
    let ones = Mat::from_fn(rows, 1, |_, _| 1.0);
    let z1 = hstack(&[levels.as_ref(), ones.subcols(0, usize::from(restricted))]);
    let z2 = ones.subcols(0, usize::from(!restricted)).to_owned();
    let scale = |i: usize| if i < n { 4.0 } else { 1.0 };
    let metric = Mat::from_fn(z1.ncols(), z1.ncols(), |i, j| f64::from(i == j) * scale(i));
    system(&z2, &z1, changes, metric, blocks)
}

/// The automatic methods for a uniform beta.
pub fn uniform() -> Selection {
    Selection {
        form: Form::UniformRelations,
        ..Selection::default()
    }
}

pub fn evidence_by(engine: &Selection, system: &System, rank: usize, seed: u64) -> Evidence {
    let (posterior, control) = (Posterior::new(system, (0, 0)), Control::default());
    let (workspace, mut out) = (&mut Workspace::default(), [Evidence::default()]);
    engine
        .evidence(
            &posterior,
            &[rank],
            Seed(seed),
            workspace,
            &control,
            &mut out,
        )
        .unwrap();
    out[0]
}

pub fn evidence(system: &System, rank: usize, seed: u64) -> Evidence {
    evidence_by(&uniform(), system, rank, seed)
}

/// `log p(y | beta) - log p(y | rank 0)`.
pub fn log_kernel(posterior: &Posterior<'_>, beta: &Mat) -> f64 {
    Forms::of(posterior).log_kernel(beta.as_ref())
}

pub fn prior_beta(metric_root: &Mat, blocks: &[Span], rank: usize, rng: &mut Rng) -> Mat {
    let m = metric_root.ncols();
    let (free, mut beta) = ([Span::Rest(Mat::identity(m, m))], Mat::zeros(m, 0));
    for span in if blocks.is_empty() { &free } else { blocks } {
        let (basis, count) = match span {
            Span::Rest(basis) => (basis, rank - beta.ncols()),
            Span::Shared(count, basis) | Span::Affine(count, basis) => (basis, *count),
        };
        let stacked = basis.nrows() / m;
        let images: Vec<Mat> = (0..stacked)
            .map(|i| mul(metric_root.as_ref(), basis.subrows(i * m, m)))
            .collect();
        let images = vstack(&images.iter().map(Mat::as_ref).collect::<Vec<_>>());
        let mut weights = normals(basis.ncols(), count / stacked, rng);
        solve_upper(
            triangular_factor(images.as_ref()).as_ref(),
            weights.as_mut(),
        );
        let drawn = mul(basis.as_ref(), weights.as_ref());
        let own = Mat::from_fn(m, count, |i, j| drawn[(j % stacked * m + i, j / stacked)]);
        beta = hstack(&[beta.as_ref(), own.as_ref()]);
    }
    beta
}

pub fn prior_draw(system: &System, rank: usize, rng: &mut Rng) -> SystemDraw {
    let (n, metric) = (system.equations, &system.long_roots[0]);
    let beta = prior_beta(metric, &system.blocks, rank, rng);
    let (mut factor, mut covariance_root) = (Mat::zeros(n, n), system.covariance_root.clone());
    let wishart = Bartlett::new(n, system.covariance_df).unwrap();
    wishart.draw(factor.as_mut(), rng);
    solve_lower(factor.as_ref(), covariance_root.as_mut());
    let mut loadings = mul(normals(rank, n, rng).as_ref(), covariance_root.as_ref());
    let precision = triangular_factor(mul(metric.as_ref(), beta.as_ref()).as_ref());
    solve_upper(precision.as_ref(), loadings.as_mut());
    let phi = mul(
        normals(system.short, n, rng).as_ref(),
        covariance_root.as_ref(),
    );
    let pi = mul(beta.as_ref(), loadings.as_ref());
    SystemDraw {
        coefficients: vstack(&[phi.as_ref(), pi.as_ref()]),
        covariance_root,
        beta,
        loadings,
    }
}

pub fn log_likelihood(system: &System, draw: &SystemDraw) -> f64 {
    let (k, n, rows) = (
        system.short + system.long,
        system.equations,
        system.rows as f64,
    );
    let fitted = mul(system.data.subcols(0, k), draw.coefficients.as_ref());
    let residuals = system.data.subcols(k, n) - fitted;
    let whitened = solve(draw.covariance_root.transpose(), residuals.transpose()).unwrap();
    -rows
        * (n as f64 / 2.0 * std::f64::consts::TAU.ln() + log_abs_det(draw.covariance_root.as_ref()))
        - whitened.squared_norm_l2() / 2.0
}

pub fn projection(beta: MatRef<'_>) -> Mat {
    let gram = mul(beta.transpose(), beta);
    mul(
        beta,
        solve(gram.as_ref(), beta.transpose()).unwrap().as_ref(),
    )
}

/// The mean and the standard deviation.
pub fn moments(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|x| (x - mean).powi(2)).sum();
    (mean, (squares / (count - 1.0)).sqrt())
}

/// The log of the mean of values given as logs, and its standard error.
pub fn log_mean(logs: &[f64]) -> (f64, f64) {
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    let (mean, sd) = moments(&logs.iter().map(|x| (x - top).exp()).collect::<Vec<_>>());
    (top + mean.ln(), sd / mean / (logs.len() as f64).sqrt())
}

/// A name, the columns of `Z1`, the rank and the blocks of every kind of restriction.
pub fn shapes() -> Vec<(&'static str, usize, usize, Vec<Span>)> {
    let all = |m| Mat::identity(m, m);
    let one = |chosen: &[usize]| Span::Shared(1, axes(4, chosen));
    let with_constant = Span::Affine(1, columns(&[&[1., -1., 0., 0.], &[0., 0., 0., 1.]]));
    let known = Span::Affine(1, columns(&[&[1., -1., 0., 0.]]));
    let linked = columns(&[
        &[1., 0., 0., 0., 0., 1., 0., 0.],
        &[0., 0., 1., 0., 0., 0., 1., 0.],
        &[0., 0., 0., 1., 0., 0., 0., 0.],
        &[0., 0., 0., 0., 0., 0., 0., 1.],
    ]);
    vec![
        ("square", 3, 2, vec![Span::Rest(all(3))]),
        ("tall", 5, 2, vec![]),
        ("wide", 2, 1, vec![]),
        ("overlapping", 4, 2, vec![one(&[0, 1, 3]), one(&[1, 2, 3])]),
        ("repeated", 4, 2, vec![one(&[0, 1, 3]), one(&[0, 1, 3])]),
        ("nested", 4, 2, vec![one(&[0, 1, 2]), one(&[0, 1])]),
        (
            "affine and rest",
            4,
            2,
            vec![with_constant, Span::Rest(all(4))],
        ),
        ("known and block", 4, 2, vec![known, one(&[0, 2, 3])]),
        (
            "affine and two more",
            5,
            3,
            vec![Span::Affine(1, axes(5, &[0, 3, 4])), Span::Rest(all(5))],
        ),
        ("cross-equation", 4, 2, vec![Span::Affine(2, linked)]),
    ]
}

/// Fixed regressors of unequal sizes, and a metric that is not diagonal.
pub struct Design {
    pub z2: Mat,
    pub z1: Mat,
    pub metric_root: Mat,
}

impl Design {
    pub fn new(rows: usize, long: usize, size: f64) -> Self {
        let rng = &mut Seed(7).stream(long);
        let metric = |i: usize, j: usize| f64::from(i == j) + 0.4 * f64::from(i < j);
        Self {
            z2: normals(rows, 1, rng) * Scale(size),
            z1: Mat::from_fn(rows, long, |_, j| {
                normal(rng) * size * 1.6_f64.powi(j as i32)
            }),
            metric_root: Mat::from_fn(long, long, metric),
        }
    }

    /// Parameters of three equations from the prior, and a system with data from them.
    pub fn simulate(&self, blocks: &[Span], rank: usize, rng: &mut Rng) -> (SystemDraw, System) {
        let with = |z0: &Mat| system(&self.z2, &self.z1, z0, self.metric_root.clone(), blocks);
        let errors = normals(self.z1.nrows(), 3, rng);
        let truth = prior_draw(&with(&errors), rank, rng);
        let regressors = hstack(&[self.z2.as_ref(), self.z1.as_ref()]);
        let z0 = mul(regressors.as_ref(), truth.coefficients.as_ref())
            + mul(errors.as_ref(), truth.covariance_root.as_ref());
        (truth, with(&z0))
    }
}
