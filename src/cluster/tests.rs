//! Both linkages against brute force.

use fastrand::Rng;

use crate::engine::pipeline::Workers;
use crate::engine::tests::model::{self, COLUMNS, Options, Row};
use crate::engine::tests::plans;
use crate::kernel::simd::Level;
use crate::sequences::Holder;
use crate::{
    AlignmentKind, Alphabet, Ambiguous, Column, Comparison, Error, Linkage, Order, Sequences, Split,
};

type Close<'a> = &'a dyn Fn(usize, usize) -> Option<Row>;

fn greedy(order: &[usize], column: Column, close: Close<'_>) -> Vec<usize> {
    let mut heads = Vec::new();
    let mut found = vec![0; order.len()];
    for &index in order {
        let passing =
            heads.iter().filter_map(|&head| Some((head, close(head, index)?.ranked_value(column))));
        found[index] =
            passing.min_by(|a, b| model::compare(b.1, a.1)).map_or(index, |(head, _)| head);
        heads.extend((found[index] == index).then_some(index));
    }
    found
}

fn single(order: &[usize], close: Close<'_>) -> Vec<usize> {
    let mut labels: Vec<usize> = (0..order.len()).collect();
    for (a, b) in (0..order.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        if labels[a] != labels[b] && close(order[a], order[b]).is_some() {
            let kept = labels[a].min(labels[b]);
            let dropped = labels[a].max(labels[b]);
            labels.iter_mut().filter(|label| **label == dropped).for_each(|label| *label = kept);
        }
    }
    let mut found = vec![0; order.len()];
    order.iter().zip(labels).for_each(|(&index, label)| found[index] = order[label]);
    found
}

/// As the library would, but with each plan in turn, and with threads however small the job is.
fn cluster(
    comparison: &Comparison,
    round: usize,
    set: &Sequences,
    linkage: Linkage,
    order: Order<'_>,
) -> Result<Vec<usize>, Error> {
    Ok(clusterer(comparison, round, set)?.run(set.packed(), order, linkage)?.representatives)
}

fn clusterer(
    comparison: &Comparison,
    round: usize,
    set: &Sequences,
) -> Result<super::Clusterer, Error> {
    let threshold = super::Threshold::new(
        comparison.options_for(&[set])?,
        comparison.level.unwrap_or_else(Level::best),
    )?;
    let usual =
        super::Clusterer::new(threshold, Workers::new(1 + round % 2)?, crate::Progress::new());
    Ok(super::Clusterer {
        planner: plans::ALL[round % plans::ALL.len()],
        pairs_per_round: 50,
        ..usual
    })
}

