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
        "a.fa --all --top 1 --alignment local",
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
    for call in
        ["n.fa --alignment local", "n.fa --columns score", "cluster n.fa --min-identity 0.3"]
    {
        assert_warns(&folder, call, "--ambiguous mismatch", "--ambiguous mismatch");
    }
    assert_eq!(folder.run("asparagine.fa --alignment local -q").stderr, "");
}
