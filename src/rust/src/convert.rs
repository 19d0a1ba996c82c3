//! Between R's values and plain Rust ones.

use cointbma_core::control::{Control, supervise};
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::numerics::random::Seed;
use cointbma_core::numerics::summary::Summary;
use cointbma_core::{Error, Result};
use extendr_api::prelude::{
    Attributes, Doubles, Function, List, Pairlist, Rinternals, Robj, RobjItertools as _,
};
use extendr_api::{AsTypedSlice, Conversions, list};
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs the body of a binding. A failure becomes a value that R raises as a classed error.
pub fn respond(body: impl FnOnce() -> Result<Robj>) -> Robj {
    let message = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => return value,
        Ok(Err(error)) => error.to_string(),
        Err(_) => "cointbma met an internal error. Please report it with your call.".into(),
    };
    let mut error: Robj = list!(message = message).into();
    let _ = error.set_class(["cointbma_core_error"]);
    error
}

/// Runs `work` on the threads that `control`, made by R's `run_core()`, asks for.
pub fn run<T: Send>(control: &Robj, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
    let fields = Fields::new(control)?;
    let callback: Function = fields
        .get("report")?
        .as_function()
        .ok_or_else(|| malformed("report"))?;
    let mut report = |share: f64| {
        let answer = callback.call(Pairlist::from_pairs([("share", Robj::from(share))]));
        answer.is_ok_and(|answer| answer.as_bool() == Some(true))
    };
    supervise(fields.count("threads")?, &mut report, work)
}

pub fn malformed(name: &str) -> Error {
    Error::Invalid(format!(
        "The element `{name}` is missing or damaged. If you changed the object by hand, make it again."
    ))
}

pub fn seed(value: i32) -> Seed {
    Seed(u64::from(value.cast_unsigned()))
}

/// A named R list, whose numbers are borrowed and not copied.
pub struct Fields<'a> {
    list: List,
    owner: PhantomData<&'a Robj>,
}

impl<'a> Fields<'a> {
    pub fn new(value: &'a Robj) -> Result<Self> {
        Self::wrap(value, "list")
    }

    fn wrap(value: &Robj, name: &str) -> Result<Self> {
        let list = value.as_list().ok_or_else(|| malformed(name))?;
        Ok(Self {
            list,
            owner: PhantomData,
        })
    }

    fn find(&self, name: &str) -> Option<Robj> {
        let position = self.list.names()?.position(|key| key == name)?;
        self.list
            .elt(position)
            .ok()
            .filter(|value| !value.is_null())
    }

    /// Whether the element is there and not `NULL`.
    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// What `read` makes of the element, if it is there and not `NULL`.
    pub fn optional<T>(&self, name: &str, read: fn(&Self, &str) -> Result<T>) -> Result<Option<T>> {
        self.has(name).then(|| read(self, name)).transpose()
    }

    pub fn get(&self, name: &str) -> Result<Robj> {
        self.find(name).ok_or_else(|| malformed(name))
    }

    pub fn fields(&self, name: &str) -> Result<Self> {
        Self::wrap(&self.get(name)?, name)
    }

    fn elements(&self, name: &str) -> Result<Vec<Robj>> {
        Ok(self.fields(name)?.list.values().collect())
    }

    /// The elements of a list of lists.
    pub fn records(&self, name: &str) -> Result<Vec<Self>> {
        self.elements(name)?
            .iter()
            .map(|value| Self::wrap(value, name))
            .collect()
    }

