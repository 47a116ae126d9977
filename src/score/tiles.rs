//! A grid with no caps in tiles of a few queries and a few dozen targets, each of like lengths.

use fearless_simd::Simd;

use super::cost;
use super::grid::Grid;
use super::panel::Members;
use super::results::Results;
use crate::kernel::lanes::{
    self, Group, Lengths, PerLane, Request, TILE_QUERIES, Tile, TileColumns, TileRows, UNWANTED,
    Window,
};
use crate::kernel::{Distances, NO_CAP};

/// So many consecutive queries are sorted together: an eighth as many as they have targets, since
/// in a triangle they share fewer of those the more they are.
const QUERIES_PER_RUN: (usize, usize) = (32, 256);

/// The places of consecutive queries, and the targets of any of them, both shortest first.
struct Run {
    places: Vec<usize>,
    targets: Vec<usize>,
}

pub struct Tiling<'a> {
    grid: &'a Grid<'a>,
    window: Window,
    runs: Vec<Run>,
    /// The targets that the grid is scored with.
    count: usize,
    /// The cycles that this saves over one query at a time.
    pub saving: f64,
}

impl<'a> Tiling<'a> {
    /// `None` if the grid does not suit tiles.
    pub fn plan(grid: &'a Grid<'a>, groups: &[Members]) -> Option<Self> {
        if grid.cap.is_some() || grid.queries.len() < TILE_QUERIES / 2 {
            return None;
        }
        let window = Window::of(grid.kernel.level, &grid.coded, grid.kernel.matching)?;
        let count = groups.iter().map(|members| members.targets.len()).sum();
        let mut tiling = Tiling { grid, window, runs: Vec::new(), count, saving: 0.0 };
        let mut first = 0;
        while let Some(query) = grid.queries.get(first) {
            let len = (query.targets.len() / 8).clamp(QUERIES_PER_RUN.0, QUERIES_PER_RUN.1);
            let end = grid.queries.len().min(first + len.next_multiple_of(TILE_QUERIES));
            tiling.add_run((first..end).collect(), groups);
            first = end;
        }
        Some(tiling)
    }

    fn add_run(&mut self, mut places: Vec<usize>, groups: &[Members]) {
        let Grid { kernel, metrics, queries, set, .. } = *self.grid;
        let ranges = || places.iter().map(|&place| queries[place].targets.clone());
        let hull =
            ranges().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
        let pairs_per_target =
            ranges().map(|range| range.len()).sum::<usize>() as f64 / hull.len().max(1) as f64;
        let query_len = |place: usize| queries[place].letters.len();
        places.sort_by_key(|&place| query_len(place));
        let typical = places.iter().map(|&place| query_len(place)).sum::<usize>() / places.len();
        let in_list = |targets: &[usize]| {
            let middle = targets.get(targets.len() / 2).map_or(0, |&target| set.length(target));
            let each = cost::listed_pair(kernel.level, metrics, (typical, middle), NO_CAP);
            pairs_per_target * targets.len() as f64 * each
        };

        let (mut targets, mut saving) = (Vec::new(), 0.0);
        for members in groups {
            let (before, longest) = (targets.len(), *members.lengths.end());
            targets
                .extend(members.targets.iter().map(|&t| t as usize).filter(|t| hull.contains(t)));
            let passes =
                places.len() as f64 * cost::shared_group(metrics, longest, typical, NO_CAP);
            saving += in_list(&targets[before..]).min(passes + cost::masks(longest));
        }
        for some in targets.chunks(kernel.level.bits() / TILE_QUERIES) {
            let width = set.length(some[some.len() - 1]);
            let tile = |places: &[usize]| self.cost(query_len(places[places.len() - 1]), width);
            saving -= in_list(some).min(places.chunks(TILE_QUERIES).map(tile).sum());
        }
        self.runs.push(Run { places, targets });
        self.saving += saving;
    }

