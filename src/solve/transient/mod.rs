//! A chain run forward in time.

mod evolution;
mod overflow;
mod timeline;

pub use evolution::{Evolution, slowness};
pub use overflow::Rise;
pub use timeline::{Schedule, Timeline};
