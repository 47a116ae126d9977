//! A named input: streamed or held, and read as often as a job needs.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, mpsc};

use xxhash_rust::xxh3::Xxh3;

use super::decompress::Stream;
use super::reader::{BlockSize, ReadOptions, Reader, Tidied};
use super::text::{self, Text};
use super::{Fault, InputError, Records};

/// A block fills several lane groups, and a few of them fit in the cache.
const BLOCK_RECORDS: usize = 4096;
const BLOCK_BYTES: usize = 3 << 20;
/// Blocks that a reading thread may have ready. Two pipes with one writer need the slack.
const READ_AHEAD: usize = 2;

pub type Blocks = Box<dyn Iterator<Item = Result<Arc<Records>, InputError>> + Send>;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn display_name(path: &Path) -> String {
    if is_stdin(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// Any text file, with the usual decompression and decoding.
pub fn open_text(path: &Path) -> Result<Text, InputError> {
    let text = open(path).and_then(|stream| Text::new(stream, text::BUFFER));
    text.map_err(|fault| InputError::new(&display_name(path), fault))
}

fn open(path: &Path) -> Result<Stream, Fault> {
    if is_stdin(path) {
        return Ok(Box::new(io::stdin()));
    }
    if path.is_dir() {
        return Err(Fault::Directory);
    }
    Ok(Box::new(File::open(path).map_err(Fault::Open)?))
}

/// What reading an input to its end found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    pub records: u64,
    pub tidied: Tidied,
    /// Of the IDs and sequences as read, if asked for.
    pub digest: Option<u128>,
}

#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    pub name: String,
    options: ReadOptions,
    /// Known for a regular file, which can also be read again.
    size: Option<u64>,
    digested: bool,
    held: Option<Vec<Arc<Records>>>,
    summary: Arc<OnceLock<Summary>>,
}

impl Input {
    /// Checks that the input is there. A FIFO is opened only when it is read, since that can block.
    pub fn new(path: &Path, options: ReadOptions) -> Result<Self, InputError> {
        let name = display_name(path);
        let mut size = None;
        if !is_stdin(path) {
            let metadata =
                fs::metadata(path).map_err(|error| InputError::new(&name, Fault::Open(error)))?;
            if metadata.is_file() || metadata.is_dir() {
                open(path).map_err(|fault| InputError::new(&name, fault))?;
                size = Some(metadata.len());
            }
        }
        Ok(Input {
            path: path.to_owned(),
            name,
            options,
            size,
            digested: false,
            held: None,
            summary: Arc::default(),
        })
    }

    /// Makes the [`Summary`] hold a digest.
    pub fn digested(self, digested: bool) -> Self {
        Input { digested, ..self }
    }

    /// `None` until the input has been read to its end.
    pub fn summary(&self) -> Option<&Summary> {
        self.summary.get()
    }

    pub fn is_regular_file(&self) -> bool {
        self.size.is_some()
    }

    /// Reads all records into one block, and keeps it.
    pub fn load(&mut self) -> Result<Arc<Records>, InputError> {
        let blocks: Vec<_> = self.read(BlockSize::WHOLE_FILE).collect::<Result<_, _>>()?;
        let whole = blocks
            .first()
            .cloned()
            .unwrap_or_else(|| Arc::new(Records::new(0, Default::default())));
        self.held = Some(blocks);
        Ok(whole)
    }

    /// Lets [`blocks`](Self::blocks) be called again. Pipes are kept in memory for that, and are
    /// read side by side, since one program may be writing them all.
    pub fn make_rereadable(inputs: &mut [Input], multiple: usize) -> Result<(), InputError> {
        let hold = |input: &mut Input| {
            input.held = Some(input.blocks(multiple, false).collect::<Result<_, _>>()?);
            Ok(())
        };
        std::thread::scope(|scope| {
            let pipes = inputs.iter_mut().filter(|input| input.size.is_none());
            let readers: Vec<_> = pipes.map(|input| scope.spawn(|| hold(input))).collect();
            readers
                .into_iter()
                .try_for_each(|reader| reader.join().expect("a panic ends the process"))
        })
    }

    /// The records, in blocks of some `multiple` of records. A pipe is always read `ahead`, on a
    /// thread of its own, or a program that writes two pipes could wait on us while we wait on it.
    pub fn blocks(&self, multiple: usize, ahead: bool) -> Blocks {
        if let Some(held) = &self.held {
            return Box::new(held.clone().into_iter().map(Ok));
        }
        let mut blocks =
            self.read(BlockSize { records: BLOCK_RECORDS, bytes: BLOCK_BYTES, multiple });
        if !ahead && self.size.is_some() {
            return blocks;
        }
        let (sender, receiver) = mpsc::sync_channel(READ_AHEAD);
        std::thread::spawn(move || blocks.try_for_each(|block| sender.send(block).ok()));
        Box::new(receiver.into_iter())
    }

    fn read(&self, size: BlockSize) -> Blocks {
        let digest = self.digested.then(Xxh3::new);
        let (position, reported, records) = Default::default();
        Box::new(Pass {
            input: self.clone(),
            size,
            reader: None,
            done: false,
            position,
            reported,
            records,
            digest,
        })
    }
}

/// One reading of an input.
struct Pass {
    input: Input,
    size: BlockSize,
    reader: Option<Reader>,
    done: bool,
    /// Bytes taken from the file, and how many of them earlier blocks account for.
    position: Arc<AtomicU64>,
    reported: u64,
    records: u64,
    digest: Option<Xxh3>,
}

impl Pass {
    fn advance(&mut self) -> Result<Option<Arc<Records>>, InputError> {
        let Input { path, name, options, size, summary, .. } = &self.input;
        let reader = match &mut self.reader {
            Some(reader) => reader,
            unopened => {
                let counted = open(path)
                    .map(|stream| Box::new(Counted { stream, count: self.position.clone() }));
                let text = counted.and_then(|stream| Text::new(stream, text::BUFFER));
                unopened.insert(Reader::new(
                    name,
                    text.map_err(|fault| InputError::new(name, fault))?,
                    *options,
                ))
            }
        };
        let Some(mut block) = reader.next_block(self.size).transpose()? else {
            let digest = self.digest.as_ref().map(Xxh3::digest128);
            let found = Summary { records: self.records, tidied: reader.tidied.clone(), digest };
            let unchanged = *summary.get_or_init(|| found.clone()) == found;
            return if unchanged { Ok(None) } else { Err(InputError::new(name, Fault::Changed)) };
        };
        let position = self.position.load(Relaxed);
        block.share =
            size.map_or(0.0, |size| (position - self.reported) as f64 / size.max(1) as f64);
        self.reported = position;
        self.records += block.len() as u64;
        if let Some(digest) = &mut self.digest {
            for part in block.iter().flat_map(|(id, sequence)| [id, b"\n", sequence, b"\n"]) {
                digest.update(part);
            }
        }
        Ok(Some(Arc::new(block)))
    }
}

impl Iterator for Pass {
    type Item = Result<Arc<Records>, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.done { None } else { self.advance().transpose() };
        self.done = !matches!(next, Some(Ok(_)));
        next
    }
}

struct Counted {
    stream: Stream,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.stream.read(buffer)?;
        self.count.fetch_add(len as u64, Relaxed);
        Ok(len)
    }
}
