//! Takes a batch through the stages: candidates, filters, ranking, details.

use super::ranking::{self, Ranking};
use super::targets::{Indexed, Outlook, SHORTEST_HOPEFUL};
use super::work::{Overflow, Scope, Work};
use super::{candidates, details, distances, filters, seeded, windows};
use crate::Error;
use crate::engine::rules::bounds::tightest;
use crate::engine::rules::{Candidate, Needs};
use crate::engine::rules::{Strands, Ties};
use crate::kernel::Metrics;
use crate::kernel::meter::Meter;
use crate::ratio::Ratio;
use crate::sort;

/// The queries that go through the grid together, and through an index.
const GRID_QUERIES: usize = 256;
const INDEX_QUERIES: usize = 4096;

/// A ranking first tries cut-offs of one error in so many letters. A pass costs about the square of its
/// cut-off, so the passes that are too tight add little to the one that succeeds.
const LETTERS_PER_ERROR: [usize; 4] = [48, 24, 12, 6];
/// That pays only for this many targets.
const FEWEST_HOPEFUL_TARGETS: usize = 256;

/// Where some of the candidates come from.
#[derive(Clone, Copy)]
enum Origin<'a> {
    List,
    Block(usize),
    Index(&'a Indexed),
    Windows,
}

/// Why some queries have no rows yet.
enum Halt {
    Overflow,
    Failure(Error),
}

impl From<Overflow> for Halt {
    fn from(_: Overflow) -> Halt {
        Halt::Overflow
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Failure(error)
    }
}

/// Rough shares of a batch's time, for the progress bar.
struct Shares {
    candidates: f64,
    screening: f64,
    deciding: f64,
    rows: f64,
}

impl Shares {
    fn of(work: &Work<'_>) -> Shares {
        let rules = work.rules;
        let if_any = |needs: Needs, weight: f64| if needs.is_empty() { 0.0 } else { weight };
        let rest = rules.needs - rules.deciding.implied();
        let is_rejected_early =
            rules.first_distance.is_some() && (!rules.caps.is_empty() || rules.top.is_some());
        let per_row = if rules.keeps_all() { 1.0 } else { 0.01 };
        let weights = [
            if rules.locate() || rules.is_aligned() || rules.first_distance.is_some() {
                1.0
            } else {
                0.001
            },
            if_any(rules.deciding & Needs::DETAILS, 0.3),
            if_any(rules.deciding & Needs::DETAILS, if is_rejected_early { 0.3 } else { 9.0 }),
            per_row * (if_any(rest & Needs::DISTANCES, 1.0) + if_any(rest & Needs::DETAILS, 9.0)),
        ];
        let [candidates, screening, deciding, rows] =
            weights.map(|weight| weight / weights.iter().sum::<f64>());
        Shares { candidates, screening, deciding, rows }
    }
}

/// The rows of the first spans in order, and how many spans those are: all, unless the rows
/// outgrow their `room`.
pub fn select(
    work: &Work<'_>,
    room: usize,
    meter: Meter<'_>,
) -> Result<(Vec<Candidate>, usize), Error> {
    let rules = work.rules;
    let count = work.spans.len();
    details::refuse_oversized(work)?;
    if rules.keeps_all() && !rules.both_strands() && !rules.locate() {
        return Ok((every_pair(work, meter)?, count));
    }
    let (room, mut step) = match work.prepared {
        None => (usize::MAX, count),
        Some(prepared) if prepared.may_seed && prepared.indexed.is_none() => {
            (room, seeded::SEEDED_QUERIES)
        }
        Some(prepared) if prepared.indexed.is_some() || !prepared.rungs.is_empty() => {
            (room, INDEX_QUERIES)
        }
        Some(_) => (room, GRID_QUERIES),
    };
    let mut rows = Vec::new();
    let mut done = 0;
    while done < count && (rows.len() < room / 4 || count - done < done / 2) {
        let taken = (count - done).div_ceil((count - done).div_ceil(step));
        let room = if taken == 1 { usize::MAX } else { room };
        let mut spans: Vec<usize> = (done..done + taken)
            .filter(|&span| !work.is_left_out(work.queries, work.spans[span].query))
            .collect();
        let meter = meter.part(taken as f64 / count as f64);
        let found = by_windows(work, &mut spans, room, meter).and_then(|mut seeded| {
            let meter = meter.part(spans.len() as f64 / taken as f64);
            let mut found = match rules.top {
                None => passing(work, spans, room, meter),
                Some(top) => nearest_first(work, spans, top, room, meter),
            }?;
            if !seeded.is_empty() {
                found.append(&mut seeded);
                sort::by_number(&mut found, |row| row.span() as u64);
            }
            Ok(found)
        });
        match found {
            Ok(mut found) => {
                rows.append(&mut found);
                done += taken;
            }
            Err(Halt::Overflow) => step = taken.div_ceil(8),
            Err(Halt::Failure(error)) => return Err(error),
        }
    }
    let rest = rules.needs - rules.deciding.implied();
    filters::complete(work, &mut rows, rest, &[], meter.part(Shares::of(work).rows))?;
    Ok((rows, done))
}

