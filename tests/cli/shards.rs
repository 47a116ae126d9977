//! Shards, the checked merge, and the dry run.

use std::fs;

use crate::harness::{Folder, families, project};
use crate::simulate::DNA;

fn folder() -> Folder {
    let folder = Folder::with(&[("list", "s3 s1\ns2 s9\ns3 s1\ns20 s4\n")]);
    let records = families(DNA, 24, 50);
    folder.write_fasta("a.fa", &records);
    folder.write_fasta("b.fa", &records.iter().rev().cloned().collect::<Vec<_>>());
    folder.write_fasta("reads.fa", &families(DNA, 9000, 12));
    folder
}

/// Makes the shards, and gives their names, last first.
fn make(folder: &Folder, call: &str, count: usize, ending: &str) -> String {
    let shard = |index| {
        folder.ok(&format!("{call} --shard {index}/{count} -o {index}.{ending}"));
        format!("{index}.{ending} ")
    };
    (1..=count).rev().map(shard).collect()
}

#[test]
fn merged_shards_are_the_unsharded_bytes() {
    let folder = folder();
    let calls = [
        "reads.fa",
        "a.fa b.fa --both-strands --format sam",
        "a.fa --all",
        "a.fa --all --top 2",
        "a.fa --all --min-similarity 0.9 --format pretty",
        "a.fa b.fa --all --max-edits 9 --locate",
        "reads.fa a.fa --all --top 1",
        "a.fa b.fa --by-id --columns z_score,lcs",
        "a.fa --pairs list --format paf",
    ];
    for (call, ending) in calls.into_iter().zip(["tsv", "gz", "zst"].into_iter().cycle()) {
        let whole = folder.ok(call);
        for count in [1, 7] {
            let shards = make(&folder, call, count, ending);
            assert!(folder.ok(&format!("merge {shards}")) == whole, "{call} in {count}");
        }
    }
}

#[test]
fn shards_are_equal_in_work_and_not_in_pairs() {
    let folder = Folder::new();
    folder
        .write_fasta("a.fa", &(0..200).map(|index| vec![b'A'; 10 + 5 * index]).collect::<Vec<_>>());
    make(&folder, "a.fa --all --columns query_len,target_len", 4, "tsv");
    let shards: Vec<_> =
        (1..=4).map(|index| crate::harness::rows(&folder.read(&format!("{index}.tsv")))).collect();
    let work = |shard: &Vec<crate::harness::Row>| {
        shard
            .iter()
            .map(|row| (row.number("query_len") + 64) * (row.number("target_len") + 64))
            .sum::<usize>()
    };
    assert!(shards[0].len() > 3 * shards[3].len());
    assert!(shards.iter().all(|shard| work(shard).abs_diff(work(&shards[0])) < work(shard) / 100));
}

#[test]
fn merge_makes_the_unsharded_matrices() {
    let folder = folder();
    let cases = [
        ("a.fa", "matrix"),
        ("a.fa", "phylip"),
        ("a.fa", "matrix --value lcs_len"),
        ("a.fa b.fa", "matrix --value distance"),
    ];
    for (files, format) in cases {
        let shards = make(&folder, &format!("{files} --all"), 3, "tsv");
        assert_eq!(
            folder.ok(&format!("merge {shards} --format {format}")),
            folder.ok(&format!("{files} --all --format {format}"))
        );
    }
    let shards = make(&folder, "a.fa --all --max-edits 3", 2, "tsv");
    folder.run(&format!("merge {shards} --format matrix")).assert(1, &["every pair"]);
    folder.run(&format!("merge {shards} --format sam")).assert(2, &["are tsv"]);
}

#[test]
fn only_a_shard_that_is_finished_and_current_is_skipped() {
    let folder = folder();
    let call = "a.fa --all --shard 2/3 -o s.tsv";
    let is_skipped =
        |call: &str| folder.run(call).assert(0, &[]).stderr.contains("already finished");
    assert!(!is_skipped(call));
    let content = folder.read("s.tsv");
    let modified = || fs::metadata(folder.path("s.tsv")).unwrap().modified().unwrap();
    let before = modified();
    assert!(is_skipped(call) && is_skipped(&format!("{call} -t 1 --simd scalar")));
    assert!(modified() == before && !folder.path("s.tsv.partial").exists());

    folder.write("s.tsv", content.replace('4', "5"));
    assert!(!is_skipped(call) && folder.read("s.tsv") == content);
    assert!(!is_skipped(&format!("{call} --max-edits 5")) && !is_skipped(call));
    folder.write("a.fa", folder.read("a.fa").replacen("A", "C", 1));
    assert!(!is_skipped(call));
}

