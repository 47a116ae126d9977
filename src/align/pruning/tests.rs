//! Pruned against a plain DP, on pairs that are made to tempt each bound.

use fastrand::Rng;

use super::{Pruned, Pruner};
use crate::AlignmentKind::{self, Global, Infix, Local, Overlap};
use crate::align::scored::{Depth, Scorer, Sides};
use crate::align::tests::scored::with_memory;
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::trace::Memory;
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::oracle::gotoh::best_alignment;
use crate::oracle::{self, DNA};

const KINDS: [AlignmentKind; 4] = [Global, Infix, Overlap, Local];

fn flat([matched, mismatched, open, extend]: [Score; 4], matching: Matching) -> Costs<'static> {
    Costs { substitution: Substitution::Flat { matched, mismatched }, matching, open, extend }
}

fn costs(rng: &mut Rng) -> Costs<'static> {
    let matching = match rng.u8(..6) {
        0 => Matching::NucleotideCodes,
        1 | 2 => Matching::UnknownNucleotides,
        _ => Matching::Literal,
    };
    let any = [rng.i64(0..6), -rng.i64(0..12), rng.i64(0..14), rng.i64(1..5)];
    flat(if rng.bool() { [2, -3, 5, 2] } else { any }, matching)
}

/// Random letters, with some tandem repeats and copies of earlier parts.
fn genome(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut letters = oracle::random(rng, DNA, 20);
    while letters.len() < len {
        let part = rng.usize(1..80);
        match rng.u8(..12) {
            0 => {
                let period = rng.usize(1..9);
                letters.extend(oracle::random(rng, DNA, period).iter().cycle().take(part));
            }
            1 => letters
                .extend_from_within(rng.usize(..letters.len().min(part))..letters.len().min(part)),
            _ => letters.extend(oracle::random(rng, DNA, part)),
        }
    }
    letters
}

/// With scattered differences and a few large ones: gaps, runs of N, junk, and parts that are doubled, moved or reversed.
fn sample(rng: &mut Rng, source: &[u8]) -> Vec<u8> {
    let rate = [0.0, 0.003, 0.02, 0.07, 0.15][rng.usize(..5)];
    let mut letters = oracle::mutate(rng, DNA, source, rate);
    for _ in 0..rng.usize(..4) {
        let len = rng.usize(..=letters.len() / 3);
        let start =
            [0, letters.len() - len, rng.usize(..=letters.len() - len)][rng.usize(..5).min(2)];
        let part = letters[start..start + len].to_vec();
        let new = match rng.u8(..6) {
            0 => Vec::new(),
            1 => vec![b'N'; len],
            2 => oracle::random(rng, DNA, len),
            3 => part.repeat(2),
            4 => part.into_iter().rev().collect(),
            _ => [&part[len / 2..], &part[..len / 2]].concat(),
        };
        letters.splice(start..start + len, new);
    }
    letters
}

fn check(rng: &mut Rng, query: &[u8], target: &[u8], costs: Costs<'_>, kind: AlignmentKind) {
    let expected = best_alignment(query, target, &costs, kind);
    let case = format!("{kind} {} {}", query.escape_ascii(), target.escape_ascii());
    let sides = Sides::new(query, target);
    let with_bound =
        |at_least| Sides { lower_bound: Some(LowerBound { at_least, is_exact: false }), ..sides };
    for level in Level::available() {
        let memory = if rng.bool() {
            Memory::USUAL
        } else {
            Memory { bits: rng.usize(..8000), checkpoints: rng.usize(..8000) }
        };
        let scorer = with_memory(Scorer::new(level, costs, kind), memory);
        assert_eq!(scorer.align(sides, Meter::default()), expected, "{case}");
        // A tie with the floor must survive.
        let bounded = [0, rng.i64(1..300), -1].map(|below| with_bound(expected.score - below));
        let found = scorer.run_many(&bounded, Depth::Score, None, Meter::default());
        assert_eq!([found[0].score, found[1].score], [expected.score; 2], "{case}");
        assert!(found[2].score <= expected.score, "{case}");
        assert_eq!(scorer.score(bounded[0], Meter::default()), expected.score, "{case}");
        let ends = [found[0].query.end, found[0].target.end];
        let is_empty = expected.alignment.columns() == 0;
        assert!(
            is_empty || [[0; 2], [expected.query.end, expected.target.end]].contains(&ends),
            "{case}"
        );
    }
}

