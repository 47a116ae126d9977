//! The arguments. `-h` shows only those that most runs need.

mod filters;
mod presets;
mod scoring;
mod shared;
mod shares;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use crate::cli::input::{display_name, stem};
use crate::cli::output::{Format, headings};
use crate::cli::pairing::Shard;
use crate::cli::plot::Scale;
use crate::engine::Options;
use crate::{Column, Linkage};
use filters::Filters;
use presets::{DiffArgs, SearchArgs};
use scoring::ScoringArgs;
pub use shared::name_of;
use shared::{MatchingArgs, OutputArgs, SequenceArgs, ThreadArgs, choice};
pub use shares::Shares;

/// Exact LCS, edit distance and percent identity for DNA, RNA and protein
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
    /// List what differs between each sample and its reference
    #[command(override_usage = "seqlcs diff SAMPLES... --reference FILE [OPTIONS]")]
    Diff(Box<DiffArgs>),
    /// Find each query's best local alignments among the targets
    #[command(override_usage = "seqlcs search QUERIES TARGETS [OPTIONS]")]
    Search(Box<SearchArgs>),
    /// Group the records that are close, exactly
    Cluster(Box<ClusterArgs>),
    /// Check shards and join them into the output of the unsharded run
    Merge(MergeArgs),
    /// Draw a table as a histogram, a heat map or a map of changes, in SVG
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
    /// What the options below override.
    #[arg(skip)]
    pub defaults: Options,
    /// `search` was given three or more files, and no --all to say that they are meant as one set.
    #[arg(skip)]
    pub pools_a_search: bool,
    /// The targets of `diff`. All other files are then one set of queries.
    #[arg(skip)]
    pub reference: Option<PathBuf>,
    /// `diff` takes each file of queries for one sample.
    #[arg(skip)]
    pub sample_per_file: bool,

    /// FASTA, FASTQ, GenBank, CSV or TSV, plain or compressed; - is stdin. One file's records are paired 1 with
    /// 2, 3 with 4, ..., and two files' by position. With --all or --pairs, three or more files are one set
    #[arg(required = true, value_name = "FILE", hide_short_help = true)]
    pub files: Vec<PathBuf>,

    /// Compare every pair, or every query with every target
    #[arg(long, group = "pairing", help_heading = "Pairs")]
    pub all: bool,
    /// Pair two files by ID, ignoring the mates' /1 and /2
    #[arg(long, group = "pairing", hide_short_help = true, help_heading = "Pairs")]
    pub by_id: bool,
    /// Compare the pairs in LIST, two IDs a line
    #[arg(
        long,
        group = "pairing",
        value_name = "LIST",
        hide_short_help = true,
        help_heading = "Pairs"
    )]
    pub pairs: Option<PathBuf>,
    /// Compare two cells of each row of a table: the queries' column, by name or number
    #[arg(long, group = "pairing", value_name = "NAME", requires = "target_column")]
    #[arg(conflicts_with_all = ["sequence_column", "lines", "aligned"])]
    #[arg(hide_short_help = true, help_heading = "Pairs")]
    pub query_column: Option<String>,
    /// The targets' column of that table
    #[arg(long, value_name = "NAME", requires = "query_column")]
    #[arg(hide_short_help = true, help_heading = "Pairs")]
    pub target_column: Option<String>,

    #[command(flatten, next_help_heading = "Filters and ranking")]
    pub filters: Filters,
    /// With --all, keep each query's K best targets
    #[arg(long, value_name = "K", value_parser = value_parser!(u32).range(1..))]
    pub top: Option<u32>,
    /// With --top, also keep every target that ties with the last
    #[arg(long, hide_short_help = true)]
    pub keep_ties: bool,
    /// Give each query that has no hit one row, with an empty target
    #[arg(long, hide_short_help = true)]
    pub keep_unmatched: bool,
    /// What orders --top and picks the strand, least first for a distance [default: similarity]
    #[arg(long, value_name = "COLUMN", value_parser = headings::numeric, hide_short_help = true)]
    pub rank_by: Option<Column>,

    #[command(flatten, next_help_heading = "Matching")]
    pub matching: MatchingArgs,
    /// Compare with the target's best-fitting window
    #[arg(long)]
    pub locate: bool,
    /// With --locate and --max-edits or --max hamming=K, give a row for every site and not only the best
    #[arg(long, hide_short_help = true)]
    pub all_sites: bool,
    /// The targets are circles: with --locate or an infix or local alignment, a query may run over the origin
    #[arg(long, hide_short_help = true)]
    pub circular: bool,

    #[command(flatten)]
    pub scoring: ScoringArgs,

    /// Pick columns (a,b) or add to the default (+identity)
    #[arg(long, value_name = "LIST", help_heading = "Output")]
    pub columns: Option<String>,
    /// Copy these cells (a,b) of the query's row in its table to the output
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        hide_short_help = true,
        help_heading = "Output"
    )]
    pub keep_columns: Vec<String>,
    /// tsv, csv, paf, sam, blast6, pretty, matrix, ...
    #[arg(long, value_enum, default_value_t, hide_default_value = true, help_heading = "Output")]
    pub format: Format,
    /// The column in a matrix, or distance for 1 - similarity [default: similarity; distance for phylip]
    #[arg(long, value_name = "COLUMN", hide_short_help = true, help_heading = "Output")]
    pub value: Option<String>,
    /// Shuffles of the target for chance_similarity and z_score [default: 100]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000), hide_short_help = true)]
    pub shuffles: Option<u32>,
    /// The seed of the shuffles [default: 0]
    #[arg(long, value_name = "N", hide_short_help = true)]
    pub seed: Option<u64>,

    #[command(flatten)]
    pub common: SequenceArgs,
    /// Do part I of N, for seqlcs merge; needs --out
    #[arg(long, value_name = "I/N", hide_short_help = true)]
    pub shard: Option<Shard>,
    /// Print the number of pairs and estimates of time, memory and output, and stop
    #[arg(long, hide_short_help = true)]
    pub dry_run: bool,
}

