//! The textbook dynamic programme for affine gaps, with its whole matrix.

use crate::AlignmentKind::{self, Global, Infix, Overlap};
use crate::align::scored::Scored;
use crate::kernel::affine::breaks::Skips;
use crate::kernel::affine::{Costs, Score};
use crate::{Alignment, Op};

const NEVER: Score = Score::MIN / 4;

/// `[best, in a gap that takes target letters, in one that takes query letters]` for every cell.
fn gotoh(
    query: &[u8],
    target: &[u8],
    costs: &Costs<'_>,
    kind: AlignmentKind,
) -> Vec<Vec<[Score; 3]>> {
    let mut cells = vec![vec![[NEVER; 3]; target.len() + 1]; query.len() + 1];
    for i in 0..=query.len() {
        for j in 0..=target.len() {
            let longer =
                |from: [Score; 3], gap: usize| from[gap].max(from[0] - costs.open) - costs.extend;
            let deletion = if j > 0 { longer(cells[i][j - 1], 1) } else { NEVER };
            let insertion = if i > 0 { longer(cells[i - 1][j], 2) } else { NEVER };
            let mut best = deletion.max(insertion);
            if i.min(j) > 0 {
                best = best.max(cells[i - 1][j - 1][0] + costs.score(query[i - 1], target[j - 1]));
            }
            let may_start = is_free(kind, i == 0, j == 0);
            cells[i][j] = [if may_start { best.max(0) } else { best }, deletion, insertion];
        }
    }
    cells
}

pub fn is_free(kind: AlignmentKind, at_query_end: bool, at_target_end: bool) -> bool {
    match kind {
        Global => at_query_end && at_target_end,
        Infix => at_query_end,
        Overlap => at_query_end || at_target_end,
        _ => true,
    }
}

pub fn best_score(query: &[u8], target: &[u8], costs: &Costs<'_>, kind: AlignmentKind) -> Score {
    let cells = gotoh(query, target, costs, kind);
    let ends = (0..=query.len()).flat_map(|i| (0..=target.len()).map(move |j| (i, j)));
    let ends = ends.filter(|&(i, j)| is_free(kind, i == query.len(), j == target.len()));
    ends.map(|(i, j)| cells[i][j][0]).max().unwrap()
}

/// The documented path: from the end, stay in a gap, else pair, else take a letter of the longer.
pub fn documented(query: &[u8], target: &[u8], costs: &Costs<'_>) -> Alignment {
    path(query, target, costs, is_first(query, target, costs))
}

/// Whether the query has fewer known letters, or else alphabetically the first.
fn is_first(query: &[u8], target: &[u8], costs: &Costs<'_>) -> bool {
    let written = if costs.matching.marks_query() { &query.to_ascii_uppercase() } else { query };
    let len = |side: &[u8]| side.iter().filter(|&&one| !costs.matching.is_unknown(one)).count();
    (len(query), written) <= (len(target), target)
}

fn path(query: &[u8], target: &[u8], costs: &Costs<'_>, deletion_wins: bool) -> Alignment {
    let cells = gotoh(query, target, costs, Global);
    let mut i = query.len();
    let mut j = target.len();
    let mut gap = 0;
    let mut path = Alignment::default();
    while i + j > 0 {
        let cell = cells[i][j];
        if gap == 0 || cell[gap] < cell[0] - costs.open {
            let pairs = i.min(j) > 0
                && cell[0] == cells[i - 1][j - 1][0] + costs.score(query[i - 1], target[j - 1]);
            gap = if pairs {
                0
            } else {
                2 - usize::from(cell[1] + Score::from(deletion_wins) > cell[2])
            };
        }
        let op = match gap {
            0 if costs.matching.is_known_match(query[i - 1], target[j - 1]) => Op::Match,
            _ => [Op::Mismatch, Op::Deletion, Op::Insertion][gap],
        };
        i -= usize::from(gap != 1);
        j -= usize::from(gap != 2);
        path.push(op, 1);
    }
    path.reverse();
    path
}

/// The documented alignment of any kind: the first best end, then the nearest start, then the
/// documented path between them. "First" goes along the shorter sequence, or for infix the query.
pub fn best_alignment(
    query: &[u8],
    target: &[u8],
    costs: &Costs<'_>,
    kind: AlignmentKind,
) -> Scored {
    let query_leads = kind == Infix || is_first(query, target, costs);
    let first_best = |cells: &[Vec<[Score; 3]>], may_end: &dyn Fn(usize, usize) -> bool| {
        let ends = (0..cells.len()).flat_map(|i| (0..cells[0].len()).map(move |j| (i, j)));
        let order =
            |&(i, j): &(usize, usize)| (-cells[i][j][0], if query_leads { (i, j) } else { (j, i) });
        ends.filter(|&(i, j)| may_end(i, j)).min_by_key(order).unwrap()
    };
    let cells = gotoh(query, target, costs, kind);
    let (i, j) = first_best(&cells, &|i, j| is_free(kind, i == query.len(), j == target.len()));
    let backwards = |letters: &[u8]| letters.iter().rev().copied().collect::<Vec<u8>>();
    let from_end = gotoh(&backwards(&query[..i]), &backwards(&target[..j]), costs, Global);
    let (m, n) = first_best(&from_end, &|m, n| is_free(kind, m == i, n == j));
    let [in_query, in_target] = if m + n == 0 { [0..0, 0..0] } else { [i - m..i, j - n..j] };
    let alignment = path(&query[in_query.clone()], &target[in_target.clone()], costs, query_leads);
    Scored { score: cells[i][j][0], query: in_query, target: in_target, alignment, limits: None }
}

/// The best score of the recurrence with breaks and clips, over the whole matrix. A global alignment has no clips.
pub fn best_fit(
    query: &[u8],
    target: &[u8],
    costs: &Costs<'_>,
    kind: AlignmentKind,
    skips: Skips,
) -> Score {
    let at_end = |is_free: bool| match is_free {
        true => 0,
        false if kind == Global => NEVER,
        false => -skips.per_clip,
    };
    // H, E, F and B.
    let mut cells = vec![vec![[NEVER; 4]; target.len() + 1]; query.len() + 1];
    let mut best = NEVER;
    for i in 0..=query.len() {
        for j in 0..=target.len() {
            let left = if j > 0 { cells[i][j - 1] } else { [NEVER; 4] };
            let above = if i > 0 { cells[i - 1][j] } else { [NEVER; 4] };
            let e = left[1].max(left[0] - costs.open) - costs.extend;
            let f = above[2].max(above[0] - costs.open) - costs.extend;
            let b = left[3].max(above[3]);
            let mut h = e.max(f).max(b).max(at_end(is_free(kind, i == 0, j == 0)));
            if i.min(j) > 0 {
                h = h.max(cells[i - 1][j - 1][0] + costs.score(query[i - 1], target[j - 1]));
            }
            cells[i][j] = [h, e, f, b.max(h - skips.per_break)];
            best = best.max(h + at_end(is_free(kind, i == query.len(), j == target.len())));
        }
    }
    best
}
