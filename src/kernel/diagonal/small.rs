//! The search within a few edits, with its wavefronts on the stack.

use fearless_simd::Simd;

use super::UNREACHED;
use super::slide::wide_prefix;
use crate::kernel::Metric;

/// The largest bound of [`within`].
pub const MAX_SMALL_BOUND: usize = 8;

/// The distance if it is at most `bound`. For so small a bound, setting up a [`search`](super::search) would cost
/// more than the search.
#[inline(always)]
pub fn within<S: Simd>(
    simd: S,
    metric: Metric,
    (rows, cols): (&[u8], &[u8]),
    bound: usize,
) -> Option<usize> {
    const MIDDLE: i32 = MAX_SMALL_BOUND as i32 + 1;
    let m = rows.len() as i32;
    let n = cols.len() as i32;
    let bound = bound as i32;
    let mut wavefront = [UNREACHED; 2 * MIDDLE as usize + 1];
    let at = |diagonal: i32| (MIDDLE + diagonal) as usize;
    for edits in 0..=bound {
        let before = wavefront;
        let left = bound - edits;
        for diagonal in (-edits).max(n - m - left).max(-m)..=edits.min(n - m + left).min(n) {
            let substituted = before[at(diagonal)] + i32::from(metric == Metric::Edit);
            let row = substituted.max(before[at(diagonal - 1)]).max(before[at(diagonal + 1)] + 1);
            let row = if edits == 0 { 0 } else { row.min(m).min(n - diagonal) };
            if row >= 0 {
                let rest = (&rows[row as usize..], &cols[(row + diagonal) as usize..]);
                wavefront[at(diagonal)] = row + wide_prefix(simd, rest.0, rest.1) as i32;
            }
        }
        if (n - m).abs() <= edits && wavefront[at(n - m)] == m {
            return Some(edits as usize);
        }
    }
    None
}