#[test]
fn both_linkages_equal_brute_force() {
    let mut rng = Rng::with_seed(71);
    let symmetric = [&COLUMNS[..11], &[Column::Coverage, Column::ShorterCoverage]].concat();
    for (round, level) in (0..crate::oracle::cases(240)).zip(Level::available().cycle()) {
        let (len, count) = if round % 20 == 0 { (18, 400) } else { ([7, 14, 30][round % 3], 60) };
        let all = model::sequences(&mut rng, false, len, count);
        let filters: Vec<_> = (0..rng.usize(1..3))
            .map(|_| (*rng.choice(&symmetric).unwrap(), rng.fork()))
            .map(|(column, mut rng)| model::filter(&mut rng, column, len))
            .collect();
        let ambiguous = [Ambiguous::Literal, Ambiguous::Match, Ambiguous::Mismatch][rng.usize(..3)];
        let mut options = Options { filters, ambiguous, ..Options::default() };
        options.both_strands = rng.bool();
        if options.is_scored() && count < 100 {
            options =
                options.with_scoring(&mut rng, &[AlignmentKind::Overlap, AlignmentKind::Local]);
        }
        let column = options.filters[0].0;
        let mut comparison = options.comparison();
        comparison.level = Some(level);
        options.rank_by = Some(column);

        let sizes: Vec<u64> = all.iter().map(|_| rng.u64(..4)).collect();
        let (order, key): (_, &dyn Fn(usize) -> u64) = match rng.u8(..3) {
            0 => (Order::Length, &|slot| all[slot].len() as u64),
            1 => (Order::Input, &|_| 0),
            _ => (Order::Size(&sizes), &|slot| sizes[slot]),
        };
        let mut indices: Vec<usize> = (0..count).collect();
        indices.sort_by_key(|&slot| u64::MAX - key(slot));
        let (close, sequences) = (
            |a: usize, b: usize| {
                // The longer is the query, or else the alphabetically first.
                let key = |index: &usize| (std::cmp::Reverse(all[*index].len()), &all[*index]);
                let (query, target) = if key(&a) <= key(&b) { (a, b) } else { (b, a) };
                let row = |query: usize, target: usize| {
                    options.pair(&all[query], target, &all[target]).pop()
                };
                row(query, target).filter(|own| {
                    !own.reverse || !options.is_scored() || row(target, query).is_some()
                })
            },
            Sequences::with_alphabet(&all, Alphabet::Dna).unwrap(),
        );
        let some: std::collections::BTreeSet<_> =
            (0..4 * count).map(|_| (rng.usize(..count), rng.usize(..count))).collect();
        let is_listed = |a, b| some.contains(&(a, b)) || some.contains(&(b, a));
        let listed = |a, b| is_listed(a, b).then(|| close(a, b)).flatten();
        // Small rounds, and the library's own.
        let of_list = |linkage| match round % 2 {
            0 => {
                let pairs = some.iter().copied().map(Ok::<_, Error>);
                let found = clusterer(&comparison, round, &sequences)?
                    .run_on_pairs(&sequences, pairs, order, linkage);
                Ok(found?.representatives)
            }
            _ => comparison.cluster_pairs(&sequences, some.clone(), linkage, order),
        };
        assert_eq!(of_list(Linkage::Greedy), Ok(greedy(&indices, column, &listed)), "{options:?}");
        assert_eq!(of_list(Linkage::Single), Ok(single(&indices, &listed)), "{options:?}");
        assert_eq!(
            cluster(&comparison, round, &sequences, Linkage::Greedy, order),
            Ok(greedy(&indices, column, &close)),
            "{options:?}"
        );
        assert_eq!(
            cluster(&comparison, round, &sequences, Linkage::Single, order),
            Ok(single(&indices, &close)),
            "{options:?}"
        );
    }
}

#[test]
fn a_threshold_is_needed_and_must_be_the_same_both_ways() {
    let sequences = Sequences::new(["ACGT"]).unwrap();
    let refusal = |comparison: Comparison| {
        comparison.cluster(&sequences, Linkage::Greedy, Order::Length).unwrap_err()
    };
    assert!(matches!(refusal(Comparison::new()), Error::Unsupported { .. }));
    assert!(matches!(
        refusal(Comparison::new().min(Column::QueryCoverage, 0.9)),
        Error::BadColumn { column: "query_coverage", .. }
    ));
    let infix = Comparison::new().alignment(AlignmentKind::Infix);
    assert!(matches!(
        refusal(infix.min(Column::Identity, 0.9)),
        Error::BadColumn { column: "identity", .. }
    ));
}

