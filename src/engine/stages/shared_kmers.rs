//! Counts the k-mers that each candidate's sequences share, to tell which candidates look best.

use crate::distance::kmers::{KmerFilter, KmerHasher};
use crate::engine::rules::{Candidate, Candidates, Needs, Rules};
use crate::engine::work::Work;
use crate::fork;

/// The length of the k-mers: for most targets, and for targets of a million bases or more. Longer k-mers are shared
/// by chance less often, but also less often by distant relatives.
const KMER_LENS: [usize; 2] = [12, 16];

/// With fewer cells in a pair's matrix, ruling the pair out saves less than counting its k-mers costs.
pub fn fewest_cells(rules: &Rules) -> u128 {
    if rules.deciding.intersects(Needs::SCORED) { 1 << 19 } else { 1 << 24 }
}

/// Gives the candidates their counts, if their order matters and they are nucleotides with more than the `fewest`
/// cells on average. Returns whether it did.
pub fn add_shared_kmers(work: &Work<'_>, candidates: &mut Candidates, fewest: u128) -> bool {
    let cells = |one: Candidate| match work.is_nucleotides(one.span(), one.target()) {
        true => one.counts.query_len() as u128 * one.counts.target_len() as u128,
        false => 0,
    };
    let sample = || candidates.iter().step_by(1 + candidates.len() / 64);
    if !(work.rules.ranks_by_score() || work.rules.takes_strands_in_turn())
        || sample().map(cells).sum::<u128>() <= fewest * sample().count() as u128
    {
        return false;
    }
    let strand = |one: Candidate| one.query_strand() as u64;
    let order = candidates.order_by(strand);
    let by_strand: Vec<&[usize]> =
        order.chunk_by(|&a, &b| strand(candidates.get(a)) == strand(candidates.get(b))).collect();
    let counts = fork::map(&by_strand, |indices| {
        let sides = |&index: &usize| work.sides(candidates.get(index));
        let query = sides(&indices[0]).0;
        let longest = indices.iter().map(|index| sides(index).1.len()).max().unwrap_or(0);
        let hasher = KmerHasher::new(KMER_LENS[usize::from(longest >= 1 << 20)]);
        let mut filter = KmerFilter::new((32 * query.len()).max(4 * longest));
        hasher.each(query, |_, hash| filter.insert(hash));
        work.meter.stop_if_cancelled();
        let count = |index| {
            hasher.non_overlapping(sides(index).1).filter(|&hash| filter.may_have(hash)).count()
                as u32
        };
        indices.iter().map(count).collect::<Vec<u32>>()
    });
    let shared_kmers = candidates.shared_kmers.all_mut(order.len());
    order
        .iter()
        .zip(counts.into_iter().flatten())
        .for_each(|(&index, count)| shared_kmers[index] = count);
    true
}

/// The indices of the strands that go first, and of the strands that share clearly fewer k-mers than their pair's
/// other strand.
pub fn by_strand(candidates: &Candidates) -> [Vec<usize>; 2] {
    let order = candidates.order_by(Candidate::pair);
    let mut turns = [Vec::new(), Vec::new()];
    for strands in order.chunk_by(|&a, &b| candidates.get(a).pair() == candidates.get(b).pair()) {
        let kmers = |index: usize| f64::from(candidates.shared_kmers[index]);
        let most = strands.iter().map(|&index| kmers(index)).fold(0.0, f64::max);
        for &index in strands {
            // A count by chance varies by about its square root.
            turns[usize::from(most - kmers(index) > 1.0 + 2.0 * kmers(index).sqrt())].push(index);
        }
    }
    turns
}
