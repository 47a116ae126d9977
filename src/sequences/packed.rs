//! Consecutive sequences in one flat buffer, so that a sequence costs no allocation.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::OnceLock;

use super::{Alphabet, Kind, unknown_runs};
use crate::kernel::simd::prefetch;

/// The longest sequence. It keeps every length and distance within 32 bits.
pub const MOST_LETTERS: usize = 1_000_000_000;

#[derive(Clone, Debug)]
pub struct Packed {
    /// The number of sequences before these in their set.
    pub first: u64,
    pub alphabet: Alphabet,
    /// Each sequence is a [packed row](crate::kernel::packed_row) of one alignment, and not letters.
    pub is_aligned: bool,
    /// What follows the last whole sequence belongs to the next.
    pub letters: Vec<u8>,
    /// Where each sequence starts, and last where the next will.
    starts: Vec<usize>,
    /// The indices of the missing sequences, rising.
    missing: Vec<usize>,
    /// Those of the sequences that their file calls circular, rising.
    circular: Vec<usize>,
    /// For a subset, each sequence's number in the whole set. Otherwise empty.
    numbers: Vec<u64>,
    /// For a subset, the letters of the whole set.
    letters_of_whole: Option<usize>,
    kinds: OnceLock<Vec<Kind>>,
    lengths: OnceLock<Vec<usize>>,
    unknown_in_runs: OnceLock<Vec<u32>>,
    unrolled: OnceLock<Box<Packed>>,
}

impl Packed {
    pub fn new(alphabet: Alphabet) -> Self {
        Packed {
            first: 0,
            alphabet,
            is_aligned: false,
            letters: Vec::new(),
            starts: vec![0],
            missing: Vec::new(),
            circular: Vec::new(),
            numbers: Vec::new(),
            letters_of_whole: None,
            kinds: OnceLock::new(),
            lengths: OnceLock::new(),
            unknown_in_runs: OnceLock::new(),
            unrolled: OnceLock::new(),
        }
    }

