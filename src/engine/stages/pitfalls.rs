//! Notices rows that could mislead, and warns of them.

use std::collections::BTreeSet;

use memchr::memmem;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::align::changes::Status;
use crate::align::scored::{Scorer, Sides};
use crate::align::scoring::Scheme;
use crate::align::statistics;
use crate::engine::rules::Letters;
use crate::engine::rules::columns::shorter_coverage;
use crate::engine::rules::{
    Candidate, Candidates, Column, Concern, CountedRows, Needs, Row, Rules, Topic,
};
use crate::engine::work::Work;
use crate::kernel::Metric;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::sequences::Kind;
use crate::sequences::unknown_runs::SHORTEST_RUN;
use crate::{AlignmentKind, Ambiguous, Op, Scoring};

/// The number of a target's first letters that are read to tell whether it is a protein. More would seldom change that.
const SAMPLED_LETTERS: usize = 1000;
/// The most lengths that a warning lists. If there are more, the warning gives their range.
const MOST_LENGTHS: usize = 6;
/// The length of the two random sequences that scores are tried on. Longer ones leave less to chance, and take longer.
const RANDOM_BASES: u64 = 400;

pub fn warn_of_rare_amino_acids(work: &Work<'_>, row: &Row<'_>, scheme: &Scheme) {
    let rules = work.rules;
    let is_protein_preset =
        std::ptr::eq(scheme, &rules.schemes()[1]) && !rules.overrides.has_substitution();
    let has_rare = |letters: &[u8]| memchr::memchr2(b'U', b'O', letters).is_some();
    if is_protein_preset && (has_rare(row.query) || has_rare(row.target)) {
        rules.warnings.check(
            Topic::RareAminoAcids,
            || true,
            "BLOSUM62 has no U or O, so those letters scored as X",
        );
    }
}

/// Warns if the scores of a diff are so lenient that random DNA aligns with a gain, so that no break could ever pay.
fn warn_of_lenient_scores(rules: &Rules, scheme: &Scheme) {
    let random = |seed: u64| -> Vec<u8> {
        (0..RANDOM_BASES)
            .map(|place| b"ACGT"[xxh3_64_with_seed(&place.to_le_bytes(), seed) as usize % 4])
            .collect()
    };
    let scorer = Scorer::new(rules.level, scheme.costs(Matching::Literal), AlignmentKind::Global);
    rules.warnings.check(
        Topic::LenientScores,
        || scorer.score(Sides::new(&random(1), &random(2)), Meter::default()) >= 0,
        "under these scores even unrelated DNA aligns with a gain, so replaced parts, inversions and junk are listed as \
         substitutions. Use the default scores",
    );
}

/// Warns of scores that do not suit the job, which has `candidate` among its pairs.
pub fn warn_of_scores(work: &Work<'_>, candidate: Candidate) {
    let (rules, scheme) = (work.rules, work.scheme(candidate));
    warn_of_missing_statistics(work, scheme);
    if work.skips(candidate).is_some() && (rules.scoring != Scoring::Blast || rules.overrides.any())
    {
        warn_of_lenient_scores(rules, scheme);
    }
}

fn warn_of_missing_statistics(work: &Work<'_>, scheme: &Scheme) {
    let rules = work.rules;
    if rules.needs.contains(Needs::STATISTICS) && scheme.statistics().is_none() {
        let known: Vec<String> = statistics::known_gap_costs(&scheme.costs(Matching::Literal))
            .map(|(open, extend)| format!("{open} {extend}"))
            .collect();
        let remedy = match known.is_empty() {
            true => "Use the default scores, or one of BLAST's matrices".to_owned(),
            false => {
                format!("Give --gap-open and --gap-extend as one of: {}", known.join(", "))
            }
        };
        let text = format!("no e-values or bit scores are known for this scoring. {remedy}");
        rules.warnings.check(Topic::NoStatistics, || true, &text);
    }
}

/// Warns of pairs that were guessed to be peptides, if the guess chose their scores or the meaning of their
/// ambiguity codes.
pub fn warn_of_guessed_alphabet(work: &Work<'_>) {
    let rules = work.rules;
    let has_preset =
        work.rules.needs.intersects(Needs::SCORED) && !rules.overrides.has_substitution();
    let matters = has_preset || rules.ambiguous != Ambiguous::Literal;
    let is_doubtful = |target: usize| work.targets.kind(target).is_doubtful();
    let has_doubtful_pair = || {
        let spans = (0..work.spans.len()).filter(|&span| work.query_kind(span).is_doubtful());
        // The queries of a grid share their targets, so it is enough to check one query.
        let mut spans = spans.take(if work.is_grid { 1 } else { usize::MAX });
        spans.any(|span| work.targets_of(span, 0..usize::MAX).any(is_doubtful))
    };
    rules.warnings.check(
        Topic::Peptides,
        || matters && !rules.only_nucleotides() && has_doubtful_pair(),
        "some pairs have only IUPAC letters but few plain bases, and were taken for proteins. Give \
         --alphabet dna or --alphabet protein to say which they are",
    );
}

