//! Indel and edit distances of many pairs at once, bit-sliced: each pair has one *bit* of a vector, its
//! lane, so AVX-512 holds 512 pairs.
//!
//! Neighbouring cells of the DP matrix differ by at most one. So only the differences are held, and a
//! cell is a Boolean function of those above it and on its left ([`cell`]). Nothing carries between bits,
//! which makes a cell two instructions for LCS and five for edit distance with AVX-512.
//!
//! Rows are left-aligned and columns right-aligned, so all lanes finish in the last column. A pass covers
//! a band of diagonals (Ukkonen 1985), and [`solve`] accepts a lane's result only if that band holds
//! every path that could be as good.

/// An array of eight values, written out so that each can stay in a register.
macro_rules! eight {
    ($index:ident => $value:expr) => {
        eight!($index => $value; 0 1 2 3 4 5 6 7)
    };
    ($index:ident => $value:expr; $($each:literal)*) => {
        [$({
            let $index: usize = $each;
            $value
        }),*]
    };
}

mod cell;
mod counter;
mod lengths;
mod letters;
mod narrow;
mod pass;
mod planes;
mod scan;
mod solve;
mod strip;
mod targets;

use fearless_simd::prelude::*;

use super::matching::Matching;
use super::simd::Level;
use super::{Distances, Metric, Metrics};
pub use lengths::{BandShare, Lengths, PerLane, UNWANTED, lane_cap, vectors};
use letters::{Codes, Equal, Overlap};
use pass::{GroupPass, Shape};
use planes::{Align, Planes};
pub use scan::Ends;
use solve::{Loaded, RecentPasses};
use targets::Masks;
pub use targets::{Coded, Transposed};

/// Longer sequences would push a group's working set out of cache.
pub const MAX_LEN: usize = 12_000;
/// The longest query of [`Group::scan_query`].
pub const MAX_SCAN_LEN: usize = 256;

/// Says whether a wider pass is worth running, given its cells and the number of lanes that need it.
pub type WorthIt<'a> = &'a dyn Fn(usize, usize) -> bool;

/// What is wanted of a group.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub lengths: Lengths<'a>,
    pub metrics: Metrics,
    pub worth_it: WorthIt<'a>,
}

/// A group's results.
pub struct Found {
    pub indel: PerLane,
    pub edit: PerLane,
    /// The lanes that were too few for a wide band to pay. Their distances are upper bounds.
    pub unsettled: Vec<usize>,
}

impl Found {
    pub fn of(&self, metric: Metric) -> &PerLane {
        if metric == Metric::Indel { &self.indel } else { &self.edit }
    }

    #[inline]
    pub fn distances(&self, lane: usize) -> Distances {
        let [indel, edit] = [self.indel[lane], self.edit[lane]].map(|found| found as u16 as usize);
        Distances { indel, edit }
    }
}

/// The kernel, with buffers that serve one group after another. Its callers see no vector type, and so
/// are compiled once for all levels.
pub trait Group {
    /// Compares `rows[i]` with `cols[i]` for every lane. `None` if all are beyond their caps.
    fn score_pairs(
        &mut self,
        pairs: (&[&[u8]], &[&[u8]]),
        matching: Matching,
        request: Request<'_>,
    ) -> Option<&Found>;

    fn transpose(&mut self, targets: &[&[u8]]) -> Transposed;

    /// Puts `targets` in the lanes, ready for any of `queries`.
    fn load_targets(&mut self, targets: &Transposed, queries: &Coded, matching: Matching);

    /// Compares one query with the loaded targets. `None` if all are beyond their caps.
    fn score_query(
        &mut self,
        queries: &Coded,
        index: usize,
        request: Request<'_>,
    ) -> Option<&Found>;

    /// Reports the windows of the loaded targets that are within `cap` edits of one query, as
    /// `(lane, end, distance)`, each lane's in order. The empty window at the start is left out.
    fn scan_query(
        &mut self,
        query: (&Coded, usize),
        cap: usize,
        ends: Ends,
        report: &mut dyn FnMut(usize, usize, usize),
    );
}

pub fn group(level: Level) -> Box<dyn Group> {
    with_simd!(level, simd => Box::new(Buffers::new(simd)))
}

