//! The textbook dynamic programme and the seeded sequences that fast paths are tested with.

pub mod gotoh;

use fastrand::Rng;

use crate::align::{Alignment, Op};
use crate::kernel::matching::Matching;
use crate::kernel::{Distances, Metric};

pub const DNA: &[u8] = b"ACGT";
pub const IUPAC: &[u8] = b"ACGTACGTACGTNRYKMSWBDHV";
pub const PROTEIN: &[u8] = b"ACDEFGHIKLMNPQRSTVWYBZJX";

/// Alphabets that lead to each way of matching letters, with a rule that suits them.
pub const SETTINGS: [(&[u8], Matching); 15] = [
    (DNA, Matching::Literal),
    (b"ACGTN", Matching::Literal),
    (b"A", Matching::Literal),
    (b"AAAAAAAC", Matching::Literal),
    (PROTEIN, Matching::Literal),
    (b"\0\x01aA*@\x80\xC1\xFF", Matching::Literal),
    (IUPAC, Matching::NucleotideCodes),
    (IUPAC, Matching::PlainNucleotides),
    (PROTEIN, Matching::ProteinCodes),
    (b"ADNBEQZILJX*", Matching::ProteinCodes),
    (PROTEIN, Matching::PlainProtein),
    (b"ACGTNRacgtnryw", Matching::LowerCaseNucleotideCodes),
    (b"ADNBX*adnbzx", Matching::LowerCaseProteinCodes),
    (IUPAC, Matching::UnknownNucleotides),
    (b"ADNBEQZILJX*", Matching::UnknownProtein),
];

/// How many of a slow test's `all` cases to run: a quarter, unless `SEQLCS_ALL_CASES` is set.
pub fn cases(all: usize) -> usize {
    if std::env::var_os("SEQLCS_ALL_CASES").is_some() { all } else { all.div_ceil(4) }
}

pub fn random(rng: &mut Rng, alphabet: &[u8], len: usize) -> Vec<u8> {
    (0..len).map(|_| alphabet[rng.usize(..alphabet.len())]).collect()
}

/// A copy with edits at about `rate` a letter, and now and then a long gap.
pub fn mutate(rng: &mut Rng, alphabet: &[u8], source: &[u8], rate: f64) -> Vec<u8> {
    let mut copy = Vec::new();
    for &letter in source {
        let other = alphabet[rng.usize(..alphabet.len())];
        match (rng.f64() < rate, rng.u8(..3)) {
            (false, _) => copy.push(letter),
            (true, 0) => copy.push(other),
            (true, 1) => copy.extend([other, letter]),
            (true, _) => {}
        }
    }
    while rng.u8(..4) == 0 {
        let at = rng.usize(..=copy.len());
        let len = rng.usize(..=source.len() / 3);
        if rng.bool() {
            copy.drain(at..copy.len().min(at + len));
        } else {
            copy.splice(at..at, random(rng, alphabet, len));
        }
    }
    copy
}

/// A length up to `most`, half of the time beside a word or vector edge.
pub fn length(rng: &mut Rng, most: usize) -> usize {
    let len = rng.usize(..=most);
    let unit = [8, 64, 128, 256, 512][rng.usize(..5)];
    if rng.bool() { len } else { (len / unit * unit + rng.usize(..3)).saturating_sub(1) }
}

/// A pair of any divergence: identical, close, far, unrelated, lopsided or empty.
pub fn pair(rng: &mut Rng, alphabet: &[u8], most: usize) -> (Vec<u8>, Vec<u8>) {
    let len = length(rng, most);
    let other_len = length(rng, most);
    let a = random(rng, alphabet, len);
    let b = match rng.usize(..7) {
        0 => random(rng, alphabet, other_len),
        1 => random(rng, alphabet, other_len % 70),
        kind => mutate(rng, alphabet, &a, [0.0, 0.003, 0.03, 0.15, 0.45][kind - 2]),
    };
    if rng.bool() { (a, b) } else { (b, a) }
}

