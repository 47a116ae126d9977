//! Queries crossed with targets.

use super::grid::{Grid, Query};
use super::panel::Panel;
use super::results::Results;
use super::tiles::Tiling;
use super::*;
use crate::sequences::Packed;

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
                Grid::new(Kernel { level, matching }, metrics, &queries, &set, Some(&cap)).score(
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
    for (level, metrics) in ways() {
        let (kernel, mut count) = (Kernel { level, matching: Matching::Literal }, 0);
        let panel = Panel::new(level, &set, 0..set.len(), false);
        Grid::new(kernel, metrics, &queries, &set, Some(&|_, _| Some(NO_CAP))).score(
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
            let grid = Grid::new(
                Kernel { level, matching },
                Metrics::One(metric),
                &queries,
                &set,
                Some(&cap),
            );
            grid.score(
                &Panel::new(level, &set, 0..500, false).groups,
                Meter::default(),
                |_, t, d| found.push((t, d.get(metric))),
            );
            assert_eq!(found, [(77, expected.get(metric))]);
        }
    }
}

/// Tiles are used here whether they save time or not.
#[test]
fn tiles_give_each_pair_once_and_match_the_plain_dp() {
    let mut rng = Rng::with_seed(15);
    // A narrow vector has a table for few letters, and the targets may have any beyond those.
    let narrow = (&b"ACDEG"[..], Matching::Literal);
    let mut tiled = Vec::new();
    for (round, (alphabet, matching)) in [narrow; 3].into_iter().chain(SETTINGS).enumerate() {
        let mut records = match round % 3 {
            0 => (0..150).map(|i| oracle::random(&mut rng, alphabet, i * 7 % 71)).collect(),
            1 => family(&mut rng, alphabet, 140, 75),
            _ => oracle::relatives(&mut rng, alphabet, 100, 90),
        };
        let count = rng.usize(33..45);
        if round < 3 {
            records.extend((0..20).map(|_| oracle::random(&mut rng, b"\0*@ABCEHNOPZa\xC1", 100)));
            records[count - 1] = oracle::random(&mut rng, alphabet, [12_001, 0, 300][round]);
        }
        let set = Packed::from_slices(crate::Alphabet::Auto, records.iter().map(Vec::as_slice));
        let query = |q: usize| Query {
            letters: &records[q],
            targets: if round % 2 == 0 { q + 1..set.len() } else { 0..set.len() - q % 2 },
            skipped: Some(q),
            class: 0,
        };
        let queries: Vec<Query> = (0..count).map(query).collect();
        let mut expected = Vec::new();
        for (q, query) in queries.iter().enumerate() {
            let targets = (0..set.len()).filter(|&t| query.is_paired_with(t));
            expected.extend(
                targets.map(|t| (q, t, oracle::distances(query.letters, &records[t], matching))),
            );
        }
        for (level, metrics) in ways() {
            let grid = Grid::new(Kernel { level, matching }, metrics, &queries, &set, None);
            let panel = Panel::new(level, &set, 0..set.len(), false);
            let Some(tiling) = Tiling::plan(&grid, &panel.groups) else { continue };
            let mut found = Vec::new();
            let mut results =
                Results::new(&grid, Meter::default(), |q, t, d| found.push((q, t, d)));
            with_simd!(level, simd => tiling.score(simd, &mut results));
            results.flush();
            found.sort_by_key(|&(q, t, _)| (q, t));
            assert_eq!(found.len(), expected.len());
            for (found, expected) in found.into_iter().zip(&expected) {
                assert_eq!((found.0, found.1), (expected.0, expected.1));
                check(found.2, expected.2, metrics, NO_CAP);
            }
            tiled.push(level);
        }
    }
    assert!(Level::available().all(|level| tiled.iter().any(|t| t.bits() == level.bits())));
}
