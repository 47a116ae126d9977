//! `diff --sample-per-file`.

use std::collections::HashMap;

use bio::alphabets::dna::revcomp;
use fastrand::Rng;

use crate::harness::{Folder, project};
use crate::simulate::{DNA, Simulator};
use crate::vcf::through_bcftools;

const SEGMENTS: usize = 3;
const ISOLATES: usize = 24;
/// Each segment has this many parts of 300 bases, and each part has its changes in its middle.
const PARTS: usize = 6;

/// Writes `ref.fa` and a file of overlapping contigs for each isolate. Gives the isolates' files, and each isolate's
/// segments. All isolates change in the same few places, so that their indels overlap.
fn isolates(folder: &Folder, seed: u64) -> (String, Vec<Vec<Vec<u8>>>) {
    let mut rng = Rng::with_seed(seed);
    let mut simulator = Simulator::new(DNA, seed);
    let references: Vec<Vec<u8>> = (0..SEGMENTS).map(|_| simulator.random(300 * PARTS)).collect();
    folder.write_fasta("ref.fa", &references);
    let mut all = Vec::new();
    for isolate in 0..ISOLATES {
        let (mut segments, mut contigs) = (Vec::new(), Vec::new());
        for reference in &references {
            let mut parts: Vec<Vec<u8>> = reference.chunks(300).map(<[u8]>::to_vec).collect();
            for part in &mut parts {
                let at = rng.usize(100..115);
                let [removed, added] = match rng.u8(..6) {
                    0 => [1, 1],
                    1 => [rng.usize(1..20), 0],
                    2 => [0, rng.usize(1..20)],
                    3 => [rng.usize(40..90), 0],
                    4 => [rng.usize(60..90), rng.usize(100..200)],
                    _ => [0, 0],
                };
                part.splice(at..at + removed, simulator.random(added));
            }
            // Two contigs share one part, with its change.
            let shared = rng.usize(..PARTS);
            for contig in [parts[..=shared].concat(), parts[shared..].concat()] {
                contigs.push(if rng.bool() { revcomp(contig) } else { contig });
            }
            segments.push(parts.concat());
        }
        contigs.push(simulator.random(400));
        rng.shuffle(&mut contigs);
        folder.write_fasta(&format!("i{isolate}.fa"), &contigs);
        all.push(segments);
    }
    ((0..ISOLATES).map(|isolate| format!("i{isolate}.fa ")).collect(), all)
}

fn sequences(fasta: &str) -> Vec<&[u8]> {
    fasta.lines().skip(1).step_by(2).map(str::as_bytes).collect()
}

#[test]
fn the_vcf_and_the_fasta_give_each_sample_back() {
    let folder = Folder::new();
    for seed in 0..4 {
        let (files, expected) = isolates(&folder, seed);
        let job = format!("diff {files} --reference ref.fa --sample-per-file --format");
        let ran = folder.run(&format!("{job} vcf")).assert(0, &[]);
        assert!(ran.stdout.contains(",*\t") && !ran.stderr.contains("disagree"), "{}", ran.stderr);
        let (references, fasta) = (folder.read("ref.fa"), folder.ok(&format!("{job} fasta")));
        for (isolate, (segments, row)) in expected.iter().zip(sequences(&fasta)).enumerate() {
            // By contig and position, the bases that stand there.
            let mut cells: HashMap<String, Vec<Vec<u8>>> = (1..)
                .zip(sequences(&references))
                .map(|(number, letters)| {
                    (format!("s{number}"), letters.chunks(1).map(<[u8]>::to_vec).collect())
                })
                .collect();
            let mut inserted = 0;
            for line in ran.stdout.lines().filter(|line| !line.starts_with('#')) {
                let fields: Vec<&str> = line.split('\t').collect();
                let number: usize = fields[9 + isolate].parse().expect("every base is known");
                let start = fields[1].parse::<usize>().unwrap() - 1;
                let own = &mut cells.get_mut(fields[0]).unwrap()[start..start + fields[3].len()];
                match [fields[3]].into_iter().chain(fields[4].split(',')).nth(number).unwrap() {
                    _ if number == 0 => {}
                    "*" => assert!(own[0].is_empty(), "{line}"),
                    allele => {
                        // An indel's first base may be one that the line before has substituted.
                        let kept =
                            usize::from(allele.len() != own.len() && allele[..1] == fields[3][..1]);
                        own[0].truncate(kept);
                        own[0].extend(allele[kept..].bytes());
                        own[1..].iter_mut().for_each(Vec::clear);
                        inserted += usize::from(allele.len() > 1);
                    }
                }
            }
            let rebuilt: Vec<Vec<u8>> =
                (1..=SEGMENTS).map(|number| cells[&format!("s{number}")].concat()).collect();
            assert!(rebuilt == *segments, "isolate {isolate} of seed {seed}");
            // The FASTA lacks only the insertions.
            assert_eq!(row.len(), SEGMENTS * PARTS * 300);
            let whole = segments.concat();
            let mut bases = whole.iter();
            let paired: Vec<u8> = row.iter().copied().filter(|&letter| letter != b'-').collect();
            assert!(
                paired.iter().all(|letter| bases.any(|base| base == letter))
                    && (inserted > 0 || paired == whole)
            );
            let substituted = row
                .iter()
                .zip(sequences(&references).concat())
                .filter(|(a, b)| **a != b'-' && **a != *b);
            assert!(substituted.count() < 60, "isolate {isolate} of seed {seed}");
        }
    }
}

