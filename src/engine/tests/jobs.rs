//! Random mixes of options against the plain model, under the real choice of plan and constructed ones.

use fastrand::Rng;

use super::model::{self, COLUMNS, Options};
use super::plans::*;
use crate::AlignmentKind::{Global, Infix, Local, Overlap};
use crate::engine::pipeline::Workers;
use crate::engine::{Batch, Planner, Within};
use crate::kernel::simd::Level;
use crate::named::Named;
use crate::{Ambiguous, Column, Comparison, Hit, Hits, Progress, Sequences, oracle};

/// As the library would run it, but with this plan and these threads however small the job is.
fn run(comparison: &Comparison, batch: Batch<Sequences>, planner: Planner, threads: usize) -> Hits {
    let rules = comparison.rules(&[&batch.queries, &batch.targets]).unwrap();
    let workers = Workers::new(threads).unwrap();
    let batch = rules.planned(batch, planner, &workers).unwrap();
    Hits::new(&rules, &workers, batch, Progress::new())
}

fn options(rng: &mut Rng, is_protein: bool, len: usize, may_rank: bool) -> Options {
    let column =
        |rng: &mut Rng| COLUMNS[rng.usize(..COLUMNS.len()).min(rng.usize(..2 * COLUMNS.len()))];
    let mut filters: Vec<_> = (0..rng.usize(..3))
        .map(|_| (column(rng), rng.fork()))
        .map(|(column, mut rng)| model::filter(&mut rng, column, len))
        .collect();
    let (locate, all_sites) =
        [(false, false), (false, false), (true, false), (true, true)][rng.usize(..4)];
    filters.extend(all_sites.then(|| (Column::EditDistance, false, 100 * rng.i64(0..5))));
    Options {
        filters,
        top: (may_rank && rng.u8(..3) == 0).then(|| rng.usize(1..5)),
        keep_ties: rng.bool(),
        rank_by: rng.bool().then(|| column(rng)),
        both_strands: !is_protein && rng.bool(),
        locate,
        all_sites,
        ambiguous: rng.choice(Ambiguous::CHOICES).unwrap().0,
        is_protein,
        ..Options::default()
    }
    .with_scoring(rng, if locate { &[Global] } else { &[Global, Infix, Overlap, Local] })
}

/// Runs the job with each of `planners`, on all levels in turn. No `queries` means all pairs.
fn check(
    options: &Options,
    queries: Option<&[Vec<u8>]>,
    targets: &[Vec<u8>],
    by_position: bool,
    planners: &[Planner],
) -> usize {
    let is_pair = |q: usize, t: usize| match queries {
        Some(_) => !by_position || q == t,
        None => q < t || (q > t && (options.top.is_some() || options.locate)),
    };
    let rows = |(q, query): (usize, &Vec<u8>)| {
        options
            .query(query, targets.iter().enumerate().filter(|&(t, _)| is_pair(q, t)))
            .into_iter()
            .map(move |row| (q, row))
    };
    let expected: Vec<_> = queries.unwrap_or(targets).iter().enumerate().flat_map(rows).collect();
    let is_shown = |column: &Column| options.is_scored() || model::UNALIGNED.contains(column);
    let shown: Vec<Column> = COLUMNS.into_iter().filter(is_shown).collect();
    let pack = |all: &[Vec<u8>]| options.pack(all);
    for ((extra, &planner), level) in
        planners.iter().enumerate().zip(Level::available().cycle().skip(expected.len()))
    {
        // With no other columns, only what decides is computed.
        let shown = if (extra + expected.len()) % 2 == 0 { &shown[..] } else { &[] };
        let mut comparison: Comparison = options.comparison().columns(shown.iter().copied());
        comparison.level = Some(level);
        let batch = match queries {
            None if options.top.is_some() || options.locate => {
                Batch::within(pack(targets), Within::Others)
            }
            None => Batch::within(pack(targets), Within::Triangle),
            Some(queries) if by_position => {
                Batch::list(pack(queries), pack(targets), (0..queries.len()).zip(0..))
            }
            Some(queries) => Batch::against(pack(queries), pack(targets)),
        };
        let hits: Vec<Hit> = run(&comparison, batch, planner, 1 + (extra + expected.len() / 2) % 3)
            .map(Result::unwrap)
            .collect();
        for (hit, (query, row)) in hits.iter().zip(&expected) {
            let found = (hit.query(), hit.target(), hit.is_reverse());
            assert_eq!(found, (*query, row.target, row.reverse), "{options:?} with {extra}");
            let ends = hit.integer(Column::TargetStart).zip(hit.integer(Column::TargetEnd));
            let has_free_ends = options.alignment.is_some_and(|kind| kind != Global);
            let range = if has_free_ends { &row.scored.target } else { &row.window };
            assert!(ends == Some((range.start, range.end)) || (has_free_ends && ends.is_none()));
            if options.is_scored() && !shown.is_empty() {
                assert_eq!(hit.alignment(), Some(&row.scored.alignment), "{options:?}");
            }
            for &column in shown {
                assert_eq!(
                    hit.number(column),
                    Some(row.value(column))
                        .filter(|&value| value != model::EMPTY)
                        .map(|(part, whole)| part as f64 / whole as f64),
                    "{column} {options:?}"
                );
            }
        }
        assert_eq!(hits.len(), expected.len(), "{options:?} with {extra}");
    }
    expected.len()
}

