//! Files into matrices.

mod cells;
mod formats;
mod headed;
mod matrix_file;
mod snapshots;
mod text;

pub use cells::entry::Entry;
pub use cells::options::{Options, Sheet};
pub use headed::{Headed, headed};
pub use matrix_file::read_matrix;
pub use snapshots::Snapshots;
