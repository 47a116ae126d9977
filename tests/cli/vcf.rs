//! `--format vcf`, and `diff` beside bcftools and minimap2.

use std::collections::{BTreeSet, HashMap};

use bio::alphabets::dna::revcomp;

use crate::harness::{Folder, Row};
use crate::real_data::sequences;
use crate::simulate::{DNA, Simulator};

#[test]
fn samples_share_lines_and_are_missing_where_they_have_no_letters() {
    let folder = Folder::with(&[
        ("ref.fa", ">r\nGATTACAGGCTTCAGTCCATGAGCTAGTCAATCGGCATTA\n"),
        (
            "samples.fa",
            ">a\nGATTACAGGCTTCAGTCCAAGAGCTAGTCAATCGGCATTA\n>b\nGATTACAGGCTTCAGTCCACGAGCTAGTCAATCGGCATTA\n\
             >c\nGATTACAGGCTTCAGTCNNNNNGCTAGTCAATCGGCATTA\n>d\nGATTACAGGCTTCAGTCCAGAGCTAGTCAATCGGCATTA\n>e\nNN\n",
        ),
    ]);
    let vcf = folder.ok("diff samples.fa --reference ref.fa --format vcf").replace('\t', " ");
    assert!(
        vcf.starts_with("##fileformat=VCFv4.2\n") && vcf.contains("##contig=<ID=r,length=40>\n")
    );
    let lines: Vec<&str> = vcf.lines().filter(|line| !line.starts_with("##")).collect();
    let expected = [
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d e",
        "r 19 . AT A . . . GT 0 0 . 1 .",
        "r 20 . T A,C,* . . . GT 1 2 . 3 .",
    ];
    assert_eq!(lines, expected);
    folder
        .run("diff samples.fa samples.fa --reference ref.fa --format vcf")
        .assert(1, &["a comes twice"]);
}

/// Checks the VCF of the samples in `arguments` against `ref.fa`, and gives each sample as bcftools rebuilds it.
pub fn through_bcftools(folder: &Folder, arguments: &str) -> Vec<Vec<u8>> {
    folder.ok(&format!("diff --reference ref.fa {arguments} --format vcf -o all.vcf.gz"));
    let script = "set -eo pipefail; rm -f ref.fa.fai; bcftools index -f all.vcf.gz
        diff <(bcftools view -H all.vcf.gz) <(bcftools norm -f ref.fa all.vcf.gz | grep -v '^#') >&2
        for sample in $(bcftools query -l all.vcf.gz); do
            bcftools consensus -M N -f ref.fa -s $sample all.vcf.gz | grep -v '>' | tr -d '\\n'; echo
        done";
    let ran = folder.shell(script).assert(0, &[]);
    // bcftools notes each site that it passes over. Only a `*` or a `.` may be the cause.
    let vcf = folder.shell("gzip -dc all.vcf.gz").stdout;
    for site in ran
        .stderr
        .lines()
        .filter(|line| line.contains("overlap"))
        .filter_map(|line| line.split(' ').nth(2))
    {
        let start = format!("{}\t", site.replace(':', "\t"));
        let is_passed = |line: &str| {
            line.starts_with(&start)
                && (line.contains(",*\t") || line.split('\t').skip(9).any(|one| one == "."))
        };
        assert!(vcf.lines().any(is_passed), "{site}");
    }
    ran.stdout.lines().map(Into::into).collect()
}

