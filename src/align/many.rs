//! Scored alignments of a list of pairs. Each pass runs every pair by the method that `method.rs` chooses for it.

use std::ops::Range;

use super::AlignmentKind;
use super::groups::Job;
use super::lanes::{BestCell, Runner};
use super::method::{Known, Method, Sought, Task};
use super::pruning::by_indels::{IndelBound, Verdict};
use super::pruning::{Pruned, Pruner};
use super::scored::{Depth, Found, Scored, Scorer, Sides};
use crate::fork;
use crate::kernel::affine::Score;
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::inter_sequence::{LanePair, Pass};
use crate::kernel::affine::rows::{CostedPair, Free};
use crate::kernel::meter::Meter;

/// More windows in one thread's task fill its lanes better, and fewer share the work out more evenly.
const WINDOWS_PER_TASK: usize = 64;
/// The indel distances of this many pairs are found together. More pairs share the query's set-up, but take more memory.
const PAIRS_PER_VERDICTS: usize = 128;

impl Scorer<'_> {
    pub fn score(&self, sides: Sides<'_>, meter: Meter<'_>) -> Score {
        self.run_many(&[sides], Depth::Score, None, meter)[0].score
    }

    pub fn align(&self, sides: Sides<'_>, meter: Meter<'_>) -> Scored {
        self.run_many(&[sides], Depth::Path, None, meter).remove(0)
    }

    /// Each pair's result to `depth`, in order. `known` has the ends, if they were found before. `meter` is one pair's
    /// share of the progress.
    pub fn run_many(
        &self,
        pairs: &[Sides<'_>],
        depth: Depth,
        known: Option<Vec<Scored>>,
        meter: Meter<'_>,
    ) -> Vec<Scored> {
        debug_assert!(
            depth == Depth::Score
                || pairs.iter().all(|sides| sides.lower_bound.is_none_or(|bound| bound.is_exact))
        );
        let has_free_ends = self.kind.has_free_ends();
        if !has_free_ends && depth == Depth::Path {
            return self.many_paths(pairs, None, meter);
        }
        if !has_free_ends || depth == Depth::Score {
            let scored = |Found { cell, limits }| {
                let lengths = if has_free_ends { cell.at } else { [0; 2] };
                Scored { limits, ..Scored::between(cell.score, cell.at, lengths) }
            };
            return self.many_ends(pairs, false, meter).into_iter().map(scored).collect();
        }
        let steps = 2 * usize::from(known.is_none()) + usize::from(depth == Depth::Path);
        let meter = meter.part(1.0 / steps.max(1) as f64);
        let ends = known
            .unwrap_or_else(|| self.many_starts(pairs, &self.many_ends(pairs, true, meter), meter));
        if depth == Depth::Path { self.many_paths(pairs, Some(&ends), meter) } else { ends }
    }

    fn runner(&self, pairs: &[Sides<'_>], start: Free) -> Option<Runner<'_>> {
        self.tuning.has_lanes_for(pairs.len()).then(|| self.lanes(start, false)).flatten()
    }

    /// Each pair's first best end. Unless the caller `wants_ends`, the positions may be left unknown.
    fn many_ends(&self, pairs: &[Sides<'_>], wants_ends: bool, meter: Meter<'_>) -> Vec<Found> {
        let mut runner = None;
        let mut jobs = Vec::new();
        let mut found: Vec<Option<Found>> = Vec::with_capacity(pairs.len());
        let mut windows: Vec<(usize, Range<usize>)> = Vec::new();
        for (index, (whole, verdict)) in pairs.iter().zip(self.by_indels(pairs)).enumerate() {
            let (sides, narrowed) = match &verdict {
                Verdict::Untried => (*whole, None),
                Verdict::OutOfReach => {
                    found.push(Some(BestCell::NONE.into()));
                    continue;
                }
                Verdict::Narrowed(narrowed) => {
                    windows.push((index, narrowed.window.clone()));
                    // The limits are for the query in the rows. A score is the same either way round, but a tied end is not.
                    let is_swapped = wants_ends && self.is_swapped(*whole);
                    let sides = Sides {
                        target: &whole.target[narrowed.window.clone()],
                        is_swapped: Some(is_swapped),
                        index: None,
                        ..*whole
                    };
                    (sides, (!is_swapped).then_some(&**narrowed))
                }
            };
            found.push(self.end_without_a_pass(&sides).or_else(|| {
                let task = Task {
                    has_lanes: runner
                        .get_or_insert_with(|| self.runner(pairs, self.free()))
                        .is_some(),
                    may_cut: sides.is_swapped.is_none(),
                    ..self.task(Sought::End, &sides, [sides.query, sides.target])
                };
                Task { narrowed, ..task }.end_outside_lanes(wants_ends, meter).or_else(|| {
                    // Only a narrowed pair's bound is sure to be high enough to give a narrow band.
                    let at_least = narrowed.and(sides.lower_bound).map(|bound| bound.at_least);
                    jobs.push(Task { lower_bound: None, ..task }.job(index, at_least));
                    None
                })
            }));
        }
        if let Some(mut runner) = runner.flatten() {
            let end = self.free();
            let pass = Pass { end, backwards: false, wants_ends, is_wide: false, is_split: false };
            runner.best_ends(jobs, pass, meter, |index, end| {
                found[index] = Some(end.placed_if(wants_ends).into())
            });
        }
        for (index, window) in windows {
            let Some(own) = &mut found[index] else { continue };
            if own.cell.at == [0; 2] || (!wants_ends && self.is_swapped(pairs[index])) {
                *own = own.cell.placed_if(false).into();
            } else {
                own.cell.at[1] += window.start;
            }
        }
        let or_alone = |(found, sides): (Option<Found>, &Sides<'_>)| {
            found.unwrap_or_else(|| {
                let task = self.task(Sought::End, sides, [sides.query, sides.target]);
                task.end_alone(task.pruner(false), wants_ends, meter)
            })
        };
        found.into_iter().zip(pairs).map(or_alone).collect()
    }

    /// What the indel distance leaves of each pair. The verdicts come a few at a time, since their limits are large.
    fn by_indels(&self, pairs: &[Sides<'_>]) -> impl Iterator<Item = Verdict> {
        let bound = IndelBound::new(&self.costs, self.kind);
        let worth = move |sides: &Sides<'_>| {
            let is_whole = sides.end.is_none() && sides.is_swapped.is_none() && !sides.is_unrolled;
            let at_least = sides.lower_bound.filter(|_| is_whole)?.at_least;
            self.indels_may_pay(sides.query, sides.target, at_least).then_some(at_least)
        };
        let by_query = pairs.chunk_by(|a, b| std::ptr::eq(a.query, b.query));
        by_query.flat_map(|alike| alike.chunks(PAIRS_PER_VERDICTS)).flat_map(move |alike| {
            let query = alike[0].query;
            let targets: Vec<_> =
                alike.iter().filter_map(|sides| Some((sides.target, worth(sides)?))).collect();
            // In a protein, nearly every letter would match anything.
            let bases = || query.iter().filter(|letter| b"ACGTacgt".contains(letter)).count();
            // A single target leaves most lanes idle, which pays only if the window is much shorter than the target.
            let pays = targets.len() > 1 || targets.iter().any(|one| one.0.len() > 2 * query.len());
            let bound = bound.filter(|_| pays && 2 * bases() > query.len());
            let mut verdicts = bound
                .map_or(Vec::new(), |bound| bound.verdicts(self.level, query, &targets))
                .into_iter();
            alike.iter().map(move |sides| {
                worth(sides).and_then(|_| verdicts.next()).unwrap_or(Verdict::Untried)
            })
        })
    }

    /// The end that an earlier pass has found, or else the empty alignment of a sequence with no known letter. Such a
    /// sequence scores 0 everywhere, so no cell of its matrix could be pruned.
    fn end_without_a_pass(&self, sides: &Sides<'_>) -> Option<Found> {
        if let Some((bound, at)) = sides.lower_bound.zip(sides.end) {
            let limits = sides.limits.cloned().map(Box::new);
            return Some(Found { cell: BestCell { score: bound.at_least, at }, limits });
        }
        let matching = self.costs.matching;
        let is_unknown = |side: &[u8]| matching.known_len(side) == 0;
        (matches!(self.kind, AlignmentKind::Overlap | AlignmentKind::Local)
            && matching.has_unknowns()
            && (is_unknown(sides.query) || is_unknown(sides.target)))
        .then(|| BestCell { score: 0, at: [0; 2] }.into())
    }

    fn many_starts(&self, pairs: &[Sides<'_>], ends: &[Found], meter: Meter<'_>) -> Vec<Scored> {
        let mut starts = vec![None; pairs.len()];
        if let Some(mut runner) = self.runner(pairs, self.start_going_back()) {
            let jobs =
                jobs_for_lanes(pairs.iter().zip(ends).map(|(sides, &Found { cell, .. })| {
                    self.task(Sought::Start, sides, self.before_end(sides, cell))
                        .with_score(cell.score)
                }));
            let end = self.free();
            let pass =
                Pass { end, backwards: true, wants_ends: true, is_wide: false, is_split: false };
            runner.best_ends(jobs, pass, meter, |index, start| starts[index] = Some(start));
        }
        let between = |((start, sides), end): ((Option<BestCell>, &Sides<'_>), &Found)| {
            let Found { cell: start, limits } =
                start.map_or_else(|| self.start(sides, end, meter), Found::from);
            debug_assert_eq!(start.score, end.cell.score);
            Scored { limits, ..Scored::between(start.score, end.cell.at, start.at) }
        };
        starts.into_iter().zip(pairs).zip(ends).map(between).collect()
    }

    fn many_paths(
        &self,
        pairs: &[Sides<'_>],
        ends: Option<&[Scored]>,
        meter: Meter<'_>,
    ) -> Vec<Scored> {
        let known = |index: usize| ends.map(|ends| &ends[index]);
        let mut found = vec![None; pairs.len()];
        if let Some(mut runner) = self.runner(pairs, Free::Nowhere) {
            let (tasks, ranges): (Vec<_>, Vec<_>) = (0..pairs.len())
                .map(|index| self.task_for_path(&pairs[index], known(index)))
                .unzip();
            runner.paths(jobs_for_lanes(tasks.into_iter()), meter, |index, score, alignment| {
                let [query, target] = ranges[index].clone();
                found[index] = Some(Scored { score, query, target, alignment, limits: None });
            });
        }
        let or_alone = |(index, found): (usize, Option<Scored>)| {
            found.unwrap_or_else(|| self.trace(pairs[index], known(index), meter))
        };
        found.into_iter().enumerate().map(or_alone).collect()
    }
}

fn jobs_for_lanes<'a>(tasks: impl Iterator<Item = Task<'a>>) -> Vec<Job<'a>> {
    let tasks = tasks.map(|task| Task { has_lanes: true, ..task }).enumerate();
    let chosen = tasks.filter(|(_, task)| task.choose(Known::Lengths) == Method::Lanes);
    let known = |task: &Task<'_>| task.lower_bound.filter(|bound| bound.is_exact);
    chosen.map(|(index, task)| task.job(index, known(&task).map(|bound| bound.at_least))).collect()
}

impl<'a> Task<'a> {
    /// The pass as the lanes take it, with the query in the rows. `index` is the pair's place in its list, and
    /// the lanes fit their band to `at_least`, if that least score is given.
    fn job(&self, index: usize, at_least: Option<Score>) -> Job<'a> {
        let [rows, cols] =
            if self.is_swapped { [self.cols, self.rows] } else { [self.rows, self.cols] };
        let pair = LanePair { rows, cols, rows_lead: !self.is_swapped, at_least };
        Job { index, pair, is_swapped: false, alone: self.cost_alone() }
    }

    /// Finds the best end, unless the pair is left to the lanes.
    fn end_outside_lanes(&self, wants_ends: bool, meter: Meter<'_>) -> Option<Found> {
        let mut method = self.choose(Known::Lengths);
        if method == Method::Lanes {
            return None;
        }
        if let Some((narrowed, lower_bound)) = self.narrowed.zip(self.lower_bound) {
            let pair = CostedPair {
                limits: narrowed.limits.clone(),
                diagonal_limits: Some(&narrowed.diagonal_limits),
                ..self.costed()
            };
            if pair.perfect < lower_bound.at_least {
                return Some(BestCell::NONE.into());
            }
            let pruned = Pruned { pair, lower_bound, unexplained: narrowed.unexplained };
            let is_for_lanes = self.choose(Known::Limits(&pruned)) == Method::Lanes;
            return (!is_for_lanes).then(|| self.best_cell(pruned, wants_ends, meter));
        }
        let pruner = self.pruner(method == Method::Windows);
        if method == Method::Windows {
            let longest_uncut = self.scorer.tuning.longest_uncut;
            if let Some((windows, at_least)) =
                pruner.windows(self.is_unrolled, longest_uncut, meter)
            {
                return Some(self.end_in_windows(&windows, at_least, wants_ends, meter));
            }
            method = Task { may_cut: false, ..*self }.choose(Known::Lengths);
        }
        let is_for_lanes = [method, self.choose(Known::Seeds(&pruner))].contains(&Method::Lanes);
        (!is_for_lanes).then(|| self.end_alone(pruner, wants_ends, meter))
    }

    fn end_alone(&self, pruner: Pruner<'_>, wants_ends: bool, meter: Meter<'_>) -> Found {
        let pruned = pruner.pruned(meter);
        pruned.map_or(BestCell::NONE.into(), |pruned| self.best_cell(pruned, wants_ends, meter))
    }

    /// The first best end among those in some `windows` of the columns.
    fn end_in_windows(
        &self,
        windows: &[Range<usize>],
        at_least: Score,
        wants_ends: bool,
        meter: Meter<'_>,
    ) -> Found {
        let within = |window: &Range<usize>| {
            let mut letters = [self.rows, &self.cols[window.clone()]];
            letters.rotate_left(self.is_swapped.into());
            Sides {
                lower_bound: Some(LowerBound { at_least, is_exact: false }),
                is_swapped: Some(self.is_swapped),
                ..Sides::new(letters[0], letters[1])
            }
        };
        let meter = meter.part(1.0 / windows.len().max(1) as f64);
        let found = fork::map_ranges(windows.len(), WINDOWS_PER_TASK, |task| {
            let pairs: Vec<Sides> = windows[task].iter().map(within).collect();
            self.scorer.many_ends(&pairs, wants_ends, meter)
        });
        let mut tied: Vec<_> = found.into_iter().flatten().zip(windows).collect();
        let best = tied.iter().map(|(found, _)| found.cell.score).max();
        tied.retain(|(found, _)| Some(found.cell.score) == best);
        let are_placed = wants_ends || tied.iter().all(|(found, _)| found.cell.at != [0; 2]);

        let col = usize::from(!self.is_swapped);
        tied.iter_mut().for_each(|(found, window)| found.cell.at[col] += window.start);
        let place = |found: &Found| (found.cell.at[1 - col], found.cell.at[col]);
        let first = tied.iter().map(|(found, _)| place(found)).min();
        tied.retain(|(found, _)| Some(place(found)) == first);
        // Where two windows share the end, each may lack some of the best paths to that end.
        let has_all_paths = are_placed && tied.len() == 1;
        tied.pop().map_or(BestCell::NONE.into(), |(Found { cell, limits }, _)| Found {
            cell: cell.placed_if(are_placed),
            limits: limits.filter(|_| has_all_paths),
        })
    }
}
