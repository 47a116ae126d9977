//! Locates queries of any length, by searching each target separately for each query.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::blocks::Blocks;
use super::request::{Overflow, Request, Supply};
use super::windows::{self, Sought, WindowEnd};
use crate::distance::locate::{self, End};
use crate::engine::rules::{Column, Filter, Needs};
use crate::engine::work::Work;
use crate::fork;
use crate::kernel::{KernelSettings, hamming};

pub fn supply(work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
    let mut pairs = Vec::new();
    for (span, cap) in Sought::new(work, request).spans {
        pairs
            .extend(work.targets_of(span, Blocks::ALL_TARGETS).map(|target| ((span, target), cap)));
        request.fits(pairs.len())?;
    }
    let search = if work.rules.is_ungapped() { slide_along } else { search_pair };
    // One pair may have any number of sites.
    let sites = AtomicUsize::new(0);
    let found = fork::map(&pairs, |&(pair, cap)| {
        request.fits(sites.load(Relaxed))?;
        let found = search(work, pair, cap);
        sites.fetch_add(found.len(), Relaxed);
        Ok(found)
    });
    request.fits(sites.into_inner())?;
    Ok(windows::located(work, &found.into_iter().collect::<Result<Vec<_>, _>>()?.concat()).into())
}

/// Finds a pair's ungapped windows within `cap` mismatches on each strand: all of them if all sites are wanted,
/// and otherwise the leftmost best one.
fn slide_along(work: &Work<'_>, (span, target): (usize, usize), cap: usize) -> Vec<WindowEnd> {
    let kernel = KernelSettings { level: work.rules.level, matching: work.matching(span, target) };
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
    work.meter_for(Needs::all()).advance(work.strands().len() as f64);
    all
}

fn search_pair(work: &Work<'_>, (span, target): (usize, usize), cap: usize) -> Vec<WindowEnd> {
    let rules = work.rules;
    let kernel = KernelSettings { level: work.rules.level, matching: work.matching(span, target) };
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
    let meter = work.meter_for(Needs::EDIT_DISTANCE);
    let found = |reverse, end| WindowEnd::new(span, reverse, target, end);
    if rules.all_sites() {
        let sites = |(reverse, search): (bool, locate::InfixSearch<'_>)| {
            locate::sites(&search.all(cap, meter)).into_iter().map(move |end| found(reverse, end))
        };
        return searches.into_iter().flat_map(sites).collect();
    }
    let mut caps: Vec<usize> =
        searches.iter_mut().map(|(_, search)| search.estimate(meter).min(cap)).collect();
    // If only the edit distance filters and picks the strand, the better strand's estimate also caps the search
    // on the other strand.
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