#[test]
#[ignore = "needs bcftools"]
fn bcftools_finds_nothing_to_move_and_rebuilds_each_sample() {
    let folder = Folder::new();
    for (round, alphabet) in [DNA, b"AAAAACGT", DNA, b"AAT"].into_iter().enumerate() {
        let mut simulator = Simulator::new(alphabet, round as u64);
        let reference = simulator.random(150);
        let samples: Vec<Vec<u8>> = (0..80).map(|_| simulator.mutate(&reference, 0.1)).collect();
        folder.write_fasta("ref.fa", &[reference]);
        folder.write_fasta("samples.fa", &samples);
        for arguments in [
            "--alignment global",
            "--alignment edit",
            "--alignment global --gap-open 0 --gap-extend 1",
        ] {
            assert_eq!(
                through_bcftools(&folder, &format!("samples.fa {arguments} --plus-strand")),
                samples,
                "{arguments}"
            );
        }
        let turned = |(index, sample): (usize, &Vec<u8>)| {
            revcomp([&sample[index + 30..], &sample[..index + 30]].concat())
        };
        folder
            .write_fasta("samples.fa", &samples.iter().enumerate().map(turned).collect::<Vec<_>>());
        let table = folder.table("diff samples.fa --reference ref.fa --circular");
        for ((found, sample), row) in
            through_bcftools(&folder, "samples.fa --circular").iter().zip(&samples).zip(table)
        {
            let is_rotation = sample.repeat(2).windows(sample.len()).any(|turn| turn == found);
            assert!(is_rotation || !row.text("missing").is_empty(), "{row:?}");
        }
    }
}

/// The runs of the reference that a row of PAF aligns without gaps, and the substitutions in its `cs` tag.
fn read_paf(line: &str) -> (Vec<std::ops::Range<usize>>, BTreeSet<String>) {
    let fields: Vec<&str> = line.split('\t').collect();
    let tag = fields.iter().find_map(|field| field.strip_prefix("cs:Z:")).unwrap();
    let mut at: usize = fields[7].parse().unwrap();
    let (mut runs, mut start, mut substitutions) = (Vec::new(), at, BTreeSet::new());
    let signs = tag.matches([':', '*', '+', '-']);
    for (sign, text) in signs.zip(tag.split([':', '*', '+', '-']).skip(1)) {
        match sign {
            ":" => at += text.parse::<usize>().unwrap(),
            "*" => {
                at += 1;
                let named = format!("{}{at}{}", &text[..1], &text[1..]).to_uppercase();
                substitutions.extend((!text.contains('n')).then_some(named));
            }
            _ => {
                runs.push(start..at);
                at += if sign == "-" { text.len() } else { 0 };
                start = at;
            }
        }
    }
    runs.push(start..at);
    (runs, substitutions)
}

/// Each aligner may place a gap a little otherwise, so so many letters beside one are not compared.
const NEAR_A_GAP: usize = 30;

fn is_near_our_gap(row: &Row, position: usize) -> bool {
    let gaps = ["deletions", "insertions", "missing"]
        .into_iter()
        .flat_map(|list| row.text(list).split(','));
    gaps.filter(|gap| !gap.is_empty()).any(|gap| {
        let ends: Vec<usize> = gap.split(['-', ':']).filter_map(|end| end.parse().ok()).collect();
        (ends[0].saturating_sub(NEAR_A_GAP)..ends[ends.len() - 1] + NEAR_A_GAP).contains(&position)
    })
}

