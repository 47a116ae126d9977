//! How large batches are. Nothing here depends on the threads or the CPU, so that compressed output
//! does not either.

use super::batch::{Batch, Limits};
use super::pipeline::Size;
use crate::engine::rules::{Consumer, Needs, Rules};
use crate::engine::stages::seeded::SEEDED_QUERIES;
use crate::engine::stages::{Load, QueryCopies};
use crate::kernel::bitsliced;
use crate::sequences::Holder;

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
/// Of so many queries, those that no index settles are still enough for the grid.
const QUERIES_PER_RUNG: u64 = 2200;
/// An index of the queries may pay from so many on.
const FEWEST_SEEDED: usize = 64;
/// Few pairs pass a bound on identity, so it takes many queries to fill the lanes that align them.
/// A grid takes a quarter as many, since each of its queries is more work.
const QUERIES_TO_ALIGN: u128 = 1024;
/// So many queries repay filling a group's masks...
const QUERIES_PER_GRID: u64 = 32;
/// ...but the rows of an unfiltered grid should stay in the cache.
const GRID_PAIRS: (u64, u64) = (1 << 14, 1 << 17);
/// Alignments and subsequences take memory in proportion to the letters of their pairs. Where even so
/// many would fill no lanes, smaller batches reuse that memory sooner.
const DETAIL_LETTERS: u128 = 1 << 22;
/// The copies of a batch's queries are held together.
const COPIED_LETTERS: u64 = 1 << 22;
/// A row as it is found, and as text.
const BYTES_PER_ROW: usize = 100;
/// The results of a row that has more than distances, beside their letters.
const BYTES_PER_DETAILS: usize = 300;
/// What the rows of a filtered batch may take. Past a quarter of it, its other queries are handed back.
const ROOM: usize = 32 << 20;
/// Above this many cells for each byte held, computing takes far longer than reading.
const HEAVY_CELLS_PER_BYTE: u128 = 200;

impl Rules {
    /// Whether shards and batches must not part a query's targets.
    pub fn keeps_queries_whole<H: Holder>(&self, batch: &Batch<H>) -> bool {
        self.top.is_some() || self.consumer == Consumer::Sam || batch.is_indexed()
    }

    pub fn limits<H: Holder>(&self, batch: &Batch<H>) -> Limits {
        let has_details = self.needs.intersects(Needs::DETAILS);
        let shared_out =
            |least: u128, most| (batch.load.weight / BATCHES_PER_JOB).clamp(least.min(most), most);
        let per_query = batch.load.weight / batch.spans.len().max(1) as u128;
        let aligning = if self.deciding.intersects(Needs::SCORED) { QUERIES_TO_ALIGN } else { 0 };
        let mut most = Load {
            pairs: LIST_PAIRS,
            weight: if has_details { LEAST_WEIGHT } else { WEIGHT },
            ..Load::ANY
        };
        if self.needs.intersects(Needs::BULKY) {
            let fills_lanes =
                batch.load.letters <= DETAIL_LETTERS / 512 * u128::from(batch.load.pairs);
            most.letters = if fills_lanes { DETAIL_LETTERS } else { DETAIL_LETTERS / 8 };
        }
        if batch.is_indexed() {
            let weight = shared_out(INDEXED_WEIGHT / 8, INDEXED_WEIGHT);
            most = Load { weight: weight.max(per_query * aligning), ..Load::ANY };
        } else if batch.is_grid
            && (!self.caps.is_empty() || self.top.is_some())
            && self.first_distance.is_some()
        {
            let fits_lanes =
                batch.load.query_letters <= (bitsliced::MAX_LEN * batch.spans.len()) as u64;
            let has_rungs = batch.prepared.as_ref().is_some_and(|all| !all.rungs.is_empty());
            let queries =
                if has_rungs { QUERIES_PER_RUNG } else { QUERIES_PER_GRID * u64::from(fits_lanes) };
            let weight = shared_out(LEAST_WEIGHT, FILTERED_WEIGHT)
                .max(per_query * u128::from(queries).max(aligning / 4 * u128::from(fits_lanes)));
            most = Load { weight, ..Load::ANY };
        } else if batch.is_grid {
            most.pairs = (QUERIES_PER_GRID * batch.targets.packed().len() as u64)
                .clamp(GRID_PAIRS.0, GRID_PAIRS.1);
            most.weight = shared_out(LEAST_WEIGHT, most.weight);
        }
        // Each batch streams all targets, so it should have many queries.
        if batch.prepared.as_ref().is_some_and(|all| all.may_seed && all.indexed.is_none())
            && batch.spans.len() >= FEWEST_SEEDED
        {
            most = Load {
                weight: most.weight.max((per_query + 1) * SEEDED_QUERIES as u128),
                ..Load::ANY
            };
        }
        if QueryCopies::count(self) > 0 {
            most.query_letters = COPIED_LETTERS;
        }
        // Each query is sought in the chunks of all targets at once.
        Limits {
            most,
            whole_spans: self.keeps_queries_whole(batch) || (self.locate() && batch.is_grid),
        }
    }

    fn bytes_per_row(load: Load, needs: Needs) -> usize {
        let letters = (load.letters / u128::from(load.pairs.max(1))) as usize;
        let details = if needs.intersects(Needs::DETAILS) { BYTES_PER_DETAILS } else { 0 };
        let has_text = needs.intersects(Needs::BULKY);
        BYTES_PER_ROW + details + if has_text { letters.min(ROOM / 64) } else { 0 }
    }

    /// The most candidates that a filtered batch may hold at once.
    pub fn room(&self, load: Load) -> usize {
        ROOM / Rules::bytes_per_row(
            load,
            if self.top.is_some() { self.deciding } else { self.needs },
        )
    }

    /// About what a batch and its output take up until that is written.
    pub fn size<H: Holder>(&self, batch: &Batch<H>) -> Size {
        let mut rows = batch.load.pairs as usize;
        if let Some(top) = self.most_rows() {
            rows = rows.min(top.saturating_mul(batch.spans.len()));
        } else if !self.keeps_all() {
            rows = rows.min(self.room(batch.load) / 2);
        }
        let copies = QueryCopies::count(self) * batch.load.query_letters as usize;
        let bytes =
            batch.streamed_bytes + copies + rows * Rules::bytes_per_row(batch.load, self.needs);
        let heavy = batch.is_grid || batch.load.weight > HEAVY_CELLS_PER_BYTE * bytes as u128;
        Size { bytes, items: batch.load.pairs, heavy }
    }
}
