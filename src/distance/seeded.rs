//! Extends a seed that a query shares with a target in both directions, to find the sites that contain the seed.
//!
//! By the pigeonhole principle, a best alignment of a site matches at least one seed exactly. So the least distance at
//! an end is the minimum, over all seeds, of the edits in the seed's left and right extensions.

use super::locate::End;
use crate::kernel::diagonal::{extend, matching_prefix, matching_suffix};
use crate::kernel::matching::Matching;
use crate::kernel::{Metric, hamming};

/// A query and a target, each cut at the start of the seed.
pub struct Seeded<'a> {
    pub query: (&'a [u8], &'a [u8]),
    pub target: (&'a [u8], &'a [u8]),
    pub seed_len: usize,
    pub matching: Matching,
}

impl Seeded<'_> {
    /// Gives `found` the ends within `cap` edits, in order of increasing distance. Unless `wants_all` is set, it gives
    /// only the ends with the least distance.
    pub fn ends(
        &self,
        cap: usize,
        wants_all: bool,
        buffer: &mut Vec<i32>,
        mut found: impl FnMut(End),
    ) {
        let (query_before, query) = self.query;
        let (before, after) = self.target;
        if matching_prefix(self.matching, query, after) < self.seed_len {
            return;
        }
        let mut on_left = None;
        let back = |row: usize, col: usize| {
            matching_suffix(
                self.matching,
                &query_before[..query_before.len() - row],
                &before[..before.len() - col],
            )
        };
        extend(Metric::Edit, (query_before.len(), before.len()), cap, buffer, back, |_, edits| {
            on_left.replace(edits).is_some()
        });
        let Some(on_left) = on_left else { return };
        let ahead =
            |row: usize, col: usize| matching_prefix(self.matching, &query[row..], &after[col..]);
        let mut least = usize::MAX;
        extend(
            Metric::Edit,
            (query.len(), after.len()),
            cap - on_left,
            buffer,
            ahead,
            |len, edits| {
                least = least.min(edits);
                let is_wanted = wants_all || edits == least;
                if is_wanted {
                    found(End { at: before.len() + len, distance: on_left + edits });
                }
                is_wanted
            },
        );
    }

    /// The end of the ungapped alignment through the seed, if that alignment has at most `cap` mismatches.
    pub fn ungapped_end(&self, cap: usize) -> Option<End> {
        let (query_before, query) = self.query;
        let (before, after) = self.target;
        let sides = [
            (query_before, &before[before.len().checked_sub(query_before.len())?..]),
            (query, after.get(..query.len())?),
        ];
        let distance = sides.iter().map(|(a, b)| hamming::distance(a, b, self.matching)).sum();
        (distance <= cap).then_some(End { at: before.len() + query.len(), distance })
    }
}
