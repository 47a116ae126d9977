//! Where candidates come from. A source may decline some queries. For the other queries it supplies every pair
//! that could pass the cut-offs. To add a source, add a file here and a variant of [`Source`].

mod aligned_rows;
mod blocks;
mod grid;
mod kmer_index;
mod list;
mod pair_search;
mod query_seeds;
mod request;
mod target_index;
mod window_scan;
mod windows;

use super::batch_limits::GRID_QUERIES;
use super::rules::Strands;
use super::work::Work;
use crate::kernel::Metrics;
pub use blocks::Blocks;
pub use grid::Grid;
pub use kmer_index::KmerIndex;
pub use query_seeds::QuerySeeds;
pub use request::{Overflow, Request, Supply};
pub use target_index::{TargetIndex, Weighing};
pub use window_scan::WindowScan;

#[expect(clippy::large_enum_variant, reason = "a plan has only a few")]
pub enum Source {
    List(Blocks),
    Grid(Grid),
    WholeGrid(Grid, Metrics),
    AlignedRows(Blocks),
    TargetIndex(TargetIndex),
    QuerySeeds(QuerySeeds),
    WindowScan(WindowScan),
    PairSearch,
    LikeliestByKmers(KmerIndex),
    WithinReachByKmers(KmerIndex),
}

impl Source {
    pub fn description(&self) -> &'static str {
        match self {
            Source::List(_) => "compare every pair",
            Source::Grid(_) => {
                "compare every pair, many targets at once and only as far as the cut-offs need"
            }
            Source::WholeGrid(..) => "compare every pair in full, many targets at once",
            Source::AlignedRows(_) => "count the differences of every pair of rows",
            Source::TargetIndex(_) => "look the queries up in an index of the targets",
            Source::QuerySeeds(_) => "stream the targets past an index of the queries",
            Source::WindowScan(_) => "scan all targets for each query",
            Source::PairSearch => "search each target for each query",
            Source::LikeliestByKmers(_) => {
                "align each query with the targets that an index of their k-mers finds likeliest"
            }
            Source::WithinReachByKmers(_) => {
                "align the pairs whose shared k-mers leave them a chance to reach the score"
            }
        }
    }

    /// The blocks of targets that this source takes one after the other. `None` if it takes all targets at once.
    pub fn blocks(&self) -> Option<&Blocks> {
        match self {
            Source::List(blocks) | Source::AlignedRows(blocks) => Some(blocks),
            Source::Grid(grid) => Some(&grid.blocks),
            Source::WithinReachByKmers(index) => Some(&index.blocks),
            _ => None,
        }
    }

    /// The most queries that this source takes together, if their candidates must fit in `room`.
    pub fn queries_at_once(&self, work: &Work<'_>, room: usize) -> usize {
        match self {
            _ if self.blocks().is_none() || room == usize::MAX => usize::MAX,
            // A list's size is known. An overflow here would undo the work of the steps before it.
            Source::List(blocks) => {
                let targets = blocks.longest().min(work.targets.len());
                (room / 2 / (work.strands().len() * targets).max(1)).clamp(1, GRID_QUERIES)
            }
            _ => GRID_QUERIES,
        }
    }

    /// Finds the request's candidates on every strand, in no particular order.
    pub fn supply(&self, work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
        let mut supply = match self {
            Source::List(_) => list::supply(work, request),
            Source::Grid(grid) => grid.supply(work, request),
            Source::WholeGrid(grid, metrics) => Ok(grid.supply_whole(work, *metrics)),
            Source::AlignedRows(_) => aligned_rows::supply(work, request),
            Source::TargetIndex(index) => index.supply(work, request),
            Source::QuerySeeds(seeds) => seeds.supply(work, request),
            Source::WindowScan(scan) => scan.supply(work, request),
            Source::PairSearch => pair_search::supply(work, request),
            Source::LikeliestByKmers(index) => index.likeliest(work, request),
            Source::WithinReachByKmers(index) => index.within_reach(work, request),
        }?;
        if work.rules.strands == Strands::BothForNucleotides {
            supply
                .candidates
                .retain(|one| work.has_strand(one.span(), one.is_reverse(), one.target()));
        }
        debug_assert!(supply.declined.is_sorted());
        debug_assert!(supply.candidates.iter().all(|one| {
            work.has_target(one.target()) && supply.declined.binary_search(&one.span()).is_err()
        }));
        Ok(supply)
    }
}