/// Warns of the pairs that a filter on the Hamming distance drops for their lengths alone.
pub fn warn_of_unequal_lengths(work: &Work<'_>) {
    let rules = work.rules;
    let is_ranked = rules.top.is_some() && rules.rank == Column::PDistance;
    if rules.locate()
        || rules.is_aligned()
        || !(is_ranked
            || rules
                .filters
                .iter()
                .any(|one| matches!(one.column, Column::Hamming | Column::PDistance)))
    {
        return;
    }
    rules.warnings.check_with(Topic::UnequalLengths, || {
        let lengths = lengths_of_unequal_pairs(work);
        let (longest, others) = lengths.split_last()?;
        let listed = match others.len() {
            0..MOST_LENGTHS => {
                let others: Vec<String> = others.iter().map(usize::to_string).collect();
                format!("{} and {longest}", others.join(", "))
            }
            _ => format!("{} to {longest}", others[0]),
        };
        Some(format!(
            "hamming needs equal lengths, so sequences of {listed} letters were not compared across lengths. Cut \
             them to one length, use --max-edits K, or add --locate to slide the query along a longer target"
        ))
    });
}

/// The distinct lengths of the sequences in pairs of unequal length, in ascending order. For a grid, these are
/// the lengths of all its queries and targets. Empty if no lengths differ.
fn lengths_of_unequal_pairs(work: &Work<'_>) -> Vec<usize> {
    let Work { queries, targets, spans, .. } = *work;
    let mut lengths = BTreeSet::new();
    if work.is_grid {
        let sides = [queries, targets].map(|set| set.distinct_lengths());
        if sides.iter().all(|side| !side.is_empty()) {
            lengths.extend(sides.concat());
        }
    } else {
        for span in spans {
            let target = span.targets.start;
            let pair = [queries.length(span.query), targets.length(target)];
            if pair[0] != pair[1] && !queries.is_missing(span.query) && !targets.is_missing(target)
            {
                lengths.extend(pair);
            }
        }
    }
    if lengths.len() > 1 { lengths.into_iter().collect() } else { Vec::new() }
}

/// For each concern that some row raises and a warning counts: the count of those rows, and the first of them.
pub fn counted_rows<'a>(
    work: &'a Work<'a>,
    kept: &'a Candidates,
) -> impl Iterator<Item = (CountedRows, Row<'a>)> {
    let counted = |concern: &dyn Fn(&Row<'_>) -> Option<Concern>| {
        let mut doubtful = work
            .rows(kept)
            .filter(|row| !row.is_blank)
            .filter_map(|row| Some((concern(&row)?, row)));
        let (concern, first) = doubtful.next()?;
        let numbers = [first.query_number, first.target_number];
        Some((
            CountedRows { count: 1 + doubtful.count() as u64, numbers, ids: None, concern },
            first,
        ))
    };
    let short = |usage| {
        counted(&|row| {
            let (aligned_len, shorter_len) = shorter_coverage(row);
            (2 * aligned_len < shorter_len).then(|| {
                let identity = Column::Identity.field(row).to_f64().unwrap_or(0.0);
                Concern::ShortAlignment { usage, identity, aligned_len, shorter_len }
            })
        })
    };
    let is_unmatched = |row: &Row<'_>| row.changes().status == Status::Unmatched;
    let unmatched = || counted(&|row| is_unmatched(row).then_some(Concern::Unmatched));
    let has_lists = work.rules.needs.contains(Needs::CHANGE_LISTS);
    let short = work.rules.unguarded_identity.and_then(short);
    let unlisted = |column: Column| {
        let has_content = |row: &Row<'_>| match column {
            Column::Breaks => row.changes().breaks.iter().any(|one| one.kind.has_both_sides()),
            Column::Unaligned => !row.changes().unaligned.is_empty(),
            _ => row.matching.has_unknowns() && !row.changes().mixed.is_empty(),
        };
        let is_hidden = has_lists && !work.rules.columns.contains(&column);
        is_hidden
            .then(|| counted(&|row| has_content(row).then_some(Concern::Unlisted(column))))
            .flatten()
    };
    let unlisted = [Column::Breaks, Column::Unaligned, Column::Mixed].map(unlisted);
    short
        .into_iter()
        .chain(has_lists.then(unmatched).flatten())
        .chain(unlisted.into_iter().flatten())
}

/// Warns of ambiguity codes that have hidden a site, or made a false one.
pub fn warn_of_codes(work: &Work<'_>, kept: &Candidates) {
    let rules = work.rules;
    if rules.letters != Letters::Residues
        || matches!(rules.ambiguous, Ambiguous::Mismatch | Ambiguous::Query)
    {
        return;
    }
    // Taken literally, each N in a window is an edit, unless the query has codes too.
    let mut suspects = (0..kept.len()).filter(|&index| {
        let candidate = kept.get(index);
        let edits = candidate.known(Metric::Edit).unwrap_or(0);
        rules.ambiguous.has_wild_targets() || 2 * edits > candidate.window().len()
    });
    let mut rows = work.rows(kept);
    rules.warnings.check(
        Topic::LiteralCodes,
        || rules.locate() && rules.ambiguous == Ambiguous::Literal && has_query_with_codes(work),
        "a query has ambiguity codes, which match only themselves. To let them match what they \
         stand for, as in a degenerate primer, give --ambiguous query",
    );
    rules.warnings.check(
        Topic::UnknownWindow,
        || rules.locate() && suspects.any(|index| has_unknown_window(work, &work.row(kept, index))),
        "a located window is mostly N or X, so it is no real site. With --ambiguous query, a \
         target's codes match nothing",
    );
    let is_aligned = rules.needs.intersects(Needs::SCORED) && rules.ambiguous != Ambiguous::Unknown;
    rules.warnings.check(
        Topic::UnknownMatches,
        || is_aligned && work.rules.kind.is_scored() && rows.any(|row| pairs_unknowns(work, &row)),
        "an alignment counts a run of N or X against another as matches. With --ambiguous \
         mismatch, they match nothing, and with --ambiguous unknown they are left out",
    );
}

