//! A named input: streamed or held, and read as often as a job needs.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::Xxh3;

use super::chunks::Chunks;
use super::decompress::{self, Stream};
use super::fetch::{self, ReadAt};
use super::reader::Reader;
use super::records::BlockSize;
use super::syntax::BUFFER;
use super::text::Text;
use super::warnings::ReadWarnings;
use super::{Fault, InputError, ReadOptions, Records, SourceFile, pipes, stem};
use crate::engine::pipeline::Workers;

/// A block fills several lane groups, and a few of them fit in the cache.
const BLOCK_RECORDS: usize = 4096;
const BLOCK_BYTES: usize = 3 << 20;
/// Blocks that a reading thread may have ready.
const READ_AHEAD: usize = 2;
/// The workers parse a file in chunks of this many bytes, if it has more than one.
const CHUNK: usize = 1 << 20;

pub type Blocks = Box<dyn Iterator<Item = Result<Arc<Records>, InputError>> + Send>;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn display_name(path: &Path) -> String {
    if is_stdin(path) { "standard input".to_owned() } else { path.display().to_string() }
}

fn open_directly(path: &Path) -> Result<Stream, Fault> {
    if is_stdin(path) {
        return Ok(Stream::new(io::stdin()));
    }
    if path.is_dir() {
        return Err(Fault::Directory);
    }
    Ok(Stream::new(File::open(path).map_err(Fault::Open)?))
}

fn open(path: &Path) -> Result<Stream, Fault> {
    pipes::tap(path).map_or_else(|| open_directly(path), Ok)
}

#[cfg(unix)]
fn open_for_all(path: &Path) -> Option<ReadAt> {
    let file = File::open(path).ok()?;
    Some(Arc::new(move |buffer, offset| std::os::unix::fs::FileExt::read_at(&file, buffer, offset)))
}

#[cfg(not(unix))]
fn open_for_all(_: &Path) -> Option<ReadAt> {
    None
}

/// Any text file, line by line, with the usual decompression and decoding.
pub struct Lines {
    pub name: String,
    text: Text,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Lines, InputError> {
        let name = display_name(path);
        match open(path).and_then(|stream| Text::new(stream, BUFFER)) {
            Ok(text) => Ok(Lines { name, text }),
            Err(fault) => Err(InputError::new(&name, fault)),
        }
    }

    /// Replaces `line` with the next line, and gives its number.
    pub fn read(&mut self, line: &mut Vec<u8>) -> Result<Option<u64>, InputError> {
        self.text.read_line(line).map_err(|fault| InputError::new(&self.name, fault))
    }
}

/// What reading an input to its end found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    pub records: u64,
    /// Known only beside a digest.
    pub contents: Contents,
    pub warnings: Vec<String>,
    /// Of the IDs, sequences, and kept qualities and cells as read, if asked for.
    pub digest: Option<u128>,
}

/// Which sorts of records an input has. Corrections to a job's rows depend on them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Contents {
    pub has_empty: bool,
    pub has_missing: bool,
    pub has_protein: bool,
    pub has_doubtful_alphabet: bool,
    /// A letter other than A, C, G, T, U and N, in either case.
    pub has_rare_letters: bool,
}

#[derive(Clone)]
struct InputFile {
    path: PathBuf,
    name: String,
    /// Known for a regular file, which can also be read again.
    size: Option<u64>,
}

impl InputFile {
    /// Checks that it is there. A FIFO is opened only when it is read, since that can block.
    fn new(path: &Path) -> Result<Self, InputError> {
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
        Ok(InputFile { path: path.to_owned(), name, size })
    }
}

/// One file, or several whose records follow each other as one set.
#[derive(Clone)]
pub struct Input {
    files: Arc<[InputFile]>,
    pub name: String,
    pub(super) options: ReadOptions,
    /// Of all files together, if they are regular ones.
    size: Option<u64>,
    digested: bool,
    block_records: usize,
    helpers: Option<Workers>,
    held: Option<Vec<Arc<Records>>>,
    summary: Arc<OnceLock<Summary>>,
}

impl Input {
    pub fn new(path: &Path, options: &ReadOptions) -> Result<Self, InputError> {
        Input::set(&[path.to_owned()], options)
    }

    /// Checks that the files are there.
    pub fn set(paths: &[PathBuf], options: &ReadOptions) -> Result<Self, InputError> {
        let files: Arc<[_]> =
            paths.iter().map(|path| InputFile::new(path)).collect::<Result<_, _>>()?;
        Ok(Input {
            name: match &files[..] {
                [only] => only.name.clone(),
                all => format!("the {} files", all.len()),
            },
            size: files.iter().map(|file| file.size).sum(),
            files,
            options: options.clone(),
            digested: false,
            block_records: BLOCK_RECORDS,
            helpers: None,
            held: None,
            summary: Arc::default(),
        })
    }

