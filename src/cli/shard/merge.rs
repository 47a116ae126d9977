//! Checks a set of shards, and joins them into the bytes of the unsharded run.
//!
//! Only one shard is open at a time, so their number is not bound by the limit on open files.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::manifest::{self, Identity, Manifest};
use crate::cli::input::decompress::{Stream, decompress, peek};
use crate::cli::output::Format;
use crate::cli::output::sink::Sink;
use crate::fork;

const MOST_PROBLEMS_SHOWN: usize = 20;

/// Every shard of one job, whole and in order.
pub struct ShardSet {
    shards: Vec<(PathBuf, Manifest)>,
}

impl ShardSet {
    /// A pattern such as `shards/*` also matches the manifests, which stand for their shards.
    pub fn paths(paths: &[PathBuf]) -> Vec<PathBuf> {
        let given: HashSet<&Path> = paths.iter().map(PathBuf::as_path).collect();
        let shard = |path: &PathBuf| match path
            .to_str()
            .and_then(|name| name.strip_suffix(manifest::SUFFIX))
        {
            Some(shard) => (!given.contains(Path::new(shard))).then(|| shard.into()),
            None => Some(path.clone()),
        };
        paths.iter().filter_map(shard).collect()
    }

    /// Checks everything before any output, so that one message lists all there is to rerun.
    pub fn check(paths: &[PathBuf]) -> Result<ShardSet> {
        let mut problems: Vec<String> = Vec::new();
        let mut complain =
            |path: &Path, problem: String| problems.push(format!("{}: {problem}", path.display()));
        let mut read = Vec::new();
        for path in paths {
            match Manifest::beside(path) {
                Ok(manifest) => read.push((path.clone(), manifest)),
                Err(error) => complain(path, format!("{error:#}")),
            }
        }

        let Some((job, count)) = commonest_job(&read) else {
            bail!(
                "no finished shard was given\n  {}\nMake shards with --shard I/N --out FILE",
                problems.join("\n  ")
            );
        };
        let verdicts = fork::map(&read, |(path, manifest)| manifest.verify(path));
        let mut good: BTreeMap<u32, (PathBuf, Manifest)> = BTreeMap::new();
        for ((path, manifest), verdict) in read.into_iter().zip(verdicts) {
            let shard = manifest.shard;
            if let Some(difference) = difference(&manifest, &job, count) {
                complain(
                    &path,
                    format!("foreign shard {shard}: it was made with {difference} than the rest"),
                );
            } else if let Err(error) = verdict {
                complain(&path, format!("shard {shard}: {error:#}"));
            } else if let Some((first, _)) = good.get(&shard.index) {
                complain(
                    &path,
                    format!(
                        "repeated shard {shard}: {} is the same one. Give each once",
                        first.display()
                    ),
                );
            } else {
                good.insert(shard.index, (path, manifest));
            }
        }

        let rerun = absent(good.keys().copied(), count);
        if !problems.is_empty() || !rerun.is_empty() {
            if problems.len() > MOST_PROBLEMS_SHOWN {
                let more = problems.split_off(MOST_PROBLEMS_SHOWN).len();
                problems.push(format!("and {more} more"));
            }
            problems.push(match &rerun[..] {
                "" => format!("all {count} shards are there, so leave these files out"),
                _ => format!("missing or unusable, of {count} shards. Rerun: {rerun}"),
            });
            bail!("cannot merge\n  {}", problems.join("\n  "));
        }
        let pairs: u128 = good.values().map(|(_, manifest)| u128::from(manifest.pairs)).sum();
        ensure!(
            pairs == job.pairs.into(),
            "the shards cover {pairs} pairs of {}. Delete and rerun all of them",
            job.pairs
        );
        Ok(ShardSet { shards: good.into_values().collect() })
    }

    pub fn job(&self) -> &Identity {
        &self.shards[0].1.job
    }

    pub fn count(&self) -> usize {
        self.shards.len()
    }

    pub fn rows(&self) -> u64 {
        self.shards.iter().map(|(_, manifest)| manifest.rows).sum()
    }

