//! From the ends of windows to candidates, for the sources that find those.
//!
//! When locating, a candidate is a pair's best window or one of its sites. Otherwise a filter on identity and
//! coverage needs some close window, and a candidate is a pair that has one, with its whole target.

use super::request::{Overflow, Request, Supply};
use crate::distance::locate::{self, End};
use crate::engine::rules::{Candidate, Candidates};
use crate::engine::work::Work;
use crate::kernel::simd::prefetch;
use crate::kernel::{KernelSettings, Metric};
use crate::{fork, sort};

/// Windows are found for so many ends in one task.
const ENDS_PER_TASK: usize = 1024;
/// The targets that are too short to need a window may have one in so many of all letters.
const LETTERS_PER_SHORT_ONE: usize = 16;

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

    fn pair(&self) -> u64 {
        u64::from(self.span) << 33 | u64::from(self.reverse) << 32 | u64::from(self.target)
    }
}

/// A span, and the most errors that its windows may have.
pub type Capped = (usize, usize);

/// The spans of a request whose rows need a window.
pub struct Sought {
    pub spans: Vec<Capped>,
    /// Where only longer targets need one, those that are no longer than some query, shortest first.
    short_targets: Vec<usize>,
}

impl Sought {
    pub fn new(work: &Work<'_>, request: &Request<'_>) -> Sought {
        let len = |span: usize| work.letters(span, false).len();
        let mut short_targets = Vec::new();
        // From this length on, a query has too many short targets to be served.
        let mut too_long = usize::MAX;
        if !work.rules.locate() && work.rules.coverage.needs_longer_target() {
            let longest = request.spans.iter().map(|&span| len(span)).max();
            short_targets.extend(
                work.hull(request.spans)
                    .filter(|&target| Some(work.targets.length(target)) <= longest),
            );
            sort::by_number(&mut short_targets, |&target| work.targets.length(target) as u64);
            let mut letters = 0;
            let lengths = short_targets.iter().map(|&target| work.targets.length(target));
            let mut lengths = lengths.skip_while(|len| {
                letters += len;
                letters * LETTERS_PER_SHORT_ONE <= work.targets.letters.len()
            });
            too_long = lengths.next().unwrap_or(usize::MAX);
        }
        let with_cap = |&span: &usize| {
            Some((span, work.rules.window_cap(len(span)).filter(|_| len(span) < too_long)?))
        };
        Sought { spans: request.spans.iter().filter_map(with_cap).collect(), short_targets }
    }

