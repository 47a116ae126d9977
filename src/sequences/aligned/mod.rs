//! The rows of one multiple alignment, held as their differences from a reference.
//!
//! The reference has each column's first letter that could be certain, so gaps in early rows cost nothing
//! in later ones, until most rows show a better one.

mod composition;
mod concerns;
mod consensus;

use std::ops::Range;

use foldhash::HashMap;

use super::residues::{self, Mark};
use super::{Alphabet, Packed};
use crate::Error;
use crate::kernel::matching::Matching;
use crate::kernel::packed_row::RowWriter;
use crate::sort;
use composition::Verdict;
pub use concerns::Concerns;

/// A column of the reference that has no letter yet.
const UNSET: u8 = 0;

fn may_be_reference(letter: u8) -> bool {
    letter.is_ascii_uppercase() && !b"NX".contains(&letter)
}

/// Columns in which a row has one `letter`, and the reference another.
#[derive(Clone, Copy)]
struct Run {
    start: u32,
    len: u16,
    letter: u8,
}

impl Run {
    fn columns(self) -> Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.len)
    }
}

/// Why some text is no row.
pub enum NotARow {
    Byte(u8),
    Width { found: usize, expected: usize },
}

impl NotARow {
    /// For the sequence at `index`.
    pub fn at(self, index: usize) -> Error {
        match self {
            NotARow::Byte(byte) => Error::NotAResidue { index, byte },
            NotARow::Width { found, expected } => Error::UnequalRows { index, found, expected },
        }
    }
}

#[derive(Default)]
pub struct AlignedRows {
    reference: Vec<u8>,
    rows: Vec<Box<[Run]>>,
}

/// A row's text in capitals, without spaces and digits. Gaps stay.
pub fn tidy(text: &[u8]) -> Result<Vec<u8>, NotARow> {
    let mut row = Vec::with_capacity(text.len());
    for &byte in text {
        match residues::meaning(byte).ok_or(NotARow::Byte(byte))? {
            (None, None | Some(Mark::Digit)) => {}
            _ => row.push(byte.to_ascii_uppercase()),
        }
    }
    Ok(row)
}

impl AlignedRows {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn push(&mut self, text: &[u8]) -> Result<(), NotARow> {
        // Most text is tidy but for its case, which only its differences need show.
        let is_tidy = |run: &Run| run.letter.is_ascii_uppercase() || b"-.?*".contains(&run.letter);
        let quick = (!self.rows.is_empty() && text.len() == self.reference.len())
            .then(|| self.differences(text));
        let mut runs = match quick
            .filter(|runs| runs.iter().all(is_tidy) && memchr::memchr(UNSET, text).is_none())
        {
            Some(runs) => runs,
            None => {
                let row = tidy(text)?;
                if self.rows.is_empty() {
                    self.reference = vec![UNSET; row.len()];
                }
                if row.len() != self.reference.len() {
                    return Err(NotARow::Width {
                        found: row.len(),
                        expected: self.reference.len(),
                    });
                }
                self.differences(&row)
            }
        };
        runs.retain(|run| {
            let own = &mut self.reference[run.columns()];
            let adopts = may_be_reference(run.letter) && own.iter().all(|&letter| letter == UNSET);
            if adopts {
                own.fill(run.letter);
            }
            !adopts
        });
        self.rows.push(runs.into());
        self.follow_consensus();
        Ok(())
    }

    fn differences(&self, row: &[u8]) -> Vec<Run> {
        const PART: usize = 64;
        let mut runs: Vec<Run> = Vec::new();
        for (index, (part, reference)) in
            row.chunks(PART).zip(self.reference.chunks(PART)).enumerate()
        {
            if part.iter().zip(reference).fold(0, |any, (a, b)| any | (a.to_ascii_uppercase() ^ b))
                == 0
            {
                continue;
            }
            for ((column, letter), &usual) in
                (index * PART..).zip(part.iter().map(u8::to_ascii_uppercase)).zip(reference)
            {
                match runs.last_mut() {
                    _ if letter == usual => {}
                    Some(run)
                        if run.letter == letter
                            && run.columns().end == column
                            && run.len < u16::MAX =>
                    {
                        run.len += 1
                    }
                    _ => runs.push(Run { start: column as u32, len: 1, letter }),
                }
            }
        }
        runs
    }

    /// The row at `index`, with its gaps.
    pub fn row(&self, index: usize) -> Vec<u8> {
        let mut row = self.reference.clone();
        self.rows[index].iter().for_each(|run| row[run.columns()].fill(run.letter));
        row
    }

    /// By letter: its code, if it is certain. Also the bits of a code.
    fn codes(&self, alphabet: Alphabet) -> ([Option<u8>; 256], usize) {
        let mut codes = [None; 256];
        if self.verdict(alphabet) != Verdict::Nucleotides {
            let certain =
                (b'A'..=b'Z').filter(|&letter| Matching::PlainProtein.matches(letter, letter));
            certain.for_each(|letter| codes[usize::from(letter)] = Some(letter - b'A'));
            return (codes, 5);
        }
        b"ACGTU"
            .iter()
            .zip([0, 1, 2, 3, 3])
            .for_each(|(&letter, code)| codes[usize::from(letter)] = Some(code));
        (codes, 2)
    }

    /// The rows in their [packed form](crate::kernel::packed_row), as consecutive sets of these `counts`.
    pub fn packed(&self, alphabet: Alphabet, counts: &[usize]) -> Vec<Packed> {
        let (codes, planes) = self.codes(alphabet);
        let code = |letter: u8| codes[usize::from(letter)];
        let mut differing = HashMap::<usize, usize>::default();
        for run in self.rows.iter().flatten().filter(|run| code(run.letter).is_some()) {
            run.columns().for_each(|column| *differing.entry(column).or_default() += 1);
        }
        // Where the reference is uncertain, so are rows that list no run.
        for (column, _) in self
            .reference
            .iter()
            .enumerate()
            .filter(|&(_, &letter)| letter != UNSET && code(letter).is_none())
        {
            differing.entry(column).or_default();
        }
        // The columns that split the rows most evenly come first, so that a distant pair soon shows.
        let mut ranked: Vec<(usize, usize)> = differing.into_iter().collect();
        sort::by_number(&mut ranked, |&(column, count)| {
            sort::pair(self.len().abs_diff(2 * count), column)
        });
        let mut varying: Vec<(usize, usize)> =
            ranked.iter().map(|&(column, _)| column).zip(0..).collect();
        sort::by_number(&mut varying, |&(column, _)| column as u64);

        let mut usual = RowWriter::new(varying.len(), self.reference.len() - varying.len(), planes);
        varying.iter().for_each(|&(column, rank)| usual.set(rank, code(self.reference[column])));
        let mut rows = self.rows.iter();
        let pack = |&count: &usize| {
            let mut packed = Packed::new(alphabet);
            packed.is_aligned = true;
            packed.letters.reserve(count * usual.bytes.len());
            for runs in rows.by_ref().take(count) {
                let mut row = usual.clone();
                for run in runs {
                    let Range { start, end } = run.columns();
                    let [first, last] = [start, end]
                        .map(|edge| varying.partition_point(|&(column, _)| column < edge));
                    varying[first..last]
                        .iter()
                        .for_each(|&(_, rank)| row.set(rank, code(run.letter)));
                    row.add_uncertain(start - first..end - last);
                }
                packed.letters.extend(row.bytes);
                packed.finish();
            }
            packed
        };
        counts.iter().map(pack).collect()
    }
}
