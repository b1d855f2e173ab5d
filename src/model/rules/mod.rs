//! Rules into moves.

mod batches;
mod endless_phase;
mod form;
mod timed;

pub use form::RuleForm;
