//! Searches for short queries in many or long targets. The targets are cut into overlapping chunks, one for each lane.
//!
//! Each end position in a target is owned by one chunk. Chunks overlap by the length of the longest window, so every
//! window lies wholly in the chunk that owns its end.

use std::ops::Range;
use std::sync::OnceLock;

use super::Query;
use super::locate::End;
use crate::kernel::KernelSettings;
use crate::kernel::bitsliced::{self, Coded, Ends, MAX_SCAN_LEN, Transposed};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::sequences::Packed;
use crate::sort;

/// Roughly the most end positions that a chunk owns, unless the windows are long. Longer chunks spend less on overlaps,
/// but push their match masks out of cache.
const LONGEST_STRIDE: usize = 1024;

/// Part of a target, from `start` to the end of `own`. It starts early enough to hold any window that ends within
/// `own`.
#[derive(Clone)]
struct TargetChunk {
    target: u32,
    start: u32,
    own: Range<u32>,
}

pub struct ChunkGroup {
    chunks: Vec<TargetChunk>,
    transposed: OnceLock<Transposed>,
}

/// The chunks of some of a set's targets, in groups whose size is the number of lanes at one SIMD level.
pub struct TargetChunks {
    pub groups: Vec<ChunkGroup>,
    /// The longest window that is sure to lie whole in a chunk.
    reach: usize,
}

impl TargetChunks {
    pub fn new(level: Level, set: &Packed, targets: &[usize], reach: usize) -> Self {
        let reach = reach.min(2 * MAX_SCAN_LEN);
        let letters: usize = targets.iter().map(|&target| set.length(target)).sum();
        let longest = LONGEST_STRIDE.max(4 * reach);
        let groups = letters.div_ceil(longest * level.bits()).max(1);
        // A little slack keeps a last few chunks from needing a group of their own.
        let stride = (letters / (groups * level.bits() * 63 / 64)).max(reach / 2).max(32) + 1;
        let mut chunks = Vec::new();
        for &target in targets {
            let len = set.length(target);
            let parts = len.saturating_sub(reach).div_ceil(stride).max(1);
            chunks.extend((0..parts).map(|part| {
                let first = if part == 0 { 0 } else { reach + part * stride };
                let own = first as u32..len.min(reach + (part + 1) * stride) as u32;
                TargetChunk { target: target as u32, start: (part * stride) as u32, own }
            }));
        }
        sort::by_number(&mut chunks, |chunk| (chunk.own.end - chunk.start) as u64);
        let group = |chunks: &[TargetChunk]| ChunkGroup {
            chunks: chunks.to_vec(),
            transposed: OnceLock::new(),
        };
        TargetChunks { groups: chunks.chunks(level.bits()).map(group).collect(), reach }
    }

    /// Whether the lanes can find this query's windows, and sooner than the band kernel would.
    pub fn suit(&self, query_len: usize, cap: usize) -> bool {
        // The band kernel takes about as long to scan one chunk as a whole group of lanes takes for 16 letters of the
        // query.
        let chunks = self.groups.first().map_or(0, |group| group.chunks.len());
        query_len <= MAX_SCAN_LEN
            && query_len + cap.min(query_len) <= self.reach
            && query_len < 16 * chunks
    }
}

/// Some queries, each with its cap on the edit distance, ready for any chunks of a set's targets.
pub struct Scan<'a> {
    kernel: KernelSettings,
    queries: &'a [(Query<'a>, usize)],
    set: &'a Packed,
    ends: Ends,
    coded: Coded,
}

impl<'a> Scan<'a> {
    pub fn new(
        kernel: KernelSettings,
        queries: &'a [(Query<'a>, usize)],
        set: &'a Packed,
        ends: Ends,
    ) -> Self {
        let coded = Coded::new(queries.iter().map(|(query, _)| query.letters));
        Scan { kernel, queries, set, ends, coded }
    }

    /// Calls `emit(query's index, target, end)` in no set order. With [`Ends::All`] it reports every end within the
    /// cap, and otherwise only the first best end of each chunk. `meter` is one group's share of the progress.
    pub fn run(
        &self,
        groups: &[ChunkGroup],
        meter: Meter<'_>,
        mut emit: impl FnMut(usize, usize, End),
    ) {
        debug_assert!(self.queries.iter().all(|(query, _)| query.letters.len() <= MAX_SCAN_LEN));
        let mut group = bitsliced::group(self.kernel.level);
        let mut best = vec![None; self.kernel.level.bits()];
        for ChunkGroup { chunks, transposed } in groups {
            let transposed = transposed.get_or_init(|| {
                let letters = |chunk: &TargetChunk| {
                    &self.set.sequence(chunk.target as usize)
                        [chunk.start as usize..chunk.own.end as usize]
                };
                group.transpose(&chunks.iter().map(letters).collect::<Vec<_>>())
            });
            group.load_targets(transposed, &self.coded, self.kernel.matching);
            for (index, (query, cap)) in self.queries.iter().enumerate() {
                let mut emit = |chunk: &TargetChunk, end: End| {
                    if query.is_paired_with(chunk.target as usize) {
                        emit(index, chunk.target as usize, end);
                    }
                };
                let empty = End { at: 0, distance: query.letters.len() };
                let mut lanes = Vec::new();
                if empty.distance <= *cap {
                    for (lane, chunk) in
                        chunks.iter().enumerate().filter(|(_, chunk)| chunk.start == 0)
                    {
                        match self.ends {
                            Ends::All => emit(chunk, empty),
                            Ends::Improving => {
                                lanes.extend(best[lane].replace(empty).is_none().then_some(lane))
                            }
                        }
                    }
                }
                group.scan_query(
                    (&self.coded, index),
                    *cap,
                    self.ends,
                    &mut |lane, len, distance| {
                        let chunk = &chunks[lane];
                        let end = End { at: chunk.start as usize + len, distance };
                        // The distance of an end before `own` may be overstated, since its window may start before the
                        // chunk. The chunk that owns the end finds the true distance.
                        match self.ends {
                            Ends::All if end.at > chunk.own.start as usize => emit(chunk, end),
                            Ends::All => {}
                            Ends::Improving => {
                                lanes.extend(best[lane].replace(end).is_none().then_some(lane))
                            }
                        }
                    },
                );
                for lane in lanes {
                    best[lane].take().into_iter().for_each(|end| emit(&chunks[lane], end));
                }
            }
            meter.advance(1.0);
        }
    }
}
