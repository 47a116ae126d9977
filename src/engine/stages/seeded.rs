//! The ends of many queries' windows, through an index of the queries.
//!
//! A sample of the targets shows which queries are cheaper to scan for. One that meets a repeat which the
//! sample missed is given up once it has cost half a scan.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::candidates::hull;
use super::work::{Overflow, Scope, Work};
use crate::distance::locate::End;
use crate::distance::seeded::Seeded;
use crate::index::Method;
use crate::index::seeds::{Hit, Pattern, Seeds};
use crate::kernel::meter::Meter;
use crate::kernel::simd::prefetch;
use crate::sort;
use crate::{Ambiguous, cost, fork};

/// So many queries share one pass over the targets. Their tables take some tens of megabytes.
pub const SEEDED_QUERIES: usize = 1 << 16;
/// Shorter seeds are in nearly every window.
pub const SHORTEST_SEED: usize = 4;
/// The sample is so many stretches, which are together at most this share of the targets.
const SAMPLED_STRETCHES: usize = 64;
const SAMPLED_SHARE: usize = 64;
const LONGEST_SAMPLED: usize = 2048;
/// The estimates are rough, so the index must promise to take less than this share of a scan.
const MARGIN: f64 = 0.7;
const LETTERS_PER_TASK: usize = 1 << 20;

/// An end of a window, for a span on one strand and a target.
#[derive(Clone, Copy)]
pub struct WindowEnd {
    pub span: u32,
    pub reverse: bool,
    pub target: u32,
    pub end: End,
}

impl WindowEnd {
    #[inline]
    pub fn new(span: usize, reverse: bool, target: usize, end: End) -> WindowEnd {
        WindowEnd { span: span as u32, reverse, target: target as u32, end }
    }

    pub fn pair(&self) -> u64 {
        u64::from(self.span) << 33 | u64::from(self.reverse) << 32 | u64::from(self.target)
    }
}

/// Sorts by pair and position, and keeps the least distance at each.
pub fn sort_distinct(all: &mut Vec<WindowEnd>) {
    sort::by_number(all, WindowEnd::pair);
    for own in all.chunk_by_mut(|a, b| a.pair() == b.pair()) {
        sort::by_number(own, |one| sort::pair(one.end.at, one.end.distance));
    }
    all.dedup_by_key(|one| (one.pair(), one.end.at));
}

/// A span, and the most errors that its windows may have.
pub type Capped = (usize, usize);

/// The patterns of some spans: one on each strand.
struct Search<'a> {
    work: &'a Work<'a>,
    spans: &'a [Capped],
    patterns: Vec<Pattern<'a>>,
    wants_all: bool,
    has_gaps: bool,
    /// Every span is paired with every target that is searched.
    has_all_pairs: bool,
    /// The cycles that each span's hits have taken.
    spent: Vec<AtomicU64>,
}

/// Takes off `spans` those that the index serves, and gives their ends: all that are within their caps,
/// or unless it `wants_all`, some among which is each pair's first best. An end may come twice.
pub fn ends(
    work: &Work<'_>,
    spans: &mut Vec<Capped>,
    scope: Scope<'_>,
    wants_all: bool,
    meter: Meter<'_>,
) -> Result<Vec<WindowEnd>, Overflow> {
    let rules = work.rules;
    let targets = hull(work, scope.spans);
    let has_wild_targets = || {
        rules.ambiguous == Ambiguous::Match
            && targets.clone().any(|target| work.targets.kind(target).has_codes())
    };
    if work.prepared.is_none() || rules.forced_index == Some(None) || has_wild_targets() {
        return Ok(Vec::new());
    }
    let has_all_pairs =
        !work.skips_self && spans.iter().all(|&(span, _)| work.spans[span].targets == targets);
    let text = work.targets.span(targets);
    let on_strands = |&(span, cap): &Capped| {
        work.strands().iter().map(move |&reverse| pattern(work, span, reverse, cap))
    };
    let search = Search {
        work,
        spans,
        patterns: spans.iter().flat_map(on_strands).collect(),
        wants_all,
        has_all_pairs,
        has_gaps: !rules.is_ungapped(),
        spent: spans.iter().map(|_| AtomicU64::new(0)).collect(),
    };
    let Some((chosen, seeds)) = search.plan(&text) else { return Ok(Vec::new()) };

    // Tests force the index, and with it a flood after a few hits or none at all.
    let allowance = match rules.forced_index {
        None => text.len() as f64 / 2.0,
        Some(Some(Method::Segments(3))) => 1e4,
        Some(_) => f64::INFINITY,
    };
    let tasks: Vec<usize> = text.clone().step_by(LETTERS_PER_TASK).collect();
    let each = meter.part(chosen.len() as f64 / (spans.len() * tasks.len()) as f64);
    let held = AtomicU64::new(0);
    let found = fork::map(&tasks, |&first| {
        scope.fits(held.load(Relaxed) as usize)?;
        let (mut found, _) =
            search.run(&seeds, first..text.end.min(first + LETTERS_PER_TASK), allowance);
        sort_distinct(&mut found);
        held.fetch_add(found.len() as u64, Relaxed);
        each.advance(1.0);
        Ok(found)
    });
    let mut found = found.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
    let mut is_served = vec![false; work.spans.len()];
    for index in chosen {
        is_served[spans[index].0] = !search.is_flooded(index, allowance);
    }
    found.retain(|one| is_served[one.span as usize]);
    spans.retain(|&(span, _)| !is_served[span]);
    Ok(found)
}

