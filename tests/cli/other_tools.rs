//! Input in the shapes that other tools write.

use std::io::Write;

use crate::harness::{Folder, Ran, rows};

/// The named columns of each row, as `a b 1; a c 2`.
fn brief(ran: &Ran, columns: &str) -> String {
    let row = |row: crate::harness::Row| {
        columns.split(' ').map(|column| row.text(column)).collect::<Vec<_>>().join(" ")
    };
    rows(&ran.stdout).into_iter().map(row).collect::<Vec<_>>().join("; ")
}

const SIZES: &str = "query_len target_len edit_distance";
const NAMES: &str = "query_id target_id edit_distance";

#[test]
fn marks_and_placeholders_are_read_as_meant_and_counted() {
    let cases: [(&str, &str, &str, &[&str]); 10] = [
        (
            ">a\nMKVL\nAEDE\n>b\nMKVL\n#EDE\n",
            "",
            "8 8 1",
            &["1 line starting with # or ! as sequence", "line 6"],
        ),
        (">a\nACGT\n#ACG\n>b\nACGT\n", "--raw", "8 4 4", &["line 3"]),
        (">a\nACGT\n!!GA\n>b\nACGTGA\n", "", "6 6 0", &["2 gaps", "line 3"]),
        (">a\nACGT\n# from run 7, lane 2\nGA\n>b\nACGTGA\n", "", "6 6 0", &["comment", "line 3"]),
        (">a\nAC??GT\n>b\nACTTGT\n", "", "6 6 2", &["2 unknown residues"]),
        (">a\nAC??GT\n>b\nACTTGT\n", "--ambiguous match", "6 6 0", &[]),
        (">a\nMKE/LV:E$\n>b\nMK~E_LVE\n", "", "6 6 0", &["2 chain breaks", "2 gaps", "1 stop"]),
        (">ss_dssp\nCCHH\n>q\nMKEL\n>h\nMK-Lv\n\0", "", "4 4 2", &["1 structure record", "1 NUL"]),
        (
            ">g1\nSequence unavailable\n>g2\nSequence unavailable\n",
            "",
            "0 0 0",
            &["2 empty records"],
        ),
        (">p\nACGIUGXA\n>t\nACGCTGTA\n", "--ambiguous match", "8 8 0", &[]),
    ];
    for (text, flags, expected, warnings) in cases {
        let ran = Folder::with(&[("a.fa", text)]).run(&format!("a.fa {flags}")).assert(0, warnings);
        assert_eq!(brief(&ran, SIZES), expected, "{text}");
    }
    Folder::with(&[("a.fa", ">a\nAC%\n")]).run("a.fa").assert(1, &["--raw", "case and gaps"]);
}

#[test]
fn nucleotides_against_a_protein_get_one_warning() {
    let folder = Folder::with(&[("a.fa", &">n\nACGTACGT\n>p\nMKVLEEQF\n".repeat(3))]);
    assert_eq!(folder.run("a.fa -q").assert(0, &["protein"]).stderr.lines().count(), 1);
}

#[test]
fn ids_come_from_the_word_the_header_or_the_file() {
    let folder = Folder::with(&[
        ("s1.fa", ">New York/1\nACGT\n"),
        ("s2.consensus.fasta", ">New Delhi/2\nACGA\n"),
        ("s3.fa", ">x\nACG\n>y\nAC\n"),
    ]);
    let run = |flags: &str| folder.run(&format!("s1.fa s2.consensus.fasta s3.fa {flags}"));
    run("").assert(2, &["--all"]);
    let near = |flags: &str, warnings| {
        brief(&run(&format!("--all --max-edits 1 {flags}")).assert(0, warnings), NAMES)
    };
    assert_eq!(near("", &["repeated ID", "--ids"]), "New New 1; New x 1; New x 1; x y 1");
    assert_eq!(
        near("--ids header", &[]),
        "New York/1 New Delhi/2 1; New York/1 x 1; New Delhi/2 x 1; x y 1"
    );
    assert_eq!(
        near("--ids file", &[]),
        "s1 s2.consensus 1; s1 s3:x 1; s2.consensus s3:x 1; s3:x s3:y 1"
    );
    for index in [1, 2] {
        run(&format!("--all --shard {index}/2 -o {index}.tsv")).assert(0, &[]);
    }
    assert_eq!(folder.ok("merge 1.tsv 2.tsv"), run("--all").stdout);
    assert_eq!(folder.run("-q merge 1.tsv 2.tsv").assert(0, &[]).stderr, "");
}

#[test]
fn phylip_names_stay_apart() {
    let folder = Folder::with(&[("a.fa", ">a(1)\nAC\n>a_1_\nAG\n>a[1]\nAT\n>a_1__2\nAA\n")]);
    let matrix = folder.ok("a.fa --all --format phylip");
    let names: std::collections::HashSet<_> =
        matrix.lines().skip(1).filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(names.len(), 4, "{matrix}");
}

#[test]
fn a_listed_pair_of_unknown_ids_is_no_title() {
    let folder =
        Folder::with(&[("a.fa", ">s1\nAC\n>s2\nAG\n"), ("titled", "query\ttarget\ns1\ts2\n")]);
    for above in ["s8 s9\ns1 s2\n", "s8,s9\ns1\ts2\n", "s8\ts9\t0.5\ns1\ts2\n"] {
        folder.write("data", above);
        folder.run("a.fa --pairs data").assert(1, &["line 1", "s8"]);
    }
    assert_eq!(folder.table("a.fa --pairs titled").len(), 1);
}

