//! Every scoring path against the plain DP, on every SIMD level of this CPU.

use fastrand::Rng;

use super::grid::{Grid, Query};
use super::locate::{End, Search, windows};
use super::panel::Panel;
use super::*;
use crate::kernel::band::bound::Known;
use crate::kernel::band::{Start, Sweep, View};
use crate::kernel::diagonal::{self, Keep};
use crate::kernel::lanes::{Group, Lengths, PerLane, Request, UNWANTED, lane_cap};
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, Kernel, Metric, Metrics};
use crate::oracle::{self, DNA, IUPAC, SETTINGS};
use crate::sequences::Packed;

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
        let expected = diagonal::search(
            Level::Scalar,
            metric,
            (&a, &b),
            NO_CAP,
            Keep::LastWave,
            Meter::default(),
        )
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
                let waves = diagonal::search(
                    level,
                    metric,
                    (&a, &b),
                    bound,
                    Keep::LastWave,
                    Meter::default(),
                );
                assert_eq!(waves.ok().map(|waves| waves.distance), within);
                if bound <= diagonal::MAX_SMALL_BOUND {
                    assert_eq!(
                        with_simd!(level, simd => diagonal::within(simd, metric, (&a, &b), bound)),
                        within
                    );
                }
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
                let caps: Vec<usize> =
                    expected.iter().map(|&d| cap_near(&mut rng, d, metrics)).collect();
                let mut numbers = [0, 0, UNWANTED].map(PerLane::filled);
                for lane in 0..rows.len() {
                    let own = [rows[lane].len(), cols[lane].len(), caps[lane]];
                    numbers.iter_mut().zip(own).for_each(|(all, own)| all[lane] = lane_cap(own));
                }
                let (widen, width) =
                    (rng.bool(), cols.iter().map(|cols| cols.len()).max().unwrap());
                let lengths =
                    Lengths { rows: &numbers[0], cols: &numbers[1], caps: &numbers[2], width };
                let request = Request { lengths, metrics, worth_it: &|_, _| widen };
                with_simd!(level, simd => {
                    let mut group = Group::new(simd);
                    let found = group.score_pairs((&rows, &cols), matching, request).unwrap();
                    for (lane, &expected) in expected.iter().enumerate().take(rows.len()) {
                        if found.unsettled.contains(&lane) {
                            let widest = metrics.widest();
                            assert!(!widen && expected.get(widest) <= found.distances(lane).get(widest));
                        } else {
                            check(found.distances(lane), expected, metrics, caps[lane]);
                        }
                    }
                });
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
            let (cut, put) = (rng.usize(..60), rng.usize(..60));
            let at = rng.usize(..b.len() - cut);
            b.drain(at..at + cut);
            let at = rng.usize(..=b.len());
            b.splice(at..at, vec![b'W'; put]);
            if rng.bool() { (a, b) } else { (b, a) }
        });
        let (rows, cols): (Vec<&[u8]>, Vec<&[u8]>) =
            pairs.iter().map(|(a, b)| (&a[..], &b[..])).unzip();
        let expected = pairs.each_ref().map(|(a, b)| oracle::distances(a, b, Matching::Literal));
        for (level, metrics) in
            Level::available().flat_map(|level| REQUESTS.map(|metrics| (level, metrics)))
        {
            let mut numbers = [0, 0, UNWANTED].map(PerLane::filled);
            for lane in 0..2 {
                let own =
                    [rows[lane].len(), cols[lane].len(), expected[lane].get(metrics.widest())];
                numbers.iter_mut().zip(own).for_each(|(all, own)| all[lane] = lane_cap(own));
            }
            let width = cols[0].len().max(cols[1].len());
            let lengths =
                Lengths { rows: &numbers[0], cols: &numbers[1], caps: &numbers[2], width };
            let request = Request { lengths, metrics, worth_it: &|_, _| true };
            with_simd!(level, simd => {
                let mut group = Group::new(simd);
                let found = group.score_pairs((&rows, &cols), Matching::Literal, request).unwrap();
                (0..2).for_each(|lane| check(found.distances(lane), expected[lane], metrics, NO_CAP));
            });
        }
    }
}

/// A pass guesses its band from the one before, so close and distant queries take turns.
#[test]
fn a_wrong_guess_at_the_band_changes_no_distance() {
    let mut rng = Rng::with_seed(11);
    let roots = [(); 2].map(|()| oracle::random(&mut rng, DNA, 130));
    let mut relative = |root: usize, rate| oracle::mutate(&mut rng, DNA, &roots[root], rate);
    let mut targets: Vec<Vec<u8>> = (0..510).map(|_| relative(0, 0.2)).collect();
    targets.extend([relative(1, 0.1), vec![b'G'; 130]]);
    let queries: Vec<Vec<u8>> = (0..24).map(|place| relative(place % 5 / 4, 0.1)).collect();
    let expected: Vec<Vec<_>> = (queries.iter())
        .map(|q| targets.iter().map(|t| oracle::distances(q, t, Matching::Literal)).collect())
        .collect();
    let set = Packed::from_slices(crate::Alphabet::Auto, targets.iter().map(Vec::as_slice));
    let queries: Vec<Query> = (queries.iter())
        .map(|letters| Query { letters, targets: 0..set.len(), skipped: None, class: 0 })
        .collect();
    for (level, metrics) in
        Level::available().flat_map(|level| REQUESTS.map(|metrics| (level, metrics)))
    {
        let (kernel, mut count) = (Kernel { level, matching: Matching::Literal }, 0);
        let panel = Panel::new(level, &set, 0..set.len(), false);
        Grid::new(kernel, metrics, &queries, &set, &|_, _| Some(NO_CAP)).score(
            &panel.groups,
            Meter::default(),
            |q, t, found| {
                check(found, expected[q][t], metrics, NO_CAP);
                count += 1;
            },
        );
        assert_eq!(count, queries.len() * targets.len());
    }
}

