//! Extends a match with up to a few edits, by diagonal transition (Landau and Vishkin 1989).

use crate::kernel::matching::Matching;

/// Calls `found(columns, edits)` for each number of leading columns that all `rows` are within `cap` edits
/// of, with the fewest edits first, for as long as it gives true. `slide(row, col)` is the length of the run
/// of matches from there.
#[inline(always)]
pub fn extend(
    (rows, cols): (usize, usize),
    cap: usize,
    furthest: &mut Vec<isize>,
    slide: impl Fn(usize, usize) -> usize,
    mut found: impl FnMut(usize, usize) -> bool,
) {
    const UNREACHED: isize = isize::MIN / 2;
    let [rows, cols, middle] = [rows, cols, cap + 1].map(|len| len as isize);
    furthest.clear();
    furthest.resize(2 * cap + 3, UNREACHED);
    furthest[cap + 1] = -1;
    for edits in 0..middle {
        let mut on_left = UNREACHED;
        for diagonal in (-edits).max(-rows)..=edits.min(cols) {
            let slot = (middle + diagonal) as usize;
            let before = furthest[slot];
            let row = (before + 1)
                .max(on_left)
                .max(furthest[slot + 1] + 1)
                .min(rows)
                .min(cols - diagonal);
            let row = row + slide(row as usize, (row + diagonal) as usize) as isize;
            furthest[slot] = row;
            on_left = before;
            if row == rows && before < rows && !found((row + diagonal) as usize, edits as usize) {
                return;
            }
        }
    }
}

/// The number of leading letters that match.
#[inline(always)]
pub fn matching_prefix(matching: Matching, a: &[u8], b: &[u8]) -> usize {
    let mut same = 0;
    if matching == Matching::Literal {
        for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
            match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
                0 => same += 8,
                differ => return same + differ.trailing_zeros() as usize / 8,
            }
        }
    }
    same + a[same..].iter().zip(&b[same..]).take_while(|&(&a, &b)| matching.matches(a, b)).count()
}

/// The same for trailing letters.
#[inline(always)]
pub fn matching_suffix(matching: Matching, a: &[u8], b: &[u8]) -> usize {
    let mut same = 0;
    if matching == Matching::Literal {
        for (a, b) in a.as_rchunks().1.iter().rev().zip(b.as_rchunks().1.iter().rev()) {
            match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
                0 => same += 8,
                differ => return same + differ.leading_zeros() as usize / 8,
            }
        }
    }
    let rest = a.iter().rev().zip(b.iter().rev()).skip(same);
    same + rest.take_while(|&(&a, &b)| matching.matches(a, b)).count()
}
