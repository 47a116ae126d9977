//! An alignment, as runs of operations.

use std::fmt;
use std::ops::Range;

use crate::kernel::affine::Costs;
use crate::kernel::affine::breaks::Skips;
use crate::kernel::matching::Matching;

/// One column of an alignment. As in SAM, the target is the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// `=`: a query letter and a target letter that match.
    Match,
    /// `X`: a query letter and a target letter that differ, or of which one is [unknown](crate::Ambiguous::Unknown).
    Mismatch,
    /// `I`: a query letter alone.
    Insertion,
    /// `D`: a target letter alone.
    Deletion,
}

impl Op {
    const ALL: [Op; 4] = [Op::Match, Op::Mismatch, Op::Insertion, Op::Deletion];

    /// The operation's letter in a CIGAR string.
    pub fn symbol(self) -> char {
        char::from(b"=XID"[self as usize])
    }
}

/// An alignment of a query with a target. It displays as a CIGAR string.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Alignment {
    /// Each run as `length << 2 | op`. Unrelated sequences give about one run for each letter, so a run must take
    /// little memory.
    runs: Vec<u32>,
}

const LONGEST_RUN: usize = (u32::MAX >> 2) as usize;

impl Alignment {
    /// Each run's operation and length, from the start of the sequences.
    pub fn runs(&self) -> impl Iterator<Item = (Op, usize)> + '_ {
        self.runs.iter().map(|&run| (Op::ALL[run as usize & 3], run as usize >> 2))
    }

    /// The number of matching columns. For an LCS alignment, the LCS length.
    pub fn matches(&self) -> usize {
        self.count(Op::Match)
    }

    /// The number of columns that are not matches: the edit distance, or for an LCS alignment the indel distance.
    pub fn distance(&self) -> usize {
        self.runs().filter(|&(op, _)| op != Op::Match).map(|(_, len)| len).sum()
    }

    /// The number of columns with the operation `op`.
    pub(crate) fn count(&self, op: Op) -> usize {
        self.runs().filter(|run| run.0 == op).map(|(_, len)| len).sum()
    }

    /// The number of columns.
    pub(crate) fn columns(&self) -> usize {
        self.runs().map(|(_, len)| len).sum()
    }

    pub(crate) fn gaps(&self) -> impl Iterator<Item = usize> + '_ {
        self.runs().filter(|run| matches!(run.0, Op::Insertion | Op::Deletion)).map(|(_, len)| len)
    }

    /// Each run with the query and target positions at which it starts.
    pub(crate) fn placed_runs(&self) -> impl Iterator<Item = (Op, usize, usize, usize)> + '_ {
        self.runs().scan((0, 0), |(query, target), (op, len)| {
            let placed = (op, len, *query, *target);
            *query += if op == Op::Deletion { 0 } else { len };
            *target += if op == Op::Insertion { 0 } else { len };
            Some(placed)
        })
    }

    /// The query and target position of every matching column.
    pub(crate) fn matched_positions(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let matches = self.placed_runs().filter(|run| run.0 == Op::Match);
        matches.flat_map(|(_, len, query, target)| (query..query + len).zip(target..))
    }

    /// One sequence's row of the alignment: its aligned `letters`, with `-` in each column whose operation is `gap`.
    pub(crate) fn gapped(&self, mut letters: &[u8], gap: Op) -> Vec<u8> {
        let mut row = Vec::with_capacity(self.columns());
        for (op, len) in self.runs() {
            match op == gap {
                true => row.resize(row.len() + len, b'-'),
                false => row.extend_from_slice(letters.split_off(..len).unwrap_or_default()),
            }
        }
        row
    }

    /// The query's letters in the columns without a gap. For an LCS alignment, the LCS.
    pub(crate) fn paired_letters(&self, query: &[u8]) -> Vec<u8> {
        let pairs = self.placed_runs().filter(|run| matches!(run.0, Op::Match | Op::Mismatch));
        pairs.flat_map(|(_, len, start, _)| &query[start..][..len]).copied().collect()
    }

    /// The query letter and the target letter of each `X` column. The arguments are the aligned parts of the two
    /// sequences.
    pub(crate) fn unequal_pairs<'a>(
        &'a self,
        [query, target]: [&'a [u8]; 2],
    ) -> impl Iterator<Item = (u8, u8)> + 'a {
        let runs = self.placed_runs().filter(|run| run.0 == Op::Mismatch);
        runs.flat_map(move |(_, len, q, t)| query[q..q + len].iter().zip(&target[t..]))
            .map(|(&a, &b)| (a, b))
    }

    /// This alignment with `X` in place of `=` wherever a letter is unknown, since the unit-cost kernels count such a
    /// column as a match.
    pub(crate) fn with_unknowns_marked(
        self,
        [query, target]: [&[u8]; 2],
        matching: Matching,
    ) -> Alignment {
        if !matching.has_unknowns() {
            return self;
        }
        let mut marked = Alignment::default();
        for (op, len, q, t) in self.placed_runs() {
            if op == Op::Match {
                let pairs = query[q..q + len].iter().zip(&target[t..]);
                marked.push_pairs(pairs.map(|(&a, &b)| matching.is_known_match(a, b)));
            } else {
                marked.push(op, len);
            }
        }
        marked
    }

    #[inline]
    pub(crate) fn push(&mut self, op: Op, mut len: usize) {
        if let Some(last) = self.runs.last_mut().filter(|last| **last & 3 == op as u32) {
            let room = len.min(LONGEST_RUN - (*last as usize >> 2));
            *last += (room as u32) << 2;
            len -= room;
        }
        while len > 0 {
            let part = len.min(LONGEST_RUN);
            self.runs.push((part as u32) << 2 | op as u32);
            len -= part;
        }
    }

    pub(crate) fn reserve(&mut self, runs: usize) {
        self.runs.reserve(runs);
    }

    /// Appends `runs`. No run may be longer than a sequence, adjacent runs must have different operations, and only the
    /// first run may be empty.
    #[inline]
    pub(crate) fn extend(&mut self, mut runs: impl Iterator<Item = (Op, u32)>) {
        // The first run, or the second if the first is empty, may have to merge with the last run so far.
        runs.by_ref().take(2).for_each(|(op, len)| self.push(op, len as usize));
        self.runs.extend(runs.map(|(op, len)| len << 2 | op as u32));
    }

    /// Appends an `=` or an `X` column for each item of `matches`. For distant sequences the items are unpredictable,
    /// so the loop does not branch on them.
    #[inline]
    pub(crate) fn push_pairs(&mut self, mut matches: impl ExactSizeIterator<Item = bool>) {
        let op = |matches: bool| if matches { Op::Match } else { Op::Mismatch };
        let Some(first) = matches.next() else { return };
        self.push(op(first), 1);
        let mut last = self.runs.len() - 1;
        let mut run = self.runs[last];
        self.runs.resize(self.runs.len() + matches.len(), 0);
        for op in matches.map(|matches| op(matches) as u32) {
            let goes_on = run & 3 == op && run >> 2 < LONGEST_RUN as u32;
            last += usize::from(!goes_on);
            run = std::hint::select_unpredictable(goes_on, run, op) + 4;
            self.runs[last] = run;
        }
        self.runs.truncate(last + 1);
    }

    pub(crate) fn append(&mut self, rest: &Alignment) {
        if let Some((op, len)) = rest.runs().next() {
            self.push(op, len);
            self.runs.extend_from_slice(&rest.runs[1..]);
        }
    }

    /// The breaks, each as its ranges of the aligned query and target. A break is a gap, or a gap on each side, that costs
    /// more than a break's flat penalty.
    pub(crate) fn breaks(&self, costs: &Costs<'_>, skips: Skips) -> Vec<[Range<usize>; 2]> {
        let mut all: Vec<[Range<usize>; 2]> = Vec::new();
        for (op, len, q, t) in
            self.placed_runs().filter(|run| matches!(run.0, Op::Insertion | Op::Deletion))
        {
            let ends = if op == Op::Insertion { [q + len, t] } else { [q, t + len] };
            let before = all.pop_if(|[query, target]| [query.end, target.end] == [q, t]);
            let [q, t] = before.map_or([q, t], |sides| sides.map(|side| side.start));
            all.push([q..ends[0], t..ends[1]]);
        }
        all.retain(|[query, target]| {
            costs.gap(query.len()) + costs.gap(target.len()) > skips.per_break
        });
        all
    }

    /// The query and target position in the middle of the longest run of matches.
    pub(crate) fn middle_of_longest_match(&self) -> Option<[usize; 2]> {
        let longest = self.placed_runs().filter(|run| run.0 == Op::Match).max_by_key(|run| run.1);
        longest.map(|(_, len, query, target)| [query + len / 2, target + len / 2])
    }

    /// For two circular sequences: the same alignment, starting at the query position `start`. Also gives the query and
    /// target position of the new start. A deletion just before that position goes to the end.
    pub(crate) fn rotated(&self, start: usize) -> (Alignment, [usize; 2]) {
        let [mut head, mut tail] = [Alignment::default(), Alignment::default()];
        let mut in_target = 0;
        for (op, len, query, _) in self.placed_runs() {
            let in_head = match op {
                Op::Deletion => usize::from(query <= start) * len,
                _ => start.saturating_sub(query).min(len),
            };
            in_target += if op == Op::Insertion { 0 } else { in_head };
            head.push(op, in_head);
            tail.push(op, len - in_head);
        }
        tail.append(&head);
        (tail, [start, in_target])
    }

    pub(crate) fn reverse(&mut self) {
        self.runs.reverse();
    }
}

impl fmt::Display for Alignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.runs().try_for_each(|(op, len)| write!(f, "{len}{}", op.symbol()))
    }
}

impl fmt::Debug for Alignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Alignment({self})")
    }
}
