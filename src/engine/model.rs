//! The documented rules, written out plainly, for the engine and the clusters to be tested against.

use std::ops::Range;

use fastrand::Rng;

use crate::kernel::Metric;
use crate::kernel::matching::Matching;
use crate::{Ambiguous, Column, Comparison, oracle};

/// A fraction, compared by cross-multiplying.
pub type Value = (i64, i64);

pub fn compare(a: Value, b: Value) -> std::cmp::Ordering {
    (a.0 * b.1).cmp(&(b.0 * a.1))
}

pub const COLUMNS: [Column; 10] = [
    Column::EditDistance,
    Column::Similarity,
    Column::EditSimilarity,
    Column::IndelDistance,
    Column::LcsLen,
    Column::Containment,
    Column::Identity,
    Column::Score,
    Column::TargetLen,
    Column::Gaps,
];

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A column, whether it is a least value, and the value in hundredths.
    pub filters: Vec<(Column, bool, i64)>,
    pub top: Option<usize>,
    pub rank_by: Option<Column>,
    pub both_strands: bool,
    pub locate: bool,
    pub all_sites: bool,
    pub ambiguous: Ambiguous,
}

/// A row of nucleotides, with its values in the order of [`COLUMNS`].
#[derive(Clone, Debug)]
pub struct Row {
    pub target: usize,
    pub reverse: bool,
    pub window: Range<usize>,
    pub values: [Value; 10],
}

impl Row {
    pub fn value(&self, column: Column) -> Value {
        self.values[COLUMNS.iter().position(|&other| other == column).unwrap()]
    }

    /// The greater, the better.
    pub fn merit(&self, column: Column) -> Value {
        let (part, whole) = self.value(column);
        (if is_distance(column) { -part } else { part }, whole)
    }
}

fn is_distance(column: Column) -> bool {
    matches!(column, Column::EditDistance | Column::IndelDistance | Column::Gaps)
}

pub fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    let complement =
        |letter: &u8| b"TGCANYR"[b"ACGTNRY".iter().position(|own| own == letter).unwrap()];
    letters.iter().rev().map(complement).collect()
}

/// A filter that often keeps some of the pairs of relatives of length `len`, and not all.
pub fn filter(rng: &mut Rng, column: Column, len: usize) -> (Column, bool, i64) {
    let hundredths = match column {
        Column::EditDistance | Column::IndelDistance | Column::Gaps => 50 * rng.i64(0..9),
        Column::LcsLen | Column::TargetLen | Column::Score => 100 * (len as i64 - rng.i64(0..6)),
        _ => *rng.choice(&[50, 75, 80, 90, 95, 100]).unwrap(),
    };
    (column, is_distance(column) == (rng.u8(..8) == 0), hundredths)
}

impl Options {
    pub fn comparison(&self) -> Comparison {
        let mut all = Comparison::new()
            .both_strands(self.both_strands)
            .locate(self.locate)
            .all_sites(self.all_sites);
        for &(column, is_least, hundredths) in &self.filters {
            all = if is_least { Comparison::min } else { Comparison::max }(
                all,
                column,
                hundredths as f64 / 100.0,
            );
        }
        all = self.top.into_iter().fold(all, Comparison::top);
        self.rank_by.into_iter().fold(all, Comparison::rank_by).ambiguous(self.ambiguous)
    }

    pub fn is_scored(&self) -> bool {
        let mut used = self.filters.iter().map(|filter| filter.0).chain(self.rank_by);
        used.any(|column| matches!(column, Column::Identity | Column::Score | Column::Gaps))
    }

    fn matching(&self) -> Matching {
        match self.ambiguous {
            Ambiguous::Literal => Matching::Literal,
            Ambiguous::Match => Matching::NucleotideCodes,
            Ambiguous::Mismatch => Matching::PlainNucleotides,
        }
    }

    fn windows(&self, query: &[u8], target: &[u8]) -> Vec<Range<usize>> {
        if !self.locate {
            return std::iter::once(0..target.len()).collect();
        }
        let next = |above: Vec<u32>, &letter| {
            oracle::next_row(&above, letter, target, Metric::Edit, self.matching())
        };
        let least = query.iter().fold(vec![0; target.len() + 1], next);
        let is_site = |&end: &usize| {
            let after = least[end..].iter().find(|&&other| other != least[end]);
            (end == 0 || least[end - 1] > least[end])
                && after.is_none_or(|&after| after > least[end])
        };
        let best = (0..least.len()).min_by_key(|&end| least[end]);
        let window = |end: usize| {
            let [query, before] = [query, &target[..end]]
                .map(|letters| letters.iter().rev().copied().collect::<Vec<u8>>());
            let by_length = oracle::last_row(&query, &before, Metric::Edit, self.matching());
            end - by_length.iter().rposition(|&edits| edits == least[end]).unwrap()..end
        };
        (0..least.len())
            .filter(|end| if self.all_sites { is_site(end) } else { Some(*end) == best })
            .map(window)
            .collect()
    }

