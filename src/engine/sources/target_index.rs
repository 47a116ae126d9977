//! Supplies the pairs that an index of the targets finds. This source declines a query whose ambiguity codes
//! match other letters, and a query that has too many candidates.

use std::sync::OnceLock;

use super::grid::{self, Queries};
use super::request::{Overflow, Request, Supply};
use crate::distance::Query;
use crate::distance::block::TargetBlock;
use crate::engine::rules::bounds::{Cap, tightest};
use crate::engine::rules::{Candidates, Needs, Rules};
use crate::engine::stages::distances;
use crate::engine::work::{ByKind, Sample, Work};
use crate::error::check_memory;
use crate::index::{self, Design, Index, LookUpLimits, Partial, Task};
use crate::kernel::{Metric, Metrics, word};
use crate::ratio::Ratio;
use crate::{Error, cost, fork};

/// The look-up may hold this many pairs for each candidate that there is room for, because an index reports
/// some pairs several times, and some pairs that are not close.
const LOOK_UPS_PER_CANDIDATE: usize = 8;
/// The greatest mean target length at which shared q-grams are counted to filter alignments with free ends. A
/// longer target would share enough q-grams with any query.
const LONGEST_COUNTED: usize = 8192;

pub struct TargetIndex {
    /// The cut-offs that the index is designed for.
    caps: Vec<Cap>,
    /// The estimated number of queries in the whole job.
    all_queries: f64,
    /// Holds `None` if building the index on demand would not pay, or would not fit in memory.
    built: OnceLock<Option<Built>>,
}

struct Built {
    index: Index,
    /// The cut-off and its least identity, if the index filters on the identity of an alignment with free ends.
    /// `None` if the index filters on the edit distance.
    partial: Option<(Cap, Ratio)>,
    /// The targets that the index cannot hold, because their ambiguity codes match other letters. They go
    /// through a grid.
    others: ByKind<TargetBlock>,
    /// The cycles that a query would take in the grid.
    in_grid: f64,
    weighing: Weighing,
}

/// The estimated work of looking one query up in an index, in matrix cells. It is used to size batches.
#[derive(Clone, Copy, Debug)]
pub struct Weighing {
    per_query: u128,
    /// The further work for every 2^20 targets that the query is paired with.
    per_targets: u128,
}

impl Weighing {
    #[inline]
    pub fn of(self, targets: u128) -> u128 {
        self.per_query + ((self.per_targets * targets) >> 20)
    }
}

/// Chooses the design of an index, or `None` if no index pays. The flag is true if the design is for the
/// alignments with free ends that the [`Partial`] describes.
pub type Designer<'a> = &'a dyn Fn(&Task<'_>, Option<Partial<'_>>) -> Option<(Design, bool)>;

fn cheapest_design(task: &Task<'_>, partial: Option<Partial<'_>>) -> Option<(Design, bool)> {
    // A long target would share enough q-grams with any query.
    let partial =
        partial.filter(|_| task.targets.letters.len() <= LONGEST_COUNTED * task.targets.len());
    index::design(task)
        .map(|design| (design, false))
        .or_else(|| Some((index::design_partial(task, partial?)?, true)))
}

impl TargetIndex {
    pub fn if_it_pays(
        rules: &Rules,
        sample: Sample<'_>,
        caps: Vec<Cap>,
    ) -> Result<Option<TargetIndex>, Error> {
        TargetIndex::designed_by(&cheapest_design, rules, sample, caps)
    }

    pub fn designed_by(
        designer: Designer<'_>,
        rules: &Rules,
        sample: Sample<'_>,
        caps: Vec<Cap>,
    ) -> Result<Option<TargetIndex>, Error> {
        let built = Built::new(designer, rules, sample, sample.all_queries(), &caps).transpose()?;
        Ok(built.map(|built| TargetIndex {
            built: Some(built).into(),
            ..TargetIndex::on_demand(sample, caps)
        }))
    }

    /// An index that is built when queries first reach its step, provided that enough queries are expected to repay it.
    pub fn on_demand(sample: Sample<'_>, caps: Vec<Cap>) -> TargetIndex {
        TargetIndex { caps, all_queries: sample.all_queries(), built: OnceLock::new() }
    }

    pub fn weighing(&self) -> Option<Weighing> {
        self.built.get()?.as_ref().map(|built| built.weighing)
    }

