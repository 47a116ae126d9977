//! Alignments that start and end on the borders of the matrix: global, infix and overlap.
//!
//! Only differences between cells are held, which fit a byte at any length (Suzuki and Kasahara 2018).
//! Cell `(i, j)` counts `(i + j) * extend` more, so that a gap costs just its opening. The cells beside
//! a band are reached by a new gap, so every score is that of a real path.
//!
//! All lanes end in the last cell. Padding scores 0, so the matrix is level up to a lane's start marks.
//! Those score an opening against each other, which leaves the rest of their row and column an opening
//! lower, as on the border of a global alignment. A free border rises by `extend` a letter instead.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::band::{self, hull};
use super::layout::{Layout, STRIP, Tile};
use super::table::{PADDING, START, Table};
use super::{COLUMNS, LanePair, Outcome, ScoredGroup, most_kept_cells};
use crate::kernel::Move;
use crate::kernel::affine::Score;
use crate::kernel::affine::ends::BestEnd;
use crate::kernel::affine::rows::Free;
use crate::kernel::affine::walk::Walk;
use crate::kernel::meter::Meter;

/// A cell, and the best gap that goes on from it. Both count from the next cell's diagonal neighbour.
type Step<S> = (<S as Simd>::i8s, <S as Simd>::i8s);

/// What a pass leaves behind.
pub struct Differences<S: Simd> {
    /// The steps down the last column.
    down: Vec<Step<S>>,
    /// The steps along the lower side of the band.
    across: Vec<S::i8s>,
    /// The same as `down`, for the whole of a split pair.
    split_down: Vec<i8>,
    /// `[pass][row from the first that it keeps][two columns]`, with the [`Walk`]'s four bits for each cell.
    bits: Vec<[S::i8s; COLUMNS / 2]>,
    /// The diagonals whose bits are kept.
    window: Range<isize>,
}

impl<S: Simd> Differences<S> {
    pub fn new() -> Self {
        Differences {
            down: Vec::new(),
            across: Vec::new(),
            split_down: Vec::new(),
            bits: Vec::new(),
            window: 0..0,
        }
    }
}

impl<S: Simd> ScoredGroup<S> {
    /// The global scores. The band is as wide as known scores need, or else as recent groups did, and the
    /// scores then show whether that was enough.
    pub(super) fn banded(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        window: Range<isize>,
        meter: Meter<'_>,
    ) -> Vec<Option<Score>> {
        let known = band::known(table, pairs);
        // No best path leaves a band that is known to suffice.
        self.differences.window = match &known {
            Some(band) if !window.is_empty() => {
                window.start.max(band.start)..window.end.min(band.end)
            }
            _ => window,
        };
        let rows_lead =
            pairs.iter().rev().fold(0, |mask, pair| mask << 1 | u64::from(pair.rows_lead));
        let mut scores = Vec::new();
        let mut recent = self.recent;
        let are_held = recent.settle(table, pairs, known, &mut |band| {
            *band = hull(band.clone(), self.differences.window.clone());
            scores = scores_at(table, pairs, &self.pass(table, band, rows_lead, meter));
            scores.clone()
        });
        self.recent = recent;
        for (score, is_held) in scores.iter_mut().zip(are_held) {
            score.take_if(|_| !is_held);
        }
        scores
    }

    /// Each pair's first best end in its last row, or also in its last column.
    pub(super) fn ends_on_border(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        free: Free,
        meter: Meter<'_>,
    ) -> Vec<Outcome> {
        self.differences.window = 0..0;
        let corners = self.pass(table, &self.layout.whole(), 0, meter);
        let Differences { down, across, split_down, .. } = &self.differences;
        let mut outcomes = Vec::with_capacity(pairs.len());
        for (lane, pair) in pairs.iter().enumerate() {
            let corner = BestEnd {
                score: score_at(table, pair, corners[lane]),
                row: pair.rows.len(),
                col: pair.cols.len(),
            };
            let mut best = corner;
            if free >= Free::InRow {
                let steps = across.iter().rev().map(|steps| steps[lane]);
                let (score, col) = best_before(table, corner.score, corner.col, steps);
                best = better(pair, best, BestEnd { score, col, ..corner });
            }
            if free == Free::OnEdge {
                let (score, row) = if self.layout.is_split {
                    best_before(table, corner.score, corner.row, split_down.iter().rev().copied())
                } else {
                    let steps = down.iter().rev().map(|steps| steps.0[lane]);
                    best_before(table, corner.score, corner.row, steps)
                };
                best = better(pair, best, BestEnd { score, row, ..corner });
            }
            outcomes.push(Outcome::Found(best));
        }
        outcomes
    }

    /// The rows that each pass keeps.
    #[inline(always)]
    fn kept_per_pass(&self) -> usize {
        let window = &self.differences.window;
        if window.is_empty() { 0 } else { self.layout.height.min(window.len() + STRIP) }
    }

