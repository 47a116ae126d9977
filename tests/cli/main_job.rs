//! Scores, their order, and the exit codes.

use bio::alignment::distance::levenshtein;
use bio::alignment::pairwise::Aligner;

use crate::harness::{Folder, families};
use crate::plain::{self, LITERAL};
use crate::simulate::{DNA, PROTEIN, Simulator};

const HEADER: &str =
    "query_id\ttarget_id\tquery_len\ttarget_len\tlcs_len\tsimilarity\tedit_distance\n";

#[test]
fn textbook_pairs_give_the_default_table() {
    let folder = Folder::with(&[(
        "a.fa",
        ">a x\nABCBDAB\n>b\nbdcaba\n>c\nCAB\n>d\nABC\n>e\n>f\n>g\n>h\nAC\n",
    )]);
    let rows = "a\tb\t7\t6\t4\t0.615385\t5\nc\td\t3\t3\t2\t0.666667\t2\ne\tf\t0\t0\t0\t1.000000\t0\ng\th\t0\t2\t0\t0.000000\t2\n";
    let ran = folder
        .run("a.fa -t 3 --simd scalar")
        .assert(0, &["3 empty records", "8 records read, 4 rows written", "3 threads, scalar"]);
    assert_eq!((ran.stdout, ran.stderr.lines().count()), (HEADER.to_owned() + rows, 2));
    let quiet = folder.run("a.fa -q --out scores.tsv").assert(0, &[]);
    assert_eq!((&quiet.stdout[..], quiet.stderr.lines().count()), ("", 1));
    assert_eq!(folder.read("scores.tsv"), HEADER.to_owned() + rows);
    assert_eq!(
        folder.ok("a.fa --columns target_index,indel_distance,edit_similarity,containment,query_index,lcs,edit_cigar"),
        "target_index\tindel_distance\tedit_similarity\tcontainment\tquery_index\tlcs\tedit_cigar\n\
         2\t5\t0.285714\t0.666667\t1\tBDAB\t3I2=1D2=1D\n4\t2\t0.333333\t0.666667\t3\tAB\t1I2=1D\n\
         6\t0\t1.000000\t1.000000\t5\t\t\n8\t2\t0.000000\t1.000000\t7\t\t2D\n"
    );
}

