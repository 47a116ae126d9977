//! Pictures of a score table, as SVG.

mod cluster;
mod heatmap;
mod histogram;
mod svg;
mod table;

pub use heatmap::heatmap;
pub use histogram::histogram;
pub use table::ScoreTable;
