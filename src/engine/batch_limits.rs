//! How large a plan's batches are. Nothing here depends on the threads or the CPU, so that compressed output
//! does not either.

use super::rules::{Consumer, Needs, Rules};
use super::sources::Weighing;
use super::work::{Load, QueryStrands, Sample};
use crate::kernel::bitsliced;

/// About a tenth of a second of unfiltered work, in matrix cells.
const WEIGHT: u128 = 1 << 35;
/// Results that are found row by row are slower, and a small job should still have several batches.
const LEAST_WEIGHT: u128 = 1 << 33;
/// Most pairs are rejected at a fraction of their weight.
const FILTERED_WEIGHT: u128 = 1 << 38;
/// A few thousand look-ups, whose hits rarely need more than one batch's room.
const INDEXED_WEIGHT: u128 = 1 << 32;
/// A job has at least so many batches to share out, unless they would be under the least weight.
const BATCHES_PER_JOB: u128 = 32;
/// Enough pairs in a list to fill several lane groups with pairs of like shape.
const LIST_PAIRS: u64 = 8192;
/// Of so many queries, those that no trial index closes are still enough for the grid.
const QUERIES_FOR_TRIALS: u128 = 2200;
/// An index of the queries may pay from so many on...
const FEWEST_SEEDED: usize = 64;
/// ...and so many share one pass over the targets. Their tables take some tens of megabytes.
pub const SEEDED_QUERIES: usize = 1 << 16;
/// Few pairs pass a bound on identity, so it takes many queries to fill the lanes that align them.
/// A grid takes a quarter as many, since each of its queries is more work.
const QUERIES_TO_ALIGN: u128 = 1024;
/// So many queries repay filling a group's masks...
const QUERIES_PER_GRID: u64 = 32;
/// ...but the rows of an unfiltered grid should stay in the cache.
const GRID_PAIRS: (u64, u64) = (1 << 14, 1 << 17);
/// The queries that go through the grid together, and through an index.
pub const GRID_QUERIES: usize = 256;
const INDEX_QUERIES: usize = 4096;
/// Alignments and subsequences take memory in proportion to the letters of their pairs. Where even so
/// many would fill no lanes, smaller batches reuse that memory sooner.
const DETAIL_LETTERS: u128 = 1 << 22;
/// The strands of a batch's queries are held together.
const COPIED_LETTERS: u64 = 1 << 22;
/// A row as it is found, and as text.
const BYTES_PER_ROW: usize = 100;
/// The results of a row that has more than distances, beside their letters.
const BYTES_PER_DETAILS: usize = 300;
/// What the candidates and rows of a filtered batch may take.
const ROOM: usize = 32 << 20;

/// How large one batch may be. It always gets at least one pair.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub most: Load,
    /// Never part a query's targets.
    pub whole_spans: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct BatchLimits {
    pub most: Load,
    /// A job is cut finer than `most` down to this weight, so that all threads get some.
    pub least_weight: u128,
    /// A batch has about so many queries at least, whatever they weigh.
    pub fewest_queries: u128,
    /// Each batch streams all targets past its queries' seeds.
    pub streams_targets: bool,
    /// Neither batches nor shards may part a query's targets.
    pub whole_queries: bool,
    /// What a query weighs, unless that is by its pairs.
    pub weighing: Option<Weighing>,
    /// The queries of a batch that go through the plan together.
    pub queries_at_once: usize,
    /// The bytes for their candidates and rows, unless `most` bounds those already.
    pub room: Option<usize>,
}

impl BatchLimits {
    pub fn for_list(rules: &Rules) -> BatchLimits {
        let weight = if rules.needs.intersects(Needs::DETAILS) { LEAST_WEIGHT } else { WEIGHT };
        let letters = if rules.needs.intersects(Needs::BULKY) { DETAIL_LETTERS } else { u128::MAX };
        BatchLimits {
            most: Load { pairs: LIST_PAIRS, weight, letters, ..Load::ANY },
            least_weight: weight,
            fewest_queries: 0,
            streams_targets: false,
            whole_queries: rules.top.is_some() || rules.consumer == Consumer::Sam,
            weighing: None,
            queries_at_once: usize::MAX,
            room: None,
        }
    }

