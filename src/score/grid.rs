//! Queries against targets: the targets sit in the lanes, and each query streams past them.

use fearless_simd::Simd;

use super::{Pair, cost, score_list};
use crate::kernel::lanes::{self, Group, Lane, Outcome, Request};
use crate::kernel::meter::Meter;
use crate::kernel::{Distances, Kernel, Metrics};

/// Pairs that the grid passes on are scored in lists of this many.
const LIST_LEN: usize = 1 << 14;

/// Some of the pairs of a query and a target.
pub struct Grid<'a, Cap> {
    pub queries: &'a [&'a [u8]],
    pub targets: &'a [&'a [u8]],
    /// For the indices of a query and a target, [`Pair::cap`], or `None` to skip the pair.
    pub cap: Cap,
}

/// Calls `emit(query, target, distances)` once for each pair that is not skipped, in no set order.
pub fn score_grid(
    kernel: Kernel,
    grid: &Grid<'_, impl Fn(usize, usize) -> Option<usize>>,
    metrics: Metrics,
    meter: Meter<'_>,
    emit: impl FnMut(usize, usize, Distances),
) {
    let meter = meter.part(1.0 / (grid.queries.len() * grid.targets.len()).max(1) as f64);
    let mut scorer =
        Scorer { kernel, grid, metrics, meter, emit, places: Vec::new(), passed_on: Vec::new() };
    with_simd!(kernel.level, simd => scorer.run(simd));
    scorer.flush();
}

struct Scorer<'a, Cap, Emit> {
    kernel: Kernel,
    grid: &'a Grid<'a, Cap>,
    metrics: Metrics,
    /// One pair's share.
    meter: Meter<'a>,
    emit: Emit,
    /// Pairs that would leave too much of a group idle, and their places in the grid.
    passed_on: Vec<Pair<'a>>,
    places: Vec<(usize, usize)>,
}

impl<Cap, Emit> Scorer<'_, Cap, Emit>
where
    Cap: Fn(usize, usize) -> Option<usize>,
    Emit: FnMut(usize, usize, Distances),
{
    fn run<S: Simd>(&mut self, simd: S) {
        let Grid { queries, targets, cap } = self.grid;
        let (level, metrics) = (self.kernel.level, self.metrics);
        let mut by_length: Vec<(usize, usize)> = targets.iter().map(|t| t.len()).zip(0..).collect();
        by_length.sort_unstable();
        let (fitting, too_long) =
            by_length.split_at(by_length.partition_point(|t| t.0 <= lanes::MAX_LEN));

        let mut letters = None;
        let mut group = Group::new(simd);
        let mut lanes = Vec::new();
        for members in fitting.chunks(level.bits()).chain(too_long.chunks(level.bits())) {
            let (typical, longest) = (members[members.len() / 2].0, members[members.len() - 1].0);
            let mut loaded = false;
            for (q, query) in queries.iter().enumerate() {
                let cols = query.len();
                lanes.clear();
                lanes.extend(members.iter().map(|&(rows, t)| Lane { rows, cols, cap: cap(q, t) }));
                let (wanted, widest_cap) = lanes
                    .iter()
                    .filter_map(|lane| lane.cap)
                    .fold((0, 0), |(n, most), cap| (n + 1, cap.max(most)));
                let (long, short) = (typical.max(cols), typical.min(cols));
                let alone = cost::single(level, metrics, long, short, widest_cap);
                let in_list = alone.min(
                    cost::paired_group(level, metrics, long, short, widest_cap)
                        / level.bits() as f64,
                );
                let in_lanes = longest.max(cols) <= lanes::MAX_LEN
                    && cost::shared_group(metrics, longest, cols, widest_cap)
                        < wanted as f64 * in_list;
                if !in_lanes {
                    for (lane, &(_, t)) in lanes.iter().zip(members) {
                        self.pass_on(q, t, lane.cap);
                    }
                    continue;
                }

                if !std::mem::replace(&mut loaded, true) {
                    let sequences: Vec<&[u8]> = members.iter().map(|&(_, t)| targets[t]).collect();
                    let letters = letters.get_or_insert_with(|| letters_of(queries));
                    group.load_targets(&sequences, letters, self.kernel.matching);
                }
                let worth_it = |cells, lanes| {
                    cells as f64 * cost::shared_cell(metrics) < lanes as f64 * in_list
                };
                let outcomes = group
                    .score_query(query, Request { lanes: &lanes, metrics, worth_it: &worth_it });
                for ((lane, &(_, t)), outcome) in lanes.iter().zip(members).zip(outcomes) {
                    match outcome {
                        Outcome::Done(found) if lane.cap.is_some() => (self.emit)(q, t, found),
                        Outcome::Done(_) => {}
                        Outcome::AtMost(_) => self.pass_on(q, t, lane.cap),
                    }
                }
            }
        }
    }

    fn pass_on(&mut self, q: usize, t: usize, cap: Option<usize>) {
        let Some(cap) = cap else { return };
        let (a, b) = (self.grid.queries[q], self.grid.targets[t]);
        self.passed_on.push(Pair { a, b, matching: self.kernel.matching, cap });
        self.places.push((q, t));
        if self.places.len() == LIST_LEN {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let meter = self.meter.part(self.places.len() as f64);
        let found = score_list(self.kernel.level, &self.passed_on, self.metrics, meter);
        for ((q, t), found) in self.places.drain(..).zip(found) {
            (self.emit)(q, t, found);
        }
        self.passed_on.clear();
    }
}

/// The bytes that occur in the queries that fit the lanes.
fn letters_of(queries: &[&[u8]]) -> [bool; 256] {
    let mut present = [false; 256];
    for &letter in queries.iter().filter(|query| query.len() <= lanes::MAX_LEN).copied().flatten() {
        present[usize::from(letter)] = true;
    }
    present
}
