//! Rust aborts the process when an allocation fails. So a reserve is held during each call: the
//! first failure frees it and stops the work, which then has room to wind down. An allocation that
//! can be larger than the reserve must be tried first, by `control::require_memory()`.

use cointbma_core::control::OUT_OF_MEMORY;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

/// The reserve is never written to, so it takes addresses and no physical memory.
const RESERVE_BYTES: usize = 192 << 20;

static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

fn replace_reserve(new: Vec<u8>) {
    // Freed under the lock, so that no other thread retries too soon.
    *RESERVE.lock().unwrap_or_else(PoisonError::into_inner) = new;
}

/// Holds the reserve until it is dropped.
pub struct Reserve;

impl Reserve {
    /// An earlier failure can leave the free memory in pieces, so a smaller reserve may have to do.
    /// If none can be had, the work stops at its first check.
    pub fn hold() -> Self {
        let mut reserve = Vec::new();
        for halvings in 0..4 {
            OUT_OF_MEMORY.store(false, Relaxed);
            if reserve.try_reserve_exact(RESERVE_BYTES >> halvings).is_ok() {
                break;
            }
        }
        replace_reserve(reserve);
        Self
    }
}

impl Drop for Reserve {
    fn drop(&mut self) {
        replace_reserve(Vec::new());
    }
}

fn with_retry(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = allocate();
    if !block.is_null() {
        return block;
    }
    OUT_OF_MEMORY.store(true, Relaxed);
    replace_reserve(Vec::new());
    allocate()
}

struct Retrying;

#[global_allocator]
static ALLOCATOR: Retrying = Retrying;

// SAFETY: every call goes to the system's allocator, and one that fails changes nothing.
unsafe impl GlobalAlloc for Retrying {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        with_retry(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        with_retry(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        with_retry(|| unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
