//! Drops the candidates that fail a filter, with the cheapest tests first.

use super::work::{Scope, Work};
use super::{details, distances};
use crate::Error;
use crate::engine::rules::bounds::Cap;
use crate::engine::rules::{Candidate, Filter, Needs};
use crate::kernel::meter::Meter;
use crate::kernel::{Metric, Metrics};

/// Tests all that needs no alignment: lengths and distances.
pub fn screen(
    work: &Work<'_>,
    candidates: &mut Vec<Candidate>,
    to_beat: &[Option<Cap>],
    meter: Meter<'_>,
) -> Result<(), Error> {
    apply(work, candidates, |needs| needs.is_empty());
    complete(work, candidates, work.engine.deciding & Needs::DISTANCES, to_beat, meter)?;
    apply(work, candidates, |needs| !needs.is_empty() && Needs::DISTANCES.contains(needs));
    Ok(())
}

/// Computes the rest of what decides, after [`screen`]: the score, the ends, the traceback and last
/// the shuffles. Each is found only for the candidates that have passed the filters so far.
pub fn decide(
    work: &Work<'_>,
    candidates: &mut Vec<Candidate>,
    meter: Meter<'_>,
) -> Result<(), Error> {
    let engine = work.engine;
    let if_filtered = |stage: Needs| {
        let is_used = engine.rules.filters.iter().any(|filter| needs_of(work, filter) == stage);
        if is_used { stage } else { Needs::NOTHING }
    };
    let stages = [
        if_filtered(Needs::SCORE),
        if_filtered(Needs::SCORED_ENDS),
        engine.deciding - Needs::SHUFFLES,
        engine.deciding,
    ];
    let mut known = Needs::DISTANCES;
    let mut meter = meter;
    for stage in stages {
        let before = known;
        if !(stage - before).is_empty() {
            details::add_details(work, candidates, stage - before, meter)?;
            // The first has the most candidates, and stands for all.
            meter = meter.part(0.0);
        }
        known = (before | stage).implied();
        apply(work, candidates, |needs| known.contains(needs) && !before.contains(needs));
    }
    Ok(())
}

fn needs_of(work: &Work<'_>, filter: &Filter) -> Needs {
    filter.column.spec().needs.resolved(work.engine.kind)
}

/// Applies the filters whose needs are `ready`.
fn apply(work: &Work<'_>, candidates: &mut Vec<Candidate>, ready: impl Fn(Needs) -> bool) {
    let filters: Vec<&Filter> =
        work.engine.rules.filters.iter().filter(|filter| ready(needs_of(work, filter))).collect();
    if !filters.is_empty() {
        candidates
            .retain(|candidate| filters.iter().all(|filter| filter.passes(&work.row(candidate))));
    }
}

/// Computes `needs`. A distance that passes its cap drops its candidate.
pub fn complete(
    work: &Work<'_>,
    candidates: &mut Vec<Candidate>,
    needs: Needs,
    to_beat: &[Option<Cap>],
    meter: Meter<'_>,
) -> Result<(), Error> {
    let details = needs & Needs::DETAILS;
    let lacks = |metric| (needs - details.implied()).contains(Needs::distance(metric));
    let metrics = Metrics::of(|metric| {
        lacks(metric) && candidates.iter().any(|one| one.known(metric).is_none())
    });
    let share = if details.is_empty() { 1.0 } else { 0.1 };
    let scope = Scope { spans: &[], reverse: false, to_beat, room: usize::MAX };
    match metrics {
        Some(Metrics::Both) if work.is_capped(scope) => {
            for metric in [Metric::Indel, Metric::Edit] {
                distances::add_distances(
                    work,
                    candidates,
                    Metrics::One(metric),
                    scope,
                    meter.part(share / 2.0),
                );
            }
        }
        Some(metrics) => {
            distances::add_distances(work, candidates, metrics, scope, meter.part(share))
        }
        None => {}
    }
    details::add_details(work, candidates, details, meter.part(1.0 - share))
}
