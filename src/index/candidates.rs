//! What a look-up gives, and when it gives up.

use crate::distance::Query;

/// What a look-up found, and what it took.
#[derive(Default)]
pub struct Candidates {
    /// The indices of queries with their targets, in order and each once.
    pub pairs: Vec<(u32, u32)>,
    /// The indices of the queries that have too many candidates, and so have none in `pairs`.
    pub crowded: Vec<usize>,
    pub(super) probes: u64,
    /// Choices of segments and shifts, each tried for a whole block.
    pub(super) rounds: u64,
    /// In cycles.
    pub(super) scanning: f64,
}

/// When to give up.
#[derive(Clone, Copy)]
pub struct LookUpLimits {
    /// The cycles after which a query counts as crowded.
    pub per_query: f64,
    pub pairs: usize,
    pub probes: u64,
}

impl Candidates {
    /// Sorts the pairs, and drops those of the queries that have `spent` more than `most`.
    pub(super) fn settle(&mut self, queries: &[Query<'_>], spent: &[f64], most: f64) {
        self.scanning = spent.iter().sum();
        self.crowded = (0..queries.len()).filter(|&index| spent[index] > most).collect();
        self.pairs = in_order(&self.pairs, queries.len(), |index| {
            (spent[index] <= most).then_some(queries[index].skipped)
        });
    }
}

/// Sorts pairs and drops repeats. `skipped` is `None` for a query whose pairs all go.
fn in_order(
    pairs: &[(u32, u32)],
    queries: usize,
    skipped: impl Fn(usize) -> Option<Option<usize>>,
) -> Vec<(u32, u32)> {
    let mut ends = vec![0; queries];
    let mut targets = vec![0; pairs.len()];
    let mut start = 0;
    pairs.iter().for_each(|&(index, _)| ends[index as usize] += 1);
    ends.iter_mut().for_each(|end| start += std::mem::replace(end, start));
    for &(index, target) in pairs {
        targets[ends[index as usize]] = target;
        ends[index as usize] += 1;
    }
    let mut sorted = Vec::with_capacity(pairs.len());
    let mut start = 0;
    for (index, &end) in ends.iter().enumerate() {
        let own = &mut targets[std::mem::replace(&mut start, end)..end];
        let Some(skipped) = skipped(index) else { continue };
        own.sort_unstable();
        let once = own
            .chunk_by(|a, b| a == b)
            .map(|same| same[0])
            .filter(|&t| Some(t as usize) != skipped);
        sorted.extend(once.map(|target| (index as u32, target)));
    }
    sorted
}