    /// Fills `band`, which holds the window, and gives the rise of each lane from its left border to its
    /// last cell.
    fn pass(
        &mut self,
        table: &Table,
        band: &Range<isize>,
        rows_lead: u64,
        meter: Meter<'_>,
    ) -> Vec<Score> {
        let simd = self.simd;
        let Layout { height, width, is_split, .. } = self.layout;
        let per_pass = self.kept_per_pass();
        let kept = &mut self.differences;
        if kept.bits.len() < width / COLUMNS * per_pass {
            // With always the same size, the allocator hands back pages that are mapped already.
            let most = most_kept_cells(Layout::<S>::LANES) / COLUMNS;
            kept.bits.reserve_exact(most.saturating_sub(kept.bits.len()));
            kept.bits.resize(width / COLUMNS * per_pass, [S::i8s::splat(simd, 0); 2]);
        }
        kept.down.clear();
        kept.across.clear();
        kept.split_down.clear();
        vectorized!(simd, {
            let zero = S::i8s::splat(simd, 0);
            let open = S::i8s::splat(simd, table.open);
            let tie = S::mask8s::from_bitmask(simd, rows_lead).select(zero + 1, zero);
            let new_gap = (-open, -open - open);
            let level = (zero, -open);
            let rise = |free: Free| if table.start >= free { table.extend } else { 0 };
            for &codes in &self.layout.rows.columns[..height] {
                self.differences.down.push(border::<S>(codes, rise(Free::OnEdge), open));
            }
            let mut above = [level; STRIP];
            let mut rises = [0_i32; 64];
            let mut gaps_down = 0;
            let mut reached = self.layout.rows_of(band, 0).end;
            for first in (0..width).step_by(STRIP) {
                let rows = self.layout.rows_of(band, first);
                let window = if per_pass > 0 {
                    self.layout.rows_of(&self.differences.window, first)
                } else {
                    rows.end..rows.end
                };
                let Differences { down, across, split_down, bits, .. } = &mut self.differences;
                for (above, &codes) in above.iter_mut().zip(&self.layout.cols.columns[first..]) {
                    let top = border::<S>(codes, rise(Free::InRow), open);
                    *above = if is_split {
                        let first =
                            |steps: S::i8s| S::i8s::splat(simd, steps[Layout::<S>::LANES - 1]);
                        (above.0.slide::<1>(first(top.0)), above.1.slide::<1>(first(top.1)))
                    } else {
                        top
                    };
                }
                if rows.start > 0 {
                    above[0] = new_gap;
                }
                if rows.end > reached {
                    down[std::mem::replace(&mut reached, rows.end)] = new_gap;
                    gaps_down += 1;
                }
                self.layout.start_strip(table, first);
                for (mut part, keeps) in [
                    (rows.start..window.start, false),
                    (window.clone(), true),
                    (window.end..rows.end, false),
                ] {
                    while let Some((own, tile)) = self.layout.next_tile(table, &mut part) {
                        for (pass, above) in above.as_chunks_mut().0.iter_mut().enumerate() {
                            let columns = Columns::<S> { tile, pass, open, tie };
                            if keeps {
                                let start = (first / COLUMNS + pass) * per_pass
                                    + (own.start - window.start);
                                columns.fill::<true>(
                                    above,
                                    &mut down[own.clone()],
                                    &mut bits[start..],
                                );
                            } else {
                                columns.fill::<false>(above, &mut down[own.clone()], &mut []);
                            }
                        }
                    }
                }
                for (steps, _) in above {
                    across.push(steps);
                    for (rise, &step) in rises.iter_mut().zip(steps.as_slice()) {
                        *rise += i32::from(step);
                    }
                }
                if is_split
                    && let done = (width - first) / STRIP - 1
                    && done < Layout::<S>::LANES
                {
                    split_down.extend(down.iter().map(|steps| steps.0[done]));
                }
                if first % 1024 == 0 && first > 0 {
                    meter.advance(1024.0 / width as f64);
                }
            }
            rises
                .iter()
                .map(|&rise| Score::from(rise) - gaps_down * Score::from(table.open))
                .collect()
        })
    }

    pub(super) fn walk(&self, lane: usize, mut emit: &mut dyn FnMut(Move, usize)) -> bool {
        let Layout { height, width, .. } = self.layout;
        let Differences { bits, window, .. } = &self.differences;
        let [top, left] = self.layout.origins[lane].map(|origin| origin as usize);
        let last_diagonal = width as isize - height as isize;
        let per_pass = self.kept_per_pass();
        let has_left = std::cell::Cell::new(false);
        let cell = |row: usize, col: usize| {
            let row = top + row;
            let col = left + col;
            if !window.contains(&(col as isize - row as isize - last_diagonal)) {
                has_left.set(true);
                return [true; 4];
            }
            let first_row =
                ((col - col % STRIP) as isize - last_diagonal - window.end).max(0) as usize;
            let both =
                bits[col / COLUMNS * per_pass + row - first_row][col / 2 % 2].as_slice()[lane];
            let own = if col.is_multiple_of(2) { both } else { both >> 4 };
            [own & 1 != 0, own & 2 != 0, own & 4 == 0, own & 8 == 0]
        };
        Walk::from(height - top - 1, width - left - 1).up_to(0, cell, &mut emit);
        !has_left.get()
    }
}

