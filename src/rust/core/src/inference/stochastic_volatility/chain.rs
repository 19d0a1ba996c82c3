//! The Markov chain of one model.

use super::collapsed::{Collapsed, Collapser, Setting};
use super::equations::VolatilityEquations;
use super::prior::{Anchor, StepPrior, VolatilityPrior};
use super::state_sampler::{CoefficientFactor, Given, StateSampler};
use super::states::{States, state_count};
use crate::Result;
use crate::control::Control;
use crate::linalg::{
    Mat, MatRef, Scale, add_product, cholesky, column_major, invert_positive, log_det_of_factor,
    mul, solve_lower, vstack,
};
use crate::numerics::random::{Rng, accept, fill_normal, normal};
use rand::RngExt;

/// A sampler of the coefficients and the states. Its public fields hold the current draw.
pub struct VolatilityChain {
    /// The response may be changed between sweeps.
    pub equations: VolatilityEquations,
    pub prior: VolatilityPrior,
    pub states: States,
    pub setting: Setting,
    /// Whether the point of the prior's grid is drawn, or left as the caller set it.
    draws_point: bool,
    /// Regressors by equations, that of a transition last.
    pub coefficients: Mat,
    /// The long-run coefficients are `beta loadings'`, with `beta` orthonormal in the prior's metric.
    pub beta: Mat,
    pub loadings: Mat,
    pub(super) collapser: Collapser,
    pub(super) state_sampler: StateSampler,
}

