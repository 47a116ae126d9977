//! Sequences from Python's objects.

use std::borrow::Cow;
use std::path::Path;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyList, PyMapping, PyString};
use seqlcs::{Alphabet, Sequences};

use crate::errors::raised_about;

/// Ctrl-C is looked for after so many items.
const ITEMS_PER_CHECK: usize = 1 << 16;

/// How sequences are read.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub alphabet: Alphabet,
    /// Their bytes are taken as they stand.
    pub is_raw: bool,
    pub is_aligned: bool,
}

/// The endings of files that hold sequences.
const FILE_ENDINGS: [&str; 20] = [
    "fa", "fasta", "fas", "fna", "faa", "ffn", "fsa", "fq", "fastq", "aln", "a3m", "gb", "txt",
    "csv", "tsv", "gz", "bgz", "bz2", "xz", "zst",
];
const LONGEST_PATH: usize = 4096;
const READ_THE_FILE: &str =
    "and not a sequence. Read the file, as with Bio.SeqIO.parse, or use the seqlcs command";

/// Tidying would remove the dots and slashes, and leave a peptide.
fn is_file_name(text: &[u8]) -> bool {
    let is_sign = |byte: u8| (byte == b'.') | (byte == b'/');
    text.len() <= LONGEST_PATH
        && text.iter().fold(false, |any, &byte| any | is_sign(byte))
        && str::from_utf8(text).map(Path::new).is_ok_and(|path| {
            let ending = path.extension().and_then(|ending| ending.to_str());
            ending.is_some_and(|ending| FILE_ENDINGS.contains(&ending)) || path.is_file()
        })
}

/// The text of a sequence. Unless it is read raw, it must not be a file's name.
#[inline]
pub fn sequence<'a>(
    item: &'a Bound<'_, PyAny>,
    name: &dyn Fn() -> String,
    reading: Reading,
) -> PyResult<Cow<'a, [u8]>> {
    let text = text(item, name)?;
    // Tidying knows the primes and dashes of an oligo, and refuses any other such sign.
    let is_bytes = || item.is_instance_of::<PyBytes>() || item.is_instance_of::<PyByteArray>();
    if reading.is_raw && !text.is_ascii() && !is_bytes() {
        return Err(not_ascii(name));
    }
    if !reading.is_raw && is_file_name(&text) {
        return Err(PyValueError::new_err(format!("{} is a file's name, {READ_THE_FILE}", name())));
    }
    Ok(text)
}

fn not_ascii(name: &dyn Fn() -> String) -> PyErr {
    PyValueError::new_err(format!("{} is not ASCII text", name()))
}

/// The text of a str, bytes, Seq or SeqRecord.
#[inline]
fn text<'a>(item: &'a Bound<'_, PyAny>, name: &dyn Fn() -> String) -> PyResult<Cow<'a, [u8]>> {
    if let Ok(text) = item.cast::<PyString>() {
        return Ok(Cow::Borrowed(text.to_str().map_err(|_| not_ascii(name))?.as_bytes()));
    }
    item.cast::<PyBytes>().map_or_else(
        |_| rarer_text(item, name).map(Cow::Owned),
        |bytes| Ok(bytes.as_bytes().into()),
    )
}

/// The types of Biopython and pyarrow are told by what they have, so that neither need be installed.
fn rarer_text(item: &Bound<'_, PyAny>, name: &dyn Fn() -> String) -> PyResult<Vec<u8>> {
    let py = item.py();
    if let Ok(bytes) = item.cast::<PyByteArray>() {
        return Ok(bytes.to_vec());
    }
    if item.hasattr(intern!(py, "__fspath__"))? {
        return Err(PyTypeError::new_err(format!("{} is a path, {READ_THE_FILE}", name())));
    }
    let inner = match item.getattr_opt(intern!(py, "as_py"))? {
        Some(from_arrow) => from_arrow.call0()?,
        None => item.getattr_opt(intern!(py, "seq"))?.unwrap_or_else(|| item.clone()),
    };
    if inner.is_instance_of::<PyString>() || inner.is_instance_of::<PyBytes>() {
        return text(&inner, name).map(Cow::into_owned);
    }
    let Some(to_bytes) = inner.getattr_opt(intern!(py, "__bytes__"))? else {
        let found = if inner.is_none() || inner.extract::<f64>().is_ok() {
            inner.repr()?
        } else {
            inner.get_type().name()?
        };
        return Err(PyTypeError::new_err(format!(
            "{} is {found}, and not a str, bytes, Seq or SeqRecord",
            name()
        )));
    };
    let bytes =
        to_bytes.call0().map_err(|error| PyValueError::new_err(format!("{}: {error}", name())))?;
    bytes.extract()
}

