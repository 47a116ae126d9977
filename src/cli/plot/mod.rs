//! Pictures of a score table, as SVG.

mod grid;
mod heatmap;
mod histogram;
mod lists;
mod map;
mod svg;
mod table;
mod tree;

pub use heatmap::{Scale, heatmap};
pub use histogram::histogram;
pub use lists::has_lists;
pub use map::map;
pub use table::{ScoreTable, Shape};
