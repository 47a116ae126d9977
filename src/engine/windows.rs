//! The first stage when locating: each pair's best window, or all its sites.

use super::Column;
use super::bounds::for_window;
use super::candidates::{Overflow, Search};
use super::row::Candidate;
use super::rules::Filter;
use super::targets::Targets;
use super::work::Work;
use crate::kernel::lanes::Ends;
use crate::kernel::meter::Meter;
use crate::kernel::simd::prefetch;
use crate::kernel::{Kernel, Metric};
use crate::score::fork;
use crate::score::locate::{self, End};
use crate::score::pieces::{Pieces, Scan};

/// Windows are found for so many ends in one task.
const ENDS_PER_TASK: usize = 1024;

/// An end of a window, for a span on one strand and a target.
#[derive(Clone, Copy)]
struct WindowEnd {
    span: u32,
    reverse: bool,
    target: u32,
    end: End,
}

impl WindowEnd {
    fn pair(&self) -> u64 {
        u64::from(self.span) << 33 | u64::from(self.reverse) << 32 | u64::from(self.target)
    }
}

impl Work<'_> {
    /// On every strand, in no set order.
    pub fn windows(
        &self,
        search: Search<'_>,
        meter: Meter<'_>,
    ) -> Result<Vec<Candidate>, Overflow> {
        let cap = |&span: &usize| {
            Some((span, for_window(&self.engine.caps, self.letters(span, false).len())?))
        };
        let (mut found, mut alone) = (Vec::new(), Vec::new());
        let capped: Vec<(usize, usize)> = search.spans.iter().filter_map(cap).collect();
        let share = |spans: usize| meter.part(0.9 * spans as f64 / capped.len() as f64);
        let mut in_lanes = Vec::new();
        for &(span, cap) in &capped {
            let len = self.letters(span, false).len();
            let suits = |prepared: &&Targets| {
                len + cap <= prepared.reach
                    && self.pieces(prepared).iter().any(|(_, pieces)| pieces.suit(len, cap))
            };
            if self.prepared.filter(suits).is_some() { &mut in_lanes } else { &mut alone }
                .push((span, cap));
        }
        if let Some(prepared) = self.prepared.filter(|_| !in_lanes.is_empty()) {
            found = self.scan(prepared, &in_lanes, search, share(in_lanes.len()))?;
        }

        let pairs = alone.iter().flat_map(|&(span, cap)| {
            self.pairs([span].into_iter(), 0..usize::MAX).map(move |pair| (pair, cap))
        });
        let pairs: Vec<((usize, usize), usize)> =
            pairs.take(search.room.saturating_add(1)).collect();
        search.fits(pairs.len())?;
        let each = share(alone.len()).part(1.0 / pairs.len() as f64);
        found.extend(
            fork::map(&pairs, |&(pair, cap)| self.search_pair(pair, cap, each))
                .into_iter()
                .flatten(),
        );

        let same_rule = |a: &WindowEnd, b: &WindowEnd| {
            let rule = |found: &WindowEnd| {
                (
                    found.span,
                    found.reverse,
                    self.matching(found.span as usize, found.target as usize),
                )
            };
            rule(a) == rule(b)
        };
        let tasks: Vec<&[WindowEnd]> =
            found.chunk_by(same_rule).flat_map(|same| same.chunks(ENDS_PER_TASK)).collect();
        Ok(fork::map(&tasks, |task| self.with_starts(task)).into_iter().flatten().collect())
    }

    fn pieces<'t>(&self, prepared: &'t Targets) -> &'t [(crate::sequences::Kind, Pieces)] {
        prepared.pieces.get_or_init(|| {
            let kinds =
                self.engine.by_kind(0..self.targets.len(), |&target| self.targets.kind(target));
            let pieces = |targets: Vec<usize>| {
                Pieces::new(
                    self.engine.level,
                    self.targets,
                    targets.iter().copied(),
                    prepared.reach,
                )
            };
            kinds.into_iter().map(|(kind, targets)| (kind, pieces(targets))).collect()
        })
    }

    /// Short queries, each with its cap, against the pieces of all targets.
    fn scan(
        &self,
        prepared: &Targets,
        spans: &[(usize, usize)],
        search: Search<'_>,
        meter: Meter<'_>,
    ) -> Result<Vec<WindowEnd>, Overflow> {
        let engine = self.engine;
        let ends = if engine.rules.all_sites { Ends::All } else { Ends::Improving };
        let on_strands = spans.iter().flat_map(|&(span, cap)| {
            self.strands().iter().map(move |&reverse| (span, reverse, cap))
        });
        let kinds =
            engine.by_kind(on_strands, |&(span, ..)| self.queries.kind(self.spans[span].query));
        let meter = meter.part(1.0 / (kinds.len() * self.pieces(prepared).len()) as f64);
        let mut all = Vec::new();
        for (kind, spans) in &kinds {
            let queries: Vec<_> = spans
                .iter()
                .map(|&(span, reverse, cap)| (self.query(span, reverse), cap))
                .collect();
            for (other, pieces) in self.pieces(prepared) {
                let kernel = Kernel {
                    level: engine.level,
                    matching: kind.with(*other).matching(engine.rules.ambiguous),
                };
                let (scan, parts) =
                    (Scan::new(kernel, &queries, self.targets, ends), self.parts(&pieces.groups));
                all.extend(
                    fork::map(&parts, |groups| {
                        let mut found = Vec::new();
                        scan.run(
                            groups,
                            meter.part(1.0 / parts.len() as f64),
                            |place, target, end| {
                                let (span, reverse, _) = spans[place];
                                if found.len() <= search.room {
                                    found.push(WindowEnd {
                                        span: span as u32,
                                        reverse,
                                        target: target as u32,
                                        end,
                                    });
                                }
                            },
                        );
                        found
                    })
                    .into_iter()
                    .flatten(),
                );
                search.fits(all.len())?;
            }
        }
        all.sort_unstable_by_key(WindowEnd::pair);
        let mut kept = Vec::new();
        for pair in all.chunk_by(|a, b| a.pair() == b.pair()) {
            if engine.rules.all_sites {
                let mut ends: Vec<End> = pair.iter().map(|found| found.end).collect();
                ends.sort_unstable_by_key(|end| end.at);
                kept.extend(
                    locate::sites(&ends).into_iter().map(|end| WindowEnd { end, ..pair[0] }),
                );
            } else {
                kept.extend(pair.iter().min_by_key(|found| (found.end.distance, found.end.at)));
            }
        }
        Ok(kept)
    }

    fn search_pair(
        &self,
        (span, target): (usize, usize),
        cap: usize,
        meter: Meter<'_>,
    ) -> Vec<WindowEnd> {
        let rules = &self.engine.rules;
        let kernel = Kernel { level: self.engine.level, matching: self.matching(span, target) };
        let search = |&reverse: &bool| {
            (
                reverse,
                locate::Search::new(
                    kernel,
                    self.letters(span, reverse),
                    self.targets.sequence(target),
                ),
            )
        };
        let mut searches: Vec<_> = self.strands().iter().map(search).collect();
        let meter = meter.part(1.0 / searches.len() as f64);
        let found =
            |reverse, end| WindowEnd { span: span as u32, reverse, target: target as u32, end };
        if rules.all_sites {
            let sites = |(reverse, search): (bool, locate::Search<'_>)| {
                locate::sites(&search.all(cap, meter))
                    .into_iter()
                    .map(move |end| found(reverse, end))
            };
            return searches.into_iter().flat_map(sites).collect();
        }
        let mut caps: Vec<usize> =
            searches.iter_mut().map(|(_, search)| search.estimate(meter).min(cap)).collect();
        // Where only edits count, the right strand's estimate cuts the search on the wrong one short.
        let only_edits = rules.strand_rank() == Column::EditDistance
            && rules.filters.iter().all(Filter::limits_edits);
        if only_edits {
            let least = caps.iter().copied().fold(cap, usize::min);
            caps.fill(least);
        }
        let mut all: Vec<WindowEnd> = Vec::new();
        for ((reverse, search), cap) in searches.into_iter().zip(caps) {
            let to_beat = all
                .first()
                .filter(|_| only_edits)
                .map_or(Some(cap), |first| first.end.distance.checked_sub(1));
            all.extend(
                to_beat.and_then(|cap| search.best(cap, meter)).map(|end| found(reverse, end)),
            );
        }
        all
    }

    /// For ends of one query that match letters by one rule.
    fn with_starts(&self, task: &[WindowEnd]) -> Vec<Candidate> {
        let (span, reverse) = (task[0].span as usize, task[0].reverse);
        let kernel = Kernel {
            level: self.engine.level,
            matching: self.matching(span, task[0].target as usize),
        };
        let ends: Vec<_> = task
            .iter()
            .map(|found| (self.targets.sequence(found.target as usize), found.end))
            .collect();
        ends.iter().filter_map(|(target, end)| target[..end.at].last()).for_each(prefetch);
        let windows = locate::windows(kernel, self.letters(span, reverse), &ends);
        let candidate = |(found, window): (&WindowEnd, _)| {
            Candidate::new(span, reverse, found.target as usize, window)
                .with(Metric::Edit, found.end.distance)
        };
        task.iter().zip(windows).map(candidate).collect()
    }
}
