//! Which candidates look best, by the words that they share. Those go first, and their results rule the others out.
//! The order changes only the time.

use crate::distance::kmers::{KmerFilter, KmerHasher};
use crate::engine::rules::{Candidate, Candidates, Column, Needs};
use crate::engine::work::Work;
use crate::fork;

/// With fewer cells in a matrix, ruling it out saves too little: for a scored alignment, and for a distance.
const FEWEST_CELLS: [u128; 2] = [1 << 19, if cfg!(test) { 1 << 19 } else { 1 << 24 }];
/// Words are so long, or in a target of a million letters so long, that chance gives few.
const KMER_LENS: [usize; 2] = [12, 16];

/// Whether a result in the ranking's column can spare other candidates' work.
pub fn orders_targets(work: &Work<'_>) -> bool {
    let rules = work.rules;
    rules.top.is_some() && rules.rank == Column::Score && rules.can_cut_off()
}

/// Whether a pair's strands may be decided one after the other.
pub fn orders_strands(work: &Work<'_>) -> bool {
    let rules = work.rules;
    rules.picks_strand() && !rules.locate() && (rules.top.is_none() || rules.can_cut_off())
}

/// Gives the candidates their counts, and says so, if they are long nucleotides and their order matters.
pub fn add_shared_kmers(work: &Work<'_>, candidates: &mut Candidates) -> bool {
    let cells = |one: Candidate| match work.is_nucleotides(one.span(), one.target()) {
        true => one.counts.query_len() as u128 * one.counts.target_len() as u128,
        false => 0,
    };
    let fewest = FEWEST_CELLS[usize::from(!work.rules.deciding.intersects(Needs::SCORED))];
    let sample = || candidates.iter().step_by(1 + candidates.len() / 64);
    if !(orders_targets(work) || orders_strands(work))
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

/// The indices of the strands that go first, and of those that share clearly fewer words than their pair's other.
pub fn by_strand(candidates: &Candidates) -> [Vec<usize>; 2] {
    let order = candidates.order_by(Candidate::pair);
    let mut turns = [Vec::new(), Vec::new()];
    for strands in order.chunk_by(|&a, &b| candidates.get(a).pair() == candidates.get(b).pair()) {
        let words = |index: usize| f64::from(candidates.shared_kmers[index]);
        let most = strands.iter().map(|&index| words(index)).fold(0.0, f64::max);
        for &index in strands {
            // A count by chance varies by about its root.
            turns[usize::from(most - words(index) > 1.0 + 2.0 * words(index).sqrt())].push(index);
        }
    }
    turns
}
