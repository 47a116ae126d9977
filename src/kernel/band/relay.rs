//! Several strips at once, each on its own thread and a little behind the one above it.
//!
//! Threads claim strips in order, so whatever a thread waits for is already being computed.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use rayon::prelude::*;

use super::front::Steps;
use super::profile::{Profile, Symbol, lag, step_count};
use super::strip::{self, Edges, Strip};
use super::sweep::Sweep;
use crate::kernel::Metric;

/// The band is not narrowed during a relay, so that covers at most this share of its width in rows.
const WIDTH_PER_ROW: usize = 4;

/// One strip's bottom edge, as far as it is known.
struct Handover {
    cols: Range<usize>,
    /// Late by the strip's lag.
    words: Vec<[AtomicU64; 2]>,
    ready: AtomicUsize,
}

impl Handover {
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

/// The edges of one strip in a relay.
struct Leg<'a, Top> {
    top: Top,
    bottom: &'a Handover,
}

impl<Top: Fn(usize) -> Steps> Edges for Leg<'_, Top> {
    #[inline(always)]
    fn top(&self, word: usize) -> Steps {
        (self.top)(self.bottom.cols.start + 64 * word)
    }

    #[inline(always)]
    fn set_bottom(&mut self, word: usize, steps: Steps) {
        self.bottom.words[word][0].store(steps.plus, Relaxed);
        self.bottom.words[word][1].store(steps.minus, Relaxed);
        self.bottom.ready.store(word + 1, Release);
    }
}

/// After a panic, the strip below must not wait for ever.
impl<Top> Drop for Leg<'_, Top> {
    fn drop(&mut self) {
        self.bottom.ready.store(usize::MAX, Release);
    }
}

impl<T: Symbol> Sweep<'_, T> {
    /// Advances by several strips towards `row`, unless the band is too narrow to share.
    pub(super) fn relay(&mut self, row: usize) -> bool {
        let (level, top) = (self.kernel.level, self.front.row);
        let (height, shape) = (2 * level.bits(), (2 * level.bits() / 64, level.bits() / 64));
        let width = self.columns(top).len();
        let strips = (row - top).min(width / WIDTH_PER_ROW) / height;
        if self.threads < 2 || strips < 2 || !(row - top).is_multiple_of(level.bits()) {
            return false;
        }
        let handover = |strip: usize| {
            let cols = self.columns_between(top + strip * height, top + (strip + 1) * height);
            let len = step_count(cols.len(), shape).div_ceil(64);
            Handover {
                cols,
                words: (0..len).map(|_| Default::default()).collect(),
                ready: 0.into(),
            }
        };
        let (handovers, next): (Vec<Handover>, _) =
            ((0..strips).map(handover).collect(), AtomicUsize::new(0));
        self.helpers
            .resize_with(self.threads.min(strips), || (self.coder.clone(), Profile::default()));

        let Sweep { rows, cols, front, metric, .. } = self;
        self.helpers.par_iter_mut().for_each(|(coder, profile)| {
            while let strip = next.fetch_add(1, Relaxed)
                && let Some(bottom) = handovers.get(strip)
            {
                let above = |col| match strip {
                    0 => front.steps_after(col),
                    _ => handovers[strip - 1].steps_after(col, lag(shape)),
                };
                let edges = Leg { top: above, bottom };
                let own_rows = top + strip * height..top + (strip + 1) * height;
                profile.load(coder, (*rows, own_rows), (*cols, bottom.cols.clone()), shape);
                let strip = Strip { profile, padding: 0, edges, moves: &mut [] };
                with_simd!(level, simd => match metric {
                    Metric::Indel => strip::run::<_, 2, false, false>(simd, strip),
                    Metric::Edit => strip::run::<_, 2, true, false>(simd, strip),
                });
            }
        });
        for done in &handovers {
            let Range { start, end } = done.cols;
            let first_value = self.front.value(start as i64) + height as i64;
            let steps = (start..end).step_by(64).map(|col| done.steps_after(col, lag(shape)));
            self.front.refill(self.front.row + height, (start, end), first_value, steps);
        }
        true
    }
}
