//! Queries against targets: the targets sit in the lanes, and each query streams past them.

use std::ops::Range;

use fearless_simd::Simd;

use super::cost;
use super::panel::Members;
use super::results::Results;
use super::tiles::Tiling;
use crate::kernel::lanes::{self, Coded, Group, Lengths, PerLane, Request, UNWANTED, lane_cap};
use crate::kernel::meter::Meter;
use crate::kernel::{Distances, Kernel, Metrics, NO_CAP};
use crate::sequences::Packed;

/// A query, and the targets that it is paired with.
#[derive(Clone)]
pub struct Query<'a> {
    pub letters: &'a [u8],
    pub targets: Range<usize>,
    /// A target in that range that is no pair.
    pub skipped: Option<usize>,
    /// Neighbours of one length and one class have the same caps.
    pub class: usize,
}

impl Query<'_> {
    #[inline]
    pub fn is_paired_with(&self, target: usize) -> bool {
        self.targets.contains(&target) && self.skipped != Some(target)
    }

    /// The first target, their count and the skipped one, for loops that vectorise.
    #[inline(always)]
    pub(super) fn compact_targets(&self) -> (u32, u32, u32) {
        let skipped = self.skipped.map_or(u32::MAX, |skipped| skipped as u32);
        (self.targets.start as u32, self.targets.len() as u32, skipped)
    }
}

/// For the place of a query and a target's length, [`Pair::cap`](super::Pair::cap), or `None` if no
/// such pair is wanted. The lengths within their caps of a query's own must be consecutive, and
/// include it.
pub type CapOf<'a> = &'a (dyn Fn(usize, usize) -> Option<usize> + Sync);

/// Some queries, ready for any groups of a set's targets.
pub struct Grid<'a> {
    pub(super) kernel: Kernel,
    pub(super) metrics: Metrics,
    pub(super) queries: &'a [Query<'a>],
    pub(super) set: &'a Packed,
    /// `None` if every pair is wanted, however far apart.
    pub(super) cap: Option<CapOf<'a>>,
    pub(super) coded: Coded,
    /// The places of the queries, with like caps together.
    order: Vec<usize>,
}

impl<'a> Grid<'a> {
    pub fn new(
        kernel: Kernel,
        metrics: Metrics,
        queries: &'a [Query<'a>],
        set: &'a Packed,
        cap: Option<CapOf<'a>>,
    ) -> Self {
        let fitting = |query: &'a Query<'a>| {
            if query.letters.len() <= lanes::MAX_LEN { query.letters } else { &[] }
        };
        let mut order: Vec<usize> = (0..queries.len()).collect();
        order.sort_by_key(|&place| (queries[place].letters.len(), queries[place].class));
        Grid {
            kernel,
            metrics,
            queries,
            set,
            cap,
            coded: Coded::new(queries.iter().map(fitting)),
            order,
        }
    }

    /// Calls `emit(query's place, target, distances)` once for each pair within its cap, in no set
    /// order.
    pub fn score(
        &self,
        groups: &[Members],
        meter: Meter<'_>,
        emit: impl FnMut(usize, usize, Distances),
    ) {
        let targets: usize = groups.iter().map(|members| members.targets.len()).sum();
        let meter = meter.part(1.0 / (self.queries.len() * targets).max(1) as f64);
        let mut results = Results::new(self, meter, emit);
        let tiling = Tiling::plan(self, groups).filter(|tiling| tiling.saving > 0.0);
        with_simd!(self.kernel.level, simd => match tiling {
            Some(tiling) => tiling.score(simd, &mut results),
            None => self.stream(simd, groups, &mut results),
        });
        results.tell_progress();
        results.flush();
    }

    pub(super) fn cap(&self, place: usize, len: usize) -> Option<usize> {
        let cap = self.cap.map_or(Some(NO_CAP), |cap_of| cap_of(place, len));
        cap.filter(|&cap| self.queries[place].letters.len().abs_diff(len) <= cap)
    }

    /// One query at a time past each group.
    fn stream<S: Simd>(
        &self,
        simd: S,
        groups: &[Members],
        results: &mut Results<'_, impl FnMut(usize, usize, Distances)>,
    ) {
        let (mut group, mut own_caps) = (Group::new(simd), PerLane::filled(UNWANTED));
        let (caps, cols) = (PerLane::filled(UNWANTED), PerLane::filled(0));
        let mut shared = Caps { caps, cols, wanted: 0, in_lanes: 0.0, in_list: 0.0 };
        for members in groups {
            let (mut is_loaded, mut last_key, mut suits) = (false, None, false);
            results.consider(self.order.len() * members.targets.len());
            for &place in &self.order {
                let query = &self.queries[place];
                if members.span.end <= query.targets.start
                    || query.targets.end <= members.span.start
                {
                    continue;
                }
                let key = Some((query.letters.len(), query.class));
                if std::mem::replace(&mut last_key, key) != key {
                    suits = shared.update(self, place, members);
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
                    let wanted =
                        vectorized!(simd, restrict(query, members, &shared.caps, &mut own_caps));
                    (&own_caps, wanted)
                };
                if shared.in_lanes >= wanted as f64 * shared.in_list {
                    members
                        .targets
                        .iter()
                        .for_each(|&target| results.pass_on((place, target as usize)));
                    continue;
                }

                if !std::mem::replace(&mut is_loaded, true) {
                    let targets = members.transposed(&mut group, self.set);
                    group.load_targets(targets, &self.coded, self.kernel.matching);
                }
                let (rows, width) = (&members.lane_lengths, query.letters.len());
                let worth_it = |cells, lanes| {
                    cells as f64 * cost::shared_cell(self.metrics) < lanes as f64 * shared.in_list
                };
                let lengths = Lengths { rows, cols: &shared.cols, caps, width };
                let request = Request { lengths, metrics: self.metrics, worth_it: &worth_it };
                if let Some(found) = group.score_query(&self.coded, place, request) {
                    results
                        .report(simd, caps, found, |lane| (place, members.targets[lane] as usize));
                }
            }
            results.tell_progress();
        }
    }
}

