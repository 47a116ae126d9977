//! Sequences in memory, and their alphabet.

pub mod aligned;
mod alphabet;
pub mod oligo;
mod packed;
pub mod residues;
mod tidying;
pub mod unknown_runs;

use std::borrow::Cow;
use std::sync::Arc;

use crate::Error;
pub use alphabet::{Alphabet, Ambiguous, Kind};
pub use packed::{MOST_LETTERS, Packed};
pub use tidying::Tidying;

/// Whatever keeps some packed sequences alive, and is cheap to clone.
pub trait Holder: Clone + Send + Sync + 'static {
    fn packed(&self) -> &Packed;

    /// The ID of the sequence at `index`, for a message.
    fn excerpt_of_id(&self, _index: usize) -> Option<String> {
        None
    }
}

/// A set of sequences, packed for comparison. A clone shares them.
///
/// ```
/// use seqlcs::Sequences;
///
/// let sequences = Sequences::new(["acgu", "AC-GT"])?;
/// assert_eq!(sequences.get(0), sequences.get(1));
/// # Ok::<(), seqlcs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sequences {
    packed: Arc<Packed>,
    pub(crate) is_raw: bool,
    pub(crate) is_aligned: bool,
    tidying: Tidying,
}

impl Holder for Sequences {
    fn packed(&self) -> &Packed {
        &self.packed
    }
}

impl Sequences {
    /// Tidies each sequence as [`tidy()`] does, and tells its alphabet by its letters.
    ///
    /// # Errors
    /// [`Error::NotAResidue`], [`Error::UnknownModification`] or [`Error::TooLong`], with the place of the sequence.
    pub fn new(all: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Self, Error> {
        Sequences::with_alphabet(all, Alphabet::Auto)
    }

    /// As [`new`](Self::new), for sequences whose alphabet is known.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_alphabet(
        all: impl IntoIterator<Item: AsRef<[u8]>>,
        alphabet: Alphabet,
    ) -> Result<Self, Error> {
        Sequences::build(all, Some(alphabet))
    }

    /// Takes any bytes as they stand, letter case included.
    ///
    /// # Errors
    /// [`Error::TooLong`], with the place of the sequence.
    pub fn raw(all: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Self, Error> {
        Sequences::build(all, None)
    }

    /// The rows of one alignment, whose gaps stay. Their jobs have the columns
    /// [`Hamming`](crate::Column::Hamming), [`ComparedLen`](crate::Column::ComparedLen) and
    /// [`PDistance`](crate::Column::PDistance), which count only where both rows have a certain letter.
    ///
    /// # Errors
    /// [`Error::UnequalRows`], and as for [`new`](Self::new).
    ///
    /// ```
    /// use seqlcs::{Alphabet, Column, Comparison, Sequences};
    ///
    /// let rows = Sequences::aligned(["ACGT-CGN", "ACCTACGT"], Alphabet::Auto)?;
    /// let hit = Comparison::new().all_pairs(&rows)?.next().expect("there is one pair")?;
    /// assert_eq!([Column::Hamming, Column::ComparedLen].map(|column| hit.integer(column)), [Some(1), Some(6)]);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn aligned(
        all: impl IntoIterator<Item: AsRef<[u8]>>,
        alphabet: Alphabet,
    ) -> Result<Self, Error> {
        let mut packed = Packed::new(alphabet);
        for (index, text) in all.into_iter().enumerate() {
            if text.as_ref().len() > MOST_LETTERS {
                return Err(Error::TooLong { index });
            }
            packed.letters.extend(aligned::tidy(text.as_ref()).map_err(|fault| fault.at(index))?);
            packed.finish();
            if packed.length(index) != packed.length(0) {
                return Err(Error::UnequalRows {
                    index,
                    found: packed.length(index),
                    expected: packed.length(0),
                });
            }
        }
        Ok(Sequences { is_aligned: true, ..Sequences::from_packed(packed) })
    }

