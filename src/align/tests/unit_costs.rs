//! Every way to an alignment gives the plain DP's, on every SIMD level of this CPU.

use fastrand::Rng;

use crate::align::{Aligner, Alignment, Op};
use crate::distance::{Pair, score_pair};
use crate::kernel::band::{BandPass, DpRow, Start, View};
use crate::kernel::diagonal::{self, Keep};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{KernelSettings, Metric, Metrics, Move, NO_CAP};
use crate::oracle::{self, DNA, SETTINGS};

const METRICS: [Metric; 2] = [Metric::Indel, Metric::Edit];

/// Checks that the alignment fits the pair, and gives its cost.
fn replay(alignment: &Alignment, query: &[u8], target: &[u8], matching: Matching) -> usize {
    let mut query = query.iter();
    let mut target = target.iter();
    for op in alignment.runs().flat_map(|(op, len)| std::iter::repeat_n(op, len)) {
        let q = (op != Op::Deletion).then(|| *query.next().unwrap());
        let t = (op != Op::Insertion).then(|| *target.next().unwrap());
        if let Some((q, t)) = q.zip(t) {
            assert_eq!(matching.matches(q, t), op == Op::Match);
        }
    }
    assert_eq!((query.len(), target.len()), (0, 0));
    alignment.distance()
}

#[test]
fn alignments_are_optimal_and_follow_the_tie_break_wherever_they_split() {
    let mut rng = Rng::with_seed(11);
    for (alphabet, matching) in SETTINGS {
        for (most, count) in [(8, 40), (150, 30), (1300, 10), (4000, 2)] {
            for _ in 0..count {
                let (query, target) = oracle::pair(&mut rng, alphabet, most);
                let distances = oracle::distances(&query, &target, matching);
                for metric in METRICS {
                    let expected = oracle::alignment(&query, &target, metric, matching);
                    for level in Level::available() {
                        let whole = Aligner::new(KernelSettings { level, matching }, metric);
                        let split = Aligner { memory: rng.usize(..20) * most, ..whole };
                        for aligner in [whole, split] {
                            let hint = rng.bool().then_some(distances.get(metric));
                            let found = aligner.align(&query, &target, hint, Meter::default());
                            assert_eq!(
                                replay(&found, &query, &target, matching),
                                distances.get(metric)
                            );
                            assert_eq!(found, expected);
                        }
                    }
                }
            }
        }
    }
}

#[test]
fn diagonal_transition_traces_the_same_path() {
    let mut rng = Rng::with_seed(12);
    for round in 0..1500 {
        let (query, target) =
            oracle::pair(&mut rng, SETTINGS[round % 6].0, [4, 9, 30, 90, 250][round % 5]);
        for metric in METRICS {
            let expected = oracle::alignment(&query, &target, metric, Matching::Literal);
            for level in Level::available() {
                let bound = if rng.bool() { NO_CAP } else { expected.distance() + rng.usize(..3) };
                let waves = diagonal::search(
                    level,
                    metric,
                    (&target, &query),
                    bound,
                    Keep::Every([1, 2, 7][round % 3]),
                    Meter::default(),
                )
                .unwrap();
                let mut found = Alignment::default();
                waves.trace((&target, &query), |step, len| match step {
                    Move::Match => found.push(Op::Match, len),
                    Move::Mismatch => found.push(Op::Mismatch, len),
                    Move::Row => found.push(Op::Deletion, len),
                    Move::Col => found.push(Op::Insertion, len),
                });
                found.reverse();
                assert_eq!(found, expected);
            }
        }
    }
}