    /// Lets one program write several of `paths`, in any order. Call it before any is read.
    pub fn expect_together(paths: &[&Path]) -> io::Result<()> {
        let is_pipe = |path: &&Path| {
            let behind = if is_stdin(path) { Path::new("/dev/stdin") } else { path };
            fs::metadata(behind).is_ok_and(|found| !found.is_file() && !found.is_dir())
        };
        let pipes: Vec<&Path> = paths.iter().copied().filter(is_pipe).collect();
        if pipes.len() > 1 { pipes::start(&pipes, open_directly) } else { Ok(()) }
    }

    /// Makes the [`Summary`] hold a digest.
    pub fn digested(self, digested: bool) -> Self {
        Input { digested, ..self }
    }

    /// Lets a streamed block have up to so many records.
    pub fn stream_by(&mut self, records: usize) {
        self.block_records = records;
    }

    /// Lets `workers` parse large files. That changes where blocks end, though not with their number.
    pub fn help(&mut self, workers: &Workers) {
        self.helpers = Some(workers.clone());
    }

    /// `position` counts the bytes that are taken from the file.
    fn text(&self, file: &InputFile, position: Arc<AtomicU64>) -> Result<Text, Fault> {
        let large = file.size.filter(|&size| size > CHUNK as u64).zip(self.helpers.clone());
        if let Some((size, workers)) = large
            && let Some(file) = open_for_all(&file.path)
        {
            let (fetches, archive) = fetch::plan(file, size, CHUNK).map_err(decompress::fault)?;
            return Text::chunked(
                Chunks::new(fetches, workers, &self.options, position),
                archive,
                BUFFER,
            );
        }
        Text::new(open(&file.path)?.counted(position), BUFFER)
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
        if let Some([whole]) = self.held.as_deref() {
            return Ok(whole.clone());
        }
        let mut blocks = self.read(BlockSize::WHOLE_FILE);
        let none = || Records::new(0, &self.options, Default::default());
        let mut whole = blocks.next().transpose()?.unwrap_or_else(none);
        blocks.try_for_each(|block| block.map(|block| whole.append(&block)))?;
        let whole = Arc::new(whole);
        self.held = Some(vec![whole.clone()]);
        Ok(whole)
    }

    /// Whether any record is marked as circular. The input is loaded for this.
    pub fn has_marked_circles(&mut self) -> Result<bool, InputError> {
        Ok(!self.load()?.marked_circular().is_empty())
    }

    /// Streams the blocks to `take`, each with its file's name and its records' numbers there.
    pub(super) fn read_by_file(
        &self,
        mut take: impl FnMut(&str, Records) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let mut pass = self.read(BlockSize { records: BLOCK_RECORDS, bytes: BLOCK_BYTES });
        while let Some(block) = pass.next_of_file()? {
            take(&self.files[pass.file].name, block)?;
        }
        Ok(())
    }

    /// From now on, these are the input's records.
    pub(super) fn hold(&mut self, records: Records) {
        self.held = Some(vec![Arc::new(records)]);
    }

    /// Lets [`blocks`](Self::blocks) be called again. A pipe is kept in memory for that.
    pub fn make_rereadable(&mut self) -> Result<(), InputError> {
        if self.size.is_none() {
            self.held = Some(self.blocks(false).collect::<Result<_, _>>()?);
        }
        Ok(())
    }

    /// The records in blocks, none of them empty, read `ahead` on a thread of their own if one can be started.
    pub fn blocks(&self, ahead: bool) -> Blocks {
        if let Some(held) = &self.held {
            return Box::new(held.clone().into_iter().filter(|block| !block.is_empty()).map(Ok));
        }
        let size = BlockSize {
            records: self.block_records,
            bytes: BLOCK_BYTES.max(200 * self.block_records),
        };
        let blocks = || self.read(size).map(|block| block.map(Arc::new));
        if ahead {
            let (sender, receiver) = std::sync::mpsc::sync_channel(READ_AHEAD);
            let mut blocks = blocks();
            let read = move || _ = blocks.all(|block| sender.send(block).is_ok());
            if std::thread::Builder::new().spawn(read).is_ok() {
                return Box::new(receiver.into_iter());
            }
        }
        Box::new(blocks())
    }

