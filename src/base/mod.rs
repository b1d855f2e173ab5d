//! What every layer shares: errors, limits and interruption.

pub mod error;
pub mod files;
pub mod interrupt;
pub mod limits;

pub use error::{Error, Kind, Locate, Result, Span};
pub use interrupt::checkpoint;
pub use limits::Limit;
