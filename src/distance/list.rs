//! The distances of any list of pairs. Pairs of similar lengths share a group of bit-sliced lanes. The other pairs are
//! scored a few at once in word lanes, or one by one.

use fearless_simd::Simd;

use super::likeness::looks_close;
use super::single::{EditShare, score_among};
use super::{Pair, few_at_once};
use crate::cost;
use crate::fork;
use crate::kernel::bitsliced::{
    self, BandShare, Group, Lengths, PerLane, Request, UNWANTED, lane_cap,
};
use crate::kernel::diagonal::{self, Keep};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, KernelSettings, Metric, Metrics, word};
use crate::sort;

/// The length from which a pair is first tested for being nearly identical. For a shorter pair, a failed test by
/// diagonal transition would cost too much beside scoring the pair in a lane.
const SEARCH_FROM_LEN: usize = 800;

/// A pair that fits the lanes.
#[derive(Clone, Copy)]
struct Fitting {
    rows: u16,
    cols: u16,
    index: usize,
}

/// The index of a pair that is left for the single-pair kernels, and an upper bound on its distances.
type LeftOver = (usize, usize);

/// The distances of every pair, in order. `meter` is one pair's share of the progress.
pub fn score_list(
    level: Level,
    pairs: &[Pair<'_>],
    metrics: Metrics,
    meter: Meter<'_>,
) -> Vec<Distances> {
    let mut list = List {
        level,
        pairs,
        metrics,
        found: vec![Distances::default(); pairs.len()],
        singles: Vec::new(),
    };
    let mut by_matching: Vec<(Matching, Vec<Fitting>)> = Vec::new();
    let mut short = Vec::new();
    let mut tightly_capped = Vec::new();
    for (index, pair) in pairs.iter().enumerate() {
        let (rows, cols) = pair.rows_and_cols();
        let gap = rows.len() - cols.len();
        if cols.is_empty() || gap > pair.cap {
            list.found[index] = Distances { indel: gap, edit: gap };
        } else if pair.matching == Matching::Literal && rows.len() <= word::MAX_LANE_LEN {
            short.push(index);
        } else if pair.matching == Matching::Literal && pair.cap <= diagonal::MAX_SMALL_BOUND {
            tightly_capped.push(index);
        } else if rows.len() > bitsliced::MAX_LEN {
            list.singles.push((index, usize::MAX));
        } else if cols.len() >= SEARCH_FROM_LEN
            && let Some(found) = if_nearly_identical(level, pair, metrics)
        {
            list.found[index] = found;
        } else {
            let candidate = Fitting { rows: rows.len() as u16, cols: cols.len() as u16, index };
            match by_matching.iter_mut().find(|(matching, _)| *matching == pair.matching) {
                Some((_, candidates)) => candidates.push(candidate),
                None => by_matching.push((pair.matching, vec![candidate])),
            }
        }
    }
    with_simd!(level, simd => list.run_small(simd, &short, &tightly_capped));
    for (matching, mut candidates) in by_matching {
        sort_by_shape(&mut candidates, level.bits());
        list.run_groups(matching, &candidates);
        list.run_few_at_once(matching);
    }

    let List { mut found, singles, .. } = list;
    meter.stop_if_cancelled();
    let share = EditShare::default();
    let scored = fork::map(&singles, |&(index, at_most)| {
        score_among(&share, level, pairs[index], metrics, at_most, meter)
    });
    for (&(index, _), distances) in singles.iter().zip(scored) {
        found[index] = distances;
    }
    found
}

/// The pair's distances if it has at most one difference in a hundred letters, and otherwise `None`.
fn if_nearly_identical(level: Level, pair: &Pair<'_>, metrics: Metrics) -> Option<Distances> {
    let (rows, cols) = pair.rows_and_cols();
    let bound = cols.len() / 100;
    if rows.len() - cols.len() > bound || pair.matching != Matching::Literal {
        return None;
    }
    let search = |metric, bound| {
        diagonal::search(level, metric, (rows, cols), bound, Keep::Last, Meter::default()).ok()
    };
    let mut found = Distances::default();
    found.set(metrics.widest(), search(metrics.widest(), bound)?.distance);
    if metrics == Metrics::Both {
        found.edit = search(Metric::Edit, found.indel)?.distance;
    }
    Some(found)
}

/// Orders pairs so that neighbours are alike in both lengths. The pairs are sorted by their number of rows and cut into
/// stripes, and then each stripe is sorted by the number of columns.
fn sort_by_shape(candidates: &mut [Fitting], group_size: usize) {
    if candidates.iter().all(|c| (c.rows, c.cols) == (candidates[0].rows, candidates[0].cols)) {
        return;
    }
    sort::by_number(candidates, |c| u64::from(c.rows) << 16 | u64::from(c.cols));
    let groups_in_stripe = (candidates.len() / group_size).isqrt().max(1);
    for stripe in candidates.chunks_mut(groups_in_stripe * group_size) {
        sort::by_number(stripe, |c| c.cols.into());
    }
}

struct List<'a> {
    level: Level,
    pairs: &'a [Pair<'a>],
    metrics: Metrics,
    found: Vec<Distances>,
    singles: Vec<LeftOver>,
}

