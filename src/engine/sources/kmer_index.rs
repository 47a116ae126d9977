//! The pairs whose shared k-mers leave them a chance to reach a score, for the best hits among many genes.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::blocks::Blocks;
use super::request::{Overflow, Request, Supply};
use crate::align::is_high;
use crate::engine::rules::{Candidates, Column, Rules, Side};
use crate::engine::stages::least_score;
use crate::engine::work::{Sample, Work, common};
use crate::fork;
use crate::index::absent::{self, AbsentBound, KmerTable, TARGETS};
use crate::kernel::affine::{Score, Substitution};
use crate::kernel::matching::Matching;
use crate::sequences::Kind;

/// With fewer targets, most of a table's bits would be idle, and few alignments could be spared.
const FEWEST_TARGETS: usize = 32;
/// With fewer bases in all queries, aligning every pair is over before the tables are built.
const FEWEST_QUERY_BASES: f64 = 256.0;
/// This many targets show whether the set is nucleotides.
const SAMPLED_TARGETS: usize = 64;
/// The tables that are kept take at most this much memory. The others are built anew for each batch of queries.
const MOST_BYTES: usize = 256 << 20;
/// The targets that go through the stages together. More fill the lanes better, and take more memory for candidates.
const BLOCK: usize = 8 * TARGETS;
/// The first look aligns this many times the wanted number of hits. More find a higher score to beat, but none of them
/// has a score to beat itself.
const LIKELIEST_PER_HIT: usize = 2;
/// The first look leaves out a target that lacks more than this many tenths of the non-overlapping k-mers that fit in the
/// query. An unrelated gene lacks nearly all, and a gene of 80% identity lacks about 8.4 tenths of the 7-mers.
const MOST_TENTHS_ABSENT: usize = 9;
const ALL_TENTHS: usize = 10;

/// The tables of all targets, each built when it is first needed.
#[derive(Clone)]
pub struct KmerIndex {
    k: usize,
    kept: Arc<[OnceLock<KmerTable>]>,
    pub blocks: Blocks,
}

/// A pair on one strand, with the highest score that it could have. That is `Score::MAX` where no bound is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Bounded {
    bound: Score,
    target: Reverse<usize>,
    is_plus: bool,
}

impl KmerIndex {
    /// Whether a job has a score that pairs must reach, and scores that absent k-mers can bound.
    pub fn can_serve(rules: &Rules) -> bool {
        let is_flat = matches!(
            rules.schemes()[0].costs(Matching::Literal).substitution,
            Substitution::Flat { .. }
        );
        let has_filter =
            |column, side| rules.filters.iter().any(|one| (one.column, one.side) == (column, side));
        let has_score_to_reach = rules.ranks_by_score()
            || has_filter(Column::Score, Side::Min)
            || has_filter(Column::Evalue, Side::Max);
        is_flat
            && has_score_to_reach
            && rules.kind.is_scored()
            && rules.has_residues()
            && !rules.locate()
            && !rules.has_circles()
    }

    pub fn if_it_pays(rules: &Rules, sample: Sample<'_>) -> Option<KmerIndex> {
        let targets = sample.targets;
        let is_large = targets.len() >= FEWEST_TARGETS
            && sample.all_queries() * sample.typical_len() as f64 >= FEWEST_QUERY_BASES;
        if !(is_large && KmerIndex::can_serve(rules)) {
            return None;
        }
        let mut sampled = (0..targets.len()).step_by(targets.len().div_ceil(SAMPLED_TARGETS));
        let k = absent::kmer_len(targets.letters.len() / targets.len())?;
        sampled
            .any(|target| !targets.kind(target).protein)
            .then(|| KmerIndex::new(targets.len(), k, MOST_BYTES))
    }

    pub fn new(targets: usize, k: usize, most_bytes: usize) -> KmerIndex {
        let kept = targets.div_ceil(TARGETS).min(most_bytes / KmerTable::bytes(k));
        KmerIndex {
            k,
            kept: (0..kept).map(|_| OnceLock::new()).collect(),
            blocks: Blocks::growing(targets, BLOCK, BLOCK),
        }
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        self.kept.len() * KmerTable::bytes(self.k)
    }

    /// Each query's pairs with the highest bounds. Their rows give the query a score to beat.
    pub fn likeliest(&self, work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
        let count = work.rules.top.unwrap_or(1).saturating_mul(LIKELIEST_PER_HIT);
        let keep_best = |best: &mut BinaryHeap<Reverse<Bounded>>, pair: Bounded| {
            // A pair without a bound is no likelier than any other.
            if pair.bound < Score::MAX
                && (best.len() < count || best.peek().is_some_and(|worst| pair > worst.0))
            {
                best.push(Reverse(pair));
                if best.len() > count {
                    best.pop();
                }
            }
        };
        let mut best: Vec<_> = request.spans.iter().map(|_| BinaryHeap::new()).collect();
        self.scan(work, request, MOST_TENTHS_ABSENT, &mut best, keep_best);
        let pairs =
            best.into_iter().map(|best| best.into_iter().map(|pair| pair.0).collect()).collect();
        supply(work, request, pairs)
    }