#[test]
fn directional_linkage_equals_a_search_from_each_representative() {
    let mut rng = Rng::with_seed(72);
    for round in 0..200 {
        let all: Vec<Vec<u8>> =
            (0..rng.usize(1..90)).map(|_| crate::oracle::random(&mut rng, b"ACG", 5)).collect();
        let sizes: Vec<u64> =
            all.iter().map(|_| [0, 1, 1, 1, 2, 3, 5, 40][rng.usize(round % 2..8)]).collect();
        let given = (round % 3 > 0).then_some(&sizes[..]);
        let copies = |index: usize| {
            (0..all.len()).filter(|&other| all[other] == all[index]).collect::<Vec<_>>()
        };
        let totals: Vec<i64> = (0..all.len())
            .map(|index| {
                copies(index).iter().map(|&copy| given.map_or(1, |sizes| sizes[copy] as i64)).sum()
            })
            .collect();
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by_key(|&index| -totals[index]);
        // Loose thresholds make dense families.
        let most = [1, 1, 2, 3, 4][round % 5];
        let steps = |a: usize, b: usize| {
            let differing = all[a].iter().zip(&all[b]).filter(|(a, b)| a != b).count();
            differing == 0 || (differing <= most && totals[a] >= 2 * totals[b] - 1)
        };
        let mut expected = vec![usize::MAX; all.len()];
        for &head in &order {
            let mut reached = vec![head];
            while let Some(from) = reached.pop() {
                if expected[from] == usize::MAX {
                    expected[from] = head;
                    reached.extend((0..all.len()).filter(|&to| steps(from, to)));
                }
            }
        }
        let comparison = Comparison::new().max(Column::Hamming, most as f64);
        let found = cluster(
            &comparison,
            round,
            &Sequences::new(&all).unwrap(),
            Linkage::Directional,
            Order::Abundance(given),
        );
        assert_eq!(found, Ok(expected), "round {round}");
    }
}

#[test]
fn copies_that_are_not_close_to_each_other_still_add_up() {
    let close = Comparison::new().ambiguous(Ambiguous::Mismatch).max(Column::Hamming, 1.0);
    let umis = Sequences::new(["ANNT", "ANNT", "ANNT", "ACGT", "ACGT", "ACGA"]).unwrap();
    let found = close.cluster(&umis, Linkage::Directional, Order::Input);
    assert_eq!(found, Ok(vec![0, 1, 2, 3, 3, 3]));
}

/// The rows of the main job, shuffled, turned and repeated.
fn untidy_list(rng: &mut Rng, comparison: &Comparison, set: &Sequences) -> Vec<(usize, usize)> {
    let hits = comparison.all_pairs(set).unwrap().map(Result::unwrap);
    let mut pairs = Vec::new();
    for (a, b) in hits.map(|hit| (hit.query(), hit.target())) {
        let forms = [(a, b), (b, a), (a, a), (a, b)];
        pairs.extend(&forms[rng.usize(..2)..rng.usize(2..=4)]);
    }
    rng.shuffle(&mut pairs);
    pairs
}

#[test]
fn the_rows_of_the_main_job_give_the_clusters_of_one_run() {
    let mut rng = Rng::with_seed(73);
    for round in 0..120 {
        let mut all = model::sequences(&mut rng, false, [8, 16, 30][round % 3], 50);
        all.extend_from_within(..10);
        rng.shuffle(&mut all);
        let set = Sequences::with_alphabet(&all, Alphabet::Dna).unwrap();
        // Ties that change the identity are commonest where it is low, and gaps are cheap.
        let identity = f64::from(rng.u8(50..90)) / 100.0;
        let scored =
            Comparison::new().match_score(1.0).mismatch_score(-1.0).gap_open(0.0).gap_extend(1.0);
        let local = Comparison::new().alignment(AlignmentKind::Local);
        let comparison = match round % 4 {
            0 => Comparison::new().max(Column::EditDistance, f64::from(rng.u8(1..4))),
            1 => local.max(Column::Evalue, 0.1).min(Column::ShorterCoverage, 0.5),
            2 => scored
                .alignment(AlignmentKind::Local)
                .min(Column::Coverage, 0.6)
                .min(Column::Identity, identity),
            _ => scored.min(Column::Identity, identity),
        };
        let ambiguous =
            [Ambiguous::Literal, Ambiguous::Mismatch, Ambiguous::Unknown][rng.usize(..3)];
        let comparison = comparison.both_strands(round % 5 > 0).ambiguous(ambiguous);
        let pairs = untidy_list(&mut rng, &comparison, &set);
        let sizes: Vec<u64> = all.iter().map(|_| [0, 1, 1, 2, 3, 20][rng.usize(..6)]).collect();
        let order = [Order::Length, Order::Input, Order::Size(&sizes), Order::Abundance(None)]
            [rng.usize(..4)];
        for linkage in [Linkage::Greedy, Linkage::Single, Linkage::Directional] {
            let expected = comparison.cluster(&set, linkage, order).unwrap();
            let found = comparison.cluster_pairs(&set, pairs.clone(), linkage, order);
            assert_eq!(found, Ok(expected), "round {round}, {linkage}");
        }
    }
}

