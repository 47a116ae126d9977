//! Warnings about legal requests whose answers could mislead.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::fork;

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
}

#[derive(Clone, Copy)]
pub enum Topic {
    RareAminoAcids,
    Peptides,
    NoStatistics,
    RankedBySimilarity,
    UnboundedIdentity,
    Containment,
    LiteralCodes,
    UnknownWindow,
    UnknownMatches,
    StrayLetters,
    PoorRows,
}

impl Warnings {
    /// An empty collection.
    pub fn new() -> Self {
        Warnings::default()
    }

    /// The warnings since the last call. None is given twice.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut fork::locked(&self.0.texts))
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
