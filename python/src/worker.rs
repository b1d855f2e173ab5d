//! Running work without Python's lock, so that other threads go on and Ctrl-C is heard.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use qbd::Interrupter;
use rayon::{ThreadPool, ThreadPoolBuilder};

const PATIENCE: Duration = Duration::from_millis(20);
/// With this much, the library need not move to a stack of its own at each call.
const STACK: usize = 16 << 20;

/// A forked process inherits the pool of threads, but not the threads, and so needs another.
pub fn with_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static FIRST: LazyLock<u32> = LazyLock::new(std::process::id);
    static OWN: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let process = std::process::id();
    if process == *FIRST {
        return work();
    }
    let pool = {
        let mut own = OWN.lock().unwrap_or_else(PoisonError::into_inner);
        own.take_if(|(owner, _)| *owner != process);
        let new = || ThreadPoolBuilder::new().stack_size(STACK).build().expect("threads can start");
        own.get_or_insert_with(|| (process, Box::leak(Box::new(new())))).1
    };
    pool.install(work)
}

/// Python handles signals only on its main thread. Given an `interrupter`, this thread waits for
/// them while another works, and an exception from a handler ends the work and is passed on.
pub fn run<T: Send>(
    py: Python,
    interrupter: Option<&Interrupter>,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let Some(interrupter) = interrupter else { return Ok(py.detach(|| with_threads(work))) };
    py.detach(|| {
        std::thread::scope(|scope| {
            let (alive, watch) = channel::<()>();
            let worker =
                std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || {
                    let _alive = alive;
                    with_threads(work)
                })?;
            let mut signal = Ok(());
            while watch.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                signal = signal.and_then(|()| Python::attach(|py| py.check_signals()));
                if signal.is_err() {
                    interrupter.interrupt();
                }
            }
            let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            signal.map(|()| result)
        })
    })
}
