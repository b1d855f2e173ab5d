//! Blocks that never repeat: a cut-off, and bounds on what lies above it.

mod cut_law;
mod lyapunov;
mod measure;
mod mixtures;
mod recurrence;
mod tail_bound;

pub use measure::{Above, Measure};
pub use recurrence::{CutChain, Recurrence, Returning};
pub use tail_bound::{Overhead, TailBound};
