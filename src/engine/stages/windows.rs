//! The first stage when locating: each pair's best window, or all its sites.

use std::ops::Range;

use super::Targets;
use super::seeded::{self, Capped, WindowEnd};
use super::work::{Overflow, Scope, Work};
use crate::distance::Query;
use crate::distance::chunks::{Scan, TargetChunks};
use crate::distance::locate::{self, End};
use crate::engine::rules::{Candidate, Column, Filter};
use crate::fork;
use crate::kernel::bitsliced::{Ends, MAX_SCAN_LEN};
use crate::kernel::meter::Meter;
use crate::kernel::simd::prefetch;
use crate::kernel::{Kernel, Metric, hamming};
use crate::sort;

/// A short piece is close to some unrelated window by chance, unless it has so many more letters.
const CHANCE_LETTERS: usize = 16;
/// Windows are found for so many ends in one task.
const ENDS_PER_TASK: usize = 1024;

/// Some letters of a span's query, on either strand, and the most edits of their windows.
struct Piece {
    span: usize,
    letters: Range<usize>,
    cap: usize,
}

/// Takes off `spans` those that unrelated targets have no close window for, and gives an end for each
/// of their pairs that may have one. If a query is within k edits of a window, one of any equal pieces of
/// it is within its share of k.
fn close_targets(
    work: &Work<'_>,
    spans: &mut Vec<usize>,
    room: usize,
    meter: Meter<'_>,
) -> Result<Vec<WindowEnd>, Overflow> {
    let Some((prepared, unrelated)) = work.prepared.and_then(|all| Some((all, all.unrelated?)))
    else {
        return Ok(Vec::new());
    };
    let count = spans.len();
    let mut pieces = Vec::new();
    spans.retain(|&span| {
        let len = work.letters(span, false).len();
        let cap = work.rules.window_cap(len).unwrap_or(len);
        // The start of the query that would have too many edits already.
        let enough = ((cap as f64 / unrelated.max(0.1)) as usize + CHANCE_LETTERS).min(len);
        // Tests force the scan wherever it can reject a pair.
        let is_selective = (cap as f64) < unrelated * len as f64
            || (cap < len && work.rules.forced_index == Some(None));
        if !is_selective || enough == 0 {
            return true;
        }
        let parts = enough.div_ceil(MAX_SCAN_LEN);
        pieces.extend((0..parts).map(|part| Piece {
            span,
            letters: part * enough / parts..(part + 1) * enough / parts,
            cap: cap / parts,
        }));
        false
    });
    if pieces.is_empty() {
        return Ok(Vec::new());
    }
    let scope = Scope { spans: &[], reverse: false, to_beat: &[], room };
    scan(work, prepared, &pieces, scope, meter.part(1.0 - spans.len() as f64 / count as f64))
}

