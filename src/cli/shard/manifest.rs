//! The JSON file beside a finished shard. docs/large-jobs.md describes it.
//!
//! Users keep these files, so a new field needs a default. A reader passes over the fields that it
//! does not know, so a manifest that uses one also needs a version that such a reader refuses.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::cli::output::Format;
use crate::cli::output::sink::{Sink, with_suffix};
use crate::cli::pairing::Shard;

const NEWEST_VERSION: u64 = 4;
pub const SUFFIX: &str = ".manifest.json";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u64,
    /// For people only.
    pub written_by: String,
    pub job: Identity,
    pub shard: Shard,
    /// Compared by this shard. Filters may leave fewer rows.
    pub pairs: u64,
    pub rows: u64,
    /// Of the uncompressed content.
    pub header_bytes: u64,
    /// Of the file as stored, as is the checksum.
    pub bytes: u64,
    pub checksum: Digest,
}

/// What all shards of one job have in common.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub inputs: Vec<InputDigest>,
    /// Of the records that `--pairs` picked.
    pub pair_list: Option<Digest>,
    pub options: Options,
    pub pairs: u64,
    /// The estimated work, which fixes the shards' boundaries. A string, as it can pass 64 bits.
    pub work: String,
    /// How the work was estimated, unless by the lengths of each pair.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cut: Option<String>,
    /// Raised when a release corrects the rows of such a job.
    #[serde(default, skip_serializing_if = "is_default")]
    pub revision: u32,
}

impl Identity {
    /// The oldest that can hold it, so that older releases merge all that they rightly can.
    pub fn format_version(&self) -> u64 {
        let is_old =
            is_default(&self.cut) && is_default(&self.revision) && is_default(&self.options.later);
        match () {
            () if self.options.needs_version_4() => 4,
            () if !self.options.modes.is_empty() => 3,
            () if is_old && !self.options.has_later_value() => 1,
            () => 2,
        }
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputDigest {
    pub records: u64,
    pub digest: Digest,
}

/// Every option that can change a byte of the output.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Options {
    pub pairing: String,
    pub format: Format,
    pub columns: Vec<String>,
    pub alignment: Option<String>,
    pub min_similarity: Option<String>,
    pub max_edits: Option<usize>,
    pub top: Option<usize>,
    pub both_strands: bool,
    pub locate: bool,
    pub ambiguous: String,
    pub alphabet: String,
    pub raw: bool,
    pub verbatim_ids: bool,
    pub shuffles: u32,
    pub seed: u64,
    pub matrix: Option<Digest>,
    pub gap_open: u32,
    pub gap_extend: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub later: LaterOptions,
    /// Version 3: the switches that are on, such as `keep-ties`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub modes: Vec<String>,
}

impl Options {
    pub fn has_mode(&self, name: &str) -> bool {
        self.modes.iter().any(|mode| mode == name)
    }

    fn needs_version_4(&self) -> bool {
        self.ambiguous == "unknown"
            || matches!(self.format, Format::Fasta | Format::Csv)
            || self.pairing == "rows"
            || self.has_mode("circular")
            || self.has_mode("diff")
    }

    /// Whether a field of version 1 has a value that its readers do not know.
    fn has_later_value(&self) -> bool {
        (self.alignment.is_some() && self.format == Format::Tsv) || self.ambiguous == "query"
    }
}

/// The options that came with version 2.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LaterOptions {
    /// Such as `identity>=0.9`, sorted.
    pub filters: Vec<String>,
    pub rank_by: Option<String>,
    pub all_sites: bool,
    pub scoring: Option<String>,
    /// What was given for a match, a mismatch, opening a gap and extending one.
    pub scores: [Option<String>; 4],
    pub asymmetric_matrix: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest(String);

impl Digest {
    pub fn new(xxh3_128: u128) -> Self {
        Digest(format!("xxh3-128:{xxh3_128:032x}"))
    }

    pub fn of_numbers(numbers: impl Iterator<Item = i64>) -> Self {
        let mut hasher = Xxh3::new();
        numbers.for_each(|number| hasher.update(&number.to_le_bytes()));
        Digest::new(hasher.digest128())
    }

    fn of_file(file: File) -> io::Result<Self> {
        let mut reader = BufReader::with_capacity(256 << 10, file);
        let mut hasher = Xxh3::new();
        while let piece @ [_, ..] = reader.fill_buf()? {
            hasher.update(piece);
            let len = piece.len();
            reader.consume(len);
        }
        Ok(Digest::new(hasher.digest128()))
    }
}

pub fn path_for(shard: &Path) -> PathBuf {
    with_suffix(shard, SUFFIX)
}

impl Manifest {
    /// The manifest of the shard at `path`. An error says what is wrong with that shard.
    pub fn beside(path: &Path) -> Result<Manifest> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }
        let text = match fs::read(path_for(path)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && path.exists() => {
                bail!("it has no manifest, so it is unfinished or not a shard")
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => bail!("there is no such file"),
            other => other.context("cannot read its manifest")?,
        };
        let damaged = "its manifest is damaged";
        let version = serde_json::from_slice::<Versioned>(&text).context(damaged)?.format_version;
        ensure!(
            version <= NEWEST_VERSION,
            "its manifest has format version {version}, which needs a newer seqlcs"
        );
        let manifest: Manifest = serde_json::from_slice(&text).context(damaged)?;
        let Shard { index, count } = manifest.shard;
        ensure!(
            (1..=count).contains(&index) && (1..=2).contains(&manifest.job.inputs.len()),
            damaged
        );
        Ok(manifest)
    }

    /// Checks that the shard at `path` is the file that this manifest was written for.
    pub fn verify(&self, path: &Path) -> Result<()> {
        let file = File::open(path).context("cannot open it")?;
        let bytes = file.metadata()?.len();
        ensure!(
            bytes == self.bytes,
            "it is cut or changed: it has {bytes} bytes, and its manifest says {}",
            self.bytes
        );
        let checksum = Digest::of_file(file).context("cannot read it")?;
        ensure!(
            checksum == self.checksum,
            "it is damaged or changed: its checksum is not the manifest's"
        );
        Ok(())
    }

    pub fn write_beside(&self, path: &Path) -> Result<()> {
        let mut sink = Sink::open(Some(&path_for(path)), &[])?;
        sink.write((serde_json::to_string_pretty(self)? + "\n").as_bytes())?;
        sink.finish().map(drop)
    }
}
