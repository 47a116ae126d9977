//! The window of a target with the least edit distance to a whole query.

use std::ops::Range;

use crate::kernel::band::{Front, Start, Sweep, View};
use crate::kernel::meter::Meter;
use crate::kernel::{Kernel, Metric};

/// Of the best windows, the one that ends first, and of those the one that starts first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    pub range: Range<usize>,
    pub distance: usize,
}

/// A search for one query in one target.
pub struct Search<'a> {
    query: &'a [u8],
    target: &'a [u8],
    sweep: Sweep<'a, u8>,
}

impl<'a> Search<'a> {
    pub fn new(kernel: Kernel, query: &'a [u8], target: &'a [u8]) -> Self {
        let sweep =
            Sweep::new(kernel, Metric::Edit, View::new(query), View::new(target), Start::Anywhere);
        Search { query, target, sweep }
    }

    /// An upper bound on the distance. With a good one, a long query soon leaves most of the
    /// target behind.
    pub fn estimate(&mut self) -> usize {
        if self.query.len() < 6 * self.sweep.kernel.level.bits() {
            return self.query.len();
        }
        self.sweep.scout(None);
        let ends = self.ends();
        let found = first_least(&self.sweep.front, ends, self.query.len());
        self.sweep.rewind();
        found.map_or(self.query.len(), |(_, distance)| distance)
    }

    /// `None` if the distance exceeds `cap`.
    pub fn run(mut self, cap: usize, meter: Meter<'_>) -> Option<Window> {
        let (rows, bound) = (self.query.len(), cap.min(self.query.len()));
        let free_end = Front::flat(self.target.len());
        let stage_rows = 2 * self.sweep.kernel.level.bits();
        let stages = rows.div_ceil(stage_rows);
        for stages_left in (0..stages).rev() {
            if !self.sweep.advance_to(rows - stages_left * stage_rows, bound, &free_end) {
                return None;
            }
            meter.advance(1.0 / stages as f64);
        }
        let (end, distance) = first_least(&self.sweep.front, self.ends(), bound)?;

        // Backwards from that end, to the furthest start that does as well.
        let before = &self.target[end.saturating_sub(rows + distance)..end];
        let (query, cols) = (View::new(self.query).reversed(), View::new(before).reversed());
        let mut back = Sweep::new(self.sweep.kernel, Metric::Edit, query, cols, Start::Corner);
        back.advance_to(rows, distance, &Front::flat(before.len()));
        let len =
            (0..=before.len()).rfind(|&len| back.front.value(len as i64) == distance as i64)?;
        Some(Window { range: end - len..end, distance })
    }

    /// The columns of the last row that are still in play.
    fn ends(&self) -> Range<i64> {
        let (rows, band) = (self.query.len() as i64, &self.sweep.band);
        (rows + band.start()).max(0)..(rows + band.end()).min(self.target.len() as i64) + 1
    }
}

/// The first column with the least value, and that value, if it is within `bound`.
fn first_least(front: &Front, cols: Range<i64>, bound: usize) -> Option<(usize, usize)> {
    let (mut best, mut to_beat, mut col) = (None, bound as i64 + 1, cols.start);
    while col < cols.end {
        let value = front.value(col);
        if value < to_beat {
            (best, to_beat) = (Some((col as usize, value as usize)), value);
        }
        col += 1 + value - to_beat;
    }
    best
}
