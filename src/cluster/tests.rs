//! Both linkages against brute force.

use fastrand::Rng;

use crate::engine::model::{self, COLUMNS, Options, Row};
use crate::kernel::simd::Level;
use crate::{Alphabet, Ambiguous, Column, Comparison, Error, Linkage, Order, Sequences};

type Close<'a> = &'a dyn Fn(usize, usize) -> Option<Row>;

fn greedy(order: &[usize], column: Column, close: Close<'_>) -> Vec<usize> {
    let (mut heads, mut found) = (Vec::new(), vec![0; order.len()]);
    for &place in order {
        let passing =
            heads.iter().filter_map(|&head| Some((head, close(head, place)?.merit(column))));
        found[place] =
            passing.min_by(|a, b| model::compare(b.1, a.1)).map_or(place, |(head, _)| head);
        heads.extend((found[place] == place).then_some(place));
    }
    found
}

fn single(order: &[usize], close: Close<'_>) -> Vec<usize> {
    let mut labels: Vec<usize> = (0..order.len()).collect();
    for (a, b) in (0..order.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        if labels[a] != labels[b] && close(order[a], order[b]).is_some() {
            let (kept, dropped) = (labels[a].min(labels[b]), labels[a].max(labels[b]));
            labels.iter_mut().filter(|label| **label == dropped).for_each(|label| *label = kept);
        }
    }
    let mut found = vec![0; order.len()];
    order.iter().zip(labels).for_each(|(&place, label)| found[place] = order[label]);
    found
}

#[test]
fn both_linkages_equal_brute_force() {
    let mut rng = Rng::with_seed(71);
    for (round, level) in (0..240).zip(Level::available().cycle()) {
        let (len, count) = if round % 20 == 0 { (18, 400) } else { ([7, 14, 30][round % 3], 60) };
        let all = model::sequences(&mut rng, len, count);
        let filters: Vec<_> = (0..rng.usize(1..3))
            .map(|_| (COLUMNS[rng.usize(..8)], rng.fork()))
            .map(|(column, mut rng)| model::filter(&mut rng, column, len))
            .collect();
        let ambiguous = [Ambiguous::Literal, Ambiguous::Match, Ambiguous::Mismatch][rng.usize(..3)];
        let mut options = Options { filters, ambiguous, ..Options::default() };
        // On the reverse strand, ties between alignments depend on which of a pair is the query.
        options.both_strands =
            rng.bool() && options.filters.iter().all(|filter| filter.0 != Column::Identity);
        let (column, mut comparison) =
            (options.filters[0].0, options.comparison().threads(1 + round % 2));
        (comparison.level, comparison.rules.forced_index, options.rank_by) =
            (Some(level), Some(crate::engine::model::forced(round % 7)), Some(column));

        let sizes: Vec<u64> = all.iter().map(|_| rng.u64(..4)).collect();
        let (order, key): (_, &dyn Fn(usize) -> u64) = match rng.u8(..3) {
            0 => (Order::Length, &|place| all[place].len() as u64),
            1 => (Order::Input, &|_| 0),
            _ => (Order::Size(&sizes), &|place| sizes[place]),
        };
        let mut places: Vec<usize> = (0..count).collect();
        places.sort_by_key(|&place| u64::MAX - key(place));
        let (close, sequences) = (
            |a: usize, b: usize| options.pair(&all[a], b, &all[b]).pop(),
            Sequences::with_alphabet(&all, Alphabet::Dna).unwrap(),
        );
        assert_eq!(
            comparison.cluster(&sequences, Linkage::Greedy, order),
            Ok(greedy(&places, column, &close)),
            "{options:?}"
        );
        assert_eq!(
            comparison.cluster(&sequences, Linkage::Single, order),
            Ok(single(&places, &close)),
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
    let infix = Comparison::new().alignment(crate::AlignmentKind::Infix);
    assert!(matches!(
        refusal(infix.min(Column::Identity, 0.9)),
        Error::BadColumn { column: "identity", .. }
    ));
}