/// Takes off `spans` those whose pairs with a close window can be found through an index of the queries or
/// by a scan, and gives those pairs.
pub fn pairs(
    work: &Work<'_>,
    spans: &mut Vec<usize>,
    room: usize,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Overflow> {
    let with_cap = |&span: &usize| {
        let len = work.letters(span, false).len();
        (span, work.rules.window_cap(len).unwrap_or(len))
    };
    let mut capped: Vec<Capped> = spans.iter().map(with_cap).collect();
    let mut found = seeded::ends(
        work,
        &mut capped,
        Scope { spans, reverse: false, to_beat: &[], room },
        false,
        meter,
    )?;
    let left = meter.part(capped.len() as f64 / spans.len().max(1) as f64);
    *spans = capped.iter().map(|&(span, _)| span).collect();
    found.append(&mut close_targets(work, spans, room, left)?);
    sort::by_number(&mut found, WindowEnd::pair);
    found.dedup_by_key(|one| one.pair());
    let pairs = found.iter().map(|one| (one.span as usize, one.reverse, one.target as usize));
    let wanted = pairs.filter(|&(span, reverse, target)| {
        work.has_strand(span, reverse, target) && !work.is_left_out(work.targets, target)
    });
    Ok(wanted.map(|(span, reverse, target)| work.candidate(span, reverse, target)).collect())
}

/// The located windows on every strand, in no set order.
#[inline(never)]
pub fn windows(
    work: &Work<'_>,
    scope: Scope<'_>,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Overflow> {
    let cap = |&span: &usize| Some((span, work.rules.window_cap(work.letters(span, false).len())?));
    let mut capped: Vec<Capped> = scope.spans.iter().filter_map(cap).collect();
    let count = capped.len();
    let is_ungapped = work.rules.is_ungapped();
    let share = |spans: usize| meter.part(0.9 * spans as f64 / count as f64);
    let mut found = seeded::ends(work, &mut capped, scope, work.rules.all_sites(), share(count))?;
    let mut alone = Vec::new();
    let whole =
        |&(span, cap): &Capped| Piece { span, letters: 0..work.letters(span, false).len(), cap };
    let mut in_lanes = Vec::new();
    for &(span, cap) in &capped {
        let len = work.letters(span, false).len();
        let suits = |prepared: &&Targets| {
            !is_ungapped
                && len + cap <= prepared.reach
                && chunks(work, prepared).iter().any(|(_, chunks)| chunks.suit(len, cap))
        };
        if work.prepared.filter(suits).is_some() { &mut in_lanes } else { &mut alone }
            .push((span, cap));
    }
    if let Some(prepared) = work.prepared.filter(|_| !in_lanes.is_empty()) {
        found.append(&mut scan(
            work,
            prepared,
            &in_lanes.iter().map(whole).collect::<Vec<_>>(),
            scope,
            share(in_lanes.len()),
        )?);
    }
    let mut found = settled(work, found);

    let mut pairs = Vec::new();
    for &(span, cap) in &alone {
        pairs.extend(work.targets_of(span, 0..usize::MAX).map(|target| ((span, target), cap)));
        scope.fits(pairs.len())?;
    }
    let each = share(alone.len()).part(1.0 / pairs.len() as f64);
    found.extend(
        fork::map(&pairs, |&(pair, cap)| {
            if is_ungapped {
                slide_along(work, pair, cap, each)
            } else {
                search_pair(work, pair, cap, each)
            }
        })
        .into_iter()
        .flatten(),
    );
    if is_ungapped {
        let candidate = |found: &WindowEnd| {
            let window =
                found.end.at - work.letters(found.span as usize, false).len()..found.end.at;
            Candidate::new(found.span as usize, found.reverse, found.target as usize, window)
        };
        return Ok(found.iter().map(candidate).collect());
    }

    let tasks: Vec<&[WindowEnd]> = found.chunks(ENDS_PER_TASK).collect();
    Ok(fork::map(&tasks, |task| with_starts(work, task)).into_iter().flatten().collect())
}

fn chunks<'t>(
    work: &Work<'_>,
    prepared: &'t Targets,
) -> &'t [(crate::sequences::Kind, TargetChunks)] {
    prepared.chunks.get_or_init(|| {
        let kinds = work.rules.by_kind(0..work.targets.len(), |&target| work.targets.kind(target));
        let mut chunks = Vec::new();
        for (kind, targets) in kinds {
            chunks.push((
                kind,
                TargetChunks::new(work.rules.level, work.targets, &targets, prepared.reach),
            ));
        }
        chunks
    })
}

/// Short queries against the chunks of all targets.
fn scan(
    work: &Work<'_>,
    prepared: &Targets,
    pieces: &[Piece],
    scope: Scope<'_>,
    meter: Meter<'_>,
) -> Result<Vec<WindowEnd>, Overflow> {
    let rules = work.rules;
    let ends = if rules.all_sites() { Ends::All } else { Ends::Improving };
    let on_strands = pieces
        .iter()
        .flat_map(|piece| work.strands().iter().map(move |&reverse| (piece.span, reverse, piece)));
    let kinds = rules.by_kind(on_strands, |&(span, ..)| work.queries.kind(work.spans[span].query));
    let meter = meter.part(1.0 / (kinds.len() * chunks(work, prepared).len()) as f64);
    let mut all = Vec::new();
    for (kind, spans) in &kinds {
        let query = |&(span, reverse, piece): &(usize, bool, &Piece)| {
            let whole = work.query(span, reverse);
            (Query { letters: &whole.letters[piece.letters.clone()], ..whole }, piece.cap)
        };
        let queries: Vec<_> = spans.iter().map(query).collect();
        for (other, chunks) in chunks(work, prepared) {
            let kernel = Kernel { level: rules.level, matching: rules.matching(*kind, *other) };
            let scan = Scan::new(kernel, &queries, work.targets, ends);
            let parts = work.parts(&chunks.groups);
            all.extend(
                fork::map(&parts, |groups| {
                    let mut found = Vec::new();
                    scan.run(groups, meter.part(1.0 / parts.len() as f64), |index, target, end| {
                        let (span, reverse, _) = spans[index];
                        if found.len() <= scope.room {
                            found.push(WindowEnd::new(span, reverse, target, end));
                        }
                    });
                    found
                })
                .into_iter()
                .flatten(),
            );
            scope.fits(all.len())?;
        }
    }
    Ok(all)
}

