//! Rough costs of the kernels, in cycles of a Zen 4 core. They steer speed alone.

use crate::kernel::simd::Level;
use crate::kernel::{Metric, Metrics, diagonal};

/// Work below this is not worth waking another thread for.
pub const WORTH_A_THREAD: f64 = 4e6;

/// A pair costs about so many times more in a list than in a full group of the grid.
pub const LIST_SURCHARGE: f64 = 2.5;

/// One pass of the band kernel over a pair whose distance is `bound`.
pub fn band_pass(level: Level, metric: Metric, rows: usize, cols: usize, bound: usize) -> f64 {
    let bits = level.bits();
    let step = match metric {
        Metric::Indel => 11.0,
        Metric::Edit => 17.0,
    };
    // The band narrows as the bound is used up, except for the part that the lengths force.
    let steps = cols.min(bits + (bound + rows.abs_diff(cols)) / 2) + 32;
    rows.div_ceil(bits) as f64 * steps as f64 * step + 2.0 * cols as f64 + 800.0
}

/// The band kernel on a pair of unknown divergence.
pub fn single(level: Level, metrics: Metrics, rows: usize, cols: usize, cap: usize) -> f64 {
    let bound = cap.min(rows.abs_diff(cols) + cols / 3);
    let pass = |metric| 1.3 * band_pass(level, metric, rows, cols, bound);
    match metrics {
        Metrics::One(metric) => pass(metric),
        Metrics::Both => pass(Metric::Indel) + pass(Metric::Edit),
    }
}

pub fn diagonal_search(metric: Metric, gap: usize, bound: usize) -> f64 {
    6.0 * diagonal::cell_count(metric, gap, bound) as f64
}

/// One cell of a whole lane group whose lanes share a query.
pub fn shared_cell(metrics: Metrics) -> f64 {
    match metrics {
        Metrics::One(Metric::Indel) => 2.3,
        Metrics::One(Metric::Edit) => 3.3,
        Metrics::Both => 5.5,
    }
}

/// One cell of a whole lane group of separate pairs, which must compute its match masks.
pub fn paired_cell(metrics: Metrics) -> f64 {
    shared_cell(metrics) + 3.5
}

/// The cells that a lane group of unknown divergence fills.
fn lane_cells(rows: usize, cols: usize, cap: usize) -> f64 {
    (rows + 8) as f64 * cols.min(cap.min(250 + cols / 3) + rows.abs_diff(cols) + 32) as f64
}

pub fn shared_group(metrics: Metrics, rows: usize, cols: usize, cap: usize) -> f64 {
    // A capped pass mostly stops early.
    let rows = rows.min(cap.saturating_mul(4).saturating_add(rows / 3));
    lane_cells(rows, cols, cap) * shared_cell(metrics) + 600.0
}

pub fn paired_group(level: Level, metrics: Metrics, rows: usize, cols: usize, cap: usize) -> f64 {
    let transposing = 0.5 * (level.bits() * (rows + cols)) as f64;
    lane_cells(rows, cols, cap) * paired_cell(metrics) + transposing + 4000.0
}

/// Filling a group's masks, before the first query that shares them.
pub fn masks(rows: usize) -> f64 {
    120.0 * rows as f64
}

/// One cell of a tile. Only AVX-512 shuffles bytes across a whole vector as quickly as it loads one.
pub fn tile_cell(level: Level, metrics: Metrics) -> f64 {
    let shuffle = if level.bits() == 512 { 0.0 } else { 1.5 };
    shared_cell(metrics) + shuffle * metrics.each().count() as f64
}

pub fn tile(level: Level, metrics: Metrics, rows: usize, cols: usize) -> f64 {
    lane_cells(rows, cols, usize::MAX) * tile_cell(level, metrics) + 1200.0
}

/// A pair of these lengths that a grid passes on. Sorting the list, and its last groups, which are not
/// full, add a quarter.
pub fn listed_pair(level: Level, metrics: Metrics, (m, n): (usize, usize), cap: usize) -> f64 {
    let (rows, cols) = (m.max(n), m.min(n));
    let in_group = paired_group(level, metrics, rows, cols, cap) / level.bits() as f64;
    1.25 * single(level, metrics, rows, cols, cap).min(in_group)
}
