//! Values into text and other formats, pictures, exported models and diagnostics.

mod algebraic;
mod blocks;
mod checks;
mod diagnostic;
mod diagram;
mod escape;
mod expansion;
mod formats;
mod formula;
mod grid;
pub mod json;
mod plot;
mod prism;
mod sheet;
pub mod text;

pub use blocks::blocks;
pub use checks::{Tally, check};
pub use diagnostic::{Severity, diagnostic};
pub use diagram::Diagram;
pub use formats::Format;
pub use plot::Picture;
pub use prism::prism;
pub use sheet::Sheet;
