//! Checks the main job's options against each other, before any work, and turns them into parts.

use std::io::IsTerminal;
use std::path::Path;

use anyhow::{Context, Result};

use super::args::{AlignmentKind, CompareArgs, name_of};
use super::{Usage, refuse_if};
use crate::Weights;
use crate::engine::{Engine, Filter, Needs, Shuffling};
use crate::family::weights::NAMED;
use crate::input::residues::Ambiguous;
use crate::input::{InputError, ReadOptions, display_name, is_stdin, open_text};
use crate::kernel::Metric;
use crate::output::compress::Compression;
use crate::output::field::Names;
use crate::output::matrix::Value;
use crate::output::{Format, Layout, columns, sink};
use crate::pairing::{OneFile, Pairing};
use crate::shard::manifest::{Digest, Options};

const DEFAULT_SHUFFLES: u32 = 100;

/// Everything that turns a batch of pairs into bytes.
pub struct Plan {
    pub pairing: Pairing,
    pub read_options: ReadOptions,
    pub engine: Engine,
    pub layout: Layout,
    pub names: Names,
    pub compression: Compression,
}

impl CompareArgs {
    pub fn sequence_files(&self) -> Vec<&Path> {
        self.queries.iter().chain(&self.targets).map(|path| path.as_path()).collect()
    }

    /// All that is read, and so must not be written.
    pub fn input_files(&self) -> Vec<&Path> {
        let matrix = self.matrix.iter().filter(|name| built_in(name).is_none());
        self.sequence_files()
            .into_iter()
            .chain(self.pairs.iter().chain(matrix).map(|path| path.as_path()))
            .collect()
    }

    fn filter(&self) -> Filter {
        Filter {
            min_similarity: self.min_similarity,
            max_edits: self.max_edits,
            top: self.top.map(|top| top as usize),
        }
    }
}

impl Plan {
    pub fn new(args: &CompareArgs) -> Result<Plan> {
        let layout = layout(args)?;
        check(args, layout.needs())?;
        let nucleotides_for =
            [(args.both_strands, "--both-strands"), (args.format == Format::Sam, "--format sam")];
        let read_options = args.common.read_options(
            nucleotides_for.into_iter().find_map(|(given, name)| given.then_some(name)),
        )?;
        let engine = Engine {
            level: args.common.level()?,
            needs: layout.needs(),
            ambiguous: args.ambiguous,
            both_strands: args.both_strands,
            locate: args.locate,
            filter: args.filter(),
            weights: weights(args)?,
            shuffling: Shuffling {
                shuffles: args.shuffles.unwrap_or(DEFAULT_SHUFFLES),
                seed: args.seed.unwrap_or(0),
            },
        };
        // A matrix is compressed only once it has been laid out.
        let out = args.common.output.out.as_deref().filter(|_| !matches!(layout, Layout::Cells(_)));
        Ok(Plan {
            pairing: pairing(args, &layout),
            read_options: ReadOptions {
                classify: args.ambiguous != Ambiguous::Literal,
                ..read_options
            },
            engine,
            layout,
            names: Names::new(args.common.verbatim_ids),
            compression: Compression::of(out),
        })
    }

    /// The options, as a shard's manifest records them.
    pub fn options(&self, args: &CompareArgs) -> Options {
        let Engine { filter, weights, shuffling, .. } = &self.engine;
        let pairing = match self.pairing {
            Pairing::Positional => "position",
            Pairing::All(_) => "all",
            Pairing::ById => "by-id",
            Pairing::List(_) => "list",
        };
        let (columns, alignment) = match &self.layout {
            Layout::Tsv(columns) => {
                (columns.iter().map(|column| column.name.to_owned()).collect(), None)
            }
            _ => (Vec::new(), Some(name_of(&alignment(args)))),
        };
        let matrix = weights.table().map(|(letters, scores)| {
            Digest::of_numbers(
                letters
                    .iter()
                    .map(|&letter| letter.into())
                    .chain(scores.iter().map(|&score| score.into())),
            )
        });
        Options {
            pairing: pairing.to_owned(),
            format: args.format,
            columns,
            alignment,
            min_similarity: filter.min_similarity.map(|least| least.to_string()),
            max_edits: filter.max_edits,
            top: filter.top,
            both_strands: args.both_strands,
            locate: args.locate,
            ambiguous: name_of(&args.ambiguous),
            alphabet: name_of(&args.common.alphabet),
            raw: args.common.raw,
            verbatim_ids: args.common.verbatim_ids,
            shuffles: shuffling.shuffles,
            seed: shuffling.seed,
            matrix,
            gap_open: weights.gap_open,
            gap_extend: weights.gap_extend,
        }
    }
}

