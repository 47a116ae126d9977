//! Local scores and ends, in saturating cells of 8 or 16 bits.
//!
//! For the ends, each row and each column keeps its highest cell. If the best score is in one row only,
//! or in one column, those two say where its first cell is.
//!
//! A split pair takes 16 bits only in the columns where its cells are high.

use fearless_simd::prelude::*;

use super::band::{self, Band};
use super::layout::{Layout, STRIP, Tile};
use super::table::Table;
use super::{COLUMNS, LanePair, Outcome, Pass, ScoredGroup};
use crate::kernel::affine::Score;
use crate::kernel::affine::ends::BestEnd;
use crate::kernel::affine::profile::Lane;
use crate::kernel::meter::Meter;
use crate::kernel::simd::set_bits;

/// A split pair in 16 bits is checked so often for whether 8 would do again.
const COLUMNS_PER_CHECK: usize = 256;

/// The state of one row, or of one column, as far as it has got.
#[derive(Clone, Copy)]
struct Line<V> {
    /// For a row, its last H. For a column, the last H of the column before.
    cell: V,
    /// E or F, without the cost of the gap's first letter.
    gap: V,
    highest: V,
}

/// A pass, as far as it has got. With 16 bits, the lanes are in two parts.
struct State<V> {
    /// The next strip's first column.
    first: usize,
    parts: Vec<Part<V>>,
}

struct Part<V> {
    rows: Vec<Line<V>>,
    cols: [Line<V>; STRIP],
    /// The highest cell of each column that this state has filled, if the ends are wanted.
    by_column: Vec<V>,
    highest: V,
}

/// Cells count from the lowest value, so that saturation is the floor at 0.
fn lowest<S: Simd, V: SimdInt<S, Element: Lane>>(simd: S) -> V {
    V::splat(simd, Lane::of(V::Element::LOWEST))
}

/// How much of the matrix to fill.
struct Extent {
    /// The cells outside it count as 0, where any local path may start.
    band: Band,
    /// The column after the last.
    until: usize,
    /// The pass stops once every pair has this score.
    enough: Score,
}

/// A pair's best score so far.
#[derive(Clone, Copy)]
struct Best {
    score: Score,
    /// For its rows and for its columns, the first and the last that have that score.
    found: [(usize, usize); 2],
}

impl Best {
    fn new(score: Score) -> Best {
        Best { score, found: [(usize::MAX, 0); 2] }
    }

    fn outcome(self, pair: &LanePair<'_>, wants_ends: bool, overflow: Score) -> Outcome {
        let Best { score, found: [rows, cols] } = self;
        match score {
            _ if score == overflow => Outcome::Overflow,
            _ if score == 0 || !wants_ends => Outcome::Found(BestEnd { score, row: 0, col: 0 }),
            _ if rows.0 == rows.1 || cols.0 == cols.1 => {
                Outcome::Found(BestEnd { score, row: rows.0, col: cols.0 })
            }
            _ if pair.rows_lead => Outcome::Tied([rows.0, cols.1]),
            _ => Outcome::Tied([rows.1, cols.0]),
        }
    }
}

impl<V: Copy> State<V> {
    fn new(zero: V, height: usize, parts: usize) -> Self {
        let fresh = Line { cell: zero, gap: zero, highest: zero };
        let mut state = State { first: 0, parts: Vec::new() };
        for _ in 0..parts {
            let rows = vec![fresh; height];
            state.parts.push(Part {
                rows,
                cols: [fresh; STRIP],
                by_column: Vec::new(),
                highest: zero,
            });
        }
        state
    }

    /// The same cells at the other width, with none noted as the highest yet. They must fit.
    fn converted<S: Simd, W: SimdInt<S, Element: Lane>>(&self, simd: S) -> State<W>
    where
        V: SimdInt<S, Element: Lane>,
    {
        let mut new =
            State::new(lowest::<S, W>(simd), self.parts[0].rows.len(), S::i8s::LEN / W::LEN);
        new.first = self.first;
        let convert =
            |value: V::Element| Lane::of(value.into() - V::Element::LOWEST + W::Element::LOWEST);
        for lane in 0..S::i8s::LEN {
            let from = &self.parts[lane / V::LEN];
            let to = &mut new.parts[lane / W::LEN];
            let lines = to.rows.iter_mut().chain(&mut to.cols);
            for (to, from) in lines.zip(from.rows.iter().chain(&from.cols)) {
                to.cell[lane % W::LEN] = convert(from.cell[lane % V::LEN]);
                to.gap[lane % W::LEN] = convert(from.gap[lane % V::LEN]);
            }
        }
        new
    }

    /// Whether all that the next strip starts from is below `limit`.
    fn is_below<S: Simd>(&self, simd: S, limit: Score) -> bool
    where
        V: SimdInt<S, Element: Lane>,
    {
        vectorized!(simd, {
            let mut highest = lowest::<S, V>(simd);
            for part in &self.parts {
                for line in part.rows.iter().chain(&part.cols) {
                    highest = highest.max(line.cell).max(line.gap);
                }
            }
            highest.simd_lt(V::splat(simd, Lane::of(V::Element::LOWEST + limit.max(0)))).all_true()
        })
    }
}

