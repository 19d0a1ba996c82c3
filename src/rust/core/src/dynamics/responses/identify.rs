//! From forecast errors to shocks.

use super::RegimeVar;
use super::long_run::Trends;
use crate::Result;
use crate::linalg::{MatMut, ReborrowMut, cholesky, cholesky_in_place};
use std::ops::Range;

/// What counts as a shock. An order lists every series once.
#[derive(Clone, Copy, Debug)]
pub enum Identification<'a> {
    /// One unit of one series' error, the others being zero.
    Unit,
    /// Recursive in this order. Shock `j` is that of series `j`, wherever it stands in the order.
    Cholesky(&'a [usize]),
    /// One standard deviation of one error, and what that implies for the others.
    Generalised,
    /// The permanent shocks and then the transitory ones, each recursive in this order.
    Permanent(&'a [usize]),
    /// The same two groups, each in no particular basis.
    PermanentGroups,
    /// Impact matrices that are known already, draw by draw.
    Given(&'a [f64]),
}

/// Shocks that are reported together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Shock(usize),
    Permanent,
    Transitory,
    /// This shock and all after it.
    From(usize),
}

impl Group {
    /// Its columns of the impact matrix of a draw with `n` series and this rank.
    #[inline]
    pub fn columns(self, n: usize, rank: usize) -> Range<usize> {
        match self {
            Self::Shock(shock) => shock..shock + 1,
            Self::Permanent => 0..n - rank,
            Self::Transitory => n - rank..n,
            Self::From(first) => first..n,
        }
    }
}

impl Identification<'_> {
    /// Writes the effect of each shock (a column) on each series in the period that it occurs.
    /// `regime` is that of draw number `index`, and `trends` is room to work in.
    pub(crate) fn impacts(
        &self,
        index: usize,
        regime: RegimeVar<'_>,
        trends: &mut Trends,
        mut out: MatMut<'_>,
    ) -> Result<()> {
        let (n, covariance) = (regime.series(), regime.var.covariance);
        let pairs = (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));
        match *self {
            Self::Unit => pairs.for_each(|(i, j)| out[(i, j)] = f64::from(i == j)),
            Self::Generalised => {
                pairs.for_each(|(i, j)| {
                    out[(i, j)] = covariance[(i, j)] / covariance[(j, j)].sqrt()
                });
            }
            Self::Cholesky(order) => {
                for (i, j) in pairs.clone() {
                    out[(i, j)] = covariance[(order[i], order[j])];
                }
                if order.is_sorted() {
                    cholesky_in_place(out.rb_mut())?;
                } else {
                    let factor = cholesky(out.as_ref())?;
                    pairs.for_each(|(i, j)| out[(order[i], order[j])] = factor[(i, j)]);
                }
            }
            Self::Permanent(order) => {
                trends.load_lasting(regime)?;
                trends.recursive_impacts(order, out)?;
            }
            Self::PermanentGroups => {
                trends.load_groups(regime)?;
                trends.group_impacts(out);
            }
            Self::Given(all) => pairs.for_each(|(i, j)| out[(i, j)] = all[(index * n + j) * n + i]),
        }
        Ok(())
    }
}
