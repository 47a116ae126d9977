//! Tables as other programs and people write them: missing values, quotes and row names.

use crate::harness::Folder;

/// The chosen columns of each row, joined by spaces.
fn lines(folder: &Folder, call: &str, warnings: &[&str]) -> Vec<String> {
    let table = folder.run(call).assert(0, warnings).stdout;
    table.lines().skip(1).map(|line| line.replace('\t', " ")).collect()
}

const IDS: &str = "--columns query_id,target_id";

#[test]
fn words_for_no_value_match_nothing() {
    let words = ["na", "<NA>", "Unknown", "no data", "UNRESOLVED", "out_of_frame", "#N/A", ""];
    for word in words {
        let table = format!("id\tcdr3\na\t{word}\nb\t{word}\nc\tCASSLF\nd\tCASSLF\ne\tCF\n");
        let folder = Folder::with(&[("t.tsv", &table)]);
        let call = |rest: &str| format!("t.tsv --sequence-column cdr3 --all {rest} {IDS}");
        let warning = if word.is_empty() { "2 empty records" } else { "as missing" };
        assert_eq!(lines(&folder, &call("--max-edits 2"), &[warning]), ["c d"], "{word}");
        assert_eq!(lines(&folder, &call("--top 1"), &[]), ["c d", "d c", "e c"], "{word}");
        assert_eq!(lines(&folder, &call(""), &[]).len(), 10);
        for linkage in ["greedy", "single"] {
            let call = format!(
                "cluster t.tsv --sequence-column cdr3 --max-edits 2 --order input --linkage {linkage}"
            );
            let expected = ["a a 1 1", "b b 2 1", "c c 3 2", "d c 3 2", "e e 4 1"];
            assert_eq!(lines(&folder, &call, &[]), expected, "{word}");
        }
    }
}

#[test]
fn only_an_empty_fasta_record_is_a_sequence_of_no_letters() {
    let fasta = ">a\n>b\n>c\nSequence unavailable\n>d\nSequence unavailable\n";
    let folder = Folder::with(&[("a.fa", fasta)]);
    assert_eq!(lines(&folder, &format!("a.fa --all --max-edits 0 {IDS}"), &[]), ["a b"]);
}

#[test]
fn doubtful_cells_and_empty_columns_get_warnings() {
    let folder = Folder::with(&[
        ("odd.csv", "id,sequence\na,CASSLF\nb,pending\n"),
        (
            "airr.tsv",
            "sequence_id\tsequence\tjunction_aa\tv_call\na\t\tCASSLGTF\tV1\nb\t\tCASSLGAF\tV2\n",
        ),
    ]);
    folder.run("odd.csv").assert(0, &["lower case among capitals (such as pending)"]);
    let told = folder.run("airr.tsv").assert(0, &["--sequence-column", "junction_aa"]).stderr;
    assert!(!told.contains("v_call"), "{told}");
}

#[test]
fn a_broken_codon_is_an_unknown_residue() {
    let folder = Folder::with(&[
        ("t.tsv", "id\tsequence\na\tCASSLEQYF\nb\tCASSL_EQYF\nc\tCASSL~EQYF\n"),
        ("dna.csv", "id,sequence\na,ACGT_ACGT\nb,ACGTACGT\n"),
    ]);
    let edits = |file: &str, warning: &str| {
        lines(&folder, &format!("{file} --all --columns edit_distance"), &[warning])
    };
    assert_eq!(edits("t.tsv", "2 broken codons"), ["1", "1", "0"]);
    assert_eq!(edits("dna.csv", "removed 1 gap"), ["0"]);
}

#[test]
fn a_lone_quote_swallows_no_row() {
    let folder = Folder::with(&[
        (
            "ditto.tsv",
            "id\tsequence\tnote\na\tAC\tnew\nb\tAG\t\"\nc\tAT\tx\nd\tAA\t\"\ne\tCC\t\"\n",
        ),
        ("real.csv", "id,sequence,note\na,AC,\"first line\nand, more\"\nb,AG,x\n"),
    ]);
    assert_eq!(lines(&folder, "ditto.tsv --all", &["3 lone quotes"]).len(), 10);
    assert_eq!(lines(&folder, &format!("real.csv --all {IDS}"), &[]), ["a b"]);
}

#[test]
fn row_names_and_type_rows_are_no_data() {
    let tables = [
        "name\tsequence\tnote\n1\tGAPDH\tACGTACGT\t\n2\tACTB\tACGTACGA\t\n",
        "\"name\"\t\"sequence\"\n\"x\"\t\"GAPDH\"\t\"ACGTACGT\"\n\"y\"\t\"ACTB\"\t\"ACGTACGA\"\n",
        "sequence\nGAPDH\tACGTACGT\nACTB\tACGTACGA\n",
        "name,sequence\nGAPDH,ACGTACGT,\nACTB,ACGTACGA,\n",
        "id\tsequence\n#q2:types\tcategorical\nGAPDH\tACGTACGT\nACTB\tACGTACGA\n",
    ];
    for table in tables {
        let call = format!("t --all {IDS},query_len,target_len");
        assert_eq!(
            lines(&Folder::with(&[("t", table)]), &call, &[]),
            ["GAPDH ACTB 8 8"],
            "{table}"
        );
    }
}

#[test]
fn a_message_keeps_its_tabs() {
    let folder = Folder::with(&[("t.tsv", "id\tsequence\na\tAC\n")]);
    folder.run("t.tsv --id-column key").assert(1, &["id\tsequence"]);
}

#[test]
fn shards_of_a_corrected_job_have_a_later_revision() {
    let folder = Folder::with(&[("t.csv", "id,sequence\na,\nb,\nc,AC\n")]);
    for (flags, is_corrected) in [("--max-edits 1", true), ("", false)] {
        folder.ok(&format!("t.csv --all {flags} --shard 1/1 -o part.tsv"));
        let manifest = folder.read("part.tsv.manifest.json");
        assert_eq!(manifest.contains("\"revision\": 2"), is_corrected, "{manifest}");
    }
}
