//! Stopping a computation from outside, and telling the outside what it is doing.

use super::{Error, Kind, Result};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

static REQUESTED: AtomicBool = AtomicBool::new(false);
static STAGE: Mutex<&str> = Mutex::new("");
static COUNT: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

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

/// Tells how many points of a sweep are done. A total of 0 ends the sweep.
pub fn count(done: usize, total: usize) {
    COUNT.iter().zip([done, total]).for_each(|(slot, value)| slot.store(value, Ordering::Relaxed));
}

pub fn stage() -> String {
    match COUNT.each_ref().map(|slot| slot.load(Ordering::Relaxed)) {
        [_, 0] => STAGE.lock().map_or("", |stage| *stage).into(),
        [done, total] => format!("point {} of {total}", done + 1),
    }
}
