//! Dense and sparse matrices, their products, and graphs.

mod dense;
pub mod floats;
pub mod graph;
mod lu;
mod pattern;
mod product;
mod series;
pub mod sliced;
mod sparse;

pub use dense::Matrix;
pub use floats::Floats;
pub use graph::{marked, marks};
pub use lu::Lu;
pub use pattern::Pattern;
pub use sparse::Sparse;