    pub fn reals(&self, name: &str) -> Result<&'a [f64]> {
        self.get(name)?
            .as_typed_slice()
            .ok_or_else(|| malformed(name))
    }

    pub fn integers(&self, name: &str) -> Result<&'a [i32]> {
        self.get(name)?
            .as_typed_slice()
            .ok_or_else(|| malformed(name))
    }

    /// Integers that count from 1 in R, counting from 0.
    pub fn indices(&self, name: &str) -> Result<Vec<usize>> {
        let shift =
            |&value: &i32| usize::try_from(i64::from(value) - 1).map_err(|_| malformed(name));
        self.integers(name)?.iter().map(shift).collect()
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        let value = self.get(name)?;
        value
            .as_real()
            .or(value.as_integer().map(f64::from))
            .ok_or_else(|| malformed(name))
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        let value = self.number(name)?;
        (value >= 0.0)
            .then_some(value as usize)
            .ok_or_else(|| malformed(name))
    }

    pub fn seed(&self) -> Result<Seed> {
        Ok(seed(self.number("seed")? as i32))
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.get(name)?.as_bool().ok_or_else(|| malformed(name))
    }

    pub fn text(&self, name: &str) -> Result<String> {
        self.get(name)?
            .as_str()
            .map(String::from)
            .ok_or_else(|| malformed(name))
    }

    pub fn dimensions(&self, name: &str) -> Result<Vec<usize>> {
        dimensions(&self.get(name)?).ok_or_else(|| malformed(name))
    }

    pub fn matrix(&self, name: &str) -> Result<MatRef<'a>> {
        borrow_matrix(&self.get(name)?).ok_or_else(|| malformed(name))
    }

    /// The elements of a list of matrices.
    pub fn matrices(&self, name: &str) -> Result<Vec<Mat>> {
        self.elements(name)?
            .iter()
            .map(|value| Ok(matrix(value)?.to_owned()))
            .collect()
    }
}

fn dimensions(value: &Robj) -> Option<Vec<usize>> {
    let sizes = value.get_attrib("dim")?;
    Some(
        sizes
            .as_integer_slice()?
            .iter()
            .map(|&size| size as usize)
            .collect(),
    )
}

fn borrow_matrix<'a>(value: &Robj) -> Option<MatRef<'a>> {
    let &[rows, columns] = &dimensions(value)?[..] else {
        return None;
    };
    Some(MatRef::from_column_major_slice(
        value.as_typed_slice()?,
        rows,
        columns,
    ))
}

/// Borrows an R matrix of doubles.
pub fn matrix(value: &Robj) -> Result<MatRef<'_>> {
    borrow_matrix(value).ok_or_else(|| malformed("matrix"))
}

/// An R array of zeros. Fill it through [`values_mut`], so that large results are not copied.
pub fn zeros(dimensions: &[usize]) -> Robj {
    let mut array: Robj = Doubles::new(dimensions.iter().product()).into();
    values_mut(&mut array).fill(0.0);
    let sizes: Vec<i32> = dimensions.iter().map(|&size| size as i32).collect();
    let _ = array.set_attrib("dim", sizes);
    array
}

/// The numbers of an array made by [`zeros`].
pub fn values_mut(array: &mut Robj) -> &mut [f64] {
    array.as_real_slice_mut().unwrap_or_default()
}

pub fn matrix_to_r(matrix: MatRef<'_>) -> Robj {
    let mut array = zeros(&[matrix.nrows(), matrix.ncols()]);
    let entries = matrix.col_iter().flat_map(|column| column.iter());
    for (slot, value) in values_mut(&mut array).iter_mut().zip(entries) {
        *slot = *value;
    }
    array
}

pub fn matrices_to_r(matrices: &[Mat]) -> Robj {
    List::from_values(matrices.iter().map(|matrix| matrix_to_r(matrix.as_ref()))).into()
}

/// A number for R, where NaN, the core's mark of an unknown value, becomes `NA`.
pub fn known(value: f64) -> Option<f64> {
    (!value.is_nan()).then_some(value)
}

/// A list of `mean`, `sd` and `quantiles`, a matrix with one row for each summary.
pub fn summaries_to_r(summaries: &[Summary]) -> Robj {
    let columns = summaries
        .first()
        .map_or(0, |summary| summary.quantiles.len());
    let quantiles = Mat::from_fn(summaries.len(), columns, |i, j| summaries[i].quantiles[j]);
    list!(
        mean = summaries.iter().map(|summary| summary.mean).collect_robj(),
        sd = summaries
            .iter()
            .map(|summary| known(summary.sd))
            .collect_robj(),
        quantiles = matrix_to_r(quantiles.as_ref())
    )
    .into()
}
