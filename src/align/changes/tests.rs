//! The lists against the changes that were made, read back from their text.

use fastrand::Rng;

use crate::engine::tests::model::reverse_complement;
use crate::oracle::{self, DNA};
use crate::{AlignmentKind, Ambiguous, Column, Comparison};

const LISTS: [Column; 5] =
    [Column::Status, Column::Substitutions, Column::Deletions, Column::Insertions, Column::Missing];

fn job(kind: AlignmentKind) -> Comparison {
    let job = Comparison::new().alignment(kind).both_strands(true).ambiguous(Ambiguous::Unknown);
    job.columns(LISTS)
}

fn lists(job: &Comparison, sample: &[u8], reference: &[u8]) -> [String; 5] {
    let hit = job.pair(sample, reference).unwrap().unwrap();
    LISTS.map(|column| String::from_utf8(hit.text(column).unwrap()).unwrap())
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').filter(|item| !item.is_empty())
}

fn ranges(list: &str) -> impl Iterator<Item = std::ops::Range<usize>> {
    items(list).map(|item| {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        first.parse::<usize>().unwrap() - 1..last.parse().unwrap()
    })
}

/// The reference with the changes, and with N for what is missing.
fn applied(
    reference: &[u8],
    [_, substitutions, deletions, insertions, missing]: &[String; 5],
) -> Vec<u8> {
    let mut cells: Vec<Vec<u8>> = reference.iter().map(|&letter| vec![letter]).collect();
    for item in items(substitutions) {
        let at = item[1..item.len() - 1].parse::<usize>().unwrap() - 1;
        assert_eq!(item.as_bytes()[0], reference[at]);
        cells[at] = vec![item.as_bytes()[item.len() - 1]];
    }
    ranges(deletions).flatten().for_each(|at| cells[at].clear());
    ranges(missing).flatten().for_each(|at| cells[at] = vec![b'N']);
    cells.insert(0, Vec::new());
    for (at, letters) in items(insertions).filter_map(|item| item.split_once(':')) {
        cells[at.parse::<usize>().unwrap()].extend(letters.bytes());
    }
    cells.concat()
}

#[test]
fn the_lists_give_the_sample_back() {
    let mut rng = Rng::with_seed(101);
    let mut matched = 0;
    for round in 0..600 {
        let alphabet: &[u8] = if round % 3 == 0 { b"AAAAC" } else { DNA };
        let reference = oracle::random(&mut rng, alphabet, 30 + round);
        let sample = oracle::mutate(&mut rng, alphabet, &reference, 0.06);
        let kind = [AlignmentKind::Global, AlignmentKind::Edit, AlignmentKind::Lcs][round / 3 % 3];
        let found = lists(&job(kind).both_strands(false), &sample, &reference);
        if found[0] == "unmatched" {
            continue;
        }
        matched += 1;
        assert_eq!(applied(&reference, &found), sample, "{found:?}");
        // No deletion could start one letter earlier, unless an insertion is in its way.
        for range in ranges(&found[2]).filter(|range| range.start > 0) {
            let is_blocked =
                items(&found[3]).any(|item| item.starts_with(&format!("{}:", range.start)));
            assert!(
                is_blocked || reference[range.start - 1] != reference[range.end - 1],
                "{found:?}"
            );
        }
    }
    assert!(matched > 400, "{matched}");
}

/// A sample with changes so far apart that each has one best alignment, and its lists.
fn changed(rng: &mut Rng, reference: &[u8]) -> (Vec<u8>, [String; 5]) {
    let mut lists: [Vec<String>; 4] = Default::default();
    let mut sample = Vec::new();
    let mut done = 0;
    for mut at in (1..reference.len() / 100).map(|part| 100 * part) {
        let len = rng.usize(1..9);
        let range = |at: usize| match len {
            1 => format!("{}", at + 1),
            _ => format!("{}-{}", at + 1, at + len),
        };
        let (removed, added) = match rng.u8(..4) {
            0 => {
                let letter = if reference[at] == b'A' { 'C' } else { 'A' };
                lists[0].push(format!("{}{}{letter}", char::from(reference[at]), at + 1));
                (1, vec![letter as u8])
            }
            1 => {
                while reference[at - 1] == reference[at + len - 1] {
                    at -= 1;
                }
                lists[1].push(range(at));
                (len, Vec::new())
            }
            2 => {
                let mut letters = oracle::random(rng, DNA, len);
                while reference[at - 1] == letters[len - 1] {
                    letters.rotate_right(1);
                    at -= 1;
                }
                lists[2].push(format!("{at}:{}", letters.escape_ascii()));
                (0, letters)
            }
            _ => {
                lists[3].push(range(at));
                (len, vec![b'N'; rng.usize(len.div_ceil(2)..12)])
            }
        };
        sample.extend([&reference[done..at], &added].concat());
        done = at + removed;
    }
    sample.extend(&reference[done..]);
    let status = if lists[..3].concat().is_empty() { "incomplete" } else { "differs" };
    let [a, b, c, d] = lists.map(|list| list.join(","));
    (sample, [status.to_owned(), a, b, c, d])
}

