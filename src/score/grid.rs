//! Queries against targets: the targets sit in the lanes, and each query streams past them.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::panel::Members;
use super::{Pair, cost, score_list};
use crate::kernel::lanes::{
    self, Coded, Found, Group, Lengths, PerLane, Request, UNWANTED, lane_cap, vectors,
};
use crate::kernel::meter::Meter;
use crate::kernel::simd::set_bits;
use crate::kernel::{Distances, Kernel, Metrics};
use crate::sequences::Packed;

/// Sorting a list, and its last groups, which are not full, add to the cost of a pair.
const PASSING_ON: f64 = 1.25;
/// Pairs that the grid passes on are scored in lists of this many.
const LIST_LEN: usize = 1 << 14;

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
}

/// For the place of a query and a target's length, [`Pair::cap`], or `None` if no such pair is
/// wanted. The lengths within their caps of a query's own must be consecutive, and include it.
pub type CapOf<'a> = &'a (dyn Fn(usize, usize) -> Option<usize> + Sync);

/// Some queries, ready for any groups of a set's targets.
pub struct Grid<'a> {
    kernel: Kernel,
    metrics: Metrics,
    queries: &'a [Query<'a>],
    set: &'a Packed,
    cap: CapOf<'a>,
    coded: Coded,
    /// The places of the queries, with like caps together.
    order: Vec<usize>,
}

impl<'a> Grid<'a> {
    pub fn new(
        kernel: Kernel,
        metrics: Metrics,
        queries: &'a [Query<'a>],
        set: &'a Packed,
        cap: CapOf<'a>,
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
        let mut scorer =
            Visit { grid: self, meter, emit, places: Vec::new(), passed_on: Vec::new() };
        with_simd!(self.kernel.level, simd => scorer.run(simd, groups));
        scorer.flush();
    }

    fn cap(&self, place: usize, len: usize) -> Option<usize> {
        (self.cap)(place, len).filter(|&cap| self.queries[place].letters.len().abs_diff(len) <= cap)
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
        let (long, short) = (typical.max(cols), typical.min(cols));
        let in_group =
            cost::paired_group(level, metrics, long, short, widest) / level.bits() as f64;
        self.in_list = cost::single(level, metrics, long, short, widest).min(in_group) * PASSING_ON;
        self.in_lanes =
            if fits { cost::shared_group(metrics, longest, cols, widest) } else { f64::INFINITY };
        true
    }
}

struct Visit<'a, Emit> {
    grid: &'a Grid<'a>,
    /// One pair's share.
    meter: Meter<'a>,
    emit: Emit,
    /// Pairs that would leave too much of a group idle, and their places in the grid.
    passed_on: Vec<Pair<'a>>,
    places: Vec<(usize, usize)>,
}

impl<Emit: FnMut(usize, usize, Distances)> Visit<'_, Emit> {
    fn run<S: Simd>(&mut self, simd: S, groups: &[Members]) {
        let grid = self.grid;
        let (mut group, mut own_caps) = (Group::new(simd), PerLane::filled(UNWANTED));
        let (caps, cols) = (PerLane::filled(UNWANTED), PerLane::filled(0));
        let mut shared = Caps { caps, cols, wanted: 0, in_lanes: 0.0, in_list: 0.0 };
        for members in groups {
            let (mut is_loaded, mut last_key, mut suits, mut settled) = (false, None, false, 0);
            for &place in &grid.order {
                let query = &grid.queries[place];
                settled += members.targets.len();
                if members.span.end <= query.targets.start
                    || query.targets.end <= members.span.start
                {
                    continue;
                }
                let key = Some((query.letters.len(), query.class));
                if std::mem::replace(&mut last_key, key) != key {
                    suits = shared.update(grid, place, members);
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
                    settled -= (0..members.targets.len())
                        .filter(|&lane| self.pass_on(place, members, lane))
                        .count();
                    continue;
                }

                if !std::mem::replace(&mut is_loaded, true) {
                    let targets = members.transposed(&mut group, grid.set);
                    group.load_targets(targets, &grid.coded, grid.kernel.matching);
                }
                let (rows, width) = (&members.lane_lengths, query.letters.len());
                let worth_it = |cells, lanes| {
                    cells as f64 * cost::shared_cell(grid.metrics) < lanes as f64 * shared.in_list
                };
                let lengths = Lengths { rows, cols: &shared.cols, caps, width };
                let request = Request { lengths, metrics: grid.metrics, worth_it: &worth_it };
                if let Some(found) = group.score_query(&grid.coded, place, request) {
                    self.report(simd, (place, members), caps, found);
                }
            }
            self.meter.advance(settled as f64);
        }
    }

    fn report<S: Simd>(
        &mut self,
        simd: S,
        (place, members): (usize, &Members),
        caps: &PerLane,
        found: &Found,
    ) {
        let mut within = [0_u64; 8];
        let deciding = found.of(self.grid.metrics.widest());
        vectorized!(simd, {
            for lane in vectors::<S>() {
                within[lane / 64] |=
                    deciding.at(simd, lane).simd_le(caps.at(simd, lane)).to_bitmask()
                        << (lane % 64);
            }
        });
        for &lane in &found.unsettled {
            within[lane / 64] &= !(1 << (lane % 64));
            self.pass_on(place, members, lane);
        }
        for (word, within) in within.into_iter().enumerate() {
            for lane in set_bits(within).map(|bit| 64 * word + bit) {
                (self.emit)(place, members.targets[lane] as usize, found.distances(lane));
            }
        }
    }

    /// False if the pair is not wanted.
    fn pass_on(&mut self, place: usize, members: &Members, lane: usize) -> bool {
        let (grid, target) = (self.grid, members.targets[lane] as usize);
        let (query, b) = (&grid.queries[place], grid.set.sequence(target));
        let Some(cap) = query.is_paired_with(target).then(|| grid.cap(place, b.len())).flatten()
        else {
            return false;
        };
        self.passed_on.push(Pair { a: query.letters, b, matching: grid.kernel.matching, cap });
        self.places.push((place, target));
        if self.places.len() == LIST_LEN {
            self.flush();
        }
        true
    }

    fn flush(&mut self) {
        let (meter, metrics) = (self.meter.part(self.places.len() as f64), self.grid.metrics);
        let found = score_list(self.grid.kernel.level, &self.passed_on, metrics, meter);
        for (((place, target), pair), found) in
            self.places.drain(..).zip(self.passed_on.drain(..)).zip(found)
        {
            if found.get(metrics.widest()) <= pair.cap {
                (self.emit)(place, target, found);
            }
        }
    }
}

/// Copies the caps of the lanes that are paired with `query`, and counts those that are wanted.
#[inline(always)]
fn restrict(query: &Query<'_>, members: &Members, all: &PerLane, own: &mut PerLane) -> usize {
    let (first, count) = (query.targets.start as u32, query.targets.len() as u32);
    let (skipped, mut wanted) = (query.skipped.map_or(u32::MAX, |skipped| skipped as u32), 0_u16);
    own[members.targets.len()..].fill(UNWANTED);
    for ((own, &cap), &target) in own.iter_mut().zip(all.iter()).zip(&members.targets) {
        *own =
            if (target.wrapping_sub(first) < count) & (target != skipped) { cap } else { UNWANTED };
        wanted = wanted.wrapping_add(u16::from(*own != UNWANTED));
    }
    wanted.into()
}