#[test]
#[ignore = "needs bcftools"]
fn bcftools_rebuilds_each_isolate() {
    let folder = Folder::new();
    for seed in 4..7 {
        let (files, expected) = isolates(&folder, seed);
        let found = through_bcftools(&folder, &format!("{files} --sample-per-file --ids file"));
        assert!(
            found.into_iter().eq(expected.iter().map(|segments| segments.concat())),
            "seed {seed}"
        );
    }
}

#[test]
fn a_known_base_wins_and_bases_that_disagree_are_unknown() {
    let folder = Folder::new();
    let mut reference = Simulator::new(DNA, 45).random(300);
    for at in [50, 120, 150, 180] {
        reference[at] = b'A';
    }
    reference[209..214].copy_from_slice(b"ACGTC");
    let (mut forward, mut reverse) = (reference[..260].to_vec(), reference.clone());
    (forward[50], forward[120], forward[150], forward[180]) = (b'C', b'C', b'N', b'C');
    (reverse[120], reverse[150]) = (b'C', b'G');
    reverse.drain(210..213);
    folder.write_fasta("ref.fa", std::slice::from_ref(&reference));
    folder.write_fasta("clone.fa", &[forward, revcomp(&reverse[100..])]);
    folder.write("failed.fa", "");
    let job = "diff failed.fa clone.fa --reference ref.fa --sample-per-file --format";
    let ran = folder
        .run(&format!("{job} fasta"))
        .assert(0, &["disagree at 2 places in 1 sample", "clone"]);
    (reference[50], reference[120], reference[150], reference[180]) = (b'C', b'C', b'G', b'N');
    reference[210..213].fill(b'N');
    assert_eq!(sequences(&ran.stdout), [&[b'N'; 300][..], &reference]);
    let vcf = folder.ok(&format!("{job} vcf")).replace("\t.\t.\t.\tGT", "").replace('\t', " ");
    assert!(
        vcf.ends_with("failed clone\ns1 51 . A C . 1\ns1 121 . A C . 1\ns1 151 . A G . 1\n"),
        "{vcf}"
    );
}

#[test]
fn the_table_and_the_map_name_the_samples_and_other_jobs_name_the_option() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(project().join("data"), folder.path("data")).unwrap();
    let job = "diff data/isolate1.fasta data/isolate2.fasta --reference data/segments.fasta";
    let table = folder.table(&format!("{job} --sample-per-file"));
    assert!(
        table
            .iter()
            .map(|row| row.text("sample"))
            .eq(["isolate1", "isolate1", "isolate2", "isolate2"])
    );
    folder.run(&format!("{job} --format vcf")).assert(0, &["2 files each", "--sample-per-file"]);
    folder.run(&format!("{job} --format fasta")).assert(2, &["--sample-per-file"]);
    folder
        .run(&format!("{job} data/isolate1.fasta --sample-per-file"))
        .assert(2, &["both be the sample isolate1"]);
    folder
        .run(&format!("{job} --sample-per-file --format fasta --shard 1/2 -o x"))
        .assert(2, &["cannot shard"]);

    folder.ok("diff data/isolate1.fasta data/isolate2.fasta --reference data/reference.fasta --sample-per-file -o t.tsv");
    let svg = folder.ok("plot t.tsv");
    assert!(
        svg.contains(">Changes in 2 samples<") && svg.matches(">isolate2<").count() == 1,
        "{svg}"
    );
    // The legend has one grey mark, and only the second isolate misses anything.
    assert_eq!(svg.matches("#c8c8c8").count(), 2);
}

#[test]
fn a_read_that_cannot_show_a_change_does_not_dispute_it() {
    let mut rng = Rng::with_seed(31);
    let mut reference: Vec<u8> = (0..900).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    reference[396..410].copy_from_slice(b"CCCATGATGCGTAA");
    reference[598..602].copy_from_slice(b"TAGG");
    reference[799] = b'A';
    let sample = |inserted: &[u8], at_800: &[u8]| {
        let parts = [&reference[..400], &reference[406..600], inserted, &reference[600..799]];
        [&parts.concat(), at_800, &reference[800..]].concat()
    };
    let (whole, unsure) = (sample(b"CATTC", b"C"), sample(b"CANTC", b"N"));
    let folder = Folder::new();
    folder.write("ref.fa", [b">a<b\n", &reference[..], b"\n"].concat());
    let reads = [&whole[..], &whole[..403], &unsure].map(|read| [b">r\n", read, b"\n"].concat());
    folder.write("reads.fa", reads.concat());
    let ran = folder
        .run("diff reads.fa --reference ref.fa --sample-per-file --ambiguous match --format vcf");
    let ran = ran.assert(0, &["a%3Cb"]);
    assert!(!ran.stderr.contains("disagree"), "{}", ran.stderr);
    let calls = ran.stdout.lines().filter(|line| !line.starts_with('#'));
    let calls: Vec<_> = calls.map(|line| line.split('\t').collect::<Vec<_>>()).collect();
    let alleles = calls.iter().map(|fields| (fields[3].len(), fields[4].len(), fields[9]));
    assert!(alleles.eq([(7, 1, "1"), (1, 6, "1"), (1, 1, "1")]), "{}", ran.stdout);
}
