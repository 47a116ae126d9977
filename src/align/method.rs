//! Chooses how one pass over a scored pair is made. Every method gives the same result, so this changes speed alone.
//!
//! [`Task::choose`] is first asked with only the pair's lengths. If it answers [`Method::Rows`], it is asked again when
//! the seeds are known, and again when the band's limits are. A method that fails, as a lane does when its score
//! overflows, is ruled out, and the choice is made anew.

use super::AlignmentKind;
use super::lanes::MOST_LETTERS;
use super::pruning::by_indels::{Narrowed, is_high};
use super::pruning::{self, NARROW_BAND, Penalties, Pruned, Pruner, ReferenceIndex};
use crate::cost;
use crate::distance::likeness::looks_close;
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::rows::{Free, TileSize};
use crate::kernel::affine::trace::Memory;
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::simd::Level;
use crate::kernel::window_lcs::COLS_PER_BLOCK;

/// Fewer pairs than this would seldom repay setting the lanes up.
const FEWEST_PAIRS: usize = 3;
/// From this length, seeds cost little beside a lane, and often save it if the pair is related or must reach a high score.
const PRUNED_FROM_LEN: usize = 600;
/// From this length, a lane is so slow that seeds are worth trying even with no score to reach.
const ANCHORED_FROM_LEN: usize = 2500;
/// Windows pay only if the columns are this many times the rows, since each window is longer than the rows.
const COLUMNS_PER_ROW: usize = 16;
/// With fewer rows, the search for seeds in the long sequence costs more than the lane that windows would save.
const WINDOWS_FROM_ROWS: usize = 400;

/// The indel distance takes time for every cell, so in a larger matrix the seeds are cheaper.
const MOST_CELLS_FOR_INDELS: usize = 1 << 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Cut the longer sequence into windows, and find the best end in each.
    Windows,
    /// One pair in each lane of a vector, in a group with other pairs.
    Lanes,
    /// One pair, with its rows shared out among all lanes.
    Split,
    /// One pair, row by row, in a band that pruning has narrowed.
    Rows,
}

/// The sizes that the methods work with. Tests set small ones, and force each method.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// Taken wherever it can make the pass.
    pub forced: Option<Method>,
    pub memory: Memory,
    pub tile: TileSize,
    /// A longer sequence is cut into windows even for a short query.
    pub longest_uncut: usize,
}

impl Tuning {
    pub const USUAL: Tuning = Tuning {
        forced: None,
        memory: Memory::USUAL,
        tile: TileSize::USUAL,
        longest_uncut: MOST_LETTERS,
    };

    /// Whether a list of this many `pairs` is worth setting the lanes up for.
    pub fn has_lanes_for(&self, pairs: usize) -> bool {
        self.forced.map_or(pairs >= FEWEST_PAIRS, |method| method == Method::Lanes)
    }
}

/// The settings of a scored alignment.
#[derive(Clone, Copy)]
pub struct Scorer<'a> {
    pub level: Level,
    pub costs: Costs<'a>,
    pub kind: AlignmentKind,
    pub tuning: Tuning,
    /// The highest score of two letters.
    pub(super) best_score: Score,
}

impl<'a> Scorer<'a> {
    pub fn new(level: Level, costs: Costs<'a>, kind: AlignmentKind) -> Self {
        Scorer { level, costs, kind, tuning: Tuning::USUAL, best_score: costs.best_score() }
    }

    /// Whether the indel distance is worth finding for a pair that must reach `at_least`.
    pub(super) fn indels_may_pay(&self, query: &[u8], target: &[u8], at_least: Score) -> bool {
        query.len().saturating_mul(target.len()) <= MOST_CELLS_FOR_INDELS
            && is_high(at_least, query.len(), self.best_score)
    }

    /// Where this kind of alignment may start and end.
    pub(super) fn free(&self) -> Free {
        match self.kind {
            AlignmentKind::Infix => Free::InRow,
            AlignmentKind::Overlap => Free::OnEdge,
            AlignmentKind::Local => Free::Anywhere,
            _ => Free::Nowhere,
        }
    }
}

/// What a pass is to find.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    End,
    Start,
    Path,
}

/// How far a pair has been pruned.
#[derive(Clone, Copy)]
pub enum Known<'a> {
    Lengths,
    Seeds(&'a Pruner<'a>),
    Limits(&'a Pruned<'a>),
}

