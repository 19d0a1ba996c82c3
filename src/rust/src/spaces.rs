//! Bindings for random spaces, their densities and the angles between them.

use crate::convert::*;
use cointbma_core::Result;
use cointbma_core::inference::beta_kernel::spaces::{
    AngularGaussian, log_volume, principal_angles,
};
use cointbma_core::linalg::{MatMut, MatRef};
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::Robj;

/// The matrices in an array of three dimensions.
fn bases<'a>(Array(values, sizes): &Array<'a>) -> Checked<Vec<MatRef<'a>>> {
    let &[rows @ (1..), columns @ (1..), _] = &sizes[..] else {
        return Err(damaged("x"));
    };
    let matrix = |values| MatRef::from_column_major_slice(values, rows, columns);
    Ok(values.chunks(rows * columns).map(matrix).collect())
}

input! { struct SpaceDraws<'a> { covariance: MatRef<'a>, rank: usize, draws: usize } }

fn draw_spaces(given: SpaceDraws, seed: Seed, control: Runner) -> Result<Robj> {
    let (law, size) = (
        AngularGaussian::new(given.covariance)?,
        given.covariance.nrows(),
    );
    let mut array = zeros(&[size, given.rank, given.draws]);
    let (values, rng) = (values_mut(&mut array), &mut seed.stream(0));
    control.run(|control| {
        values.chunks_mut(size * given.rank).try_for_each(|basis| {
            let basis = MatMut::from_column_major_slice_mut(basis, size, given.rank);
            law.draw(basis, rng);
            control.check()
        })
    })?;
    Ok(array)
}

input! { struct SpaceDensities<'a> { x: Array<'a>, covariance: MatRef<'a>, by_volume: bool } }

fn space_densities(given: SpaceDensities, control: Runner) -> Result<Vec<f64>> {
    let (law, bases) = (AngularGaussian::new(given.covariance)?, bases(&given.x)?);
    control.run(|control| {
        let log_density = |basis: &MatRef<'_>| {
            control.check()?;
            let volume = (given.by_volume).then(|| log_volume(basis.nrows(), basis.ncols()));
            Ok(law.log_density(*basis)? - volume.unwrap_or(0.0))
        };
        bases.iter().map(log_density).collect()
    })
}

input! { struct SpacePairs<'a> { x: Array<'a>, y: Array<'a> } }

/// The angles of each pair in turn. The shorter array is recycled.
fn space_angles(given: SpacePairs, control: Runner) -> Result<Vec<f64>> {
    let (x, y, mut all) = (bases(&given.x)?, bases(&given.y)?, Vec::new());
    control.run(|control| {
        for (a, b) in (x.iter().cycle().zip(y.iter().cycle())).take(x.len().max(y.len())) {
            control.check()?;
            all.extend(principal_angles(*a, *b)?);
        }
        Ok(all)
    })
}

export! {
    spaces;
    draw_spaces(settings, seed, control),
    space_densities(settings, control),
    space_angles(settings, control),
}
