//! Chooses the passes over a loaded group that make every wanted lane exact.

use fearless_simd::prelude::*;

use super::lengths::{Band, Ceiling, Share, UNWANTED, cells, vectors};
use super::letters::Letters;
use super::sweep::{Saving, Shape, Sweep};
use super::{Found, Lengths, Request};
use crate::kernel::{Metric, Metrics};

/// Diagonals that the probing passes cover on each side of the straight way.
const PROBE_MARGINS: [usize; 3] = [12, 48, 192];
/// A probe runs only if it is this many times cheaper than the pass that it might shrink.
const PROBE_RATIO: usize = 8;

/// Below this many cells, a guess saves less than it takes to make.
const GUESS_FROM_CELLS: usize = 4000;

/// By [`Metric`]: the [`Lengths::high_share`] of the last passes. Neighbouring groups are much alike.
#[derive(Default)]
pub struct Usual([Option<Share>; 2]);

impl Usual {
    fn guess(&self, metric: Metric) -> Option<Share> {
        self.0[metric as usize].map(|share| share + share / 32)
    }

    /// Too low a guess costs far more than too high a one, so it falls slowly.
    fn note(&mut self, metric: Metric, share: Share) {
        let before = self.0[metric as usize].unwrap_or(0);
        self.0[metric as usize] = Some(share.max((3 * before + share) / 4));
    }
}

pub struct Loaded<'a, S: Simd> {
    pub simd: S,
    pub sweep: &'a mut Sweep<S>,
    pub row_valid: &'a [S::u64s],
    /// `None` where all lanes share their columns.
    pub col_valid: Option<&'a [S::u64s]>,
    pub usual: &'a mut Usual,
    pub found: &'a mut Found,
}

impl<S: Simd> Loaded<'_, S> {
    /// False if every lane is beyond its cap, and then nothing is found.
    pub fn solve(&mut self, letters: &impl Letters<S>, request: Request<'_>) -> bool {
        self.solve_with(letters, request, self.col_valid.is_none())
    }

    /// The same where masks cost little. Two passes then win: each fits the registers, and the second
    /// has a narrower band.
    pub fn solve_apart(&mut self, letters: &impl Letters<S>, request: Request<'_>) -> bool {
        let first = Request { metrics: Metrics::One(request.metrics.widest()), ..request };
        let any = self.solve(letters, first);
        if any && request.metrics == Metrics::Both {
            let (simd, mut caps) = (self.simd, request.lengths.caps.clone());
            vectorized!(simd, {
                for lane in vectors::<S>() {
                    caps.set::<S>(lane, caps.at(simd, lane).min(self.found.indel.at(simd, lane)));
                }
            });
            self.found.unsettled.iter().for_each(|&lane| caps[lane] = UNWANTED);
            let lengths = Lengths { caps: &caps, ..request.lengths };
            let second = Request { lengths, metrics: Metrics::One(Metric::Edit), ..request };
            // These caps are known to hold, so there is no stopping early.
            self.solve_with(letters, second, false);
        }
        any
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
        let at_first = need(Ceiling::any(widest));
        let Some(mut safe) = at_first.band else { return false };
        // Unrelated sequences gain half an edit a row or more.
        let first_check = (may_stop && at_first.all_capped).then_some(at_first.most * 3 / 2 + 8);
        let rows = first_check.map_or(usize::MAX, |check| 2 * check).min(self.row_valid.len());

        let (height, mut bounds) = (self.row_valid.len(), None);
        let bounds_by = |ceiling: Ceiling<'_>| vectorized!(simd, lengths.bounds(simd, ceiling));
        for margin in
            PROBE_MARGINS.into_iter().take_while(|margin| width >= PROBE_RATIO * 2 * margin)
        {
            let Some(narrow) = need(Ceiling::Slack(widest, 2 * margin as i16)).band else { break };
            let saved_per_probe_cell = if metrics == Metrics::Both { 2 } else { 1 };
            if cells(height, &narrow, width) * PROBE_RATIO
                > cells(rows, &safe, width) * saved_per_probe_cell
            {
                break;
            }
            self.pass(letters, (lengths, Saving::None), Metrics::One(widest), &narrow);
            let probed = self.found.of(widest);
            let unsettled = vectorized!(simd, lengths.outside(simd, probed, &narrow));
            safe = need(Ceiling::Found(probed)).band.unwrap_or(safe);
            bounds = Some(bounds_by(Ceiling::Found(probed)));
            if unsettled.is_empty() || !worth_it(cells(height, &safe, width), unsettled.len()) {
                if metrics == Metrics::Both {
                    self.pass(letters, (lengths, Saving::None), metrics, &narrow);
                }
                self.found.unsettled.extend(unsettled);
                return true;
            }
        }
        if let Some(first_check) = first_check {
            return self.pass(letters, (lengths, Saving::Stop(first_check)), metrics, &safe);
        }
        if bounds.is_none() && cells(height, &safe, width) >= GUESS_FROM_CELLS {
            self.solve_by_guess(letters, request);
            return true;
        }
        let saving = bounds.as_ref().map_or(Saving::None, Saving::Narrow);
        self.pass(letters, (lengths, saving), metrics, &safe)
    }

    /// Bounds the lanes by what is usual, and then by what was found if too many lie beyond that.
    fn solve_by_guess(&mut self, letters: &impl Letters<S>, request: Request<'_>) {
        let Request { lengths, metrics, worth_it } = request;
        let (simd, widest, width) = (self.simd, metrics.widest(), lengths.width);
        let within = |ceiling: Ceiling<'_>| {
            vectorized!(simd, (lengths.bounds(simd, ceiling), lengths.need(simd, ceiling).band))
        };
        let usual =
            self.usual.guess(widest).map(|share| vectorized!(simd, lengths.at_share(share)));
        let ceiling = usual.as_ref().map_or(Ceiling::any(widest), Ceiling::Found);
        let (guessed, Some(band)) = within(ceiling) else { return };
        self.pass(letters, (lengths, Saving::Narrow(&guessed)), metrics, &band);
        let unsettled = vectorized!(simd, lengths.beyond(simd, self.found.of(widest), &guessed));
        if !unsettled.is_empty()
            && let (bounds, Some(band)) = within(Ceiling::Found(self.found.of(widest)))
            && worth_it(cells(self.row_valid.len(), &band, width), unsettled.len())
        {
            self.pass(letters, (lengths, Saving::Narrow(&bounds)), metrics, &band);
        } else {
            self.found.unsettled.extend(unsettled);
        }
        self.usual.note(widest, vectorized!(simd, lengths.high_share(self.found.of(widest))));
    }

    fn pass(
        &mut self,
        letters: &impl Letters<S>,
        (lengths, saving): (Lengths<'_>, Saving<'_>),
        metrics: Metrics,
        band: &Band,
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
        run(self.sweep, letters, shape, (lengths, saving), self.found)
    }
}
