//! Rules into moves.

mod batches;
mod compiled;
mod endless_phase;
mod form;
mod levels;
mod shifts;
mod timed;

pub use form::RuleForm;
