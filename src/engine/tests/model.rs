//! The documented rules, written out plainly, for the engine and the clusters to be tested against.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::LazyLock;

use fastrand::Rng;

use crate::align::scored::Scored;
use crate::align::weights;
use crate::kernel::Metric;
use crate::kernel::affine::{Costs, Matrix, Substitution};
use crate::kernel::matching::Matching;
use crate::{AlignmentKind, Alphabet, Ambiguous, Column, Comparison, Op, Sequences, oracle};

/// A fraction, compared by cross-multiplying.
pub type Value = (i64, i64);

/// Only a distance can be empty, and then it is the worst.
pub const EMPTY: Value = (1 << 30, 1);

pub fn compare(a: Value, b: Value) -> Ordering {
    (a.0 * b.1).cmp(&(b.0 * a.1))
}

pub const COLUMNS: [Column; 17] = [
    Column::Hamming,
    Column::EditDistance,
    Column::Similarity,
    Column::EditSimilarity,
    Column::IndelDistance,
    Column::LcsLen,
    Column::Containment,
    Column::Identity,
    Column::Score,
    Column::FullIdentity,
    Column::Matches,
    Column::QueryCoverage,
    Column::TargetCoverage,
    Column::Coverage,
    Column::ShorterCoverage,
    Column::TargetLen,
    Column::Gaps,
];

/// Those that need no scored alignment.
pub const UNALIGNED: [Column; 8] = [
    Column::Hamming,
    Column::EditDistance,
    Column::Similarity,
    Column::EditSimilarity,
    Column::IndelDistance,
    Column::LcsLen,
    Column::Containment,
    Column::TargetLen,
];

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A column, whether it is a least value, and the value in hundredths.
    pub filters: Vec<(Column, bool, i64)>,
    pub top: Option<usize>,
    pub keep_ties: bool,
    pub rank_by: Option<Column>,
    pub both_strands: bool,
    pub locate: bool,
    pub all_sites: bool,
    pub circular: bool,
    pub ambiguous: Ambiguous,
    pub is_protein: bool,
    pub alignment: Option<AlignmentKind>,
    /// For a match, a mismatch, opening a gap and extending one, in place of BLAST's.
    pub scores: Option<[i64; 4]>,
}

/// A row, with its values in the order of [`COLUMNS`].
#[derive(Clone, Debug)]
pub struct Row {
    pub target: usize,
    pub reverse: bool,
    pub window: Range<usize>,
    /// In the query on its strand, and in the window.
    pub scored: Scored,
    pub values: [Value; 17],
}

impl Row {
    pub fn value(&self, column: Column) -> Value {
        self.values[COLUMNS.iter().position(|&other| other == column).unwrap()]
    }

    /// The greater, the better.
    pub fn ranked_value(&self, column: Column) -> Value {
        let (part, whole) = self.value(column);
        (if is_distance(column) { -part } else { part }, whole)
    }
}

fn is_distance(column: Column) -> bool {
    matches!(column, Column::Hamming | Column::EditDistance | Column::IndelDistance | Column::Gaps)
}

pub fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    let complement =
        |letter: &u8| b"TGCANYR"[b"ACGTNRY".iter().position(|own| own == letter).unwrap()];
    letters.iter().rev().map(complement).collect()
}

/// A filter that often keeps some of the pairs of relatives of length `len`, and not all.
pub fn filter(rng: &mut Rng, column: Column, len: usize) -> (Column, bool, i64) {
    let hundredths = match column {
        _ if is_distance(column) => 50 * rng.i64(0..9),
        Column::LcsLen | Column::TargetLen | Column::Score | Column::Matches => {
            100 * (len as i64 - rng.i64(0..6))
        }
        _ => *rng.choice(&[30, 50, 75, 80, 90, 95, 100]).unwrap(),
    };
    (column, is_distance(column) == (rng.u8(..8) == 0), hundredths)
}

impl Options {
    pub fn comparison(&self) -> Comparison {
        let mut all = Comparison::new()
            .both_strands(self.both_strands)
            .locate(self.locate)
            .all_sites(self.all_sites)
            .circular(self.circular)
            .keep_ties(self.keep_ties && self.top.is_some());
        for &(column, is_least, hundredths) in &self.filters {
            all = if is_least { Comparison::min } else { Comparison::max }(
                all,
                column,
                hundredths as f64 / 100.0,
            );
        }
        if let Some([matched, mismatched, open, extend]) =
            self.scores.map(|all| all.map(|one| one as f64))
        {
            all = all
                .match_score(matched)
                .mismatch_score(mismatched)
                .gap_open(open)
                .gap_extend(extend);
        }
        all = self.alignment.into_iter().fold(all, Comparison::alignment);
        all = self.top.into_iter().fold(all, Comparison::top);
        self.rank_by.into_iter().fold(all, Comparison::rank_by).ambiguous(self.ambiguous)
    }

    pub fn is_scored(&self) -> bool {
        let mut used = self.filters.iter().map(|filter| filter.0).chain(self.rank_by);
        self.alignment.is_some() || used.any(|column| !UNALIGNED.contains(&column))
    }