    /// Says that the empty sequences at some `indices` stand for ones that are not known, as blank cells do.
    ///
    /// A pair that has one keeps its hit, whose values are all empty. It passes no filter and has no rank, and
    /// each is a cluster of its own.
    ///
    /// # Errors
    /// If an index is not that of an empty sequence.
    ///
    /// ```
    /// let set = seqlcs::Sequences::new(["ACGT", "", "ACGA"])?.with_missing([1])?;
    /// let hits = seqlcs::Comparison::new().all_pairs(&set)?;
    /// let edits = hits.map(|hit| Ok(hit?.edit_distance())).collect::<Result<Vec<_>, seqlcs::Error>>()?;
    /// assert_eq!(edits, [None, Some(1), None]);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn with_missing(mut self, indices: impl IntoIterator<Item = usize>) -> Result<Self, Error> {
        for index in indices {
            if self.get(index) != Some(&[]) {
                return Err(Error::Unsupported {
                    reason: "only an empty sequence can stand for a missing one",
                });
            }
            Arc::make_mut(&mut self.packed).mark_missing(index);
        }
        Ok(self)
    }

    /// Whether any is [missing](Self::with_missing).
    pub fn has_missing(&self) -> bool {
        self.packed.has_missing()
    }

    /// Sets of aligned rows, in the one form in which they can be compared.
    pub(crate) fn packed_rows(
        sets: &[&Sequences],
    ) -> Result<(Vec<Sequences>, aligned::Concerns), Error> {
        let mut rows = aligned::AlignedRows::default();
        for set in sets {
            (0..set.len()).try_for_each(|index| {
                rows.push(set.packed.sequence(index)).map_err(|fault| fault.at(index))
            })?;
        }
        let counts: Vec<usize> = sets.iter().map(|set| set.len()).collect();
        let packed = rows.packed(sets[0].packed.alphabet, &counts);
        let concerns = rows.concerns(sets[0].packed.alphabet, &packed);
        Ok((packed.into_iter().map(Sequences::from_packed).collect(), concerns))
    }

    fn build(
        all: impl IntoIterator<Item: AsRef<[u8]>>,
        tidy_as: Option<Alphabet>,
    ) -> Result<Self, Error> {
        let mut packed = Packed::new(tidy_as.unwrap_or_default());
        let mut tidying = Tidying::default();
        for (index, text) in all.into_iter().enumerate() {
            let text = text.as_ref();
            if text.len() > MOST_LETTERS {
                return Err(Error::TooLong { index });
            }
            packed.letters.try_reserve(text.len()).map_err(|_| Error::OutOfMemory)?;
            match tidy_as {
                Some(alphabet) => {
                    tidying::append((index, text), alphabet, &mut packed.letters, &mut tidying)?
                }
                None => packed.letters.extend_from_slice(text),
            }
            packed.finish();
        }
        Ok(Sequences {
            packed: Arc::new(packed),
            is_raw: tidy_as.is_none(),
            is_aligned: false,
            tidying,
        })
    }

    pub(crate) fn from_packed(packed: Packed) -> Self {
        Sequences {
            packed: Arc::new(packed),
            is_raw: false,
            is_aligned: false,
            tidying: Tidying::default(),
        }
    }

    /// What tidying changed, as the command would warn of it.
    ///
    /// ```
    /// assert_eq!(seqlcs::Sequences::new(["AC--GT"])?.changes(), ["removed 2 gaps (- or .)"]);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn changes(&self) -> Vec<String> {
        self.tidying.warnings()
    }

    /// The number of sequences.
    pub fn len(&self) -> usize {
        self.packed.len()
    }

    /// Whether there are no sequences.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The letters of the sequence at `index`, from 0.
    pub fn get(&self, index: usize) -> Option<&[u8]> {
        (index < self.len()).then(|| self.packed.sequence(index))
    }
}

/// A sequence as the command would read it: in capitals, without gaps, digits, spaces or a last
/// `*`, with `?` as N or X, and in nucleotides with U as T and without an oligo's modifications.
///
/// # Errors
/// [`Error::NotAResidue`] for any other byte, and [`Error::UnknownModification`].
///
/// ```
/// assert_eq!(*seqlcs::tidy(b"ac-gu?", seqlcs::Alphabet::Auto)?, *b"ACGTN");
/// # Ok::<(), seqlcs::Error>(())
/// ```
pub fn tidy(text: &[u8], alphabet: Alphabet) -> Result<Cow<'_, [u8]>, Error> {
    if residues::all_capitals(text) && !residues::is_unsettled(text) {
        return Ok(Cow::Borrowed(text));
    }
    let mut letters = Vec::with_capacity(text.len());
    tidying::append((0, text), alphabet, &mut letters, &mut Tidying::default())?;
    Ok(Cow::Owned(letters))
}
