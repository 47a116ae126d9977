//! Many pairs at once, one in each *bit* of a vector: 512 pairs with AVX-512.
//!
//! Neighbouring cells differ by at most one, so a cell is a Boolean function of its edges
//! ([`cell`]). Nothing carries between bits, which makes a cell two instructions for LCS and five
//! for edit distance. Rows are left-aligned and columns right-aligned, so all lanes finish in the
//! last column.

mod cell;
mod letters;
mod planes;
mod sweep;

use std::ops::RangeInclusive;

use fearless_simd::Simd;

use super::matching::Matching;
use super::{Distances, Metric, Metrics};
use letters::{Alphabet, Equal, Letters, Overlap, Profile};
use planes::{Align, Planes};
use sweep::Sweep;

/// Longer sequences would push a group's working set out of cache.
pub const MAX_LEN: usize = 12_000;

/// Diagonals that the probing passes cover on each side of the straight way.
const PROBE_MARGINS: [usize; 3] = [12, 48, 192];
/// A probe runs only if it is this many times cheaper than the pass that it might shrink.
const PROBE_RATIO: usize = 8;

/// One pair's part in a group.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    pub rows: usize,
    pub cols: usize,
    /// A larger distance may be overstated. `None` if nobody wants this lane's result.
    pub cap: Option<usize>,
}

/// A lane's result.
#[derive(Clone, Copy, Debug)]
pub enum Outcome {
    Done(Distances),
    /// Too few lanes needed a wide band for it to pay. The widest distance is at most this.
    AtMost(usize),
}

/// Given the cells of a wider pass and the lanes that need it, says whether to run that pass.
pub type WorthIt<'a> = &'a dyn Fn(usize, usize) -> bool;

/// Buffers that serve one group after another.
pub struct Group<S: Simd> {
    simd: S,
    rows: Planes<S>,
    cols: Planes<S>,
    row_codes: Vec<S::u64s>,
    col_codes: Vec<S::u64s>,
    alphabet: Alphabet,
    sweep: Sweep<S>,
}

impl<S: Simd> Group<S> {
    pub fn new(simd: S) -> Self {
        Group {
            simd,
            rows: Planes::new(simd),
            cols: Planes::new(simd),
            row_codes: Vec::new(),
            col_codes: Vec::new(),
            alphabet: Alphabet::default(),
            sweep: Sweep::new(simd),
        }
    }

    /// Compares `rows[i]` with `cols[i]` for every lane.
    pub fn score_pairs(
        &mut self,
        (rows, cols): (&[&[u8]], &[&[u8]]),
        matching: Matching,
        request: Request<'_>,
    ) -> Vec<Outcome> {
        let simd = self.simd;
        self.rows.load(rows, Align::Left);
        self.cols.load(cols, Align::Right);
        let planes = (&self.rows, &self.cols);
        let codes = (&mut self.row_codes, &mut self.col_codes);
        let mut group = Loaded {
            sweep: &mut self.sweep,
            row_valid: self.rows.valid(),
            col_valid: Some(self.cols.valid()),
            width: self.cols.len(),
        };
        if let Some(sets) = matching.sets() {
            return group.solve(&Overlap::new(simd, planes, sets, codes), request);
        }
        match letters::planes_needed(simd, planes) {
            2 => group.solve(&Equal::<S, 2>::new(planes, codes), request),
            3 => group.solve(&Equal::<S, 3>::new(planes, codes), request),
            5 => group.solve(&Equal::<S, 5>::new(planes, codes), request),
            _ => group.solve(&Equal::<S, 9>::new(planes, codes), request),
        }
    }

    /// Puts `targets` in the lanes, ready for queries made of the `letters` marked.
    pub fn load_targets(&mut self, targets: &[&[u8]], letters: &[bool; 256], matching: Matching) {
        self.rows.load(targets, Align::Left);
        self.alphabet = Alphabet::of(letters);
        letters::fill_profile(self.simd, &self.rows, &self.alphabet, matching, &mut self.row_codes);
    }

    /// Compares one query with the loaded targets. A match mask is then a plain load.
    pub fn score_query(&mut self, query: &[u8], request: Request<'_>) -> Vec<Outcome> {
        let mut group = Loaded {
            sweep: &mut self.sweep,
            row_valid: self.rows.valid(),
            col_valid: None,
            width: query.len(),
        };
        let profile = Profile::<S>::new(&self.row_codes, &self.alphabet, query);
        if request.metrics != Metrics::Both {
            return group.solve(&profile, request);
        }
        // Masks cost nothing here, so two passes win: each fits the registers, and the second has
        // a narrower band.
        let mut outcomes =
            group.solve(&profile, Request { metrics: Metrics::One(Metric::Indel), ..request });
        let bounded = |(lane, outcome): (&Lane, &Outcome)| match outcome {
            Outcome::Done(found) => Lane { cap: lane.cap.map(|_| found.indel), ..*lane },
            Outcome::AtMost(_) => Lane { cap: None, ..*lane },
        };
        let lanes: Vec<Lane> = request.lanes.iter().zip(&outcomes).map(bounded).collect();
        let edits = group.solve(
            &profile,
            Request { lanes: &lanes, metrics: Metrics::One(Metric::Edit), ..request },
        );
        for (outcome, edit) in outcomes.iter_mut().zip(edits) {
            match (&mut *outcome, edit) {
                (Outcome::Done(found), Outcome::Done(other)) => found.edit = other.edit,
                (Outcome::Done(found), Outcome::AtMost(_)) => {
                    *outcome = Outcome::AtMost(found.indel)
                }
                (Outcome::AtMost(_), _) => {}
            }
        }
        outcomes
    }
}

