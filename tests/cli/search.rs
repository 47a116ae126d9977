//! Finding close pairs and sites, and filtering and ranking by any column.

use crate::harness::{Folder, families};
use crate::plain;
use crate::simulate::{DNA, Simulator};

#[test]
fn an_indexed_search_gives_the_plain_rows_in_shards_and_in_a_dry_run() {
    let mut simulator = Simulator::new(DNA, 3);
    let mut records: Vec<Vec<u8>> = (0..6000).map(|_| simulator.random(20)).collect();
    for index in 0..3000 {
        records.push(simulator.mutate(&records[index % 1000 * 6].clone(), 0.05));
    }
    let folder = Folder::new();
    folder.write_fasta("a.fa", &records);
    let call = "a.fa --all --max-edits 2";
    let found = folder.table(call);
    for query in (0..records.len()).step_by(150) {
        let near = |&target: &usize| {
            plain::scores(&records[query], &records[target], plain::LITERAL).1 <= 2
        };
        let targets = found
            .iter()
            .map(|row| row.places())
            .filter(|places| places.0 == query)
            .map(|places| places.1);
        assert!(targets.eq((query + 1..records.len()).filter(near)), "{query}");
    }
    (1..=3).for_each(|index| drop(folder.ok(&format!("{call} --shard {index}/3 -o {index}.tsv"))));
    assert!(folder.read("1.tsv.manifest.json").contains("\"cut\": \"index, "));
    assert!(folder.ok("merge 1.tsv 2.tsv 3.tsv") == folder.ok(call));
    assert!(folder.ok(&format!("{call} --dry-run")).contains(&(9000 * 8999 / 2).to_string()));

    // As the first version cut this job, by pairs.
    let manifest = folder.read("2.tsv.manifest.json");
    folder.write("2.tsv.manifest.json", manifest.replace("\"cut\"", "\"unknown\""));
    folder.run("merge 1.tsv 2.tsv 3.tsv").assert(1, &["2.tsv: foreign", "Rerun: 2"]);
}

#[test]
fn every_site_gets_a_row() {
    let folder = Folder::with(&[
        ("p.fa", ">p\nGATTACA\n"),
        ("t.fa", ">t\nCCGATTACACCCCGATCACACCTGTAATCCC\n"),
    ]);
    let sites = |flags: &str| {
        folder.ok(&format!("p.fa t.fa --locate --max-edits 1 --columns target_start,target_end,edit_distance {flags}")).replace('\t', " ")
    };
    assert!(sites("").ends_with("distance\n2 9 0\n"));
    assert!(sites("--all-sites").ends_with("distance\n2 9 0\n13 20 1\n"));
    assert!(sites("--all-sites --both-strands").ends_with("distance\n2 9 0\n13 20 1\n22 29 0\n"));
    folder.run("p.fa t.fa --locate --all-sites").assert(2, &["--max-edits"]);
}

#[test]
fn locating_within_one_file_tries_both_orders() {
    let folder = Folder::with(&[("a.fa", ">long\nTTTTTGATTACAGGGGG\n>short\nGATTACA\n")]);
    assert_eq!(
        folder.ok("a.fa --all --locate --max-edits 0 --columns query_id,target_start"),
        "query_id\ttarget_start\nshort\t5\n"
    );
}

#[test]
fn either_strand_may_pass_and_an_empty_window_contains_nothing() {
    let folder = Folder::with(&[
        ("a.fa", ">a\nGTAGTATT\n>b\nTTAATATA\n"),
        ("n.fa", ">n\nNNNNNNNN\n>t\nACGTACGTACGT\n"),
    ]);
    assert_eq!(
        folder.ok("a.fa --both-strands --max-edits 3 --columns strand,edit_distance"),
        "strand\tedit_distance\n+\t3\n"
    );
    assert_eq!(folder.ok("n.fa --locate --columns containment"), "containment\n0.000000\n");
}

#[test]
fn any_column_of_numbers_filters_and_ranks() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &families(DNA, 30, 40));
    let call = "a.fa a.fa --all --columns query_id,target_id,lcs_len,gaps,substring_len";
    let full = folder.table(call);
    let mut kept = full.clone();
    kept.retain(|row| {
        row.number("lcs_len") >= 25 && row.number("gaps") <= 4 && row.number("substring_len") <= 20
    });
    assert!(
        !kept.is_empty()
            && folder
                .table(&format!("{call} --min lcs_len=25 --max gaps=4 --max substring_len=20.5"))
                == kept
    );
    let fewest_gaps = full
        .chunks(30)
        .map(|rows| rows.iter().min_by_key(|row| row.number("gaps")).unwrap().clone());
    assert!(fewest_gaps.eq(folder.table(&format!("{call} --top 1 --rank-by gaps"))));
    for (flags, hint) in [
        ("--min lcs=3", "number"),
        ("--min lcs_len", "COLUMN=X"),
        ("--max edit_dist=1", "edit_distance"),
        ("--min gaps=x", "number"),
    ] {
        folder.run(&format!("a.fa {flags}")).assert(2, &[hint]);
    }
}

#[test]
fn a_dry_run_tells_the_plan_which_missing_cells_and_copies_do_not_spoil() {
    let mut simulator = Simulator::new(DNA, 4);
    let mut cell = |index: usize| {
        if index.is_multiple_of(3) {
            "NA".into()
        } else {
            String::from_utf8(simulator.random(20)).unwrap()
        }
    };
    let rows: String = (0..12_000).map(|index| format!("{index},{}\n", cell(index))).collect();
    let folder = Folder::with(&[
        ("a.csv", &format!("id,sequence\n{rows}")),
        ("copies.fa", &">a\nGATTACA\n".repeat(100)),
    ]);
    let plan = |call: &str| {
        folder.ok(&format!("{call} --dry-run")).split_once("plan\t").unwrap().1.to_owned()
    };
    let indexed = plan("a.csv --all --max-edits 1");
    assert!(
        indexed.contains("leave out 4000 targets") && indexed.contains("an index of the targets"),
        "{indexed}"
    );
    assert!(plan("copies.fa --all --top 1").contains("leave out 98 targets"));
    assert_eq!(plan("copies.fa"), "compare every pair\n");
}
