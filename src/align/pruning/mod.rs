//! Rules out most of a scored pair's matrix before it is filled: find a good alignment cheaply, and let its score
//! exclude the rest. No cell of any best path is lost, so ties go as in the whole matrix.
//!
//! Everything is counted in penalties: how far a path falls short of a perfect score for every row.
//!
//! - [`seeds`] cuts the rows into k-mers. A path that does not match a k-mer exactly has a known penalty there.
//! - [`chain`] chains the k-mers that do match, and [`anchored`] makes a real alignment of the chain.
//! - [`limits`] derives from both the highest penalty that a best path can have by each row.
//! - [`windows`] gives the parts of a long sequence where an alignment can reach a score.
//! - [`by_indels`] takes the place of the seeds for genes that share a query and have a high score to reach.
//! - [`with_breaks`] aligns a sample between the same chain's anchors, with breaks and clipped ends.
//! - [`reference`] indexes a long sequence once for the seeds of many samples.
//! - [`inherited`] passes limits on from the pass for the end to those for the start and the path.

mod anchored;
pub mod by_indels;
mod chain;
mod inherited;
mod length;
mod limits;
mod reference;
mod seeds;
#[cfg(test)]
mod tests;
mod windows;
pub mod with_breaks;

use std::cell::OnceCell;
use std::ops::Range;

use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use anchored::Anchored;
pub use anchored::with_one_gap;
pub use inherited::Inherited;
use length::Length;
pub use reference::{ReferenceIndex, costed};
use seeds::Seeds;

/// Up to this length, a whole row is so few vectors that a band would save less than the seeds cost.
const BAND_FROM_LEN: usize = 100;
/// The same under a matrix. Most shorter pairs of proteins are too far apart for a narrow band.
const ANY_BAND_FROM_LEN: usize = 1000;
/// A penalty of up to this many gap letters gives a band of a few vectors, which seeds could not narrow much.
pub const NARROW_BAND: Score = 64;
/// A band of this many gap letters is so slow that an anchored alignment pays even for a pair that will likely fail.
const WIDE_BAND: Score = 1000;

/// Whether seeds are likely to repay the search for them, in a pair with this number of `rows`.
pub fn may_pay(costs: &Costs<'_>, rows: usize) -> bool {
    let is_flat = matches!(costs.substitution, Substitution::Flat { .. });
    costs.extend > 0 && rows > if is_flat { BAND_FROM_LEN } else { ANY_BAND_FROM_LEN }
}

/// One pair, with what is known of its best score.
pub struct Pruner<'a> {
    level: Level,
    pub pair: CostedPair<'a>,
    /// Where a path may start, and where it may end.
    ends: [Free; 2],
    lower_bound: Option<LowerBound>,
    /// The columns are to be cut into windows, which always takes long seeds.
    wants_windows: bool,
    seeded: Option<Seeded>,
    anchored: OnceCell<Option<Anchored>>,
}

struct Seeded {
    seeds: Seeds,
    /// By seed, the least penalty that a path has from that seed on.
    to_come: Vec<Score>,
}

impl Seeded {
    fn new(pair: &CostedPair<'_>, seeds: Seeds, end: Free) -> Seeded {
        let to_come =
            limits::backwards(pair, &seeds, &[], end, 0).into_iter().map(|limit| -limit).collect();
        Seeded { seeds, to_come }
    }

    /// The share of the seeds that any path breaks.
    fn broken_share(&self) -> f64 {
        self.to_come[0].max(0) as f64 / self.seeds.most_penalty().max(1) as f64
    }
}

/// Whether long seeds would leave much of this `penalty` unexplained, even if a path broke all of them.
fn needs_short_seeds(pair: &CostedPair<'_>, penalty: Score) -> bool {
    let seeds = pair.rows.len() / Length::Long.in_letters(&pair.col_letters);
    2 * penalty > seeds as Score * pair.costs.gap(1) && penalty < 3 * pair.perfect / 4
}

/// What a pair's seeds say about its penalty.
pub struct Penalties {
    /// Every path has at least this penalty.
    pub sure: f64,
    /// The penalty of a path that breaks every seed.
    pub of_all_seeds: f64,
    /// The highest penalty that is still wanted.
    pub allowed: f64,
}

/// A pair that is ready for the row kernel.
pub struct Pruned<'a> {
    pub pair: CostedPair<'a>,
    pub lower_bound: LowerBound,
    /// The penalty that would give a band as wide as this pair's without any limits.
    pub unexplained: Score,
}

