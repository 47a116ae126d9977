//! How a job will be done. A plan is chosen once, from the rules and a sample of the input, and changes
//! only the job's speed.
//!
//! Each query goes through the steps in order, until one closes it. A source may decline a query, which then
//! waits for the next step. A step with the job's own cut-offs closes all queries that it serves. One with a
//! tighter trial cut-off closes those that found their best targets within it. That is threshold doubling: a
//! pass costs about the square of its cut-off, so those that are too tight add little to the one that succeeds.

use std::fmt;

use super::batch_limits::BatchLimits;
use super::rules::Rules;
use super::sources::{Blocks, Grid, KmerIndex, QuerySeeds, Source, TargetIndex, WindowScan};
use super::stages::ranking::{CutOff, SHORTEST_FOR_ERROR_RATE};
use super::stages::shared_kmers;
use super::work::{ReferenceIndexes, Sample, left_out};
use crate::Error;
use crate::kernel::bitsliced;
use crate::wording::count;

/// The trial cut-offs of a ranking: for short queries in errors, and for long ones in letters for each error.
const TRIAL_ERRORS: [usize; 5] = [1, 2, 3, 4, 6];
const TRIAL_LETTERS_PER_ERROR: [usize; 4] = [48, 24, 12, 6];
/// With fewer targets, the trials in the grid that fail cost more than the one that succeeds saves.
const FEWEST_TARGETS_FOR_TRIALS: usize = 256;
/// With fewer targets, a grid passes its pairs on to a list in any case.
const FEWEST_TARGETS_FOR_LANES: usize = 32;

pub struct Plan {
    /// The last has the job's own cut-offs, and declines no query.
    pub steps: Vec<Step>,
    /// For each target, whether it is sure to have no row. Empty if no target is.
    pub left_out: Vec<bool>,
    pub limits: BatchLimits,
    /// Pairs with more cells than this are ordered by the k-mers that they share.
    pub kmers_from_cells: u128,
    pub reference_indexes: ReferenceIndexes,
}

pub struct Step {
    pub cut_off: CutOff,
    pub source: Source,
}