impl<S: Simd> ScoredGroup<S> {
    pub(super) fn local(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        pass: Pass,
        meter: Meter<'_>,
    ) -> Vec<Outcome> {
        let overflow = if pass.is_wide { u16::MAX.into() } else { u8::MAX.into() };
        if pass.is_split {
            let mut best = [Best::new(0)];
            self.split_local(table, pass.wants_ends, &mut best, meter);
            return vec![best[0].outcome(&pairs[0], pass.wants_ends, overflow)];
        }
        let mut best = Vec::new();
        let mut recent = self.recent;
        let are_held = recent.settle(table, pairs, band::known(table, pairs), &mut |band| {
            let extent = Extent { band: band.clone(), until: self.layout.width, enough: overflow };
            best = match pass.is_wide {
                true => self.one_pass::<S::i16s>(table, &extent, pass.wants_ends, meter),
                false => self.one_pass::<S::i8s>(table, &extent, pass.wants_ends, meter),
            };
            // A wider band would overflow too.
            best.iter().map(|best| Some(best.score).filter(|&score| score < overflow)).collect()
        });
        self.recent = recent;
        let mut outcomes = vec![Outcome::LeftOver; pairs.len()];
        for lane in 0..pairs.len() {
            if are_held[lane] {
                outcomes[lane] = best[lane].outcome(&pairs[lane], pass.wants_ends, overflow);
            }
        }
        outcomes
    }

    fn one_pass<V: SimdInt<S, Element: Lane>>(
        &mut self,
        table: &Table,
        extent: &Extent,
        wants_ends: bool,
        meter: Meter<'_>,
    ) -> Vec<Best> {
        let pairs = self.layout.origins.len();
        let mut state =
            State::new(lowest::<S, V>(self.simd), self.layout.height, pairs.div_ceil(V::LEN));
        self.advance(table, &mut state, (extent, wants_ends), meter);
        let mut best = vec![Best::new(0); pairs];
        self.note(&state, &mut best);
        best
    }

    fn split_local(
        &mut self,
        table: &Table,
        wants_ends: bool,
        best: &mut [Best],
        meter: Meter<'_>,
    ) {
        let simd = self.simd;
        let Layout { height, width, .. } = self.layout;
        // From below this, a strip cannot overflow 8 bits.
        let safe = 255 - STRIP as Score * Score::from(table.best[0].into_iter().max().unwrap_or(0));
        let mut narrow = State::new(lowest::<S, S::i8s>(simd), height, 1);
        loop {
            self.advance(
                table,
                &mut narrow,
                (&Extent { band: self.layout.whole(), until: width, enough: safe }, wants_ends),
                meter,
            );
            self.note(&narrow, best);
            if narrow.first == width {
                return;
            }
            let mut wide = narrow.converted::<S, S::i16s>(simd);
            loop {
                let until = width.min(wide.first + COLUMNS_PER_CHECK);
                let extent = Extent { band: self.layout.whole(), until, enough: u16::MAX.into() };
                self.advance(table, &mut wide, (&extent, wants_ends), meter);
                if wide.first < until || until == width {
                    return self.note(&wide, best);
                }
                if wide.is_below(simd, safe / 2) {
                    break;
                }
            }
            self.note(&wide, best);
            narrow = wide.converted(simd);
        }
    }

    /// Brings each pair's `best` up to date with the cells that `state` has filled.
    fn note<V: SimdInt<S, Element: Lane>>(&self, state: &State<V>, best: &mut [Best]) {
        let simd = self.simd;
        let Layout { origins, is_split, .. } = &self.layout;
        let owner = |lane: usize| if *is_split { 0 } else { lane };
        for lane in 0..origins.len() {
            let own = state.parts[lane / V::LEN].highest[lane % V::LEN].into() - V::Element::LOWEST;
            if own > best[owner(lane)].score {
                best[owner(lane)] = Best::new(own);
            }
        }
        let overflow = -2 * V::Element::LOWEST - 1;
        for (part, own) in state.parts.iter().enumerate() {
            if own.by_column.is_empty() {
                continue;
            }
            let mut wanted = 0;
            let mut scores = lowest::<S, V>(simd);
            for lane in 0..V::LEN {
                let score = best.get(owner(part * V::LEN + lane)).map_or(0, |best| best.score);
                if (1..overflow).contains(&score) {
                    wanted |= 1 << lane;
                    scores[lane] = Lane::of(score + V::Element::LOWEST);
                }
            }
            let mut note_lanes = |lanes: u64, side: usize, index: usize| {
                for lane in set_bits(lanes & wanted) {
                    let lane = part * V::LEN + lane;
                    let position = (index as isize - origins[lane][side]) as usize;
                    let (first, last) = &mut best[owner(lane)].found[side];
                    *first = position.min(*first);
                    *last = position.max(*last);
                }
            };
            let first_col = state.first - own.by_column.len();
            vectorized!(simd, {
                for (row, line) in own.rows.iter().enumerate() {
                    note_lanes(line.highest.simd_eq(scores).to_bitmask(), 0, row);
                }
                for (offset, highest) in own.by_column.iter().enumerate() {
                    note_lanes(highest.simd_eq(scores).to_bitmask(), 1, first_col + offset);
                }
            });
        }
    }

