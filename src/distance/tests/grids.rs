//! Queries crossed with targets.

use super::block::TargetBlock;
use super::grid::Grid;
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
            let block = TargetBlock::new(level, &set, 0..set.len(), rng.bool());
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
                let cap = |q: usize, _| Some(caps[q]);
                let mut seen = vec![vec![false; targets.len()]; queries.len()];
                Grid::new(KernelSettings { level, matching }, metrics, &queries, &set, Some(&cap))
                    .score(
                        &block.groups,
                        Meter::default(),
                        |q: usize, t: usize, found: Distances| {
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
    let queries: Vec<Vec<u8>> = (0..24).map(|index| relative(index % 5 / 4, 0.1)).collect();
    let expected: Vec<Vec<_>> = (queries.iter())
        .map(|q| targets.iter().map(|t| oracle::distances(q, t, Matching::Literal)).collect())
        .collect();
    let set = Packed::from_slices(crate::Alphabet::Auto, targets.iter().map(Vec::as_slice));
    let queries: Vec<Query> = (queries.iter())
        .map(|letters| Query { letters, targets: 0..set.len(), skipped: None, class: 0 })
        .collect();
    for (level, metrics) in ways() {
        let kernel = KernelSettings { level, matching: Matching::Literal };
        let mut count = 0;
        let block = TargetBlock::new(level, &set, 0..set.len(), false);
        Grid::new(kernel, metrics, &queries, &set, Some(&|_, _| Some(NO_CAP))).score(
            &block.groups,
            Meter::default(),
            |q: usize, t: usize, found: Distances| {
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
        let set = Packed::from_slices(crate::Alphabet::Auto, targets.iter().map(Vec::as_slice));
        let expected = oracle::distances(&query, &targets[77], matching);
        let queries = [Query { letters: &query, targets: 0..500, skipped: None, class: 0 }];
        for (level, metric) in
            Level::available().flat_map(|level| METRICS.map(|metric| (level, metric)))
        {
            let cap = |_, _| Some(expected.get(metric));
            let mut found = Vec::new();
            let grid = Grid::new(
                KernelSettings { level, matching },
                Metrics::One(metric),
                &queries,
                &set,
                Some(&cap),
            );
            grid.score(
                &TargetBlock::new(level, &set, 0..500, false).groups,
                Meter::default(),
                |_: usize, t: usize, d: Distances| found.push((t, d.get(metric))),
            );
            assert_eq!(found, [(77, expected.get(metric))]);
        }
    }
}
