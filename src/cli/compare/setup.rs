//! Turns the main job's options into its parts, before any work.

use std::io::IsTerminal;
use std::sync::Arc;

use anyhow::Result;

use super::checks;
use crate::AlignmentKind;
use crate::align::scoring::Scoring;
use crate::cli::args::CompareArgs;
use crate::cli::input::{Input, ReadOptions, is_stdin};
use crate::cli::output::cell::Value;
use crate::cli::output::compress::Compression;
use crate::cli::output::field::Names;
use crate::cli::output::headings::Choice;
use crate::cli::output::named_row::Rows;
use crate::cli::output::sam::Primaries;
use crate::cli::output::{Format, Layout, Table};
use crate::cli::pairing::Pairing;
use crate::cli::usage::Usage;
use crate::distance::chance::Shuffling;
use crate::engine::{Circles, Consumer, Options, Preset, Rules, Top, Within};

/// Everything that turns a batch of pairs into bytes.
pub struct Setup {
    pub pairing: Pairing,
    pub read_options: ReadOptions,
    pub rules: Arc<Rules>,
    pub layout: Layout,
    pub names: Names,
    compression: Compression,
}

/// One batch's output.
pub struct Rendered {
    pub bytes: Vec<u8>,
    pub rows: u64,
}

impl Setup {
    pub fn new(args: &CompareArgs) -> Result<Setup> {
        Setup::with_circles(args, Circles::all_if(args.circular))
    }

    /// A diff takes the references that say so for circles, unless an option has no meaning on one.
    pub fn for_references(self, args: &CompareArgs, inputs: &mut [Input]) -> Result<Setup> {
        let has_other_alignment = args
            .scoring
            .alignment
            .is_some_and(|kind| !matches!(kind, AlignmentKind::Infix | AlignmentKind::Local));
        let [_, references] = inputs else { return Ok(self) };
        if self.rules.preset != Preset::Diff
            || args.circular
            || args.locate
            || has_other_alignment
            || args.format == Format::DpTable
        {
            return Ok(self);
        }
        // References that stream cannot be looked at beforehand. Marks change no row against a linear reference.
        match self.pairing == Pairing::Positional || references.has_marked_circles()? {
            true => Setup::with_circles(args, Circles::Marked),
            false => Ok(self),
        }
    }

    fn with_circles(args: &CompareArgs, circles: Circles) -> Result<Setup> {
        checks::check_arguments(args)?;
        let level = args.common.level()?;
        crate::cli::usage::expect_inputs(&args.input_files())?;
        let choice = Choice::parse(args.columns.as_deref()).map_err(Usage)?;
        let mut layout = layout(args, &choice)?;
        let options = Options {
            replaces_default_columns: !args.format.is_table() || !choice.adds,
            circles,
            ..options(args, &layout)?
        };
        let rules = Rules::new(&options, level).map_err(Usage::from)?;
        // The named columns can change the alignment, and that the default columns.
        if let Layout::Table(table) = &mut layout {
            table.headings =
                choice.headings(rules.default_columns(), args.sample_per_file).map_err(Usage)?;
        }
        checks::check_rules(args, &rules)?;
        let is_sam = args.format == Format::Sam;
        let nucleotides_for = match args.format {
            Format::Sam => Some("--format sam"),
            Format::Vcf => Some("--format vcf"),
            _ => None,
        };
        let read_options = args.matching.read_options(&args.common, nucleotides_for)?;
        let pairing = pairing(args, &layout, &rules)?;
        if let Layout::Cells(value) = layout
            && (args.sets().len() == 2 || pairing != Pairing::All(Within::Triangle))
        {
            layout = Layout::MatrixRows(value);
        }
        // Bare cells are compressed only once they have been laid out.
        let out = args.common.output.out.as_deref().filter(|_| !matches!(layout, Layout::Cells(_)));
        Ok(Setup {
            pairing,
            read_options: ReadOptions {
                keep_qualities: is_sam,
                are_located: rules.locate() || rules.kind.has_free_ends(),
                kept_columns: args.keep_columns.clone(),
                sequence_column: args.query_column.clone().or(read_options.sequence_column.clone()),
                target_column: args.target_column.clone(),
                ..read_options
            },
            rules,
            layout,
            names: Names::new(args.common.verbatim_ids),
            compression: Compression::of(out),
        })
    }

