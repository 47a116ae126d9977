//! The property that the fuzzer and the tests check of the reader.

use std::io::Cursor;

use super::findings::Findings;
use super::reader::{BlockSize, Reader};
use super::text::Text;
use super::{Fault, InputError, ReadOptions};

/// All that a reading gives.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Reading {
    pub records: Vec<(Vec<u8>, Vec<u8>)>,
    pub qualities: Vec<Vec<u8>>,
    pub findings: Findings,
    pub error: Option<String>,
}

/// The reading, and its fault.
fn read(
    bytes: &[u8],
    options: &ReadOptions,
    buffer: usize,
    clean: bool,
) -> (Reading, Option<InputError>) {
    let mut reading = Reading::default();
    let mut reader = match Text::new(Box::new(Cursor::new(bytes.to_vec())), buffer) {
        Ok(text) => Reader::new("file", text, options.clone()),
        Err(fault) => return (reading, Some(InputError::new("file", fault))),
    };
    reader.use_clean_path = clean;
    while let Some(block) = reader.next_block(BlockSize { records: 3, ..BlockSize::WHOLE_FILE }) {
        match block {
            Ok(block) => {
                reading
                    .records
                    .extend(block.iter().map(|(id, letters)| (id.to_vec(), letters.to_vec())));
                reading
                    .qualities
                    .extend((0..block.len()).map(|index| block.quality(index).to_vec()));
            }
            Err(error) => return (reading, Some(error)),
        }
    }
    reading.findings = reader.findings;
    (reading, None)
}

/// Reads `bytes`, and panics unless the result is the same with and without needletail, and
/// wherever the buffer ends.
pub fn read_every_way(bytes: &[u8], options: &ReadOptions) -> Reading {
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
    for ((id, letters), quality) in careful.records.iter().zip(&careful.qualities) {
        assert!(!id.is_empty() && !id.iter().any(|byte| b"\t\r\n".contains(byte)));
        assert!(quality.is_empty() || quality.len() == letters.len());
        assert!(options.raw || letters.iter().all(|&l| l.is_ascii_uppercase() || l == b'*'));
    }
    careful.error = fault.map(|error| error.to_string());
    careful
}

/// Checks `bytes` under each set of options that leads to another parser, and counts the
/// refusals.
pub fn read_with_all_options(bytes: &[u8]) -> usize {
    let plain = ReadOptions::default;
    let all = [
        plain(),
        ReadOptions { raw: true, ..plain() },
        ReadOptions { lines: true, ids: super::Ids::Header, ..plain() },
        ReadOptions { keep_qualities: true, sequence_column: Some("s".into()), ..plain() },
    ];
    all.iter().filter(|options| read_every_way(bytes, options).error.is_some()).count()
}
