//! Compares every query with every target, computing the first distance for a lane group of targets at once.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::blocks::Blocks;
use super::request::{Overflow, Request, Supply};
use crate::distance::block::TargetBlock;
use crate::distance::{CapOf, Emit, Query, grid};
use crate::engine::rules::{Candidates, Distance, Needs, Rules};
use crate::engine::work::{ByKind, ToBeat, Work, by_kind};
use crate::kernel::bitsliced::{BandShare, Found};
use crate::kernel::{Distances, KernelSettings, Metric, Metrics};
use crate::sequences::Packed;
use crate::{cost, fork};

/// Sorting and transposing a target costs about as much as scoring it with this many queries.
const QUERIES_PER_TRANSPOSITION: usize = 12;

/// The all-against-all source. Clones of a `Grid` share its sorted targets.
#[derive(Clone)]
pub struct Grid {
    pub blocks: Blocks,
    /// For each block, its targets sorted into lane groups. They are sorted on first use.
    sorted: Arc<[OnceLock<ByKind<TargetBlock>>]>,
}

/// Some of a batch's queries, on one strand.
#[derive(Clone, Copy)]
pub struct Queries<'a> {
    pub spans: &'a [usize],
    pub reverse: bool,
    pub to_beat: ToBeat<'a>,
}

pub fn sorted_targets(
    rules: &Rules,
    set: &Packed,
    targets: impl Iterator<Item = usize>,
) -> ByKind<TargetBlock> {
    let block = |targets: Vec<usize>| {
        TargetBlock::new(rules.level, set, targets.into_iter(), !rules.caps.is_empty())
    };
    by_kind(rules, targets, |&target| set.kind(target))
        .into_iter()
        .map(|(kind, all)| (kind, block(all)))
        .collect()
}

impl Grid {
    pub fn new(blocks: Blocks) -> Grid {
        Grid { sorted: blocks.0.iter().map(|_| OnceLock::new()).collect(), blocks }
    }

    /// Supplies the pairs whose first distance is within its cap.
    pub fn supply(&self, work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
        let mut all = Candidates::default();
        self.with_sorted(work, request.targets.clone(), request.spans.len(), |targets| {
            work.strands().iter().try_for_each(|&reverse| {
                let spans = request.spans_on(work, reverse);
                let queries = Queries { spans: &spans, reverse, to_beat: request.to_beat };
                add_close_pairs(work, queries, targets, request, &mut all)
            })
        })?;
        Ok(all.into())
    }

    /// Supplies every pair of the batch, in order, with its distances in `metrics`.
    pub fn supply_whole(&self, work: &Work<'_>, metrics: Metrics) -> Supply {
        let mut all = Candidates::default();
        all.reserve(work.load.pairs as usize + work.spans.len());
        // For each span, the table index that target 0 would have. Adding a target's index gives the pair's place.
        let mut origins = Vec::with_capacity(work.spans.len());
        for (index, span) in work.spans.iter().enumerate() {
            origins.push(all.len().wrapping_sub(span.targets.start));
            let query = (index, work.queries.length(span.query));
            all.push_run(query, span.targets.clone(), work.targets.lengths(span.targets.clone()));
        }
        let [indels, edits] =
            all.both_distances_mut(|metric| metrics.each().any(|one| one == metric));
        let spans: Vec<usize> = (0..work.spans.len()).collect();
        let queries = Queries { spans: &spans, reverse: false, to_beat: &[] };
        let meter = work.meter_for(Needs::DISTANCES);
        for wanted in self.blocks.among(&work.hull(&spans)) {
            self.with_sorted(work, wanted, spans.len(), |targets| {
                for_each_kind(work, queries, targets, metrics, |grid, spans, block| {
                    let origins: Vec<usize> = spans.iter().map(|&span| origins[span]).collect();
                    let scatter =
                        Scatter { origins: &origins, arrays: [&mut *indels, &mut *edits] };
                    grid.score(&block.groups, meter, scatter);
                });
            });
        }
        if work.skips_self {
            all.retain(|candidate| candidate.target() != work.spans[candidate.span()].query);
        }
        all.into()
    }

    /// Calls `lend` with sorted targets that include the `wanted` ones. These are usually the whole cached block. The
    /// wanted targets are sorted afresh instead if fuller lanes would repay the sorting over this number of `queries`.
    fn with_sorted<R>(
        &self,
        work: &Work<'_>,
        wanted: Range<usize>,
        queries: usize,
        lend: impl FnOnce(&ByKind<TargetBlock>) -> R,
    ) -> R {
        let index = self.blocks.0.partition_point(|block| block.end <= wanted.start);
        let block = &self.blocks.0[index];
        let lanes = work.rules.level.bits();
        // The cost of one lane group. A group that is far from full has its pairs scored as a list instead.
        let group = |targets: f64| (lanes as f64).min(cost::LIST_SURCHARGE * targets);
        let groups = block.len().div_ceil(lanes) as f64;
        let full = wanted.len() / lanes * lanes;
        let saved = groups * group(wanted.len() as f64 / groups)
            - (full as f64 + group((wanted.len() - full) as f64));
        let cheaper = if work.rules.caps.is_empty() { 1 } else { 8 };
        let sort = |targets: Range<usize>| {
            sorted_targets(
                work.rules,
                work.targets,
                targets.filter(|&target| work.has_target(target)),
            )
        };
        if queries as f64 * saved > (cheaper * QUERIES_PER_TRANSPOSITION * wanted.len()) as f64 {
            return lend(&sort(wanted));
        }
        lend(self.sorted[index].get_or_init(|| sort(block.clone())))
    }
}

