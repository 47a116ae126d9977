//! Alignments and matrices.

use crate::harness::{Folder, Ran, families};
use crate::plain::{self, LITERAL};
use crate::simulate::DNA;

#[test]
fn every_cigar_replays_to_the_optimal_score() {
    let folder = Folder::new();
    let records = families(DNA, 20, 200);
    folder.write_fasta("a.fa", &records);
    let rows = folder.table("a.fa --all --columns +lcs,lcs_cigar,edit_cigar");
    assert_eq!(rows.len(), 190);
    for row in rows {
        let (a, b) = (&records[row.places().0], &records[row.places().1]);
        let replay = |column| plain::replay(row.text(column), a, b, LITERAL);
        let expected = plain::scores(a, b, LITERAL);
        assert_eq!((replay("lcs_cigar").0, replay("edit_cigar").1), expected);
        assert_eq!((row.number("lcs_len"), row.number("edit_distance")), expected);
        let lcs = row.text("lcs").as_bytes();
        assert!(!row.text("lcs_cigar").contains('X') && lcs.len() == expected.0);
        assert_eq!([a, b].map(|whole| plain::scores(lcs, whole, LITERAL).0), [lcs.len(); 2]);
    }
}

#[test]
fn paf_and_sam_carry_the_strand_and_the_window() {
    let folder =
        Folder::with(&[("q.fa", ">r@1\nTGTGATC\n>none\n"), ("t.fa", ">ref(1)\nCCCGATTACACCC\n")]);
    let call = "q.fa t.fa --all --locate --both-strands --format";
    assert_eq!(
        folder.ok(&format!("{call} paf")),
        "r@1\t7\t0\t7\t-\tref(1)\t13\t3\t10\t6\t7\t255\tNM:i:1\tcg:Z:3=1X3=\n"
    );
    assert!(
        folder
            .ok(&format!("{call} paf --alignment lcs"))
            .contains("\t6\t8\t255\tNM:i:2\tcg:Z:3=1I1D3=\n")
    );
    let sam = folder.run(&format!("{call} sam")).assert(0, &["replaced"]).stdout;
    let expected = [
        "@HD\tVN:1.6\tSO:unsorted",
        "@SQ\tSN:ref%281%29\tLN:13",
        "r%401\t16\tref%281%29\t4\t255\t3=1X3=\t*\t0\t0\tGATCACA\t*\tNM:i:1",
        "none\t4\t*\t0\t0\t*\t*\t0\t0\t*\t*",
    ];
    assert_eq!(sam.lines().filter(|line| !line.starts_with("@PG")).collect::<Vec<_>>(), expected);
}

#[test]
fn sam_lists_each_target_once_even_from_a_pipe() {
    let folder = Folder::with(&[
        ("same.fa", ">a\nA\n>t\nAC\n>b\nC\n>t\nAC\n"),
        ("clash.fa", ">a\nA\n>t\nAC\n>b\nC\n>t\nGG\n"),
    ]);
    let piped: Ran = assert_cmd::Command::from_std(folder.command("- --format sam"))
        .write_stdin(folder.read("same.fa"))
        .output()
        .unwrap()
        .into();
    assert_eq!(piped.stdout, folder.ok("same.fa --format sam"));
    assert_eq!(
        (piped.stdout.matches("@SQ").count(), piped.stdout.matches("NM:i:1").count()),
        (1, 2)
    );
    folder.run("clash.fa --format sam").assert(1, &["records 2 and 4", "paf"]);
}

#[test]
fn pretty_wraps_with_positions_and_dp_table_has_a_limit() {
    let folder =
        Folder::with(&[("a.fa", &format!(">q\x1B[2J\n{0}GAC\n>t\n{0}TA\n", "C".repeat(60)))]);
    let letters = "C".repeat(60);
    let bars = "|".repeat(60);
    assert_eq!(
        folder.ok("a.fa --format pretty"),
        format!(
            "q\u{FFFD}[2J against t: edit distance 2\nquery   1 {letters} 60\n          {bars}\ntarget  1 {letters} 60\n\n\
             query  61 GAC 63\n          .|\ntarget 61 TA- 62\n\n"
        )
    );
    folder.run("a.fa --format dp-table").assert(1, &["60 letters", "63 and 62", "pretty"]);
}

