//! Reading a list element by element.
#![allow(dead_code)]

use super::{FromR, Runner, read};
use cointbma_core::control::Control;
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::numerics::random::Seed;
use cointbma_core::{Error, Result};
use extendr_api::prelude::{Attributes, List, Rinternals, Robj};
use extendr_api::{AsTypedSlice, Conversions};
use std::marker::PhantomData;

pub fn run<T: Send>(control: &Robj, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
    read::<Runner>(control, "control")?.run(work)
}

pub fn malformed(name: &str) -> Error {
    Error::Invalid(format!(
        "The element `{name}` is missing or damaged. If you changed the object by hand, make it again."
    ))
}

pub fn seed(value: i32) -> Seed {
    Seed(u64::from(value as u32))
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

    pub fn read<T: FromR<'a>>(&self) -> Result<T> {
        Ok(T::from_r(&self.list.clone().into())?)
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
