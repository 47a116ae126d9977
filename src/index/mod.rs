//! Which pairs could be within a cut-off, found without trying them all.
//!
//! Cut a target into `k + extra` pieces. If a query is within `k` edits, `extra` of the pieces stand
//! whole in it, each a little shifted. The index has a table for each choice of whole pieces, and a
//! query looks up each choice at each possible shift. With one extra piece that is the pigeonhole
//! method of Pass-Join (Li et al. 2011), and as pieces shrink to letters it becomes a deletion
//! neighbourhood. More pieces give longer keys and so fewer false candidates, for more look-ups.
//! [`design`] chooses, or finds that the grid is cheaper.

mod cuts;
mod design;
mod probe;
mod table;
#[cfg(test)]
mod tests;

use crate::kernel::simd::Level;
use crate::score::fork;
use crate::sequences::Packed;
pub use design::{Design, Task, design};
pub use probe::Limits;
use table::{Hasher, Table};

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

pub struct Index {
    level: Level,
    classes: Vec<(Class, Vec<Table>)>,
    hasher: Hasher,
}

impl Index {
    pub fn new(level: Level, set: &Packed, design: Design) -> Index {
        let hasher = Hasher::new(&design.classes);
        Index::build(level, set, design.classes.into_iter().zip(design.cuts).collect(), hasher)
    }

    /// Each class comes with the ends of its pieces.
    fn build(
        level: Level,
        set: &Packed,
        classes: Vec<(Class, Vec<usize>)>,
        hasher: Hasher,
    ) -> Index {
        let tables =
            fork::map(&classes, |(class, cuts)| Table::all(level, set, class, cuts, &hasher));
        let classes = classes.into_iter().map(|(class, _)| class).zip(tables).collect();
        Index { level, classes, hasher }
    }

    #[cfg(feature = "cli")]
    pub fn bytes(&self) -> usize {
        self.classes.iter().flat_map(|(_, tables)| tables).map(Table::bytes).sum()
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
