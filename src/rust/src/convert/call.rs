//! A call from R: its arguments, its threads and its failures.

use super::input;
use super::jump::{catch_jump, evaluate, take_jump};
use super::memory::Reserve;
use cointbma_core::Result;
use cointbma_core::control::{Control, supervise};
use extendr_api::prelude::*;
use std::any::Any;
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

/// Runs the body of a binding. A failure or a jump becomes a value for R's `from_core()`.
pub fn respond(body: impl FnOnce() -> Result<Robj>) -> Robj {
    let (mut body, mut outcome) = (Some(body), None);
    let reserve = Reserve::hold();
    catch_jump(&mut || {
        outcome = body.take().map(|body| catch_unwind(AssertUnwindSafe(body)));
        // SAFETY: R never frees `NULL`.
        unsafe { nil_value().get() }
    });
    drop(reserve);
    let failure = match (take_jump(), outcome) {
        (None, Some(Ok(Ok(value)))) => return value,
        (None, Some(Ok(Err(error)))) => list!(message = error.to_string()),
        (None, Some(Err(panic))) => list!(message = describe_panic(&*panic)),
        (jump, _) => list!(jump = jump.unwrap_or_default()),
    };
    let mut failure = Robj::from(failure);
    let _ = failure.set_class(["cointbma_core_error"]);
    failure
}

fn describe_panic(panic: &(dyn Any + Send)) -> String {
    let text = (panic.downcast_ref::<String>().map(String::as_str))
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("cause unknown");
    format!("cointbma met an internal error ({text}).\nPlease report it with your call.")
}

input! {
    /// The `control` that R's `run_core()` makes.
    pub struct Runner { threads: usize, report: Function }
}

impl Runner {
    /// Runs `work` on the threads asked for, while R watches for Ctrl-C and shows progress.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
        let mut report = |share: f64| {
            let call = Language::from_values([Robj::from(&self.report), share.into()]);
            evaluate(&call.into()).is_some()
        };
        supervise(self.threads, &mut report, work)
    }
}
