//! Warnings about legal requests whose answers could mislead.

use std::mem::discriminant;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::fork;
use crate::wording::count;

/// Collects warnings about a job whose answer could mislead. Each names its remedy, in the words of
/// the command. Clones share them.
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
    /// At most one of each kind.
    counted: Mutex<Vec<CountedRows>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdentityUse {
    /// It is printed, or filters.
    Unranked,
    Ranked,
}

/// Some rows that could mislead in one way.
#[derive(Debug)]
pub struct CountedRows {
    pub count: u64,
    /// The other fields describe the first of them. These are its query's and target's numbers, from 1.
    pub numbers: [u64; 2],
    pub ids: Option<[String; 2]>,
    pub concern: Concern,
}

#[derive(Debug)]
pub enum Concern {
    /// Its identity is that of under half of its shorter sequence.
    ShortAlignment {
        usage: IdentityUse,
        identity: f64,
        aligned_len: usize,
        shorter_len: usize,
    },
    Unmatched,
}

impl CountedRows {
    fn text(self, name: &dyn Fn(usize) -> String) -> String {
        let [query, target] =
            self.ids.unwrap_or_else(|| self.numbers.map(|number| name(number as usize - 1)));
        let Concern::ShortAlignment { usage, identity, aligned_len, shorter_len } = self.concern
        else {
            return format!(
                "{} had no match with the reference (first: {query}), and so no list of changes. Check for a \
                 failed sample or another reference. For a read with poor ends, give --alignment local, and for a \
                 plasmid --circular",
                count(self.count, "sample")
            );
        };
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
}

impl Warnings {
    /// An empty collection.
    pub fn new() -> Self {
        Warnings::default()
    }

    /// The warnings since the last call. None is given twice, but one that counts rows starts anew after each
    /// call, so take them when the job is done.
    pub fn take(&self) -> Vec<String> {
        self.take_named(&|index| format!("sequence {index}"))
    }

    /// The same, where `name` gives the name of the sequence at an index if its batch had none.
    pub(crate) fn take_named(&self, name: &dyn Fn(usize) -> String) -> Vec<String> {
        let mut all = self.take_uncounted();
        all.extend(fork::locked(&self.0.counted).drain(..).map(|rows| rows.text(name)));
        all
    }

    /// Those that are complete while the job still runs.
    pub(crate) fn take_uncounted(&self) -> Vec<String> {
        std::mem::take(&mut fork::locked(&self.0.texts))
    }

    pub(crate) fn count_rows(&self, mut more: CountedRows) {
        let mut all = fork::locked(&self.0.counted);
        let kind = discriminant(&more.concern);
        if let Some(place) = all.iter().position(|rows| discriminant(&rows.concern) == kind) {
            let before = all.remove(place);
            let count = before.count + more.count;
            more = CountedRows { count, ..std::cmp::min_by_key(before, more, |one| one.numbers) };
        }
        all.push(more);
    }

    /// Raises `topic` if it `applies`. That is tested only until it has been raised once.
    pub(crate) fn check(&self, topic: Topic, applies: impl FnOnce() -> bool, text: &str) {
        self.check_with(topic, || applies().then(|| text.to_owned()));
    }

    /// The same, where `find` gives the text if the topic applies.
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
