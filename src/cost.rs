//! What the kernels and the index cost, in CPU cycles. `cargo bench --bench costs` measures the main
//! figures again.
//!
//! Costs choose between methods that give the same results, so they change speed alone. Those of the
//! index ignore the SIMD level, since all shards of a job must choose alike.

use crate::kernel::simd::Level;
use crate::kernel::{Metric, Metrics, bitsliced, diagonal, word, word_lanes};

/// Work below this is not worth waking another thread for.
pub const WORTH_A_THREAD: f64 = 4e6;

/// A pair costs about so many times more in a list than in a full group of the grid.
pub const LIST_SURCHARGE: f64 = 2.5;

/// From this length on, a band beats the whole matrix even for noisy reads, which do not look close.
pub const BAND_BEATS_WORD_LANES: usize = 3000;

/// The bounds on a pair's identity take about this share of the time of its alignment.
pub const BOUNDS_PER_ALIGNMENT: f64 = 0.3;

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

/// One pair in a word of a vector, with these rows.
pub fn in_word_lanes(level: Level, metrics: Metrics, rows: usize, cols: usize) -> f64 {
    let step = match metrics {
        Metrics::One(Metric::Indel) => 9.0,
        Metrics::One(Metric::Edit) => 13.0,
        Metrics::Both => 19.0,
    };
    let strip = cols as f64 * step * 64.0 / level.bits() as f64 + 170.0;
    rows.div_ceil(word_lanes::STRIP_ROWS) as f64 * strip + cols as f64 + 200.0
}

/// A pair in no bit-sliced group. A group's band narrows for related pairs, which its own cost leaves
/// out, so whole matrices count for more.
pub fn ungrouped(level: Level, metrics: Metrics, rows: usize, cols: usize, cap: usize) -> f64 {
    let in_words =
        in_word_lanes(level, metrics, rows, cols).min(in_word_lanes(level, metrics, cols, rows));
    single(level, metrics, rows, cols, cap).min(1.5 * in_words)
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
    let rows = rows.min(cap.saturating_add(rows / 4));
    lane_cells(rows, cols, cap) * shared_cell(metrics) + 600.0
}

pub fn paired_group(level: Level, metrics: Metrics, rows: usize, cols: usize, cap: usize) -> f64 {
    let transposing = 0.5 * (level.bits() * (rows + cols)) as f64;
    lane_cells(rows, cols, cap) * paired_cell(metrics) + transposing + 4000.0
}

/// A pair of these lengths that a grid passes on. Sorting the list, and its last groups, which are not
/// full, add a quarter.
pub fn listed_pair(level: Level, metrics: Metrics, (m, n): (usize, usize), cap: usize) -> f64 {
    let rows = m.max(n);
    let cols = m.min(n);
    let in_group = paired_group(level, metrics, rows, cols, cap) / level.bits() as f64;
    1.25 * ungrouped(level, metrics, rows, cols, cap).min(in_group)
}

/// Batches are weighed in matrix cells, of which the bit-sliced kernel fills about so many in a cycle.
pub const CELLS_PER_CYCLE: f64 = 100.0;

/// An inter-sequence group of scored pairs. Rows that the lanes share make their scores cheap.
pub fn scored_group(rows: usize, cols: usize, shares_rows: bool) -> f64 {
    let cell = if shares_rows { 4.5 } else { 8.0 };
    (rows + 10) as f64 * (cols + 8) as f64 * cell + 3000.0
}

/// One scored pair, split across so many `lanes`.
pub fn scored_split(rows: usize, cols: usize, lanes: usize) -> f64 {
    scored_group(rows / lanes + 4, cols + 16 * lanes, false)
}

/// One row of one scored pair, so many cells wide, on vectors of so many `lanes`.
pub fn scored_row(width: f64, lanes: usize) -> f64 {
    22.5 * width / lanes as f64 + 60.0
}

/// What a scored pair takes by itself before its first row.
pub fn scored_setup(rows: usize, cols: usize) -> f64 {
    5000.0 + 10.0 * (rows + cols) as f64
}

/// The steps of building and using an index.
pub mod index {
    /// Hashing one letter.
    pub const HASH: f64 = 3.0;
    /// Starting a table, and adding an entry to one.
    pub const TABLE: f64 = 600.0;
    pub const INSERT: f64 = 35.0;
    /// Looking one key up, and starting a round of look-ups for a block of queries.
    pub const PROBE: f64 = 12.0;
    pub const ROUND: f64 = 80.0;
    /// Reading one entry of a bucket.
    pub const ENTRY: f64 = 4.0;
    /// Counting one q-gram that a query shares with a target.
    pub const HIT: f64 = 25.0;
    /// Sorting one candidate into the results.
    pub const CANDIDATE: f64 = 50.0;
}

/// The steps of streaming targets past the queries' seeds.
pub mod seeds {
    /// Adding one seed to a table.
    pub const INSERT: f64 = 80.0;
    /// One letter of the targets, for each length of seed.
    pub const LETTER: f64 = 8.0;
    /// Opening one bucket.
    pub const PROBE: f64 = 40.0;
    /// Passing one hit on, even if it is not extended.
    pub const REPORT: f64 = 40.0;

    /// Comparing the codes around one seed, in place or at several shifts.
    pub fn entry(is_shifted: bool) -> f64 {
        if is_shifted { 70.0 } else { 15.0 }
    }

    /// Extending one hit.
    pub fn hit(cap: usize) -> f64 {
        100.0 + 12.0 * ((cap + 1) * (cap + 1)) as f64
    }
}

/// One letter of the targets, in a scan for a query of this length.
pub fn scanned_letter(level: Level, query_len: usize) -> f64 {
    match query_len {
        ..=bitsliced::MAX_SCAN_LEN => {
            (query_len + 4) as f64 * shared_cell(Metrics::One(Metric::Edit)) / level.bits() as f64
        }
        _ => 17.0,
    }
}

/// The same without gaps, where a window is given up after so many mismatches.
pub fn ungapped_letter(level: Level, cap: usize) -> f64 {
    (2 * cap + 10) as f64 * 12.0 / level.bits() as f64
}

/// One pair in a grid with a cut-off. A pass runs until the nearest of its targets has had too many
/// edits, which come so many letters apart.
pub fn capped_grid_pair(metric: Metric, len: usize, cap: usize, between_edits: f64) -> f64 {
    if len > bitsliced::MAX_LEN {
        return long_capped_pair(cap);
    }
    let len = len as f64;
    let cap = cap as f64;
    let cell = if metric == Metric::Edit { 3.0 } else { 1.5 };
    let rows = (len + 4.0).min(2.0 * cap + 16.0 + (cap + 1.0) * between_edits);
    (rows * (cap + 9.0).min(len) * cell + 700.0) / 512.0
}

/// Scoring one candidate of an index.
pub fn verifying(len: usize, cap: usize) -> f64 {
    let letters = len as f64;
    match cap {
        _ if len <= word::MAX_LANE_LEN => 70.0 + 2.0 * letters,
        ..=diagonal::MAX_SMALL_BOUND => 150.0 + letters / 4.0 + 12.0 * (cap * cap) as f64,
        _ if len > bitsliced::MAX_LEN => long_capped_pair(cap),
        _ => 200.0 + letters * (1.5 + (cap as f64 + 30.0) / 75.0),
    }
}

fn long_capped_pair(cap: usize) -> f64 {
    500.0 + 3.0 * cap as f64 * cap as f64
}
