//! Values into text, JSON and diagnostics.

mod algebraic;
mod checks;
mod diagnostic;
mod expansion;
mod formula;
mod grid;
pub mod json;
pub mod text;

pub use checks::{Tally, check};
pub use diagnostic::{Severity, diagnostic};
