//! Collapses identical sequences, so that a million copies cost as little as one.

use foldhash::{HashMap, HashMapExt};

use super::{Clusterer, subset};
use crate::engine::Batch;
use crate::sequences::{Holder, Packed};
use crate::sort;
use crate::{Error, Sequences};

/// Sequences in the order in which they are taken. A *rank* is an index in that order.
pub struct Distinct {
    /// The first of each set of copies.
    pub sequences: Sequences,
    ranks: Vec<usize>,
    /// Where each one's ranks start, and last their number.
    starts: Vec<usize>,
}

/// For each rank, that of its first copy. A missing sequence has no copies.
fn first_copies(set: &Packed, order: &[usize]) -> Vec<usize> {
    let mut seen = HashMap::new();
    let first = |(&index, rank)| match set.is_missing(index) {
        true => rank,
        false => *seen.entry(set.sequence(index)).or_insert(rank),
    };
    order.iter().zip(0..).map(first).collect()
}

/// For each sequence, the summed `sizes` of all its copies. Without sizes, each counts once.
pub fn abundances(set: &Packed, sizes: Option<&[u64]>) -> Vec<u64> {
    let firsts = first_copies(set, &Vec::from_iter(0..set.len()));
    let mut totals = vec![0_u64; set.len()];
    for (index, &first) in firsts.iter().enumerate() {
        totals[first] = totals[first].saturating_add(sizes.map_or(1, |sizes| sizes[index]));
    }
    firsts.into_iter().map(|first| totals[first]).collect()
}

impl Distinct {
    /// Collapses the copies of each sequence, unless it fails the threshold against itself, as one with
    /// many N may.
    pub fn of(clusterer: &Clusterer, set: &Packed, order: &[usize]) -> Result<Distinct, Error> {
        let mut firsts = first_copies(set, order);
        let mut is_apart = vec![false; order.len()];
        firsts.iter().zip(0..).for_each(|(&first, rank)| is_apart[first] |= first != rank);

        let repeated: Vec<usize> = (0..order.len()).filter(|&rank| is_apart[rank]).collect();
        let selves = subset(set, repeated.iter().map(|&rank| order[rank]));
        let batch = Batch::list(selves.clone(), selves, (0..repeated.len()).zip(0..)).trial();
        clusterer.each_link(batch, |link| is_apart[repeated[link.query]] = false)?;
        firsts
            .iter_mut()
            .zip(0..)
            .filter(|(first, _)| is_apart[**first])
            .for_each(|(first, rank)| *first = rank);

        let mut ranks: Vec<usize> = (0..order.len()).collect();
        sort::by_number(&mut ranks, |&rank| firsts[rank] as u64);
        let is_first = |&at: &usize| ranks.get(at).is_none_or(|&rank| firsts[rank] == rank);
        let starts: Vec<usize> = (0..=ranks.len()).filter(is_first).collect();
        let sequences = subset(set, starts[..starts.len() - 1].iter().map(|&at| order[ranks[at]]));
        Ok(Distinct { sequences, ranks, starts })
    }

    /// The sequences at `indices`, with no copy if those are all in their order.
    pub fn subset(&self, indices: &[usize]) -> Sequences {
        match indices.iter().copied().eq(0..self.sequences.len()) {
            true => self.sequences.clone(),
            false => subset(self.sequences.packed(), indices.iter().copied()),
        }
    }

    /// The ranks of all copies of the sequence at `index`, rising.
    pub fn ranks(&self, index: usize) -> &[usize] {
        &self.ranks[self.starts[index]..self.starts[index + 1]]
    }

    /// For each rank, that of its representative, from the index of each distinct sequence's.
    pub fn expanded(&self, mut representative: impl FnMut(usize) -> usize) -> Vec<usize> {
        let mut representatives = vec![0; self.all_ranks()];
        for index in 0..self.sequences.len() {
            let first = self.ranks(representative(index))[0];
            self.ranks(index).iter().for_each(|&rank| representatives[rank] = first);
        }
        representatives
    }

    pub fn all_ranks(&self) -> usize {
        self.ranks.len()
    }
}