#[test]
fn changed_genomes_give_the_plain_dps_alignments() {
    let mut rng = Rng::with_seed(91);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for round in 0..oracle::cases(250) {
        let source = genome(&mut rng, if round % 10 == 0 { 900 } else { 250 });
        let query = sample(&mut rng, &source);
        let target = if rng.bool() { source } else { sample(&mut rng, &source) };
        let costs = costs(&mut rng);
        let mut check_all =
            || KINDS.into_iter().for_each(|kind| check(&mut rng, &query, &target, costs, kind));
        // A wide band is shared between threads.
        if round % 25 == 0 { pool.install(check_all) } else { check_all() }
    }
}

#[test]
fn windows_of_a_long_sequence_hold_its_first_best_alignment() {
    let mut rng = Rng::with_seed(92);
    for round in 0..72 {
        let len = [25, 120, 200][rng.usize(..3)];
        let read = genome(&mut rng, len);
        let mut long = genome(&mut rng, 10_000);
        let copy = sample(&mut rng, &read);
        for _ in 0..rng.usize(..5) {
            // Equal copies tie, and those at the ends may overlap.
            let own = if rng.bool() { copy.clone() } else { sample(&mut rng, &read) };
            let cut = rng.usize(..=own.len() / 8);
            let (at, part) = match rng.u8(..5) {
                0 => (0, &own[cut..]),
                1 => (long.len(), &own[..own.len() - cut]),
                _ => (rng.usize(..long.len()), &own[..]),
            };
            long.splice(at..at, part.iter().copied());
        }
        let costs = costs(&mut rng);
        let kind = KINDS[1 + round % 3];
        let [query, target] = if kind != Infix && rng.bool() { [long, read] } else { [read, long] };
        check(&mut rng, &query, &target, costs, kind);
    }
}

fn pruned<'a>(
    rows: &'a [u8],
    cols: &'a [u8],
    lower_bound: Option<LowerBound>,
) -> Option<Pruned<'a>> {
    let pair = CostedPair::new(rows, cols, flat([2, -3, 5, 2], Matching::Literal));
    Pruner::new(Level::best(), (pair, None), [Free::OnEdge; 2], lower_bound, false)
        .pruned(Meter::default())
}

#[test]
fn an_anchored_alignment_explains_scattered_differences_and_seeds_reject_a_stranger() {
    let mut rng = Rng::with_seed(93);
    let [genome, stranger] = [(); 2].map(|()| oracle::random(&mut rng, DNA, 30_000));
    let sample = oracle::mutate(&mut rng, DNA, &genome, 0.01);
    let found = pruned(&sample, &genome, None).unwrap();
    assert!(found.pair.perfect - found.lower_bound.at_least > 1500 && found.unexplained < 100);
    assert!(pruned(&stranger, &genome, Some(found.lower_bound)).is_none());
}

#[test]
fn an_anchored_alignment_follows_a_noisy_pair_across_long_gaps() {
    let mut rng = Rng::with_seed(94);
    let parts = [(); 12].map(|()| oracle::random(&mut rng, DNA, 3000));
    // Every fourth is missing from one side, and a few letters from the start of the others.
    let kept = parts.iter().enumerate().filter(|(place, _)| place % 4 != 1);
    let sample: Vec<u8> =
        kept.flat_map(|(_, part)| oracle::mutate(&mut rng, DNA, &part[40..], 0.08)).collect();
    let genome = parts.concat();
    let pair = CostedPair::new(&sample, &genome, flat([2, -3, 5, 2], Matching::Literal));
    let found = Pruner::new(Level::best(), (pair, None), [Free::Nowhere; 2], None, false)
        .pruned(Meter::default())
        .unwrap();
    // A difference loses at most 9, and the long gaps 2 a letter.
    assert!(
        found.pair.perfect - found.lower_bound.at_least
            < 9 * sample.len() as Score * 8 / 100 + 2 * 9500
    );
}

/// Each difference has a seed to itself, so the bounds have nothing to spare.
#[test]
fn sparse_differences_meet_the_bounds_exactly() {
    let mut rng = Rng::with_seed(95);
    for round in 0..oracle::cases(150) {
        let genome = oracle::random(&mut rng, DNA, 700);
        let mut sample = genome.clone();
        let spacing = rng.usize(7..22);
        for at in (rng.usize(1..20)..690).step_by(spacing).rev() {
            match [0, rng.u8(..8), rng.u8(5..8)][round % 3] {
                6 => drop(sample.drain(at..at + rng.usize(1..4))),
                7 => drop(sample.splice(at..at, b"ACG"[rng.usize(..3)..].iter().copied())),
                _ => sample[at] = if sample[at] == b'A' { b'C' } else { b'A' },
            }
        }
        check(&mut rng, &sample, &genome, flat([2, -3, 5, 2], Matching::Literal), KINDS[round % 4]);
    }
}
