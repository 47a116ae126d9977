//! Many scored pairs at once, one in each byte of a vector (Rognes 2011).
//!
//! [`local`] finds local alignments' scores and ends, and [`differences`] those of the other kinds, and
//! all paths. Either can also take one long pair, whose rows are then shared out among the lanes.

mod band;
mod differences;
mod layout;
mod local;
mod table;

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Score;
use super::ends::BestEnd;
use super::rows::Free;
use crate::kernel::Move;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use band::RecentBands;
use differences::Differences;
use layout::Layout;
pub use layout::STRIP;
pub use table::{Case, Table};

/// The kernels fill this many columns in one pass, which hides latency and saves stores.
const COLUMNS: usize = 4;
/// A group's kept bits take at most this. glibc maps a block above 32 MB afresh each time, and its page
/// faults then cost a fifth of the time.
const MOST_KEPT_BYTES: usize = 30 << 20;

/// The most cells whose bits a group keeps, at four bits in each of its `lanes`.
pub const fn most_kept_cells(lanes: usize) -> usize {
    2 * MOST_KEPT_BYTES / lanes
}

/// A pair whose letters all have codes.
#[derive(Clone, Copy)]
pub struct LanePair<'a> {
    pub rows: &'a [u8],
    pub cols: &'a [u8],
    /// Of tied ends, the one in the first row wins, and of tied gaps, the one along the row. Otherwise it
    /// is the first column, and the gap down it.
    pub rows_lead: bool,
    /// The best score if it is known, or a least score that is wanted. A pair that falls short gets some lower score.
    pub at_least: Option<Score>,
}

/// What a pass looks for. Its [`Table`] says where paths may start.
#[derive(Clone, Copy)]
pub struct Pass {
    pub end: Free,
    /// Both sequences are read from their ends.
    pub backwards: bool,
    /// If not, only the score of a [`BestEnd`] has meaning.
    pub wants_ends: bool,
    /// A local pass takes 16 bits for a cell, and not 8.
    pub is_wide: bool,
    /// There is one pair, for all the lanes.
    pub is_split: bool,
}

#[derive(Clone, Copy)]
pub enum Outcome {
    Found(BestEnd),
    /// The score is too high for the cells.
    Overflow,
    /// There are several best ends. The first lies within so many rows and columns.
    Tied([usize; 2]),
    /// The pair is far more distant than the others, and would have needed a wider band.
    LeftOver,
}

/// The kernels, with buffers that serve one group of pairs after another.
pub trait Lanes {
    fn best_ends(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        pass: Pass,
        meter: Meter<'_>,
    ) -> Vec<Outcome>;

    /// The global scores. The bits of the diagonals in `window`, counted from that of the last cell, are
    /// kept for [`trace`](Self::trace).
    fn global(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        window: Range<isize>,
        meter: Meter<'_>,
    ) -> Vec<Option<Score>>;

    /// Emits one lane's path from the end to the start. False if it leaves the window, and then what was
    /// emitted has no meaning.
    fn trace(&self, lane: usize, emit: &mut dyn FnMut(Move, usize)) -> bool;
}

pub fn lanes(level: Level) -> Box<dyn Lanes> {
    with_simd!(level, simd => Box::new(ScoredGroup { simd, layout: Layout::new(simd), differences: Differences::new(), recent: RecentBands::default() }))
}

struct ScoredGroup<S: Simd> {
    simd: S,
    layout: Layout<S>,
    differences: Differences<S>,
    recent: RecentBands,
}

impl<S: Simd> Lanes for ScoredGroup<S> {
    fn best_ends(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        pass: Pass,
        meter: Meter<'_>,
    ) -> Vec<Outcome> {
        if pass.end == Free::Nowhere && !pass.is_split {
            return in_corners(pairs, self.global(table, pairs, 0..0, meter));
        }
        match pass.is_split {
            true => self.layout.load_split(&pairs[0], pass.backwards),
            false => self.layout.load(pairs, pass.backwards),
        }
        match pass.end {
            Free::Anywhere => self.local(table, pairs, pass, meter),
            end => self.ends_on_border(table, pairs, end, meter),
        }
    }

    fn global(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        window: Range<isize>,
        meter: Meter<'_>,
    ) -> Vec<Option<Score>> {
        self.layout.load(pairs, false);
        self.banded(table, pairs, window, meter)
    }

    fn trace(&self, lane: usize, emit: &mut dyn FnMut(Move, usize)) -> bool {
        self.walk(lane, emit)
    }
}

/// The outcomes of global alignments with these `scores`.
fn in_corners(pairs: &[LanePair<'_>], scores: Vec<Option<Score>>) -> Vec<Outcome> {
    let outcome = |(pair, score): (&LanePair<'_>, Option<Score>)| match score {
        Some(score) => {
            Outcome::Found(BestEnd { score, row: pair.rows.len(), col: pair.cols.len() })
        }
        None => Outcome::LeftOver,
    };
    pairs.iter().zip(scores).map(outcome).collect()
}