fn pattern<'a>(work: &Work<'a>, span: usize, reverse: bool, cap: usize) -> Pattern<'a> {
    let mask = |letters: &[u8]| letters.iter().fold(0, |mask, letter| mask | 1 << (letter % 32));
    let kind = || work.queries.kind(work.spans[span].query);
    let wild = match work.rules.ambiguous {
        Ambiguous::Match | Ambiguous::Query if kind().has_codes() => {
            if kind().protein {
                mask(b"BZJX")
            } else {
                !mask(b"ACGT")
            }
        }
        _ => 0,
    };
    Pattern { letters: work.letters(span, reverse), cap, wild }
}

impl Search<'_> {
    fn patterns_of(&self, index: usize) -> Range<usize> {
        let strands = self.work.strands().len();
        index * strands..(index + 1) * strands
    }

    /// What a scan for the span at `index` would take for each letter.
    fn scanning(&self, index: usize) -> f64 {
        let own = self.patterns_of(index);
        let level = self.work.rules.level;
        let Pattern { letters, cap, .. } = self.patterns[own.start];
        own.len() as f64
            * if self.has_gaps {
                cost::scanned_letter(level, letters.len())
            } else {
                cost::ungapped_letter(level, cap)
            }
    }

    /// Whether its hits have cost more than a scan of so many `letters`.
    fn is_flooded(&self, index: usize, letters: f64) -> bool {
        self.spent[index].load(Relaxed) as f64 > letters * self.scanning(index)
    }

    fn seeds(&self, chosen: &[usize]) -> Seeds {
        let patterns: Vec<usize> =
            chosen.iter().flat_map(|&index| self.patterns_of(index)).collect();
        Seeds::new(self.work.rules.level, &self.patterns, &patterns, self.has_gaps)
    }

    /// The indices of the spans that are worth an index, with that index.
    fn plan(&self, text: &Range<usize>) -> Option<(Vec<usize>, Seeds)> {
        let is_forced = self.work.rules.forced_index.is_some();
        let has_seeds = |pattern: &Pattern<'_>| {
            let are_long = |mut seeds| {
                Iterator::all(&mut seeds, |seed: Range<usize>| {
                    is_forced || seed.len() >= SHORTEST_SEED
                })
            };
            pattern.letters.len() <= Seeds::MOST_LETTERS && pattern.seeds().is_some_and(are_long)
        };
        let mut chosen: Vec<usize> = (0..self.spans.len())
            .filter(|&index| self.patterns[self.patterns_of(index)].iter().all(has_seeds))
            .collect();
        if is_forced {
            let seeds = self.seeds(&chosen);
            return Some((chosen, seeds));
        }
        // Costs are for each letter of the text.
        let saved = |chosen: &[usize]| {
            MARGIN * chosen.iter().map(|&index| self.scanning(index)).sum::<f64>()
        };
        let entries: usize = chosen
            .iter()
            .map(|&index| self.patterns_of(index).len() * (self.spans[index].1 + 1))
            .sum();
        let building = entries as f64 * cost::seeds::INSERT / text.len() as f64;
        if chosen.is_empty() || 4.0 * building + 2.0 * cost::seeds::LETTER > saved(&chosen) {
            return None;
        }
        let seeds = self.seeds(&chosen);
        let len = (text.len() / (SAMPLED_STRETCHES * SAMPLED_SHARE)).clamp(1, LONGEST_SAMPLED);
        let sampled = (len * SAMPLED_STRETCHES) as f64;
        // A true site is no flood, though it would look like one in so small a sample.
        let allowance = sampled + 4e3 / self.scanning(chosen[0]);
        let affordable = sampled * saved(&chosen);
        let mut searching = 0.0;
        for stretch in 0..SAMPLED_STRETCHES {
            let first = text.start + stretch * text.len() / SAMPLED_STRETCHES;
            searching += self.run(&seeds, first..text.end.min(first + len), allowance).1;
            if searching > affordable {
                return None;
            }
        }
        let count = chosen.len();
        chosen.retain(|&index| !self.is_flooded(index, allowance));
        let in_hits: u64 = chosen.iter().map(|&index| self.spent[index].swap(0, Relaxed)).sum();
        let streaming = (searching + in_hits as f64) / sampled;
        (streaming < saved(&chosen)).then(|| {
            let seeds = if chosen.len() == count { seeds } else { self.seeds(&chosen) };
            (chosen, seeds)
        })
    }

    /// The ends around the hits in `range` of the targets' letters, and the cycles that finding the hits took. A span
    /// is passed over once it has cost as much as a scan of `allowance` letters.
    fn run(&self, seeds: &Seeds, range: Range<usize>, allowance: f64) -> (Vec<WindowEnd>, f64) {
        let Work { targets, .. } = *self.work;
        let strands = self.work.strands();
        let mut found: Vec<WindowEnd> = Vec::new();
        // By pattern, the index of its last end in `found`, unless all ends are wanted.
        let mut latest = vec![u32::MAX; if self.wants_all { 0 } else { self.patterns.len() }];
        let mut buffer = Vec::new();
        let mut target = (0, 0..0);
        let mut extend = |Hit { pattern, offset, position, len }| {
            let index = pattern / strands.len();
            let reverse = strands[pattern % strands.len()];
            let (span, cap) = self.spans[index];
            if !target.1.contains(&position) {
                let owner = targets.owner_of(position);
                target = (owner, targets.span(owner..owner + 1));
            }
            let best = latest
                .get(pattern)
                .and_then(|&last| found.get(last as usize).copied())
                .filter(|best| best.target as usize == target.0);
            let cap = best.map_or(cap, |best| best.end.distance);
            // A site within the cap has one of the first cap + 1 seeds whole.
            let is_needed = || {
                self.patterns[pattern]
                    .seeds()
                    .is_some_and(|seeds| seeds.take(cap + 1).any(|seed| seed.start == offset))
            };
            if self.is_flooded(index, allowance) || (best.is_some() && !is_needed()) {
                return;
            }
            self.spent[index].fetch_add(cost::seeds::hit(cap) as u64, Relaxed);
            if !self.has_all_pairs && !self.work.query(span, reverse).is_paired_with(target.0) {
                return;
            }
            let seeded = Seeded {
                query: self.patterns[pattern].letters.split_at(offset),
                target: targets.letters[target.1.clone()].split_at(position - target.1.start),
                seed_len: len,
                matching: self.work.matching(span, target.0),
            };
            let mut keep = |end: End| {
                let new = WindowEnd::new(span, reverse, target.0, end);
                match latest
                    .get(pattern)
                    .and_then(|&last| found.get_mut(last as usize))
                    .filter(|last| last.target == new.target)
                {
                    Some(last) if (end.distance, end.at) < (last.end.distance, last.end.at) => {
                        *last = new
                    }
                    Some(_) => {}
                    None => {
                        if let Some(last) = latest.get_mut(pattern) {
                            *last = found.len() as u32;
                        }
                        found.push(new);
                    }
                }
            };
            match self.has_gaps {
                true => seeded.ends(cap, self.wants_all, &mut buffer, keep),
                false => seeded.ungapped_end(cap).into_iter().for_each(&mut keep),
            }
        };
        let mut count = 0;
        let cycles = seeds.search(&targets.letters, range, &mut |hits| {
            count += hits.len();
            for hit in hits {
                prefetch(&self.patterns[hit.pattern]);
                prefetch(&self.spans[hit.pattern / strands.len()]);
                prefetch(&self.spent[hit.pattern / strands.len()]);
            }
            hits.iter()
                .flat_map(|hit| self.patterns[hit.pattern].letters.iter().step_by(64).take(4))
                .for_each(prefetch);
            hits.iter().copied().for_each(&mut extend);
        });
        (found, cycles + count as f64 * cost::seeds::REPORT)
    }
}
