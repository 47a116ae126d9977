//! The anchored alignment of a sample with its reference, where breaks and clipped ends are allowed.
//!
//! The chain's hits are extended to runs of matches, and the long and unique runs become anchors. The pieces between the
//! anchors are aligned exactly. The sample makes the rows.

use std::ops::Range;

use super::anchored::with_one_gap;
use super::chain::{self, Corner};
use super::length::Length;
use super::reference::{self, ReferenceIndex};
use super::seeds::Seeds;
use crate::kernel::Move;
use crate::kernel::affine::breaks::{self, End, Skips};
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::trace::{self, Memory};
use crate::kernel::affine::{Costs, Score};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;

/// A unique run of this many matches is an anchor. Shorter anchors leave smaller pieces, but are more often off the best
/// path.
const SHORTEST_ANCHOR: usize = 40;
/// An anchor gives up this many bases at each end, so that a gap beside the anchor can find its best place.
const MARGIN: usize = 18;
/// Where both sides of a piece would be longer than this, as in a noisy read, the best run within becomes an anchor too.
/// Longer pieces rest on fewer short anchors, and take longer for each base.
const LONGEST_PIECE: usize = 120;
/// A piece with more cells gets no full matrix, which takes two bytes or more for each cell. Its ends are
/// extended inwards, and the rest, which has no chain of hits, is aligned with one gap.
const MOST_CELLS: usize = 1 << 22;
/// An end is extended by this many rows at a time. More rows bridge longer poor stretches, but every poor end pays for
/// one such step.
const STEP_ROWS: usize = 256;
/// The cells of one step. More cells find a short flank beyond a longer deletion.
const STEP_CELLS: usize = 1 << 19;

/// A flank at a sample's end shows a deletion of at most this many times its length. A shorter flank is more likely a new
/// copy of a mobile element. A lower limit would clip more real flanks.
const DELETED_PER_FLANK_BASE: usize = 500;

/// A path through the matrix, from its `start` on. Paired letters are [`Move::Match`], and a break is a gap on each side.
pub struct Route {
    pub start: [usize; 2],
    pub moves: Vec<(Move, usize)>,
}

/// A sample and its reference, with their seeds.
pub struct SeededSample<'a> {
    pair: CostedPair<'a>,
    seeds: Seeds,
}

/// What the alignment of a sample may do.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub level: Level,
    pub skips: Skips,
    /// Where the alignment may start and end without a clip. [`Free::Nowhere`] also forbids clips.
    pub free: Free,
    /// The columns are a circular sequence written twice.
    pub is_unrolled: bool,
    pub meter: Meter<'a>,
}

/// Matches on one diagonal.
#[derive(Clone, Copy)]
struct Run {
    row: usize,
    col: usize,
    len: usize,
    /// The run's hits, and those among them whose k-mer occurs nowhere else in the reference.
    hits: usize,
    unique_hits: usize,
}

impl Run {
    fn end(self) -> [usize; 2] {
        [self.row + self.len, self.col + self.len]
    }

    fn diagonal(self) -> isize {
        self.col as isize - self.row as isize
    }

    fn without_margins(self) -> Run {
        let margin = MARGIN.min((self.len - 1) / 2);
        Run { row: self.row + margin, col: self.col + margin, len: self.len - 2 * margin, ..self }
    }
}

impl<'a> SeededSample<'a> {
    pub fn new(
        sample: &'a [u8],
        reference: &'a [u8],
        index: Option<&ReferenceIndex>,
        costs: Costs<'a>,
    ) -> Self {
        let pair = reference::costed(sample, reference, index, costs);
        let seeds = Seeds::find(&pair, Length::Long, index);
        SeededSample { pair, seeds }
    }

    /// No alignment scores more, with or without breaks.
    pub fn upper_bound(&self) -> Score {
        self.pair.perfect - self.seeds.penalty_of_absent().max(0)
    }

    /// Whether most of the sample's seeds have too many hits to be listed, so that the lack of a chain says nothing.
    pub fn is_repetitive(&self) -> bool {
        let known = self.seeds.all.iter().filter(|seed| seed.perfect > 0);
        2 * known.clone().filter(|seed| seed.if_broken == 0).count() > known.count()
    }

