//! What the graph of a chain alone tells.

mod classes;

pub use classes::{Patterns, Structure, head_graph};
