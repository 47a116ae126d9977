//! A row of a multiple alignment, packed into bytes that can be compared with any other row's.
//!
//! Most columns do not vary, so only the others have bits: one for a certain letter, and a few for its code.
//! Of the constant columns, a row lists the runs in which it has no certain letter.
//!
//! ```text
//! header: blocks, code planes, constant columns | blocks of [certain, code planes...] | runs
//! ```

use std::ops::Range;

const BLOCK_COLUMNS: usize = 256;
const PLANE_BYTES: usize = BLOCK_COLUMNS / 8;
const HEADER_BYTES: usize = 12;

/// A row that is being written.
#[derive(Clone)]
pub struct RowWriter {
    pub bytes: Vec<u8>,
    planes: usize,
    /// The end of the last run.
    run_end: Option<usize>,
}

impl RowWriter {
    /// With no certain letter in the columns that vary.
    pub fn new(varying: usize, constant: usize, planes: usize) -> RowWriter {
        let blocks = varying.div_ceil(BLOCK_COLUMNS);
        let mut bytes =
            [blocks, planes, constant].map(|number| (number as u32).to_le_bytes()).concat();
        bytes.resize(HEADER_BYTES + blocks * (1 + planes) * PLANE_BYTES, 0);
        RowWriter { bytes, planes, run_end: None }
    }

    /// Sets the varying `column` to a letter's `code`, or to no certain letter.
    pub fn set(&mut self, column: usize, code: Option<u8>) {
        let first = HEADER_BYTES
            + column / BLOCK_COLUMNS * (1 + self.planes) * PLANE_BYTES
            + column % BLOCK_COLUMNS / 8;
        let bits = code.map_or(0, |code| code << 1 | 1);
        for plane in 0..=self.planes {
            let byte = &mut self.bytes[first + plane * PLANE_BYTES];
            *byte = *byte & !(1 << (column % 8)) | (bits >> plane & 1) << (column % 8);
        }
    }

    /// Says that some constant `columns` have no certain letter. They must come in order.
    pub fn add_uncertain(&mut self, columns: Range<usize>) {
        if columns.is_empty() {
            return;
        }
        match self.run_end.replace(columns.end) == Some(columns.start) {
            true => self.bytes.truncate(self.bytes.len() - 4),
            false => self.bytes.extend((columns.start as u32).to_le_bytes()),
        }
        self.bytes.extend((columns.end as u32).to_le_bytes());
    }
}

#[derive(Clone, Copy)]
pub struct PackedRow<'a> {
    constant: usize,
    planes: usize,
    blocks: &'a [[u8; PLANE_BYTES]],
    runs: &'a [[u8; 4]],
}

#[inline(always)]
fn word(plane: &[u8; PLANE_BYTES], index: usize) -> u64 {
    u64::from_le_bytes(plane.as_chunks().0[index])
}

impl<'a> PackedRow<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        let (header, rest) = bytes.split_at(HEADER_BYTES);
        let field = |index: usize| u32::from_le_bytes(header.as_chunks().0[index]) as usize;
        let (blocks, runs) = rest.split_at(field(0) * (1 + field(1)) * PLANE_BYTES);
        PackedRow {
            constant: field(2),
            planes: field(1),
            blocks: blocks.as_chunks().0,
            runs: runs.as_chunks().0,
        }
    }

    /// The columns in which both have certain letters that differ, or any number above `cap`.
    #[inline(always)]
    pub fn mismatches(self, other: Self, cap: usize) -> usize {
        let mut count = 0;
        let mut first = 0;
        while first < self.blocks.len() && count <= cap {
            let a = &self.blocks[first..=first + self.planes];
            let b = &other.blocks[first..=first + self.planes];
            let mut differ = [0; 4];
            for (a, b) in a[1..].iter().zip(&b[1..]) {
                for (index, differ) in differ.iter_mut().enumerate() {
                    *differ |= word(a, index) ^ word(b, index);
                }
            }
            for (index, differ) in differ.into_iter().enumerate() {
                count += (differ & word(&a[0], index) & word(&b[0], index)).count_ones() as usize;
            }
            first += 1 + self.planes;
        }
        count
    }

    /// Whether any column is [`compared`](Self::compared). The first few nearly always tell.
    pub fn has_compared(self, other: Self) -> bool {
        let firsts = self.blocks.first().zip(other.blocks.first());
        firsts.is_some_and(|(a, b)| word(a, 0) & word(b, 0) != 0) || self.compared(other) > 0
    }

    /// The columns in which both have a certain letter.
    #[inline(always)]
    pub fn compared(self, other: Self) -> usize {
        let mut count = self.constant;
        for (a, b) in self.blocks.iter().zip(other.blocks).step_by(1 + self.planes) {
            for index in 0..4 {
                count += (word(a, index) & word(b, index)).count_ones() as usize;
            }
        }
        // The union of two lists of runs, taken in the order of their starts.
        let mut lists = [self.runs, other.runs].map(|runs| runs.as_chunks::<2>().0);
        let start =
            |runs: &[[[u8; 4]; 2]]| runs.first().map_or(u32::MAX, |run| u32::from_le_bytes(run[0]));
        let mut covered = 0;
        while let Some(run) =
            lists[usize::from(start(lists[1]) < start(lists[0]))].split_off_first()
        {
            let [start, end] = run.map(|number| u32::from_le_bytes(number) as usize);
            count -= end.saturating_sub(start.max(covered));
            covered = covered.max(end);
        }
        count
    }
}
