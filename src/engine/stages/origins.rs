//! Warns of a query that spans the origin of a circular target which the job treats as linear.

use crate::distance::locate::InfixSearch;
use crate::engine::rules::{Candidate, Candidates, Preset, Topic};
use crate::engine::work::Work;
use crate::kernel::KernelSettings;
use crate::kernel::matching::Matching;

/// A query of up to this length is sought in the bases around the target's origin. For a longer query the roles
/// are swapped: the bases around the origin are sought in the query.
const LONGEST_SOUGHT: usize = 64;
/// The number of bases on each side of the origin that are sought in a long query: enough to make a chance match rare.
const FLANK: usize = 12;
/// The most pairs of a batch that are checked, so that the check costs less than an indexed search.
const MOST_SAMPLED_PAIRS: usize = 8192;

/// In a diff, warns of a circular sample that starts at a different position than its reference, and so is only
/// partly aligned.
pub fn warn_of_rotation(work: &Work<'_>, kept: &Candidates) {
    let rules = work.rules;
    if rules.preset != Preset::Diff || !rules.kind.has_free_ends() {
        return;
    }
    let is_rotated = || {
        let mut overhanging = work
            .rows(kept)
            .filter(|row| !row.is_circular && row.aligned()[0].len() + FLANK < row.query.len());
        overhanging.any(|row| runs_over_origin(work, row.candidate))
    };
    rules.warnings.check(
        Topic::Origin,
        is_rotated,
        "a sample runs from the end of its reference on into the start, so only a part of it is aligned. For a \
         plasmid or another circle, give --circular",
    );
}

/// Warns of a query that spans the origin of a target which its file marks as circular. The pair may have
/// failed the filters, so this checks the batch's pairs and not its rows.
pub fn warn_of_marked_circles(work: &Work<'_>) {
    let marked = work.targets.marked_circular();
    if work.rules.has_circles() || marked.is_empty() {
        return;
    }
    let pairs_of = |span: usize| {
        let targets = &work.spans[span].targets;
        let [start, end] =
            [targets.start, targets.end].map(|at| marked.partition_point(|&one| one < at));
        let strands = move |&target| {
            work.strands().iter().map(move |&reverse| work.candidate(span, reverse, target))
        };
        marked[start..end].iter().flat_map(strands)
    };
    let mut pairs = (0..work.spans.len()).flat_map(pairs_of).take(MOST_SAMPLED_PAIRS);
    work.rules.warnings.check(
        Topic::Origin,
        || pairs.any(|pair| runs_over_origin(work, pair)),
        "a query runs over the origin of a target that its file calls circular, and is cut there. Give --circular, \
         with --locate or with an infix or local alignment",
    );
}

/// Whether the pair's query spans its target's origin, allowing up to one edit in ten bases.
fn runs_over_origin(work: &Work<'_>, pair: Candidate) -> bool {
    let query = work.letters(pair.span(), pair.is_reverse());
    let target = work.targets.sequence(pair.target());
    let is_short = query.len() <= LONGEST_SOUGHT;
    let flank = if is_short { query.len().saturating_sub(1) } else { FLANK };
    if flank == 0 || 2 * flank > target.len() {
        return false;
    }
    let origin = [&target[target.len() - flank..], &target[..flank]].concat();
    let level = work.rules.level;
    let (kernel, pattern, text) = match is_short {
        true => (KernelSettings { level, matching: work.matching_of(pair) }, query, &origin[..]),
        false => (KernelSettings { level, matching: Matching::Literal }, &origin[..], query),
    };
    InfixSearch::new(kernel, pattern, text).best(pattern.len() / 10, work.meter.part(0.0)).is_some()
}