#[test]
fn each_call_gives_its_pairs_in_order() {
    let folder = Folder::with(&[
        ("q.fa", ">a\nA\n>b\nC\n>c\nG\n>d\nT\n"),
        ("t.fq", "@w\nA\n+\nI\n@x\nA\n+\nI\n@y\nA\n+\nI\n@z\nA\n+\nI\n"),
    ]);
    let pairs = |call: &str| {
        folder
            .ok(&format!("{call} --columns query_id,target_id"))
            .replace('\t', "")
            .lines()
            .skip(1)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(pairs("q.fa"), "ab cd");
    assert_eq!(pairs("q.fa t.fq"), "aw bx cy dz");
    assert_eq!(pairs("q.fa --all"), "ab ac ad bc bd cd");
    assert_eq!(pairs("q.fa t.fq --all"), "aw ax ay az bw bx by bz cw cx cy cz dw dx dy dz");
}

#[test]
fn scores_match_the_plain_dp_and_bio() {
    let folder = Folder::new();
    for (alphabet, count, len) in [(DNA, 50, 130), (PROTEIN, 40, 65), (DNA, 8, 1030)] {
        let records = families(alphabet, count, len);
        folder.write_fasta("a.fa", &records);
        let rows = folder.table("a.fa --all");
        assert_eq!(rows.len(), count * (count - 1) / 2);
        for (index, row) in rows.iter().enumerate() {
            let (a, b) = (&records[row.places().0], &records[row.places().1]);
            let found = (row.number("lcs_len"), row.number("edit_distance"));
            assert_eq!(found, plain::scores(a, b, LITERAL));
            if index % 9 == 0 && !a.is_empty() && !b.is_empty() {
                let lcs_len =
                    Aligner::new(0, 0, |x: u8, y: u8| i32::from(x == y)).global(a, b).score;
                assert_eq!(found, (lcs_len as usize, levenshtein(a, b) as usize));
            }
        }
    }
}

#[test]
fn output_is_the_same_at_any_thread_count_and_simd_level() {
    let folder = Folder::new();
    folder.write_fasta("many.fa", &families(PROTEIN, 620, 40));
    folder.write_fasta("reads.fa", &families(DNA, 20_000, 50));
    folder.write_fasta("long.fa", &families(DNA, 6, 14_000));
    let calls = [
        "many.fa --all",
        "many.fa --all --top 3",
        "reads.fa --both-strands",
        "long.fa --all --columns +lcs_cigar,edit_cigar",
        "long.fa --columns +z_score,substring_len --shuffles 3",
    ];
    for call in calls {
        let expected = folder.ok(&format!("{call} -t 1"));
        for (level, threads) in folder.levels().into_iter().zip([2, 5, 3]) {
            assert!(
                folder.ok(&format!("{call} -t {threads} --simd {level}")) == expected,
                "{call} on {level}"
            );
        }
    }
    folder.ok("many.fa --all -t 1 -o one.tsv.gz");
    folder.ok("many.fa --all -t 4 -o four.tsv.gz");
    assert!(
        std::fs::read(folder.path("one.tsv.gz")).unwrap()
            == std::fs::read(folder.path("four.tsv.gz")).unwrap()
    );
}

#[test]
fn files_whose_blocks_differ_in_size_stay_in_step() {
    let folder = Folder::new();
    let mut simulator = Simulator::new(DNA, 1);
    let queries: Vec<_> = (0..9000).map(|i| simulator.random(i % 9)).collect();
    let targets: Vec<_> = (0..9000).map(|i| simulator.random(900 + i % 11)).collect();
    folder.write_fasta("q.fa", &queries);
    folder.write_fasta("t.fa", &targets);
    for (files, lengths) in
        [("q.fa t.fa", "query_len,target_len"), ("t.fa q.fa -t 1", "target_len,query_len")]
    {
        let table = folder.ok(&format!("{files} --columns query_index,target_index,{lengths}"));
        let expected = (0..9000).map(|i| format!("{0}\t{0}\t{1}\t{2}", i + 1, i % 9, 900 + i % 11));
        assert!(table.lines().skip(1).eq(expected));
    }
}

#[test]
fn unequal_counts_are_errors_that_point_to_all() {
    let folder = Folder::with(&[
        ("three.fa", ">a\nA\n>b\nC\n>c\nG\n"),
        ("one.fa", ">x\nA\n"),
        ("none.fa", ""),
    ]);
    folder.run("three.fa").assert(1, &["three.fa has 3 records", "--all"]);
    folder.run("three.fa one.fa").assert(1, &["3 in three.fa", "1 in one.fa", "--all"]);
    folder.run("none.fa three.fa").assert(1, &["0 in none.fa", "3 in three.fa"]);
}

#[test]
fn nothing_to_compare_gives_the_header_and_a_warning() {
    let folder = Folder::with(&[("one.fa", ">x\nA\n"), ("none.fa", "")]);
    for call in [
        "none.fa",
        "none.fa none.fa",
        "none.fa --all",
        "one.fa --all",
        "one.fa --all --top 1",
        "one.fa none.fa --all",
    ] {
        assert_eq!(folder.run(call).assert(0, &["warning"]).stdout, HEADER);
    }
}

#[test]
fn a_file_that_the_workers_parse_gives_the_rows_of_a_pipe() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &families(DNA, 60_000, 80));
    let expected = folder.shell("cat a.fa | seqlcs - -t 1").assert(0, &[]).stdout;
    assert!(folder.ok("a.fa -t 3") == expected);
    assert!(
        folder.shell("gzip -1 -k a.fa && seqlcs a.fa.gz -t 3").assert(0, &[]).stdout == expected
    );
    let packed = |threads| {
        folder.ok(&format!("a.fa a.fa.gz -t {threads} -o out.gz"));
        std::fs::read(folder.path("out.gz")).unwrap()
    };
    assert!(packed(1) == packed(3));
}

#[test]
fn tidying_is_reported_once_with_counts() {
    let folder = Folder::with(&[("a.fa", ">a\n1 AC-GU\n>b\nAC..GT\n>c\nMKV*\n>d\nMKV*\n")]);
    let ran = folder
        .run("a.fa --all -q")
        .assert(0, &["3 gaps", "1 digit", "2 trailing stops", "1 U as T"]);
    assert_eq!(ran.stderr.lines().count(), 4);
    assert_eq!(
        folder.run("a.fa --raw -q --columns query_len").assert(0, &[]).stdout,
        "query_len\n7\n4\n"
    );
}

