//! The pairs that may become rows, as a table with an array for each thing that is known of them.
//!
//! A stage reads some arrays and fills one. An array that nobody fills takes no memory, so a row of short
//! sequences costs only a few words.

use std::ops::{Index, Range};

use crate::align::scored::{Depth, Scored};
use crate::align::statistics::Significance;
use crate::distance::chance::Chance;
use crate::kernel::Metric;
use crate::kernel::affine::Score;
use crate::{Alignment, Substring, sort};

/// One value for each candidate, as far as any was set. The rest have the default.
#[derive(Default)]
pub struct Array<T> {
    values: Vec<T>,
    default: T,
}

impl<T: Default> From<Vec<T>> for Array<T> {
    fn from(values: Vec<T>) -> Self {
        Array { values, default: T::default() }
    }
}

impl<T> Index<usize> for Array<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        self.values.get(index).unwrap_or(&self.default)
    }
}

impl<T: Default> Array<T> {
    /// The values of all `len` candidates.
    pub fn all_mut(&mut self, len: usize) -> &mut [T] {
        self.values.resize_with(len, T::default);
        &mut self.values
    }

    #[inline]
    fn push_at(&mut self, index: usize, value: T)
    where
        T: PartialEq,
    {
        if value != self.default {
            self.values.resize_with(index, T::default);
            self.values.push(value);
        }
    }

    fn append_at(&mut self, index: usize, mut more: Array<T>) {
        if !more.values.is_empty() {
            self.values.resize_with(index, T::default);
            self.values.append(&mut more.values);
        }
    }

    fn take(&mut self, selection: &[usize]) -> Array<T> {
        if self.values.is_empty() {
            return Array::default();
        }
        let take =
            |&index: &usize| self.values.get_mut(index).map(std::mem::take).unwrap_or_default();
        selection.iter().map(take).collect::<Vec<T>>().into()
    }
}

/// Lengths fit 32 bits, and so distances do. The default is one that is not known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Distance(u32);

impl Default for Distance {
    fn default() -> Distance {
        Distance(u32::MAX)
    }
}

impl From<usize> for Distance {
    #[inline]
    fn from(distance: usize) -> Distance {
        Distance(distance as u32)
    }
}

/// What is known of a scored alignment.
#[derive(Default)]
pub struct ScoreDetails {
    /// For an alignment of unit costs, only the score.
    pub scored: Scored,
    /// How much of `scored` is known.
    pub depth: Option<Depth>,
    /// The units in one point of the score.
    pub scale: Score,
    /// Of a local alignment, if it is asked for and known. Until a protein's ends are, this lacks the
    /// correction for its composition, and so is the best that it could be.
    pub significance: Option<Significance>,
}

impl ScoreDetails {
    /// The score, and its units in one point.
    pub fn points(&self) -> (Score, Score) {
        (self.scored.score, self.scale)
    }
}

