//! The relatives of LCS on the command line. The library's tests check them against brute force.

use crate::harness::Folder;

#[test]
fn the_columns_give_known_answers() {
    let folder = Folder::with(&[
        ("a.fa", ">a\nABCBDAB\n>b\nBDCABA\n>c\nAA\n>d\nCC\n"),
        ("m.txt", "\u{FEFF}# mine\r\n  A C\r\nA 2 -7\r\nC -1 2\r\n"),
    ]);
    let table = folder.ok("a.fa --columns substring_len,substring,substring_query_start,substring_target_start,lcs_smallest,weighted_score");
    assert_eq!(table.split_once('\n').unwrap().1, "2\tAB\t0\t3\tBCAB\t4\n0\t\t0\t0\t\t0\n");
    folder
        .run("a.fa --columns weighted_score --matrix m.txt")
        .assert(1, &["query 1 (a)", "no score for 'B'"]);
    folder.write("a.fa", ">q\nAAC\n>t\nCA\n");
    assert_eq!(
        folder.ok("a.fa --columns weighted_score --matrix m.txt --gap-open 9 --gap-extend 2"),
        "weighted_score\n-16\n"
    );
    folder.run("a.fa --columns weighted_score --matrix a.fa").assert(1, &["NCBI", "line 1"]);
}

#[test]
fn a_pair_too_long_for_the_smallest_lcs_is_refused() {
    let folder = Folder::with(&[("a.fa", &format!(">a\n{0}\n>b\n{0}\n", "AC".repeat(20_000)))]);
    folder
        .run("a.fa --columns lcs_smallest")
        .assert(1, &["query 1 (a)", "limit is 1073741824", "lcs column"]);
}

#[test]
fn palindromes_and_hairpins() {
    let folder =
        Folder::with(&[("a.fa", ">word\ncharacter\n>empty\n"), ("rna.fa", ">=h\nGGAAAUCC\n")]);
    assert_eq!(
        folder.ok("palindrome a.fa"),
        "id\tlen\tpalindrome_len\tpalindrome\nword\t9\t5\tCARAC\nempty\t0\t0\t\n"
    );
    assert!(folder.ok("palindrome rna.fa --complement").ends_with("\n'=h\t8\t6\tGGATCC\n"));
    folder.run("palindrome a.fa --complement").assert(1, &["protein"]);
}

#[test]
fn multi_says_whether_it_is_exact() {
    let folder =
        Folder::with(&[("a.fa", ">a\nACGTTGCA\n>b\nCATGGTAC\n>c\nTGCAACGT\n"), ("none.fa", "")]);
    let [proved, guessed] =
        ["", "--memory 0"].map(|flag| folder.table(&format!("multi a.fa {flag}")).remove(0));
    assert_eq!(
        ["sequences", "lcs_len", "upper_bound", "exact"].map(|column| proved.text(column)),
        ["3", "3", "3", "true"]
    );
    assert!(
        guessed.text("exact") == "false"
            && guessed.number("upper_bound") > guessed.text("lcs").len()
    );
    assert_eq!(folder.run("multi none.fa").assert(0, &["empty"]).stdout.lines().count(), 1);
}

#[test]
fn a_rotation_is_one_move() {
    let folder = Folder::with(&[
        ("old", "\u{FEFF}1\r\n2 \r\n\r\n3\r\n4"),
        ("new", "2\n3\n4\n1\n"),
        ("text", "=a\tb\n\n"),
    ]);
    folder.write("latin", b"caf\xE9\n");
    folder.write("utf8", "café\n");
    folder.run("order latin utf8").assert(0, &["Save both as UTF-8"]);
    let header = "item\taction\told_position\tnew_position\n";
    assert_eq!(
        folder.ok("order old new"),
        format!("{header}2\tkeep\t2\t1\n3\tkeep\t3\t2\n4\tkeep\t4\t3\n1\tmove\t1\t4\n")
    );
    assert_eq!(
        folder.ok("order text text --raw"),
        format!("{header}'=a\\tb\tkeep\t1\t1\n\tkeep\t2\t2\n")
    );
}

#[test]
fn keys_are_kept_spread_or_refused() {
    let folder = Folder::with(&[("new", "c\nx y\nnew\nb\nd\n")]);
    for old in ["x y\t10\nb\t2e1\ngone\t25\nc\t30\nd\t40\n", "x y,10\nb, 2e1\ngone;25\nc 30\nd\t40"]
    {
        folder.write("old", old);
        let rows = folder.table("order old new --keys");
        let found: Vec<String> = rows
            .iter()
            .map(|row| ["item", "action", "new_key"].map(|column| row.text(column)).join(" "))
            .collect();
        assert_eq!(
            found,
            ["c move 9", "x y keep 10", "new insert 15", "b keep 2e1", "gone delete ", "d keep 40"]
        );
    }
    for (old, parts) in [
        ("a\t2\nb\t2\n", ["line 2", "Sort"]),
        ("a\t1,5\n", ["line 1", "decimal point"]),
        ("a\n", ["line 1", "a number"]),
    ] {
        folder.write("old", old);
        folder.run("order old new --keys").assert(1, &parts);
    }
}
