//! Finished shards on disk: their manifests, and the checked merge.

pub mod manifest;
mod merge;
mod to_matrix;

pub use merge::ShardSet;
