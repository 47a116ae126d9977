//! Blocks of targets, sorted by length into groups that fill the lanes.

use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

use crate::kernel::bitsliced::{self, Group, PerLane, Transposed};
use crate::kernel::simd::Level;
use crate::sequences::Packed;
use crate::sort;

/// Some of a set's targets, in groups whose size is the number of lanes at one SIMD level.
pub struct TargetBlock {
    pub groups: Vec<Members>,
}

/// The targets of one group, shortest first.
pub struct Members {
    pub targets: Vec<u32>,
    /// The smallest range of indices that contains all of `targets`.
    pub span: Range<usize>,
    pub lengths: RangeInclusive<usize>,
    /// The length of the target in each lane. It is meaningless if the targets are too long for the lanes.
    pub lane_lengths: Box<PerLane>,
    transposed: OnceLock<Transposed>,
}

impl TargetBlock {
    /// With `alike_together`, targets of equal length are sorted lexicographically, so that similar targets share a
    /// group. A pass can stop early only when all its targets are far from the query, which happens much more often if
    /// they resemble each other.
    pub fn new(
        level: Level,
        set: &Packed,
        targets: impl Iterator<Item = usize>,
        alike_together: bool,
    ) -> TargetBlock {
        let mut sorted: Vec<(u32, u32)> =
            targets.map(|t| (set.length(t) as u32, t as u32)).collect();
        sort::by_number(&mut sorted, |&(len, _)| len.into());
        for same_length in sorted.chunk_by_mut(|a, b| a.0 == b.0).filter(|_| alike_together) {
            if same_length.len() > level.bits() {
                sort::by_key(same_length, |&(_, target)| set.sequence(target as usize));
            }
        }
        let (fitting, too_long) =
            sorted.split_at(sorted.partition_point(|&(len, _)| len as usize <= bitsliced::MAX_LEN));
        // The last, partly filled group gets the longest targets. In a full group they would set the matrix height for
        // many more lanes.
        let groups = fitting.chunks(level.bits()).chain(too_long.chunks(level.bits()));
        TargetBlock { groups: groups.map(Members::new).collect() }
    }
}

impl Members {
    fn new(sorted: &[(u32, u32)]) -> Members {
        let targets: Vec<u32> = sorted.iter().map(|&(_, target)| target).collect();
        let mut lane_lengths = Box::new(PerLane::filled(0));
        lane_lengths.iter_mut().zip(sorted).for_each(|(lane, &(len, _))| *lane = len as i16);
        let [lowest, highest] =
            [targets.iter().min(), targets.iter().max()].map(|t| *t.unwrap_or(&0) as usize);
        Members {
            span: lowest..highest + 1,
            lengths: sorted[0].0 as usize..=sorted[sorted.len() - 1].0 as usize,
            targets,
            lane_lengths,
            transposed: OnceLock::new(),
        }
    }

    /// The targets' letters as bit planes, which are made on first use.
    pub fn transposed(&self, group: &mut dyn Group, set: &Packed) -> &Transposed {
        self.transposed.get_or_init(|| {
            let sequences: Vec<&[u8]> =
                self.targets.iter().map(|&t| set.sequence(t as usize)).collect();
            group.transpose(&sequences)
        })
    }
}
