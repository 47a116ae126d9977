//! Turns the end positions of windows into candidates, for the sources that search for windows.
//!
//! When locating, a candidate is a pair's best window or one of its sites. Otherwise the windows serve a filter
//! on identity and coverage, which a pair can pass only if it has a close window. A candidate is then a pair
//! that has a close window, and it covers the whole target.

use super::request::{Overflow, Request, Supply};
use crate::distance::locate::{self, End};
use crate::engine::rules::{Candidate, Candidates};
use crate::engine::work::Work;
use crate::kernel::simd::prefetch;
use crate::kernel::{KernelSettings, Metric};
use crate::{fork, sort};

/// The number of window ends whose starts one task finds. Smaller tasks share out more evenly, but add overhead.
const ENDS_PER_TASK: usize = 1024;
/// Targets that are too short to need a window are all passed on as candidates. A query is declined if these
/// targets hold more than one in this many of all target letters.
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

/// The spans of a request whose pairs must have a close window to become rows.
pub struct Sought {
    pub spans: Vec<Capped>,
    /// The targets that are no longer than the longest query, shortest first. Empty unless the coverage filter
    /// requires a window only of targets that are longer than the query.
    short_targets: Vec<usize>,
}

impl Sought {
    pub fn new(work: &Work<'_>, request: &Request<'_>) -> Sought {
        let len = |span: usize| work.letters(span, false).len();
        let mut short_targets = Vec::new();
        // A query of this length or more is declined, because too many targets are short enough to need no window.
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

    /// Turns `ends`, in any order, into the candidates of the spans that remain in `self.spans`. The request's
    /// other spans are declined.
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

/// Sorts the ends by pair and position, and keeps only the least distance at each position.
pub fn sort_distinct(all: &mut Vec<WindowEnd>) {
    sort::by_number(all, WindowEnd::pair);
    for own in all.chunk_by_mut(|a, b| a.pair() == b.pair()) {
        sort::by_number(own, |one| sort::pair(one.end.at, one.end.distance));
    }
    all.dedup_by_key(|one| (one.pair(), one.end.at));
}

/// Reduces ends in any order to each pair's sites if all sites are wanted, and otherwise to its leftmost best end.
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

/// Makes a candidate of the window that ends at each of `ends`. The ends of one pair and strand must be adjacent.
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

/// Keeps one copy of each of a pair's `sites` in a circular target, which was searched written out twice. The sites are
/// taken from one turn, which starts late enough that no window ending in it is cut short by the target's start.
fn in_one_turn(work: &Work<'_>, sites: &[WindowEnd]) -> Vec<WindowEnd> {
    let query_len = work.letters(sites[0].span as usize, false).len();
    let len = work.given_targets.length(sites[0].target as usize);
    let longest_window = query_len + work.rules.window_cap(query_len).unwrap_or(0);
    let before = longest_window.min(len.saturating_sub(1));
    let is_in_turn = |site: &WindowEnd| (before + 1..=before + len).contains(&site.end.at);
    let mut kept: Vec<WindowEnd> = sites.iter().copied().filter(is_in_turn).collect();
    // If the distance is the same all the way round, the only site is at the very start, before that turn.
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
