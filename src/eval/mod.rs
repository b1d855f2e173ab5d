//! Queries into values: built-ins, the precision ladder, checks and caching.

mod above_cut;
mod cache;
mod checks;
mod closed_forms;
#[cfg(test)]
mod containment;
mod context;
mod derivative;
mod describe;
mod durations;
mod equation;
mod ladder;
pub mod library;
mod measures;
mod minimize;
mod names;
mod outcome;
mod passages;
mod plot;
mod points;
mod program;
mod queries;
mod schedule;
mod session;
mod settling;
mod sources;
mod sums;
mod sweep;
mod symbolic;
mod symbolic_parameters;
mod transients;
mod waiting;

pub use names::builtin_names;
pub use outcome::{Answer, Checked, Comparison, Event, Status, Verdict};
pub use plot::Plot;
pub use program::Program;
pub use session::{Options, Session, admit_digits};
pub use sources::Sources;
pub use sweep::Shard;
