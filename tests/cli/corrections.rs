//! Answers that the usual tools contradicted, each with its right value.

use crate::harness::{Folder, Row, families, rows};
use crate::simulate::{PROTEIN, Simulator};

/// The job's one shard says that its rows follow the third correction.
#[track_caller]
fn assert_revised(folder: &Folder, call: &str, is_revised: bool) {
    folder.ok(&format!("{call} --shard 1/1 -o part.tsv"));
    let manifest = folder.read("part.tsv.manifest.json");
    assert_eq!(manifest.contains("\"revision\": 3"), is_revised, "{manifest}");
}

#[test]
fn a_peptide_of_iupac_letters_has_no_nucleotide_codes() {
    let folder = Folder::with(&[("a.fa", ">loop\nARDRGYSYGMDV\n"), ("n.fa", ">n\nACGTNACGTAC\n")]);
    let identity = |call: &str| folder.table(call)[0].text("identity").to_owned();
    assert_eq!(identity("search a.fa a.fa --min-identity 0.9 --min-coverage 0.8"), "1.000000");
    assert_eq!(identity("n.fa n.fa --ambiguous mismatch --columns identity"), "0.909091");

    let call = "a.fa a.fa --ambiguous mismatch --columns edit_distance";
    assert_eq!(folder.run(call).assert(0, &["--alphabet"]).stdout, "edit_distance\n0\n");
    for nucleotides in ["--alphabet dna", "--both-strands"] {
        assert_eq!(folder.ok(&format!("{call} {nucleotides}")), "edit_distance\n9\n");
    }
    assert_revised(&folder, call, true);
    assert_revised(&folder, "a.fa a.fa", false);
    assert_revised(&folder, "n.fa n.fa --ambiguous mismatch", false);
}

const OUTBREAK: &str = ">cow\nGATTACAGATTACAGATTAC\n>calf\nGCTTACCGATTGCAGATTAC\n\
    >blank\nNNNNNNNNNNNNNNNNNNNN\n>faint\nNNNNNNNNNNNNNNNNTTAC\n";

#[test]
fn rows_with_no_column_to_compare_are_not_close() {
    let folder = Folder::with(&[("a.aln", OUTBREAK)]);
    let clusters = |flags: &str| {
        let call = format!("cluster a.aln --aligned --max hamming=2 --linkage single {flags}");
        folder.table(&call).iter().map(|row| row.number("cluster")).collect::<Vec<_>>()
    };
    assert_eq!(clusters(""), [1, 1, 2, 1]);
    assert_eq!(clusters("--min compared_len=10"), [1, 2, 3, 4]);
    for flags in ["--all --top 3", "--all --max hamming=20", "--min hamming=0"] {
        assert!(!folder.ok(&format!("a.aln --aligned {flags}")).contains("blank"), "{flags}");
    }
    assert!(folder.ok("a.aln --aligned --all --format matrix").contains("blank\t0\t0\t0\t0\n"));
    assert_revised(&folder, "a.aln --aligned --all --max hamming=2", true);
    assert_revised(&folder, "a.aln --aligned --all", false);
}

#[test]
fn poor_rows_are_named_with_their_remedy() {
    let folder = Folder::with(&[("a.aln", OUTBREAK)]);
    for call in ["cluster a.aln --aligned --max hamming=2 -q", "a.aln --aligned --all -q"] {
        folder.run(call).assert(0, &["2 rows (blank, faint)", "--min compared_len=10"]);
        assert_eq!(folder.run(&format!("{call} --min compared_len=10")).assert(0, &[]).stderr, "");
    }
}

#[test]
fn an_alignments_alphabet_goes_by_all_its_letters() {
    let cases: [(&str, &str, [usize; 2], &[&str]); 7] = [
        ("ARDYGSSYWYVDV", "AKDYGSSDWYVDY", [13, 3], &["--alphabet"]),
        ("CASSGTGNTGY", "CASSGTGDTGH", [11, 2], &["--alphabet"]),
        ("MKELNNLQPF", "MKELXNLQPY", [9, 1], &[]),
        ("GATTNNNGATTACAGATTAC", "GATTACAGATTACAGATTAE", [16, 0], &["1 stray letter", "E in s2"]),
        ("QATTACAGATTACAGATTAL", "GATTNNNGATTACAGATTAC", [15, 0], &["2 stray letters", "Q in s1"]),
        // Heterozygous sites.
        ("ARTTYCAGWTTACA", "AGTKTCMGATTSCC", [8, 1], &[]),
        ("ACGTXXAC", "ACGTACAT", [6, 1], &[]),
    ];
    let folder = Folder::new();
    for (first, second, expected, warnings) in cases {
        folder.write_fasta("a.aln", &[first.into(), second.into()]);
        let ran = folder.run("a.aln --aligned -q").assert(0, warnings);
        assert_eq!(ran.stderr.lines().count(), warnings.len().min(1), "{first}: {}", ran.stderr);
        let row = &rows(&ran.stdout)[0];
        assert_eq!([row.number("compared_len"), row.number("hamming")], expected, "{first}");
        assert_revised(&folder, "a.aln --aligned", true);
    }
}

