//! The commands of the recipes' table, as it gives them, beside the tools that they stand in for. The data is
//! real, with unrelated, trimmed and biased records in it.

use std::collections::{BTreeSet, HashMap};

use crate::harness::{Folder, Ran, project, rows};
use crate::real_data::sequences;

/// Runs the recipes' command for `tool`, which must give no warning.
fn in_place_of(folder: &Folder, tool: &str) -> Ran {
    let recipes = std::fs::read_to_string(project().join("docs/recipes.md")).unwrap();
    let row = recipes.lines().find(|line| line.ends_with(&format!("| {tool} |"))).unwrap();
    let ran = folder.shell(row.split('`').nth(1).unwrap()).assert(0, &[]);
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    ran
}

fn output_of(folder: &Folder, script: &str) -> String {
    folder.shell(&format!("set -eo pipefail; {script}")).assert(0, &[]).stdout
}

/// The proteins of up to 1,000 standard amino acids.
fn proteins() -> Vec<Vec<u8>> {
    let mut all = sequences("uniprot.fa.gz");
    all.retain(|one| {
        (50..=1000).contains(&one.len()) && !one.iter().any(|letter| b"BJOUXZ".contains(letter))
    });
    all
}

/// One in 50, from those in which three letters have the greatest share to those with the least.
fn by_bias(mut all: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    all.sort_by_cached_key(|one| {
        let mut counts = [0; 256];
        one.iter().for_each(|&letter| counts[usize::from(letter)] += 1);
        counts.sort_unstable();
        1000 - 1000 * counts[253..].iter().sum::<usize>() / one.len()
    });
    all.into_iter().step_by(50).collect()
}

fn reversed(letters: &[u8]) -> Vec<u8> {
    letters.iter().rev().copied().collect()
}

/// The first pairs that [`write_pairs`] writes are related: whole, and then trimmed.
const RELATED_PAIRS: usize = 8;

/// Related, trimmed and unrelated pairs of `related` records, and then pairs of the `biased` ones.
fn write_pairs(folder: &Folder, related: &[Vec<u8>], biased: &[Vec<u8>]) -> usize {
    let mut sides = [Vec::new(), Vec::new()];
    for (index, pair) in related.chunks(2).take(12).chain(biased.chunks(2)).enumerate() {
        sides[0].push(match index {
            4..RELATED_PAIRS => pair[0][pair[0].len() / 4..pair[0].len() * 3 / 4].to_vec(),
            RELATED_PAIRS..12 => reversed(&pair[0]),
            _ => pair[0].clone(),
        });
        sides[1].push(pair[1].clone());
    }
    folder.write_fasta("a.fa", &sides[0]);
    folder.write_fasta("b.fa", &sides[1]);
    sides[0].len()
}

/// The score and the identity that an EMBOSS program gives each pair.
fn emboss(folder: &Folder, program: &str, count: usize) -> Vec<[f64; 2]> {
    let report = output_of(
        folder,
        &format!("for i in $(seq {count}); do {program} a.fa:s$i b.fa:s$i -auto -stdout; done"),
    );
    let values = |key: &'static str| {
        report.lines().filter_map(move |line| line.strip_prefix(key)).map(str::trim)
    };
    let identities = values("# Identity:").map(|text| fraction(text.split(' ').next().unwrap()));
    values("# Score:")
        .zip(identities)
        .map(|(score, identity)| [score.parse().unwrap(), identity])
        .collect()
}

