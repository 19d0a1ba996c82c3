//! A model's hypotheses, as choices of columns.

use super::IdentifyingRestrictions;
use super::identification::cannot_normalise;
use crate::linalg::{Mat, hstack, selection};
use crate::model::design::{Data, Layout};
use crate::model::{Block, Deterministic, Restriction, Span};
use crate::{Error, Result};

/// Everything about a model but its rank.
#[derive(Clone, Debug)]
pub struct Specification {
    /// The order of the VAR in levels. The sample is that of the data's layout, whose order may be
    /// higher.
    pub lags: usize,
    pub deterministic: Deterministic,
    /// The span in which every relation lies, if it is restricted.
    pub relations: Option<Block>,
    /// In place of `relations`, restrictions that differ by relation. They hold at one rank.
    pub by_relation: Option<RelationRestrictions>,
    /// A basis of the space in which the loadings lie, if it is restricted.
    pub adjusting: Option<Mat>,
    /// What else is restricted for the series that do not adjust.
    pub exogenous: Option<ExogenousSeries>,
}

/// The result of [`Specification::restrict_each`].
#[derive(Clone, Debug)]
pub struct RelationRestrictions {
    pub identified: IdentifyingRestrictions,
    /// The row of beta for each column of `Z1`.
    pub rows: Vec<usize>,
    /// Whether the constant is free in every relation.
    free_constant: bool,
}

/// Series that have no loadings, with restrictions beyond that.
#[derive(Clone, Debug)]
pub struct ExogenousSeries {
    pub series: Vec<usize>,
    /// They do not depend on the other series' lagged differences.
    pub strong: bool,
    /// Their errors are independent of the others'.
    pub short_run: bool,
}

impl Specification {
    /// With nothing restricted.
    pub fn free(lags: usize, deterministic: Deterministic) -> Self {
        Self {
            lags,
            deterministic,
            relations: None,
            by_relation: None,
            adjusting: None,
            exogenous: None,
        }
    }

    /// Restricts the `rank` relations block by block. `on` has the row of beta on which to
    /// normalise each relation, or is empty to let the restrictions choose.
    pub fn restrict_each(
        &mut self,
        blocks: &[Block],
        layout: Layout,
        rank: usize,
        on: &[usize],
    ) -> Result<()> {
        let (case, size) = (self.deterministic, layout.relation_rows());
        let terms = case.unrestricted_terms()..case.terms();
        let rows: Vec<usize> = (terms.clone().map(|term| layout.constant() + term))
            .chain(layout.stochastic_rows())
            .collect();
        let (mut spans, mut taken) = (Vec::new(), 0);
        for block in blocks {
            let given = block.span.basis();
            let (stacked, long) = (given.nrows() / size, rows.len());
            let mut basis = Mat::from_fn(stacked * long, given.ncols(), |i, j| {
                given[(i / long * size + rows[i % long], j)]
            });
            if terms.clone().any(|term| block.free_terms[term]) {
                let firsts: Vec<usize> = (0..stacked).map(|j| j * long).collect();
                basis = hstack(&[basis.as_ref(), selection(stacked * long, &firsts).as_ref()]);
            }
            let count = match block.span {
                Span::Rest(_) => rank.saturating_sub(taken),
                Span::Shared(count, _) | Span::Affine(count, _) => count,
            };
            match block.span {
                Span::Affine(..) => spans.push(Span::Affine(count, basis)),
                _ if count > 0 => spans.push(Span::Shared(count, basis)),
                _ => {}
            }
            taken += count;
        }
        if rank == 0 || taken != rank || ![0, rank].contains(&on.len()) {
            return Err(Error::Invalid(format!(
                "The restrictions on beta are for {taken} relations, not {rank}. Change the rank."
            )));
        }
        let column = |row: &usize| rows.iter().position(|used| used == row);
        let on: Option<Vec<usize>> = on.iter().map(column).collect();
        let on = on.ok_or_else(cannot_normalise)?;
        self.relations = None;
        self.by_relation = Some(RelationRestrictions {
            identified: IdentifyingRestrictions::new(spans, (rows.len(), rank), terms.len(), &on)?,
            rows,
            free_constant: blocks.iter().all(|block| block.free_terms[0]),
        });
        Ok(())
    }

    /// The span of the columns of `Z1`.
    pub(super) fn common_span(&self, layout: Layout) -> Block {
        self.relations.clone().unwrap_or_else(|| {
            let mut free = Restriction::free(layout.relation_rows(), layout.constant());
            free.0[self.deterministic as usize].remove(0)
        })
    }

    /// The columns of [`crate::model::design::Moments`] that make `Z2`.
    pub(super) fn short_run_columns(&self, layout: Layout) -> Vec<usize> {
        (layout.constant()..layout.constant() + self.deterministic.unrestricted_terms())
            .chain(layout.exog().start..layout.regressors_for(self.lags))
            .collect()
    }

    /// `Z2`, `Z1` and `Z0` as combinations of the columns of the moments, and the width of `Z2`.
    pub(super) fn columns(&self, data: &Data<'_>) -> (Mat, usize) {
        let (layout, case) = (data.layout, self.deterministic);
        let (constant, width) = (layout.constant(), layout.differences().end);
        let pick = |chosen: Vec<usize>| selection(width, &chosen);
        let short = pick(self.short_run_columns(layout));
        let block = self.common_span(layout);
        let basis = block.span.basis();
        let mut stochastic = Mat::zeros(width, basis.ncols());
        stochastic.subrows_mut(0, basis.nrows()).copy_from(basis);
        let free_constant =
            (self.by_relation.as_ref()).map_or(block.free_terms[0], |each| each.free_constant);
        if case.unrestricted_terms() > 0 || (case.terms() > 0 && free_constant) {
            // A free constant absorbs the origin, so that large levels cost no digits.
            let origin = data.first_origin();
            for j in 0..basis.ncols() {
                let offset: f64 = (origin.iter().zip(basis.col(j).iter()))
                    .map(|(origin, weight)| origin * weight)
                    .sum();
                stochastic[(constant, j)] = -offset;
            }
        }
        let restricted_terms = pick(
            (case.unrestricted_terms()..case.terms())
                .filter(|&term| block.free_terms[term])
                .map(|term| constant + term)
                .collect(),
        );
        let differences = pick(layout.differences().collect());
        let blocks = [&short, &restricted_terms, &stochastic, &differences];
        (hstack(&blocks.map(Mat::as_ref)), short.ncols())
    }
}
