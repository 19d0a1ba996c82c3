//! From a system's own columns to the user's series, units and origin.

use crate::dynamics::var::VarMut;
use crate::inference::api::SystemDraw;
use crate::linalg::{Mat, MatMut, ReborrowMut, add_product, set_product};
use crate::model::Model;
use crate::model::design::Layout;
use crate::model::system::{MarginalSystem, Regression};

/// Writes the draws of one model as VARs.
pub struct Assembler<'a> {
    layout: Layout,
    regression: &'a Regression,
    /// The known relations and `Z1` as rows of beta after any break, and before it.
    late: Mat,
    early: Option<Mat>,
    /// The known relations, then the draw's own, over the columns of `late`.
    beta: Mat,
    loadings: Mat,
    work: AssemblyBuffers,
}

struct AssemblyBuffers {
    spillover: Mat,
    root: Mat,
    main: Mat,
    marginal: Mat,
}

impl<'a> Assembler<'a> {
    pub fn new(layout: Layout, model: &Model, regression: &'a Regression) -> Self {
        let (system, n, rows) = (&regression.system, layout.series, layout.relation_rows());
        let (first, columns) = (system.short - system.known, system.known + system.long);
        let mut late = system
            .regressors
            .submatrix(0, first, rows, columns)
            .to_owned();
        // A term in both blocks is reported once, as unrestricted.
        late.subrows_mut(
            layout.constant(),
            model.family.deterministic.unrestricted_terms(),
        )
        .fill(0.0);
        let change = |_| {
            system
                .regressors
                .submatrix(layout.differences().end, first, rows, columns)
        };
        let marginal = regression.marginal.as_ref().map(|part| &part.system);
        Self {
            layout,
            regression,
            early: model.family.change.map(|at| &late + change(at)),
            late,
            beta: Mat::identity(columns, model.rank),
            loadings: Mat::zeros(model.rank, system.equations),
            work: AssemblyBuffers {
                spillover: Mat::zeros(n - system.equations, n),
                root: Mat::zeros(n, n),
                main: Mat::zeros(system.short + system.long, n),
                marginal: Mat::zeros(marginal.map_or(0, |system| system.short), n),
            },
        }
    }

    /// `marginal` is a draw of the exogenous series' system, if the model has one. The relations of
    /// `out` past the model's rank must be zero already.
    pub fn write(&mut self, draw: &SystemDraw, marginal: Option<&SystemDraw>, out: VarMut<'_>) {
        let VarMut {
            coefficients,
            covariance,
            alpha,
            beta,
            early_beta,
        } = out;
        let system = &self.regression.system;
        let (known, rank) = (system.known, self.beta.ncols());
        self.beta
            .submatrix_mut(known, known, system.long, rank - known)
            .copy_from(&draw.beta);
        set_product(
            beta.subcols_mut(0, rank),
            self.late.as_ref(),
            self.beta.as_ref(),
        );
        if let Some(early) = &self.early {
            set_product(
                early_beta.subcols_mut(0, rank),
                early.as_ref(),
                self.beta.as_ref(),
            );
        }
        let (mut known_loadings, mut own_loadings) = self.loadings.as_mut().split_at_row_mut(known);
        known_loadings.copy_from(draw.coefficients.subrows(system.short - known, known));
        own_loadings.copy_from(&draw.loadings);

        let mut alpha = alpha.subcols_mut(0, rank);
        if let Some((part, other)) = self.regression.marginal.as_ref().zip(marginal) {
            set_product(alpha, part.from_main.transpose(), self.loadings.transpose());
            self.join(draw, part, other, coefficients);
            return set_product(
                covariance,
                self.work.root.transpose(),
                self.work.root.as_ref(),
            );
        }
        alpha.copy_from(self.loadings.transpose());
        let map = system.regressors.subrows(0, self.layout.regressors());
        set_product(coefficients, draw.coefficients.transpose(), map.transpose());
        set_product(
            covariance,
            draw.covariance_root.transpose(),
            draw.covariance_root.as_ref(),
        );
    }

    /// Writes the coefficients of two systems together, and leaves their covariance's root.
    fn join(
        &mut self,
        draw: &SystemDraw,
        part: &MarginalSystem,
        other: &SystemDraw,
        mut out: MatMut<'_>,
    ) {
        let (system, work) = (&self.regression.system, &mut self.work);
        let (given, regressors) = (part.system.equations, self.layout.regressors());
        work.spillover.copy_from(&part.from_own);
        if part.conditions_main {
            let slopes = draw
                .coefficients
                .subrows(system.short - system.known - given, given);
            add_product(
                work.spillover.as_mut(),
                1.0,
                slopes,
                part.from_main.as_ref(),
            );
        }
        let (main_rows, other_rows) = work.root.as_mut().split_at_row_mut(system.equations);
        set_product(
            main_rows,
            draw.covariance_root.as_ref(),
            part.from_main.as_ref(),
        );
        set_product(
            other_rows,
            other.covariance_root.as_ref(),
            work.spillover.as_ref(),
        );

        set_product(
            work.main.as_mut(),
            draw.coefficients.as_ref(),
            part.from_main.as_ref(),
        );
        set_product(
            work.marginal.as_mut(),
            other.coefficients.as_ref(),
            work.spillover.as_ref(),
        );
        let main_map = system.regressors.subrows(0, regressors);
        let other_map = part.system.regressors.subrows(0, regressors);
        set_product(out.rb_mut(), work.main.transpose(), main_map.transpose());
        add_product(out, 1.0, work.marginal.transpose(), other_map.transpose());
    }
}