impl VolatilityChain {
    /// A chain that has made `burn_in` sweeps from a random start.
    pub fn start(
        equations: VolatilityEquations,
        prior: &VolatilityPrior,
        burn_in: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Self> {
        let (rows, n) = equations.response.shape();
        let mut paths = Mat::zeros(rows, state_count(n));
        for i in 0..n {
            let size = equations.response.col(i).norm_l2() / (rows as f64).sqrt();
            paths.col_mut(i).fill((size + prior.offset.sqrt()).ln());
        }
        let mut step_precisions = (prior.steps.iter())
            .map(|StepPrior { scale, df }| Ok(invert_positive(scale.as_ref())? * Scale(*df)))
            .collect::<Result<Vec<Mat>>>()?;
        // Steps that start too small for the data grow slowly; large ones shrink fast.
        let loosening = (step_precisions[0][(0, 0)] / 100.0).clamp(1.0, 100.0);
        step_precisions[0] *= Scale(loosening.recip());
        let mut frame = Mat::zeros(equations.width(), equations.rank);
        fill_normal(frame.as_mut(), rng);
        let mut chain = Self {
            prior: prior.clone(),
            states: States {
                paths,
                step_precisions,
            },
            setting: Setting {
                point: rng.random_range(0..equations.grid_size()),
                frame: orthonormalise(frame.as_ref())?.0,
                threshold: rng.random(),
            },
            draws_point: true,
            coefficients: Mat::new(),
            beta: Mat::new(),
            loadings: Mat::new(),
            collapser: Collapser::new(&equations),
            state_sampler: StateSampler::new(n, rows, &prior.anchor),
            equations,
        };
        let mut collapsed = chain.collapse(chain.setting.threshold, control)?;
        chain.draw_coefficients(&mut collapsed, rng, control)?;
        chain.run(burn_in, rng, control)?;
        chain.state_sampler.tuning = false;
        Ok(chain)
    }

    /// Makes some sweeps, each one unit of work.
    pub fn run(&mut self, sweeps: usize, rng: &mut Rng, control: &Control) -> Result<()> {
        for _ in 0..sweeps {
            self.sweep(rng, control)?;
            control.advance(1)?;
        }
        Ok(())
    }

    pub(super) fn sweep(&mut self, rng: &mut Rng, control: &Control) -> Result<()> {
        self.update_states(rng, control)?;
        let mut collapsed = self.collapse(self.setting.threshold, control)?;
        self.update_frame(&mut collapsed, rng, control)?;
        self.draw_coefficients(&mut collapsed, rng, control)?;
        control.check()
    }

    /// Moves to a point of the prior's grid, and stays there.
    pub(super) fn hold_point(
        &mut self,
        point: usize,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<()> {
        (self.draws_point, self.setting.point) = (false, point);
        let mut collapsed = self.collapse(self.setting.threshold, control)?;
        self.draw_coefficients(&mut collapsed, rng, control)
    }

    /// The response less its current mean.
    pub fn errors(&self) -> Mat {
        let (equations, n) = (&self.equations, self.equations.series());
        let (z, mut errors) = (equations.regressors.as_ref(), equations.response.clone());
        add_product(errors.as_mut(), -1.0, z, self.coefficients.subcols(0, n));
        if let Some(transition) = &equations.transition {
            let mut added = mul(z, self.coefficients.subcols(n, 1));
            let probabilities = transition.at(self.setting.threshold);
            (added.col_as_slice_mut(0).iter_mut().zip(probabilities)).for_each(|(x, p)| *x *= p);
            add_product(
                errors.as_mut(),
                -1.0,
                added.as_ref(),
                transition.direction.transpose(),
            );
        }
        errors
    }

    pub(super) fn collapse(&mut self, threshold: f64, control: &Control) -> Result<Collapsed> {
        (self.collapser).collapse(
            &self.equations,
            &self.prior,
            &self.states,
            threshold,
            control,
        )
    }

    /// `B U'` is `beta a'`, where the density of `a` is the standard normal's times `|a'a|` to
    /// this power.
    fn determinant_power(&self) -> f64 {
        (self.equations.long() as f64 - self.equations.width() as f64) / 2.0
    }

    fn update_states(&mut self, rng: &mut Rng, control: &Control) -> Result<()> {
        let (equations, n) = (&self.equations, self.equations.series());
        let short_root = &equations.short_roots[equations.tightness(self.setting.point).0];
        let phi = self.coefficients.submatrix(0, 0, equations.short, n);
        let rows = vstack(&[
            mul(short_root.as_ref(), phi).as_ref(),
            self.loadings.subrows(0, n).transpose(),
        ]);
        let scaled = matches!(self.prior.anchor, Anchor::Average { .. });
        let coefficients = CoefficientFactor {
            squares: mul(rows.transpose(), rows.as_ref()),
            count: rows.nrows() as f64,
            loadings: &self.loadings,
            power: f64::from(scaled) * self.determinant_power(),
        };
        let given = Given {
            prior: &self.prior,
            errors: &self.errors(),
            coefficients: &coefficients,
        };
        self.state_sampler
            .update(&mut self.states, given, rng, control)
    }

    /// Draws the loadings given beta, as Koop, Leon-Gonzalez and Strachan (2010) do, and keeps
    /// their span.
    fn update_frame(
        &mut self,
        collapsed: &mut Collapsed,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<()> {
        let equations = &self.equations;
        if equations.frame_dimension() == 0 {
            return Ok(());
        }
        let mut old = self.loadings.clone();
        solve_lower(
            collapsed.scale_root.as_ref(),
            old.subrows_mut(0, equations.series()),
        );
        let (point, shape) = (self.setting.point, (equations.rank, equations.width()));
        let posterior = self
            .collapser
            .given_relations(equations, collapsed, point, &self.beta, control)?;
        let new = posterior.draw(shape, &[], rng);
        let (old, new) = (
            orthonormalise(old.as_ref())?,
            orthonormalise(new.transpose())?,
        );
        let growth = log_det_of_factor(new.1.as_ref()) - log_det_of_factor(old.1.as_ref());
        let moves = accept(self.determinant_power() * growth, rng);
        self.setting.frame = if moves { new.0 } else { old.0 };
        Ok(())
    }

    /// Updates the threshold and the tightness with the coefficients integrated out, then draws
    /// the coefficients.
    fn draw_coefficients(
        &mut self,
        collapsed: &mut Collapsed,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<()> {
        let frame = self.setting.frame.clone();
        let columns = column_major(frame.as_ref());
        let collapsed_at = |chain: &Self, collapsed: &mut Collapsed, point| {
            (chain.collapser).given_frame(&chain.equations, collapsed, point, &columns, control)
        };
        let mut current = collapsed_at(self, collapsed, self.setting.point)?;
        for threshold in self.threshold_moves(rng) {
            let threshold = threshold(self.setting.threshold);
            let mut moved = self.collapse(threshold, control)?;
            let proposed = collapsed_at(self, &mut moved, self.setting.point)?;
            if accept(proposed.0 - current.0, rng) {
                (self.setting.threshold, *collapsed, current) = (threshold, moved, proposed);
            }
        }
        let longs = self.equations.long_roots.len();
        for (count, stride) in [(self.equations.short_roots.len(), longs), (longs, 1)] {
            let own = self.setting.point / stride % count;
            let other = rng.random_range(0..count);
            if self.draws_point && other != own {
                let point = self.setting.point + other * stride - own * stride;
                let proposed = collapsed_at(self, collapsed, point)?;
                if accept(proposed.0 - current.0, rng) {
                    (self.setting.point, current) = (point, proposed);
                }
            }
        }

        let (equations, point) = (&self.equations, self.setting.point);
        let relations = current.1.draw((equations.long(), equations.rank), &[], rng);
        let long_run = mul(relations.as_ref(), frame.transpose());
        let posterior = self
            .collapser
            .short_run(equations, collapsed, point, control)?;
        let phi = posterior.draw(
            (equations.short, equations.width()),
            &column_major(long_run.as_ref()),
            rng,
        );
        let mut scale_root = Mat::identity(equations.width(), equations.width());
        (scale_root.submatrix_mut(0, 0, equations.series(), equations.series()))
            .copy_from(&collapsed.scale_root);
        let stacked = vstack(&[phi.as_ref(), long_run.as_ref()]);
        self.coefficients = mul(stacked.as_ref(), scale_root.transpose());

        let metric = &equations.long_roots[equations.tightness(point).1];
        let lengths = orthonormalise(mul(metric.as_ref(), relations.as_ref()).as_ref())?.1;
        self.beta = relations;
        solve_lower(lengths.as_ref(), self.beta.as_mut().transpose_mut());
        self.loadings = mul(
            mul(scale_root.as_ref(), frame.as_ref()).as_ref(),
            lengths.as_ref(),
        );
        Ok(())
    }

    /// Symmetric proposals for a threshold: a step round the unit circle, and a fresh start.
    fn threshold_moves(&self, rng: &mut Rng) -> Vec<impl Fn(f64) -> f64 + use<>> {
        if self.equations.transition.is_none() {
            return Vec::new();
        }
        let width = 0.01 * 20_f64.powf(rng.random());
        let steps = [width * normal(rng), rng.random()];
        steps
            .map(|step| move |x: f64| (x + step).rem_euclid(1.0))
            .into()
    }
}

/// Orthonormal `Q` and lower triangular `L` with `a = Q L'`.
pub(super) fn orthonormalise(a: MatRef<'_>) -> Result<(Mat, Mat)> {
    let lengths = cholesky(mul(a.transpose(), a).as_ref())?;
    let mut frame = a.to_owned();
    solve_lower(lengths.as_ref(), frame.as_mut().transpose_mut());
    Ok((frame, lengths))
}
