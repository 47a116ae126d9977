//! Every kind of scored alignment against a plain Gotoh DP and bio, on every SIMD level of this CPU.

use bio::alignment::pairwise::{Aligner, MIN_SCORE, Scoring as BioScoring};
use fastrand::Rng;

use crate::align::method::{Method, Tuning};
use crate::align::scored::{Depth, Scored, Scorer, Sides};
use crate::align::scoring::{Overrides, Scheme, Scoring};
use crate::align::weighted::weighted_score;
use crate::align::weights::Weights;
use crate::align::{Alignment, AlignmentKind, Op};
use crate::kernel::affine::rows::TileSize;
use crate::kernel::affine::trace::Memory;
use crate::kernel::affine::{Costs, Score};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::oracle::gotoh::{best_alignment, best_score, documented, is_free};
use crate::oracle::{self, DNA, IUPAC, PROTEIN};
use AlignmentKind::{Global, Infix, Local, Overlap};

pub const KINDS: [AlignmentKind; 4] = [Global, Infix, Overlap, Local];

/// `scorer` with this `memory`, and with tiles and windows so small that short pairs have many.
pub fn with_memory(scorer: Scorer<'_>, memory: Memory) -> Scorer<'_> {
    let tile = TileSize { height: 24, width: 128 };
    Scorer { tuning: Tuning { memory, tile, longest_uncut: 8000, ..scorer.tuning }, ..scorer }
}

pub fn forced(scorer: Scorer<'_>, method: Method) -> Scorer<'_> {
    Scorer { tuning: Tuning { forced: Some(method), ..scorer.tuning }, ..scorer }
}

/// Checks that the result fits the pair and its kind, and gives the score of its CIGAR.
fn replay(found: &Scored, sides: Sides<'_>, costs: &Costs<'_>, kind: AlignmentKind) -> Score {
    let mut i = found.query.start;
    let mut j = found.target.start;
    let mut score = 0;
    for (op, len) in found.alignment.runs() {
        score -= if matches!(op, Op::Insertion | Op::Deletion) { costs.open } else { 0 };
        for _ in 0..len {
            if matches!(op, Op::Match | Op::Mismatch) {
                assert_eq!(
                    costs.matching.is_known_match(sides.query[i], sides.target[j]),
                    op == Op::Match
                );
                score += costs.score(sides.query[i], sides.target[j]);
            } else {
                score -= costs.extend;
            }
            i += usize::from(op != Op::Deletion);
            j += usize::from(op != Op::Insertion);
        }
    }
    assert_eq!((i, j), (found.query.end, found.target.end));
    if found.alignment != Alignment::default() {
        assert!(is_free(kind, found.query.start == 0, found.target.start == 0));
        assert!(is_free(kind, i == sides.query.len(), j == sides.target.len()));
    }
    score
}

/// The presets, and random matrices on each side of the limits of 8, 16 and 32 bits.
fn setting(rng: &mut Rng, round: usize) -> (Scheme, &'static [u8], Matching) {
    let preset =
        |scoring, protein: usize| Overrides::default().schemes(scoring).unwrap()[protein].clone();
    match round % 12 {
        0 => (preset(Scoring::Blast, 0), DNA, Matching::Literal),
        1 if round % 24 == 1 => (preset(Scoring::Blast, 0), IUPAC, Matching::UnknownNucleotides),
        2 if round % 24 == 2 => (preset(Scoring::Blast, 1), PROTEIN, Matching::UnknownProtein),
        1 => (preset(Scoring::Blast, 0), IUPAC, Matching::NucleotideCodes),
        2 => (preset(Scoring::Blast, 1), PROTEIN, Matching::Literal),
        3 => (preset(Scoring::Emboss, 0), IUPAC, Matching::Literal),
        4 => (preset(Scoring::Emboss, 1), PROTEIN, Matching::Literal),
        5 => (Overrides::default().weighted().unwrap(), b"AAC", Matching::Literal),
        other => {
            let most = [3, 25, 45, 300, 6_000_000, i32::MAX][other - 6];
            let mut text = String::from("A C G T");
            for letter in DNA {
                text += &format!("\n{}", char::from(*letter));
                (0..4).for_each(|_| text += &format!(" {}", rng.i32(-most..=most)));
            }
            let mut cost = || Score::from(rng.i32(0..=most)) * Score::from(rng.u8(..4) > 0);
            let matrix = Weights::from_ncbi(&text).unwrap().matrix().cloned();
            (Scheme::new(matrix, [0, 0, cost(), cost() / 2], 1), DNA, Matching::Literal)
        }
    }
}

#[test]
fn one_pair_gives_the_plain_dps_score_and_path_in_any_memory() {
    let mut rng = Rng::with_seed(41);
    for round in 0..720 {
        let (scheme, alphabet, matching) = setting(&mut rng, round);
        let most = if round % 61 == 0 { 1200 } else { [4, 12, 70, 300, 40][round % 5] };
        let (query, target) = oracle::pair(&mut rng, alphabet, most);
        let costs = scheme.costs(matching);
        let edits = rng.bool().then(|| oracle::distances(&query, &target, matching).edit);
        let sides = Sides { edits, ..Sides::new(&query, &target) };
        for kind in KINDS {
            let expected = best_score(&query, &target, &costs, kind);
            let mut first = None;
            for level in Level::available() {
                let memory = Memory { bits: rng.usize(..8000), checkpoints: rng.usize(..8000) };
                let scorer = Scorer::new(level, costs, kind);
                assert_eq!(
                    scorer.score(sides, Meter::default()),
                    expected,
                    "{kind} in round {round}"
                );
                for scorer in [scorer, with_memory(scorer, memory)] {
                    let found = scorer.align(sides, Meter::default());
                    assert_eq!(
                        (found.score, replay(&found, sides, &costs, kind)),
                        (expected, expected)
                    );
                    assert_eq!(&found, first.get_or_insert_with(|| found.clone()));
                }
            }
            assert_eq!(first.unwrap(), best_alignment(&query, &target, &costs, kind), "{kind}");
        }
    }
}

#[test]
fn a_gap_in_a_repeat_may_start_far_before_the_end_of_a_skipped_run() {
    let mut rng = Rng::with_seed(46);
    let [start, middle, end] = [10, 400, 400].map(|len| oracle::random(&mut rng, b"CT", len));
    let query = [&start[..], &[b'A'; 150], &middle, &end].concat();
    let target = [&start[..], &[b'A'; 100], &middle, &[b'G'; 100], &end].concat();
    let scheme = Overrides::default().schemes(Scoring::Blast).unwrap()[0].clone();
    for level in Level::available() {
        let scorer = Scorer::new(level, scheme.costs(Matching::Literal), Global);
        let sides = Sides::new(&query, &target);
        let found =
            with_memory(scorer, Memory { bits: 0, ..Memory::USUAL }).align(sides, Meter::default());
        assert_eq!(found.alignment.to_string(), "10=50I500=100D400=");
    }
}

/// Long runs of matches are crossed in leaps, also where a repeat lets other diagonals keep up.
#[test]
fn nearly_identical_pairs_give_the_plain_dps_score_and_path() {
    let mut rng = Rng::with_seed(44);
    for round in 0..240 {
        let (scheme, alphabet, matching) = setting(&mut rng, [0, 1, 3, 5][round % 4]);
        let costs = scheme.costs(matching);
        let period = [1, 3, 40, 700, 700][round % 5];
        let unit = oracle::random(&mut rng, &alphabet[..alphabet.len().min(4)], period);
        let common: Vec<u8> = unit.iter().copied().cycle().take(rng.usize(300..700)).collect();
        let [query, target] = [(); 2].map(|()| {
            let mut letters = common.clone();
            for _ in 0..rng.usize(..4) {
                let at = rng.usize(..letters.len());
                let [cut, put] = [rng.usize(..40); 2];
                let put = [put, rng.usize(..40), 0][rng.usize(..3)];
                let letter = *rng.choice(b"ACN").unwrap();
                letters.splice(at..letters.len().min(at + cut), vec![letter; put]);
            }
            letters
        });
        let sides = Sides::new(&query, &target);
        let expected = [Global, Infix].map(|kind| best_score(&query, &target, &costs, kind));
        let path = documented(&query, &target, &costs);
        for level in Level::available() {
            let [global, infix] = [Global, Infix].map(|kind| Scorer::new(level, costs, kind));
            let scores = [global, infix].map(|scorer| scorer.score(sides, Meter::default()));
            assert_eq!(scores, expected, "round {round}");
            let memory = Memory { bits: rng.usize(..2000), ..Memory::USUAL };
            assert_eq!(with_memory(global, memory).align(sides, Meter::default()).alignment, path);
        }
    }
}

#[test]
fn the_lanes_give_the_plain_dps_scores_and_paths() {
    let mut rng = Rng::with_seed(42);
    for round in 0..54 {
        let (scheme, alphabet, matching) = setting(&mut rng, round % 9);
        let costs = scheme.costs(matching);
        let len = rng.usize(1..[8, 140][round % 2]);
        let query = oracle::random(&mut rng, alphabet, len);
        // Each prefix scores a little more than the last, so some lie at the limit of a byte.
        let mut targets: Vec<Vec<u8>> = (0..=len).map(|len| query[..len].to_vec()).collect();
        targets.extend(
            (0..70).map(|index| oracle::mutate(&mut rng, alphabet, &query, [0.1, 0.9][index % 2])),
        );
        let pairs: Vec<Sides> = targets.iter().map(|target| Sides::new(&query, target)).collect();
        let expected = |kind| {
            targets
                .iter()
                .map(|target| best_score(&query, target, &costs, kind))
                .collect::<Vec<_>>()
        };
        let paths: Vec<Alignment> =
            targets.iter().map(|target| documented(&query, target, &costs)).collect();
        for (kind, traced) in [(Global, false), (Global, true), (Local, false)] {
            let expected = expected(kind);
            for level in Level::available() {
                let found = Scorer::new(level, costs, kind).run_many(
                    &pairs,
                    if traced { Depth::Path } else { Depth::Score },
                    None,
                    Meter::default(),
                );
                assert_eq!(found.iter().map(|found| found.score).collect::<Vec<_>>(), expected);
                assert!(!traced || found.iter().map(|found| &found.alignment).eq(&paths));
            }
        }
    }
}

/// Few letters and low scores make many ties, and the longest close pairs need 16 bits.
#[test]
fn any_list_of_pairs_gives_the_plain_dps_alignments_of_every_kind() {
    let mut rng = Rng::with_seed(47);
    for round in 0..54 {
        let (scheme, alphabet, matching) = setting(&mut rng, round % 9);
        let costs = scheme.costs(matching);
        let most = [12, 40, 12, 170][round % 4];
        let mut letters: Vec<_> = (0..70).map(|_| oracle::pair(&mut rng, alphabet, most)).collect();
        for (query, target) in &mut letters[..30] {
            *target = oracle::mutate(&mut rng, alphabet, query, 0.1);
        }
        let query = |index: usize| &letters[if round % 5 == 0 { index / 35 } else { index }].0;
        let pairs: Vec<Sides> =
            (0..70).map(|index| Sides::new(query(index), &letters[index].1)).collect();
        for kind in KINDS {
            let expected: Vec<_> = pairs
                .iter()
                .map(|pair| best_alignment(pair.query, pair.target, &costs, kind))
                .collect();
            for level in Level::available() {
                let run = |depth| {
                    Scorer::new(level, costs, kind).run_many(&pairs, depth, None, Meter::default())
                };
                for ((traced, scored), expected) in
                    run(Depth::Path).iter().zip(run(Depth::Score)).zip(&expected)
                {
                    assert_eq!(
                        (traced, scored.score),
                        (expected, expected.score),
                        "{kind} in round {round}"
                    );
                }
            }
        }
    }
}

#[test]
fn idle_lanes_change_no_score() {
    let mut rng = Rng::with_seed(49);
    for (round, count) in [6, 9, 12, 14, 20, 28].repeat(3).into_iter().enumerate() {
        let (scheme, alphabet, matching) = setting(&mut rng, round / 6);
        let costs = scheme.costs(matching);
        let letters: Vec<_> =
            (0..2 * count).map(|_| oracle::random(&mut rng, alphabet, 250)).collect();
        let pairs: Vec<Sides> = letters
            .chunks(2)
            .map(|two| Sides { edits: Some(250), ..Sides::new(&two[0], &two[1]) })
            .collect();
        for kind in KINDS {
            let expected: Vec<_> = pairs
                .iter()
                .map(|pair| best_score(pair.query, pair.target, &costs, kind))
                .collect();
            for level in Level::available() {
                let found = Scorer::new(level, costs, kind).run_many(
                    &pairs,
                    Depth::Score,
                    None,
                    Meter::default(),
                );
                assert!(
                    found.iter().map(|found| &found.score).eq(&expected),
                    "{kind} in round {round}"
                );
            }
        }
    }
}

/// Pairs that are too distant for a band.
#[test]
fn a_pair_split_across_the_lanes_gives_the_plain_dps_alignment() {
    let mut rng = Rng::with_seed(48);
    for round in 0..18 {
        let (scheme, alphabet, matching) = setting(&mut rng, round % 9);
        let costs = scheme.costs(matching);
        let [mut query, mut target] = [rng.usize(400..700), rng.usize(400..900)]
            .map(|len| oracle::random(&mut rng, alphabet, len));
        // A repeat makes ties, in several rows and columns.
        let repeat = oracle::random(&mut rng, alphabet, [20, 100][round / 9]);
        for letters in [&mut query, &mut target] {
            *letters = [&letters[..150], &repeat, &letters[150..], &repeat].concat();
        }
        for kind in KINDS {
            let expected = best_alignment(&query, &target, &costs, kind);
            for level in Level::available() {
                let sides = Sides::new(&query, &target);
                let scorer = Scorer::new(level, costs, kind);
                assert_eq!(
                    scorer.score(sides, Meter::default()),
                    expected.score,
                    "{kind} in round {round}"
                );
                assert_eq!(
                    scorer.align(sides, Meter::default()),
                    expected,
                    "{kind} in round {round}"
                );
            }
        }
    }
}

/// Close targets teach the lanes a narrow band, from which later paths stray by any distance.
#[test]
fn a_narrow_band_in_the_lanes_changes_no_score_or_path() {
    let mut rng = Rng::with_seed(45);
    for round in 0..18 {
        let (scheme, alphabet, matching) = setting(&mut rng, round % 9);
        let costs = scheme.costs(matching);
        let queries = [(); 5].map(|()| oracle::random(&mut rng, alphabet, 95));
        let mut targets = Vec::new();
        for (turn, query) in queries.iter().enumerate() {
            for index in 0..24 {
                let mut target = oracle::mutate(&mut rng, alphabet, query, 0.02);
                let shift =
                    if index < [0, 2, 24, 0, 1][turn] { rng.usize(..=target.len() / 2) } else { 0 };
                if rng.bool() {
                    target.rotate_left(shift)
                } else {
                    target.rotate_right(shift)
                }
                targets.push((query, target));
            }
        }
        let pairs: Vec<Sides> =
            targets.iter().map(|(query, target)| Sides::new(query, target)).collect();
        for kind in [Global, Local] {
            let expected =
                |sides: &Sides<'_>| best_alignment(sides.query, sides.target, &costs, kind);
            let expected: Vec<Scored> = pairs.iter().map(expected).collect();
            for level in Level::available() {
                let run = |depth| {
                    Scorer::new(level, costs, kind).run_many(&pairs, depth, None, Meter::default())
                };
                assert_eq!(run(Depth::Path), expected, "{kind} in round {round}");
                for (found, expected) in run(Depth::Score).iter().zip(&expected) {
                    assert_eq!(found.score, expected.score, "{kind} in round {round}");
                }
            }
        }
    }
}

/// The cells go from 8 bits to 16 and back at each copy, and the last copy may tie or win.
#[test]
fn a_split_pair_keeps_its_first_best_end_as_its_cells_rise_and_fall() {
    let mut rng = Rng::with_seed(49);
    for round in 0..9 {
        let (scheme, alphabet, matching) = setting(&mut rng, [0, 2, 3][round % 3]);
        let costs = scheme.costs(matching);
        let query = oracle::random(&mut rng, alphabet, 400);
        let mut target = Vec::new();
        for len in [[150, 150, 150], [130, 170, 150], [30, 140, 160]][round / 3] {
            target.extend(oracle::random(&mut rng, alphabet, 2500));
            target.extend([&[b'N'; 30], &query[100..100 + len], &[b'N'; 30]].concat());
        }
        let sides = Sides::new(&query, &target);
        let expected = best_alignment(&query, &target, &costs, Local);
        for level in Level::available() {
            let scorer = Scorer::new(level, costs, Local);
            assert_eq!(scorer.score(sides, Meter::default()), expected.score, "round {round}");
            assert_eq!(scorer.align(sides, Meter::default()), expected, "round {round}");
        }
    }
}

#[test]
fn scores_pass_sixteen_bits_either_way() {
    let scheme = Overrides::default().schemes(Scoring::Blast).unwrap()[0].clone();
    for (len, level) in [6400, 6500, 6600, 17_000].into_iter().zip(Level::available().cycle()) {
        let a = vec![b'A'; len];
        let c = vec![b'C'; len.min(7000)];
        let score = |query, target, kind| {
            let sides = Sides::new(query, target);
            Scorer::new(level, scheme.costs(Matching::Literal), kind)
                .align(sides, Meter::default())
                .score
        };
        assert_eq!(KINDS.map(|kind| score(&a, &a, kind)), [2 * len as Score; 4]);
        assert_eq!(score(&a[..c.len()], &c, Global), -3 * c.len() as Score);
    }
}

#[test]
fn swapping_the_sequences_only_swaps_the_alignment() {
    let mut rng = Rng::with_seed(43);
    for round in 0..300 {
        let (scheme, alphabet, matching) = setting(&mut rng, round % 6);
        let (a, b) = oracle::pair(&mut rng, alphabet, 30);
        for kind in [Global, Overlap, Local] {
            let scorer = Scorer::new(Level::best(), scheme.costs(matching), kind);
            let [one, other] = [(&a, &b), (&b, &a)]
                .map(|(query, target)| scorer.align(Sides::new(query, target), Meter::default()));
            let swapped =
                other.alignment.to_string().replace('I', "i").replace('D', "I").replace('i', "D");
            assert!(a == b || (one.alignment.to_string(), one.query) == (swapped, other.target));
        }
    }
}

#[test]
fn every_kind_agrees_with_bio_and_the_default_weights_with_lcs() {
    let mut rng = Rng::with_seed(44);
    type Lookup = fn(u8, u8) -> i32;
    let matrices: [(&str, Lookup); 2] =
        [("BLOSUM62", bio::scores::blosum62), ("PAM120", bio::scores::pam120)];
    for (name, lookup) in matrices {
        for _ in 0..50 {
            let (a, b) = oracle::pair(&mut rng, PROTEIN, 200);
            let open = rng.i32(0..14);
            let extend = rng.i32(0..4);
            let weights = Weights::named(name).unwrap().with_gaps(open as u32, extend as u32);
            // bio's opening cost covers a gap's first letter.
            let by_bio = |query_ends: [bool; 2], target_ends: [bool; 2]| {
                let clip = |is_free: bool| if is_free { 0 } else { MIN_SCORE };
                let scoring = BioScoring::new(-open - extend, -extend, lookup)
                    .xclip_prefix(clip(query_ends[0]))
                    .xclip_suffix(clip(query_ends[1]))
                    .yclip_prefix(clip(target_ends[0]))
                    .yclip_suffix(clip(target_ends[1]));
                Score::from(Aligner::with_scoring(scoring).custom(&a, &b).score)
            };
            let one_side_each = [[true, true], [true, false], [false, true], [false, false]];
            let overlap =
                one_side_each.map(|ends| by_bio(ends, ends.map(|end| !end))).into_iter().max();
            let global = by_bio([false; 2], [false; 2]);
            let expected = [
                global,
                by_bio([false; 2], [true; 2]),
                overlap.unwrap(),
                by_bio([true; 2], [true; 2]),
            ];
            let scheme =
                Scheme::new(weights.matrix().cloned(), [0, 0, open.into(), extend.into()], 1);
            let ours = |kind| {
                let scorer = Scorer::new(Level::best(), scheme.costs(Matching::Literal), kind);
                scorer.score(Sides::new(&a, &b), Meter::default())
            };
            assert!(a.is_empty() || b.is_empty() || KINDS.map(ours) == expected);
            assert!(
                a.is_empty()
                    || b.is_empty()
                    || weighted_score(&a, &b.to_ascii_lowercase(), &weights) == Ok(global)
            );
            assert_eq!(
                weighted_score(&a, &b, &Weights::default()),
                Ok(oracle::lcs_len(&a, &b) as i64)
            );
        }
    }
}

#[test]
fn each_method_gives_the_plain_dps_alignments_when_it_is_forced() {
    let mut rng = Rng::with_seed(50);
    for round in 0..oracle::cases(90) {
        let (scheme, alphabet, matching) = setting(&mut rng, round % 9);
        let costs = scheme.costs(matching);
        let (query, mut target) = oracle::pair(&mut rng, alphabet, 200);
        // Two copies of the query far apart give windows, and a tie between them.
        for _ in 0..2 * (round % 2) {
            target.extend(oracle::random(&mut rng, alphabet, 400));
            target.extend(&query);
        }
        for kind in KINDS {
            let expected = best_alignment(&query, &target, &costs, kind);
            for level in Level::available() {
                for method in [Method::Windows, Method::Lanes, Method::Split, Method::Rows] {
                    let scorer = forced(Scorer::new(level, costs, kind), method);
                    let sides = Sides::new(&query, &target);
                    let case = format!("{method:?} for {kind} in round {round}");
                    assert_eq!(scorer.score(sides, Meter::default()), expected.score, "{case}");
                    assert_eq!(scorer.align(sides, Meter::default()), expected, "{case}");
                }
            }
        }
    }
}

/// The second scores are the largest that the tiles accept, and a long gap beside unrelated letters spreads a tile's
/// values as far as they can go. The third scores are just too large.
#[test]
fn the_shipped_tiles_hold_the_widest_range_of_scores() {
    let mut rng = Rng::with_seed(51);
    let [shared, own, other] = [1500, 1100, 3000].map(|len| oracle::random(&mut rng, DNA, len));
    let [query, target] = [[&shared[..], &own].concat(), [&other[..], &shared].concat()];
    for (matched, open, extend) in [(2, 5, 2), (5, 58, 4), (5, 59, 4), (0, 58, 9)] {
        let scheme = Scheme::new(None, [matched, -20, open, extend], 1);
        let costs = scheme.costs(Matching::Literal);
        for kind in [Global, Infix] {
            let expected = best_score(&query, &target, &costs, kind);
            for level in Level::available() {
                let scorer = forced(Scorer::new(level, costs, kind), Method::Rows);
                let sides = Sides::new(&query, &target);
                let found = scorer.align(sides, Meter::default());
                assert_eq!([found.score, replay(&found, sides, &costs, kind)], [expected; 2]);
            }
        }
    }
}
