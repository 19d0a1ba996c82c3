//! Maximum likelihood under zeros that a rotation cannot meet, by the method of scoring (Amisano
//! and Giannini, 1997). The VAR's coefficients, and so its long-run impact matrix, stay as they are.
//!
//! The directions `M` are then not orthogonal, and minimise `log |MM'| + tr (MM')^-1 - n`.

use super::constraints::DrawConstraints;
use super::{Diagnosis, StructuralDraws, StructuralVar};
use crate::dynamics::responses::inner;
use crate::linalg::{
    Mat, MatRef, column_major, invert, log_abs_det, mul, singular_values, solve_lower, solve_upper,
    svd, triangular_factor, vstack,
};
use crate::numerics::random::{Rng, normal};
use crate::{Error, Result};
use rayon::prelude::*;

/// Random starts without a reference, and beside one. The likelihood can have several maxima.
const STARTS: [usize; 2] = [30, 3];
const MOST_STEPS: usize = 500;

/// The matrices that meet the zeros. Each parameter moves one column along one axis.
struct FreeDirections {
    n: usize,
    axes: Vec<(usize, Vec<f64>)>,
}

impl StructuralVar<'_> {
    /// The estimate in each draw, which is left out if that fails the signs.
    pub fn most_likely(&self) -> Result<StructuralDraws> {
        self.control.expect(self.draws.len());
        let one = |constraints: &mut DrawConstraints<'_>, index| {
            self.control.advance(1)?;
            constraints.load(self.regime(index))?;
            let (free, mut rng) = (constraints.free_directions(), self.seed.stream(index));
            let near = self.reference.map(|start| free.nearest(start));
            let random = (0..STARTS[usize::from(near.is_some())]).map(|_| free.random(&mut rng));
            let (deviance, directions) = (near.into_iter().chain(random))
                .filter_map(|start| free.maximise(start))
                .reduce(|best, new| if new.0 < best.0 - 1e-10 { new } else { best })
                .ok_or_else(|| {
                    Error::Numerical(
                        "The likelihood has no maximum that could be found under these zeros. \
                         Drop or move one of them."
                            .into(),
                    )
                })?;
            let meets =
                (0..free.n).all(|j| constraints.side(j, directions.col_as_slice(j)).is_some());
            let mut directions = column_major(directions.as_ref());
            let mut impacts = directions.clone();
            constraints.orient(&mut directions, &mut impacts);
            Ok((meets, deviance, directions, impacts))
        };
        let all = (0..self.draws.len())
            .into_par_iter()
            .map_init(|| self.constraints(), one);
        let mut found = StructuralDraws::default();
        for (index, (meets, deviance, directions, impacts)) in
            all.collect::<Result<Vec<_>>>()?.into_iter().enumerate()
        {
            found.deviance.push(deviance.max(0.0));
            found.acceptance.push(f64::from(meets));
            if meets {
                found.source.push(index);
                found.directions.extend(directions);
                found.impacts.extend(impacts);
            }
        }
        self.align(&mut found)?;
        Ok(found)
    }
}

impl DrawConstraints<'_> {
    fn free_directions(&self) -> FreeDirections {
        let mut axes = Vec::new();
        for (shock, zeros) in self.zeros.iter().enumerate() {
            let mut all = zeros.clone();
            all.complete();
            axes.extend(
                all.axes()
                    .skip(zeros.len())
                    .map(|axis| (shock, axis.to_vec())),
            );
        }
        FreeDirections { n: self.n, axes }
    }

    /// The rank condition of Rothenberg (1971), at a random point. Zeros that make the impact
    /// matrix singular determine nothing, and none are missing.
    pub(super) fn diagnose_locally(&self, rng: &mut Rng, diagnosis: &mut Diagnosis) -> Result<()> {
        let free = self.free_directions();
        let point = free.random(rng);
        let sizes = singular_values(point.as_ref())?;
        diagnosis.missing = 0;
        if sizes[self.n - 1] <= 1e-9 * sizes[0] {
            return Ok(());
        }
        let found = svd(free.slopes(invert(point.as_ref())?.as_ref()).as_ref())?;
        let rank = found
            .values
            .iter()
            .filter(|&&value| value > 1e-10 * found.values[0])
            .count();
        diagnosis.missing = free.axes.len() - rank;
        diagnosis.determined.fill(true);
        for (parameter, &(shock, _)) in free.axes.iter().enumerate() {
            if found
                .right
                .row(parameter)
                .subcols(rank, diagnosis.missing)
                .norm_l2()
                > 1e-6
            {
                diagnosis.determined[shock] = false;
            }
        }
        Ok(())
    }
}

