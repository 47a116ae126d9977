//! Hirschberg's divide and conquer (1975) on the band kernel. Each split gives many parts, not just two.
//!
//! Optimal paths that cross share a cell, so one optimal path is outermost: it takes query letters as early, and target
//! letters as late, as any other. Every method here finds the outermost path. That path is a property of the matrix, so
//! it does not depend on where the work is split or how wide the vectors are.

use super::{Alignment, Op};
use crate::cost;
use crate::distance::meet::{self, Meeting};
use crate::distance::wavefront::{self, Wanted};
use crate::fork;
use crate::kernel::band::bound::{self, Known};
use crate::kernel::band::{BandPass, MoveRun, Start, Symbol, View, trace};
use crate::kernel::meter::Meter;
use crate::kernel::{KernelSettings, Metric, Move, NO_CAP};

const NO_PATH: &str = "the known upper bound is the cost of a path";

/// The settings of an alignment.
#[derive(Clone, Copy)]
pub struct Aligner {
    pub kernel: KernelSettings,
    pub metric: Metric,
    /// A part whose traceback would store more than this many bytes is split.
    pub memory: usize,
    /// Split a large pair even if it fits, to occupy a thread that would be idle.
    pub spare_threads: bool,
}

impl Aligner {
    pub fn new(kernel: KernelSettings, metric: Metric) -> Self {
        Aligner { kernel, metric, memory: 12 << 20, spare_threads: false }
    }

    /// Aligns the pair from end to end. Passing its `distance`, if known, saves the search for a bound.
    pub fn align<T: Symbol>(
        self,
        query: &[T],
        target: &[T],
        distance: Option<usize>,
        meter: Meter<'_>,
    ) -> Alignment {
        let mut alignment = Alignment::default();
        if query.is_empty() || target.is_empty() {
            alignment.push(Op::Insertion, query.len());
            alignment.push(Op::Deletion, target.len());
            return alignment;
        }
        let mut known = distance.map_or_else(
            || Known::from_lengths(self.metric, query.len(), target.len()),
            Known::exactly,
        );

        if let Some(pair) = T::as_bytes(target).zip(T::as_bytes(query))
            && let Some(wavefronts) = wavefront::attempt(
                self.kernel,
                self.metric,
                pair,
                &mut known,
                NO_CAP,
                Wanted::Path,
                meter,
            )
        {
            wavefronts
                .trace(pair, |step, len| alignment.push(Orientation::TargetDown.op(step), len));
            alignment.reverse();
            return alignment;
        }

        let orientation = if target.len() >= query.len() {
            Orientation::TargetDown
        } else {
            Orientation::QueryUp
        };
        let (rows, cols) = orientation.views(query, target);
        let pass = BandPass::new(self.kernel, self.metric, rows, cols, Start::Corner);
        // Parts may run in parallel, so each gets a quarter of the memory, but the allowance is not reduced below 3
        // MiB.
        let memory = (self.memory / 4).max(self.memory.min(3 << 20));
        let part = Aligner { memory, spare_threads: false, ..self };
        self.in_band(pass, orientation, known, meter, &|from, to, meter| {
            let distance = Some(to.distance - from.distance);
            part.align(
                &query[from.query..to.query],
                &target[from.target..to.target],
                distance,
                meter,
            )
        })
    }

    /// Traces the path, or splits it into parts for `align_part`.
    fn in_band(
        self,
        mut pass: BandPass<'_>,
        orientation: Orientation,
        known: Known,
        meter: Meter<'_>,
        align_part: &(dyn Fn(Corner, Corner, Meter<'_>) -> Alignment + Sync),
    ) -> Alignment {
        let m = pass.rows;
        let n = pass.cols;
        let level = self.kernel.level;
        let known = pass.tighten(known, NO_CAP, meter.part(0.1));
        let work = cost::band_pass(level, self.metric, m, n, known.at_most);
        let too_large = m > 1 && trace::bytes_needed(level, m, n, known.at_most) > self.memory;
        let share_out = self.spare_threads && work > 8.0 * cost::WORTH_A_THREAD;
        let mut alignment = Alignment::default();
        if !(too_large || share_out) {
            alignment.reserve((2 * known.at_most).min(2 * n) + 2);
            let mut emit = |runs: &[MoveRun]| {
                alignment.extend(
                    runs.iter()
                        .map(|run| run.parts())
                        .map(|(step, len)| (orientation.op(step), len)),
                );
            };
            bound::search(m - n, known, NO_CAP, |bound| pass.trace(bound, meter, &mut emit))
                .expect(NO_PATH);
            if orientation == Orientation::TargetDown {
                alignment.reverse();
            }
            return alignment;
        }

        let mut points = meet::waypoints(&mut pass, known, meter.part(0.8)).expect(NO_PATH);
        drop(pass);
        let distance = points[0].before + points[0].after;
        points.insert(0, Meeting { row: 0, col: 0, before: 0, after: distance });
        points.push(Meeting { row: m, col: n, before: distance, after: 0 });
        if orientation == Orientation::QueryUp {
            points.reverse();
        }
        let corner = |at: Meeting| match orientation {
            Orientation::TargetDown => {
                Corner { query: at.col, target: at.row, distance: at.before }
            }
            Orientation::QueryUp => {
                Corner { query: m - at.row, target: n - at.col, distance: at.after }
            }
        };
        let meter = meter.part(0.1 / points.len() as f64);
        let parts = fork::map(&points.array_windows().collect::<Vec<_>>(), |&&[from, to]| {
            align_part(corner(from), corner(to), meter)
        });
        parts.iter().for_each(|part| alignment.append(part));
        alignment
    }
}

/// A cell of the path: the lengths of the query and target prefixes that end there, and the distance between these
/// prefixes.
#[derive(Clone, Copy)]
struct Corner {
    query: usize,
    target: usize,
    distance: usize,
}

/// How the pair lies in the matrix. The longer sequence makes the rows. Swapping the sequences would turn the outermost
/// path into the innermost, so a query that makes the rows is reversed, as is its target, which restores the outermost
/// path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Orientation {
    TargetDown,
    QueryUp,
}

impl Orientation {
    fn views<'a, T: Copy>(self, query: &'a [T], target: &'a [T]) -> (View<'a, T>, View<'a, T>) {
        match self {
            Orientation::TargetDown => (View::new(target), View::new(query)),
            Orientation::QueryUp => (View::new(query).reversed(), View::new(target).reversed()),
        }
    }

    fn op(self, step: Move) -> Op {
        // In the order of `Move`.
        let ops = match self {
            Orientation::TargetDown => [Op::Match, Op::Mismatch, Op::Insertion, Op::Deletion],
            Orientation::QueryUp => [Op::Match, Op::Mismatch, Op::Deletion, Op::Insertion],
        };
        ops[step as usize]
    }
}
