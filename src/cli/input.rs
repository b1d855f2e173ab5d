//! Reading a script.

use super::progress;
use crate::base::files::{decode, read_text};
use crate::base::{Error, Result};
use std::io::Read;
use std::path::Path;

/// The name to show for a script, and its text. `-` is standard input.
pub fn read_script(path: &Path) -> Result<(String, String)> {
    if path != Path::new("-") {
        let cure = "give the path of a `.qbd` script; `qbd --help` lists the commands";
        let text = read_text(path)
            .map_err(|error| if path.is_file() { error } else { error.help(cure) })?;
        return Ok((path.display().to_string(), text));
    }
    let mut bytes = Vec::new();
    progress::set_busy(false);
    std::io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::new(format!("cannot read standard input: {cause}")))?;
    progress::set_busy(true);
    Ok(("<stdin>".into(), decode(&bytes)?))
}