#[test]
fn bad_usage_exits_2_and_bad_data_exits_1() {
    let folder = Folder::with(&[("a.fa", ">a\nAC\n>b\nA%\n")]);
    let lacking = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    let usage = [
        ("", "Usage"),
        ("a.fa --columns edit_dist", "edit_distance"),
        ("a.fa --columns lcs,lcs", "twice"),
        ("a.fa -t 0", "--threads"),
        (&format!("a.fa --simd {lacking}"), "this CPU cannot"),
        ("- -", "only once"),
        ("a.fa --all --by-id", "cannot be used"),
        ("a.fa --by-id", "TARGETS"),
        ("a.fa --top 2", "--all"),
        ("a.fa --min-similarity 97", "0.97"),
        ("a.fa --format matrix", "--all"),
        ("a.fa --all --format matrix --max-edits 2", "filtered"),
        ("a.fa a.fa --all --format phylip", "one file"),
        ("a.fa --all --format matrix --value lcs", "numbers"),
        ("a.fa --format paf --columns lcs", "--format tsv"),
        ("a.fa --value lcs_len", "matrix"),
        ("a.fa --alignment lcs", "paf"),
        ("a.fa --format dp-table --alignment edit", "LCS matrix"),
        ("a.fa --both-strands --alphabet protein", "nucleotides"),
        ("a.fa --raw --ambiguous match", "--raw"),
        ("a.fa --seed 1", "z_score"),
        ("a.fa --gap-open 1", "weighted_score"),
        ("a.fa --columns weighted_score --gap-open -11", "not -11"),
        ("a.fa --columns weighted_score --matrix BLOSUM99", "BLOSUM62"),
        ("a.fa --shard 1/2", "--out"),
        ("a.fa --shard 0/2 -o x", "from 1"),
    ];
    for (call, hint) in usage {
        assert_eq!(folder.run(call).assert(2, &[hint]).stdout, "");
    }
    folder.run("a.fa").assert(1, &["a.fa, record 2 (b), line 4", "--raw"]);
    folder.run("gone.fa").assert(1, &["gone.fa", "cannot open"]);
    folder.run(".").assert(1, &["directory"]);
}

#[test]
fn a_scheduler_sets_the_default_thread_count() {
    let folder = Folder::with(&[("a.fa", "")]);
    for variable in ["SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS", "LSB_DJOB_NUMPROC"] {
        folder.shell(&format!("{variable}=1 seqlcs a.fa")).assert(0, &[" 1 thread,"]);
    }
}

#[test]
fn help_fits_a_screen_and_the_binary_documents_itself() {
    let folder = Folder::new();
    let help = folder.ok("-h");
    assert!(help.lines().count() <= 24 && help.lines().all(|line| line.len() <= 80), "{help}");
    assert!(help.contains("seqlcs search") && help.contains("seqlcs cluster"));
    assert!(help.contains("--alignment"));
    for (command, own) in [("diff", "[default: unknown]"), ("search", "[default: local]")] {
        let [short, long] = ["-h", "--help"].map(|flag| folder.ok(&format!("{command} {flag}")));
        assert!(short.lines().count() <= 24 && short.contains("Examples:"), "{short}");
        assert!(long.contains(own) && long.contains("[default: score]"), "{long}");
        assert!(
            ["--shuffles", "[default: literal]", "[default: similarity]"]
                .iter()
                .all(|text| !long.contains(text))
        );
    }
    for call in ["--help", "man", "completions zsh"] {
        let text = folder.ok(call).replace("\\-", "-").to_lowercase();
        assert!(
            ["--ambiguous", "pair two files by id", "palindrome"]
                .iter()
                .all(|word| text.contains(word)),
            "{call}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_scheduler_limits_the_threads_and_the_memory() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &vec![b"ACGT".to_vec(); 500]);
    let unset = "unset SLURM_CPUS_PER_TASK SLURM_CPUS_ON_NODE";
    folder.shell(&format!("{unset}; PBS_NUM_PPN=1 seqlcs a.fa")).assert(0, &[" 1 thread,"]);
    // The matrix alone would fit in 1 MiB, but not beside the process.
    folder.shell("SLURM_MEM_PER_NODE=1 seqlcs a.fa --all --format matrix").assert(1, &["memory"]);
}
