//! Pipelined strips: several at once, each on its own thread and a little behind the one above it.
//!
//! A strip reads the bottom edge of the one above as that is written. Threads claim strips in order, so
//! whatever a thread waits for is already being computed.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::masks::{StripMasks, lag, step_count};
use super::pass::BandPass;
use super::row::{DpRow, Steps};
use super::strip::{self, Edges, Strip};
use crate::fork;
use crate::kernel::Metric;

/// The band is not narrowed during a pipeline, so that covers at most this share of its width in rows.
const WIDTH_PER_ROW: usize = 4;

/// One strip's bottom edge, as far as it is known.
struct SharedEdge {
    cols: Range<usize>,
    /// Late by the strip's lag.
    words: Vec<[AtomicU64; 2]>,
    ready: AtomicUsize,
}

impl SharedEdge {
    /// The steps that follow `col`, a multiple of 64 from this strip's first column on.
    #[inline]
    fn steps_after(&self, col: usize, lag: usize) -> Steps {
        if col >= self.cols.end {
            return Steps::RISING;
        }
        let word = (col - self.cols.start) / 64;
        while self.ready.load(Acquire) < self.words.len().min(word + 2) {
            std::thread::yield_now();
        }
        let late = |word: usize| {
            let load = |[plus, minus]: &[AtomicU64; 2]| Steps {
                plus: plus.load(Relaxed),
                minus: minus.load(Relaxed),
            };
            self.words.get(word).map_or(Steps::RISING, load)
        };
        late(word).in_time(late(word + 1), lag).rising_after(self.cols.end - col)
    }
}

/// The edges of one strip in a pipeline.
struct PipelinedEdges<'a> {
    /// The first strip is below this row, and each other one below a strip with some lag.
    first_top: &'a DpRow,
    above: Option<(&'a SharedEdge, usize)>,
    bottom: &'a SharedEdge,
}

impl Edges for PipelinedEdges<'_> {
    #[inline(always)]
    fn top(&self, word: usize) -> Steps {
        let col = self.bottom.cols.start + 64 * word;
        match self.above {
            Some((edge, lag)) => edge.steps_after(col, lag),
            None => self.first_top.steps_after(col),
        }
    }

    #[inline(always)]
    fn set_bottom(&mut self, word: usize, steps: Steps) {
        self.bottom.words[word][0].store(steps.plus, Relaxed);
        self.bottom.words[word][1].store(steps.minus, Relaxed);
        self.bottom.ready.store(word + 1, Release);
    }
}

/// After a panic, the strip below must not wait for ever.
impl Drop for PipelinedEdges<'_> {
    fn drop(&mut self) {
        self.bottom.ready.store(usize::MAX, Release);
    }
}

impl BandPass<'_> {
    /// Advances by several strips towards `row`, unless the band is too narrow to share.
    pub(super) fn pipeline(&mut self, row: usize) -> bool {
        let level = self.kernel.level;
        let top = self.dp_row.row;
        let height = 2 * level.bits();
        let shape = (2 * level.bits() / 64, level.bits() / 64);
        let width = self.columns(top).len();
        let strips = (row - top).min(width / WIDTH_PER_ROW) / height;
        if self.threads < 2 || strips < 2 || !(row - top).is_multiple_of(level.bits()) {
            return false;
        }
        let shared_edge = |strip: usize| {
            let cols = self.columns_between(top + strip * height, top + (strip + 1) * height);
            let len = step_count(cols.len(), shape).div_ceil(64);
            SharedEdge {
                cols,
                words: (0..len).map(|_| Default::default()).collect(),
                ready: 0.into(),
            }
        };
        let shared_edges: Vec<SharedEdge> = (0..strips).map(shared_edge).collect();
        let next = AtomicUsize::new(0);
        self.helpers
            .resize_with(self.threads.min(strips), || (self.coder.copied(), StripMasks::default()));

        let BandPass { dp_row, metric, .. } = self;
        fork::map_chunks(&mut self.helpers, 1, |_, helper| {
            let (coder, profile) = &mut helper[0];
            while let strip = next.fetch_add(1, Relaxed)
                && let Some(bottom) = shared_edges.get(strip)
            {
                let above = strip.checked_sub(1).map(|above| (&shared_edges[above], lag(shape)));
                let edges = PipelinedEdges { first_top: dp_row, above, bottom };
                let own_rows = top + strip * height..top + (strip + 1) * height;
                profile.load(&mut **coder, own_rows, bottom.cols.clone(), shape);
                let strip = Strip { profile, padding: 0, edges, moves: &mut [] };
                with_simd!(level, simd => match metric {
                    Metric::Indel => strip::run::<_, 2, false, false>(simd, strip),
                    Metric::Edit => strip::run::<_, 2, true, false>(simd, strip),
                });
            }
        });
        for done in &shared_edges {
            let Range { start, end } = done.cols;
            let first_value = self.dp_row.value(start as i64) + height as i64;
            let steps = (start..end).step_by(64).map(|col| done.steps_after(col, lag(shape)));
            self.dp_row.refill(self.dp_row.row + height, (start, end), first_value, steps);
        }
        true
    }
}