impl FreeDirections {
    fn matrix(&self, mut parameter: impl FnMut(usize) -> f64) -> Mat {
        let mut matrix = Mat::zeros(self.n, self.n);
        for (k, (shock, axis)) in self.axes.iter().enumerate() {
            let size = parameter(k);
            (0..self.n).for_each(|i| matrix[(i, *shock)] += size * axis[i]);
        }
        matrix
    }

    fn random(&self, rng: &mut Rng) -> Mat {
        self.matrix(|_| normal(rng))
    }

    fn nearest(&self, target: MatRef<'_>) -> Mat {
        let target = column_major(target);
        self.matrix(|k| inner(&self.axes[k].1, &target[self.axes[k].0 * self.n..]))
    }

    /// The derivatives of `MM'` by the parameters, in the basis where `M` is the identity.
    fn slopes(&self, inverse: MatRef<'_>) -> Mat {
        let n = self.n;
        let mut slopes = Mat::zeros(n * n, self.axes.len());
        for (k, (shock, axis)) in self.axes.iter().enumerate() {
            for i in 0..n {
                let slope: f64 = (0..n).map(|j| inverse[(i, j)] * axis[j]).sum();
                slopes[(i * n + shock, k)] += slope;
                slopes[(shock * n + i, k)] += slope;
            }
        }
        slopes
    }

    /// The deviance and the directions at the maximum that scoring reaches from `point`.
    fn maximise(&self, start: Mat) -> Option<(f64, Mat)> {
        let (n, count) = (self.n, self.axes.len());
        // The best length of each direction is known: that which gives its shock variance one.
        let rescale = |mut point: Mat| {
            let mut inverse = invert(point.as_ref()).ok()?;
            for j in 0..n {
                let sd = inverse.row(j).norm_l2();
                point.col_mut(j).iter_mut().for_each(|x| *x *= sd);
                inverse.row_mut(j).iter_mut().for_each(|x| *x /= sd);
            }
            Some((2.0 * log_abs_det(point.as_ref()), point, inverse))
        };
        let (mut deviance, mut point, mut inverse) = rescale(start)?;
        for _ in 0..MOST_STEPS {
            let shocks = mul(inverse.as_ref(), inverse.transpose());
            let misfit = Mat::from_fn(n * n, 1, |k, _| {
                shocks[(k / n, k % n)] - f64::from(k / n == k % n)
            });
            let slopes = self.slopes(inverse.as_ref());
            // The slopes lose rank at a maximum where the zeros just fail to be met. Damping, as
            // in Levenberg's method, keeps the steps finite there.
            let damping = Mat::from_fn(count, count, |i, j| {
                f64::from(i == j) * 0.03 * misfit.norm_l2().min(1.0)
            });
            let root = triangular_factor(vstack(&[slopes.as_ref(), damping.as_ref()]).as_ref());
            let mut step = mul(slopes.transpose(), misfit.as_ref());
            solve_lower(root.transpose(), step.as_mut());
            let gain = step.squared_norm_l2();
            solve_upper(root.as_ref(), step.as_mut());
            let better = (0..20).take_while(|_| gain > 1e-15).find_map(|halvings| {
                let next = rescale(&point + self.matrix(|k| step[(k, 0)] * 0.5_f64.powi(halvings)));
                next.filter(|next| next.0 < deviance)
            });
            match better {
                Some(next) => (deviance, point, inverse) = next,
                None => return (gain < 1e-8).then_some((deviance, point)),
            }
        }
        Some((deviance, point))
    }
}
