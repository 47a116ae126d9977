//! The bit-parallel recurrences (Myers 1999, Hyyrö 2004) for a few pairs at once, one in each 64-bit
//! lane of a vector.
//!
//! The whole matrix is filled, in strips of two words. A vector holds only two to eight pairs, so a
//! sorted list wastes next to nothing however much its lengths differ.
//!
//! The columns are right-aligned. Before its first column, a lane sees a letter that matches nothing
//! and a top border that does not rise, which leaves its left border as it is.

use std::ops::RangeInclusive;

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x64};

use super::matching::Matching;
use super::meter::Meter;
use super::myers::{self, Horizontal};
use super::simd::{Bits, from_blocks, splat, words, zip_within_blocks};
use super::{Distances, Metric, Metrics};

pub const STRIP_ROWS: usize = 128;
const MOST_LANES: usize = 8;

/// The rows and the columns of a pair.
pub type RowsAndCols<'a> = (&'a [u8], &'a [u8]);

/// A strip's horizontal differences at one column, each in the lowest bit of its lane.
#[derive(Clone, Copy)]
struct Carries<S: Simd> {
    not_plus: Bits<S>,
    minus: Bits<S>,
    /// The LCS has grown.
    grew: Bits<S>,
}

impl<S: Simd> Carries<S> {
    #[inline(always)]
    fn store<const LCS: bool, const EDITS: bool>(self, to: &mut Self) {
        if LCS {
            to.grew = self.grew;
        }
        if EDITS {
            to.not_plus = self.not_plus;
            to.minus = self.minus;
        }
    }
}

/// The vertical differences of one word of rows.
#[derive(Clone, Copy)]
struct Word<S: Simd> {
    plus: Bits<S>,
    minus: Bits<S>,
    /// The rows that do not lengthen the LCS.
    unmatched: Bits<S>,
}

impl<S: Simd> Word<S> {
    fn left_border(simd: S) -> Self {
        Word { plus: splat(simd, !0), minus: splat(simd, 0), unmatched: splat(simd, !0) }
    }

    /// Hyyrö's step to the next column.
    #[inline(always)]
    fn advance_lcs(&mut self, simd: S, equal: Bits<S>, carries: &mut Carries<S>) {
        let before = self.unmatched;
        let matched = before & equal;
        let sum = before + matched + carries.grew;
        carries.grew = fused!(simd, |matched, before, sum| matched | (before & !sum)) >> 63;
        self.unmatched = fused!(simd, |sum, before, equal| sum | (before & !equal));
    }

    /// Myers' step to the next column. `carries` come from the word above, and go to the one below.
    #[inline(always)]
    fn advance(&mut self, simd: S, equal: Bits<S>, carries: &mut Carries<S>) {
        let (d0, Horizontal { not_hp, hm }) =
            myers::fused_horizontal(simd, [self.plus, self.minus], equal, carries.minus);
        let shifted = Horizontal {
            not_hp: (not_hp + not_hp) | carries.not_plus,
            hm: (hm + hm) | carries.minus,
        };
        carries.not_plus = not_hp >> 63;
        carries.minus = hm >> 63;
        [self.plus, self.minus] = myers::fused_vertical(simd, d0, shifted);
    }
}

/// Buffers that serve one group of pairs after another.
pub struct WordLanes<S: Simd> {
    simd: S,
    /// Each row letter with a column letter that it matches. `None` if letters match literally.
    matches: Option<Vec<(u8, u8)>>,
    /// The column letters, and one more that pads them.
    letters: RangeInclusive<u8>,
    padding: u8,
    /// `[lane][column letter]`: the strip's rows that match it.
    masks: Box<[[[u8; 16]; 256]; MOST_LANES]>,
    /// `[lane][column]`
    cols: Vec<u8>,
    carries: Vec<Carries<S>>,
}

impl<S: Simd> WordLanes<S> {
    pub const LANES: usize = words::<S>();

    /// For columns with these `letters`. `None` if they leave no byte for padding.
    pub fn new(simd: S, matching: Matching, letters: RangeInclusive<u8>) -> Option<Self> {
        let padding = letters.end().wrapping_add(1);
        (!letters.contains(&padding)).then(|| WordLanes {
            simd,
            matches: (matching != Matching::Literal)
                .then(|| matching.pairs_with(&Vec::from_iter(letters.clone()))),
            letters,
            padding,
            masks: Box::new([[[0; 16]; 256]; MOST_LANES]),
            cols: Vec::new(),
            carries: Vec::new(),
        })
    }

