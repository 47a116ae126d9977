//! Finds the windows of many queries by streaming the targets past an index of the queries' seeds.
//!
//! A sample of the targets shows which queries are cheaper to scan for, and those queries are declined. A query
//! that hits a repeat which the sample missed is declined too, once its hits have cost half as much as a scan.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::request::{Overflow, Request, Supply};
use super::windows::{Capped, Sought, WindowEnd, sort_distinct};
use crate::distance::locate::End;
use crate::distance::seeded::Seeded;
use crate::engine::rules::Rules;
use crate::engine::work::{Sample, Work};
use crate::index::seeds::{Hit, Pattern, Seeds};
use crate::kernel::simd::prefetch;
use crate::{cost, fork};

/// The number of evenly spaced stretches in the sample of the targets. More stretches miss fewer repeats.
const SAMPLED_STRETCHES: usize = 64;
/// The sample takes about one in this many target letters at most. A larger sample predicts better, but costs more.
const SAMPLED_SHARE: usize = 64;
/// The most letters in one stretch, which limits the cost of sampling very large targets.
const LONGEST_SAMPLED: usize = 2048;
/// The index is used only if its estimated time is below this fraction of a scan's, because the estimates are rough.
const MARGIN: f64 = 0.7;
/// The number of target letters that one task streams. Smaller tasks share out more evenly, but add overhead.
const LETTERS_PER_TASK: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct QuerySeeds {
    /// The least seed length. A shorter seed would occur in nearly every window.
    pub shortest_seed: usize,
    /// Whether to decline the queries for which a sample of the targets shows that a scan is cheaper.
    pub compares_with_scan: bool,
    /// A query is declined once its hits have cost this multiple of a scan.
    pub most_scans: f64,
}

/// The state of a search for some spans, each of which has one pattern for each strand.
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

impl QuerySeeds {
    pub const USUAL: QuerySeeds =
        QuerySeeds { shortest_seed: 4, compares_with_scan: true, most_scans: 0.5 };

    /// Whether the rows need a window with few enough errors that a typical query's seeds are long enough to index.
    pub fn suit(rules: &Rules, sample: Sample<'_>) -> bool {
        let len = sample.typical_len();
        rules.window_cap(len).is_some_and(|cap| len / (cap + 1) >= QuerySeeds::USUAL.shortest_seed)
    }

    pub fn supply(self, work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
        let mut sought = Sought::new(work, request);
        let (served, ends) = self.ends(work, &sought.spans, request)?;
        sought.spans = served;
        sought.supply(work, request, ends)
    }

    /// Returns the `spans` that the index serves, and the ends of their windows. If all sites are wanted, these are all
    /// ends within the span's cap. Otherwise they include each pair's leftmost best end. An end may be listed twice.
    fn ends(
        self,
        work: &Work<'_>,
        spans: &[Capped],
        request: &Request<'_>,
    ) -> Result<(Vec<Capped>, Vec<WindowEnd>), Overflow> {
        let rules = work.rules;
        let targets = work.hull(request.spans);
        if rules.ambiguous.has_wild_targets()
            && targets.clone().any(|target| work.targets.kind(target).has_codes())
        {
            return Ok(Default::default());
        }
        let on_strands = |&(span, cap): &Capped| {
            work.strands().iter().map(move |&reverse| pattern(work, span, reverse, cap))
        };
        let search = Search {
            work,
            spans,
            patterns: spans.iter().flat_map(on_strands).collect(),
            wants_all: rules.all_sites(),
            has_all_pairs: !work.skips_self
                && spans.iter().all(|&(span, _)| work.spans[span].targets == targets),
            has_gaps: !rules.is_ungapped(),
            spent: spans.iter().map(|_| AtomicU64::new(0)).collect(),
        };
        let text = work.targets.span(targets);
        let Some((mut chosen, seeds)) = search.choose(self, &text) else {
            return Ok(Default::default());
        };

        let allowance = self.most_scans * text.len() as f64;
        let tasks: Vec<usize> = text.clone().step_by(LETTERS_PER_TASK).collect();
        let held = AtomicU64::new(0);
        let found = fork::map(&tasks, |&first| {
            request.fits(held.load(Relaxed) as usize)?;
            let (mut found, _) =
                search.run(&seeds, first..text.end.min(first + LETTERS_PER_TASK), allowance);
            sort_distinct(&mut found);
            held.fetch_add(found.len() as u64, Relaxed);
            request.meter.advance(chosen.len() as f64 / (request.spans.len() * tasks.len()) as f64);
            Ok(found)
        });
        let mut found = found.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
        chosen.retain(|&index| !search.is_flooded(index, allowance));
        let mut is_served = vec![false; work.spans.len()];
        chosen.iter().for_each(|&index| is_served[spans[index].0] = true);
        found.retain(|one| is_served[one.span as usize]);
        Ok((chosen.into_iter().map(|index| spans[index]).collect(), found))
    }
}

