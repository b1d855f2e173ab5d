//! The built-ins that make durations, and those that ask about them.

mod ends;
mod held;
pub mod passages;
pub mod questions;
pub mod waiting;

pub use ends::{VALUES, at_the_end};
pub use held::{Held, join};
