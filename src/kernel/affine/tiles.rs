//! Fills a wide band in tiles. Each thread has a part of the columns, and runs one tile behind the thread on its left.
//!
//! Cells that are close differ by no more than a gap between them. So a tile counts from its highest value, and fits
//! 16 bits at any length. What falls below that range is on no best path, and is dead. The columns are striped (Farrar
//! 2007), so nothing moves between lanes except once in a row, for the gaps across (Daily 2016).

use fearless_simd::prelude::*;

use super::Score;
use super::profile::{Lane, TileSize};
use super::rows::{Free, RowPass, ScoreRow};
use crate::fork;

/// With threads, so many tiles go down for each, so that little time goes on waiting at the start and the end.
const TILES_DOWN: usize = 4;
/// The value of a dead cell. There is room below it for one step.
const DEAD: Score = -30_000;

/// What a row passes on from one tile to the next.
#[derive(Clone, Copy)]
struct Edge {
    letter: u8,
    /// The last cell of the row above.
    above_left: Score,
    /// The best gap across into the next column.
    gap: Score,
}

struct Part<'a, V> {
    /// The place of the first of `cells` in the row.
    first: usize,
    cells: &'a mut [(V, V)],
    rows: Vec<Edge>,
}

/// How many threads share a band of `cols` columns.
fn parts(cols: usize, tile_width: usize) -> usize {
    (cols / (2 * tile_width)).clamp(1, fork::threads())
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> RowPass<'_, S, V> {
    /// How many of the rows that are `left` to fill at once, if tiles suit the band and the scores.
    pub fn rows_in_tiles(&self, current: &ScoreRow<V>, left: usize) -> Option<usize> {
        let costs = &self.pair.costs;
        let TileSize { height, width } = self.pair.tile;
        let cols = current.cells.len() * V::LEN;
        let range =
            (width + 2 * height) as Score * (costs.extend + self.pair.most_best) + 40 * costs.open;
        let suits =
            2 * cols >= width && 8 * left >= height && self.start <= Free::InRow && range < -DEAD;
        let parts = parts(cols, width);
        suits.then(|| left.min(height * if parts > 1 { TILES_DOWN * parts } else { 1 }))
    }

    pub fn fill_in_tiles(&self, current: &mut ScoreRow<V>, rows: usize) {
        let TileSize { height, width } = self.pair.tile;
        let letters = &self.pair.rows[current.row..][..rows];
        current.row += rows;
        current.given_up +=
            letters.iter().map(|&letter| self.pair.best[usize::from(letter)]).sum::<Score>();
        let vectors = current.cells.len();
        let len = vectors.div_ceil(parts(vectors * V::LEN, width)).next_multiple_of(width / V::LEN);
        let part = |(first, cells)| Part { first, cells, rows: Vec::new() };
        let mut parts: Vec<Part<V>> =
            (current.first..).step_by(len).zip(current.cells.chunks_mut(len)).map(part).collect();
        // A short stage is cut finer, to keep the threads busy.
        let mut blocks = letters.chunks(if parts.len() > 1 {
            rows.div_ceil(TILES_DOWN * parts.len()).clamp(height / 4, height)
        } else {
            height
        });
        loop {
            let at_left = |&letter: &u8| Edge { letter, above_left: self.dead(), gap: self.dead() };
            let mut entering: Vec<Edge> =
                blocks.next().into_iter().flatten().map(at_left).collect();
            parts.iter_mut().for_each(|part| std::mem::swap(&mut part.rows, &mut entering));
            if parts.iter().all(|part| part.rows.is_empty()) {
                return;
            }
            fork::map_chunks(&mut parts, 1, |_, own| {
                let Part { first, cells, rows } = &mut own[0];
                let tiles =
                    (*first..).step_by(width / V::LEN).zip(cells.chunks_mut(width / V::LEN));
                tiles.for_each(|(first, tile)| self.fill_tile(first, tile, rows));
            });
        }
    }

    fn fill_tile(&self, first: usize, cells: &mut [(V, V)], rows: &mut [Edge]) {
        let Some(entering) = rows.iter().map(|edge| edge.above_left.max(edge.gap)).max() else {
            return;
        };
        let simd = self.simd;
        let dead = self.dead();
        let base = cells.iter().fold(entering, |base, cell| base.max(cell.0.reduce_max().into()));
        let to_tile = |value: Score| (value - base).max(DEAD) as i16;
        let from_tile =
            |value: i16| if Score::from(value) > DEAD { base + Score::from(value) } else { dead };
        let cols = cells.len() * V::LEN;
        let mut tile = Tile::<S>::new(simd, cols, |col| {
            let (best, gap) = &cells[col / V::LEN];
            [best, gap].map(|values| to_tile(values[!col % V::LEN].into()))
        });
        let mut profiles: Vec<(u8, Vec<S::i16s>)> = Vec::new();
        for edge in rows {
            let index = profiles.iter().position(|own| own.0 == edge.letter).unwrap_or_else(|| {
                let penalties = &self.profile.of(edge.letter)[first * V::LEN..][..cols];
                profiles.push((
                    edge.letter,
                    striped(simd, cols, 0, |col| penalties[col ^ (V::LEN - 1)].into() as i16),
                ));
                profiles.len() - 1
            });
            let costs = &self.pair.costs;
            let steps =
                [costs.open, costs.extend, costs.extend + self.pair.best[usize::from(edge.letter)]];
            let from_left = [edge.above_left, edge.gap].map(to_tile);
            [edge.above_left, edge.gap] = tile
                .next_row(&profiles[index].1, steps.map(|step| step as i16), from_left)
                .map(from_tile);
        }
        let len = tile.best.len();
        for (lane, start) in (0..S::i16s::LEN).rev().zip((0..cols).step_by(len)) {
            for (col, (best, gap)) in (start..cols).zip(tile.best.iter().zip(&tile.gaps)) {
                let cell = &mut cells[col / V::LEN];
                cell.0[!col % V::LEN] = Lane::of(from_tile(best[lane]).max(dead));
                cell.1[!col % V::LEN] =
                    Lane::of(from_tile(gap[lane]).max(dead - self.pair.costs.open));
            }
        }
    }
}

