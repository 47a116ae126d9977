//! The pairs that may become rows, as a table with one array for each property or result (a struct of arrays).
//!
//! A stage reads some arrays and fills one. An array that no stage fills takes no memory, so a row of short sequences
//! costs only a few machine words.

use std::ops::{Index, Range};

use super::candidate::{Candidate, Counts, Distance};
use crate::align::changes::Changes;
use crate::align::scored::{Depth, Scored};
use crate::align::statistics::Significance;
use crate::distance::chance::Chance;
use crate::kernel::Metric;
use crate::kernel::affine::Score;
use crate::ratio::Ratio;
use crate::{Alignment, Substring, sort};

/// The number of candidates for which a column is computed in one vectorised loop. A larger piece spreads the cost of
/// starting the loop, but needs a longer static array of unknown distances in [`Candidates::counts`].
pub const PIECE: usize = 512;

/// One value for each candidate. Values are stored only as far as any was set, and later candidates have the default.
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
    pub fn is_unset(&self) -> bool {
        self.values.is_empty()
    }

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

/// What is known of a scored alignment.
#[derive(Default)]
pub struct ScoreDetails {
    /// The score, ends and path. For an alignment of unit costs, only the score is set.
    pub scored: Scored,
    /// How much of `scored` is known.
    pub depth: Option<Depth>,
    /// The number of integer units in one point of the score.
    pub scale: Score,
    /// The e-value and bit score of a local alignment, if they are asked for and known. Until a protein alignment's
    /// ends are found, they lack the correction for composition, and so are the best that they could be.
    pub significance: Option<Significance>,
    /// For a sample of a diff, the score with flat penalties for its breaks and clips.
    pub sample_fit: Option<Score>,
}

impl ScoreDetails {
    /// The score by which the pair is ranked.
    pub fn fit(&self) -> Score {
        self.sample_fit.unwrap_or(self.scored.score)
    }

    /// The score in integer units, and the number of units in one point.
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

            /// Moves out the candidates at the distinct indices of `selection`, in that order, and leaves default
            /// values in their place.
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
    /// Twice the span's index, plus one for the reverse strand. The arrays from here to `edits` hold the fields of each
    /// [`Candidate`].
    queries: u32,
    targets: u32,
    query_lens: u32,
    window_starts: u32,
    window_lens: u32,
    indels: Distance,
    edits: Distance,
    /// The ranked value that a candidate must reach in the [contested column](super::Rules::contested) to be kept.
    pub to_reach: Option<Ratio>,
    /// The shared k-mer count of the query and the target, which estimates how close they are.
    pub shared_kmers: u32,
    /// The highest score that the candidate could have, if its source knows one.
    pub score_bounds: Option<Score>,
    pub lcs_alignments: Alignment,
    pub edit_alignments: Alignment,
    pub gapless_alignments: Alignment,
    pub scores: ScoreDetails,
    pub weighted_scores: ScoreDetails,
    pub changes: Changes,
    pub substrings: Substring,
    pub smallest_lcss: Vec<u8>,
    pub chances: Chance,
    /// The row stands for a query that has no hit, and its target means nothing.
    pub are_unmatched: bool,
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

    /// The candidate at `index`. Once this function is inlined, only the arrays that the caller uses are read.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Candidate {
        debug_assert!(index < self.len());
        Candidate {
            query: self.queries[index],
            target: self.targets[index],
            window_start: self.window_starts[index],
            counts: Counts {
                query_len: self.query_lens[index],
                target_len: self.window_lens[index],
                indel: self.indels[index],
                edit: self.edits[index],
            },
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

    /// The lengths and distances of up to [`PIECE`] candidates. Loops over these slices are vectorised.
    #[inline(always)]
    pub fn counts(&self, indices: Range<usize>) -> impl Iterator<Item = Counts> {
        static UNKNOWN: [Distance; PIECE] = [Distance::UNKNOWN; PIECE];
        let [query_lens, target_lens] =
            [&self.query_lens, &self.window_lens].map(|lens| &lens.values[indices.clone()]);
        let [indels, edits] = [&self.indels, &self.edits].map(|known| {
            known.values.get(indices.clone()).unwrap_or_else(|| &UNKNOWN[..indices.len()])
        });
        let all = query_lens.iter().zip(target_lens).zip(indels).zip(edits);
        all.map(|(((&query_len, &target_len), &indel), &edit)| Counts {
            query_len,
            target_len,
            indel,
            edit,
        })
    }

    #[inline]
    pub fn push(&mut self, one: Candidate) {
        let index = self.len();
        self.queries.values.push(one.query);
        self.targets.values.push(one.target);
        self.query_lens.values.push(one.counts.query_len);
        self.window_starts.push_at(index, one.window_start);
        self.window_lens.values.push(one.counts.target_len);
        self.indels.push_at(index, one.counts.indel);
        self.edits.push_at(index, one.counts.edit);
    }

    /// Reserves memory for `more` further candidates, but not for their results.
    pub fn reserve(&mut self, more: usize) {
        for array in
            [&mut self.queries, &mut self.targets, &mut self.query_lens, &mut self.window_lens]
        {
            array.values.reserve(more);
        }
    }

    /// Adds a candidate for each of the consecutive `targets`, which have these `lengths`. Each candidate pairs the
    /// span's query, on the plus strand, with the whole target.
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
            || known.iter().fold(false, |any, &one| any | (one == Distance::UNKNOWN))
    }

    pub fn distances_mut(&mut self, metric: Metric) -> &mut [Distance] {
        let [indels, edits] = self.both_distances_mut(|one| one == metric);
        if metric == Metric::Indel { indels } else { edits }
    }

    /// The indel distances and the edit distances, in that order. The slice of a metric that is not `wanted` is empty.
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

    /// Keeps only the candidates at the distinct indices of `selection`, in that order.
    pub fn select(&mut self, selection: &[usize]) {
        if !selection.iter().copied().eq(0..self.len()) {
            *self = self.take(selection);
        }
    }

    /// The indices for which `passes` returns true.
    pub fn selection(&self, mut passes: impl FnMut(usize) -> bool) -> Vec<usize> {
        (0..self.len()).filter(|&index| passes(index)).collect()
    }

    pub fn retain(&mut self, mut passes: impl FnMut(Candidate) -> bool) {
        self.select(&self.selection(|index| passes(self.get(index))));
    }

    /// The candidates' indices, stably sorted by `number`.
    pub fn order_by(&self, number: impl FnMut(Candidate) -> u64) -> Vec<usize> {
        sort::order_of_numbers(self.iter().map(number).collect())
    }

    /// The candidates' indices, in the order of unranked output. `None` if a quick check shows that the candidates are
    /// in that order already.
    pub fn output_order(&self) -> Option<Vec<usize>> {
        let neighbours =
            self.queries.values.array_windows().zip(self.targets.values.array_windows());
        let rises = |(&[query, next_query], &[target, next_target]): (&[u32; 2], &[u32; 2])| {
            (query / 2 < next_query / 2) | ((query / 2 == next_query / 2) & (target < next_target))
        };
        if neighbours.fold(true, |all, two| all & rises(two)) {
            return None;
        }
        let mut order = self.order_by(Candidate::pair);
        for same_pair in order.chunk_by_mut(|&a, &b| self.get(a).pair() == self.get(b).pair()) {
            same_pair.sort_unstable_by_key(|&index| self.get(index).output_order());
        }
        Some(order)
    }

    /// The number of candidates before the first one of `span`. The candidates must be sorted by span.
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
