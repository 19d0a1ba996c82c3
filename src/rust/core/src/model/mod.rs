//! The data, the prior, and each model as a choice of columns.

pub mod design;
mod family;
pub mod prior;
mod reduced_rank;
pub mod system;
pub mod volatility;

pub use family::{
    Block, Break, BreakKind, Deterministic, Exogeneity, Family, Model, Restriction, Span, Structure,
};
pub use reduced_rank::ReducedRank;
