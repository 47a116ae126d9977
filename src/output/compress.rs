//! Each piece of output is compressed alone, so that workers can do it, and a file that stops
//! after any piece is still a whole archive.

use std::io::{self, Write};
use std::path::Path;

/// Fast levels: tables are large, and higher ones gain little on digits.
const GZIP_LEVEL: u32 = 2;
const ZSTD_LEVEL: i32 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    Gzip,
    Zstd,
}

impl Compression {
    pub fn of(path: Option<&Path>) -> Self {
        match path.and_then(Path::extension) {
            Some(ending) if ending.eq_ignore_ascii_case("gz") => Compression::Gzip,
            Some(ending) if ending.eq_ignore_ascii_case("zst") => Compression::Zstd,
            _ => Compression::None,
        }
    }

    pub fn pack(self, plain: Vec<u8>) -> io::Result<Vec<u8>> {
        match self {
            Compression::None => Ok(plain),
            Compression::Gzip => {
                let mut encoder =
                    flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(GZIP_LEVEL));
                encoder.write_all(&plain)?;
                encoder.finish()
            }
            Compression::Zstd => {
                let mut encoder = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
                encoder.include_checksum(true)?;
                encoder.compress(&plain)
            }
        }
    }
}
