//! Local maxima of the kernel or the likelihood, by Newton's method in moving charts.

use super::blocks::{beyond_first, side_by_side};
use super::target::{SpaceFactor, Target, powers};
use crate::Result;
use crate::control::Control;
use crate::linalg::{
    Mat, MatRef, Scale, cholesky, complement, hstack, invert_upper, log_gram, mul,
    orthonormal_basis, solve_lower, solve_upper, symmetric_eigen, triangular_factor, vstack,
};
use crate::model::system::Posterior;
use crate::numerics::random::{Rng, Seed, fill_normal};

/// Each factor's own columns.
pub type Point = Vec<Mat>;

/// Coordinates around a point. A factor's columns are its centre plus its spare axes times a
/// matrix, and the coordinates are the entries of those matrices, column by column.
#[derive(Clone, Debug)]
pub struct Chart {
    /// For each factor: the given relations, the centre, and the spare axes.
    pub bases: Vec<Mat>,
}

/// The inner product in which a chart's axes are orthonormal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    Prior,
    Levels,
}

impl Chart {
    pub fn new(target: &Target, point: &[Mat], metric: Metric) -> Self {
        let beta = relations(target, point);
        let basis = |(factor, own): (&SpaceFactor, &Mat)| {
            let mut frame = own.clone();
            if factor.given > 0 {
                let given = Mat::from_fn(target.rows, factor.given, |i, j| {
                    beta[(i, factor.contained[j])]
                });
                let given = mul(factor.to_parameters.matrix.as_ref(), given.as_ref());
                frame = hstack(&[given.as_ref(), own.as_ref()]);
            }
            if metric == Metric::Levels {
                frame = mul(factor.levels_root.as_ref(), frame.as_ref());
            }
            let (centre, spare) = (
                orthonormal_basis(frame.as_ref()),
                complement(frame.as_ref()),
            );
            let mut basis = hstack(&[centre.as_ref(), spare.as_ref()]);
            if metric == Metric::Levels {
                solve_upper(factor.levels_root.as_ref(), basis.as_mut());
            }
            basis
        };
        let bases = target.factors.iter().zip(point).map(basis).collect();
        Self { bases }
    }

    /// The point with these coordinates, or the centre if there are none.
    pub fn point(&self, target: &Target, coordinates: Option<MatRef<'_>>) -> Point {
        let mut start = 0;
        let own = |(factor, basis): (&SpaceFactor, &Mat)| {
            let mut own = basis.subcols(factor.given, factor.rank).to_owned();
            if let Some(x) = coordinates {
                let spare = factor.spare();
                let step = Mat::from_fn(spare, factor.rank, |i, j| x[(start + j * spare + i, 0)]);
                own += mul(basis.subcols(factor.width(), spare), step.as_ref());
                start += spare * factor.rank;
            }
            own
        };
        target.factors.iter().zip(&self.bases).map(own).collect()
    }

    /// The gradient and minus the Hessian, at the centre, of the log determinants times `powers`.
    pub fn derivatives(&self, target: &Target, powers: [f64; 3]) -> (Mat, Mat) {
        let (size, rank) = (target.dimension(), target.relations);
        let mut columns = vec![relations(target, &self.point(target, None))];
        // Each term is a coordinate, a direction, and the relation that it moves that way.
        let (mut terms, mut coordinate, mut direction) = (Vec::new(), 0, 0);
        for (factor, basis) in target.factors.iter().zip(&self.bases) {
            let spare = factor.spare();
            let moves = target.relations_of(factor, basis.subcols(factor.width(), spare));
            for (j, relation) in factor.relations.clone().enumerate() {
                let (own, stacked) = (j % factor.rank * spare, j / factor.rank * spare);
                let term = |i| (coordinate + own + i, direction + stacked + i, relation);
                terms.extend((0..spare).map(term));
            }
            coordinate += spare * factor.rank;
            direction += moves.ncols();
            columns.push(moves);
        }
        let columns = hstack(&columns.iter().map(Mat::as_ref).collect::<Vec<_>>());
        let (mut gradient, mut curvature) = (Mat::zeros(size, 1), Mat::zeros(size, size));
        for (image, power) in images(target, columns, powers) {
            let root = triangular_factor(image.as_ref());
            let inverse = invert_upper(root.submatrix(0, 0, rank, rank));
            let covariance = mul(inverse.as_ref(), inverse.transpose());
            let slopes = mul(inverse.as_ref(), root.submatrix(0, rank, rank, direction));
            let residual = root.submatrix(rank, rank, direction, direction);
            let products = mul(residual.transpose(), residual);
            for &(a, u, i) in &terms {
                gradient[(a, 0)] += 2.0 * power * slopes[(i, u)];
                for &(b, v, j) in &terms {
                    let second =
                        products[(u, v)] * covariance[(i, j)] - slopes[(j, u)] * slopes[(i, v)];
                    curvature[(b, a)] -= 2.0 * power * second;
                }
            }
        }
        (gradient, curvature)
    }
}