    fn advance<V: SimdInt<S, Element: Lane>>(
        &mut self,
        table: &Table,
        state: &mut State<V>,
        (extent, wants_ends): (&Extent, bool),
        meter: Meter<'_>,
    ) {
        let simd = self.simd;
        let Layout { width, is_split, .. } = self.layout;
        let pairs = if is_split { 1 } else { self.layout.origins.len() };

        vectorized!(simd, {
            let zero = lowest::<S, V>(simd);
            let fresh = Line { cell: zero, gap: zero, highest: zero };
            let enough = V::splat(simd, Lane::of(V::Element::LOWEST + extent.enough.max(0)));
            let extend = V::splat(simd, Lane::of(table.extend.into()));
            let first_gap = V::splat(simd, Lane::of((table.open + table.extend).into()));
            while state.first < extent.until {
                let mut done = 0;
                for part in &state.parts {
                    done += part.highest.simd_ge(enough).to_bitmask().count_ones() as usize;
                }
                if done >= pairs {
                    break;
                }
                let mut next = [fresh; STRIP];
                for part in state.parts.iter_mut().rev() {
                    for (col, next) in part.cols.iter_mut().zip(&mut next) {
                        let last = std::mem::replace(col, fresh);
                        if is_split {
                            col.cell = last.cell.slide::<1>(next.cell);
                            col.gap = last.gap.slide::<1>(next.gap);
                            *next = last;
                        }
                    }
                }
                self.layout.start_strip(table, state.first);
                let mut left = self.layout.rows_of(&extent.band, state.first);
                while let Some((own, tile)) = self.layout.next_tile(table, &mut left) {
                    for (part, Part { rows, cols, .. }) in state.parts.iter_mut().enumerate() {
                        for (pass, cols) in cols.as_chunks_mut().0.iter_mut().enumerate() {
                            let fill = if wants_ends {
                                Columns::fill::<true>
                            } else {
                                Columns::fill::<false>
                            };
                            fill(
                                &Columns::<S, V> { tile, pass, part, extend, first_gap },
                                cols,
                                &mut rows[own.clone()],
                            );
                        }
                    }
                }
                for part in &mut state.parts {
                    for col in &part.cols {
                        part.highest = part.highest.max(col.highest).max(col.gap);
                        if wants_ends {
                            part.by_column.push(col.highest);
                        }
                    }
                }
                state.first += STRIP;
                if state.first.is_multiple_of(1024) {
                    meter.advance(1024.0 / width as f64);
                }
            }
        })
    }
}

/// Some neighbouring columns of a tile, in some of its lanes.
#[derive(Clone, Copy)]
struct Columns<'a, S: Simd, V> {
    tile: Tile<'a, S>,
    /// Which of the strip's passes this is.
    pass: usize,
    part: usize,
    extend: V,
    first_gap: V,
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> Columns<'_, S, V> {
    /// Without `ENDS`, only the highest of all columns' `highest` and `gap` has meaning.
    /// Kept apart, so that its loop has the registers to itself.
    #[inline(never)]
    fn fill<const ENDS: bool>(&self, stored: &mut [Line<V>; COLUMNS], rows: &mut [Line<V>]) {
        let simd = self.extend.token();
        vectorized!(simd, {
            let Columns { tile, pass, part, extend, first_gap } = *self;
            let mut cols = *stored;
            let part = part % (S::i8s::LEN / V::LEN);
            for (row, &letter) in rows.iter_mut().zip(tile.rows) {
                let scores =
                    &tile.scores[usize::from(letter % 32)].as_chunks::<COLUMNS>().0[pass % 4];
                let mut left = row.cell;
                let mut e = row.gap;
                macro_rules! columns {
                    ($($col:literal)*) => {$(
                        let bytes = &scores[$col].as_slice()[part * V::LEN..][..V::LEN];
                        let score = V::from_fn(simd, #[inline(always)] |lane| Lane::of(bytes[lane].into()));
                        let paired = cols[$col].cell.saturating_add(score);
                        let before_gap = e.max(cols[$col].gap);
                        if ENDS {
                            // The first best end is never in a gap.
                            cols[$col].highest = cols[$col].highest.max(paired);
                            row.highest = row.highest.max(paired);
                        } else if $col % 2 == 1 {
                            // E is at least the pair on its left, and F the cell above it. So an odd column
                            // sees its own cells and those of the even column before it.
                            cols[0].highest = cols[0].highest.max(before_gap);
                        }
                        cols[$col].cell = left;
                        left = paired.max(before_gap.saturating_sub(first_gap));
                        // Two gaps that touch score the same in either order, so one order will do.
                        e = e.saturating_sub(extend).max(paired);
                        cols[$col].gap = cols[$col].gap.saturating_sub(extend).max(left);
                    )*};
                }
                columns!(0 1 2 3);
                row.cell = left;
                row.gap = e;
            }
            *stored = cols;
        })
    }
}
