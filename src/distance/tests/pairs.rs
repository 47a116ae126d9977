//! One pair at a time.

use super::*;
use crate::kernel::band::bound::Known;
use crate::kernel::band::{BandPass, Start, View};
use crate::kernel::diagonal::{self, Keep};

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
    // A gap too long for the adaptive band, so that its bound is far too high.
    b.drain(9_000..12_000);
    b.splice(50_000..50_000, oracle::random(&mut rng, DNA, 2_500));
    for metric in METRICS {
        let expected =
            diagonal::search(Level::Scalar, metric, (&a, &b), NO_CAP, Keep::Last, Meter::default())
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
fn a_bound_from_anchors_is_tight_for_evenly_spread_edits() {
    let mut rng = Rng::with_seed(16);
    let a = oracle::random(&mut rng, DNA, 60_000);
    // No other letter can stand in for an N, so each costs one edit.
    let mut b: Vec<u8> = a.iter().map(|&l| if rng.u8(..50) == 0 { b'N' } else { l }).collect();
    (0..300).for_each(|_| b.insert(rng.usize(..60_000), b'N'));
    let with_gap = [&b[..30_000], &[b'N'; 1000], &b[30_000..]].concat();
    for (level, b) in Level::available().flat_map(|level| [(level, &b), (level, &with_gap)]) {
        let edits = b.iter().filter(|&&letter| letter == b'N').count();
        for pair in [(&a[..], &b[..]), (b, &a)] {
            let bound = anchors::at_most(level, Metric::Edit, pair, NO_CAP, Meter::default());
            assert_eq!(bound, Some(edits));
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
                let wavefronts =
                    diagonal::search(level, metric, (&a, &b), bound, Keep::Last, Meter::default());
                assert_eq!(wavefronts.ok().map(|wavefronts| wavefronts.distance), within);
                if bound <= diagonal::MAX_SMALL_BOUND {
                    let slide = |row, col| diagonal::common_prefix(level, &a[row..], &b[col..]);
                    let mut whole = None;
                    diagonal::extend(
                        metric,
                        (a.len(), b.len()),
                        bound,
                        &mut Vec::new(),
                        slide,
                        |len, edits| {
                            whole = whole.or((len == b.len()).then_some(edits));
                            true
                        },
                    );
                    assert_eq!(whole, within);
                }
                if a.len() > 1 {
                    let kernel = KernelSettings { level, matching: Matching::Literal };
                    let mut pass =
                        BandPass::new(kernel, metric, View::new(&a), View::new(&b), Start::Corner);
                    let known = Known::from_lengths(metric, a.len(), b.len());
                    let meeting = meet::meet(&mut pass, known, bound, Meter::default());
                    assert_eq!(meeting.map(|at| at.before + at.after), within);
                }
            }
        }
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

/// With no slack in either bound, a heuristic that promises one edit too many loses the best path.
#[test]
fn a_pass_with_the_heuristic_succeeds_exactly_within_its_bound() {
    let mut rng = Rng::with_seed(13);
    for round in 0..330 {
        let (alphabet, matching) = SETTINGS[round % SETTINGS.len()];
        let (mut a, mut b) = oracle::pair(&mut rng, alphabet, [30, 700, 1500, 3500][round % 4]);
        if a.len() < b.len() {
            std::mem::swap(&mut a, &mut b);
        }
        if b.is_empty() {
            continue;
        }
        let Distances { indel, edit } = oracle::distances(&a, &b, matching);
        for level in Level::available() {
            let pass = |metric, [rows, cols]: [_; 2]| {
                BandPass::new(KernelSettings { level, matching }, metric, rows, cols, Start::Corner)
            };
            let views = [View::new(&a), View::new(&b)];
            let mut backwards = pass(Metric::Indel, views.map(View::reversed));
            let mut forwards = pass(Metric::Edit, views);
            assert!(indel == 0 || backwards.heuristic(indel - 1).is_none());
            let heuristic = backwards.heuristic(indel + [0, 0, 1, 200][rng.usize(..4)]).unwrap();
            assert_eq!(heuristic.indels, indel);
            assert!(edit == 0 || forwards.follow(&heuristic, edit - 1).is_none());
            for slack in [0, rng.usize(..300)] {
                assert_eq!(forwards.follow(&heuristic, edit + slack), Some(edit));
            }
        }
    }
}