/// Puts each distance in its place in the table.
struct Scatter<'a> {
    /// For each query, the table index that target 0 would have.
    origins: &'a [usize],
    /// The table's distance arrays, indexed by [`Metric`]. The array of a metric that is not wanted is empty.
    arrays: [&'a mut [Distance]; 2],
}

impl Emit for Scatter<'_> {
    #[inline]
    fn pair(&mut self, query: usize, target: usize, found: Distances) {
        for (array, distance) in self.arrays.iter_mut().zip([found.indel, found.edit]) {
            if !array.is_empty() {
                array[self.origins[query].wrapping_add(target)] = distance.into();
            }
        }
    }

    #[inline]
    fn lanes(&mut self, query: usize, targets: &[u32], found: &Found) {
        let origin = self.origins[query];
        for (array, distances) in self.arrays.iter_mut().zip([&found.indel, &found.edit]) {
            if !array.is_empty() {
                for (&target, &distance) in targets.iter().zip(distances.iter()) {
                    array[origin.wrapping_add(target as usize)] =
                        usize::from(distance as u16).into();
                }
            }
        }
    }
}

/// Adds to `all` the pairs of `queries` and `targets` whose first distance is within its caps.
pub fn add_close_pairs(
    work: &Work<'_>,
    queries: Queries<'_>,
    targets: &ByKind<TargetBlock>,
    request: &Request<'_>,
    all: &mut Candidates,
) -> Result<(), Overflow> {
    let metric =
        work.rules.first_distance.expect("the plan has a grid only where a distance decides");
    let is_exact = band_share(work, queries, Metrics::One(metric)) == BandShare::WHOLE;
    let meter = work.meter_for(Needs::distance(metric));
    for_each_kind(work, queries, targets, Metrics::One(metric), |grid, spans, block| {
        let found = fork::map(&work.parts(&block.groups), |groups| {
            let mut found = Candidates::default();
            grid.score(groups, meter, |index: usize, target: usize, distances: Distances| {
                if found.len() <= request.room {
                    let candidate = work.candidate(spans[index], queries.reverse, target);
                    found.push(if is_exact {
                        candidate.with(metric, distances.get(metric))
                    } else {
                        candidate
                    });
                }
            });
            found
        });
        found.into_iter().for_each(|found| all.append(found));
    });
    request.fits(all.len())
}

/// The fraction of the cap's band that must be computed. If the only cap comes from a filter on global
/// identity, a passing alignment can use only part of the band.
fn band_share(work: &Work<'_>, queries: Queries<'_>, metrics: Metrics) -> BandShare {
    let is_alone = queries.to_beat.is_empty() && metrics == Metrics::One(Metric::Indel);
    match work.rules.caps[..] {
        [only] if is_alone => only.band_share().unwrap_or(BandShare::WHOLE),
        _ => BandShare::WHOLE,
    }
}

/// Calls `score` once for each combination of a kind of query and a kind of target. Its arguments are the grid
/// of the queries of that kind, their spans, and the block of targets.
fn for_each_kind(
    work: &Work<'_>,
    queries: Queries<'_>,
    targets: &ByKind<TargetBlock>,
    metrics: Metrics,
    mut score: impl FnMut(&grid::Grid<'_>, &[usize], &TargetBlock),
) {
    let Queries { spans, reverse, to_beat } = queries;
    let targets = || targets.iter().filter(|(_, block)| !block.groups.is_empty());
    if targets().next().is_none() {
        return;
    }
    let band_share = band_share(work, queries, metrics);
    for (kind, spans) in by_kind(work.rules, spans.iter().copied(), |&span| work.query_kind(span)) {
        let has_own_caps = |span: usize| to_beat.get(span).is_some_and(Option::is_some);
        let query = |&span: &usize| Query {
            class: if has_own_caps(span) { span + 1 } else { 0 },
            ..work.query(span, reverse)
        };
        let queries: Vec<Query> = spans.iter().map(query).collect();
        let cap = |index: usize, len| {
            work.cap(to_beat, spans[index], metrics.widest(), (queries[index].letters.len(), len))
        };
        let cap = work.is_capped(to_beat).then_some::<CapOf<'_>>(&cap);
        for (other, block) in targets() {
            let kernel = KernelSettings {
                level: work.rules.level,
                matching: work.rules.matching(kind, *other),
            };
            score(
                &grid::Grid::new(kernel, metrics, &queries, work.targets, cap).within(band_share),
                &spans,
                block,
            );
        }
    }
}
