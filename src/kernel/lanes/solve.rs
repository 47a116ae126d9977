//! Chooses the passes over a loaded group that make every wanted lane exact.

use fearless_simd::Simd;

use super::lengths::{Band, Ceiling};
use super::letters::Letters;
use super::planes::ROW_BLOCK;
use super::sweep::{Shape, Sweep};
use super::{Found, Lengths, Request};
use crate::kernel::{Metric, Metrics};

/// Diagonals that the probing passes cover on each side of the straight way.
const PROBE_MARGINS: [usize; 3] = [12, 48, 192];
/// A probe runs only if it is this many times cheaper than the pass that it might shrink.
const PROBE_RATIO: usize = 8;

pub struct Loaded<'a, S: Simd> {
    pub simd: S,
    pub sweep: &'a mut Sweep<S>,
    pub row_valid: &'a [S::u64s],
    /// `None` where all lanes share their columns.
    pub col_valid: Option<&'a [S::u64s]>,
    pub found: &'a mut Found,
}

impl<S: Simd> Loaded<'_, S> {
    /// False if every lane is beyond its cap, and then nothing is found.
    pub fn solve(&mut self, letters: &impl Letters<S>, request: Request<'_>) -> bool {
        self.solve_with(letters, request, self.col_valid.is_none())
    }

    /// For caps that are known to hold.
    pub fn solve_surely(&mut self, letters: &impl Letters<S>, request: Request<'_>) {
        self.solve_with(letters, request, false);
    }

    /// A narrow pass gives each lane an upper bound, and so the band that makes it exact. Wider
    /// probes follow for as long as they are cheap beside the band that they might shrink.
    fn solve_with(
        &mut self,
        letters: &impl Letters<S>,
        request: Request<'_>,
        may_stop: bool,
    ) -> bool {
        let Request { lengths, metrics, worth_it } = request;
        let (simd, widest, width) = (self.simd, metrics.widest(), lengths.width);
        let need = |bound: Ceiling<'_>| vectorized!(simd, lengths.need(simd, bound));
        let at_first = need(Ceiling::Lengths(widest));
        let Some(mut safe) = at_first.band else { return false };
        // Unrelated sequences gain half an edit a row or more.
        let first_check = (may_stop && at_first.all_capped).then_some(at_first.most * 3 / 2 + 8);
        let rows = first_check.map_or(usize::MAX, |check| 2 * check).min(self.row_valid.len());

        for margin in
            PROBE_MARGINS.into_iter().take_while(|margin| width >= PROBE_RATIO * 2 * margin)
        {
            let Some(narrow) = need(Ceiling::Slack(2 * margin as i16)).band else { break };
            let saved_per_probe_cell = if metrics == Metrics::Both { 2 } else { 1 };
            let probe_cells = cells(self.row_valid.len(), &narrow, width);
            if probe_cells * PROBE_RATIO > cells(rows, &safe, width) * saved_per_probe_cell {
                break;
            }
            self.pass(letters, lengths, Metrics::One(widest), &narrow, None);
            let probed = self.found.of(widest);
            let unsettled = vectorized!(simd, lengths.outside(simd, probed, &narrow));
            safe = need(Ceiling::Found(probed)).band.unwrap_or(safe);
            if unsettled.is_empty()
                || !worth_it(cells(self.row_valid.len(), &safe, width), unsettled.len())
            {
                if metrics == Metrics::Both {
                    self.pass(letters, lengths, metrics, &narrow, None);
                }
                self.found.unsettled.extend(unsettled);
                return true;
            }
        }
        self.pass(letters, lengths, metrics, &safe, first_check)
    }

    fn pass(
        &mut self,
        letters: &impl Letters<S>,
        lengths: Lengths<'_>,
        metrics: Metrics,
        band: &Band,
        first_check: Option<usize>,
    ) -> bool {
        let shape = Shape {
            row_valid: self.row_valid,
            col_valid: self.col_valid,
            width: lengths.width,
            band: band.clone(),
            free_start: false,
        };
        let run = match metrics {
            Metrics::One(Metric::Indel) => Sweep::run::<1>,
            Metrics::One(Metric::Edit) => Sweep::run::<2>,
            Metrics::Both => Sweep::run::<3>,
        };
        run(self.sweep, letters, &shape, lengths, first_check, self.found)
    }
}

fn cells(rows: usize, band: &Band, width: usize) -> usize {
    rows * ((band.end() - band.start()).max(0) as usize + ROW_BLOCK).min(width)
}