#[test]
fn the_lists_are_the_changes_made_on_either_strand() {
    let mut rng = Rng::with_seed(102);
    for _ in 0..200 {
        let reference = oracle::random(&mut rng, DNA, 700);
        let (sample, expected) = changed(&mut rng, &reference);
        for sample in [reverse_complement(&sample), sample] {
            assert_eq!(lists(&job(AlignmentKind::Overlap), &sample, &reference), expected);
        }
    }
}

/// Only a cut where letters are lacking cannot be told from a sample that ends there.
#[test]
fn the_lists_do_not_depend_on_where_a_circle_was_cut() {
    let mut rng = Rng::with_seed(103);
    let circular = job(AlignmentKind::Infix).circular(true);
    let (mut same, mut all) = (0, 0);
    for _ in 0..oracle::cases(12) {
        let reference = oracle::random(&mut rng, DNA, 500);
        let (mut sample, expected) = changed(&mut rng, &reference);
        for _ in 0..sample.len() {
            sample.rotate_left(1);
            let turned = if rng.bool() { reverse_complement(&sample) } else { sample.clone() };
            let found = lists(&circular, &turned, &reference);
            all += 1;
            same += usize::from(found == expected);
            let lacking =
                |lists: &[String; 5]| ranges(&lists[2]).chain(ranges(&lists[4])).flatten().count();
            assert_eq!((&found[1], &found[3]), (&expected[1], &expected[3]), "{found:?}");
            assert_eq!(lacking(&found), lacking(&expected), "{found:?} {expected:?}");
        }
    }
    assert!(100 * same > 99 * all, "{same} of {all}");
}

#[test]
fn a_change_at_the_origin_and_doubled_ends_are_listed_within_the_circle() {
    let mut reference = oracle::random(&mut Rng::with_seed(104), DNA, 200);
    reference[..4].copy_from_slice(b"CCCA");
    reference[196..].copy_from_slice(b"AGGG");
    let circular = job(AlignmentKind::Infix).circular(true);
    let lacking = [&reference[100..198], &reference[2..100]].concat();
    assert_eq!(lists(&circular, &lacking, &reference), ["differs", "", "1-2,199-200", "", ""]);
    let doubled = [&reference[..], &reference[..3]].concat();
    assert_eq!(lists(&circular, &doubled, &reference), ["differs", "", "", "200:CCC", ""]);
    let read = [&reference[170..], &reference[..30]].concat();
    assert_eq!(lists(&circular, &read, &reference), ["incomplete", "", "", "", "31-170"]);
}

#[test]
fn a_sample_is_identical_only_if_known_letters_cover_both_sides() {
    let mut rng = Rng::with_seed(105);
    let reference = oracle::random(&mut rng, DNA, 200);
    let with = |at: std::ops::Range<usize>, letters: &[u8]| {
        [&reference[..at.start], letters, &reference[at.end..]].concat()
    };
    let cases = [
        (reference.clone(), reference.clone(), "identical"),
        (with(0..0, b"ACGTT"), reference.clone(), "incomplete"),
        (with(199..200, b""), reference.clone(), "incomplete"),
        (with(50..50, b"NNN"), reference.clone(), "incomplete"),
        (reference.clone(), with(50..51, b"R"), "incomplete"),
        (reference.clone(), with(50..90, &[b'N'; 10]), "incomplete"),
        (with(10..200, &[b'N'; 190]), reference.clone(), "incomplete"),
        (vec![b'N'; 200], reference.clone(), "unmatched"),
        (Vec::new(), reference.clone(), "unmatched"),
        (oracle::random(&mut rng, DNA, 200), reference.clone(), "unmatched"),
        (
            [&reference[160..], &oracle::random(&mut rng, DNA, 160)].concat(),
            reference.clone(),
            "unmatched",
        ),
    ];
    for (index, (sample, reference, status)) in cases.iter().enumerate() {
        let found = lists(&job(AlignmentKind::Overlap), sample, reference);
        assert_eq!(found[..4], [status, "", "", ""], "case {index}");
    }
}