    /// The candidates of the spans that are left in `spans`, from their `ends` in any order. The others are declined.
    pub fn supply(
        self,
        work: &Work<'_>,
        request: &Request<'_>,
        mut ends: Vec<WindowEnd>,
    ) -> Result<Supply, Overflow> {
        let served: Vec<usize> = self.spans.iter().map(|&(span, _)| span).collect();
        let declined = request.all_but(&served);
        ends.retain(|one| work.has_target(one.target as usize));
        if work.rules.locate() {
            return Ok(Supply {
                candidates: located(work, &settled(work, ends)),
                declined,
                pending: None,
            });
        }
        for span in served {
            let query = work.query(span, false);
            let short = self
                .short_targets
                .iter()
                .take_while(|&&target| work.targets.length(target) <= query.letters.len());
            for &target in
                short.filter(|&&target| query.is_paired_with(target) && work.has_target(target))
            {
                let anywhere = End { at: 0, distance: 0 };
                ends.extend(
                    work.strands()
                        .iter()
                        .map(|&reverse| WindowEnd::new(span, reverse, target, anywhere)),
                );
            }
            request.fits(ends.len())?;
        }
        sort::by_number(&mut ends, WindowEnd::pair);
        ends.dedup_by_key(|one| one.pair());
        let whole =
            |one: &WindowEnd| work.candidate(one.span as usize, one.reverse, one.target as usize);
        Ok(Supply { candidates: ends.iter().map(whole).collect(), declined, pending: None })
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

/// Each pair's sites, or its first best end, from ends in any order.
fn settled(work: &Work<'_>, mut all: Vec<WindowEnd>) -> Vec<WindowEnd> {
    match work.rules.all_sites() {
        true => sort_distinct(&mut all),
        false => sort::by_number(&mut all, WindowEnd::pair),
    }
    let mut kept = Vec::new();
    for pair in all.chunk_by(|a, b| a.pair() == b.pair()) {
        if work.rules.all_sites() {
            let ends: Vec<End> = pair.iter().map(|found| found.end).collect();
            let sites = if work.rules.is_ungapped() { ends } else { locate::sites(&ends) };
            kept.extend(sites.into_iter().map(|end| WindowEnd { end, ..pair[0] }));
        } else {
            kept.extend(pair.iter().min_by_key(|found| (found.end.distance, found.end.at)));
        }
    }
    kept
}

/// The windows that end at `ends`, in which those of each pair and strand come together.
pub fn located(work: &Work<'_>, ends: &[WindowEnd]) -> Candidates {
    if !(work.rules.has_circles() && work.rules.all_sites()) {
        return windows_at(work, ends);
    }
    let pairs = ends.chunk_by(|a, b| a.pair() == b.pair());
    let ends: Vec<WindowEnd> = pairs.flat_map(|own| in_one_turn(work, own)).collect();
    let in_first_turn = |one: Candidate| {
        let len = work.given_targets.length(one.target());
        one.moved_back(if one.window().start >= len { len } else { 0 })
    };
    windows_at(work, &ends).iter().map(in_first_turn).collect()
}

/// Of one pair's `sites` in a circle that is written twice, each once. The turn that they are taken from starts so
/// late that no window in it is cut short.
fn in_one_turn(work: &Work<'_>, sites: &[WindowEnd]) -> Vec<WindowEnd> {
    let query_len = work.letters(sites[0].span as usize, false).len();
    let len = work.given_targets.length(sites[0].target as usize);
    let longest_window = query_len + work.rules.window_cap(query_len).unwrap_or(0);
    let before = longest_window.min(len.saturating_sub(1));
    let is_in_turn = |site: &WindowEnd| (before + 1..=before + len).contains(&site.end.at);
    let mut kept: Vec<WindowEnd> = sites.iter().copied().filter(is_in_turn).collect();
    // Where the distance is level all the way round, the only site is the first.
    if kept.is_empty() {
        kept.extend(sites.iter().min_by_key(|site| site.end.distance));
    }
    kept
}

fn windows_at(work: &Work<'_>, ends: &[WindowEnd]) -> Candidates {
    if work.rules.is_ungapped() {
        let candidate = |&WindowEnd { span, reverse, target, end }: &WindowEnd| {
            let window = end.at - work.letters(span as usize, false).len()..end.at;
            work.in_window(span as usize, reverse, target as usize, window)
        };
        return ends.iter().map(candidate).collect();
    }
    let tasks: Vec<&[WindowEnd]> = ends.chunks(ENDS_PER_TASK).collect();
    fork::map(&tasks, |task| with_starts(work, task)).into_iter().flatten().collect()
}

/// Finds where the windows start.
fn with_starts(work: &Work<'_>, task: &[WindowEnd]) -> Vec<Candidate> {
    let end = |found: &WindowEnd| (work.targets.sequence(found.target as usize), found.end);
    let ends: Vec<_> = task.iter().map(end).collect();
    for (target, end) in &ends {
        target[..end.at].iter().rev().step_by(64).take(3).for_each(prefetch);
    }
    let rule = |found: &WindowEnd| {
        let span = found.span as usize;
        (span, found.reverse, work.matching(span, found.target as usize))
    };
    let mut candidates = Vec::with_capacity(task.len());
    for alike in task.chunk_by(|a, b| rule(a) == rule(b)) {
        let (span, reverse, matching) = rule(&alike[0]);
        let kernel = KernelSettings { level: work.rules.level, matching };
        let ends = &ends[candidates.len()..][..alike.len()];
        let windows = locate::windows(kernel, work.letters(span, reverse), ends);
        candidates.extend(alike.iter().zip(windows).map(|(found, window)| {
            work.in_window(span, reverse, found.target as usize, window)
                .with(Metric::Edit, found.end.distance)
        }));
    }
    candidates
}
