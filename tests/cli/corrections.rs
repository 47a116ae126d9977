//! Answers that the usual tools contradicted, each with its right value.

use crate::harness::{Folder, rows};

/// The job's one shard says that its rows follow the third correction.
#[track_caller]
fn assert_revised(folder: &Folder, call: &str, is_revised: bool) {
    folder.ok(&format!("{call} --shard 1/1 -o part.tsv"));
    let manifest = folder.read("part.tsv.manifest.json");
    assert_eq!(manifest.contains("\"revision\": 3"), is_revised, "{manifest}");
}

#[test]
fn a_peptide_of_iupac_letters_has_no_nucleotide_codes() {
    let folder = Folder::with(&[("a.fa", ">loop\nARDRGYSYGMDV\n"), ("n.fa", ">n\nACGTNACGTAC\n")]);
    let identity = |call: &str| folder.table(call)[0].text("identity").to_owned();
    assert_eq!(identity("search a.fa a.fa --min-identity 0.9 --min-coverage 0.8"), "1.000000");
    assert_eq!(identity("n.fa n.fa --ambiguous mismatch --columns identity"), "0.909091");

    let call = "a.fa a.fa --ambiguous mismatch --columns edit_distance";
    assert_eq!(folder.run(call).assert(0, &["--alphabet"]).stdout, "edit_distance\n0\n");
    for nucleotides in ["--alphabet dna", "--both-strands"] {
        assert_eq!(folder.ok(&format!("{call} {nucleotides}")), "edit_distance\n9\n");
    }
    assert_revised(&folder, call, true);
    assert_revised(&folder, "a.fa a.fa", false);
    assert_revised(&folder, "n.fa n.fa --ambiguous mismatch", false);
}

const OUTBREAK: &str = ">cow\nGATTACAGATTACAGATTAC\n>calf\nGCTTACCGATTGCAGATTAC\n\
    >blank\nNNNNNNNNNNNNNNNNNNNN\n>faint\nNNNNNNNNNNNNNNNNTTAC\n";

#[test]
fn rows_with_no_column_to_compare_are_not_close() {
    let folder = Folder::with(&[("a.aln", OUTBREAK)]);
    let clusters = |flags: &str| {
        let call = format!("cluster a.aln --aligned --max hamming=2 --linkage single {flags}");
        folder.table(&call).iter().map(|row| row.number("cluster")).collect::<Vec<_>>()
    };
    assert_eq!(clusters(""), [1, 1, 2, 1]);
    assert_eq!(clusters("--min compared_len=10"), [1, 2, 3, 4]);
    for flags in ["--all --top 3", "--all --max hamming=20", "--min hamming=0"] {
        assert!(!folder.ok(&format!("a.aln --aligned {flags}")).contains("blank"), "{flags}");
    }
    assert!(folder.ok("a.aln --aligned --all --format matrix").contains("blank\t0\t0\t0\t0\n"));
    assert_revised(&folder, "a.aln --aligned --all --max hamming=2", true);
    assert_revised(&folder, "a.aln --aligned --all", false);
}

#[test]
fn poor_rows_are_named_with_their_remedy() {
    let folder = Folder::with(&[("a.aln", OUTBREAK)]);
    for call in ["cluster a.aln --aligned --max hamming=2 -q", "a.aln --aligned --all -q"] {
        folder.run(call).assert(0, &["2 rows (blank, faint)", "--min compared_len=10"]);
        assert_eq!(folder.run(&format!("{call} --min compared_len=10")).assert(0, &[]).stderr, "");
    }
}

#[test]
fn an_alignments_alphabet_goes_by_all_its_letters() {
    let cases: [(&str, &str, [usize; 2], &[&str]); 7] = [
        ("ARDYGSSYWYVDV", "AKDYGSSDWYVDY", [13, 3], &["--alphabet"]),
        ("CASSGTGNTGY", "CASSGTGDTGH", [11, 2], &["--alphabet"]),
        ("MKELNNLQPF", "MKELXNLQPY", [9, 1], &[]),
        ("GATTNNNGATTACAGATTAC", "GATTACAGATTACAGATTAE", [16, 0], &["1 stray letter", "E in s2"]),
        ("QATTACAGATTACAGATTAL", "GATTNNNGATTACAGATTAC", [15, 0], &["2 stray letters", "Q in s1"]),
        // Heterozygous sites.
        ("ARTTYCAGWTTACA", "AGTKTCMGATTSCC", [8, 1], &[]),
        ("ACGTXXAC", "ACGTACAT", [6, 1], &[]),
    ];
    let folder = Folder::new();
    for (first, second, expected, warnings) in cases {
        folder.write_fasta("a.aln", &[first.into(), second.into()]);
        let ran = folder.run("a.aln --aligned -q").assert(0, warnings);
        assert_eq!(ran.stderr.lines().count(), warnings.len().min(1), "{first}: {}", ran.stderr);
        let row = &rows(&ran.stdout)[0];
        assert_eq!([row.number("compared_len"), row.number("hamming")], expected, "{first}");
        assert_revised(&folder, "a.aln --aligned", true);
    }
}

