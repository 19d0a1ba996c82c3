//! Models and their hypotheses, read from the lists that R builds.

use crate::convert::*;
use cointbma_core::linalg::Mat;
use cointbma_core::model::design::Layout;
use cointbma_core::model::{
    Block, Break, BreakKind, Deterministic, Exogeneity, Family, Model, Restriction, Span, Structure,
};

/// A list made by R's `model_codes()`.
pub struct Models(pub Vec<Model>);

input! { Models, |
    rank: &[i32], lags: &[i32], deterministic: Indices, beta: Indices, exogeneity: Indices,
    break_at: &[i32], break_in_mean: &[i32], deterministic_after: Indices, beta_after: Indices,
| {
    let model = |i: usize| {
        let case = |cases: &Indices| Deterministic::ALL.get(*cases.0.get(i)?).copied();
        let count = |values: &[i32]| usize::try_from(*values.get(i)?).ok();
        let kind = [BreakKind::Relation, BreakKind::Mean].get(count(break_in_mean)?)?;
        let (at, after) = (count(break_at).filter(|&at| at > 0), case(&deterministic_after)?);
        let restriction = *beta_after.0.get(i)?;
        let family = Family {
            change: at.map(|at| Break { at, kind: *kind, deterministic: after, restriction }),
            lags: count(lags).filter(|&lags| lags > 0)?,
            deterministic: case(&deterministic)?,
            restriction: *beta.0.get(i)?,
            exogeneity: *exogeneity.0.get(i)?,
        };
        Some(Model { rank: count(rank)?, family })
    };
    Self((0..rank.len()).map(model).collect::<Option<_>>().ok_or_else(Damage::default)?)
}}

// The `structure` of a fit.
input! { Structure, |beta: _, exogeneity: _| Self { restrictions: beta, exogeneity } }

/// Whether the hypotheses are about data with this layout.
pub fn check_structure(structure: &Structure, layout: Layout) -> Checked<()> {
    let (n, rows) = (layout.series, layout.relation_rows());
    let mut blocks = structure.restrictions.iter().flat_map(|r| &r.0).flatten();
    let sized = blocks.all(|block| match &block.span {
        Span::Affine(relations, basis) => basis.nrows() == relations * rows,
        span => span.basis().nrows() == rows,
    });
    require(sized, "structure$beta")?;
    let sized = structure.exogeneity.iter().all(|form| match form {
        Exogeneity::None => true,
        Exogeneity::Series { exogenous, .. } => exogenous.iter().all(|&i| i < n),
        Exogeneity::Loadings(basis) => basis.nrows() == n,
    });
    require(sized, "structure$exogeneity")
}

input! { struct CaseBlocks { blocks: Vec<Block> } }

// A list made by R's `resolve_beta()`.
input! { Restriction, |cases: Vec<CaseBlocks>| {
    let cases: [CaseBlocks; 5] = cases.try_into().map_err(|_| damaged("cases"))?;
    Self(cases.map(|case| case.blocks))
}}

input! { Block, |basis: Mat, relations: Option<usize>, affine: bool, free_const: _, free_trend: _| {
    require(basis.is_all_finite(), "basis")?;
    let span = match relations {
        None => Span::Rest(basis),
        Some(relations) if affine => Span::Affine(relations, basis),
        Some(relations) => Span::Shared(relations, basis),
    };
    Self { span, free_terms: [free_const, free_trend] }
}}

// A list made by R's `resolve_exogeneity()`.
input! { Exogeneity, |basis: _, exogenous: _, strong: Option<bool>, short_run: Option<bool>| {
    match (basis, exogenous) {
        (Some(basis), _) => Self::Loadings(basis),
        (None, None) => Self::None,
        (None, Some(Indices(exogenous))) => Self::Series {
            exogenous,
            strong: strong.ok_or_else(|| damaged("strong"))?,
            short_run: short_run.ok_or_else(|| damaged("short_run"))?,
        },
    }
}}