/// Unrelated, but the first ends as the second starts.
const STRANGERS: &str = ">one\nAAAAACCCCCAAAAACCGTG\n>two\nGTGGGTTGGTTGTTGGTTGG\n";

#[test]
fn an_identity_of_a_few_letters_is_warned_of_unless_that_is_shown_or_bounded() {
    let folder = Folder::with(&[("a.fa", &STRANGERS.repeat(3))]);
    let told = |flags: &str| folder.run(&format!("a.fa -q {flags}")).assert(0, &[]).stderr;
    for flags in
        ["", "--columns identity", "--columns score --min-identity 0.9", "--min-coverage 0"]
    {
        let told = told(&format!("--alignment overlap {flags}"));
        assert!(told.contains("3 pairs") && told.lines().count() == 1, "{flags}: {told}");
        assert!(told.contains("one with two, where 1.00 covers 3 of 20 letters"), "{told}");
    }
    let remedies = [
        "--columns +shorter_coverage",
        "--columns +full_identity",
        "--columns +query_start,query_end",
        "--columns score",
        "--min alignment_len=2",
        "--min shorter_coverage=0.5",
        "--min-identity 0.9 --format pretty",
    ];
    for flags in remedies {
        assert_eq!(told(&format!("--alignment overlap {flags}")), "", "{flags}");
    }
    assert_eq!(told("--alignment global"), "");
}

#[test]
fn a_ranking_by_identity_needs_a_bound() {
    let folder = Folder::with(&[
        ("q.fa", ">q\nMKVLWEHCFDEPQRSTYLLI\n"),
        ("t.fa", ">chance\nGGGGGWEHCGGGGGGGGGGG\n>relative\nMKVLWEHCFDAPQRSTYLLI\n"),
    ]);
    let call = "search q.fa t.fa --top 1 --rank-by identity -q";
    folder.run(call).assert(0, &["q with chance", "4 of 20", "--min shorter_coverage"]);
    let bounded = folder.run(&format!("{call} --min shorter_coverage=0.5")).assert(0, &[]);
    assert!(bounded.stderr.is_empty() && bounded.stdout.contains("relative"));
    assert_eq!(folder.run("search q.fa t.fa -q").stderr, "");
    let told =
        folder.run("cluster q.fa t.fa --alignment local --min-identity 0.9 --columns +identity -q");
    assert_eq!(told.assert(0, &["q with chance"]).stderr.lines().count(), 1);
}

#[test]
fn a_matrix_warns_of_a_value_that_would_mislead() {
    let folder = Folder::with(&[("a.fa", ">a\nACGTACGTAC\n>b\nACGTACGTAT\n>c\nACGAACGTGG\n")]);
    let run = |flags: &str| folder.run(&format!("a.fa --all -q {flags}"));
    run("--alignment global --format matrix").assert(0, &["holds similarity", "--value identity"]);
    run("--alignment global --format phylip").assert(0, &["--value identity_distance"]);
    run("--format phylip --value identity").assert(0, &["--value identity_distance"]);
    run("--alignment global --shard 1/1 -o part.tsv").assert(0, &[]);
    folder.run("merge part.tsv --format matrix").assert(0, &["holds similarity"]);
    let distances = run("--format phylip --value identity_distance").assert(0, &[]);
    assert!(
        distances.stderr.is_empty() && distances.stdout.contains(" 0.000000 0.100000 0.300000\n")
    );
    for (filter, kept) in [("--max identity_distance=0.1", 1), ("--min identity_distance=0.3", 2)] {
        assert_eq!(rows(&run(filter).stdout).len(), kept, "{filter}");
    }
}

