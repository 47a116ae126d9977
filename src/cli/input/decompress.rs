//! Tells compression by content, and reads every stream of a file.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use flate2::bufread::GzDecoder;

use super::Fault;

pub type Stream = Box<dyn Read + Send>;
type Buffered = BufReader<Stream>;

const BUFFER: usize = 64 << 10;
/// A download is sometimes compressed twice. More layers than this are an attack or a mistake.
const MOST_LAYERS: usize = 3;
/// What `zstd --long=31` uses.
const LARGEST_ZSTD_WINDOW_LOG: u32 = 31;

/// Up to `len` first bytes, and a stream that still starts with them.
pub fn peek(mut stream: Stream, len: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(len).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// What is known of the archive that a stream comes from.
#[derive(Clone, Default)]
pub struct Archive {
    bgzf_is_open: Arc<AtomicBool>,
}

impl Archive {
    /// A BGZF file cut between blocks is valid gzip, so it is told by the lack of the empty block
    /// that ends it. Known once the stream has ended.
    pub fn lacks_end_block(&self) -> bool {
        self.bgzf_is_open.load(Relaxed)
    }
}

/// The content of `stream`, and its archive if it was compressed. Its errors suit [`fault`].
pub fn decompress(mut stream: Stream) -> io::Result<(Stream, Option<Archive>)> {
    let archive = Archive::default();
    for layer in 0..MOST_LAYERS {
        let (head, whole) = peek(stream, 4)?;
        let buffered = |stream| BufReader::with_capacity(BUFFER, stream);
        let (format, decoder): (_, Stream) = match head[..] {
            [0x1F, 0x8B, ..] => {
                stream = gzip(whole, archive.clone());
                continue;
            }
            [b'B', b'Z', b'h', b'1'..=b'9'] => {
                ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(whole))))
            }
            [0xFD, b'7', b'z', b'X'] => {
                ("xz", Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(buffered(whole))))
            }
            // pzstd starts with a skippable frame.
            [0x28, 0xB5, 0x2F, 0xFD] | [0x50..=0x5F, 0x2A, 0x4D, 0x18] => {
                let mut decoder = zstd::Decoder::with_buffer(buffered(whole))?;
                decoder.window_log_max(LARGEST_ZSTD_WINDOW_LOG)?;
                ("zstd", Box::new(decoder))
            }
            _ => return Ok((whole, (layer > 0).then_some(archive))),
        };
        stream = Box::new(Labelled { format, decoder });
    }
    Ok((stream, Some(archive)))
}

/// The content of gzip members, with errors that suit [`fault`].
pub fn gzip(stream: Stream, archive: Archive) -> Stream {
    let decoder = Box::new(Gzip::new(BufReader::with_capacity(BUFFER, stream), archive));
    Box::new(Labelled { format: "gzip", decoder })
}

/// Counts the bytes that are taken from a file.
pub struct Counted {
    pub stream: Stream,
    pub count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.stream.read(buffer)?;
        self.count.fetch_add(len as u64, Relaxed);
        Ok(len)
    }
}

/// The fault behind an error from a stream of [`decompress`].
pub fn fault(error: io::Error) -> Fault {
    error.downcast().unwrap_or_else(Fault::Read)
}

/// Marks a decoder's errors as damage to the archive, unless the system raised them.
struct Labelled {
    format: &'static str,
    decoder: Stream,
}

impl Read for Labelled {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some()
                || error.get_ref().is_some_and(|inner| inner.is::<Fault>())
            {
                return error;
            }
            io::Error::other(Fault::Archive { format: self.format, cause: error.to_string() })
        })
    }
}

/// Passes the zeros with which tape archives and some servers pad a file. Gives whether it ends there.
fn pass_padding(stream: &mut Buffered) -> io::Result<bool> {
    loop {
        let ahead = stream.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(ahead.is_empty()),
            zeros => stream.consume(zeros),
        }
    }
}

/// Gzip members one after another.
struct Gzip {
    archive: Archive,
    member: Option<GzDecoder<Buffered>>,
    member_has_data: bool,
    bgzf_is_open: bool,
}

impl Gzip {
    fn new(stream: Buffered, archive: Archive) -> Self {
        Gzip {
            archive,
            member: Some(GzDecoder::new(stream)),
            member_has_data: false,
            bgzf_is_open: false,
        }
    }
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let len = member.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                self.member_has_data |= len > 0;
                return Ok(len);
            }
            let is_bgzf = member
                .header()
                .and_then(|h| h.extra())
                .is_some_and(|extra| extra.starts_with(b"BC"));
            let is_padded = member.get_mut().fill_buf()?.first() == Some(&0);
            let is_last = pass_padding(member.get_mut())?;
            // Zeros that are followed by more are a hole, where members may have been lost.
            if is_padded && !is_last {
                return Err(io::Error::other("it has a run of zeros inside"));
            }
            let interrupted = self.bgzf_is_open && !is_bgzf;
            self.bgzf_is_open = is_bgzf && self.member_has_data;
            if interrupted || (is_last && self.bgzf_is_open) {
                self.archive.bgzf_is_open.store(true, Relaxed);
            }
            self.member_has_data = false;
            self.member = self
                .member
                .take()
                .filter(|_| !is_last)
                .map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}