    /// `None` if the pair has no chain of hits.
    pub fn route(&self, setting: Setting<'_>) -> Option<Route> {
        let Setting { skips, free, is_unrolled, .. } = setting;
        let CostedPair { rows, cols, .. } = self.pair;
        let chain = chain::find(&self.pair, &self.seeds, [free; 2], Some(skips));
        let mut runs = self.runs(&chain, 1 + usize::from(is_unrolled));
        if is_unrolled {
            bring_within_one_turn(&mut runs, cols.len() / 2);
        }
        if free != Free::Nowhere {
            drop_repeats_at_ends(&mut runs, &self.pair.costs, skips);
        }
        let anchors = anchors(&runs);
        let (first, last) = (*anchors.first()?, *anchors.last()?);

        let mut router = Router { pair: &self.pair, setting, moves: Vec::new() };
        let mut at = [0; 2];
        if free != Free::Nowhere {
            let (taken, moves) = router.extension_back([0..first.row, 0..first.col], free);
            (at, router.moves) = ([first.row - taken[0], first.col - taken[1]], moves);
        }
        let start = at;
        for (index, anchor) in anchors.iter().enumerate() {
            if index > 0 || free == Free::Nowhere {
                router.cross([at[0]..anchor.row, at[1]..anchor.col]);
            }
            router.moves.push((Move::Match, anchor.len));
            at = anchor.end();
        }
        let [row, col] = last.end();
        match free {
            Free::Nowhere => router.cross([row..rows.len(), col..cols.len()]),
            _ => {
                let (_, moves) = router.extension([&rows[row..], &cols[col..]], false, free);
                router.moves.extend(moves);
            }
        }
        Some(Route { start, moves: router.moves })
    }

    /// The chain's hits as runs of matches that rise in both sequences. A k-mer is unique if it has only `copies` hits.
    fn runs(&self, chain: &[Corner], copies: usize) -> Vec<Run> {
        let CostedPair { rows, cols, .. } = self.pair;
        let is_same = |(a, b): &(&u8, &u8)| a.eq_ignore_ascii_case(b);
        let mut runs: Vec<Run> = Vec::new();
        for &Corner { row, col } in chain {
            let is_unique = self.seeds.hits_of(row / self.seeds.len).count() <= copies;
            let hit = Run { row, col, len: 0, hits: 1, unique_hits: is_unique.into() };
            let covers_hit =
                |last: &&mut Run| last.diagonal() == hit.diagonal() && row < last.end()[0];
            if let Some(last) = runs.last_mut().filter(covers_hit) {
                (last.hits, last.unique_hits) = (last.hits + 1, last.unique_hits + hit.unique_hits);
                continue;
            }
            let before =
                rows[..row].iter().rev().zip(cols[..col].iter().rev()).take_while(is_same).count();
            let after = rows[row..].iter().zip(&cols[col..]).take_while(is_same).count();
            let run = Run { row: row - before, col: col - before, len: before + after, ..hit };
            // Where a repeat makes two runs overlap, the later run keeps the bases, which puts the gap leftmost.
            while let Some(mut last) = runs.pop() {
                let [row_end, col_end] = last.end();
                let overlap = row_end.saturating_sub(run.row).max(col_end.saturating_sub(run.col));
                if overlap < last.len {
                    last.len -= overlap;
                    runs.push(last);
                    break;
                }
            }
            runs.extend((run.len > 0).then_some(run));
        }
        runs
    }
}