#[test]
fn no_close_pair_crosses_a_split() {
    let mut rng = Rng::with_seed(74);
    for _ in 0..40 {
        let all: Vec<_> = (0..80).map(|_| crate::oracle::random(&mut rng, b"ACGT", 6)).collect();
        let options = Options {
            filters: vec![model::filter(&mut rng, Column::Similarity, 6)],
            ..Options::default()
        };
        let set = Sequences::with_alphabet(&all, Alphabet::Dna).unwrap();
        let clusters = options.comparison().cluster(&set, Linkage::Single, Order::Length).unwrap();
        let split = Split::new(&clusters, &[3.0, 1.0, 1.0]).unwrap();
        for (a, b) in (0..80).flat_map(|b| (0..b).map(move |a| (a, b))) {
            assert!(
                split.parts()[a] == split.parts()[b]
                    || options.pair(&all[a], b, &all[b]).is_empty()
            );
        }
    }
}

/// Clusters of these sizes, each with its first member as its representative.
fn of_sizes(sizes: &[usize]) -> Vec<usize> {
    let mut representatives = Vec::new();
    sizes.iter().for_each(|&size| representatives.extend(vec![representatives.len(); size]));
    representatives
}

#[test]
fn no_two_parts_could_come_nearer_to_their_shares() {
    let mut rng = Rng::with_seed(75);
    for _ in 0..1000 {
        let most = rng.usize(1..40);
        let sizes: Vec<usize> = (0..rng.usize(1..11)).map(|_| rng.usize(1..=most)).collect();
        let shares: Vec<f64> = (0..rng.usize(2..5)).map(|_| f64::from(rng.u8(1..9))).collect();
        let clusters = of_sizes(&sizes);
        let split = Split::new(&clusters, &shares).unwrap();
        assert!(
            clusters.iter().zip(split.parts()).all(|(&first, &part)| split.parts()[first] == part)
        );
        let size = |part| split.parts().iter().filter(|&&own| own == part).count();
        assert!((0..shares.len()).map(size).eq(split.sizes().iter().copied()));
        let miss = |part: usize, size: usize| {
            (size as f64 - shares[part] / shares.iter().sum::<f64>() * clusters.len() as f64)
                .powi(2)
        };
        for (a, b) in (0..shares.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let of_both = clusters
                .chunk_by(|a, b| a == b)
                .filter(|one| [a, b].contains(&split.parts()[one[0]]));
            let sums = of_both.fold(vec![0], |sums, one| {
                sums.iter().flat_map(|sum| [*sum, sum + one.len()]).collect()
            });
            let misses = |own| miss(a, own) + miss(b, size(a) + size(b) - own);
            assert!(
                sums.into_iter().all(|sum| misses(sum) > misses(size(a)) - 1e-3),
                "{sizes:?} {shares:?}"
            );
        }
    }
}

#[test]
fn a_small_part_gets_large_clusters_too_and_a_giant_is_told() {
    let sizes = [vec![10; 50], vec![1; 500]].concat();
    let split = Split::new(&of_sizes(&sizes), &[0.8, 0.2]).unwrap();
    let in_large: usize = split.parts()[..500].iter().sum();
    assert_eq!((split.sizes(), in_large, split.warning()), (&[800, 200][..], 100, None));
    let warning = Split::new(&of_sizes(&[90, 5, 5]), &[0.8, 0.2]).unwrap().warning().unwrap();
    assert!(warning.contains("90 of the 100") && warning.contains("have 90, 10"), "{warning}");
    for shares in [&[][..], &[1.0, 0.0], &[1.0, f64::NAN], &[f64::INFINITY]] {
        assert!(Split::new(&[0], shares).is_err());
    }
}