#[test]
fn a_bad_set_is_named_with_the_indices_to_rerun() {
    let folder = folder();
    make(&folder, "a.fa --all", 8, "tsv");
    let refused = |shards: &str, parts: &[&str]| {
        folder.run(&format!("merge 1.tsv 2.tsv 3.tsv {shards} -o out.tsv")).assert(1, parts);
        assert!(!folder.path("out.tsv").exists() && !folder.path("out.tsv.partial").exists());
    };
    refused("5.tsv", &["Rerun: 4,6-8"]);
    let rest = "4.tsv 5.tsv 6.tsv 7.tsv 8.tsv";
    refused(&format!("{rest} 2.tsv"), &["2.tsv: repeated shard 2/8"]);

    folder.write("4.tsv", &folder.read("4.tsv")[..200]);
    folder.write("5.tsv", folder.read("5.tsv").replace('4', "5"));
    folder.ok("b.fa --all --shard 6/8 -o 6.tsv");
    fs::remove_file(folder.path("8.tsv.manifest.json")).unwrap();
    let parts = [
        "4.tsv: shard 4/8: it is cut",
        "5.tsv: shard 5/8: it is damaged",
        "6.tsv: foreign",
        "8.tsv: it has no manifest",
        "Rerun: 4-6,8",
    ];
    refused(rest, &parts);

    make(&folder, "a.fa --all", 8, "tsv");
    folder.write(
        "7.tsv.manifest.json",
        folder.read("7.tsv.manifest.json").replace("version\": 1", "version\": 99"),
    );
    refused(rest, &["7.tsv", "newer seqlcs", "Rerun: 7"]);
    folder.run(&format!("merge 1.tsv 2.tsv 3.tsv {rest} -o 1.tsv")).assert(2, &["also an input"]);
}

#[test]
#[cfg(unix)]
fn more_shards_than_open_files_merge_from_a_pattern() {
    let folder = folder();
    make(&folder, "a.fa", 80, "shard");
    assert_eq!(
        folder.shell("ulimit -n 32; seqlcs merge *.shard*").assert(0, &[]).stdout,
        folder.ok("a.fa")
    );
}

/// tests/stored holds shards as each released format version wrote them. They must keep merging,
/// and a job that has them must still count them as finished. Only if a release has corrected that job's rows must
/// the old shards be redone, and never merge with new ones.
#[test]
fn stored_shards_still_merge_and_still_count_as_finished() {
    let calls = [
        ("v1", "records.fasta --all --columns +edit_cigar,z_score"),
        (
            "v2",
            "records.fasta --all --alignment local --gap-open 2.5 --min matches=5 --top 2 --rank-by score",
        ),
        ("v3", "search records.fasta records.fasta --top 1 --keep-ties --max evalue=1"),
        (
            "v4",
            "diff sheet.csv --query-column observed --target-column expected --keep-columns plate --circular",
        ),
    ];
    for (version, call) in calls {
        let folder = Folder::new();
        for entry in
            fs::read_dir(project().join("tests/stored").join(version)).unwrap().map(Result::unwrap)
        {
            fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
        }
        assert_eq!(folder.ok("merge 1.tsv 2.tsv"), folder.read("whole.tsv"));
        folder.ok(&format!("{call} --shard 2/2 -o fresh.tsv"));
        let is_corrected = call.starts_with("diff");
        if is_corrected {
            folder.run("merge 1.tsv fresh.tsv").assert(1, &["release"]);
        }
        let again = folder.run(&format!("{call} --shard 1/2 -o 1.tsv")).assert(0, &[]);
        assert_eq!(again.stderr.contains("already finished"), !is_corrected);
        assert_eq!(folder.ok("merge 1.tsv fresh.tsv"), folder.read("whole.tsv"));
    }
}

#[test]
fn a_dry_run_counts_pairs_sizes_the_output_and_writes_nothing() {
    let folder = folder();
    let estimate = |call: &str, key: &str| -> f64 {
        let lines = folder.ok(&format!("{call} --dry-run"));
        lines.lines().find_map(|line| line.strip_prefix(key)).unwrap().trim().parse().unwrap()
    };
    assert_eq!(estimate("a.fa --all -o out.tsv", "pairs"), 276.0);
    assert!(!folder.path("out.tsv").exists() && !folder.path("out.tsv.partial").exists());
    assert_eq!(
        (1..=3).map(|index| estimate(&format!("reads.fa --shard {index}/3"), "pairs")).sum::<f64>(),
        4500.0
    );
    assert_eq!(estimate("reads.fa", "estimated_output_bytes"), folder.ok("reads.fa").len() as f64);
    folder.write("many.fa", ">a\nACGT\n".repeat(100_000));
    assert_eq!(estimate("many.fa --all --columns query_len", "pairs"), 4_999_950_000.0);
}