/// The end with the higher score, or else the one that comes first.
fn better(pair: &LanePair<'_>, a: BestEnd, b: BestEnd) -> BestEnd {
    std::cmp::min_by_key(a, b, |end| {
        (-end.score, if pair.rows_lead { (end.row, end.col) } else { (end.col, end.row) })
    })
}

/// The best score and its first position on a border of `len` letters, from the `steps` that go back
/// from its corner.
fn best_before(
    table: &Table,
    corner: Score,
    len: usize,
    steps: impl Iterator<Item = i8>,
) -> (Score, usize) {
    // One number holds both, so that the loop has no branch.
    const UNIT: Score = 1 << 24;
    let mut here = corner * UNIT;
    let best = steps.take(len).fold(here, |best, step| {
        here += 1 + (Score::from(table.extend) - Score::from(step)) * UNIT;
        best.max(here)
    });
    (best.div_euclid(UNIT), len - best.rem_euclid(UNIT) as usize)
}

/// The step along a border of the whole matrix, which rises at letters and not at padding.
#[inline(always)]
fn border<S: Simd>(codes: S::u8s, rise: i8, open: S::i8s) -> Step<S> {
    let codes: S::i8s = codes.bitcast();
    let zero = S::i8s::splat(open.token(), 0);
    let step =
        (codes.simd_eq(PADDING as i8) | codes.simd_eq(START as i8)).select(zero, zero + rise);
    (step, step - open)
}

/// The score in a pair's last cell, which is `rise` above the left border.
fn score_at(table: &Table, pair: &LanePair<'_>, rise: Score) -> Score {
    let letters = pair.cols.len() + if table.start == Free::OnEdge { 0 } else { pair.rows.len() };
    rise - Score::from(table.open) - letters as Score * Score::from(table.extend)
}

fn scores_at(table: &Table, pairs: &[LanePair<'_>], rises: &[Score]) -> Vec<Option<Score>> {
    pairs.iter().zip(rises).map(|(pair, &rise)| Some(score_at(table, pair, rise))).collect()
}

/// Some neighbouring columns of a tile.
#[derive(Clone, Copy)]
struct Columns<'a, S: Simd> {
    tile: Tile<'a, S>,
    /// Which of the strip's passes this is.
    pass: usize,
    open: S::i8s,
    /// 1 in the lanes where a gap along the row wins a tie.
    tie: S::i8s,
}

impl<S: Simd> Columns<'_, S> {
    /// Kept apart, so that its loop has the registers to itself.
    #[inline(never)]
    fn fill<const KEEP: bool>(
        &self,
        stored: &mut [Step<S>; COLUMNS],
        down: &mut [Step<S>],
        bits: &mut [[S::i8s; COLUMNS / 2]],
    ) {
        vectorized!(self.open.token(), {
            let Columns { tile, pass, open, tie } = *self;
            let simd = open.token();
            let zero = S::i8s::splat(simd, 0);
            let mut above = *stored;
            let mut bits = bits.iter_mut();
            for (step, &row) in down.iter_mut().zip(tile.rows) {
                let scores = &tile.scores[usize::from(row % 32)].as_chunks::<COLUMNS>().0[pass % 4];
                let (mut left, mut e) = *step;
                let kept: &mut [S::i8s] =
                    if KEEP { bits.next().expect("each kept row has its bits") } else { &mut [] };
                let mut both = zero;
                macro_rules! columns {
                    ($($col:literal)*) => {$(
                        let (top, f) = above[$col];
                        let paired = scores[$col];
                        let without_e = paired.max(f);
                        let value = without_e.max(e);
                        // A gap along the row never opens from another, so E need not wait for the cell.
                        let e_opened = without_e - open;
                        let f_opened = value - open;
                        if KEEP {
                            let masks = [value.simd_eq(paired), (e + tie).simd_gt(f), e_opened.simd_gt(e), f_opened.simd_gt(f)];
                            for bit in 0..4 {
                                both |= masks[bit].select(zero + (1_u8 << (4 * ($col % 2) + bit)) as i8, zero);
                            }
                            if $col % 2 == 1 {
                                kept[$col / 2] = std::mem::replace(&mut both, zero);
                            }
                        }
                        above[$col] = (value - left, f.max(f_opened) - left);
                        left = value - top;
                        e = e.max(e_opened) - top;
                    )*};
                }
                columns!(0 1 2 3);
                *step = (left, e);
            }
            *stored = above;
        })
    }
}
