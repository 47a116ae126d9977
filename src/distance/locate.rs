//! Approximate string matching: finds the windows of a target that are within some edit distance of the whole query.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt};

use crate::kernel::band::{BandPass, DpRow, Start, View};
use crate::kernel::diagonal::{extend, matching_suffix};
use crate::kernel::meter::Meter;
use crate::kernel::{KernelSettings, Metric, word};

/// An end position in the target, and the least edit distance from the query to any window that ends there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct End {
    pub at: usize,
    pub distance: usize,
}

/// A search for one query in one target.
pub struct InfixSearch<'a> {
    pass: BandPass<'a>,
}

impl<'a> InfixSearch<'a> {
    pub fn new(kernel: KernelSettings, query: &'a [u8], target: &'a [u8]) -> Self {
        InfixSearch {
            pass: BandPass::new(
                kernel,
                Metric::Edit,
                View::new(query),
                View::new(target),
                Start::Anywhere,
            ),
        }
    }

    /// An upper bound on the least distance to any window. With a tight bound, the search for a long query rules out
    /// most of the target within its first rows.
    pub fn estimate(&mut self, meter: Meter<'_>) -> usize {
        let rows = self.pass.rows;
        if rows < 6 * self.pass.kernel.level.bits() {
            return rows;
        }
        self.pass.adaptive_band(None, meter.part(0.0));
        let found = self.ends_within(rows, true).pop();
        self.pass.rewind();
        found.map_or(rows, |end| end.distance)
    }

    /// The leftmost end with the least distance, or `None` if that distance exceeds `cap`.
    pub fn best(self, cap: usize, meter: Meter<'_>) -> Option<End> {
        self.run(cap, true, meter).pop()
    }

    /// Every end within `cap`, in order.
    pub fn all(self, cap: usize, meter: Meter<'_>) -> Vec<End> {
        self.run(cap, false, meter)
    }

    fn run(mut self, cap: usize, only_better: bool, meter: Meter<'_>) -> Vec<End> {
        let rows = self.pass.rows;
        let bound = cap.min(rows);
        let free_end = DpRow::flat(self.pass.cols);
        let stage_rows = 2 * self.pass.kernel.level.bits();
        let stages = rows.div_ceil(stage_rows);
        for stages_left in (0..stages).rev() {
            if !self.pass.advance_to(rows - stages_left * stage_rows, bound, &free_end) {
                return Vec::new();
            }
            meter.advance(1.0 / stages as f64);
        }
        self.ends_within(bound, only_better)
    }

    /// The ends within `bound`, among the columns of the last row that are still in the band. With `only_better`, an
    /// end is kept only if it is better than all earlier ends.
    fn ends_within(&self, bound: usize, only_better: bool) -> Vec<End> {
        let rows = self.pass.rows as i64;
        let band = &self.pass.band;
        let mut ends = Vec::new();
        let mut bound = bound as i64;
        let mut col = (rows + band.start()).max(0);
        while col <= (rows + band.end()).min(self.pass.cols as i64) {
            let value = self.pass.dp_row.value(col);
            if value <= bound {
                ends.push(End { at: col as usize, distance: value as usize });
                bound = if only_better { value - 1 } else { bound };
            }
            // Adjacent cells differ by at most one, so the columns that are skipped cannot be within the bound.
            col += (value - bound).max(1);
        }
        ends
    }
}

/// The local minima of the distance. `ends` must be all the ends within a cap, in order. A run of adjacent ends with
/// equal distance is a site if neither adjacent end has a lower distance, and the run's first end stands for it.
pub fn sites(ends: &[End]) -> Vec<End> {
    let touch = |a: &End, b: &End| a.at + 1 == b.at;
    let runs: Vec<&[End]> = ends.chunk_by(|a, b| touch(a, b) && a.distance == b.distance).collect();
    let mut sites = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let before =
            runs[..index].last().and_then(|run| run.last()).filter(|end| touch(end, &run[0]));
        let after =
            runs.get(index + 1).map(|run| &run[0]).filter(|end| touch(&run[run.len() - 1], end));
        if before.into_iter().chain(after).all(|end| end.distance > run[0].distance) {
            sites.push(run[0]);
        }
    }
    sites
}

/// For each target and end, the longest of the windows that end there with the least distance.
pub fn windows(kernel: KernelSettings, query: &[u8], ends: &[(&[u8], End)]) -> Vec<Range<usize>> {
    let reach = |end: &End| end.at.saturating_sub(query.len() + end.distance)..end.at;
    let mut windows = Vec::with_capacity(ends.len());
    if ends.iter().all(|(_, end)| (end.distance + 1).pow(2) <= query.len() / 2) {
        let mut buffer = Vec::new();
        for (target, end) in ends {
            let before = &target[reach(end)];
            let slide = |row: usize, col: usize| {
                matching_suffix(
                    kernel.matching,
                    &query[..query.len() - row],
                    &before[..before.len() - col],
                )
            };
            let mut longest = 0;
            extend(
                Metric::Edit,
                (query.len(), before.len()),
                end.distance,
                &mut buffer,
                slide,
                |len, _| {
                    longest = longest.max(len);
                    true
                },
            );
            windows.push(end.at - longest..end.at);
        }
        return windows;
    }
    if query.len() <= word::MAX_LEN {
        let mut each_window = |longest_at: &dyn Fn(&[u8], usize) -> usize| {
            // Many targets end in the same letters, as the reads of an amplicon do.
            let mut known = HashMap::with_capacity(ends.len().min(256));
            for (target, end) in ends {
                let before = &target[reach(end)];
                let len = match end.distance {
                    0 => query.len(),
                    distance => *known
                        .entry((before, distance))
                        .or_insert_with(|| longest_at(before, distance)),
                };
                windows.push(end.at - len..end.at);
            }
        };
        with_pattern!(query.len(), query.iter().rev().copied(), kernel.matching, pattern => {
            each_window(&|before, distance| pattern.longest_at(before.iter().rev().copied(), distance))
        });
        return windows;
    }
    for (target, end) in ends {
        let before = &target[reach(end)];
        let rows = View::new(query).reversed();
        let cols = View::new(before).reversed();
        let mut back = BandPass::new(kernel, Metric::Edit, rows, cols, Start::Corner);
        back.advance_to(query.len(), end.distance, &DpRow::flat(before.len()));
        let len =
            (0..=before.len()).rfind(|&len| back.dp_row.value(len as i64) == end.distance as i64);
        windows.push(end.at - len.unwrap_or(0)..end.at);
    }
    windows
}