#[test]
fn mixes_of_options_give_the_models_rows() {
    let mut rng = Rng::with_seed(61);
    let mut with_rows = 0;
    for round in 0..oracle::cases(1200) {
        let (len, count) = [(6, 24), (14, 24), (40, 12), (90, 8), (12, 30)][round % 5];
        let all = model::sequences(&mut rng, round % 4 == 0, len, count);
        let options = options(&mut rng, round % 4 == 0, len, round % 3 != 2);
        let (queries, targets) = all.split_at(count / 2);
        let rows = match round % 3 {
            0 => check(
                &options,
                None,
                &all,
                false,
                &[CHOSEN, SMALL_GRID, SEGMENTS_1, SEGMENTS_3, QGRAMS_2],
            ),
            other => check(
                &options,
                Some(queries),
                targets,
                other == 2,
                &[GRID, SEGMENTS_2, QGRAMS_5, SEGMENTS_6],
            ),
        };
        with_rows += usize::from(rows > 0);
    }
    assert!(with_rows > oracle::cases(600));
}

#[test]
fn full_lanes_and_many_blocks_give_the_models_rows() {
    let mut rng = Rng::with_seed(62);
    for round in 0..oracle::cases(120) {
        let (len, count) = if round % 8 == 0 { (100, 600) } else { (16, 2700) };
        let all = model::sequences(&mut rng, round % 3 == 0, len, count);
        check(
            &options(&mut rng, round % 3 == 0, len, true),
            Some(&all[count - 3..]),
            &all,
            false,
            &[CHOSEN, GRID, SMALL_GRID, SEGMENTS_2],
        );
    }
}

#[test]
fn sites_are_found_wherever_a_long_target_is_cut() {
    let mut rng = Rng::with_seed(63);
    for round in 0..24 {
        let queries = model::sequences(&mut rng, false, [9, 23, 40, 270][round % 4], 3);
        let copy = |rng: &mut Rng| {
            [
                oracle::mutate(rng, oracle::DNA, &queries[0], 0.05),
                oracle::random(rng, oracle::DNA, 9),
            ]
            .concat()
        };
        let targets = [
            (0..2500 / queries[0].len().max(9)).flat_map(|_| copy(&mut rng)).collect(),
            queries[1].clone(),
        ];
        let filters = vec![
            (Column::EditDistance, false, 100 * (queries[0].len() as i64 / 8 + 1));
            usize::from(round % 3 > 0)
        ];
        let options = Options {
            filters,
            locate: true,
            all_sites: round % 3 == 2,
            both_strands: rng.bool(),
            ..Options::default()
        };
        assert!(
            check(
                &options,
                Some(&queries),
                &targets,
                false,
                &[GRID, GRID, CHOSEN, SEGMENTS_1, SEGMENTS_3]
            ) > 0
        );
    }
}