fn relations(target: &Target, point: &[Mat]) -> Mat {
    let mut beta = Mat::zeros(target.rows, target.relations);
    for (factor, own) in target.factors.iter().zip(point) {
        beta.subcols_mut(factor.relations.start, factor.relations.len())
            .copy_from(target.relations_of(factor, own.as_ref()));
    }
    beta
}

/// The columns times the root of each form that has a power.
fn images(target: &Target, columns: Mat, powers: [f64; 3]) -> Vec<(Mat, f64)> {
    let mut all: Vec<(Mat, f64)> = [(&target.metric_root, 0), (&target.residual_root, 2)]
        .into_iter()
        .filter(|&(_, form)| powers[form] != 0.0)
        .map(|(root, form)| (mul(root.matrix.as_ref(), columns.as_ref()), powers[form]))
        .collect();
    all.push((columns, powers[1]));
    all
}

fn height(target: &Target, point: &[Mat], powers: [f64; 3]) -> f64 {
    let terms = images(target, relations(target, point), powers);
    (terms
        .iter()
        .map(|(image, power)| power * log_gram(image.as_ref())))
    .sum()
}

/// The lower Cholesky factor of `curvature` plus the first of `ridge`, `4 ridge`, ... that has one.
pub fn damped_root(curvature: &Mat, ridge: &mut f64) -> Option<Mat> {
    let size = curvature.nrows();
    while *ridge < 1e30 {
        let damped = Mat::from_fn(size, size, |i, j| {
            curvature[(i, j)] + if i == j { *ridge } else { 0.0 }
        });
        if let Ok(root) = cholesky(damped.as_ref()) {
            return Some(root);
        }
        *ridge *= 4.0;
    }
    None
}

/// A local maximum.
pub struct Peak {
    pub chart: Chart,
    pub height: f64,
    /// Minus the Hessian in the chart.
    pub curvature: Mat,
}

/// Climbs until a step promises less than `tolerance`.
pub fn climb(
    target: &Target,
    mut point: Point,
    powers: [f64; 3],
    tolerance: f64,
    control: &Control,
) -> Result<Option<Peak>> {
    const MOST_STEPS: usize = 200;
    let (mut level, mut ridge) = (height(target, &point, powers), 1.0);
    let mut steps = 0;
    while level.is_finite() {
        control.check()?;
        let chart = Chart::new(target, &point, Metric::Levels);
        let (gradient, curvature) = chart.derivatives(target, powers);
        loop {
            let Some(root) = damped_root(&curvature, &mut ridge) else {
                return Ok(None);
            };
            let mut step = gradient.clone();
            solve_lower(root.as_ref(), step.as_mut());
            steps += 1;
            if step.squared_norm_l2() < tolerance || steps > MOST_STEPS {
                return Ok(Some(Peak {
                    chart,
                    height: level,
                    curvature,
                }));
            }
            solve_upper(root.transpose(), step.as_mut());
            let next = chart.point(target, Some(step.as_ref()));
            let reached = height(target, &next, powers);
            if reached > level {
                (point, level, ridge) = (next, reached, (ridge / 8.0).max(1e-6));
                break;
            }
            ridge = (4.0 * ridge).max(step.squared_norm_l2().recip().min(1.0));
        }
    }
    Ok(None)
}

