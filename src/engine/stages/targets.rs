//! What is prepared of a grid's targets once, for all its batches: blocks, chunks or an index.

use std::ops::Range;
use std::sync::OnceLock;

use super::seeded::SHORTEST_SEED;
use crate::distance::block::TargetBlock;
use crate::distance::chunks::TargetChunks;
use crate::engine::rules::bounds::Cap;
use crate::engine::rules::{Rules, bounds};
use crate::index::{self, Design, Index, Method, Partial, Task};
use crate::kernel::Metric;
use crate::kernel::bitsliced::MAX_SCAN_LEN;
use crate::ratio::Ratio;
use crate::sequences::{Kind, Packed};
use crate::{Ambiguous, Error, cost, fork};

/// Targets are sorted by length within blocks of this many...
const BLOCK: usize = 8192;
/// ...or with a cut-off up to this many, since groups of one length are rejected together.
const LARGEST_BLOCK: usize = 1 << 16;
/// With a ranking, a small first block soon gives a value that later targets must beat.
const FIRST_TOP_BLOCK: usize = 512;
/// From this length on, a ranking tries tight cut-offs in the grid first.
pub const SHORTEST_HOPEFUL: usize = 96;
/// A stream of queries is taken to hold so many blocks like its first.
const BLOCKS_PER_STREAM: f64 = 64.0;

/// The mean length of targets up to which their q-grams are counted for partial alignments.
const LONGEST_COUNTED: usize = 8192;
/// The errors that each [`Rung`] allows in a query of typical length.
const RUNG_ERRORS: [usize; 5] = [1, 2, 3, 4, 6];

/// Something for each kind of sequence, since a group has one rule for matching letters.
pub type ByKind<T> = Vec<(Kind, T)>;

/// What the first batch of a grid shows of the whole job.
#[derive(Clone, Copy)]
pub struct Outlook<'a> {
    pub queries: &'a Packed,
    pub targets: &'a Packed,
    pub spans: usize,
    pub pairs: u64,
    /// The queries stream, and these are not the last.
    pub more_follow: bool,
}

pub struct Targets {
    pub blocks: Vec<(Range<usize>, OnceLock<ByKind<TargetBlock>>)>,
    pub chunks: OnceLock<ByKind<TargetChunks>>,
    /// The longest window that chunks should hold.
    pub reach: usize,
    pub indexed: Option<Indexed>,
    /// For a ranking that has no such index: ever looser cut-offs, for as long as an index could serve them.
    pub rungs: Vec<Rung>,
    /// The queries are such that an index of their seeds may serve them.
    pub may_seed: bool,
    /// If a row needs a close window in a whole target: the edits a letter that unrelated ones have at least.
    pub unrelated: Option<f64>,
    /// The look-ups that the whole job would make.
    lookups: f64,
}

/// A merit that the nearest targets may reach, and the index that finds all which do.
pub struct Rung {
    pub merit: Ratio,
    cap: Cap,
    indexed: OnceLock<Option<Indexed>>,
}

pub struct Indexed {
    pub index: Index,
    /// The cut-offs that it was built for.
    pub caps: Vec<Cap>,
    /// The cut-off on the identity of an alignment with free ends, if it is for that and not for edits.
    pub partial: Option<(Cap, Ratio)>,
    /// The targets that it cannot hold, because their codes match other letters.
    pub others: ByKind<TargetBlock>,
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

impl Rules {
    /// Sorts `indices` by what decides how their letters match.
    pub fn by_kind<P>(
        &self,
        indices: impl Iterator<Item = P>,
        kind: impl Fn(&P) -> Kind,
    ) -> ByKind<Vec<P>> {
        if self.ambiguous == Ambiguous::Literal {
            return vec![(Kind::default(), indices.collect())];
        }
        let mut kinds: ByKind<Vec<P>> = Vec::new();
        for index in indices {
            let own = kind(&index);
            match kinds.iter_mut().find(|(kind, _)| *kind == own) {
                Some((_, indices)) => indices.push(index),
                None => kinds.push((own, vec![index])),
            }
        }
        kinds
    }