/// The lists of a diff with its own defaults, and then `breaks`, `unaligned` and `mixed`.
fn diffed(job: Comparison, sample: &[u8], reference: &[u8]) -> ([String; 5], [String; 3]) {
    let more = [Column::Breaks, Column::Unaligned, Column::Mixed];
    let hit = job.columns(LISTS.into_iter().chain(more)).pair(sample, reference).unwrap().unwrap();
    let text = |column| String::from_utf8(hit.text(column).unwrap()).unwrap();
    (LISTS.map(text), more.map(text))
}

/// A sample with substitutions and one break, and that break's kind.
fn broken(rng: &mut Rng, reference: &[u8]) -> (Vec<u8>, &'static str) {
    let mut sample = reference.to_vec();
    for at in [30, 55, reference.len() - 40] {
        sample[at] = if sample[at] == b'A' { b'C' } else { b'A' };
    }
    let len = rng.usize(200..reference.len() * 7 / 10);
    let start = rng.usize(100..reference.len() - 100 - len);
    let foreign = oracle::random(rng, DNA, 3000).split_off(rng.usize(..2800));
    let (removed, added, kind) = match rng.u8(..4) {
        0 => (len, Vec::new(), "deleted"),
        1 => (0, foreign, "inserted"),
        2 => (len, foreign, "replaced"),
        _ => (
            len.min(reference.len() / 3),
            reverse_complement(&reference[start..][..len.min(reference.len() / 3)]),
            "inverted",
        ),
    };
    sample.splice(start..start + removed, added);
    (sample, kind)
}

#[test]
fn a_break_is_one_event_and_its_lists_give_the_sample_back_on_either_strand() {
    let mut rng = Rng::with_seed(106);
    for round in 0..oracle::cases(160) {
        let reference = oracle::random(&mut rng, DNA, [1200, 6000][round % 2]);
        let (sample, kind) = broken(&mut rng, &reference);
        let junk = oracle::random(&mut rng, b"CG", 80);
        let (found, [breaks, unaligned, _]) = diffed(Comparison::diff(), &sample, &reference);
        assert_eq!(applied(&reference, &found), sample, "{found:?}");
        assert!(
            breaks.starts_with(kind) && !breaks.contains(',') && unaligned.is_empty(),
            "{kind} {breaks}"
        );
        // Foreign bases beside a break can match by chance.
        let places: Vec<usize> =
            items(&found[1]).map(|item| item[1..item.len() - 1].parse().unwrap()).collect();
        let edges: Vec<usize> =
            breaks.split([':', '-']).filter_map(|edge| edge.parse().ok()).collect();
        let far =
            places.into_iter().filter(|place| edges.iter().all(|edge| edge.abs_diff(*place) > 40));
        assert!(far.eq([31, 56, reference.len() - 39]), "{found:?}");
        let reversed = reverse_complement(&[&sample[..], &junk].concat());
        let (on_minus, [same_breaks, unaligned, _]) =
            diffed(Comparison::diff(), &reversed, &reference);
        assert_eq!((on_minus, same_breaks, &unaligned[..]), (found, breaks, "1-80"));
    }
}

#[test]
fn a_broken_plasmid_has_the_same_lists_at_any_rotation() {
    let mut rng = Rng::with_seed(107);
    let circular = Comparison::diff().circular(true);
    for _ in 0..oracle::cases(40) {
        let reference = oracle::random(&mut rng, DNA, 3000);
        let (mut sample, kind) = broken(&mut rng, &reference);
        let expected = diffed(circular.clone(), &sample, &reference);
        assert_eq!(applied(&reference, &expected.0), sample, "{expected:?}");
        let mut same = 0;
        for _ in 0..12 {
            let by = rng.usize(..sample.len());
            sample.rotate_left(by);
            let turned = if rng.bool() { reverse_complement(&sample) } else { sample.clone() };
            let found = diffed(circular.clone(), &turned, &reference);
            // A sample that lacks over half of the plasmid, and is cut inside its break, looks like a read with poor ends.
            assert!(found == expected || !found.0[4].is_empty(), "{kind} {found:?} {expected:?}");
            same += usize::from(found == expected);
        }
        assert!(same > 0, "{kind}");
    }
}

