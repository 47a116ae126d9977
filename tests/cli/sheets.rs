//! A pair in each row of a table.

use crate::harness::{Folder, rows};
use crate::plain;
use crate::simulate::{DNA, Simulator};

const PAIRED: &str = "--query-column variant --target-column wild_type";
const SHEET: &str = "name,plate,wild_type,variant,status
v1,A1,MKTAYIAKQRQISF,MKTAYIAKQRWISF,\"new, \"\"odd\"\"\"
v2,=A2,MKTAYIAKQRQISF,,
v3,A3,MKTAYIAKQRQISF,MKTAYIAKQRQISF,old
v4,A4,NA,NA,
";

fn folder() -> Folder {
    Folder::with(&[("s.csv", SHEET), ("a.fa", ">a\nAC\n>b\nAC\n")])
}

#[test]
fn each_row_is_a_pair_and_a_missing_cell_empties_its_values() {
    let columns = "--columns query_id,target_id,target_index,edit_distance,similarity,cigar";
    let table = folder().ok(&format!("s.csv {PAIRED} {columns}")).replace('\t', "|");
    let expected =
        ["v1|v1|1|1|0.928571|10=1X3=", "v2|v2|2|||", "v3|v3|3|0|1.000000|14=", "v4|v4|4|||"];
    assert!(table.lines().skip(1).eq(expected), "{table}");
    let ran = folder().run(&format!("diff s.csv {PAIRED}")).assert(0, &["3 missing sequences"]);
    let changes = rows(&ran.stdout)
        .into_iter()
        .map(|row| row.text("status").to_owned() + row.text("substitutions"));
    assert!(changes.eq(["differsQ11W", "", "identical", ""]) && !ran.stderr.contains("no match"));
}

#[test]
fn a_missing_cell_stays_under_every_option_but_a_filter() {
    let folder = Folder::with(&[("s.csv", "a,ACGTTGCA,ACGTTGCA\nb,,ACGT\nc,ACGT,\nd,,\n")]);
    let run =
        |options: &str| folder.ok(&format!("s.csv --query-column 2 --target-column 3 {options}"));
    for options in
        ["--both-strands", "--locate", "--alignment local --both-strands", "--locate --circular"]
    {
        let lens: Vec<_> =
            rows(&run(options)).iter().map(|row| row.text("lcs_len").to_owned()).collect();
        assert_eq!(lens, ["8", "", "", ""], "{options}");
    }
    for options in ["--max-edits 9", "--min-similarity 0", "--max hamming=9"] {
        assert_eq!(rows(&run(options)).len(), 1, "{options}");
    }
    assert_eq!(run("--format paf").lines().count(), 1);
    assert_eq!(run("--format pretty").matches("a sequence is missing").count(), 3);
    assert_eq!(run("--format sam").matches("\t4\t*\t").count(), 3);
}

#[test]
fn a_long_sheet_streams_from_a_pipe_and_in_shards() {
    let mut simulator = Simulator::new(DNA, 37);
    let pairs: Vec<_> =
        (0..9000).map(|row| [20, 15 + row % 9].map(|len| simulator.random(len))).collect();
    let folder = Folder::new();
    folder.write(
        "s.tsv",
        pairs.iter().flat_map(|[a, b]| [a, &b"\t"[..], b, b"\n"].concat()).collect::<Vec<u8>>(),
    );
    let call = "--query-column 1 --target-column 2 --columns query_id,target_id,edit_distance";
    let whole = folder.shell(&format!("cat s.tsv | seqlcs - {call}")).assert(0, &[]).stdout;
    let table = rows(&whole);
    assert_eq!(table.len(), pairs.len());
    for (number, (row, [a, b])) in (1..).zip(table.iter().zip(&pairs)) {
        assert_eq!(row.number("edit_distance"), plain::scores(a, b, plain::LITERAL).1);
        assert_eq!([row.text("query_id"), row.text("target_id")], [&format!("record_{number}"); 2]);
    }
    (1..=3).for_each(|shard| {
        drop(folder.ok(&format!("s.tsv {call} --shard {shard}/3 -o {shard}.tsv")))
    });
    assert_eq!(folder.ok("merge 1.tsv 2.tsv 3.tsv"), whole);
    folder.write("s.tsv", folder.read("s.tsv").replacen("\tA", "\tC", 1));
    folder.ok(&format!("s.tsv {call} --shard 1/3 -o 1.tsv"));
    folder.run("merge 1.tsv 2.tsv 3.tsv").assert(1, &["other inputs"]);
}

