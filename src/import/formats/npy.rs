//! NumPy's `.npy` and `.npz`, and the `.npz` of a sparse matrix from SciPy.

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use crate::base::{Error, Result};
use crate::import::cells::array::{dense, expand, indices, not_real, shape, sparse};
use crate::import::cells::entry::{Rows, damaged, shortest};
use crate::import::cells::options::Options;

pub const MAGIC: &[u8] = b"\x93NUMPY";
const FORMAT: &str = "NumPy file";

fn texts<T: Deserialize>(file: NpyFile<&[u8]>, text: fn(T) -> String) -> Result<Vec<String>> {
    let values = file.data::<T>().map_err(|cause| damaged(FORMAT, cause))?;
    values.map(|value| value.map(text).map_err(|cause| damaged(FORMAT, cause))).collect()
}

fn open(bytes: &[u8]) -> Result<NpyFile<&[u8]>> {
    // The header is a Python value, whose parser takes exponential time over nested brackets.
    let length = match bytes.get(MAGIC.len()..) {
        Some([1, _, a, b, ..]) => 10 + usize::from(u16::from_le_bytes([*a, *b])),
        Some([_, _, a, b, c, d, ..]) => 12 + u32::from_le_bytes([*a, *b, *c, *d]) as usize,
        _ => usize::MAX,
    };
    let header = bytes.get(10..length).ok_or_else(|| damaged(FORMAT, "its header is cut short"))?;
    if header.iter().filter(|byte| b"([{".contains(byte)).count() > 3 {
        return Err(not_real("records"));
    }
    NpyFile::new(bytes).map_err(|cause| damaged(FORMAT, cause))
}

/// The shape, whether the entries run down the columns, and their text.
fn array(bytes: &[u8]) -> Result<((usize, usize), bool, Vec<String>)> {
    let file = open(bytes)?;
    let sizes: Vec<usize> = file.shape().iter().map(|size| *size as usize).collect();
    // A sparse matrix of zeros has empty lists.
    let shape = if sizes == [0] { (1, 0) } else { shape(&sizes)? };
    let by_columns = file.order() == Order::Fortran;
    let DType::Plain(kind) = file.dtype() else { return Err(not_real("records")) };
    let values = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => texts::<f64>(file, shortest),
        (TypeChar::Float, 4) => texts::<f32>(file, shortest),
        (TypeChar::Int, 8) => texts::<i64>(file, |it| it.to_string()),
        (TypeChar::Int, 4) => texts::<i32>(file, |it| it.to_string()),
        (TypeChar::Int, 2) => texts::<i16>(file, |it| it.to_string()),
        (TypeChar::Int, 1) => texts::<i8>(file, |it| it.to_string()),
        (TypeChar::Uint, 8) => texts::<u64>(file, |it| it.to_string()),
        (TypeChar::Uint, 4) => texts::<u32>(file, |it| it.to_string()),
        (TypeChar::Uint, 2) => texts::<u16>(file, |it| it.to_string()),
        (TypeChar::Uint, 1) => texts::<u8>(file, |it| it.to_string()),
        (TypeChar::Bool, _) => texts::<bool>(file, |it| u8::from(it).to_string()),
        (TypeChar::Complex, _) => Err(not_real("complex numbers")),
        _ => Err(not_real(&format!("values of the type `{kind}`"))),
    }?;
    Ok((shape, by_columns, values))
}

pub fn npy(bytes: &[u8]) -> Result<Rows> {
    let (shape, by_columns, values) = array(bytes)?;
    dense(shape, by_columns, &values)
}

pub fn npz(files: &[(String, Vec<u8>)], options: &Options) -> Result<Rows> {
    let names: Vec<&str> = files.iter().map(|(name, _)| name.trim_end_matches(".npy")).collect();
    let part = |name: &str| names.iter().position(|it| *it == name).map(|at| &files[at].1[..]);
    let is_sparse = options.name.is_none() && part("shape").and(part("data")).is_some();
    let Some(format) = part("format").filter(|_| is_sparse) else {
        return npy(&files[options.variable(&names)?].1);
    };
    let values = |name: &str| {
        let missing = || damaged(FORMAT, format!("it lacks `{name}`"));
        Ok::<_, Error>(array(part(name).ok_or_else(missing)?)?.2)
    };
    let list = |name: &str| indices(&values(name)?);
    let (shape, data) = (shape(&list("shape")?)?, values("data")?);
    let (rows, cols) = match format.last_chunk() {
        Some(b"csr") => (expand(&list("indptr")?, data.len())?, list("indices")?),
        Some(b"csc") => (list("indices")?, expand(&list("indptr")?, data.len())?),
        Some(b"coo") => (list("row")?, list("col")?),
        _ => {
            return Err(Error::new("this sparse matrix is not in the form CSR, CSC or COO")
                .help("save `A.tocsr()`"));
        }
    };
    sparse(shape, &rows, &cols, &data)
}
