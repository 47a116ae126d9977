//! Strands, windows, ambiguity codes and chance, each against the plain DP.

use bio::alphabets::dna::revcomp;

use crate::harness::{Folder, families};
use crate::plain::{self, LITERAL};
use crate::simulate::{DNA, PROTEIN, Simulator};

fn strands(query: &[u8]) -> [(&'static str, Vec<u8>); 2] {
    [("+", query.to_vec()), ("-", revcomp(query))]
}

fn both_ways(count: usize, len: usize) -> (Folder, Vec<Vec<u8>>) {
    let folder = Folder::new();
    let mut records = families(DNA, count, len);
    records.iter_mut().step_by(2).for_each(|record| *record = revcomp(&record[..]));
    records.push(b"ACGT".to_vec());
    folder.write_fasta("a.fa", &records);
    (folder, records)
}

#[test]
fn the_more_similar_strand_wins_and_ties_go_to_plus() {
    let (folder, records) = both_ways(40, 50);
    let rows = folder.table("a.fa a.fa --all --both-strands");
    assert_eq!(rows.len(), 41 * 41);
    for row in rows {
        let (query, target) = row.places();
        let [plus, minus] = strands(&records[query])
            .map(|(strand, query)| (strand, plain::scores(&query, &records[target], LITERAL)));
        let expected = if minus.1.0 > plus.1.0 { minus } else { plus };
        assert_eq!(
            (row.text("strand"), (row.number("lcs_len"), row.number("edit_distance"))),
            expected
        );
    }
}

#[test]
fn located_windows_are_the_first_best_and_the_other_columns_follow_them() {
    let (folder, records) = both_ways(22, 70);
    for (flag, strand_count) in [("", 1), ("--both-strands", 2)] {
        let rows =
            folder.table(&format!("a.fa a.fa --all --locate {flag} --columns +strand,edit_cigar"));
        assert_eq!(rows.len(), 23 * 23);
        for row in rows {
            let target = &records[row.places().1];
            let search = |(strand, query): (&'static str, Vec<u8>)| {
                let (distance, end) = plain::last_row(&query, target, LITERAL, 1, true)
                    .into_iter()
                    .zip(0..)
                    .min()
                    .unwrap();
                (distance, strand, end, query)
            };
            let (distance, strand, end, query) = strands(&records[row.places().0])
                .into_iter()
                .take(strand_count)
                .map(search)
                .min()
                .unwrap();
            let start = (0..=end)
                .find(|&start| plain::scores(&query, &target[start..end], LITERAL).1 == distance)
                .unwrap();
            assert_eq!(
                (row.text("strand"), row.number("target_start"), row.number("target_end")),
                (strand, start, end)
            );
            let window = &target[start..end];
            assert_eq!(
                (row.number("lcs_len"), row.number("edit_distance")),
                plain::scores(&query, window, LITERAL)
            );
            assert_eq!(
                (
                    row.number("target_len"),
                    plain::replay(row.text("edit_cigar"), &query, window, LITERAL).1
                ),
                (end - start, distance)
            );
        }
    }
}

/// The plain letters that a letter stands for.
fn meaning(letter: u8, protein: bool) -> Vec<u8> {
    let codes = if protein {
        "BDN ZEQ JIL XACDEFGHIKLMNPQRSTVWYUO"
    } else {
        "RAG YCT SCG WAT KGT MAC BCGT DAGT HACT VACG NACGT"
    };
    codes
        .split(' ')
        .find_map(|code| code.as_bytes().strip_prefix(&[letter]))
        .unwrap_or(&[letter])
        .to_vec()
}

#[test]
fn ambiguity_codes_match_by_the_pairs_alphabet() {
    let folder = Folder::new();
    let nucleotides =
        families(b"ACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTACGTRYSWKMBDHVN", 45, 30);
    let proteins = families(b"ADNEQILBZJXFF", 45, 30);
    let is_protein = |letters: &[u8]| letters.iter().any(|letter| b"EQILZJXF".contains(letter));
    let is_dna = |letters: &[u8]| {
        !letters.is_empty()
            && 10 * letters.iter().filter(|letter| b"ACGTN".contains(letter)).count()
                >= 9 * letters.len()
    };
    for records in
        [nucleotides.clone(), proteins.clone(), [&nucleotides[..20], &proteins[..20]].concat()]
    {
        folder.write_fasta("a.fa", &records);
        for mode in ["literal", "match", "mismatch"] {
            let rule = |protein| -> Vec<Vec<bool>> {
                let same = |a, b| match mode {
                    "match" => meaning(a, protein)
                        .iter()
                        .any(|letter| meaning(b, protein).contains(letter)),
                    _ => a == b && (mode == "literal" || meaning(a, protein).len() == 1),
                };
                (0..=b'Z').map(|a| (0..=b'Z').map(|b| same(a, b)).collect()).collect()
            };
            let rules = [rule(false), rule(true)];
            let scored = folder.table(&format!("a.fa --all --ambiguous {mode}"));
            let aligned = folder.table(&format!(
                "a.fa --all --ambiguous {mode} --columns lcs_cigar,edit_cigar,weighted_score"
            ));
            assert_eq!(scored.len(), records.len() * (records.len() - 1) / 2);
            for (row, aligned) in scored.iter().zip(aligned) {
                let (a, b) = (&records[row.places().0], &records[row.places().1]);
                let same = |x: u8, y: u8| {
                    rules[usize::from(is_protein(a) || is_protein(b) || !(is_dna(a) || is_dna(b)))]
                        [usize::from(x)][usize::from(y)]
                };
                let expected = plain::scores(a, b, &same);
                assert_eq!((row.number("lcs_len"), row.number("edit_distance")), expected);
                let replay = |column| plain::replay(aligned.text(column), a, b, &same);
                assert_eq!((replay("lcs_cigar").0, replay("edit_cigar").1), expected);
                assert_eq!(aligned.number("weighted_score"), expected.0);
            }
        }
    }
}

#[test]
fn options_for_nucleotides_refuse_a_protein() {
    let folder = Folder::with(&[("a.fa", ">a\nACGT\n>p\nMKVLE\n")]);
    for call in ["a.fa --both-strands", "a.fa --all --format sam"] {
        assert_eq!(
            folder.run(call).assert(1, &["record 2 (p)", "protein", "--alphabet dna"]).stdout,
            ""
        );
    }
}

#[test]
fn chance_depends_on_the_pair_and_the_seed_alone() {
    let folder = Folder::new();
    for (alphabet, usual) in [(DNA, 0.65), (PROTEIN, 0.36)] {
        let mut simulator = Simulator::new(alphabet, 1);
        let records = [simulator.random(900), simulator.random(900)];
        let relative = simulator.mutate(&records[0], 0.2);
        folder.write_fasta("pair.fa", &records);
        folder.write_fasta("more.fa", &[relative, records[0].clone(), records[1].clone()]);
        let chance =
            |call: &str| folder.table(&format!("{call} --columns chance_similarity,z_score"));
        let alone = chance("pair.fa");
        let among = chance("more.fa --all -t 3");
        assert!(alone[0] == among[2] && alone != chance("pair.fa --seed 1"));
        let value = |place: usize, column| among[place].text(column).parse::<f64>().unwrap();
        assert!((value(2, "chance_similarity") - usual).abs() < 0.02);
        assert!(value(2, "z_score").abs() < 4.0 && value(0, "z_score") > 20.0);
    }
}

#[test]
fn chance_is_the_mean_over_all_orders_of_the_target() {
    // AC and CA are equally likely, with similarities 1 and 0.5.
    let folder = Folder::with(&[("a.fa", ">q\nAC\n>t\nAC\n>q\nAC\n>flat\nAAA\n")]);
    let rows = folder.table("a.fa --columns chance_similarity,z_score --shuffles 20000");
    let [mean, z] =
        ["chance_similarity", "z_score"].map(|column| rows[0].text(column).parse::<f64>().unwrap());
    assert!((mean - 0.75).abs() < 0.01 && (z - 1.0).abs() < 0.04);
    assert_eq!((rows[1].text("chance_similarity"), rows[1].text("z_score")), ("0.400000", ""));
}

#[test]
fn only_the_querys_codes_match_in_its_mode() {
    let pairs = [
        ("ACRTN", "ACGTA", "0 ACRTN 5="),
        ("ACGTA", "ACRTN", "2 ACT 2=1X1=1X"),
        ("ANNT", "ANGT", "1 ANN 1=1X2="),
        ("MKBXE", "MKDLE", "0 MKBXE 5="),
        ("MKDXE", "MKBXE", "2 MKE 2=2X1="),
    ];
    for (query, target, expected) in pairs {
        let folder = Folder::with(&[("a.fa", &format!(">q\n{query}\n>t\n{target}\n"))]);
        let table =
            folder.ok("a.fa --ambiguous query --columns edit_distance,lcs_smallest,edit_cigar");
        assert_eq!(table.lines().nth(1).unwrap().replace('\t', " "), expected);
        folder.run("cluster a.fa --max-edits 1 --ambiguous query").assert(2, &["no queries"]);
    }
}
