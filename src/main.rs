//! The `qbd` command, and its allocator.

use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};
use std::ffi::c_void;
use std::io::Write;

/// Large matrices come and go often, and the system's allocator would hand each back to the kernel.
/// When memory runs out, the program leaves with an error instead of aborting.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

unsafe extern "C" {
    fn malloc(size: usize) -> *mut c_void;
    fn realloc(block: *mut c_void, size: usize) -> *mut c_void;
    fn _exit(status: i32) -> !;
}

#[inline]
fn or_leave<T>(block: *mut T) -> *mut T {
    if block.is_null() {
        _ = std::io::stderr().write_all(
            b"error: out of memory\n  = help: ask for a smaller model or fewer digits, \
              or allow more memory\n",
        );
        // SAFETY: results are flushed as they are printed, and other threads may hold any lock.
        unsafe { _exit(2) }
    }
    block
}

// SAFETY: each call is passed on to mimalloc unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_leave(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_leave(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_leave(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

extern "C" fn gmp_allocate(size: usize) -> *mut c_void {
    // SAFETY: any size may be asked for.
    or_leave(unsafe { malloc(size.max(1)) })
}

unsafe extern "C" fn gmp_reallocate(block: *mut c_void, _: usize, size: usize) -> *mut c_void {
    // SAFETY: GMP passes a block that came from `gmp_allocate`.
    or_leave(unsafe { realloc(block, size.max(1)) })
}

fn main() -> std::process::ExitCode {
    // SAFETY: GMP has not been used yet, and these are its own `malloc` and `realloc` but for the
    // check.
    unsafe {
        gmp_mpfr_sys::gmp::set_memory_functions(Some(gmp_allocate), Some(gmp_reallocate), None)
    };
    qbd::run_command()
}