#[test]
fn a_proteins_evalue_is_corrected_for_its_composition() {
    // BLOSUM62 gives 5 for Q with Q, 7 for P with P, and -1 for one with the other. So the mean is 2.5, where
    // the background has -0.9521. The score of 240 loses 40 x 3.4521, which leaves 101.92.
    let repeat = "QQPQPPQPPQ".repeat(4);
    let folder = Folder::with(&[
        ("a.fa", &format!(">a\n{repeat}\n>b\n{repeat}\n")),
        ("n.fa", &format!(">a\n{0}\n>b\n{0}\n", "A".repeat(40))),
    ]);
    let values = |file: &str| {
        let row =
            &folder.table(&format!("{file} --alignment local --columns score,bit_score,evalue"))[0];
        ["score", "bit_score", "evalue"].map(|column| row.text(column).parse::<f64>().unwrap())
    };
    let assert_statistics = |[_, bits, evalue]: [f64; 3], score: f64, [lambda, k]: [f64; 2]| {
        assert!((bits - (lambda * score - k.ln()) / 2_f64.ln()).abs() < 0.05, "{bits}");
        assert!((evalue / (k * 1600.0 * (-lambda * score).exp()) - 1.0).abs() < 0.05, "{evalue}");
    };
    assert_eq!(values("a.fa")[0], 240.0);
    assert_statistics(values("a.fa"), 101.92, [0.267, 0.041]);
    assert_statistics(values("n.fa"), 80.0, [0.625, 0.41]);
    assert_revised(&folder, "search a.fa a.fa", true);
    assert_revised(&folder, "search a.fa a.fa --columns score", false);
    assert_revised(&folder, "search n.fa n.fa", false);
}

#[test]
fn filters_and_ranks_go_by_the_corrected_evalue() {
    let mut simulator = Simulator::new(b"QQQQQPPPPSSEL", 5);
    let mut records: Vec<Vec<u8>> = (0..30).map(|index| simulator.random(40 + 5 * index)).collect();
    records.extend(families(PROTEIN, 30, 60));
    let folder = Folder::new();
    folder.write_fasta("a.fa", &records);
    let call = "search a.fa a.fa --columns query_id,target_id,bit_score";
    let bits = |row: &Row| row.text("bit_score").parse::<f64>().unwrap();
    let mut all = folder.table(&format!("{call} --no-top"));
    let strong: Vec<Row> = all.iter().filter(|row| bits(row) >= 25.0).cloned().collect();
    assert!(
        strong.len() > 100
            && strong == folder.table(&format!("{call} --no-top --min bit_score=25"))
    );
    all.sort_by(|a, b| a.places().0.cmp(&b.places().0).then(bits(b).total_cmp(&bits(a))));
    let best = all.chunk_by(|a, b| a.places().0 == b.places().0).flat_map(|own| own.iter().take(3));
    for column in ["evalue", "bit_score"] {
        assert!(best.clone().eq(&folder.table(&format!("{call} --top 3 --rank-by {column}"))));
    }
}

#[test]
fn a_site_without_gaps_is_described_as_it_was_found() {
    // One gap on each side would leave no mismatch.
    let folder = Folder::with(&[(
        "a.fa",
        ">guide\nGATTCAGGCTTACGTACGAC\n>site\nTTGATTCAGGCTACGTACGACGTT\n",
    )]);
    let call = "a.fa --locate --all-sites --max hamming=10";
    let site = |flags: &str| {
        folder
            .table(&format!("{call} --columns hamming,cigar,mismatches,score,target_start {flags}"))
            .into_iter()
            .find(|row| row.number("target_start") == 2)
            .unwrap()
    };
    let found = site("");
    assert_eq!(
        ["hamming", "cigar", "mismatches", "score"].map(|name| found.text(name)),
        ["10", "10=10X", "10", "-10"]
    );
    assert!(site("--alignment global").text("cigar").contains('I'));
    for (format, shown) in
        [("sam", "\t10=10X\t"), ("paf", "NM:i:10\tcg:Z:10=10X"), ("blast6", "\t20\t10\t0\t")]
    {
        assert!(folder.ok(&format!("{call} --format {format}")).contains(shown), "{format}");
    }
    assert_revised(&folder, &format!("{call} --format sam"), true);
    assert_revised(&folder, call, false);
}

