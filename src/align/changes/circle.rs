//! Changes on a circular reference, in the positions of one turn.

use std::ops::Range;

use super::{Break, BreakKind, Changes};
use crate::sort;

/// Brings all positions within a circular reference of `len` bases, and the lists into its order. A range over the origin
/// becomes two ranges.
pub fn wrap(changes: &mut Changes, len: usize) {
    for list in [&mut changes.substitutions, &mut changes.resolved, &mut changes.mixed] {
        list.iter_mut().for_each(|one| one.at %= len);
        sort::by_number(list, |one| one.at as u64);
    }
    let after_a_base = |at: usize| (at + len - 1) % len + 1;
    changes.insertions.iter_mut().for_each(|one| one.at = after_a_base(one.at));
    sort::by_number(&mut changes.insertions, |one| one.at as u64);
    for list in [&mut changes.deletions, &mut changes.missing] {
        *list = wrapped(list, len);
    }
    let parts = |Break { kind, range }: &Break| {
        let ranges = match kind {
            BreakKind::Inserted => {
                std::iter::once(after_a_base(range.start)).map(|at| at..at).collect()
            }
            _ => wrapped(std::slice::from_ref(range), len),
        };
        let kind = *kind;
        ranges.into_iter().map(move |range| Break { kind, range })
    };
    changes.breaks = changes.breaks.iter().flat_map(parts).collect();
    sort::by_number(&mut changes.breaks, |one| one.range.start as u64);
}

/// The `ranges` within a circular sequence of `len` bases, in order.
pub fn wrapped(ranges: &[Range<usize>], len: usize) -> Vec<Range<usize>> {
    let parts = |range: &Range<usize>| {
        let start = range.start % len;
        let end = start + range.len();
        [start..end.min(len), 0..end.saturating_sub(len)]
    };
    super::joined(ranges.iter().flat_map(parts).collect())
}
