//! Runs scored pairs on the inter-sequence kernels: either a group with one pair in each lane, or one pair split across
//! all lanes.

use super::Alignment;
use super::groups::{Grouping, Job, Shape};
use super::path::Path;
use crate::kernel::affine::ends::BestEnd;
use crate::kernel::affine::inter_sequence::{self, Case, Lanes, Outcome, Pass, Table};
use crate::kernel::affine::rows::Free;
use crate::kernel::affine::{Costs, Score};
use crate::kernel::meter::Meter;
use crate::kernel::simd::{Level, prefetch};

/// The longest sequence that the lanes take. Longer sequences would need too much memory, at two bytes for each lane
/// and letter.
pub const MOST_LETTERS: usize = 1 << 18;
/// The lowest local score that needs 16 bits.
const WIDE_FROM_SCORE: Score = 255;
/// Once most of a group has overflowed 8 bits, this many further groups start with 16 bits. A higher value avoids more
/// repeated passes, but runs more groups at the slower width needlessly.
const WIDE_GROUPS: usize = 7;

/// A best score, with the position of its cell in the query and in the target.
#[derive(Clone, Copy)]
pub struct BestCell {
    pub score: Score,
    pub at: [usize; 2],
}

impl BestCell {
    /// Stands for no alignment: its score is below every lower bound on a score.
    pub const NONE: BestCell = BestCell { score: Score::MIN / 2, at: [0; 2] };

    /// This cell, with its position reset to zero unless the position `was_sought`.
    pub fn placed_if(self, was_sought: bool) -> BestCell {
        if was_sought { self } else { BestCell { at: [0; 2], ..self } }
    }
    pub fn new(end: BestEnd, is_swapped: bool) -> BestCell {
        BestCell {
            score: end.score,
            at: if is_swapped { [end.col, end.row] } else { [end.row, end.col] },
        }
    }
}

#[derive(Clone, Copy)]
pub struct Setting<'s> {
    pub level: Level,
    pub costs: Costs<'s>,
    /// Whether the alignment treats query and target alike, so that either may make the rows.
    pub can_swap: bool,
}

/// The inter-sequence kernels, set up for one scoring and one rule on where paths may start.
pub struct Runner<'s> {
    setting: Setting<'s>,
    kernel: Box<dyn Lanes>,
    table: Table,
    /// The letter case that the kernels expect in the rows and in the columns.
    cases: [Case; 2],
}

impl<'s> Runner<'s> {
    /// `None` if the scores do not fit the kernels' table. The query makes the rows, unless `is_swapped` is set.
    pub fn new(setting: Setting<'s>, start: Free, is_swapped: bool) -> Option<Self> {
        let query = if setting.costs.matching.marks_query() { Case::Lower } else { Case::Upper };
        let (costs, cases) = match is_swapped {
            false => (setting.costs, [query, Case::Upper]),
            true => (setting.costs.transposed(), [Case::Upper, query]),
        };
        let table = Table::new(&costs, cases, start)?;
        Some(Runner { setting, kernel: inter_sequence::lanes(setting.level), table, cases })
    }

