//! Statements run in order: definitions, checks, sweeps and their outcomes.

mod checks;
#[cfg(test)]
mod containment;
mod describe;
mod foreign;
pub mod library;
mod names;
mod outcome;
mod patterns;
mod plot;
mod program;
mod revision;
mod scripts;
mod session;
mod sources;
mod sweep;
mod table_check;

pub use names::builtin_names;
pub use outcome::{Answer, Checked, Comparison, Event, Medium, Plot, PlotStyle, Status, Verdict};
pub use program::Program;
pub use session::{Options, Session, admit_digits};
pub use sources::Sources;
pub use sweep::Shard;