#[test]
fn a_hamming_filter_tells_which_lengths_it_could_not_compare() {
    let folder = Folder::with(&[
        ("mixed.csv", "id,sequence\na,ACGTAC\nb,ACGTACGG\nc,TTTTTTTT\nd,TTTTTTTT\n"),
        ("even.csv", "id,sequence\na,ACGTAC\nb,NA\nc,TTTTTT\nd,TTTTTA\n"),
    ]);
    for call in ["FILE --all", "FILE FILE --all", "FILE", "cluster FILE"] {
        let told =
            |file| folder.run(&format!("{} --max hamming=2", call.replace("FILE", file))).stderr;
        assert!(told("mixed.csv").contains("6 and 8 letters were not compared"), "{call}");
        assert!(!told("even.csv").contains("not compared"), "{call}");
    }
}

#[test]
fn a_search_tells_how_to_give_several_files_and_keeps_every_read_in_sam() {
    let folder = Folder::with(&[
        ("q.fq", "@lost\nNNNN\n+\nABCD\n@found\nGATTACA\n+\nIIIIIII\n@weak\nGGGG\n+\nIIII\n"),
        ("a.fa", ">a\nCCGATTACACC\n"),
        ("b.fa", ">b\nTGATTACAT\n"),
        ("list", "lost a\nfound a\nlost b\n"),
    ]);
    folder.run("search q.fq a.fa b.fa").assert(0, &["warning", "<(cat A B)"]);
    assert_eq!(folder.run("search q.fq a.fa b.fa --all -q").stderr, "");
    assert!(!folder.ok("search --help").contains("1 with"));

    folder.write("t.fa", folder.read("a.fa") + &folder.read("b.fa"));
    let flags = |options: &str| -> Vec<String> {
        let sam = folder.ok(&format!("search q.fq t.fa --format sam {options}"));
        assert!(sam.contains("lost\t4\t*\t0\t0\t*\t*\t0\t0\tNNNN\tABCD\n"));
        let rows = sam.lines().filter(|line| !line.starts_with('@'));
        rows.map(|line| line.split('\t').take(2).collect::<Vec<_>>().join(" ")).collect()
    };
    assert_eq!(flags("--min score=10"), ["lost 4", "found 0", "found 256", "weak 4"]);
    assert_eq!(flags("--pairs list"), ["lost 4", "found 0"]);
    assert_revised(&folder, "search q.fq t.fa --format sam", true);
}

#[test]
fn a_coverage_of_a_global_alignment_is_taken_and_warned_of() {
    let folder = Folder::with(&[("a.fa", STRANGERS)]);
    for call in ["cluster a.fa", "a.fa --columns query_id", "a.fa"] {
        let flags = "--alignment global --scoring emboss --min-coverage 0.5";
        folder
            .run(&format!("{call} {flags}"))
            .assert(0, &["every pair passes", "--alignment local"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn representatives_stay_as_they_were_if_the_table_fails() {
    let folder = Folder::with(&[("a.fa", STRANGERS), ("kept.fa", "older")]);
    let call = "cluster a.fa --max-edits 1 --representatives kept.fa";
    folder.run(&format!("{call} --out /dev/full")).assert(1, &["cannot write /dev/full"]);
    assert_eq!(folder.read("kept.fa"), "older");
    folder.ok(call);
    assert_eq!(folder.read("kept.fa"), STRANGERS);
}

#[test]
fn a_dry_run_knows_how_many_rows_a_ranking_has_and_what_it_does_not_know() {
    let mut simulator = Simulator::new(PROTEIN, 9);
    let folder = Folder::new();
    folder.write_fasta("q.fa", &[(); 3].map(|()| simulator.random(30)));
    folder.write_fasta("t.fa", &[(); 300].map(|()| simulator.random(30)));
    let estimate = |call: &str| {
        let ran = folder.run(&format!("{call} --dry-run")).assert(0, &[]);
        let line =
            ran.stdout.lines().find_map(|line| line.strip_prefix("estimated_output_bytes\t"));
        (line.unwrap().parse::<usize>().ok(), ran.stderr)
    };
    assert_eq!(estimate("search q.fa t.fa").0, Some(folder.ok("search q.fa t.fa").len()));

    // Each pair takes far longer than a dry run.
    let slow = "q.fa t.fa --all --shuffles 1000000 --top 1 --rank-by z_score --columns query_id";
    folder.write_fasta("q.fa", &[simulator.random(20_000)]);
    folder.write_fasta("t.fa", &[(); 2].map(|()| simulator.random(20_000)));
    let (bytes, told) = estimate(slow);
    assert!(bytes.is_none() && told.contains("an unknown amount"), "{told}");
}
