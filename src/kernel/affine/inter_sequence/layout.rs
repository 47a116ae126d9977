//! Puts pairs in the lanes, and gives the scores of one tile of their matrices at a time.
//!
//! Where all lanes share their rows, a byte shuffle gives each row letter's scores against a column
//! (Rognes 2011). Otherwise each lane has such a profile of its own, and a row's scores are transposed.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{i8x16, u8x16};

use super::LanePair;
use super::band::Band;
use super::table::{PADDING, START, Table, code};
use crate::kernel::columns::ByteColumns;
use crate::kernel::simd::{from_blocks, set_bits, zip_within_blocks};

/// The matrix is filled in strips of this many columns.
pub const STRIP: usize = 16;
/// A tile of this many rows stays in the first-level cache.
const TILE_ROWS: usize = 24;
const IN_ORDER: [u8; TILE_ROWS] =
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23];

/// Some rows of a strip. Row `i` has the scores `scores[rows[i]]`.
#[derive(Clone, Copy)]
pub struct Tile<'a, S: Simd> {
    pub rows: &'a [u8],
    pub scores: &'a [[S::i8s; STRIP]; 32],
}

/// Any byte times eight is within it, so that a look-up needs no check of its bounds.
#[derive(Clone)]
#[repr(align(64))]
struct Profile([u8; 8 * 256 + STRIP]);

pub struct Layout<S: Simd> {
    simd: S,
    pub height: usize,
    /// In whole strips.
    pub width: usize,
    pub rows: ByteColumns<S>,
    pub cols: ByteColumns<S>,
    /// For each lane in use, the row and the column of its start mark.
    pub origins: Vec<[isize; 2]>,
    /// The lanes hold one pair. Each has the rows below those of the next lane, and is a strip behind it.
    pub is_split: bool,
    shares_rows: bool,
    /// The codes in the rows, one bit each.
    row_codes: u64,
    /// The columns in which every lane has letters, and the first such row.
    inner: Range<usize>,
    inner_top: usize,
    /// The strip's first column.
    first: usize,
    scores: Box<[[S::i8s; STRIP]; 32]>,
    /// By lane, once the strip has needed it: each row code's scores.
    profiles: Box<[Profile; 64]>,
    has_profiles: bool,
    /// Twice the codes of a tile's rows. Times eight, which an address does for free, that is their place in a profile.
    doubled: [S::u8s; TILE_ROWS],
}

/// Ends `line` with a start mark and the codes of `letters`.
#[inline(always)]
fn write(letters: &[u8], backwards: bool, line: &mut [u8]) {
    let start = line.len() - letters.len();
    line[start - 1] = START;
    for (slot, &letter) in line[start..].iter_mut().zip(letters) {
        *slot = code(letter);
    }
    if backwards {
        line[start..].reverse();
    }
}

/// The longest of `lines`, with its start mark.
fn marked_len(lines: &[&[u8]]) -> usize {
    1 + lines.iter().map(|letters| letters.len()).max().unwrap_or(0)
}

fn are_one_slice(lines: &[&[u8]]) -> bool {
    lines.iter().all(|&own| std::ptr::eq(own, lines[0]))
}

impl<S: Simd> Layout<S> {
    pub const LANES: usize = S::i8s::LEN;

    pub fn new(simd: S) -> Self {
        Layout {
            simd,
            height: 0,
            width: 0,
            rows: ByteColumns::new(),
            cols: ByteColumns::new(),
            origins: Vec::new(),
            is_split: false,
            shares_rows: false,
            row_codes: 0,
            inner: 0..0,
            inner_top: 0,
            first: 0,
            scores: Box::new([[S::i8s::splat(simd, 0); STRIP]; 32]),
            profiles: vec![Profile([0; _]); 64].try_into().ok().expect("the lengths agree"),
            has_profiles: false,
            doubled: [S::u8s::splat(simd, 0); TILE_ROWS],
        }
    }

