//! What the engine finds for a pair.

use std::ops::Range;
use std::sync::LazyLock;

use crate::align::scored::{Depth, Scored};
use crate::align::statistics::Significance;
use crate::distance::chance::Chance;
use crate::kernel::affine::Score;
use crate::kernel::matching::Matching;
use crate::kernel::packed_row::PackedRow;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, Metric, hamming, lcs_from_indels};
use crate::sort;
use crate::{Alignment, AlignmentKind, Substring};

/// A pair that may become a row. There are many, so it is small: lengths fit 32 bits.
pub struct Candidate {
    target: u32,
    /// Twice the span's index in its batch, plus one for the reverse strand.
    query: u32,
    window: (u32, u32),
    indel: u32,
    edit: u32,
    pub details: Option<Box<Details>>,
}

impl Candidate {
    const UNKNOWN: u32 = u32::MAX;

    #[inline]
    pub fn new(span: usize, reverse: bool, target: usize, window: Range<usize>) -> Candidate {
        Candidate {
            target: target as u32,
            query: 2 * span as u32 + u32::from(reverse),
            window: (window.start as u32, window.end as u32),
            indel: Candidate::UNKNOWN,
            edit: Candidate::UNKNOWN,
            details: None,
        }
    }

    #[inline]
    pub fn span(&self) -> usize {
        self.query as usize / 2
    }

    #[inline]
    pub fn is_reverse(&self) -> bool {
        self.query % 2 == 1
    }

    #[inline]
    pub fn target(&self) -> usize {
        self.target as usize
    }

    #[inline]
    pub fn window(&self) -> Range<usize> {
        self.window.0 as usize..self.window.1 as usize
    }

    /// The span and the target, as one number.
    #[inline]
    pub fn pair(&self) -> u64 {
        sort::pair(self.span(), self.target())
    }

    /// The order of the output, unless that is ranked.
    #[inline]
    pub fn output_order(&self) -> (u64, (u32, u32), bool) {
        (self.pair(), self.window, self.is_reverse())
    }

    #[inline]
    pub fn set(&mut self, metric: Metric, distance: usize) {
        *(if metric == Metric::Indel { &mut self.indel } else { &mut self.edit }) = distance as u32;
    }

    #[inline]
    pub fn with(mut self, metric: Metric, distance: usize) -> Candidate {
        self.set(metric, distance);
        self
    }

    #[inline]
    pub fn known(&self, metric: Metric) -> Option<usize> {
        Some(self.distances().get(metric))
            .filter(|&distance| distance != Candidate::UNKNOWN as usize)
    }

    pub fn details_mut(&mut self) -> &mut Details {
        self.details.get_or_insert_default()
    }

    #[inline]
    pub fn distances(&self) -> Distances {
        Distances { indel: self.indel as usize, edit: self.edit as usize }
    }
}

/// The costlier results.
#[derive(Default)]
pub struct Details {
    /// By [`Metric`].
    pub alignments: [Alignment; 2],
    /// For an alignment of unit costs, only the score.
    pub scored: Scored,
    /// How much of `scored` is known.
    pub depth: Option<Depth>,
    /// The units in one point of that score.
    pub scale: Score,
    /// Of a local alignment, if it is asked for and known. Until a protein's ends are, this lacks the
    /// correction for its composition, and so is the best that it could be.
    pub significance: Option<Significance>,
    pub substring: Substring,
    pub smallest: Vec<u8>,
    /// With its scale.
    pub weighted: (Score, Score),
    pub chance: Chance,
}

static NO_DETAILS: LazyLock<Details> = LazyLock::new(Details::default);

