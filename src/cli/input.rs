//! Reading a script.

use std::io::Read;
use std::path::Path;

use crate::base::{Error, Result};

/// The name to show for a script, and its text. `-` is standard input.
pub fn read_script(path: &Path) -> Result<(String, String)> {
    let mut bytes = Vec::new();
    let (name, read) = if path == Path::new("-") {
        ("<stdin>".into(), std::io::stdin().read_to_end(&mut bytes))
    } else {
        (path.display().to_string(), std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)))
    };
    read.map_err(|cause| {
        Error::new(format!("cannot read {name}: {cause}"))
            .help("give the path of a `.qbd` script; `qbd --help` lists the commands")
    })?;
    Ok((name, String::from_utf8_lossy(&bytes).into_owned()))
}