fn pattern<'a>(work: &Work<'a>, span: usize, reverse: bool, cap: usize) -> Pattern<'a> {
    let mask = |letters: &[u8]| letters.iter().fold(0, |mask, letter| mask | 1 << (letter % 32));
    let kind = || work.query_kind(span);
    let wild = match work.rules.ambiguous.has_wild_queries() && kind().has_codes() {
        true if kind().protein => mask(b"BZJX"),
        true => !mask(b"ACGT"),
        false => 0,
    };
    Pattern { letters: work.letters(span, reverse), cap, wild }
}

impl Search<'_> {
    fn patterns_of(&self, index: usize) -> Range<usize> {
        let strands = self.work.strands().len();
        index * strands..(index + 1) * strands
    }

    /// The cycles per target letter that a scan for the span at `index` would take.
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

    /// Whether the hits of the span at `index` have cost more than scanning this number of `letters` would.
    fn is_flooded(&self, index: usize, letters: f64) -> bool {
        self.spent[index].load(Relaxed) as f64 > letters * self.scanning(index)
    }

    fn seeds(&self, chosen: &[usize]) -> Seeds {
        let patterns: Vec<usize> =
            chosen.iter().flat_map(|&index| self.patterns_of(index)).collect();
        Seeds::new(self.work.rules.level, &self.patterns, &patterns, self.has_gaps)
    }

    /// Chooses the spans that are worth indexing. Returns their positions in `self.spans` and the index of
    /// their seeds, or `None` if an index would not pay.
    fn choose(&self, policy: QuerySeeds, text: &Range<usize>) -> Option<(Vec<usize>, Seeds)> {
        let has_seeds = |pattern: &Pattern<'_>| {
            let are_long = |mut seeds| {
                Iterator::all(&mut seeds, |seed: Range<usize>| seed.len() >= policy.shortest_seed)
            };
            pattern.letters.len() <= Seeds::MOST_LETTERS && pattern.seeds().is_some_and(are_long)
        };
        let mut chosen: Vec<usize> = (0..self.spans.len())
            .filter(|&index| self.patterns[self.patterns_of(index)].iter().all(has_seeds))
            .collect();
        if !policy.compares_with_scan {
            let seeds = self.seeds(&chosen);
            return Some((chosen, seeds));
        }
        // The costs below are in cycles per letter of the text.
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
        // Allow some extra cycles, or else the hits of one true site would look like a repeat in this small sample.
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

    /// Extends the seed hits in `range` of the targets' letters. Returns the window ends, and the cycles that finding
    /// the hits took. A span's hits are skipped once they have cost more than a scan of `allowance` letters.
    fn run(&self, seeds: &Seeds, range: Range<usize>, allowance: f64) -> (Vec<WindowEnd>, f64) {
        let Work { targets, .. } = *self.work;
        let strands = self.work.strands();
        let mut found: Vec<WindowEnd> = Vec::new();
        // For each pattern, the index of its latest end in `found`. Empty if all ends are wanted.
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
            // A site within the cap matches one of the first cap + 1 seeds exactly, so the other seeds can be skipped.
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
