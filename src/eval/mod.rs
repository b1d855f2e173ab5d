//! Queries into values: built-ins, the precision ladder, checks and caching.

mod above_cut;
mod cache;
mod checks;
mod closed_forms;
#[cfg(test)]
mod containment;
mod context;
mod derivative;
pub mod durations;
mod ladder;
mod measures;
mod names;
mod outcome;
mod passages;
mod queries;
mod schedule;
mod session;
mod settling;
mod sums;
mod symbolic;
mod symbolic_parameters;
mod transients;
mod waiting;

pub use outcome::{Answer, Checked, Comparison, Event, Status, Verdict};
pub use session::{Options, Session, Sources, admit_digits};
