//! Lists of pairs on the kernel that takes a few at once.

use fearless_simd::Simd;

use crate::kernel::meter::Meter;
use crate::kernel::word_lanes::{RowsAndCols, STRIP_ROWS, WordLanes};
use crate::kernel::{Distances, KernelSettings, Metrics};
use crate::sort;

/// Longer columns would take much memory, at 70 bytes or more each.
const MOST_COLS: usize = 1 << 17;

/// For each pair, a lower bound on the edit distance of its rows to any window of its columns. It is
/// that distance, unless the columns are very long or hold both the lowest byte and the highest.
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

/// The distances of every pair. `None` if the columns hold both the lowest byte and the highest.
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

/// The indices of the pairs, with those of as many strips together, and by their columns.
fn by_shape(pairs: &[RowsAndCols<'_>]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..pairs.len()).collect();
    sort::by_number(&mut order, |&index| {
        let (rows, cols) = pairs[index];
        let strips = rows.len().div_ceil(STRIP_ROWS) as u64;
        // Up and down in turn, so that neighbours with different strips are still alike.
        strips << 32
            | u64::from(if strips.is_multiple_of(2) {
                cols.len() as u32
            } else {
                !(cols.len() as u32)
            })
    });
    order
}
