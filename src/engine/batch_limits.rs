//! How large a plan's batches are. Nothing here depends on the number of threads or on the CPU. Batch
//! boundaries decide where compressed blocks end, and compressed output must be the same on every machine.

use super::rules::{Consumer, Needs, Rules};
use super::sources::Weighing;
use super::work::{Load, QueryStrands, Sample};
use crate::kernel::bitsliced;

/// The usual limit on a batch's weight, in matrix cells: about a tenth of a second of unfiltered work.
const WEIGHT: u128 = 1 << 35;
/// The weight limit for results that are computed row by row, which are slower. A small grid is also cut down
/// to this weight, so that it still has several batches.
const LEAST_WEIGHT: u128 = 1 << 33;
/// The weight limit for a grid with a cut-off or a ranking, where most pairs are rejected at a fraction of
/// their weight.
const FILTERED_WEIGHT: u128 = 1 << 38;
/// The weight limit with an index of the targets: a few thousand look-ups, whose hits rarely overflow a batch's room.
const INDEXED_WEIGHT: u128 = 1 << 32;
/// A job is cut into at least this many batches to keep the threads busy, unless they would be under the least weight.
const BATCHES_PER_JOB: u128 = 32;
/// The most pairs in a batch of a list: enough to fill several lane groups with pairs of similar lengths.
const LIST_PAIRS: u64 = 8192;
/// The fewest queries in a batch when the plan has trial indexes. The queries that no trial index closes must
/// still be enough to use the grid efficiently.
const QUERIES_FOR_TRIALS: u128 = 2200;
/// The fewest queries for which batches are enlarged to suit an index of the queries' seeds. With fewer
/// queries, the index is unlikely to pay.
const FEWEST_SEEDED: usize = 64;
/// The number of indexed queries that share one pass over the targets. More queries mean fewer passes but
/// larger seed tables, which take some tens of megabytes at this size.
pub const SEEDED_QUERIES: usize = 1 << 16;
/// The fewest queries in an indexed batch when a scored alignment decides. Few pairs pass a bound on identity,
/// so it takes many queries to fill the lanes that align them. A grid takes a quarter as many, since each of
/// its queries is more work.
const QUERIES_TO_ALIGN: u128 = 1024;
/// The number of queries that a grid's batch should have, to repay building the match masks of each group of targets.
const QUERIES_PER_GRID: u64 = 32;
/// The range of the limit on pairs in an unfiltered grid's batch. The upper end keeps the batch's rows in the cache.
const GRID_PAIRS: (u64, u64) = (1 << 14, 1 << 17);
/// The number of queries that go through the grid together. More queries share its set-up, but hold more candidates.
pub const GRID_QUERIES: usize = 256;
/// The number of queries that go through an index of the targets together. It is larger because each has few
/// candidates.
const INDEX_QUERIES: usize = 4096;
/// The most letters in a batch whose rows hold alignments or subsequences, which take memory in proportion to
/// the letters of their pairs. If the pairs are too long for even a full batch to fill the lanes, the limit is
/// lowered, so that the memory is reused sooner.
const DETAIL_LETTERS: u128 = 1 << 22;
/// The most query letters in a batch whose queries are copied, as for reverse complements. All copies are held at once.
const COPIED_LETTERS: u64 = 1 << 22;
/// The estimated bytes of one row, in the table of candidates and as output text together.
const BYTES_PER_ROW: usize = 100;
/// The estimated further bytes of a row that has results other than distances, not counting their letters.
const BYTES_PER_DETAILS: usize = 300;
/// The bytes that a filtered batch's candidates and rows may take. Less room makes more batches overflow and redo work.
const ROOM: usize = 32 << 20;
/// Few pairs pass the bound from shared k-mers, so it takes this many queries to fill the lanes. More queries would leave
/// a small job with too few batches to share out.
const QUERIES_FOR_KMERS: u128 = 32;

/// How large one batch may be. It always gets at least one pair.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub most: Load,
    /// Whether a query's targets must all stay in one batch.
    pub whole_spans: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct BatchLimits {
    pub most: Load,
    /// A small job is cut into batches lighter than `most`, so that all threads get work, but not below this weight.
    pub least_weight: u128,
    /// The weight limit is raised until a batch can hold about this many queries.
    pub fewest_queries: u128,
    /// Each batch streams all targets past its queries' seeds.
    pub streams_targets: bool,
    /// Whether all of a query's targets must stay in one batch and in one shard.
    pub whole_queries: bool,
    /// How to weigh a query that is looked up in an index. `None` if a query's weight is the sum over its pairs.
    pub weighing: Option<Weighing>,
    /// How many of a batch's queries go through the plan together.
    pub queries_at_once: usize,
    /// The bytes that the candidates and rows of those queries may take. `None` if `most` already bounds them.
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
            whole_queries: rules.top.is_some()
                || rules.keeps_unmatched
                || rules.consumer == Consumer::Sam,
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

    pub fn with_kmer_index(self) -> BatchLimits {
        BatchLimits {
            most: Load { weight: FILTERED_WEIGHT, ..Load::ANY },
            fewest_queries: QUERIES_FOR_KMERS,
            ..self
        }
    }

    pub fn with_query_seeds(self) -> BatchLimits {
        BatchLimits { streams_targets: true, queries_at_once: SEEDED_QUERIES, ..self }
    }

    /// The limits for the parts that a batch is cut into, given the batch's `load` and its number of `spans`.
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
        // When locating, a query is sought in the chunks of all targets at once, so its span must stay whole.
        Limits { most, whole_spans: self.whole_queries || rules.locate() }
    }

    /// The most candidates that a batch with this `load` may hold at once.
    pub fn most_candidates(&self, rules: &Rules, load: Load) -> usize {
        let needs = if rules.top.is_some() { rules.deciding } else { rules.needs };
        self.room.map_or(usize::MAX, |room| room / bytes_per_row(load, needs))
    }

    /// Estimates the bytes that a batch's rows and the copies of its queries take until the rows are written.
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