impl<'a> Pruner<'a> {
    /// Finds the pair's seeds if they pay, through the `index` of its columns if there is one. An alignment below the `lower_bound` is not wanted.
    pub fn new(
        level: Level,
        (pair, index): (CostedPair<'a>, Option<&ReferenceIndex>),
        ends: [Free; 2],
        lower_bound: Option<LowerBound>,
        wants_windows: bool,
    ) -> Self {
        let extend = pair.costs.extend;
        let allowed = lower_bound.map(|bound| pair.perfect - bound.at_least);
        let is_narrow = allowed.is_some_and(|penalty| penalty <= NARROW_BAND * extend);
        let pays =
            (wants_windows && extend > 0) || (may_pay(&pair.costs, pair.rows.len()) && !is_narrow);
        let seeded = pays.then(|| {
            let is_noisy =
                !wants_windows && allowed.is_some_and(|penalty| needs_short_seeds(&pair, penalty));
            let length = if is_noisy { Length::Short } else { Length::Long };
            Seeded::new(&pair, Seeds::find(&pair, length, index), ends[1])
        });
        Pruner { level, pair, ends, lower_bound, wants_windows, seeded, anchored: OnceCell::new() }
    }

    /// `None` if the pair has no seeds.
    pub fn penalties(&self) -> Option<Penalties> {
        let allowed = self.lower_bound.map(|bound| (self.pair.perfect - bound.at_least) as f64);
        self.seeded.as_ref().map(|seeded| Penalties {
            sure: seeded.to_come[0] as f64,
            of_all_seeds: seeded.seeds.most_penalty() as f64,
            allowed: allowed.unwrap_or(f64::INFINITY),
        })
    }

    /// An anchored alignment if one is worth finding, and the score that is then known to be wanted or possible.
    fn anchored(&self, meter: Meter<'_>) -> (Option<&Anchored>, Score) {
        let pair = &self.pair;
        let pays = |seeded: &&Seeded| {
            self.lower_bound.is_none_or(|bound| {
                // A pair that is likely to fall short of its lower bound is soon given up in any case.
                let is_likely_to_fail = !bound.is_exact && seeded.broken_share() > 0.5;
                let band = if is_likely_to_fail { WIDE_BAND } else { NARROW_BAND };
                pair.perfect - bound.at_least - seeded.to_come[0] > band * pair.costs.extend
            })
        };
        let find =
            |seeded: &Seeded| Anchored::find(self.level, pair, &seeded.seeds, self.ends, meter);
        let anchored =
            self.anchored.get_or_init(|| self.seeded.as_ref().filter(pays).and_then(find)).as_ref();
        let possible = match (anchored, self.lower_bound) {
            (Some(anchored), _) => pair.perfect - anchored.penalty,
            (None, Some(bound)) if bound.is_exact || 4 * bound.at_least > pair.perfect => {
                bound.at_least
            }
            (None, _) => anchored::with_one_gap(&pair.costs, pair.rows, pair.cols).0,
        };
        let of_no_pairs = match self.ends[1] {
            Free::Nowhere => possible,
            Free::InRow => -pair.costs.gap(pair.rows.len()),
            Free::OnEdge | Free::Anywhere => 0,
        };
        let wanted = self.lower_bound.map_or(possible, |bound| bound.at_least);
        (anchored, wanted.max(possible).max(of_no_pairs))
    }

    /// Gives the pair its limits. `None` if no alignment reaches the lower bound.
    pub fn pruned(mut self, meter: Meter<'_>) -> Option<Pruned<'a>> {
        let (anchored, at_least) = self.anchored(meter);
        let most = Some(self.pair.perfect - at_least).filter(|&penalty| penalty >= 0)?;
        let is_exact = self.lower_bound.is_some_and(|bound| bound.is_exact);
        let lower_bound = LowerBound { at_least, is_exact };
        let Some(Seeded { seeds, to_come }) = &self.seeded else {
            return Some(Pruned { pair: self.pair, lower_bound, unexplained: most });
        };
        let mut penalties: Vec<Score> = to_come.iter().map(|to_come| most - to_come).collect();
        if let Some(Anchored { anchors, penalty }) = anchored {
            let by_anchors = limits::backwards(&self.pair, seeds, anchors, self.ends[1], *penalty);
            penalties.iter_mut().zip(by_anchors).for_each(|(own, other)| *own = other.min(*own));
        }
        let unexplained = limits::unexplained(&penalties, anchored, most);
        let is_wide = unexplained > 4 * NARROW_BAND * self.pair.costs.extend;
        let may_shorten = seeds.length == Length::Long && !self.wants_windows;
        if is_wide && may_shorten && needs_short_seeds(&self.pair, most) {
            return Pruner::new(self.level, (self.pair, None), self.ends, Some(lower_bound), false)
                .pruned(meter);
        }
        self.pair.limits = limits::by_row(seeds, penalties, self.ends[0])?;
        Some(Pruned { pair: self.pair, lower_bound, unexplained })
    }

    /// For free ends: windows of the columns, each longer than the rows, that hold every wanted alignment, and a score
    /// that such an alignment reaches. `None` if the columns must be taken whole.
    ///
    /// With `is_unrolled`, the columns are a circular sequence written twice. Columns beyond `longest_uncut` are cut
    /// even where the seeds rule out no window.
    pub fn windows(
        &self,
        is_unrolled: bool,
        longest_uncut: usize,
        meter: Meter<'_>,
    ) -> Option<(Vec<Range<usize>>, Score)> {
        let (_, at_least) = self.anchored(meter);
        let penalty = self.pair.perfect - at_least;
        let by_seeds = self
            .seeded
            .as_ref()
            .and_then(|seeded| windows::by_seeds(&self.pair, &seeded.seeds, penalty, is_unrolled));
        // An overlap could take a window's edge for the sequence's.
        let may_cut = self.ends[0] != Free::OnEdge && self.pair.cols.len() > longest_uncut;
        let blind = || may_cut.then(|| windows::overlapping(&self.pair, penalty))?;
        Some((by_seeds.or_else(blind)?, at_least))
    }
}
