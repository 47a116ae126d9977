//! Upper bounds on the identity, matches and score of a pair's alignment, from its lengths and distances alone.
//!
//! Take an alignment with M matches and E other columns. M is at most the LCS length L. If the alignment leaves
//! nothing out, E is at least the edit distance e, so the identity is at most L / (L + e).
//!
//! With free ends, take a sequence of q letters of which A are aligned, and let d be its least edit distance to
//! any window of the other sequence. Deleting its q - A unaligned letters extends the alignment to one of the
//! whole sequence with a window, so d <= E + q - A, and M <= A. The identity is then at most A / (A + d - (q -
//! A)), which is highest at either the least or the greatest A.

use crate::distance::few_at_once;
use crate::engine::rules::{Candidate, Candidates, Column, Needs};
use crate::engine::work::Work;
use crate::kernel::affine::{Score, Substitution};
use crate::kernel::word_lanes::STRIP_ROWS;
use crate::kernel::{KernelSettings, Metric, lcs_from_indels};
use crate::ratio::Ratio;
use crate::sort;
use crate::{AlignmentKind, fork};

/// The number of pairs that one task locates. Larger tasks fill the lanes better, and smaller ones share out
/// more evenly.
const PAIRS_PER_TASK: usize = 1024;

/// A sequence that the alignment must mostly cover, with its infix edit distance to the other sequence of the pair.
#[derive(Clone, Copy)]
pub struct Located {
    len: usize,
    least_aligned: usize,
    /// A lower bound on the sequence's least edit distance to any window of the other sequence.
    distance: usize,
}

impl Located {
    fn best_identity(self) -> Ratio {
        let with = |aligned: usize| {
            let errors = self.distance.saturating_sub(self.len - aligned);
            Ratio::of(aligned, aligned + errors)
        };
        with(self.least_aligned).max(with(self.len))
    }
}

/// Whether [`best_value`] gives a bound on `column` for pairs like `candidate`.
pub fn has_bound(work: &Work<'_>, candidate: Candidate, column: Column) -> bool {
    let rules = work.rules;
    match column {
        _ if rules.aligns_round_circles() => false,
        Column::Identity => !rules.coverage.is_nothing(),
        Column::FullIdentity | Column::Matches => true,
        Column::Score => {
            let costs = work.scheme(candidate).costs(work.matching_of(candidate));
            matches!(costs.substitution, Substitution::Flat { .. })
                && (rules.coverage.is_whole || rules.kind == AlignmentKind::Infix)
        }
        _ => false,
    }
}

/// The distances of the whole pair that the bound on `column` rests on.
pub fn needs(work: &Work<'_>, column: Column) -> Needs {
    match column {
        Column::Identity | Column::Score if !work.rules.coverage.is_whole => Needs::NOTHING,
        Column::Identity | Column::FullIdentity => Needs::DISTANCES,
        _ => Needs::LCS_LEN,
    }
}

/// Computes each candidate's infix edit distance, if that distance is likely to prove an identity below `wanted`.
pub fn locate(work: &Work<'_>, candidates: &Candidates, wanted: Ratio) -> Vec<Option<Located>> {
    let plan = |candidate: Candidate| {
        let (query, target) = work.sides(candidate);
        let [in_query, in_target] = work.rules.coverage.letters(query.len(), target.len());
        let is_query = in_target == 0 || (in_query > 0 && query.len() <= target.len());
        let (pair, least_aligned) =
            if is_query { ((query, target), in_query) } else { ((target, query), in_target) };
        // Unrelated proteins differ in about three quarters of their residues, and unrelated DNA in fewer bases.
        let unrelated =
            Located { len: pair.0.len(), least_aligned, distance: 3 * pair.0.len() / 4 };
        // A prefix is no further from its best window than the whole sequence is, so its distance is a lower
        // bound. A prefix of whole strips leaves no row of the kernel idle.
        let rows = pair.0.len() - pair.0.len() % STRIP_ROWS;
        let suffice = Located { distance: 7 * rows / 10, ..unrelated }.best_identity() < wanted
            && wanted.to_f64() < 0.8;
        let pair = (if suffice { &pair.0[..rows] } else { pair.0 }, pair.1);
        (unrelated.best_identity() < wanted).then_some((pair, unrelated))
    };
    let found = fork::map_ranges(candidates.len(), PAIRS_PER_TASK, |task| {
        let matching = |index: usize| work.matching_of(candidates.get(task.start + index));
        let mut planned: Vec<_> = candidates
            .among(task.clone())
            .enumerate()
            .filter_map(|(index, one)| Some((index, plan(one)?)))
            .collect();
        sort::by_number(&mut planned, |&(index, _)| matching(index) as u64);
        let mut found = vec![None; task.len()];
        for alike in planned.chunk_by(|a, b| matching(a.0) == matching(b.0)) {
            let kernel = KernelSettings { level: work.rules.level, matching: matching(alike[0].0) };
            let pairs: Vec<_> = alike.iter().map(|&(_, (pair, _))| pair).collect();
            for (&(index, (_, located)), distance) in
                alike.iter().zip(few_at_once::located(kernel, &pairs, work.meter))
            {
                found[index] = Some(Located { distance, ..located });
            }
        }
        found
    });
    found.concat()
}

/// An upper bound on `column` over all alignments of the pair that pass the coverage filters. `None` if none is known.
pub fn best_value(
    work: &Work<'_>,
    candidate: Candidate,
    located: Option<Located>,
    column: Column,
) -> Option<Ratio> {
    let coverage = &work.rules.coverage;
    let (query, target) = work.sides(candidate);
    let (m, n) = (query.len(), target.len());
    let indels = candidate.known(Metric::Indel).unwrap_or(m.abs_diff(n));
    let edits = candidate.known(Metric::Edit).unwrap_or(0);
    let lcs_len = lcs_from_indels(m + n, indels);
    match column {
        Column::Matches => Some(Ratio::integer(lcs_len as i64)),
        Column::Identity if !coverage.is_whole => {
            let by_lcs = Ratio::of(lcs_len, lcs_len.max(coverage.columns(m, n)));
            Some(located.map_or(by_lcs, |located| by_lcs.min(located.best_identity())))
        }
        Column::Identity | Column::FullIdentity => {
            Some(Ratio::of(lcs_len, (lcs_len + edits).max(m).max(n)))
        }
        Column::Score => {
            let scheme = work.scheme(candidate);
            let costs = scheme.costs(work.matching_of(candidate));
            let Substitution::Flat { matched, mismatched } = costs.substitution else {
                return None;
            };
            let [matched, mismatched, extend] = [matched, mismatched, costs.extend].map(i128::from);
            // Twice the bound: the score if every letter matched, less the smallest penalty that each error can have.
            let twice = match work.rules.kind {
                _ if coverage.is_whole => {
                    matched * (m + n) as i128
                        - indels as i128 * (matched - mismatched).min(matched + 2 * extend)
                }
                AlignmentKind::Infix => {
                    let of_query = located.filter(|located| located.len == m && m <= n);
                    let errors = of_query.map_or(0, |located| located.distance) as i128;
                    2 * (matched * m as i128 - errors * (matched - mismatched).min(extend))
                }
                _ => return None,
            };
            let score = Score::try_from(twice.div_euclid(2)).ok()?;
            Some(Ratio { numerator: score.into(), denominator: scheme.scale as u64 })
        }
        _ => None,
    }
}
