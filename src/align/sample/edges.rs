//! Tidies the edges of breaks and clips, where the best score lists changes that did not happen.
//!
//! Foreign bases match by chance for a short way, and the best path follows them through a substitution or two. The other
//! way round, a break costs no more if it swallows a substitution beside a plain deletion, and so turns both into a
//! replacement.

use super::parts::{PlacedRun, runs};
use crate::align::path::Path;
use crate::align::pruning::with_one_gap;
use crate::align::scored::{Scored, rescore, run_score};
use crate::align::{Alignment, Op};
use crate::kernel::affine::Costs;
use crate::kernel::affine::breaks::Skips;
use crate::kernel::affine::rows::Free;

/// A break whose shorter side has at most this many bases, and pairs with at most this many mismatches, is a plain gap
/// beside substitutions. Higher limits would take more real replacements for substitutions.
const MOST_PAIRED: (usize, usize) = (8, 2);

/// `scored` with its edges tidied. It aligns some of the `letters`, and `free` says where it may end without a clip.
pub fn tidied(
    scored: Scored,
    letters: [&[u8]; 2],
    free: Free,
    costs: &Costs<'_>,
    skips: Skips,
) -> Scored {
    let [query, target] = letters;
    let is_clip = |at_query_end: bool, at_target_end: bool| {
        !(at_query_end || (at_target_end && free >= Free::OnEdge))
    };
    let clips = [
        is_clip(scored.query.start == 0, scored.target.start == 0),
        is_clip(scored.query.end == query.len(), scored.target.end == target.len()),
    ];
    let mut breaks = scored.alignment.breaks(costs, skips);
    breaks.retain(|sides| sides.iter().all(|side| !side.is_empty()));
    if scored.alignment.columns() == 0 || (breaks.is_empty() && clips == [false; 2]) {
        return scored;
    }
    let runs = runs(&scored, letters, costs);
    let place = |node: usize| {
        runs.get(node).map_or([scored.query.end, scored.target.end], |run| [run.2, run.3])
    };
    // How many of the runs, going away from an edge, could be chance: they end in a difference, and gain less than a clip
    // costs.
    let by_chance = |outwards: &mut dyn Iterator<Item = &PlacedRun>| {
        let (mut gain, mut count) = (0, 0);
        for (&run, taken) in outwards.zip(1..) {
            let is_unknown = run.0 == Op::Mismatch
                && costs.matching.is_either_unknown(query[run.2], target[run.3]);
            let score = run_score(costs, run, query, target);
            gain += score;
            if is_unknown || gain >= 2 * skips.per_clip || score < -skips.per_break {
                break;
            }
            count = if run.0 != Op::Match && gain < skips.per_clip { taken } else { count };
        }
        count
    };

    let first = if clips[0] { by_chance(&mut runs.iter()) } else { 0 };
    let last = runs.len() - if clips[1] { by_chance(&mut runs[first..].iter().rev()) } else { 0 };
    let mut alignment = Alignment::default();
    let mut done = first;
    for [inserted, deleted] in breaks {
        let node_at = |sum: usize| {
            runs.partition_point(|run| {
                run.2 + run.3 < scored.query.start + scored.target.start + sum
            })
        };
        let [mut start, mut end] =
            [inserted.start + deleted.start, inserted.end + deleted.end].map(node_at);
        if start < done || end > last {
            continue;
        }
        let paired = as_one_gap(
            [0, 1].map(|side| &letters[side][place(start)[side]..place(end)[side]]),
            costs,
        );
        if paired.is_none() {
            start -= by_chance(&mut runs[done..start].iter().rev());
            end += by_chance(&mut runs[end..last].iter());
        }
        runs[done..start].iter().for_each(|run| alignment.push(run.0, run.1));
        match paired {
            Some(paired) => alignment.append(&paired),
            None => {
                alignment.push(Op::Deletion, place(end)[1] - place(start)[1]);
                alignment.push(Op::Insertion, place(end)[0] - place(start)[0]);
            }
        }
        done = end;
    }
    runs[done..last].iter().for_each(|run| alignment.push(run.0, run.1));
    let [in_query, in_target] = [0, 1].map(|side| place(first)[side]..place(last)[side]);
    let score = rescore(costs, &alignment, &query[in_query.clone()], &target[in_target.clone()]);
    Scored { score, query: in_query, target: in_target, alignment, limits: None }
}

/// The two sides of a break as a gap and a few pairs, if they are [no more than that](MOST_PAIRED).
fn as_one_gap([inserted, deleted]: [&[u8]; 2], costs: &Costs<'_>) -> Option<Alignment> {
    if inserted.len().min(deleted.len()) > MOST_PAIRED.0 {
        return None;
    }
    let mut path = Path::new(inserted, deleted, *costs, false);
    with_one_gap(costs, inserted, deleted)
        .1
        .into_iter()
        .rev()
        .for_each(|(step, len)| path.take(step, len));
    Some(path.finish()).filter(|alignment| alignment.count(Op::Mismatch) <= MOST_PAIRED.1)
}
