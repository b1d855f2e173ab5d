//! Statements run in order: definitions, checks, sweeps and their outcomes.

mod checks;
#[cfg(test)]
mod containment;
mod describe;
pub mod library;
mod names;
mod outcome;
mod plot;
mod program;
mod session;
mod sources;
mod sweep;

pub use names::builtin_names;
pub use outcome::{Answer, Checked, Comparison, Event, Plot, Status, Verdict};
pub use program::Program;
pub use session::{Options, Session, admit_digits};
pub use sources::Sources;
pub use sweep::Shard;