impl List<'_> {
    /// Scores the short pairs and the tightly capped pairs, for which transposing into bit planes would cost more than
    /// scoring.
    fn run_small<S: Simd>(&mut self, simd: S, short: &[usize], tightly_capped: &[usize]) {
        let pairs = self.pairs;
        let metric = self.metrics.widest();
        if !short.is_empty() {
            let sides = |index: usize| (pairs[index].a, pairs[index].b);
            word::score_many(simd, short, sides, self.metrics, &mut self.found);
        }
        let mut buffer = Vec::new();
        vectorized!(simd, {
            for &index in tightly_capped {
                let Pair { a, b, cap, .. } = pairs[index];
                let mut distance = cap + 1;
                diagonal::extend(
                    metric,
                    (a.len(), b.len()),
                    cap,
                    &mut buffer,
                    #[inline(always)]
                    |row, col| diagonal::wide_prefix(simd, &a[row..], &b[col..]),
                    |len, edits| {
                        distance = if len == b.len() { edits } else { distance };
                        len != b.len()
                    },
                );
                self.found[index].set(metric, distance);
            }
        });
    }

    /// Scores some of the left-over pairs in word lanes: the pairs for which filling the whole matrix there costs less
    /// than a band.
    fn run_few_at_once(&mut self, matching: Matching) {
        let List { level, pairs, metrics, .. } = *self;
        let laid_out = |index: usize| {
            let (long, short) = pairs[index].rows_and_cols();
            let cost = |rows: &[u8], cols: &[u8]| {
                cost::in_word_lanes(level, metrics, rows.len(), cols.len())
            };
            if cost(long, short) < cost(short, long) { (long, short) } else { (short, long) }
        };
        let suits = |&(index, at_most): &LeftOver| {
            let pair = &pairs[index];
            let (long, short) = pair.rows_and_cols();
            let (rows, cols) = laid_out(index);
            pair.matching == matching
                && long.len() <= bitsliced::MAX_LEN
                && short.len() < cost::BAND_BEATS_WORD_LANES
                && cost::in_word_lanes(level, metrics, rows.len(), cols.len())
                    < cost::single(level, metrics, long.len(), short.len(), pair.cap.min(at_most))
                && !looks_close(long, short)
        };
        let (few, singles): (Vec<LeftOver>, _) = self.singles.iter().partition(|left| suits(left));
        if few.len() >= level.bits() / 64
            && let sides = few.iter().map(|&(index, _)| laid_out(index)).collect::<Vec<_>>()
            && let Some(found) =
                few_at_once::global(KernelSettings { level, matching }, &sides, metrics)
        {
            few.iter().zip(found).for_each(|(&(index, _), found)| self.found[index] = found);
            self.singles = singles;
        }
    }

    fn run_groups(&mut self, matching: Matching, mut candidates: &[Fitting]) {
        let mut group = bitsliced::group(self.level);
        while !candidates.is_empty() {
            let next = &candidates[..candidates.len().min(self.level.bits())];
            let taken = match self.best_prefix(next) {
                Some((count, alone)) => {
                    self.run_group(&mut *group, matching, &next[..count], alone / count as f64);
                    count
                }
                None => {
                    self.singles.extend(next.iter().map(|c| (c.index, usize::MAX)));
                    next.len()
                }
            };
            candidates = &candidates[taken..];
        }
    }

    /// The number of leading candidates that saves the most by sharing a group, and the total cost of these candidates
    /// without a group. `None` if no group saves anything. A group costs as much as its largest pair, so an outlier is
    /// better left out.
    fn best_prefix(&self, candidates: &[Fitting]) -> Option<(usize, f64)> {
        let mut rows = 0;
        let mut cols = 0;
        let mut alone = 0.0;
        let mut best = None;
        let mut best_saving = 0.0;
        let mut count = 0;
        for alike in
            candidates.chunk_by(|a, b| (a.rows / 8, a.cols / 8) == (b.rows / 8, b.cols / 8))
        {
            let first = alike[0];
            let cap = self.pairs[alike[0].index].cap;
            rows = rows.max(first.rows.into());
            cols = cols.max(first.cols.into());
            let each = cost::ungrouped(
                self.level,
                self.metrics,
                first.rows.into(),
                first.cols.into(),
                cap,
            );
            alone += each * alike.len() as f64;
            count += alike.len();
            let saving = alone - cost::paired_group(self.level, self.metrics, rows, cols, cap);
            if saving > best_saving {
                best = Some((count, alone));
                best_saving = saving;
            }
        }
        best
    }

    fn run_group(
        &mut self,
        group: &mut dyn Group,
        matching: Matching,
        members: &[Fitting],
        cost_alone: f64,
    ) {
        let (rows, cols): (Vec<_>, Vec<_>) =
            members.iter().map(|c| self.pairs[c.index].rows_and_cols()).unzip();
        let mut heights = PerLane::filled(0);
        let mut widths = PerLane::filled(0);
        let mut caps = PerLane::filled(UNWANTED);
        for (lane, member) in members.iter().enumerate() {
            heights[lane] = member.rows as i16;
            widths[lane] = member.cols as i16;
            caps[lane] = lane_cap(self.pairs[member.index].cap);
        }
        let width = cols.iter().map(|cols| cols.len()).max().unwrap_or(0);
        let lengths = Lengths {
            rows: &heights,
            cols: &widths,
            caps: &caps,
            width,
            band_share: BandShare::WHOLE,
        };
        let metrics = self.metrics;
        let worth_it =
            |cells, lanes| cells as f64 * cost::paired_cell(metrics) < lanes as f64 * cost_alone;
        let request = Request { lengths, metrics, worth_it: &worth_it };
        let found = group.score_pairs((&rows, &cols), matching, request);
        let found = found.expect("every candidate's lengths are within its cap");
        for (lane, member) in members.iter().enumerate() {
            self.found[member.index] = found.distances(lane);
        }
        let at_most =
            |&lane: &usize| (members[lane].index, found.distances(lane).get(metrics.widest()));
        self.singles.extend(found.unsettled.iter().map(at_most));
    }
}