    /// The pairs whose bounds reach their query's score to beat, and the filters' least score. A query is declined if that
    /// score is too low for bounds to pay. A declined query gets no rows that could raise its score, so every block of
    /// targets declines the same queries.
    pub fn within_reach(&self, work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
        let to_reach = |&span: &usize| Some((span, high_score_to_reach(work, request, span)?));
        let (served, scores): (Vec<_>, Vec<_>) = request.spans.iter().filter_map(to_reach).unzip();
        let declined = request.all_but(&served);
        let request = Request { spans: &served, targets: request.targets.clone(), ..*request };
        let mut kept: Vec<_> = scores.into_iter().map(|least| (least, Vec::new())).collect();
        self.scan(work, &request, ALL_TENTHS, &mut kept, |(least, kept), pair| {
            if pair.bound >= *least {
                kept.push(pair);
            }
        });
        let pairs = kept.into_iter().map(|(_, kept)| kept).collect();
        Ok(Supply { declined, ..supply(work, &request, pairs)? })
    }

    /// Gives `visit` each pair of each requested span, with that span's own one of the `states`. Leaves out the targets
    /// that lack more than `most_tenths` of the query's k-mers.
    fn scan<T: Send>(
        &self,
        work: &Work<'_>,
        request: &Request<'_>,
        most_tenths: usize,
        states: &mut [T],
        visit: impl Fn(&mut T, Bounded) + Sync,
    ) {
        let wanted = common(&request.targets, &work.hull(request.spans));
        let per_task = request.spans.len().div_ceil(fork::threads()).max(1);
        for number in wanted.start / TARGETS..wanted.end.div_ceil(TARGETS) {
            work.meter.stop_if_cancelled();
            let in_table = number * TARGETS..work.targets.len().min((number + 1) * TARGETS);
            let table = self.table(work, number, in_table.clone());
            let scan_strand = |span: usize, reverse: bool, state: &mut T| {
                let query = work.letters(span, reverse);
                let absent = table.count_absent(work.rules.level, query);
                let most_absent = query.len() / self.k * most_tenths / ALL_TENTHS;
                // The bound's terms depend only on the target's kind of letters, which seldom changes.
                let mut last: Option<(Kind, Option<AbsentBound>)> = None;
                for target in work.targets_of(span, common(&wanted, &in_table)) {
                    let place = target - in_table.start;
                    if absent[place] as usize > most_absent {
                        continue;
                    }
                    let kind = work.targets.kind(target);
                    last.take_if(|last| last.0 != kind);
                    let (_, terms) =
                        last.get_or_insert_with(|| (kind, self.terms(work, query, span, target)));
                    let bound = terms.map_or(Score::MAX, |terms| {
                        terms.of(absent[place], table.codes[place], work.targets.length(target))
                    });
                    visit(state, Bounded { bound, target: Reverse(target), is_plus: !reverse });
                }
            };
            fork::map_chunks(states, per_task, |first, states| {
                for (&span, state) in request.spans[first..].iter().zip(states) {
                    let has_strand = |&&reverse: &&bool| work.may_have_strand(span, reverse);
                    for &reverse in work.strands().iter().filter(has_strand) {
                        scan_strand(span, reverse, state);
                    }
                }
            });
        }
    }

    /// The terms of the bound for one strand of a span's `query` and a `target`. `None` if the pair has no bound.
    fn terms(
        &self,
        work: &Work<'_>,
        query: &[u8],
        span: usize,
        target: usize,
    ) -> Option<AbsentBound> {
        let costs = work.rules.schemes()[0].costs(work.matching(span, target));
        AbsentBound::new(query, &costs, self.k).filter(|_| work.is_nucleotides(span, target))
    }

    fn table(&self, work: &Work<'_>, number: usize, targets: Range<usize>) -> Cow<'_, KmerTable> {
        let sequences = targets.map(|target| work.targets.sequence(target));
        let build = || KmerTable::new(&Vec::from_iter(sequences), self.k);
        match self.kept.get(number) {
            Some(kept) => Cow::Borrowed(kept.get_or_init(build)),
            None => Cow::Owned(build()),
        }
    }
}

/// The least score that is wanted of a span's nucleotide pairs, if that is high enough for bounds to pay.
fn high_score_to_reach(work: &Work<'_>, request: &Request<'_>, span: usize) -> Option<Score> {
    let mut targets = work.targets_of(span, Blocks::ALL_TARGETS);
    let target = targets.find(|&target| work.is_nucleotides(span, target))?;
    let scheme = &work.rules.schemes()[0];
    // An e-value asks least of the shortest target, so the score for an empty window holds for every target.
    let empty = work.in_window(span, false, target, 0..0);
    let least = least_score(work, empty, (request.score_to_beat)(span), scheme.scale)?;
    let matching = work.matching(span, target);
    let known = matching.known_len(work.letters(span, false));
    is_high(least, known, scheme.costs(matching).best_score()).then_some(least)
}

/// The candidates of each requested span's `pairs`, with their bounds.
fn supply(
    work: &Work<'_>,
    request: &Request<'_>,
    pairs: Vec<Vec<Bounded>>,
) -> Result<Supply, Overflow> {
    request.fits(pairs.iter().map(Vec::len).sum())?;
    let mut all = Candidates::default();
    let mut bounds = Vec::new();
    for (&span, pairs) in request.spans.iter().zip(pairs) {
        for Bounded { bound, target, is_plus } in pairs {
            all.push(work.candidate(span, !is_plus, target.0));
            bounds.push(Some(bound).filter(|&bound| bound < Score::MAX));
        }
    }
    all.score_bounds = bounds.into();
    Ok(all.into())
}
