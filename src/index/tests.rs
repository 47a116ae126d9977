//! The index misses no pair that the plain DP finds, by any method.

use fastrand::Rng;

use super::{Design, Index, LookUpLimits, Method, Task, design};
use crate::Alphabet;
use crate::distance::Query;
use crate::kernel::Metric;
use crate::kernel::matching::Matching;
use crate::kernel::simd::Level;
use crate::oracle::{self, DNA, PROTEIN};
use crate::sequences::Packed;

fn packed(sequences: &[Vec<u8>]) -> Packed {
    Packed::from_slices(Alphabet::Auto, sequences.iter().map(Vec::as_slice))
}

fn task<'a>(level: Level, set: &'a Packed, edits: super::Edits<'a>) -> Task<'a> {
    let indexable = &|_| true;
    let lookups = set.len() as f64;
    Task {
        level,
        queries: set,
        targets: set,
        indexable,
        edits,
        metric: Metric::Edit,
        cap: edits,
        lookups,
        paired: 0.5,
    }
}

#[test]
fn every_close_pair_is_a_candidate_by_any_method() {
    let mut rng = Rng::with_seed(51);
    for round in 0..60 {
        let sequences = oracle::relatives(
            &mut rng,
            [DNA, PROTEIN, b"AAAC"][round % 3],
            [5, 14, 30, 90][round % 4],
            60,
        );
        let set = packed(&sequences);
        let k = round % 5;
        let edits =
            |m: usize, n: usize| Some(if round % 7 < 2 { m.max(n) / (6 + 2 * k) } else { k });
        let queries: Vec<Query> = (0..set.len())
            .map(|q| Query {
                letters: set.sequence(q),
                targets: q % 3 * q / 2..set.len() - q % 2,
                skipped: Some(q),
                class: 0,
            })
            .collect();
        let is_close = |q: usize, t: usize| {
            let (a, b) = (set.sequence(q), set.sequence(t));
            queries[q].is_paired_with(t)
                && Some(oracle::distances(a, b, Matching::Literal).edit) <= edits(a.len(), b.len())
        };
        let pairs = (0..set.len()).flat_map(|q| (0..set.len()).map(move |t| (q, t)));
        let expected: Vec<(usize, usize)> = pairs.filter(|&(q, t)| is_close(q, t)).collect();
        let methods =
            [1, 2, 3, 5, 30].map(Method::Segments).into_iter().chain([1, 3, 8].map(Method::QGrams));
        for (method, level) in methods.zip(Level::available().cycle()) {
            let index = Index::new(level, &set, Design::forced(&task(level, &set, &edits), method));
            let limits = LookUpLimits {
                per_query: [1e18, 2000.0][round % 2],
                pairs: usize::MAX,
                probes: u64::MAX,
            };
            let found = index.candidates(&queries, &edits, None, limits).unwrap();
            assert!(found.pairs.is_sorted_by(|a, b| a < b));
            assert!(
                found.pairs.iter().all(|&(q, t)| queries[q as usize].is_paired_with(t as usize))
            );
            for &(q, t) in &expected {
                assert_ne!(
                    found.pairs.contains(&(q as u32, t as u32)),
                    found.crowded.contains(&q),
                    "round {round}"
                );
            }
        }
    }
}

#[test]
fn an_index_is_chosen_only_where_it_can_tell_records_apart() {
    let mut rng = Rng::with_seed(52);
    let ends = oracle::random(&mut rng, DNA, 30);
    let mut made = |make: &dyn Fn(Vec<u8>) -> Vec<u8>| {
        packed(&(0..30_000).map(|_| make(oracle::random(&mut rng, DNA, 30))).collect::<Vec<_>>())
    };
    let is_indexed = |set: &Packed, k| design(&task(Level::best(), set, &|_, _| Some(k))).is_some();
    let random = made(&|own| own);
    let identical = made(&|_| ends.clone());
    assert!(is_indexed(&random, 2) && !is_indexed(&random, 12) && !is_indexed(&identical, 2));
    assert!(is_indexed(&made(&|own| [&ends[..], &own, &ends].concat()), 2));
}
