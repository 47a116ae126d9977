//! Warnings about legal requests whose answers could mislead.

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
    short_alignments: Mutex<Option<ShortAlignments>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdentityUse {
    /// It is printed, or filters.
    Unranked,
    Ranked,
}

/// The rows whose identity is that of under half of their shorter sequence.
#[derive(Debug)]
pub struct ShortAlignments {
    pub usage: IdentityUse,
    pub count: u64,
    /// The other fields describe the first of them. These are its query's and target's numbers, from 1.
    pub numbers: [u64; 2],
    pub ids: Option<[String; 2]>,
    pub identity: f64,
    pub aligned_len: usize,
    pub shorter_len: usize,
}

impl ShortAlignments {
    fn text(self, name: &dyn Fn(usize) -> String) -> String {
        let ShortAlignments { identity, aligned_len, shorter_len, .. } = self;
        let [query, target] =
            self.ids.unwrap_or_else(|| self.numbers.map(|number| name(number as usize - 1)));
        let remedy = match self.usage {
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
        all.extend(fork::locked(&self.0.short_alignments).take().map(|found| found.text(name)));
        all
    }

    /// Those that are complete while the job still runs.
    pub(crate) fn take_uncounted(&self) -> Vec<String> {
        std::mem::take(&mut fork::locked(&self.0.texts))
    }

    pub(crate) fn count_short_alignments(&self, more: ShortAlignments) {
        let mut all = fork::locked(&self.0.short_alignments);
        *all = Some(match all.take() {
            None => more,
            Some(before) => {
                let count = before.count + more.count;
                ShortAlignments { count, ..std::cmp::min_by_key(before, more, |one| one.numbers) }
            }
        });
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