/// What makes the plan of a grid, which is every query with a run of the targets.
pub type Planner = fn(&Rules, Sample<'_>) -> Result<Plan, Error>;

impl Plan {
    /// For given pairs, which share no work.
    pub fn for_list(rules: &Rules) -> Plan {
        let source = if rules.locate() { Source::PairSearch } else { Source::List(Blocks::one()) };
        Plan {
            steps: vec![Step::own(source)],
            left_out: Vec::new(),
            limits: BatchLimits::for_list(rules),
            kmers_from_cells: shared_kmers::fewest_cells(rules),
            reference_indexes: ReferenceIndexes::default(),
        }
    }

    pub fn for_grid(rules: &Rules, sample: Sample<'_>) -> Result<Plan, Error> {
        if u32::try_from(sample.targets.len()).is_err() {
            return Err(Error::Unsupported { reason: "a set holds up to 4,294,967,295 sequences" });
        }
        if rules.keeps_unmatched && sample.pairs == 0 && sample.queries.len() > 0 {
            return Err(Error::Unsupported {
                reason: "there is no target, so every query would be unmatched",
            });
        }
        let left_out = left_out(rules, sample);
        let sample = Sample { left_out: &left_out, ..sample };
        let mut steps = Vec::new();
        let mut limits = BatchLimits::for_grid(rules, sample);

        if let Some(index) = TargetIndex::if_it_pays(rules, sample, rules.caps.clone())? {
            limits = BatchLimits::for_index(rules, index.weighing());
            steps.push(Step::own(Source::TargetIndex(index)));
        } else {
            let in_indexes = trials_in_indexes(rules, sample);
            if !in_indexes.is_empty() {
                limits = limits.with_trial_indexes();
            }
            if QuerySeeds::suit(rules, sample) {
                limits = limits.with_query_seeds();
                steps.push(Step::own(Source::QuerySeeds(QuerySeeds::USUAL)));
            }
            steps.extend(
                WindowScan::if_it_suits(rules, sample).map(Source::WindowScan).map(Step::own),
            );
            steps.extend(in_indexes);
        }

        let last = match every_pair(rules, Blocks::for_job(rules, sample.targets.len())) {
            Source::Grid(grid) if takes_strands_in_turn(rules, sample) => Source::List(grid.blocks),
            source => source,
        };
        if steps.is_empty()
            && rules.first_distance.is_none()
            && let Some(index) = KmerIndex::if_it_pays(rules, sample)
        {
            return Ok(Plan { left_out: left_out.clone(), ..Plan::by_kmers(rules, sample, index) });
        }
        if let Source::Grid(grid) = &last
            && limits.weighing.is_none()
        {
            steps.extend(trials_in_grid(rules, sample, grid));
        }
        steps.push(Step::own(last));
        let reference_indexes = ReferenceIndexes::for_job(rules, sample);
        Ok(Plan { steps, left_out, limits, reference_indexes, ..Plan::for_list(rules) })
    }

    /// For a job whose pairs must reach a score. A ranking first aligns each query's likeliest targets, for a score to beat.
    pub fn by_kmers(rules: &Rules, sample: Sample<'_>, index: KmerIndex) -> Plan {
        let first =
            Step { cut_off: CutOff::FirstLook, source: Source::LikeliestByKmers(index.clone()) };
        let mut steps = Vec::from_iter(rules.ranks_by_score().then_some(first));
        steps.push(Step::own(Source::WithinReachByKmers(index)));
        steps.push(Step::own(every_pair(rules, Blocks::for_job(rules, sample.targets.len()))));
        let limits = BatchLimits::for_grid(rules, sample).with_kmer_index();
        Plan {
            steps,
            limits,
            reference_indexes: ReferenceIndexes::for_job(rules, sample),
            ..Plan::for_list(rules)
        }
    }

    /// About the memory that the plan's indexes take. A later trial's index is at most as large as the first.
    #[cfg(feature = "cli")]
    pub fn index_bytes(&self) -> usize {
        let indexes = self.steps.iter().filter_map(|step| match &step.source {
            Source::TargetIndex(index) => Some(index.bytes()),
            Source::WithinReachByKmers(index) => Some(index.bytes()),
            _ => None,
        });
        indexes.clone().max().unwrap_or(0) * indexes.count() + self.reference_indexes.bytes
    }
}

impl Step {
    pub fn own(source: Source) -> Step {
        Step { cut_off: CutOff::Own, source }
    }
}

/// The source that declines no query.
pub fn every_pair(rules: &Rules, blocks: Blocks) -> Source {
    match rules.first_distance {
        _ if rules.locate() => Source::PairSearch,
        _ if rules.has_nothing_to_decide() => match rules.distances_of_rows() {
            Some(metrics) => Source::WholeGrid(Grid::new(blocks), metrics),
            None => Source::List(Blocks::one()),
        },
        Some(_) => Source::Grid(Grid::new(blocks)),
        None if rules.is_aligned() => Source::AlignedRows(blocks),
        None => Source::List(blocks),
    }
}

/// Whether the pairs are long and would not fill a grid's lanes, so that the likelier strand can rule out the other.
fn takes_strands_in_turn(rules: &Rules, sample: Sample<'_>) -> bool {
    let len = sample.typical_len();
    let is_few = sample.targets.len() < FEWEST_TARGETS_FOR_LANES;
    rules.picks_strand() && (len > bitsliced::MAX_LEN || (is_few && len >= SHORTEST_FOR_ERROR_RATE))
}

/// Whether a query's best targets are few enough to be likely within a tight cut-off.
fn may_try_cut_offs(rules: &Rules, sample: Sample<'_>) -> bool {
    rules.top.is_some_and(|top| top <= sample.targets.len() / 4)
        && rules.can_cut_off()
        && !rules.locate()
}

/// For short queries, if an index pays for the tightest cut-off. The others are built when a query needs them.
fn trials_in_indexes(rules: &Rules, sample: Sample<'_>) -> Vec<Step> {
    let len = sample.typical_len();
    let suits = |&errors: &usize| {
        may_try_cut_offs(rules, sample) && len < SHORTEST_FOR_ERROR_RATE && 2 * errors < len
    };
    let step = |errors: usize| {
        let least = rules.ranked_value_with(errors, len)?;
        let caps = [&rules.caps[..], &[rules.cap_for(least)?]].concat();
        let index = match errors == TRIAL_ERRORS[0] {
            true => TargetIndex::if_it_pays(rules, sample, caps).ok()??,
            false => TargetIndex::on_demand(sample, caps),
        };
        Some(Step {
            cut_off: CutOff::Errors { count: errors, least },
            source: Source::TargetIndex(index),
        })
    };
    TRIAL_ERRORS.into_iter().filter(suits).map_while(step).collect()
}

/// For long queries, which are seldom within a few errors of a target.
fn trials_in_grid(rules: &Rules, sample: Sample<'_>, grid: &Grid) -> Vec<Step> {
    let pays = may_try_cut_offs(rules, sample)
        && sample.targets.len() >= FEWEST_TARGETS_FOR_TRIALS
        && rules.ranked_value_with(1, SHORTEST_FOR_ERROR_RATE).is_some()
        && sample.queries.distinct_lengths().last() >= Some(&SHORTEST_FOR_ERROR_RATE);
    let step = |letters_per_error| Step {
        cut_off: CutOff::ErrorRate { letters_per_error },
        source: Source::Grid(grid.clone()),
    };
    TRIAL_LETTERS_PER_ERROR.into_iter().filter(|_| pays).map(step).collect()
}

/// In plain words, on one line.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let left_out = self.left_out.iter().filter(|&&is_left_out| is_left_out).count();
        if left_out > 0 {
            write!(
                f,
                "leave out {} (missing, or copies that cannot rank); ",
                count(left_out as u64, "target")
            )?;
        }
        if self.reference_indexes.bytes > 0 {
            write!(f, "index the k-mers of the long references; ")?;
        }
        let is_alike = |a: &Step, b: &Step| {
            a.cut_off != CutOff::Own
                && std::mem::discriminant(&a.cut_off) == std::mem::discriminant(&b.cut_off)
        };
        for (index, alike) in self.steps.chunk_by(is_alike).enumerate() {
            if index > 0 {
                let is_second_look = index == 1 && self.steps[0].cut_off == CutOff::FirstLook;
                write!(
                    f,
                    "; {} ",
                    if is_second_look { "then" } else { "for the queries that are left," }
                )?;
            }
            write!(f, "{}", alike[0].source.description())?;
            match [alike[0].cut_off, alike[alike.len() - 1].cut_off] {
                [CutOff::Errors { count: first, .. }, CutOff::Errors { count: last, .. }] => {
                    write!(f, ", with trial cut-offs from {first} to {last} errors")?
                }
                [
                    CutOff::ErrorRate { letters_per_error: first },
                    CutOff::ErrorRate { letters_per_error: last },
                ] => write!(
                    f,
                    ", with trial cut-offs from 1 error in {first} letters to 1 in {last}"
                )?,
                _ => {}
            }
        }
        Ok(())
    }
}
