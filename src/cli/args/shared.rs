//! The options that several commands have.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, value_parser};

use crate::cli::input::{Ids, ReadOptions};
use crate::cli::output::compress::Compression;
use crate::cli::output::sink::Sink;
use crate::cli::terminal::say;
use crate::cli::usage::Usage;
use crate::engine::pipeline::Workers;
use crate::engine::{Letters, Options, threads};
use crate::kernel::simd::Level;
use crate::named::{self, Named};
use crate::{Alphabet, Ambiguous};

/// Parses one of the library's named choices, and lists them in the help.
pub fn choice<T: Named>() -> impl TypedValueParser<Value = T> {
    let values = T::CHOICES.iter().map(|&(_, name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values).try_map(|name| named::parse::<T>(&name))
}

/// A value as the user writes it.
pub fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

#[derive(Args)]
pub struct OutputArgs {
    /// Write to FILE; .gz, .zst, .xz or .bz2 compresses it
    #[arg(short, long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(short, long, hide_short_help = true)]
    pub quiet: bool,
}

impl OutputArgs {
    pub fn is_compressed(&self) -> bool {
        Compression::of(self.out.as_deref()) != Compression::None
    }

    /// For output that has tabs. `remedy` is for a command that could write commas.
    pub fn warn_if_named_csv(&self, remedy: Option<&str>) {
        let mut name = self.out.clone().unwrap_or_default();
        if self.is_compressed() {
            name.set_extension("");
        }
        if name.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("csv")) {
            let remedy = remedy.unwrap_or(
                "Name it .tsv, since only a table of pairs or clusters has --format csv",
            );
            say(&format!("warning: the output has tabs, although its name says CSV. {remedy}"));
        }
    }

    pub fn open(&self, inputs: &[&Path]) -> Result<Sink> {
        let sink = Sink::open(self.out.as_deref(), inputs)?;
        let ending =
            self.out.as_deref().and_then(Path::extension).map(|ending| ending.to_ascii_lowercase());
        let remedy = match ending.as_ref().and_then(|ending| ending.to_str()) {
            Some("bam") => {
                "For real BAM, leave out --out and pipe: seqlcs ... --format sam | samtools sort -o FILE.bam"
            }
            Some("cram") => {
                "For real CRAM, leave out --out and pipe: seqlcs ... --format sam | samtools sort --reference TARGETS -o FILE.cram"
            }
            Some("xlsx" | "xls" | "ods") => {
                "For a spreadsheet, name it .tsv, or name it .csv and give --format csv"
            }
            Some("parquet" | "feather" | "arrow") => {
                "Name it .tsv, and convert that with pandas or polars"
            }
            _ => return Ok(sink),
        };
        say(&format!("warning: the output is text, whatever its name. {remedy}"));
        Ok(sink)
    }
}

#[derive(Args)]
pub struct ThreadArgs {
    /// Threads [default: all that the job was given]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl ThreadArgs {
    pub fn start(&self) -> Result<Workers> {
        let count = self.threads.map_or_else(threads::available, usize::from);
        Workers::new(count)
            .ok()
            .with_context(|| format!("cannot start {count} threads. Ask for fewer with --threads"))
    }
}

/// How letters are compared.
#[derive(Args)]
pub struct MatchingArgs {
    /// Also try the query's reverse complement
    #[arg(long)]
    pub both_strands: bool,
    /// What N and other ambiguity codes match [default: literal]
    #[arg(long, value_parser = choice::<Ambiguous>(), value_name = "MODE", hide_short_help = true)]
    pub ambiguous: Option<Ambiguous>,
    /// The records are rows of one alignment: count the columns where they differ, as snp-dists does
    #[arg(long, conflicts_with = "raw", hide_short_help = true)]
    pub aligned: bool,
}

impl MatchingArgs {
    /// `options` with these, for the letters that `common` reads.
    pub fn applied(&self, common: &SequenceArgs, options: Options) -> Options {
        Options {
            letters: match (self.aligned, common.raw) {
                (true, _) => Letters::AlignedRows,
                (false, true) => Letters::Raw,
                (false, false) => Letters::Residues,
            },
            both_strands: self.both_strands.then_some(true).or(options.both_strands),
            ambiguous: self.ambiguous,
            ..options
        }
    }

    /// `nucleotides_for` is any other option that has no meaning for proteins.
    pub fn read_options(
        &self,
        common: &SequenceArgs,
        nucleotides_for: Option<&'static str>,
    ) -> Result<ReadOptions, Usage> {
        let options = common
            .read_options(self.both_strands.then_some("--both-strands").or(nucleotides_for))?;
        Ok(ReadOptions { raw: options.raw || self.aligned, ..options })
    }
}

/// What all commands that read sequences share.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct SequenceArgs {
    /// What names a record
    #[arg(long, value_enum, default_value_t, value_name = "FROM", hide_short_help = true)]
    ids: Ids,
    /// Read a file that is not FASTA or FASTQ as one sequence a line
    #[arg(long, hide_short_help = true)]
    lines: bool,
    /// The column of sequences in a CSV or TSV file, by name or number [default: sequence or seq]
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    sequence_column: Option<String>,
    /// The column of IDs in such a file [default: id, name or sequence_id]
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    id_column: Option<String>,
    /// Whether records are nucleotides or protein
    #[arg(long, value_parser = choice::<Alphabet>(), default_value_t, conflicts_with = "raw", hide_short_help = true)]
    pub alphabet: Alphabet,
    /// Compare the bytes of sequence lines as they stand, letter case and gaps included
    #[arg(long, hide_short_help = true)]
    pub raw: bool,

    #[command(flatten, next_help_heading = "Output")]
    pub output: OutputArgs,
    /// Write IDs unchanged, even those that a spreadsheet would take for formulas
    #[arg(long, hide_short_help = true)]
    pub verbatim_ids: bool,

    #[command(flatten, next_help_heading = "Running")]
    pub threads: ThreadArgs,
    /// The instructions to use; the output is the same on all
    #[arg(long, value_enum, default_value_t, value_name = "LEVEL", hide_short_help = true)]
    simd: Simd,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Simd {
    #[default]
    Auto,
    Avx512,
    Avx2,
    Neon,
    Scalar,
}

impl SequenceArgs {
    pub fn level(&self) -> Result<Level, Usage> {
        let wanted = name_of(&self.simd);
        Level::available()
            .find(|level| self.simd == Simd::Auto || level.name() == wanted)
            .ok_or_else(|| {
                let present: Vec<&str> = Level::available().map(Level::name).collect();
                Usage(format!(
                    "this CPU cannot run --simd {wanted}. Use auto, or one of: {}",
                    present.join(", ")
                ))
            })
    }

    /// `nucleotides_for` is the option, if any, that has no meaning for other letters.
    pub fn read_options(
        &self,
        nucleotides_for: Option<&'static str>,
    ) -> Result<ReadOptions, Usage> {
        if let Some(option) =
            nucleotides_for.filter(|_| self.raw || self.alphabet == Alphabet::Protein)
        {
            let other = if self.raw { "--raw bytes" } else { "--alphabet protein" };
            return Err(Usage(format!(
                "{option} needs nucleotides, not {other}. Leave one of the two out"
            )));
        }
        Ok(ReadOptions {
            level: self.level()?,
            alphabet: self.alphabet,
            raw: self.raw,
            ids: self.ids,
            lines: self.lines,
            sequence_column: self.sequence_column.clone(),
            id_column: self.id_column.clone(),
            nucleotides_for,
            ..ReadOptions::default()
        })
    }
}
