//! Scored alignments of one query with many targets: in the lanes where that pays, else one by one.

use fearless_simd::Simd;

use super::AlignmentKind;
use super::scored::{Path, Scored, Scorer, Sides};
use crate::kernel::affine::lanes::{Group, Query};
use crate::kernel::affine::tally;
use crate::kernel::meter::Meter;

/// A group with more cells than this would keep too many bits, at 32 bytes a cell.
const MOST_KEPT_CELLS: usize = 1 << 20;
/// A cell of a whole group costs about as much as this fraction of a vector of the row kernel.
const LANE_CELL_COST: f64 = 0.6;

impl Scorer<'_> {
    /// Each pair's result, in order. Without `traced`, only the scores hold meaning. Neighbours that
    /// share their query can share the lanes.
    pub fn run_many(&self, pairs: &[Sides<'_>], traced: bool, meter: Meter<'_>) -> Vec<Scored> {
        let meter = meter.part(1.0 / pairs.len() as f64);
        let mut found = vec![None; pairs.len()];
        if self.kind == AlignmentKind::Global || (self.kind == AlignmentKind::Local && !traced) {
            with_simd!(self.level, simd => self.fill_lanes(simd, pairs, traced, &mut found, meter));
        }
        let alone = |&sides: &Sides<'_>| match traced {
            true => self.align(sides, meter),
            false => Scored { score: self.score(sides, meter), ..Scored::default() },
        };
        found
            .into_iter()
            .zip(pairs)
            .map(|(found, sides)| found.unwrap_or_else(|| alone(sides)))
            .collect()
    }

    fn fill_lanes<S: Simd>(
        &self,
        simd: S,
        pairs: &[Sides<'_>],
        traced: bool,
        mut found: &mut [Option<Scored>],
        meter: Meter<'_>,
    ) {
        let mut group = Group::new(simd);
        for pairs in pairs.chunk_by(|a, b| std::ptr::eq(a.query, b.query)) {
            let (found, query) =
                (found.split_off_mut(..pairs.len()).unwrap_or_default(), pairs[0].query);
            let fits = |sides: &Sides<'_>| {
                let cells = query.len() * sides.target.len();
                cells > 0 && (!traced || cells <= MOST_KEPT_CELLS)
            };
            let mut by_length: Vec<usize> =
                (0..pairs.len()).filter(|&pair| fits(&pairs[pair])).collect();
            by_length.sort_by_key(|&pair| pairs[pair].target.len());
            let mut rest = &by_length[..];
            while let members @ [_, _, ..] = &rest[rest.len().saturating_sub(Group::<S>::LANES)..] {
                let too_long =
                    self.outliers(members.iter().map(|&pair| pairs[pair]), Group::<S>::LANES);
                rest = &rest[..rest.len() - if too_long > 0 { too_long } else { members.len() }];
                let targets: Vec<&[u8]> = members.iter().map(|&pair| pairs[pair].target).collect();
                let letters = || {
                    tally(targets.iter().copied().flatten())
                        .iter()
                        .map(|found| found.0)
                        .collect::<Vec<u8>>()
                };
                let Some(coded) =
                    (too_long == 0).then(|| Query::new(query, &letters(), &self.costs)).flatten()
                else {
                    continue;
                };
                let scores = match (self.kind, traced) {
                    (AlignmentKind::Local, _) => group.local(&coded, &targets),
                    (_, false) => {
                        group.global::<false>(&coded, &targets, 0).into_iter().map(Some).collect()
                    }
                    (_, true) => {
                        let wins = |mask, &pair: &usize| {
                            mask << 1 | u64::from(pairs[pair].target_is_across())
                        };
                        let across_wins = members.iter().rev().fold(0, wins);
                        group
                            .global::<true>(&coded, &targets, across_wins)
                            .into_iter()
                            .map(Some)
                            .collect()
                    }
                };
                for (lane, (score, target)) in scores.into_iter().zip(targets).enumerate() {
                    let mut path = Path::new(query, target, self.costs, false);
                    if traced {
                        group.trace(lane, target.len(), &mut |step, len| path.take(step, len));
                    }
                    let (query, target, alignment) =
                        (0..query.len(), 0..target.len(), path.finish());
                    found[members[lane]] =
                        score.map(|score| Scored { score, query, target, alignment });
                }
                meter.advance(members.len() as f64);
            }
        }
    }

    /// How many of the last and longest `members` are better off alone, as a group costs as much as
    /// its longest.
    fn outliers<'p>(
        &self,
        members: impl ExactSizeIterator<Item = Sides<'p>>,
        lanes: usize,
    ) -> usize {
        let (count, row_lanes) = (members.len(), (lanes / 2) as f64);
        let (mut alone, mut best) = (0.0, (0.0, 0));
        for (taken, sides) in (1..).zip(members) {
            let len = sides.target.len() as f64;
            let width = match sides.edits {
                _ if self.kind == AlignmentKind::Local || !self.has_band(sides) => len,
                Some(edits) => len.min(2.0 * edits as f64),
                None => len / 3.0,
            };
            alone += width / row_lanes + 3.0;
            let saving = alone - LANE_CELL_COST * len;
            best = if saving > best.0 { (saving, taken) } else { best };
        }
        count - best.1
    }
}
