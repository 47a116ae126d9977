//! The first stage: the pairs whose leading distance is within its caps, from a list, the grid or
//! an index.

use std::ops::Range;

use super::distances;
use super::targets::{ByKind, Indexed, Targets};
use super::work::{Overflow, Scope, Work};
use crate::cost;
use crate::distance::block::TargetBlock;
use crate::distance::grid::Grid;
use crate::distance::{CapOf, Query};
use crate::engine::rules::Candidate;
use crate::engine::rules::bounds::tightest;
use crate::fork;
use crate::index;
use crate::kernel::bitsliced::BandShare;
use crate::kernel::meter::Meter;
use crate::kernel::packed_row::PackedRow;
use crate::kernel::{Distances, Kernel, Metric, Metrics};
use crate::sequences::MOST_LETTERS;

/// Sorting and transposing a target costs about as much as scoring it with this many queries.
const QUERIES_PER_TRANSPOSITION: usize = 12;
/// An index gives some pairs several times, and some that are not close.
const LOOK_UPS_PER_CANDIDATE: usize = 8;

/// Every pair of an unfiltered batch, in order, with `metrics`.
pub fn score_all(
    work: &Work<'_>,
    prepared: &Targets,
    metrics: Metrics,
    meter: Meter<'_>,
) -> Vec<Candidate> {
    let mut all = Vec::with_capacity(work.load.pairs as usize);
    let mut starts = Vec::with_capacity(work.spans.len());
    for (index, span) in work.spans.iter().enumerate() {
        starts.push(all.len().wrapping_sub(span.targets.start));
        all.extend(span.targets.clone().map(|target| work.candidate(index, false, target)));
    }
    let spans: Vec<usize> = (0..work.spans.len()).collect();
    let scope = Scope { spans: &spans, reverse: false, to_beat: &[], room: usize::MAX };
    for (index, share) in block_shares(work, prepared, &spans) {
        with_block(work, prepared, index, &spans, |blocks| {
            for_grids(work, scope, blocks, metrics, |grid, spans, block, part| {
                grid.score(
                    &block.groups,
                    meter.part(share * part),
                    |index, target, found: Distances| {
                        let candidate = &mut all[starts[spans[index]].wrapping_add(target)];
                        candidate.set(metrics.widest(), found.get(metrics.widest()));
                        if metrics == Metrics::Both {
                            candidate.set(Metric::Edit, found.edit);
                        }
                    },
                );
            });
        });
    }
    if work.skips_self {
        all.retain(|candidate| candidate.target() != work.spans[candidate.span()].query);
    }
    all
}

/// The targets that any of `spans` has.
pub fn hull(work: &Work<'_>, spans: &[usize]) -> Range<usize> {
    let ranges = spans.iter().map(|&span| work.spans[span].targets.clone());
    ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
}

/// The indices of the blocks that `spans` have targets in, each with its share of those.
pub fn block_shares(work: &Work<'_>, prepared: &Targets, spans: &[usize]) -> Vec<(usize, f64)> {
    let hull = hull(work, spans);
    let shares = prepared
        .blocks
        .iter()
        .map(|(range, _)| common(range, &hull).len() as f64 / hull.len() as f64);
    shares.enumerate().filter(|&(_, share)| share > 0.0).collect()
}

/// Lends the block at `index`, or one of just the wanted targets if that fills the lanes better.
fn with_block<R>(
    work: &Work<'_>,
    prepared: &Targets,
    index: usize,
    spans: &[usize],
    lend: impl FnOnce(&ByKind<TargetBlock>) -> R,
) -> R {
    let (range, kept) = &prepared.blocks[index];
    let wanted = common(range, &hull(work, spans));
    let lanes = work.rules.level.bits();
    // A group that is far from full passes its pairs on to a list.
    let group = |targets: f64| (lanes as f64).min(cost::LIST_SURCHARGE * targets);
    let groups = range.len().div_ceil(lanes) as f64;
    let full = wanted.len() / lanes * lanes;
    let saved = groups * group(wanted.len() as f64 / groups)
        - (full as f64 + group((wanted.len() - full) as f64));
    let cheaper = if work.rules.caps.is_empty() { 1 } else { 8 };
    if spans.len() as f64 * saved > (cheaper * QUERIES_PER_TRANSPOSITION * wanted.len()) as f64 {
        return lend(&work.rules.blocks_of(work.targets, wanted));
    }
    lend(kept.get_or_init(|| work.rules.blocks_of(work.targets, range.clone())))
}

