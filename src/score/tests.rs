//! Every scoring path against the plain DP, on every SIMD level of this CPU.

use fastrand::Rng;

use super::locate::{Search, Window};
use super::*;
use crate::kernel::band::bound::Known;
use crate::kernel::band::{Start, Sweep, View};
use crate::kernel::diagonal::{self, Keep};
use crate::kernel::lanes::{Group, Lane, Outcome, Request};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, Kernel, Metric, Metrics};
use crate::oracle::{self, DNA, IUPAC, SETTINGS};

const METRICS: [Metric; 2] = [Metric::Indel, Metric::Edit];
const REQUESTS: [Metrics; 3] =
    [Metrics::Both, Metrics::One(Metric::Indel), Metrics::One(Metric::Edit)];

#[track_caller]
fn check(found: Distances, expected: Distances, metrics: Metrics, cap: usize) {
    match metrics {
        Metrics::Both => assert_eq!(found, expected),
        Metrics::One(metric) if expected.get(metric) > cap => assert!(found.get(metric) > cap),
        Metrics::One(metric) => assert_eq!(found.get(metric), expected.get(metric)),
    }
}

/// No cap, or one at or beside the distance, where an error by one would show.
fn cap_near(rng: &mut Rng, expected: Distances, metrics: Metrics) -> usize {
    match (metrics, rng.u8(..4)) {
        (Metrics::Both, _) | (_, 0) => NO_CAP,
        (Metrics::One(metric), 1) => rng.usize(..=2 * expected.get(metric)),
        (Metrics::One(metric), _) => (expected.get(metric) + rng.usize(..3)).saturating_sub(1),
    }
}

fn check_pair(rng: &mut Rng, a: &[u8], b: &[u8], matching: Matching) {
    let expected = oracle::distances(a, b, matching);
    for level in Level::available() {
        for metrics in REQUESTS {
            let cap = cap_near(rng, expected, metrics);
            let found = score_pair(
                level,
                Pair { a, b, matching, cap },
                metrics,
                usize::MAX,
                Meter::default(),
            );
            check(found, expected, metrics, cap);
        }
    }
}

#[test]
fn single_pairs_match_the_plain_dp() {
    let mut rng = Rng::with_seed(1);
    for (alphabet, matching) in SETTINGS {
        for (most, count) in [(12, 60), (200, 60), (1600, 25), (7000, 3)] {
            for _ in 0..count {
                let (a, b) = oracle::pair(&mut rng, alphabet, most);
                check_pair(&mut rng, &a, &b, matching);
            }
        }
    }
}

#[test]
fn carries_cross_whole_words_and_disjoint_pairs_share_nothing() {
    let mut rng = Rng::with_seed(2);
    for len in [63, 64, 65, 192, 511, 512, 513, 1024, 1025, 70_000] {
        let run = vec![b'A'; len];
        let fenced = [b"C", &run[..], b"G"].concat();
        for other in [&b"A"[..], b"TAT", b"", b"TTTT", &[b'T'; 130], &[b'A'; 130]] {
            check_pair(&mut rng, &run, other, Matching::Literal);
            check_pair(&mut rng, other, &fenced, Matching::Literal);
        }
    }
}

#[test]
fn counts_pass_sixteen_bits() {
    let (a, b) = (vec![b'A'; 70_000], vec![b'C'; 66_000]);
    for level in Level::available() {
        let found = score_pair(
            level,
            Pair::new(&a, &b, Matching::Literal),
            Metrics::Both,
            usize::MAX,
            Meter::default(),
        );
        assert_eq!(found, Distances { indel: 136_000, edit: 70_000 });
    }
}

#[test]
fn the_band_and_diagonal_transition_agree_on_long_pairs() {
    let mut rng = Rng::with_seed(3);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let a = oracle::random(&mut rng, DNA, 80_000);
    let mut b = oracle::mutate(&mut Rng::with_seed(1), DNA, &a, 0.03);
    // A gap too long for the scout, so that its bound is far too high.
    b.drain(9_000..12_000);
    b.splice(50_000..50_000, oracle::random(&mut rng, DNA, 2_500));
    for metric in METRICS {
        let expected = diagonal::search(Level::Scalar, metric, (&a, &b), NO_CAP, Keep::LastWave)
            .unwrap()
            .distance;
        for level in Level::available() {
            let pair = Pair::new(&a, &b, Matching::Literal);
            let found = pool.install(|| {
                score_pair(level, pair, Metrics::One(metric), usize::MAX, Meter::default())
            });
            assert_eq!(found.get(metric), expected);
        }
    }
}

#[test]
fn diagonal_transition_and_meeting_sweeps_succeed_exactly_within_their_bound() {
    let mut rng = Rng::with_seed(4);
    for round in 0..400 {
        let (a, b) = oracle::pair(&mut rng, SETTINGS[round % 6].0, [6, 40, 300, 1400][round % 4]);
        let gap = a.len().abs_diff(b.len());
        for metric in METRICS {
            let expected = oracle::last_row(&a, &b, metric, Matching::Literal)[b.len()] as usize;
            for level in Level::available() {
                let bound = (expected + rng.usize(..5)).saturating_sub(2).max(gap);
                let within = (expected <= bound).then_some(expected);
                let waves = diagonal::search(level, metric, (&a, &b), bound, Keep::LastWave);
                assert_eq!(waves.ok().map(|waves| waves.distance), within);
                if a.len() > 1 {
                    let kernel = Kernel { level, matching: Matching::Literal };
                    let mut sweep =
                        Sweep::new(kernel, metric, View::new(&a), View::new(&b), Start::Corner);
                    let known = Known::from_lengths(metric, a.len(), b.len());
                    let meeting = meet::meet(&mut sweep, known, bound, Meter::default());
                    assert_eq!(meeting.map(|at| at.before + at.after), within);
                }
            }
        }
    }
}