/// The targets have repeats, runs of N and codes, and copies of the queries that overlap or are cut off.
#[test]
fn an_index_of_the_queries_finds_the_sites_of_a_scan() {
    let mut rng = Rng::with_seed(66);
    let mut rows = 0;
    for round in 0..150 {
        let is_protein = round % 5 == 0;
        let len = [8, 23, 70][round % 3];
        let mut queries = model::sequences(&mut rng, is_protein, len, 5);
        queries.push(b"AC".repeat(len / 2));
        let piece = |rng: &mut Rng| match rng.u8(..6) {
            0 => vec![*rng.choice(b"NAG").unwrap(); rng.usize(..40)],
            1 => b"CA".repeat(rng.usize(..40)),
            _ => {
                let source = rng.choice(&queries).unwrap();
                let copy = oracle::mutate(rng, b"ACGTACGTRN", source, 0.06);
                let cut = rng.usize(..3).min(copy.len() / 2);
                copy[cut..copy.len() - cut].to_vec()
            }
        };
        let targets =
            [0, 1, 1, 2, 9].map(|pieces| (0..pieces).flat_map(|_| piece(&mut rng)).collect());
        let options = Options {
            filters: vec![(
                [Column::EditDistance, Column::Hamming][usize::from(round % 4 == 1)],
                false,
                100 * rng.i64(0..=len as i64 / 5),
            )],
            locate: true,
            all_sites: rng.bool(),
            both_strands: !is_protein && rng.bool(),
            ambiguous: rng.choice(Ambiguous::CHOICES).unwrap().0,
            is_protein,
            ..Options::default()
        };
        rows += check(
            &options,
            Some(&queries),
            &targets,
            false,
            &[GRID, CHOSEN, SEGMENTS_1, SEGMENTS_2, SEGMENTS_3],
        );
    }
    assert!(rows > 1500);
}

#[test]
fn rows_that_outgrow_a_batch_all_come_in_order() {
    let copies = Sequences::new(std::iter::repeat_n("ACGTACGT", 1700)).unwrap();
    for (planner, threads) in [(GRID, 1), (CHOSEN, 3), (SEGMENTS_2, 3)] {
        let comparison = Comparison::new().max(Column::EditDistance, 1.0).columns([]);
        let hits =
            run(&comparison, Batch::within(copies.clone(), Within::Triangle), planner, threads);
        let found = hits.map(|hit| hit.map(|hit| (hit.query(), hit.target())).unwrap());
        assert!(
            found
                .eq((0..1700)
                    .flat_map(|query| (query + 1..1700).map(move |target| (query, target))))
        );
    }
}

