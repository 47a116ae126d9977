//! `--aligned`, and windows without gaps.

use crate::harness::Folder;

const ROWS: &str =
    ">a\r\nACGTA\r\ncgtac\r\n>b\nACGTACGTAT\n>c\n1 ACNNACG AAT\n>d\n------GT--\n>e\n----------\n";

#[test]
fn only_columns_with_two_certain_letters_count() {
    let folder = Folder::with(&[("a.fa", ROWS), ("short.fa", ">s\nACGT\n")]);
    let text = |call: &str| folder.ok(call).replace('\t', " ");
    assert!(text("a.fa --aligned --all").starts_with(
        "query_id target_id compared_len hamming p_distance\na b 10 1 0.100000\na c 8 2 0.250000\na d 2 0 0.000000\na e 0 0 \n"
    ));
    let matrix = text("a.fa --aligned --all --format matrix");
    assert!(matrix.starts_with("id a b c d e\na 0 1 2 0 0\nb 1 0 1 0 0\n"));
    assert_eq!(matrix, text("a.fa a.fa --aligned --all --format matrix"));
    (1..=2).for_each(|index| {
        drop(folder.ok(&format!("a.fa --aligned --all --shard {index}/2 -o {index}.tsv")))
    });
    assert_eq!(text("merge 1.tsv 2.tsv --format matrix"), matrix);
    folder.ok("cluster a.fa --aligned --max p_distance=0.1 --representatives r.fa");
    assert_eq!(folder.read("r.fa"), ">a\nACGTACGTAC\n>c\nACNNACGAAT\n>e\n----------\n");

    folder
        .run("a.fa short.fa --aligned --all")
        .assert(1, &["short.fa", "record 1 (s)", "4 columns", "10"]);
    for refused in ["--columns +identity", "--max-edits 1", "--both-strands", "--format paf"] {
        folder.run(&format!("a.fa --all --aligned {refused}")).assert(2, &["--aligned"]);
    }
    folder.run("a.fa --columns compared_len").assert(2, &["--aligned"]);
}

#[test]
fn an_empty_alignment_gives_a_warning_and_no_rows() {
    let folder = Folder::with(&[("a.fa", "")]);
    for pairing in ["a.fa", "a.fa a.fa", "a.fa --all", "a.fa a.fa --all", "a.fa a.fa --by-id"] {
        let ran = folder.run(&format!("{pairing} --aligned")).assert(0, &["a.fa is empty"]);
        assert_eq!(ran.stdout.lines().count(), 1);
    }
}

#[test]
fn a_filter_on_hamming_gives_every_window_without_gaps() {
    let folder = Folder::with(&[("a.fa", ">guide\nAAAAC\n>site\nGAAAAACG\n")]);
    let call = "a.fa --locate --max hamming=1 --columns target_start,target_end,hamming";
    assert_eq!(folder.ok(call), "target_start\ttarget_end\thamming\n2\t7\t0\n");
    assert!(folder.ok(&format!("{call} --all-sites")).ends_with("hamming\n1\t6\t1\n2\t7\t0\n"));
}