    /// One pair in each lane.
    pub fn load(&mut self, pairs: &[LanePair<'_>], backwards: bool) {
        let mut rows = Vec::with_capacity(pairs.len());
        let mut cols = Vec::with_capacity(pairs.len());
        for pair in pairs {
            rows.push(pair.rows);
            cols.push(pair.cols);
        }
        self.height = marked_len(&rows);
        self.width = marked_len(&cols).next_multiple_of(STRIP);
        self.is_split = false;
        self.shares_rows = are_one_slice(&rows);
        self.origins.clear();
        for pair in pairs {
            let row = self.height - pair.rows.len() - 1;
            let col = self.width - pair.cols.len() - 1;
            self.origins.push([row as isize, col as isize]);
        }
        self.fill_lines([&rows, &cols], Some(backwards), self.width);
    }

    /// One pair in all lanes.
    pub fn load_split(&mut self, pair: &LanePair<'_>, backwards: bool) {
        let lag = STRIP * (Self::LANES - 1);
        let own_width = (pair.cols.len() + 1).next_multiple_of(STRIP);
        self.height = (pair.rows.len() + 1).div_ceil(Self::LANES);
        self.width = own_width + lag;
        self.is_split = true;
        self.shares_rows = false;
        let mut rows = vec![PADDING; self.height * Self::LANES];
        let mut cols = vec![PADDING; self.width + lag];
        write(pair.rows, backwards, &mut rows);
        write(pair.cols, backwards, &mut cols[..self.width]);
        let mut lane_rows = Vec::new();
        let mut lane_cols = Vec::new();
        self.origins.clear();
        for lane in 0..Self::LANES {
            let place = Self::LANES - 1 - lane;
            let row = (rows.len() - pair.rows.len()) as isize - (place * self.height) as isize;
            let col = own_width - pair.cols.len() + place * STRIP;
            self.origins.push([row - 1, col as isize - 1]);
            lane_rows.push(&rows[place * self.height..][..self.height]);
            lane_cols.push(&cols[lane * STRIP..][..self.width]);
        }
        self.fill_lines([&lane_rows, &lane_cols], None, own_width);
    }

    /// `backwards` is `None` for lines that are coded already. No lane has padding between its letters
    /// and `inner_end`.
    fn fill_lines(
        &mut self,
        [rows, cols]: [&[&[u8]]; 2],
        backwards: Option<bool>,
        inner_end: usize,
    ) {
        let simd = self.simd;
        vectorized!(simd, {
            for (side, lines, len) in
                [(&mut self.rows, rows, self.height), (&mut self.cols, cols, self.width)]
            {
                side.load(
                    simd,
                    (lines, len),
                    PADDING,
                    #[inline(always)]
                    |letters, line| match backwards {
                        Some(backwards) => write(letters, backwards, line),
                        None => line.copy_from_slice(letters),
                    },
                );
            }
        });
        self.row_codes = match self.shares_rows {
            true => {
                self.rows.line(0)[..self.height].iter().fold(0, |codes, code| codes | 1 << code)
            }
            false => (2 << START) - 1,
        };
        let after_marks =
            |side: usize| self.origins.iter().fold(0, |most, origin| most.max(origin[side] + 1));
        // An idle lane is all padding.
        self.inner_top =
            if self.origins.len() < Self::LANES { self.height } else { after_marks(0) as usize };
        self.inner = after_marks(1) as usize..inner_end;
    }

    /// All diagonals.
    pub fn whole(&self) -> Band {
        let everywhere = (self.height + self.width) as isize;
        -everywhere..everywhere
    }

    /// The rows in which `band` meets the strip whose `first` column this is, and one above them.
    #[inline(always)]
    pub fn rows_of(&self, band: &Band, first: usize) -> Range<usize> {
        let Layout { height, width, .. } = *self;
        let on_last_diagonal = (first + height) as isize - width as isize;
        let row = |offset: isize| (on_last_diagonal + offset).clamp(0, height as isize) as usize;
        row(-band.end)..row(STRIP as isize - band.start)
    }

    /// Moves to the strip whose `first` column this is.
    pub fn start_strip(&mut self, table: &Table, first: usize) {
        self.first = first;
        self.has_profiles = false;
        if self.shares_rows {
            vectorized!(self.simd, {
                let columns = self.cols.columns.as_chunks::<STRIP>().0[first / STRIP];
                for code in set_bits(self.row_codes) {
                    for (scores, codes) in self.scores[code % 32].iter_mut().zip(columns) {
                        *scores = look_up(self.simd, &table.scores[code % 32], codes);
                    }
                }
            });
        }
    }

    /// The next tile of the strip's `rows`, which it takes off them.
    pub fn next_tile(
        &mut self,
        table: &Table,
        rows: &mut Range<usize>,
    ) -> Option<(Range<usize>, Tile<'_, S>)> {
        let end = if self.shares_rows { rows.end } else { rows.end.min(rows.start + TILE_ROWS) };
        let own = std::mem::replace(&mut rows.start, end)..end;
        if own.is_empty() {
            return None;
        }
        if self.shares_rows {
            return Some((
                own.clone(),
                Tile { rows: &self.rows.line(0)[own], scores: &self.scores },
            ));
        }
        match table.flat.filter(|_| self.inner.contains(&self.first)) {
            Some(flat) => self.compare(table, flat, own.clone()),
            None => self.transpose(table, own.clone()),
        }
        Some((own.clone(), Tile { rows: &IN_ORDER[..own.len()], scores: &self.scores }))
    }

    fn compare(&mut self, table: &Table, [matched, mismatched]: [i8; 2], rows: Range<usize>) {
        let simd = self.simd;
        vectorized!(simd, {
            let columns = &self.cols.columns.as_chunks::<STRIP>().0[self.first / STRIP];
            let matched = S::i8s::splat(simd, matched);
            let mismatched = S::i8s::splat(simd, mismatched);
            let marks: &[u8] = if rows.start < self.inner_top { &[PADDING, START] } else { &[] };
            for (scores, &row) in self.scores.iter_mut().zip(&self.rows.columns[rows]) {
                let [mut matched, mut mismatched] = [matched, mismatched];
                for &mark in marks {
                    let score = S::i8s::splat(simd, table.scores[usize::from(mark)][1]);
                    let is_mark = row.bitcast::<S::i8s>().simd_eq(mark as i8);
                    matched = is_mark.select(score, matched);
                    mismatched = is_mark.select(score, mismatched);
                }
                for (scores, &col) in scores.iter_mut().zip(columns) {
                    *scores = row
                        .bitcast::<S::i8s>()
                        .simd_eq(col.bitcast::<S::i8s>())
                        .select(matched, mismatched);
                }
            }
        });
    }

    fn transpose(&mut self, table: &Table, rows: Range<usize>) {
        let simd = self.simd;
        if !std::mem::replace(&mut self.has_profiles, true) {
            self.fill_profiles(table);
        }
        let profiles = &*self.profiles;
        let codes = &self.rows.columns[rows];
        let tile = &mut *self.scores;
        let doubled = &mut self.doubled;
        vectorized!(simd, {
            // All at once, since a byte is slow to read just after its vector was written.
            for (doubled, &codes) in doubled.iter_mut().zip(codes) {
                *doubled = codes + codes;
            }
            for (scores, doubled) in tile.iter_mut().zip(&doubled[..codes.len()]) {
                let doubled = doubled.as_slice();
                macro_rules! square {
                    ($($lane:literal)*) => {[$(from_blocks(simd, #[inline(always)] |block| {
                        let lane = 16 * block + $lane;
                        u8x16::from_slice(simd, &profiles[lane].0[8 * usize::from(doubled[lane])..][..STRIP])
                    })),*]};
                }
                let square = square!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
                let square = shuffled::<S>(shuffled::<S>(shuffled::<S>(shuffled::<S>(square))));
                for (scores, column) in scores.iter_mut().zip(square) {
                    *scores = column.bitcast();
                }
            }
        });
    }