/// Row `i` of the matrix, from row `i - 1`.
pub fn next_row(
    above: &[u32],
    letter: u8,
    cols: &[u8],
    metric: Metric,
    matching: Matching,
) -> Vec<u32> {
    let substitution = if metric == Metric::Edit { 1 } else { 2 };
    let sets = matching.sets();
    let mut left = above[0] + 1;
    let mut row = vec![left; above.len()];
    for (j, &other) in cols.iter().enumerate() {
        let same =
            sets.map_or(letter == other, |s| s[usize::from(letter)] & s[usize::from(other)] != 0);
        left = (above[j] + if same { 0 } else { substitution }).min(above[j + 1] + 1).min(left + 1);
        row[j + 1] = left;
    }
    row
}

pub fn last_row(rows: &[u8], cols: &[u8], metric: Metric, matching: Matching) -> Vec<u32> {
    let first = (0..=cols.len() as u32).collect();
    rows.iter()
        .fold(first, |above: Vec<u32>, &letter| next_row(&above, letter, cols, metric, matching))
}

pub fn distances(a: &[u8], b: &[u8], matching: Matching) -> Distances {
    let distance = |metric| last_row(a, b, metric, matching)[b.len()] as usize;
    Distances { indel: distance(Metric::Indel), edit: distance(Metric::Edit) }
}

pub fn lcs_len(a: &[u8], b: &[u8]) -> usize {
    (a.len() + b.len() - distances(a, b, Matching::Literal).indel) / 2
}

/// The documented alignment: from the end, `D` if optimal, else `=` or `X`, else `I`.
pub fn alignment(query: &[u8], target: &[u8], metric: Metric, matching: Matching) -> Alignment {
    let mut table: Vec<Vec<u32>> = vec![(0..=target.len() as u32).collect()];
    for (i, &letter) in query.iter().enumerate() {
        table.push(next_row(&table[i], letter, target, metric, matching));
    }
    let mut i = query.len();
    let mut j = target.len();
    let mut path = Alignment::default();
    while i + j > 0 {
        let op = if j > 0 && table[i][j] == table[i][j - 1] + 1 {
            Op::Deletion
        } else if i.min(j) > 0 && matching.matches(query[i - 1], target[j - 1]) {
            Op::Match
        } else if i.min(j) > 0 && metric == Metric::Edit && table[i][j] == table[i - 1][j - 1] + 1 {
            Op::Mismatch
        } else {
            Op::Insertion
        };
        i -= usize::from(op != Op::Deletion);
        j -= usize::from(op != Op::Insertion);
        path.push(op, 1);
    }
    path.reverse();
    path
}

pub fn is_subsequence(part: &[u8], whole: &[u8]) -> bool {
    let mut rest = whole.iter();
    part.iter().all(|letter| rest.any(|other| other == letter))
}

/// Every subsequence of a short sequence.
pub fn subsequences(letters: &[u8]) -> impl Iterator<Item = Vec<u8>> + '_ {
    (0..1_u32 << letters.len()).map(|keep| {
        letters.iter().zip(0..).filter(|&(_, i)| keep >> i & 1 == 1).map(|(&l, _)| l).collect()
    })
}

/// Close relatives of a few ancestors, with duplicates, repeats, fragments and empty sequences.
pub fn relatives(rng: &mut Rng, alphabet: &[u8], len: usize, count: usize) -> Vec<Vec<u8>> {
    let mut all = vec![random(rng, alphabet, len), random(rng, alphabet, 3).repeat(len / 3)];
    while all.len() < count {
        let mut copy = all[rng.usize(..all.len())].clone();
        match rng.u8(..12) {
            0 => copy = random(rng, alphabet, len),
            1 => copy.truncate(rng.usize(..4)),
            _ => {}
        }
        for _ in 0..rng.usize(..4) {
            let at = rng.usize(..=copy.len());
            let removed = rng.usize(..2).min(copy.len() - at);
            let added = rng.usize(..2);
            copy.splice(at..at + removed, random(rng, alphabet, added));
        }
        all.push(copy);
    }
    all
}
