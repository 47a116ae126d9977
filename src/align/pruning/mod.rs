//! Rules out most of a scored pair's matrix before it is filled: find a good alignment cheaply, and let its score
//! exclude the rest. No cell of any best path is lost, so ties go as in the whole matrix.
//!
//! All is counted in losses against a perfect score for every row.
//!
//! - [`seeds`] cuts the rows into words. A path that does not match a word exactly loses a known amount there.
//! - [`guide`] chains the words that do match into a real alignment.
//! - [`limits`] gives from both the most that a best path can have lost by each row.
//! - [`windows`] gives the parts of a long sequence where an alignment can reach a score.

mod anchored;
mod limits;
mod seeds;
#[cfg(test)]
mod tests;
mod windows;

use std::ops::Range;

use crate::cost;
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use anchored::Anchored;
use seeds::{Length, Seeds};

/// Up to this length, a whole row is so few vectors that a band would save little.
const BAND_FROM_LEN: usize = 100;
/// Most pairs of proteins are too far apart for a narrow band, unless they are this long.
const ANY_BAND_FROM_LEN: usize = 1000;
/// A band for the loss of so many gap letters is a few vectors wide without any help.
const NARROW_BAND: Score = 64;
/// A band for so many is worth a guide even to a distant pair.
const WIDE_BAND: Score = 1000;

/// A longer sequence does not fit the lanes. Tests cut far shorter ones.
const MOST_UNCUT_LEN: usize = if cfg!(test) { 8000 } else { super::lanes::MOST_LETTERS };
/// With so many rows, the search for seeds in one that does fit costs little beside a lane.
pub const WINDOWS_FROM_ROWS: usize = 400;

/// Whether so many columns are worth cutting into windows for so many rows.
pub fn has_windows(rows: usize, cols: usize) -> bool {
    cols / 16 > rows && (cols > MOST_UNCUT_LEN || rows >= WINDOWS_FROM_ROWS)
}

/// Whether seeds are likely to repay the search for them, in so many `rows`.
pub fn may_pay(costs: &Costs<'_>, rows: usize) -> bool {
    let is_flat = matches!(costs.substitution, Substitution::Flat { .. });
    costs.extend > 0 && rows > if is_flat { BAND_FROM_LEN } else { ANY_BAND_FROM_LEN }
}

/// One pair, with what is known of its best score.
pub struct Pruner<'a> {
    level: Level,
    pair: CostedPair<'a>,
    /// Where a path may start, and end.
    ends: [Free; 2],
    lower_bound: Option<LowerBound>,
    seeded: Option<Seeded>,
}

struct Seeded {
    seeds: Seeds,
    /// By seed, the least that a path loses from there on.
    to_come: Vec<Score>,
}

impl Seeded {
    fn new(pair: &CostedPair<'_>, length: Length, end: Free) -> Seeded {
        let seeds = Seeds::find(pair, length);
        let to_come =
            limits::backwards(pair, &seeds, &[], end, 0).into_iter().map(|limit| -limit).collect();
        Seeded { seeds, to_come }
    }

    /// The share of the seeds that any path breaks.
    fn broken_share(&self) -> f64 {
        self.to_come[0].max(0) as f64 / self.seeds.most_penalty().max(1) as f64
    }
}

/// Whether long seeds would leave much of this `loss` unexplained, even if a path broke all.
fn needs_short_seeds(pair: &CostedPair<'_>, penalty: Score) -> bool {
    let seeds = pair.rows.len() / Length::Long.in_letters(pair);
    2 * penalty > seeds as Score * pair.costs.gap(1)
        && penalty < 3 * pair.perfect / 4
        && !is_lopsided(pair)
}

fn is_lopsided(pair: &CostedPair<'_>) -> bool {
    has_windows(pair.rows.len(), pair.cols.len())
}

/// A pair that is ready for the row kernel.
pub struct Pruned<'a> {
    pub pair: CostedPair<'a>,
    pub lower_bound: LowerBound,
    /// The loss that would give a band as wide as this one without any limits.
    pub unexplained: Score,
}

impl<'a> Pruner<'a> {
    /// An alignment below the `floor` is not wanted.
    pub fn new(
        level: Level,
        pair: CostedPair<'a>,
        ends: [Free; 2],
        lower_bound: Option<LowerBound>,
    ) -> Self {
        let extend = pair.costs.extend;
        let allowed = lower_bound.map(|lower_bound| pair.perfect - lower_bound.at_least);
        let is_narrow = allowed.is_some_and(|penalty| penalty <= NARROW_BAND * extend);
        let pays = (is_lopsided(&pair) && extend > 0)
            || (may_pay(&pair.costs, pair.rows.len()) && !is_narrow);
        let seeded = pays.then(|| {
            let is_noisy = allowed.is_some_and(|penalty| needs_short_seeds(&pair, penalty));
            Seeded::new(&pair, if is_noisy { Length::Short } else { Length::Long }, ends[1])
        });
        Pruner { level, pair, ends, lower_bound, seeded }
    }

