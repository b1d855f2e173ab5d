//! MATLAB's `.mat` files of versions 5 to 7, which Octave and SciPy write too. The crates for them
//! pass over sparse matrices and structs in silence, and unpack without a limit.

use std::borrow::Cow;

use flate2::read::ZlibDecoder;

use crate::base::{Error, Limit, Result};
use crate::import::cells::archive::Unpacked;
use crate::import::cells::array::{dense, expand, indices, not_real, shape, sparse};
use crate::import::cells::entry::{Rows, damaged, shortest};
use crate::import::cells::options::Options;

const HEADER: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCT: u32 = 2;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const SINGLE: u32 = 7;
/// A table, a string or another object, which has no sizes before its name.
const OPAQUE: u32 = 17;
const COMPLEX: u32 = 0x800;
const DEEPEST: usize = 8;

fn cut_short() -> Error {
    damaged("MATLAB file", "it is cut short")
}

/// A run of elements, each a type, a length and that many bytes.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

impl<'a> Elements<'a> {
    fn little_endian<const N: usize>(&self, bytes: &[u8]) -> Result<[u8; N]> {
        let mut bytes = *bytes.first_chunk::<N>().ok_or_else(cut_short)?;
        if self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn word(&self, at: usize) -> Result<u32> {
        self.little_endian(self.bytes.get(at..).unwrap_or_default()).map(u32::from_le_bytes)
    }

    fn element(&mut self) -> Result<(u32, Elements<'a>)> {
        let tag = self.word(0)?;
        // Up to four bytes are packed in with their tag.
        let (kind, start, length) = match tag >> 16 {
            0 => (tag, 8, self.word(4)? as usize),
            length => (tag & 0xFFFF, 4, length as usize),
        };
        let end = start + length;
        let bytes = self.bytes.get(start..end).ok_or_else(cut_short)?;
        let next = if kind == COMPRESSED { end } else { end.next_multiple_of(8) };
        self.bytes = self.bytes.get(next..).unwrap_or_default();
        Ok((kind, Elements { bytes, ..*self }))
    }

    fn texts<const N: usize>(&self, text: impl Fn([u8; N]) -> String) -> Result<Vec<String>> {
        Limit::Entries.admit(self.bytes.len() / N)?;
        self.bytes.chunks(N).map(|bytes| self.little_endian(bytes).map(&text)).collect()
    }

    /// Doubles that are whole may be stored as small integers.
    fn numbers(&mut self, is_single: bool) -> Result<Vec<String>> {
        let (kind, data) = self.element()?;
        match kind {
            1 => data.texts(|it| i8::from_le_bytes(it).to_string()),
            2 => data.texts(|it| u8::from_le_bytes(it).to_string()),
            3 => data.texts(|it| i16::from_le_bytes(it).to_string()),
            4 => data.texts(|it| u16::from_le_bytes(it).to_string()),
            5 => data.texts(|it| i32::from_le_bytes(it).to_string()),
            6 => data.texts(|it| u32::from_le_bytes(it).to_string()),
            7 if is_single => data.texts(|it| shortest(f32::from_le_bytes(it))),
            7 => data.texts(|it| shortest(f64::from(f32::from_le_bytes(it)))),
            9 => data.texts(|it| shortest(f64::from_le_bytes(it))),
            12 => data.texts(|it| i64::from_le_bytes(it).to_string()),
            13 => data.texts(|it| u64::from_le_bytes(it).to_string()),
            _ => Err(damaged("MATLAB file", "its numbers are of no known type")),
        }
    }
}

struct Variable<'a> {
    name: String,
    flags: u32,
    sizes: Vec<usize>,
    data: Elements<'a>,
}

/// Adds a variable to `found`, or the fields of a struct under names such as `model.A`.
fn collect<'a>(mut data: Elements<'a>, path: &str, found: &mut Vec<Variable<'a>>) -> Result<()> {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end_matches('\0').to_owned();
    if data.bytes.is_empty() {
        return Ok(());
    }
    let flags = data.element()?.1.word(0)?;
    let class = flags & 0xFF;
    let sizes = if class == OPAQUE { Vec::new() } else { indices(&data.numbers(false)?)? };
    let name = format!("{path}{}", text(data.element()?.1.bytes));
    if class == STRUCT && sizes == [1, 1] && name.matches('.').count() < DEEPEST {
        let length = data.element()?.1.word(0)?.max(1) as usize;
        for field in data.element()?.1.bytes.chunks(length) {
            collect(data.element()?.1, &format!("{name}.{}", text(field)), found)?;
        }
    } else if !name.is_empty() {
        found.push(Variable { name, flags, sizes, data });
    }
    Ok(())
}

pub fn is_mat(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER - 4..HEADER), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
}

pub fn mat(bytes: &[u8], options: &Options) -> Result<Rows> {
    if bytes[HEADER - 4..HEADER].contains(&2) {
        return Err(Error::new("this MATLAB file is of version 7.3, which is HDF5")
            .help("save it with `save(\"file.mat\", \"A\", \"-v7\")`"));
    }
    let is_big_endian = bytes[HEADER - 2] == b'M';
    let mut rest = Elements { bytes: &bytes[HEADER..], is_big_endian };
    let (mut parts, mut unpacked) = (Vec::new(), Unpacked::default());
    while !rest.bytes.is_empty() {
        parts.push(match rest.element()? {
            (COMPRESSED, packed) => {
                (true, Cow::from(unpacked.read(ZlibDecoder::new(packed.bytes))?))
            }
            (MATRIX, plain) => (false, plain.bytes.into()),
            _ => return Err(damaged("MATLAB file", "a part of it is no variable")),
        });
    }
    let mut found = Vec::new();
    for (has_tag, bytes) in &parts {
        let mut data = Elements { bytes, is_big_endian };
        collect(if *has_tag { data.element()?.1 } else { data }, "", &mut found)?;
    }
    let names: Vec<&str> = found.iter().map(|variable| variable.name.as_str()).collect();
    let Variable { flags, ref sizes, mut data, .. } = found[options.variable(&names)?];
    match flags & 0xFF {
        _ if flags & COMPLEX != 0 => Err(not_real("complex numbers")),
        SPARSE => {
            let rows = indices(&data.numbers(false)?)?;
            let cols = expand(&indices(&data.numbers(false)?)?, rows.len())?;
            sparse(shape(sizes)?, &rows, &cols, &data.numbers(false)?)
        }
        class if NUMERIC.contains(&class) => {
            dense(shape(sizes)?, true, &data.numbers(class == SINGLE)?)
        }
        _ => Err(not_real("text, cells or objects")),
    }
}
