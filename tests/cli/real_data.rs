//! Checks on public data that is not part of the project. docs/development.md says what the folder
//! holds. Run with `SEQLCS_TEST_DATA=FOLDER cargo test -- --ignored`.

use std::fs;
use std::path::PathBuf;

use crate::harness::{Folder, Ran, rows};

fn data() -> PathBuf {
    fs::canonicalize(std::env::var_os("SEQLCS_TEST_DATA").expect("SEQLCS_TEST_DATA names a folder"))
        .unwrap()
}

fn run(folder: &Folder, files: &[&str], arguments: &str) -> Ran {
    folder
        .command(arguments)
        .args(files.iter().map(|file| data().join(file)))
        .output()
        .unwrap()
        .into()
}

/// The answers come from RapidFuzz and WFA2.
#[test]
#[ignore = "needs SEQLCS_TEST_DATA"]
fn long_pairs_give_the_known_answers() {
    let cases = [
        (["mito_human.fa.gz", "mito_orangutan.fa.gz"], [16_569, 16_499, 13_966, 3_315]),
        (["pylori_1.fa.gz", "pylori_2.fa.gz"], [275_287, 265_111, 219_521, 86_309]),
        (["long_pair_1.fa.gz", "long_pair_2.fa.gz"], [508_596, 505_792, 484_234, 39_743]),
        (["genome_1.fa.gz", "genome_2.fa.gz"], [4_016_947, 4_042_929, 4_016_833, 26_177]),
    ];
    for (files, expected) in cases {
        for arguments in ["", "--columns +lcs_cigar,edit_cigar"] {
            let row = rows(&run(&Folder::new(), &files, arguments).assert(0, &[]).stdout).remove(0);
            assert_eq!(
                ["query_len", "target_len", "lcs_len", "edit_distance"]
                    .map(|column| row.number(column)),
                expected
            );
        }
    }
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA"]
fn biopythons_files_are_read_or_refused_as_listed() {
    let listed = rows(&fs::read_to_string(data().join("formats/EXPECTED.tsv")).unwrap());
    assert!(listed.len() > 50);
    for entry in listed {
        let file = format!("formats/{}", entry.text("file"));
        let ran = run(&Folder::new(), &[&file, &file], "--columns query_len");
        if entry.text("verdict") == "invalid" {
            // Qualities are unused, so a bad quality letter need not be noticed.
            assert!(
                ran.code == Some(1) || (ran.code == Some(0) && file.contains("error_qual_")),
                "{file}"
            );
            continue;
        }
        let mut expected: Vec<usize> =
            entry.text("lengths").split(',').map(|len| len.parse().unwrap()).collect();
        if entry.text("note").contains("gaps") {
            let text = fs::read_to_string(data().join(&file)).unwrap();
            let gaps = text
                .split('>')
                .skip(1)
                .map(|record| record.split_once('\n').unwrap().1.matches('-').count());
            expected.iter_mut().zip(gaps).for_each(|(len, gaps)| *len -= gaps);
        }
        let found: Vec<usize> =
            rows(&ran.assert(0, &[]).stdout).iter().map(|row| row.number("query_len")).collect();
        assert_eq!(found, expected, "{file}");
    }
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA, samtools and quicktree"]
fn samtools_and_quicktree_accept_the_output() {
    let folder = Folder::new();
    let cases = [
        ("long_reads_1.fa.gz", "long_reads_2.fa.gz", "", "137\n"),
        ("long_reads_1.fa.gz", "long_reads_2.fa.gz", "--alignment lcs", "137\n"),
        ("lambda_reads.fq.gz", "lambda.fa.gz", "--all --locate --both-strands", "180\n"),
        ("lambda_reads.fq.gz", "lambda.fa.gz", "--all --alignment local --both-strands", "180\n"),
    ];
    for (queries, targets, flags, count) in cases {
        run(&folder, &[queries, targets], &format!("{flags} --format sam -o out.sam"))
            .assert(0, &[]);
        fs::copy(data().join(targets), folder.path("ref.fa.gz")).unwrap();
        // calmd reports each NM that it would change.
        let script = "set -eo pipefail; gzip -df ref.fa.gz; rm -f ref.fa.fai; samtools calmd out.sam ref.fa | samtools view -c";
        let ran = folder.shell(script).assert(0, &[]);
        assert_eq!((&ran.stdout[..], &ran.stderr[..]), (count, ""));
    }
    run(&folder, &["formats/Fasta/protein_lib.fa"], "--all --format phylip -o out.phy")
        .assert(0, &[]);
    assert_eq!(
        folder.shell("quicktree -in m out.phy").assert(0, &[]).stdout.matches(',').count(),
        11
    );
}

/// The sequences of a FASTA file.
pub fn sequences(file: &str) -> Vec<Vec<u8>> {
    let archive = flate2::read::MultiGzDecoder::new(fs::File::open(data().join(file)).unwrap());
    let text = std::io::read_to_string(archive).unwrap();
    let letters = |record: &str| {
        record.split_once('\n').unwrap().1.replace('\n', "").to_uppercase().into_bytes()
    };
    text[1..].split("\n>").map(letters).collect()
}

/// Writes every `step`th record of a file, up to `count`, as `q.fa`.
fn sample(folder: &Folder, file: &str, step: usize, count: usize) {
    folder.write_fasta(
        "q.fa",
        &sequences(file).into_iter().step_by(step).take(count).collect::<Vec<_>>(),
    );
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA and EMBOSS"]
fn emboss_scoring_gives_the_scores_of_needle_and_water() {
    for (file, count, kind) in
        [("proteins.fa.gz", 12, "-sprotein"), ("amplicons.fa.gz", 5, "-snucleotide")]
    {
        let folder = Folder::new();
        sample(&folder, file, 37, count);
        for (program, alignment) in [("needle", "overlap"), ("water", "local")] {
            let script = format!(
                "set -eo pipefail; for i in $(seq {count}); do {program} q.fa:s$i q.fa {kind}1 {kind}2 -auto -stdout; done | sed -n 's/^# Score: //p'"
            );
            let numbers = |text: &str| {
                text.lines().filter_map(|line| line.parse().ok()).collect::<Vec<f64>>()
            };
            let theirs = numbers(&folder.shell(&script).assert(0, &[]).stdout);
            let ours = folder.ok(&format!(
                "q.fa q.fa --all --alignment {alignment} --scoring emboss --columns score"
            ));
            assert_eq!(
                (theirs.len(), numbers(&ours)),
                (count * count, theirs),
                "{program} on {file}"
            );
        }
    }
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA and Biopython"]
fn biopython_reads_blast6() {
    let folder = Folder::new();
    // The shortest reads have both strands among them, and take a tenth of the time.
    let flags = "--all --alignment local --both-strands --max query_len=6000";
    let files = ["lambda_reads.fq.gz", "lambda.fa.gz"];
    run(&folder, &files, &format!("{flags} --format blast6 -o out.b6")).assert(0, &[]);
    let script = "python3 -c \"from Bio import SearchIO
for result in SearchIO.parse('out.b6', 'blast-tab'):
    for hsp in result.hsps: print(hsp.query_start, hsp.query_end, hsp.hit_start, hsp.hit_end, hsp.aln_span, sep='\t')\"";
    let ours = run(
        &folder,
        &files,
        &format!("{flags} --columns query_start,query_end,target_start,target_end,alignment_len"),
    )
    .assert(0, &["26 rows"]);
    assert_eq!(folder.shell(script).assert(0, &[]).stdout, ours.stdout.split_once('\n').unwrap().1);
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA, samtools and tabix"]
fn htslib_indexes_compressed_output_and_counts_each_read_once() {
    let folder = Folder::new();
    let script = format!(
        "set -eo pipefail; gzip -dc {0}/mito_human.fa.gz {0}/lambda.fa.gz > ref.fa
        seqlcs {0}/lambda_reads.fq.gz ref.fa --all --locate --both-strands --format sam -o out.sam.gz
        samtools sort out.sam.gz | samtools coverage - | cut -f4
        seqlcs {0}/lambda.fa.gz {0}/lambda.fa.gz --locate --columns target_id,target_start,target_end -o out.gz
        tabix -S1 -0 -s1 -b2 -e3 out.gz; tabix -l out.gz | wc -l",
        data().display()
    );
    let counts: Vec<usize> = folder
        .shell(&script)
        .assert(0, &[])
        .stdout
        .lines()
        .filter_map(|line| line.parse().ok())
        .collect();
    assert_eq!((counts.len(), counts[0] + counts[1], counts[2]), (3, 180, 1));
}
