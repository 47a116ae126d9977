//! One shard of the main job, and the manifest that says what job that was.

use std::path::Path;

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64;

use super::job::{Job, Totals};
use super::revision::revision;
use crate::Column;
use crate::cli::input::{Input, display_name, stem};
use crate::cli::output::Layout;
use crate::cli::output::headings::Heading;
use crate::cli::output::sink::Sink;
use crate::cli::pairing::{Batch, Pairing, Shard};
use crate::cli::report::Report;
use crate::cli::shard::manifest::{Digest, Identity, InputDigest, LaterOptions, Manifest, Options};
use crate::engine::{Circles, Preset, Strands, Ties};
use crate::engine::{Filter, Needs, Side};
use crate::ratio::Ratio;
use crate::sort;

pub fn is_finished(job: &Job<'_>, shard: Shard, path: &Path) -> bool {
    Manifest::beside(path).is_ok_and(|found| {
        found.shard == shard && found.job == identity(job) && found.verify(path).is_ok()
    })
}

/// The manifest comes last, so that a shard that has one is whole.
pub fn write(
    job: &Job<'_>,
    shard: Shard,
    path: &Path,
    sink: Sink,
    report: &mut Report,
) -> Result<u64> {
    let Totals { pairs, rows, written } = job.write_rows(sink, report)?;
    let identity = identity(job);
    let manifest = Manifest {
        format_version: identity.format_version(),
        written_by: concat!("seqlcs ", env!("CARGO_PKG_VERSION")).to_owned(),
        job: identity,
        shard,
        pairs,
        rows,
        header_bytes: job.header.len() as u64,
        bytes: written.bytes,
        checksum: Digest::new(written.checksum.expect("a shard's sink keeps a checksum")),
    };
    manifest.write_beside(path).map(|()| rows)
}

fn identity(job: &Job<'_>) -> Identity {
    let summaries = job.source.inputs.iter().filter_map(Input::summary);
    let inputs = summaries.filter_map(|summary| {
        Some(InputDigest { records: summary.records, digest: Digest::new(summary.digest?) })
    });
    let listed = job.source.held().filter(|_| job.args.pairs.is_some());
    let numbers = |batch: &Batch| {
        Digest::of_numbers(
            batch.spans.iter().flat_map(|span| [span.query as i64, span.targets.start as i64]),
        )
    };
    let weighing = job.plan.get().and_then(|plan| plan.limits.weighing);
    Identity {
        inputs: inputs.collect(),
        pair_list: listed.map(numbers),
        options: options(job),
        pairs: job.whole.pairs,
        work: job.whole.weight.to_string(),
        cut: weighing.map(|weighing| format!("index, {} a query", weighing.of(0))),
        revision: revision(job),
    }
}

fn options(job: &Job<'_>) -> Options {
    let args = job.args;
    let setup = &job.setup;
    let rules = &job.setup.rules;
    let pairing = match setup.pairing {
        Pairing::Positional => "position",
        Pairing::Rows => "rows",
        Pairing::All(_) => "all",
        Pairing::ById => "by-id",
        Pairing::List(_) => "list",
    };
    let columns = match &setup.layout {
        Layout::Table(table) => table.column_names(),
        _ => Vec::new(),
    };
    let shows_alignment =
        !args.format.is_table() || rules.named_alignment.is_some() || rules.kind.is_scored();

    // The first version has fields of its own for one each of two filters, and for whole gap costs.
    let whole = |number: Ratio| Some(number.numerator).filter(|_| number.denominator == 1);
    let mut filters = rules.filters.clone();
    let mut take = |column, side| {
        let fits = |filter: &mut Filter| {
            (filter.column, filter.side) == (column, side)
                && filter.threshold >= Ratio::ZERO
                && (column == Column::Similarity || filter.threshold.denominator == 1)
        };
        filters.extract_if(.., fits).next().map(|filter| filter.threshold)
    };
    let min_similarity = take(Column::Similarity, Side::Min);
    let max_edits = take(Column::EditDistance, Side::Max);
    let sign = |side| if side == Side::Min { ">=" } else { "<=" };
    let mut filters: Vec<String> = filters
        .iter()
        .map(|Filter { column, side, threshold }| match column {
            Column::Evalue => format!("ln({column}){}{threshold}", sign(*side)),
            _ => format!("{column}{}{threshold}", sign(*side)),
        })
        .collect();
    sort::by(&mut filters, Ord::cmp);
    let overrides = &rules.overrides;
    let [gap_open, gap_extend] =
        [overrides.gap_open, overrides.gap_extend].map(|cost| cost.map_or(Some(0), whole));
    let scores =
        [overrides.matched, overrides.mismatched, overrides.gap_open, overrides.gap_extend];
    let has_scores = setup.rules.needs.intersects(Needs::SCORED)
        || gap_open.and(gap_extend).is_none()
        || overrides.matched.or(overrides.mismatched).is_some();
    let matrix =
        overrides.matrix.as_ref().and_then(crate::Weights::table).map(|(letters, scores)| {
            Digest::of_numbers(
                letters
                    .iter()
                    .map(|&letter| letter.into())
                    .chain(scores.iter().map(|&score| score.into())),
            )
        });
    let modes = [
        ("keep-ties", rules.ties == Ties::Kept),
        ("keep-unmatched", rules.keeps_unmatched),
        ("search", rules.is_search()),
        ("diff", rules.preset == Preset::Diff),
        ("aligned", rules.is_aligned()),
        ("circular", rules.circles == Circles::All),
        ("marked-circles", rules.circles == Circles::Marked),
        ("gapless", setup.rules.needs.contains(Needs::GAPLESS_ALIGNMENT)),
        (
            "strands-for-nucleotides",
            rules.strands == Strands::BothForNucleotides && rules.both_strands(),
        ),
    ];
    let mut modes: Vec<String> =
        modes.iter().filter(|(_, is_on)| *is_on).map(|&(name, _)| name.to_owned()).collect();
    // The inputs' digests leave the files' names out, and the column `sample` shows them.
    if matches!(&setup.layout, Layout::Table(table) if table.headings.contains(&Heading::Sample)) {
        let names: Vec<String> =
            args.sets()[0].iter().map(|path| stem(&display_name(path))).collect();
        modes.push(format!("samples-{:016x}", xxh3_64(names.join("\n").as_bytes())));
    }
    Options {
        modes,
        pairing: pairing.to_owned(),
        format: args.format,
        columns,
        alignment: shows_alignment.then(|| rules.kind.to_string()),
        min_similarity: min_similarity.map(|least| least.to_string()),
        max_edits: max_edits.map(|most| most.numerator as usize),
        top: rules.top,
        both_strands: rules.both_strands(),
        locate: rules.locate(),
        ambiguous: rules.ambiguous.to_string(),
        alphabet: args.common.alphabet.to_string(),
        raw: args.common.raw,
        verbatim_ids: args.common.verbatim_ids,
        shuffles: rules.shuffling.shuffles,
        seed: rules.shuffling.seed,
        matrix,
        gap_open: gap_open.unwrap_or(0) as u32,
        gap_extend: gap_extend.unwrap_or(0) as u32,
        later: LaterOptions {
            filters,
            rank_by: rules.rank_by.map(|column| column.to_string()),
            all_sites: rules.all_sites(),
            scoring: has_scores.then(|| rules.scoring.to_string()),
            scores: scores.map(|score| score.filter(|_| has_scores).map(|score| score.to_string())),
            asymmetric_matrix: has_scores && !overrides.is_symmetric(),
        },
    }
}