    pub fn for_grid(rules: &Rules, sample: Sample<'_>) -> BatchLimits {
        let mut limits = BatchLimits { least_weight: LEAST_WEIGHT, ..BatchLimits::for_list(rules) };
        limits.most.pairs =
            (QUERIES_PER_GRID * sample.targets.len() as u64).clamp(GRID_PAIRS.0, GRID_PAIRS.1);
        if !rules.has_nothing_to_decide() {
            limits.queries_at_once = GRID_QUERIES;
            limits.room = Some(ROOM);
        }
        if rules.first_distance.is_some() && (!rules.caps.is_empty() || rules.top.is_some()) {
            limits.most = Load { weight: FILTERED_WEIGHT, ..Load::ANY };
            if sample.typical_len() <= bitsliced::MAX_LEN {
                limits.fewest_queries =
                    u128::from(QUERIES_PER_GRID).max(queries_to_align(rules) / 4);
            }
        }
        limits
    }

    pub fn for_index(rules: &Rules, weighing: Option<Weighing>) -> BatchLimits {
        BatchLimits {
            most: Load { weight: INDEXED_WEIGHT, ..Load::ANY },
            least_weight: INDEXED_WEIGHT / 8,
            fewest_queries: queries_to_align(rules),
            streams_targets: false,
            whole_queries: true,
            weighing,
            queries_at_once: INDEX_QUERIES,
            room: Some(ROOM),
        }
    }

    pub fn with_trial_indexes(self) -> BatchLimits {
        BatchLimits { fewest_queries: QUERIES_FOR_TRIALS, queries_at_once: INDEX_QUERIES, ..self }
    }

    pub fn with_query_seeds(self) -> BatchLimits {
        BatchLimits { streams_targets: true, queries_at_once: SEEDED_QUERIES, ..self }
    }

    /// For the parts of a batch that has this `load` in so many `spans`.
    pub fn for_parts(&self, rules: &Rules, load: Load, spans: usize) -> Limits {
        let mut most = self.most;
        let per_query = load.weight / spans.max(1) as u128;
        most.weight = (load.weight / BATCHES_PER_JOB).clamp(self.least_weight, most.weight);
        most.weight = most.weight.max(per_query * self.fewest_queries);
        if most.letters == DETAIL_LETTERS
            && load.letters > DETAIL_LETTERS / 512 * u128::from(load.pairs)
        {
            most.letters /= 8;
        }
        if self.streams_targets && spans >= FEWEST_SEEDED {
            most = Load {
                weight: most.weight.max((per_query + 1) * SEEDED_QUERIES as u128),
                ..Load::ANY
            };
        }
        if QueryStrands::copies(rules) > 0 {
            most.query_letters = COPIED_LETTERS;
        }
        // A located query is sought in the chunks of all targets at once.
        Limits { most, whole_spans: self.whole_queries || rules.locate() }
    }

    /// The most candidates that a batch with this `load` may hold at once.
    pub fn most_candidates(&self, rules: &Rules, load: Load) -> usize {
        let needs = if rules.top.is_some() { rules.deciding } else { rules.needs };
        self.room.map_or(usize::MAX, |room| room / bytes_per_row(load, needs))
    }

    /// About what the rows of a batch, and the strands of its queries, take until they are written.
    pub fn bytes(&self, rules: &Rules, load: Load, spans: usize) -> usize {
        let most_rows = match rules.most_rows() {
            Some(top) => top.saturating_mul(spans),
            None if rules.keeps_all() => usize::MAX,
            None => self.most_candidates(rules, load) / 2,
        };
        QueryStrands::copies(rules) * load.query_letters as usize
            + most_rows.min(load.pairs as usize) * bytes_per_row(load, rules.needs)
    }
}

fn queries_to_align(rules: &Rules) -> u128 {
    if rules.deciding.intersects(Needs::SCORED) { QUERIES_TO_ALIGN } else { 0 }
}

fn bytes_per_row(load: Load, needs: Needs) -> usize {
    let letters = (load.letters / u128::from(load.pairs.max(1))) as usize;
    let details = if needs.intersects(Needs::DETAILS) { BYTES_PER_DETAILS } else { 0 };
    BYTES_PER_ROW
        + details
        + if needs.intersects(Needs::BULKY) { letters.min(ROOM / 64) } else { 0 }
}