/// A filter on global identity that is alone needs only part of the band of its cap.
fn band_share(work: &Work<'_>, scope: Scope<'_>, metrics: Metrics) -> BandShare {
    match work.rules.caps[..] {
        [only] if scope.to_beat.is_empty() && metrics == Metrics::One(Metric::Indel) => {
            only.band_share()
        }
        _ => None,
    }
    .unwrap_or(BandShare::WHOLE)
}

/// Calls `score` for each kind of query and of target, with the spans of the grid's queries and
/// its share of the work.
#[inline(never)]
fn for_grids(
    work: &Work<'_>,
    scope: Scope<'_>,
    blocks: &ByKind<TargetBlock>,
    metrics: Metrics,
    mut score: impl FnMut(&Grid<'_>, &[usize], &TargetBlock, f64),
) {
    let rules = work.rules;
    let groups: usize = blocks.iter().map(|(_, block)| block.groups.len()).sum();
    if groups == 0 {
        return;
    }
    for (kind, spans) in rules
        .by_kind(scope.spans.iter().copied(), |&span| work.queries.kind(work.spans[span].query))
    {
        let has_own_caps = |span: usize| scope.to_beat.get(span).is_some_and(Option::is_some);
        let query = |&span: &usize| Query {
            class: if has_own_caps(span) { span + 1 } else { 0 },
            ..work.query(span, scope.reverse)
        };
        let queries: Vec<Query> = spans.iter().map(query).collect();
        let cap = |index: usize, len| {
            work.cap(scope, spans[index], metrics.widest(), (queries[index].letters.len(), len))
        };
        let cap = work.is_capped(scope).then_some::<CapOf<'_>>(&cap);
        for (other, block) in blocks.iter().filter(|(_, block)| !block.groups.is_empty()) {
            let kernel = Kernel { level: rules.level, matching: rules.matching(kind, *other) };
            let share =
                (spans.len() * block.groups.len()) as f64 / (scope.spans.len() * groups) as f64;
            let grid = Grid::new(kernel, metrics, &queries, work.targets, cap);
            score(&grid.within(band_share(work, scope, metrics)), &spans, block, share);
        }
    }
}

/// The pairs with one block that are within their caps, in no set order.
pub fn in_block(
    work: &Work<'_>,
    (prepared, index): (&Targets, usize),
    scope: Scope<'_>,
    metric: Metric,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Overflow> {
    with_block(work, prepared, index, scope.spans, |blocks| {
        in_grids(work, blocks, scope, metric, meter)
    })
}

fn in_grids(
    work: &Work<'_>,
    blocks: &ByKind<TargetBlock>,
    scope: Scope<'_>,
    metric: Metric,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Overflow> {
    let is_exact = band_share(work, scope, Metrics::One(metric)) == BandShare::WHOLE;
    let mut all = Vec::new();
    for_grids(work, scope, blocks, Metrics::One(metric), |grid, spans, block, share| {
        let parts = work.parts(&block.groups);
        let found = fork::map(&parts, |groups| {
            let mut found = Vec::new();
            grid.score(
                groups,
                meter.part(share / parts.len() as f64),
                |index, target, distances: Distances| {
                    if found.len() <= scope.room {
                        let candidate = work.candidate(spans[index], scope.reverse, target);
                        found.push(if is_exact {
                            candidate.with(metric, distances.get(metric))
                        } else {
                            candidate
                        });
                    }
                },
            );
            found
        });
        found.into_iter().for_each(|mut found| all.append(&mut found));
    });
    scope.fits(all.len()).map(|()| all)
}

/// The pairs that are within their caps, in no set order. The queries that the index cannot
/// serve, or not cheaply, go through the grid.
#[inline(never)]
pub fn in_index(
    work: &Work<'_>,
    (prepared, indexed): (&Targets, &Indexed),
    scope: Scope<'_>,
    metric: Metric,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Overflow> {
    let is_indexable = |&span: &usize| work.rules.can_look_up(work.queries, work.spans[span].query);
    let (mut served, mut unserved): (Vec<usize>, Vec<usize>) =
        scope.spans.iter().partition(|span| is_indexable(span));
    let queries: Vec<Query> = served.iter().map(|&span| work.query(span, scope.reverse)).collect();
    let pairs = scope.room.saturating_mul(LOOK_UPS_PER_CANDIDATE);
    let limits = index::LookUpLimits { per_query: indexed.in_grid, pairs, probes: u64::MAX };
    let edits = |m, n| tightest(&indexed.caps, Metric::Edit, m, n);
    let matches = |m, n| indexed.partial.map_or(0, |(cap, _)| cap.matches(m, n));
    let partial =
        indexed.partial.map(|(_, identity)| index::Partial { identity, matches: &matches });
    let found = indexed.index.candidates(&queries, &edits, partial, limits).ok_or(Overflow)?;

    let candidate = |&(index, target): &(u32, u32)| {
        work.candidate(served[index as usize], scope.reverse, target as usize)
    };
    found.pairs.iter().for_each(|pair| work.targets.prefetch(pair.1 as usize));
    let mut all: Vec<Candidate> = found.pairs.iter().map(candidate).collect();
    // A pair that shares enough words nearly always has a long enough LCS too.
    if partial.is_none() {
        let metrics = distances::metrics_after_index(work, metric);
        distances::add_distances(work, &mut all, metrics, scope, meter.part(0.5));
    }
    unserved.extend(found.crowded.iter().map(|&index| served[index]));
    let mut indices = 0..;
    served.retain(|_| {
        indices.next().is_some_and(|index| found.crowded.binary_search(&index).is_err())
    });

    let mut more = in_grids(
        work,
        &indexed.others,
        Scope { spans: &served, ..scope },
        metric,
        meter.part(0.0),
    )?;
    for (index, _) in block_shares(work, prepared, &unserved) {
        more.append(&mut in_block(
            work,
            (prepared, index),
            Scope { spans: &unserved, ..scope },
            metric,
            meter.part(0.0),
        )?);
        scope.fits(all.len() + more.len())?;
    }
    all.append(&mut more);
    scope.fits(all.len()).map(|()| all)
}

/// The pairs of aligned rows with targets `among` some that are within the limit on their mismatches.
pub fn close_rows(
    work: &Work<'_>,
    scope: Scope<'_>,
    among: Range<usize>,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Overflow> {
    /// The first blocks of so many targets stay in the cache.
    const TILE: usize = 128;
    let mut all = Vec::new();
    let Some(cap) = work.rules.most_mismatches() else { return Ok(all) };
    let among = common(&among, &hull(work, scope.spans));
    for first in among.clone().step_by(TILE) {
        let tile = first..among.end.min(first + TILE);
        let targets: Vec<_> =
            tile.clone().map(|target| PackedRow::new(work.targets.sequence(target))).collect();
        with_simd!(work.rules.level, simd => vectorized!(simd, {
            for &span in scope.spans {
                let query = work.query(span, false);
                let row = PackedRow::new(query.letters);
                for target in common(&tile, &query.targets) {
                    let count = (cap < MOST_LETTERS).then(|| row.mismatches(targets[target - first], cap));
                    if count <= Some(cap) && query.is_paired_with(target) {
                        let mut candidate = work.candidate(span, false, target);
                        count.into_iter().for_each(|count| candidate.set(Metric::Edit, count));
                        all.push(candidate);
                    }
                }
            }
        }));
        scope.fits(all.len())?;
        meter.advance(tile.len() as f64 / among.len() as f64);
    }
    Ok(all)
}

/// The pairs whose targets are `among`, in order, with nothing known of them.
pub fn listed(
    work: &Work<'_>,
    scope: Scope<'_>,
    among: Range<usize>,
) -> Result<Vec<Candidate>, Overflow> {
    let mut all = Vec::new();
    for &span in scope.spans {
        for target in work.targets_of(span, among.clone()) {
            all.push(work.candidate(span, scope.reverse, target));
        }
        scope.fits(all.len())?;
    }
    Ok(all)
}

fn common(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end).max(a.start.max(b.start))
}
