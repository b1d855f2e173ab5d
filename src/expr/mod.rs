//! The one expression evaluator. Rates and queries are the same language: `model` uses it for
//! rules, and `eval` extends it with queries through `Host`.

mod arguments;
mod arrivals;
mod definitions;
mod evaluate;
mod expansion;
pub mod files;
pub mod functions;
pub mod matrices;
pub mod operators;
mod phase_type;
mod piece;
mod scope;
pub mod spectra;
mod value;
mod varying;

pub use arguments::Arguments;
pub use definitions::{Definition, Definitions, Meaning, nearest, unknown_name};
pub use expansion::{Expansion, Factor, Term};
pub use piece::{Piece, Progression, walk, walk_to};
pub use scope::{Host, Scope, State, World, nested};
pub use value::{Grid, Labels, Range, Table, Value};
pub use varying::{Terms, Varying};
