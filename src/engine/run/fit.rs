//! Checks on a sample of a job's pairs whether the job's model fits its data, and warns where it does not.
//!
//! The sample depends only on the order of the pairs, and is taken before any filter. The check changes no row.

use super::batch::Batch;
use crate::AlignmentKind;
use crate::align::scored::{Scorer, Sides};
use crate::distance::chance::Shuffling;
use crate::distance::kmers::{KmerFilter, KmerHasher};
use crate::distance::likeness::looks_close;
use crate::distance::{Pair, score_list};
use crate::engine::rules::{Column, Consumer, Rules, Topic};
use crate::engine::work::{Span, reverse_complement};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::{Metric, Metrics, lcs_from_indels};
use crate::sequences::{Holder, Kind};

/// After each sampled query, the next one is further on by this fraction of the queries so far. So the first 256 are all
/// taken, and then about 90 of each doubling.
const THINNING: usize = 128;
/// The targets that are sampled for each query of a grid.
const TARGETS_PER_QUERY: usize = 4;
/// Of a longer sequence, only this many letters in its middle are examined.
const PIECE: usize = 1000;
/// The letters that the search for reversed queries may read, which take a few milliseconds.
const MOST_LETTERS: usize = 3 << 19;
/// A long query takes so long to compare that this many letters of its targets may be read.
const MOST_LETTERS_FOR_LONG_QUERY: usize = 8 << 20;
/// Of a long target that is about as long as its query, this many bases around the middle are read.
const NEAR_MIDDLE: usize = 1 << 16;
/// The budget for the alignments of proteins, in matrix cells.
const MOST_CELLS: usize = 16 << 20;
/// The lengths are judged on this many pairs, and differ severalfold from this ratio on.
const JUDGED_LENGTHS: (usize, usize) = (64, 3);
/// An e-value so low is not reached by chance in a sample of this size.
const SIGNIFICANT_EVALUE: f64 = 1e-6;
/// Proteins that are more similar than this are plainly related, whatever their composition.
const PLAINLY_SIMILAR: f64 = 0.55;
/// A similarity is at the level of chance up to this z-score.
const CHANCE_Z_SCORE: f64 = 3.0;

pub struct FitCheck {
    /// Which findings are still sought.
    seeks_reversed: bool,
    seeks_lengths: bool,
    seeks_homologs: bool,
    /// The queries that have gone by, and the place of the next one to be sampled.
    passed: usize,
    next: usize,
    letters: usize,
    cells: usize,
    /// The k-mers of the last targets, which the next query may share.
    targets: Option<TargetKmers>,
    /// The sampled pairs, those whose lengths differ severalfold, and the first of those.
    lengths: (usize, usize, Option<String>),
}

impl FitCheck {
    pub fn new(rules: &Rules) -> FitCheck {
        let is_on =
            rules.checks_fit && rules.has_residues() && rules.consumer != Consumer::Clusters;
        let is_of_whole = |column: Column| match column {
            Column::LcsLen
            | Column::Similarity
            | Column::EditDistance
            | Column::IndelDistance
            | Column::EditSimilarity
            | Column::Containment => true,
            Column::Identity | Column::FullIdentity | Column::Score => !rules.kind.has_free_ends(),
            _ => false,
        };
        let filtered = rules.filters.iter().map(|filter| filter.column);
        let mut deciding = filtered.chain(rules.top.map(|_| rules.rank));
        let mut used = rules.used().chain(rules.top.map(|_| rules.rank));
        FitCheck {
            seeks_reversed: is_on && !rules.both_strands() && !rules.is_one_strand_meant,
            seeks_lengths: is_on && !rules.locate() && deciding.any(is_of_whole),
            seeks_homologs: is_on
                && !rules.locate()
                && rules.kind != AlignmentKind::Local
                && used.any(|column| matches!(column, Column::Similarity | Column::ZScore)),
            passed: 0,
            next: 0,
            letters: 0,
            cells: 0,
            targets: None,
            lengths: (0, 0, None),
        }
    }

    /// Examines the sampled pairs of the job's next batch.
    pub fn examine<H: Holder>(&mut self, rules: &Rules, batch: &Batch<H>) {
        if batch.is_trial {
            return;
        }
        while let Some(span) = batch.spans.get(self.next - self.passed)
            && (self.seeks_reversed || self.seeks_lengths || self.seeks_homologs)
        {
            self.examine_query(rules, batch, span);
            self.next += (self.next / THINNING).max(1);
        }
        self.passed += batch.spans.len();
        self.next = self.next.max(self.passed);
    }

