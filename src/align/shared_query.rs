//! Scored alignments of one query with many targets: in the lanes where that pays, else one by one.

use fearless_simd::Simd;

use std::ops::Range;

use super::AlignmentKind;
use super::scored::{Depth, Path, Scored, Scorer, Sides};
use crate::kernel::affine::lanes::{CodedQuery, Group};
use crate::kernel::affine::tally;
use crate::kernel::meter::Meter;
use crate::kernel::simd::prefetch;
use crate::sequences::residues::all_capitals;

/// A group with more cells than this would keep too many bits, at 32 bytes a cell.
const MOST_KEPT_CELLS: usize = 1 << 20;
/// A cell of a whole group costs about as much as this fraction of a vector of the row kernel.
const LANE_CELL_COST: f64 = 0.3;

/// The diagonals in which nearly every path lies, for a query and the shortest and longest target.
/// The rare pair whose path does not is aligned by itself.
fn window(query: usize, (shortest, longest): (usize, usize)) -> Range<isize> {
    let margin = 32 + query as isize / 32;
    (shortest as isize - query as isize).min(0) - margin
        ..(longest as isize - query as isize).max(0) + margin
}

fn kept_cells(query: usize, targets: (usize, usize)) -> usize {
    targets.1 * query.min(window(query, targets).len())
}

/// The letters that `targets` may hold.
#[inline(always)]
fn letters_of(targets: &[&[u8]]) -> Vec<u8> {
    for target in targets {
        if !all_capitals(target) {
            return tally(targets.iter().copied().flatten()).iter().map(|found| found.0).collect();
        }
    }
    (b'A'..=b'Z').collect()
}

impl Scorer<'_> {
    /// Each pair's result, in order. `known` has the ends, if they were found before. Neighbours that
    /// share their query can share the lanes.
    pub fn run_many(
        &self,
        pairs: &[Sides<'_>],
        depth: Depth,
        known: Option<Vec<Scored>>,
        meter: Meter<'_>,
    ) -> Vec<Scored> {
        let traced = depth > Depth::Score;
        let meter = meter.part(1.0 / pairs.len() as f64);
        let mut found = vec![None; pairs.len()];
        if self.kind == AlignmentKind::Global || (self.kind == AlignmentKind::Local && !traced) {
            with_simd!(self.level, simd => self.fill_lanes(simd, pairs, traced, &mut found, meter));
        }
        let alone = |index: usize| {
            let sides = pairs[index];
            if !traced {
                return Scored { score: self.score(sides, meter), ..Scored::default() };
            }
            let ends = || {
                let end = self.end(sides, meter);
                Scored::between(end.score, end.at, self.start(sides, end, meter).at)
            };
            let ends = self
                .kind
                .has_free_ends()
                .then(|| known.as_ref().map_or_else(ends, |known| known[index].clone()));
            self.trace(sides, ends.as_ref(), meter)
        };
        found
            .into_iter()
            .enumerate()
            .map(|(index, found)| found.unwrap_or_else(|| alone(index)))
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
                let len = sides.target.len();
                query.len() * len > 0
                    && (!traced || kept_cells(query.len(), (len, len)) <= MOST_KEPT_CELLS)
            };
            let mut by_length: Vec<usize> =
                (0..pairs.len()).filter(|&pair| fits(&pairs[pair])).collect();
            by_length.sort_by_key(|&pair| pairs[pair].target.len());
            let (mut rest, mut coded, mut coded_for) = (&by_length[..], None, Vec::new());
            while let members @ [_, _, ..] = &rest[rest.len().saturating_sub(Group::<S>::LANES)..] {
                let too_long =
                    self.outliers(members.iter().map(|&pair| pairs[pair]), Group::<S>::LANES);
                rest = &rest[..rest.len() - if too_long > 0 { too_long } else { members.len() }];
                let targets: Vec<&[u8]> = members.iter().map(|&pair| pairs[pair].target).collect();
                let lengths = (targets[0].len(), targets[targets.len() - 1].len());
                let is_usable = too_long == 0
                    && !(traced && kept_cells(query.len(), lengths) > 2 * MOST_KEPT_CELLS);
                if !is_usable {
                    continue;
                }
                // The next group's targets lie all over memory.
                for &pair in rest.iter().rev().take(Group::<S>::LANES) {
                    pairs[pair].target.iter().step_by(64).for_each(prefetch);
                }
                let letters = vectorized!(simd, letters_of(&targets));
                if letters != coded_for {
                    coded = CodedQuery::new(query, &letters, &self.costs);
                    coded_for = letters;
                }
                let Some(coded) = &coded else { continue };
                let scores = if self.kind == AlignmentKind::Local {
                    group.local(coded, &targets)
                } else {
                    let wins = |mask, &pair: &usize| {
                        mask << 1 | u64::from(pairs[pair].target_is_across(self.costs.matching))
                    };
                    let (window, across_wins) = (
                        traced.then(|| window(query.len(), lengths)),
                        members.iter().rev().fold(0, wins),
                    );
                    group.global(coded, &targets, window, across_wins)
                };
                for (lane, (score, target)) in scores.into_iter().zip(targets).enumerate() {
                    let Some(score) = score else { continue };
                    let mut path = Path::new(query, target, self.costs, false);
                    if !traced
                        || group.trace(lane, target.len(), &mut |step, len| path.take(step, len))
                    {
                        let (query, target, alignment) =
                            (0..query.len(), 0..target.len(), path.finish());
                        found[members[lane]] = Some(Scored { score, query, target, alignment });
                    }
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
            alone += 1.5 * width / row_lanes + 4.0;
            let saving = alone - LANE_CELL_COST * len;
            best = if saving > best.0 { (saving, taken) } else { best };
        }
        count - best.1
    }
}
