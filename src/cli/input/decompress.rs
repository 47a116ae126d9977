//! Tells compression by content, and reads every stream of a file.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use flate2::bufread::GzDecoder;

use super::Fault;

type Buffered = BufReader<Stream>;

const BUFFER: usize = 64 << 10;
/// A download is sometimes compressed twice. More layers than this are an attack or a mistake.
const MOST_LAYERS: usize = 3;
/// What `zstd --long=31` uses.
const LARGEST_ZSTD_WINDOW_LOG: u32 = 31;

/// Any source of bytes. A `Box<dyn Read>` would compile all of that trait's methods for each kind of source.
pub struct Stream(Box<ReadInto>);

type ReadInto = dyn FnMut(&mut [u8]) -> io::Result<usize> + Send;

impl Stream {
    pub fn new(mut source: impl Read + Send + 'static) -> Stream {
        Stream(Box::new(move |buffer| source.read(buffer)))
    }

    /// Adds the bytes that are taken to `count`.
    pub fn counted(mut self, count: Arc<AtomicU64>) -> Stream {
        Stream(Box::new(move |buffer| {
            self.read(buffer).inspect(|&len| _ = count.fetch_add(len as u64, Relaxed))
        }))
    }

    /// Marks a decoder's errors as damage to an archive of that `format`, unless the system raised them.
    fn labelled(mut self, format: &'static str) -> Stream {
        let label = move |error: io::Error| {
            if error.raw_os_error().is_some()
                || error.get_ref().is_some_and(|inner| inner.is::<Fault>())
            {
                return error;
            }
            io::Error::other(Fault::Archive { format, cause: error.to_string() })
        };
        Stream(Box::new(move |buffer| self.read(buffer).map_err(label)))
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (self.0)(buffer)
    }
}

/// Up to `len` first bytes, and a stream that still starts with them.
pub fn peek(mut stream: Stream, len: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(len).read_to_end(&mut head)?;
    Ok((head.clone(), Stream::new(Cursor::new(head).chain(stream))))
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
        stream = match head[..] {
            [0x1F, 0x8B, ..] => gzip(whole, archive.clone()),
            [b'B', b'Z', b'h', b'1'..=b'9'] => {
                Stream::new(bzip2::bufread::MultiBzDecoder::new(buffered(whole))).labelled("bzip2")
            }
            [0xFD, b'7', b'z', b'X'] => {
                Stream::new(liblzma::bufread::XzDecoder::new_multi_decoder(buffered(whole)))
                    .labelled("xz")
            }
            // pzstd starts with a skippable frame.
            [0x28, 0xB5, 0x2F, 0xFD] | [0x50..=0x5F, 0x2A, 0x4D, 0x18] => {
                let mut decoder = zstd::Decoder::with_buffer(buffered(whole))?;
                decoder.window_log_max(LARGEST_ZSTD_WINDOW_LOG)?;
                Stream::new(decoder).labelled("zstd")
            }
            _ => return Ok((whole, (layer > 0).then_some(archive))),
        };
    }
    Ok((stream, Some(archive)))
}

/// The content of gzip members, with errors that suit [`fault`].
pub fn gzip(stream: Stream, archive: Archive) -> Stream {
    Stream::new(Gzip::new(BufReader::with_capacity(BUFFER, stream), archive)).labelled("gzip")
}

/// The fault behind an error from a stream of [`decompress`].
pub fn fault(error: io::Error) -> Fault {
    error.downcast().unwrap_or_else(Fault::Read)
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
