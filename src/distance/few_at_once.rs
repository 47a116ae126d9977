//! Runs lists of pairs on the `word_lanes` kernel, which takes one pair in each machine word of a vector.

use fearless_simd::Simd;

use crate::kernel::meter::Meter;
use crate::kernel::word_lanes::{RowsAndCols, STRIP_ROWS, WordLanes};
use crate::kernel::{Distances, KernelSettings, Metrics};
use crate::sort;

/// The most columns of a pair that [`located`] searches. More would take too much memory, at 70 bytes or more a column.
const MOST_COLS: usize = 1 << 17;

/// For each pair, a lower bound on the edit distance of its rows to any window of its columns. The bound is the exact
/// distance, except that it is 0 for a pair with more than [`MOST_COLS`] columns, and for all pairs if the columns
/// contain both byte 0 and byte 255, which leaves no byte for padding.
pub fn located(kernel: KernelSettings, pairs: &[RowsAndCols<'_>], meter: Meter<'_>) -> Vec<usize> {
    fn run<S: Simd>(
        simd: S,
        kernel: KernelSettings,
        pairs: &[RowsAndCols<'_>],
        meter: Meter<'_>,
    ) -> Vec<usize> {
        let mut found = vec![0; pairs.len()];
        let Some(mut lanes) = lanes_for(simd, kernel, pairs) else { return found };
        let mut order = by_shape(pairs);
        order.retain(|&index| pairs[index].1.len() <= MOST_COLS);
        for group in order.chunks(WordLanes::<S>::LANES) {
            let members: Vec<_> = group.iter().map(|&index| pairs[index]).collect();
            let distances = lanes.located(&members, meter);
            group.iter().zip(distances).for_each(|(&index, distance)| found[index] = distance);
        }
        found
    }
    with_simd!(kernel.level, simd => run(simd, kernel, pairs, meter))
}

/// The distances of every pair. `None` if the columns contain both byte 0 and byte 255, which leaves no byte for
/// padding.
pub fn global(
    kernel: KernelSettings,
    pairs: &[RowsAndCols<'_>],
    metrics: Metrics,
) -> Option<Vec<Distances>> {
    fn run<S: Simd>(
        simd: S,
        kernel: KernelSettings,
        pairs: &[RowsAndCols<'_>],
        metrics: Metrics,
    ) -> Option<Vec<Distances>> {
        let mut found = vec![Distances::default(); pairs.len()];
        let mut lanes = lanes_for(simd, kernel, pairs)?;
        let mut members = Vec::new();
        for group in by_shape(pairs).chunks(WordLanes::<S>::LANES) {
            members.clear();
            members.extend(group.iter().map(|&index| pairs[index]));
            group
                .iter()
                .zip(lanes.global(&members, metrics))
                .for_each(|(&index, distances)| found[index] = distances);
        }
        Some(found)
    }
    with_simd!(kernel.level, simd => run(simd, kernel, pairs, metrics))
}

fn lanes_for<S: Simd>(
    simd: S,
    kernel: KernelSettings,
    pairs: &[RowsAndCols<'_>],
) -> Option<WordLanes<S>> {
    let letters = vectorized!(simd, {
        let mut lowest = u8::MAX;
        let mut highest = 0;
        for &(_, cols) in pairs {
            for &letter in cols {
                lowest = lowest.min(letter);
                highest = highest.max(letter);
            }
        }
        lowest.min(highest)..=highest
    });
    WordLanes::new(simd, kernel.matching, letters)
}

/// The indices of the pairs, sorted by the number of strips of rows, and then by the number of columns.
fn by_shape(pairs: &[RowsAndCols<'_>]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..pairs.len()).collect();
    sort::by_number(&mut order, |&index| {
        let (rows, cols) = pairs[index];
        let strips = rows.len().div_ceil(STRIP_ROWS) as u64;
        // The columns ascend and descend in turn, so that neighbours are still alike in width where the number of
        // strips changes.
        strips << 32
            | u64::from(if strips.is_multiple_of(2) {
                cols.len() as u32
            } else {
                !(cols.len() as u32)
            })
    });
    order
}
