//! Values into text and other formats, pictures, exported models and diagnostics.

mod algebraic;
mod blocks;
mod check_sheets;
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
mod reports;
mod scene;
mod sheet;
pub mod text;

pub use blocks::blocks;
pub use checks::Tally;
pub use diagnostic::{Severity, diagnostic, json_diagnostic};
pub use diagram::Diagram;
pub use formats::{Format, Names, markdown_image};
pub use plot::Picture;
pub use prism::prism;
pub use reports::check_text as check;
pub use sheet::Sheet;
