//! Between R's values and plain Rust ones.
//!
//! A binding is a plain function whose arguments implement [`FromR`]; [`export!`] hands it to R.

mod call;
mod jump;
mod memory;
mod read;
mod write;

pub use call::*;
pub use jump::continue_jump;
pub use read::*;
pub use write::*;
