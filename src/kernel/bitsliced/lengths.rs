//! A number for each lane, and the band of diagonals that the lanes need.

use std::ops::{Deref, DerefMut, RangeInclusive};

use fearless_simd::prelude::*;

use super::planes::ROW_BLOCK;
use crate::kernel::Metric;
use crate::kernel::simd::{set_bits, words};

/// The diagonals that a pass covers.
pub type Band = RangeInclusive<isize>;

/// About the cells of a pass over so many `rows`.
pub fn cells(rows: usize, band: &Band, width: usize) -> usize {
    let corner = |side: isize| (side.clamp(0, rows.min(width) as isize) as usize).pow(2) / 2;
    let [first, last] = [*band.start(), band.end() + ROW_BLOCK as isize];
    let along_band = rows * ((last - first).max(0) as usize).min(width);
    let whole = rows * width;
    along_band
        .min(whole.saturating_sub(corner(width as isize - last) + corner(rows as isize + first)))
}

/// The cap of a lane whose result nobody wants.
pub const UNWANTED: i16 = -1;

/// A length or a distance for each lane of the widest vector.
#[derive(Clone)]
#[repr(align(64))]
pub struct PerLane([i16; 512]);

impl PerLane {
    pub fn filled(value: i16) -> Self {
        PerLane([value; 512])
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, lane: usize) -> S::i16s {
        S::i16s::from_slice(simd, &self.0[lane..][..S::i16s::LEN])
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, lane: usize, values: S::i16s) {
        values.store_slice(&mut self.0[lane..][..S::i16s::LEN]);
    }
}

impl Deref for PerLane {
    type Target = [i16; 512];

    fn deref(&self) -> &[i16; 512] {
        &self.0
    }
}

impl DerefMut for PerLane {
    fn deref_mut(&mut self) -> &mut [i16; 512] {
        &mut self.0
    }
}

/// The first lane of each vector of numbers.
#[inline(always)]
pub fn vectors<S: Simd>() -> impl Iterator<Item = usize> {
    (0..64 * words::<S>() / S::i16s::LEN).map(|vector| vector * S::i16s::LEN)
}

/// A cap as a lane holds it. No distance in the lanes is larger than the largest.
pub fn lane_cap(cap: usize) -> i16 {
    cap.min(i16::MAX as usize) as i16
}

/// How much of the band that a cap allows is of interest, in 64ths. With less than the whole, a result is
/// the least distance within that part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BandShare(i16);

impl BandShare {
    pub const WHOLE: BandShare = BandShare(64);

    pub fn at_least(share: f64) -> BandShare {
        BandShare((64.0 * share + 1.0).min(64.0) as i16)
    }

    pub fn to_f64(self) -> f64 {
        f64::from(self.0) / 64.0
    }
}

/// The pairs of a group.
#[derive(Clone, Copy)]
pub struct Lengths<'a> {
    pub rows: &'a PerLane,
    pub cols: &'a PerLane,
    /// A larger distance may be overstated.
    pub caps: &'a PerLane,
    /// The most columns. Lanes with fewer start late.
    pub width: usize,
    pub band_share: BandShare,
}

/// What bounds each lane's distance, beside its cap.
#[derive(Clone, Copy)]
pub enum Ceiling<'a> {
    /// This much more than the difference of the lengths, or as much as they allow.
    Slack(Metric, i16),
    Found(&'a PerLane),
}

impl Ceiling<'_> {
    pub fn any(metric: Metric) -> Self {
        Ceiling::Slack(metric, i16::MAX)
    }
}

/// What a distance has beyond the difference of the lengths, for each [`WHOLE`] letters of the shorter.
pub type Share = i32;
const WHOLE: i32 = 4096;
/// The shorter length counts as so much longer, or chance would give tiny pairs the highest shares.
const STEADYING: i32 = 16;

/// What the wanted lanes need together.
pub struct Need {
    /// `None` if no lane is wanted.
    pub band: Option<Band>,
    /// The highest bound.
    pub most: usize,
    /// No lane is sure to end within its cap.
    pub all_capped: bool,
}

