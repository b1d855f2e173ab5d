//! What every layer shares: errors, limits, interruption, precision and caveats.

mod caveats;
mod controls;
pub mod error;
pub mod files;
mod found;
pub mod interrupt;
pub mod limits;
mod precision;

pub use caveats::{Assumption, Caveats, Condition, Doubt};
pub use controls::Controls;
pub use error::{Error, Kind, Locate, Result, Span};
pub use found::{Found, Ledger, cached};
pub use interrupt::checkpoint;
pub use limits::Limit;
pub use precision::{HARDWARE_BITS, Precision};
