//! Scored alignments of a list of pairs: each step in the lanes where that pays, else one by one.

use super::groups::Job;
use super::lanes::{Peak, Runner, first};
use super::scored::{Depth, Scored, Scorer, Sides};
use crate::cost;
use crate::distance::likeness::looks_close;
use crate::kernel::affine::Score;
use crate::kernel::affine::inter_sequence::{LanePair, Pass};
use crate::kernel::affine::rows::Free;
use crate::kernel::meter::Meter;

/// Fewer pairs would seldom repay setting the lanes up.
const FEWEST_PAIRS: usize = 3;

impl Scorer<'_> {
    /// Each pair's result to `depth`, in order. `known` has the ends, if they were found before.
    /// `meter` is one pair's.
    pub fn run_many(
        &self,
        pairs: &[Sides<'_>],
        depth: Depth,
        known: Option<Vec<Scored>>,
        meter: Meter<'_>,
    ) -> Vec<Scored> {
        if !self.kind.has_free_ends() && depth == Depth::Path {
            return self.many_paths(pairs, None, meter);
        }
        if !self.kind.has_free_ends() || depth == Depth::Score {
            let scored = |peak: Peak| Scored { score: peak.score, ..Scored::default() };
            return self.many_ends(pairs, false, meter).into_iter().map(scored).collect();
        }
        let steps = 2 * usize::from(known.is_none()) + usize::from(depth == Depth::Path);
        let meter = meter.part(1.0 / steps.max(1) as f64);
        let ends = known
            .unwrap_or_else(|| self.many_starts(pairs, &self.many_ends(pairs, true, meter), meter));
        if depth == Depth::Path { self.many_paths(pairs, Some(&ends), meter) } else { ends }
    }

    fn runner(&self, pairs: &[Sides<'_>], start: Free) -> Option<Runner<'_>> {
        (pairs.len() >= FEWEST_PAIRS).then(|| self.lanes(start, false)).flatten()
    }

    /// A job on `parts` of the pair at `index`. Without `is_traced`, it could be split instead.
    fn job<'p>(
        &self,
        (index, whole): (usize, Sides<'_>),
        [rows, cols]: [&'p [u8]; 2],
        score: Option<Score>,
        is_traced: bool,
    ) -> Job<'p> {
        let (short, long) = if rows.len() <= cols.len() { (rows, cols) } else { (cols, rows) };
        let [shorter, longer] = [short.len(), long.len()];
        let width = match whole.edits {
            _ if !self.has_band(Sides { query: rows, target: cols, ..whole }) => longer,
            Some(edits) => {
                longer.min(2 * edits + if self.kind.has_free_ends() { longer / 8 } else { 0 })
            }
            None if looks_close(long, short) => longer / 20,
            None => longer / 3,
        };
        let lanes = self.level.bits() / 8;
        let in_rows = shorter as f64 * cost::scored_row(width as f64, lanes / 2);
        let best = if is_traced {
            1.5 * in_rows
        } else {
            in_rows.min(cost::scored_split(shorter, longer, lanes))
        };
        let pair = LanePair { rows, cols, rows_lead: !self.is_swapped(whole), score };
        Job { index, pair, is_swapped: false, alone: best + cost::scored_setup(shorter, longer) }
    }

    fn many_ends(&self, pairs: &[Sides<'_>], wants_ends: bool, meter: Meter<'_>) -> Vec<Peak> {
        let mut found = vec![None; pairs.len()];
        if let Some(mut runner) = self.runner(pairs, self.free()) {
            let job = |(index, &sides): (usize, &Sides<'_>)| {
                self.job((index, sides), [pairs[index].query, pairs[index].target], None, false)
            };
            let pass = Pass {
                end: self.free(),
                backwards: false,
                wants_ends,
                is_wide: false,
                is_split: false,
            };
            runner.best_ends(
                pairs.iter().enumerate().map(job).collect(),
                pass,
                meter,
                |index, end| found[index] = Some(end),
            );
        }
        found
            .into_iter()
            .zip(pairs)
            .map(|(found, &sides)| found.unwrap_or_else(|| self.end(sides, wants_ends, meter)))
            .collect()
    }

    fn many_starts(&self, pairs: &[Sides<'_>], ends: &[Peak], meter: Meter<'_>) -> Vec<Scored> {
        let mut found = vec![None; pairs.len()];
        if let Some(mut runner) = self.runner(pairs, self.start_going_back()) {
            let job = |(index, end): (usize, &Peak)| {
                let Sides { query, target, .. } = pairs[index];
                let [query, target] = [&query[..end.at[0]], &target[..end.at[1]]];
                let parts = [(query, target), (target, query)].map(|(own, other)| {
                    first(own, self.too_many_letters(other.len(), end.score).min(own.len()), true)
                });
                self.job((index, pairs[index]), parts, Some(end.score), false)
            };
            let pass = Pass {
                end: self.free(),
                backwards: true,
                wants_ends: true,
                is_wide: false,
                is_split: false,
            };
            runner.best_ends(
                ends.iter().enumerate().map(job).collect(),
                pass,
                meter,
                |index, start| found[index] = Some(start),
            );
        }
        let between = |((start, &sides), &end): ((Option<Peak>, &Sides<'_>), &Peak)| {
            let start = start.unwrap_or_else(|| self.start(sides, end, meter));
            debug_assert_eq!(start.score, end.score);
            Scored::between(end.score, end.at, start.at)
        };
        found.into_iter().zip(pairs).zip(ends).map(between).collect()
    }

    fn many_paths(
        &self,
        pairs: &[Sides<'_>],
        ends: Option<&[Scored]>,
        meter: Meter<'_>,
    ) -> Vec<Scored> {
        let known = |index: usize| ends.map(|ends| &ends[index]);
        let ranges = |index: usize| match known(index) {
            Some(ends) => [ends.query.clone(), ends.target.clone()],
            None => [0..pairs[index].query.len(), 0..pairs[index].target.len()],
        };
        let mut found = vec![None; pairs.len()];
        if let Some(mut runner) = self.runner(pairs, Free::Nowhere) {
            let job = |index: usize| {
                let [query, target] = ranges(index);
                let parts = [&pairs[index].query[query], &pairs[index].target[target]];
                self.job((index, pairs[index]), parts, known(index).map(|ends| ends.score), true)
            };
            runner.paths((0..pairs.len()).map(job).collect(), meter, |index, score, alignment| {
                let [query, target] = ranges(index);
                found[index] = Some(Scored { score, query, target, alignment });
            });
        }
        let alone = |(index, found): (usize, Option<Scored>)| {
            found.unwrap_or_else(|| self.trace(pairs[index], known(index), meter))
        };
        found.into_iter().enumerate().map(alone).collect()
    }
}