    fn examine_query<H: Holder>(&mut self, rules: &Rules, batch: &Batch<H>, span: &Span) {
        let [queries, targets] = [&batch.queries, &batch.targets].map(Holder::packed);
        let query = queries.sequence(span.query);
        let query_kind = Kind::of(middle(query), queries.alphabet);
        let count = span.targets.len();
        let sampled = (0..count).step_by(count.div_ceil(TARGETS_PER_QUERY));
        // Relatives are often neighbours, or are at the same place in two files.
        let offset = if span.targets.start > 0 { 0 } else { self.next };
        for (nth, place) in sampled.enumerate() {
            let index = span.targets.start + (place + offset) % count;
            let target = targets.sequence(index);
            if query.is_empty() || target.is_empty() {
                continue;
            }
            let kind = rules.pair_kind(query_kind, Kind::of(middle(target), targets.alphabet));
            let names = || {
                format!("{} with {}", name(&batch.queries, span.query), name(&batch.targets, index))
            };
            if self.seeks_lengths && !(batch.skips_self && index == span.query) {
                self.count_lengths(rules, [query.len(), target.len()], names);
            }
            if self.seeks_homologs && kind.protein {
                self.seek_homolog(rules, [query, target].map(middle), names);
            }
            if self.seeks_reversed
                && nth == 0
                && !kind.protein
                && let Some(reversed) = self.reversed(batch, span)
            {
                self.seeks_reversed = false;
                let text = format!(
                    "some queries match far better as their reverse complement (such as {}), and were compared only as \
                     they are written. If the strands are mixed, give --both-strands",
                    name(&batch.queries, reversed)
                );
                rules.warnings.check(Topic::Reversed, || true, &text);
            }
        }
    }

    fn count_lengths(&mut self, rules: &Rules, [m, n]: [usize; 2], names: impl Fn() -> String) {
        let (pairs, unequal, first) = &mut self.lengths;
        *pairs += 1;
        if m.max(n) >= JUDGED_LENGTHS.1 * m.min(n) {
            *unequal += 1;
            first.get_or_insert_with(|| format!("{}, of {m} and {n} letters", names()));
        }
        if *pairs == JUDGED_LENGTHS.0 {
            self.finish(rules);
        }
    }

    /// Judges the lengths of the pairs so far.
    pub fn finish(&mut self, rules: &Rules) {
        let (pairs, unequal, first) = std::mem::take(&mut self.lengths);
        self.seeks_lengths = false;
        rules.warnings.check_with(Topic::WholeSequences, || {
            Some(format!(
                "whole sequences are ranked or filtered, but their lengths differ severalfold (such as {}), so the \
                 lengths decide more than the letters do. To find a short sequence in a longer one, use seqlcs search, \
                 or add --locate",
                first.filter(|_| 2 * unequal > pairs)?
            ))
        });
    }

    fn seek_homolog(&mut self, rules: &Rules, [a, b]: [&[u8]; 2], names: impl Fn() -> String) {
        self.cells += a.len().max(100) * b.len().max(100);
        self.seeks_homologs = self.cells < MOST_CELLS;
        let (pair, meter) = ([Pair::new(a, b, Matching::Literal)], Meter::default());
        let indels = score_list(rules.level, &pair, Metrics::One(Metric::Indel), meter)[0];
        let lcs_len = lcs_from_indels(a.len() + b.len(), indels.indel);
        let similarity = (2 * lcs_len) as f64 / (a.len() + b.len()) as f64;
        let scheme = &rules.schemes()[1];
        let Some(statistics) = scheme.statistics().filter(|_| similarity < PLAINLY_SIMILAR) else {
            return;
        };
        let costs = scheme.costs(Matching::Literal);
        let scorer = Scorer::new(rules.level, costs, AlignmentKind::Local);
        let evalue =
            |score, bias| statistics.significance(score, bias, [a.len(), b.len()]).log_evalue.exp();
        if evalue(scorer.score(Sides::new(a, b), meter), 0.0) > SIGNIFICANT_EVALUE {
            return;
        }
        // The path and the shuffles take several times as long as the score.
        self.cells += 4 * a.len() * b.len();
        let found = scorer.align(Sides::new(a, b), meter);
        let evalue =
            evalue(found.score, statistics.bias(&costs, [&a[found.query], &b[found.target]]));
        let chance = Shuffling { shuffles: 32, seed: 0 }.run(rules.level, &pair, meter)[0];
        if evalue <= SIGNIFICANT_EVALUE && chance.z_score(lcs_len) < Some(CHANCE_Z_SCORE) {
            self.seeks_homologs = false;
            let text = format!(
                "some proteins are related although their similarity and z_score are at the level of chance (such as \
                 {}). To see that, give --alignment local --columns +identity,evalue",
                names()
            );
            rules.warnings.check(Topic::HiddenHomologs, || true, &text);
        }
    }