    pub fn concatenate(&self, sink: &mut Sink) -> Result<()> {
        let mut lines = Vec::new();
        self.each_line(true, |line| {
            lines.extend_from_slice(line);
            sink.write_if_full(&mut lines)
        })?;
        sink.write_plain(lines)
    }

    /// Gives `take` each line of the unsharded output, with its line end.
    pub(super) fn each_line(
        &self,
        with_header: bool,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut line = Vec::new();
        for (index, (path, manifest)) in self.shards.iter().enumerate() {
            let cannot_read = || format!("cannot read {}", path.display());
            let mut content = open(path).with_context(cannot_read)?;
            let mut bytes = 0;
            let mut rows = 0;
            while let len @ 1.. = content.read_until(b'\n', &mut line).with_context(cannot_read)? {
                let in_header = bytes < manifest.header_bytes;
                if !in_header || (with_header && index == 0) {
                    take(&line)?;
                }
                bytes += len as u64;
                rows += u64::from(!in_header);
                line.clear();
            }
            let one_line_a_row = matches!(
                manifest.job.options.format,
                Format::Tsv | Format::Csv | Format::Paf | Format::Sam | Format::Blast6
            );
            ensure!(
                rows == manifest.rows || !one_line_a_row,
                "{} has {rows} rows, and its manifest says {}. Delete it. Rerun: {}",
                path.display(),
                manifest.rows,
                manifest.shard.index
            );
        }
        Ok(())
    }
}

/// A shard may have been renamed, so its content tells its compression. The first bytes of a
/// bzip2 file are also a possible ID, so it takes those of its first block or of its end as well.
fn open(path: &Path) -> Result<impl BufRead> {
    let (head, file) = peek(Stream::new(File::open(path)?), 10)?;
    let is_packed =
        matches!(head[..], [0x1F, 0x8B, ..] | [0x28, 0xB5, ..] | [0xFD, b'7', b'z', b'X', ..])
            || (head.starts_with(b"BZh")
                && (head.ends_with(b"1AY&SY") || head.ends_with(b"\x17\x72\x45\x38\x50\x90")));
    Ok(BufReader::with_capacity(256 << 10, if is_packed { decompress(file)?.0 } else { file }))
}

/// The job and shard count of most shards, or of the earliest on a tie.
fn commonest_job(shards: &[(PathBuf, Manifest)]) -> Option<(Identity, u32)> {
    let mut tally: Vec<((&Identity, u32), usize)> = Vec::new();
    for (_, manifest) in shards {
        let key = (&manifest.job, manifest.shard.count);
        match tally.iter_mut().find(|(other, _)| *other == key) {
            Some((_, votes)) => *votes += 1,
            None => tally.push((key, 1)),
        }
    }
    tally
        .into_iter()
        .rev()
        .max_by_key(|&(_, votes)| votes)
        .map(|((job, count), _)| (job.clone(), count))
}

fn difference(manifest: &Manifest, job: &Identity, count: u32) -> Option<&'static str> {
    let own = &manifest.job;
    let checks = [
        (own.inputs != job.inputs || own.pair_list != job.pair_list, "other inputs"),
        (own.options != job.options, "other options"),
        (manifest.shard.count != count, "another shard count"),
        (own.revision != job.revision, "another release, whose rows differ,"),
        (own != job, "other shard boundaries"),
    ];
    checks.into_iter().find_map(|(differs, what)| differs.then_some(what))
}

/// The indices up to `count` that the rising `present` lacks, as Slurm writes them: `2,5-7`.
fn absent(present: impl Iterator<Item = u32>, count: u32) -> String {
    let mut next = 1;
    let gaps = present.map(u64::from).chain([u64::from(count) + 1]).filter_map(|index| {
        let first = std::mem::replace(&mut next, index + 1);
        (first < index).then(|| {
            if first == index - 1 { first.to_string() } else { format!("{first}-{}", index - 1) }
        })
    });
    gaps.collect::<Vec<_>>().join(",")
}