/// Each threshold is one that some pair meets exactly, and copies make ties in the ranking.
#[test]
fn bounds_on_identity_coverage_and_score_lose_no_pair() {
    let mut rng = Rng::with_seed(64);
    let mut rows = 0;
    for round in 0..oracle::cases(1500) {
        let is_protein = round % 2 == 0;
        let len = [5, 10, 20, 40][round % 4];
        let mut all = model::sequences(&mut rng, is_protein, len, 14);
        let alphabet = if is_protein { &oracle::PROTEIN[..6] } else { oracle::DNA };
        for letters in &mut all[..4] {
            *letters = oracle::mutate(&mut rng, alphabet, letters, 0.6);
        }
        let mut options =
            Options { is_protein, both_strands: !is_protein && rng.bool(), ..Options::default() }
                .with_scoring(&mut rng, &[Infix, Overlap, Local]);
        options.alignment = options.alignment.or(Some(Global));
        options.ambiguous = if round % 3 == 0 { Ambiguous::Unknown } else { Ambiguous::Literal };
        let met = options.pair(&all[rng.usize(..7)], 0, &all[rng.usize(7..14)]).remove(0);
        let bounded = [
            Column::Identity,
            Column::Identity,
            Column::Score,
            Column::FullIdentity,
            Column::Matches,
        ];
        let covered = [
            Column::Coverage,
            Column::ShorterCoverage,
            Column::QueryCoverage,
            Column::TargetCoverage,
        ];
        for column in [*rng.choice(&bounded).unwrap(), *rng.choice(&covered).unwrap()] {
            let (numerator, denominator) = met.value(column);
            options.filters.extend((rng.u8(..4) > 0).then_some((
                column,
                true,
                100 * numerator / denominator,
            )));
        }
        if rng.bool() {
            options.top = Some(rng.usize(1..4));
            options.rank_by = rng.choice(bounded);
            options.keep_ties = rng.bool();
        }
        rows += check(
            &options,
            Some(&all[..7]),
            &all[7..],
            false,
            &[GRID, CHOSEN, SEGMENTS_2, QGRAMS_2, QGRAMS_5],
        );
    }
    assert!(rows > oracle::cases(10_000));
}

/// Each target has its matches as far from the straight way as its identity allows, or a little further.
#[test]
fn a_global_identity_is_found_at_the_edge_of_its_band() {
    let mut rng = Rng::with_seed(69);
    let alphabet = &oracle::PROTEIN[..20];
    for least in [50, 70, 85] {
        let query = oracle::random(&mut rng, alphabet, 150);
        let shifted = |index: usize| {
            let shift = 150 * (100 - least) / (100 + least) + index % 5 - 3;
            let filler = vec![b'W'; shift + index / 5 % 3];
            if index.is_multiple_of(2) {
                [&query[shift..], &filler].concat()
            } else {
                [&filler, &query[..150 - shift]].concat()
            }
        };
        let targets: Vec<_> = (0..300).map(shifted).collect();
        let options = Options {
            filters: vec![(Column::Identity, true, least as i64)],
            is_protein: true,
            ..Options::default()
        };
        assert!((100..300).contains(&check(
            &options,
            Some(&[query]),
            &targets,
            false,
            &[GRID, GRID, CHOSEN]
        )));
    }
}

/// The copies have about as many errors as the filter allows, in any piece of a long query.
#[test]
fn a_scan_for_the_pieces_of_a_query_loses_no_covered_hit() {
    let mut rng = Rng::with_seed(68);
    let alphabet = &oracle::PROTEIN[..20];
    for (len, alignment) in [(300, Local), (420, Infix), (700, Local)] {
        let query = oracle::random(&mut rng, alphabet, len);
        let copy = |index: usize| {
            let (start, end) = query.split_at(len * index / 12);
            let rates = if index.is_multiple_of(2) { [0.6, 0.05] } else { [0.05, 0.6] };
            [
                oracle::random(&mut rng, alphabet, 30),
                oracle::mutate(&mut rng, alphabet, start, rates[0]),
                oracle::mutate(&mut rng, alphabet, end, rates[1]),
            ]
            .concat()
        };
        let targets: Vec<_> = (0..=12).map(copy).collect();
        let filters = vec![(Column::Identity, true, 70), (Column::QueryCoverage, true, 80)];
        let options =
            Options { filters, alignment: Some(alignment), is_protein: true, ..Options::default() };
        assert!(check(&options, Some(&[query]), &targets, false, &[GRID, CHOSEN]) > 0);
    }
}

/// Long queries try tight cut-offs first, and have their nearest targets at every distance.
#[test]
fn a_ranking_that_tries_tight_cut_offs_first_gives_the_models_rows() {
    let mut rng = Rng::with_seed(65);
    for (round, column) in [Column::Identity, Column::Similarity, Column::EditDistance]
        .repeat(3)
        .into_iter()
        .enumerate()
    {
        let queries = [(); 5].map(|()| oracle::random(&mut rng, oracle::DNA, 120));
        let near = |index: usize| {
            oracle::mutate(
                &mut rng,
                oracle::DNA,
                &queries[index % 5],
                [0.03, 0.07, 0.14, 0.3, 0.6][index % 5],
            )
        };
        let targets: Vec<_> = (0..260).map(near).collect();
        let top = Some([1, 4, 30][round / 3]);
        let options = Options {
            top,
            rank_by: Some(column),
            both_strands: round % 2 == 0,
            ..Options::default()
        };
        check(&options, Some(&queries), &targets, false, &[GRID, CHOSEN]);
    }
}

