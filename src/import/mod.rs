//! Files into matrices; a file a format.

mod delimited;
mod entry;
mod headed;
mod matrix_file;
mod matrix_market;
mod plain;
mod snapshots;

pub use entry::Entry;
pub use headed::{Headed, headed};
pub use matrix_file::parse_matrix;
pub use snapshots::Snapshots;