    pub fn pack(&self, all: &[Vec<u8>]) -> Sequences {
        let alphabet = if self.is_protein { Alphabet::Protein } else { Alphabet::Dna };
        Sequences::with_alphabet(all, alphabet).unwrap()
    }

    /// A random alignment and scoring, with free gaps among them.
    pub fn with_scoring(self, rng: &mut Rng, kinds: &[AlignmentKind]) -> Options {
        let scores = [rng.i64(1..4), -rng.i64(0..5), rng.i64(0..6), rng.i64(0..3)];
        let alignment = rng.bool().then(|| *rng.choice(kinds).unwrap());
        Options { alignment, scores: rng.bool().then_some(scores), ..self }
    }

    fn align(&self, query: &[u8], target: &[u8]) -> Scored {
        static BLOSUM62: LazyLock<Matrix> =
            LazyLock::new(|| weights::built_in("BLOSUM62").unwrap());
        let usual = if self.is_protein { [0, 0, 11, 1] } else { [2, -3, 5, 2] };
        let [matched, mismatched, open, extend] = self.scores.unwrap_or(usual);
        let substitution = match self.is_protein && self.scores.is_none() {
            true => Substitution::Matrix { matrix: &BLOSUM62, scale: 1, transposed: false },
            false => Substitution::Flat { matched, mismatched },
        };
        let costs = Costs { substitution, matching: self.matching(), open, extend };
        if self.is_ungapped() && self.alignment.is_none() {
            let mut gapless =
                Scored { query: 0..query.len(), target: 0..target.len(), ..Scored::default() };
            for (&a, &b) in query.iter().zip(target) {
                gapless.score += costs.score(a, b);
                gapless.alignment.push(
                    if costs.matching.is_known_match(a, b) { Op::Match } else { Op::Mismatch },
                    1,
                );
            }
            return gapless;
        }
        let kind = self.alignment.unwrap_or(AlignmentKind::Global);
        oracle::gotoh::best_alignment(query, target, &costs, kind)
    }

    fn matching(&self) -> Matching {
        let [nucleotides, protein] = match self.ambiguous {
            Ambiguous::Literal => [Matching::Literal; 2],
            Ambiguous::Match => [Matching::NucleotideCodes, Matching::ProteinCodes],
            Ambiguous::Mismatch => [Matching::PlainNucleotides, Matching::PlainProtein],
            Ambiguous::Unknown => [Matching::UnknownNucleotides, Matching::UnknownProtein],
            Ambiguous::Query => {
                [Matching::LowerCaseNucleotideCodes, Matching::LowerCaseProteinCodes]
            }
        };
        if self.is_protein { protein } else { nucleotides }
    }

    fn is_ungapped(&self) -> bool {
        self.locate && self.filters.iter().any(|filter| filter.0 == Column::Hamming)
    }

    /// A circle's sites are those that start in the middle one of three turns.
    fn windows(&self, query: &[u8], target: &[u8]) -> Vec<Range<usize>> {
        let len = target.len();
        match (self.locate, self.circular, self.all_sites) {
            (false, ..) => std::iter::once(0..len).collect(),
            (true, false, _) => self.windows_in_line(query, target),
            (true, true, false) => self.windows_in_line(query, &target.repeat(2)),
            (true, true, true) => {
                let all = self.windows_in_line(query, &target.repeat(3)).into_iter();
                let in_middle = all.filter(|window| (len..2 * len).contains(&window.start));
                in_middle.map(|window| window.start - len..window.end - len).collect()
            }
        }
    }

