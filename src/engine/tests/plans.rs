//! Plans that tests construct, so that small inputs go through every source, several blocks and several batches.

use crate::Error;
use crate::engine::plan::{Plan, Planner, Step, every_pair};
use crate::engine::rules::Rules;
use crate::engine::sources::{Blocks, KmerIndex, QuerySeeds, Source, TargetIndex, WindowScan};
use crate::engine::stages::ranking::CutOff;
use crate::engine::work::{Load, Sample, left_out};
use crate::index::{Design, Method, Partial, Task};

/// Pairs that a plain DP can check are large enough to be ordered by their k-mers.
const KMERS_FROM_CELLS: u128 = 1 << 19;

/// The plan that a real job would have.
pub const CHOSEN: Planner = Plan::for_grid;
/// The same, with even short pairs ordered by their k-mers.
pub const BY_KMERS: Planner = |rules, sample| {
    Ok(Plan { kmers_from_cells: KMERS_FROM_CELLS, ..Plan::for_grid(rules, sample)? })
};
/// An index of the targets' k-mers wherever it can serve: short k-mers in kept tables, and long ones in tables built anew.
pub const KMERS_3: Planner = |rules, sample| by_kmers(rules, sample, 3, usize::MAX);
pub const KMERS_6: Planner = |rules, sample| by_kmers(rules, sample, 6, 0);
/// Every pair in the usual blocks, after a scan for windows wherever that can reject one.
pub const GRID: Planner = |rules, sample| {
    let scan = WindowScan::if_it_suits(rules, sample).map(|mut scan| {
        scan.unrelated_rate = scan.unrelated_rate.map(|_| 1.0);
        Step::own(Source::WindowScan(scan))
    });
    let mut plan = Plan::for_grid(rules, sample)?;
    plan.steps.retain(|step| matches!(step.source, Source::Grid(_)) && step.cut_off != CutOff::Own);
    plan.steps.splice(..0, scan);
    plan.steps.push(Step::own(every_pair(rules, Blocks::for_job(rules, sample.targets.len()))));
    Ok(Plan { kmers_from_cells: KMERS_FROM_CELLS, ..plan })
};
/// Every pair, in small blocks and batches.
pub const SMALL_GRID: Planner = |rules, sample| small(rules, sample, |_| Vec::new());
pub const SEGMENTS_1: Planner =
    |rules, sample| indexed(rules, sample, Method::Segments(1), f64::INFINITY);
pub const SEGMENTS_2: Planner =
    |rules, sample| indexed(rules, sample, Method::Segments(2), f64::INFINITY);
/// Its seeds flood after a few hits.
pub const SEGMENTS_3: Planner = |rules, sample| indexed(rules, sample, Method::Segments(3), 30.0);
pub const SEGMENTS_6: Planner =
    |rules, sample| indexed(rules, sample, Method::Segments(6), f64::INFINITY);
pub const QGRAMS_2: Planner =
    |rules, sample| indexed(rules, sample, Method::QGrams(2), f64::INFINITY);
pub const QGRAMS_5: Planner =
    |rules, sample| indexed(rules, sample, Method::QGrams(5), f64::INFINITY);

pub const ALL: [Planner; 9] =
    [CHOSEN, GRID, SMALL_GRID, SEGMENTS_1, SEGMENTS_2, SEGMENTS_3, SEGMENTS_6, QGRAMS_2, QGRAMS_5];

fn by_kmers(rules: &Rules, sample: Sample<'_>, k: usize, most_bytes: usize) -> Result<Plan, Error> {
    if !KmerIndex::can_serve(rules) || rules.first_distance.is_some() {
        return Plan::for_grid(rules, sample);
    }
    let mut index = KmerIndex::new(sample.targets.len(), k, most_bytes);
    index.blocks = Blocks::growing(sample.targets.len(), 7, 400);
    Ok(Plan { left_out: left_out(rules, sample), ..Plan::by_kmers(rules, sample, index) })
}

/// The `first` steps, and then every pair.
fn small(
    rules: &Rules,
    sample: Sample<'_>,
    first: impl Fn(Sample<'_>) -> Vec<Step>,
) -> Result<Plan, Error> {
    let left_out = left_out(rules, Sample { more_follow: true, ..sample });
    let mut steps = first(Sample { left_out: &left_out, ..sample });
    let block = sample.targets.len() / 4 + 1;
    steps.push(Step::own(every_pair(
        rules,
        Blocks::growing(sample.targets.len(), block / 2 + 1, block),
    )));
    let mut limits = crate::engine::batch_limits::BatchLimits::for_grid(rules, sample);
    limits.most = Load { pairs: sample.pairs / 3 + 1, ..limits.most };
    limits.room = limits.room.map(|_| 40 * sample.pairs as usize + 2000);
    Ok(Plan {
        steps,
        left_out,
        limits,
        kmers_from_cells: KMERS_FROM_CELLS,
        ..Plan::for_list(rules)
    })
}

/// Indexes of the queries and of the targets wherever they can serve, whatever they cost.
fn indexed(
    rules: &Rules,
    sample: Sample<'_>,
    method: Method,
    most_scans: f64,
) -> Result<Plan, Error> {
    let is_by_words = matches!(method, Method::QGrams(_));
    let designer = |task: &Task<'_>, partial: Option<Partial<'_>>| {
        Some((Design::forced(task, method), is_by_words && partial.is_some()))
    };
    small(rules, sample, |sample| {
        let mut steps = Vec::new();
        if rules.window_cap(1).is_some() && (rules.locate() || !is_by_words) {
            steps.push(Step::own(Source::QuerySeeds(QuerySeeds {
                shortest_seed: 0,
                compares_with_scan: false,
                most_scans,
            })));
        }
        let len = sample.typical_len();
        for count in [1, 3]
            .into_iter()
            .filter(|&count| count < len && rules.top.is_some() && rules.can_cut_off())
        {
            let trial = || {
                let least = rules.ranked_value_with(count, len)?;
                let caps = [&rules.caps[..], &[rules.cap_for(least)?]].concat();
                let index = TargetIndex::designed_by(&designer, rules, sample, caps).unwrap()?;
                Some(Step {
                    cut_off: CutOff::Errors { count, least },
                    source: Source::TargetIndex(index),
                })
            };
            steps.extend(trial());
        }
        let index = TargetIndex::designed_by(&designer, rules, sample, rules.caps.clone()).unwrap();
        steps.extend(index.map(Source::TargetIndex).map(Step::own));
        steps
    })
}