/// Most targets are longer than the queries, and need a close window. The few others need none.
#[test]
fn a_coverage_of_the_shorter_loses_no_target_of_either_length() {
    let mut rng = Rng::with_seed(70);
    let mut rows = 0;
    for round in 0..20 {
        let long: Vec<Vec<u8>> =
            (0..3).map(|_| oracle::random(&mut rng, oracle::DNA, 1000)).collect();
        let piece = |rng: &mut Rng, start: usize, len: usize| {
            oracle::mutate(rng, oracle::DNA, &long[0][start..start + len], 0.03)
        };
        let queries: Vec<Vec<u8>> =
            (0..4).map(|index| piece(&mut rng, 10 * index, 40 + 20 * index)).collect();
        let short = [20, 40, 60].map(|len| piece(&mut rng, 15, len));
        let options = Options {
            filters: vec![(Column::Identity, true, 90), (Column::ShorterCoverage, true, 80)],
            alignment: Some([Local, Overlap][round % 2]),
            both_strands: rng.bool(),
            ..Options::default()
        };
        rows += check(
            &options,
            Some(&queries),
            &[&long[..], &short].concat(),
            false,
            &[GRID, CHOSEN, SEGMENTS_1],
        );
    }
    assert!(rows > 150);
}

/// They set where compressed blocks end.
#[test]
fn batches_end_by_their_rows_and_not_by_what_overflowed() {
    let mut rng = Rng::with_seed(73);
    let set = Sequences::new(model::sequences(&mut rng, false, 12, 120)).unwrap();
    let rules = Comparison::new().max(Column::EditDistance, 3.0).rules(&[&set]).unwrap();
    let ends = |planner: Planner, threads: usize| -> Vec<usize> {
        let workers = Workers::new(threads).unwrap();
        let batch = Batch::within(set.clone(), Within::Triangle);
        let mut plan = planner(&rules, batch.sample(false)).unwrap();
        plan.limits.room = Some(20_000);
        let batches = Box::new(std::iter::once(Ok(batch.with_plan(plan.into()))));
        let count = |rows: Result<crate::engine::Compared<_>, (crate::Error, _)>| {
            rows.map(|rows| rows.len()).map_err(|failure| failure.0)
        };
        rules.run(&workers, batches, &Progress::new(), count).map(Result::unwrap).collect()
    };
    let expected = ends(SMALL_GRID, 1);
    assert!(expected.len() > 6, "{expected:?}");
    assert_eq!([ends(SEGMENTS_1, 3), ends(QGRAMS_2, 2)], [expected.clone(), expected]);
}

