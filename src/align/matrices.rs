//! The built-in substitution matrices.

use bio::alphabets::dna;
use bio::scores::{blosum62, pam40, pam120, pam200, pam250};

const AMINO_ACIDS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ*";
const BASES: &[u8] = b"ATGCSWRYKMBVHDN";

/// The matrices that the bio crate lacks, as lower triangles.
const TRIANGLES: &str = include_str!("matrices.txt");
const TRIANGLE_LETTERS: &[u8] = b"ARNDCQEGHILKMFPSTWYVBJZX*";

#[derive(Clone, Copy)]
enum Lookup {
    Function(&'static [u8], fn(u8, u8) -> i32),
    Triangle,
}

const BUILT_IN: [(&str, Lookup); 12] = [
    ("BLOSUM45", Lookup::Triangle),
    ("BLOSUM50", Lookup::Triangle),
    ("BLOSUM62", Lookup::Function(AMINO_ACIDS, blosum62)),
    ("BLOSUM80", Lookup::Triangle),
    ("BLOSUM90", Lookup::Triangle),
    ("PAM30", Lookup::Triangle),
    ("PAM40", Lookup::Function(AMINO_ACIDS, pam40)),
    ("PAM70", Lookup::Triangle),
    ("PAM120", Lookup::Function(AMINO_ACIDS, pam120)),
    ("PAM200", Lookup::Function(AMINO_ACIDS, pam200)),
    ("PAM250", Lookup::Function(AMINO_ACIDS, pam250)),
    ("EDNAFULL", Lookup::Function(BASES, ednafull)),
];

#[cfg(feature = "cli")]
pub fn names() -> [&'static str; 12] {
    BUILT_IN.map(|(name, _)| name)
}

fn find(name: &str) -> Option<(&'static str, Lookup)> {
    BUILT_IN.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name))
}

/// Whether a file called `name` takes precedence over the built-in matrix of that name. NCBI's matrix files have these
/// names, and a command that names such a file must get the file's scores.
pub fn yields_to_file(name: &str) -> bool {
    matches!(find(name), Some((_, Lookup::Triangle)))
}

/// A matrix's letters, and its scores row by row.
pub fn table(name: &str) -> Option<(&'static [u8], Vec<i32>)> {
    fn filled(letters: &[u8], score: impl Fn(u8, u8) -> i32) -> (&[u8], Vec<i32>) {
        let pairs = letters.iter().flat_map(|&a| letters.iter().map(move |&b| (a, b)));
        (letters, pairs.map(|(a, b)| score(a, b)).collect())
    }
    Some(match find(name)? {
        (_, Lookup::Function(letters, score)) => filled(letters, score),
        (name, Lookup::Triangle) => filled(AMINO_ACIDS, triangle(name)),
    })
}

/// The scoring function of the matrix called `name` in [`TRIANGLES`]. U and O score as X.
fn triangle(name: &str) -> impl Fn(u8, u8) -> i32 {
    let lines = TRIANGLES.lines().skip_while(|&line| line != name).skip(1);
    let numbers = |line: &str| line.split(' ').filter_map(|word| word.parse().ok()).collect();
    let rows: Vec<Vec<i32>> = lines.take(TRIANGLE_LETTERS.len()).map(numbers).collect();
    let index = |letter| TRIANGLE_LETTERS.iter().position(|&own| own == letter);
    move |a, b| {
        let [a, b] = [a, b].map(|letter| index(letter).or(index(b'X')).expect("X is there"));
        rows[a.max(b)][a.min(b)]
    }
}

/// Todd Lowe's NUC.4.4 matrix of 1992. A score follows from how many bases each IUPAC code stands for, and how many
/// bases the two codes share.
fn ednafull(a: u8, b: u8) -> i32 {
    let [a, b] = [a, b].map(dna::iupac_mask);
    let fewer = a.count_ones().min(b.count_ones());
    let more = a.count_ones().max(b.count_ones());
    match (fewer, more, (a & b).count_ones()) {
        (_, _, 0) => -4,
        (1, 1, _) => 5,
        (1, 2, _) => 1,
        (1, 4, _) | (2, 2, 1) | (3, 3, 2) => -2,
        (2, 3, 1) => -3,
        _ => -1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_gives_the_same_scores_as_the_bio_crate() {
        let own = triangle("BLOSUM45");
        let plain = &TRIANGLE_LETTERS[..20];
        for (&a, &b) in plain.iter().flat_map(|a| plain.iter().map(move |b| (a, b))) {
            assert_eq!(own(a, b), bio::scores::blosum45(a, b));
        }
    }

    #[test]
    fn each_matrix_has_its_published_score_for_tryptophan() {
        let scores =
            [("BLOSUM50", 15), ("BLOSUM80", 11), ("BLOSUM90", 11), ("PAM30", 13), ("PAM70", 13)];
        for (name, score) in scores {
            let own = triangle(name);
            assert_eq!(
                [own(b'W', b'W'), own(b'*', b'*'), own(b'U', b'A')],
                [score, 1, -1],
                "{name}"
            );
        }
    }
}