#[test]
fn pairs_that_differ_in_a_few_places_get_the_plain_result() {
    let mut rng = Rng::with_seed(15);
    for round in 0..8 {
        let unit = oracle::random(&mut rng, DNA, [5000, 700][round % 2]);
        let base: Vec<u8> = unit.iter().cycle().take(5000).copied().collect();
        let [query, target] = [(); 2].map(|()| {
            let mut copy = oracle::mutate(&mut rng, DNA, &base, 0.001);
            for _ in 0..3 {
                let at = rng.usize(..4000);
                let len = rng.usize(..250);
                let island = [vec![b'N'; len], Vec::new(), oracle::random(&mut rng, DNA, 2 * len)];
                copy.splice(at..at + len, island[rng.usize(..3)].iter().copied());
            }
            copy
        });
        for metric in METRICS {
            let expected = oracle::alignment(&query, &target, metric, Matching::Literal);
            for level in Level::available() {
                let aligner =
                    Aligner::new(KernelSettings { level, matching: Matching::Literal }, metric);
                assert_eq!(aligner.align(&query, &target, None, Meter::default()), expected);
                let pair = Pair::new(&query, &target, Matching::Literal);
                let found = score_pair(level, pair, Metrics::Both, usize::MAX, Meter::default());
                assert_eq!(found.get(metric), expected.distance());
            }
        }
    }
}

#[test]
fn threads_that_share_a_wide_band_give_the_plain_result() {
    let mut rng = Rng::with_seed(16);
    let [query, target] = [17_000, 16_500].map(|len| oracle::random(&mut rng, DNA, len));
    let expected = oracle::distances(&query, &target, Matching::Literal);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(6).build().unwrap();
    for (level, metric) in
        Level::available().flat_map(|level| METRICS.map(|metric| (level, metric)))
    {
        let kernel = KernelSettings { level, matching: Matching::Literal };
        let mut pass =
            BandPass::new(kernel, metric, View::new(&query), View::new(&target), Start::Corner);
        pass.threads = 5;
        assert!(pool.install(|| pass.advance_to(
            query.len(),
            expected.get(metric) + 9000,
            &DpRow::default()
        )));
        assert_eq!(pass.dp_row.value(target.len() as i64) as usize, expected.get(metric));
    }
}

#[test]
fn numbered_items_align_like_bytes() {
    let mut rng = Rng::with_seed(13);
    for round in 0..30 {
        let (query, target) = oracle::pair(&mut rng, SETTINGS[round % 6].0, 1500);
        let expected = oracle::alignment(&query, &target, Metric::Indel, Matching::Literal);
        let [query, target] =
            [query, target].map(|s| s.iter().map(|&l| u32::from(l) * 1000).collect::<Vec<_>>());
        for level in Level::available() {
            let aligner =
                Aligner::new(KernelSettings { level, matching: Matching::Literal }, Metric::Indel);
            let aligner = Aligner { memory: 50_000, ..aligner };
            assert_eq!(aligner.align(&query, &target, None, Meter::default()), expected);
        }
    }
}

#[test]
fn a_long_alignment_is_the_same_on_every_level_and_thread_count() {
    let mut rng = Rng::with_seed(14);
    let query = oracle::random(&mut rng, DNA, 90_000);
    let mut target = oracle::mutate(&mut rng, DNA, &query, 0.1);
    // Far from the middle, the path leaves the diagonals that it has there.
    target.splice(15_000..15_000, oracle::random(&mut rng, DNA, 3000));
    target.drain(75_000..77_500);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(6).build().unwrap();
    for metric in METRICS {
        let waves = diagonal::search(
            Level::best(),
            metric,
            (&query, &target),
            NO_CAP,
            Keep::Last,
            Meter::default(),
        )
        .unwrap();
        let alone = Aligner::new(KernelSettings::detect(), metric).align(
            &query,
            &target,
            None,
            Meter::default(),
        );
        assert_eq!(replay(&alone, &query, &target, Matching::Literal), waves.distance);
        for level in Level::available() {
            let aligner =
                Aligner::new(KernelSettings { level, matching: Matching::Literal }, metric);
            let aligner = Aligner { spare_threads: true, memory: 1 << 20, ..aligner };
            assert_eq!(
                pool.install(|| aligner.align(&query, &target, None, Meter::default())),
                alone
            );
        }
    }
}
