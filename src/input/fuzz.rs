//! The property that the fuzzer and the tests check of the reader.

use std::io::Cursor;

use super::reader::{BlockSize, ReadOptions, Reader, Tidied};
use super::text::Text;
use super::{Fault, InputError};

/// All that a reading gives.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Reading {
    pub records: Vec<(Vec<u8>, Vec<u8>)>,
    pub tidied: Tidied,
    pub error: Option<String>,
}

/// The reading, and its fault.
fn read(
    bytes: &[u8],
    options: ReadOptions,
    buffer: usize,
    clean: bool,
) -> (Reading, Option<InputError>) {
    let mut reading = Reading::default();
    let mut reader = match Text::new(Box::new(Cursor::new(bytes.to_vec())), buffer) {
        Ok(text) => Reader::new("file", text, options),
        Err(fault) => return (reading, Some(InputError::new("file", fault))),
    };
    reader.use_clean_path = clean;
    while let Some(block) = reader.next_block(BlockSize { records: 3, ..BlockSize::WHOLE_FILE }) {
        match block {
            Ok(block) => reading
                .records
                .extend(block.iter().map(|(id, letters)| (id.to_vec(), letters.to_vec()))),
            Err(error) => return (reading, Some(error)),
        }
    }
    reading.tidied = reader.tidied;
    (reading, None)
}

/// Reads `bytes`, and panics unless the result is the same with and without needletail, and
/// wherever the buffer ends.
pub fn read_every_way(bytes: &[u8], options: ReadOptions) -> Reading {
    let (mut careful, fault) = read(bytes, options, 1 << 16, false);
    let is_damaged = |error: &Option<InputError>| {
        error.as_ref().is_some_and(|e| matches!(e.fault, Fault::Archive { .. }))
    };
    for buffer in [4, 61, 1 << 16] {
        let (other, other_fault) = read(bytes, options, buffer, true);
        // How much a decoder gives up before it fails depends on how it is asked.
        if is_damaged(&fault) {
            assert!(other_fault.is_some());
            continue;
        }
        assert_eq!(other, careful);
        let place = |error: &InputError| (error.line, error.record.clone());
        assert_eq!(other_fault.as_ref().map(place), fault.as_ref().map(place));
    }
    for (id, letters) in &careful.records {
        assert!(!id.is_empty() && !id.iter().any(u8::is_ascii_whitespace));
        assert!(options.raw || letters.iter().all(|&l| l.is_ascii_uppercase() || l == b'*'));
    }
    careful.error = fault.map(|error| error.to_string());
    careful
}