    /// The index of a span's query, if it shares far more k-mers with its targets as its reverse complement.
    fn reversed<H: Holder>(&mut self, batch: &Batch<H>, span: &Span) -> Option<usize> {
        let [queries, targets] = [&batch.queries, &batch.targets].map(Holder::packed);
        let query = queries.sequence(span.query);
        let is_one_set = batch.is_grid && std::ptr::eq(queries, targets);
        let own = if batch.is_grid { 0..targets.len() } else { span.targets.clone() };
        let letters = &targets.letters[targets.span(own.clone())];
        // A pair that is plainly close on its given strand needs no closer look.
        let [short, long] =
            if query.len() < letters.len() { [query, letters] } else { [letters, query] };
        if !batch.is_grid && looks_close(long, short) {
            return None;
        }
        let number = targets.number(own.start);
        if self.targets.as_ref().is_none_or(|last| last.first != number) {
            let affordable = query.len().saturating_mul(letters.len()) / 4096;
            let most = affordable.clamp(MOST_LETTERS / 2, MOST_LETTERS_FOR_LONG_QUERY);
            let letters = match batch.is_grid || 2 * short.len() < long.len() {
                true => {
                    &letters[..letters.len().min(if is_one_set { MOST_LETTERS / 2 } else { most })]
                }
                // Two sequences of like length have their middles near each other, on either strand.
                false => centre(letters, most.min(long.len() - short.len() + NEAR_MIDDLE)),
            };
            let mut kmers = TargetKmers::new(number, letters.len());
            kmers.add(if is_one_set { &[] } else { letters });
            self.letters += if batch.is_grid { 0 } else { letters.len() };
            self.targets = Some(kmers);
        }
        let kmers = self.targets.as_mut()?;
        let is_reversed = kmers.favour_reverse(middle(query));
        self.letters += middle(query).len();
        // Within one set, a record would match itself, so each is held against the sampled records before it.
        if is_one_set {
            let letters = &query[..query.len().min(MOST_LETTERS_FOR_LONG_QUERY)];
            kmers.add(letters);
            self.letters += letters.len();
            let last = targets.len() - 1;
            // The last record is no query if each pair is compared once.
            if span.query + 1 == last
                && !is_reversed
                && kmers.favour_reverse(middle(targets.sequence(last)))
            {
                return Some(last);
            }
        }
        self.seeks_reversed = self.letters < MOST_LETTERS;
        is_reversed.then_some(span.query)
    }
}

/// The k-mers of some targets.
struct TargetKmers {
    /// The number of the first target.
    first: u64,
    hasher: KmerHasher,
    filter: KmerFilter,
    letters: usize,
}

impl TargetKmers {
    /// A k-mer counts as shared only after this many others in a row, which rules out the filter's false positives.
    const RUN_BEFORE: usize = 2;
    /// Unrelated sequences look reversed less than once in this many.
    const ODDS: f64 = 1e6;

    fn new(first: u64, letters: usize) -> TargetKmers {
        let hasher = KmerHasher::new(if letters < 1 << 14 { 11 } else { 14 });
        TargetKmers { first, hasher, filter: KmerFilter::new(32 * letters), letters: 0 }
    }

    fn add(&mut self, letters: &[u8]) {
        self.hasher.each(letters, |_, hash| self.filter.insert(hash));
        self.letters += letters.len();
    }

    /// The number of different k-mers of `letters` that the targets have. A short repeat thus counts for little.
    fn shared(&self, letters: &[u8]) -> usize {
        let (mut shared, mut run) = (Vec::new(), 0);
        self.hasher.each(letters, |_, hash| {
            run = if self.filter.may_have(hash) { run + 1 } else { 0 };
            shared.extend((run > Self::RUN_BEFORE).then_some(hash));
        });
        shared.sort_unstable();
        shared.dedup();
        shared.len()
    }

    fn favour_reverse(&self, query: &[u8]) -> bool {
        // A match of this length is too long for chance at any one of so many places in the query.
        let sure_len = |places: usize| {
            (Self::ODDS * (places * self.letters.max(1)) as f64).log(4.0).ceil() as usize
        };
        let matched_len = sure_len(query.len()).min(query.len().max(sure_len(1)));
        let fewest = (matched_len + 1).saturating_sub(self.hasher.len + Self::RUN_BEFORE);
        // A microsatellite has up to six different k-mers.
        let fewest = fewest.max(7) + query.len() / 64;
        let reversed = self.shared(&reverse_complement(query).collect::<Vec<u8>>());
        reversed >= fewest && reversed >= fewest + 3 * self.shared(query)
    }
}

/// Up to `len` letters from the middle of `letters`.
fn centre(letters: &[u8], len: usize) -> &[u8] {
    let start = letters.len().saturating_sub(len) / 2;
    &letters[start..letters.len().min(start + len)]
}

fn middle(letters: &[u8]) -> &[u8] {
    centre(letters, PIECE)
}

fn name(set: &impl Holder, index: usize) -> String {
    set.excerpt_of_id(index)
        .unwrap_or_else(|| format!("sequence {}", set.packed().number(index) - 1))
}