    pub fn render(&self, rows: &Rows) -> Result<Rendered> {
        let mut bytes = Vec::with_capacity((rows.len() + 1) * self.layout.typical_bytes_per_pair());
        let written = self.layout.write(rows, &self.names, &mut bytes)?;
        let bytes = if bytes.is_empty() { bytes } else { self.compression.pack(bytes)? };
        Ok(Rendered { bytes, rows: written as u64 })
    }
}

fn options(args: &CompareArgs, layout: &Layout) -> Result<Options> {
    let usual = args.defaults.shuffling;
    let is_scored = matches!(args.format, Format::Blast6 | Format::Vcf | Format::Fasta);
    let options = Options {
        consumer: match args.format {
            Format::Sam => Consumer::Sam,
            Format::Vcf => Consumer::Vcf,
            Format::Matrix => Consumer::Matrix,
            Format::Phylip => Consumer::Phylip,
            _ => Consumer::Table,
        },
        columns: layout.columns(),
        also_needed: layout.needs(),
        filters: args.filters.0.clone(),
        top: args.top.map(|count| Top::Best(count as usize)).or(args.defaults.top),
        keep_ties: args.keep_ties,
        keep_unmatched: args.keep_unmatched,
        checks_fit: true,
        rank_by: args.rank_by,
        locate: args.locate,
        all_sites: args.all_sites,
        blanks_missing: args.query_column.is_some(),
        alignment: (args.format == Format::DpTable).then_some(AlignmentKind::Lcs),
        default_alignment: is_scored.then_some(AlignmentKind::Global),
        shuffling: Shuffling {
            shuffles: args.shuffles.unwrap_or(usual.shuffles),
            seed: args.seed.unwrap_or(usual.seed),
        },
        ..args.defaults.clone()
    };
    args.scoring.applied(args.matching.applied(&args.common, options))
}

/// A table has only the columns that were named, so far.
fn layout(args: &CompareArgs, choice: &Choice) -> Result<Layout, Usage> {
    Ok(match args.format {
        Format::Tsv | Format::Csv => Layout::Table(Table {
            headings: choice.named.clone(),
            kept: args.keep_columns.clone(),
            is_csv: args.format == Format::Csv,
        }),
        Format::Paf => Layout::Paf,
        Format::Sam => Layout::Sam(Primaries {
            rank_by: args.rank_by,
            lists_every_query: args.defaults.preset == Preset::Search,
            ..Primaries::default()
        }),
        Format::Blast6 => Layout::Blast6,
        Format::Pretty => {
            let on_terminal = args.common.output.out.as_deref().is_none_or(is_stdin)
                && std::io::stdout().is_terminal();
            let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
                || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
            Layout::Pretty { colour: on_terminal && !unwanted }
        }
        Format::DpTable => Layout::DpTable,
        Format::Vcf => Layout::Vcf,
        Format::Fasta => Layout::Fasta,
        Format::Matrix | Format::Phylip => Layout::Cells(
            Value::choose(args.value.as_deref(), args.format, args.matching.aligned)
                .map_err(Usage)?,
        ),
    })
}

fn pairing(args: &CompareArgs, layout: &Layout, rules: &Rules) -> Result<Pairing, Usage> {
    let is_usual_scoring = rules.scoring == Scoring::Blast && !rules.overrides.any();
    Ok(match (&args.pairs, layout) {
        (Some(list), _) => Pairing::List(list.clone()),
        _ if args.query_column.is_some() => Pairing::Rows,
        _ if args.by_id => Pairing::ById,
        _ if !args.all => Pairing::Positional,
        (_, Layout::Cells(value))
            if value.half_is_enough(args.format, rules.symmetry(), is_usual_scoring) =>
        {
            Pairing::All(Within::Triangle)
        }
        (_, Layout::Cells(value)) if args.format == Format::Phylip => {
            return Err(Usage(format!(
                "PHYLIP needs a value that is the same both ways, and with these options {} is not. Use --format matrix",
                value.column
            )));
        }
        (_, Layout::Cells(_)) => Pairing::All(Within::Square),
        _ => Pairing::All(rules.within()),
    })
}
