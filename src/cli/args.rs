//! The arguments. `-h` shows only those that most runs need.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use super::Usage;
use crate::engine::Threshold;
use crate::input::ReadOptions;
use crate::input::residues::{Alphabet, Ambiguous};
use crate::kernel::simd::Level;
use crate::output::Format;
use crate::output::sink::Sink;
use crate::pairing::Shard;
use crate::system;

/// Exact LCS length, similarity and edit distance for DNA, RNA and protein
#[derive(Parser)]
#[command(name = "seqlcs", version, arg_required_else_help = true, max_term_width = 100)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    disable_help_subcommand = true
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub compare: CompareArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check shards and join them into the output of the unsharded run
    Merge(MergeArgs),
    /// Draw a histogram or a heat map of a table, as SVG
    Plot(PlotArgs),
    /// Find each record's longest palindromic subsequence or hairpin
    Palindrome(PalindromeArgs),
    /// Find the LCS of all records of a file
    Multi(MultiArgs),
    /// Find the fewest moves between two orders of items
    Order(OrderArgs),
    /// Print shell completions
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(Args)]
pub struct CompareArgs {
    /// FASTA or FASTQ, plain or compressed; - is stdin. Alone, its records are paired 1 with 2, 3 with 4, ...
    #[arg(required = true, hide_short_help = true)]
    pub queries: Option<PathBuf>,
    /// A second file, whose record i is paired with query i
    #[arg(hide_short_help = true)]
    pub targets: Option<PathBuf>,

    /// Compare every pair, or every query with every target
    #[arg(long, group = "pairing")]
    pub all: bool,
    /// Pair two files by ID, ignoring /1 and /2
    #[arg(long, group = "pairing", requires = "targets", hide_short_help = true)]
    pub by_id: bool,
    /// Compare the pairs in LIST, two IDs a line
    #[arg(long, group = "pairing", value_name = "LIST", hide_short_help = true)]
    pub pairs: Option<PathBuf>,

    /// Keep pairs at least this similar, from 0 to 1
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub min_similarity: Option<Threshold>,
    /// Keep pairs at most K edits apart
    #[arg(long, value_name = "K", allow_negative_numbers = true, hide_short_help = true)]
    pub max_edits: Option<usize>,
    /// With --all, keep each query's K most similar targets
    #[arg(long, value_name = "K", value_parser = value_parser!(u32).range(1..))]
    pub top: Option<u32>,

    /// Also try the query's reverse complement
    #[arg(long)]
    pub both_strands: bool,
    /// Compare with the target's best-fitting window
    #[arg(long)]
    pub locate: bool,
    /// What N and other ambiguity codes match
    #[arg(long, value_enum, default_value_t, value_name = "MODE", hide_short_help = true)]
    pub ambiguous: Ambiguous,

    /// Pick columns (a,b) or add to the default (+a,b)
    #[arg(long, value_name = "LIST")]
    pub columns: Option<String>,
    /// tsv, paf, sam, pretty, dp-table, matrix or phylip
    #[arg(
        long,
        value_enum,
        default_value_t,
        hide_possible_values = true,
        hide_default_value = true
    )]
    pub format: Format,
    /// The alignment that paf, sam and pretty show [default: edit]
    #[arg(long, value_enum, value_name = "KIND", hide_short_help = true)]
    pub alignment: Option<AlignmentKind>,
    /// The column in a matrix, or distance for 1 - similarity [default: similarity; distance for phylip]
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    pub value: Option<String>,

    /// Shuffles of the target for chance_similarity and z_score [default: 100]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000), hide_short_help = true)]
    pub shuffles: Option<u32>,
    /// The seed of the shuffles [default: 0]
    #[arg(long, value_name = "N", hide_short_help = true)]
    pub seed: Option<u64>,
    /// For weighted_score: BLOSUM62, PAM40, PAM120, PAM200, PAM250, or a file in NCBI's format [default: match 1, else 0]
    #[arg(long, value_name = "NAME|FILE", hide_short_help = true)]
    pub matrix: Option<PathBuf>,
    /// For weighted_score: a gap of k letters costs open + k x extend [default: 0]
    #[arg(long, value_name = "COST", value_parser = cost, allow_negative_numbers = true, hide_short_help = true)]
    pub gap_open: Option<u32>,
    /// For weighted_score: the cost of each letter in a gap [default: 0]
    #[arg(long, value_name = "COST", value_parser = cost, allow_negative_numbers = true, hide_short_help = true)]
    pub gap_extend: Option<u32>,

    /// Do part I of N, for seqlcs merge; needs --out
    #[arg(long, value_name = "I/N", hide_short_help = true)]
    pub shard: Option<Shard>,
    /// Print the number of pairs and estimates of time, memory and output, and stop
    #[arg(long, hide_short_help = true)]
    pub dry_run: bool,

    #[command(flatten)]
    pub common: SequenceArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum AlignmentKind {
    /// Fewest edits
    Edit,
    /// Most matches, with no mismatches
    Lcs,
}