/// The rows of a batch that has nothing to decide.
fn every_pair(work: &Work<'_>, meter: Meter<'_>) -> Result<Vec<Candidate>, Error> {
    let needs = work.rules.needs;
    let details = needs & Needs::DETAILS;
    let metrics =
        Metrics::of(|metric| (needs - details.implied()).contains(Needs::distance(metric)));
    if let Some((prepared, metrics)) = work.prepared.zip(metrics) {
        let share = if details.is_empty() { 1.0 } else { 0.1 };
        let mut rows = candidates::score_all(work, prepared, metrics, meter.part(share));
        details::add_details(work, &mut rows, details, meter.part(1.0 - share))?;
        return Ok(rows);
    }
    let mut rows = Vec::with_capacity(work.load.pairs as usize);
    for span in 0..work.spans.len() {
        for target in work.targets_of(span, 0..usize::MAX) {
            rows.push(work.candidate(span, false, target));
        }
    }
    filters::complete(work, &mut rows, needs, &[], meter)?;
    Ok(rows)
}

/// Where the filters leave only whole targets that have a close window, takes off `spans` those for which
/// those can be found directly, and gives their rows.
fn by_windows(
    work: &Work<'_>,
    spans: &mut Vec<usize>,
    room: usize,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Halt> {
    let rules = work.rules;
    if rules.locate()
        || !work
            .prepared
            .is_some_and(|all| (all.may_seed || all.unrelated.is_some()) && all.indexed.is_none())
    {
        return Ok(Vec::new());
    }
    let count = spans.len().max(1) as f64;
    let mut found = windows::pairs(work, spans, room, meter.part(0.7))?;
    let meter = meter.part(0.3 - 0.3 * spans.len() as f64 / count);
    let bounds = filters::screen(work, &mut found, &[], meter.part(0.0))?;
    if let Some(top) = rules.top {
        let mut ranking = Ranking::new(top, work.spans.len());
        ranking.add(work, found, bounds, meter)?;
        return Ok(ranking.rows);
    }
    decide(work, &mut found, meter)?;
    sort_for_output(&mut found);
    Ok(found)
}

/// The rows of some spans that pass the filters, in order.
fn passing(
    work: &Work<'_>,
    spans: Vec<usize>,
    room: usize,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Halt> {
    let shares = Shares::of(work);
    let mut rows = Vec::new();
    for (origin, share) in origins(work, &spans) {
        let meter = meter.part(share);
        let scope = Scope {
            spans: &spans,
            reverse: false,
            to_beat: &[],
            room: room.saturating_sub(rows.len()),
        };
        let mut found = gather(work, origin, scope, meter.part(shares.candidates))?;
        filters::screen(work, &mut found, &[], meter.part(shares.screening))?;
        decide(work, &mut found, meter.part(shares.deciding))?;
        rows.append(&mut found);
    }
    sort_for_output(&mut rows);
    Ok(rows)
}

/// Keeps the screened candidates that pass the filters, each on its better strand.
fn decide(work: &Work<'_>, found: &mut Vec<Candidate>, meter: Meter<'_>) -> Result<(), Error> {
    filters::decide(work, found, meter)?;
    if work.rules.picks_strand() {
        ranking::pick_strands(work, found);
    }
    Ok(())
}

/// In place, since a dense job spends much of its time here.
fn sort_for_output(rows: &mut [Candidate]) {
    rows.sort_unstable_by_key(Candidate::output_order);
}

/// The `top` rows of each of some spans: from the indexes of the rungs, and then for those that are
/// still short of rows, in the usual way.
#[inline(never)]
fn nearest_first(
    work: &Work<'_>,
    mut open: Vec<usize>,
    top: usize,
    room: usize,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Halt> {
    let Some(prepared) = work.prepared.filter(|prepared| !prepared.rungs.is_empty()) else {
        return best(work, open, top, room, meter);
    };
    let count = open.len().max(1) as f64;
    let Work { queries, targets, spans, load, .. } = *work;
    let grid =
        Outlook { queries, targets, spans: spans.len(), pairs: load.pairs, more_follow: false };
    let mut ranking = Ranking::new(top, spans.len());
    for rung in &prepared.rungs {
        let share = open.len() as f64 / count;
        let Some(indexed) =
            (share > 0.0).then(|| work.rules.index_of(prepared, rung, grid, share)).flatten()
        else {
            break;
        };
        open.iter().for_each(|&span| ranking.hope_for(work, span, Some(rung.merit)));
        rank(
            work,
            vec![(Origin::Index(indexed), 1.0)],
            &open,
            room,
            &mut ranking,
            meter.part(0.0),
        )?;
        meter.advance(open.extract_if(.., |span| ranking.is_settled(*span)).count() as f64 / count);
    }
    let mut rows = ranking.rows;
    rows.retain(|row| open.binary_search(&row.span()).is_err());
    for spans in open.chunks(GRID_QUERIES) {
        rows.append(&mut best(
            work,
            spans.to_vec(),
            top,
            room,
            meter.part(spans.len() as f64 / count),
        )?);
    }
    sort::by_number(&mut rows, |row| row.span() as u64);
    Ok(rows)
}

/// The `top` rows of each of some spans. A query that has them within a tight cut-off is done.
fn best(
    work: &Work<'_>,
    mut open: Vec<usize>,
    top: usize,
    room: usize,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Halt> {
    let mut ranking = Ranking::new(top, work.spans.len());
    let each = meter.part(1.0 / open.len().max(1) as f64);
    for letters_per_error in LETTERS_PER_ERROR {
        let mut hopeful = Vec::new();
        for &span in &open {
            let merit = hoped_merit(work, span, letters_per_error);
            ranking.hope_for(work, span, merit);
            hopeful.extend(merit.map(|_| span));
        }
        rank(work, origins(work, &hopeful), &hopeful, room, &mut ranking, meter.part(0.0))?;
        each.advance(open.extract_if(.., |span| ranking.is_settled(*span)).count() as f64);
    }
    open.iter().for_each(|&span| ranking.hope_for(work, span, None));
    rank(work, origins(work, &open), &open, room, &mut ranking, each.part(open.len() as f64))?;
    Ok(ranking.rows)
}

/// The merit of a pair with one error in so many letters, if that is worth trying as a cut-off.
fn hoped_merit(work: &Work<'_>, span: usize, letters_per_error: usize) -> Option<Ratio> {
    let rules = work.rules;
    let len = work.letters(span, false).len();
    let is_in_grid =
        work.prepared.is_some_and(|prepared| prepared.indexed.is_none()) && !rules.locate();
    if !is_in_grid
        || !rules.can_cut_off()
        || len < SHORTEST_HOPEFUL
        || work.targets.len() < FEWEST_HOPEFUL_TARGETS
    {
        return None;
    }
    let merit = rules.ranked_value_with(len / letters_per_error, len)?;
    let lead = rules.first_distance?;
    let hoped = rules.cap_for(merit)?.on(lead, len, len)?;
    (2 * hoped <= tightest(&rules.caps, lead, len, len)?).then_some(merit)
}

/// Adds the candidates of `spans` to the ranking.
fn rank(
    work: &Work<'_>,
    origins: Vec<(Origin<'_>, f64)>,
    spans: &[usize],
    room: usize,
    ranking: &mut Ranking,
    meter: Meter<'_>,
) -> Result<(), Halt> {
    let shares = Shares::of(work);
    let is_again = !ranking.rows.is_empty();
    for (origin, share) in origins {
        let meter = meter.part(share);
        let scope = Scope { spans, reverse: false, to_beat: &ranking.caps, room };
        let mut found = gather(work, origin, scope, meter.part(shares.candidates))?;
        if is_again {
            ranking.drop_known(&mut found);
        }
        let bounds =
            filters::screen(work, &mut found, &ranking.caps, meter.part(shares.screening))?;
        ranking.add(work, found, bounds, meter.part(shares.deciding))?;
        if work.rules.ties == Ties::Kept && ranking.rows.len() > room {
            return Err(Halt::Overflow);
        }
    }
    Ok(())
}

/// Where the candidates of `spans` come from, each with its share of them.
fn origins<'a>(work: &Work<'a>, spans: &[usize]) -> Vec<(Origin<'a>, f64)> {
    match work.prepared {
        _ if spans.is_empty() => Vec::new(),
        _ if work.rules.locate() => vec![(Origin::Windows, 1.0)],
        None => vec![(Origin::List, 1.0)],
        Some(prepared) => match &prepared.indexed {
            Some(indexed) => vec![(Origin::Index(indexed), 1.0)],
            None => {
                let blocks = candidates::block_shares(work, prepared, spans);
                blocks.into_iter().map(|(index, share)| (Origin::Block(index), share)).collect()
            }
        },
    }
}

/// The candidates of one origin, on every strand.
fn gather(
    work: &Work<'_>,
    origin: Origin<'_>,
    scope: Scope<'_>,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Overflow> {
    let mut all = match origin {
        Origin::Windows => windows::windows(work, scope, meter)?,
        _ => on_strand(work, origin, scope, meter.part(1.0 / work.strands().len() as f64))?,
    };
    if work.rules.both_strands() && !matches!(origin, Origin::Windows) {
        let spans: Vec<usize> =
            scope.spans.iter().copied().filter(|&span| work.may_have_strand(span, true)).collect();
        if !spans.is_empty() {
            all.append(&mut on_strand(
                work,
                origin,
                Scope { reverse: true, spans: &spans, ..scope },
                meter.part(0.5),
            )?);
        }
    }
    if work.rules.strands == Strands::BothForNucleotides {
        all.retain(|one| work.has_strand(one.span(), one.is_reverse(), one.target()));
    }
    if work.targets.has_missing() {
        all.retain(|candidate| !work.is_left_out(work.targets, candidate.target()));
    }
    Ok(all)
}

fn on_strand(
    work: &Work<'_>,
    origin: Origin<'_>,
    scope: Scope<'_>,
    meter: Meter<'_>,
) -> Result<Vec<Candidate>, Overflow> {
    match (origin, work.prepared, work.rules.first_distance) {
        (Origin::Index(indexed), Some(prepared), Some(lead)) => {
            candidates::in_index(work, (prepared, indexed), scope, lead, meter)
        }
        (Origin::Block(index), Some(prepared), Some(lead)) => {
            candidates::in_block(work, (prepared, index), scope, lead, meter)
        }
        (Origin::Block(index), Some(prepared), None) if work.rules.is_aligned() => {
            candidates::close_rows(work, scope, prepared.blocks[index].0.clone(), meter)
        }
        (Origin::Block(index), Some(prepared), None) => {
            candidates::listed(work, scope, prepared.blocks[index].0.clone())
        }
        (.., lead) => {
            let mut listed = candidates::listed(work, scope, 0..usize::MAX)?;
            if let Some(lead) = lead {
                distances::add_distances(work, &mut listed, Metrics::One(lead), scope, meter);
            }
            Ok(listed)
        }
    }
}