/// Such pairs take their strands in turn, and their targets by promise.
#[test]
fn long_pairs_on_both_strands_give_the_models_rows() {
    let mut rng = Rng::with_seed(66);
    for round in 0..24 {
        let half = oracle::random(&mut rng, oracle::DNA, 380);
        // A reverse palindrome ties on its strands, and a near one almost does.
        let other_half = match round % 3 {
            0 => oracle::random(&mut rng, oracle::DNA, 380),
            near => oracle::mutate(
                &mut rng,
                oracle::DNA,
                &model::reverse_complement(&half),
                0.01 * (near - 1) as f64,
            ),
        };
        let gene = [half, other_half].concat();
        let relative = |rate| {
            let letters = oracle::mutate(&mut rng, oracle::DNA, &gene, rate);
            if rng.bool() { model::reverse_complement(&letters) } else { letters }
        };
        let mut targets = [0.0, 0.02, 0.1, 0.9].map(relative).to_vec();
        targets.insert(0, targets[1].clone());
        let is_ranked = round % 4 >= 2;
        let options = Options {
            both_strands: true,
            top: is_ranked.then(|| rng.usize(1..4)),
            keep_ties: rng.bool(),
            alignment: (round % 2 == 1).then(|| [Global, Infix, Overlap, Local][rng.usize(..4)]),
            ..Options::default()
        };
        let columns = [Column::Score, Column::Score, Column::Identity];
        let rank_by = if round % 2 == 1 {
            rng.choice(columns)
        } else {
            rng.bool().then_some(Column::EditDistance)
        };
        assert!(
            check(
                &Options { rank_by, ..options },
                Some(&[gene]),
                &targets,
                false,
                &[CHOSEN, BY_KMERS]
            ) > 0
        );
    }
}

#[test]
fn a_tie_goes_to_the_plus_strand_even_if_that_shares_no_words() {
    let query = oracle::random(&mut Rng::with_seed(67), oracle::DNA, 1000);
    // 360 matches and 40 mismatches score as much as 300 matches do.
    let mut noisy = query[..400].to_vec();
    noisy
        .iter_mut()
        .skip(5)
        .step_by(10)
        .for_each(|letter| *letter = if *letter == b'A' { b'C' } else { b'A' });
    let target = [noisy, vec![b'N'; 400], model::reverse_complement(&query[700..])].concat();
    let hit =
        Comparison::new().alignment(Local).both_strands(true).pair(query, target).unwrap().unwrap();
    assert_eq!((hit.number(Column::Score), hit.is_reverse()), (Some(600.0), false));
}

/// Queries are cut from anywhere on the circles, and some go all the way round.
#[test]
fn circular_targets_give_the_models_rows() {
    let mut rng = Rng::with_seed(74);
    let mut over_the_origin = 0;
    for round in 0..400 {
        let len = if round % 40 == 0 { 600 } else { 50 };
        let mut options = options(&mut rng, false, 12, true);
        options.circular = true;
        if !options.locate {
            options.alignment = rng.choice([Infix, Local]);
        }
        let targets = [(); 3].map(|()| oracle::random(&mut rng, oracle::DNA, len));
        let query = |index: usize| {
            let start = [0, 2, len - 3, rng.usize(..len)][rng.usize(..5).min(3)];
            let own_len = if options.all_sites { 12 } else { [12, len, len + 9][rng.usize(..3)] };
            let part = &targets[index % 3].repeat(3)[start..start + own_len];
            let copy = oracle::mutate(&mut rng, b"ACGTACGTN", part, 0.03);
            if rng.bool() { model::reverse_complement(&copy) } else { copy }
        };
        let queries: Vec<Vec<u8>> = (0..4).map(query).collect();
        check(&options, Some(&queries), &targets, false, &[CHOSEN, GRID, SEGMENTS_1]);
        let rows = options.pair(&queries[0], 0, &targets[0]);
        over_the_origin +=
            rows.iter().filter(|row| row.window.end.max(row.scored.target.end) > len).count();
    }
    assert!(over_the_origin > 50, "{over_the_origin}");
}

#[test]
fn a_circle_that_matches_all_the_way_round_has_one_site() {
    let sites = Comparison::new().locate(true).all_sites(true).circular(true);
    let [query, target] = ["AAA", "AAAAAAAA"].map(|letters| Sequences::new([letters]).unwrap());
    let count = |column| sites.clone().max(column, 0.0).against(&query, &target).unwrap().count();
    assert_eq!([Column::EditDistance, Column::Hamming].map(count), [1, 8]);
}

