//! The word-parallel recurrences (Hyyrö 2004, Myers 1999) for a sequence that fits a few words.
//! There is no band and nothing to set up, which is what counts for short pairs.

use fearless_simd::prelude::*;

use super::matching::Matching;
use super::myers::{self, Horizontal};
use super::{Distances, Metric, Metrics};

/// The most rows of a [`Pattern`].
pub const MAX_LEN: usize = 256;
/// The most letters on each side of a pair in [`score_many`].
pub const MAX_LANE_LEN: usize = 64;

/// For each byte, the rows that it matches.
pub struct Pattern<const WORDS: usize> {
    masks: [[u64; WORDS]; 256],
    rows: [u64; WORDS],
}

impl<const WORDS: usize> Pattern<WORDS> {
    #[inline(always)]
    pub fn new(rows: impl Iterator<Item = u8>, matching: Matching) -> Self {
        let mut pattern = Pattern { masks: [[0; WORDS]; 256], rows: [0; WORDS] };
        for (row, letter) in rows.enumerate() {
            let word = row / 64;
            let bit = 1 << (row % 64);
            pattern.rows[word] |= bit;
            if matching == Matching::Literal {
                pattern.masks[usize::from(letter)][word] |= bit;
            } else {
                matching
                    .partners(letter)
                    .for_each(|to| pattern.masks[usize::from(to)][word] |= bit);
            }
        }
        pattern
    }

    #[inline(always)]
    fn count(&self, bits: [u64; WORDS]) -> usize {
        (0..WORDS).map(|word| (bits[word] & self.rows[word]).count_ones() as usize).sum()
    }

    /// Advances the vertical steps of the edit matrix by one column.
    #[inline(always)]
    fn advance(&self, (plus, minus): &mut ([u64; WORDS], [u64; WORDS]), letter: u8) {
        let mut above = Horizontal { not_hp: 0, hm: 0 };
        for (word, equal) in self.masks[usize::from(letter)].into_iter().enumerate() {
            let (d0, own) =
                myers::horizontal([plus[word], minus[word]], equal | above.hm, u64::wrapping_add);
            let shifted =
                Horizontal { not_hp: own.not_hp << 1 | above.not_hp, hm: own.hm << 1 | above.hm };
            above = Horizontal { not_hp: own.not_hp >> 63, hm: own.hm >> 63 };
            [plus[word], minus[word]] = myers::vertical(d0, shifted);
        }
    }

    #[inline(always)]
    pub fn distance(&self, metric: Metric, cols: &[u8]) -> usize {
        if metric == Metric::Edit {
            let mut steps = ([!0; WORDS], [0; WORDS]);
            for &letter in cols {
                self.advance(&mut steps, letter);
            }
            return cols.len() + self.count(steps.0) - self.count(steps.1);
        }
        let mut rises = [!0_u64; WORDS];
        for &letter in cols {
            let mut carry = false;
            for (rises, equal) in rises.iter_mut().zip(self.masks[usize::from(letter)]) {
                let sum;
                (sum, carry) = rises.carrying_add(*rises & equal, carry);
                *rises = sum | (*rises & !equal);
            }
        }
        cols.len() + 2 * self.count(rises) - self.count(self.rows)
    }

    /// The most leading letters of `cols` whose edit distance from the rows is `distance`.
    #[inline(always)]
    pub fn longest_at(&self, cols: impl Iterator<Item = u8>, distance: usize) -> usize {
        let mut steps = ([!0; WORDS], [0; WORDS]);
        let mut longest = 0;
        for (len, letter) in (1..).zip(cols) {
            self.advance(&mut steps, letter);
            if len + self.count(steps.0) == distance + self.count(steps.1) {
                longest = len;
            }
        }
        longest
    }
}

/// Evaluates `$body` with `$pattern` bound to the narrowest [`Pattern`] for `$len` rows.
macro_rules! with_pattern {
    ($len:expr, $rows:expr, $matching:expr, $pattern:ident => $body:expr) => {
        with_pattern!($len, $rows, $matching, $pattern => $body; 1 2 3 4)
    };
    ($len:expr, $rows:expr, $matching:expr, $pattern:ident => $body:expr; $($words:literal)*) => {
        match $len.div_ceil(64).max(1) {
            $($words => {
                let $pattern = $crate::kernel::word::Pattern::<$words>::new($rows, $matching);
                $body
            })*
            _ => unreachable!("a pattern has at most MAX_LEN rows"),
        }
    };
}