    fn fitting<'a>(&self, mut jobs: Vec<Job<'a>>) -> Vec<Job<'a>> {
        let mut checked: &[u8] = &[];
        with_simd!(self.setting.level, simd => vectorized!(simd, {
            jobs.retain(#[inline(always)] |Job { pair, .. }| {
                let fits = pair.rows.len().max(pair.cols.len()) <= MOST_LETTERS
                    && (std::ptr::eq(checked, pair.rows) || self.cases[0].holds(pair.rows))
                    && self.cases[1].holds(pair.cols);
                checked = if fits { pair.rows } else { checked };
                fits
            })
        }));
        jobs
    }

    fn groups<'a>(&self, jobs: Vec<Job<'a>>, is_traced: bool) -> Vec<Vec<Job<'a>>> {
        let can_swap = self.setting.can_swap && self.table.is_symmetric();
        Grouping { lanes: self.setting.level.bits() / 8, is_traced, can_swap }.of(jobs)
    }

    /// Gives `found` the index and the first best end cell of each job that the lanes can settle. The other jobs are
    /// left to the caller. `meter` is one job's share of the progress.
    pub fn best_ends(
        &mut self,
        jobs: Vec<Job<'_>>,
        pass: Pass,
        meter: Meter<'_>,
        mut found: impl FnMut(usize, BestCell),
    ) {
        let is_local = pass.end == Free::Anywhere;
        let is_high = |job: &Job<'_>| {
            is_local && (pass.is_split || job.pair.at_least >= Some(WIDE_FROM_SCORE))
        };
        let (wide, narrow) = self.fitting(jobs).into_iter().partition(is_high);
        // The jobs that wait for an 8-bit pass, and for a 16-bit pass. A job that overflows 8 bits, or has several best
        // end cells, is queued again.
        let mut waiting: [Vec<Job<'_>>; 2] = [narrow, wide];
        let mut wide_groups = 0_usize;
        while let Some(width) = waiting.iter().position(|jobs| !jobs.is_empty()) {
            let jobs = std::mem::take(&mut waiting[width]);
            let groups = if pass.is_split { vec![jobs] } else { self.groups(jobs, false) };
            for (index, group) in groups.iter().enumerate() {
                fetch(groups.get(index + 1));
                let is_wide = width == 1 || wide_groups > 0;
                let pairs: Vec<_> = group.iter().map(|job| job.pair).collect();
                let share = meter.part(if pass.is_split { 1.0 } else { 0.0 });
                let outcomes =
                    self.kernel.best_ends(&self.table, &pairs, Pass { is_wide, ..pass }, share);
                let overflows =
                    outcomes.iter().filter(|outcome| matches!(outcome, Outcome::Overflow)).count();
                wide_groups = if 2 * overflows > group.len() {
                    WIDE_GROUPS
                } else {
                    wide_groups.saturating_sub(1)
                };
                for (mut job, outcome) in group.iter().copied().zip(outcomes) {
                    match outcome {
                        Outcome::Found(end) => found(job.index, BestCell::new(end, job.is_swapped)),
                        Outcome::Overflow if !is_wide => waiting[1].push(job),
                        Outcome::Tied([rows, cols]) => {
                            job.pair.rows = first(job.pair.rows, rows, pass.backwards);
                            job.pair.cols = first(job.pair.cols, cols, pass.backwards);
                            waiting[usize::from(is_wide)].push(job);
                        }
                        Outcome::Overflow | Outcome::LeftOver => {}
                    }
                }
            }
        }
    }

    /// Gives `found` the index, global score and alignment of each job that the lanes can settle.
    pub fn paths(
        &mut self,
        jobs: Vec<Job<'_>>,
        meter: Meter<'_>,
        mut found: impl FnMut(usize, Score, Alignment),
    ) {
        let groups = self.groups(self.fitting(jobs), true);
        for (index, group) in groups.iter().enumerate() {
            fetch(groups.get(index + 1));
            let pairs: Vec<_> = group.iter().map(|job| job.pair).collect();
            let window =
                pairs.iter().fold(Shape::default(), |shape, pair| shape.with(pair)).window();
            let scores = self.kernel.global(&self.table, &pairs, window, meter.part(0.0));
            for (lane, (job, score)) in group.iter().zip(scores).enumerate() {
                let Some(score) = score else { continue };
                let mut sides = [job.pair.rows, job.pair.cols];
                sides.rotate_left(job.is_swapped.into());
                let mut path = Path::new(sides[0], sides[1], self.setting.costs, job.is_swapped);
                if self.kernel.trace(lane, &mut |step, len| path.take(step, len)) {
                    found(job.index, score, path.finish());
                }
            }
        }
    }
}

/// The first `len` letters in the direction of a pass.
pub fn first(letters: &[u8], len: usize, backwards: bool) -> &[u8] {
    if backwards { &letters[letters.len() - len..] } else { &letters[..len] }
}

/// Prefetches the start of each column sequence of a group, since the sequences lie all over memory.
fn fetch(group: Option<&Vec<Job<'_>>>) {
    for job in group.into_iter().flatten() {
        job.pair.cols.iter().step_by(64).take(16).for_each(prefetch);
    }
}
