//! Supplies the pairs of rows of a multiple alignment that are within the limit on mismatches.

use super::request::{Overflow, Request, Supply};
use crate::engine::rules::Candidates;
use crate::engine::work::{Work, common};
use crate::kernel::Metric;
use crate::kernel::packed_row::PackedRow;
use crate::sequences::MOST_LETTERS;

/// The number of targets that all queries are compared with before moving on. It is small enough that the first
/// column blocks of these targets' packed rows stay in the cache.
const TILE: usize = 128;

pub fn supply(work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
    let mut all = Candidates::default();
    let Some(cap) = work.rules.most_mismatches() else { return Ok(all.into()) };
    for first in request.targets.clone().step_by(TILE) {
        let tile = first..request.targets.end.min(first + TILE);
        let targets: Vec<_> =
            tile.clone().map(|target| PackedRow::new(work.targets.sequence(target))).collect();
        with_simd!(work.rules.level, simd => vectorized!(simd, {
            for &span in request.spans {
                let query = work.query(span, false);
                let row = PackedRow::new(query.letters);
                for target in common(&tile, &query.targets) {
                    let count = (cap < MOST_LETTERS).then(|| row.mismatches(targets[target - first], cap));
                    if count <= Some(cap) && query.is_paired_with(target) && work.has_target(target) {
                        let candidate = work.candidate(span, false, target);
                        all.push(count.map_or(candidate, |count| candidate.with(Metric::Edit, count)));
                    }
                }
            }
        }));
        request.fits(all.len())?;
        work.meter.stop_if_cancelled();
    }
    Ok(all.into())
}
