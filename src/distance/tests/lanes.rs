//! Lists of pairs, one in each lane.

use super::*;
use crate::kernel::bitsliced::{self, BandShare, Lengths, PerLane, Request, UNWANTED, lane_cap};

#[test]
fn lane_groups_match_the_plain_dp() {
    let mut rng = Rng::with_seed(5);
    for (alphabet, matching) in SETTINGS {
        for shape in 0..4 {
            let pairs: Vec<(Vec<u8>, Vec<u8>)> = match shape {
                0 => (0..512).map(|_| oracle::pair(&mut rng, alphabet, 20)).collect(),
                1 => (0..130)
                    .map(|_| {
                        (
                            oracle::random(&mut rng, alphabet, 65),
                            oracle::random(&mut rng, alphabet, 63),
                        )
                    })
                    .collect(),
                2 => (0..40).map(|_| oracle::pair(&mut rng, alphabet, 300)).collect(),
                _ => family(&mut rng, alphabet, 700, 16)
                    .chunks(2)
                    .map(|p| (p[0].clone(), p[1].clone()))
                    .collect(),
            };
            let expected: Vec<_> =
                pairs.iter().map(|(a, b)| oracle::distances(a, b, matching)).collect();
            for (level, metrics) in ways() {
                let (rows, cols): (Vec<&[u8]>, Vec<&[u8]>) =
                    pairs.iter().take(level.bits()).map(|(a, b)| (&a[..], &b[..])).unzip();
                let caps: Vec<usize> =
                    expected.iter().map(|&d| cap_near(&mut rng, d, metrics)).collect();
                let mut numbers = [0, 0, UNWANTED].map(PerLane::filled);
                for lane in 0..rows.len() {
                    let own = [rows[lane].len(), cols[lane].len(), caps[lane]];
                    numbers.iter_mut().zip(own).for_each(|(all, own)| all[lane] = lane_cap(own));
                }
                let widen = rng.bool();
                let width = cols.iter().map(|cols| cols.len()).max().unwrap();
                let lengths = Lengths {
                    rows: &numbers[0],
                    cols: &numbers[1],
                    caps: &numbers[2],
                    width,
                    band_share: BandShare::WHOLE,
                };
                let request = Request { lengths, metrics, worth_it: &|_, _| widen };
                let mut group = bitsliced::group(level);
                let found = group.score_pairs((&rows, &cols), matching, request).unwrap();
                for (lane, &expected) in expected.iter().enumerate().take(rows.len()) {
                    if found.unsettled.contains(&lane) {
                        let widest = metrics.widest();
                        assert!(
                            !widen && expected.get(widest) <= found.distances(lane).get(widest)
                        );
                    } else {
                        check(found.distances(lane), expected, metrics, caps[lane]);
                    }
                }
            }
        }
    }
}

/// With few lanes at their very caps, no slack in another lane hides a band that is too narrow.
#[test]
fn a_narrowing_band_keeps_every_path_within_its_bound() {
    let mut rng = Rng::with_seed(10);
    for round in 0..300 {
        let alphabet = [DNA, b"ACGTACGTACGTACGTACGTACGTN", oracle::PROTEIN][round % 3];
        // One detour, so that the best path runs along the edge of what its cost allows.
        let pairs = [(); 2].map(|()| {
            let len = rng.usize(150..330);
            let a = oracle::random(&mut rng, alphabet, len);
            let mut b = oracle::mutate(&mut rng, alphabet, &a, [0.0, 0.05][round % 2]);
            let cut = rng.usize(..60);
            let put = rng.usize(..60);
            let at = rng.usize(..b.len() - cut);
            b.drain(at..at + cut);
            let at = rng.usize(..=b.len());
            b.splice(at..at, vec![b'W'; put]);
            if rng.bool() { (a, b) } else { (b, a) }
        });
        let (rows, cols): (Vec<&[u8]>, Vec<&[u8]>) =
            pairs.iter().map(|(a, b)| (&a[..], &b[..])).unzip();
        let expected = pairs.each_ref().map(|(a, b)| oracle::distances(a, b, Matching::Literal));
        for (level, metrics) in ways() {
            let mut numbers = [0, 0, UNWANTED].map(PerLane::filled);
            for lane in 0..2 {
                let own =
                    [rows[lane].len(), cols[lane].len(), expected[lane].get(metrics.widest())];
                numbers.iter_mut().zip(own).for_each(|(all, own)| all[lane] = lane_cap(own));
            }
            let width = cols[0].len().max(cols[1].len());
            let lengths = Lengths {
                rows: &numbers[0],
                cols: &numbers[1],
                caps: &numbers[2],
                width,
                band_share: BandShare::WHOLE,
            };
            let request = Request { lengths, metrics, worth_it: &|_, _| true };
            let mut group = bitsliced::group(level);
            let found = group.score_pairs((&rows, &cols), Matching::Literal, request).unwrap();
            (0..2).for_each(|lane| check(found.distances(lane), expected[lane], metrics, NO_CAP));
        }
    }
}

#[test]
fn mixed_lists_match_the_plain_dp() {
    let mut rng = Rng::with_seed(6);
    let mut owned = Vec::new();
    for index in 0..3000 {
        let (alphabet, matching) = SETTINGS[[0, 1, 4, 6][index % 4]];
        owned.push((
            oracle::pair(&mut rng, alphabet, if index % 100 == 0 { 2000 } else { 90 }),
            matching,
        ));
    }
    let alike = family(&mut rng, DNA, 900, 120);
    owned.extend(alike.windows(2).map(|p| ((p[0].clone(), p[1].clone()), Matching::Literal)));
    owned.push(((oracle::random(&mut rng, DNA, 13_000), b"ACGTT".to_vec()), Matching::Literal));
    let expected: Vec<_> =
        owned.iter().map(|((a, b), matching)| oracle::distances(a, b, *matching)).collect();
    for level in Level::available() {
        for metrics in REQUESTS {
            let pairs: Vec<Pair> = (owned.iter().zip(&expected))
                .map(|(((a, b), matching), &d)| Pair {
                    a,
                    b,
                    matching: *matching,
                    cap: cap_near(&mut rng, d, metrics),
                })
                .collect();
            let found = score_list(level, &pairs, metrics, Meter::default());
            assert_eq!(found.len(), pairs.len());
            for ((found, pair), &expected) in found.into_iter().zip(&pairs).zip(&expected) {
                check(found, expected, metrics, pair.cap);
            }
        }
    }
}

#[test]
fn a_few_pairs_at_once_match_the_plain_dp() {
    let mut rng = Rng::with_seed(15);
    for (alphabet, matching) in SETTINGS {
        let mut pairs: Vec<_> = (0..40).map(|_| oracle::pair(&mut rng, alphabet, 400)).collect();
        pairs.extend(
            [63, 64, 65, 127, 128, 129, 256]
                .map(|len| (vec![alphabet[0]; len], vec![alphabet[0]; 130])),
        );
        let sides: Vec<_> = pairs.iter().map(|(a, b)| (&a[..], &b[..])).collect();
        let expected: Vec<_> =
            sides.iter().map(|(a, b)| oracle::distances(a, b, matching)).collect();
        for (level, metrics) in ways() {
            let found = crate::distance::few_at_once::global(
                crate::kernel::KernelSettings { level, matching },
                &sides,
                metrics,
            );
            assert!(found.is_some() || alphabet.contains(&u8::MAX));
            for (&found, &expected) in found.iter().flatten().zip(&expected) {
                check(found, expected, metrics, usize::MAX);
            }
        }
    }
}