    fn read(&self, size: BlockSize) -> Pass {
        Pass {
            input: self.clone(),
            size,
            file: 0,
            in_earlier_files: 0,
            warnings: Vec::new(),
            reader: None,
            done: false,
            position: Arc::default(),
            reported: 0,
            tally: Tally::new(self.digested),
        }
    }
}

/// Counts records, and digests them if asked to.
struct Tally {
    records: u64,
    contents: Contents,
    digest: Option<Xxh3>,
}

impl Tally {
    fn new(digested: bool) -> Self {
        Tally { records: 0, contents: Contents::default(), digest: digested.then(Xxh3::new) }
    }

    fn add(&mut self, block: &Records) {
        self.records += block.len() as u64;
        self.add_to_digest(block);
        block.targets().into_iter().for_each(|targets| self.add_to_digest(targets));
    }

    fn add_to_digest(&mut self, block: &Records) {
        let Some(digest) = &mut self.digest else { return };
        self.contents.has_missing |= block.has_missing();
        for (index, (id, sequence)) in block.iter().enumerate() {
            self.contents.has_empty |= sequence.is_empty();
            self.contents.has_protein |= block.kind(index).protein;
            self.contents.has_doubtful_alphabet |= block.kind(index).is_doubtful();
            let is_rare =
                |letter: &u8| letter.is_ascii_alphabetic() && !b"ACGTUNacgtun".contains(letter);
            self.contents.has_rare_letters =
                self.contents.has_rare_letters || sequence.iter().any(is_rare);
            [id, b"\n", sequence, b"\n", block.quality(index)]
                .iter()
                .for_each(|part| digest.update(part));
            if block.is_marked_circular(index) {
                digest.update(b"circular");
            }
            block
                .kept_cells(index)
                .flat_map(|cell| [cell, b"\t"])
                .for_each(|part| digest.update(part));
        }
    }

    fn summary(&self, warnings: Vec<String>) -> Summary {
        Summary {
            records: self.records,
            contents: self.contents,
            warnings,
            digest: self.digest.as_ref().map(Xxh3::digest128),
        }
    }
}

/// One reading of an input.
struct Pass {
    input: Input,
    size: BlockSize,
    /// The index of the file in hand, and what those before it held and gave cause to say.
    file: usize,
    in_earlier_files: u64,
    warnings: Vec<String>,
    reader: Option<Reader>,
    done: bool,
    /// Bytes taken from the file, and how many of them earlier blocks account for.
    position: Arc<AtomicU64>,
    reported: u64,
    tally: Tally,
}

impl Pass {
    /// The next block, numbered within its file.
    fn next_of_file(&mut self) -> Result<Option<Records>, InputError> {
        let Input { files, name, options, size, summary, .. } = &self.input;
        while let Some(file) = files.get(self.file) {
            let reader = match &mut self.reader {
                Some(reader) => reader,
                unopened => {
                    (self.position, self.reported) = (Arc::default(), 0);
                    let text = self.input.text(file, self.position.clone());
                    let text = text.map_err(|fault| InputError::new(&file.name, fault))?;
                    unopened.insert(Reader::new(&file.name, text, options.clone()))
                }
            };
            if let Some(mut block) = reader.next_block(self.size).transpose()? {
                let position = self.position.load(Relaxed);
                block.share =
                    size.map_or(0.0, |size| (position - self.reported) as f64 / size.max(1) as f64);
                self.reported = position;
                block.files = vec![(0, SourceFile { index: self.file, stem: stem(&file.name) })];
                self.tally.add(&block);
                return Ok(Some(block));
            }
            let records = self.tally.records - self.in_earlier_files;
            self.warnings.extend(messages(&file.name, &reader.warnings, records));
            (self.file, self.in_earlier_files) = (self.file + 1, self.tally.records);
            self.reader = None;
        }
        let found = self.tally.summary(self.warnings.clone());
        let unchanged = *summary.get_or_init(|| found.clone()) == found;
        if unchanged { Ok(None) } else { Err(InputError::new(name, Fault::Changed)) }
    }
}

fn messages(name: &str, warnings: &ReadWarnings, records: u64) -> Vec<String> {
    let empty = (records == 0).then(|| format!("{name} is empty: it has no records"));
    warnings.messages().into_iter().map(|text| format!("{name}: {text}")).chain(empty).collect()
}

impl Iterator for Pass {
    type Item = Result<Records, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut next = if self.done { None } else { self.next_of_file().transpose() };
        if let Some(Ok(block)) = &mut next {
            block.packed.first += self.in_earlier_files;
            block.is_last &= self.file + 1 == self.input.files.len();
        }
        self.done = !matches!(next, Some(Ok(_)));
        next
    }
}
