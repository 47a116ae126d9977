//! `seqlcs cluster`.

use crate::harness::{Folder, families, rows};
use crate::simulate::DNA;

/// A chain: each is one edit from the next.
const CHAIN: &str = ">a;size=1 first\nAAAAAAAA\n>b;size=9\nAAAAAAAC\n>c;size=2\nAAAAAACC\n>d;size=2\nAAAAAACCC\n>e;size=1\nGGTTTTTT\n";

fn representatives(folder: &Folder, flags: &str) -> String {
    folder
        .table(&format!("cluster a.fa {flags}"))
        .iter()
        .map(|row| &row.text("representative_id")[..1])
        .collect()
}

#[test]
fn order_linkage_and_strands_decide_the_groups() {
    let folder = Folder::with(&[("a.fa", CHAIN)]);
    let cases = [
        ("", "aadde"),
        ("--order input", "aacce"),
        ("--order size", "bbbde"),
        ("--linkage single", "dddde"),
        ("--order input --both-strands", "aaccc"),
    ];
    for (flags, expected) in cases {
        assert_eq!(
            representatives(&folder, &format!("--max-edits 1 {flags}")),
            expected,
            "{flags}"
        );
    }
    assert_eq!(representatives(&folder, "--min-identity 0.875"), "aadde");
}

#[test]
fn the_table_the_representatives_and_the_closing_line() {
    let folder = Folder::with(&[("a.fa", CHAIN)]);
    let ran = folder
        .run("cluster a.fa --max-edits 1 --representatives r.fa")
        .assert(0, &["3 clusters", "1 singleton"]);
    assert_eq!(
        ran.stdout.replace('\t', " "),
        "id representative_id cluster cluster_size\na;size=1 a;size=1 2 2\nb;size=9 a;size=1 2 2\n\
         c;size=2 d;size=2 1 2\nd;size=2 d;size=2 1 2\ne;size=1 e;size=1 3 1\n"
    );
    assert_eq!(
        folder.read("r.fa"),
        ">d;size=2\nAAAAAACCC\n>a;size=1 first\nAAAAAAAA\n>e;size=1\nGGTTTTTT\n"
    );
}

#[test]
fn threads_and_simd_change_nothing() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &families(DNA, 3000, 70));
    for flags in ["--min-similarity 0.93", "--max-edits 3 --linkage single"] {
        let expected = folder.ok(&format!("cluster a.fa {flags} -t 1"));
        for level in folder.levels() {
            assert!(folder.ok(&format!("cluster a.fa {flags} -t 3 --simd {level}")) == expected);
        }
    }
}

#[test]
fn a_threshold_is_needed_and_must_hold_both_ways() {
    let folder = Folder::with(&[("a.fa", CHAIN), ("bare.fa", ">a\nAC\n")]);
    folder.run("cluster a.fa").assert(2, &["--max-edits"]);
    folder.run("cluster a.fa --min query_len=3").assert(2, &["query_len", "both ways"]);
    folder.run("cluster a.fa --max-edits 1 --representatives a.fa").assert(2, &["input"]);
    folder.run("cluster bare.fa --max-edits 1 --size-column n").assert(1, &["bare.fa", ";size="]);
}

#[test]
fn sizes_come_from_headers_a_column_or_copies() {
    let folder = Folder::with(&[
        ("a.fa", CHAIN),
        ("reads.txt", "AAAC\nAAAA\nAAAAT\nAAAA\n"),
        ("counts.csv", "id,seq,n\nx,AAAC,5\ny,AAAA,1e+05\nz,AAAA,3.0\n"),
        ("bad.csv", "id,seq,n\nx,AAAC,0.5\n"),
    ]);
    let summed = |input: &str| {
        folder.ok(&format!(
            "cluster {input} --max-edits 1 --order size --sum-sizes --representatives r.fa"
        ));
        folder.read("r.fa")
    };
    assert_eq!(summed("a.fa"), ">b;size=12\nAAAAAAAC\n>d;size=2\nAAAAAACCC\n>e;size=1\nGGTTTTTT\n");
    assert_eq!(summed("reads.txt --lines"), ">record_2;size=4\nAAAA\n");
    assert_eq!(summed("counts.csv --size-column n"), ">y;size=100008\nAAAA\n");
    folder
        .run("cluster bad.csv --max-edits 1 --size-column n")
        .assert(1, &["bad.csv", "record 1", "0.5"]);
    folder
        .run("cluster bad.csv --max-edits 1 --size-column reads")
        .assert(1, &["no column is named reads"]);
}

