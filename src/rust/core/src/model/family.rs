//! The features that tell models apart.

use crate::linalg::Mat;

/// Where the constant and the trend enter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Deterministic {
    None,
    RestrictedConstant,
    Constant,
    RestrictedTrend,
    Trend,
}

impl Deterministic {
    pub const ALL: [Self; 5] = [
        Self::None,
        Self::RestrictedConstant,
        Self::Constant,
        Self::RestrictedTrend,
        Self::Trend,
    ];

    /// How many of the constant and the trend, in that order, the model has.
    pub fn terms(self) -> usize {
        (self as usize).div_ceil(2)
    }

    /// How many of them are unrestricted.
    pub fn unrestricted_terms(self) -> usize {
        self as usize / 2
    }
}

/// What changes at a break.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BreakKind {
    /// All of beta.
    Relation,
    /// The constant and any trend of the relations.
    Mean,
}

/// A change in the cointegrating relations. The loadings and the short run stay as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Break {
    /// How many rows of the data belong to the first regime.
    pub at: usize,
    pub kind: BreakKind,
    /// The case after the break, which must have the same unrestricted terms as the one before.
    pub deterministic: Deterministic,
    /// The restriction after the break. If it is another, both must be a single span.
    pub restriction: usize,
}

/// Everything about a model but its rank. Models that share it share all their matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Family {
    pub change: Option<Break>,
    /// The order of the VAR in levels.
    pub lags: usize,
    pub deterministic: Deterministic,
    /// A position in [`Structure::restrictions`].
    pub restriction: usize,
    /// A position in [`Structure::exogeneity`].
    pub exogeneity: usize,
}

impl Family {
    /// The family with no break, under the first restriction and form of exogeneity of its set.
    pub fn plain(lags: usize, deterministic: Deterministic) -> Self {
        Self {
            change: None,
            lags,
            deterministic,
            restriction: 0,
            exogeneity: 0,
        }
    }
}

/// One model in a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Model {
    pub family: Family,
    pub rank: usize,
}

/// How some of the relations are restricted. Bases have the rows of beta, in the user's origin.
#[derive(Clone, Debug)]
pub enum Span {
    /// As many relations as the rank leaves over, all in the span of this basis. Beside other
    /// blocks it comes last, and is unrestricted.
    Rest(Mat),
    /// This many relations, all in the span of this basis.
    Shared(usize, Mat),
    /// This many relations, which, stacked, are the first column plus any mix of the others.
    Affine(usize, Mat),
}

impl Span {
    pub fn basis(&self) -> &Mat {
        let (Self::Rest(basis) | Self::Shared(_, basis) | Self::Affine(_, basis)) = self;
        basis
    }

    /// The same kind of span with another basis.
    pub fn with_basis(&self, basis: Mat) -> Self {
        match *self {
            Self::Rest(_) => Self::Rest(basis),
            Self::Shared(relations, _) => Self::Shared(relations, basis),
            Self::Affine(relations, _) => Self::Affine(relations, basis),
        }
    }
}

/// A [`Span`] under one deterministic case.
#[derive(Clone, Debug)]
pub struct Block {
    pub span: Span,
    /// Whether the constant and the trend are left free. Their rows of the basis are then zero.
    pub free_terms: [bool; 2],
}

/// A hypothesis about beta: its blocks under each case, in the order of [`Deterministic::ALL`].
/// A case under which it cannot hold has none.
#[derive(Clone, Debug)]
pub struct Restriction(pub [Vec<Block>; 5]);

impl Restriction {
    /// No restriction on a beta with `rows` rows, of which those at `constant` and after it are the
    /// constant and the trend.
    pub fn free(rows: usize, constant: usize) -> Self {
        let basis = Mat::from_fn(rows, rows - 2, |i, j| {
            f64::from(i == if j < constant { j } else { j + 2 })
        });
        let block = Block {
            span: Span::Rest(basis),
            free_terms: [true; 2],
        };
        Self(std::array::from_fn(|_| vec![block.clone()]))
    }
}

/// A hypothesis about which series adjust to the relations.
#[derive(Clone, Debug)]
pub enum Exogeneity {
    None,
    /// These series do not adjust.
    Series {
        exogenous: Vec<usize>,
        /// Nor do they depend on the other series' lags.
        strong: bool,
        /// Their errors are also independent of the others'.
        short_run: bool,
    },
    /// alpha lies in the span of this basis, which has fewer columns than rows.
    Loadings(Mat),
}

/// The hypotheses that the models of a set choose from.
#[derive(Clone, Debug)]
pub struct Structure {
    pub restrictions: Vec<Restriction>,
    pub exogeneity: Vec<Exogeneity>,
}

impl Structure {
    /// Nothing restricted, for data with this layout.
    pub fn free(layout: crate::model::design::Layout) -> Self {
        Self {
            restrictions: vec![Restriction::free(layout.relation_rows(), layout.constant())],
            exogeneity: vec![Exogeneity::None],
        }
    }

    /// Numbers that say what a family is, whatever its hypotheses' positions in the set. They key
    /// its seed, so a change here changes every simulated marginal likelihood.
    pub fn content(&self, family: &Family) -> Vec<f64> {
        let count = |n: usize| n as f64;
        let entries = |matrix: &Mat| -> Vec<f64> {
            let columns = matrix.col_iter();
            columns.flat_map(|column| column.iter().copied()).collect()
        };
        let mut content = vec![count(family.lags), count(family.deterministic as usize)];
        if let Some(change) = family.change {
            let (kind, case) = (change.kind as usize, change.deterministic as usize);
            content.extend([change.at, kind, case].map(count));
        }
        let blocks = |restriction: usize, case: Deterministic| {
            &self.restrictions[restriction].0[case as usize]
        };
        let later = family
            .change
            .filter(|change| change.restriction != family.restriction);
        let later = later
            .iter()
            .flat_map(|change| blocks(change.restriction, change.deterministic));
        for block in blocks(family.restriction, family.deterministic)
            .iter()
            .chain(later)
        {
            let (kind, relations) = match block.span {
                Span::Rest(_) => (0, 0),
                Span::Shared(relations, _) => (1, relations),
                Span::Affine(relations, _) => (2, relations),
            };
            content.extend([kind, relations].map(count));
            content.extend(block.free_terms.map(f64::from));
            content.extend(entries(block.span.basis()));
        }
        match &self.exogeneity[family.exogeneity] {
            Exogeneity::None => {}
            Exogeneity::Series {
                exogenous,
                strong,
                short_run,
            } => {
                content.extend([*strong, *short_run].map(f64::from));
                content.extend(exogenous.iter().copied().map(count));
            }
            Exogeneity::Loadings(basis) => content.extend(entries(basis)),
        }
        content
    }
}