/// Whether it is what pandas, polars or pyarrow has for an empty cell.
fn is_missing(item: &Bound<'_, PyAny>) -> bool {
    let from_arrow = item.call_method0(intern!(item.py(), "as_py"));
    let item = from_arrow.as_ref().unwrap_or(item);
    item.is_none()
        || item.extract::<f64>().is_ok_and(f64::is_nan)
        || item.get_type().name().is_ok_and(|name| name == "NAType")
}

/// Whether it is one sequence, which iterates over its letters.
fn is_one(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    Ok(object.is_instance_of::<PyString>()
        || object.is_instance_of::<PyBytes>()
        || object.is_instance_of::<PyByteArray>()
        || object.hasattr("reverse_complement")?)
}

/// Puts one sequence in a list.
#[pyfunction]
pub fn as_many(one_or_many: Bound<'_, PyAny>) -> PyResult<Bound<'_, PyAny>> {
    match is_one(&one_or_many)? {
        true => Ok(PyList::new(one_or_many.py(), [&one_or_many])?.into_any()),
        false => Ok(one_or_many),
    }
}

/// The items of one argument.
pub struct Items<'py> {
    name: &'static str,
    all: Vec<Bound<'py, PyAny>>,
}

impl<'py> Items<'py> {
    pub fn new(name: &'static str, iterable: &Bound<'py, PyAny>) -> PyResult<Self> {
        let names_file = iterable.extract::<&str>().is_ok_and(|text| is_file_name(text.as_bytes()));
        let advice = match () {
            () if names_file || iterable.hasattr("__fspath__")? => {
                &format!("a path, {READ_THE_FILE}")
            }
            () if is_one(iterable)? => "one sequence, where many are expected. Put it in a list",
            () if iterable.cast::<PyMapping>().is_ok() => "a mapping. Give its values()",
            () if iterable.hasattr("columns")? => "a table. Give its column of sequences",
            () => match iterable.try_iter() {
                Ok(items) => return Ok(Items { name, all: items.collect::<PyResult<_>>()? }),
                Err(_) => "not an iterable of sequences",
            },
        };
        Err(PyTypeError::new_err(format!("{name} is {advice}")))
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn pack(&self, reading: Reading) -> PyResult<Sequences> {
        self.pack_every(0, 1, reading)
    }

    /// Every `step`th item from `first` on.
    pub fn pack_every(&self, first: usize, step: usize, reading: Reading) -> PyResult<Sequences> {
        let name = |index: usize| format!("{}[{}]", self.name, first + index * step);
        let mut failure = Ok(());
        let mut missing = Vec::new();
        let texts =
            self.all.iter().skip(first).step_by(step).enumerate().map_while(|(index, item)| {
                let checked =
                    if index % ITEMS_PER_CHECK == 0 { item.py().check_signals() } else { Ok(()) };
                let mut text = || match sequence(item, &|| name(index), reading) {
                    Err(_) if !reading.is_aligned && is_missing(item) => {
                        missing.push(index);
                        Ok(Cow::default())
                    }
                    other => other,
                };
                checked.and_then(|()| text()).map_err(|error| failure = Err(error)).ok()
            });
        let packed = pack(texts, reading).and_then(|packed| packed.with_missing(missing));
        failure.and(packed.map_err(|error| raised_about(error, name)))
    }
}

pub fn pack(
    texts: impl IntoIterator<Item: AsRef<[u8]>>,
    reading: Reading,
) -> Result<Sequences, seqlcs::Error> {
    match reading {
        Reading { is_aligned: true, alphabet, .. } => Sequences::aligned(texts, alphabet),
        Reading { is_raw: true, .. } => Sequences::raw(texts),
        Reading { alphabet, .. } => Sequences::with_alphabet(texts, alphabet),
    }
}