    fn values(&self, query: &[u8], target: &[u8]) -> [Value; 10] {
        let (found, m, n) = (
            oracle::distances(query, target, self.matching()),
            query.len() as i64,
            target.len() as i64,
        );
        let (edits, lcs) = (found.edit as i64, (m + n - found.indel as i64) / 2);
        let share = |part, whole| if whole == 0 { (1, 1) } else { (part, whole) };
        let (score, path) = if self.is_scored() {
            oracle::gotoh::blastn(query, target, self.matching())
        } else {
            Default::default()
        };
        let (matches, columns) = (path.matches() as i64, (path.matches() + path.distance()) as i64);
        [
            (edits, 1),
            share(2 * lcs, m + n),
            share(m.max(n) - edits, m.max(n)),
            (found.indel as i64, 1),
            (lcs, 1),
            if self.locate && n == 0 && m > 0 { (0, 1) } else { share(lcs, m.min(n)) },
            share(matches, columns),
            (score, 1),
            (n, 1),
            (2 * columns - m - n, 1),
        ]
    }

    /// The rows of one pair.
    pub fn pair(&self, query: &[u8], target: usize, letters: &[u8]) -> Vec<Row> {
        let mut rows = Vec::new();
        for reverse in [false, true].into_iter().take(1 + usize::from(self.both_strands)) {
            let query = if reverse { reverse_complement(query) } else { query.to_vec() };
            for window in self.windows(&query, letters) {
                rows.push(Row {
                    target,
                    reverse,
                    values: self.values(&query, &letters[window.clone()]),
                    window,
                });
            }
        }
        rows.retain(|row| {
            let order = |column, hundredths| compare(row.value(column), (hundredths, 100));
            self.filters.iter().all(|&(column, is_least, value)| {
                order(column, value).is_eq() || order(column, value).is_gt() == is_least
            })
        });
        if self.all_sites {
            rows.sort_by_key(|row| (row.window.start, row.window.end));
            return rows;
        }
        let unscored = if self.locate { Column::EditDistance } else { Column::Similarity };
        let column =
            self.rank_by.unwrap_or(if self.is_scored() { Column::Score } else { unscored });
        rows.sort_by(|a, b| compare(b.merit(column), a.merit(column)));
        rows.truncate(1);
        rows
    }

    /// The rows of one query.
    pub fn query<'a>(
        &self,
        query: &[u8],
        targets: impl Iterator<Item = (usize, &'a Vec<u8>)>,
    ) -> Vec<Row> {
        let mut rows: Vec<Row> =
            targets.flat_map(|(target, letters)| self.pair(query, target, letters)).collect();
        if let Some(top) = self.top {
            let column = self.rank_by.unwrap_or(Column::Similarity);
            rows.sort_by(|a, b| compare(b.merit(column), a.merit(column)));
            rows.truncate(top);
        }
        rows
    }
}

/// Relatives on both strands, a few of them with ambiguity codes.
pub fn sequences(rng: &mut Rng, len: usize, count: usize) -> Vec<Vec<u8>> {
    let mut all = oracle::relatives(rng, oracle::DNA, len, count);
    for letters in all.iter_mut().filter(|letters| !letters.is_empty()) {
        let at = rng.usize(..letters.len());
        match rng.u8(..10) {
            0 | 1 => *letters = reverse_complement(letters),
            2 => letters[at] = *rng.choice(b"NRY").unwrap(),
            _ => {}
        }
    }
    all
}

/// The grid for 0, and then each method of an index in several sizes.
pub fn forced(number: usize) -> Option<crate::index::Method> {
    use crate::index::Method::{Grams, Pieces};
    [
        None,
        Some(Pieces(1)),
        Some(Pieces(2)),
        Some(Pieces(3)),
        Some(Grams(2)),
        Some(Grams(5)),
        Some(Pieces(6)),
    ][number]
}
