//! Warnings about legal requests whose answers could mislead.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::Column;
use crate::fork;
use crate::wording::count;

/// Collects warnings about a job whose answer could mislead. Each warning names its remedy in terms of the command's
/// options. All clones of a `Warnings` share one collection.
///
/// ```
/// use seqlcs::{Comparison, Warnings};
///
/// let warnings = Warnings::new();
/// Comparison::new().locate(true).warnings(&warnings).pair("ACRT", "TTACGTTT")?;
/// assert!(warnings.take()[0].contains("--ambiguous query"));
/// # Ok::<(), seqlcs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Warnings(Arc<Raised>);

#[derive(Debug, Default)]
struct Raised {
    /// A bit for each [`Topic`] that has been raised.
    raised: AtomicU32,
    texts: Mutex<Vec<String>>,
    /// At most one entry for each variant of [`Concern`].
    counted: Mutex<Vec<CountedRows>>,
}

/// How a job uses an identity that may rest on a very short alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdentityUse {
    /// The identity is printed or filtered on, but does not rank the targets.
    Unranked,
    Ranked,
}

/// A count of the rows that could mislead in the same way, with the first of them as an example.
#[derive(Debug)]
pub struct CountedRows {
    pub count: u64,
    /// The numbers, from 1, of the first row's query and target. `ids` and `concern` describe that row too.
    pub numbers: [u64; 2],
    pub ids: Option<[String; 2]>,
    pub concern: Concern,
}

#[derive(Debug)]
pub enum Concern {
    /// The row's identity comes from an alignment that covers under half of the shorter sequence.
    ShortAlignment {
        usage: IdentityUse,
        identity: f64,
        aligned_len: usize,
        shorter_len: usize,
    },
    Unmatched,
    /// The row has something for this column of changes, and the column is not printed.
    Unlisted(Column),
}

impl Concern {
    /// Concerns of one kind share a warning. The warnings come in this order.
    fn kind(&self) -> usize {
        match self {
            Concern::ShortAlignment { .. } => 0,
            Concern::Unmatched => 1,
            Concern::Unlisted(column) => 2 + *column as usize,
        }
    }
}

impl CountedRows {
    fn text(self, noun: &str, name: &dyn Fn(usize) -> String) -> String {
        let [query, target] =
            self.ids.unwrap_or_else(|| self.numbers.map(|number| name(number as usize - 1)));
        let samples = count(self.count, noun);
        match self.concern {
            Concern::Unmatched => format!(
                "{samples} had no match with the reference (first: {query}), and so no list of changes. Check for a \
                 failed sample, a contaminant or another reference. For a plasmid, give --circular"
            ),
            Concern::Unlisted(column) => {
                let what = match column {
                    Column::Breaks => {
                        "a replaced or inverted part, which is listed as a deletion and an insertion"
                    }
                    Column::Unaligned => {
                        "letters that are in no list of changes, such as a poor end or an overhang"
                    }
                    _ => "ambiguity codes other than N, which count as missing",
                };
                format!(
                    "{samples} had {what} (first: {query}). To see where, print the table with --columns +{column}"
                )
            }
            Concern::ShortAlignment { usage, identity, aligned_len, shorter_len } => {
                let remedy = match usage {
                    IdentityUse::Unranked => {
                        "Add --columns +shorter_coverage to see that, or --min shorter_coverage=0.5 or --min-coverage X \
                         to drop them. full_identity counts the rest as gaps, as needle does"
                    }
                    IdentityUse::Ranked => {
                        "So few letters beat any real match. Add --min shorter_coverage=0.5 or --min-coverage X"
                    }
                };
                format!(
                    "the identity of {} rests on under half of the shorter sequence (first: {query} with {target}, \
                     where {identity:.2} covers {aligned_len} of {shorter_len} letters). {remedy}",
                    count(self.count, "pair")
                )
            }
        }
    }
}

/// The subjects of the warnings that are given once, and count no rows.
#[derive(Clone, Copy)]
pub enum Topic {
    RareAminoAcids,
    Peptides,
    NoStatistics,
    RankedBySimilarity,
    Containment,
    LiteralCodes,
    UnknownWindow,
    UnknownMatches,
    StrayLetters,
    PoorRows,
    WholeCoverage,
    UnequalLengths,
    UnknownRuns,
    Origin,
    LenientScores,
    LeastEvalue,
    Reversed,
    WholeSequences,
    HiddenHomologs,
    #[cfg(feature = "cli")]
    PastOrigin,
}

impl Warnings {
    /// An empty collection.
    pub fn new() -> Self {
        Warnings::default()
    }

    /// Takes the warnings raised since the last call. No warning is given twice, except that a warning that counts rows
    /// starts its count anew after each call. So take the warnings when the job is done.
    pub fn take(&self) -> Vec<String> {
        self.take_named("sample", &|index| format!("sequence {index}"))
    }

    /// Like [`take`](Self::take), but `name` gives the name of the sequence at an index, for rows whose batch had no
    /// names.
    /// `noun` is what the query of a diff is called.
    pub(crate) fn take_named(&self, noun: &str, name: &dyn Fn(usize) -> String) -> Vec<String> {
        let mut all = self.take_uncounted();
        all.extend(fork::locked(&self.0.counted).drain(..).map(|rows| rows.text(noun, name)));
        all
    }

    /// Takes only the warnings that do not count rows. Their text is final even while the job is still running.
    pub(crate) fn take_uncounted(&self) -> Vec<String> {
        std::mem::take(&mut fork::locked(&self.0.texts))
    }

    pub(crate) fn count_rows(&self, mut more: CountedRows) {
        let mut all = fork::locked(&self.0.counted);
        let kind = more.concern.kind();
        if let Some(place) = all.iter().position(|rows| rows.concern.kind() == kind) {
            let before = all.remove(place);
            let count = before.count + more.count;
            more = CountedRows { count, ..std::cmp::min_by_key(before, more, |one| one.numbers) };
        }
        let place = all.partition_point(|rows| rows.concern.kind() < kind);
        all.insert(place, more);
    }

    /// Raises `topic` with `text` if `applies` returns true. Once the topic is raised, `applies` is no longer called.
    pub(crate) fn check(&self, topic: Topic, applies: impl FnOnce() -> bool, text: &str) {
        self.check_with(topic, || applies().then(|| text.to_owned()));
    }

    /// Like [`check`](Self::check), but `find` returns the text if the topic applies.
    pub(crate) fn check_with(&self, topic: Topic, find: impl FnOnce() -> Option<String>) {
        let bit = 1 << topic as u32;
        let is_new = |raised: u32| raised & bit == 0;
        if is_new(self.0.raised.load(Relaxed))
            && let Some(text) = find()
            && is_new(self.0.raised.fetch_or(bit, Relaxed))
        {
            fork::locked(&self.0.texts).push(text);
        }
    }
}
