//! Breaks and clips against the plain recurrence over the whole matrix.

use fastrand::Rng;

use super::{SampleAligner, parts};
use crate::AlignmentKind::{Global, Infix, Overlap};
use crate::align::ReferenceIndex;
use crate::align::pruning::with_breaks::Route;
use crate::align::scored::{Scorer, Sides, rescore};
use crate::kernel::affine::breaks::{self, End, Skips};
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::oracle::gotoh::{best_alignment, best_fit};
use crate::oracle::{self, DNA};

fn flat([matched, mismatched, open, extend]: [Score; 4]) -> Costs<'static> {
    let substitution = Substitution::Flat { matched, mismatched };
    Costs { substitution, matching: Matching::UnknownNucleotides, open, extend }
}

#[test]
fn a_piece_has_the_best_score_of_the_recurrence() {
    let mut rng = Rng::with_seed(111);
    let mut with_breaks = 0;
    for round in 0..1500 {
        // The scores take lanes of 16, 32 and 64 bits, and some lie near the limit of 16.
        let unit = [1, 1, rng.i64(30..300), 1 << 28][round % 4];
        let scores = [rng.i64(1..4), -rng.i64(1..6), rng.i64(0..8), rng.i64(1..4)];
        let costs = flat(scores.map(|score| unit * score));
        let skips = Skips { per_break: unit * rng.i64(8..30), per_clip: unit * rng.i64(1..8) };
        let (rows, cols) = oracle::pair(&mut rng, b"ACGTACGTN", 60);
        let aligner =
            SampleAligner { scorer: Scorer::new(Level::best(), costs, Global), skips: Some(skips) };
        let fit_of = |end| {
            let pair = CostedPair::new(&rows, &cols, costs);
            let mut pieces =
                Level::available().map(|level| breaks::best_path(level, &pair, skips, end));
            let piece = pieces.next().unwrap();
            assert!(pieces.all(|other| (other.end, &other.moves) == (piece.end, &piece.moves)));
            let route = Route { start: [0; 2], moves: piece.moves.into_iter().rev().collect() };
            let whole = aligner.along(route, [&rows, &cols]);
            assert_eq!([whole.query.end, whole.target.end], piece.end);
            parts::best_parts(&whole, [&rows, &cols], Free::Nowhere, &costs, skips)
        };
        let between = |i: usize, j: usize| best_fit(&rows[..i], &cols[..j], &costs, Global, skips);
        let found = fit_of(End::Corner);
        assert_eq!(found.fit, between(rows.len(), cols.len()));
        with_breaks += usize::from(found.fit > found.scored.score);

        if rows.len() * cols.len() < 500 {
            let [is_last_row_free, is_last_col_free] = [rng.bool(), rng.bool()];
            let clip = |i, j| match (is_last_row_free && i == rows.len())
                || (is_last_col_free && j == cols.len())
            {
                true => 0,
                false => skips.per_clip,
            };
            let ends = (0..=rows.len()).flat_map(|i| (0..=cols.len()).map(move |j| (i, j)));
            let found = fit_of(End::Open { is_last_row_free, is_last_col_free });
            let fit = found.fit - clip(found.scored.query.end, found.scored.target.end);
            assert_eq!(Some(fit), ends.map(|(i, j)| between(i, j) - clip(i, j)).max());
        }
    }
    assert!(with_breaks > 300, "{with_breaks}");
}

/// A reference, and a sample of it with substitutions, a small indel and up to two large events.
fn planted(rng: &mut Rng, events: usize) -> [Vec<u8>; 2] {
    let reference = oracle::random(rng, DNA, 900);
    let mut sample = reference.clone();
    for _ in 0..rng.usize(..12) {
        sample[rng.usize(..900)] = *rng.choice(b"ACGTACGTNR").unwrap();
    }
    sample.drain(430..430 + rng.usize(..6));
    for place in [700, 100].into_iter().take(events) {
        let [removed, added] = [rng.usize(30..130), rng.usize(30..250)];
        let foreign = oracle::random(rng, DNA, added);
        match rng.u8(..5) {
            0 => drop(sample.drain(place..place + removed)),
            1 => drop(sample.splice(place..place, foreign)),
            2 => drop(sample.splice(place..place + removed, foreign)),
            3 => drop(sample.splice(place..place + removed, vec![b'N'; added])),
            _ if place == 100 => drop(sample.splice(..place, foreign)),
            _ => drop(sample.splice(place.., foreign)),
        }
    }
    [sample, reference]
}

#[test]
fn a_sample_has_the_fit_of_the_whole_matrix_and_else_the_exact_affine_alignment() {
    let mut rng = Rng::with_seed(112);
    let (mut plain, mut skipping) = (0, 0);
    for round in 0..oracle::cases(480) {
        let [sample, reference] = planted(&mut rng, round % 3);
        let costs = flat(if round % 5 == 0 { [1, -4, 6, 1] } else { [2, -3, 5, 2] });
        let skips = Skips::following(&costs);
        let kind = [Overlap, Overlap, Infix, Global][round % 4];
        let expected = best_fit(&sample, &reference, &costs, kind, skips);
        let affine = best_alignment(&sample, &reference, &costs, kind);
        let index = ReferenceIndex::new(&reference);
        let sides = Sides::new(&sample, &reference);
        let with_bound = |at_least| Sides {
            lower_bound: Some(LowerBound { at_least, is_exact: false }),
            ..sides
        };
        let pairs = [
            sides,
            Sides { index: Some(&index), ..sides },
            with_bound(expected),
            with_bound(expected + 1),
        ];
        for level in Level::available() {
            let aligner =
                SampleAligner { scorer: Scorer::new(level, costs, kind), skips: Some(skips) };
            let found = aligner.run_many(&pairs, Meter::default());
            let case = format!("{kind} in round {round}: {:?}", found[0]);
            assert!(
                found[..3].iter().all(|one| one.fit == expected && one.scored == found[0].scored),
                "{expected} {case}"
            );
            assert!(found[3].fit <= expected, "{case}");
            let scored = &found[0].scored;
            let aligned = [&sample[scored.query.clone()], &reference[scored.target.clone()]];
            assert_eq!(
                scored.score,
                rescore(&costs, &scored.alignment, aligned[0], aligned[1]),
                "{case}"
            );
            assert!(affine.score < expected || *scored == affine, "{case}");
        }
        *(if affine.score < expected { &mut skipping } else { &mut plain }) += 1;
    }
    assert!(plain.min(skipping) > oracle::cases(120), "{plain} {skipping}");
}

#[test]
fn long_runs_of_n_at_the_ends_pair_as_in_the_exact_alignment() {
    let mut rng = Rng::with_seed(113);
    let costs = flat([2, -3, 5, 2]);
    let reference = oracle::random(&mut rng, DNA, 2600);
    for (before, start, after) in
        [(2100, 2200, 0), (2100, 300, 40), (0, 100, 2050), (30, 2000, 2500)]
    {
        let known =
            oracle::mutate(&mut Rng::with_seed(1), DNA, &reference[start..start + 300], 0.02);
        let sample = [vec![b'N'; before], known, vec![b'N'; after]].concat();
        let aligner = SampleAligner {
            scorer: Scorer::new(Level::best(), costs, Overlap),
            skips: Some(Skips::following(&costs)),
        };
        let found =
            aligner.run_many(&[Sides::new(&sample, &reference)], Meter::default()).remove(0);
        assert_eq!(found.scored, best_alignment(&sample, &reference, &costs, Overlap));
    }
}
