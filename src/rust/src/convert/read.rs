//! Arguments as checked Rust values. Numbers are borrowed from R, and not copied.

use cointbma_core::Error;
use cointbma_core::linalg::{Mat, MatRef};
use cointbma_core::numerics::random::Seed;
use extendr_api::prelude::{Attributes, Function, List, Rinternals, Robj};
use extendr_api::{AsTypedSlice, Conversions};

/// The path to an element that is not what it should be, such as `draws$sigma`.
#[derive(Default)]
pub struct Damage(String);

pub type Checked<T> = Result<T, Damage>;

impl Damage {
    fn within(self, name: &str) -> Self {
        let join = if self.0.is_empty() { "" } else { "$" };
        Self(format!("{name}{join}{}", self.0))
    }
}

impl From<Damage> for Error {
    fn from(Damage(path): Damage) -> Self {
        let cure = "If you changed the object by hand, make it again.";
        Self::Invalid(format!(
            "The element `{path}` is missing or damaged.\n{cure}"
        ))
    }
}

pub fn damaged(name: &str) -> Damage {
    Damage(name.into())
}

/// Blames the element `name` unless `condition` holds.
pub fn require(condition: bool, name: &str) -> Checked<()> {
    condition.then_some(()).ok_or_else(|| damaged(name))
}

/// A type that can be read from an R value, which must be part of an argument that lives for `'a`.
pub trait FromR<'a>: Sized {
    fn from_r(value: &Robj) -> Checked<Self>;

    /// Reads the element `name` of a list. One that is absent reads as `NULL`.
    fn from_element(list: &Robj, name: &str) -> Checked<Self> {
        let (name, list) = (name.trim_start_matches("r#"), some(list.as_list())?);
        let position = list.names().and_then(|mut all| all.position(|n| n == name));
        let value = position.and_then(|position| list.elt(position).ok());
        Self::from_r(&value.unwrap_or_default()).map_err(|damage| damage.within(name))
    }
}

pub fn read<'a, T: FromR<'a>>(argument: &'a Robj, name: &str) -> Checked<T> {
    T::from_r(argument).map_err(|damage| damage.within(name))
}

/// Says how a type is read from R. The names of fields are those of the list's elements.
///
/// - `input! { struct A<'a> { x: &'a [f64] } }` defines a struct.
/// - `input! { A<'a> { x } }` reads a struct of the core, field for field.
/// - `input! { A<'a>, |x: &'a [f64]| .. }` builds a value from elements, and can [`require`] things.
/// - `input! { A: "text" => Variant, .. }` reads an enum from a string.
macro_rules! input {
    ($(#[$doc:meta])* $public:vis struct $name:ident $(<$life:lifetime>)? {
        $($(#[$field_doc:meta])* $open:vis $field:ident: $kind:ty),+ $(,)?
    }) => {
        $(#[$doc])* $public struct $name $(<$life>)? { $($(#[$field_doc])* $open $field: $kind),+ }
        $crate::convert::input!($name $(<$life>)? { $($field),+ });
    };
    ($name:ty { $($field:ident),+ $(,)? }) => {
        $crate::convert::input!($name, |$($field: _),+| Self { $($field),+ });
    };
    ($name:ty, |$($field:ident: $kind:ty),+ $(,)?| $body:expr) => {
        impl<'a> $crate::convert::FromR<'a> for $name {
            fn from_r(list: &extendr_api::Robj) -> $crate::convert::Checked<Self> {
                $(let $field: $kind = $crate::convert::FromR::from_element(list, stringify!($field))?;)+
                Ok($body)
            }
        }
    };
    ($name:ty: $($text:pat => $variant:ident),+ $(,)?) => {
        impl $crate::convert::FromR<'_> for $name {
            fn from_r(value: &extendr_api::Robj) -> $crate::convert::Checked<Self> {
                match value.as_str() {
                    $(Some($text) => Ok(Self::$variant),)+
                    _ => Err(Default::default()),
                }
            }
        }
    };
}
pub(crate) use input;

/// A position that counts from 1 in R, counting from 0.
#[derive(Clone, Copy)]
pub struct Index(pub usize);

/// An integer vector of such positions.
pub struct Indices(pub Vec<usize>);

/// An array of doubles, with its dimensions.
pub struct Array<'a>(pub &'a [f64], pub Vec<usize>);

/// A field that is read from the whole list, and not from one element of it.
pub struct Inline<T>(pub T);

fn some<T>(found: Option<T>) -> Checked<T> {
    found.ok_or_else(Damage::default)
}

fn number(value: &Robj) -> Option<f64> {
    value.as_real().or(value.as_integer().map(f64::from))
}

fn whole(value: &Robj, least: i32) -> Option<i32> {
    let x = number(value)?;
    Some(x as i32).filter(|&count| f64::from(count) == x && count >= least)
}

fn sizes(values: &[i32], less: i32) -> Option<Vec<usize>> {
    let size = |value: &i32| usize::try_from(value.checked_sub(less)?).ok();
    values.iter().map(size).collect()
}

macro_rules! plain {
    ($($kind:ty: |$value:ident| $found:expr;)+) => {
        $(impl<'a> FromR<'a> for $kind {
            fn from_r($value: &Robj) -> Checked<Self> {
                some($found)
            }
        })+
    };
}

plain! {
    bool: |value| value.as_bool();
    f64: |value| number(value).filter(|x| !x.is_nan());
    usize: |value| whole(value, 0).map(|x| x as usize);
    Index: |value| whole(value, 1).map(|x| Self(x as usize - 1));
    Seed: |value| whole(value, i32::MIN).map(|x| Self((x as u32).into()));
    String: |value| value.as_str().map(Self::from);
    List: |value| value.as_list();
    Function: |value| value.as_function();
    &'a [f64]: |value| value.as_typed_slice();
    &'a [i32]: |value| value.as_typed_slice();
    Indices: |value| sizes(FromR::from_r(value)?, 1).map(Self);
    Mat: |value| Some(MatRef::from_r(value)?.to_owned());
    Array<'a>: |value| {
        let dimensions = sizes(FromR::from_r(&some(value.get_attrib("dim"))?)?, 0);
        Some(Self(FromR::from_r(value)?, some(dimensions)?))
    };
    MatRef<'a>: |value| {
        let Array(values, sizes) = FromR::from_r(value)?;
        (sizes.len() == 2).then(|| Self::from_column_major_slice(values, sizes[0], sizes[1]))
    };
}

/// `NULL`, or an absent element, is `None`.
impl<'a, T: FromR<'a>> FromR<'a> for Option<T> {
    fn from_r(value: &Robj) -> Checked<Self> {
        (!value.is_null()).then(|| T::from_r(value)).transpose()
    }
}

/// The elements of a list.
impl<'a, T: FromR<'a>> FromR<'a> for Vec<T> {
    fn from_r(value: &Robj) -> Checked<Self> {
        let list = some(value.as_list())?;
        list.values().map(|element| T::from_r(&element)).collect()
    }
}

impl<'a, T: FromR<'a>> FromR<'a> for Inline<T> {
    fn from_r(value: &Robj) -> Checked<Self> {
        T::from_r(value).map(Self)
    }

    fn from_element(list: &Robj, _: &str) -> Checked<Self> {
        Self::from_r(list)
    }
}

/// Whether no value is missing or infinite. It does not stop early, so that it vectorises.
pub fn finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, x| all & x.is_finite())
}
