//! What kind of change a break is.

use std::ops::Range;

use bio::alphabets::dna;
use foldhash::HashSet;

use crate::distance::kmers::{KmerHasher, LONGEST_KMER};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BreakKind {
    Deleted,
    Inserted,
    Replaced,
    /// Replaced, mostly by its own reverse complement.
    Inverted,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Break {
    pub kind: BreakKind,
    /// The bases of the reference that the sample lacks. For an insertion, the empty range at its place.
    pub range: Range<usize>,
}

impl BreakKind {
    pub fn of(inserted: &[u8], deleted: &[u8]) -> BreakKind {
        match () {
            () if inserted.is_empty() => BreakKind::Deleted,
            () if deleted.is_empty() => BreakKind::Inserted,
            () if is_inversion(inserted, deleted) => BreakKind::Inverted,
            () => BreakKind::Replaced,
        }
    }

    /// Whether the lists of deletions and insertions alone would hide that the two belong together.
    pub fn has_both_sides(self) -> bool {
        matches!(self, BreakKind::Replaced | BreakKind::Inverted)
    }
}

/// Whether over half of the `inserted` bases lie in k-mers of the reverse complement of the `deleted` bases.
fn is_inversion(inserted: &[u8], deleted: &[u8]) -> bool {
    // About one k-mer in a thousand is then shared by chance.
    let len = (deleted.len().ilog2() as usize / 2 + 6).clamp(8, LONGEST_KMER);
    let hasher = KmerHasher::new(len);
    let mut kmers = HashSet::default();
    hasher.each(&dna::revcomp(deleted), |_, hash| _ = kmers.insert(hash));
    let (mut covered, mut covered_to) = (0, 0);
    hasher.each(inserted, |at, hash| {
        if kmers.contains(&hash) {
            covered += at + len - at.max(covered_to);
            covered_to = at + len;
        }
    });
    2 * covered > inserted.len()
}
