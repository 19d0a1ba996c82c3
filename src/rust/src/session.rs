//! Bindings that keep the R session safe.

use crate::convert::continue_jump;
use cointbma_core::control::require_memory;
use extendr_api::prelude::*;

#[extendr]
fn resume_jump(token: Robj) {
    continue_jump(token)
}

#[extendr]
fn can_allocate(bytes: f64) -> bool {
    require_memory(bytes as usize).is_ok()
}

extendr_module! {
    mod session;
    fn resume_jump;
    fn can_allocate;
}