    fn windows_in_line(&self, query: &[u8], target: &[u8]) -> Vec<Range<usize>> {
        if self.is_ungapped() {
            let all = (query.len()..=target.len()).map(|end| end - query.len()..end);
            let differing = |window: &Range<usize>| {
                query
                    .iter()
                    .zip(&target[window.clone()])
                    .filter(|&(&a, &b)| !self.matching().matches(a, b))
                    .count()
            };
            return if self.all_sites {
                all.collect()
            } else {
                all.min_by_key(differing).into_iter().collect()
            };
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

    fn unknown_columns(&self, query: &[u8], target: &[u8], scored: &Scored) -> i64 {
        let codes: &[u8] = if self.is_protein { b"BZJX" } else { b"NRY" };
        let top = scored.alignment.gapped(&query[scored.query.clone()], Op::Deletion);
        let bottom = scored.alignment.gapped(&target[scored.target.clone()], Op::Insertion);
        let is_unknown = |column: &[u8; 2]| {
            self.ambiguous == Ambiguous::Unknown
                && !column.contains(&b'-')
                && column.iter().any(|letter| codes.contains(letter))
        };
        top.into_iter().zip(bottom).map(<[u8; 2]>::from).filter(is_unknown).count() as i64
    }

    fn values(&self, query: &[u8], target: &[u8], scored: &Scored) -> [Value; 17] {
        let found = oracle::distances(query, target, self.matching());
        let m = query.len() as i64;
        let n = target.len() as i64;
        let edits = found.edit as i64;
        let lcs = (m + n - found.indel as i64) / 2;
        let share = |part, whole| if whole == 0 { (1, 1) } else { (part, whole) };
        let matches = scored.alignment.matches() as i64;
        let unknown = self.unknown_columns(query, &target.repeat(2), scored);
        let columns = matches + scored.alignment.distance() as i64 - unknown;
        let left_out = m - scored.query.len() as i64 + (n - scored.target.len() as i64).max(0);
        let [in_query, in_target] =
            [&scored.query, &scored.target].map(|part| part.len() as i64 - unknown);
        let gaps = 2 * columns - in_query - in_target;
        let in_target = in_target.min(n);
        let differs = |&(&a, &b): &(&u8, &u8)| !self.matching().matches(a, b);
        [
            if m == n {
                (query.iter().zip(target).filter(differs).count() as i64, 1)
            } else {
                EMPTY
            },
            (edits, 1),
            share(2 * lcs, m + n),
            share(m.max(n) - edits, m.max(n)),
            (found.indel as i64, 1),
            (lcs, 1),
            if self.locate && n == 0 && m > 0 { (0, 1) } else { share(lcs, m.min(n)) },
            if columns == 0 && m + n > 0 { (0, 1) } else { share(matches, columns) },
            (scored.score, 1),
            if columns + left_out == 0 && m + n > 0 {
                (0, 1)
            } else {
                share(matches, columns + left_out)
            },
            (matches, 1),
            share(in_query, m),
            share(in_target, n),
            std::cmp::min_by(share(in_query, m), share(in_target, n), |&a, &b| compare(a, b)),
            match m.cmp(&n) {
                Ordering::Less => share(in_query, m),
                Ordering::Equal => share(in_query.max(in_target), m),
                Ordering::Greater => share(in_target, n),
            },
            (n, 1),
            (gaps, 1),
        ]
    }

    /// The rows of one pair.
    pub fn pair(&self, query: &[u8], target: usize, letters: &[u8]) -> Vec<Row> {
        let mut rows = Vec::new();
        for reverse in [false, true].into_iter().take(1 + usize::from(self.both_strands)) {
            let mut query = if reverse { reverse_complement(query) } else { query.to_vec() };
            if self.matching().marks_query() {
                query.make_ascii_lowercase();
            }
            for window in self.windows(&query, letters) {
                let twice = letters.repeat(2);
                let part = &twice[window.clone()];
                let alignable = if self.circular && !self.locate { &twice } else { part };
                let scored = if self.is_scored() {
                    self.align(&query, alignable)
                } else {
                    Scored::default()
                };
                let values = self.values(&query, part, &scored);
                rows.push(Row { target, reverse, window, scored, values });
            }
        }
        rows.retain(|row| {
            let order = |column, hundredths| compare(row.value(column), (hundredths, 100));
            self.filters.iter().all(|&(column, is_least, value)| {
                row.value(column) != EMPTY
                    && (order(column, value).is_eq() || order(column, value).is_gt() == is_least)
            })
        });
        if self.all_sites {
            rows.sort_by_key(|row| (row.window.start, row.window.end));
            return rows;
        }
        let unscored = if self.locate { Column::EditDistance } else { Column::Similarity };
        let unscored = if self.is_ungapped() { Column::Hamming } else { unscored };
        let column =
            self.rank_by.unwrap_or(if self.is_scored() { Column::Score } else { unscored });
        rows.sort_by(|a, b| compare(b.ranked_value(column), a.ranked_value(column)));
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
            rows.sort_by(|a, b| compare(b.ranked_value(column), a.ranked_value(column)));
            let last =
                rows.get(top - 1).map(|row| row.ranked_value(column)).filter(|_| self.keep_ties);
            let ties = |row: &&Row| {
                last.is_some_and(|last| compare(row.ranked_value(column), last).is_eq())
            };
            rows.truncate(top + rows.iter().skip(top).filter(ties).count());
        }
        rows
    }
}

/// Relatives, some on the other strand, with ambiguity codes, cut short or made longer.
pub fn sequences(rng: &mut Rng, is_protein: bool, len: usize, count: usize) -> Vec<Vec<u8>> {
    let alphabet = if is_protein { &oracle::PROTEIN[..20] } else { oracle::DNA };
    let mut all = oracle::relatives(rng, alphabet, len, count);
    for letters in all.iter_mut().filter(|letters| !letters.is_empty()) {
        let at = rng.usize(..letters.len());
        match rng.u8(..10) {
            0 | 1 if !is_protein => *letters = reverse_complement(letters),
            2 => letters[at] = *rng.choice(if is_protein { b"XBZ" } else { b"NRY" }).unwrap(),
            3 => _ = letters.drain(..at / 2),
            4 => letters.extend(oracle::random(rng, alphabet, at / 2)),
            5 if rng.bool() => letters[at / 2..at].fill(if is_protein { b'X' } else { b'N' }),
            _ => {}
        }
    }
    all
}