/// The literal distances of pairs of up to [`MAX_LANE_LEN`] letters, one pair in each word of a
/// vector. It is quickest where neighbours share their first sequence.
pub fn score_many<'a, S: Simd>(
    simd: S,
    pairs: &[usize],
    sides: impl Fn(usize) -> (&'a [u8], &'a [u8]),
    metrics: Metrics,
    found: &mut [Distances],
) {
    let mut table = MatchMasks { masks: [0; 256], rows: &[] };
    let mut narrow = [0_u32; MAX_LANE_LEN * 16];
    let mut wide = [0_u64; MAX_LANE_LEN * 8];
    vectorized!(simd, {
        for group in pairs.chunks(S::u32s::LEN) {
            if group.iter().all(|&pair| sides(pair).0.len() <= 32) {
                let lanes = Lanes { group, sides: &sides, metrics };
                lanes.run::<S, S::u32s>(simd, &mut table, &mut narrow, |word| word as u32, found);
                continue;
            }
            for group in group.chunks(S::u64s::LEN) {
                let lanes = Lanes { group, sides: &sides, metrics };
                lanes.run::<S, S::u64s>(simd, &mut table, &mut wide, |word| word, found);
            }
        }
    });
}

/// The match masks of the last rows that were loaded.
struct MatchMasks<'a> {
    masks: [u64; 256],
    rows: &'a [u8],
}

impl<'a> MatchMasks<'a> {
    #[inline(always)]
    fn load(&mut self, rows: &'a [u8]) {
        if !std::ptr::eq(rows, self.rows) {
            for &letter in std::mem::replace(&mut self.rows, rows) {
                self.masks[usize::from(letter)] = 0;
            }
            for (row, &letter) in rows.iter().enumerate() {
                self.masks[usize::from(letter)] |= 1 << (row % 64);
            }
        }
    }
}

struct Lanes<'a, Sides> {
    group: &'a [usize],
    sides: &'a Sides,
    metrics: Metrics,
}

impl<'a, Sides: Fn(usize) -> (&'a [u8], &'a [u8])> Lanes<'_, Sides> {
    /// `staged` is left with old masks beyond a lane's last column, where the lane stands still.
    #[inline(always)]
    fn run<S: Simd, V: SimdInt<S, Element: Into<u64>>>(
        self,
        simd: S,
        table: &mut MatchMasks<'a>,
        staged: &mut [V::Element],
        narrow: impl Fn(u64) -> V::Element,
        found: &mut [Distances],
    ) {
        let mut lens = [narrow(0); 16];
        let mut width = 0;
        for (lane, &pair) in self.group.iter().enumerate() {
            let (rows, cols) = (self.sides)(pair);
            table.load(rows);
            for (masks, &letter) in staged.chunks_exact_mut(V::LEN).zip(cols) {
                masks[lane % V::LEN] = narrow(table.masks[usize::from(letter)]);
            }
            lens[lane] = narrow(cols.len() as u64);
            width = width.max(cols.len());
        }
        let lens = V::from_slice(simd, &lens[..V::LEN]);
        let [zero, one] = [V::splat(simd, narrow(0)), V::splat(simd, narrow(1))];
        let mut rises = !zero;
        let mut vp = !zero;
        let mut vm = zero;
        let mut col = zero;
        for masks in staged.chunks_exact(V::LEN).take(width) {
            let running = col.simd_lt(lens);
            let equal = running.select(V::from_slice(simd, masks), zero);
            col += one;
            rises = (rises + (rises & equal)) | (rises & !equal);
            if self.metrics != Metrics::One(Metric::Indel) {
                let (d0, Horizontal { not_hp, hm }) = myers::horizontal(
                    [vp, vm],
                    equal,
                    #[inline(always)]
                    |a, b| a + b,
                );
                let next = myers::vertical(d0, Horizontal { not_hp: not_hp + not_hp, hm: hm + hm });
                vp = running.select(next[0], vp);
                vm = running.select(next[1], vm);
            }
        }
        let [rises, vp, vm] = [rises.to_array(), vp.to_array(), vm.to_array()];
        for (lane, &pair) in self.group.iter().enumerate() {
            let (rows, cols) = (self.sides)(pair);
            let valid = !u64::MAX.unbounded_shl(rows.len() as u32);
            let count =
                |bits: &V::Array| (bits.as_ref()[lane].into() & valid).count_ones() as usize;
            found[pair] = Distances {
                indel: cols.len() + 2 * count(&rises) - rows.len(),
                edit: cols.len() + count(&vp) - count(&vm),
            };
        }
    }
}
