//! Scored alignments in the command's columns and formats. The values are worked by hand.

use crate::harness::Folder;

/// The query has GG in front, and lacks one C; the target has TTTT behind.
const DNA: &str = ">q\nGGACGTACGTAGATTACAGATT\n>t\nACGTACGTACGATTACAGATTTTTT\n";

fn row(folder: &Folder, call: &str) -> String {
    folder.ok(call).lines().last().unwrap().replace('\t', " ")
}

#[test]
fn each_kind_leaves_out_what_is_free() {
    let folder = Folder::with(&[("a.fa", DNA)]);
    let columns = "--columns score,query_start,query_end,target_start,target_end,matches,gaps,gap_opens,identity,full_identity";
    let cases = [
        ("global", "11 0 22 0 25 20 7 3 0.740741 0.740741"),
        ("infix", "24 0 22 0 21 20 3 2 0.869565 0.740741"),
        ("overlap", "33 2 22 0 21 20 1 1 0.952381 0.740741"),
        ("local", "33 2 22 0 21 20 1 1 0.952381 0.740741"),
    ];
    for (kind, expected) in cases {
        assert_eq!(row(&folder, &format!("a.fa --alignment {kind} {columns}")), expected, "{kind}");
    }
    assert!(folder.ok("a.fa --alignment local").contains("edit_distance\tidentity\tscore\n"));
    assert_eq!(row(&folder, "a.fa --alignment overlap --scoring emboss --columns score"), "90");
    assert_eq!(
        row(&folder, "a.fa --alignment local --match 1.5 --gap-open 0.25 --columns score"),
        "27.75"
    );
    assert_eq!(
        ["0.74", "0.741"].map(|least| folder.table(&format!("a.fa --min-identity {least}")).len()),
        [1, 0]
    );
    folder.run("a.fa --locate --alignment local").assert(2, &["--locate"]);
}

#[test]
fn peptides_get_protein_scores_and_rare_letters_score_as_x() {
    let folder = Folder::with(&[
        ("a.fa", ">a\nCASSGTGNTGY\n>b\nCASSGTGNTGY\n"),
        ("u.fa", ">a\nMUE\n>b\nMOE\n"),
    ]);
    assert_eq!(
        row(&folder, "a.fa --columns score"),
        (9 + 4 + 4 + 4 + 6 + 5 + 6 + 6 + 5 + 6 + 7).to_string()
    );
    assert_eq!(
        folder.run("u.fa --columns score").assert(0, &["warning", "as X"]).stdout,
        "score\n9\n"
    );
}

#[test]
fn only_two_empty_sequences_are_identical_without_an_alignment() {
    let folder = Folder::with(&[("a.fa", ">a\n>b\n>c\nAAAA\n>d\nCCCC\n")]);
    assert_eq!(
        folder.ok("a.fa --alignment local --columns identity"),
        "identity\n1.000000\n0.000000\n"
    );
}

#[test]
fn the_formats_show_a_local_alignment() {
    let minus = ">q\nAATCTGTAATCTACGTACGTCC\n>t\nACGTACGTACGATTACAGATTTTTT\n";
    let folder = Folder::with(&[("a.fa", DNA), ("minus.fa", minus)]);
    let local = |call: &str| row(&folder, &format!("{call} --alignment local"));
    let sam = local("a.fa --format sam");
    assert!(
        sam.starts_with("q 0 t 1 ") && sam.contains(" 2S9=1D11= ") && sam.contains("AS:i:33"),
        "{sam}"
    );
    assert!(local("a.fa --format paf").starts_with("q 22 2 22 + t 25 0 21 20 21 "));
    assert!(local("a.fa --format blast6").starts_with("q t 95.238 21 0 1 3 22 1 21 "));
    assert!(
        local("minus.fa --both-strands --format blast6")
            .starts_with("q t 95.238 21 0 1 1 20 21 1 ")
    );
    assert!(row(&folder, "a.fa --format blast6").ends_with(" -1 0"));
    let pretty = folder.ok("a.fa --alignment local --format pretty");
    assert!(pretty.contains("ACGTACGTA-GATTACAGATT") && pretty.contains("score 33"), "{pretty}");
}

#[test]
fn identity_fills_a_matrix_from_shards() {
    let folder = Folder::with(&[("a.fa", ">a\nACGTACGT\n>b\nACGTACGA\n>c\nACGTAC\n")]);
    let matrix = folder.ok("a.fa --all --format matrix --value identity");
    assert!(matrix.contains("a\t1.000000\t0.875000\t0.750000\n"), "{matrix}");
    (1..=2).for_each(|index| {
        drop(folder.ok(&format!("a.fa --all --alignment global --shard {index}/2 -o {index}.tsv")))
    });
    assert_eq!(folder.ok("merge 1.tsv 2.tsv --format matrix --value identity"), matrix);
}

const QUERY: &str = ">q\nMKVLAAGIWHHEE\n";
const TARGETS: &str = ">gone\nSequence unavailable\n>unlike\nPPPPPPPP\n>hit\nSSMKVLAAGIWHHEESS\n";

#[test]
fn an_evalue_counts_all_targets_that_were_searched() {
    let folder = Folder::with(&[("q.fa", QUERY), ("t.fa", TARGETS), ("list", "q hit\n")]);
    let call = "q.fa t.fa --alignment local --format blast6";
    // The score is 73, or 69.93 without its bias, and 0.041 x 13 x 25 x exp(-0.267 x 69.93) is 1.04e-7.
    assert_eq!(
        folder.ok(&format!("{call} --all")),
        "q\thit\t100.000\t13\t0\t0\t1\t13\t3\t15\t1.04e-7\t31.5\n"
    );
    assert!(row(&folder, &format!("{call} --pairs list")).contains(" 7.05e-8 "));
}

#[test]
fn a_matrix_is_known_by_its_amino_acids() {
    let letters = "ACDEFGHIKLMNPQRSTVWY".bytes();
    let line = |a: u8| {
        let scores = letters.clone().map(|b| format!(" {}", bio::scores::blosum45(a, b)));
        format!("{}{}\n", char::from(a), scores.collect::<String>())
    };
    let header: String = letters.clone().map(|letter| format!(" {}", char::from(letter))).collect();
    let matrix = format!("{header}\n{}", letters.clone().map(line).collect::<String>());
    let folder = Folder::with(&[("q.fa", QUERY), ("t.fa", TARGETS), ("mine", &matrix)]);
    let call = "q.fa t.fa --all --alignment local --format blast6 --gap-open 15 --gap-extend 2";
    let built_in = row(&folder, &format!("{call} --matrix blosum45"));
    // The score is 90, or 85.50 without its bias, and (0.203 x 85.50 - ln 0.041) / ln 2 is 29.6.
    assert!(built_in.ends_with(" 29.6"), "{built_in}");
    assert_eq!(row(&folder, &format!("{call} --matrix mine")), built_in);
    folder.write("PAM30", &matrix);
    assert_eq!(row(&folder, &format!("{call} --matrix PAM30")), built_in);
}
