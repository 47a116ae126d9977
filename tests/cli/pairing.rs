//! `--by-id` and `--pairs`.

use crate::harness::Folder;

const RECORDS: &str = ">a\nA\n>b,1;x\nAC\n>=c\nACG\n>7\nACGT\n>twin\nA\n>twin\nC\n";

#[test]
fn by_id_follows_the_first_file_and_counts_the_unmatched() {
    let folder = Folder::with(&[
        ("q.fa", ">b/1\nA\n>lost/1\nA\n>a\nA\n>b/1\nC\n"),
        ("t.fa", ">a/2\nA\n>x\nA\n>b/2\nA\n>y\nA\n"),
        ("twice.fa", ">a/1\nA\n>a/2\nA\n"),
    ]);
    let ran = folder
        .run("q.fa t.fa --by-id --columns query_index,target_id")
        .assert(0, &["1 in q.fa", "2 in t.fa"]);
    assert_eq!(ran.stdout, "query_index\ttarget_id\n1\tb/2\n3\ta/2\n4\tb/2\n");
    folder.run("q.fa twice.fa --by-id").assert(1, &["twice.fa, records 1 and 2"]);
}

#[test]
fn lists_are_read_as_people_save_them() {
    let folder = Folder::with(&[("a.fa", RECORDS), ("list", "7\ta\nb,1;x\t=c\n")]);
    let call = "a.fa --pairs list --columns query_index,target_index";
    let expected = "query_index\ttarget_index\n4\t1\n2\t3\n";
    let ours = folder.ok("a.fa --pairs list --columns lcs,target_id,query_id");
    let forms = [
        "7 a\n  b,1;x    =c  ",
        "7,a\n\"b,1;x\",=c\n",
        "\"7\";\"a\"\r\n;\r\n\r\n\"b,1;x\";\"=c\"\r\n",
        "7, a\r\"b,1;x\", '=c\r",
        "\u{FEFF}Query ID,Target ID\n7,a,note\n\"b,1;x\",=c,\n",
        "# chosen by hand\nid1\tid2\n7\ta\t0.5\n\t\nb,1;x\t=c\t7\n",
        "sep=;\nseq_a;seq_b\n7;a\n\"b,1;x\";=c\n",
        "Pairs for the paper\n\n7\ta\nb,1;x\t=c\n",
        "Short title\t\n\t\n7\ta\nb,1;x\t=c\n",
        "Target\tQuery\na\t7\n=c\tb,1;x\n",
        ",7,,a\n,\"b,1;x\",,=c\n",
        &ours,
    ];
    for form in forms {
        folder.write("list", form);
        assert_eq!(folder.ok(call), expected, "{form:?}");
        folder.write("list", form.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
        assert_eq!(folder.ok(call), expected, "{form:?} in UTF-16");
    }
}

#[test]
fn with_two_files_each_side_is_looked_up_in_its_own() {
    let folder = Folder::with(&[
        ("q.fa", ">a\nA\n>b\nAA\n"),
        ("t.fa", ">b\nAAA\n>c\nAAAA\n"),
        ("ok", "b b\na c\n"),
        ("swapped", "c a\n"),
    ]);
    assert_eq!(
        folder.ok("q.fa t.fa --pairs ok --columns query_len,target_len"),
        "query_len\ttarget_len\n2\t3\n1\t4\n"
    );
    folder.run("q.fa t.fa --pairs swapped").assert(1, &["line 1", "q.fa has the ID c"]);
}

#[test]
fn a_doubtful_line_is_never_skipped_in_silence() {
    let folder = Folder::with(&[("a.fa", RECORDS)]);
    let cases = [
        ("a 7\n\na zz\n", ["line 3", "ID zz"]),
        ("zz,a\n", ["line 1", "ID zz"]),
        ("ghost1 ghost2\na 7\n", ["line 1", "ID ghost1"]),
        ("seq_17\tseq_18\na\t7\n", ["line 1", "ID seq_17"]),
        ("a 7\nquery target\n", ["line 2", "ID query"]),
        ("a 7\na twin\n", ["line 2", "records 5 and 6"]),
        ("a 7\na\n", ["line 2", "not two IDs"]),
        ("a 7 =c\n", ["line 1", "more than two"]),
    ];
    folder.write("list", "seq1,seq2\na,7\n");
    folder.run("a.fa --pairs list").assert(0, &["as a header", "seq1,seq2"]);
    for (list, parts) in cases {
        folder.write("list", list);
        assert_eq!(folder.run("a.fa --pairs list").assert(1, &parts).stdout, "");
    }
}

#[test]
fn a_list_may_name_records_and_columns_as_other_tools_do() {
    let ids = [
        "gnl|Prokka|A1",
        "pat|US|77|1",
        "cl|c9|x",
        "consensus_k",
        "NP_2.1",
        "gi|7|ref|NP_3.1|",
        "gnl|x|twin",
        "gnl|y|twin",
        "pdb|1ABC|A",
        "1XYZ_B",
    ];
    let folder = Folder::with(&[("a.fa", &ids.map(|id| format!(">{id}\nACGT\n")).concat())]);
    let places = |list: &str| {
        folder.write("list", list);
        let ran =
            folder.run("a.fa --pairs list --columns query_index,target_index -q").assert(0, &[]);
        assert_eq!(ran.stderr, "");
        ran.stdout.lines().skip(1).collect::<Vec<_>>().join(" ").replace('\t', "-")
    };
    assert_eq!(places("centroid\tmember\nA1\t77\nc9\tk\n"), "1-2 3-4");
    assert_eq!(places("qseqid\tqlen\tsseqid\nref|NP_2.1|\t4\tref|NP_3.1|\n"), "5-6");
    assert_eq!(places("#qaccver\tsaccver\nProkka:A1\tNP_3.1\n"), "1-6");
    assert_eq!(places("1ABC_A\tpdb|1XYZ|B\n"), "9-10");
    folder.write("list", "A1\ttwin\n");
    folder.run("a.fa --pairs list").assert(1, &["twin is ambiguous"]);
}