    /// The memory that the index takes, or 0 if it has not been built.
    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        self.built.get().and_then(Option::as_ref).map_or(0, |built| built.index.bytes())
    }

    pub fn supply(&self, work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
        let Work { rules, queries, targets, left_out, spans, load, .. } = *work;
        let sample = Sample {
            queries,
            targets,
            left_out,
            spans: spans.len(),
            pairs: load.pairs,
            more_follow: false,
        };
        let build = || {
            Built::new(
                &cheapest_design,
                rules,
                sample,
                request.share * self.all_queries,
                &self.caps,
            )
        };
        let Some(built) = self.built.get_or_init(|| fork::alone(build)?.ok()) else {
            return Ok(Supply { declined: request.spans.to_vec(), ..Supply::default() });
        };
        let has_wild_codes =
            |span: usize| rules.ambiguous.has_wild_queries() && work.query_kind(span).has_codes();
        let mut served: Vec<usize> =
            request.spans.iter().copied().filter(|&span| !has_wild_codes(span)).collect();
        let mut all = Candidates::default();
        for &reverse in work.strands() {
            let spans: Vec<usize> = served
                .iter()
                .copied()
                .filter(|&span| work.may_have_strand(span, reverse))
                .collect();
            let crowded = self.look_up(built, work, (&spans, reverse), request.room, &mut all)?;
            if !crowded.is_empty() {
                served.retain(|span| crowded.binary_search(span).is_err());
                all.retain(|one| crowded.binary_search(&one.span()).is_err());
            }
        }
        // The first distance is skipped for alignments with free ends: a pair that shares enough q-grams nearly
        // always has a long enough LCS too.
        if let Some(first) = rules.first_distance.filter(|_| built.partial.is_none()) {
            distances::add_distances(
                work,
                &mut all,
                metrics_to_compute(work, first),
                request.to_beat,
            );
        }
        for &reverse in work.strands() {
            let queries = Queries { spans: &served, reverse, to_beat: request.to_beat };
            grid::add_close_pairs(work, queries, &built.others, request, &mut all)?;
        }
        Ok(Supply { candidates: all, declined: request.all_but(&served), pending: None })
    }

    /// Adds to `all` the pairs that the index finds for `spans` on one strand. Returns the spans that had too
    /// many candidates.
    fn look_up(
        &self,
        built: &Built,
        work: &Work<'_>,
        (spans, reverse): (&[usize], bool),
        room: usize,
        all: &mut Candidates,
    ) -> Result<Vec<usize>, Overflow> {
        let queries: Vec<Query> = spans.iter().map(|&span| work.query(span, reverse)).collect();
        let pairs = room.saturating_mul(LOOK_UPS_PER_CANDIDATE);
        let limits = LookUpLimits { per_query: built.in_grid, pairs, probes: u64::MAX };
        let edits = |m, n| tightest(&self.caps, Metric::Edit, m, n);
        let matches = |m, n| built.partial.map_or(0, |(cap, _)| cap.matches(m, n));
        let partial = built.partial.map(|(_, identity)| Partial { identity, matches: &matches });
        let found = built.index.candidates(&queries, &edits, partial, limits).ok_or(Overflow)?;
        found.pairs.iter().for_each(|&(_, target)| work.targets.prefetch(target as usize));
        all.extend(found.pairs.iter().map(|&(index, target)| {
            work.candidate(spans[index as usize], reverse, target as usize)
        }));
        Ok(found.crowded.iter().map(|&index| spans[index]).collect())
    }
}

/// The distances to compute for the index's candidates. For short pairs, both cost about as much as one.
fn metrics_to_compute(work: &Work<'_>, first: Metric) -> Metrics {
    let is_short = work.load.query_letters <= (word::MAX_LANE_LEN / 2 * work.spans.len()) as u64
        && distances::has_short_targets(work);
    if is_short && work.rules.needs.contains(Needs::DISTANCES) {
        Metrics::Both
    } else {
        Metrics::One(first)
    }
}

impl Built {
    fn new(
        designer: Designer<'_>,
        rules: &Rules,
        sample: Sample<'_>,
        all_queries: f64,
        caps: &[Cap],
    ) -> Option<Result<Built, Error>> {
        let Sample { queries, targets, spans, pairs, .. } = sample;
        let metric =
            rules.first_distance.filter(|_| !caps.is_empty() && !rules.locate() && pairs > 0)?;
        let strands = if rules.both_strands() { 2.0 } else { 1.0 };
        // Ambiguity codes that match nothing can only add edits, so it is safe to index them as ordinary letters.
        let has_wild_codes =
            |target: usize| rules.ambiguous.has_wild_targets() && targets.kind(target).has_codes();
        let task = Task {
            level: rules.level,
            queries,
            targets,
            indexable: &|target| sample.has_target(target) && !has_wild_codes(target),
            edits: &|m, n| tightest(caps, Metric::Edit, m, n),
            metric,
            cap: &|m, n| tightest(caps, metric, m, n),
            lookups: strands * all_queries,
            paired: pairs as f64 / (spans as f64 * targets.len() as f64),
        };
        let partial = rules.caps.iter().find_map(|cap| Some((*cap, cap.partial_identity()?)));
        let matches = |m, n| partial.map_or(0, |(cap, _)| cap.matches(m, n));
        let wanted = partial.map(|(_, identity)| Partial { identity, matches: &matches });
        let (mut design, is_for_partial) = designer(&task, wanted)?;
        if let Some(wanted) = wanted.filter(|_| is_for_partial) {
            design = design.for_partial(wanted);
        }
        let others: Vec<usize> = (0..targets.len())
            .filter(|&target| has_wild_codes(target) && sample.has_target(target))
            .collect();
        let all_targets = design.all_targets
            + design.in_grid * others.len() as f64 / (targets.len() - others.len()).max(1) as f64;
        // Round down to two significant digits. The estimates are no more precise than that, and rounding makes
        // it unlikely that two machines get different weights.
        let weight = |cycles: f64| {
            let cells = (strands * cycles * cost::CELLS_PER_CYCLE).clamp(1.0, 1e18) as u128;
            cells - cells % 10_u128.pow(cells.ilog10().saturating_sub(1))
        };
        let per_targets = weight(all_targets * f64::from(1 << 20) / targets.len() as f64);
        Some(check_memory(design.bytes()).map(|()| Built {
            weighing: Weighing { per_query: weight(design.per_query), per_targets },
            in_grid: design.in_grid,
            others: grid::sorted_targets(rules, targets, others.into_iter()),
            partial: partial.filter(|_| is_for_partial),
            index: Index::new(rules.level, targets, design),
        }))
    }
}
