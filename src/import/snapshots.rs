//! The files that a session has read, as they were. All of one statement sees the same content.

use crate::base::Result;
use crate::base::files::read_text;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Debug, Default)]
pub struct Snapshots(Mutex<HashMap<PathBuf, Arc<str>>>);

impl Snapshots {
    pub fn text(&self, path: &Path) -> Result<Arc<str>> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(path) {
            known.insert(path.into(), read_text(path)?.into());
        }
        Ok(known[path].clone())
    }

    /// Forgets the files that have changed or gone, and tells whether there were any.
    pub fn refresh(&self) -> bool {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let count = known.len();
        // A pipe can be read only once.
        let is_pipe = |path: &Path| path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        known.retain(|path, text| is_pipe(path) || read_text(path).is_ok_and(|now| *now == **text));
        known.len() < count
    }
}
