//! The pairs that an index of the targets finds. It declines the queries that have codes, or too many candidates.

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

/// An index gives some pairs several times, and some that are not close.
const LOOK_UPS_PER_CANDIDATE: usize = 8;
/// The mean length of targets up to which their q-grams are counted for partial alignments.
const LONGEST_COUNTED: usize = 8192;

pub struct TargetIndex {
    /// The cut-offs that it serves.
    caps: Vec<Cap>,
    /// The queries of the whole job.
    all_queries: f64,
    /// `None` if it does not pay, or if it is built on demand and does not fit.
    built: OnceLock<Option<Built>>,
}

struct Built {
    index: Index,
    /// The cut-off on the identity of an alignment with free ends, if it is for that and not for edits.
    partial: Option<(Cap, Ratio)>,
    /// The targets that it cannot hold, because their codes match other letters.
    others: ByKind<TargetBlock>,
    /// The cycles that a query would take in the grid.
    in_grid: f64,
    weighing: Weighing,
}

/// What a query weighs in an index.
#[derive(Clone, Copy, Debug)]
pub struct Weighing {
    per_query: u128,
    /// For each 2^20 targets.
    per_targets: u128,
}

impl Weighing {
    #[inline]
    pub fn of(self, targets: u128) -> u128 {
        self.per_query + ((self.per_targets * targets) >> 20)
    }
}

/// Chooses the design of an index, and says whether that is for the `partial` alignments.
pub type Designer<'a> = &'a dyn Fn(&Task<'_>, Option<Partial<'_>>) -> Option<(Design, bool)>;

fn cheapest_design(task: &Task<'_>, partial: Option<Partial<'_>>) -> Option<(Design, bool)> {
    // A long target would share enough words with any query.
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

    /// One that is built when queries first come to it, if they are then enough to repay it.
    pub fn on_demand(sample: Sample<'_>, caps: Vec<Cap>) -> TargetIndex {
        TargetIndex { caps, all_queries: sample.all_queries(), built: OnceLock::new() }
    }

    pub fn weighing(&self) -> Option<Weighing> {
        self.built.get()?.as_ref().map(|built| built.weighing)
    }

    /// Of what has been built so far.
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
        // A pair that shares enough words nearly always has a long enough LCS too.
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

    /// Adds the pairs of `spans` on one strand to `all`, and gives the spans that had too many.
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

/// Short pairs get both distances for the price of one.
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
        // Codes that match nothing can only add edits, so an index that takes them literally is safe.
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
        // Two digits are all that the estimates have, and make it unlikely that machines differ.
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
