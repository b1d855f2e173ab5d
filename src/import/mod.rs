//! Files into matrices; a file a format.

mod archive;
mod array;
mod cell;
mod columns;
mod delimited;
mod entry;
mod frame;
mod grid;
mod headed;
mod json;
mod julia;
mod latex;
mod layout;
mod leftovers;
mod lists;
mod markdown;
mod marks;
mod mat;
mod matlab;
mod matrix_file;
mod matrix_market;
mod npy;
mod numbering;
mod octave;
mod options;
mod plain;
mod range;
mod snapshots;
mod spreadsheet;
mod tex;
mod text;

pub use entry::Entry;
pub use headed::{Headed, headed};
pub use matrix_file::{parse_matrix, read_matrix};
pub use options::{Options, Sheet};
pub use snapshots::Snapshots;
