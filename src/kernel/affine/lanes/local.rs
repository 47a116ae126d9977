//! Local scores, in saturating bytes.

use fearless_simd::prelude::*;

use super::{COLUMNS, CodedQuery, Group};
use crate::kernel::affine::Score;

impl<S: Simd> Group<S> {
    /// Each target's best local score, or `None` where that is too high for a byte.
    pub fn local(&mut self, query: &CodedQuery, targets: &[&[u8]]) -> Vec<Option<Score>> {
        let simd = self.simd;
        vectorized!(simd, {
            let (width, tables) = self.load(query, targets);
            // Cells count from the lowest byte, so that saturation is the floor at 0. Gaps are held
            // without the cost of their first letter.
            let zero = S::i8s::splat(simd, i8::MIN);
            let extend = S::i8s::splat(simd, query.extend);
            let first_gap = S::i8s::splat(simd, query.open + query.extend);
            self.edge.clear();
            self.edge.resize(query.rows.len(), (zero, zero));
            let (mut profile, mut highest) = (vec![[zero; COLUMNS]; tables.len()], zero);
            for first in (0..width).step_by(COLUMNS) {
                self.look_up(&tables, first, &mut profile, |scores| scores);
                let (mut diagonal, mut down) = ([zero; COLUMNS], [zero; COLUMNS]);
                for (edge, &letter) in self.edge.iter_mut().zip(&query.rows) {
                    let scores = &profile[usize::from(letter)];
                    let (mut left, mut across) = *edge;
                    macro_rules! columns {
                        ($($col:literal)*) => {$(
                            let paired = diagonal[$col].saturating_add(scores[$col]);
                            let before_gap = across.max(down[$col]);
                            // That holds the cells to the left and above, so half the columns see all.
                            if $col % 2 == 1 {
                                highest = highest.max(before_gap);
                            }
                            diagonal[$col] = left;
                            left = paired.max(before_gap.saturating_sub(first_gap));
                            // Two gaps that touch score the same in either order, so one order will do.
                            across = across.saturating_sub(extend).max(paired);
                            down[$col] = down[$col].saturating_sub(extend).max(left);
                        )*};
                    }
                    columns!(0 1 2 3);
                    *edge = (left, across);
                }
                highest = highest.max(down[1]).max(down[3]);
                if highest.simd_eq(i8::MAX).to_bitmask().count_ones() as usize == targets.len() {
                    break;
                }
            }
            let highest = highest.to_array();
            let score =
                |&byte: &i8| (byte < i8::MAX).then(|| Score::from(byte) - Score::from(i8::MIN));
            highest.as_ref()[..targets.len()].iter().map(score).collect()
        })
    }
}
