//! Characteristic polynomials, and the roots of polynomials.

mod charpoly;
mod discs;
mod implicit;
mod roots;
mod squarefree;

pub use charpoly::common_denominator;
pub use discs::{clusters, enclosures, hull_of};
pub use implicit::lift_root;
pub use roots::simplest_within;
