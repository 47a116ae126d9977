//! Which pairs could be within a cut-off, found without trying them all.
//!
//! There are two methods, [`segments`] and [`qgrams`]. [`design`] chooses one and sizes it, or finds
//! that the grid is cheaper. Both index the targets. For sites in long targets, [`seeds`] indexes the queries.
//! For the best scores among many genes, [`absent`] counts the k-mers that each target lacks.

pub mod absent;
mod candidates;
mod cuts;
mod design;
mod qgrams;
pub mod seeds;
mod segments;
mod table;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::distance::Query;
use crate::kernel::simd::Level;
use crate::sequences::Packed;
use crate::sort;
pub use candidates::{Candidates, LookUpLimits};
use cuts::Information;
pub use design::{Design, Task, chance_of_match, design, design_partial};
pub use qgrams::Partial;
use qgrams::QGrams;
use segments::SegmentTables;

/// For the lengths of a query and a target, the most edits that a wanted pair can have.
pub type Edits<'a> = &'a (dyn Fn(usize, usize) -> Option<usize> + Sync);

/// More tables for one length would never repay their look-ups.
const MOST_TABLES: usize = 1024;

/// The targets of one length.
#[derive(Clone)]
struct LengthBucket {
    len: usize,
    /// The most edits that any query may have with them, but at most the length.
    edits: usize,
    /// In rising order.
    members: Vec<u32>,
}

impl LengthBucket {
    fn all(
        set: &Packed,
        targets: impl Iterator<Item = usize>,
        edits: Edits<'_>,
    ) -> Vec<LengthBucket> {
        let mut by_length = foldhash::HashMap::<usize, Vec<u32>>::default();
        targets.for_each(|target| {
            by_length.entry(set.length(target)).or_default().push(target as u32)
        });
        let same_len = |(len, members): (usize, Vec<u32>)| {
            // A longer query may be allowed more edits, which in turn allow a longer query.
            let mut most = 0;
            while let Some(more) = edits(len + most + 1, len).max(edits(len, len))
                && more.min(len) > most
            {
                most = more.min(len);
            }
            LengthBucket { len, edits: most, members }
        };
        let mut by_length: Vec<LengthBucket> = by_length.into_iter().map(same_len).collect();
        sort::by_number(&mut by_length, |same_len| same_len.len as u64);
        by_length
    }

    fn among(&self, targets: &Range<usize>) -> &[u32] {
        let [from, to] = [targets.start, targets.end]
            .map(|end| self.members.partition_point(|&t| (t as usize) < end));
        &self.members[from..to]
    }

    /// As many segments as are wanted and possible, and the tables that they need. Without segments,
    /// every member is a candidate.
    fn segments(&self, extra: usize) -> (usize, usize) {
        let most = if self.edits == 0 { 1 } else { extra }.min(self.len - self.edits);
        let mut tables = 1;
        for taken in 1..=most {
            let more = tables * (self.edits + taken) / taken;
            if taken > 1 && more > MOST_TABLES {
                return (self.edits + taken - 1, tables);
            }
            tables = more;
        }
        if most == 0 { (0, 0) } else { (self.edits + most, tables) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// With so many more segments than edits.
    Segments(usize),
    /// With words of this length.
    QGrams(usize),
}

pub enum Index {
    Segments(SegmentTables),
    QGrams(QGrams),
}

impl Index {
    pub fn new(level: Level, set: &Packed, design: Design) -> Index {
        Index::build(
            level,
            set,
            (design.method, design.overlap_below),
            design.by_length,
            &design.information,
        )
    }

    fn build(
        level: Level,
        set: &Packed,
        (method, overlap_below): (Method, usize),
        by_length: Vec<LengthBucket>,
        information: &[Information],
    ) -> Index {
        match method {
            Method::QGrams(len) => Index::QGrams(QGrams::new(set, by_length, len, overlap_below)),
            Method::Segments(extra) => {
                let cut = |(same_len, known): (LengthBucket, &Information)| {
                    let cuts = known.cuts(same_len.len, same_len.segments(extra).0);
                    (same_len, cuts)
                };
                Index::Segments(SegmentTables::new(
                    level,
                    set,
                    by_length.into_iter().zip(information).map(cut).collect(),
                ))
            }
        }
    }

    /// Every pair that may be within its `edits`, or else have a `partial` alignment. `None` once a limit
    /// for all queries is passed.
    pub fn candidates(
        &self,
        queries: &[Query<'_>],
        edits: Edits<'_>,
        partial: Option<Partial<'_>>,
        limits: LookUpLimits,
    ) -> Option<Candidates> {
        let mut found = Candidates::default();
        let spent = match self {
            Index::Segments(segments) => segments.look_up(queries, edits, limits, &mut found),
            Index::QGrams(qgrams) => match partial {
                Some(partial) => qgrams.look_up_partial(queries, partial, limits, &mut found),
                None => qgrams.look_up(queries, edits, limits, &mut found),
            },
        }?;
        found.settle(queries, &spent, limits.per_query);
        Some(found)
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        match self {
            Index::Segments(segments) => segments.bytes(),
            Index::QGrams(qgrams) => qgrams.bytes(),
        }
    }
}

/// The buckets whose length is within its own cap of `len`, each with that cap.
fn suiting<'a, T>(
    by_length: &'a [T],
    len_of: impl Fn(&T) -> usize + Copy + 'a,
    len: usize,
    edits: Edits<'a>,
) -> impl Iterator<Item = (&'a T, usize)> {
    let suits = move |same_len: &'a T| {
        Some((
            same_len,
            edits(len, len_of(same_len)).filter(|&cap| len.abs_diff(len_of(same_len)) <= cap)?,
        ))
    };
    let (shorter, longer) =
        by_length.split_at(by_length.partition_point(|same_len| len_of(same_len) < len));
    shorter.iter().rev().map_while(suits).chain(longer.iter().map_while(suits))
}