fn alignment(args: &CompareArgs) -> AlignmentKind {
    args.alignment.unwrap_or(if args.format == Format::DpTable {
        AlignmentKind::Lcs
    } else {
        AlignmentKind::Edit
    })
}

fn layout(args: &CompareArgs) -> Result<Layout, Usage> {
    let is_matrix = matches!(args.format, Format::Matrix | Format::Phylip);
    refuse_if(
        args.columns.is_some() && args.format != Format::Tsv,
        "--columns is for --format tsv; the other formats have fixed fields. A matrix takes --value",
    )?;
    refuse_if(
        args.value.is_some() && !is_matrix,
        "--value is for --format matrix or phylip. A table takes --columns",
    )?;
    refuse_if(
        args.alignment.is_some() && (is_matrix || args.format == Format::Tsv),
        "--alignment is for --format paf, sam or pretty. A table takes --columns +lcs_cigar or +edit_cigar",
    )?;
    let metric = if alignment(args) == AlignmentKind::Lcs { Metric::Indel } else { Metric::Edit };
    Ok(match args.format {
        Format::Tsv => {
            let implied = [
                ("strand", args.both_strands),
                ("target_start", args.locate),
                ("target_end", args.locate),
            ];
            let implied: Vec<&str> =
                implied.into_iter().filter_map(|(name, given)| given.then_some(name)).collect();
            Layout::Tsv(columns::choose(args.columns.as_deref(), &implied).map_err(Usage)?)
        }
        Format::Paf => Layout::Paf(metric),
        Format::Sam => Layout::Sam(metric),
        Format::Pretty => {
            let on_terminal = args.common.output.out.as_deref().is_none_or(is_stdin)
                && std::io::stdout().is_terminal();
            let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
                || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
            Layout::Pretty { metric, colour: on_terminal && !unwanted }
        }
        Format::DpTable => {
            refuse_if(
                metric == Metric::Edit,
                "dp-table shows the LCS matrix only. Use --format pretty for edits",
            )?;
            Layout::DpTable
        }
        Format::Matrix | Format::Phylip => {
            Layout::Cells(Value::choose(args.value.as_deref(), args.format).map_err(Usage)?)
        }
    })
}

fn check(args: &CompareArgs, needs: Needs) -> Result<(), Usage> {
    refuse_reading_twice(&args.input_files())?;
    refuse_if(
        args.top.is_some() && !args.all,
        "--top ranks each query's targets, so it needs --all",
    )?;
    refuse_if(
        args.common.raw && args.ambiguous != Ambiguous::Literal,
        "--raw bytes have no ambiguity codes. Leave out --raw or --ambiguous",
    )?;
    refuse_if(
        (args.shuffles.is_some() || args.seed.is_some()) && !needs.any_of(Needs::SHUFFLES),
        "--shuffles and --seed have no effect without their columns. Add --columns +chance_similarity,z_score",
    )?;
    refuse_if(
        (args.matrix.is_some() || args.gap_open.is_some() || args.gap_extend.is_some())
            && !needs.any_of(Needs::WEIGHTED),
        "--matrix and the gap costs affect weighted_score alone. Add --columns +weighted_score",
    )?;
    if matches!(args.format, Format::Matrix | Format::Phylip) {
        refuse_if(!args.all, "a matrix holds every pair, so it needs --all")?;
        refuse_if(
            !args.filter().keeps_all(),
            "a matrix holds every pair, so it cannot be filtered. Use --format tsv",
        )?;
        refuse_if(
            args.shard.is_some(),
            "a shard cannot be a matrix. Write tables, and give --format to seqlcs merge",
        )?;
    }
    refuse_if(
        args.format == Format::Phylip && (args.targets.is_some() || args.locate),
        "PHYLIP is symmetric, so it takes one file and no --locate. Use --format matrix",
    )?;
    let has_file = args
        .common
        .output
        .out
        .as_deref()
        .is_some_and(|out| !is_stdin(out) && !sink::is_direct(out));
    refuse_if(
        args.shard.is_some() && !has_file && !args.dry_run,
        "--shard needs --out with a file, to put its manifest beside",
    )
}

