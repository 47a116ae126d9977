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

/// What the second release added.
mod second_release {
    use seqlcs::{
        AlignmentKind, Alphabet, Ambiguous, Column, Comparison, Error, Hit, Hits, Linkage,
        Location, Order, Progress, Scoring, Sequences, Weights,
    };

    fn is_shared<T: Clone + std::fmt::Debug + Send + Sync + 'static>() {}
    fn is_sent<T: Iterator<Item = Result<Hit, Error>> + std::fmt::Debug + Send>() {}

    #[test]
    fn sets_and_their_hits() -> Result<(), Error> {
        let _ = (is_shared::<Comparison>, is_shared::<Sequences>, is_shared::<Hit>);
        let _ = (is_shared::<Progress>, is_sent::<Hits>);
        let set = Sequences::new(["GATTACA", "gac-uaua", "GATTACC"])?;
        assert_eq!((set.len(), set.is_empty(), set.get(1)), (3, false, Some(&b"GACTATA"[..])));
        assert_eq!(Sequences::raw([b"a-"])?.get(0), Some(&b"a-"[..]));

        let progress = Progress::new();
        let close = Comparison::new().max(Column::EditDistance, 2.0).threads(1).progress(&progress);
        let mut hits: Hits = close.all_pairs(&set)?;
        assert_eq!(hits.columns()[2..], [Column::LcsLen, Column::Similarity, Column::EditDistance]);
        let first: &Hit = hits.lend_next().expect("there are two")?;
        assert_eq!((first.query(), first.target(), first.is_reverse()), (0_usize, 1_usize, false));
        assert_eq!((first.lcs_len(), first.edit_distance()), (Some(5), Some(2)));
        assert_eq!(
            (first.integer(Column::QueryLen), first.number(Column::Identity)),
            (Some(7), None)
        );
        assert_eq!((hits.count(), progress.fraction()), (1, 1.0));

        let nearest = Comparison::new().top(1).rank_by(Column::EditDistance);
        assert_eq!(nearest.against(&set, &set)?.count(), 3);
        assert!(matches!(nearest.by_position(&set, &set), Err(Error::Unsupported { .. })));
        assert_eq!(close.cluster(&set, Linkage::Single, Order::Size(&[1, 1, 5]))?, [2, 2, 2]);
        assert_eq!(close.cluster(&set, Linkage::Greedy, Order::Input)?, [0, 0, 0]);
        assert!(close.is_symmetric(Column::Identity) && !close.is_symmetric(Column::QueryCoverage));
        Ok(())
    }

    #[test]
    fn scored_alignments_and_sites() -> Result<(), Error> {
        let local = Comparison::new().alignment(AlignmentKind::Local).scoring(Scoring::Blast);
        let blosum = local
            .clone()
            .matrix(Weights::named("BLOSUM62").unwrap())
            .gap_open(11.0)
            .gap_extend(1.0);
        let hit = blosum.more_columns([Column::Cigar]).pair("HEAGAWGHEE", "PAWHEAE")?.unwrap();
        assert_eq!(
            (hit.number(Column::Score), hit.text(Column::Cigar)),
            (Some(17.0), Some(b"3=".to_vec()))
        );
        assert!(hit.alignment().is_some() && hit.pretty("q", "t").unwrap().contains("HEA"));
        let flat = local.match_score(1.0).mismatch_score(-1.0).min(Column::Score, 5.0);
        assert!(flat.pair("ACGT", "ACGT")?.is_none());

        let primer = Sequences::with_alphabet(["GAYTAC"], Alphabet::Dna)?;
        let sites = Comparison::new().locate(true).all_sites(true).both_strands(true);
        let sites = sites.ambiguous(Ambiguous::Match).max(Column::EditDistance, 0.0);
        let found = sites
            .columns([Column::TargetStart])
            .against(&primer, &Sequences::new(["CGATTACCGTAGTC"])?)?;
        let starts: Result<Vec<_>, Error> =
            found.map(|hit| Ok(hit?.integer(Column::TargetStart))).collect();
        assert_eq!(starts?, [Some(1), Some(8)]);
        let Some(Location { start, end, edit_distance, .. }) =
            seqlcs::locate(b"TTA", b"GATTACA", Some(0))
        else {
            panic!("it is there")
        };
        assert_eq!((start, end, edit_distance), (2, 5, 0));
        assert_eq!("edit_distance".parse::<Column>()?.to_string(), "edit_distance");
        Ok(())
    }
}

/// What release 0.4.0 added.
mod fourth_release {
    use seqlcs::{Ambiguous, Column, Comparison, Error, Linkage, Order, Sequences, Split};

    #[test]
    fn changes_missing_sequences_pairs_and_splits() -> Result<(), Error> {
        let circle = Sequences::new(["GATTACAGATTTCAGGCTTAACG"])?;
        let samples = Sequences::new(["GCTTAACGGATTACAGAATTCAG", ""])?.with_missing([1])?;
        let diff = Comparison::diff().circular(true).ambiguous(Ambiguous::Unknown);
        let lists =
            diff.against(&samples, &circle)?.map(|hit| Ok(hit?.text(Column::Substitutions)));
        assert_eq!(lists.collect::<Result<Vec<_>, Error>>()?, [Some(b"T10A".to_vec()), None]);
        assert!(samples.has_missing());

        let set = Sequences::new(["AAAA", "AAAC", "GGGG"])?;
        let close = Comparison::new().max(Column::EditDistance, 1.0);
        let clusters =
            close.cluster_pairs(&set, [(1, 0), (1, 2)], Linkage::Single, Order::Input)?;
        let split = Split::new(&clusters, &[1.0, 2.0])?;
        assert_eq!(
            (split.parts(), split.sizes(), split.warning()),
            (&[1, 1, 0][..], &[1, 2][..], None)
        );
        Ok(())
    }
}

/// What release 0.5.0 added.
mod fifth_release {
    use seqlcs::{Column, Comparison, Error, Sequences};

    #[test]
    fn unmatched_queries_and_other_identities() -> Result<(), Error> {
        let (queries, targets) = (Sequences::new(["GATTACA", "CC"])?, Sequences::new(["GATTACT"])?);
        let columns = [Column::Positives, Column::UngappedIdentity, Column::GapCompressedIdentity];
        let close = Comparison::new().max(Column::EditDistance, 1.0).keep_unmatched(true);
        let hits = close.columns(columns).against(&queries, &targets)?;
        let found =
            hits.map(|hit| hit.map(|hit| (hit.is_unmatched(), hit.integer(Column::Positives))));
        assert_eq!(found.collect::<Result<Vec<_>, _>>()?, [(false, Some(6)), (true, None)]);
        Ok(())
    }
}