#[test]
fn lists_and_tables_are_read_or_the_error_says_how() {
    let folder = Folder::with(&[
        ("codes.txt", "ACGT\nacga\n"),
        ("plain.csv", "name,note,seq\n\"a, b\",\"x\ny\",ACGT\nc,,ACG\n"),
        ("airr.tsv", "clone\tjunction_aa\nc1\tCASSLF\nc2\tCASSF\n"),
        ("a.phy", " 2 4\na         ACGT\nb         ACGA\n"),
        ("a.aln", "CLUSTAL W (1.83) multiple sequence alignment\n\na ACGT\nb ACGA\n"),
        ("a.embl", "ID   X; linear; DNA; 4 BP.\nSQ\n     acgt 4\n//\n"),
    ]);
    let read = |call| brief(&folder.run(call).assert(0, &[]), NAMES);
    assert_eq!(read("codes.txt --lines"), "record_1 record_2 1");
    assert_eq!(read("plain.csv --ids header"), "a, b c 1");
    assert_eq!(read("airr.tsv --sequence-column junction_aa --id-column clone"), "c1 c2 1");
    folder.run("codes.txt").assert(1, &["--lines"]);
    folder.run("airr.tsv").assert(1, &["--sequence-column"]);
    folder.run("airr.tsv --sequence-column cdr3").assert(1, &["cdr3", "junction_aa"]);
    for (file, format) in [("a.phy", "PHYLIP"), ("a.aln", "Clustal"), ("a.embl", "EMBL")] {
        folder.run(file).assert(1, &[format, "seqret"]);
    }
}

#[test]
fn bgzf_without_its_end_block_is_whole_only_as_fastq() {
    let open_ended = |text: &str| {
        let mut block = flate2::GzBuilder::new()
            .extra(*b"BC\x02\0\0\0")
            .write(Vec::new(), flate2::Compression::fast());
        block.write_all(text.as_bytes()).unwrap();
        block.finish().unwrap()
    };
    let folder = Folder::new();
    let reads = "@a\nACGT\n+\nIIII\n@b\nACGA\n+\nIIII\n";
    let run = |bytes: &[u8]| {
        folder.write("a.gz", bytes);
        folder.run("a.gz")
    };
    assert_eq!(
        brief(&run(&open_ended(reads)).assert(0, &["warning", "end block"]), NAMES),
        "a b 1"
    );
    run(&open_ended(&reads[..reads.len() - 3])).assert(1, &["error"]);
    run(&open_ended(reads)[..30]).assert(1, &["cut short"]);
    run(&open_ended(">a\nACGT\n>b\nACGA\n")).assert(1, &["end block"]);
    assert_eq!(
        brief(
            &run(&[open_ended(reads), open_ended(""), vec![0; 700]].concat()).assert(0, &[]),
            NAMES
        ),
        "a b 1"
    );
}

#[test]
fn files_out_of_step_get_one_warning_and_sra_mates_pair_by_id() {
    let fasta = |ids: &str| ids.split(' ').map(|id| format!(">{id}\nACGT\n")).collect::<String>();
    let run = |first, second, flags: &str| {
        Folder::with(&[("1.fa", &fasta(first)), ("2.fa", &fasta(second))])
            .run(&format!("1.fa 2.fa -q {flags}"))
    };
    for (first, second) in
        [("HA NA PB2", "PB2 HA NA"), ("r1/1 r2/1 r3/1 r4/1", "r1/2 r2/2 r4/2 r5/2")]
    {
        assert_eq!(run(first, second, "").assert(0, &["--by-id"]).stderr.lines().count(), 1);
    }
    assert_eq!(run("a b c", "x y z", "").assert(0, &[]).stderr, "");
    let mates = run("SRR1.1.1 SRR1.2.1", "SRR1.2.2 SRR1.1.2", "--by-id").assert(0, &[]);
    assert_eq!(brief(&mates, NAMES), "SRR1.1.1 SRR1.1.2 0; SRR1.2.1 SRR1.2.2 0");
    let whole = run("SRR1.1 SRR1.2", "SRR1.2 SRR1.1", "--by-id").assert(0, &[]);
    assert_eq!(brief(&whole, NAMES), "SRR1.1 SRR1.1 0; SRR1.2 SRR1.2 0");
}

#[test]
#[cfg(unix)]
fn two_fifos_may_have_one_writer() {
    let folder = Folder::with(&[(
        "split.awk",
        r#"BEGIN { for (i = 0; i < 750; i++) long = long "ACGT"
            for (i = 0; i < 6000; i++) { print ">r" i "\nACGTACGTACGTACGT" > q; print ">r" i "\n" long > t } }"#,
    )]);
    folder.shell("awk -v q=q.fa -v t=t.fa -f split.awk").assert(0, &[]);
    for (files, flags) in
        [("q t", ""), ("t q", ""), ("q t", "--by-id"), ("t q", "--all --max-edits 1")]
    {
        let call = format!("{flags} -t 1 --columns query_id,target_id,query_len");
        let piped = format!(
            "rm -f q t; mkfifo q t; awk -v q=q -v t=t -f split.awk & timeout 100 seqlcs {files} {call}"
        );
        let plain = folder.ok(&format!("{}.fa {call}", files.replace(' ', ".fa ")));
        assert!(folder.shell(&piped).assert(0, &[]).stdout == plain, "{files} {flags}");
    }
}
