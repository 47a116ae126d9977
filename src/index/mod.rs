//! Which pairs could be within a cut-off, found without trying them all.
//!
//! There are two methods, [`pieces`] and [`grams`]. [`design`] chooses one and sizes it, or finds
//! that the grid is cheaper.

mod candidates;
mod cuts;
mod design;
mod grams;
mod pieces;
mod slots;
mod table;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::kernel::simd::Level;
use crate::score::grid::Query;
use crate::sequences::Packed;
pub use candidates::{Candidates, LookUpLimits};
use cuts::Information;
pub use design::{Design, Task, design};
use grams::Grams;
use pieces::PieceTables;

/// For the lengths of a query and a target, the most edits that a wanted pair can have.
pub type Edits<'a> = &'a (dyn Fn(usize, usize) -> Option<usize> + Sync);

/// More tables for one length would never repay their look-ups.
const MOST_TABLES: usize = 1024;

/// The targets of one length.
#[derive(Clone)]
struct Class {
    len: usize,
    /// The most edits that any query may have with them, but at most the length.
    edits: usize,
    /// In rising order.
    members: Vec<u32>,
}

impl Class {
    fn all(set: &Packed, targets: impl Iterator<Item = usize>, edits: Edits<'_>) -> Vec<Class> {
        let mut by_length = foldhash::HashMap::<usize, Vec<u32>>::default();
        targets.for_each(|target| {
            by_length.entry(set.length(target)).or_default().push(target as u32)
        });
        let class = |(len, members): (usize, Vec<u32>)| {
            // A longer query may be allowed more edits, which in turn allow a longer query.
            let mut most = 0;
            while let Some(more) = edits(len + most + 1, len).max(edits(len, len))
                && more.min(len) > most
            {
                most = more.min(len);
            }
            Class { len, edits: most, members }
        };
        let mut classes: Vec<Class> = by_length.into_iter().map(class).collect();
        classes.sort_unstable_by_key(|class| class.len);
        classes
    }

    fn among(&self, targets: &Range<usize>) -> &[u32] {
        let [from, to] = [targets.start, targets.end]
            .map(|end| self.members.partition_point(|&t| (t as usize) < end));
        &self.members[from..to]
    }

    /// As many pieces as are wanted and possible, and the tables that they need. Without pieces,
    /// every member is a candidate.
    fn pieces(&self, extra: usize) -> (usize, usize) {
        let (most, mut tables) =
            (if self.edits == 0 { 1 } else { extra }.min(self.len - self.edits), 1);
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
    /// With so many more pieces than edits.
    Pieces(usize),
    /// With words of this length.
    Grams(usize),
}

pub enum Index {
    Pieces(PieceTables),
    Grams(Grams),
}

impl Index {
    pub fn new(level: Level, set: &Packed, design: Design) -> Index {
        Index::build(level, set, design.method, design.classes, &design.information)
    }

    fn build(
        level: Level,
        set: &Packed,
        method: Method,
        classes: Vec<Class>,
        information: &[Information],
    ) -> Index {
        match method {
            Method::Grams(len) => Index::Grams(Grams::new(set, classes, len)),
            Method::Pieces(extra) => {
                let cut = |(class, known): (Class, &Information)| {
                    let cuts = known.cuts(class.len, class.pieces(extra).0);
                    (class, cuts)
                };
                Index::Pieces(PieceTables::new(
                    level,
                    set,
                    classes.into_iter().zip(information).map(cut).collect(),
                ))
            }
        }
    }

    /// Every pair that may be within its `edits`. `None` once a limit for all queries is passed.
    pub fn candidates(
        &self,
        queries: &[Query<'_>],
        edits: Edits<'_>,
        limits: LookUpLimits,
    ) -> Option<Candidates> {
        let mut found = Candidates::default();
        let spent = match self {
            Index::Pieces(pieces) => pieces.look_up(queries, edits, limits, &mut found),
            Index::Grams(grams) => grams.look_up(queries, edits, limits, &mut found),
        }?;
        found.settle(queries, &spent, limits.per_query);
        Some(found)
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        match self {
            Index::Pieces(pieces) => pieces.bytes(),
            Index::Grams(grams) => grams.bytes(),
        }
    }
}

/// The `classes` whose length is within its own cap of `len`, each with that cap.
fn suiting<'a, T>(
    classes: &'a [T],
    len_of: impl Fn(&T) -> usize + Copy + 'a,
    len: usize,
    edits: Edits<'a>,
) -> impl Iterator<Item = (&'a T, usize)> {
    let suits = move |class: &'a T| {
        Some((class, edits(len, len_of(class)).filter(|&cap| len.abs_diff(len_of(class)) <= cap)?))
    };
    let (shorter, longer) = classes.split_at(classes.partition_point(|class| len_of(class) < len));
    shorter.iter().rev().map_while(suits).chain(longer.iter().map_while(suits))
}