    pub fn blocks_of(
        &self,
        set: &Packed,
        targets: impl Iterator<Item = usize>,
    ) -> ByKind<TargetBlock> {
        let block = |targets: Vec<usize>| {
            TargetBlock::new(self.level, set, targets.into_iter(), !self.caps.is_empty())
        };
        self.by_kind(targets, |&target| set.kind(target))
            .into_iter()
            .map(|(kind, all)| (kind, block(all)))
            .collect()
    }

    /// Whether an index may hold a target. Codes that match nothing can only add edits, so an index that
    /// takes them literally is safe.
    fn is_indexable(&self, targets: &Packed, index: usize) -> bool {
        self.ambiguous != Ambiguous::Match || !targets.kind(index).has_codes()
    }

    pub fn can_look_up(&self, queries: &Packed, index: usize) -> bool {
        !matches!(self.ambiguous, Ambiguous::Match | Ambiguous::Query)
            || !queries.kind(index).has_codes()
    }

    pub fn prepare_targets(&self, grid: Outlook<'_>) -> Result<Targets, Error> {
        let Outlook { queries, targets, more_follow, .. } = grid;
        if u32::try_from(targets.len()).is_err() {
            return Err(Error::Unsupported { reason: "a set holds up to 4,294,967,295 sequences" });
        }
        let largest = if self.caps.is_empty() {
            BLOCK
        } else {
            (targets.len() / 8).clamp(BLOCK, LARGEST_BLOCK)
        };
        let mut blocks = Vec::new();
        let mut start = 0;
        let mut len = if self.top.is_some() { FIRST_TOP_BLOCK } else { largest };
        while start < targets.len() {
            // A short last block would sort badly, so it joins the one before.
            let end =
                if targets.len() - start < len + len / 2 { targets.len() } else { start + len };
            blocks.push((start..end, OnceLock::new()));
            start = end;
            len = largest.min(4 * len);
        }
        let lengths =
            (0..if self.locate() { queries.len() } else { 0 }).map(|query| queries.length(query));
        let windows = lengths
            .filter(|&len| len <= MAX_SCAN_LEN)
            .map(|len| len + bounds::for_window(&self.caps, len).unwrap_or(0));
        let reach = windows.max().unwrap_or(0) * if more_follow { 3 } else { 2 } / 2;
        let needs_window =
            !self.locate() && self.window_cap(1).is_some() && self.coverage.spares_target();
        // That is about two thirds for proteins, and a third for DNA.
        let unrelated = needs_window.then(|| 1.0 - 1.3 * index::chance_of_match(targets).sqrt());
        let reach = if needs_window { 2 * MAX_SCAN_LEN } else { reach };
        let strands = if self.both_strands() { 2.0 } else { 1.0 };
        let lookups =
            strands * grid.spans as f64 * if more_follow { BLOCKS_PER_STREAM } else { 1.0 };
        let len = queries.letters.len() / queries.len().max(1);
        let may_seed = self
            .window_cap(len)
            .is_some_and(|cap| len / (cap + 1) >= SHORTEST_SEED || self.forced_index.is_some());
        let indexed = self.index(grid, lookups, self.caps.clone());
        let mut prepared = Targets {
            blocks,
            chunks: OnceLock::new(),
            reach,
            indexed,
            rungs: Vec::new(),
            may_seed,
            unrelated,
            lookups,
        };
        if prepared.indexed.is_none() {
            prepared.rungs = self.rungs(queries);
            if prepared
                .rungs
                .first()
                .is_some_and(|rung| self.index_of(&prepared, rung, grid, 1.0).is_none())
            {
                prepared.rungs.clear();
            }
        }
        Ok(prepared)
    }

    fn rungs(&self, queries: &Packed) -> Vec<Rung> {
        let rules = self;
        let len = queries.letters.len() / queries.len().max(1);
        let rung = |&errors: &usize| {
            let merit = rules.ranked_value_with(errors, len)?;
            Some(Rung { merit, cap: rules.cap_for(merit)?, indexed: OnceLock::new() })
        };
        let can_rank = rules.top.is_some() && rules.can_cut_off() && !rules.locate();
        // Longer queries are seldom so near, and the grid tries cut-offs of its own for them.
        let is_short = len < SHORTEST_HOPEFUL;
        RUNG_ERRORS
            .iter()
            .filter(|&&errors| can_rank && is_short && 2 * errors < len)
            .map_while(rung)
            .collect()
    }

