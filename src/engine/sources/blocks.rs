//! Runs of consecutive targets, which a source takes one after the other.

use std::ops::Range;

use crate::engine::rules::Rules;
use crate::engine::work::common;

/// The usual number of targets in a block. Targets are sorted by length within a block, so a larger block gives
/// lane groups of more even length, but takes more memory.
const BLOCK: usize = 8192;
/// The limit on the block size when there is a cut-off. Larger blocks pay then, because a lane group whose
/// targets have one length can be rejected as a whole.
const LARGEST_BLOCK: usize = 1 << 16;
/// The size of the first block when ranking by distance. A small block soon gives a value that later targets must beat.
const FIRST_TOP_BLOCK: usize = 512;

#[derive(Clone)]
pub struct Blocks(pub Vec<Range<usize>>);

impl Blocks {
    pub const ALL_TARGETS: Range<usize> = 0..usize::MAX;

    pub fn one() -> Blocks {
        Blocks(vec![Blocks::ALL_TARGETS])
    }

    pub fn for_job(rules: &Rules, targets: usize) -> Blocks {
        let largest =
            if rules.caps.is_empty() { BLOCK } else { (targets / 8).clamp(BLOCK, LARGEST_BLOCK) };
        Blocks::growing(
            targets,
            if rules.top.is_some() && rules.first_distance.is_some() {
                FIRST_TOP_BLOCK
            } else {
                largest
            },
            largest,
        )
    }

    pub fn growing(targets: usize, first: usize, largest: usize) -> Blocks {
        let mut blocks = Vec::new();
        let mut start = 0;
        let mut len = first;
        while start < targets {
            // A short last block would sort into uneven lane groups, so it joins the block before it.
            let end = if targets - start < len + len / 2 { targets } else { start + len };
            blocks.push(start..end);
            start = end;
            len = largest.min(4 * len);
        }
        Blocks(blocks)
    }

    pub fn longest(&self) -> usize {
        self.0.iter().map(Range::len).max().unwrap_or(0)
    }

    /// Splits the `wanted` targets at the block boundaries, and leaves out the empty parts.
    pub fn among(&self, wanted: &Range<usize>) -> Vec<Range<usize>> {
        self.0.iter().map(|block| common(block, wanted)).filter(|part| !part.is_empty()).collect()
    }
}
