//! The Rust API: run statements, or hand in blocks, and get enclosures back.

mod answer;
pub mod binding;
mod error;
#[allow(missing_docs)]
mod given;
#[allow(missing_docs)]
mod output;
mod session;

pub use answer::{Answer, Enclosure, Status};
pub use error::{Error, ErrorKind, Place};
pub use session::{Interrupter, Rate, Session};