#[test]
fn ties_on_the_minus_strand_do_not_depend_on_the_order_of_the_file() {
    let mut simulator = crate::simulate::Simulator::new(crate::simulate::DNA, 5);
    let ancestor = simulator.random(30);
    let strand = |index: usize| match simulator.mutate(&ancestor, 0.15) {
        letters if index.is_multiple_of(2) => letters,
        letters => bio::alphabets::dna::revcomp(letters),
    };
    let mut all: Vec<Vec<u8>> = (0..60).map(strand).collect();
    let folder = Folder::new();
    folder.write_fasta("forwards.fa", &all);
    all.reverse();
    folder.write_fasta("backwards.fa", &all);
    let cells = |file: &str, format: &str| -> Vec<String> {
        let text =
            folder.ok(&format!("{file} --all --both-strands --format {format} --value identity"));
        let rows = text.lines().skip(1).map(|line| line.split_whitespace().skip(1));
        rows.flatten().map(str::to_owned).collect()
    };
    let forwards = cells("forwards.fa", "phylip");
    assert!(forwards.iter().eq(cells("backwards.fa", "phylip").iter().rev()));
    // The data has such ties: a full matrix keeps each query as it was given.
    assert_ne!(forwards, cells("forwards.fa", "matrix"));
}

#[test]
fn representatives_have_the_tables_ids() {
    let folder = Folder::with(&[
        ("genomeA.fa", ">consensus of A\nACGT\n"),
        ("genomeB.fa", ">consensus\nGGGG\n>plasmid p1\nTTTT\n"),
    ]);
    folder.ok("cluster genomeA.fa genomeB.fa --ids file --max-edits 0 --representatives r.fa");
    assert_eq!(
        folder.read("r.fa"),
        ">genomeA consensus of A\nACGT\n>genomeB:consensus\nGGGG\n>genomeB:plasmid p1\nTTTT\n"
    );
}

#[test]
fn members_have_the_main_jobs_columns_and_vsearchs_table() {
    let folder = Folder::with(&[("a.fa", CHAIN)]);
    let text =
        |flags: &str| folder.ok(&format!("cluster a.fa --max-edits 1 {flags}")).replace('\t', " ");
    assert_eq!(
        text("--columns cigar,abundance,edit_distance"),
        "cigar abundance edit_distance\n8= 10 0\n7=1X 10 1\n6=1D2= 4 1\n9= 4 0\n8= 1 0\n"
    );
    assert!(
        text("--columns +abundance")
            .starts_with("id representative_id cluster cluster_size abundance\n")
    );
    assert_eq!(
        text("--format uc"),
        "S 0 9 * * * * * d;size=2 *\nS 1 8 * * * * * a;size=1 *\nH 1 8 87.5 + 0 0 8M b;size=9 a;size=1\n\
         H 0 8 88.9 + 0 0 6MI2M c;size=2 d;size=2\nS 2 8 * * * * * e;size=1 *\n\
         C 0 4 * * * * * d;size=2 *\nC 1 10 * * * * * a;size=1 *\nC 2 1 * * * * * e;size=1 *\n"
    );
}

