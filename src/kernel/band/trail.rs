//! A cheap upper bound for a noisy pair with no long gap: two words of rows follow the alignment.

use fearless_simd::Simd;

use super::profile::{distinct, positions_of};
use crate::kernel::{Kernel, Metric};

/// The columns between two moves of the window.
const STAGE: usize = 64;
const WINDOW: usize = 128;
/// The trail is given up once it has cost so much in a stretch that looks unrelated.
const MOST_WHILE_LOST: i64 = 400;

/// The cost of a row above which two sequences look unrelated. DNA then costs about 0.5 in edits and
/// 0.65 in indels, and protein more.
pub fn related_below(metric: Metric) -> f64 {
    if metric == Metric::Edit { 0.42 } else { 0.55 }
}

/// Some rows of one column. Those below rise by one.
struct Window {
    top: usize,
    top_value: i64,
    plus: u128,
    minus: u128,
}

impl Window {
    #[inline(always)]
    fn value(&self, below_top: usize) -> i64 {
        let above = !u128::MAX.unbounded_shl(below_top as u32);
        let [plus, minus] = [(self.plus & above).count_ones(), (self.minus & above).count_ones()];
        self.top_value + i64::from(plus) - i64::from(minus)
            + below_top.saturating_sub(WINDOW) as i64
    }

    /// About the row that the path is in. A cell above it has not yet paid for its rows, so each row
    /// counts in its `favour` by so many sixteenths.
    #[inline(always)]
    fn on_path(&self, favour: i16) -> usize {
        const ONES: u64 = u64::MAX / 0xFF;
        // The set bits up to each byte, in that byte.
        let sums = |word: u64| {
            let twos = word - (word >> 1 & (0x55 * ONES));
            let fours = (twos & (0x33 * ONES)) + (twos >> 2 & (0x33 * ONES));
            ((fours + (fours >> 4)) & (0x0F * ONES)).wrapping_mul(ONES)
        };
        let [plus, minus] = [self.plus, self.minus].map(|bits| {
            let upper = sums(bits as u64);
            let lower = sums((bits >> 64) as u64) + (upper >> 56) * ONES;
            (u128::from(lower) << 64 | u128::from(upper)).to_le_bytes()
        });
        let mut best = 0;
        for byte in 0..WINDOW / 8 {
            let (rise, bytes) = (i16::from(plus[byte]) - i16::from(minus[byte]), byte as i16 + 1);
            best = best.min(32 * (2 * rise - favour * bytes) + bytes);
        }
        8 * (best & 31) as usize
    }

    #[inline(always)]
    fn move_down(&mut self, by: usize) {
        (self.top, self.top_value) = (self.top + by, self.value(by));
        (self.plus, self.minus) = (!(!self.plus >> by), self.minus >> by);
    }

    #[inline(always)]
    fn advance(&mut self, metric: Metric, cols: &[u8], masks: &[u128; 256]) {
        let (mut vp, mut vm) = (self.plus, self.minus);
        for &letter in cols {
            let equal = masks[usize::from(letter)];
            if metric == Metric::Indel {
                vp = vp.wrapping_add(vp & equal) | (vp & !equal);
                continue;
            }
            let level = ((equal & vp).wrapping_add(vp) ^ vp) | equal | vm;
            let (hp, hm) = ((vm | !(level | vp)) << 1 | 1, (level & vp) << 1);
            (vp, vm) = (hm | !(level | hp), level & hp);
        }
        (self.plus, self.minus) = (vp, if metric == Metric::Indel { !vp } else { vm });
        self.top_value += cols.len() as i64;
    }
}

/// The cost of an alignment. `None` if it lost its way.
pub fn at_most(kernel: Kernel, metric: Metric, rows: &[u8], cols: &[u8]) -> Option<usize> {
    let favour = if metric == Metric::Edit { 5 } else { 7 };
    with_simd!(kernel.level, simd => vectorized!(simd, {
        let mut matches = Vec::new();
        for letter in distinct(simd, cols) {
            matches.extend(kernel.matching.partners(letter).map(|partner| (partner, usize::from(letter))));
        }
        let mut window = Window { top: 0, top_value: 0, plus: !0, minus: 0 };
        let (mut masks, mut last_rows, mut cost, mut cost_while_lost) = ([0; 256], [0; WINDOW], 0, 0);
        for stage in cols.chunks(STAGE) {
            // No value that is read depends on the rows beyond the last.
            let left = &rows[window.top..];
            let letters = left.first_chunk().unwrap_or_else(|| {
                last_rows[..left.len()].copy_from_slice(left);
                &last_rows
            });
            let words = letters.as_chunks().0;
            matches.iter().for_each(|&(_, col_letter)| masks[col_letter] = 0);
            for &(row_letter, col_letter) in &matches {
                masks[col_letter] |= u128::from(positions_of(simd, &words[0], row_letter))
                    | u128::from(positions_of(simd, &words[1], row_letter)) << 64;
            }
            window.advance(metric, stage, &masks);

            let on_path = window.on_path(favour);
            let rise = window.value(on_path) - cost;
            cost += rise;
            let lost = rise as f64 > related_below(metric) * STAGE as f64;
            cost_while_lost = if lost { cost_while_lost + rise } else { cost_while_lost / 2 };
            if cost_while_lost > MOST_WHILE_LOST {
                return None;
            }
            window.move_down(on_path.saturating_sub((WINDOW - STAGE) / 2).min(left.len()));
        }
        Some(window.value(rows.len() - window.top) as usize)
    }))
}
