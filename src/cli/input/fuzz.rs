//! The property that the fuzzer and the tests check of the reader.

use std::io::{Cursor, Read};
use std::sync::Arc;

use super::chunks::Chunks;
use super::decompress::Stream;
use super::reader::Reader;
use super::records::BlockSize;
use super::text::Text;
use super::warnings::ReadWarnings;
use super::{Fault, InputError, ReadOptions, decompress, fetch};
use crate::engine::pipeline::Workers;

/// All that a reading gives.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Reading {
    pub records: Vec<(Vec<u8>, Vec<u8>)>,
    pub qualities: Vec<Vec<u8>>,
    pub warnings: ReadWarnings,
    pub error: Option<String>,
}

fn text(
    bytes: Vec<u8>,
    options: &ReadOptions,
    buffer: usize,
    chunk: Option<usize>,
) -> Result<Text, Fault> {
    let Some(chunk) = chunk else { return Text::new(Stream::new(Cursor::new(bytes)), buffer) };
    let size = bytes.len() as u64;
    let read_at = move |buffer: &mut [u8], offset| {
        bytes.get(offset as usize..).unwrap_or_default().read(buffer)
    };
    let (fetches, archive) =
        fetch::plan(Arc::new(read_at), size, chunk).map_err(decompress::fault)?;
    let workers = Workers::new(1).expect("one thread needs no pool");
    Text::chunked(Chunks::new(fetches, workers, options, Arc::default()), archive, buffer)
}

/// The reading, and its fault.
fn read(
    bytes: &[u8],
    options: &ReadOptions,
    (buffer, chunk): (usize, Option<usize>),
    clean: bool,
) -> (Reading, Option<InputError>) {
    let mut reading = Reading::default();
    let mut reader = match text(bytes.to_vec(), options, buffer, chunk) {
        Ok(text) => Reader::new("file", text, options.clone()),
        Err(fault) => return (reading, Some(InputError::new("file", fault))),
    };
    reader.use_clean_path = clean;
    while let Some(block) = reader.next_block(BlockSize { records: 3, bytes: usize::MAX }) {
        match block {
            Ok(block) => {
                reading
                    .records
                    .extend(block.iter().map(|(id, letters)| (id.to_vec(), letters.to_vec())));
                assert!(block.targets().is_none_or(|targets| targets.len() == block.len()));
                reading
                    .qualities
                    .extend((0..block.len()).map(|index| block.quality(index).to_vec()));
            }
            Err(error) => return (reading, Some(error)),
        }
    }
    reading.warnings = reader.warnings;
    (reading, None)
}

/// Reads `bytes`, and panics unless the result is the same with and without the fast ways in, and
/// wherever the buffer and the chunks end.
pub fn read_every_way(bytes: &[u8], options: &ReadOptions) -> Reading {
    let (mut careful, fault) = read(bytes, options, (1 << 16, None), false);
    let is_damaged = |error: &Option<InputError>| {
        error.as_ref().is_some_and(|e| matches!(e.fault, Fault::Archive { .. }))
    };
    let in_chunks = [(4, 47), (1 << 16, 130)].map(|(buffer, chunk)| (buffer, Some(chunk)));
    for buffer in [(4, None), (61, None), (1 << 16, None)].into_iter().chain(in_chunks) {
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
        ReadOptions { sequence_column: Some("2".into()), id_column: Some("1".into()), ..plain() },
        ReadOptions {
            sequence_column: Some("2".into()),
            target_column: Some("3".into()),
            ..plain()
        },
    ];
    all.iter().filter(|options| read_every_way(bytes, options).error.is_some()).count()
}
