//! One model's regression, row by row and in working units.

use super::prior::VolatilityPrior;
use super::settings::VolatilitySettings;
use crate::control::Control;
use crate::linalg::{Mat, MatRef, Scale, log_det_of_factor, mul, solve_lower, solve_upper};
use crate::model::Model;
use crate::model::system::{Problem, Regressions, System};
use crate::{Error, Result};

/// What the models of a set share.
pub struct StochasticVolatility<'a> {
    pub regressions: Regressions<'a>,
    /// A lower triangular matrix: errors are this times errors in working units.
    pub units: Mat,
    pub prior: VolatilityPrior,
    /// In the user's units.
    pub transition: Option<SmoothTransition>,
}

/// A model, with or without the set's transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModelVariant {
    pub model: Model,
    pub transition: bool,
}

/// A second copy of the regressors, multiplied by a probability that depends on a threshold.
///
/// Its coefficients are those of one more equation, which is added to the others.
#[derive(Clone, Debug)]
pub struct SmoothTransition {
    /// What one unit of that equation adds to each series.
    pub direction: Mat,
    /// The probability in each row of the sample, at evenly spaced thresholds from 0 to 1.
    pub probabilities: Mat,
}

impl SmoothTransition {
    /// The probabilities at a threshold between 0 and 1.
    pub fn at(&self, threshold: f64) -> impl Iterator<Item = f64> {
        let gaps = self.probabilities.ncols() - 1;
        let position = threshold * gaps as f64;
        let below = (position as usize).min(gaps - 1);
        let [low, high] = [below, below + 1].map(|j| self.probabilities.col_as_slice(j));
        let share = position - below as f64;
        low.iter().zip(high).map(move |(a, b)| a + share * (b - a))
    }
}

/// `response = Z2 Phi + Z1 B U' F' + errors`, where `F` is the root of the prior's scale.
#[derive(Clone, Debug)]
pub struct VolatilityEquations {
    /// `Z2`, then `Z1`.
    pub regressors: Mat,
    pub response: Mat,
    /// Columns of `Z2`.
    pub short: usize,
    pub rank: usize,
    /// Upper triangular roots of the precision of the columns of `Phi F^-T` and of `B`, for each
    /// tightness.
    pub short_roots: Vec<Mat>,
    pub long_roots: Vec<Mat>,
    pub transition: Option<SmoothTransition>,
    /// What the log likelihood gains in the user's units.
    pub log_jacobian: f64,
}

impl VolatilityEquations {
    pub(super) fn series(&self) -> usize {
        self.response.ncols()
    }

    /// The equations, that of a transition included.
    pub(super) fn width(&self) -> usize {
        self.series() + usize::from(self.transition.is_some())
    }

    pub(super) fn long(&self) -> usize {
        self.regressors.ncols() - self.short
    }

    pub(super) fn grid_size(&self) -> usize {
        self.short_roots.len() * self.long_roots.len()
    }

    /// The short-run and long-run tightness of a grid point.
    pub(super) fn tightness(&self, point: usize) -> (usize, usize) {
        (point / self.long_roots.len(), point % self.long_roots.len())
    }

    /// The short-run tightness of a transition's equation: always the loosest. Were it to follow
    /// the others', data with few dynamics would shrink the added terms until no test had power.
    pub(super) fn loosest(&self) -> usize {
        let size = |&i: &usize| log_det_of_factor(self.short_roots[i].as_ref());
        let order = |a: &usize, b: &usize| size(a).total_cmp(&size(b));
        (0..self.short_roots.len()).min_by(order).unwrap_or(0)
    }

    /// The dimension of the set of spaces that `U` can span.
    pub(super) fn frame_dimension(&self) -> usize {
        self.rank * (self.width() - self.rank)
    }
}

impl<'a> StochasticVolatility<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        settings: VolatilitySettings,
        transition: Option<SmoothTransition>,
    ) -> Result<Self> {
        let (units, prior) = settings.resolve(&problem.data, &problem.prior)?;
        let regressions = Regressions::new(problem, &[], &Control::default())?;
        Ok(Self {
            regressions,
            units,
            prior,
            transition,
        })
    }

    pub(super) fn equations(&self, variant: ModelVariant) -> Result<VolatilityEquations> {
        let (model, system) = (
            variant.model,
            self.regressions.of(&variant.model.family)?.system,
        );
        Ok(self
            .equations_of(&system, model.rank, variant.transition)?
            .0)
    }

    /// The equations, and their regressors as combinations of the system's.
    pub(super) fn equations_of(
        &self,
        system: &System,
        rank: usize,
        transition: bool,
    ) -> Result<(VolatilityEquations, Mat)> {
        let data = &self.regressions.problem.data;
        let whole = (system.equations, system.regressors.nrows());
        let plain = whole == (data.layout.series, data.layout.differences().end);
        if !plain || system.known + system.flat + system.blocks.len() > 0 {
            return Err(Error::Invalid(
                "Stochastic volatility needs a proper prior on every coefficient, no breaks, no \
                 exogeneity, and no restriction on beta but a common span."
                    .into(),
            ));
        }
        let (short, long) = (system.short, if rank > 0 { system.long } else { 0 });
        // Measuring the regressors by the prior removes their units and most of their collinearity.
        let mut basis = Mat::identity(short + system.long, short + long);
        let long_root = system.long_roots[0].submatrix(0, 0, long, long);
        solve_upper(
            system.short_roots[0].as_ref(),
            basis.submatrix_mut(0, 0, short, short),
        );
        solve_upper(long_root, basis.submatrix_mut(short, short, long, long));
        let rebased = |roots: &[Mat], start: usize, size: usize| -> Vec<Mat> {
            let part = basis.submatrix(start, start, size, size);
            let rebase = |root: &Mat| mul(root.submatrix(0, 0, size, size), part);
            roots.iter().map(rebase).collect()
        };
        let columns = data.columns(data.sample());
        let chosen = mul(columns.as_ref(), system.regressors.as_ref());
        let differences = columns.subcols(data.layout.regressors(), data.layout.series);
        let transition = self.transition.as_ref().filter(|_| transition);
        // Spread over one more equation, the relations must be longer to load as much on each.
        let series = data.layout.series as f64;
        let lengthening = Scale((series / (series + f64::from(transition.is_some()))).sqrt());
        let mut long_roots = rebased(&system.long_roots, short, long);
        long_roots.iter_mut().for_each(|root| *root *= lengthening);
        let equations = VolatilityEquations {
            regressors: mul(chosen.as_ref(), basis.as_ref()),
            response: self
                .in_working_units(differences.transpose())
                .transpose()
                .to_owned(),
            short,
            rank,
            short_roots: rebased(&system.short_roots, 0, short),
            long_roots,
            transition: transition.map(|transition| SmoothTransition {
                direction: self.in_working_units(transition.direction.as_ref()),
                probabilities: transition.probabilities.clone(),
            }),
            log_jacobian: -0.5 * system.rows as f64 * log_det_of_factor(self.units.as_ref()),
        };
        Ok((equations, basis))
    }

    fn in_working_units(&self, columns: MatRef<'_>) -> Mat {
        let mut converted = columns.to_owned();
        solve_lower(self.units.as_ref(), converted.as_mut());
        converted
    }
}
