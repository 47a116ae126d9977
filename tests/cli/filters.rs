//! Each filter equals filtering the full table afterwards.

use crate::harness::{Folder, Row, families};
use crate::simulate::DNA;

fn similarity(row: &Row) -> (usize, usize) {
    match row.number("query_len") + row.number("target_len") {
        0 => (1, 1),
        letters => (2 * row.number("lcs_len"), letters),
    }
}

fn keep(rows: &[Row], hundredths: Option<usize>, edits: Option<usize>) -> Vec<Row> {
    let passes = |row: &&Row| {
        let (shared, letters) = similarity(row);
        100 * shared >= hundredths.unwrap_or(0) * letters
            && row.number("edit_distance") <= edits.unwrap_or(usize::MAX)
    };
    rows.iter().filter(passes).cloned().collect()
}

fn flags(hundredths: Option<usize>, edits: Option<usize>) -> String {
    let least = hundredths.map(|least| format!("--min-similarity {}", least as f64 / 100.0));
    format!(
        "{} {}",
        least.unwrap_or_default(),
        edits.map(|most| format!("--max-edits {most}")).unwrap_or_default()
    )
}

fn best(rows: &[Row], top: usize) -> Vec<Row> {
    let ranked = |rows: &[Row]| {
        let mut rows = rows.to_vec();
        rows.sort_by(|a, b| {
            (similarity(b).0 * similarity(a).1).cmp(&(similarity(a).0 * similarity(b).1))
        });
        rows.into_iter().take(top)
    };
    rows.chunk_by(|a, b| a.places().0 == b.places().0).flat_map(ranked).collect()
}

/// Some records are reverse complements, and some have ambiguous letters.
fn folder(count: usize, len: usize) -> Folder {
    let mut records = families(DNA, count, len);
    for (index, record) in records.iter_mut().enumerate() {
        if index % 4 == 3 {
            *record = bio::alphabets::dna::revcomp(&record[..]);
        }
        record.iter_mut().step_by(9).filter(|_| index % 7 == 1).for_each(|letter| *letter = b'N');
    }
    let folder = Folder::new();
    folder.write_fasta("all.fa", &records);
    folder.write_fasta("few.fa", &records[..6]);
    folder
}

const MODES: [&str; 7] = [
    "",
    "--both-strands",
    "--locate",
    "--locate --both-strands",
    "--ambiguous match",
    "--ambiguous mismatch --both-strands",
    "--columns +edit_cigar,lcs",
];

#[test]
fn thresholds_equal_filtering_afterwards() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (pairing, count, len) in
        [("few.fa all.fa --all", 560, 24), ("all.fa --all", 24, 330), ("all.fa", 700, 10)]
    {
        let folder = folder(count, len);
        for mode in MODES {
            let full = folder.table(&format!("{pairing} {mode}"));
            for round in 0..4 {
                let hundredths =
                    (round != 1).then(|| *rng.choice(&[50, 60, 75, 80, 90, 97, 100]).unwrap());
                let edits = (round % 2 == 1)
                    .then(|| full[rng.usize(..full.len())].number("edit_distance") / round);
                let call = format!("{pairing} {mode} {}", flags(hundredths, edits));
                let mut found = folder.table(&call);
                // A pair whose better strand fails may pass on the other.
                let other_strand = |row: &Row| {
                    mode.contains("--both-strands")
                        && full.iter().any(|better| {
                            better.places() == row.places()
                                && better.text("strand") != row.text("strand")
                                && keep(std::slice::from_ref(better), hundredths, edits).is_empty()
                        })
                };
                assert!(found == keep(&found, hundredths, edits), "{call}");
                found.retain(|row| !other_strand(row));
                assert!(found == keep(&full, hundredths, edits), "{call}");
            }
        }
    }
}

#[test]
fn top_equals_ranking_afterwards() {
    for (queries, count, len) in [("few.fa", 2800, 16), ("", 30, 60)] {
        let folder = folder(count, len);
        for mode in MODES {
            let mut full = folder.table(&format!(
                "{} all.fa --all {mode}",
                if queries.is_empty() { "all.fa" } else { queries }
            ));
            full.retain(|row| !queries.is_empty() || row.places().0 != row.places().1);
            for (top, hundredths, edits) in
                [(1, None, None), (700, None, None), (4, Some(70), Some(len / 4))]
            {
                let call = format!(
                    "{queries} all.fa --all {mode} --top {top} {}",
                    flags(hundredths, edits)
                );
                assert!(
                    folder.table(&call) == best(&keep(&full, hundredths, edits), top),
                    "{call}"
                );
            }
        }
    }
}

#[test]
fn a_pair_exactly_at_the_threshold_passes() {
    let folder = Folder::with(&[("a.fa", ">a\nACGTA\n>b\nACGTC\n")]);
    let kept = |flags: &str| folder.table(&format!("a.fa {flags}")).len();
    let flags = [
        "--min-similarity 0.8",
        "--min-similarity 0.80000000000000001",
        "--max-edits 1",
        "--max-edits 0",
    ];
    assert_eq!(flags.map(kept), [1, 0, 1, 0]);
}
