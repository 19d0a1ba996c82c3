//! R leaves a call by a long jump on an error, an interrupt or an exiting handler. That would skip
//! Rust's destructors, so the jump is held here, and R resumes it once the binding has returned.

use extendr_api::{GetSexp, Robj, SEXP};
use std::cell::Cell;
use std::ffi::c_void;
use std::panic::resume_unwind;

#[allow(improper_ctypes, reason = "`SEXP` is an opaque pointer")]
unsafe extern "C" {
    fn cointbma_catch_jump(
        body: extern "C" fn(*mut c_void) -> SEXP,
        data: *mut c_void,
        token: SEXP,
    ) -> SEXP;
    fn R_MakeUnwindCont() -> SEXP;
    fn R_ContinueUnwind(token: SEXP) -> !;
    fn R_CheckUserInterrupt();
    fn Rf_allocVector(kind: u32, length: isize) -> SEXP;
    fn Rf_eval(call: SEXP, environment: SEXP) -> SEXP;
    static R_BaseEnv: SEXP;
}

const REALSXP: u32 = 14;

thread_local! {
    static HELD: Cell<Option<Robj>> = const { Cell::new(None) };
}

/// The value of `body`, which must not panic, or `None` if R jumped out of it.
pub fn catch_jump(mut body: &mut dyn FnMut() -> SEXP) -> Option<Robj> {
    extern "C" fn call(body: *mut c_void) -> SEXP {
        // SAFETY: this is the pointer to `body` that is passed below.
        unsafe { (*body.cast::<&mut dyn FnMut() -> SEXP>())() }
    }
    // SAFETY: only R's own thread gets here, and the token protects the value until it is wrapped.
    unsafe {
        let token = Robj::from_sexp(R_MakeUnwindCont());
        let value = cointbma_catch_jump(call, (&raw mut body).cast(), token.get());
        if value.is_null() {
            HELD.set(Some(token));
            return None;
        }
        Some(Robj::from_sexp(value))
    }
}

/// The jump that is being held, if any.
pub fn take_jump() -> Option<Robj> {
    HELD.take()
}

/// Makes the jump that `token`, an argument of the present `.Call()`, holds.
pub fn continue_jump(token: Robj) -> ! {
    // SAFETY: R protects the arguments of a call.
    unsafe {
        let jump = token.get();
        drop(token);
        R_ContinueUnwind(jump)
    }
}

/// Evaluates a call with R's condition handlers in place.
pub fn evaluate(call: &Robj) -> Option<Robj> {
    // SAFETY: `call` is protected for as long as it is borrowed.
    catch_jump(&mut || unsafe { Rf_eval(call.get(), R_BaseEnv) })
}

/// Doubles that are not yet set. Unwinds to `respond()` if R has no room for them.
pub fn allocate_doubles(length: usize) -> Robj {
    // SAFETY: R checks the length.
    let doubles = catch_jump(&mut || unsafe { Rf_allocVector(REALSXP, length as isize) });
    doubles.unwrap_or_else(|| resume_unwind(Box::new(())))
}

/// Unwinds to `respond()` after Ctrl-C.
pub fn check_interrupt() {
    // SAFETY: neither call has any precondition on R's thread.
    let calm = catch_jump(&mut || unsafe {
        R_CheckUserInterrupt();
        R_BaseEnv
    });
    calm.unwrap_or_else(|| resume_unwind(Box::new(())));
}
