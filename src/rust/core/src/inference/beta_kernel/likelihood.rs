//! The maximum of the likelihood under any restrictions.

use super::modes::highest;
use super::target::{Forms, Target, powers};
use crate::control::Control;
use crate::linalg::{Mat, log_gram, triangular_factor};
use crate::model::Span;
use crate::model::system::System;
use crate::{Error, Result};
use std::f64::consts::PI;

/// The best fit of a system.
#[derive(Clone, Copy, Debug)]
pub struct Maximum {
    pub log_likelihood: f64,
    /// The free parameters, those of the covariance included.
    pub parameters: usize,
}

/// The maximum of the Gaussian likelihood. The prior plays no part.
pub fn maximum_likelihood(system: &System, rank: usize, control: &Control) -> Result<Maximum> {
    const COLLINEAR: f64 = 1e-9;
    let (short, n, rows) = (system.short, system.equations, system.rows as f64);
    // A term that is also unrestricted adds nothing to the likelihood.
    let informative = |&j: &usize| {
        let column = system.data.col(short + j);
        column.subrows(short, column.nrows() - short).norm_l2() > COLLINEAR * column.norm_l2()
    };
    let kept: Vec<usize> = (0..system.long).filter(informative).collect();
    let columns: Vec<usize> = (kept.iter().copied().chain(system.long..system.long + n)).collect();
    let given_short = Mat::from_fn(system.long + n, columns.len(), |i, j| {
        system.data[(short + i, short + columns[j])]
    });
    let root = triangular_factor(given_short.as_ref());
    let singular = |x: &Mat, j: usize| x[(j, j)] <= COLLINEAR * x.col(j).norm_l2();
    if (0..short).any(|j| singular(&system.data, j))
        || (0..root.ncols()).any(|j| singular(&root, j))
    {
        return Err(Error::Invalid(
            "The likelihood has no unique maximum, because a model has too few rows or collinear \
             regressors. Use fewer lags or terms, or a method that uses the prior."
                .into(),
        ));
    }

    let long = kept.len();
    let forms = Forms::new(root.submatrix(0, 0, long, long), root.as_ref(), long, rows);
    let spans: Vec<Span> = (system.blocks.iter())
        .map(|span| span.with_basis(on_rows(span.basis(), &kept, system.long)))
        .collect();
    // With `C` as the metric, the kernel is the concentrated likelihood.
    let target = Target::new(&forms, &spans, rank)?;
    let mut gain = target.log_fixed;
    if target.dimension() > 0 {
        gain += highest(&target, powers(rows, 0), control)?.height;
    }

    let log_covariance = log_gram(root.subcols(long, n)) - n as f64 * rows.ln();
    let likelihood = gain - rows / 2.0 * (log_covariance + n as f64 * (1.0 + (2.0 * PI).ln()));
    Ok(Maximum {
        log_likelihood: likelihood + system.log_offset,
        parameters: n * (short + rank) + target.dimension() + n * (n + 1) / 2,
    })
}

/// The `kept` rows of each stacked relation, without the columns that this leaves empty.
fn on_rows(basis: &Mat, kept: &[usize], long: usize) -> Mat {
    let rows: Vec<usize> = (0..basis.nrows())
        .filter(|i| kept.contains(&(i % long)))
        .collect();
    let used = |&j: &usize| rows.iter().any(|&i| basis[(i, j)] != 0.0);
    let columns: Vec<usize> = (0..basis.ncols()).filter(used).collect();
    Mat::from_fn(rows.len(), columns.len(), |i, j| {
        basis[(rows[i], columns[j])]
    })
}
