//! Fills a wide band in tiles that fit the cache. Each thread has a part of the columns, and runs one tile's height
//! behind the thread on its left.

use fearless_simd::prelude::*;

use super::Score;
use super::profile::Lane;
use super::rows::{Carry, Place, RowPass, ScoreRow};
use crate::fork;

/// A tile, in rows and in vectors. Tests have small ones, so that short pairs have many.
const HEIGHT: usize = if cfg!(test) { 3 } else { 64 };
const WIDTH: usize = if cfg!(test) { 4 } else { 128 };
/// A thread's part has at least so many tiles side by side...
const TILES_ACROSS: usize = 2;
/// ...and so many down for each thread, so that little time goes on waiting at the start and the end.
const TILES_DOWN: usize = 4;

fn parts(vectors: usize) -> usize {
    (vectors / (TILES_ACROSS * WIDTH)).clamp(1, fork::threads())
}

/// The rows to fill at once, if a band of so many `vectors` is wide enough for tiles.
pub fn rows_per_stage(vectors: usize) -> Option<usize> {
    (vectors >= 2 * TILES_ACROSS * WIDTH).then(|| HEIGHT * TILES_DOWN * parts(vectors))
}

struct Part<'a, V> {
    first: usize,
    cells: &'a mut [(V, V)],
    /// The rows in hand, with what each has given up and what comes from its left.
    rows: Vec<(usize, Score, Carry<V>)>,
}

impl<S: Simd, V: SimdInt<S, Element: Lane>> RowPass<'_, S, V> {
    pub fn fill_in_tiles(&self, current: &mut ScoreRow<V>, rows: usize) {
        let ScoreRow { row, given_up, first, cells } = current;
        let end = *row + rows;
        let len = cells.len().div_ceil(parts(cells.len()));
        let part = |(first, cells)| Part { first, cells, rows: Vec::new() };
        let mut parts: Vec<Part<V>> =
            (*first..).step_by(len).zip(cells.chunks_mut(len)).map(part).collect();
        loop {
            let mut entering = Vec::with_capacity(HEIGHT);
            while *row < end && entering.len() < HEIGHT {
                *given_up += self.pair.best[usize::from(self.pair.rows[*row])];
                *row += 1;
                entering.push((*row, *given_up, self.left_edge()));
            }
            parts.iter_mut().for_each(|part| std::mem::swap(&mut part.rows, &mut entering));
            if parts.iter().all(|part| part.rows.is_empty()) {
                return;
            }
            fork::map_chunks(&mut parts, 1, |_, own| self.fill_part(&mut own[0]));
        }
    }

    fn fill_part(&self, part: &mut Part<'_, V>) {
        vectorized!(self.simd, {
            for (first, tile) in (part.first..).step_by(WIDTH).zip(part.cells.chunks_mut(WIDTH)) {
                for (row, given_up, carry) in &mut part.rows {
                    self.fill::<false>(
                        Place { row: *row, given_up: *given_up, first },
                        tile,
                        carry,
                        &mut [],
                    );
                }
            }
        });
    }
}
