//! `seqlcs search`, its columns, and ties.

use std::cmp::Reverse;

use crate::harness::{Folder, families};
use crate::simulate::{DNA, PROTEIN, Simulator};

const SPELLED_OUT: &str = "--all --alignment local --top 10 --rank-by score --ambiguous mismatch --min score=1 \
    --columns query_id,target_id,identity,query_coverage,target_coverage,strand,query_start,query_end,\
    target_start,target_end,score,evalue";

#[test]
fn a_search_is_the_main_job_with_other_defaults_and_shards() {
    for (alphabet, strands) in [(DNA, "--both-strands"), (PROTEIN, "")] {
        let folder = Folder::new();
        let records = families(alphabet, 40, 90);
        folder.write_fasta("q.fa", &records[15..25]);
        folder.write_fasta("t.fa", &records);
        let found = folder.ok("search q.fa t.fa");
        assert_eq!(found.lines().count(), 1 + 9 * 10, "the empty query has no rows");
        assert_eq!(found, folder.ok(&format!("q.fa t.fa {SPELLED_OUT} {strands}")));
        assert_eq!(
            folder.ok("search q.fa t.fa --plus-strand"),
            folder.ok(&format!("q.fa t.fa {SPELLED_OUT}"))
        );
        assert_eq!(folder.table("search q.fa t.fa --no-top").len(), 9 * 39);
        (1..=3).for_each(|index| {
            drop(folder.ok(&format!("search q.fa t.fa --shard {index}/3 -o {index}.tsv")))
        });
        assert_eq!(folder.ok("merge 1.tsv 2.tsv 3.tsv"), found);
        assert!(folder.read("1.tsv.manifest.json").contains("\"format_version\": 3"));
    }
}

#[test]
fn a_search_finds_the_minus_strand_and_shows_both_rows() {
    let folder = Folder::with(&[
        ("q.fa", ">q\nTTGACCAGTAGCATCGGATTACAGGCTTAACG\n"),
        ("t.fa", ">short\nGATTAC\n>minus\nAACGTTAAGCCTGTAATCGATGCTACTGGTCAACC\n>n\nNNNNNNNN\n"),
    ]);
    let hits = folder.table("search q.fa t.fa --columns +query_aligned,target_aligned,bit_score");
    let shown = |column| hits.iter().map(|hit| hit.text(column)).collect::<Vec<_>>();
    assert_eq!(
        [shown("target_id"), shown("strand"), shown("score")],
        [["minus", "short"], ["-", "+"], ["55", "12"]]
    );
    assert_eq!(shown("query_aligned")[0], "CGTTAAGCCTGTAATCCGATGCTACTGGTCAA");
    assert_eq!(shown("target_aligned")[0], "CGTTAAGCCTGTAAT-CGATGCTACTGGTCAA");
    // 0.41 x 32 x 49 x exp(-0.625 x 54), and (0.625 x 55 - ln 0.41) / ln 2.
    assert_eq!([shown("evalue")[0], &shown("bit_score")[0][..5]], ["1.41e-12", "50.87"]);
    let count = |filter: &str| folder.table(&format!("search q.fa t.fa {filter}")).len();
    assert_eq!(
        [
            "--max evalue=1.42e-12",
            "--max evalue=1.41e-12",
            "--max evalue=1e-80",
            "--min bit_score=12"
        ]
        .map(count),
        [1, 0, 0, 2]
    );
    folder.run("q.fa t.fa --all --columns evalue").assert(0, &["--alignment local"]);
}

#[test]
fn ties_with_the_last_row_can_be_kept() {
    let folder =
        Folder::with(&[("q.fa", ">q\nAAAA\n"), ("t.fa", ">a\nAACC\n>b\nAAAC\n>c\nAAAG\n")]);
    let call = "q.fa t.fa --all --rank-by edit_distance --columns target_id";
    assert_eq!(folder.ok(&format!("{call} --top 1 --keep-ties")), "target_id\nb\nc\n");
    folder.run("q.fa t.fa --all --keep-ties").assert(2, &["--top"]);
}

#[test]
fn a_file_named_search_is_still_a_file() {
    let folder = Folder::with(&[("search", ">a\nACGT\n>b\nACGA\n")]);
    assert_eq!(folder.ok("search --columns edit_distance"), "edit_distance\n1\n");
    assert_eq!(folder.ok("search search search --top 1 --columns score"), "score\n8\n8\n");
}

#[test]
fn related_and_unrelated_queries_get_the_top_of_the_full_table() {
    let mut simulator = Simulator::new(DNA, 5);
    let genes = families(DNA, 60, 300);
    let queries = [genes[1][40..200].to_vec(), simulator.random(160), genes[8].clone()];
    let folder = Folder::new();
    folder.write_fasta("q.fa", &queries);
    folder.write_fasta("t.fa", &genes);
    let plan = folder.ok("search q.fa t.fa --dry-run");
    assert!(plan.contains("an index of their k-mers"), "{plan}");
    assert!(plan.contains("for the queries that are left, compare every pair"), "{plan}");

    let hits = |flags: &str| -> Vec<_> {
        let rows = folder.table(&format!("search q.fa t.fa {flags}"));
        rows.iter().map(|row| (row.places(), row.number("score"))).collect()
    };
    let mut all = hits("--no-top");
    all.sort_by_key(|&((query, target), score)| (query, Reverse(score), target));
    let best = all.chunk_by(|a, b| a.0.0 == b.0.0).flat_map(|own| &own[..3]);
    assert_eq!(hits("--top 3"), best.copied().collect::<Vec<_>>());
}