    /// The index of `rung`, if it pays for the `share` of all queries that are likely to come so far.
    pub fn index_of<'r>(
        &self,
        prepared: &Targets,
        rung: &'r Rung,
        grid: Outlook<'_>,
        share: f64,
    ) -> Option<&'r Indexed> {
        let build =
            || self.index(grid, share * prepared.lookups, [&self.caps[..], &[rung.cap]].concat());
        rung.indexed.get_or_init(|| fork::alone(build)).as_ref()
    }

    fn index(&self, grid: Outlook<'_>, lookups: f64, caps: Vec<Cap>) -> Option<Indexed> {
        let Outlook { queries, targets, spans, pairs, .. } = grid;
        let metric =
            self.first_distance.filter(|_| !caps.is_empty() && !self.locate() && pairs > 0)?;
        let strands = if self.both_strands() { 2.0 } else { 1.0 };
        let task = Task {
            level: self.level,
            queries,
            targets,
            indexable: &|target| self.is_indexable(targets, target),
            edits: &|m, n| bounds::tightest(&caps, Metric::Edit, m, n),
            metric,
            cap: &|m, n| bounds::tightest(&caps, metric, m, n),
            lookups,
            paired: pairs as f64 / (spans as f64 * targets.len() as f64),
        };
        let partial = self.caps.iter().find_map(|cap| Some((*cap, cap.partial_identity()?)));
        let (design, partial) = match self.forced_index {
            // An index of the queries can be forced, too.
            Some(Some(Method::Segments(_))) if partial.is_some() && self.caps.len() == 1 => {
                return None;
            }
            Some(method) => (
                Design::forced(&task, method?),
                partial.filter(|_| matches!(method, Some(Method::QGrams(_)))),
            ),
            None => match index::design(&task) {
                Some(design) => (design, None),
                None => {
                    // A long target would share enough words with any query.
                    let (cap, identity) = partial
                        .filter(|_| targets.letters.len() <= LONGEST_COUNTED * targets.len())?;
                    let wanted = Partial { identity, matches: &|m, n| cap.matches(m, n) };
                    (index::design_partial(&task, wanted)?, partial)
                }
            },
        };
        let design = match partial {
            Some((cap, identity)) => {
                design.for_partial(Partial { identity, matches: &|m, n| cap.matches(m, n) })
            }
            None => design,
        };
        let others: Vec<usize> =
            (0..targets.len()).filter(|&target| !(task.indexable)(target)).collect();
        let all_targets = design.all_targets
            + design.in_grid * others.len() as f64 / (targets.len() - others.len()).max(1) as f64;
        // Two digits are all that the estimates have, and make it unlikely that machines differ.
        let weight = |cycles: f64| {
            let cells = (strands * cycles * cost::CELLS_PER_CYCLE).clamp(1.0, 1e18) as u128;
            cells - cells % 10_u128.pow(cells.ilog10().saturating_sub(1))
        };
        let per_targets = weight(all_targets * f64::from(1 << 20) / targets.len() as f64);
        let weighing = Weighing { per_query: weight(design.per_query), per_targets };
        let in_grid = design.in_grid;
        let others = self.blocks_of(targets, others.into_iter());
        Some(Indexed {
            index: Index::new(self.level, targets, design),
            caps,
            partial,
            others,
            in_grid,
            weighing,
        })
    }
}

#[cfg(feature = "cli")]
impl Targets {
    /// About the memory that it takes once all of it has been used.
    pub fn bytes(&self, set: &Packed) -> usize {
        let rungs = self.rungs.iter().filter_map(|rung| rung.indexed.get()?.as_ref());
        let later: usize =
            rungs.map(|indexed| indexed.index.bytes()).sum::<usize>() * RUNG_ERRORS.len();
        later
            + self
                .indexed
                .as_ref()
                .map_or(set.letters.len() * 3 / 4, |indexed| indexed.index.bytes())
    }
}
