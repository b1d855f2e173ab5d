//! The files that a session has read, as they were. All of one statement sees the same content.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::base::files::read_bytes;
use crate::base::{Error, Result};

#[derive(Debug, Default)]
pub struct Snapshots {
    contents: Mutex<HashMap<PathBuf, Arc<Vec<u8>>>>,
    /// A rule that reads a file has no other way to warn.
    doubts: Mutex<Vec<Error>>,
}

impl Snapshots {
    pub fn bytes(&self, path: &Path) -> Result<Arc<Vec<u8>>> {
        let mut known = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(path) {
            known.insert(path.into(), read_bytes(path)?.into());
        }
        Ok(known[path].clone())
    }

    /// Keeps a warning that a file could be read in another way.
    pub fn doubt(&self, doubt: Error) {
        let mut doubts = self.doubts.lock().unwrap_or_else(PoisonError::into_inner);
        if !doubts.iter().any(|known| known.span == doubt.span && known.message == doubt.message) {
            doubts.push(doubt);
        }
    }

    pub fn take_doubts(&self) -> Vec<Error> {
        std::mem::take(&mut self.doubts.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Forgets the files that have changed or gone, and tells whether there were any.
    pub fn refresh(&self) -> bool {
        let mut known = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        let count = known.len();
        // A pipe can be read only once.
        let is_pipe = |path: &Path| path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        known.retain(|path, old| is_pipe(path) || read_bytes(path).is_ok_and(|now| now == **old));
        known.len() < count
    }
}