#[test]
fn a_doubled_plasmid_has_one_identity_and_a_cigar_that_agrees_with_its_lists() {
    let reference = oracle::random(&mut Rng::with_seed(108), DNA, 900);
    let job = Comparison::diff().circular(true).more_columns([Column::Cigar]);
    for cut in [0, 1, 300, 899, 1350] {
        let mut dimer = reference.repeat(2);
        dimer.rotate_left(cut);
        let hit = job.pair(&dimer, &reference).unwrap().unwrap();
        let insertions = String::from_utf8(hit.text(Column::Insertions).unwrap()).unwrap();
        assert_eq!(insertions.split_once(':').map(|(_, bases)| bases.len()), Some(900));
        let alignment = hit.alignment().unwrap();
        assert_eq!(
            (hit.number(Column::Identity), alignment.matches(), alignment.distance()),
            (Some(0.5), 900, 900)
        );
    }
}

#[test]
fn only_a_long_enough_run_of_n_hides_a_gap_and_a_code_can_be_a_sure_change() {
    let mut reference = oracle::random(&mut Rng::with_seed(109), DNA, 400);
    reference[99..101].copy_from_slice(b"CA");
    reference[198..201].copy_from_slice(b"GTT");
    let with = |at: std::ops::Range<usize>, letters: &[u8]| {
        [&reference[..at.start], letters, &reference[at.end..]].concat()
    };
    let summary = |sample: &[u8], reference: &[u8]| {
        let (lists, more) = diffed(Comparison::diff(), sample, reference);
        [&lists[..], &more].concat().join("|")
    };
    assert_eq!(
        summary(&with(100..200, b"N"), &reference),
        "differs||101-199||200|deleted:101-199||"
    );
    assert!(
        summary(&with(100..200, &[b'N'; 9]), &reference).starts_with("differs||101-191||192-200|")
    );
    assert_eq!(summary(&with(100..200, &[b'N'; 10]), &reference), "incomplete||||101-200|||");
    assert_eq!(summary(&with(100..106, b"NNN"), &reference), "incomplete||||101-106|||");
    assert_eq!(summary(&with(100..101, b"R"), &reference), "incomplete||||101|||A101R");
    assert_eq!(summary(&with(100..101, b"Y"), &reference), "differs||||101|||A101Y");
    assert_eq!(summary(&reference, &with(100..101, b"Y")), "differs|Y101A||||||");
    assert_eq!(summary(&reference, &with(100..101, b"R")), "incomplete|||||||");
}

#[test]
fn a_sure_stretch_is_a_match_and_a_large_stranger_is_none() {
    let mut rng = Rng::with_seed(110);
    let [reference, junk] = [20_000, 9000].map(|len| oracle::random(&mut rng, DNA, len));
    let status = |sample: &[u8]| diffed(Comparison::diff(), sample, &reference).0[0].clone();
    let read = |len: usize| [&junk[..30], &reference[5000..5000 + len], &junk[100..800]].concat();
    assert_eq!(
        [status(&read(100)), status(&read(70)), status(&junk)],
        ["incomplete", "unmatched", "unmatched"]
    );
}

#[test]
fn a_substitution_beside_a_long_deletion_stays_a_substitution() {
    let mut rng = Rng::with_seed(114);
    for offset in [0, 1, 30] {
        let [left, unit, right] = [300, 72, 300].map(|len| oracle::random(&mut rng, DNA, len));
        let reference = [&left[..], &unit, &unit, &right].concat();
        let mut sample = [&left[..], &unit, &right].concat();
        sample[300 + offset] = if sample[300 + offset] == b'A' { b'C' } else { b'A' };
        let (found, [breaks, ..]) = diffed(Comparison::diff(), &sample, &reference);
        assert_eq!(found, lists(&job(AlignmentKind::Overlap), &sample, &reference));
        assert!(
            breaks.starts_with("deleted:") && items(&found[1]).count() == 1,
            "{breaks} {found:?}"
        );
    }
}

#[test]
fn a_short_flank_shows_no_huge_deletion_and_an_adapter_no_replacement() {
    let mut rng = Rng::with_seed(115);
    let reference = oracle::random(&mut rng, DNA, 90_000);
    let deletions = |flank: usize| {
        let sample = [&reference[1000..4000], &reference[80_000..80_000 + flank]].concat();
        ranges(&diffed(Comparison::diff(), &sample, &reference).0[2]).flatten().count()
    };
    assert_eq!([deletions(100), deletions(400)], [0, 76_000]);
    let read = [&reference[500..3500], &[b'A'; 15], &[b'C'; 15]].concat();
    let (found, [breaks, ..]) =
        diffed(Comparison::diff().circular(true), &read, &reference[..5000]);
    assert_eq!((&found[0][..], &breaks[..]), ("incomplete", ""));
}