/// Drops the runs before the first break and after the last, if they are poor evidence for that break. A contig often ends
/// in a copy of a repeat that the reference has only elsewhere, which is no sign of a deletion up to there. Dropped runs
/// that lie near enough are found again when the end is extended.
fn drop_repeats_at_ends(runs: &mut Vec<Run>, costs: &Costs<'_>, skips: Skips) {
    let is_unbroken =
        |a: &Run, b: &Run| costs.gap(a.diagonal().abs_diff(b.diagonal())) <= skips.per_break;
    let sum = |part: &[Run], count: fn(&Run) -> usize| part.iter().map(count).sum::<usize>();
    let is_unique =
        |part: &&[Run]| 2 * sum(part, |run| run.unique_hits) > sum(part, |run| run.hits);
    let all: Vec<&[Run]> = runs.chunk_by(is_unbroken).collect();
    let mut parts = match all.iter().position(is_unique).zip(all.iter().rposition(is_unique)) {
        Some((first, last)) => &all[first..=last],
        None => &all[..],
    };
    let is_too_far = |flank: &[Run], inner: &[Run], [before, after]: [&[Run]; 2]| {
        let deleted = after[0].col - before[before.len() - 1].end()[1];
        let [flank, inner] = [flank, inner].map(|part| sum(part, |run| run.len));
        flank < inner && deleted > DELETED_PER_FLANK_BASE * flank
    };
    while let [flank, inner, ..] = *parts
        && is_too_far(flank, inner, [flank, inner])
    {
        parts = &parts[1..];
    }
    while let [.., inner, flank] = *parts
        && is_too_far(flank, inner, [inner, flank])
    {
        parts = &parts[..parts.len() - 1];
    }
    *runs = parts.concat();
}

/// On a circular reference of `len` bases, a break costs the same with a whole turn more. This takes such turns out, and
/// starts the runs in the first copy of the reference.
fn bring_within_one_turn(runs: &mut [Run], len: usize) {
    for index in 1..runs.len() {
        if runs[index].col >= runs[index - 1].end()[1] + len {
            runs[index].col -= len;
        }
    }
    let Some((first, last)) = runs.first().copied().zip(runs.last().copied()) else { return };
    if first.diagonal() >= len as isize {
        runs.iter_mut().for_each(|run| run.col -= len);
    } else if first.diagonal() < 0 && last.end()[1] <= len {
        runs.iter_mut().for_each(|run| run.col += len);
    }
}

/// The long unique runs, and as many of the others as keep the pieces small. Each comes without its margins.
fn anchors(runs: &[Run]) -> Vec<Run> {
    let mut anchors: Vec<Run> = Vec::new();
    // The first run after the last anchor.
    let mut first_open = 0;
    for (index, &run) in runs.iter().enumerate() {
        let is_too_far =
            |[row, col]: [usize; 2]| (run.row - row).min(run.col - col) > LONGEST_PIECE;
        while first_open < index
            && is_too_far(anchors.last().map_or([runs[0].row, runs[0].col], |last| last.end()))
        {
            let best = (first_open..index)
                .max_by_key(|&open| (runs[open].unique_hits > 0, runs[open].len));
            let best = best.unwrap_or(first_open);
            anchors.push(runs[best].without_margins());
            first_open = best + 1;
        }
        // The ends are extended only a step at a time, so the outermost runs are anchors in any case.
        let is_outermost = index == 0 || index + 1 == runs.len();
        if is_outermost || (run.unique_hits > 0 && run.len >= SHORTEST_ANCHOR) {
            anchors.push(run.without_margins());
            first_open = index + 1;
        }
    }
    anchors
}

/// Aligns the pieces, and collects their moves.
struct Router<'a> {
    pair: &'a CostedPair<'a>,
    setting: Setting<'a>,
    moves: Vec<(Move, usize)>,
}

