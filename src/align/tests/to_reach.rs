//! One gene against many that must reach a score, which their indel distances prune, against a plain Gotoh DP.

use fastrand::Rng;

use super::scored::{KINDS, forced, with_memory};
use crate::align::is_high;
use crate::align::method::Method;
use crate::align::scored::{Depth, Scorer, Sides};
use crate::align::scoring::Scheme;
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::trace::Memory;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::oracle::gotoh::best_alignment;
use crate::oracle::{self, DNA};

/// The `gene` with small changes, and some of: a long gap, a run of one letter, and ends that are cut, replaced or added to.
fn relative(rng: &mut Rng, gene: &[u8]) -> Vec<u8> {
    let rate = [0.0, 0.02, 0.08, 0.2][rng.usize(..4)];
    let mut own = oracle::mutate(rng, DNA, gene, rate);
    for _ in 0..rng.usize(..4) {
        let len = rng.usize(..=own.len() / 4);
        let at = [0, own.len() - len, rng.usize(..=own.len() - len)][rng.usize(..3)];
        let [cut, put] = [[len, 0], [0, len], [len, len], [0, 3 * len]][rng.usize(..4)];
        let alphabet = [&b"N"[..], b"A", b"C", DNA, DNA, DNA][rng.usize(..6)];
        own.splice(at..at + cut, oracle::random(rng, alphabet, put));
    }
    own
}

#[test]
fn a_pair_that_reaches_its_score_gets_the_plain_dps_alignment() {
    let mut rng = Rng::with_seed(122);
    let mut pruned = 0;
    for round in 0..oracle::cases(160) {
        let scores = match round % 3 {
            0 => [rng.i64(1..4), -rng.i64(0..6), rng.i64(0..7), rng.i64(1..4)],
            _ => [2, -3, 5, 2],
        };
        let scheme = Scheme::new(None, scores, 1);
        let costs =
            scheme.costs(*rng.choice(&[Matching::Literal, Matching::UnknownNucleotides]).unwrap());
        // A repeat keeps several diagonals alive.
        let period = [7, 70, 500, 500, 500][round % 5];
        let unit = oracle::random(&mut rng, DNA, period);
        let gene: Vec<u8> = unit.iter().copied().cycle().take(rng.usize(60..420)).collect();
        let query = relative(&mut rng, &gene);
        let targets: Vec<Vec<u8>> = (0..6).map(|_| relative(&mut rng, &gene)).collect();
        let kind = KINDS[(round % 7).min(3)];
        let expected: Vec<_> =
            targets.iter().map(|target| best_alignment(&query, target, &costs, kind)).collect();
        let to_reach: Vec<_> =
            expected.iter().map(|own| own.score - [0, 0, 0, 1, 40, -1][rng.usize(..6)]).collect();
        pruned += to_reach.iter().filter(|&&least| is_high(least, query.len(), scores[0])).count();
        let sides = |(target, &at_least)| Sides {
            lower_bound: Some(LowerBound { at_least, is_exact: false }),
            ..Sides::new(&query, target)
        };
        let pairs: Vec<Sides> =
            targets.iter().map(Vec::as_slice).zip(&to_reach).map(sides).collect();

        for level in Level::available() {
            let usual = Scorer::new(level, costs, kind);
            let in_tiles = with_memory(forced(usual, Method::Rows), Memory::USUAL);
            for scorer in
                [usual, forced(usual, Method::Rows), in_tiles, forced(usual, Method::Lanes)]
            {
                let found = scorer.run_many(&pairs, Depth::Score, None, Meter::default());
                let mut reached = Vec::new();
                for (index, found) in found.iter().enumerate() {
                    if expected[index].score < to_reach[index] {
                        assert!(found.score < to_reach[index], "round {round}");
                    } else {
                        assert_eq!(found.score, expected[index].score, "{kind} in round {round}");
                        reached.push((scorer.resumed(pairs[index], found), &expected[index]));
                    }
                }
                let (resumed, expected): (Vec<_>, Vec<_>) = reached.into_iter().unzip();
                let paths = scorer.run_many(&resumed, Depth::Path, None, Meter::default());
                assert!(paths.iter().eq(expected), "{kind} in round {round}");
            }
        }
    }
    assert!(pruned > oracle::cases(260), "{pruned}");
}