/// What is wanted of a group.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub lanes: &'a [Lane],
    pub metrics: Metrics,
    pub worth_it: WorthIt<'a>,
}

/// The diagonals that a pass covers.
type Band = RangeInclusive<isize>;

struct Loaded<'a, S: Simd> {
    sweep: &'a mut Sweep<S>,
    row_valid: &'a [S::u64s],
    /// `None` where all lanes share their columns.
    col_valid: Option<&'a [S::u64s]>,
    width: usize,
}

impl<S: Simd> Loaded<'_, S> {
    /// A narrow pass gives each lane an upper bound, and so the band that makes it exact. Wider
    /// probes follow for as long as they are cheap beside the band that they might shrink.
    fn solve(&mut self, letters: &impl Letters<S>, request: Request<'_>) -> Vec<Outcome> {
        let Request { lanes, metrics, worth_it } = request;
        let (widest, width) = (metrics.widest(), self.width);
        let needs = |lane: &Lane, bound: usize| Some(lane.band(width, bound.min(lane.cap?)));
        let mut safe = hull(lanes.iter().filter_map(|l| needs(l, widest.ceiling(l.rows, l.cols))));

        for margin in
            PROBE_MARGINS.into_iter().take_while(|margin| width >= PROBE_RATIO * 2 * margin)
        {
            let narrow = hull(lanes.iter().filter_map(|lane| needs(lane, lane.gap() + 2 * margin)));
            let saved_per_probe_cell = if metrics == Metrics::Both { 2 } else { 1 };
            if self.cells(&narrow) * PROBE_RATIO > self.cells(&safe) * saved_per_probe_cell {
                break;
            }
            let probed = self.pass(letters, lanes, Metrics::One(widest), &narrow);
            let wants: Vec<Option<Band>> = (lanes.iter().zip(&probed))
                .map(|(lane, found)| needs(lane, found.get(widest)))
                .map(|band| band.filter(|b| b.start() < narrow.start() || b.end() > narrow.end()))
                .collect();
            safe = hull(wants.iter().flatten().cloned().chain([narrow.clone()]));
            let unsettled = wants.iter().flatten().count();
            if unsettled == 0 || !worth_it(self.cells(&safe), unsettled) {
                let found = match metrics {
                    Metrics::Both => self.pass(letters, lanes, metrics, &narrow),
                    Metrics::One(_) => probed,
                };
                let outcome = |(found, want): (Distances, Option<Band>)| match want {
                    None => Outcome::Done(found),
                    Some(_) => Outcome::AtMost(found.get(widest)),
                };
                return found.into_iter().zip(wants).map(outcome).collect();
            }
        }
        self.pass(letters, lanes, metrics, &safe).into_iter().map(Outcome::Done).collect()
    }

    fn pass(
        &mut self,
        letters: &impl Letters<S>,
        lanes: &[Lane],
        metrics: Metrics,
        band: &Band,
    ) -> Vec<Distances> {
        let shape = sweep::Shape {
            height: lanes.iter().map(|lane| lane.rows).max().unwrap_or(0),
            row_valid: self.row_valid,
            col_valid: self.col_valid,
            width: self.width,
            band: band.clone(),
        };
        match metrics {
            Metrics::One(Metric::Indel) => self.sweep.run::<1>(letters, &shape, lanes),
            Metrics::One(Metric::Edit) => self.sweep.run::<2>(letters, &shape, lanes),
            Metrics::Both => self.sweep.run::<3>(letters, &shape, lanes),
        }
    }

    fn cells(&self, band: &Band) -> usize {
        let diagonals = (band.end() - band.start()).max(0) as usize + planes::ROW_BLOCK;
        self.row_valid.len() * diagonals.min(self.width)
    }
}

impl Lane {
    fn gap(&self) -> usize {
        self.rows.abs_diff(self.cols)
    }

    /// The diagonals that a path of cost `bound` can touch, in a group `width` columns wide.
    fn band(&self, width: usize, bound: usize) -> Band {
        let start = (width - self.cols) as isize;
        let end = width as isize - self.rows as isize;
        let margin = (bound.saturating_sub(self.gap()) / 2) as isize;
        start.min(end) - margin..=start.max(end) + margin
    }
}

fn hull(bands: impl Iterator<Item = Band>) -> Band {
    bands.reduce(|a, b| *a.start().min(b.start())..=*a.end().max(b.end())).unwrap_or(0..=0)
}