#[test]
fn matrices_hold_the_tables_values() {
    let folder = Folder::new();
    let mut records = families(DNA, 9, 40);
    records[0][3] = b'N';
    folder.write_fasta("a.fa", &records);
    folder.write_fasta("b.fa", &records[..4]);
    let cases = [
        ("a.fa", "similarity", ""),
        ("a.fa", "lcs_len", "--both-strands"),
        ("a.fa", "edit_distance", "--locate"),
        ("a.fa", "edit_distance", "--ambiguous mismatch"),
        ("a.fa", "weighted_score", "--gap-open 2"),
        ("a.fa", "z_score", ""),
        ("b.fa a.fa", "containment", ""),
    ];
    for (files, value, flags) in cases {
        let two_files = if files.contains(' ') { files } else { "a.fa a.fa" };
        let table = folder.table(&format!("{two_files} --all {flags} --columns query_id,{value}"));
        let mut expected = format!(
            "id\t{}\n",
            (1..=9).map(|number| format!("s{number}")).collect::<Vec<_>>().join("\t")
        );
        for row in table.chunks(9) {
            expected += &format!(
                "{}\t{}\n",
                row[0].text("query_id"),
                row.iter().map(|cell| cell.text(value)).collect::<Vec<_>>().join("\t")
            );
        }
        assert_eq!(
            folder.ok(&format!("{files} --all {flags} --format matrix --value {value}")),
            expected
        );
    }
}

#[test]
fn phylip_has_distances_and_names_that_are_safe_in_a_tree() {
    let folder = Folder::with(&[("a.fa", ">a\nACGT\n>long_name:(b)\nACGA\n>c\nTTTT\n")]);
    assert_eq!(
        folder.run("a.fa --all --format phylip").assert(0, &["replaced"]).stdout,
        "    3\na          0.000000 0.250000 0.750000\nlong_name__b_ 0.250000 0.000000 1.000000\nc          0.750000 1.000000 0.000000\n"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_matrix_beyond_memory_is_refused_at_the_start() {
    let folder = Folder::with(&[("a.fa", &">a\nA\n".repeat(3_000_000))]);
    assert_eq!(
        folder
            .run("a.fa --all --format matrix")
            .assert(1, &["memory", "--top", "--min-similarity"])
            .stdout,
        ""
    );
}

#[test]
fn the_rows_of_a_matrix_of_two_files_stream_whole() {
    // A row is longer than a batch, and far larger than the memory that the job is told it has.
    let targets: String = (0..200_000)
        .map(|target| format!(">t{target}\n{}\n", "C".repeat(1 + target % 3)))
        .collect();
    let folder = Folder::with(&[("q.fa", ">a\nC\n>b\nCCC\n"), ("t.fa", &targets), ("none.fa", "")]);
    let row = |len: usize| {
        (0..200_000).map(|target| format!("\t{}", len.abs_diff(1 + target % 3))).collect::<String>()
    };
    let ran = folder
        .shell("SLURM_MEM_PER_NODE=1 seqlcs q.fa t.fa --all --format matrix --value edit_distance");
    let (header, rows) = ran.stdout.split_once('\n').unwrap();
    assert_eq!(header.split('\t').count(), 200_001);
    assert!(rows == format!("a{}\nb{}\n", row(1), row(3)));
    assert_eq!(folder.run("q.fa none.fa --all --format matrix").stdout, "id\na\nb\n");
}

#[test]
fn text_in_tables_stays_text() {
    let folder = Folder::with(&[(
        "a.fa",
        ">=1+1\n=A\tB\\\n>@b\n=A\tB\\\n>-c\nA\n>\"d\nA\n>+e\nA\n>f=\nA\n",
    )]);
    let ran =
        folder.run("a.fa --raw -q --columns query_id,target_id,lcs").assert(0, &["--verbatim-ids"]);
    assert_eq!(
        ran.stdout,
        "query_id\ttarget_id\tlcs\n'=1+1\t'@b\t'=A\\tB\\\\\n'-c\t'\"d\tA\n'+e\tf=\tA\n"
    );
    assert_eq!(ran.stderr.lines().count(), 1);
    assert!(folder.ok("a.fa --raw --all --format matrix").starts_with("id\t'=1+1\t'@b"));
    let verbatim = folder.run("a.fa --raw -q --verbatim-ids").assert(0, &[]);
    assert!(!verbatim.stdout.contains('\'') && verbatim.stderr.is_empty());
}
