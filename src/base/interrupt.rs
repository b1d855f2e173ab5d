//! Stopping a computation from outside, and telling the outside what it is doing.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Error, Kind, Result};

static REQUESTED: AtomicBool = AtomicBool::new(false);
static STAGE: Mutex<&str> = Mutex::new("");

pub fn request(stop: bool) {
    REQUESTED.store(stop, Ordering::Relaxed);
}

/// Called in every long loop; fails once a stop is requested.
#[inline]
pub fn checkpoint() -> Result<()> {
    if REQUESTED.load(Ordering::Relaxed) {
        return Err(Error::of(Kind::Interrupted, "interrupted"));
    }
    Ok(())
}

/// Names the work in hand, for a progress display.
pub fn announce(stage: &'static str) {
    if let Ok(mut current) = STAGE.try_lock() {
        *current = stage;
    }
}

pub fn stage() -> &'static str {
    STAGE.lock().map_or("", |stage| *stage)
}
