//! Keeps the parts of an alignment that repay their breaks and clips, and skips the rest.
//!
//! The pieces between anchors are aligned one by one, so a chance anchor in foreign DNA would stay as an island between
//! two breaks. This is the recurrence with breaks once more, along the one path, and it removes such islands.

use crate::align::scored::{Scored, rescore, run_score};
use crate::align::{Alignment, Op};
use crate::kernel::affine::breaks::Skips;
use crate::kernel::affine::rows::Free;
use crate::kernel::affine::{Costs, Score};

/// An alignment with the score that samples are ranked by.
#[derive(Clone, Debug)]
pub struct Fitted {
    /// Its `score` is the affine score, in which a break is a gap on each side.
    pub scored: Scored,
    /// The score in which each break and each clip has its flat penalty, before their edges were tidied.
    pub fit: Score,
}

/// A run's operation and length, and where it starts in the query and in the target.
pub type PlacedRun = (Op, usize, usize, usize);

/// How a path comes to a node: along the run before, by a break from an earlier node, or by starting there.
#[derive(Clone, Copy)]
enum Arrival {
    Along,
    Break { from: usize },
    Start,
}

/// The best parts of `whole`, which aligns some of the `letters`. `free` says where it may start and end without a clip.
/// Ties keep the most letters aligned, so an alignment that needs no break and no clip stays as it is.
pub fn best_parts(
    whole: &Scored,
    letters: [&[u8]; 2],
    free: Free,
    costs: &Costs<'_>,
    skips: Skips,
) -> Fitted {
    let [query, target] = letters;
    let runs = runs(whole, letters, costs);
    let place = |node: usize| {
        runs.get(node).map_or([whole.query.end, whole.target.end], |run| [run.2, run.3])
    };
    let clip = |is_outermost: bool, [at_query_end, at_target_end]: [bool; 2]| match free {
        Free::Nowhere => is_outermost.then_some(0),
        _ if is_outermost && (at_query_end || (at_target_end && free >= Free::OnEdge)) => Some(0),
        _ => Some(skips.per_clip),
    };
    let mut arrivals = Vec::with_capacity(runs.len() + 1);
    // The best score at the node in hand, the best at any earlier node, and the best end, each with its node.
    let mut score = Score::MIN / 4;
    let mut highest = (score, 0);
    let mut end = (score, 0);
    for node in 0..=runs.len() {
        let at = place(node);
        let along =
            node.checked_sub(1).map(|before| score + run_score(costs, runs[before], query, target));
        let ways = [
            clip(node == 0, at.map(|at| at == 0)).map(|penalty| (-penalty, Arrival::Start)),
            Some((highest.0 - skips.per_break, Arrival::Break { from: highest.1 })),
            along.map(|score| (score, Arrival::Along)),
        ];
        let best =
            ways.into_iter().flatten().max_by_key(|way| way.0).unwrap_or((score, Arrival::Start));
        score = best.0;
        arrivals.push(best.1);
        highest = highest.max((score, node));
        if let Some(penalty) =
            clip(node == runs.len(), [at[0] == query.len(), at[1] == target.len()])
        {
            end = end.max((score - penalty, node));
        }
    }

    let mut alignment = Alignment::default();
    let mut node = end.1;
    loop {
        node = match arrivals[node] {
            Arrival::Start => break,
            Arrival::Along => {
                alignment.push(runs[node - 1].0, runs[node - 1].1);
                node - 1
            }
            Arrival::Break { from } => {
                alignment.push(Op::Insertion, place(node)[0] - place(from)[0]);
                alignment.push(Op::Deletion, place(node)[1] - place(from)[1]);
                from
            }
        };
    }
    alignment.reverse();
    let [in_query, in_target] = [0, 1].map(|side| place(node)[side]..place(end.1)[side]);
    let score = rescore(costs, &alignment, &query[in_query.clone()], &target[in_target.clone()]);
    let scored = Scored { score, query: in_query, target: in_target, alignment, limits: None };
    Fitted { scored, fit: end.0 }
}

/// The runs with their places in the whole sequences. Unknown pairs, which cost nothing, are parted from mismatches.
pub fn runs(whole: &Scored, [query, target]: [&[u8]; 2], costs: &Costs<'_>) -> Vec<PlacedRun> {
    let mut runs = Vec::new();
    for (op, len, q, t) in whole.alignment.placed_runs() {
        let (q, t) = (whole.query.start + q, whole.target.start + t);
        let is_unknown =
            |at: usize| costs.matching.is_either_unknown(query[q + at], target[t + at]);
        let mut start = 0;
        for at in (1..len)
            .take_while(|_| op == Op::Mismatch)
            .filter(|&at| is_unknown(at) != is_unknown(at - 1))
        {
            runs.push((op, at - start, q + start, t + start));
            start = at;
        }
        runs.push((op, len - start, q + start, t + start));
    }
    runs
}
