//! A line on the terminal that tells what long work is doing.

use crate::base::{Controls, interrupt};
use std::io::{IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const QUIET_AT_FIRST: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[K";

pub struct Display {
    busy_since: Option<Instant>,
    is_shown: bool,
}

static DISPLAY: Mutex<Display> = Mutex::new(Display { busy_since: None, is_shown: false });

pub fn start() {
    if !std::io::stderr().is_terminal()
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
    {
        return;
    }
    set_busy(true);
    let controls = Controls::current();
    std::thread::spawn(move || {
        for spinner in "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏".chars().cycle() {
            std::thread::sleep(TICK);
            let mut display = DISPLAY.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(elapsed) =
                display.busy_since.map(|since| since.elapsed()).filter(|it| *it > QUIET_AT_FIRST)
            {
                _ = write!(
                    std::io::stderr(),
                    "{ERASE_LINE}{spinner} {:.1} s  {}",
                    elapsed.as_secs_f64(),
                    controls.stage()
                );
                display.is_shown = true;
            }
        }
    });
}

/// Takes the line away, and keeps it away for as long as the result is held.
pub fn hide() -> MutexGuard<'static, Display> {
    let mut display = DISPLAY.lock().unwrap_or_else(PoisonError::into_inner);
    if std::mem::take(&mut display.is_shown) {
        _ = write!(std::io::stderr(), "{ERASE_LINE}");
    }
    display.busy_since = display.busy_since.map(|_| Instant::now());
    display
}

/// Nothing is shown while the program waits for input.
pub fn set_busy(is_busy: bool) {
    interrupt::announce("");
    hide().busy_since = is_busy.then(Instant::now);
}