struct Buffers<S: Simd> {
    simd: S,
    rows: Planes<S>,
    cols: Planes<S>,
    codes: Codes<S>,
    masks: Masks<S>,
    state: GroupPass<S>,
    usual: RecentPasses,
    found: Found,
}

impl<S: Simd> Buffers<S> {
    fn new(simd: S) -> Self {
        Buffers {
            simd,
            rows: Planes::new(simd),
            cols: Planes::new(simd),
            codes: Codes::new(),
            masks: Masks::new(),
            state: GroupPass::new(simd),
            usual: RecentPasses::default(),
            found: Found {
                indel: PerLane::filled(0),
                edit: PerLane::filled(0),
                unsettled: Vec::new(),
            },
        }
    }
}

impl<S: Simd> Group for Buffers<S> {
    fn score_pairs(
        &mut self,
        (rows, cols): (&[&[u8]], &[&[u8]]),
        matching: Matching,
        request: Request<'_>,
    ) -> Option<&Found> {
        let simd = self.simd;
        self.rows.load(rows, Align::Left);
        self.cols.load(cols, Align::Right);
        let planes = (&self.rows, &self.cols);
        let codes = &mut self.codes;
        self.found.unsettled.clear();
        let mut group = Loaded {
            simd,
            state: &mut self.state,
            row_valid: self.rows.valid(),
            col_valid: Some(self.cols.valid()),
            usual: &mut self.usual,
            found: &mut self.found,
        };
        let any = match matching.sets() {
            Some(sets) => group.solve(&Overlap::new(simd, planes, sets, codes), request),
            None if letters::are_capitals(simd, planes) => {
                group.solve(&Equal::<S, 5>::new(simd, planes, codes), request)
            }
            None => group.solve(&Equal::<S, 8>::new(simd, planes, codes), request),
        };
        any.then_some(&self.found)
    }

    fn transpose(&mut self, targets: &[&[u8]]) -> Transposed {
        Transposed::new(self.simd, &mut self.rows, targets)
    }

    fn load_targets(&mut self, targets: &Transposed, queries: &Coded, matching: Matching) {
        self.usual.forget_shares();
        self.masks.fill(self.simd, targets, queries, matching);
    }

    fn score_query(
        &mut self,
        queries: &Coded,
        index: usize,
        request: Request<'_>,
    ) -> Option<&Found> {
        let simd = self.simd;
        let profile = self.masks.profile(queries, index);
        self.found.unsettled.clear();
        let mut group = Loaded {
            simd,
            state: &mut self.state,
            row_valid: &self.masks.valid,
            col_valid: None,
            usual: &mut self.usual,
            found: &mut self.found,
        };
        group.solve_apart(&profile, request).then_some(&self.found)
    }

    fn scan_query(
        &mut self,
        (queries, index): (&Coded, usize),
        cap: usize,
        ends: Ends,
        report: &mut dyn FnMut(usize, usize, usize),
    ) {
        let simd = self.simd;
        let profile = self.masks.profile(queries, index);
        let width = profile.width();
        let valid = &self.masks.valid[..];
        let cap = match ends {
            Ends::All => cap.min(width),
            Ends::Improving if width == 0 => return,
            Ends::Improving => cap.min(width - 1),
        };
        let band = -(valid.len() as isize)..=width as isize;
        let shape =
            Shape { row_valid: valid, col_valid: None, width, band, free_start: true, planes: 2 };
        self.state.fill(&profile, &shape, 0..valid.len());

        let mut improvements = PerLane::filled(0);
        let mut report = |lane: usize, end, distance: usize| {
            report(lane, end, distance - improvements[lane] as usize);
            improvements[lane] += i16::from(ends == Ends::Improving);
        };
        let steps = (self.state.vertical.as_chunks().0, valid);
        let start = (width as i32 - cap as i32 - 1, cap);
        vectorized!(simd, {
            if width < 32 {
                scan::follow::<S, 6>(simd, steps, start, ends, &mut report);
            } else {
                scan::follow::<S, 10>(simd, steps, start, ends, &mut report);
            }
        });
    }
}