/// What the queries of one length and class need of one group.
struct Caps {
    caps: PerLane,
    cols: PerLane,
    wanted: usize,
    /// The cost of a pass, or infinity if the pairs do not fit the lanes.
    in_lanes: f64,
    /// The cost of one pair otherwise.
    in_list: f64,
}

impl Caps {
    /// False if no target has a length that suits the query.
    fn update(&mut self, grid: &Grid<'_>, place: usize, members: &Members) -> bool {
        let (cols, longest) = (grid.queries[place].letters.len(), *members.lengths.end());
        let nearest = cols.clamp(*members.lengths.start(), longest);
        let Some(mut widest) = grid.cap(place, nearest) else { return false };
        let fits = longest.max(cols) <= lanes::MAX_LEN;
        self.wanted = 0;
        if fits {
            self.cols.fill(cols as i16);
            self.caps.fill(UNWANTED);
            let mut lane = 0;
            for alike in members.lane_lengths[..members.targets.len()].chunk_by(|a, b| a == b) {
                if let Some(cap) = grid.cap(place, alike[0] as usize) {
                    self.caps[lane..][..alike.len()].fill(lane_cap(cap));
                    (widest, self.wanted) = (widest.max(cap), self.wanted + alike.len());
                }
                lane += alike.len();
            }
        }
        let (level, metrics) = (grid.kernel.level, grid.metrics);
        let typical = grid.set.length(members.targets[members.targets.len() / 2] as usize);
        self.in_list = cost::listed_pair(level, metrics, (typical, cols), widest);
        self.in_lanes =
            if fits { cost::shared_group(metrics, longest, cols, widest) } else { f64::INFINITY };
        true
    }
}

/// Copies the caps of the lanes that are paired with `query`, and counts those that are wanted.
#[inline(always)]
fn restrict(query: &Query<'_>, members: &Members, all: &PerLane, own: &mut PerLane) -> usize {
    let ((first, count, skipped), mut wanted) = (query.compact_targets(), 0_u16);
    own[members.targets.len()..].fill(UNWANTED);
    for ((own, &cap), &target) in own.iter_mut().zip(all.iter()).zip(&members.targets) {
        *own =
            if (target.wrapping_sub(first) < count) & (target != skipped) { cap } else { UNWANTED };
        wanted = wanted.wrapping_add(u16::from(*own != UNWANTED));
    }
    wanted.into()
}
