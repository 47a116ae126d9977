//! The best window of a target.

use super::locate::{End, InfixSearch, windows};
use super::*;
use crate::oracle::IUPAC;

fn plain_window(query: &[u8], target: &[u8], matching: Matching) -> (usize, End) {
    let free_start = vec![0; target.len() + 1];
    let ends = query
        .iter()
        .fold(free_start, |above, &l| oracle::next_row(&above, l, target, Metric::Edit, matching));
    let (distance, end) = ends.into_iter().zip(0..).min().unwrap();
    let reversed = |letters: &[u8]| letters.iter().rev().copied().collect::<Vec<u8>>();
    let lengths =
        oracle::last_row(&reversed(query), &reversed(&target[..end]), Metric::Edit, matching);
    let len = lengths.iter().rposition(|&d| d == distance).unwrap();
    (end - len, End { at: end, distance: distance as usize })
}

#[test]
fn located_windows_match_the_plain_dp() {
    let mut rng = Rng::with_seed(8);
    for round in 0..330 {
        let (alphabet, matching) = SETTINGS[round % SETTINGS.len()];
        let most = if round % 30 == 0 { 4500 } else { [5, 80, 700][round % 3] };
        let (query, copy) = oracle::pair(&mut rng, alphabet, most);
        let (left, right) = oracle::pair(&mut rng, IUPAC, most);
        let target = [left, copy, right].concat();
        let (start, expected) = plain_window(&query, &target, matching);
        for level in Level::available() {
            let search = || InfixSearch::new(KernelSettings { level, matching }, &query, &target);
            let mut estimated = search();
            let estimate = estimated.estimate(Meter::default());
            assert_eq!(estimated.best(estimate, Meter::default()), Some(expected));
            assert_eq!(search().best(expected.distance, Meter::default()), Some(expected));
            assert_eq!(
                windows(KernelSettings { level, matching }, &query, &[(&target, expected)])[0],
                start..expected.at
            );
            if let Some(too_low) = expected.distance.checked_sub(1) {
                assert_eq!(search().best(too_low, Meter::default()), None);
            }
        }
    }
}

#[test]
fn a_few_pairs_at_once_give_the_plain_dps_least_distance() {
    let mut rng = Rng::with_seed(17);
    for (alphabet, matching) in SETTINGS {
        let pairs: Vec<_> = (0..61)
            .map(|index| oracle::pair(&mut rng, alphabet, [9, 140, 400][index % 3]))
            .collect();
        let least = |(rows, cols): &(Vec<u8>, Vec<u8>)| {
            let next = |above: Vec<u32>, &letter| {
                oracle::next_row(&above, letter, cols, Metric::Edit, matching)
            };
            let last = rows.iter().fold(vec![0; cols.len() + 1], next);
            if alphabet.contains(&0) { 0 } else { *last.iter().min().unwrap() as usize }
        };
        let expected: Vec<usize> = pairs.iter().map(least).collect();
        let pairs: Vec<_> = pairs.iter().map(|(rows, cols)| (&rows[..], &cols[..])).collect();
        for level in Level::available() {
            assert_eq!(
                few_at_once::located(KernelSettings { level, matching }, &pairs, Meter::default()),
                expected
            );
        }
    }
}