    /// The distances of each pair.
    pub fn global(
        &mut self,
        pairs: &[RowsAndCols<'_>],
        metrics: Metrics,
    ) -> [Distances; MOST_LANES] {
        let simd = self.simd;
        let height = self.load_columns(pairs);
        let width = self.cols.len() / Self::LANES;
        vectorized!(simd, {
            let zero = splat(simd, 0);
            self.carries.resize(width, Carries { not_plus: zero, minus: zero, grew: zero });
            // Negative until the lane's first column.
            let mut column = Bits::<S>::from_fn(simd, |lane| {
                pairs.get(lane).map_or(0, |pair| pair.1.len().wrapping_sub(width) as u64)
            });
            for carries in &mut self.carries {
                *carries = Carries { not_plus: column >> 63, minus: zero, grew: zero };
                column += splat(simd, 1);
            }
        });
        let mut found = [Distances::default(); MOST_LANES];
        for (found, (_, cols)) in found.iter_mut().zip(pairs) {
            *found = Distances { indel: cols.len(), edit: cols.len() };
        }
        let fill = match metrics {
            Metrics::One(Metric::Indel) => Self::fill::<true, false>,
            Metrics::One(Metric::Edit) => Self::fill::<false, true>,
            Metrics::Both => Self::fill::<true, true>,
        };
        for top in (0..height).step_by(STRIP_ROWS) {
            let own = |lane: usize| {
                let rest = pairs[lane].0.get(top..).unwrap_or_default();
                &rest[..rest.len().min(STRIP_ROWS)]
            };
            (0..pairs.len()).for_each(|lane| self.load_rows(lane, own(lane), 0, 0));
            let [upper, lower] = fill(self, [Word::left_border(simd); 2]);
            vectorized!(simd, {
                for (lane, found) in found.iter_mut().enumerate().take(pairs.len()) {
                    let real = !u128::MAX.unbounded_shl(own(lane).len() as u32);
                    let count = |upper: Bits<S>, lower: Bits<S>| {
                        ((u128::from(lower[lane]) << 64 | u128::from(upper[lane])) & real)
                            .count_ones() as usize
                    };
                    found.indel =
                        found.indel + 2 * count(upper.unmatched, lower.unmatched) - own(lane).len();
                    found.edit = found.edit + count(upper.plus, lower.plus)
                        - count(upper.minus, lower.minus);
                }
            });
        }
        found
    }

    /// For each pair, the least edit distance of all its rows to any window of its columns.
    ///
    /// The rows are right-aligned too, so that all end in the last bit. Rows of padding match every
    /// letter, and so stay 0 like the top border.
    pub fn located(&mut self, pairs: &[RowsAndCols<'_>], meter: Meter<'_>) -> [usize; MOST_LANES] {
        let simd = self.simd;
        let height = self.load_columns(pairs).next_multiple_of(STRIP_ROWS);
        let flat =
            Carries::<S> { not_plus: splat(simd, 1), minus: splat(simd, 0), grew: splat(simd, 0) };
        self.carries.clear();
        self.carries.resize(self.cols.len() / Self::LANES, flat);
        for top in (0..height).step_by(STRIP_ROWS) {
            let mut strip = [Word::left_border(simd); 2];
            for (lane, &(rows, _)) in pairs.iter().enumerate() {
                let start = height - rows.len();
                let padded = start.saturating_sub(top).min(STRIP_ROWS);
                let own = &rows[top.saturating_sub(start)..][..STRIP_ROWS - padded];
                let real = u128::MAX.unbounded_shl(padded as u32);
                self.load_rows(lane, own, padded, !real);
                strip[0].plus[lane] = real as u64;
                strip[1].plus[lane] = (real >> 64) as u64;
            }
            self.fill::<false, true>(strip);
            meter.stop_if_cancelled();
        }
        let least = vectorized!(simd, {
            let mut value = S::i32s::splat(simd, 0);
            let mut least = value;
            let one = splat(simd, 1);
            for carries in &self.carries {
                value += (carries.not_plus ^ one).bitcast::<S::i32s>()
                    - carries.minus.bitcast::<S::i32s>();
                least = least.min(value);
            }
            least
        });
        let mut distances = [0; MOST_LANES];
        for (lane, (rows, _)) in pairs.iter().enumerate() {
            distances[lane] = rows.len() - least[2 * lane].unsigned_abs() as usize;
        }
        distances
    }

    /// Lays the columns out, and gives the most rows.
    fn load_columns(&mut self, pairs: &[RowsAndCols<'_>]) -> usize {
        let width = pairs.iter().map(|pair| pair.1.len()).max().unwrap_or(0);
        self.cols.clear();
        self.cols.resize(width * Self::LANES, self.padding);
        for (lane, &(_, cols)) in pairs.iter().enumerate() {
            debug_assert!(cols.iter().all(|letter| self.letters.contains(letter)));
            self.cols[..(lane + 1) * width][(lane + 1) * width - cols.len()..]
                .copy_from_slice(cols);
        }
        pairs.iter().map(|pair| pair.0.len()).max().unwrap_or(0)
    }

    /// Fills a lane's masks for `rows`, which start at the bit `first`. The bits `always` match any letter.
    fn load_rows(&mut self, lane: usize, rows: &[u8], first: usize, always: u128) {
        let simd = self.simd;
        let mut letters = [0; STRIP_ROWS];
        letters[first..][..rows.len()].copy_from_slice(rows);
        let masks = &mut self.masks[lane];
        masks[usize::from(self.padding)] = always.to_le_bytes();
        let own_letters = self.letters.clone();
        let matches = &self.matches;
        vectorized!(simd, {
            let halves =
                [u8x64::from_slice(simd, &letters[..64]), u8x64::from_slice(simd, &letters[64..])];
            macro_rules! rows_with {
                ($letter:expr) => {
                    u128::from(halves[0].simd_eq($letter).to_bitmask())
                        | u128::from(halves[1].simd_eq($letter).to_bitmask()) << 64
                };
            }
            for letter in *own_letters.start() as usize..*own_letters.end() as usize + 1 {
                let equal = if matches.is_none() { rows_with!(letter as u8) } else { 0 };
                masks[letter % 256] = (always | equal).to_le_bytes();
            }
            for &(row, col) in matches.iter().flatten() {
                let mask = &mut masks[usize::from(col)];
                *mask = (u128::from_le_bytes(*mask) | rows_with!(row)).to_le_bytes();
            }
        });
    }

    /// Takes a strip from its left border to its right one.
    fn fill<const LCS: bool, const EDITS: bool>(&mut self, strip: [Word<S>; 2]) -> [Word<S>; 2] {
        let simd = self.simd;
        let masks = &*self.masks;
        vectorized!(simd, {
            let [mut upper, mut lower] = strip;
            let width = self.carries.len();
            let lines: [&[u8]; MOST_LANES] =
                std::array::from_fn(|lane| &self.cols[lane % Self::LANES * width..][..width]);
            macro_rules! advance {
                ($word:ident, $equal:expr, $carries:ident) => {
                    if LCS {
                        $word.advance_lcs(simd, $equal, &mut $carries);
                    }
                    if EDITS {
                        $word.advance(simd, $equal, &mut $carries);
                    }
                };
            }
            // The lower word runs a column behind, so that it need not wait for the upper.
            let mut columns = (0..width).zip(&mut self.carries);
            let Some((_, mut behind)) = columns.next() else { return strip };
            let mut equal = gather(simd, masks, &lines, 0);
            let mut carries = *behind;
            advance!(upper, equal[0], carries);
            for (col, stored) in columns {
                let next = gather(simd, masks, &lines, col);
                advance!(lower, equal[1], carries);
                carries.store::<LCS, EDITS>(behind);
                carries = *stored;
                advance!(upper, next[0], carries);
                equal = next;
                behind = stored;
            }
            advance!(lower, equal[1], carries);
            carries.store::<LCS, EDITS>(behind);
            [upper, lower]
        })
    }
}

/// Each lane's mask for its letter in the column `col`, as the strip's upper word and its lower.
#[inline(always)]
fn gather<S: Simd>(
    simd: S,
    masks: &[[[u8; 16]; 256]; MOST_LANES],
    lines: &[&[u8]; MOST_LANES],
    col: usize,
) -> [Bits<S>; 2] {
    macro_rules! every_second {
        ($first:literal) => {
            from_blocks(
                simd,
                #[inline(always)]
                |block| {
                    let lane = 2 * block + $first;
                    u8x16::from_slice(simd, &masks[lane][usize::from(lines[lane][col])])
                },
            )
        };
    }
    let [upper, lower] = zip_within_blocks::<S, 8>(every_second!(0), every_second!(1));
    [upper.bitcast(), lower.bitcast()]
}