    fn cost(&self, rows: usize, cols: usize) -> f64 {
        match rows.max(cols) <= lanes::MAX_LEN {
            true => cost::tile(self.grid.kernel.level, self.grid.metrics, rows, cols),
            false => f64::INFINITY,
        }
    }

    pub fn score<S: Simd>(
        &self,
        simd: S,
        results: &mut Results<'_, impl FnMut(usize, usize, Distances)>,
    ) {
        let Grid { kernel, metrics, queries, set, .. } = *self.grid;
        let (mut group, mut cols) = (Group::new(simd), TileColumns::new());
        let mut caps = PerLane::filled(UNWANTED);
        for run in &self.runs {
            let mut all_rows: Vec<_> = run.places.chunks(TILE_QUERIES).map(|p| (p, None)).collect();
            for targets in run.targets.chunks(kernel.level.bits() / TILE_QUERIES) {
                let letters: Vec<&[u8]> = targets.iter().map(|&t| set.sequence(t)).collect();
                let (width, mut is_loaded) = (letters[letters.len() - 1].len(), false);
                for (places, rows) in &mut all_rows {
                    let pair_in =
                        |lane| (places[lane % TILE_QUERIES], targets[lane / TILE_QUERIES]);
                    let wanted = vectorized!(simd, self.mark(places, targets, &mut caps));
                    let typical = (
                        queries[places[places.len() / 2]].letters.len(),
                        letters[letters.len() / 2].len(),
                    );
                    let in_list = cost::listed_pair(kernel.level, metrics, typical, NO_CAP);
                    let height = queries[places[places.len() - 1]].letters.len();
                    results.consider(places.len() * targets.len());
                    if self.cost(height, width) >= wanted as f64 * in_list {
                        let lanes = (0..caps.len()).filter(|&lane| caps[lane] != UNWANTED);
                        lanes.for_each(|lane| results.pass_on(pair_in(lane)));
                        continue;
                    }

                    if !std::mem::replace(&mut is_loaded, true) {
                        cols.load(simd, &letters, self.window);
                    }
                    let rows = &*rows.get_or_insert_with(|| {
                        let letters: Vec<_> = places.iter().map(|&p| queries[p].letters).collect();
                        Box::new(TileRows::new(simd, &letters, self.window))
                    });
                    let worth_it = |cells, lanes| {
                        cells as f64 * cost::tile_cell(kernel.level, metrics)
                            < lanes as f64 * in_list
                    };
                    let lengths =
                        Lengths { rows: &rows.lengths, cols: &cols.lengths, caps: &caps, width };
                    let request = Request { lengths, metrics, worth_it: &worth_it };
                    if let Some(found) = group.score_tile(&Tile { rows, cols: &cols }, request) {
                        results.report(simd, &caps, found, pair_in);
                    }
                }
                results.tell_progress();
            }
            results.consider(run.places.len() * (self.count - run.targets.len()));
        }
    }

    /// Gives no cap to the lanes whose query and target are a pair, and counts them.
    #[inline(always)]
    fn mark(&self, places: &[usize], targets: &[usize], caps: &mut PerLane) -> usize {
        let [mut firsts, mut counts, mut skipped] = [[0; TILE_QUERIES]; 3];
        for (bit, query) in places.iter().map(|&place| &self.grid.queries[place]).enumerate() {
            (firsts[bit], counts[bit], skipped[bit]) = query.compact_targets();
        }
        caps.fill(UNWANTED);
        for (caps, &target) in caps.as_chunks_mut::<TILE_QUERIES>().0.iter_mut().zip(targets) {
            let target = target as u32;
            for bit in 0..TILE_QUERIES {
                let is_pair =
                    (target.wrapping_sub(firsts[bit]) < counts[bit]) & (target != skipped[bit]);
                caps[bit] = if is_pair { i16::MAX } else { UNWANTED };
            }
        }
        caps.iter().fold(0_u16, |count, &cap| count.wrapping_add((cap != UNWANTED).into())).into()
    }
}
