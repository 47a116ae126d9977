//! From a batch of pairs to its rows: strands, windows, filters, and whatever the columns need.

mod chance;
mod details;
mod filter;
pub mod pipeline;
mod row;
mod select;

use anyhow::Result;
use bio::alphabets::dna;

use crate::Weights;
use crate::input::residues::Ambiguous;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::pairing::{Batch, Limits, Load};
pub use chance::Shuffling;
use details::Details;
pub use filter::{Filter, Threshold};
use row::Hit;
pub use row::{Needs, Row};

/// What to compute for each pair, and which pairs to keep.
pub struct Engine {
    pub level: Level,
    pub needs: Needs,
    pub ambiguous: Ambiguous,
    pub both_strands: bool,
    pub locate: bool,
    pub filter: Filter,
    pub weights: Weights,
    pub shuffling: Shuffling,
}

/// A batch's results.
pub struct Compared<'a> {
    work: Work<'a>,
    hits: Vec<Hit>,
    /// One for each hit, or none if no column needs them.
    details: Vec<Details>,
}

impl Compared<'_> {
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        let details = |index| self.details.get(index).unwrap_or(Details::none());
        self.hits.iter().enumerate().map(move |(index, hit)| self.work.row(hit, details(index)))
    }
}

impl Engine {
    /// `spare_threads` says that there are too few pairs in hand to keep all threads busy.
    pub fn compare<'a>(
        &'a self,
        batch: &'a Batch,
        spare_threads: bool,
        meter: Meter<'_>,
    ) -> Result<Compared<'a>> {
        let strands = if self.both_strands { &batch.spans[..] } else { &[] };
        let reversed =
            strands.iter().map(|span| dna::revcomp(batch.queries.sequence(span.query))).collect();
        let work = Work { engine: self, batch, reversed };
        work.refuse_oversized()?;
        let details_share = if self.needs.any_of(Needs::DETAILS) { 0.8 } else { 0.0 };
        let mut hits = work.select(meter.part(1.0 - details_share));
        let details = work.details(&mut hits, spare_threads, meter.part(details_share))?;
        Ok(Compared { work, hits, details })
    }

    /// Batches take about a tenth of a second and a few megabytes. The limits do not depend on the
    /// thread count, so that compressed output does not either.
    pub fn limits(&self, batch: &Batch) -> Limits {
        // Targets are transposed once a batch, which this many queries repay.
        let grid_pairs = 16 * batch.targets.len() as u64;
        let mut most = Load { pairs: 8192, weight: 1 << 35, letters: u128::MAX };
        if batch.is_grid {
            most.pairs = grid_pairs.clamp(1 << 14, 1 << 17);
            // A small job still gets several batches to share out.
            most.weight = (batch.load.weight / 32).clamp(1 << 33, most.weight);
        }
        if self.needs.any_of(Needs::DETAILS) {
            most.letters = 1 << 22;
            most.weight = 1 << 33;
        }
        if batch.is_grid && !self.locate && self.filter.top.is_some() {
            most = Load { pairs: grid_pairs.max(1 << 14), weight: 1 << 38, letters: u128::MAX };
        } else if batch.is_grid && !self.locate && self.filter.has_thresholds() {
            most = Load {
                pairs: 4 * most.pairs,
                weight: 4 * most.weight,
                letters: most.letters.saturating_mul(16),
            };
        }
        Limits { most, whole_spans: self.filter.top.is_some() }
    }

    /// About the memory that a batch and its output take while it waits to be written.
    pub fn bytes_in_flight(&self, batch: &Batch) -> usize {
        const BYTES_PER_ROW: usize = 100;
        let rows = self.filter.top.map_or(usize::MAX, |top| top.saturating_mul(batch.spans.len()));
        let rows = rows.min(batch.load.pairs as usize);
        let letters_per_row = (batch.load.letters / u128::from(batch.load.pairs.max(1))) as usize;
        let sequences = if self.needs.any_of(Needs::DETAILS) { letters_per_row } else { 0 };
        batch.streamed_bytes + rows * (BYTES_PER_ROW + sequences)
    }
}

/// One batch in the engine.
struct Work<'a> {
    engine: &'a Engine,
    batch: &'a Batch,
    /// The reverse complement of each span's query, if both strands are tried.
    reversed: Vec<Vec<u8>>,
}

impl Work<'_> {
    #[inline(always)]
    fn query(&self, span: usize, reverse: bool) -> &[u8] {
        if reverse {
            &self.reversed[span]
        } else {
            self.batch.queries.sequence(self.batch.spans[span].query)
        }
    }

    #[inline]
    fn matching(&self, span: usize, target: usize) -> Matching {
        if self.engine.ambiguous == Ambiguous::Literal {
            return Matching::Literal;
        }
        let query = self.batch.queries.kind(self.batch.spans[span].query);
        query.with(self.batch.targets.kind(target)).matching(self.engine.ambiguous)
    }

    #[inline(always)]
    fn row<'r>(&'r self, hit: &Hit, details: &'r Details) -> Row<'r> {
        let Batch { queries, targets, spans, .. } = self.batch;
        let (query, whole_target) = (spans[hit.span()].query, targets.sequence(hit.target));
        Row {
            query_id: queries.id(query),
            target_id: targets.id(hit.target),
            query_number: queries.number(query),
            target_number: targets.number(hit.target),
            query: self.query(hit.span(), hit.reverse),
            target: &whole_target[hit.window()],
            target_start: hit.window().start,
            whole_target_len: whole_target.len(),
            reverse: hit.reverse,
            matching: self.matching(hit.span(), hit.target),
            distances: hit.distances(),
            details,
        }
    }
}
