//! The data, the prior, and each model as a choice of columns.

pub mod design;
mod family;
pub mod prior;
pub mod system;

pub use family::{
    Block, Break, BreakKind, Deterministic, Exogeneity, Family, Model, Restriction, Span, Structure,
};