macro_rules! table {
    ($($(#[$doc:meta])* $visible:vis $name:ident: $type:ty,)*) => {
        #[derive(Default)]
        pub struct Candidates {
            $($(#[$doc])* $visible $name: Array<$type>,)*
        }

        impl Candidates {
            pub fn append(&mut self, more: Candidates) {
                match self.len() {
                    0 => *self = more,
                    len => { $(self.$name.append_at(len, more.$name);)* }
                }
            }

            /// Moves out the candidates at some distinct indices, in that order, and leaves blanks behind.
            pub fn take(&mut self, selection: &[usize]) -> Candidates {
                Candidates { $($name: self.$name.take(selection),)* }
            }

            pub fn truncate(&mut self, len: usize) {
                $(self.$name.values.truncate(len);)*
            }
        }
    };
}

table! {
    /// Twice the span's index in its batch, plus one for the reverse strand.
    queries: u32,
    targets: u32,
    query_lens: u32,
    window_starts: u32,
    window_lens: u32,
    indels: Distance,
    edits: Distance,
    pub lcs_alignments: Alignment,
    pub edit_alignments: Alignment,
    pub gapless_alignments: Alignment,
    pub scores: ScoreDetails,
    pub weighted_scores: ScoreDetails,
    pub substrings: Substring,
    pub smallest_lcss: Vec<u8>,
    pub chances: Chance,
}

impl Candidates {
    #[inline]
    pub fn len(&self) -> usize {
        self.queries.values.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Once this is inlined, only the arrays that the caller uses are read.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Candidate {
        debug_assert!(index < self.len());
        Candidate {
            query: self.queries[index],
            target: self.targets[index],
            query_len: self.query_lens[index],
            window_start: self.window_starts[index],
            window_len: self.window_lens[index],
            indel: self.indels[index],
            edit: self.edits[index],
        }
    }

    #[inline(always)]
    pub fn among(&self, indices: Range<usize>) -> impl Iterator<Item = Candidate> + Clone {
        indices.map(
            #[inline(always)]
            |index| self.get(index),
        )
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Candidate> + Clone {
        self.among(0..self.len())
    }

    #[inline]
    pub fn push(&mut self, one: Candidate) {
        let index = self.len();
        self.queries.values.push(one.query);
        self.targets.values.push(one.target);
        self.query_lens.values.push(one.query_len);
        self.window_starts.push_at(index, one.window_start);
        self.window_lens.values.push(one.window_len);
        self.indels.push_at(index, one.indel);
        self.edits.push_at(index, one.edit);
    }

    /// Makes room for so many `more`, without their results.
    pub fn reserve(&mut self, more: usize) {
        for array in
            [&mut self.queries, &mut self.targets, &mut self.query_lens, &mut self.window_lens]
        {
            array.values.reserve(more);
        }
    }

    /// Adds a span's query, on its own strand, with consecutive whole `targets` of these `lengths`.
    pub fn push_run(
        &mut self,
        (span, query_len): (usize, usize),
        targets: Range<usize>,
        lengths: impl Iterator<Item = usize>,
    ) {
        let len = self.len() + targets.len();
        self.queries.values.resize(len, 2 * span as u32);
        self.query_lens.values.resize(len, query_len as u32);
        self.targets.values.extend(targets.start as u32..targets.end as u32);
        self.window_lens.values.extend(lengths.map(|len| len as u32));
    }

    pub fn lacks(&self, metric: Metric) -> bool {
        let known = if metric == Metric::Indel { &self.indels.values } else { &self.edits.values };
        // Without an early exit, the loop is vectorised.
        known.len() < self.len()
            || known.iter().fold(false, |any, &one| any | (one == Distance::default()))
    }

    pub fn distances_mut(&mut self, metric: Metric) -> &mut [Distance] {
        let [indels, edits] = self.both_distances_mut(|one| one == metric);
        if metric == Metric::Indel { indels } else { edits }
    }

    /// By [`Metric`]. Those that are not `wanted` are empty.
    pub fn both_distances_mut(&mut self, wanted: impl Fn(Metric) -> bool) -> [&mut [Distance]; 2] {
        let len = self.len();
        [(Metric::Indel, &mut self.indels), (Metric::Edit, &mut self.edits)]
            .map(|(metric, array)| if wanted(metric) { array.all_mut(len) } else { &mut [] })
    }

    pub fn alignment_by(&self, metric: Metric, index: usize) -> &Alignment {
        if metric == Metric::Indel {
            &self.lcs_alignments[index]
        } else {
            &self.edit_alignments[index]
        }
    }

    /// Keeps only the candidates at some distinct indices, in that order.
    pub fn select(&mut self, selection: &[usize]) {
        if !selection.iter().copied().eq(0..self.len()) {
            *self = self.take(selection);
        }
    }

    /// The indices of those that `pass`.
    pub fn selection(&self, mut passes: impl FnMut(usize) -> bool) -> Vec<usize> {
        (0..self.len()).filter(|&index| passes(index)).collect()
    }

    pub fn retain(&mut self, mut passes: impl FnMut(Candidate) -> bool) {
        self.select(&self.selection(|index| passes(self.get(index))));
    }

    /// The indices, in a stable order by a number.
    pub fn order_by(&self, number: impl FnMut(Candidate) -> u64) -> Vec<usize> {
        sort::order_of_numbers(self.iter().map(number).collect())
    }

    /// The indices in the order of the output, unless that is ranked. `None` if they are in it already.
    pub fn output_order(&self) -> Option<Vec<usize>> {
        let pairs = self.queries.values.iter().zip(&self.targets.values);
        let pairs = pairs.map(|(&query, &target)| u64::from(query / 2) << 32 | u64::from(target));
        if pairs.is_sorted_by(|a, b| a < b) {
            return None;
        }
        let mut order = self.order_by(Candidate::pair);
        for same_pair in order.chunk_by_mut(|&a, &b| self.get(a).pair() == self.get(b).pair()) {
            same_pair.sort_unstable_by_key(|&index| self.get(index).output_order());
        }
        Some(order)
    }

    /// How many come before the first of `span`, if they are in the order of their spans.
    pub fn count_before(&self, span: usize) -> usize {
        self.queries.values.partition_point(|&query| query as usize / 2 < span)
    }
}

impl Extend<Candidate> for Candidates {
    fn extend<I: IntoIterator<Item = Candidate>>(&mut self, more: I) {
        let more = more.into_iter();
        self.reserve(more.size_hint().0);
        more.for_each(|one| self.push(one));
    }
}

impl FromIterator<Candidate> for Candidates {
    fn from_iter<I: IntoIterator<Item = Candidate>>(all: I) -> Candidates {
        let mut table = Candidates::default();
        table.extend(all);
        table
    }
}

/// One candidate's place, lengths and distances, on their way into the table or out of it.
#[derive(Clone, Copy)]
pub struct Candidate {
    query: u32,
    target: u32,
    query_len: u32,
    window_start: u32,
    window_len: u32,
    indel: Distance,
    edit: Distance,
}

impl Candidate {
    #[inline]
    pub fn new(
        (span, reverse): (usize, bool),
        query_len: usize,
        target: usize,
        window: Range<usize>,
    ) -> Candidate {
        Candidate {
            query: 2 * span as u32 + u32::from(reverse),
            target: target as u32,
            query_len: query_len as u32,
            window_start: window.start as u32,
            window_len: window.len() as u32,
            indel: Distance::default(),
            edit: Distance::default(),
        }
    }

    #[inline]
    pub fn with(self, metric: Metric, distance: usize) -> Candidate {
        match metric {
            Metric::Indel => Candidate { indel: distance.into(), ..self },
            Metric::Edit => Candidate { edit: distance.into(), ..self },
        }
    }

    #[inline]
    pub fn span(self) -> usize {
        self.query as usize / 2
    }

    #[inline]
    pub fn is_reverse(self) -> bool {
        self.query % 2 == 1
    }

    #[inline]
    pub fn target(self) -> usize {
        self.target as usize
    }

    /// The located window, or else the whole target.
    #[inline]
    pub fn window(self) -> Range<usize> {
        self.window_start as usize..self.window_start as usize + self.target_len()
    }

    #[inline]
    pub fn query_len(self) -> usize {
        self.query_len as usize
    }

    /// Of the window.
    #[inline]
    pub fn target_len(self) -> usize {
        self.window_len as usize
    }

    #[inline]
    pub fn letters(self) -> usize {
        self.query_len() + self.target_len()
    }

    /// The span and the target, as one number.
    #[inline]
    pub fn pair(self) -> u64 {
        sort::pair(self.span(), self.target())
    }

    /// The order of the output, unless that is ranked.
    #[inline]
    pub fn output_order(self) -> (u64, u32, u32, bool) {
        (self.pair(), self.window_start, self.window_len, self.is_reverse())
    }

    #[inline]
    pub fn known(self, metric: Metric) -> Option<usize> {
        let distance = if metric == Metric::Indel { self.indel } else { self.edit };
        (distance != Distance::default()).then_some(distance.0 as usize)
    }

    /// One that must be known.
    #[inline]
    pub fn distance(self, metric: Metric) -> usize {
        debug_assert!(self.known(metric).is_some());
        (if metric == Metric::Indel { self.indel.0 } else { self.edit.0 }) as usize
    }

    #[inline]
    pub fn lcs_len(self) -> usize {
        crate::kernel::lcs_from_indels(self.letters(), self.distance(Metric::Indel))
    }
}