/// Each target is the gene with some changes, a part of it, a chimera, a copy of an earlier target or unrelated.
fn relatives(rng: &mut Rng, gene: &[u8], count: usize, alphabet: &[u8]) -> Vec<Vec<u8>> {
    let mut all: Vec<Vec<u8>> = Vec::new();
    while all.len() < count {
        let rate = [0.0, 0.01, 0.04, 0.15][rng.usize(..4)];
        let own = oracle::mutate(rng, alphabet, gene, rate);
        let [cut, flank] = [rng.usize(..=own.len()), rng.usize(..40)];
        let other = oracle::random(rng, oracle::DNA, flank);
        let target = match rng.u8(..8) {
            // A run of N in some targets only, so that the rule for matching letters differs between targets.
            7 => [&own[..cut / 2], &vec![b'N'; cut / 4], &own[cut / 2 + cut / 4..]].concat(),
            0 => own[cut..].to_vec(),
            1 => [&own[..cut], &other].concat(),
            2 => [&other[..], &own, &other].concat(),
            3 if !all.is_empty() => all[rng.usize(..all.len())].clone(),
            4 => oracle::random(rng, oracle::DNA, gene.len()),
            _ => own,
        };
        all.push(if rng.u8(..3) == 0 { model::reverse_complement(&target) } else { target });
    }
    all
}

#[test]
fn the_best_hits_by_shared_kmers_are_the_top_of_the_full_table() {
    let mut rng = Rng::with_seed(68);
    let mut rows = 0;
    for round in 0..oracle::cases(480) {
        let (len, count) = if round % 40 == 0 { (20, 600) } else { ([30, 70, 140][round % 3], 36) };
        let alphabet = if round % 4 == 0 { b"ACGTACGTNRY" } else { oracle::DNA };
        let gene = oracle::random(&mut rng, oracle::DNA, len);
        let [queries, targets] =
            [3, count].map(|count| relatives(&mut rng, &gene, count, alphabet));
        let is_ranked = round % 5 != 0;
        let scores = [rng.i64(1..4), -rng.i64(0..6), rng.i64(0..7), rng.i64(0..4)];
        let options = Options {
            top: is_ranked.then(|| rng.usize(1..6)),
            keep_ties: is_ranked && rng.bool(),
            rank_by: Some(Column::Score),
            filters: Vec::from_iter(
                (!is_ranked || round % 7 == 0)
                    .then(|| (Column::Score, true, rng.i64(50..200) * len as i64 / 100 * 100)),
            ),
            both_strands: round % 6 != 0,
            ambiguous: rng.choice(Ambiguous::CHOICES).unwrap().0,
            alignment: Some([Local, Local, Infix, Overlap, Global][rng.usize(..5)]),
            scores: rng.bool().then_some(scores),
            ..Options::default()
        };
        rows += check(&options, Some(&queries), &targets, false, &[CHOSEN, KMERS_3, KMERS_6]);
    }
    assert!(rows > oracle::cases(3000), "{rows}");
}

/// Each bound is met exactly by the first target. The others score as much and look likelier, so the first keeps its
/// place only if a bound that ties lets it through.
#[test]
fn a_target_whose_bound_just_ties_keeps_its_place() {
    let mut rng = Rng::with_seed(69);
    for round in 0..40 {
        let query = oracle::random(&mut rng, oracle::DNA, 90);
        let changed = |places: &[usize]| {
            let mut target = query.clone();
            places.iter().for_each(|&at| target[at] = if query[at] == b'A' { b'C' } else { b'A' });
            target
        };
        let targets = match round % 2 {
            // Four absent k-mers, of which two cost only a clipped base: 180 - 2 x 5 - 2 x 2.
            0 => [changed(&[0, 30, 60, 89]), query[7..].to_vec(), query[..83].to_vec()],
            // An indel distance of 6, all in clipped bases: 180 - 6 x 2.
            _ => [query[3..87].to_vec(), query[6..].to_vec(), query[..84].to_vec()],
        };
        let options = Options {
            top: Some(1),
            rank_by: Some(Column::Score),
            alignment: Some(Local),
            ..Options::default()
        };
        assert_eq!(
            check(&options, Some(std::slice::from_ref(&query)), &targets, false, &[KMERS_6]),
            1
        );
    }
}