/// Unrelated, but the first ends as the second starts.
const STRANGERS: &str = ">one\nAAAAACCCCCAAAAACCGTG\n>two\nGTGTTTTTGGGGGTTTTTGG\n";

#[test]
fn an_identity_of_a_few_letters_is_warned_of_unless_that_is_shown_or_bounded() {
    let folder = Folder::with(&[("a.fa", &STRANGERS.repeat(3))]);
    let told = |flags: &str| folder.run(&format!("a.fa -q {flags}")).assert(0, &[]).stderr;
    for flags in
        ["", "--columns identity", "--columns score --min-identity 0.9", "--min-coverage 0"]
    {
        let told = told(&format!("--alignment overlap {flags}"));
        assert!(told.contains("3 pairs") && told.lines().count() == 1, "{flags}: {told}");
        assert!(told.contains("one with two, where 1.00 covers 3 of 20 letters"), "{told}");
    }
    let remedies = [
        "--columns +shorter_coverage",
        "--columns +full_identity",
        "--columns +query_start,query_end",
        "--columns score",
        "--min alignment_len=2",
        "--min shorter_coverage=0.5",
        "--min-identity 0.9 --format pretty",
    ];
    for flags in remedies {
        assert_eq!(told(&format!("--alignment overlap {flags}")), "", "{flags}");
    }
    assert_eq!(told("--alignment global"), "");
}

#[test]
fn a_ranking_by_identity_needs_a_bound() {
    let folder = Folder::with(&[
        ("q.fa", ">q\nMKVLWEHCFDEPQRSTYLLI\n"),
        ("t.fa", ">chance\nGGGGGWEHCGGGGGGGGGGG\n>relative\nMKVLWEHCFDAPQRSTYLLI\n"),
    ]);
    let call = "search q.fa t.fa --top 1 --rank-by identity -q";
    folder.run(call).assert(0, &["q with chance", "4 of 20", "--min shorter_coverage"]);
    let bounded = folder.run(&format!("{call} --min shorter_coverage=0.5")).assert(0, &[]);
    assert!(bounded.stderr.is_empty() && bounded.stdout.contains("relative"));
    assert_eq!(folder.run("search q.fa t.fa -q").stderr, "");
    let told =
        folder.run("cluster q.fa t.fa --alignment local --min-identity 0.9 --columns +identity -q");
    assert_eq!(told.assert(0, &["q with chance"]).stderr.lines().count(), 1);
}

#[test]
fn a_matrix_warns_of_a_value_that_would_mislead() {
    let folder = Folder::with(&[("a.fa", ">a\nACGTACGTAC\n>b\nACGTACGTAT\n>c\nACGAACGTGG\n")]);
    let run = |flags: &str| folder.run(&format!("a.fa --all -q {flags}"));
    run("--alignment global --format matrix").assert(0, &["holds similarity", "--value identity"]);
    run("--alignment global --format phylip").assert(0, &["--value identity_distance"]);
    run("--format phylip --value identity").assert(0, &["--value identity_distance"]);
    run("--alignment global --shard 1/1 -o part.tsv").assert(0, &[]);
    folder.run("merge part.tsv --format matrix").assert(0, &["holds similarity"]);
    let distances = run("--format phylip --value identity_distance").assert(0, &[]);
    assert!(
        distances.stderr.is_empty() && distances.stdout.contains(" 0.000000 0.100000 0.300000\n")
    );
    for (filter, kept) in [("--max identity_distance=0.1", 1), ("--min identity_distance=0.3", 2)] {
        assert_eq!(rows(&run(filter).stdout).len(), kept, "{filter}");
    }
}
