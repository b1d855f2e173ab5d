//! Text files as people save them, and writes that never leave half a file.

use std::io::Write;
use std::path::Path;

use super::{Error, Result};

/// Windows-1252 differs from Latin-1 only in bytes 0x80 to 0x9F.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

/// UTF-8, UTF-16 with or without a byte-order mark, or else Windows-1252. Line ends become `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        String::from_utf16(&units).ok().filter(|_| bytes.len().is_multiple_of(2))
    };
    let legacy = |byte: &u8| {
        WINDOWS_1252.chars().nth(usize::from(byte.wrapping_sub(0x80))).unwrap_or(char::from(*byte))
    };
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => Some(
            std::str::from_utf8(bytes)
                .map_or_else(|_| bytes.iter().map(legacy).collect(), String::from),
        ),
    };
    match text.filter(|text| !text.contains('\0')) {
        Some(text) if !text.starts_with('\u{FEFF}') && !text.contains('\r') => Ok(text),
        Some(text) => {
            Ok(text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n"))
        }
        None => Err(Error::new("this is not a text file").help("save it as plain text, in UTF-8")),
    }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| {
        Error::new(format!("cannot read {}: {cause}", path.display())).help("check the path")
    })
}

pub fn read_text(path: &Path) -> Result<String> {
    decode(&read_bytes(path)?).map_err(|error| error.note(format!("in {}", path.display())))
}

/// Replaces the file only once all of the new content is on disk.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let path = &path.canonicalize().unwrap_or_else(|_| path.into());
    let mut temporary = path.as_os_str().to_owned();
    temporary.push(format!(".{}.part", std::process::id()));
    let replace = || {
        let old = std::fs::metadata(path).ok();
        // A device or a pipe must be written to, not replaced.
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return std::fs::write(path, bytes);
        }
        let mut file = std::fs::File::create(&temporary)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
        std::fs::rename(&temporary, path)
    };
    replace().map_err(|cause| {
        _ = std::fs::remove_file(&temporary);
        Error::new(format!("cannot write {}: {cause}", path.display()))
            .help("check the folder and the free space; an earlier file is unchanged")
    })
}
