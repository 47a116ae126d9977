//! Collapses identical sequences, so that a million copies cost as little as one.

use foldhash::{HashMap, HashMapExt};

use super::{Clusterer, renumbered, subset};
use crate::engine::Batch;
use crate::sequences::Packed;
use crate::{Error, Sequences};

/// Sequences in the order in which they are taken. A *turn* is a place in that order.
pub struct Distinct {
    /// The first of each set of copies.
    pub sequences: Sequences,
    turns: Vec<usize>,
    /// Where each one's turns start, and last their number.
    starts: Vec<usize>,
}

impl Distinct {
    /// Copies stay apart unless they pass the threshold, which with many N they may not.
    pub fn of(clusterer: &Clusterer, set: &Packed, order: &[usize]) -> Result<Distinct, Error> {
        let mut seen = HashMap::new();
        let mut firsts: Vec<usize> = order
            .iter()
            .zip(0..)
            .map(|(&place, turn)| *seen.entry(set.sequence(place)).or_insert(turn))
            .collect();
        drop(seen);
        let mut is_apart = vec![false; order.len()];
        firsts.iter().zip(0..).for_each(|(&first, turn)| is_apart[first] |= first != turn);

        let repeated: Vec<usize> = (0..order.len()).filter(|&turn| is_apart[turn]).collect();
        let selves = subset(set, repeated.iter().map(|&turn| order[turn]));
        let batch =
            Batch::list(selves.clone(), selves, (0..repeated.len()).zip(0..)).streamed(0.0, 0);
        let checked = clusterer.each_link(batch, |link| is_apart[repeated[link.query]] = false);
        checked.map_err(|error| renumbered(error, |place| order[repeated[place]]))?;
        firsts
            .iter_mut()
            .zip(0..)
            .filter(|(first, _)| is_apart[**first])
            .for_each(|(first, turn)| *first = turn);

        let mut turns: Vec<usize> = (0..order.len()).collect();
        turns.sort_by_key(|&turn| firsts[turn]);
        let is_first = |&at: &usize| turns.get(at).is_none_or(|&turn| firsts[turn] == turn);
        let starts: Vec<usize> = (0..=turns.len()).filter(is_first).collect();
        let sequences = subset(set, starts[..starts.len() - 1].iter().map(|&at| order[turns[at]]));
        Ok(Distinct { sequences, turns, starts })
    }

    /// The turns of all copies of the sequence at `place`, rising.
    pub fn turns(&self, place: usize) -> &[usize] {
        &self.turns[self.starts[place]..self.starts[place + 1]]
    }

    pub fn all_turns(&self) -> usize {
        self.turns.len()
    }
}
