//! Turns the main job's options into its parts, before any work.

use std::io::IsTerminal;
use std::sync::Arc;

use anyhow::Result;

use super::checks;
use crate::AlignmentKind;
use crate::align::scoring::Scoring;
use crate::cli::args::CompareArgs;
use crate::cli::input::{ReadOptions, is_stdin};
use crate::cli::output::compress::Compression;
use crate::cli::output::field::Names;
use crate::cli::output::headings::Choice;
use crate::cli::output::matrix::Value;
use crate::cli::output::named_row::Rows;
use crate::cli::output::sam::Primaries;
use crate::cli::output::{Format, Layout};
use crate::cli::pairing::Pairing;
use crate::cli::usage::Usage;
use crate::engine::{Engine, Needs, Rules, Within};

/// Everything that turns a batch of pairs into bytes.
pub struct Plan {
    pub pairing: Pairing,
    pub read_options: ReadOptions,
    pub engine: Arc<Engine>,
    pub layout: Layout,
    pub names: Names,
    compression: Compression,
}

/// One batch's output.
pub struct Rendered {
    pub bytes: Vec<u8>,
    pub rows: u64,
    pub pairs: u64,
}

impl Plan {
    #[inline(never)]
    pub fn new(args: &CompareArgs) -> Result<Plan> {
        checks::check_arguments(args)?;
        let mut rules = rules(args);
        let layout = layout(args, &mut rules)?;
        rules.columns = layout.columns();
        rules.also_needed = layout.needs();
        if args.format == Format::Blast6 {
            rules.also_needed |= Needs::SIGNIFICANCE;
        }
        checks::check_rules(args, &rules)?;
        let is_sam = args.format == Format::Sam;
        let read_options =
            args.matching.read_options(&args.common, is_sam.then_some("--format sam"))?;
        let level = args.common.level()?;
        crate::cli::usage::expect_inputs(&args.input_files())?;
        rules.overrides.matrix = args.scoring.matrix()?;
        let engine = Engine::new(rules, level).map_err(Usage::from)?;
        // A matrix is compressed only once it has been laid out.
        let out = args.common.output.out.as_deref().filter(|_| !args.format.is_matrix());
        Ok(Plan {
            pairing: pairing(args, &layout, &engine.rules)?,
            read_options: ReadOptions { keep_qualities: is_sam, ..read_options },
            engine,
            layout,
            names: Names::new(args.common.verbatim_ids),
            compression: Compression::of(out),
        })
    }

    pub fn render(&self, rows: &Rows) -> Result<Rendered> {
        const TYPICAL_ROW_BYTES: usize = 64;
        let mut bytes = Vec::with_capacity((rows.len() + 1) * TYPICAL_ROW_BYTES);
        let written = self.layout.write(rows, &self.names, &mut bytes)?;
        let bytes = if written == 0 { bytes } else { self.compression.pack(bytes)? };
        Ok(Rendered { bytes, rows: written as u64, pairs: rows.batch.load.pairs })
    }
}

/// All but what the layout needs, and a matrix that must be read.
fn rules(args: &CompareArgs) -> Rules {
    let defaults = &args.defaults;
    let mut rules = args.scoring.applied(Rules {
        filters: args.filters.0.clone(),
        top: args.top(),
        keep_ties: args.keep_ties,
        rank_by: args.rank_by.or(defaults.rank_by),
        both_strands: args.matching.both_strands || defaults.both_strands,
        spares_proteins: defaults.spares_proteins && !args.matching.both_strands,
        canonical_strands: args.format == Format::Phylip,
        locate: args.locate,
        all_sites: args.all_sites,
        ambiguous: args.matching.ambiguous.unwrap_or(defaults.ambiguous),
        alignment: (args.format == Format::DpTable).then_some(AlignmentKind::Lcs),
        default_alignment: match args.format {
            Format::Blast6 => defaults.default_alignment.or(Some(AlignmentKind::Global)),
            _ => defaults.default_alignment,
        },
        only_nucleotides: args.matching.both_strands || args.format == Format::Sam,
        is_raw: args.common.raw || args.matching.aligned,
        is_aligned: args.matching.aligned,
        whole_queries: args.format == Format::Sam,
        ..defaults.clone()
    });
    rules.shuffling.shuffles = args.shuffles.unwrap_or(rules.shuffling.shuffles);
    rules.shuffling.seed = args.seed.unwrap_or(rules.shuffling.seed);
    rules
}

fn layout(args: &CompareArgs, rules: &mut Rules) -> Result<Layout, Usage> {
    Ok(match args.format {
        Format::Tsv => {
            // The named columns can change the alignment, and that the default columns.
            let choice = Choice::parse(args.columns.as_deref()).map_err(Usage)?;
            rules.columns = choice.named.iter().filter_map(|heading| heading.column()).collect();
            Layout::Tsv(choice.headings(rules.default_columns()).map_err(Usage)?)
        }
        Format::Paf => Layout::Paf,
        Format::Sam => Layout::Sam(Primaries {
            rank_by: args.rank_by,
            lists_every_query: rules.is_search,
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
        Format::Matrix | Format::Phylip => Layout::Cells(
            Value::choose(args.value.as_deref(), args.format, rules.is_aligned).map_err(Usage)?,
        ),
    })
}

fn pairing(args: &CompareArgs, layout: &Layout, rules: &Rules) -> Result<Pairing, Usage> {
    let is_usual_scoring = rules.scoring == Scoring::Blast && !rules.overrides.any();
    Ok(match (&args.pairs, layout) {
        (Some(list), _) => Pairing::List(list.clone()),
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
