//! The alignment with a circular reference, which must not depend on where the sample was cut.
//!
//! An alignment misreads a change near the sample's ends: a few bases beyond a deletion are cheaper as mismatches or as a
//! clip, and a doubled stretch at the cut just goes further round. So the sample is joined at its ends, cut where it
//! matches well, and aligned with one whole turn of the reference.

use super::{Fitted, SampleAligner};
use crate::align::AlignmentKind;
use crate::align::scored::{Scored, Scorer, Sides, rescore};
use crate::kernel::affine::Score;
use crate::kernel::meter::Meter;

/// A sample whose ends are further apart on the reference is a fragment, unless joining its ends aligns more of its
/// bases. Without breaks, aligning across the gap would also take the square of its length.
const MOST_BASES_BETWEEN_ENDS: usize = 10_000;

/// Clipped ends may be the two halves of a replacement, in which the sample was cut. They are taken for adapters or junk
/// if they would replace more than this many times their bases.
const BASES_PER_CLIPPED: usize = 10;

impl SampleAligner<'_> {
    /// The alignment of the joined sample with one whole turn, if the `open` alignment exceeds one turn, or if
    /// joining explains more of the sample. It starts where the sample, or its aligned part, does. The fit stays that of
    /// the open alignment.
    pub fn closed(
        &self,
        sample: &[u8],
        reference: &[u8],
        open: Fitted,
        meter: Meter<'_>,
    ) -> Fitted {
        let Scorer { level, costs, .. } = self.scorer;
        let Scored { query, target, alignment, .. } = &open.scored;
        let len = reference.len();
        let between_ends = len.saturating_sub(target.len());
        let clips = Score::from(query.start > 0) + Score::from(query.end < sample.len());
        let goes_round = between_ends <= MOST_BASES_BETWEEN_ENDS.min(len / 2);
        let is_inexact = alignment.distance() > 0 || clips > 0;
        let may_be_whole = is_inexact && (self.skips.is_some() || (goes_round && clips == 0));
        let Some([in_sample, in_reference]) =
            alignment.middle_of_longest_match().filter(|_| target.len() > len || may_be_whole)
        else {
            return open;
        };

        // Without breaks, only the aligned part of the sample is joined.
        let part = if self.skips.is_some() { 0..sample.len() } else { query.clone() };
        let cut = query.start - part.start + in_sample;
        let start = (target.start + in_reference) % len;
        let [joined, turn] = [(&sample[part.clone()], cut), (reference, start)]
            .map(|(all, at)| [&all[at..], &all[..at]].concat());
        let global =
            SampleAligner { scorer: Scorer::new(level, costs, AlignmentKind::Global), ..*self };
        let closed = global.run_many(&[Sides::new(&joined, &turn)], meter.part(0.0)).remove(0);

        let gap = self
            .skips
            .map_or(costs.gap(between_ends), |skips| costs.gap(between_ends).min(skips.per_break));
        let per_clip = self.skips.map_or(0, |skips| skips.per_clip);
        let gain = closed.fit - (open.fit + clips * per_clip - gap);
        let clipped = sample.len() - query.len();
        // A fragment's last bases can gain a little by chance on the far side of a break.
        let by_chance = if goes_round && gap == costs.gap(between_ends) { 0 } else { 2 * per_clip };
        let is_better = target.len() > len
            || gain > by_chance
            || (goes_round && clipped > 0 && BASES_PER_CLIPPED * clipped >= between_ends);
        if !is_better {
            return open;
        }
        let (alignment, [_, skipped]) = closed.scored.alignment.rotated(joined.len() - cut);
        let start = (start + skipped) % len;
        let turn = [&reference[start..], &reference[..start]].concat();
        let score = rescore(&costs, &alignment, &sample[part.clone()], &turn);
        Fitted {
            scored: Scored {
                score,
                query: part,
                target: start..start + len,
                alignment,
                limits: None,
            },
            ..open
        }
    }
}
