//! `seqlcs search`, its columns, and ties.

use crate::harness::Folder;

#[test]
fn ties_with_the_last_row_can_be_kept() {
    let folder =
        Folder::with(&[("q.fa", ">q\nAAAA\n"), ("t.fa", ">a\nAACC\n>b\nAAAC\n>c\nAAAG\n")]);
    let call = "q.fa t.fa --all --rank-by edit_distance --columns target_id";
    assert_eq!(folder.ok(&format!("{call} --top 1 --keep-ties")), "target_id\nb\nc\n");
    folder.run("q.fa t.fa --all --keep-ties").assert(2, &["--top"]);
}
