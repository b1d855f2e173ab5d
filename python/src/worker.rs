//! Running work without Python's lock, so that other threads go on and Ctrl-C is heard.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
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

type Job = Box<dyn FnOnce() + Send>;

/// The thread that works for Python's main one, while it is idle, and the process that it is in.
static IDLE: Mutex<Option<(u32, Sender<Job>)>> = Mutex::new(None);

fn worker() -> std::io::Result<Sender<Job>> {
    match IDLE.lock().unwrap_or_else(PoisonError::into_inner).take() {
        Some((owner, jobs)) if owner == std::process::id() => return Ok(jobs),
        // After a fork, the channel may be locked by a thread that is no longer there.
        stale => std::mem::forget(stale),
    }
    let (jobs, queue) = channel::<Job>();
    let builder = std::thread::Builder::new().stack_size(STACK);
    builder.spawn(move || queue.into_iter().for_each(|job| job())).map(|_| jobs)
}

/// Python handles signals only on its main thread. Given an `interrupter`, this thread waits for
/// them while another works, and an exception from a handler ends the work and is passed on.
pub fn run<T: Send + 'static>(
    py: Python,
    interrupter: Option<&Interrupter>,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let Some(interrupter) = interrupter else { return Ok(py.detach(|| with_threads(work))) };
    py.detach(|| {
        let (jobs, (reply, replies)) = (worker()?, channel());
        let job = move || _ = reply.send(catch_unwind(AssertUnwindSafe(|| with_threads(work))));
        jobs.send(Box::new(job)).expect("the worker ends only with its channel");
        let mut signal = Ok(());
        let result = loop {
            match replies.recv_timeout(PATIENCE) {
                Err(RecvTimeoutError::Timeout) => {}
                result => break result.expect("each job replies"),
            }
            signal = signal.and_then(|()| Python::attach(|py| py.check_signals()));
            if signal.is_err() {
                interrupter.interrupt();
            }
        };
        *IDLE.lock().unwrap_or_else(PoisonError::into_inner) = Some((std::process::id(), jobs));
        signal.map(|()| result.unwrap_or_else(|panic| resume_unwind(panic)))
    })
}
