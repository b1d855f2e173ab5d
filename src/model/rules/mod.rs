//! Rules into moves.

mod batches;
mod form;
mod timed;

pub use form::RuleForm;