/// Substitutions alone make the edits half the indels, which is too low a guess for the next pair.
#[test]
fn a_wrong_guess_at_the_edits_changes_no_distance() {
    let mut rng = Rng::with_seed(12);
    let a = oracle::random(&mut rng, DNA, 3000);
    let changed: Vec<u8> = a.iter().map(|&l| if rng.u8(..5) == 0 { b'N' } else { l }).collect();
    let mut shifted = a.clone();
    (0..400).for_each(|_| shifted.insert(rng.usize(..1500), b'N'));
    (0..400).for_each(|_| _ = shifted.remove(rng.usize(2000..3000)));
    let pairs = [&changed, &changed, &shifted].map(|b| Pair::new(&a, b, Matching::Literal));
    let expected = pairs.map(|pair| oracle::distances(pair.a, pair.b, Matching::Literal));
    for level in Level::available() {
        assert_eq!(score_list(level, &pairs, Metrics::Both, Meter::default()), expected);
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
        let set = Packed::from_slices(crate::Alphabet::Auto, targets.iter().copied());
        let query = |(q, &letters)| Query {
            letters,
            targets: q * 7..targets.len() - q % 2,
            skipped: Some(q * 50),
            class: q,
        };
        let queries: Vec<Query> = queries.iter().enumerate().map(query).collect();
        for level in Level::available() {
            let panel = Panel::new(level, &set, 0..set.len(), rng.bool());
            for metrics in REQUESTS.repeat(3) {
                let caps: Vec<usize> = expected
                    .iter()
                    .map(|own| (*rng.choice(own).unwrap(), rng.usize(1..4)))
                    .map(|(some, divisor)| {
                        if metrics == Metrics::Both || divisor == 3 {
                            NO_CAP
                        } else {
                            some.get(metrics.widest()) / divisor.pow(3)
                        }
                    })
                    .collect();
                let (cap, mut seen) =
                    (|q: usize, _| Some(caps[q]), vec![vec![false; targets.len()]; queries.len()]);
                Grid::new(Kernel { level, matching }, metrics, &queries, &set, &cap).score(
                    &panel.groups,
                    Meter::default(),
                    |q, t, found| {
                        assert!(!std::mem::replace(&mut seen[q][t], true));
                        check(found, expected[q][t], metrics, caps[q]);
                    },
                );
                for (q, t) in
                    (0..queries.len()).flat_map(|q| (0..targets.len()).map(move |t| (q, t)))
                {
                    assert_eq!(
                        seen[q][t],
                        queries[q].is_paired_with(t)
                            && expected[q][t].get(metrics.widest()) <= caps[q]
                    );
                }
            }
        }
    }
}

#[test]
fn a_pass_that_stops_early_loses_no_lane_at_its_cap() {
    let mut rng = Rng::with_seed(9);
    for round in 0..40 {
        let (alphabet, matching) = SETTINGS[[0, 4, 6][round % 3]];
        let query = oracle::random(&mut rng, alphabet, 160);
        let mut targets: Vec<Vec<u8>> =
            (0..500).map(|index| oracle::random(&mut rng, alphabet, 150 + index % 20)).collect();
        // All its edits come first, where they look most like the start of an unrelated target.
        targets[77] =
            [oracle::random(&mut rng, alphabet, round / 4), query[rng.usize(..10)..].to_vec()]
                .concat();
        let (set, expected) = (
            Packed::from_slices(crate::Alphabet::Auto, targets.iter().map(Vec::as_slice)),
            oracle::distances(&query, &targets[77], matching),
        );
        let queries = [Query { letters: &query, targets: 0..500, skipped: None, class: 0 }];
        for (level, metric) in
            Level::available().flat_map(|level| METRICS.map(|metric| (level, metric)))
        {
            let (cap, mut found) = (|_, _| Some(expected.get(metric)), Vec::new());
            let grid =
                Grid::new(Kernel { level, matching }, Metrics::One(metric), &queries, &set, &cap);
            grid.score(
                &Panel::new(level, &set, 0..500, false).groups,
                Meter::default(),
                |_, t, d| found.push((t, d.get(metric))),
            );
            assert_eq!(found, [(77, expected.get(metric))]);
        }
    }
}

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
            let search = || Search::new(Kernel { level, matching }, &query, &target);
            let mut scouted = search();
            let estimate = scouted.estimate(Meter::default());
            assert_eq!(scouted.best(estimate, Meter::default()), Some(expected));
            assert_eq!(search().best(expected.distance, Meter::default()), Some(expected));
            assert_eq!(
                windows(Kernel { level, matching }, &query, &[(&target, expected)])[0],
                start..expected.at
            );
            if let Some(too_low) = expected.distance.checked_sub(1) {
                assert_eq!(search().best(too_low, Meter::default()), None);
            }
        }
    }
}