/// Each pair's sites, or its first best end, from ends in any order.
fn settled(work: &Work<'_>, mut all: Vec<WindowEnd>) -> Vec<WindowEnd> {
    match work.rules.all_sites() {
        true => seeded::sort_distinct(&mut all),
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

/// A pair's windows without gaps: all within `cap` mismatches, or the first best.
fn slide_along(
    work: &Work<'_>,
    (span, target): (usize, usize),
    cap: usize,
    meter: Meter<'_>,
) -> Vec<WindowEnd> {
    let kernel = Kernel { level: work.rules.level, matching: work.matching(span, target) };
    let mut all = Vec::new();
    for &reverse in work.strands() {
        let query = work.letters(span, reverse);
        let mut own: Vec<End> = Vec::new();
        hamming::windows(
            kernel,
            query,
            work.targets.sequence(target),
            cap,
            &mut |start, distance| {
                own.pop_if(|best| !work.rules.all_sites() && distance < best.distance);
                if work.rules.all_sites() || own.is_empty() {
                    own.push(End { at: start + query.len(), distance });
                }
            },
        );
        all.extend(own.into_iter().map(|end| WindowEnd::new(span, reverse, target, end)));
    }
    meter.advance(1.0);
    all
}

fn search_pair(
    work: &Work<'_>,
    (span, target): (usize, usize),
    cap: usize,
    meter: Meter<'_>,
) -> Vec<WindowEnd> {
    let rules = work.rules;
    let kernel = Kernel { level: work.rules.level, matching: work.matching(span, target) };
    let letters = work.targets.sequence(target);
    let start = |&reverse: &bool| {
        (reverse, locate::InfixSearch::new(kernel, work.letters(span, reverse), letters))
    };
    let mut searches: Vec<_> = work
        .strands()
        .iter()
        .filter(|&&reverse| work.has_strand(span, reverse, target))
        .map(start)
        .collect();
    let meter = meter.part(1.0 / searches.len() as f64);
    let found = |reverse, end| WindowEnd::new(span, reverse, target, end);
    if rules.all_sites() {
        let sites = |(reverse, search): (bool, locate::InfixSearch<'_>)| {
            locate::sites(&search.all(cap, meter)).into_iter().map(move |end| found(reverse, end))
        };
        return searches.into_iter().flat_map(sites).collect();
    }
    let mut caps: Vec<usize> =
        searches.iter_mut().map(|(_, search)| search.estimate(meter).min(cap)).collect();
    // Where only edits count, the right strand's estimate cuts the search on the wrong one short.
    let only_edits =
        rules.strand_rank == Column::EditDistance && rules.filters.iter().all(Filter::limits_edits);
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
        all.extend(to_beat.and_then(|cap| search.best(cap, meter)).map(|end| found(reverse, end)));
    }
    all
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
        let kernel = Kernel { level: work.rules.level, matching };
        let ends = &ends[candidates.len()..][..alike.len()];
        let windows = locate::windows(kernel, work.letters(span, reverse), ends);
        candidates.extend(alike.iter().zip(windows).map(|(found, window)| {
            Candidate::new(span, reverse, found.target as usize, window)
                .with(Metric::Edit, found.end.distance)
        }));
    }
    candidates
}
