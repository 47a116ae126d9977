//! A legal request whose answer could mislead gets one warning, and its remedy gets none.

use crate::harness::Folder;

/// `call` warns once and names `advice`. With `remedy` added, it has no warning.
#[track_caller]
fn assert_warns(folder: &Folder, call: &str, advice: &str, remedy: &str) {
    let told = folder.run(&format!("{call} -q")).assert(0, &[advice]).stderr;
    assert_eq!(told.matches("warning").count(), 1, "{told}");
    assert_eq!(folder.run(&format!("{call} {remedy} -q")).assert(0, &[]).stderr, "");
}

#[test]
fn a_scored_ranking_names_its_column() {
    let folder = Folder::with(&[("a.fa", ">a\nMKVLE\n>b\nMKVLF\n>c\nMKEEF\n")]);
    assert_warns(
        &folder,
        "a.fa --all --top 1 --alignment local --columns +coverage",
        "--rank-by score",
        "--rank-by score",
    );
}

#[test]
fn a_search_without_statistics_names_the_gap_costs_that_have_them() {
    let folder = Folder::with(&[("a.fa", ">a\nMKVLE\n>b\nMKVLF\n")]);
    let call = "a.fa --alignment local --format blast6 --matrix PAM30";
    assert_warns(&folder, call, " 9 1", "--gap-open 9");
}

#[test]
fn a_degenerate_primer_is_found_only_in_its_own_mode() {
    let template = format!(">t\nTTGACCA{}GATCCGTGCCAGCAGCCGCGGTAATACG\n", "N".repeat(25));
    let folder = Folder::with(&[("p.fa", ">515F\nGTGYCAGCMGCCGCGGTAA\n"), ("t.fa", &template)]);
    let call = "p.fa t.fa --locate --columns target_start,target_end,edit_distance";
    assert_warns(
        &folder,
        &format!("{call} --max-edits 0"),
        "--ambiguous query",
        "--ambiguous query",
    );
    folder.run(&format!("{call} --ambiguous match")).assert(0, &["mostly N", "--ambiguous query"]);
    assert!(folder.ok(&format!("{call} --ambiguous query")).ends_with("\n37\t56\t0\n"));
}

#[test]
fn runs_of_n_that_count_as_matches() {
    let folder = Folder::with(&[
        ("n.fa", ">a\nACGTNNNNNNNNGATTACA\n>b\nTTGANNNNNNNNCCGGTTG\n"),
        ("asparagine.fa", ">a\nMKENNNNNNNNL\n>b\nMKENNNNNNNNF\n"),
    ]);
    for call in [
        "n.fa --alignment local --columns +coverage",
        "n.fa --columns score",
        "cluster n.fa --min-identity 0.3",
    ] {
        assert_warns(&folder, call, "--ambiguous mismatch", "--ambiguous mismatch");
    }
    assert_eq!(folder.run("asparagine.fa --alignment local -q").stderr, "");
}

#[test]
fn identity_needs_coverage_and_containment_is_no_substitute() {
    let whole = "ACGTTGCAAGGCTTAACCGATCGGATATCCGGTTAAGCAT";
    let fasta = format!(
        ">whole\n{whole}\n>piece\n{}\n>stranger\nTTTTTGGGGGCCCCCAAAAATGTGTGTG\n",
        &whole[8..26]
    );
    let folder = Folder::with(&[("a.fa", &fasta)]);
    let call = "cluster a.fa --alignment local --min-identity 0.9";
    assert_warns(&folder, call, "--min-coverage", "--min-coverage 0.8");
    let heads = |filter: &str| -> Vec<String> {
        let rows = folder.table(&format!("{call} {filter}"));
        rows.iter().map(|row| row.text("representative_id").to_owned()).collect()
    };
    assert_eq!(heads("--min shorter_coverage=0.9"), ["whole", "whole", "stranger"]);
    assert_eq!(heads("--min-coverage 0.8"), ["whole", "piece", "stranger"]);
    folder.run("cluster a.fa --min containment=0.9").assert(0, &["warning", "shorter_coverage"]);
}

#[test]
fn the_flags_of_other_tools_get_ours() {
    let folder = Folder::with(&[("a.fa", ">a\nAC\n>b\nAC\n"), ("-e", ">a\nAC\n>b\nAC\n")]);
    let cases = [
        ("search a.fa a.fa --evalue 1e-5", "--max evalue=X"),
        ("cluster a.fa --id=0.97", "--min-identity"),
        ("a.fa -outfmt 6", "--format blast6"),
    ];
    for (call, hint) in cases {
        assert!(!folder.run(call).assert(2, &[hint]).stderr.contains("--value"));
    }
    folder.ok("-- -e");
}

#[test]
fn a_least_evalue_and_a_binary_formats_name_are_taken_for_slips() {
    let folder = Folder::with(&[("a.fa", ">a\nMKVLEW\n>b\nMKVLFW\n")]);
    assert_warns(&folder, "search a.fa --min evalue=1e-9", "--max evalue=X", "--max evalue=1");
    for name in ["t.parquet", "t.XLSX"] {
        folder.run(&format!("a.fa -o {name}")).assert(0, &["the output is text", ".tsv"]);
    }
}
