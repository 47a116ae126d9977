//! Every scoring path against the plain DP, on every SIMD level of this CPU.

mod grids;
mod lanes;
mod pairs;
mod windows;

use fastrand::Rng;

use super::*;
use crate::kernel::meter::Meter;
use crate::kernel::simd::Level;
use crate::kernel::{Distances, KernelSettings, Metric, Metrics};
use crate::oracle::{self, DNA, SETTINGS};

const METRICS: [Metric; 2] = [Metric::Indel, Metric::Edit];
const REQUESTS: [Metrics; 3] =
    [Metrics::Both, Metrics::One(Metric::Indel), Metrics::One(Metric::Edit)];

#[track_caller]
fn check(found: Distances, expected: Distances, metrics: Metrics, cap: usize) {
    match metrics {
        Metrics::Both => assert_eq!(found, expected),
        Metrics::One(metric) if expected.get(metric) > cap => assert!(found.get(metric) > cap),
        Metrics::One(metric) => assert_eq!(found.get(metric), expected.get(metric)),
    }
}

/// No cap, or one at or beside the distance, where an error by one would show.
fn cap_near(rng: &mut Rng, expected: Distances, metrics: Metrics) -> usize {
    match (metrics, rng.u8(..4)) {
        (Metrics::Both, _) | (_, 0) => NO_CAP,
        (Metrics::One(metric), 1) => rng.usize(..=2 * expected.get(metric)),
        (Metrics::One(metric), _) => (expected.get(metric) + rng.usize(..3)).saturating_sub(1),
    }
}

/// Pairs alike enough in shape to share a group.
fn family(rng: &mut Rng, alphabet: &[u8], len: usize, count: usize) -> Vec<Vec<u8>> {
    let root = oracle::random(rng, alphabet, len);
    let mut member = |index: usize| {
        let mut copy = oracle::mutate(rng, alphabet, &root, [0.0, 0.01, 0.02, 0.3][index % 16 / 5]);
        copy.resize(len - index % 7, alphabet[0]);
        copy
    };
    (0..count).map(&mut member).collect()
}

/// Every level with every request.
fn ways() -> impl Iterator<Item = (Level, Metrics)> {
    Level::available().flat_map(|level| REQUESTS.map(|metrics| (level, metrics)))
}
