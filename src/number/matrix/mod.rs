//! Dense and sparse matrices, their products, and graphs.

mod dense;
pub mod floats;
pub mod graph;
mod listed;
mod lu;
mod packed;
mod pattern;
mod product;
mod series;
pub mod sliced;
mod sparse;
mod storage;

pub use floats::Floats;
pub use graph::{marked, marks};
pub use lu::Lu;
pub use pattern::Pattern;
pub use sparse::Sparse;
pub use storage::Matrix;
