//! A call from R: its arguments, its threads and its failures.

use super::input;
use cointbma_core::Result;
use cointbma_core::control::{Control, supervise};
use extendr_api::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Registers functions of this module, each as `wrap__name`: `export!(module; name(argument), ..)`.
macro_rules! export {
    ($module:ident; $($name:ident($($argument:ident),*)),+ $(,)?) => {
        pub use exported::*;
        mod exported {
            use extendr_api::prelude::{Robj, extendr, extendr_module};
            use $crate::convert::{read, respond};
            $(#[extendr]
            fn $name($($argument: Robj),*) -> Robj {
                respond(|| Ok(super::$name($(read(&$argument, stringify!($argument))?),*)?.into()))
            })+
            extendr_module! { mod $module; $(fn $name;)+ }
        }
    };
}
pub(crate) use export;

/// Runs the body of a binding. A failure becomes a value that R raises as a classed error.
pub fn respond(body: impl FnOnce() -> Result<Robj>) -> Robj {
    let message = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => return value,
        Ok(Err(error)) => error.to_string(),
        Err(panic) => {
            let text = (panic.downcast_ref::<String>().map(String::as_str))
                .or(panic.downcast_ref::<&str>().copied())
                .unwrap_or("cause unknown");
            format!("cointbma met an internal error ({text}).\nPlease report it with your call.")
        }
    };
    let mut error: Robj = list!(message = message).into();
    let _ = error.set_class(["cointbma_core_error"]);
    error
}

input! {
    /// The `control` that R's `run_core()` makes.
    pub struct Runner { threads: usize, report: Function }
}

impl Runner {
    /// Runs `work` on the threads asked for, while R watches for Ctrl-C and shows progress.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
        let mut report = |share: f64| {
            let answer = self.report.call(pairlist!(share = share));
            answer.is_ok_and(|answer| answer.as_bool() == Some(true))
        };
        supervise(self.threads, &mut report, work)
    }
}