/// The `value` of each column, with consecutive columns in each lane, and the first in the last lane.
fn striped<S: Simd>(
    simd: S,
    cols: usize,
    padding: i16,
    value: impl Fn(usize) -> i16,
) -> Vec<S::i16s> {
    let len = cols.div_ceil(S::i16s::LEN);
    let mut vectors = vec![S::i16s::splat(simd, padding); len];
    for (lane, start) in (0..S::i16s::LEN).rev().zip((0..cols).step_by(len)) {
        (start..cols).zip(&mut vectors).for_each(|(col, vector)| vector[lane] = value(col));
    }
    vectors
}

/// One row of a tile: each cell's best value, and its best start of a gap down.
struct Tile<S: Simd> {
    simd: S,
    best: Vec<S::i16s>,
    gaps: Vec<S::i16s>,
}

impl<S: Simd> Tile<S> {
    fn new(simd: S, cols: usize, cell: impl Fn(usize) -> [i16; 2]) -> Self {
        let [best, gaps] =
            [0, 1].map(|side| striped(simd, cols, DEAD as i16, |col| cell(col)[side]));
        Tile { simd, best, gaps }
    }

    /// Takes the row's [`Edge`] from the left, and gives that for the right, which has meaning if the tile is whole.
    fn next_row(
        &mut self,
        penalties: &[S::i16s],
        [open, across, down]: [i16; 3],
        [above_left, gap]: [i16; 2],
    ) -> [i16; 2] {
        let simd = self.simd;
        vectorized!(simd, {
            let dead = S::i16s::splat(simd, DEAD as i16);
            let last = self.best[self.best.len() - 1];
            let mut diagonal = last.slide::<1>(S::i16s::splat(simd, above_left));
            // First without the gaps across, but noting the best one out of each lane.
            let mut running = dead;
            for ((best, gap), &penalty) in self.best.iter_mut().zip(&mut self.gaps).zip(penalties) {
                *gap -= down;
                let without_e = (diagonal + penalty).max(*gap).max(dead);
                diagonal = std::mem::replace(best, without_e);
                running = (running - across).max(without_e);
            }
            let mut e = dead;
            let mut entering = gap;
            let through_a_lane = self.best.len() as i16 * across;
            for lane in (0..S::i16s::LEN).rev() {
                e[lane] = entering;
                entering =
                    entering.saturating_sub(through_a_lane).max(running[lane] - open - across);
            }
            for (best, gap) in self.best.iter_mut().zip(&mut self.gaps) {
                let opened = *best - open;
                *best = best.max(e);
                *gap = gap.max(*best - open);
                e = e.max(opened) - across;
            }
            [last[0], entering]
        })
    }
}