impl Lengths<'_> {
    /// The first and last diagonal that a path within `bound` can touch, and that bound, which is
    /// negative for a lane that needs nothing.
    #[inline(always)]
    fn reach<S: Simd>(self, simd: S, lane: usize, bound: Ceiling<'_>) -> [S::i16s; 3] {
        let rows = self.rows.at(simd, lane);
        let cols = self.cols.at(simd, lane);
        let gap = rows.max(cols) - rows.min(cols);
        let most = |metric| if metric == Metric::Indel { rows + cols } else { rows.max(cols) };
        let bound = match bound {
            Ceiling::Slack(metric, slack) => gap + (most(metric) - gap).min(slack),
            Ceiling::Found(found) => found.at(simd, lane),
        };
        let bound = bound.min(self.caps.at(simd, lane));
        let width = S::i16s::splat(simd, self.width as i16);
        let mut margin = (bound - gap) >> 1;
        if self.band_share != BandShare::WHOLE {
            // In two parts, which do not overflow. The cap's own rounding and this one's are made up for.
            let whole = (self.caps.at(simd, lane) - gap) >> 1;
            let share = self.band_share.0;
            margin = margin.min((whole >> 6) * share + (((whole & 63) * share) >> 6) + 2);
        }
        let bound = bound.simd_lt(gap).select(S::i16s::splat(simd, UNWANTED), bound);
        [width - rows.max(cols) - margin, width - rows.min(cols) + margin, bound]
    }

    #[inline(always)]
    pub fn need<S: Simd>(self, simd: S, bound: Ceiling<'_>) -> Need {
        let low = S::i16s::splat(simd, i16::MIN);
        let high = S::i16s::splat(simd, i16::MAX);
        let mut first = high;
        let mut last = low;
        let mut most = low;
        let mut any_uncapped = false;
        for lane in vectors::<S>() {
            let [from, to, bound] = self.reach(simd, lane, bound);
            let wanted = bound.simd_ge(0);
            first = first.min(wanted.select(from, high));
            last = last.max(wanted.select(to, low));
            most = most.max(bound);
            any_uncapped |= (wanted & bound.simd_lt(self.caps.at(simd, lane))).any_true();
        }
        let most = most.reduce_max();
        Need {
            band: (most >= 0).then_some(first.reduce_min().into()..=last.reduce_max().into()),
            most: most.max(0) as usize,
            all_capped: !any_uncapped,
        }
    }

    /// Each lane's bound, which is negative if it needs nothing.
    #[inline(always)]
    pub fn bounds<S: Simd>(self, simd: S, ceiling: Ceiling<'_>) -> PerLane {
        let mut bounds = PerLane::filled(UNWANTED);
        for lane in vectors::<S>() {
            bounds.set::<S>(lane, self.reach(simd, lane, ceiling)[2]);
        }
        bounds
    }

    /// The lanes that were `found` beyond `guessed` bounds, and may yet be within their caps.
    #[inline(always)]
    pub fn beyond<S: Simd>(self, simd: S, found: &PerLane, guessed: &PerLane) -> Vec<usize> {
        let mut lanes = Vec::new();
        for lane in vectors::<S>() {
            let bound = self.reach(simd, lane, Ceiling::Found(found))[2];
            lanes.extend(
                set_bits(bound.simd_gt(guessed.at(simd, lane)).to_bitmask()).map(|bit| lane + bit),
            );
        }
        lanes
    }

    /// The distance that each lane has at that `share`.
    #[inline(always)]
    pub fn at_share(self, share: Share) -> PerLane {
        let mut distances = PerLane::filled(0);
        for lane in 0..distances.len() {
            let rows = i32::from(self.rows[lane]);
            let cols = i32::from(self.cols[lane]);
            let slack = (rows.min(cols) + STEADYING).wrapping_mul(share) / WHOLE + 2;
            distances[lane] = ((rows - cols).abs() + slack).min(rows + cols) as i16;
        }
        distances
    }

    /// The third highest share of the distances `found`, or of the caps where those are lower.
    #[inline(always)]
    pub fn high_share(self, found: &PerLane) -> Share {
        // Floats that are not negative sort as their bits do.
        let mut shares = [0; 512];
        for (lane, share) in shares.iter_mut().enumerate() {
            let rows = i32::from(self.rows[lane]);
            let cols = i32::from(self.cols[lane]);
            let slack = i32::from(found[lane].min(self.caps[lane])) - (rows - cols).abs();
            *share = (slack.max(0) as f32 / (rows.min(cols) + STEADYING) as f32).to_bits();
        }
        let mut high = u32::MAX;
        for _ in 0..3 {
            high = shares
                .iter()
                .fold(0, |most, &share| most.max(if share < high { share } else { 0 }));
        }
        (f32::from_bits(high) * WHOLE as f32) as Share
    }

    /// The lanes whose optimal path may lie outside `band`, given what a pass within it `found`.
    #[inline(always)]
    pub fn outside<S: Simd>(self, simd: S, found: &PerLane, band: &Band) -> Vec<usize> {
        let mut lanes = Vec::new();
        for lane in vectors::<S>() {
            let [from, to, bound] = self.reach(simd, lane, Ceiling::Found(found));
            let beyond = from.simd_lt(*band.start() as i16) | to.simd_gt(*band.end() as i16);
            lanes.extend(set_bits((beyond & bound.simd_ge(0)).to_bitmask()).map(|bit| lane + bit));
        }
        lanes
    }
}
