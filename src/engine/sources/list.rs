//! Supplies every pair, one by one. This serves explicit lists of pairs, long pairs that are compared on both
//! strands, and jobs in which no distance decides which pairs are kept.

use super::request::{Overflow, Request, Supply};
use crate::engine::rules::Candidates;
use crate::engine::work::Work;

pub fn supply(work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
    let mut all = Candidates::default();
    all.reserve(request.spans.len());
    for &reverse in work.strands() {
        for span in request.spans_on(work, reverse) {
            for target in work.targets_of(span, request.targets.clone()) {
                all.push(work.candidate(span, reverse, target));
            }
            request.fits(all.len())?;
        }
    }
    Ok(Supply { pending: work.rules.first_distance, ..all.into() })
}
