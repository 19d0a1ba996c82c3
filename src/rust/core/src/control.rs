//! Threads, progress and interruption for long computations.

use crate::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const REPORT_EVERY: Duration = Duration::from_millis(100);

/// Set by the program's allocator, if it watches for this, to stop all work at its next check.
pub static OUT_OF_MEMORY: AtomicBool = AtomicBool::new(false);

fn out_of_memory() -> Error {
    Error::Invalid(
        "There is not enough free memory for this.\nAsk for fewer draws, replications or periods, \
         or remove large objects from the session."
            .into(),
    )
}

/// Fails unless this many bytes can be allocated now. Call it before a very large allocation.
pub fn require_memory(bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let found = trial.try_reserve_exact(bytes);
    // The compiler may otherwise drop an allocation that nothing uses.
    std::hint::black_box(&trial);
    found.map_err(|_| out_of_memory())
}

/// What the workers of one computation share with the thread that waits for them.
#[derive(Debug, Default)]
pub struct Control {
    stopped: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Control {
    /// Announces `units` more units of work.
    pub fn expect(&self, units: usize) {
        self.total.fetch_add(units as u64, Relaxed);
    }

    /// Records finished work. Call this or [`Self::check`] at least every tenth of a second.
    pub fn advance(&self, units: usize) -> Result<()> {
        self.done.fetch_add(units as u64, Relaxed);
        self.check()
    }

    /// Fails once the caller has asked to stop, or memory has run out.
    pub fn check(&self) -> Result<()> {
        if OUT_OF_MEMORY.load(Relaxed) {
            return Err(out_of_memory());
        }
        if self.stopped.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    fn share_done(&self) -> f64 {
        (self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64).min(1.0)
    }
}

/// Runs `work` on a pool of `threads` threads (0 for one per core).
///
/// Meanwhile the calling thread passes the share of work done to `report`, which returns `false`
/// to stop. The pool is new for each call, because rayon's global pool hangs in forked processes.
pub fn supervise<T: Send>(
    threads: usize,
    report: &mut dyn FnMut(f64) -> bool,
    work: impl FnOnce(&Control) -> Result<T> + Send,
) -> Result<T> {
    let mut outcome = Err(Error::Interrupted);
    let job = Box::new(|control: &Control| outcome = work(control));
    run_on_pool(threads, report, job)?;
    outcome
}

fn run_on_pool(
    threads: usize,
    report: &mut dyn FnMut(f64) -> bool,
    job: Box<dyn FnOnce(&Control) + Send + '_>,
) -> Result<()> {
    let control = &Control::default();
    control.check()?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| {
            Error::Invalid(format!(
                "Threads could not be started ({cause}). Lower `threads`."
            ))
        })?;
    let (running, finished) = channel::<()>();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            // Dropping the sender wakes the waiting thread, even after a panic.
            let _running = running;
            job(control);
        });
        while finished.recv_timeout(REPORT_EVERY) == Err(RecvTimeoutError::Timeout) {
            if control.check().is_ok() && !report(control.share_done()) {
                control.stopped.store(true, Relaxed);
            }
        }
    });
    control.check()
}