    fn fill_profiles(&mut self, table: &Table) {
        let simd = self.simd;
        vectorized!(simd, {
            for lane in 0..16 {
                let codes = from_blocks(
                    simd,
                    #[inline(always)]
                    |block| {
                        u8x16::from_slice(
                            simd,
                            &self.cols.line(16 * block + lane)[self.first..][..STRIP],
                        )
                    },
                );
                for code in 0..=usize::from(START) {
                    let scores: S::u8s = look_up(simd, &table.scores[code], codes).bitcast();
                    for (block, scores) in scores.as_slice().chunks_exact(STRIP).enumerate() {
                        self.profiles[16 * block + lane].0[code * STRIP..][..STRIP]
                            .copy_from_slice(scores);
                    }
                }
            }
        });
    }
}

#[inline(always)]
fn look_up<S: Simd>(simd: S, scores: &[i8; 32], codes: S::u8s) -> S::i8s {
    let low = S::i8s::block_splat(i8x16::from_slice(simd, &scores[..16]));
    let high = S::i8s::block_splat(i8x16::from_slice(simd, &scores[16..]));
    let is_low = codes.bitcast::<S::i8s>().simd_lt(16);
    is_low.select(
        low.swizzle_dyn_within_blocks(codes & 15),
        high.swizzle_dyn_within_blocks(codes & 15),
    )
}

/// A perfect shuffle of each block's square of bytes. Four of them transpose it.
#[inline(always)]
fn shuffled<S: Simd>(square: [S::u8s; 16]) -> [S::u8s; 16] {
    let mut after = square;
    macro_rules! zip {
        ($($i:literal)*) => {$(
            [after[2 * $i], after[2 * $i + 1]] = zip_within_blocks::<S, 1>(square[$i], square[8 + $i]);
        )*};
    }
    zip!(0 1 2 3 4 5 6 7);
    after
}
