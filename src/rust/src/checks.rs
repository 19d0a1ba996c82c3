//! Bindings for the checks of a fit.

use crate::convert::*;
use crate::objects::StoredFit;
use crate::structure::check_structure;
use cointbma_core::Result;
use cointbma_core::classical::persistence::{growth_persistence, largest_root};
use cointbma_core::linalg::MatRef;
use cointbma_core::model::design::{Data, factor_in_blocks};
use extendr_api::prelude::{List, Robj, list};

/// A fit, with or without draws, all of whose parts that the core reads are sound.
struct SoundFit;

impl FromR<'_> for SoundFit {
    fn from_r(fit: &Robj) -> Checked<Self> {
        let layout = Data::from_element(fit, "design")?.layout;
        check_structure(&FromR::from_element(fit, "structure")?, layout)?;
        if Option::<List>::from_element(fit, "draws")?.is_some() {
            StoredFit::from_r(fit)?;
        }
        Ok(Self)
    }
}

fn check_fit(_: SoundFit) -> Result<()> {
    Ok(())
}

fn persistence_statistics(
    design: Data,
    order: usize,
    lags: usize,
    trend: bool,
    control: Runner,
) -> Result<List> {
    require((1..=design.layout.lags).contains(&order), "models$lags")?;
    let (root, (persistence, statistic)): (f64, (Vec<f64>, Vec<f64>)) = control.run(|control| {
        let each = |series| growth_persistence(&design, series, lags, trend, control);
        let growth = (0..design.layout.series).map(each).collect::<Result<_>>()?;
        Ok((largest_root(&design, order, trend, control)?, growth))
    })?;
    Ok(list!(
        root = root,
        persistence = persistence,
        statistic = statistic
    ))
}

fn triangular_factor(x: MatRef, control: Runner) -> Result<Robj> {
    let factor = control.run(|control| factor_in_blocks(x, control))?;
    Ok(matrix_to_r(factor.as_ref()))
}

export! { checks; triangular_factor(x, control), check_fit(fit), persistence_statistics(design, order, lags, trend, control) }
