//! The invariant and the reverting prior written out plainly, sharing nothing with the core but linear algebra.

use cointbma_core::linalg::*;
use cointbma_core::model::{BreakKind, Deterministic, Exogeneity, Family};
use cointbma_core::numerics::random::{Rng, fill_normal};

pub const N: usize = 3;
pub const LAGS: usize = 2;
pub const LOADING: f64 = 0.7;
pub const SHORT_RUN: f64 = 0.4;
pub const SPREAD: f64 = 0.8;
pub const PERSISTENCE: f64 = 0.5;

pub fn matrix<const C: usize>(rows: &[[f64; C]]) -> Mat {
    Mat::from_fn(rows.len(), C, |i, j| rows[i][j])
}

pub fn scale() -> Mat {
    matrix(&[[1.0, 0.5, -0.2], [0.5, 2.0, 0.4], [-0.2, 0.4, 0.5]])
}

pub fn inverse(a: &Mat) -> Mat {
    solve(a.as_ref(), Mat::identity(a.nrows(), a.nrows()).as_ref()).unwrap()
}

fn times(factors: &[MatRef<'_>]) -> Mat {
    factors[1..]
        .iter()
        .fold(factors[0].to_owned(), |a, b| mul(a.as_ref(), *b))
}

fn sandwich(outer: &Mat, inner: &Mat) -> Mat {
    times(&[outer.transpose(), inner.as_ref(), outer.as_ref()])
}

fn root(a: &Mat) -> Mat {
    cholesky(a.as_ref()).unwrap()
}

pub fn noise(rows: usize, columns: usize, rng: &mut Rng) -> Mat {
    let mut out = Mat::zeros(rows, columns);
    fill_normal(out.as_mut(), rng);
    out
}

fn diagonal_blocks(blocks: &[Mat]) -> Mat {
    let size = blocks.iter().map(Mat::nrows).sum();
    let (mut out, mut at) = (Mat::zeros(size, size), 0);
    for block in blocks {
        out.submatrix_mut(at, at, block.nrows(), block.nrows())
            .copy_from(block);
        at += block.nrows();
    }
    out
}

fn picker(size: usize, chosen: &[usize]) -> Mat {
    Mat::from_fn(size, chosen.len(), |i, j| f64::from(i == chosen[j]))
}

fn inverse_wishart(scale: &Mat, df: usize, rng: &mut Rng) -> Mat {
    let sample = mul(
        noise(df, scale.nrows(), rng).as_ref(),
        root(&inverse(scale)).transpose(),
    );
    inverse(&mul(sample.transpose(), sample.as_ref()))
}

fn matrix_normal(row_precision: &Mat, column_covariance: &Mat, rng: &mut Rng) -> Mat {
    let z = noise(row_precision.nrows(), column_covariance.nrows(), rng);
    times(&[
        root(&inverse(row_precision)).as_ref(),
        z.as_ref(),
        root(column_covariance).transpose(),
    ])
}

/// A model, of which `family` gives the case and the break.
#[derive(Clone)]
pub struct Plain {
    pub family: Family,
    pub rank: usize,
    pub rows: usize,
    /// The levels enter as `levels * within`.
    pub within: Mat,
    /// A known vector over the levels.
    pub known: Option<Mat>,
    /// Spans over the levels, for one relation each. Terms in the relations are free.
    pub blocks: Vec<Mat>,
    pub exogeneity: Exogeneity,
    pub reverting: bool,
}

pub struct Parameters {
    pub sigma: Mat,
    phi: Mat,
    pi: Mat,
}

impl Plain {
    /// Terms, then levels, measured from the regime's first row.
    fn regime(&self, y: &Mat, t: usize, first: usize, case: Deterministic) -> Vec<f64> {
        let centred = f64::from(case != Deterministic::None);
        let level = |j: usize| -> f64 {
            let moved = |i: usize| y[(t - 1, i)] - centred * y[(first - 1, i)];
            (0..N).map(|i| moved(i) * self.within[(i, j)]).sum()
        };
        let terms = [1.0, t as f64 + 1.0 - first as f64];
        terms[..case.terms()]
            .iter()
            .copied()
            .chain((0..self.within.ncols()).map(level))
            .collect()
    }

    fn z1(&self, y: &Mat, t: usize) -> Vec<f64> {
        let case = self.family.deterministic;
        let mut early = self.regime(y, t, LAGS, case);
        let Some(change) = self.family.change else {
            return early;
        };
        let mut late = self.regime(y, t, change.at, change.deterministic);
        match (change.kind, t >= change.at) {
            (BreakKind::Relation, true) => early.fill(0.0),
            (BreakKind::Mean, true) if case.terms() > change.deterministic.terms() => {
                early[1] = (change.at - LAGS) as f64;
            }
            (_, false) => late.fill(0.0),
            _ => {}
        }
        if change.kind == BreakKind::Mean {
            late.truncate(change.deterministic.terms());
        }
        [early, late].concat()
    }

    fn metric(&self) -> Mat {
        let spread = if self.reverting { SPREAD } else { 1.0 };
        let weight = N as f64 / (spread * LOADING).powi(2);
        let of_terms = match self.reverting {
            true => [0.5 / LOADING, LOADING.powi(-2)],
            false => [1.0, weight],
        };
        let terms = |case: Deterministic| {
            Mat::from_fn(case.terms(), case.terms(), |i, j| {
                f64::from(i == j) * of_terms[i]
            })
        };
        let levels = sandwich(&self.within, &scale()) * Scale(weight);
        let mut blocks = vec![terms(self.family.deterministic), levels.clone()];
        if let Some(change) = self.family.change {
            blocks.push(terms(change.deterministic));
            blocks.extend((change.kind == BreakKind::Relation).then_some(levels));
        }
        diagonal_blocks(&blocks)
    }

    /// The mean of `Pi` at full rank.
    fn centre(&self) -> Mat {
        let loading = if self.reverting { LOADING } else { 0.0 };
        let levels = times(&[
            inverse(&sandwich(&self.within, &scale())).as_ref(),
            self.within.transpose(),
            scale().as_ref(),
        ]) * Scale(-loading);
        let terms = |case: Deterministic| Mat::zeros(case.terms(), N);
        let mut blocks = vec![terms(self.family.deterministic), levels.clone()];
        if let Some(change) = self.family.change {
            blocks.push(terms(change.deterministic));
            blocks.extend((change.kind == BreakKind::Relation).then_some(levels));
        }
        vstack(&blocks.iter().map(Mat::as_ref).collect::<Vec<_>>())
    }

    /// The combinations of the errors that are the adjusting equations' own, given the others.
    fn own_errors(&self, sigma: &Mat) -> Mat {
        if matches!(
            self.exogeneity,
            Exogeneity::Series {
                short_run: true,
                ..
            }
        ) {
            return self.adjusting();
        }
        let precision = inverse(sigma);
        let within = inverse(&sandwich(&self.adjusting(), &precision));
        times(&[
            precision.as_ref(),
            self.adjusting().as_ref(),
            within.as_ref(),
        ])
    }

    /// The known vector, or a draw of each block's relation.
    fn draw_given_relations(&self, metric: &Mat, rng: &mut Rng) -> Option<Mat> {
        let terms = metric.nrows() - N;
        if let Some(levels) = &self.known {
            return Some(vstack(&[Mat::zeros(terms, 1).as_ref(), levels.as_ref()]));
        }
        let draw = |levels: &Mat| {
            let mut span = Mat::identity(terms + N, terms + levels.ncols());
            span.submatrix_mut(terms, terms, N, levels.ncols())
                .copy_from(levels);
            let weights = matrix_normal(&sandwich(&span, metric), &Mat::identity(1, 1), rng);
            mul(span.as_ref(), weights.as_ref())
        };
        let relations: Vec<Mat> = self.blocks.iter().map(draw).collect();
        (!relations.is_empty())
            .then(|| hstack(&relations.iter().map(Mat::as_ref).collect::<Vec<_>>()))
    }

    fn draw_covariance(&self, rng: &mut Rng) -> Mat {
        let Exogeneity::Series {
            exogenous,
            short_run: true,
            ..
        } = &self.exogeneity
        else {
            return inverse_wishart(&scale(), N + 2, rng);
        };
        let mut sigma = Mat::zeros(N, N);
        for pick in [picker(N, exogenous), self.adjusting()] {
            let block = inverse_wishart(&sandwich(&pick, &scale()), pick.ncols() + 2, rng);
            sigma += sandwich(&pick.transpose().to_owned(), &block);
        }
        sigma
    }

    fn adjusting(&self) -> Mat {
        match &self.exogeneity {
            Exogeneity::None => Mat::identity(N, N),
            Exogeneity::Loadings(basis) => basis.clone(),
            Exogeneity::Series { exogenous, .. } => picker(
                N,
                &(0..N)
                    .filter(|i| !exogenous.contains(i))
                    .collect::<Vec<_>>(),
            ),
        }
    }

    fn draw_short_run(&self, sigma: &Mat, within: &Mat, rng: &mut Rng) -> Mat {
        let terms = self.family.deterministic.unrestricted_terms();
        let weights = [1.0, ((self.rows - LAGS) as f64).powi(2)];
        let precision = diagonal_blocks(&[
            Mat::from_fn(terms, terms, |i, j| f64::from(i == j) * weights[i]),
            scale() * Scale(SHORT_RUN.powi(-2)),
        ]);
        let Exogeneity::Series {
            exogenous,
            strong: true,
            ..
        } = &self.exogeneity
        else {
            return matrix_normal(&precision, sigma, rng);
        };
        let kept: Vec<usize> = (0..terms)
            .chain(exogenous.iter().map(|i| terms + i))
            .collect();
        let (kept, given) = (picker(terms + N, &kept), picker(N, exogenous));
        let own = matrix_normal(&sandwich(&kept, &precision), &sandwich(&given, sigma), rng);
        let spread = inverse(&sandwich(&given, sigma));
        times(&[
            kept.as_ref(),
            own.as_ref(),
            spread.as_ref(),
            given.transpose(),
            sigma.as_ref(),
        ]) + mul(
            matrix_normal(&precision, within, rng).as_ref(),
            self.adjusting().transpose(),
        )
    }

    pub fn draw(&self, rng: &mut Rng) -> Parameters {
        let sigma = self.draw_covariance(rng);
        let adjusting = self.adjusting();
        let within = inverse(&sandwich(&adjusting, &inverse(&sigma)));
        let metric = self.metric();
        let m = metric.nrows();
        let (mut pi, mut free, mut rank) = (
            Mat::zeros(m, within.nrows()),
            Mat::identity(m, m),
            self.rank,
        );
        // The centre's coordinates on some relations, by least squares in the metric.
        let centre_on = |relations: &Mat| {
            let inverse = inverse(&sandwich(relations, &metric));
            times(&[
                inverse.as_ref(),
                relations.transpose(),
                metric.as_ref(),
                self.centre().as_ref(),
            ])
        };
        if let Some(b) = self.draw_given_relations(&metric, rng) {
            let loadings = mul(centre_on(&b).as_ref(), self.own_errors(&scale()).as_ref())
                + matrix_normal(&sandwich(&b, &metric), &within, rng);
            pi += mul(b.as_ref(), loadings.as_ref());
            free = complement(mul(metric.as_ref(), b.as_ref()).as_ref());
            rank -= b.ncols();
        }
        if rank > 0 {
            let frame = orthonormal_basis(noise(within.nrows(), rank, rng).as_ref());
            let mean = times(&[
                centre_on(&free).as_ref(),
                self.own_errors(&sigma).as_ref(),
                inverse(&root(&within)).transpose(),
                frame.as_ref(),
            ]);
            let b =
                mean + matrix_normal(&sandwich(&free, &metric), &Mat::identity(rank, rank), rng);
            pi += times(&[
                free.as_ref(),
                b.as_ref(),
                frame.transpose(),
                root(&within).transpose(),
            ]);
        }
        let mut phi = self.draw_short_run(&sigma, &within, rng);
        if self.reverting {
            let first_lag = phi.nrows() - N;
            (0..N).for_each(|i| phi[(first_lag + i, i)] += PERSISTENCE);
        }
        Parameters {
            sigma,
            phi,
            pi: mul(pi.as_ref(), adjusting.transpose()),
        }
    }

    /// The expected change in row `t`.
    pub fn mean(&self, theta: &Parameters, y: &Mat, t: usize) -> [f64; N] {
        let terms = [1.0, (t + 1 - LAGS) as f64];
        let z2 = terms[..self.family.deterministic.unrestricted_terms()]
            .iter()
            .copied();
        let z2: Vec<f64> = z2
            .chain((0..N).map(|i| y[(t - 1, i)] - y[(t - 2, i)]))
            .collect();
        let z1 = self.z1(y, t);
        let dot = |z: &[f64], b: &Mat, i: usize| -> f64 {
            z.iter().zip(b.col(i).iter()).map(|(z, b)| z * b).sum()
        };
        std::array::from_fn(|i| dot(&z1, &theta.pi, i) + dot(&z2, &theta.phi, i))
    }

    pub fn simulate(&self, theta: &Parameters, rng: &mut Rng) -> Mat {
        let mut y = Mat::zeros(self.rows, N);
        y.subrows_mut(0, 2)
            .copy_from(matrix(&[[0.2, -1.0, 0.9], [1.0, -0.4, 0.5]]));
        let errors = mul(
            noise(self.rows, N, rng).as_ref(),
            root(&theta.sigma).transpose(),
        );
        for t in LAGS..self.rows {
            let mean = self.mean(theta, &y, t);
            (0..N).for_each(|i| y[(t, i)] = y[(t - 1, i)] + mean[i] + errors[(t, i)]);
        }
        y
    }

    pub fn log_likelihood(&self, theta: &Parameters, y: &Mat) -> f64 {
        let (factor, periods) = (root(&theta.sigma), self.rows - LAGS);
        let mut errors = Mat::zeros(N, periods);
        for t in LAGS..self.rows {
            let mean = self.mean(theta, y, t);
            (0..N).for_each(|i| errors[(i, t - LAGS)] = y[(t, i)] - y[(t - 1, i)] - mean[i]);
        }
        solve_lower(factor.as_ref(), errors.as_mut());
        let per_row = N as f64 * std::f64::consts::TAU.ln() + log_det_of_factor(factor.as_ref());
        -(periods as f64 * per_row + errors.squared_norm_l2()) / 2.0
    }
}
