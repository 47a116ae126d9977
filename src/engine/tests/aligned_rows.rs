//! Aligned rows against a plain count of their columns.

use fastrand::Rng;

use crate::kernel::simd::Level;
use crate::{Alphabet, Column, Comparison, Error, Linkage, Order, Sequences, oracle};

/// The columns that differ, and those that are compared.
fn counted(a: &[u8], b: &[u8], certain: &[u8]) -> (usize, usize) {
    let both = a
        .iter()
        .zip(b)
        .map(|(a, b)| [a, b].map(u8::to_ascii_uppercase))
        .filter(|two| two.iter().all(|letter| certain.contains(letter)));
    (both.clone().filter(|[a, b]| a != b).count(), both.count())
}

#[test]
fn aligned_rows_give_a_plain_count_of_their_columns() {
    let mut rng = Rng::with_seed(67);
    for (round, level) in (0..60).zip(Level::available().cycle()) {
        let (alphabet, certain, uncertain) = match round % 2 {
            0 => (Alphabet::Dna, oracle::DNA, &b"-N-NR?."[..]),
            _ => (Alphabet::Protein, &oracle::PROTEIN[..20], &b"-X-XB*"[..]),
        };
        let width = [0, 1, 30, 700, 3000][round % 5];
        let ancestor = oracle::random(&mut rng, certain, width);
        let row = |_| {
            let mut row = ancestor.clone();
            for _ in 0..rng.usize(..=width.min(1) + width / [300, 20][round / 30]) {
                let start = rng.usize(..width);
                let (letters, len) = if rng.bool() {
                    (certain, rng.usize(1..3))
                } else {
                    (uncertain, rng.usize(1..40))
                };
                row[start..width.min(start + len)].fill(*rng.choice(letters).unwrap());
            }
            if rng.bool() { row.to_ascii_lowercase() } else { row }
        };
        let mut rows: Vec<Vec<u8>> = (0..24).map(row).collect();
        // Unrelated first rows make a poor reference.
        rows[..round % 3].fill(oracle::random(&mut rng, certain, width));
        let [all, queries, targets] = [&rows[..], &rows[..5], &rows[5..]]
            .map(|rows| Sequences::aligned(rows, alphabet).unwrap());
        let mut comparison = Comparison::new();
        comparison.level = Some(level);
        for hit in comparison.against(&queries, &targets).unwrap().map(Result::unwrap) {
            let (differ, compared) = counted(&rows[hit.query()], &rows[5 + hit.target()], certain);
            assert_eq!(
                [Column::Hamming, Column::ComparedLen].map(|column| hit.integer(column)),
                [Some(differ), Some(compared)]
            );
            assert_eq!(
                hit.number(Column::PDistance),
                (compared > 0).then(|| differ as f64 / compared as f64)
            );
        }

        let distance = |a: usize, b: usize| counted(&rows[a], &rows[b], certain).0;
        let cap = distance(0, 1);
        let is_compared = |a: usize, b: usize| counted(&rows[a], &rows[b], certain).1 > 0;
        let pairs = |hits: crate::Hits| {
            hits.map(|hit| hit.map(|hit| (hit.query(), hit.target())).unwrap()).collect::<Vec<_>>()
        };
        let close = comparison.clone().max(Column::Hamming, cap as f64);
        let expected = (0..24)
            .flat_map(|a| (a + 1..24).map(move |b| (a, b)))
            .filter(|&(a, b)| is_compared(a, b) && distance(a, b) <= cap);
        assert_eq!(pairs(close.all_pairs(&all).unwrap()), expected.collect::<Vec<_>>());
        let nearest = (0..24).filter_map(|a| {
            let others = (0..24).filter(|&b| b != a && is_compared(a, b));
            Some((a, others.min_by_key(|&b| distance(a, b))?))
        });
        assert_eq!(pairs(comparison.top(1).all_pairs(&all).unwrap()), nearest.collect::<Vec<_>>());
        let mut heads: Vec<usize> = Vec::new();
        for (index, head) in
            close.cluster(&all, Linkage::Greedy, Order::Length).unwrap().into_iter().enumerate()
        {
            let best = heads
                .iter()
                .copied()
                .filter(|&head| is_compared(head, index) && distance(head, index) <= cap)
                .min_by_key(|&head| distance(head, index));
            assert_eq!(head, best.unwrap_or(index));
            heads.extend(best.is_none().then_some(index));
        }
    }
}

#[test]
fn rows_must_be_equally_long_and_have_no_other_columns() {
    let rows = |all: &[&str]| Sequences::aligned(all, Alphabet::Auto);
    assert!(matches!(rows(&["AC-T", "ACT"]), Err(Error::UnequalRows { index: 1, .. })));
    let [four, three] = [rows(&["AC-T"]).unwrap(), rows(&["ACT"]).unwrap()];
    assert!(matches!(Comparison::new().against(&four, &three), Err(Error::UnequalRows { .. })));
    assert!(Comparison::new().columns([Column::LcsLen]).all_pairs(&four).is_err());
}