/// The ratios of `D` to `C` on a factor's parameters, given other relations, in ascending order,
/// and their directions, which are orthonormal in `C`.
pub fn canonical(
    target: &Target,
    factor: &SpaceFactor,
    others: MatRef<'_>,
) -> Result<(Vec<f64>, Mat)> {
    // This makes a direction that the others already span the least attractive.
    let ridge = &factor.levels_root * Scale(if others.ncols() > 0 { 1e-4 } else { 0.0 });
    let bases = side_by_side(factor.map.matrix.as_ref(), target.rows);
    let columns = hstack(&[others, bases.as_ref()]);
    let root_of = |image: &Mat| {
        let root = beyond_first(image.as_ref(), others.ncols());
        let mut parts = vec![ridge.as_ref()];
        parts.extend(
            (0..root.ncols() / factor.size).map(|i| root.subcols(i * factor.size, factor.size)),
        );
        triangular_factor(vstack(&parts).as_ref())
    };
    let residuals = mul(target.residual_root.matrix.as_ref(), columns.as_ref());
    let inverse = invert_upper(root_of(&columns).as_ref());
    let ratio = mul(root_of(&residuals).as_ref(), inverse.as_ref());
    let (values, vectors) = symmetric_eigen(mul(ratio.transpose(), ratio.as_ref()).as_ref())?;
    Ok((values, mul(inverse.as_ref(), vectors.as_ref())))
}

/// Points from which to climb.
///
/// Local maxima differ in which block takes which relation. So each factor in turn chooses first,
/// and the others take the best that is left. `random` further starts are added per factor.
pub fn starts(target: &Target, random: usize, rng: &mut Rng) -> Result<Vec<Point>> {
    let count = target.factors.len();
    let mut points = Vec::new();
    for turn in 0..if count > 2 { 2 * count } else { count } {
        let mut point = vec![Mat::new(); count];
        let mut chosen = Mat::zeros(target.rows, 0);
        for step in 0..count {
            let index = (if turn < count {
                turn + step
            } else {
                turn - step
            }) % count;
            let factor = &target.factors[index];
            let (_, directions) = canonical(target, factor, chosen.as_ref())?;
            point[index] = directions.subcols(0, factor.rank).to_owned();
            let relations = target.relations_of(factor, point[index].as_ref());
            chosen = hstack(&[chosen.as_ref(), relations.as_ref()]);
        }
        points.push(point);
    }
    let outermost = |factor: &&SpaceFactor| factor.given == 0;
    let rivals = target.factors.iter().filter(outermost).count();
    if rivals > 1 || target.factors.iter().any(SpaceFactor::linked) {
        for _ in 0..random * target.relations {
            let own = |factor: &SpaceFactor| {
                let mut own = Mat::zeros(factor.size, factor.rank);
                fill_normal(own.as_mut(), rng);
                solve_upper(factor.levels_root.as_ref(), own.as_mut());
                own
            };
            points.push(target.factors.iter().map(own).collect());
        }
    }
    Ok(points)
}

/// The highest maximum that any start leads to. It does not depend on a seed.
pub fn highest(target: &Target, powers: [f64; 3], control: &Control) -> Result<Peak> {
    let mut best: Option<Peak> = None;
    for start in starts(target, 4, &mut Seed(0).stream(0))? {
        let found = climb(target, start, powers, 1e-13, control)?;
        best = (best.into_iter().chain(found)).max_by(|a, b| a.height.total_cmp(&b.height));
    }
    best.ok_or(crate::linalg::Singular.into())
}

/// The beta that maximises `p(y | beta)`, which is the mode of its posterior on the manifold.
pub fn mode(posterior: &Posterior<'_>, rank: usize, control: &Control) -> Result<Mat> {
    let target = Target::of(posterior, rank)?;
    let powers = powers(target.nu, target.equations);
    highest_relations(&target, powers, (posterior.system.long, rank), control)
}

/// A basis of the space at the [`highest`] maximum, as a matrix of the `shape` of beta.
pub fn highest_relations(
    target: &Target,
    powers: [f64; 3],
    shape: (usize, usize),
    control: &Control,
) -> Result<Mat> {
    let mut batch = target.batch();
    if target.dimension() > 0 {
        let peak = highest(target, powers, control)?;
        batch = target.batch_at(&peak.chart.point(target, None), &mut target.work());
    }
    let mut beta = Mat::zeros(shape.0, shape.1);
    target.write_beta(&batch, 0, beta.as_mut());
    Ok(beta)
}