/// One row of output. Only what was asked for through [`Needs`](super::Needs) holds meaning.
pub struct Row<'a> {
    /// The indices of the two among the batch's sequences.
    pub query_index: usize,
    pub target_index: usize,
    /// Their numbers in their sets, from 1.
    pub query_number: u64,
    pub target_number: u64,
    /// On the chosen strand.
    pub query: &'a [u8],
    /// The located window, or else the whole target.
    pub target: &'a [u8],
    pub is_window: bool,
    /// Both are packed rows of one alignment, and not letters.
    pub is_aligned: bool,
    pub level: Level,
    #[cfg(feature = "cli")]
    pub whole_target_len: usize,
    pub matching: Matching,
    pub kind: AlignmentKind,
    pub is_gapless: bool,
    pub candidate: &'a Candidate,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn letters(&self) -> usize {
        self.query.len() + self.target.len()
    }

    #[inline]
    pub fn distance(&self, metric: Metric) -> usize {
        debug_assert!(self.candidate.known(metric).is_some());
        self.candidate.distances().get(metric)
    }

    #[inline]
    pub fn lcs_len(&self) -> usize {
        lcs_from_indels(self.letters(), self.distance(Metric::Indel))
    }

    #[inline]
    pub fn has_hamming(&self) -> bool {
        self.is_aligned || self.query.len() == self.target.len()
    }

    pub fn hamming(&self) -> usize {
        if self.matching.marks_query() {
            return hamming::distance(&self.query.to_ascii_lowercase(), self.target, self.matching);
        }
        if !self.is_aligned {
            return hamming::distance(self.query, self.target, self.matching);
        }
        // Between aligned rows, the only edits are mismatches.
        self.candidate.known(Metric::Edit).unwrap_or_else(|| {
            let [query, target] = [self.query, self.target].map(PackedRow::new);
            with_simd!(self.level, simd => vectorized!(simd, query.mismatches(target, usize::MAX)))
        })
    }

    pub fn compared_len(&self) -> usize {
        if !self.is_aligned {
            return self.query.len().min(self.target.len());
        }
        let [query, target] = [self.query, self.target].map(PackedRow::new);
        with_simd!(self.level, simd => vectorized!(simd, query.compared(target)))
    }

    #[inline]
    pub fn is_reverse(&self) -> bool {
        self.candidate.is_reverse()
    }

    pub fn strand(&self) -> &'static [u8] {
        if self.is_reverse() { b"-" } else { b"+" }
    }

    pub fn details(&self) -> &'a Details {
        self.candidate.details.as_deref().unwrap_or(&NO_DETAILS)
    }

    pub fn alignment_by(&self, metric: Metric) -> &'a Alignment {
        &self.details().alignments[metric as usize]
    }

    /// The run's alignment.
    pub fn alignment(&self) -> &'a Alignment {
        self.kind
            .metric()
            .filter(|_| !self.is_gapless)
            .map_or(&self.details().scored.alignment, |metric| self.alignment_by(metric))
    }

    /// Whether it has no columns. Its score tells that, since the empty one is first among equals.
    pub fn is_empty(&self) -> bool {
        match self.kind {
            AlignmentKind::Local | AlignmentKind::Overlap => self.details().scored.score == 0,
            AlignmentKind::Infix => self.query.is_empty(),
            _ => self.letters() == 0,
        }
    }

    /// The letters of `query` and of `target` that it covers.
    #[inline]
    pub fn aligned(&self) -> [Range<usize>; 2] {
        if self.kind.has_free_ends() {
            let scored = &self.details().scored;
            return [scored.query.clone(), scored.target.clone()];
        }
        [0..self.query.len(), 0..self.target.len()]
    }

    /// The same, in the query as it was given.
    pub fn in_query(&self) -> Range<usize> {
        let [range, _] = self.aligned();
        let len = self.query.len();
        if self.is_reverse() && !range.is_empty() {
            len - range.end..len - range.start
        } else {
            range
        }
    }

    /// The same, in the whole target.
    #[inline]
    pub fn in_target(&self) -> Range<usize> {
        let [_, range] = self.aligned();
        let offset = self.candidate.window().start;
        offset + range.start..offset + range.end
    }
}