/// Warns if runs of unknown letters, taken literally, make up most of a pair's differences.
pub fn warn_of_unknown_runs(work: &Work<'_>, kept: &Candidates) {
    let rules = work.rules;
    if rules.letters != Letters::Residues || rules.ambiguous != Ambiguous::Literal || rules.locate()
    {
        return;
    }
    let has_such_pair = || {
        let [queries, targets] = [work.queries, work.targets].map(|set| set.unknown_in_runs());
        let is_such = |index: usize| {
            let one = kept.get(index);
            let in_runs = [queries.get(work.spans[one.span()].query), targets.get(one.target())]
                .map(|count| count.map_or(0, |&count| count as usize));
            in_runs != [0; 2] && differs_mostly_in_runs(work, &work.row(kept, index), in_runs)
        };
        !(queries.is_empty() && targets.is_empty()) && (0..kept.len()).any(is_such)
    };
    rules.warnings.check(
        Topic::UnknownRuns,
        has_such_pair,
        "runs of N or X make up most of a pair's differences. With --ambiguous unknown they are left out",
    );
}

/// Whether unknown letters (N or X) account for most of the row's differences. `in_runs` counts the unknown letters in
/// the runs of the query and of the target. Without a traceback, the difference of the two counts is the estimate.
fn differs_mostly_in_runs(work: &Work<'_>, row: &Row<'_>, in_runs: [usize; 2]) -> bool {
    if work.rules.needs.contains(Needs::SCORED_ALIGNMENT) {
        let unknown = if is_protein(work, row) { b'X' } else { b'N' };
        let pairs = row.alignment().unequal_pairs(row.aligned_letters());
        let count = pairs.filter(|&(a, b)| a == unknown || b == unknown).count();
        return count >= SHORTEST_RUN && 2 * count > row.alignment().distance();
    }
    // A mismatch is two indels.
    let known = |metric| row.candidate.known(metric);
    let edits = known(Metric::Edit).or(known(Metric::Indel).map(|indels| indels / 2));
    edits.is_some_and(|edits| 2 * in_runs[0].abs_diff(in_runs[1]) > edits)
}

fn is_protein(work: &Work<'_>, row: &Row<'_>) -> bool {
    !work.is_nucleotides(row.candidate.span(), row.target_index)
}

/// Whether `letter`, which is N or X, means an unknown base or residue in this pair. In a protein, N is asparagine.
fn is_unknown(work: &Work<'_>, letter: u8, row: &Row<'_>) -> bool {
    letter == b'X' || !is_protein(work, row)
}

fn has_query_with_codes(work: &Work<'_>) -> bool {
    work.spans.iter().any(|span| {
        let query = work.queries.kind(span.query);
        // A peptide can look like nucleotides with ambiguity codes, but its target seldom does.
        let is_peptide = || {
            let target = work.targets.sequence(span.targets.start);
            Kind::of(&target[..target.len().min(SAMPLED_LETTERS)], work.targets.alphabet).protein
        };
        query.has_codes() && (query.protein_codes || !is_peptide())
    })
}

fn has_unknown_window(work: &Work<'_>, row: &Row<'_>) -> bool {
    b"NX".iter().any(|&letter| {
        2 * memchr::memchr_iter(letter, row.target).count() > row.target.len()
            && is_unknown(work, letter, row)
    })
}

/// Whether the alignment matches a run of N or X in the query with a run in the target. Without a traceback, it
/// is enough that both sequences have a run.
fn pairs_unknowns(work: &Work<'_>, row: &Row<'_>) -> bool {
    b"NX".iter().any(|&letter| {
        let has_run = |letters: &[u8]| {
            memchr::memchr(letter, letters).is_some()
                && memmem::find(letters, &[letter; SHORTEST_RUN]).is_some()
        };
        let is_paired = || {
            let [query, target] = row.aligned_letters();
            let mut matches = row.alignment().placed_runs().filter(|run| run.0 == Op::Match);
            matches
                .any(|(_, len, q, t)| has_run(&query[q..][..len]) && has_run(&target[t..][..len]))
        };
        is_unknown(work, letter, row)
            && has_run(row.query)
            && has_run(row.target)
            && (!work.rules.needs.contains(Needs::SCORED_ALIGNMENT) || is_paired())
    })
}
