//! Each piece of output is compressed alone, so that workers can do it, and a file that stops
//! after any piece can still be unpacked.

use std::io::{self, Read, Write};
use std::path::Path;

use noodles_bgzf::io::writer::{Builder, CompressionLevel};

/// Fast levels: tables are large, and higher ones gain little on digits.
const BGZF_LEVEL: u8 = 2;
const ZSTD_LEVEL: i32 = 3;
const XZ_LEVEL: u32 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    /// Gzip in blocks, which tabix and samtools can index.
    Bgzf,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    pub fn of(path: Option<&Path>) -> Self {
        let ending = path.and_then(Path::extension).unwrap_or_default().to_ascii_lowercase();
        match ending.to_str() {
            Some("gz" | "bgz") => Compression::Bgzf,
            Some("zst") => Compression::Zstd,
            Some("xz") => Compression::Xz,
            Some("bz2") => Compression::Bzip2,
            _ => Compression::None,
        }
    }

    pub fn pack(self, plain: Vec<u8>) -> io::Result<Vec<u8>> {
        let drain = |encoder: &mut dyn Read| {
            let mut packed = Vec::new();
            encoder.read_to_end(&mut packed).map(|_| packed)
        };
        match self {
            Compression::None => Ok(plain),
            Compression::Bgzf => {
                let level = CompressionLevel::new(BGZF_LEVEL).unwrap_or_default();
                let mut encoder =
                    Builder::default().set_compression_level(level).build_from_writer(Vec::new());
                encoder.write_all(&plain)?;
                encoder.flush().map(|()| encoder.into_inner())
            }
            Compression::Zstd => {
                let mut encoder = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
                encoder.include_checksum(true)?;
                encoder.compress(&plain)
            }
            Compression::Xz => drain(&mut liblzma::bufread::XzEncoder::new(&plain[..], XZ_LEVEL)),
            Compression::Bzip2 => drain(&mut bzip2::bufread::BzEncoder::new(
                &plain[..],
                bzip2::Compression::default(),
            )),
        }
    }

    /// What follows the last piece, and tells readers that nothing is missing.
    pub fn ending(self) -> io::Result<Vec<u8>> {
        if self == Compression::Bgzf {
            noodles_bgzf::io::Writer::new(Vec::new()).finish()
        } else {
            Ok(Vec::new())
        }
    }
}