/// One pass over one pair.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub scorer: &'a Scorer<'a>,
    pub sought: Sought,
    pub rows: &'a [u8],
    pub cols: &'a [u8],
    /// The target makes the rows.
    pub is_swapped: bool,
    pub edits: Option<usize>,
    pub looks_related: bool,
    pub lower_bound: Option<LowerBound>,
    /// The columns are a circular sequence written twice.
    pub is_unrolled: bool,
    /// An index of the columns' k-mers, which makes seeds nearly free.
    pub index: Option<&'a ReferenceIndex>,
    /// What the indel distance has shown, which takes the place of seeds. The columns are then its window.
    pub narrowed: Option<&'a Narrowed>,
    /// The columns may be cut into windows. False inside a window, or after cutting has failed.
    pub may_cut: bool,
    /// The lanes are set up for the pair's list, and have not given the pair back.
    pub has_lanes: bool,
}

impl Task<'_> {
    pub fn choose(&self, known: Known<'_>) -> Method {
        let forced = self.scorer.tuning.forced;
        let takes = |method, pays: &dyn Fn() -> bool| forced.map_or_else(pays, |one| one == method);
        let can_cut = self.may_cut
            && self.sought == Sought::End
            && self.scorer.kind.has_free_ends()
            && self.cols.len() > self.rows.len();
        match known {
            Known::Lengths if self.narrowed.is_some() => Method::Rows,
            Known::Lengths if can_cut && takes(Method::Windows, &|| self.windows_pay()) => {
                Method::Windows
            }
            Known::Lengths if self.has_lanes && takes(Method::Lanes, &|| !self.seeds_may_pay()) => {
                Method::Lanes
            }
            Known::Limits(_)
                if self.has_lanes
                    && takes(Method::Lanes, &|| {
                        self.in_one_lane() <= self.in_rows(known) + self.setup()
                    }) =>
            {
                Method::Lanes
            }
            Known::Seeds(_) if self.has_lanes && self.in_one_lane() <= self.in_rows(known) => {
                Method::Lanes
            }
            Known::Limits(_)
                if self.sought != Sought::Path
                    && takes(Method::Split, &|| {
                        self.split() + self.setup() <= self.in_rows(known)
                    }) =>
            {
                Method::Split
            }
            _ => Method::Rows,
        }
    }

    /// The cycles that the pass would take outside the lanes, which a group of lanes has to beat.
    pub fn cost_alone(&self) -> f64 {
        let in_rows = self.in_rows(Known::Lengths);
        self.setup()
            + match self.sought {
                _ if self.scorer.tuning.forced.is_some() => f64::from(f32::MAX),
                Sought::Path => 1.5 * in_rows,
                Sought::End | Sought::Start => in_rows.min(self.split()),
            }
    }

    /// Whether windows beat one band. They do if the columns far outnumber the rows, or are a circular sequence written
    /// twice, where one band would have to span both copies of the alignment.
    fn windows_pay(&self) -> bool {
        let has_many_rows = self.rows.len() >= WINDOWS_FROM_ROWS;
        let is_lopsided = self.cols.len() / COLUMNS_PER_ROW > self.rows.len();
        (has_many_rows && (self.is_unrolled || is_lopsided))
            || (is_lopsided
                && (self.index.is_some() || self.cols.len() > self.scorer.tuning.longest_uncut))
    }

    /// Whether the pair's lane would cost so much more than its seeds that the seeds are worth a look.
    fn seeds_may_pay(&self) -> bool {
        let Scorer { costs, best_score, .. } = self.scorer;
        let [shorter, _] = self.lengths();
        let perfect = best_score * shorter as Score;
        let has_high_bound = self.lower_bound.is_some_and(|bound| 4 * bound.at_least > perfect);
        let is_flat = matches!(costs.substitution, Substitution::Flat { .. });
        let is_promising = (has_high_bound || self.looks_related) && is_flat;
        let from_len = if is_promising { PRUNED_FROM_LEN } else { ANCHORED_FROM_LEN };
        self.sought == Sought::End && shorter >= from_len && pruning::may_pay(costs, shorter)
    }

    /// The shorter and the longer length.
    fn lengths(&self) -> [usize; 2] {
        [self.rows.len().min(self.cols.len()), self.rows.len().max(self.cols.len())]
    }

    fn byte_lanes(&self) -> usize {
        self.scorer.level.bits() / 8
    }

    fn setup(&self) -> f64 {
        cost::scored_setup(self.rows.len(), self.cols.len())
    }

    fn split(&self) -> f64 {
        cost::scored_split(self.rows.len(), self.cols.len(), self.byte_lanes())
    }

    fn in_one_lane(&self) -> f64 {
        let [shorter, longer] = self.lengths();
        // A high local score takes two bytes.
        let bytes = if self.scorer.kind == AlignmentKind::Local { 2 } else { 1 };
        cost_of_group(shorter, longer, true) / (self.byte_lanes() / bytes) as f64
    }

    fn in_rows(&self, known: Known<'_>) -> f64 {
        let (share_of_rows, width) = self.band(known);
        let width = width.min(self.cols.len() as f64);
        share_of_rows * self.rows.len() as f64 * cost::scored_row(width, self.byte_lanes() / 2)
    }

    /// Estimates the share of the rows that the row kernel would fill before it gave up, and the band's width.
    fn band(&self, known: Known<'_>) -> (f64, f64) {
        let Scorer { costs, best_score, kind, .. } = self.scorer;
        let [shorter, longer] = self.lengths();
        let extend = costs.extend.max(1);
        match known {
            Known::Lengths => {
                let score = self.lower_bound.filter(|bound| bound.is_exact).map(|one| one.at_least);
                let width = match (self.edits, score) {
                    _ if !pruning::may_pay(costs, shorter) => longer,
                    (_, Some(score)) if shorter >= PRUNED_FROM_LEN => {
                        // Seeds explain a penalty of about a fifth of the perfect score.
                        let unexplained = 4 * best_score * shorter as Score / 5 - score;
                        32 + (unexplained.max(0) / extend) as usize
                    }
                    _ if longer > 2 * shorter => longer,
                    (Some(edits), _) if 3 * edits >= shorter => longer,
                    (Some(edits), _) => 2 * edits + usize::from(kind.has_free_ends()) * longer / 8,
                    (None, _) if self.looks_close() => longer / 20,
                    (None, _) => longer / 3,
                };
                (1.0, width as f64)
            }
            Known::Seeds(pruner) => {
                let Some(Penalties { sure, of_all_seeds, allowed }) = pruner.penalties() else {
                    return (1.0, NARROW_BAND as f64);
                };
                // Several differences can share a seed, and a gap costs more than the seed that it breaks.
                let intact = 1.0 - sure.max(0.0) / of_all_seeds.max(1.0);
                let likely = sure.max(-1.4 * of_all_seeds * intact.max(0.02).ln());
                // An anchored alignment shrinks the slack to about the penalty that breaking all seeds cannot explain.
                let with_anchors = (likely - of_all_seeds).max(likely / 20.0).max(0.0);
                let slack = (allowed - sure).clamp(0.0, with_anchors);
                let share_of_rows = ((allowed - sure) / (likely - sure).max(1.0)).clamp(0.0, 1.0);
                (share_of_rows, NARROW_BAND as f64 / 2.0 + 0.8 * slack / extend as f64)
            }
            Known::Limits(Pruned { pair, unexplained, .. }) if pair.diagonal_limits.is_some() => {
                // Most pairs that have come this far fall short, which shows in the first third of the rows.
                let by_gaps = *unexplained as f64 / (pair.least_best + extend) as f64;
                (1.0 / 3.0, COLS_PER_BLOCK as f64 + by_gaps)
            }
            Known::Limits(Pruned { pair, unexplained, .. }) => {
                let penalty = *unexplained as f64;
                let by_gaps = penalty / (pair.least_best + 2 * costs.extend).max(1) as f64;
                let has_free_start = self.sought == Sought::End && kind.has_free_ends();
                let by_starts = match has_free_start || *kind == AlignmentKind::Local {
                    true => self.cols.len() as f64 * penalty / pair.perfect.max(1) as f64,
                    false => ((longer - shorter) as f64 / 2.0).min(penalty),
                };
                (1.0, by_gaps + by_starts)
            }
        }
    }

    fn looks_close(&self) -> bool {
        match self.rows.len() <= self.cols.len() {
            true => looks_close(self.cols, self.rows),
            false => looks_close(self.rows, self.cols),
        }
    }
}

/// The cycles of a whole group of lanes, whose largest pair has these lengths.
pub fn cost_of_group(rows: usize, cols: usize, shares_rows: bool) -> f64 {
    cost::scored_group(rows, cols, shares_rows)
}