/// Pairs alike enough in shape to share a group.
fn family(rng: &mut Rng, alphabet: &[u8], len: usize, count: usize) -> Vec<Vec<u8>> {
    let root = oracle::random(rng, alphabet, len);
    let mut member = |index: usize| {
        let mut copy = oracle::mutate(rng, alphabet, &root, [0.0, 0.01, 0.02, 0.3][index % 16 / 5]);
        copy.resize(len - index % 7, alphabet[0]);
        copy
    };
    (0..count).map(&mut member).collect()
}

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
            for (level, metrics) in
                Level::available().flat_map(|level| REQUESTS.map(|metrics| (level, metrics)))
            {
                let (rows, cols): (Vec<&[u8]>, Vec<&[u8]>) =
                    pairs.iter().take(level.bits()).map(|(a, b)| (&a[..], &b[..])).unzip();
                let lanes: Vec<Lane> = (rows.iter().zip(&cols).zip(&expected))
                    .map(|((a, b), &d)| Lane {
                        rows: a.len(),
                        cols: b.len(),
                        cap: Some(cap_near(&mut rng, d, metrics)),
                    })
                    .collect();
                let widen = rng.bool();
                let request = Request { lanes: &lanes, metrics, worth_it: &|_, _| widen };
                let outcomes = with_simd!(level, simd => Group::new(simd).score_pairs((&rows, &cols), matching, request));
                assert_eq!(outcomes.len(), lanes.len());
                for ((outcome, lane), &expected) in outcomes.into_iter().zip(&lanes).zip(&expected)
                {
                    match outcome {
                        Outcome::Done(found) => check(found, expected, metrics, lane.cap.unwrap()),
                        Outcome::AtMost(bound) => {
                            assert!(!widen && expected.get(metrics.widest()) <= bound)
                        }
                    }
                }
            }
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
fn grids_match_the_plain_dp() {
    let mut rng = Rng::with_seed(7);
    for (round, (alphabet, matching)) in SETTINGS.into_iter().enumerate() {
        let (mut records, query_count) = match round {
            0 => (family(&mut rng, alphabet, 620, 520), 1),
            _ => ((0..600).map(|i| oracle::random(&mut rng, alphabet, i * 7 % 71)).collect(), 9),
        };
        records.push(oracle::random(&mut rng, alphabet, 12_500));
        let targets: Vec<&[u8]> = records.iter().map(Vec::as_slice).collect();
        let queries = &targets[..query_count];
        let expected: Vec<Vec<_>> = queries
            .iter()
            .map(|q| targets.iter().map(|t| oracle::distances(q, t, matching)).collect())
            .collect();
        for level in Level::available() {
            for metrics in REQUESTS {
                let cap = |q: usize, t: usize| {
                    let cap =
                        cap_near(&mut Rng::with_seed((q + t) as u64), expected[q][t], metrics);
                    (t % 19 != q).then_some(cap)
                };
                let mut seen = vec![vec![false; targets.len()]; queries.len()];
                let grid = Grid { queries, targets: &targets, cap };
                score_grid(
                    Kernel { level, matching },
                    &grid,
                    metrics,
                    Meter::default(),
                    |q, t, found| {
                        assert!(!std::mem::replace(&mut seen[q][t], true));
                        check(found, expected[q][t], metrics, cap(q, t).unwrap());
                    },
                );
                for (q, seen) in seen.iter().enumerate() {
                    assert!(seen.iter().enumerate().all(|(t, &seen)| seen == cap(q, t).is_some()));
                }
            }
        }
    }
}

fn plain_window(query: &[u8], target: &[u8], matching: Matching) -> Window {
    let free_start = vec![0; target.len() + 1];
    let ends = query
        .iter()
        .fold(free_start, |above, &l| oracle::next_row(&above, l, target, Metric::Edit, matching));
    let (distance, end) = ends.into_iter().zip(0..).min().unwrap();
    let reversed = |letters: &[u8]| letters.iter().rev().copied().collect::<Vec<u8>>();
    let lengths =
        oracle::last_row(&reversed(query), &reversed(&target[..end]), Metric::Edit, matching);
    let len = lengths.iter().rposition(|&d| d == distance).unwrap();
    Window { range: end - len..end, distance: distance as usize }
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
        let expected = plain_window(&query, &target, matching);
        for level in Level::available() {
            let search = || Search::new(Kernel { level, matching }, &query, &target);
            let mut scouted = search();
            let estimate = scouted.estimate();
            assert_eq!(scouted.run(estimate, Meter::default()).as_ref(), Some(&expected));
            assert_eq!(search().run(expected.distance, Meter::default()).as_ref(), Some(&expected));
            if let Some(too_low) = expected.distance.checked_sub(1) {
                assert_eq!(search().run(too_low, Meter::default()), None);
            }
        }
    }
}
