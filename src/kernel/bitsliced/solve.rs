//! Chooses the passes over a loaded group that make every wanted lane exact.
//!
//! A pass gives the cost of a real alignment, and so an upper bound d. Any path within d stays within
//! (d - gap) / 2 diagonals of the straight way, where gap is the difference of the lengths. If the pass
//! covered those, d is exact. If not, the lane gets a wider pass, or is left to another kernel.

use fearless_simd::prelude::*;

use super::lengths::{Band, Ceiling, Share, UNWANTED, cells, vectors};
use super::pass::{GroupPass, Saving, Shape};
use super::strip::FillStrip;
use super::{Found, Lengths, Request};
use crate::kernel::{Metric, Metrics};

/// Diagonals that the probing passes cover on each side of the straight way.
const PROBE_MARGINS: [usize; 3] = [12, 48, 192];
/// A probe runs only if it is this many times cheaper than the pass that it might shrink.
const PROBE_RATIO: usize = 8;

/// A smaller cap is used up before narrowing the band could repay.
const NARROW_FROM_CAP: usize = 48;

/// Below this many cells, a guess saves less than it takes to make.
const GUESS_FROM_CELLS: usize = 4000;

/// After probes that left a band as wide as it was, so many passes go without.
const PASSES_WITHOUT_PROBES: usize = 30;

/// What the last passes found. Neighbouring groups are much alike.
#[derive(Default)]
pub struct RecentPasses {
    /// By [`Metric`]: their [`Lengths::high_share`].
    shares: [Option<Share>; 2],
    until_probing: usize,
}

impl RecentPasses {
    pub fn forget_shares(&mut self) {
        self.shares = [None; 2];
    }

    fn guess(&self, metric: Metric) -> Option<Share> {
        self.shares[metric as usize].map(|share| share + share / 32)
    }

    /// Too low a guess costs far more than too high a one, so it falls slowly.
    fn note(&mut self, metric: Metric, share: Share) {
        let before = self.shares[metric as usize].unwrap_or(0);
        self.shares[metric as usize] = Some(share.max((3 * before + share) / 4));
    }
}

pub struct Loaded<'a, S: Simd> {
    pub simd: S,
    pub state: &'a mut GroupPass<S>,
    pub row_valid: &'a [S::u64s],
    /// `None` where all lanes share their columns.
    pub col_valid: Option<&'a [S::u64s]>,
    pub usual: &'a mut RecentPasses,
    pub found: &'a mut Found,
}

impl<S: Simd> Loaded<'_, S> {
    /// Finds the distances. False if every lane is beyond its cap, and then nothing is found.
    pub fn solve(&mut self, letters: &dyn FillStrip<S>, request: Request<'_>) -> bool {
        self.solve_with(letters, request, self.col_valid.is_none())
    }

    /// As [`solve`](Self::solve), with a pass for each distance. That wins where comparing letters costs
    /// little: each pass fits the registers, and the second has a narrower band.
    pub fn solve_apart(&mut self, letters: &dyn FillStrip<S>, request: Request<'_>) -> bool {
        let first = Request { metrics: Metrics::One(request.metrics.widest()), ..request };
        let any = self.solve(letters, first);
        if any && request.metrics == Metrics::Both {
            let simd = self.simd;
            let mut caps = request.lengths.caps.clone();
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
        letters: &dyn FillStrip<S>,
        request: Request<'_>,
        may_stop: bool,
    ) -> bool {
        let Request { lengths, metrics, worth_it } = request;
        let simd = self.simd;
        let widest = metrics.widest();
        let width = lengths.width;
        let need = |bound: Ceiling<'_>| vectorized!(simd, lengths.need(simd, bound));
        let at_first = need(Ceiling::any(widest));
        let Some(mut safe) = at_first.band else { return false };
        // Unrelated sequences gain half an edit a row or more.
        let first_check = (may_stop && at_first.all_capped).then_some(at_first.most * 3 / 2 + 8);
        let narrows = at_first.most >= NARROW_FROM_CAP;
        // A narrowing band is a triangle, which ends about where the first check would be.
        let full_rows = |check: usize| if narrows { check / 2 } else { 2 * check };
        let rows = first_check.map_or(usize::MAX, full_rows).min(self.row_valid.len());

        let height = self.row_valid.len();
        let mut bounds = None;
        let unprobed = cells(height, &safe, width);
        let is_probing = self.usual.until_probing == 0 || !at_first.all_capped;
        self.usual.until_probing = self.usual.until_probing.saturating_sub(1);
        let bounds_by = |ceiling: Ceiling<'_>| vectorized!(simd, lengths.bounds(simd, ceiling));
        for margin in PROBE_MARGINS
            .into_iter()
            .take_while(|margin| is_probing && width >= PROBE_RATIO * 2 * margin)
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
            if unsettled.is_empty() || !worth_it(cells(rows, &safe, width), unsettled.len()) {
                if metrics == Metrics::Both {
                    self.pass(letters, (lengths, Saving::None), metrics, &narrow);
                }
                self.found.unsettled.extend(unsettled);
                return true;
            }
        }
        if bounds.is_some() && 10 * cells(height, &safe, width) > 9 * unprobed {
            self.usual.until_probing = PASSES_WITHOUT_PROBES;
        }
        if let Some(first_check) = first_check {
            let caps = narrows.then(|| bounds.unwrap_or_else(|| bounds_by(Ceiling::any(widest))));
            let saving = caps.as_ref().map_or(Saving::Stop(first_check), Saving::NarrowAndStop);
            return self.pass(letters, (lengths, saving), metrics, &safe);
        }
        if bounds.is_none() && cells(height, &safe, width) >= GUESS_FROM_CELLS {
            self.solve_by_guess(letters, request);
            return true;
        }
        let saving = bounds.as_ref().map_or(Saving::None, Saving::Narrow);
        self.pass(letters, (lengths, saving), metrics, &safe)
    }

    /// Bounds the lanes by what is usual, and then by what was found if too many lie beyond that.
    fn solve_by_guess(&mut self, letters: &dyn FillStrip<S>, request: Request<'_>) {
        let Request { lengths, metrics, worth_it } = request;
        let simd = self.simd;
        let widest = metrics.widest();
        let width = lengths.width;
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
        letters: &dyn FillStrip<S>,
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
            planes: match metrics {
                Metrics::One(Metric::Indel) => 1,
                Metrics::One(Metric::Edit) => 2,
                Metrics::Both => 3,
            },
        };
        self.state.run(letters, shape, (lengths, saving), self.found)
    }
}
