//! Bindings for random spaces, their densities and the angles between them.

use crate::convert::{self, Fields, malformed, respond, run, values_mut, zeros};
use cointbma_core::inference::beta_kernel::spaces::{
    AngularGaussian, log_volume, principal_angles,
};
use cointbma_core::linalg::{MatMut, MatRef};
use extendr_api::prelude::*;

/// The matrices in an array of three dimensions.
fn bases<'a>(fields: &Fields<'a>, name: &str) -> cointbma_core::Result<Vec<MatRef<'a>>> {
    let &[rows @ (1..), columns @ (1..), _] = &fields.dimensions(name)?[..] else {
        return Err(malformed(name));
    };
    let matrix = |values| MatRef::from_column_major_slice(values, rows, columns);
    Ok(fields
        .reals(name)?
        .chunks(rows * columns)
        .map(matrix)
        .collect())
}

#[extendr]
fn draw_spaces(settings: Robj, seed: i32, control: Robj) -> Robj {
    respond(|| {
        let fields = Fields::new(&settings)?;
        let (covariance, rank) = (fields.matrix("covariance")?, fields.count("rank")?);
        let (law, size) = (AngularGaussian::new(covariance)?, covariance.nrows());
        let mut array = zeros(&[size, rank, fields.count("draws")?]);
        let values = values_mut(&mut array);
        run(&control, |control| {
            let mut rng = convert::seed(seed).stream(0);
            values.chunks_mut(size * rank).try_for_each(|basis| {
                law.draw(
                    MatMut::from_column_major_slice_mut(basis, size, rank),
                    &mut rng,
                );
                control.check()
            })
        })?;
        Ok(array)
    })
}

#[extendr]
fn space_densities(settings: Robj, control: Robj) -> Robj {
    respond(|| {
        let fields = Fields::new(&settings)?;
        let law = AngularGaussian::new(fields.matrix("covariance")?)?;
        let (bases, by_volume) = (bases(&fields, "x")?, fields.flag("by_volume")?);
        let logs: Vec<f64> = run(&control, |control| {
            let log_density = |basis: &MatRef<'_>| {
                control.check()?;
                let volume = by_volume.then(|| log_volume(basis.nrows(), basis.ncols()));
                Ok(law.log_density(*basis)? - volume.unwrap_or(0.0))
            };
            bases.iter().map(log_density).collect()
        })?;
        Ok(logs.into())
    })
}

/// The angles of each pair in turn. The shorter array is recycled.
#[extendr]
fn space_angles(settings: Robj, control: Robj) -> Robj {
    respond(|| {
        let fields = Fields::new(&settings)?;
        let (x, y) = (bases(&fields, "x")?, bases(&fields, "y")?);
        let angles = run(&control, |control| {
            let mut all = Vec::new();
            for (a, b) in (x.iter().cycle().zip(y.iter().cycle())).take(x.len().max(y.len())) {
                control.check()?;
                all.extend(principal_angles(*a, *b)?);
            }
            Ok(all)
        })?;
        Ok(angles.into())
    })
}

extendr_module! {
    mod spaces;
    fn draw_spaces;
    fn space_densities;
    fn space_angles;
}
