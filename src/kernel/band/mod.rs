//! One long pair, with the vector spread over a strip of its rows, inside a band.
//!
//! A [`Sweep`] carries a [`Front`], the distances along one row, down the matrix strip by strip.
//! Given a bound on the distance it drops the diagonals that no path within the bound can use.

pub mod bound;
mod front;
mod guide;
mod profile;
mod relay;
mod strip;
mod sweep;
pub mod trace;
pub mod trail;
mod walk;

pub use front::Front;
pub use guide::Guide;
pub use profile::{Symbol, View};
pub use sweep::{Start, Sweep};
pub use walk::Run;