#[test]
fn errors_name_the_columns_and_the_options() {
    let folder = folder();
    let advice = "--query-column wild_type --target-column variant";
    folder.run("s.csv").assert(1, &[advice]);
    folder.write("s.tsv", "name\twild_type\tvariant\na\tACGTACGTAC\t\nb\tACGTACGTAC\tACGTACGTAA\n");
    folder.run("s.tsv").assert(1, &[advice]);
    folder.write("bare.tsv", "g1\tACGTACGTAC\ng2\tACGTACGTAA\n");
    folder.run("bare.tsv").assert(1, &["--sequence-column 2"]);
    folder
        .run("s.csv --query-column variant --target-column wt")
        .assert(1, &["no column is named wt"]);
    folder.write("large.fa", ">a\nACGT\n".repeat(300_000));
    for file in ["a.fa", "large.fa"] {
        folder.run(&format!("{file} {PAIRED} -t 2")).assert(1, &["no table"]);
    }
    folder.run(&format!("s.csv s.csv {PAIRED}")).assert(2, &["one table"]);
    folder.run(&format!("s.csv --all {PAIRED}")).assert(2, &[]);
    folder.write("bad.csv", "variant,wild_type\nAC,AC\nAC,A%C\n");
    folder.run(&format!("bad.csv {PAIRED}")).assert(1, &["record 2", "line 3", "'%'"]);
}

#[test]
fn kept_cells_follow_their_query_and_stay_text() {
    let folder = folder();
    let table = folder.ok(&format!("diff s.csv {PAIRED} --columns status --keep-columns 2,status"));
    let expected =
        ["status|2|input_status", "differs|A1|new, \"odd\"", "|'=A2|", "identical|A3|old", "|A4|"];
    assert!(table.replace('\t', "|").lines().eq(expected), "{table}");
    folder.write("q.csv", "id,seq,gain\nq,AC,-1.5\nr,GG,-1+cmd\n");
    let table = folder.ok("q.csv a.fa --all --columns target_id --keep-columns gain");
    assert_eq!(table, "target_id\tgain\na\t-1.5\nb\t-1.5\na\t'-1+cmd\nb\t'-1+cmd\n");
    assert_eq!(
        folder.table("q.csv a.fa --all --aligned --keep-columns gain")[1].text("gain"),
        "-1.5"
    );
    folder.run("a.fa --keep-columns plate").assert(1, &["no table"]);
    folder.run("q.csv --keep-columns plate").assert(1, &["no column is named plate"]);
}

#[test]
fn csv_has_the_fields_of_the_table_and_tabs_in_a_csv_file_get_a_warning() {
    let folder = folder();
    folder.write("odd.fa", ">a,\"b\nACGT\n>=c;d\nACGA\n");
    let sheet = format!("diff s.csv {PAIRED} --keep-columns plate,status");
    for call in [&sheet, "odd.fa", "cluster odd.fa --max-edits 1 --columns +cigar"] {
        let with_commas = folder.ok(&format!("{call} --format csv"));
        let mut reader =
            csv::ReaderBuilder::new().has_headers(false).from_reader(with_commas.as_bytes());
        let lines =
            reader.records().map(|fields| fields.unwrap().iter().collect::<Vec<_>>().join("\t"));
        assert!(lines.eq(folder.ok(call).lines()), "{with_commas}");
        folder.run(&format!("{call} -o out.csv.gz")).assert(0, &["has tabs", "--format csv"]);
        assert!(
            !folder.run(&format!("{call} --format csv -o out.csv")).stderr.contains("has tabs")
        );
    }
    (1..=2).for_each(|shard| {
        drop(folder.ok(&format!("{sheet} --format csv --shard {shard}/2 -o {shard}.csv")))
    });
    assert_eq!(folder.ok("merge 1.csv 2.csv"), folder.ok(&format!("{sheet} --format csv")));
}
