//! Short queries in many or long targets: the targets, cut into overlapping pieces, sit in the lanes.

use std::ops::Range;
use std::sync::OnceLock;

use fearless_simd::Simd;

use super::grid::Query;
use super::locate::End;
use crate::kernel::Kernel;
use crate::kernel::lanes::{Coded, Ends, Group, MAX_SCAN_LEN, Transposed};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::sequences::Packed;

/// The most ends that a piece answers for. Longer pieces would push their masks out of cache.
const LONGEST_STRIDE: usize = 1024;

/// Part of a target. Before `own` it has enough letters for any window that ends within `own`.
#[derive(Clone)]
struct Piece {
    target: u32,
    start: u32,
    own: Range<u32>,
}

pub struct PieceGroup {
    pieces: Vec<Piece>,
    transposed: OnceLock<Transposed>,
}

/// Some of a set's targets, for one SIMD level.
pub struct Pieces {
    pub groups: Vec<PieceGroup>,
    /// The longest window that is sure to lie whole in a piece.
    reach: usize,
}

impl Pieces {
    pub fn new(
        level: Level,
        set: &Packed,
        targets: impl Iterator<Item = usize> + Clone,
        reach: usize,
    ) -> Self {
        let reach = reach.min(2 * MAX_SCAN_LEN);
        let letters: usize = targets.clone().map(|target| set.length(target)).sum();
        let longest = LONGEST_STRIDE.max(4 * reach);
        let groups = letters.div_ceil(longest * level.bits()).max(1);
        // A little slack keeps a last few pieces from needing a group of their own.
        let stride = (letters / (groups * level.bits() * 63 / 64)).max(reach / 2).max(32) + 1;
        let mut pieces = Vec::new();
        for target in targets {
            let len = set.length(target);
            let parts = len.saturating_sub(reach).div_ceil(stride).max(1);
            pieces.extend((0..parts).map(|part| {
                let first = if part == 0 { 0 } else { reach + part * stride };
                let own = first as u32..len.min(reach + (part + 1) * stride) as u32;
                Piece { target: target as u32, start: (part * stride) as u32, own }
            }));
        }
        pieces.sort_by_key(|piece| piece.own.end - piece.start);
        let group =
            |pieces: &[Piece]| PieceGroup { pieces: pieces.to_vec(), transposed: OnceLock::new() };
        Pieces { groups: pieces.chunks(level.bits()).map(group).collect(), reach }
    }

    /// Whether the lanes can find this query's windows, and sooner than the band kernel would.
    pub fn suit(&self, query_len: usize, cap: usize) -> bool {
        // The band kernel takes about as long for a piece as the lanes for 16 letters of a query.
        let pieces = self.groups.first().map_or(0, |group| group.pieces.len());
        query_len <= MAX_SCAN_LEN
            && query_len + cap.min(query_len) <= self.reach
            && query_len < 16 * pieces
    }
}

/// Some queries, each with its cap on the edit distance, ready for any pieces of a set's targets.
pub struct Scan<'a> {
    kernel: Kernel,
    queries: &'a [(Query<'a>, usize)],
    set: &'a Packed,
    ends: Ends,
    coded: Coded,
}

impl<'a> Scan<'a> {
    pub fn new(
        kernel: Kernel,
        queries: &'a [(Query<'a>, usize)],
        set: &'a Packed,
        ends: Ends,
    ) -> Self {
        let coded = Coded::new(queries.iter().map(|(query, _)| query.letters));
        Scan { kernel, queries, set, ends, coded }
    }

    /// Calls `emit(query's place, target, end)` in no set order: for all ends within the cap, or
    /// else for the first best of each piece.
    pub fn run(
        &self,
        groups: &[PieceGroup],
        meter: Meter<'_>,
        mut emit: impl FnMut(usize, usize, End),
    ) {
        let meter = meter.part(1.0 / groups.len() as f64);
        with_simd!(self.kernel.level, simd => self.run_groups(simd, groups, meter, &mut emit));
    }

    fn run_groups<S: Simd>(
        &self,
        simd: S,
        groups: &[PieceGroup],
        meter: Meter<'_>,
        emit: &mut dyn FnMut(usize, usize, End),
    ) {
        let (mut group, mut best) = (Group::new(simd), vec![None; self.kernel.level.bits()]);
        for PieceGroup { pieces, transposed } in groups {
            let transposed = transposed.get_or_init(|| {
                let letters = |piece: &Piece| {
                    &self.set.sequence(piece.target as usize)
                        [piece.start as usize..piece.own.end as usize]
                };
                group.transpose(&pieces.iter().map(letters).collect::<Vec<_>>())
            });
            group.load_targets(transposed, &self.coded, self.kernel.matching);
            for (place, (query, cap)) in self.queries.iter().enumerate() {
                let mut emit = |piece: &Piece, end: End| {
                    if query.is_paired_with(piece.target as usize) {
                        emit(place, piece.target as usize, end);
                    }
                };
                let (empty, mut lanes) = (End { at: 0, distance: query.letters.len() }, Vec::new());
                if empty.distance <= *cap {
                    for (lane, piece) in
                        pieces.iter().enumerate().filter(|(_, piece)| piece.start == 0)
                    {
                        match self.ends {
                            Ends::All => emit(piece, empty),
                            Ends::Improving => {
                                lanes.extend(best[lane].replace(empty).is_none().then_some(lane))
                            }
                        }
                    }
                }
                group.scan_query((&self.coded, place), *cap, self.ends, |lane, len, distance| {
                    let piece = &pieces[lane];
                    let end = End { at: piece.start as usize + len, distance };
                    // An end before `own` may be overstated, but then another piece has a better one.
                    match self.ends {
                        Ends::All if end.at > piece.own.start as usize => emit(piece, end),
                        Ends::All => {}
                        Ends::Improving => {
                            lanes.extend(best[lane].replace(end).is_none().then_some(lane))
                        }
                    }
                });
                for lane in lanes {
                    best[lane].take().into_iter().for_each(|end| emit(&pieces[lane], end));
                }
            }
            meter.advance(1.0);
        }
    }
}