#[derive(Args)]
pub struct OutputArgs {
    /// Write to FILE; .gz and .zst are compressed
    #[arg(short, long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct ThreadArgs {
    /// Threads [default: all that the job was given]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

/// What all commands that read sequences share.
#[derive(Args)]
pub struct SequenceArgs {
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub threads: ThreadArgs,
    /// The instructions to use; the output is the same on all
    #[arg(long, value_enum, default_value_t, value_name = "LEVEL", hide_short_help = true)]
    simd: Simd,
    /// Whether records are nucleotides or protein
    #[arg(long, value_enum, default_value_t, conflicts_with = "raw", hide_short_help = true)]
    pub alphabet: Alphabet,
    /// Compare the bytes of sequence lines as they stand, letter case included
    #[arg(long, hide_short_help = true)]
    pub raw: bool,
    /// Write IDs unchanged, even those that a spreadsheet would take for formulas
    #[arg(long, hide_short_help = true)]
    pub verbatim_ids: bool,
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

#[derive(Args)]
pub struct MergeArgs {
    /// Every shard of one job, in any order
    #[arg(required = true, value_name = "SHARD")]
    pub shards: Vec<PathBuf>,
    /// matrix or phylip, from the shards of an --all table [default: the shards' own]
    #[arg(long, value_enum, hide_possible_values = true)]
    pub format: Option<Format>,
    /// The column in the matrix, or distance for 1 - similarity
    #[arg(long, value_name = "COLUMN")]
    pub value: Option<String>,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub threads: ThreadArgs,
}

#[derive(Args)]
pub struct PlotArgs {
    /// A table that seqlcs wrote, plain or compressed; - is stdin
    pub table: PathBuf,
    /// The column to draw
    #[arg(long, visible_alias = "column", value_name = "COLUMN", default_value = "similarity")]
    pub value: String,
    /// Draw a clustered heat map of an --all table, not a histogram
    #[arg(long)]
    pub heatmap: bool,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Args)]
pub struct PalindromeArgs {
    /// FASTA or FASTQ; - is stdin
    pub file: PathBuf,
    /// Find the longest hairpin: a subsequence equal to its own reverse complement
    #[arg(long)]
    pub complement: bool,
    #[command(flatten)]
    pub common: SequenceArgs,
}

#[derive(Args)]
pub struct MultiArgs {
    /// FASTA or FASTQ; - is stdin
    pub file: PathBuf,
    /// The exact search's budget; past it the answer is a beam search's
    #[arg(long, value_name = "MIB", default_value_t = 512)]
    pub memory: u32,
    #[command(flatten)]
    pub common: SequenceArgs,
}

#[derive(Args)]
pub struct OrderArgs {
    /// The old order, one item a line
    pub old: PathBuf,
    /// The new order
    pub new: PathBuf,
    /// Read a rising number after each old item, and add a new_key column
    #[arg(long)]
    pub keys: bool,
    /// Count blank lines, and the space around items
    #[arg(long)]
    pub raw: bool,
    /// Write items unchanged, even those that a spreadsheet would take for formulas
    #[arg(long)]
    pub verbatim_ids: bool,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub threads: ThreadArgs,
}

fn cost(text: &str) -> Result<u32, &'static str> {
    text.parse().map_err(
        |_| "expected a whole number from 0. A cost is subtracted, so write 11 and not -11",
    )
}

/// A value as the user writes it.
pub fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl OutputArgs {
    pub fn open(&self, inputs: &[&Path]) -> anyhow::Result<Sink> {
        Sink::open(self.out.as_deref(), inputs)
    }
}

impl ThreadArgs {
    pub fn count(&self) -> usize {
        self.threads.map_or_else(system::available_threads, usize::from)
    }
}

impl SequenceArgs {
    pub(super) fn level(&self) -> Result<Level, Usage> {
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
    pub(super) fn read_options(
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
        Ok(ReadOptions { alphabet: self.alphabet, raw: self.raw, classify: false, nucleotides_for })
    }
}