    /// A guess at the cycles that the row kernel would take.
    pub fn likely_cost(&self) -> f64 {
        let CostedPair { rows, cols, costs, perfect, .. } = &self.pair;
        let Some(seeded) = &self.seeded else {
            return rows.len() as f64
                * cost::scored_row(NARROW_BAND as f64, self.level.bits() / 16);
        };
        let sure = seeded.to_come[0] as f64;
        let most = seeded.seeds.most_penalty() as f64;
        // Several differences can share a seed, and a gap costs more than its price.
        let likely = sure.max(-1.4 * most * (1.0 - seeded.broken_share()).max(0.02).ln());
        let allowed = self
            .lower_bound
            .map_or(f64::INFINITY, |lower_bound| (perfect - lower_bound.at_least) as f64);
        // A guide does about as well as the best alignment, and then each of its anchors counts as broken too.
        let by_anchored = (likely - most).max(likely / 20.0).max(0.0);
        let slack = (allowed - sure).clamp(0.0, by_anchored);
        let rows_filled =
            ((allowed - sure) / (likely - sure).max(1.0)).clamp(0.0, 1.0) * rows.len() as f64;
        let width = (NARROW_BAND as f64 / 2.0 + 0.8 * slack / costs.extend.max(1) as f64)
            .min(cols.len() as f64);
        rows_filled * cost::scored_row(width, self.level.bits() / 16)
    }

    /// A guide if one is worth finding, and the score that is then known to be wanted or possible.
    fn anchored(&self, meter: Meter<'_>) -> (Option<Anchored>, Score) {
        let pair = &self.pair;
        let pays = |seeded: &&Seeded| {
            // A pair that is likely to fall short of its floor is soon given up in any case.
            let is_doubtful = self.lower_bound.is_some_and(|lower_bound| !lower_bound.is_exact)
                && seeded.broken_share() > 0.5;
            let band = if is_doubtful { WIDE_BAND } else { NARROW_BAND };
            self.lower_bound.is_none_or(|lower_bound| {
                pair.perfect - lower_bound.at_least - seeded.to_come[0] > band * pair.costs.extend
            })
        };
        let find =
            |seeded: &Seeded| Anchored::find(self.level, pair, &seeded.seeds, self.ends, meter);
        let anchored = self.seeded.as_ref().filter(pays).and_then(find);
        let possible = match (&anchored, self.lower_bound) {
            (Some(anchored), _) => pair.perfect - anchored.penalty,
            (None, Some(lower_bound))
                if lower_bound.is_exact || 4 * lower_bound.at_least > pair.perfect =>
            {
                lower_bound.at_least
            }
            (None, _) => anchored::with_one_gap(&pair.costs, pair.rows, pair.cols),
        };
        let of_no_pairs = match self.ends[1] {
            Free::Nowhere => possible,
            Free::InRow => -pair.costs.gap(pair.rows.len()),
            Free::OnEdge | Free::Anywhere => 0,
        };
        (
            anchored,
            self.lower_bound
                .map_or(possible, |lower_bound| lower_bound.at_least)
                .max(possible)
                .max(of_no_pairs),
        )
    }

    /// `None` if no alignment reaches the floor.
    pub fn pruned(mut self, meter: Meter<'_>) -> Option<Pruned<'a>> {
        let (anchored, at_least) = self.anchored(meter);
        let most = Some(self.pair.perfect - at_least).filter(|&penalty| penalty >= 0)?;
        let lower_bound = LowerBound {
            at_least,
            is_exact: self.lower_bound.is_some_and(|lower_bound| lower_bound.is_exact),
        };
        let Some(Seeded { seeds, to_come }) = &self.seeded else {
            return Some(Pruned { pair: self.pair, lower_bound, unexplained: most });
        };
        let mut penalties: Vec<Score> = to_come.iter().map(|to_come| most - to_come).collect();
        if let Some(anchored) = &anchored {
            let by_anchored = limits::backwards(
                &self.pair,
                seeds,
                &anchored.anchors,
                self.ends[1],
                anchored.penalty,
            );
            penalties
                .iter_mut()
                .zip(by_anchored)
                .for_each(|(penalty, by_anchored)| *penalty = by_anchored.min(*penalty));
        }
        let unexplained = limits::unexplained(&penalties, anchored.as_ref(), most);
        let is_wide = unexplained > 4 * NARROW_BAND * self.pair.costs.extend;
        if is_wide && seeds.length == Length::Long && needs_short_seeds(&self.pair, most) {
            return Pruner::new(self.level, self.pair, self.ends, Some(lower_bound)).pruned(meter);
        }
        self.pair.limits = limits::by_row(seeds, penalties, self.ends[0])?;
        Some(Pruned { pair: self.pair, lower_bound, unexplained })
    }

    /// For free ends: some runs of the columns, each more than the rows, that hold every wanted alignment. Also a
    /// score that those reach. `None` if the columns must be taken whole. With `has_twins`, they are a circle twice over.
    pub fn windows(
        mut self,
        has_twins: bool,
        meter: Meter<'_>,
    ) -> Option<(Vec<Range<usize>>, Score)> {
        if has_twins && self.seeded.is_none() && self.pair.costs.extend > 0 {
            self.seeded = Some(Seeded::new(&self.pair, Length::Long, self.ends[1]));
        }
        let (_, at_least) = self.anchored(meter);
        let penalty = self.pair.perfect - at_least;
        let by_seeds = self
            .seeded
            .as_ref()
            .and_then(|seeded| windows::by_seeds(&self.pair, &seeded.seeds, penalty, has_twins));
        // An overlap could take a window's edge for the sequence's.
        let may_cut = self.ends[0] != Free::OnEdge && self.pair.cols.len() > MOST_UNCUT_LEN;
        let blind = || may_cut.then(|| windows::overlapping(&self.pair, penalty))?;
        Some((by_seeds.or_else(blind)?, at_least))
    }
}