#[test]
fn merged_shards_give_the_clusters_of_one_run() {
    let folder = Folder::new();
    let mut records = families(DNA, 90, 60);
    records
        .iter_mut()
        .step_by(4)
        .for_each(|record| *record = bio::alphabets::dna::revcomp(&*record));
    folder.write_fasta("a.fa", &records);
    let thresholds = "--min-identity 0.85 --both-strands";
    (1..=3).for_each(|shard| {
        drop(folder.ok(&format!("a.fa --all {thresholds} --shard {shard}/3 -o {shard}.tsv")))
    });
    folder.ok("merge 1.tsv 2.tsv 3.tsv -o pairs.tsv.gz");
    for flags in
        ["--columns +cigar", "--linkage single --order input", "--linkage directional --format uc"]
    {
        let call = format!("cluster a.fa {thresholds} {flags}");
        let ran = folder
            .run(&format!("{call} --pairs pairs.tsv.gz"))
            .assert(0, &["only as complete as the list"]);
        assert_eq!(ran.stdout, folder.ok(&call));
    }
    folder
        .run(&format!("cluster a.fa {thresholds} --shard 1/3"))
        .assert(2, &["--all --shard", "--pairs"]);
}

#[test]
fn the_hits_of_other_tools_are_checked_and_no_other_pair_counts() {
    let records = CHAIN.replace(";size=", " ").replace(">a", ">sp|P1|A_HUMAN");
    let rest = "\t100.000\t8\t0\t0\t1\t8\t1\t8\t1.1e-5\t16\n";
    let hits = ["b\tb", "b\tP1", "sp|P1|A_HUMAN\tb", "e\tb", "d\tc"]
        .map(|pair| pair.to_owned() + rest)
        .concat();
    let folder =
        Folder::with(&[("a.fa", &records), ("hits.m8", &hits), ("bad.m8", "b\tc\nb\tz\n")]);
    assert_eq!(representatives(&folder, "--max-edits 1 --linkage single --pairs hits.m8"), "ssdde");
    folder
        .run("cluster a.fa --max-edits 1 --pairs bad.m8")
        .assert(1, &["bad.m8, line 2", "the ID z"]);
}

#[test]
fn a_split_adds_its_column_and_needs_single_linkage() {
    let folder = Folder::with(&[("a.fa", CHAIN)]);
    let call = "cluster a.fa --max-edits 1 --linkage single --split";
    let ran = folder.run(&format!("{call} learn=80,=test=20")).assert(0, &["4 in learn"]);
    let parts: Vec<_> = rows(&ran.stdout).iter().map(|row| row.text("split").to_owned()).collect();
    assert_eq!(parts, ["learn", "learn", "learn", "learn", "'=test"]);
    assert!(!ran.stderr.contains("impossible"));
    folder.run(&format!("{call} a=1,b=1")).assert(0, &["impossible", "4 of the 5"]);
    folder
        .run("cluster a.fa --max-edits 1 --split a=1,b=1")
        .assert(2, &["--linkage single", "leak"]);
    for shares in ["a=1", "a=1,a=2", "a=1,b=0", "a,b", "a=1,=1", "a=1,b=nan"] {
        folder.run(&format!("{call} {shares}")).assert(2, &["--split"]);
    }
}

#[test]
fn a_dry_run_counts_the_pairs_and_writes_nothing() {
    let folder =
        Folder::with(&[("a.fa", CHAIN), ("list", "a;size=1\tb;size=9\n"), ("none.fa", "")]);
    for (arguments, pairs) in [("a.fa", 10), ("a.fa --pairs list", 1), ("none.fa", 0)] {
        let lines = folder.ok(&format!("cluster {arguments} --max-edits 1 --dry-run -o out.tsv"));
        assert!(
            lines.starts_with(&format!("pairs\t{pairs}\nestimated_seconds\t"))
                && !lines.contains("NaN"),
            "{lines}"
        );
    }
    assert!(!folder.path("out.tsv").exists() && !folder.path("out.tsv.partial").exists());
}