impl Router<'_> {
    /// Adds the best path from corner to corner of the piece in these ranges of the rows and the columns.
    fn cross(&mut self, [in_rows, in_cols]: [Range<usize>; 2]) {
        let Setting { level, skips, meter, .. } = self.setting;
        let costs = self.pair.costs;
        let [rows, cols] = [&self.pair.rows[in_rows.clone()], &self.pair.cols[in_cols.clone()]];
        let (score, moves) = with_one_gap(&costs, rows, cols);
        let gap = costs.gap(rows.len().abs_diff(cols.len()));
        let penalty = self.perfect(rows) - score;
        let inserted =
            if rows.len() > cols.len() { &rows[moves[0].1..][..moves[1].1] } else { &[] };
        // A path with a further gap cannot be better, if the pairs lose less than that gap would cost.
        let is_best = match gap {
            0 => penalty <= 2 * costs.gap(1),
            _ => penalty == gap + self.perfect(inserted),
        };
        if is_best {
            return self.moves.extend(moves);
        }
        meter.stop_if_cancelled();
        let first = self.moves.len();
        if penalty <= skips.per_break {
            // No break can pay here, so the row kernel serves, in its narrow band.
            let mut emit = |step, len| self.moves.push((step, len));
            let piece = CostedPair::new(rows, cols, costs);
            trace::global(level, &piece, (score, Memory::USUAL), meter.part(0.0), &mut emit);
            self.moves[first..].reverse();
        } else if (rows.len() + 1).saturating_mul(cols.len() + 1) <= MOST_CELLS {
            let piece =
                breaks::best_path(level, &CostedPair::new(rows, cols, costs), skips, End::Corner);
            self.moves.extend(piece.moves.into_iter().rev());
        } else {
            let ([down, across], head) = self.extension([rows, cols], false, Free::Nowhere);
            let rest = [in_rows.start + down..in_rows.end, in_cols.start + across..in_cols.end];
            let ([up, back], tail) = self.extension_back(rest, Free::Nowhere);
            // What lies between is a run of N, which pairs well, or foreign DNA, which becomes a break later.
            let (_, middle) = with_one_gap(
                &costs,
                &rows[down..rows.len() - up],
                &cols[across..cols.len() - back],
            );
            self.moves.extend(head.into_iter().chain(middle).chain(tail));
        }
    }

    fn perfect(&self, rows: &[u8]) -> Score {
        rows.iter().map(|&letter| self.pair.best[usize::from(letter)]).sum()
    }

    /// [`extension`](Self::extension) from the ends of two ranges towards their starts. The moves come in forward order.
    fn extension_back(
        &self,
        [rows, cols]: [Range<usize>; 2],
        free: Free,
    ) -> ([usize; 2], Vec<(Move, usize)>) {
        let (taken, mut moves) =
            self.extension([&self.pair.rows[rows], &self.pair.cols[cols]], true, free);
        moves.reverse();
        (taken, moves)
    }

    /// Aligns `rest` of both sequences for as long as that pays, from their starts or `backwards` from their ends. Gives
    /// the letters taken of each, and the moves. The borders that are `free` end the alignment without a clip.
    fn extension(
        &self,
        mut rest: [&[u8]; 2],
        backwards: bool,
        free: Free,
    ) -> ([usize; 2], Vec<(Move, usize)>) {
        let Setting { level, skips, meter, .. } = self.setting;
        let costs = &self.pair.costs;
        let next = |letters: &[u8], len: usize| match backwards {
            true => letters.iter().rev().take(len).copied().collect::<Vec<u8>>(),
            false => letters[..len.min(letters.len())].to_vec(),
        };
        let (mut taken, mut moves) = ([0; 2], Vec::new());
        loop {
            meter.stop_if_cancelled();
            let rows = next(rest[0], STEP_ROWS);
            let mut cols = next(rest[1], 2 * rows.len());
            let straight: Score =
                rows.iter().zip(&cols).map(|(&row, &col)| costs.score(row, col)).sum();
            let penalty = self.perfect(&rows) - straight;
            // Most ends go straight to the border, with less to lose than any gap would cost.
            if rows.len() == rest[0].len()
                && rows.len() <= cols.len()
                && free >= Free::InRow
                && penalty < costs.gap(1)
            {
                moves.push((Move::Match, rows.len()));
                return (taken.map(|len| len + rows.len()), moves);
            }
            // Distant columns take a break to reach, which can pay only if going straight on loses more.
            if penalty > skips.per_break {
                cols = next(rest[1], STEP_CELLS / rows.len());
            }
            let is_last = [rows.len() == rest[0].len(), cols.len() == rest[1].len()];
            let end = End::Open {
                is_last_row_free: is_last[0] && free >= Free::InRow,
                is_last_col_free: is_last[1] && free >= Free::OnEdge,
            };
            let piece =
                breaks::best_path(level, &CostedPair::new(&rows, &cols, *costs), skips, end);
            moves.extend(piece.moves.into_iter().rev());
            for (side, len) in piece.end.into_iter().enumerate() {
                taken[side] += len;
                rest[side] = if backwards {
                    &rest[side][..rest[side].len() - len]
                } else {
                    &rest[side][len..]
                };
            }
            if is_last[0] || 2 * piece.end[0] < rows.len() {
                return (taken, moves);
            }
        }
    }
}