#[test]
#[ignore = "needs SEQLCS_TEST_DATA, minimap2 and bcftools"]
fn real_genomes_have_the_substitutions_that_minimap2_finds() {
    let folder = Folder::new();
    for name in ["viruses", "dengue", "herpes"] {
        let mut genomes = sequences(&format!("{name}.fa.gz"));
        folder.write_fasta("ref.fa", &[genomes.remove(0)]);
        genomes.iter_mut().step_by(3).for_each(|genome| *genome = revcomp(&*genome));
        folder.write_fasta("samples.fa", &genomes);
        let table = folder.table("diff samples.fa --reference ref.fa");
        let by_id: HashMap<&str, &Row> =
            table.iter().map(|row| (row.text("query_id"), row)).collect();
        let paf = folder
            .shell("minimap2 -c --cs -x asm20 --secondary=no ref.fa samples.fa")
            .assert(0, &[])
            .stdout;
        let mut compared = 0;
        for line in paf.lines() {
            let row = by_id[line.split('\t').next().unwrap()];
            // A genome's inverted repeats also align on the other strand.
            if line.split('\t').nth(4) != Some(row.text("strand")) {
                continue;
            }
            let (runs, theirs) = read_paf(line);
            let is_compared = |one: &&str| {
                let position = one[1..one.len() - 1].parse().unwrap();
                runs.iter().any(|run| {
                    (run.start + NEAR_A_GAP..run.end.saturating_sub(NEAR_A_GAP)).contains(&position)
                }) && !is_near_our_gap(row, position)
            };
            let ours = row.text("substitutions").split(',').filter(|one| !one.is_empty());
            let ours: BTreeSet<&str> = ours.filter(is_compared).collect();
            let theirs: BTreeSet<&str> =
                theirs.iter().map(String::as_str).filter(is_compared).collect();
            assert_eq!(ours, theirs, "{name} {}", row.text("query_id"));
            compared += ours.len();
        }
        assert!(compared > 400, "{name}: {compared}");
        let rebuilt = through_bcftools(&folder, "samples.fa");
        for ((row, genome), found) in table.iter().zip(&genomes).zip(rebuilt) {
            let is_complete =
                row.text("missing").is_empty() && row.text("query_coverage") == "1.000000";
            assert!(
                !is_complete || [genome.clone(), revcomp(genome)].contains(&found),
                "{name} {row:?}"
            );
        }
    }
    folder.write_fasta("ref.fa", &sequences("genome_2.fa.gz"));
    let mut genome = sequences("genome_1.fa.gz");
    folder.write_fasta("samples.fa", &genome);
    let linear = folder.table("diff samples.fa --reference ref.fa").remove(0);
    assert!(linear.text("deletions").contains(",473055-499084,"));
    assert!(through_bcftools(&folder, "samples.fa") == genome);
    genome[0].rotate_left(1_234_567);
    folder.write_fasta("samples.fa", &genome);
    assert_eq!(folder.table("diff samples.fa --reference ref.fa --circular"), [linear]);
}

#[test]
fn names_are_the_references_own_or_get_a_warning() {
    let folder = Folder::with(&[("s.fa", ">a\u{1}b\nGATTACAGGCTTCAGTCCAAGAGCTAGTCAATCGGCATTA\n")]);
    let run = |id: &str, options: &str| {
        folder.write("ref.fa", format!(">{id} note\nGATTACAGGCTTCAGTCCATGAGCTAGTCAATCGGCATTA\n"));
        let ran = folder
            .run(&format!("diff s.fa --reference ref.fa --format vcf {options}"))
            .assert(0, &[]);
        let line = ran.stdout.lines().last().unwrap();
        (line.split('\t').next().unwrap().to_owned(), ran.stderr.contains("Rename that record"))
    };
    for options in ["", "--ids file", "--ids header", "--sample-per-file"] {
        assert_eq!(run("pUC19(+)", options), ("pUC19(+)".to_owned(), false));
    }
    for (id, written) in
        [("#12_plasmid", "%2312_plasmid"), ("a,b", "a%2Cb"), ("chr1:1-40", "chr1:1-40")]
    {
        assert_eq!(run(id, ""), (written.to_owned(), true));
    }
    let ran =
        folder.run("diff s.fa --reference ref.fa --format vcf").assert(0, &["control character"]);
    assert!(ran.stdout.contains("FORMAT\ta%01b\n"));
}

#[test]
fn two_codes_are_no_variant_and_paf_warns_of_the_origin() {
    let folder = Folder::with(&[
        ("ref.fa", ">r\nGATTACAGGCTTCAGTCCARGAGCTAGTCAATCGGCATTA\n"),
        (
            "s.fa",
            ">c\nGATTACAGGCTTCAGTCCACGAGCTAGTCAATCGGCATTA\n>y\nGATTACAGGCTTCAGTCCAYGAGCTAGTCAATCGGCATTA\n",
        ),
        ("over.fa", ">o\nGTCAATCGGCATTAGATTACAGGCTT\n"),
    ]);
    let vcf = folder.ok("diff s.fa --reference ref.fa --format vcf --ambiguous match");
    assert!(vcf.ends_with("\nr\t20\t.\tN\tC\t.\t.\t.\tGT\t1\t.\n"), "{vcf}");
    for format in ["paf", "blast6"] {
        let job = format!("--reference ref.fa --circular --format {format}");
        folder.run(&format!("diff over.fa {job}")).assert(0, &["beyond the target's length"]);
        assert!(!folder.run(&format!("diff s.fa {job}")).stderr.contains("beyond"));
    }
}