    #[cfg(test)]
    pub fn from_slices<'a>(alphabet: Alphabet, all: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut packed = Packed::new(alphabet);
        for sequence in all {
            packed.letters.extend_from_slice(sequence);
            packed.finish();
        }
        packed
    }

    /// A copy of some of the sequences, which keep their numbers.
    pub fn subset(&self, indices: impl Iterator<Item = usize>) -> Self {
        let mut packed = Packed {
            is_aligned: self.is_aligned,
            letters_of_whole: Some(self.letters_of_whole()),
            ..Packed::new(self.alphabet)
        };
        for index in indices {
            packed.letters.extend_from_slice(self.sequence(index));
            packed.finish();
            packed.numbers.push(self.number(index));
            if self.is_missing(index) {
                packed.mark_last_missing();
            }
            if self.is_marked_circular(index) {
                packed.mark_last_circular();
            }
        }
        packed
    }

    /// The number of its letters, or of those of the set that it is a subset of.
    pub fn letters_of_whole(&self) -> usize {
        self.letters_of_whole.unwrap_or(self.starts[self.len()])
    }

    /// Says that the last sequence, which is empty, stands for one that is not known.
    pub fn mark_last_missing(&mut self) {
        self.mark_missing(self.len() - 1);
    }

    pub fn mark_missing(&mut self, index: usize) {
        debug_assert_eq!(self.length(index), 0);
        if let Err(place) = self.missing.binary_search(&index) {
            self.missing.insert(place, index);
        }
    }

    /// A missing sequence is close to no other, not even to another missing one.
    #[inline]
    pub fn is_missing(&self, index: usize) -> bool {
        self.has_missing() && self.length(index) == 0 && self.missing.binary_search(&index).is_ok()
    }

    #[inline]
    pub fn has_missing(&self) -> bool {
        !self.missing.is_empty()
    }

    pub fn mark_last_circular(&mut self) {
        self.circular.push(self.len() - 1);
    }

    pub fn is_marked_circular(&self, index: usize) -> bool {
        self.circular.binary_search(&index).is_ok()
    }

    /// The indices of the sequences that their file calls circular, rising.
    pub fn marked_circular(&self) -> &[usize] {
        &self.circular
    }

    /// The sequences that are not missing.
    pub fn present_count(&self) -> usize {
        self.len() - self.missing.len()
    }

    /// Ends the sequence whose letters have been added.
    #[inline]
    pub fn finish(&mut self) {
        self.starts.push(self.letters.len());
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn sequence(&self, index: usize) -> &[u8] {
        &self.letters[self.span(index..index + 1)]
    }

    /// Where the letters of some sequences lie.
    #[inline]
    pub fn span(&self, sequences: Range<usize>) -> Range<usize> {
        self.starts[sequences.start]..self.starts[sequences.end]
    }

    #[inline]
    pub fn length(&self, index: usize) -> usize {
        self.starts[index + 1] - self.starts[index]
    }

    #[inline]
    pub fn lengths(&self, sequences: Range<usize>) -> impl Iterator<Item = usize> {
        let ends = &self.starts[sequences.start + 1..=sequences.end];
        ends.iter().zip(&self.starts[sequences]).map(|(end, start)| end - start)
    }

    /// The sequence that has the letter at `position`.
    pub fn owner_of(&self, position: usize) -> usize {
        self.starts.partition_point(|&start| start <= position) - 1
    }

    /// Starts to fetch where the sequence lies.
    #[inline]
    pub fn prefetch(&self, index: usize) {
        prefetch(&self.starts[index]);
    }

    /// The sequence's number in its set, from 1.
    #[inline]
    pub fn number(&self, index: usize) -> u64 {
        self.numbers.get(index).copied().unwrap_or(self.first + index as u64 + 1)
    }

    /// All kinds are found on first use, so the sequences must be complete by then.
    #[inline]
    pub fn kind(&self, index: usize) -> Kind {
        let all = || (0..self.len()).map(|i| Kind::of(self.sequence(i), self.alphabet)).collect();
        self.kinds.get_or_init(all)[index]
    }

    /// The lengths that its sequences have, rising. A missing one has none.
    pub fn distinct_lengths(&self) -> &[usize] {
        self.lengths.get_or_init(|| {
            let present = (0..self.len()).filter(|&index| !self.is_missing(index));
            // Most sets have few lengths, and low ones, which a table finds sooner than the tree.
            let mut is_seen = [false; 1024];
            let is_new = |len: &usize| {
                is_seen.get_mut(*len).is_none_or(|seen| !std::mem::replace(seen, true))
            };
            BTreeSet::from_iter(present.map(|index| self.length(index)).filter(is_new))
                .into_iter()
                .collect()
        })
    }

    /// By sequence, its letters in runs of N, or in a protein of X. Empty if no sequence has a run.
    pub fn unknown_in_runs(&self) -> &[u32] {
        self.unknown_in_runs.get_or_init(|| unknown_runs::by_sequence(self))
    }

    /// Each sequence twice over, so that every stretch of a circle is a slice.
    pub fn unrolled(&self) -> &Packed {
        self.unrolled.get_or_init(|| {
            let mut twice = Packed {
                first: self.first,
                missing: self.missing.clone(),
                numbers: self.numbers.clone(),
                ..Packed::new(self.alphabet)
            };
            twice.letters.reserve_exact(2 * self.letters.len());
            for index in 0..self.len() {
                (0..2).for_each(|_| twice.letters.extend_from_slice(self.sequence(index)));
                twice.finish();
            }
            Box::new(twice)
        })
    }

    /// Makes room for so many more sequences, apart from their letters.
    #[cfg(feature = "cli")]
    pub fn try_reserve(&mut self, more: usize) -> Result<(), std::collections::TryReserveError> {
        self.starts.try_reserve(more)
    }

    #[cfg(feature = "cli")]
    pub fn append(&mut self, other: &Packed) {
        let count = self.len();
        self.missing.extend(other.missing.iter().map(|index| count + index));
        self.circular.extend(other.circular.iter().map(|index| count + index));
        let before = self.letters.len();
        self.letters.extend_from_slice(&other.letters);
        self.starts.extend(other.starts[1..].iter().map(|start| before + start));
        self.forget_derived();
    }

    /// Drops all that was found on first use, since the sequences have changed.
    #[cfg(feature = "cli")]
    fn forget_derived(&mut self) {
        self.kinds.take();
        self.lengths.take();
        self.unknown_in_runs.take();
        self.unrolled.take();
    }

    /// Makes every sequence empty.
    #[cfg(feature = "cli")]
    pub fn forget_letters(&mut self) {
        self.letters.clear();
        self.starts.fill(0);
    }

    /// Keeps the first `len` sequences, and nothing unfinished.
    #[cfg(feature = "cli")]
    pub fn truncate(&mut self, len: usize) {
        self.missing.truncate(self.missing.partition_point(|&index| index < len));
        self.circular.truncate(self.circular.partition_point(|&index| index < len));
        self.starts.truncate(len + 1);
        self.letters.truncate(self.starts[len]);
        self.forget_derived();
    }
}
