//! What is prepared of a grid's targets once, for all its batches: panels, pieces or an index.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Batch, Engine, bounds};
use crate::index::{self, Design, Index, Task};
use crate::kernel::Metric;
use crate::kernel::lanes::MAX_SCAN_LEN;
use crate::score::panel::Panel;
use crate::score::pieces::Pieces;
use crate::sequences::{Holder, Kind, Packed};
use crate::{Ambiguous, Error};

/// Targets are sorted by length within panels of this many...
const PANEL: usize = 8192;
/// ...or with a cut-off up to this many, since groups of one length are rejected together.
const LARGEST_PANEL: usize = 1 << 16;
/// With a ranking, a small first panel soon gives a value that later targets must beat.
const FIRST_TOP_PANEL: usize = 512;
/// A stream of queries is taken to hold so many blocks like its first.
const BLOCKS_PER_STREAM: f64 = 64.0;
/// Weights are in matrix cells, of which the lanes fill about so many in a cycle.
const CELLS_PER_CYCLE: f64 = 100.0;

/// Something for each kind of sequence, since a group has one rule for matching letters.
pub type ByKind<T> = Vec<(Kind, T)>;

pub struct Targets {
    pub panels: Vec<(Range<usize>, OnceLock<ByKind<Panel>>)>,
    pub pieces: OnceLock<ByKind<Pieces>>,
    /// The longest window that pieces should hold.
    pub reach: usize,
    pub indexed: Option<Indexed>,
}

pub struct Indexed {
    pub index: Index,
    /// The targets that it cannot hold, because their codes match other letters.
    pub others: ByKind<Panel>,
    /// The cycles that a query would take in the grid.
    pub in_grid: f64,
    pub weighing: Weighing,
}

/// What a query weighs in an index.
#[derive(Clone, Copy, Debug)]
pub struct Weighing {
    per_query: u128,
    /// For each 2^20 targets.
    per_targets: u128,
}

impl Weighing {
    #[inline]
    pub fn of(self, targets: u128) -> u128 {
        self.per_query + ((self.per_targets * targets) >> 20)
    }
}

impl Engine {
    /// Sorts `places` by what decides how their letters match.
    pub(super) fn by_kind<P>(
        &self,
        places: impl Iterator<Item = P>,
        kind: impl Fn(&P) -> Kind,
    ) -> ByKind<Vec<P>> {
        if self.rules.ambiguous == Ambiguous::Literal {
            return vec![(Kind::default(), places.collect())];
        }
        let mut kinds: ByKind<Vec<P>> = Vec::new();
        for place in places {
            let own = Kind { surely_nucleotides: false, ..kind(&place) };
            match kinds.iter_mut().find(|(kind, _)| *kind == own) {
                Some((_, places)) => places.push(place),
                None => kinds.push((own, vec![place])),
            }
        }
        kinds
    }

    pub(super) fn panels_of(
        &self,
        set: &Packed,
        targets: impl Iterator<Item = usize>,
    ) -> ByKind<Panel> {
        let panel = |targets: Vec<usize>| {
            Panel::new(self.level, set, targets.into_iter(), !self.caps.is_empty())
        };
        self.by_kind(targets, |&target| set.kind(target))
            .into_iter()
            .map(|(kind, all)| (kind, panel(all)))
            .collect()
    }

    /// Codes that match nothing can only add edits, so an index that takes them literally is safe.
    pub(super) fn is_indexable(&self, set: &Packed, place: usize) -> bool {
        self.rules.ambiguous != Ambiguous::Match || !set.kind(place).has_codes()
    }

    /// For the grid of which `first` is the first batch, before any cutting. `more_follow` says
    /// that other queries will come.
    pub fn prepare<H: Holder>(
        &self,
        first: &Batch<H>,
        more_follow: bool,
    ) -> Result<Targets, Error> {
        let (queries, targets) = (first.queries.packed(), first.targets.packed());
        if u32::try_from(targets.len()).is_err() {
            return Err(Error::Unsupported { reason: "a set holds up to 4,294,967,295 sequences" });
        }
        let largest = if self.caps.is_empty() {
            PANEL
        } else {
            (targets.len() / 8).clamp(PANEL, LARGEST_PANEL)
        };
        let (mut panels, mut start) = (Vec::new(), 0);
        let mut len = if self.rules.top.is_some() { FIRST_TOP_PANEL } else { largest };
        while start < targets.len() {
            // A short last panel would sort badly, so it joins the one before.
            let end =
                if targets.len() - start < len + len / 2 { targets.len() } else { start + len };
            panels.push((start..end, OnceLock::new()));
            (start, len) = (end, largest.min(4 * len));
        }
        let lengths = (0..if self.rules.locate { queries.len() } else { 0 })
            .map(|query| queries.length(query));
        let windows = lengths
            .filter(|&len| len <= MAX_SCAN_LEN)
            .map(|len| len + bounds::for_window(&self.caps, len).unwrap_or(0));
        let reach = windows.max().unwrap_or(0) * if more_follow { 3 } else { 2 } / 2;
        Ok(Targets {
            panels,
            pieces: OnceLock::new(),
            reach,
            indexed: self.index(first, more_follow),
        })
    }

    fn index<H: Holder>(&self, first: &Batch<H>, more_follow: bool) -> Option<Indexed> {
        let metric = self
            .lead
            .filter(|_| !self.caps.is_empty() && !self.rules.locate && first.load.pairs > 0)?;
        let (queries, targets) = (first.queries.packed(), first.targets.packed());
        let strands = if self.rules.both_strands { 2.0 } else { 1.0 };
        let task = Task {
            level: self.level,
            queries,
            targets,
            indexable: &|target| self.is_indexable(targets, target),
            edits: &|m, n| bounds::tightest(&self.caps, Metric::Edit, m, n),
            metric,
            cap: &|m, n| bounds::tightest(&self.caps, metric, m, n),
            lookups: strands
                * first.spans.len() as f64
                * if more_follow { BLOCKS_PER_STREAM } else { 1.0 },
            paired: first.load.pairs as f64 / (first.spans.len() as f64 * targets.len() as f64),
        };
        let design = match self.rules.forced_index {
            None => index::design(&task)?,
            Some(method) => Design::forced(&task, method?),
        };
        let others: Vec<usize> =
            (0..targets.len()).filter(|&target| !(task.indexable)(target)).collect();
        let all_targets = design.all_targets
            + design.in_grid * others.len() as f64 / (targets.len() - others.len()).max(1) as f64;
        // Two digits are all that the estimates have, and make it unlikely that machines differ.
        let weight = |cycles: f64| {
            let cells = (strands * cycles * CELLS_PER_CYCLE).clamp(1.0, 1e18) as u128;
            cells - cells % 10_u128.pow(cells.ilog10().saturating_sub(1))
        };
        let per_targets = weight(all_targets * f64::from(1 << 20) / targets.len() as f64);
        let (weighing, in_grid) =
            (Weighing { per_query: weight(design.per_query), per_targets }, design.in_grid);
        let others = self.panels_of(targets, others.into_iter());
        Some(Indexed { index: Index::new(self.level, targets, design), others, in_grid, weighing })
    }
}

#[cfg(feature = "cli")]
impl Targets {
    /// About the memory that it takes once all of it has been used.
    pub fn bytes(&self, set: &Packed) -> usize {
        self.indexed.as_ref().map_or(set.letters.len() * 3 / 4, |indexed| indexed.index.bytes())
    }
}