/// A pipe gives its content to one reader only.
pub(super) fn refuse_reading_twice(paths: &[&Path]) -> Result<(), Usage> {
    let is_pipe = |path: &Path| {
        is_stdin(path) || (sink::is_direct(path) && !path.is_file() && path != "/dev/null")
    };
    let same = |a: &Path, b: &Path| {
        a == b || [a, b].iter().all(|&path| is_stdin(path) || path == "/dev/stdin")
    };
    match paths.iter().enumerate().find(|&(index, path)| {
        is_pipe(path) && paths[..index].iter().any(|other| same(other, path))
    }) {
        Some((_, path)) => Err(Usage(format!(
            "{} can be read only once. Save it to a file first",
            display_name(path)
        ))),
        None => Ok(()),
    }
}

fn pairing(args: &CompareArgs, layout: &Layout) -> Pairing {
    let half_is_enough = |value: &Value| {
        // With `mismatch` a record differs from itself, which only PHYLIP has no place for.
        let diagonal_is_known =
            args.ambiguous != Ambiguous::Mismatch || args.format == Format::Phylip;
        value.column.with_itself.is_some() && !args.locate && diagonal_is_known
    };
    match (&args.pairs, layout) {
        (Some(list), _) => Pairing::List(list.clone()),
        _ if args.by_id => Pairing::ById,
        _ if !args.all => Pairing::Positional,
        _ if args.top.is_some() => Pairing::All(OneFile::Others),
        (_, Layout::Cells(value)) if !half_is_enough(value) => Pairing::All(OneFile::Square),
        _ => Pairing::All(OneFile::Triangle),
    }
}

fn built_in(name: &Path) -> Option<Weights> {
    Weights::named(name.to_str()?)
}

fn weights(args: &CompareArgs) -> Result<Weights> {
    let weights = match args.matrix.as_deref() {
        None => Weights::default(),
        Some(name) => built_in(name).map_or_else(|| read_matrix(name), Ok)?,
    };
    Ok(weights.with_gaps(args.gap_open.unwrap_or(0), args.gap_extend.unwrap_or(0)))
}

fn read_matrix(path: &Path) -> Result<Weights> {
    const MOST_BYTES: usize = 1 << 20;
    let name = display_name(path);
    let known = NAMED.map(|(name, _)| name).join(", ");
    refuse_if(
        !is_stdin(path) && !path.exists(),
        &format!("--matrix {name} is neither a file nor one of {known}"),
    )?;
    let (mut text, mut line, mut content) = (open_text(path)?, Vec::new(), String::new());
    while text.read_line(&mut line).map_err(|fault| InputError::new(&name, fault))?.is_some() {
        content = content + &String::from_utf8_lossy(&line) + "\n";
        anyhow::ensure!(
            content.len() <= MOST_BYTES,
            "{name} is too large for a matrix. Check that it is the right file"
        );
    }
    Weights::from_ncbi(&content).with_context(|| format!("{name} is not a matrix in NCBI's format"))
}