fn fraction(text: &str) -> f64 {
    let (part, whole) = text.split_once('/').unwrap();
    part.parse::<f64>().unwrap() / whole.parse::<f64>().unwrap()
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA and EMBOSS"]
fn needle_and_water() {
    let biased = by_bias(proteins());
    for (file, biased, kind) in
        [("proteins.fa.gz", &biased[1..9], "-sprotein"), ("biomarks.fa.gz", &[], "-snucleotide")]
    {
        let folder = Folder::new();
        let count = write_pairs(&folder, &sequences(file), biased);
        let table = rows(&in_place_of(&folder, "needle").stdout);
        let needle = table
            .iter()
            .map(|row| ["score", "full_identity"].map(|name| row.text(name).parse().unwrap()));
        let pretty = in_place_of(&folder, "water").stdout;
        let water = pretty.lines().filter_map(|line| {
            let words: Vec<&str> = line.split_once("local score ")?.1.split([' ', ',']).collect();
            Some([words[0].parse().unwrap(), fraction(words[3])])
        });
        for (program, ours) in
            [("needle", needle.collect::<Vec<[f64; 2]>>()), ("water", water.collect())]
        {
            let theirs = emboss(&folder, &format!("{program} {kind}1 {kind}2"), count);
            assert_eq!((ours.len(), theirs.len()), (count, count));
            let mut same = 0;
            for (index, ([score, identity], [their_score, their_identity])) in
                ours.into_iter().zip(theirs).enumerate()
            {
                // Alignments that tie have the same score, but those of unrelated pairs can lie far apart.
                assert_eq!(score, their_score, "{program} on {file}");
                assert!(
                    index >= RELATED_PAIRS || (identity - their_identity).abs() < 0.03,
                    "{program} on {file}: {identity} {their_identity}"
                );
                same += usize::from((identity - their_identity).abs() < 1e-6);
            }
            assert!(2 * same >= count, "{program} on {file}: {same}");
        }
    }
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA and EMBOSS"]
fn positives_are_needles_similarity() {
    let folder = Folder::new();
    write_pairs(&folder, &sequences("proteins.fa.gz"), &[]);
    let report = output_of(
        &folder,
        "for i in 1 2 3 4; do needle -sprotein1 -sprotein2 a.fa:s$i b.fa:s$i -auto -stdout; done",
    );
    let counts =
        report.lines().filter_map(|line| line.strip_prefix("# Similarity:")?.split('/').next());
    let theirs: Vec<usize> = counts.map(|count| count.trim().parse().unwrap()).collect();
    let ours = folder.table("a.fa b.fa --alignment overlap --scoring emboss --columns positives");
    // Alignments that tie may differ in a few pairs.
    let differences: Vec<usize> = ours
        .iter()
        .zip(&theirs)
        .map(|(row, &count)| row.number("positives").abs_diff(count))
        .collect();
    assert!(differences.len() == 4 && differences.iter().sum::<usize>() <= 3, "{differences:?}");
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA and BLAST"]
fn blastp() {
    let folder = Folder::new();
    let all = proteins();
    let (targets, others) = all.split_at(1500);
    let real = others.iter().step_by(100).take(40);
    let queries: Vec<Vec<u8>> = real
        .cloned()
        .chain(by_bias(others.to_vec()).iter().map(|one| reversed(one)).take(40))
        .collect();
    folder.write_fasta("queries.fa", &queries);
    folder.write_fasta("db.fa", targets);
    let mut ours: HashMap<(usize, usize), f64> = HashMap::new();
    for row in rows(&in_place_of(&folder, "blastp").stdout) {
        ours.insert(row.places(), row.text("evalue").parse().unwrap());
    }
    let script =
        "makeblastdb -in db.fa -dbtype prot > log; printf 'query_id\\ttarget_id\\tevalue\\n'
        blastp -query queries.fa -db db.fa -outfmt '6 qseqid sseqid evalue'";
    let theirs: Vec<((usize, usize), f64)> = rows(&output_of(&folder, script))
        .iter()
        .map(|row| (row.places(), row.text("evalue").parse().unwrap()))
        .collect();
    let best = theirs.chunk_by(|a, b| a.0.0 == b.0.0).map(|hits| hits[0]);
    let strong: Vec<_> =
        best.filter(|&((query, _), evalue)| query < 40 && evalue < 1e-10).collect();
    assert!(strong.len() >= 5 && strong.iter().all(|(pair, _)| ours[pair] < 1e-5), "{strong:?}");
    // No reversed protein has a relative.
    let fooled = |hits: &mut dyn Iterator<Item = ((usize, usize), f64)>| {
        hits.filter(|&((query, _), evalue)| query >= 40 && evalue < 1e-3)
            .map(|hit| hit.0.0)
            .collect::<BTreeSet<_>>()
            .len()
    };
    let [ours, theirs] = [fooled(&mut ours.into_iter()), fooled(&mut theirs.into_iter())];
    assert!(ours <= theirs + 2, "{ours} against {theirs}");
}

#[track_caller]
fn assert_as_many_clusters(ours: &Ran, theirs: &str) {
    let ours = rows(&ours.stdout).iter().map(|row| row.number("cluster")).max().unwrap();
    let theirs: usize = theirs.trim().parse().unwrap();
    assert!(50 * ours.abs_diff(theirs) <= theirs, "{ours} against {theirs}");
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA and vsearch"]
fn vsearch() {
    let folder = Folder::new();
    let mut amplicons = sequences("biomarks.fa.gz");
    amplicons.retain(|one| one.len() > 200 && one.iter().all(|letter| b"ACGT".contains(letter)));
    let record = |(index, letters): (usize, &Vec<u8>)| {
        let kept = &letters[index % 3 * 10..letters.len() - index % 5 * 6];
        [format!(">s{index};size={}\n", 5000 - index).as_bytes(), kept, b"\n"].concat()
    };
    folder.write(
        "uniques.fa",
        amplicons[..2000].iter().enumerate().flat_map(record).collect::<Vec<u8>>(),
    );
    let script =
        "vsearch --cluster_size uniques.fa --id 0.97 --sizein --quiet --centroids - | grep -c '>'";
    assert_as_many_clusters(&in_place_of(&folder, "vsearch"), &output_of(&folder, script));
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA and CD-HIT"]
fn cd_hit() {
    let folder = Folder::new();
    let mut all = proteins();
    all.truncate(2000);
    let fragments: Vec<Vec<u8>> =
        all.iter().step_by(5).map(|one| one[one.len() / 3..].to_vec()).collect();
    folder.write_fasta("proteins.fa", &[all, fragments].concat());
    let script = "cd-hit -i proteins.fa -c 0.9 -o kept.fa > log; grep -c '>' kept.fa";
    assert_as_many_clusters(&in_place_of(&folder, "CD-HIT"), &output_of(&folder, script));
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA and Bowtie"]
fn bowtie() {
    let folder = Folder::new();
    let [source, genome] =
        ["genome_1.fa.gz", "genome_2.fa.gz"].map(|file| sequences(file).remove(0));
    let guide = |index: usize| {
        let letters = &source[index * 2000..][..20];
        if index.is_multiple_of(4) { reversed(letters) } else { letters.to_vec() }
    };
    folder.write_fasta("guides.fa", &(0..200).map(guide).collect::<Vec<_>>());
    folder.write_fasta("genome.fa", &[genome[..500_000].to_vec()]);
    let site = |row: &crate::harness::Row| {
        ["query_id", "strand", "target_start"].map(|name| row.text(name)).join("\t")
    };
    let ours: BTreeSet<String> =
        rows(&in_place_of(&folder, "Bowtie").stdout).iter().map(site).collect();
    let theirs = output_of(
        &folder,
        "bowtie-build -q genome.fa index > log; bowtie -f -v 3 -a -x index guides.fa | cut -f 1,2,4",
    );
    assert!(ours.len() > 100 && ours == theirs.lines().map(str::to_owned).collect());
}
