//! A program written against the first release. It must keep compiling, unchanged, and keep its answers.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use seqlcs::{Alignment, Error, MultiLcs, Op, Scores, Substring, Weights};

type OfOne = fn(&[u8]) -> Vec<u8>;
type Weighted = fn(&[u8], &[u8], &Weights) -> Result<i64, Error>;
type OfTwo<T> = fn(&[u8], &[u8]) -> T;

fn is_value<T: Clone + Debug + Eq + Send + Sync + Unpin + std::panic::UnwindSafe + 'static>() {}
fn is_key<T: Hash>() {}
fn is_copy<T: Copy>() {}
fn is_error<T: std::error::Error + Display>() {}

#[test]
fn types_keep_their_traits_and_defaults() {
    let _ = (is_value::<Alignment>, is_value::<Error>, is_value::<MultiLcs>, is_value::<Op>);
    let _ = (is_value::<Scores>, is_value::<Substring>, is_value::<Weights>, is_error::<Error>);
    let _ = (
        is_key::<Alignment>,
        is_key::<MultiLcs>,
        is_key::<Op>,
        is_key::<Scores>,
        is_key::<Substring>,
    );
    let _ = (is_copy::<Op>, is_copy::<Scores>, is_copy::<Substring>);
    assert_eq!((Alignment::default().to_string(), Substring::default().len), (String::new(), 0));
}

#[test]
fn scores() {
    let (lcs_len, edit_distance): (OfTwo<usize>, OfTwo<usize>) =
        (seqlcs::lcs_len, seqlcs::edit_distance);
    assert_eq!((lcs_len(b"ABCBDAB", b"BDCABA"), edit_distance(b"kitten", b"sitting")), (4, 3));
    assert_eq!(lcs_len(b"acgt", b"ACGT"), 0);
    let scores: Scores = (seqlcs::compare as OfTwo<Scores>)(b"GATTACA", b"GACTATA");
    let Scores { lcs_len, edit_distance, indel_distance, .. } = scores;
    assert_eq!(
        (lcs_len, edit_distance, indel_distance, scores.similarity()),
        (5, 2, 4, 10.0 / 14.0)
    );
    let listed: Vec<Scores> =
        seqlcs::compare_pairs::<&str, Vec<u8>>(&[("GATTACA", b"GACTATA".to_vec())]);
    assert_eq!(listed, [scores]);
}

#[test]
fn alignments() {
    let (edit, lcs): (OfTwo<Alignment>, OfTwo<Alignment>) =
        (seqlcs::edit_alignment, seqlcs::lcs_alignment);
    let alignment = edit(b"GATTACA", b"GACTACAT");
    // No wildcard: a program may rely on these being all.
    let symbol = |op| match op {
        Op::Match => '=',
        Op::Mismatch => 'X',
        Op::Insertion => 'I',
        Op::Deletion => 'D',
    };
    let runs: Vec<(Op, usize)> = alignment.runs().collect();
    assert!(runs.iter().all(|&(op, _)| op.symbol() == symbol(op)));
    assert_eq!(runs, [(Op::Match, 2), (Op::Mismatch, 1), (Op::Match, 4), (Op::Deletion, 1)]);
    assert_eq!(
        (alignment.matches(), alignment.distance(), alignment.to_string()),
        (6, 2, "2=1X4=1D".to_owned())
    );
    assert_eq!(lcs(b"CAB", b"ABC").to_string(), "1I2=1D");
    assert_eq!((seqlcs::lcs as OfTwo<Vec<u8>>)(b"ABCBDAB", b"BDCABA"), b"BDAB");
}

#[test]
fn the_family() {
    let found: MultiLcs = seqlcs::multi_lcs::<&str>(&["GATTACA", "GTACA", "TTAGCA"], 1 << 20);
    assert_eq!((&found.lcs[..], found.upper_bound, found.is_exact()), (&b"TACA"[..], 4, true));
    let [palindrome, hairpin]: [OfOne; 2] = [seqlcs::longest_palindrome, seqlcs::longest_hairpin];
    assert_eq!((palindrome(b"ACGCA"), hairpin(b"GGACC")), (b"ACGCA".to_vec(), b"GGCC".to_vec()));
    assert_eq!(seqlcs::longest_increasing_subsequence::<u8>(&[1, 5, 2, 3]), [0_usize, 2, 3]);
    assert_eq!(
        seqlcs::sparse_lcs::<&str>(&["a", "b", "c"], &["b", "c", "d"]),
        [(1_usize, 0_usize), (2, 1)]
    );
    let Substring { len, query_start, target_start, .. } =
        (seqlcs::longest_common_substring as OfTwo<Substring>)(b"GATTACA", b"CTTAG");
    assert_eq!((len, query_start, target_start), (3, 2, 1));
    let smallest: OfTwo<Result<Vec<u8>, Error>> = seqlcs::smallest_lcs;
    assert_eq!(smallest(b"ABCBDAB", b"BDCABA").unwrap(), b"BCAB");
    let long = vec![b'A'; 1 << 16];
    let Err(Error::TooLarge { cells, limit, .. }) = smallest(&long, &long) else {
        panic!("too large")
    };
    assert_eq!((cells, limit), (1_u128 << 32, 1_u64 << 30));
}

#[test]
fn weights_and_their_errors() {
    let score: Weighted = seqlcs::weighted_score;
    assert_eq!(score(b"GATTACA", b"GACTATA", &Weights::default()), Ok(5));
    let blosum: Weights = Weights::named("BLOSUM62").unwrap().with_gaps(11_u32, 1_u32);
    assert_eq!(score(b"WWAC", b"WWC", &blosum), Ok(11 + 11 - 12 + 9));
    assert_eq!(Weights::named("BLOSUM99"), None);
    let own = Weights::from_ncbi("  A C\nA 3 -1\nC -1 2\n").unwrap();
    assert_eq!(score(b"AC", b"AC", &own), Ok(5));
    assert!(matches!(score(b"AG", b"AC", &own), Err(Error::UnknownLetter { letter: b'G', .. })));
    let Err(Error::BadMatrix { line, reason, .. }) = Weights::from_ncbi("  A C\nA 3 x\n") else {
        panic!("a bad matrix")
    };
    assert_eq!((line, String::is_empty(&reason)), (2_usize, false));
    assert!(Error::ScoreRange.to_string().contains("too large"));
}
