//! A model as a choice of columns: multivariate regressions with one block of reduced rank.

mod equations;
mod posterior;
mod regressions;
mod relations;

pub use posterior::{CanonicalForm, Posterior};
pub use regressions::{MarginalSystem, Regression, Regressions};

use crate::linalg::Mat;
use crate::model::design::{Data, Moments};
use crate::model::prior::{Centre, Prior};
use crate::model::{Span, Structure};

/// The data, prior and hypotheses that all models in a set share.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub data: Data<'a>,
    pub moments: Moments,
    pub prior: Prior,
    pub structure: Structure,
}

/// The regression `Z0 = Z2 Phi + Z1 beta alpha' + E` with its prior. Columns run `Z2, Z1, Z0`.
#[derive(Clone, Debug)]
pub struct System {
    /// The upper triangular root of the data's cross products.
    pub data: Mat,
    pub rows: usize,
    /// Columns of `Z2`.
    pub short: usize,
    /// Columns of `Z2` that have a flat prior.
    pub flat: usize,
    /// The last columns of `Z2`, which are cointegrating relations known in advance.
    pub known: usize,
    /// Columns of `Z1`.
    pub long: usize,
    /// Columns of `Z0`.
    pub equations: usize,
    /// Restrictions that differ by relation, over the columns of `Z1`. Empty if beta is free.
    pub blocks: Vec<Span>,
    /// Upper triangular roots of the prior precision of `Phi`, known relations apart, one for each
    /// tightness.
    pub short_roots: Vec<Mat>,
    /// Upper triangular roots of the metric `P` on the known relations and the columns of `Z1`, one
    /// for each tightness.
    pub long_roots: Vec<Mat>,
    /// The dummy observations of `Z0` that go with each root, unless they are all zero. Where `Z2`
    /// holds exogenous differences, the long-run ones start with a column for each of those.
    pub centre: Option<Centre>,
    pub covariance_root: Mat,
    pub covariance_df: f64,
    /// What the log evidence gains because `Z0` is not the series' own differences.
    pub log_offset: f64,
    /// `Z2` and `Z1` as combinations of the columns of [`Moments`], in the user's origin.
    pub regressors: Mat,
}

impl System {
    /// How many columns of `Z2`, just before the known relations, share the long-run prior's dummy
    /// observations. They are exogenous differences: a relation is centred on its own equations'
    /// errors, and those are net of the exogenous ones.
    pub fn centred_differences(&self) -> usize {
        (self.centre.as_ref()).map_or(0, |centre| centre.long_run[0].ncols() - self.equations)
    }
}
