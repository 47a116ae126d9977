//! Sorts scored pairs into groups with similar numbers of rows and columns, since a group costs as much as its largest
//! pair.

use std::ops::Range;

use super::method;
use crate::kernel::affine::inter_sequence::{LanePair, STRIP, most_kept_cells};
use crate::sort;

/// The fewest pairs with the same row sequence that are grouped by themselves. Shared rows make each cell cheaper, but
/// with fewer pairs the idle lanes outweigh that gain.
const FEWEST_SHARING: usize = 12;

/// A pair for the lanes.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub index: usize,
    pub pair: LanePair<'a>,
    /// Whether the target, and not the query, makes the rows.
    pub is_swapped: bool,
    /// The cost of aligning the pair by itself, outside any group.
    pub alone: f64,
}

/// The extent of a group.
#[derive(Clone, Default)]
pub struct Shape {
    rows: usize,
    cols: usize,
    /// The range of diagonals on which the group's pairs start, counted from the diagonal of the last cell.
    starts: Range<isize>,
}

impl Shape {
    pub fn with(&self, pair: &LanePair<'_>) -> Shape {
        let start = pair.rows.len() as isize - pair.cols.len() as isize;
        Shape {
            rows: self.rows.max(pair.rows.len()),
            cols: self.cols.max(pair.cols.len()),
            starts: self.starts.start.min(start)..self.starts.end.max(start),
        }
    }

    /// The band of diagonals in which nearly every path lies. The rare pair whose path leaves this band is aligned by
    /// itself.
    pub fn window(&self) -> Range<isize> {
        let margin = 32 + self.rows.min(self.cols) as isize / 32;
        self.starts.start - margin..self.starts.end + margin
    }

    fn kept_cells(&self) -> usize {
        (self.cols + STRIP) * (self.rows + 1).min(self.window().len() + STRIP)
    }
}

#[derive(Clone, Copy)]
pub struct Grouping {
    pub lanes: usize,
    pub is_traced: bool,
    /// Whether a pair's rows and columns may be swapped.
    pub can_swap: bool,
}

impl Grouping {
    /// The groups that cost less than aligning their pairs one by one. Jobs that are in no such group are left out.
    pub fn of<'a>(self, mut jobs: Vec<Job<'a>>) -> Vec<Vec<Job<'a>>> {
        let mut groups = Vec::new();
        let mut rest = Vec::new();
        for run in jobs.chunk_by_mut(|a, b| std::ptr::eq(a.pair.rows, b.pair.rows)) {
            if run.len() < FEWEST_SHARING {
                rest.extend_from_slice(run);
                continue;
            }
            sort::by_number(run, |job| job.pair.cols.len() as u64);
            self.take(run, true, &mut groups, &mut rest);
        }
        let shared = groups.len();
        for job in
            rest.iter_mut().filter(|job| self.can_swap && job.pair.rows.len() > job.pair.cols.len())
        {
            let LanePair { rows, cols, rows_lead, at_least } = job.pair;
            job.pair = LanePair { rows: cols, cols: rows, rows_lead: !rows_lead, at_least };
            job.is_swapped = !job.is_swapped;
        }
        // Cut the jobs into stripes with similar numbers of rows, and sort each stripe by its numbers of columns. More
        // groups allow thinner stripes.
        let spread = 1.0 + 1.6 / (1.0 + (rest.len() / self.lanes) as f64).sqrt();
        sort::by_number(&mut rest, |job| job.pair.rows.len() as u64);
        let mut left = &mut rest[..];
        while let Some(most) = left.first().map(|job| spread * (job.pair.rows.len() + 8) as f64) {
            let alike = left.partition_point(|job| (job.pair.rows.len() + 8) as f64 <= most);
            let len = (alike / self.lanes).max(2) * self.lanes;
            let len = if left.len() < len + self.lanes { left.len() } else { len };
            let stripe = left.split_off_mut(..len).unwrap_or_default();
            sort::by_number(stripe, |job| job.pair.cols.len() as u64);
            self.take(stripe, false, &mut groups, &mut Vec::new());
        }
        // Put the largest groups first, so that buffers are allocated once.
        groups[shared..].reverse();
        groups
    }

    /// Cuts `jobs`, which are sorted by their number of columns, into `groups`. Jobs that are not worth grouping go to
    /// `rest`.
    fn take<'a>(
        self,
        mut jobs: &[Job<'a>],
        shares_rows: bool,
        groups: &mut Vec<Vec<Job<'a>>>,
        rest: &mut Vec<Job<'a>>,
    ) {
        // The group that is not full gets the shortest pairs.
        while !jobs.is_empty() {
            let next = &jobs[jobs.len().saturating_sub(self.lanes)..];
            let count = self.worth_grouping(next, shares_rows);
            let taken = if count == next.len() {
                count
            } else {
                (next.len() - count).min(1 + self.lanes / 8)
            };
            let last = jobs.split_off(jobs.len() - taken..).unwrap_or_default();
            if count == next.len() {
                groups.push(last.to_vec())
            } else {
                rest.extend_from_slice(last)
            }
        }
    }

    /// The number of leading `jobs` that saves the most as one group, or 0 if no group saves anything.
    fn worth_grouping(self, jobs: &[Job<'_>], shares_rows: bool) -> usize {
        let mut shape = Shape::default();
        let mut apart = 0.0;
        let mut best = (0.0, 0);
        for (count, job) in (1..).zip(jobs) {
            shape = shape.with(&job.pair);
            if self.is_traced && shape.kept_cells() > most_kept_cells(self.lanes) {
                break;
            }
            apart += job.alone;
            let saving = apart - method::cost_of_group(shape.rows, shape.cols, shares_rows);
            best = if saving > best.0 { (saving, count) } else { best };
        }
        best.1
    }
}
