//! Packed files. A few bytes can unpack into gigabytes, so all that comes out is counted.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::entry::damaged;
use crate::base::{Limit, Result, checkpoint};

/// The bytes that have come out of one file so far.
#[derive(Default)]
pub struct Unpacked(usize);

impl Unpacked {
    /// The sizes that an archive states are not trusted.
    pub fn read(&mut self, mut packed: impl Read) -> Result<Vec<u8>> {
        const STEP: u64 = 1 << 20;
        let mut bytes = Vec::new();
        loop {
            checkpoint()?;
            let count = packed.by_ref().take(STEP).read_to_end(&mut bytes);
            let count = count.map_err(|cause| damaged("archive", cause))?;
            self.0 += count;
            Limit::Unpacked.admit(self.0)?;
            if count == 0 {
                return Ok(bytes);
            }
        }
    }
}

/// The names and contents of the files in a zip archive.
pub fn unzip(bytes: &[u8]) -> Result<Vec<(String, Vec<u8>)>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|it| damaged("archive", it))?;
    let mut unpacked = Unpacked::default();
    let mut files = Vec::new();
    for index in 0..archive.len() {
        let file = archive.by_index(index).map_err(|cause| damaged("archive", cause))?;
        let name = String::from_utf8_lossy(file.name_raw()).into_owned();
        let content = unpacked.read(file)?;
        if !name.ends_with('/') && !name.starts_with("__MACOSX/") {
            files.push((name, content));
        }
    }
    Ok(files)
}