impl CompareArgs {
    /// The files of the queries and of the targets, or else of the one set.
    pub fn sets(&self) -> Vec<&[PathBuf]> {
        match &self.reference {
            Some(reference) => vec![&self.files, std::slice::from_ref(reference)],
            None if self.files.len() == 2 => self.files.chunks(1).collect(),
            None => vec![&self.files],
        }
    }

    /// With `--sample-per-file`, each file's sample.
    pub fn sample_names(&self) -> Option<Vec<String>> {
        self.sample_per_file
            .then(|| self.files.iter().map(|path| stem(&display_name(path))).collect())
    }

    /// All that is read, and so must not be written.
    pub fn input_files(&self) -> Vec<&Path> {
        self.files
            .iter()
            .chain(&self.reference)
            .chain(&self.pairs)
            .map(PathBuf::as_path)
            .chain(self.scoring.matrix_file())
            .collect()
    }
}

#[derive(Args)]
pub struct ClusterArgs {
    /// FASTA, FASTQ, GenBank, CSV or TSV, taken as one set; - is stdin
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Consider only the pairs in LIST: a merged --all table, or that of DIAMOND, MMseqs2 or BLAST
    #[arg(long, value_name = "LIST")]
    pub pairs: Option<PathBuf>,
    /// How close pairs make clusters
    #[arg(long, value_parser = choice::<Linkage>(), default_value_t)]
    pub linkage: Linkage,
    /// With --linkage single, deal whole clusters out to parts, such as train=0.8,test=0.2
    #[arg(long, value_name = "NAME=SHARE,...")]
    pub split: Option<Shares>,
    /// The order in which records are taken [default: length; size for directional]
    #[arg(long, value_enum)]
    pub order: Option<TakenBy>,
    /// Add abundance, or columns of the main job for each member against its representative (+a,b)
    #[arg(long, value_name = "LIST")]
    pub columns: Option<String>,
    /// The table's format
    #[arg(long, value_enum, default_value_t)]
    pub format: ClusterFormat,
    /// The column of a table that has each record's size, in place of ;size=N in its header
    #[arg(long, value_name = "NAME")]
    pub size_column: Option<String>,
    /// Give each of --representatives its cluster's summed size, as ;size=N
    #[arg(long, requires = "representatives")]
    pub sum_sizes: bool,
    /// Also write the representatives to FILE, as FASTA
    #[arg(long, value_name = "FILE")]
    pub representatives: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Threshold (at least one)")]
    pub filters: Filters,
    #[command(flatten, next_help_heading = "Matching")]
    pub matching: MatchingArgs,
    #[command(flatten)]
    pub scoring: ScoringArgs,
    #[command(flatten)]
    pub common: SequenceArgs,
    /// Print the number of pairs and estimates of time, memory and output, and stop
    #[arg(long, hide_short_help = true)]
    pub dry_run: bool,
    /// Known only so that its refusal can say what to do.
    #[arg(long, hide = true)]
    pub shard: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum ClusterFormat {
    /// A row for each record, with a header row
    #[default]
    Tsv,
    /// The same with commas, for a spreadsheet
    Csv,
    /// The table of vsearch and USEARCH
    Uc,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum TakenBy {
    /// Longest first
    Length,
    /// As in the files
    Input,
    /// Most abundant first: by ;size=N in the header, or else by --size-column and the number of copies
    Size,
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
    /// A table or a matrix that seqlcs wrote, plain or compressed; - is stdin
    pub table: PathBuf,
    /// The column to draw, or the name of a matrix's values [default: the obvious one, or a map for seqlcs diff]
    #[arg(long, visible_alias = "column", value_name = "COLUMN")]
    pub value: Option<String>,
    /// Draw a clustered heat map of an --all table, not a histogram. A matrix always gets one
    #[arg(long)]
    pub heatmap: bool,
    /// Fix the ends of the colour scale, so that heat maps can be compared
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true)]
    pub scale: Option<Scale>,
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

/// Lets options stand before a subcommand, as in `seqlcs -q merge`, unless a file has its name.
pub fn with_subcommand_first(
    command: &clap::Command,
    mut arguments: Vec<OsString>,
) -> Vec<OsString> {
    let takes_value = |is_it: &dyn Fn(&clap::Arg) -> bool| {
        let all = command.get_subcommands().chain([command]).flat_map(clap::Command::get_arguments);
        all.filter(|option| is_it(option)).any(|option| option.get_action().takes_values())
    };
    // Before there was such a command, this was a job on a file of that name.
    if let Some(word) = arguments.get(1).filter(|&word| word == "search" || word == "diff")
        && Path::new(word).is_file()
    {
        let mut on_file = arguments.clone();
        on_file[1] = Path::new(".").join(word).into();
        if Cli::try_parse_from(&on_file)
            .is_ok_and(|cli| cli.compare.all || cli.compare.files.len() <= 2)
        {
            return on_file;
        }
    }
    let mut place = 1;
    while let Some(word) = arguments.get(place).and_then(|word| word.to_str()) {
        let is_followed = match (word.strip_prefix("--"), word.strip_prefix('-')) {
            (Some("" | "help" | "version"), _) | (_, Some("" | "h" | "V")) => break,
            (Some(long), _) => takes_value(&|option| option.get_long() == Some(long)),
            (None, Some(letters)) => {
                let first = letters
                    .chars()
                    .position(|short| takes_value(&|option| option.get_short() == Some(short)));
                first.is_some_and(|first| first + 1 == letters.chars().count())
            }
            (None, None) => {
                if command.find_subcommand(word).is_some() && !Path::new(word).is_file() {
                    arguments[1..=place].rotate_right(1);
                }
                break;
            }
        };
        place += 1 + usize::from(is_followed);
    }
    arguments
}
