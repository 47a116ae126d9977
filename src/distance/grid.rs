//! Queries against targets: the targets sit in the lanes, and each query streams past them.

use super::block::Members;
use super::queries::{CapOf, GridPairs, Query};
use super::results::{Emit, Results};
use crate::cost;
use crate::kernel::bitsliced::{
    self, BandShare, Coded, Lengths, PerLane, Request, UNWANTED, lane_cap,
};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{KernelSettings, Metrics};
use crate::sequences::Packed;
use crate::sort;

/// Some queries, ready for any groups of a set's targets.
pub struct Grid<'a> {
    pairs: GridPairs<'a>,
    coded: Coded,
    /// The indices of the queries, sorted by length and class so that queries with the same caps are adjacent.
    order: Vec<usize>,
    band_share: BandShare,
}

impl<'a> Grid<'a> {
    pub fn new(
        kernel: KernelSettings,
        metrics: Metrics,
        queries: &'a [Query<'a>],
        set: &'a Packed,
        cap: Option<CapOf<'a>>,
    ) -> Self {
        let fitting = |query: &'a Query<'a>| {
            if query.letters.len() <= bitsliced::MAX_LEN { query.letters } else { &[] }
        };
        let mut order: Vec<usize> = (0..queries.len()).collect();
        sort::by_number(&mut order, |&index| {
            sort::pair(queries[index].letters.len(), queries[index].class)
        });
        Grid {
            pairs: GridPairs { kernel, metrics, queries, set, cap },
            coded: Coded::new(queries.iter().map(fitting)),
            order,
            band_share: BandShare::WHOLE,
        }
    }

    /// Restricts the search to `band_share` of the band that each cap allows. A pair is missed if all its paths within
    /// the cap leave the narrower band, and the distances of the other pairs may be overstated.
    pub fn within(self, band_share: BandShare) -> Self {
        Grid { band_share, ..self }
    }

    /// Gives `emit` each pair that is within its cap, in no set order. `meter` is one pair's share of the progress.
    pub fn score(&self, groups: &[Members], meter: Meter<'_>, emit: impl Emit) {
        let mut results = Results::new(&self.pairs, meter, emit);
        self.stream(groups, &mut results);
        results.flush();
    }

    /// Scores each group of targets against one query at a time.
    fn stream(&self, groups: &[Members], results: &mut Results<'_, impl Emit>) {
        let level = self.pairs.kernel.level;
        let mut group = bitsliced::group(level);
        let mut own_caps = PerLane::filled(UNWANTED);
        let caps = PerLane::filled(UNWANTED);
        let cols = PerLane::filled(0);
        let mut shared = Caps { caps, cols, wanted: 0, in_lanes: 0.0, in_list: 0.0 };
        for members in groups {
            let mut is_loaded = false;
            let mut last_key = None;
            let mut suits = false;
            for &index in &self.order {
                let query = &self.pairs.queries[index];
                if members.span.end <= query.targets.start
                    || query.targets.end <= members.span.start
                {
                    continue;
                }
                let key = Some((query.letters.len(), query.class));
                if std::mem::replace(&mut last_key, key) != key {
                    suits = shared.update(&self.pairs, index, members);
                    // A band that narrows is a triangle, so its area falls with the square of the share. A list would
                    // still fill the whole band, so its cost stays the same.
                    shared.in_lanes *= self.band_share.to_f64().powi(2);
                }
                if !suits {
                    continue;
                }
                let has_all = query.targets.start <= members.span.start
                    && members.span.end <= query.targets.end
                    && query.skipped.is_none_or(|skipped| !members.span.contains(&skipped));
                let (caps, wanted) = if has_all {
                    (&shared.caps, shared.wanted)
                } else {
                    let wanted = restrict(level, query, members, &shared.caps, &mut own_caps);
                    (&own_caps, wanted)
                };
                if shared.in_lanes >= wanted as f64 * shared.in_list {
                    members
                        .targets
                        .iter()
                        .for_each(|&target| results.pass_on((index, target as usize)));
                    continue;
                }

                if !std::mem::replace(&mut is_loaded, true) {
                    let targets = members.transposed(&mut *group, self.pairs.set);
                    group.load_targets(targets, &self.coded, self.pairs.kernel.matching);
                }
                let rows = &members.lane_lengths;
                let width = query.letters.len();
                let worth_it = |cells, lanes| {
                    cells as f64 * cost::shared_cell(self.pairs.metrics)
                        < lanes as f64 * shared.in_list
                };
                let lengths =
                    Lengths { rows, cols: &shared.cols, caps, width, band_share: self.band_share };
                let request = Request { lengths, metrics: self.pairs.metrics, worth_it: &worth_it };
                if let Some(found) = group.score_query(&self.coded, index, request) {
                    results.report(caps, found, index, &members.targets);
                }
            }
            results.meter.stop_if_cancelled();
        }
    }
}

/// The caps and costs for one group of targets, which all queries of one length and class share.
struct Caps {
    caps: PerLane,
    cols: PerLane,
    wanted: usize,
    /// The cost of a pass, or infinity if the pairs do not fit the lanes.
    in_lanes: f64,
    /// The cost of one pair if it is passed on to a list instead.
    in_list: f64,
}

impl Caps {
    /// Recomputes the caps and costs for the query at `index`. Returns false if the lengths alone rule out every target
    /// of the group.
    fn update(&mut self, grid: &GridPairs<'_>, index: usize, members: &Members) -> bool {
        let cols = grid.queries[index].letters.len();
        let longest = *members.lengths.end();
        let nearest = cols.clamp(*members.lengths.start(), longest);
        let Some(mut widest) = grid.cap(index, nearest) else { return false };
        let fits = longest.max(cols) <= bitsliced::MAX_LEN;
        self.wanted = 0;
        if fits {
            self.cols.fill(cols as i16);
            self.caps.fill(UNWANTED);
            let mut lane = 0;
            for alike in members.lane_lengths[..members.targets.len()].chunk_by(|a, b| a == b) {
                if let Some(cap) = grid.cap(index, alike[0] as usize) {
                    self.caps[lane..][..alike.len()].fill(lane_cap(cap));
                    widest = widest.max(cap);
                    self.wanted += alike.len();
                }
                lane += alike.len();
            }
        }
        let level = grid.kernel.level;
        let metrics = grid.metrics;
        let typical = grid.set.length(members.targets[members.targets.len() / 2] as usize);
        self.in_list = cost::listed_pair(level, metrics, (typical, cols), widest);
        self.in_lanes =
            if fits { cost::shared_group(metrics, longest, cols, widest) } else { f64::INFINITY };
        true
    }
}

/// Copies the caps from `all` to `own` for the lanes whose targets are paired with `query`, and marks the other lanes
/// as unwanted. Returns the number of wanted lanes.
fn restrict(
    level: Level,
    query: &Query<'_>,
    members: &Members,
    all: &PerLane,
    own: &mut PerLane,
) -> usize {
    let (first, count, skipped) = query.compact_targets();
    with_simd!(level, simd => vectorized!(simd, {
        let mut wanted = 0_u16;
        own[members.targets.len()..].fill(UNWANTED);
        for ((own, &cap), &target) in own.iter_mut().zip(all.iter()).zip(&members.targets) {
            let is_paired = (target.wrapping_sub(first) < count) & (target != skipped);
            *own = if is_paired { cap } else { UNWANTED };
            wanted = wanted.wrapping_add(u16::from(*own != UNWANTED));
        }
        wanted.into()
    }))
}
