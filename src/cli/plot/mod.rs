//! Pictures of a score table, as SVG.

mod cluster;
mod heatmap;
mod histogram;
mod lists;
mod map;
mod svg;
mod table;

pub use heatmap::heatmap;
pub use histogram::histogram;
pub use lists::has_lists;
pub use map::map;
pub use table::ScoreTable;
